!> Integrates one interval by RK4, and runs the discrete adjoint back through it.
module shooting
  use model_slots, only: enter_interval, fill_slots, interval_t, set_time
  use platform, only: dp, lanes
  use programs, only: read_derivatives, read_outputs, run_program
  use transcriptions, only: pattern_t, transcription_t
  implicit none(type, external)
  private
  public :: shot_t, allocate_shot, shoot, integrate_adjoint, take_stage
  public :: repeats_time, stage_offset, stage_advance, stage_weight

  !> RK4: stage i lies `offset` into the step, and starts stage i + 1 at x + `advance` h k_i.
  real(dp), parameter :: stage_offset(4) = [0.0_dp, 0.5_dp, 0.5_dp, 1.0_dp]
  real(dp), parameter :: stage_advance(4) = [0.5_dp, 0.5_dp, 1.0_dp, 0.0_dp]
  real(dp), parameter :: stage_weight(4) = [1, 2, 2, 1]/6.0_dp

  !> The first index of each array is the lane.
  type :: shot_t
    real(dp), allocatable :: slots(:, :)
    type(interval_t) :: interval
    !> The states and the running cost at the interval's end.
    real(dp), allocatable :: x(:, :)
    !> The path constraints at equally spaced times, and their Jacobians at three.
    real(dp), allocatable :: path(:, :, :), path_jacobian(:, :, :)
    !> At each RK4 stage, the states, the Jacobian of (f, L), and the adjoint's weight on (f, L).
    real(dp), allocatable :: stage_x(:, :, :), stage_jacobian(:, :, :), stage_adjoint(:, :, :)
    !> The gradient of the Lagrangian by the states: at the end beforehand, and then at the start.
    real(dp), allocatable :: adjoint(:, :)
    !> The multipliers of the path constraints at the start, the middle and the end.
    real(dp), allocatable :: path_multipliers(:, :, :)
    !> The integrals of dH/du times the first three Legendre polynomials over the interval.
    real(dp), allocatable :: moments(:, :, :)
    real(dp), allocatable :: before_step(:, :), gradient(:, :)
  end type shot_t

