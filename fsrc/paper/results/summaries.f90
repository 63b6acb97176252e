!> The numbers that describe an optimal plan.
module summaries
  use accuracy, only: solutions_t
  use curve_features, only: critical_period, lockdown, lowest_contacts
  use optimality_system, only: n_coefficients, n_unknowns, q_horizon, terminal_cost, y_D
  use platform, only: dp, lanes
  use routes, only: seeks_weight
  use schema, only: d_P, d_deaths, d_intervention_cost, d_objective, d_peak_critical, &
    n_derivatives, n_parameters, n_results, p_P, p_population, r_P, r_critical_period_days, &
    r_deaths, r_error_estimate, r_horizon_days, r_intervention_cost, r_lockdown_days, r_objective, &
    r_peak_critical, r_u_min
  use sensitivities, only: tangent_t
  implicit none(type, external)
  private
  public :: summarise, summary_derivatives

contains

  pure subroutine summarise(p, q, solutions, results)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(solutions_t), intent(in) :: solutions
    real(dp), intent(inout) :: results(lanes, n_results)
    real(dp), parameter :: no_dy(n_unknowns) = 0, no_dq(n_coefficients) = 0
    real(dp) :: at_horizon(1), unused(1)
    integer :: lane

    associate (plans => solutions%plans, population => p(:, p_population))
      results(:, r_deaths) = plans%final(:, y_D)*population
      results(:, r_intervention_cost) = solutions%cost
      results(:, r_horizon_days) = q(:, q_horizon)
      results(:, r_error_estimate) = solutions%error_estimate
      results(:, r_peak_critical) = solutions%peak*population
      results(:, [r_u_min, r_lockdown_days, r_critical_period_days]) = &
        solutions%features(:, [lowest_contacts, lockdown, critical_period])
      do lane = 1, lanes
        results(lane, r_P) = &
          merge(plans%weight(lane)/population(lane), p(lane, p_P), seeks_weight(p(lane, :)))
        call terminal_cost(1, plans%final(lane, :), q(lane, :), plans%weight(lane), no_dy, no_dq, &
          0.0_dp, at_horizon, unused)
        results(lane, r_objective) = solutions%cost(lane) + at_horizon(1)
      end do
    end associate
  end subroutine summarise

  !> The derivatives of the summaries with respect to the parameter `input`.
  pure function summary_derivatives(p, q, input, tangent) result(d)
    real(dp), intent(in) :: p(n_parameters), q(n_coefficients)
    integer, intent(in) :: input
    type(tangent_t), intent(in) :: tangent
    real(dp) :: d(n_derivatives), dpopulation, unused(1), at_horizon(1)

    dpopulation = merge(1, 0, input == p_population)
    d(d_deaths) = tangent%dfinal(y_D)*p(p_population) + tangent%final(y_D)*dpopulation
    d(d_peak_critical) = tangent%dpeak*p(p_population) + tangent%peak*dpopulation
    d(d_P) = (tangent%dweight - p(p_P)*dpopulation)/p(p_population)
    d(d_intervention_cost) = tangent%dcost
    call terminal_cost(1, tangent%final, q, tangent%weight, tangent%dfinal, tangent%dq, &
      tangent%dweight, unused, at_horizon)
    d(d_objective) = tangent%dcost + at_horizon(1)
  end function summary_derivatives
end module summaries
