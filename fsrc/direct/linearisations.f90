!> Exact first and second derivatives of the discrete problem, interval by interval.
module linearisations
  use evaluations, only: differentiate_interval, evaluate_terminal, record_shot
  use iterates, only: batch_t
  use platform, only: dp, lanes
  use programs, only: run_program
  use state_coordinates, only: state_per_coordinate
  use tangents, only: allocate_tangents, finish_tangents, integrate_tangents, tangents_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: linearisation_t, allocate_linearisation, linearise, move_linearisation

  !> All by an interval's unknowns, with states in their coordinates z. The last index is the
  !> interval, and 0 stands for the horizon, where only held controls and states count.
  type :: linearisation_t
    !> (lane, column, state, interval): the derivatives of z at the interval's end.
    real(dp), allocatable :: transition(:, :, :, :)
    real(dp), allocatable :: cost_gradient(:, :, :), row_gradient(:, :, :, :)
    !> Only the upper triangle is set.
    real(dp), allocatable :: hessian(:, :, :, :)
    !> The curvature of z(x) at an interval's end adds -end_curvature (transition step)**2/2.
    real(dp), allocatable :: end_curvature(:, :, :)
    type(tangents_t) :: tangents
  end type linearisation_t

contains

  pure subroutine allocate_linearisation(model, n, linear)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(linearisation_t), intent(out) :: linear

    associate (m => model%n_unknowns)
      allocate (linear%transition(lanes, model%n_columns, model%n_states, n), &
        linear%cost_gradient(lanes, m, 0:n), linear%row_gradient(lanes, m, model%n_rows, 0:n), &
        linear%hessian(lanes, m, m, 0:n), linear%end_curvature(lanes, model%n_states, n))
    end associate
    call allocate_tangents(model, linear%tangents)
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
      call integrate_tangents(model, batch%steps, batch%coordinate_scale, batch%shot, &
        linear%tangents%of_stages, linear%tangents%second, linear%tangents%half, &
        linear%row_gradient(:, :, :, k))
      call finish_tangents(model, batch%shot%x, batch%coordinate_scale, batch%costate(:, :, k), &
        linear%tangents%of_stages, linear%tangents%half, linear%transition(:, :, :, k), &
        linear%cost_gradient(:, :, k), linear%hessian(:, :, :, k), linear%end_curvature(:, :, k))
    end do
    call linearise_terminal(model, batch, linear)
  end subroutine linearise

  !> Makes the derivatives serve after a short move d = length steps. The Lagrangian's gradient has
  !> changed by H d, all of which is put down to the cost.
  pure subroutine move_linearisation(model, n, length, steps, linear)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: length(lanes), steps(lanes, model%n_unknowns, 0:n)
    type(linearisation_t), intent(inout) :: linear
    real(dp) :: move(lanes, model%n_unknowns)
    integer :: k, j

    do k = 0, n
      do j = 1, model%n_unknowns
        move(:, j) = merge(length*steps(:, j, k), 0.0_dp, length > 0)
      end do
      call move_gradient(model, merge(0, model%n_states, k == 0), move, &
        linear%hessian(:, :, :, k), linear%transition(:, :, :, max(1, k)), &
        linear%end_curvature(:, :, max(1, k)), linear%cost_gradient(:, :, k))
    end do
  end subroutine move_linearisation

  pure subroutine move_gradient(model, n, move, hessian, a, end_curvature, gradient)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: move(lanes, model%n_unknowns)
    real(dp), intent(in) :: hessian(lanes, model%n_unknowns, model%n_unknowns)
    real(dp), intent(in) :: a(lanes, model%n_columns, n), end_curvature(lanes, n)
    real(dp), intent(inout) :: gradient(lanes, model%n_unknowns)
    real(dp) :: total(lanes)
    integer :: i, j

    do j = 1, model%n_unknowns
      total = hessian(:, j, j)*move(:, j)
      do i = 1, j - 1
        total = total + hessian(:, i, j)*move(:, i)
        gradient(:, i) = gradient(:, i) + hessian(:, i, j)*move(:, j)
      end do
      gradient(:, j) = gradient(:, j) + total
    end do
    do i = 1, n
      total = 0
      do j = 1, model%n_unknowns
        total = total + a(:, j, i)*move(:, j)
      end do
      total = end_curvature(:, i)*total
      do j = 1, model%n_unknowns
        gradient(:, j) = gradient(:, j) - total*a(:, j, i)
      end do
    end do
  end subroutine move_gradient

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
          associate (sum => linear%hessian(:, shift + min(i, j), shift + max(i, j), 0))
            sum = sum + merge(2, 1, i == j)*slots(:, terminal%hessian%outputs(at))*factor(:, i) &
              *factor(:, j)
          end associate
        end do
      end do
    end associate
  end subroutine linearise_terminal
end module linearisations
