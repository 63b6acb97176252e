!> The points that are under way, one per lane, each with its own clock and step.
module forward_batch
  use platform, only: dp
  use compartment_dynamics, only: free_reproduction, n_rate_coefficients, new_cases, q_capacity, &
                                  rate_coefficients, width, x_C, x_D, x_E, x_H, x_I, x_R, x_S
  use schema, only: n_parameters, p_critical_days, p_f0, p_f1_ratio, p_hospital_days, &
                    p_infectious_days, p_initial_exposed_fraction, p_latent_days, p_population, &
                    p_R0, status_converged, status_invalid_combination, status_not_converged
  use forward_control, only: contact_levels, control, never, pass_events, policy, start_control
  use forward_rk4, only: n_states, step_end, x_cost
  use forward_schema, only: c_dead, c_exposed, c_critical, c_hospitalized, c_infectious, &
                            c_new_cases, c_R_eff, c_recovered, c_susceptible, c_u, n_curves, &
                            n_outcomes, o_deaths, o_herd_immunity_margin, o_horizon_days, &
                            o_intervention_cost, o_overflow_days, o_peak_active, o_peak_critical, &
                            o_second_wave_peak, o_unmet_bed_days
  use forward_step_size, only: longest_step, start_steps, step_sizes
  use forward_tally, only: start_tally, tally
  implicit none(type, external)
  private
  public :: admission_status, start_lane, idle_lane, pass_lane_events, rescale_infected
  public :: epidemic_is_over, lane_outcomes, curve_values

  !> Long suppression can take the infected below the smallest float, and they would never
  !> return. While they are too few to move anything else, they are kept `magnification` too large.
  real(dp), parameter, public :: fewest_infected = 1e-250_dp, most_magnified = 1e-100_dp
  real(dp), parameter :: magnification = 1e100_dp
  !> With empty compartments this gives rates of 0, far from the costly transition layer.
  real(dp), parameter :: idle_coefficient = 100

  type, public :: run_settings
    real(dp) :: tolerance
    !> If positive, steps have this length whatever their error.
    real(dp) :: fixed_step
    !> `never` runs until the epidemic is over, but at least until `earliest_end`.
    real(dp) :: horizon, earliest_end
    !> A peak of at most this many times the capacity is no overflow.
    real(dp) :: overflow_threshold
    integer :: most_steps
  end type run_settings

  type, public :: batch
    !> 0 in an idle lane.
    integer :: point(width) = 0
    real(dp) :: q(width, n_rate_coefficients) = idle_coefficient
    real(dp) :: population(width) = 0, R0(width) = 0
    real(dp) :: steps_left(width) = 0, magnified(width) = 0
    type(step_end) :: now
    type(step_sizes) :: steps
    type(control) :: control
    type(tally) :: counts
  end type batch

  !> An epidemic is over when the cases and deaths to come are a tenth of the tolerance.
  integer, parameter :: tolerance_over_rest = 10

