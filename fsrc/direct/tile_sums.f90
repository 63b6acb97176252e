!> Runs the sums of rows that pysweep/models/tangents.py compiles, and explains.
module tile_sums
  use, intrinsic :: iso_fortran_env, only: int64
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: sums_t, run_sums, tile

  !> Derivatives by an interval's unknowns are worked out for a *tile* of so many at a time, whose
  !> sums stay in registers.
  integer, parameter :: tile = 8

  !> A pass is its first and last sum, and its tile's place in a row. A sum is its first and last
  !> term, the row that it sets, and the row that it starts from. A term is a factor and a row.
  !> Each place is the count of the vectors before it.
  type :: sums_t
    integer, allocatable :: passes(:, :), sums(:, :), terms(:, :)
  end type sums_t

contains

  pure subroutine run_sums(program, work)
    type(sums_t), intent(in) :: program
    real(dp), intent(inout), contiguous :: work(:, :)
    integer :: i

    do i = 1, size(program%passes, 2)
      associate (first => program%passes(1, i), last => program%passes(2, i))
        call run_pass(last - first + 1, program%sums(:, first:last), size(program%terms, 2), &
          program%terms, int(program%passes(3, i), int64), size(work, 2), work)
      end associate
    end do
  end subroutine run_sums

  !> A tile is held in eight variables, as gfortran may not keep an array of them in registers.
  pure subroutine run_pass(n_sums, sums, n_terms, terms, place, n, work)
    integer, intent(in) :: n_sums, sums(4, n_sums), n_terms, terms(2, n_terms), n
    integer(int64), intent(in) :: place
    real(dp), intent(inout) :: work(lanes, n)
    real(dp), dimension(lanes) :: factor, t1, t2, t3, t4, t5, t6, t7, t8
    integer(int64) :: from
    integer :: i, at

    do i = 1, n_sums
      from = place + sums(4, i)
      t1 = work(:, from + 1)
      t2 = work(:, from + 2)
      t3 = work(:, from + 3)
      t4 = work(:, from + 4)
      t5 = work(:, from + 5)
      t6 = work(:, from + 6)
      t7 = work(:, from + 7)
      t8 = work(:, from + 8)
      do at = sums(1, i), sums(2, i)
        factor = work(:, terms(1, at) + 1_int64)
        from = place + terms(2, at)
        t1 = t1 + factor*work(:, from + 1)
        t2 = t2 + factor*work(:, from + 2)
        t3 = t3 + factor*work(:, from + 3)
        t4 = t4 + factor*work(:, from + 4)
        t5 = t5 + factor*work(:, from + 5)
        t6 = t6 + factor*work(:, from + 6)
        t7 = t7 + factor*work(:, from + 7)
        t8 = t8 + factor*work(:, from + 8)
      end do
      from = place + sums(3, i)
      work(:, from + 1) = t1
      work(:, from + 2) = t2
      work(:, from + 3) = t3
      work(:, from + 4) = t4
      work(:, from + 5) = t5
      work(:, from + 6) = t6
      work(:, from + 7) = t7
      work(:, from + 8) = t8
    end do
  end subroutine run_pass
end module tile_sums
