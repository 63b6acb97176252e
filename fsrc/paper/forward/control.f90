!> The level of contacts that a policy sets in each lane.
!>
!> Between two events it is a smooth function of time and state, and steps end at events. So RK4
!> keeps its order across a jump in u.
module forward_control
  use platform, only: dp
  use compartment_dynamics, only: free_reproduction, n_compartments, n_rate_coefficients, width
  use forward_feedback, only: feedback_memory, feedback_rule, observe, start_feedback
  implicit none(type, external)
  private
  public :: start_control, pass_events, contact_levels, measures_are_over

  real(dp), parameter, public :: never = huge(1.0_dp)

  !> What all points share. Its days are on the policy's own clock, which a start delay sets back.
  type, public :: policy
    !> Piece k is a cubic in the days since knots(k). Before the first knot u is 1.
    real(dp), allocatable :: knots(:), pieces(:, :)
    !> If positive, the last piece is replaced by the stability boundary of this R0.
    real(dp) :: boundary_R0
    real(dp) :: highest_level
    !> Measures count as over from this day, once the boundary too has reached 1.
    real(dp) :: measures_end
    type(feedback_rule) :: feedback
  end type policy

  type, public :: control
    real(dp) :: piece(width, 0:3) = 0, piece_start(width) = 0
    real(dp) :: delay(width) = 0, compliance(width) = 0, feedback_factor(width) = 1
    !> The R0 that the policy believes over the true one; 0 while it follows its pieces.
    real(dp) :: believed_ratio(width) = 0
    real(dp) :: next_event(width) = never
    integer :: knots_passed(width) = 0
    type(feedback_memory) :: memory(width)
  end type control

contains

  pure subroutine start_control(rules, lane, delay, compliance, state)
    type(policy), intent(in) :: rules
    integer, intent(in) :: lane
    real(dp), intent(in) :: delay, compliance
    type(control), intent(inout) :: state

    state%piece(lane, :) = [1, 0, 0, 0]
    state%piece_start(lane) = 0
    state%delay(lane) = delay
    state%compliance(lane) = compliance
    state%feedback_factor(lane) = 1
    state%believed_ratio(lane) = 0
    state%next_event(lane) = 0
    state%knots_passed(lane) = 0
    call start_feedback(rules%feedback, state%memory(lane))
  end subroutine start_control

  !> Pass every knot, count and decision up to day t. `people` is what feedback would count now.
  pure subroutine pass_events(rules, lane, point, t, true_R0, people, state)
    type(policy), intent(in) :: rules
    integer, intent(in) :: lane, point
    real(dp), intent(in) :: t, true_R0, people
    type(control), intent(inout) :: state

    associate (passed => state%knots_passed(lane), memory => state%memory(lane))
      do while (knot_day(passed + 1) <= t)
        passed = passed + 1
        state%piece(lane, :) = rules%pieces(:, passed)
        state%piece_start(lane) = knot_day(passed)
        if (passed == size(rules%knots)) state%believed_ratio(lane) = rules%boundary_R0/true_R0
      end do
      do while (count_day(memory%observed + 1, 0.0_dp) <= t)
        call observe(rules%feedback, point, people, memory)
      end do
      do while (count_day(memory%decided + 1, rules%feedback%delay) <= t)
        memory%decided = memory%decided + 1
        state%feedback_factor(lane) = memory%factors(memory%decided)
      end do
      state%next_event(lane) = min(knot_day(passed + 1), count_day(memory%observed + 1, 0.0_dp), &
                                   count_day(memory%decided + 1, rules%feedback%delay))
    end associate

  contains

    pure real(dp) function knot_day(k)
      integer, intent(in) :: k

      knot_day = never
      if (k <= size(rules%knots)) knot_day = rules%knots(k) + state%delay(lane)
    end function knot_day

    pure real(dp) function count_day(k, days_after)
      integer, intent(in) :: k
      real(dp), intent(in) :: days_after

      count_day = never
      if (k > size(rules%feedback%planned)) return
      count_day = ((rules%feedback%first_day + (k - 1)*rules%feedback%interval) + days_after) &
                  + state%delay(lane)
    end function count_day
  end subroutine pass_events

  !> The level of contacts u that takes effect on day t in the state x.
  pure subroutine contact_levels(rules, state, t, x, q, u)
    type(policy), intent(in) :: rules
    type(control), intent(in) :: state
    real(dp), intent(in) :: t(width), x(width, n_compartments), q(width, n_rate_coefficients)
    real(dp), intent(out) :: u(width)
    real(dp) :: s, planned, boundary(width)
    integer :: i

    !$omp simd private(s, planned)
    do i = 1, width
      s = t(i) - state%piece_start(i)
      planned = state%piece(i, 0) &
                + s*(state%piece(i, 1) + s*(state%piece(i, 2) + s*state%piece(i, 3)))
      ! Feedback may lift measures, but cannot push contacts above normal.
      u(i) = min(state%feedback_factor(i)*planned, max(planned, 1.0_dp))
    end do
    if (rules%boundary_R0 > 0) then
      call boundary_levels(state, x, q, boundary)
      u = merge(boundary, u, state%believed_ratio > 0)
    end if
    u = max(1 - state%compliance*(1 - u), 0.0_dp)
  end subroutine contact_levels

  !> 1 in the lanes whose measures have ended by day t, else 0.
  pure subroutine measures_are_over(rules, state, t, x, q, over)
    type(policy), intent(in) :: rules
    type(control), intent(in) :: state
    real(dp), intent(in) :: t(width), x(width, n_compartments), q(width, n_rate_coefficients)
    real(dp), intent(out) :: over(width)
    real(dp) :: boundary(width)

    over = merge(1.0_dp, 0.0_dp, t - state%delay >= rules%measures_end)
    if (rules%boundary_R0 > 0) then
      call boundary_levels(state, x, q, boundary)
      over = merge(over, 0.0_dp, boundary >= 1)
    end if
  end subroutine measures_are_over

  !> The level at which the policy believes R_eff to be 1, or 1 past herd immunity.
  pure subroutine boundary_levels(state, x, q, u)
    type(control), intent(in) :: state
    real(dp), intent(in) :: x(width, n_compartments), q(width, n_rate_coefficients)
    real(dp), intent(out) :: u(width)
    real(dp) :: reproduction(width)

    call free_reproduction(x, q, reproduction)
    u = 1/max(state%believed_ratio*reproduction, 1.0_dp)
  end subroutine boundary_levels
end module forward_control
