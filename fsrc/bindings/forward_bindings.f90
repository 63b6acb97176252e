!> Forward integration, for pysweep/paper/kernel/forward.py, which describes the arguments.
!> f2py cannot pass an empty array, so each table has a spare last entry.
module forward_bindings
  implicit none
  private
  public :: integrate

contains

  subroutine integrate(p, delay, compliance, knots, pieces, boundary_r0, highest_level, &
                       measures_end, observes_cases, timing, gains, planned, least_correction, &
                       noise, tolerance, fixed_step, horizon, earliest_end, overflow_threshold, &
                       most_steps, times, curves, outcomes, trajectories, status, n_inputs, &
                       n_points, n_knots, n_decisions, n_times, n_curves, n_outcomes, n_values, &
                       n_draws)
    !f2py threadsafe
    use platform, only: dp
    use forward_batch, only: run_settings
    use forward_control, only: never, policy
    use forward_ensemble, only: integrate_ensemble
    use forward_feedback, only: feedback_rule
    integer, intent(in) :: n_inputs, n_points, n_knots, n_decisions, n_times, n_curves
    integer, intent(in) :: n_outcomes, n_values, n_draws
    real(dp), intent(in) :: p(n_inputs, n_points), delay(n_points), compliance(n_points)
    real(dp), intent(in) :: knots(n_knots), pieces(4, n_knots)
    real(dp), intent(in) :: boundary_r0, highest_level, measures_end
    logical, intent(in) :: observes_cases
    real(dp), intent(in) :: timing(3), gains(3), planned(n_decisions), least_correction(n_decisions)
    real(dp), intent(in) :: noise(n_draws)
    real(dp), intent(in) :: tolerance, fixed_step, horizon, earliest_end, overflow_threshold
    integer, intent(in) :: most_steps
    real(dp), intent(in) :: times(n_times)
    integer, intent(in) :: curves(n_curves)
    real(dp), intent(inout) :: outcomes(n_points, n_outcomes), trajectories(n_values)
    integer, intent(out) :: status(n_points)
    type(policy) :: rules
    type(run_settings) :: settings

    rules%knots = knots(:n_knots - 1)
    rules%pieces = pieces(:, :n_knots - 1)
    rules%boundary_r0 = boundary_r0
    rules%highest_level = highest_level
    rules%measures_end = measures_end
    rules%feedback = feedback_rule(observes_cases, timing(1), timing(2), timing(3), &
                                   gains(1), gains(2), gains(3), &
                                   planned(:n_decisions - 1), least_correction(:n_decisions - 1))
    if (n_draws > 1) rules%feedback%noise = reshape(noise, [2, n_decisions - 1, n_points])
    settings = run_settings(tolerance, fixed_step, min(horizon, never), earliest_end, &
                            overflow_threshold, most_steps)
    call integrate_ensemble(rules, settings, p, delay, compliance, times(:n_times - 1), &
                            curves(:n_curves - 1), outcomes, trajectories, status)
  end subroutine integrate
end module forward_bindings
