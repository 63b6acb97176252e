!> Estimates, interval by interval, what the discretisation does to the objective and to the
!> constraints. All is in the scaled units of the discrete problem.
module error_indicators
  use adjoints, only: integrate_adjoint
  use central_paths, only: duality_gap
  use control_gains, only: estimate_gain
  use control_limits, only: add_junction_losses
  use discrete_problems, only: objective_size, problem_t
  use evaluations, only: load_stretch, start_adjoint, stretch_length
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use programs, only: widest
  use shooting, only: shoot, shoot_with_jacobians
  use state_coordinates, only: coordinate_difference
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: indicators_t, indicate_errors

  !> The arrays run over the intervals.
  type :: indicators_t
    !> The change of the objective from exact integration: costate.d plus that of the cost, where
    !> d is the local error of z, by Richardson's rule from twice the steps.
    real(dp), allocatable :: integration(:)
    !> What controls that need not be linear could gain.
    real(dp), allocatable :: control(:)
    !> How far a constraint that is nearly active departs from a line between its rows; and that
    !> times its multipliers, which is what keeping it at all times would change, with the losses
    !> of `control_limits`.
    real(dp), allocatable :: between_rows(:), constraint(:)
    !> d, as (interval, state).
    real(dp), allocatable :: local(:, :)
    !> The objective, what it has been divided by, what its errors are relative to, and the gap.
    real(dp) :: objective, scale, size, gap
  end type indicators_t

contains

  !> `step` is that of the last iteration.
  pure subroutine indicate_errors(model, step, problem, errors)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    type(problem_t), intent(inout) :: problem
    type(indicators_t), intent(out) :: errors
    integer :: first

    allocate (errors%integration(problem%n), errors%local(problem%n, model%n_states))
    allocate (errors%control, errors%between_rows, errors%constraint, mold=errors%integration)
    do first = 1, problem%n, stretch_length(problem%n)
      call indicate_stretch(model, step, first, &
        min(first + stretch_length(problem%n) - 1, problem%n), problem, errors)
    end do
    call add_junction_losses(model, problem, errors%constraint)
    errors%objective = problem%current%running_cost + problem%current%terminal_cost
    errors%scale = problem%objective_scale
    errors%size = objective_size(problem)
    errors%gap = duality_gap(model, problem)
  end subroutine indicate_errors

  pure subroutine indicate_stretch(model, step, first, last, problem, errors)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    integer, intent(in) :: first, last
    type(problem_t), intent(inout) :: problem
    type(indicators_t), intent(inout) :: errors
    real(dp) :: column(widest), effect(widest)
    integer :: i, count, w, coarse

    count = last - first + 1
    associate (shot => problem%shot, n => model%n_states, v => problem%shot%vectors)
      call load_stretch(model, problem%time, problem%current, first, last, shot)
      call shoot_with_jacobians(model, shot)
      w = lanes*v
      call start_adjoint(model, first, last, problem)
      call integrate_adjoint(model, .false., shot, problem%adjoint)
      call estimate_gain(model, problem, step, first, count, column)
      errors%control(first:last) = column(:count)
      coarse = shot%to_end
      call shoot(model, 2*problem%steps, 4, shot)
      ! RK4's error is 16/15 of what halving its step changes.
      errors%integration(first:last) = (shot%slots(:count, model%cost_slot + 1) &
        - shot%slots(:count, model%cost_slot + coarse + 1))*(16/15.0_dp)
      do i = 1, n
        column(:w) = coordinate_difference(shot%slots(:w, model%state_slot + i), &
          shot%slots(:w, model%state_slot + coarse + i), problem%coordinate_scale(i))*(16/15.0_dp)
        errors%local(first:last, i) = column(:count)
        errors%integration(first:last) = errors%integration(first:last) &
          + problem%costate(first:last, i)*column(:count)
      end do
      call compare_between_rows(model, v, shot%path, problem%adjoint%path_multipliers, column, &
        effect)
      errors%between_rows(first:last) = column(:count)
      errors%constraint(first:last) = effect(:count)
    end associate
  end subroutine indicate_stretch

  pure subroutine compare_between_rows(model, vectors, g, multipliers, departure, effect)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    real(dp), intent(in) :: g(widest, model%n_path, 0:4), multipliers(widest, model%n_path, 0:2)
    real(dp), intent(out) :: departure(widest), effect(widest)
    real(dp) :: own
    integer :: i, k

    departure = 0
    effect = 0
    do i = 1, model%n_path
      do k = 1, lanes*vectors
        own = max(abs(g(k, i, 1) - (g(k, i, 0) + g(k, i, 2))/2), &
          abs(g(k, i, 3) - (g(k, i, 2) + g(k, i, 4))/2))
        departure(k) = max(departure(k), merge(own, 0.0_dp, &
          max(g(k, i, 0), g(k, i, 2), g(k, i, 4)) + 4*own > 0))
        effect(k) = effect(k) &
          + (multipliers(k, i, 0) + multipliers(k, i, 1) + multipliers(k, i, 2))*own*(2/3.0_dp)
      end do
    end do
  end subroutine compare_between_rows
end module error_indicators
