!> A path's unknowns at any times, on the same quartics that `interpolation` uses in the lanes.
module sampling
  use optimality_system, only: n_unknowns
  use paths, only: path_t
  use platform, only: dp
  implicit none(type, external)
  private
  public :: sample

contains

  !> The times must ascend.
  pure subroutine sample(path, times, y)
    type(path_t), intent(in) :: path
    real(dp), intent(in), contiguous :: times(:)
    real(dp), intent(out) :: y(size(times), n_unknowns)
    integer :: k, first, last

    last = 0
    do k = 1, path%n
      first = last + 1
      do while (last < size(times))
        if (k < path%n .and. times(last + 1) > path%t(2*k)) exit
        last = last + 1
      end do
      if (last >= first) then
        call sample_interval(path%n, k, path%t, path%y, size(times), first, last, times, y)
      end if
    end do
  end subroutine sample

  pure subroutine sample_interval(n, k, t, known, count, first, last, times, y)
    integer, intent(in) :: n, k, count, first, last
    real(dp), intent(in) :: t(0:2*n), known(0:2*n, n_unknowns), times(count)
    real(dp), intent(inout) :: y(count, n_unknowns)
    real(dp) :: per_day, a, b, per_a, per_b, x, at_a, at_b, even, odd
    integer :: i, j, before, after

    before = merge(4, 2*k - 3, k == 1)
    after = merge(2*k - 4, 2*k + 1, k == n)
    per_day = 2/(t(2*k) - t(2*k - 2))
    a = (t(before) - t(2*k - 1))*per_day
    b = (t(after) - t(2*k - 1))*per_day
    per_a = 1/(a*(a*a - 1)*(a - b))
    per_b = 1/(b*(b*b - 1)*(b - a))
    !$omp simd
    do j = first, last
      x = (times(j) - t(2*k - 1))*per_day
      at_a = x*(x*x - 1)*(x - b)*per_a
      at_b = x*(x*x - 1)*(x - a)*per_b
      even = (x*x - at_a*a*a - at_b*b*b)/2
      odd = (x - at_a*a - at_b*b)/2
      !GCC$ unroll 64
      do i = 1, n_unknowns
        y(j, i) = (1 - at_a - at_b - 2*even)*known(2*k - 1, i) + (even - odd)*known(2*k - 2, i) &
          + (even + odd)*known(2*k, i) + at_a*known(before, i) + at_b*known(after, i)
      end do
    end do
  end subroutine sample_interval
end module sampling
