!> Sets the slots from which a model's programs read an interval.
module model_slots
  use platform, only: dp, lanes
  use programs, only: widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: enter_intervals, fill_slots

contains

  !> From the intervals' two ends and decisions, sets the switches, the lengths that RK4 needs, and
  !> the time and the controls at their start. No interval has a switch day inside it.
  pure subroutine enter_intervals(model, vectors, steps, slots)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, steps
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    real(dp), parameter :: shares(4) = [1, 2, 3, 6]/6.0_dp
    real(dp), dimension(lanes) :: start, finish, h
    integer :: i, at

    do at = 0, lanes*vectors - 1, lanes
      start = slots(at + 1:at + lanes, model%interval_slot + 1)
      finish = slots(at + 1:at + lanes, model%interval_slot + 2)
      do i = 1, model%n_switches
        h = slots(at + 1:at + lanes, model%switch_day_slot + i)
        slots(at + 1:at + lanes, model%switch_slot + i) = &
          merge(1.0_dp, 0.0_dp, (start + finish)/2 > h)
      end do
      h = (finish - start)/steps
      do i = 1, 4
        slots(at + 1:at + lanes, model%length_slot + i) = shares(i)*h
      end do
      slots(at + 1:at + lanes, model%frame_slot + 1) = start
      do i = 1, model%n_linear
        h = slots(at + 1:at + lanes, model%decision_slot + i)
        slots(at + 1:at + lanes, model%control_slot + i) = h
      end do
    end do
  end subroutine enter_intervals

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
