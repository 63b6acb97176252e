!> Carries derivatives by an interval's unknowns through its RK4 steps.
!>
!> With S_i the derivative of stage i's variables, and w_i the adjoint's weight on that stage, the
!> Lagrangian's Hessian is G + G'. G is the sum of S_i' U_i S_i over all stages, where U_i + U_i' is
!> the Hessian of w_i.(f, L), plus the like terms of the path constraints.
module tangents
  use model_slots, only: fill_slots, set_time
  use platform, only: dp, lanes
  use programs, only: finite_part, run_program
  use shooting, only: repeats_time, shot_t, stage_advance, stage_offset
  use state_coordinates, only: state_per_coordinate
  use transcriptions, only: function_t, pattern_t, transcription_t
  implicit none(type, external)
  private
  public :: tangents_t, allocate_tangents, integrate_tangents, finish_tangents

  type :: tangents_t
    !> S, as (lane, stage, column, variable), with the running cost as the last variable. Stage 1 is
    !> the start of a step.
    real(dp), allocatable :: of_stages(:, :, :, :)
    !> U, as (lane, stage, entry); and G.
    real(dp), allocatable :: second(:, :, :), half(:, :, :)
  end type tangents_t

contains

  pure subroutine allocate_tangents(model, tangents)
    type(transcription_t), intent(in) :: model
    type(tangents_t), intent(out) :: tangents

    allocate (tangents%of_stages(lanes, 4, model%n_columns, model%n_variables + 1), &
      tangents%second(lanes, 4, n_second(model)), &
      tangents%half(lanes, model%n_columns, model%n_unknowns), source=0.0_dp)
  end subroutine allocate_tangents

  pure integer function n_second(model)
    type(transcription_t), intent(in) :: model

    n_second = max(size(model%dynamics%hessian%outputs), size(model%path%hessian%outputs))
  end function n_second

  !> Follows a shot whose adjoint is known. `c` are the scales of the states' coordinates.
  pure subroutine integrate_tangents(model, steps, c, shot, s, second, half, row_gradient)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    real(dp), intent(in) :: c(lanes, model%n_states)
    type(shot_t), intent(inout) :: shot
    real(dp), intent(inout) :: s(lanes, 4, model%n_columns, model%n_variables + 1)
    real(dp), intent(inout), contiguous :: second(:, :, :)
    real(dp), intent(out) :: half(lanes, model%n_columns, model%n_unknowns)
    real(dp), intent(out) :: row_gradient(lanes, model%n_unknowns, model%n_rows)
    real(dp) :: h(lanes)
    integer :: step, stage, at

    h = shot%interval%length/steps
    row_gradient(:, :, 3*model%n_path + 1:) = 0
    call start_tangents(model, shot%stage_x, c, shot%adjoint, s, half)
    associate (first => model%variable_slot + model%n_controls, n => model%n_states, &
      pattern => model%dynamics%jacobian_pattern)
      do step = 0, steps
        call set_controls(model, step, steps, s)
        do stage = 1, merge(3, 0, step < steps)
          call advance(model, pattern, stage, h*stage_advance(stage), &
            shot%stage_jacobian(:, :, 4*step + stage), s)
        end do
        if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
          call differentiate_rows(model, step, steps, shot, s, second, half, &
            row_gradient(:, :, 2*step/steps*model%n_path + 1:))
        end if
        if (step == steps) exit
        do stage = 1, 4
          at = 4*step + stage
          if (stage /= 3) then
            call set_time(model, shot%interval, (step + stage_offset(stage))/steps, shot%slots)
          end if
          call fill_slots(n, shot%stage_x(:, :, at), first, shot%slots)
          call fill_slots(n + 1, shot%stage_adjoint(:, :, at), model%multiplier_slot, shot%slots)
          call run_program(model%dynamics%hessian, shot%slots, repeats_time(step, stage))
          call read_second(model, model%dynamics, stage, shot%slots, second)
        end do
        call add_curvature(model, model%dynamics%hessian_pattern, second, s, half)
        call advance(model, pattern, 4, h/6, shot%stage_jacobian(:, :, 4*step + 4), s)
      end do
    end associate
  end subroutine integrate_tangents

  !> S starts as dx/dz, and the Hessian as d2x/dz2 times the Lagrangian's gradient.
  pure subroutine start_tangents(model, x, c, adjoint, s, half)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_states) :: x, c, adjoint
    real(dp), intent(inout) :: s(lanes, 4, model%n_columns, model%n_variables + 1)
    real(dp), intent(out) :: half(lanes, model%n_columns, model%n_unknowns)
    integer :: i

    half = 0
    s(:, 1, :, model%n_controls + 1:) = 0
    associate (m => model%n_decisions)
      do i = 1, model%n_states
        s(:, 1, m + i, model%n_controls + i) = state_per_coordinate(x(:, i), c(:, i))
        half(:, m + i, m + i) = x(:, i)*adjoint(:, i)/2
      end do
    end associate
  end subroutine start_tangents

  !> The controls' rows of S in one step.
  pure subroutine set_controls(model, step, steps, s)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: step, steps
    real(dp), intent(inout) :: s(lanes, 4, model%n_columns, model%n_variables)
    real(dp) :: fraction
    integer :: j, stage

    do stage = 1, 4
      fraction = (step + stage_offset(stage))/steps
      do j = 1, model%n_controls
        if (j <= model%n_linear) s(:, stage, j, j) = 1 - fraction
        s(:, stage, model%n_linear + j, j) = merge(fraction, 1.0_dp, j <= model%n_linear)
      end do
    end do
  end subroutine set_controls

  !> Sets the next stage's S to S_1 + length J S. After stage 4 comes the next step's S_1, which is
  !> (S_2 + 2 S_3 + S_4 - S_1)/3 + length J S.
  pure subroutine advance(model, pattern, stage, length, jacobian, s)
    type(transcription_t), intent(in) :: model
    type(pattern_t), intent(in) :: pattern
    integer, intent(in) :: stage
    real(dp), intent(in) :: length(lanes), jacobian(lanes, size(pattern%columns))
    real(dp), intent(inout) :: s(lanes, 4, model%n_columns, model%n_variables + 1)
    real(dp), dimension(lanes) :: entry, k1, k2, k3, k4
    integer :: row, i, j, c, each, at, next

    next = mod(stage, 4) + 1
    do row = 1, model%n_states + 1
      i = model%n_controls + row
      do each = model%panel_dependence%first(i), model%panel_dependence%first(i + 1) - 1
        c = model%panel_dependence%columns(each)
        if (stage < 4) then
          k1 = s(:, 1, c + 1, i)
          k2 = s(:, 1, c + 2, i)
          k3 = s(:, 1, c + 3, i)
          k4 = s(:, 1, c + 4, i)
        else
          k1 = combined(s(:, 1, c + 1, i), s(:, 2, c + 1, i), s(:, 3, c + 1, i), s(:, 4, c + 1, i))
          k2 = combined(s(:, 1, c + 2, i), s(:, 2, c + 2, i), s(:, 3, c + 2, i), s(:, 4, c + 2, i))
          k3 = combined(s(:, 1, c + 3, i), s(:, 2, c + 3, i), s(:, 3, c + 3, i), s(:, 4, c + 3, i))
          k4 = combined(s(:, 1, c + 4, i), s(:, 2, c + 4, i), s(:, 3, c + 4, i), s(:, 4, c + 4, i))
        end if
        do at = pattern%first(row), pattern%first(row + 1) - 1
          j = pattern%columns(at)
          entry = length*jacobian(:, at)
          k1 = k1 + entry*s(:, stage, c + 1, j)
          k2 = k2 + entry*s(:, stage, c + 2, j)
          k3 = k3 + entry*s(:, stage, c + 3, j)
          k4 = k4 + entry*s(:, stage, c + 4, j)
        end do
        s(:, next, c + 1, i) = k1
        s(:, next, c + 2, i) = k2
        s(:, next, c + 3, i) = k3
        s(:, next, c + 4, i) = k4
      end do
    end do
  end subroutine advance

  !> In this form, equal stages give back exactly their value.
  elemental real(dp) function combined(s1, s2, s3, s4)
    real(dp), intent(in) :: s1, s2, s3, s4

    combined = s3 + ((s2 - s1) + (s4 - s3))*(1/3.0_dp)
  end function combined

  !> The path constraints' gradients J S and their curvature, after so many steps.
  pure subroutine differentiate_rows(model, step, steps, shot, s, second, half, gradients)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: step, steps
    type(shot_t), intent(inout) :: shot
    real(dp), intent(in) :: s(lanes, 4, model%n_columns, model%n_variables)
    real(dp), intent(inout), contiguous :: second(:, :, :)
    real(dp), intent(inout) :: half(lanes, model%n_columns, model%n_unknowns)
    real(dp), intent(out) :: gradients(lanes, model%n_unknowns, model%n_path)
    real(dp) :: entry(lanes)
    integer :: row, at, part

    part = 2*step/steps
    gradients = 0
    associate (pattern => model%path%jacobian_pattern, n => model%n_states, &
      first => model%variable_slot + model%n_controls)
      do row = 1, model%n_path
        do at = pattern%first(row), pattern%first(row + 1) - 1
          entry = shot%path_jacobian(:lanes, at, part)
          call add_row(model%n_unknowns, entry, s(:, :, :, pattern%columns(at)), &
            gradients(:, :, row))
        end do
      end do
      if (size(model%path%hessian%outputs) == 0) return
      call set_time(model, shot%interval, real(step, dp)/steps, shot%slots)
      if (step < steps) call fill_slots(n, shot%stage_x(:, :, 4*step + 1), first, shot%slots)
      if (step == steps) call fill_slots(n, shot%x, first, shot%slots)
    end associate
    call fill_slots(model%n_path, shot%path_multipliers(:, :, part), model%multiplier_slot, &
      shot%slots)
    second = 0
    call run_program(model%path%hessian, shot%slots)
    call read_second(model, model%path, 1, shot%slots, second)
    call add_curvature(model, model%path%hessian_pattern, second, s, half)
  end subroutine differentiate_rows

  pure subroutine add_row(m, factor, s, total)
    integer, intent(in) :: m
    real(dp), intent(in) :: factor(lanes), s(lanes, 4, m)
    real(dp), intent(inout) :: total(lanes, m)
    integer :: j

    do j = 1, m
      total(:, j) = total(:, j) + factor*s(:, 1, j)
    end do
  end subroutine add_row

  !> One stage's U, which the Hessian's program has left in the slots.
  pure subroutine read_second(model, function, stage, slots, second)
    type(transcription_t), intent(in) :: model
    type(function_t), intent(in) :: function
    integer, intent(in) :: stage
    real(dp), intent(in) :: slots(lanes, model%n_slots)
    real(dp), intent(inout) :: second(lanes, 4, size(function%hessian%outputs))
    integer :: at

    do at = 1, size(function%hessian%outputs)
      second(:, stage, at) = finite_part(slots(:, function%hessian%outputs(at)))
    end do
  end subroutine read_second

  !> Adds S' U S of all four stages to G. Two columns a and b of a row of U S stay in registers.
  pure subroutine add_curvature(model, pattern, u, s, half)
    type(transcription_t), intent(in) :: model
    type(pattern_t), intent(in) :: pattern
    real(dp), intent(in) :: u(lanes, 4, size(pattern%columns))
    real(dp), intent(in) :: s(lanes, 4, model%n_columns, model%n_variables)
    real(dp), intent(inout) :: half(lanes, model%n_columns, model%n_unknowns)
    real(dp), dimension(lanes) :: a1, a2, a3, a4, b1, b2, b3, b4
    integer :: i, j, c, at

    do i = 1, model%n_variables
      if (pattern%first(i) == pattern%first(i + 1)) cycle
      do c = 1, model%n_unknowns, 2
        a1 = 0
        a2 = 0
        a3 = 0
        a4 = 0
        b1 = 0
        b2 = 0
        b3 = 0
        b4 = 0
        do at = pattern%first(i), pattern%first(i + 1) - 1
          j = pattern%columns(at)
          a1 = a1 + u(:, 1, at)*s(:, 1, c, j)
          a2 = a2 + u(:, 2, at)*s(:, 2, c, j)
          a3 = a3 + u(:, 3, at)*s(:, 3, c, j)
          a4 = a4 + u(:, 4, at)*s(:, 4, c, j)
          b1 = b1 + u(:, 1, at)*s(:, 1, c + 1, j)
          b2 = b2 + u(:, 2, at)*s(:, 2, c + 1, j)
          b3 = b3 + u(:, 3, at)*s(:, 3, c + 1, j)
          b4 = b4 + u(:, 4, at)*s(:, 4, c + 1, j)
        end do
        do at = model%dependence%first(i), model%dependence%first(i + 1) - 1
          j = model%dependence%columns(at)
          half(:, c, j) = half(:, c, j) + a1*s(:, 1, j, i) + a2*s(:, 2, j, i) + a3*s(:, 3, j, i) &
            + a4*s(:, 4, j, i)
          half(:, c + 1, j) = half(:, c + 1, j) + b1*s(:, 1, j, i) + b2*s(:, 2, j, i) &
            + b3*s(:, 3, j, i) + b4*s(:, 4, j, i)
        end do
      end do
    end do
  end subroutine add_curvature

  !> Turns the derivatives of x at the interval's end into those of z.
  pure subroutine finish_tangents(model, x, c, costate, s, half, transition, cost_gradient, &
    hessian, end_curvature)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_states) :: x, c, costate
    real(dp), intent(in) :: s(lanes, 4, model%n_columns, model%n_variables + 1)
    real(dp), intent(in) :: half(lanes, model%n_columns, model%n_unknowns)
    real(dp), intent(out) :: transition(lanes, model%n_columns, model%n_states)
    real(dp), intent(out) :: cost_gradient(lanes, model%n_unknowns)
    real(dp), intent(out) :: hessian(lanes, model%n_unknowns, model%n_unknowns)
    real(dp), intent(out) :: end_curvature(lanes, model%n_states)
    real(dp) :: factor(lanes)
    integer :: i, j

    do i = 1, model%n_states
      factor = 1/state_per_coordinate(x(:, i), c(:, i))
      do j = 1, model%n_columns
        transition(:, j, i) = factor*s(:, 1, j, model%n_controls + i)
      end do
      end_curvature(:, i) = costate(:, i)*x(:, i)*factor
    end do
    do j = 1, model%n_unknowns
      cost_gradient(:, j) = s(:, 1, j, model%n_variables + 1)
      do i = 1, j
        hessian(:, i, j) = half(:, i, j) + half(:, j, i)
      end do
    end do
  end subroutine finish_tangents
end module tangents
