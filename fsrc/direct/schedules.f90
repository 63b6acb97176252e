!> Chooses what the lanes do next. They work together, so a piece of work costs the same however
!> few need it. New derivatives and a check each cost as much as three or four iterations without
!> them. Lanes therefore wait for each other, until they have lost about what that would save.
module schedules
  use central_paths, only: iterating, lane_state_t, needs_derivatives
  use platform, only: lanes
  implicit none(type, external)
  private
  public :: schedule_t, choose_lanes, is_due_for_check

  !> Iterations on old derivatives that lanes may sit out, for each lane that takes them.
  integer, parameter :: patience = 6

  type :: schedule_t
    !> The iterations that lanes have sat out: on the present derivatives, and on new ones since the
    !> last check.
    integer :: on_old = 0, on_new = 0
    !> Whether the derivatives belong to the problems and meshes that are in the lanes.
    logical :: has_derivatives = .false.
  end type schedule_t

contains

  !> The lanes that take the next iteration.
  pure subroutine choose_lanes(is_busy, states, schedule, is_active)
    logical, intent(in) :: is_busy(lanes)
    type(lane_state_t), intent(in) :: states(lanes)
    type(schedule_t), intent(inout) :: schedule
    logical, intent(out) :: is_active(lanes)

    is_active = is_busy .and. states%outcome == iterating
    if (keeps_derivatives(is_busy, states, schedule)) then
      is_active = is_active .and. .not. needs_derivatives(states)
      schedule%on_old = schedule%on_old + count(is_busy .and. .not. is_active)
    else if (any(is_active)) then
      schedule = schedule_t(0, schedule%on_new + count(is_busy .and. .not. is_active), .true.)
    end if
  end subroutine choose_lanes

  pure logical function is_due_for_check(is_busy, states, schedule)
    logical, intent(in) :: is_busy(lanes)
    type(lane_state_t), intent(in) :: states(lanes)
    type(schedule_t), intent(in) :: schedule
    integer :: waiting

    waiting = count(is_busy .and. states%outcome /= iterating)
    is_due_for_check = waiting > 0 .and. .not. keeps_derivatives(is_busy, states, schedule) &
      .and. schedule%on_new + waiting >= count(is_busy) - waiting
  end function is_due_for_check

  pure logical function keeps_derivatives(is_busy, states, schedule)
    logical, intent(in) :: is_busy(lanes)
    type(lane_state_t), intent(in) :: states(lanes)
    type(schedule_t), intent(in) :: schedule
    integer :: able

    able = count(is_busy .and. states%outcome == iterating .and. .not. needs_derivatives(states))
    keeps_derivatives = schedule%has_derivatives &
      .and. schedule%on_old + count(is_busy) - able < patience*able
  end function keeps_derivatives
end module schedules
