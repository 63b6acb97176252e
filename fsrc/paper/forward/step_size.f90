!> Chooses each lane's steps, so that short periods and fast epidemics are as accurate as any.
module forward_step_size
  use platform, only: dp
  use compartment_dynamics, only: n_rate_coefficients, q_capacity, q_fastest_rate, width, x_C, &
                                  x_D, x_E, x_H, x_I, x_R, x_S
  use schema, only: n_parameters, p_critical_fraction, p_f0, p_mild_fraction
  use forward_rk4, only: n_states, x_cost
  implicit none(type, external)
  private
  public :: longest_step, start_steps, error_ratios, adapt_steps

  !> RK4 damps a decaying mode best where rate times step is 1.6. It is stable up to 2.8.
  real(dp), parameter :: best_damping = 1.6_dp
  !> The estimated error of one step, over the tolerance. It is that of a third-order formula, and
  !> so already about what RK4 gathers over an epidemic. Empirical, like the next three;
  !> benchmarks/rk4_accuracy.py measures the errors that they leave.
  real(dp), parameter :: error_per_step = 0.5_dp
  !> A compartment is held to the tolerance down to this share of its natural size.
  real(dp), parameter :: small = 0.01_dp
  !> The way back from so few infected is long, and errors add up along it, so less is allowed.
  real(dp), parameter :: deep_suppression = 1e-15_dp, deep_share = 0.03_dp
  !> Keeps divisors positive.
  real(dp), parameter :: least_scale = 1e-300_dp
  !> The customary safety factor and bounds of a step-size controller; the values are empirical.
  real(dp), parameter :: safety = 0.85_dp, least_factor = 0.1_dp, largest_factor = 4

  type, public :: step_sizes
    real(dp) :: next(width) = 0, longest(width) = 0
    real(dp) :: critical_share(width) = 1, fatality(width) = 0
  end type step_sizes

contains

  pure real(dp) function longest_step(q)
    real(dp), intent(in) :: q(n_rate_coefficients)

    longest_step = best_damping/q(q_fastest_rate)
  end function longest_step

  pure subroutine start_steps(lane, p, q, steps)
    integer, intent(in) :: lane
    real(dp), intent(in) :: p(n_parameters), q(n_rate_coefficients)
    type(step_sizes), intent(inout) :: steps

    steps%longest(lane) = longest_step(q)
    steps%next(lane) = least_factor*steps%longest(lane)
    steps%critical_share(lane) = (1 - p(p_mild_fraction))*p(p_critical_fraction)
    steps%fatality(lane) = p(p_f0)
  end subroutine start_steps

  !> The error of a step that ended in x, over what is allowed.
  !>
  !> `reproduction` is R_eff at the policy's highest level of contacts. While a wave can come,
  !> the infected are held to a relative error however few they are, since their number sets its
  !> day. Later they matter only as the patients that they become.
  pure subroutine error_ratios(steps, tolerance, q, x, error, peak_critical, reproduction, &
    error_ratio)
    type(step_sizes), intent(in) :: steps
    real(dp), intent(in) :: tolerance, q(width, n_rate_coefficients)
    real(dp), intent(in) :: x(width, n_states), error(width, n_states)
    real(dp), intent(in) :: peak_critical(width), reproduction(width)
    real(dp), intent(out) :: error_ratio(width)
    real(dp) :: infected, seen, patients, headroom
    integer :: i

    !$omp simd private(infected, seen, patients, headroom)
    do i = 1, width
      infected = abs(x(i, x_E)) + abs(x(i, x_I)) + least_scale
      seen = min(peak_critical(i), q(i, q_capacity))
      patients = abs(x(i, x_C)) + seen + small*steps%critical_share(i)*infected + least_scale
      infected = merge(infected, deep_share*infected, infected > deep_suppression)
      ! R_eff rises as the living get fewer, and all but S and R may die.
      headroom = x(i, x_S) + x(i, x_R) - reproduction(i)*(1 - x(i, x_D))
      infected = infected + merge(seen/steps%critical_share(i), 0.0_dp, headroom > 0)
      error_ratio(i) = (abs(error(i, x_S))/(abs(x(i, x_S)) + small) &
        + (abs(error(i, x_E)) + abs(error(i, x_I)))/infected &
        + abs(error(i, x_H))/(abs(x(i, x_H)) + patients) &
        + abs(error(i, x_C))/patients &
        + abs(error(i, x_D))/(abs(x(i, x_D)) + steps%fatality(i)*patients + least_scale) &
        + abs(error(i, x_cost))/(abs(x(i, x_cost)) + small)) &
        /(error_per_step*tolerance)
    end do
  end subroutine error_ratios

  !> Choose the next steps from those just `tried`: h <- h clip(0.85 error_ratio**(-1/4), 0.1, 4).
  pure subroutine adapt_steps(tried, error_ratio, steps)
    real(dp), intent(in) :: tried(width), error_ratio(width)
    type(step_sizes), intent(inout) :: steps
    real(dp) :: factor, planned
    integer :: i

    !$omp simd private(factor, planned)
    do i = 1, width
      factor = safety/sqrt(sqrt(error_ratio(i) + least_scale))
      factor = merge(min(factor, largest_factor), least_factor, factor > least_factor)
      ! A good step that an event cut short says nothing against the one that was planned.
      planned = merge(steps%next(i), 0.0_dp, factor >= 1)
      steps%next(i) = min(max(factor*tried(i), planned), steps%longest(i))
    end do
  end subroutine adapt_steps
end module forward_step_size