contains

  !> `converged` if the point is worth starting, else the status that it ends with.
  pure integer function admission_status(p, settings)
    real(dp), intent(in) :: p(n_parameters)
    type(run_settings), intent(in) :: settings
    integer, parameter :: periods(4) = [p_latent_days, p_infectious_days, p_hospital_days, &
                                        p_critical_days]
    real(dp) :: q(n_rate_coefficients), least_days

    admission_status = status_invalid_combination
    if (.not. (all(p(periods) > 0) .and. p(p_f0)*p(p_f1_ratio) <= 1 + epsilon(p))) return
    call rate_coefficients(p, q)
    least_days = settings%horizon
    if (least_days >= never) least_days = max(settings%earliest_end, maxval(p(periods)))
    admission_status = merge(status_converged, status_not_converged, &
                             least_days <= settings%most_steps*longest_step(q))
  end function admission_status

  pure subroutine start_lane(rules, settings, lane, point, p, delay, compliance, runs)
    type(policy), intent(in) :: rules
    type(run_settings), intent(in) :: settings
    integer, intent(in) :: lane, point
    real(dp), intent(in) :: p(n_parameters), delay, compliance
    type(batch), intent(inout) :: runs
    real(dp) :: q(n_rate_coefficients)

    call idle_lane(lane, runs)
    call rate_coefficients(p, q)
    runs%point(lane) = point
    runs%q(lane, :) = q
    runs%population(lane) = p(p_population)
    runs%R0(lane) = p(p_R0)
    runs%steps_left(lane) = settings%most_steps
    runs%now%x(lane, x_S) = 1 - p(p_initial_exposed_fraction)
    runs%now%x(lane, x_E) = p(p_initial_exposed_fraction)
    call start_steps(lane, p, q, runs%steps)
    call start_tally(lane, p(p_initial_exposed_fraction), runs%counts)
    call start_control(rules, lane, delay, compliance, runs%control)
    call pass_lane_events(rules, lane, runs)
  end subroutine start_lane

  !> Leave a lane with numbers that are cheap to compute with.
  pure subroutine idle_lane(lane, runs)
    integer, intent(in) :: lane
    type(batch), intent(inout) :: runs

    runs%point(lane) = 0
    runs%q(lane, :) = idle_coefficient
    runs%magnified(lane) = 0
    runs%now%t(lane) = 0
    runs%now%x(lane, :) = 0
    runs%steps%next(lane) = 0
    runs%control%next_event(lane) = never
  end subroutine idle_lane

  pure subroutine pass_lane_events(rules, lane, runs)
    type(policy), intent(in) :: rules
    integer, intent(in) :: lane
    type(batch), intent(inout) :: runs
    real(dp) :: observed(width)

    observed = runs%now%x(:, x_C)
    if (rules%feedback%observes_cases) call new_cases(runs%now%x, runs%q, observed)
    call pass_events(rules, lane, runs%point(lane), runs%now%t(lane), runs%R0(lane), &
                     runs%population(lane)*observed(lane), runs%control)
  end subroutine pass_lane_events

  pure subroutine rescale_infected(lane, runs)
    integer, intent(in) :: lane
    type(batch), intent(inout) :: runs
    integer :: power

    associate (exposed => runs%now%x(lane, x_E), infectious => runs%now%x(lane, x_I))
      power = 0
      if (exposed + infectious < fewest_infected) power = 1
      if (exposed + infectious > most_magnified .and. runs%magnified(lane) > 0) power = -1
      exposed = exposed*magnification**power
      infectious = infectious*magnification**power
      runs%magnified(lane) = runs%magnified(lane) + power
    end associate
  end subroutine rescale_infected

  !> 1 in the lanes where what is left of the epidemic can change no outcome, else 0.
  !> `reproduction` is R_eff, given that measures are over.
  pure function epidemic_is_over(runs, settings, t, x, reproduction) result(over)
    type(batch), intent(in) :: runs
    type(run_settings), intent(in) :: settings
    real(dp), intent(in) :: t(width), x(width, n_states), reproduction(width)
    real(dp) :: over(width)
    real(dp) :: share, few_cases, infected, patients, margin
    integer :: i

    share = settings%tolerance/tolerance_over_rest
    !$omp simd private(few_cases, infected, patients, margin)
    do i = 1, width
      few_cases = share*(x(i, x_R) + x(i, x_D))
      infected = x(i, x_E) + x(i, x_I)
      patients = x(i, x_H) + x(i, x_C)
      ! Each of the infected stands for 1 / (1 - R_eff) cases to come, while there are susceptibles.
      margin = max(few_cases*(1 - reproduction(i)), few_cases - x(i, x_S)) - infected
      margin = min(margin, share*x(i, x_D) - patients, &
                   runs%q(i, q_capacity) - infected - patients, &
                   t(i) - settings%earliest_end, runs%control%next_event(i) - never)
      over(i) = merge(1.0_dp, 0.0_dp, margin >= 0)
    end do
  end function epidemic_is_over

  pure function lane_outcomes(runs, settings, lane) result(outcomes)
    type(batch), intent(in) :: runs
    type(run_settings), intent(in) :: settings
    integer, intent(in) :: lane
    real(dp) :: outcomes(n_outcomes)
    real(dp) :: reproduction(width)

    call free_reproduction(runs%now%x, runs%q, reproduction)
    associate (people => runs%population(lane), counts => runs%counts)
      outcomes(o_deaths) = people*runs%now%x(lane, x_D)
      outcomes(o_intervention_cost) = runs%now%x(lane, x_cost)
      outcomes(o_peak_critical) = people*counts%peak_critical(lane)
      outcomes(o_peak_active) = people*counts%peak_active(lane)
      outcomes([o_overflow_days, o_unmet_bed_days]) = 0
      if (counts%peak_critical(lane) > settings%overflow_threshold*runs%q(lane, q_capacity)) then
        outcomes(o_overflow_days) = counts%overflow_days(lane)
        outcomes(o_unmet_bed_days) = people*counts%unmet_days(lane)
      end if
      outcomes(o_second_wave_peak) = people*counts%second_wave(lane)
      outcomes(o_herd_immunity_margin) = 1 - reproduction(lane)
      outcomes(o_horizon_days) = runs%now%t(lane)
    end associate
  end function lane_outcomes

  !> Every curve on the days t, given the states x on those days.
  pure subroutine curve_values(rules, runs, t, x, values)
    type(policy), intent(in) :: rules
    type(batch), intent(in) :: runs
    real(dp), intent(in) :: t(width), x(width, n_states)
    real(dp), intent(out) :: values(width, n_curves)
    real(dp) :: infected_people(width)

    infected_people = merge(0.0_dp, runs%population, runs%magnified > 0)
    call contact_levels(rules, runs%control, t, x, runs%q, values(:, c_u))
    call free_reproduction(x, runs%q, values(:, c_R_eff))
    call new_cases(x, runs%q, values(:, c_new_cases))
    values(:, c_R_eff) = values(:, c_u)*values(:, c_R_eff)
    values(:, c_new_cases) = infected_people*values(:, c_new_cases)
    values(:, c_susceptible) = runs%population*x(:, x_S)
    values(:, c_exposed) = infected_people*x(:, x_E)
    values(:, c_infectious) = infected_people*x(:, x_I)
    values(:, c_hospitalized) = runs%population*x(:, x_H)
    values(:, c_critical) = runs%population*x(:, x_C)
    values(:, c_recovered) = runs%population*x(:, x_R)
    values(:, c_dead) = runs%population*x(:, x_D)
    ! A compartment that starts as t**4 is undershot by a cubic.
    values = max(values, 0.0_dp)
  end subroutine curve_values
end module forward_batch
