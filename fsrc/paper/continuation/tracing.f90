!> The log of one point's iterations, which the caller may print.
module tracing
  use accuracy, only: solutions_t
  use batches, only: batch_t
  use newton, only: newton_report_t
  use platform, only: dp
  use schema, only: p_population
  use tracking, only: is_at_goal, tracker_t
  implicit none(type, external)
  private
  public :: trace_iteration

  integer, parameter :: n_trace_columns = 12

contains

  !> The first lane's last iteration, in the order of `Iteration` in pysweep/paper/kernel/trace.py.
  !> The last two entries are left as they are unless the iterate's accuracy was assessed.
  pure subroutine trace_iteration(tracker, report, converged, batch, solutions, row)
    type(tracker_t), intent(in) :: tracker
    type(newton_report_t), intent(in) :: report
    logical, intent(in) :: converged
    type(batch_t), intent(in) :: batch
    type(solutions_t), intent(in) :: solutions
    real(dp), intent(inout) :: row(n_trace_columns)

    row(:10) = [real(dp) :: tracker%route, tracker%segment, tracker%segments, &
      tracker%trial_progress, batch%intervals(1), batch%weight(1)/tracker%trial(p_population), &
      report%first_step, report%second_step, report%remainder, merge(1, 0, report%conjugate_point)]
    if (converged .and. is_at_goal(tracker) .and. .not. report%conjugate_point) then
      row(11:) = [solutions%error_estimate(1), solutions%error_ratio(1)]
    end if
  end subroutine trace_iteration
end module tracing
