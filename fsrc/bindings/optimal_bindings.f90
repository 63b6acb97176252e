!> The optimal control solver as f2py sees it. Arrays are explicit-shape, and results are written
!> into arrays that the caller has filled with NaN.
module optimal_bindings
  implicit none
  private
  public :: solve_points, sample_curves, order_points

contains

  !> Solves the points that `order` names.
  subroutine solve_points(parameters, order, tolerance, most_intervals, most_iterations, &
    most_routes, increment_divisor, times, chosen_curves, wrt, results, curves, derivatives, mesh, &
    trace, status, work, n_inputs, n_points, n_results, n_times, n_curves, n_wrt, n_derivatives, &
    n_columns, n_mesh, n_order, n_trace_columns, n_trace)
    use block_solver, only: solve_block_of_points
    use platform, only: dp
    use records, only: records_t
    use tracking, only: settings_t
    !f2py threadsafe
    integer, intent(in) :: n_inputs, n_points, n_results, n_times, n_curves, n_wrt, n_derivatives
    integer, intent(in) :: n_columns, n_mesh, most_intervals, most_iterations, most_routes
    integer, intent(in) :: n_trace_columns, n_trace, n_order, order(n_order)
    real(dp), intent(in) :: parameters(n_inputs, n_points), tolerance, increment_divisor
    real(dp), intent(in), target :: times(n_times)
    integer, intent(in), target :: chosen_curves(n_curves), wrt(n_wrt)
    real(dp), intent(inout), target :: results(n_results, n_points)
    real(dp), intent(inout), target :: curves(n_times, n_points, n_curves)
    real(dp), intent(inout), target :: derivatives(n_derivatives, n_wrt, n_points)
    real(dp), intent(inout), target :: mesh(n_columns, n_mesh, n_points)
    real(dp), intent(inout), target :: trace(n_trace_columns, n_trace)
    integer, intent(inout), target :: status(n_points)
    real(dp), intent(out) :: work(3)

    call solve_block_of_points(parameters, order, &
      settings_t(tolerance, most_intervals, most_iterations, most_routes, increment_divisor, &
      wrt(1) > 0), &
      records_t(status, results, times, curves, chosen_curves, wrt, derivatives, mesh, trace), work)
  end subroutine solve_points

  subroutine sample_curves(parameters, mesh, times, chosen_curves, curves, n_inputs, n_columns, &
    n_mesh, n_times, n_curves)
    use platform, only: dp
    use records, only: curves_of_mesh
    !f2py threadsafe
    integer, intent(in) :: n_inputs, n_columns, n_mesh, n_times, n_curves, chosen_curves(n_curves)
    real(dp), intent(in) :: parameters(n_inputs), mesh(n_columns, n_mesh), times(n_times)
    real(dp), intent(inout) :: curves(n_times, n_curves)

    call curves_of_mesh(parameters, mesh, times, chosen_curves, curves)
  end subroutine sample_curves

  subroutine order_points(parameters, order, mean_step, n_inputs, n_points)
    use ordering, only: solving_order
    use platform, only: dp
    !f2py threadsafe
    integer, intent(in) :: n_inputs, n_points
    real(dp), intent(in) :: parameters(n_inputs, n_points)
    integer, intent(out) :: order(n_points)
    real(dp), intent(out) :: mean_step

    call solving_order(parameters, order, mean_step)
  end subroutine order_points
end module optimal_bindings
