!> Exact first and second derivatives of the discrete problem, interval by interval.
!>
!> With S_i the derivative of stage i's variables by the interval's unknowns, and w_i the adjoint's
!> weight on that stage, the Lagrangian's Hessian is the sum of S_i' (w_i.(f, L))'' S_i over all
!> stages, plus the like terms of the path constraints.
module linearisations
  use evaluations, only: differentiate_interval, evaluate_terminal, record_shot
  use iterates, only: batch_t
  use model_slots, only: fill_slots, set_time
  use platform, only: dp, lanes
  use programs, only: finite_part, run_program
  use shooting, only: shot_t, stage_advance, stage_offset, stage_weight
  use state_coordinates, only: state_per_coordinate
  use transcriptions, only: function_t, pattern_t, transcription_t
  implicit none(type, external)
  private
  public :: linearisation_t, allocate_linearisation, linearise

  !> All by an interval's unknowns, with states in their coordinates z. The last index is the
  !> interval, and 0 stands for the horizon, where only held controls and states count.
  type :: linearisation_t
    !> (lane, unknown, state, interval): the derivatives of z at the interval's end.
    real(dp), allocatable :: transition(:, :, :, :)
    real(dp), allocatable :: cost_gradient(:, :, :), row_gradient(:, :, :, :)
    !> Only the upper triangle is set.
    real(dp), allocatable :: hessian(:, :, :, :)
    !> The curvature of z(x) at an interval's end adds -end_curvature (transition step)**2/2.
    real(dp), allocatable :: end_curvature(:, :, :)
    !> S four times: for alternate stages, at the step's start, and adding up to its end.
    real(dp), allocatable :: tangents(:, :, :, :)
  end type linearisation_t

  integer, parameter :: at_start = 2, at_end = 3

