!> The direct solver as f2py sees it. f2py cannot pass an empty array, so an array that may be
!> empty has one spare entry along that dimension.
module direct_bindings
  implicit none
  private
  public :: solve_points, simulate_points

contains

  subroutine solve_points(lists, constants, neighbours, places, cold_points, trials, tolerance, &
    steps, most_intervals, most_iterations, nearby, times, causes, summary, nearby_outcomes, &
    curves, plans, trace, work, n_lists, n_constants, n_points, n_neighbours, n_cold, n_controls, &
    n_trials, n_nearby, n_times, n_summary, n_outcomes, n_curves, n_rows, n_intervals, n_columns, &
    n_trace, n_places)
    use agendas, only: block_t
    use attempts, only: settings_t
    use direct_calls, only: solve_block
    use platform, only: dp
    !f2py threadsafe
    integer, intent(in) :: n_lists, n_constants, n_points, n_neighbours, n_cold, n_controls, &
      n_trials
    integer, intent(in) :: n_nearby, n_times, n_summary, n_outcomes, n_curves, n_rows, n_intervals
    integer, intent(in) :: n_columns, n_trace, n_places, steps, most_intervals, most_iterations
    integer, intent(in) :: lists(n_lists), neighbours(n_neighbours, n_points), cold_points(n_cold)
    real(dp), intent(in) :: constants(n_constants, n_points), trials(n_controls, n_trials)
    real(dp), intent(in) :: tolerance, nearby(n_constants, n_nearby, n_points), times(n_times)
    real(dp), intent(in) :: places(n_places, n_points)
    integer, intent(inout) :: causes(n_points)
    real(dp), intent(inout) :: summary(n_summary, n_points), curves(n_times, n_curves, n_points)
    real(dp), intent(inout) :: nearby_outcomes(n_outcomes, n_nearby, n_points)
    real(dp), intent(inout) :: plans(n_rows, n_intervals, n_points), trace(n_columns, n_trace)
    real(dp), intent(out) :: work(4)

    call solve_block(lists, block_t(constants, neighbours, places, cold_points, trials), &
      settings_t(tolerance, steps, most_intervals, most_iterations), nearby(:, 2:, :), times(2:), &
      causes, summary, nearby_outcomes(:, 2:, :), curves(2:, :, :), plans(:, 2:, :), trace(:, 2:), &
      work)
  end subroutine solve_points

  subroutine simulate_points(lists, constants, plans, tolerance, most_steps, times, summary, &
    curves, n_lists, n_constants, n_points, n_rows, n_intervals, n_times, n_summary, n_curves)
    use direct_calls, only: simulate_block
    use platform, only: dp
    !f2py threadsafe
    integer, intent(in) :: n_lists, n_constants, n_points, n_rows, n_intervals, n_times, n_summary
    integer, intent(in) :: n_curves, lists(n_lists), most_steps
    real(dp), intent(in) :: constants(n_constants, n_points), plans(n_rows, n_intervals, n_points)
    real(dp), intent(in) :: tolerance, times(n_times)
    real(dp), intent(inout) :: summary(n_summary, n_points), curves(n_times, n_curves, n_points)

    call simulate_block(lists, constants, plans, tolerance, most_steps, times(2:), summary, &
      curves(2:, :, :))
  end subroutine simulate_points
end module direct_bindings
