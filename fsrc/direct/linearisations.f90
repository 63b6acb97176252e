!> Exact first and second derivatives of the discrete problem, interval by interval.
module linearisations
  use adjoints, only: integrate_adjoint
  use discrete_problems, only: problem_t
  use evaluations, only: evaluate_terminal, load_stretch, record_shot, start_adjoint, &
    stretch_length
  use platform, only: dp, lanes
  use programs, only: run_program
  use shooting, only: shoot_with_jacobians
  use small_matrices, only: add_product, unpack_lanes
  use state_coordinates, only: state_per_coordinate
  use tangents, only: allocate_tangents, integrate_tangents, tangents_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: linearisation_t, linearise, move_linearisation

  !> All by an interval's unknowns, with states in their coordinates z, and padded with zeros to
  !> whole vectors. The last index is the interval, and 0 stands for the horizon, where only held
  !> controls and states count.
  type :: linearisation_t
    !> (unknown, output). Those of a held control are 0 at the end of its period.
    real(dp), allocatable :: gradients(:, :, :)
    real(dp), allocatable :: cost_gradient(:, :), hessian(:, :, :)
    type(tangents_t) :: tangents
    integer :: most_intervals = 0
  end type linearisation_t

contains

  pure subroutine allocate_linearisation(model, n, linear)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(linearisation_t), intent(out) :: linear

    ! Intervals are stored in whole vectors.
    associate (m => model%n_padded, last => n + lanes)
      allocate (linear%gradients(m, model%n_outputs, 0:last), linear%cost_gradient(m, 0:last), &
        linear%hessian(m, model%n_unknowns, 0:last), source=0.0_dp)
    end associate
    call allocate_tangents(model, linear%tangents)
    linear%most_intervals = n
  end subroutine allocate_linearisation

  !> Evaluates the current iterate, and differentiates there.
  pure subroutine linearise(model, problem, linear)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(inout) :: problem
    type(linearisation_t), intent(inout) :: linear
    integer :: first, last, k

    if (problem%n > linear%most_intervals) call allocate_linearisation(model, 5*problem%n/4, linear)
    associate (shot => problem%shot, c => problem%coordinate_scale)
      do first = 1, problem%n, stretch_length(problem%n)
        last = min(first + stretch_length(problem%n) - 1, problem%n)
        call load_stretch(model, problem%time, problem%current, first, last, shot)
        call shoot_with_jacobians(model, shot)
        call record_shot(model, shot, c, first, last, problem%current)
        call start_adjoint(model, first, last, problem)
        call integrate_adjoint(model, .true., shot, problem%adjoint)
        do k = first, last, lanes
          call integrate_tangents(model, k - first, c, shot, problem%adjoint, linear%tangents)
          call store_gradients(model, problem%is_free, k, linear)
          call unpack_lanes(model%n_unknowns*model%n_padded/lanes, linear%tangents%hessian, &
            linear%hessian(:, :, k:))
        end do
      end do
    end associate
    call linearise_terminal(model, problem, linear)
  end subroutine linearise

  !> Stores the first derivatives of a vector of intervals, from the `first` on.
  pure subroutine store_gradients(model, is_free, first, linear)
    type(transcription_t), intent(in) :: model
    logical, intent(in) :: is_free(:, :)
    integer, intent(in) :: first
    type(linearisation_t), intent(inout) :: linear
    integer :: j, k

    associate (m => model%n_padded, outputs => model%n_outputs, &
      gradients => linear%tangents%gradients, held => 2*model%n_linear)
      do j = 1, model%n_held
        gradients(:, held + j, j) = 1
        do k = first + 1, min(first + lanes, size(is_free, 1))
          if (is_free(k, held + j)) gradients(k - first, held + j, j) = 0
        end do
      end do
      call unpack_lanes(outputs*m/lanes, gradients, linear%gradients(:, :, first:))
      call unpack_lanes(m/lanes, gradients(:, :, outputs + 1), linear%cost_gradient(:, first:))
    end associate
  end subroutine store_gradients

  !> Makes the derivatives serve after a short move d = length steps. The Lagrangian's gradient has
  !> changed by H d, all of which is put down to the cost.
  pure subroutine move_linearisation(model, n, length, steps, linear)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: length, steps(model%n_padded, 0:n)
    type(linearisation_t), intent(inout) :: linear
    real(dp), dimension(model%n_padded) :: zero, change
    integer :: k

    zero = 0
    do k = 0, n
      call add_product(model%n_padded, model%n_unknowns, linear%hessian(:, :, k), steps(:, k), &
        zero, change)
      linear%cost_gradient(:, k) = linear%cost_gradient(:, k) + length*change
    end do
  end subroutine move_linearisation

  pure subroutine linearise_terminal(model, problem, linear)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(inout) :: problem
    type(linearisation_t), intent(inout) :: linear
    real(dp) :: factor(model%n_variables), entry
    integer :: i, j, at

    call evaluate_terminal(model, problem%shot%slots, problem%current)
    factor = 1
    factor(model%n_controls + 1:) = &
      state_per_coordinate(problem%current%x(problem%n, :), problem%coordinate_scale)
    linear%gradients(:, :, 0) = 0
    linear%cost_gradient(:, 0) = 0
    linear%hessian(:, :, 0) = 0
    associate (slots => problem%shot%slots, terminal => model%terminal, rows => model%n_terminal, &
      multipliers => model%multiplier_slot, shift => model%n_linear, &
      hessian => linear%hessian(model%n_linear + 1:, model%n_linear + 1:, 0))
      do i = 1, rows
        slots(:lanes, multipliers + i) = problem%multiplier(0, 2*model%n_decisions + i)
      end do
      slots(:lanes, multipliers + rows + 1) = 1
      call run_program(terminal%jacobian, 1, slots)
      do i = 1, rows + 1
        do at = terminal%jacobian_pattern%first(i), terminal%jacobian_pattern%first(i + 1) - 1
          j = terminal%jacobian_pattern%columns(at)
          entry = slots(1, terminal%jacobian%outputs(rows + 1 + at))
          if (i <= rows) linear%gradients(shift + j, model%n_carried + i, 0) = entry*factor(j)
          if (i > rows) linear%cost_gradient(shift + j, 0) = entry*factor(j)
          if (j > model%n_controls) hessian(j, j) = hessian(j, j) &
            + entry*slots(1, multipliers + i)*slots(1, model%state_slot + j - model%n_controls)
        end do
      end do
      call run_program(terminal%hessian, 1, slots)
      do i = 1, model%n_variables
        do at = terminal%hessian_pattern%first(i), terminal%hessian_pattern%first(i + 1) - 1
          j = terminal%hessian_pattern%columns(at)
          entry = slots(1, terminal%hessian%outputs(at))*factor(i)*factor(j)
          hessian(i, j) = hessian(i, j) + entry
          hessian(j, i) = hessian(j, i) + entry
        end do
      end do
    end associate
  end subroutine linearise_terminal
end module linearisations
