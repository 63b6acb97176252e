!> Integrates several intervals side by side, by RK4.
module shooting
  use model_slots, only: enter_intervals
  use platform, only: dp
  use programs, only: program_t, read_outputs, run_program, run_step, shifted, widest
  use transcriptions, only: function_t, transcription_t
  implicit none(type, external)
  private
  public :: shot_t, frame_t, allocate_shot, shoot, shoot_with_jacobians

  !> The programs of a function's derivatives, on one frame.
  type :: frame_t
    type(program_t) :: jacobian, hessian, adjoint
  end type frame_t

  !> The first index of each array is the interval.
  type :: shot_t
    integer :: vectors
    !> The intervals, their decisions and their first states are set here before a shot.
    real(dp), allocatable :: slots(:, :)
    !> How many slots after the first states and cost the last shot has left those at the end.
    integer :: to_end
    !> The path constraints at equally spaced times.
    real(dp), allocatable :: path(:, :, :)
    !> The dynamics of each step, and the path constraints at the start, the middle and the end.
    type(frame_t), allocatable :: steps(:)
    type(frame_t) :: rows(0:2)
  end type shot_t

contains

  pure subroutine allocate_shot(model, steps, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(out) :: shot
    integer :: i

    allocate (shot%slots(widest, model%n_slots + steps*model%frame_size), source=0.0_dp)
    allocate (shot%path(widest, model%n_path, 0:4), shot%steps(steps))
    do i = 1, steps
      call move_to_frame(model, model%dynamics, i - 1, shot%steps(i))
    end do
    do i = 0, 2
      call move_to_frame(model, model%path, i*steps/2, shot%rows(i))
    end do
  end subroutine allocate_shot

  pure subroutine move_to_frame(model, function, skipped, frame)
    type(transcription_t), intent(in) :: model
    type(function_t), intent(in) :: function
    integer, intent(in) :: skipped
    type(frame_t), intent(out) :: frame

    frame%jacobian = shifted(function%jacobian, model%frame_slot, skipped*model%frame_size)
    frame%hessian = shifted(function%hessian, model%frame_slot, skipped*model%frame_size)
    frame%adjoint = shifted(function%adjoint, model%frame_slot, skipped*model%frame_size)
  end subroutine move_to_frame

  !> Takes `steps` steps in place, and evaluates the path constraints at the ends of `parts` equal
  !> parts.
  pure subroutine shoot(model, steps, parts, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps, parts
    type(shot_t), intent(inout) :: shot
    integer :: step

    call enter_intervals(model, shot%vectors, steps, shot%slots)
    shot%slots(:widest, model%cost_slot + 1) = 0
    shot%to_end = 0
    do step = 0, steps
      if (step > 0) call run_step(model%dynamics%values, shot%vectors, step, steps, shot%slots)
      if (model%n_path == 0 .or. mod(step*parts, steps) /= 0) cycle
      call run_program(model%path%values, shot%vectors, shot%slots)
      call read_outputs(model%path%values, shot%vectors, shot%slots, model%n_path, &
        shot%path(:, :, step*parts/steps))
    end do
  end subroutine shoot

  !> As a shot in two parts, which leaves each step's stages and Jacobians in its frame.
  pure subroutine shoot_with_jacobians(model, shot)
    type(transcription_t), intent(in) :: model
    type(shot_t), intent(inout) :: shot
    integer :: i

    call enter_intervals(model, shot%vectors, size(shot%steps), shot%slots)
    shot%slots(:widest, model%cost_slot + 1) = 0
    shot%to_end = size(shot%steps)*model%frame_size
    do i = 1, size(shot%steps)
      call run_step(shot%steps(i)%jacobian, shot%vectors, i, size(shot%steps), shot%slots)
    end do
    do i = 0, merge(2, -1, model%n_path > 0)
      call run_program(shot%rows(i)%jacobian, shot%vectors, shot%slots)
      call read_outputs(shot%rows(i)%jacobian, shot%vectors, shot%slots, model%n_path, &
        shot%path(:, :, i))
    end do
  end subroutine shoot_with_jacobians
end module shooting
