!> Orders points so that each is near the one before it.
module tours
  use, intrinsic :: iso_fortran_env, only: sp => real32
  use optimality_system, only: n_inputs
  use platform, only: dp
  use routes, only: position
  use schema, only: status_pending
  use verdicts, only: screen
  implicit none(type, external)
  private
  public :: nearest_neighbour_tour

contains

  !> Starts at an outermost point and always goes to the nearest one left. The work is quadratic
  !> in the number of points, but for a block it is small beside solving them.
  pure subroutine nearest_neighbour_tour(parameters, order, mean_step)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(out) :: order(size(parameters, 2))
    real(dp), intent(out) :: mean_step
    real(sp), allocatable :: places(:, :), squares(:), current(:)
    logical, allocatable :: solvable(:)
    real(sp) :: least
    integer :: i, j, left, nearest, n

    allocate (solvable(size(order)))
    do i = 1, size(order)
      solvable(i) = screen(parameters(:, i)) == status_pending
    end do
    order = [pack([(i, i=1, size(order))], solvable), pack([(i, i=1, size(order))], .not. solvable)]
    n = count(solvable)
    mean_step = 0
    if (n < 2) return

    allocate (places(n, n_inputs), squares(n))
    do i = 1, n
      places(i, :) = real(position(parameters(:, order(i))), sp)
    end do
    where (.not. abs(places) < 1.0e3_sp) places = 1.0e3_sp
    places = places(:, pack([(j, j=1, n_inputs)], maxval(places, 1) > minval(places, 1)))

    current = minval(places, 1)
    do left = n, 1, -1
      squares(:left) = 0
      do j = 1, size(current)
        squares(:left) = squares(:left) + (places(:left, j) - current(j))**2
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
      current = places(nearest, :)
      places(nearest, :) = places(left, :)
      j = order(nearest)
      order(nearest) = order(left)
      order(left) = j
    end do
  end subroutine nearest_neighbour_tour
end module tours
