!> Runs the sums of rows that pysweep/models/tangents.py compiles, and explains.
module tile_sums
  use, intrinsic :: iso_fortran_env, only: int64
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: sums_t, run_sums, tile

  !> Derivatives by an interval's unknowns are worked out for a *tile* of up to so many at a time,
  !> whose sums stay in registers.
  integer, parameter :: tile = 8

  !> A pass is its first and last sum, and its tile's place in a row and width. A sum is its first
  !> and last term, the row that it sets, and the row that it starts from. A term is a factor and a
  !> row. Each place is the count of the vectors before it.
  type :: sums_t
    integer, allocatable :: passes(:, :), sums(:, :), terms(:, :)
  end type sums_t

contains

  pure subroutine run_sums(program, work)
    type(sums_t), intent(in) :: program
    real(dp), intent(inout), contiguous :: work(:, :)
    integer :: i

    do i = 1, size(program%passes, 2)
      associate (sums => program%sums(:, program%passes(1, i):program%passes(2, i)), &
        place => int(program%passes(3, i), int64), terms => program%terms)
        ! A constant width gives each case its own copy of the loop, without tests of the width.
        select case (program%passes(4, i))
        case (1)
          call run_pass(1, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (2)
          call run_pass(2, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (3)
          call run_pass(3, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (4)
          call run_pass(4, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (5)
          call run_pass(5, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (6)
          call run_pass(6, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case (7)
          call run_pass(7, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        case default
          call run_pass(8, size(sums, 2), sums, size(terms, 2), terms, place, size(work, 2), work)
        end select
      end associate
    end do
  end subroutine run_sums

  !> A tile of width w is held in variables, as gfortran may not keep an array of them in registers.
  pure subroutine run_pass(w, n_sums, sums, n_terms, terms, place, n, work)
    integer, value, intent(in) :: w
    integer, intent(in) :: n_sums, sums(4, n_sums), n_terms, terms(2, n_terms), n
    integer(int64), intent(in) :: place
    real(dp), intent(inout) :: work(lanes, n)
    real(dp), dimension(lanes) :: factor, t1, t2, t3, t4, t5, t6, t7, t8
    integer(int64) :: from
    integer :: i, at

    do i = 1, n_sums
      from = place + sums(4, i)
      t1 = work(:, from + 1)
      if (w > 1) t2 = work(:, from + 2)
      if (w > 2) t3 = work(:, from + 3)
      if (w > 3) t4 = work(:, from + 4)
      if (w > 4) t5 = work(:, from + 5)
      if (w > 5) t6 = work(:, from + 6)
      if (w > 6) t7 = work(:, from + 7)
      if (w > 7) t8 = work(:, from + 8)
      do at = sums(1, i), sums(2, i)
        factor = work(:, terms(1, at) + 1_int64)
        from = place + terms(2, at)
        t1 = t1 + factor*work(:, from + 1)
        if (w > 1) t2 = t2 + factor*work(:, from + 2)
        if (w > 2) t3 = t3 + factor*work(:, from + 3)
        if (w > 3) t4 = t4 + factor*work(:, from + 4)
        if (w > 4) t5 = t5 + factor*work(:, from + 5)
        if (w > 5) t6 = t6 + factor*work(:, from + 6)
        if (w > 6) t7 = t7 + factor*work(:, from + 7)
        if (w > 7) t8 = t8 + factor*work(:, from + 8)
      end do
      from = place + sums(3, i)
      work(:, from + 1) = t1
      if (w > 1) work(:, from + 2) = t2
      if (w > 2) work(:, from + 3) = t3
      if (w > 3) work(:, from + 4) = t4
      if (w > 4) work(:, from + 5) = t5
      if (w > 5) work(:, from + 6) = t6
      if (w > 6) work(:, from + 7) = t7
      if (w > 7) work(:, from + 8) = t8
    end do
  end subroutine run_pass
end module tile_sums
