!> Plans that are simulated side by side, one for each value of a slot.
module plan_groups
  use platform, only: dp, lanes
  use programs, only: vectors_for, widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: plan_group_t, start_group, add_plan

  !> The first index of each array is the plan. Shorter meshes end in intervals of length 0, and
  !> spare lanes repeat the last plan, as they are quickest on ordinary numbers.
  type :: plan_group_t
    integer :: count, added, vectors
    real(dp), allocatable :: slots(:, :), time(:, :), decisions(:, :, :)
  end type plan_group_t

contains

  !> Makes room for `count` plans of up to n intervals.
  pure subroutine start_group(model, count, n, group)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: count, n
    type(plan_group_t), intent(out) :: group

    group%count = count
    group%added = 0
    group%vectors = vectors_for(count)
    allocate (group%slots(widest, model%n_slots), group%time(widest, 0:n), &
      group%decisions(widest, model%n_decisions, n), source=0.0_dp)
  end subroutine start_group

  !> `decisions` are (interval, decision).
  pure subroutine add_plan(model, constants, time, decisions, group)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), time(0:), decisions(:, :)
    type(plan_group_t), intent(inout) :: group
    integer :: plan, j, n

    n = size(decisions, 1)
    group%added = group%added + 1
    do plan = group%added, merge(lanes*group%vectors, group%added, group%added == group%count)
      group%slots(plan, :model%n_constants) = constants
      group%time(plan, :n) = time
      group%time(plan, n + 1:) = time(n)
      do j = 1, model%n_decisions
        group%decisions(plan, j, :n) = decisions(:, j)
        group%decisions(plan, j, n + 1:) = &
          decisions(n, merge(j + model%n_linear, j, j <= model%n_linear))
      end do
    end do
  end subroutine add_plan
end module plan_groups
