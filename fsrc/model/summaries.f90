!> The numbers that describe an optimal plan.
module summaries
  use accuracy, only: solution_t
  use crossings, only: critical_period, lockdown, lowest_contacts
  use interpolation, only: find_peak, place_t
  use optimality_system, only: n_coefficients, n_unknowns, q_horizon, terminal_cost, y_C, y_D
  use platform, only: dp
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

  pure subroutine summarise(p, q, solution, results)
    real(dp), intent(in) :: p(n_parameters), q(n_coefficients)
    type(solution_t), intent(in) :: solution
    real(dp), intent(inout) :: results(n_results)
    real(dp) :: peak, final(n_unknowns), at_horizon(1), unused(1)
    type(place_t) :: place
    integer :: last

    last = 2*solution%path%n
    final = solution%path%y(last, :)
    associate (t => solution%path%t, critical => solution%path%y(:, y_C), &
      weight => solution%path%weight)
      results(r_deaths) = final(y_D)*p(p_population)
      results(r_intervention_cost) = solution%cost
      results(r_P) = merge(weight/p(p_population), p(p_P), seeks_weight(p))
      call terminal_cost(1, final, q, weight, 0*final, 0*q, 0.0_dp, at_horizon, unused)
      results(r_objective) = solution%cost + at_horizon(1)
      results(r_horizon_days) = q(q_horizon)
      results(r_error_estimate) = solution%error_estimate

      call find_peak(t, critical, peak, place)
      results(r_peak_critical) = peak*p(p_population)
      results([r_u_min, r_lockdown_days, r_critical_period_days]) = &
        solution%readings([lowest_contacts, lockdown, critical_period])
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
