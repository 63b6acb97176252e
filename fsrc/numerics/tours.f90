!> Orders points so that each is near the one before it.
module tours
  use, intrinsic :: iso_fortran_env, only: sp => real32
  use platform, only: dp
  implicit none(type, external)
  private
  public :: nearest_neighbour_tour

contains

  !> The greedy tour of `places(n_coordinates, n_points)` in the Euclidean distance. It is built
  !> backwards, from the point nearest the lowest corner. The work is quadratic in the number of
  !> points, but for a block it is small beside solving them. Distances are in single precision,
  !> and `order` is a permutation even where they are not finite.
  pure subroutine nearest_neighbour_tour(places, order, mean_step)
    real(dp), intent(in) :: places(:, :)
    integer, intent(out) :: order(size(places, 2))
    real(dp), intent(out) :: mean_step
    real(sp), allocatable :: x(:, :), squares(:), current(:)
    real(sp) :: least
    integer :: i, j, left, nearest, n

    n = size(order)
    order = [(i, i=1, n)]
    mean_step = 0
    if (n < 2) return

    ! Only the coordinates that vary are kept.
    x = transpose(real(places, sp))
    x = x(:, pack([(j, j=1, size(x, 2))], maxval(x, 1) > minval(x, 1)))
    allocate (squares(n))

    current = minval(x, 1)
    do left = n, 1, -1
      squares(:left) = 0
      do j = 1, size(current)
        squares(:left) = squares(:left) + (x(:left, j) - current(j))**2
      end do
      least = huge(least)
      !$omp simd reduction(min:least)
      do i = 1, left
        least = min(least, squares(i))
      end do
      nearest = 1
      !$omp simd reduction(max:nearest)
      do i = 1, left
        nearest = max(nearest, merge(i, 1, squares(i) <= least))
      end do
      if (left < n) mean_step = mean_step + sqrt(least)/(n - 1)
      current = x(nearest, :)
      x(nearest, :) = x(left, :)
      j = order(nearest)
      order(nearest) = order(left)
      order(left) = j
    end do
  end subroutine nearest_neighbour_tour
end module tours
