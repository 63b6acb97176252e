!> Integrates several intervals side by side, by RK4.
module shooting
  use model_slots, only: enter_intervals, fill_slots, intervals_t, set_time
  use platform, only: dp, lanes
  use programs, only: read_derivatives, read_outputs, run_program, widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: shot_t, allocate_shot, shoot, take_stage
  public :: repeats_time, stage_offset, stage_advance, stage_weight

  !> RK4: stage i lies `offset` into the step, and starts stage i + 1 at x + `advance` h k_i.
  real(dp), parameter :: stage_offset(4) = [0.0_dp, 0.5_dp, 0.5_dp, 1.0_dp]
  real(dp), parameter :: stage_advance(4) = [0.5_dp, 0.5_dp, 1.0_dp, 0.0_dp]
  real(dp), parameter :: stage_weight(4) = [1, 2, 2, 1]/6.0_dp

  !> The first index of each array is the interval.
  type :: shot_t
    type(intervals_t) :: intervals
    real(dp), allocatable :: slots(:, :)
    !> The states at the start; and they and the running cost at the end.
    real(dp), allocatable :: start(:, :), x(:, :), before_step(:, :)
    !> The path constraints at equally spaced times, and their Jacobians at three.
    real(dp), allocatable :: path(:, :, :), path_jacobian(:, :, :)
    !> The states and the Jacobian of (f, L) at each RK4 stage.
    real(dp), allocatable :: stage_x(:, :, :), stage_jacobian(:, :, :)
  end type shot_t

contains

  pure subroutine allocate_shot(model, steps, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(out) :: shot

    shot%intervals%start = 0
    shot%intervals%length = 0
    associate (n => model%n_states)
      allocate (shot%slots(widest, model%n_slots), source=0.0_dp)
      allocate (shot%intervals%decisions(widest, model%n_decisions), shot%start(widest, n), &
        shot%x(widest, n + 1), shot%before_step(widest, n), shot%path(widest, model%n_path, 0:4), &
        shot%path_jacobian(widest, size(model%path%jacobian_pattern%columns), 0:2), &
        shot%stage_x(widest, n, 4*steps), &
        shot%stage_jacobian(widest, size(model%dynamics%jacobian_pattern%columns), 4*steps))
    end associate
  end subroutine allocate_shot

  !> Takes `steps` steps, and evaluates the path constraints at the ends of `parts` equal parts.
  !> With `keep_stages` there must be two parts, and what the adjoint needs is kept.
  pure subroutine shoot(model, steps, parts, keep_stages, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps, parts
    logical, intent(in) :: keep_stages
    type(shot_t), intent(inout) :: shot
    real(dp) :: h(widest)
    integer :: step, stage, n, first, v

    n = model%n_states
    v = shot%intervals%vectors
    first = model%variable_slot + model%n_controls
    call enter_intervals(model, shot%intervals, shot%slots)
    h = shot%intervals%length/steps
    call fill_slots(v, n, shot%start, 0, shot%x)
    shot%x(:widest, n + 1) = 0
    do step = 0, steps
      call fill_slots(v, n, shot%x, first, shot%slots)
      if (mod(step*parts, steps) == 0) call sample_path(model, step*parts/steps, keep_stages, shot)
      if (step == steps) exit
      call fill_slots(v, n, shot%x, 0, shot%before_step)
      do stage = 1, 4
        if (mod(stage, 2) == 0) then
          call set_time(model, shot%intervals, (step + stage_offset(stage))/steps, shot%slots)
        end if
        if (keep_stages) then
          call fill_slots(v, n, shot%slots(:, first + 1:first + n), 0, &
            shot%stage_x(:, :, 4*step + stage))
          call run_program(model%dynamics%jacobian, v, shot%slots, repeats_time(step, stage))
          call read_derivatives(model%dynamics%jacobian, v, shot%slots, n + 1, &
            shot%stage_jacobian(:, :, 4*step + stage))
          call take_stage(model, v, n + 1, n, model%dynamics%jacobian%outputs, stage, h, &
            shot%before_step, shot%slots, shot%x)
        else
          call run_program(model%dynamics%values, v, shot%slots, repeats_time(step, stage))
          call take_stage(model, v, n + 1, n, model%dynamics%values%outputs, stage, h, &
            shot%before_step, shot%slots, shot%x)
        end if
      end do
    end do
  end subroutine shoot

  !> Whether a stage, after so many steps of its interval, is at the time of the stage before.
  pure logical function repeats_time(steps_taken, stage)
    integer, intent(in) :: steps_taken, stage

    repeats_time = stage == 3 .or. (stage == 1 .and. steps_taken > 0)
  end function repeats_time

  !> Adds a stage's `n` rates to x, and sets the slots of the first `n_states` for the next stage.
  pure subroutine take_stage(model, vectors, n, n_states, rates, stage, h, before_step, slots, x)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, n, n_states, rates(n), stage
    real(dp), intent(in) :: h(widest), before_step(widest, n_states)
    real(dp), intent(inout) :: slots(widest, model%n_slots), x(widest, n)
    real(dp), dimension(lanes) :: rate, weight, advance
    integer :: i, first, at

    first = model%variable_slot + model%n_controls
    do at = 0, lanes*vectors - 1, lanes
      weight = h(at + 1:at + lanes)*stage_weight(stage)
      advance = h(at + 1:at + lanes)*stage_advance(stage)
      do i = 1, n
        rate = slots(at + 1:at + lanes, rates(i))
        x(at + 1:at + lanes, i) = x(at + 1:at + lanes, i) + weight*rate
        if (i > n_states) cycle
        slots(at + 1:at + lanes, first + i) = before_step(at + 1:at + lanes, i) + advance*rate
      end do
    end do
  end subroutine take_stage

  pure subroutine sample_path(model, part, with_jacobian, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: part
    logical, intent(in) :: with_jacobian
    type(shot_t), intent(inout) :: shot

    associate (v => shot%intervals%vectors, path => model%path)
      if (with_jacobian) then
        call run_program(path%jacobian, v, shot%slots)
        call read_outputs(path%jacobian, v, shot%slots, 0, model%n_path, shot%path(:, :, part))
        call read_derivatives(path%jacobian, v, shot%slots, model%n_path, &
          shot%path_jacobian(:, :, part))
      else
        call run_program(path%values, v, shot%slots)
        call read_outputs(path%values, v, shot%slots, 0, model%n_path, shot%path(:, :, part))
      end if
    end associate
  end subroutine sample_path
end module shooting