contains

  pure subroutine allocate_linearisation(model, n, linear)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(linearisation_t), intent(out) :: linear

    associate (m => model%n_unknowns)
      allocate (linear%transition(lanes, m, model%n_states, n), &
        linear%cost_gradient(lanes, m, 0:n), linear%row_gradient(lanes, m, model%n_rows, 0:n), &
        linear%hessian(lanes, m, m, 0:n), linear%end_curvature(lanes, model%n_states, n))
      allocate (linear%tangents(lanes, m, model%n_variables + 1, 0:3), source=0.0_dp)
    end associate
  end subroutine allocate_linearisation

  !> Evaluates the current iterate, and differentiates there.
  pure subroutine linearise(model, batch, linear)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(inout) :: batch
    type(linearisation_t), intent(inout) :: linear
    integer :: k

    do k = 1, batch%n
      call differentiate_interval(model, k, batch)
      call record_shot(model, batch%shot, batch%coordinate_scale, k, batch%current)
      call start_tangents(model, batch%current%x(:, :, k - 1), batch%coordinate_scale, &
        batch%shot%adjoint, linear%tangents(:, :, :, at_end), linear%hessian(:, :, :, k))
      call integrate_tangents(model, batch%steps, batch%shot, linear%tangents, &
        linear%row_gradient(:, :, :, k), linear%hessian(:, :, :, k))
      call finish_tangents(model, batch%shot%x, batch%coordinate_scale, batch%costate(:, :, k), &
        linear%tangents(:, :, :, at_end), linear%transition(:, :, :, k), &
        linear%cost_gradient(:, :, k), linear%end_curvature(:, :, k))
    end do
    call linearise_terminal(model, batch, linear)
  end subroutine linearise

  !> S starts as dx/dz, and the Hessian as d2x/dz2 times the Lagrangian's gradient.
  pure subroutine start_tangents(model, x, c, adjoint, s, hessian)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_states) :: x, c, adjoint
    real(dp), intent(inout) :: s(lanes, model%n_unknowns, model%n_variables + 1)
    real(dp), intent(out) :: hessian(lanes, model%n_unknowns, model%n_unknowns)
    integer :: i

    do i = 1, model%n_unknowns
      hessian(:, :i, i) = 0
    end do
    s(:, :, model%n_controls + 1:) = 0
    associate (m => model%n_decisions)
      do i = 1, model%n_states
        s(:, m + i, model%n_controls + i) = state_per_coordinate(x(:, i), c(:, i))
        hessian(:, m + i, m + i) = x(:, i)*adjoint(:, i)
      end do
    end associate
  end subroutine start_tangents

  pure subroutine integrate_tangents(model, steps, shot, s, row_gradient, hessian)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(shot_t), intent(inout) :: shot
    real(dp), intent(inout) :: s(lanes, model%n_unknowns, model%n_variables + 1, 0:3)
    real(dp), intent(out) :: row_gradient(lanes, model%n_unknowns, model%n_rows)
    real(dp), intent(inout) :: hessian(lanes, model%n_unknowns, model%n_unknowns)
    real(dp) :: h(lanes)
    integer :: step, stage, at, now, part

    h = shot%interval%length/steps
    row_gradient(:, :, 3*model%n_path + 1:) = 0
    associate (first => model%variable_slot + model%n_controls, n => model%n_states)
      do step = 0, steps
        if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
          part = 2*step/steps
          call set_controls(model, real(step, dp)/steps, shot, s(:, :, :, at_end))
          if (step < steps) call fill_slots(n, shot%stage_x(:, :, 4*step + 1), first, shot%slots)
          if (step == steps) call fill_slots(n, shot%x, first, shot%slots)
          call fill_slots(model%n_path, shot%path_multipliers(:, :, part), model%multiplier_slot, &
            shot%slots)
          call add_curvature(model, model%path, s(:, :, :, at_end), shot%slots, hessian)
          call chain(model, model%path%jacobian_pattern, shot%path_jacobian(:, :, part), &
            s(:, :, :, at_end), row_gradient(:, :, part*model%n_path + 1:))
        end if
        if (step == steps) exit
        s(:, :, model%n_controls + 1:, at_start) = s(:, :, model%n_controls + 1:, at_end)
        now = at_start
        do stage = 1, 4
          at = 4*step + stage
          call set_controls(model, (step + stage_offset(stage))/steps, shot, s(:, :, :, now))
          call fill_slots(n, shot%stage_x(:, :, at), first, shot%slots)
          call fill_slots(n + 1, shot%stage_adjoint(:, :, at), model%multiplier_slot, shot%slots)
          call add_curvature(model, model%dynamics, s(:, :, :, now), shot%slots, hessian)
          call advance_tangents(model, model%dynamics%jacobian_pattern, stage, h, &
            shot%stage_jacobian(:, :, at), s(:, :, :, now), s(:, :, :, at_start), &
            s(:, :, :, mod(stage, 2)), s(:, :, :, at_end))
          now = mod(stage, 2)
        end do
      end do
    end associate
  end subroutine integrate_tangents

  !> Sets the controls at a fraction of the interval, and their rows of S.
  pure subroutine set_controls(model, fraction, shot, s)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: fraction
    type(shot_t), intent(inout) :: shot
    real(dp), intent(inout) :: s(lanes, model%n_unknowns, model%n_variables)
    integer :: j

    call set_time(model, shot%interval, fraction, shot%slots)
    do j = 1, model%n_controls
      if (j <= model%n_linear) s(:, j, j) = 1 - fraction
      s(:, model%n_linear + j, j) = merge(fraction, 1.0_dp, j <= model%n_linear)
    end do
  end subroutine set_controls

  !> With K = h J S for this stage, the next one has S = start + advance K, and the end gains
  !> weight K. Columns go in twos, which halves the work of indexing.
  pure subroutine advance_tangents(model, pattern, stage, h, jacobian, now, start, next, last)
    type(transcription_t), intent(in) :: model
    type(pattern_t), intent(in) :: pattern
    integer, intent(in) :: stage
    real(dp), intent(in) :: h(lanes), jacobian(lanes, size(pattern%columns))
    real(dp), intent(in), dimension(lanes, model%n_unknowns, model%n_variables + 1) :: now, start
    real(dp), intent(inout), dimension(lanes, model%n_unknowns, model%n_variables + 1) :: next, last
    real(dp), dimension(lanes) :: k_a, k_b, advance, weight
    integer :: row, i, column, last_column, a, b, at

    advance = h*stage_advance(stage)
    weight = h*stage_weight(stage)
    do row = 1, model%n_states + 1
      i = model%n_controls + row
      last_column = model%dependence%first(i + 1) - 1
      do column = model%dependence%first(i), last_column, 2
        a = model%dependence%columns(column)
        b = model%dependence%columns(min(column + 1, last_column))
        k_a = 0
        k_b = 0
        do at = pattern%first(row), pattern%first(row + 1) - 1
          k_a = k_a + jacobian(:, at)*now(:, a, pattern%columns(at))
          k_b = k_b + jacobian(:, at)*now(:, b, pattern%columns(at))
        end do
        next(:, a, i) = start(:, a, i) + advance*k_a
        last(:, a, i) = last(:, a, i) + weight*k_a
        if (b == a) exit
        next(:, b, i) = start(:, b, i) + advance*k_b
        last(:, b, i) = last(:, b, i) + weight*k_b
      end do
    end do
  end subroutine advance_tangents

  !> Adds S' W S, where W is the function's Hessian at the variables and multipliers in the slots.
  pure subroutine add_curvature(model, function, s, slots, hessian)
    type(transcription_t), intent(in) :: model
    type(function_t), intent(in) :: function
    real(dp), intent(in) :: s(lanes, model%n_unknowns, model%n_variables)
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    real(dp), intent(inout) :: hessian(lanes, model%n_unknowns, model%n_unknowns)
    real(dp), dimension(lanes) :: entry, w_a, w_b
    integer :: i, a, b, next, at, first, last

    if (size(function%hessian%outputs) == 0) return
    call run_program(function%hessian, slots)
    associate (pattern => function%hessian_pattern, columns => model%dependence%columns)
      do i = 1, model%n_variables
        if (pattern%first(i) == pattern%first(i + 1)) cycle
        first = model%dependence%first(i)
        last = model%dependence%first(i + 1) - 1
        ! Rows b and b + 1 of the upper triangle go together.
        do b = 1, columns(last), 2
          next = min(b + 1, model%n_unknowns)
          w_a = 0
          w_b = 0
          do at = pattern%first(i), pattern%first(i + 1) - 1
            entry = finite_part(slots(:, function%hessian%outputs(at)))
            w_a = w_a + entry*s(:, b, pattern%columns(at))
            w_b = w_b + entry*s(:, next, pattern%columns(at))
          end do
          if (columns(first) == b) then
            hessian(:, b, b) = hessian(:, b, b) + w_a*s(:, b, i)
            first = first + 1
          end if
          do at = first, last
            a = columns(at)
            hessian(:, b, a) = hessian(:, b, a) + w_a*s(:, a, i)
            hessian(:, b + 1, a) = hessian(:, b + 1, a) + w_b*s(:, a, i)
          end do
          if (first > last) exit
          if (columns(first) == b + 1) first = first + 1
        end do
      end do
    end associate
  end subroutine add_curvature

  !> J S.
  pure subroutine chain(model, pattern, jacobian, s, gradients)
    type(transcription_t), intent(in) :: model
    type(pattern_t), intent(in) :: pattern
    real(dp), intent(in) :: jacobian(lanes, size(pattern%columns))
    real(dp), intent(in) :: s(lanes, model%n_unknowns, model%n_variables)
    real(dp), intent(out) :: gradients(lanes, model%n_unknowns, size(pattern%first) - 1)
    real(dp) :: total(lanes)
    integer :: row, j, at

    do row = 1, size(pattern%first) - 1
      do j = 1, model%n_unknowns
        total = 0
        do at = pattern%first(row), pattern%first(row + 1) - 1
          total = total + jacobian(:, at)*s(:, j, pattern%columns(at))
        end do
        gradients(:, j, row) = total
      end do
    end do
  end subroutine chain

  !> Turns the derivatives of x at the interval's end into those of z.
  pure subroutine finish_tangents(model, x, c, costate, s, transition, cost_gradient, end_curvature)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_states) :: x, c, costate
    real(dp), intent(in) :: s(lanes, model%n_unknowns, model%n_variables + 1)
    real(dp), intent(out) :: transition(lanes, model%n_unknowns, model%n_states)
    real(dp), intent(out) :: cost_gradient(lanes, model%n_unknowns)
    real(dp), intent(out) :: end_curvature(lanes, model%n_states)
    real(dp) :: factor(lanes)
    integer :: i, j

    do i = 1, model%n_states
      factor = 1/state_per_coordinate(x(:, i), c(:, i))
      do j = 1, model%n_unknowns
        transition(:, j, i) = factor*s(:, j, model%n_controls + i)
      end do
      end_curvature(:, i) = costate(:, i)*x(:, i)*factor
    end do
    cost_gradient = s(:, :, model%n_variables + 1)
  end subroutine finish_tangents

  pure subroutine linearise_terminal(model, batch, linear)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(inout) :: batch
    type(linearisation_t), intent(inout) :: linear
    real(dp) :: factor(lanes, model%n_variables), entry(lanes)
    integer :: i, j, at

    call evaluate_terminal(model, batch%n, batch%shot%slots, batch%current)
    factor = 1
    factor(:, model%n_controls + 1:) = &
      state_per_coordinate(batch%current%x(:, :, batch%n), batch%coordinate_scale)
    linear%row_gradient(:, :, :, 0) = 0
    linear%cost_gradient(:, :, 0) = 0
    linear%hessian(:, :, :, 0) = 0
    associate (slots => batch%shot%slots, terminal => model%terminal, shift => model%n_linear, &
      rows => model%n_terminal, multipliers => model%multiplier_slot)
      slots(:, multipliers + 1:multipliers + rows) = &
        batch%multiplier(:, 2*model%n_decisions + 1:2*model%n_decisions + rows, 0)
      slots(:, multipliers + rows + 1) = 1
      call run_program(terminal%jacobian, slots)
      do i = 1, rows + 1
        do at = terminal%jacobian_pattern%first(i), terminal%jacobian_pattern%first(i + 1) - 1
          j = terminal%jacobian_pattern%columns(at)
          entry = slots(:, terminal%jacobian%outputs(rows + 1 + at))
          if (i <= rows) linear%row_gradient(:, shift + j, i, 0) = entry*factor(:, j)
          if (i > rows) linear%cost_gradient(:, shift + j, 0) = entry*factor(:, j)
          if (j > model%n_controls) linear%hessian(:, shift + j, shift + j, 0) = &
            linear%hessian(:, shift + j, shift + j, 0) &
            + entry*slots(:, multipliers + i)*slots(:, model%variable_slot + j)
        end do
      end do
      call run_program(terminal%hessian, slots)
      do i = 1, model%n_variables
        do at = terminal%hessian_pattern%first(i), terminal%hessian_pattern%first(i + 1) - 1
          j = terminal%hessian_pattern%columns(at)
          linear%hessian(:, shift + j, shift + i, 0) = linear%hessian(:, shift + j, shift + i, 0) &
            + slots(:, terminal%hessian%outputs(at))*factor(:, i)*factor(:, j)
        end do
      end do
    end associate
  end subroutine linearise_terminal
end module linearisations
