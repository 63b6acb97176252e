!> Runs the discrete adjoint back through the intervals of a shot.
module adjoints
  use model_slots, only: fill_slots, set_time
  use platform, only: dp, lanes
  use programs, only: read_derivatives, run_program, widest
  use shooting, only: shot_t, stage_advance, stage_offset, stage_weight
  use transcriptions, only: pattern_t, transcription_t
  implicit none(type, external)
  private
  public :: adjoint_t, allocate_adjoint, integrate_adjoint

  !> The first index of each array is the interval.
  type :: adjoint_t
    !> The gradient of the Lagrangian by the states: given at the end, and found at the start.
    real(dp), allocatable :: at_end(:, :), by_states(:, :)
    !> The multipliers of the path constraints at the start, the middle and the end.
    real(dp), allocatable :: path_multipliers(:, :, :)
    !> The integrals of dH/du times the first three Legendre polynomials over the interval.
    real(dp), allocatable :: moments(:, :, :)
    !> The entries of U, as `function_t` defines it: at each RK4 stage, and of the path constraints.
    real(dp), allocatable :: stage_second(:, :, :), path_second(:, :, :)
    real(dp), allocatable :: after_step(:, :), gradient(:, :)
  end type adjoint_t

contains

  pure subroutine allocate_adjoint(model, steps, adjoint)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(adjoint_t), intent(out) :: adjoint

    allocate (adjoint%at_end(widest, model%n_states), adjoint%by_states(widest, model%n_states), &
      adjoint%path_multipliers(widest, model%n_path, 0:2), &
      adjoint%moments(widest, model%n_linear, 0:2), &
      adjoint%stage_second(widest, size(model%dynamics%hessian%outputs), 4*steps), &
      adjoint%path_second(widest, size(model%path%hessian%outputs), 0:2), &
      adjoint%after_step(widest, model%n_states), adjoint%gradient(widest, model%n_variables), &
      source=0.0_dp)
  end subroutine allocate_adjoint

  !> Differentiates at_end.x(end) + cost + path_multipliers.g in reverse. With w_i the weight on
  !> stage i and J_i its Jacobian, w_i = h (weight_i adjoint + advance_i J_(i+1)' w_(i+1)), and
  !> each step adds the sum of the J_i' w_i to the adjoint. It gives either U or the moments.
  pure subroutine integrate_adjoint(model, steps, with_second, shot, adjoint)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    logical, intent(in) :: with_second
    type(shot_t), intent(inout) :: shot
    type(adjoint_t), intent(inout) :: adjoint
    real(dp) :: h(widest), fraction
    integer :: step, stage, at, v

    v = shot%intervals%vectors
    h = shot%intervals%length/steps
    if (with_second) call differentiate_path(model, steps, shot, adjoint)
    adjoint%moments = 0
    call fill_slots(v, model%n_states, adjoint%at_end, 0, adjoint%by_states)
    associate (n => model%n_states, first => model%multiplier_slot)
      do step = steps, 0, -1
        if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
          call add_gradient(model, v, model%path%jacobian_pattern, &
            shot%path_jacobian(:, :, 2*step/steps), adjoint%path_multipliers(:, :, 2*step/steps), &
            adjoint%gradient, adjoint%by_states)
          ! The rows' multipliers stand for a linear density, which has no moment of degree 2.
          call add_moments(model, v, real(step, dp)/steps, 1, adjoint%gradient, adjoint%moments)
        end if
        if (step == 0) exit
        call fill_slots(v, n, adjoint%by_states, 0, adjoint%after_step)
        do stage = 4, 1, -1
          at = 4*(step - 1) + stage
          fraction = (step - 1 + stage_offset(stage))/steps
          call weigh_stage(model, v, stage, h, adjoint%after_step, adjoint%gradient, &
            shot%slots(:, first + 1:first + n + 1))
          call add_gradient(model, v, model%dynamics%jacobian_pattern, &
            shot%stage_jacobian(:, :, at), shot%slots(:, first + 1:first + n + 1), &
            adjoint%gradient, adjoint%by_states)
          if (with_second) then
            call differentiate_stage(model, at, fraction, &
              stage == 2 .or. (stage == 4 .and. step < steps), shot, adjoint)
          else
            call add_moments(model, v, fraction, 2, adjoint%gradient, adjoint%moments)
          end if
        end do
      end do
    end associate
  end subroutine integrate_adjoint

  !> The last stage has no next one, and `next_gradient` may then hold anything.
  pure subroutine weigh_stage(model, vectors, stage, h, adjoint, next_gradient, weights)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, stage
    real(dp), intent(in) :: h(widest), adjoint(widest, model%n_states)
    real(dp), intent(in) :: next_gradient(widest, model%n_variables)
    real(dp), intent(inout) :: weights(widest, model%n_states + 1)
    integer :: i, w

    w = lanes*vectors
    do i = 1, model%n_states
      if (stage == 4) then
        weights(:w, i) = h(:w)*stage_weight(4)*adjoint(:w, i)
      else
        weights(:w, i) = h(:w)*(stage_weight(stage)*adjoint(:w, i) &
          + stage_advance(stage)*next_gradient(:w, model%n_controls + i))
      end if
    end do
    weights(:, model%n_states + 1) = h*stage_weight(stage)
  end subroutine weigh_stage

  !> Sets `gradient` to J' weights, and adds it to the adjoint.
  pure subroutine add_gradient(model, vectors, pattern, jacobian, weights, gradient, adjoint)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    type(pattern_t), intent(in) :: pattern
    real(dp), intent(in) :: jacobian(widest, size(pattern%columns))
    real(dp), intent(in) :: weights(widest, size(pattern%first) - 1)
    real(dp), intent(out) :: gradient(widest, model%n_variables)
    real(dp), intent(inout) :: adjoint(widest, model%n_states)
    integer :: i, at, j, w

    w = lanes*vectors
    gradient = 0
    do i = 1, size(pattern%first) - 1
      do at = pattern%first(i), pattern%first(i + 1) - 1
        j = pattern%columns(at)
        gradient(:w, j) = gradient(:w, j) + jacobian(:w, at)*weights(:w, i)
      end do
    end do
    do i = 1, model%n_states
      adjoint(:w, i) = adjoint(:w, i) + gradient(:w, model%n_controls + i)
    end do
  end subroutine add_gradient

  pure subroutine add_moments(model, vectors, fraction, degree, gradient, moments)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, degree
    real(dp), intent(in) :: fraction, gradient(widest, model%n_linear)
    real(dp), intent(inout) :: moments(widest, model%n_linear, 0:2)
    real(dp) :: legendre(0:2)
    integer :: i, j, w

    w = lanes*vectors
    legendre = [1.0_dp, 2*fraction - 1, 6*fraction*(fraction - 1) + 1]
    do i = 0, degree
      do j = 1, model%n_linear
        moments(:w, j, i) = moments(:w, j, i) + legendre(i)*gradient(:w, j)
      end do
    end do
  end subroutine add_moments

  !> U of the stage `at`, whose weights are in the slots.
  pure subroutine differentiate_stage(model, at, fraction, is_same_time, shot, adjoint)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: at
    real(dp), intent(in) :: fraction
    logical, intent(in) :: is_same_time
    type(shot_t), intent(inout) :: shot
    type(adjoint_t), intent(inout) :: adjoint

    associate (v => shot%intervals%vectors)
      if (.not. is_same_time) call set_time(model, shot%intervals, fraction, shot%slots)
      call fill_slots(v, model%n_states, shot%stage_x(:, :, at), &
        model%variable_slot + model%n_controls, shot%slots)
      call run_program(model%dynamics%hessian, v, shot%slots, is_same_time)
      call read_derivatives(model%dynamics%hessian, v, shot%slots, 0, &
        adjoint%stage_second(:, :, at))
    end associate
  end subroutine differentiate_stage

  pure subroutine differentiate_path(model, steps, shot, adjoint)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(inout) :: shot
    type(adjoint_t), intent(inout) :: adjoint
    integer :: part

    if (size(model%path%hessian%outputs) == 0) return
    associate (v => shot%intervals%vectors, n => model%n_states, &
      first => model%variable_slot + model%n_controls)
      do part = 0, 2
        call set_time(model, shot%intervals, part/2.0_dp, shot%slots)
        if (part < 2) call fill_slots(v, n, shot%stage_x(:, :, 2*steps*part + 1), first, shot%slots)
        if (part == 2) call fill_slots(v, n, shot%x, first, shot%slots)
        call fill_slots(v, model%n_path, adjoint%path_multipliers(:, :, part), &
          model%multiplier_slot, shot%slots)
        call run_program(model%path%hessian, v, shot%slots)
        call read_derivatives(model%path%hessian, v, shot%slots, 0, adjoint%path_second(:, :, part))
      end do
    end associate
  end subroutine differentiate_path
end module adjoints
