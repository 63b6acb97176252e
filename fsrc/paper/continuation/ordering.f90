!> The order in which to solve points, so that each solution is a good guess for the next.
module ordering
  use admissibility, only: screen
  use optimality_system, only: n_inputs
  use platform, only: dp
  use routes, only: position
  use schema, only: status_pending
  use tours, only: nearest_neighbour_tour
  implicit none(type, external)
  private
  public :: solving_order

  !> Stands in for a coordinate that is not finite. No logarithm of a double is as large.
  real(dp), parameter :: farthest = 1.0e3_dp

contains

  !> A tour of the points that may have a solution, and then the others.
  pure subroutine solving_order(parameters, order, mean_step)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(out) :: order(size(parameters, 2))
    real(dp), intent(out) :: mean_step
    real(dp), allocatable :: places(:, :)
    integer, allocatable :: tour(:)
    logical, allocatable :: solvable(:)
    integer :: i, n

    allocate (solvable(size(order)))
    do i = 1, size(order)
      solvable(i) = screen(parameters(:, i)) == status_pending
    end do
    order = [pack([(i, i=1, size(order))], solvable), pack([(i, i=1, size(order))], .not. solvable)]
    n = count(solvable)

    allocate (places(n_inputs, n), tour(n))
    do i = 1, n
      places(:, i) = position(parameters(:, order(i)))
    end do
    where (.not. abs(places) < farthest) places = farthest
    call nearest_neighbour_tour(places, tour, mean_step)
    order(:n) = order(tour)
  end subroutine solving_order
end module ordering
