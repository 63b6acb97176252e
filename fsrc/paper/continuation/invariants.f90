!> The solver's pre- and postconditions, which the checked build asserts. Each function gives 0, or
!> the status of a failed assertion; see `assertions`.
module invariants
  use accuracy, only: solutions_t
  use assertions, only: first_failure
  use batches, only: batch_t
  use optimality_system, only: q_horizon, q_limit, targeted_state
  use platform, only: dp
  use records, only: records_t
  use tracking, only: settings_t
  implicit none(type, external)
  private
  public :: check_arguments, check_iterate, check_solution

  !> Stretches in single precision keep the horizon only to their rounding, which adds up.
  real(dp), parameter :: horizon_drift = 1.0e-4_dp

contains

  !> 1: the points exist. 2: the times ascend. 3: the tolerance is a share.
  pure integer function check_arguments(order, settings, output) result(status)
    integer, intent(in) :: order(:)
    type(settings_t), intent(in) :: settings
    type(records_t), intent(in) :: output

    status = first_failure(1, [ &
      all(order >= 1 .and. order <= size(output%status)), &
      all(output%times(2:) >= output%times(:size(output%times) - 1)), &
      settings%tolerance > 0 .and. settings%tolerance < 1])
  end function check_arguments

  !> Before an iteration. 11: no interval is negative. 12: the padding has length zero. 13: the mesh
  !> ends at the horizon. 14: the weight is not negative. NaN passes, as step control rejects it.
  pure integer function check_iterate(batch, lane) result(status)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: lane

    associate (h => batch%h(lane, :batch%n))
      status = first_failure(11, [ &
        .not. any(h < 0), &
        .not. any(h(batch%intervals(lane) + 1:) > 0), &
        .not. abs(sum(h)/batch%q(lane, q_horizon) - 1) > horizon_drift, &
        .not. batch%weight(lane) < 0])
    end associate
  end function check_iterate

  !> Of an accepted plan. 21: its estimate meets the tolerance. 22: the deaths are a share of the
  !> population. 23: a sought weight keeps the peak within the limit.
  pure integer function check_solution(batch, solutions, tolerance, lane) result(status)
    type(batch_t), intent(in) :: batch
    type(solutions_t), intent(in) :: solutions
    real(dp), intent(in) :: tolerance
    integer, intent(in) :: lane

    associate (deaths => solutions%plans%final(lane, targeted_state))
      status = first_failure(21, [ &
        solutions%error_estimate(lane) <= tolerance, &
        deaths > 0 .and. deaths < 1, &
        solutions%peak(lane) <= (1 + tolerance)*batch%q(lane, q_limit) &
        .or. .not. batch%seeks_weight(lane)])
    end associate
  end function check_solution
end module invariants