contains

  pure subroutine allocate_shot(model, steps, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(out) :: shot

    associate (n => model%n_states)
      allocate (shot%slots(lanes, model%n_slots), source=0.0_dp)
      allocate (shot%x(lanes, n + 1), shot%path(lanes, model%n_path, 0:4), &
        shot%path_jacobian(lanes, size(model%path%jacobian_pattern%columns), 0:2), &
        shot%stage_x(lanes, n, 4*steps), shot%stage_adjoint(lanes, n + 1, 4*steps), &
        shot%stage_jacobian(lanes, size(model%dynamics%jacobian_pattern%columns), 4*steps), &
        shot%adjoint(lanes, n), shot%path_multipliers(lanes, model%n_path, 0:2), &
        shot%moments(lanes, model%n_linear, 0:2), shot%before_step(lanes, n + 1), &
        shot%gradient(lanes, model%n_variables))
    end associate
  end subroutine allocate_shot

  !> Takes `steps` steps from x, and evaluates the path constraints at the ends of `parts` equal
  !> parts. With `keep_stages` there must be two parts, and what the adjoint needs is kept.
  pure subroutine shoot(model, ends, decisions, x, steps, parts, keep_stages, shot)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: ends(lanes, 2), decisions(lanes, model%n_decisions)
    real(dp), intent(in) :: x(lanes, model%n_states)
    integer, intent(in) :: steps, parts
    logical, intent(in) :: keep_stages
    type(shot_t), intent(inout) :: shot
    real(dp) :: h(lanes)
    integer :: step, stage, n, first

    n = model%n_states
    first = model%variable_slot + model%n_controls
    call enter_interval(model, ends, decisions, shot%interval, shot%slots)
    h = shot%interval%length/steps
    call fill_slots(n, x, 0, shot%x)
    shot%x(:lanes, n + 1) = 0
    do step = 0, steps
      call fill_slots(n, shot%x, first, shot%slots)
      if (mod(step*parts, steps) == 0) call sample_path(model, step*parts/steps, keep_stages, shot)
      if (step == steps) exit
      call fill_slots(n, shot%x, 0, shot%before_step)
      do stage = 1, 4
        if (mod(stage, 2) == 0) then
          call set_time(model, shot%interval, (step + stage_offset(stage))/steps, shot%slots)
        end if
        if (keep_stages) then
          call fill_slots(n, shot%slots(:, first + 1:first + n), 0, &
            shot%stage_x(:, :, 4*step + stage))
          call run_program(model%dynamics%jacobian, shot%slots, repeats_time(step, stage))
          call read_derivatives(model%dynamics%jacobian, shot%slots, n + 1, &
            size(shot%stage_jacobian, 2), shot%stage_jacobian(:, :, 4*step + stage))
          call take_stage(model, n + 1, n, model%dynamics%jacobian%outputs, stage, h, &
            shot%before_step, shot%slots, shot%x)
        else
          call run_program(model%dynamics%values, shot%slots, repeats_time(step, stage))
          call take_stage(model, n + 1, n, model%dynamics%values%outputs, stage, h, &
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
  pure subroutine take_stage(model, n, n_states, rates, stage, h, before_step, slots, x)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n, n_states, rates(n), stage
    real(dp), intent(in) :: h(lanes), before_step(lanes, n_states)
    real(dp), intent(inout) :: slots(lanes, model%n_slots), x(lanes, n)
    real(dp), dimension(lanes) :: rate, weight, advance
    integer :: i, first

    first = model%variable_slot + model%n_controls
    weight = h*stage_weight(stage)
    advance = h*stage_advance(stage)
    do i = 1, n
      rate = slots(:, rates(i))
      x(:, i) = x(:, i) + weight*rate
      if (i <= n_states) slots(:, first + i) = before_step(:, i) + advance*rate
    end do
  end subroutine take_stage

  pure subroutine sample_path(model, part, with_jacobian, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: part
    logical, intent(in) :: with_jacobian
    type(shot_t), intent(inout) :: shot

    if (with_jacobian) then
      call run_program(model%path%jacobian, shot%slots)
      call read_outputs(model%path%jacobian, shot%slots, 0, model%n_path, shot%path(:, :, part))
      call read_derivatives(model%path%jacobian, shot%slots, model%n_path, &
        size(shot%path_jacobian, 2), shot%path_jacobian(:, :, part))
    else
      call run_program(model%path%values, shot%slots)
      call read_outputs(model%path%values, shot%slots, 0, model%n_path, shot%path(:, :, part))
    end if
  end subroutine sample_path

  !> Differentiates adjoint.x(end) + cost + path_multipliers.g in reverse. With w_i the weight on
  !> stage i and J_i its Jacobian, w_i = h (weight_i adjoint + advance_i J_(i+1)' w_(i+1)), and
  !> each step adds the sum of the J_i' w_i to the adjoint.
  pure subroutine integrate_adjoint(model, steps, shot)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(inout) :: shot
    real(dp) :: h(lanes)
    integer :: step, stage, at

    h = shot%interval%length/steps
    shot%moments = 0
    shot%gradient = 0
    do step = steps, 0, -1
      if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
        call add_gradient(model, model%path%jacobian_pattern, real(step, dp)/steps, 1, &
        shot%path_jacobian(:, :, 2*step/steps), shot%path_multipliers(:, :, 2*step/steps), &
        shot%gradient, shot%adjoint, shot%moments)
      end if
      if (step == 0) exit
      call fill_slots(model%n_states, shot%adjoint, 0, shot%before_step)
      do stage = 4, 1, -1
        at = 4*(step - 1) + stage
        call weigh_stage(model, stage, h, shot%before_step, shot%gradient, &
          shot%stage_adjoint(:, :, at))
        call add_gradient(model, model%dynamics%jacobian_pattern, &
          (step - 1 + stage_offset(stage))/steps, 2, shot%stage_jacobian(:, :, at), &
          shot%stage_adjoint(:, :, at), shot%gradient, shot%adjoint, shot%moments)
      end do
    end do
  end subroutine integrate_adjoint

  pure subroutine weigh_stage(model, stage, h, adjoint, next_gradient, weights)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: stage
    real(dp), intent(in) :: h(lanes), adjoint(lanes, model%n_states)
    real(dp), intent(in) :: next_gradient(lanes, model%n_variables)
    real(dp), intent(out) :: weights(lanes, model%n_states + 1)
    integer :: i

    do i = 1, model%n_states
      weights(:, i) = h*(stage_weight(stage)*adjoint(:, i) &
        + stage_advance(stage)*next_gradient(:, model%n_controls + i))
    end do
    weights(:, model%n_states + 1) = h*stage_weight(stage)
  end subroutine weigh_stage

  !> Sets `gradient` to J' weights, and adds it to the adjoint and to the moments up to `degree`.
  !> The rows' multipliers stand for a linear density, which has no moment of degree 2.
  pure subroutine add_gradient(model, pattern, fraction, degree, jacobian, weights, gradient, &
    adjoint, moments)
    type(transcription_t), intent(in) :: model
    type(pattern_t), intent(in) :: pattern
    integer, intent(in) :: degree
    real(dp), intent(in) :: fraction, jacobian(lanes, size(pattern%columns))
    real(dp), intent(in) :: weights(lanes, size(pattern%first) - 1)
    real(dp), intent(out) :: gradient(lanes, model%n_variables)
    real(dp), intent(inout) :: adjoint(lanes, model%n_states), moments(lanes, model%n_linear, 0:2)
    integer :: i, at, j

    gradient = 0
    do i = 1, size(pattern%first) - 1
      do at = pattern%first(i), pattern%first(i + 1) - 1
        j = pattern%columns(at)
        gradient(:, j) = gradient(:, j) + jacobian(:, at)*weights(:, i)
      end do
    end do
    adjoint = adjoint + gradient(:, model%n_controls + 1:)
    do j = 1, model%n_linear
      moments(:, j, 0) = moments(:, j, 0) + gradient(:, j)
      moments(:, j, 1) = moments(:, j, 1) + (2*fraction - 1)*gradient(:, j)
      if (degree < 2) cycle
      moments(:, j, 2) = moments(:, j, 2) + (6*fraction*(fraction - 1) + 1)*gradient(:, j)
    end do
  end subroutine add_gradient
end module shooting
