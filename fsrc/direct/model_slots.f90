!> Sets the slots from which a model's programs read the time, the controls and the states.
module model_slots
  use platform, only: dp, lanes
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: interval_t, enter_interval, set_time, fill_slots

  type :: interval_t
    real(dp) :: start(lanes), length(lanes)
    real(dp), allocatable :: decisions(:, :)
  end type interval_t

contains

  !> Sets what stays the same across an interval, which has no switch day inside it.
  pure subroutine enter_interval(model, ends, decisions, interval, slots)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: ends(lanes, 2), decisions(lanes, model%n_decisions)
    type(interval_t), intent(inout) :: interval
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    integer :: i

    interval%start = ends(:, 1)
    interval%length = ends(:, 2) - ends(:, 1)
    if (.not. allocated(interval%decisions)) allocate (interval%decisions, mold=decisions)
    call fill_slots(2*model%n_linear, decisions, 0, interval%decisions)
    do i = 1, model%n_switches
      slots(:, model%switch_slot + i) = merge(1.0_dp, 0.0_dp, &
        interval%start + interval%length/2 > slots(:, model%switch_day_slot + i))
    end do
    call fill_slots(model%n_held, decisions(:, 2*model%n_linear + 1:), &
      model%variable_slot + model%n_linear, slots)
    call set_time(model, interval, 0.0_dp, slots)
  end subroutine enter_interval

  !> Sets the time and the linear controls at a fraction of the interval.
  pure subroutine set_time(model, interval, fraction, slots)
    type(transcription_t), intent(in) :: model
    type(interval_t), intent(in) :: interval
    real(dp), intent(in) :: fraction
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    real(dp) :: value(lanes)
    integer :: j

    slots(:, model%time_slot + 1) = interval%start + fraction*interval%length
    do j = 1, model%n_linear
      value = (1 - fraction)*interval%decisions(:lanes, j) &
        + fraction*interval%decisions(:lanes, model%n_linear + j)
      slots(:, model%variable_slot + j) = value
    end do
  end subroutine set_time

  !> Copies n values into the slots after `before`.
  pure subroutine fill_slots(n, values, before, slots)
    integer, intent(in) :: n, before
    real(dp), intent(in) :: values(lanes, n)
    real(dp), intent(inout) :: slots(lanes, before + n)
    integer :: i

    do i = 1, n
      slots(:, before + i) = values(:, i)
    end do
  end subroutine fill_slots
end module model_slots
