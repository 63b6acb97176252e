!> One step of the classical Runge-Kutta method in every lane, with an estimate of its error.
module forward_rk4
  use platform, only: dp
  use compartment_dynamics, only: compartment_rates, n_compartments, n_rate_coefficients, &
    q_capacity, running_cost, transition_height, transition_place, width, x_C, x_D
  use forward_control, only: contact_levels, control, policy
  implicit none(type, external)
  private
  public :: evaluate_rates, rk4_step, undo_rejected, interpolate

  !> The state is the compartments, then the cost so far.
  integer, parameter, public :: n_states = n_compartments + 1, x_cost = n_states

  !> The days, states and rates at one end of a step.
  type, public :: step_end
    real(dp) :: t(width) = 0, x(width, n_states) = 0, f(width, n_states) = 0
  end type step_end

contains

  pure subroutine evaluate_rates(rules, state, q, t, x, f)
    type(policy), intent(in) :: rules
    type(control), intent(in) :: state
    real(dp), intent(in) :: q(width, n_rate_coefficients), t(width), x(width, n_states)
    real(dp), intent(out) :: f(width, n_states)
    ! Beyond this, 1 + exp(-place) rounds to 1. The shortcut changes no bit, in any lane.
    real(dp), parameter :: outside_layer = 37
    real(dp) :: u(width), place(width), height(width), nearest
    integer :: i

    call transition_place(x, q, place)
    nearest = outside_layer
    !$omp simd reduction(min:nearest)
    do i = 1, width
      nearest = min(nearest, abs(place(i)))
      height(i) = max(place(i), 0.0_dp)
    end do
    if (nearest < outside_layer) call transition_height(place, height)
    if (size(rules%knots) > 0) then
      call contact_levels(rules, state, t, x, q, u)
      call running_cost(u, f(:, x_cost))
    else
      u = 1
      f(:, x_cost) = 0
    end if
    call compartment_rates(x, q, u, height, f)
  end subroutine evaluate_rates

  !> Advance from `old` to the days in new%t, by x + h (k1 + 2 k2 + 2 k3 + k4) / 6.
  !>
  !> `error` is the difference from Zonneveld's embedded third-order formula,
  !>
  !>     (2/3) h (k1 - 3 k2 - 3 k3 - 3 k4 + 8 k5)
  !>
  !> Its fifth stage lies at 3/4 of the step, so unlike the rates at the end it notices the
  !> transition layer of the fatality rate.
  pure subroutine rk4_step(rules, state, q, old, new, error)
    type(policy), intent(in) :: rules
    type(control), intent(in) :: state
    real(dp), intent(in) :: q(width, n_rate_coefficients)
    type(step_end), intent(in) :: old
    type(step_end), intent(inout) :: new
    real(dp), intent(out) :: error(width, n_states)
    real(dp), parameter :: sixth = 1.0_dp/6
    real(dp), dimension(width, n_states) :: x, k2, k3, k4, k5
    real(dp) :: h(width), t(width), missed(width), sides(width)
    integer :: j

    h = new%t - old%t
    t = old%t + h/2
    do j = 1, n_states
      x(:, j) = old%x(:, j) + h/2*old%f(:, j)
    end do
    call evaluate_rates(rules, state, q, t, x, k2)
    do j = 1, n_states
      x(:, j) = old%x(:, j) + h/2*k2(:, j)
    end do
    call evaluate_rates(rules, state, q, t, x, k3)
    do j = 1, n_states
      x(:, j) = old%x(:, j) + h*k3(:, j)
    end do
    call evaluate_rates(rules, state, q, new%t, x, k4)
    do j = 1, n_states
      new%x(:, j) = old%x(:, j) + h*sixth*(old%f(:, j) + 2*(k2(:, j) + k3(:, j)) + k4(:, j))
      x(:, j) = old%x(:, j) + h/32*(5*old%f(:, j) + 7*k2(:, j) + 13*k3(:, j) - k4(:, j))
    end do
    t = old%t + 3*h/4
    call evaluate_rates(rules, state, q, t, x, k5)
    call evaluate_rates(rules, state, q, new%t, new%x, new%f)
    do j = 1, n_states
      error(:, j) = 4*h*sixth*(old%f(:, j) - 3*(k2(:, j) + k3(:, j) + k4(:, j)) + 8*k5(:, j))
    end do
    ! That difference vanishes for a kink at 0.6 of the step, which puts the deaths off by this
    ! much.
    missed = h*abs(new%f(:, x_D) - old%f(:, x_D))*(1.0_dp/30)
    sides = (old%x(:, x_C) - q(:, q_capacity))*(new%x(:, x_C) - q(:, q_capacity))
    error(:, x_D) = abs(error(:, x_D)) + merge(missed, 0.0_dp, sides < 0)
  end subroutine rk4_step

  !> Turn the step into one of length zero in the lanes where `error_ratio` is above 1, or NaN.
  pure subroutine undo_rejected(error_ratio, old, new)
    real(dp), intent(in) :: error_ratio(width)
    type(step_end), intent(in) :: old
    type(step_end), intent(inout) :: new
    integer :: i

    do i = 1, width
      if (error_ratio(i) <= 1) cycle
      new%t(i) = old%t(i)
      new%x(i, :) = old%x(i, :)
      new%f(i, :) = old%f(i, :)
    end do
  end subroutine undo_rejected

  !> The states x on the days t within the step, by cubic Hermite interpolation.
  pure subroutine interpolate(old, new, t, x)
    type(step_end), intent(in) :: old, new
    real(dp), intent(in) :: t(width)
    real(dp), intent(out) :: x(width, n_states)
    real(dp) :: h(width), s(width), blending(width)
    integer :: j

    h = new%t - old%t
    s = (t - old%t)/max(h, tiny(h))
    blending = s**2*(3 - 2*s)
    do j = 1, n_states
      x(:, j) = (1 - blending)*old%x(:, j) + blending*new%x(:, j) &
                + h*s*(1 - s)*((1 - s)*old%f(:, j) - s*new%f(:, j))
    end do
  end subroutine interpolate
end module forward_rk4
