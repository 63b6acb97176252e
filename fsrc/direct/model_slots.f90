!> Sets the slots from which a model's programs read the time, the controls and the states.
module model_slots
  use platform, only: dp, lanes
  use programs, only: widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: intervals_t, enter_intervals, set_time, fill_slots

  !> One interval for each value of a slot. None has a switch day inside it.
  type :: intervals_t
    real(dp) :: start(widest), length(widest)
    real(dp), allocatable :: decisions(:, :)
    integer :: vectors
  end type intervals_t

contains

  !> Sets what stays the same across the intervals, and the time to their start.
  pure subroutine enter_intervals(model, intervals, slots)
    type(transcription_t), intent(in) :: model
    type(intervals_t), intent(in) :: intervals
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    integer :: i

    do i = 1, model%n_switches
      slots(:, model%switch_slot + i) = merge(1.0_dp, 0.0_dp, &
        intervals%start + intervals%length/2 > slots(:, model%switch_day_slot + i))
    end do
    call fill_slots(intervals%vectors, model%n_held, &
      intervals%decisions(:, 2*model%n_linear + 1:), model%variable_slot + model%n_linear, slots)
    call set_time(model, intervals, 0.0_dp, slots)
  end subroutine enter_intervals

  !> Sets the time and the linear controls at a fraction of the intervals.
  pure subroutine set_time(model, intervals, fraction, slots)
    type(transcription_t), intent(in) :: model
    type(intervals_t), intent(in) :: intervals
    real(dp), intent(in) :: fraction
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    integer :: j, w

    w = lanes*intervals%vectors
    slots(:w, model%time_slot + 1) = intervals%start(:w) + fraction*intervals%length(:w)
    do j = 1, model%n_linear
      slots(:w, model%variable_slot + j) = (1 - fraction)*intervals%decisions(:w, j) &
        + fraction*intervals%decisions(:w, model%n_linear + j)
    end do
  end subroutine set_time

  !> Copies n values into the slots after `before`.
  pure subroutine fill_slots(vectors, n, values, before, slots)
    integer, intent(in) :: vectors, n, before
    real(dp), intent(in) :: values(widest, n)
    real(dp), intent(inout) :: slots(widest, before + n)
    integer :: i

    do i = 1, n
      slots(:lanes*vectors, before + i) = values(:lanes*vectors, i)
    end do
  end subroutine fill_slots
end module model_slots
