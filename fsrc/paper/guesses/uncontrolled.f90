!> The solution with all co-states zero, and so u = 1, from which a cold start begins.
module uncontrolled
  use optimality_system, only: initial_residual, n_coefficients, n_states, n_unknowns, q_horizon, &
    rates
  use paths, only: path_t, resize, set_steps
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: integrate_uncontrolled

  !> Empirical: the mesh need only be good enough to be remeshed from. Interval k has a length in
  !> proportion to k + `step_offset`, as the start has the fastest changes.
  integer, parameter :: intervals = 48, step_offset = 8, most_substeps = 256

contains

  !> Integrates to the horizon by RK4, with steps of at most `longest` days where work allows.
  pure subroutine integrate_uncontrolled(coefficients, longest, path)
    real(dp), intent(in) :: coefficients(n_coefficients), longest
    type(path_t), intent(inout) :: path
    real(dp) :: q(lanes, n_coefficients), y(lanes, n_unknowns), f(lanes, n_unknowns, 4)
    real(dp) :: start(lanes, n_states), cost(lanes), steps(intervals), h
    integer :: j, substep, substeps

    steps = [(j + step_offset, j=1, intervals)]
    call resize(path, intervals)
    call set_steps(path, steps*(coefficients(q_horizon)/sum(steps)))
    path%weight = 0

    q = spread(coefficients, 1, lanes)
    y = 0
    call initial_residual(y, q, start)
    y(:, :n_states) = -start
    path%y(0, :) = y(1, :)
    do j = 1, 2*intervals
      h = path%t(j) - path%t(j - 1)
      substeps = most_substeps
      if (h < longest*most_substeps) substeps = max(ceiling(h/longest), 1)
      h = h/substeps
      do substep = 1, substeps
        call rates(y, q, f(:, :, 1), cost)
        call rates(y + h/2*f(:, :, 1), q, f(:, :, 2), cost)
        call rates(y + h/2*f(:, :, 2), q, f(:, :, 3), cost)
        call rates(y + h*f(:, :, 3), q, f(:, :, 4), cost)
        y = y + h/6*(f(:, :, 1) + 2*(f(:, :, 2) + f(:, :, 3)) + f(:, :, 4))
      end do
      path%y(j, :) = y(1, :)
    end do
  end subroutine integrate_uncontrolled
end module uncontrolled
