!> The problem of one point on one mesh, with the iterate that is being improved.
module discrete_problems
  use adjoints, only: adjoint_t, allocate_adjoint
  use iterates, only: iterate_t, period_of
  use platform, only: dp
  use programs, only: widest
  use shooting, only: allocate_shot, shot_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: primal_t, problem_t, allocate_problem, load_iterate, unload_iterate, set_bound_slacks
  public :: objective_size

  !> Primal values, and the problem's functions there.
  type :: primal_t
    real(dp), allocatable :: x(:, :), decisions(:, :), slack(:, :)
    !> z(x(end of interval k)) - z(x_k), and g of each row.
    real(dp), allocatable :: defect(:, :), rows(:, :)
    real(dp) :: running_cost, terminal_cost
  end type primal_t

  !> Arrays are laid out as those of `iterate_t`.
  type :: problem_t
    type(shot_t) :: shot
    type(adjoint_t) :: adjoint
    !> The intervals, and the RK4 steps on each, which are even in number.
    integer :: n = 0, steps
    real(dp) :: tolerance
    real(dp), allocatable :: time(:), coordinate_scale(:), scales(:), low(:), high(:)
    !> Whether a decision is taken anew on an interval, and not carried over.
    logical, allocatable :: is_free(:, :)
    type(primal_t), allocatable :: current, trial
    real(dp), allocatable :: costate(:, :), multiplier(:, :), weight(:, :)
    real(dp) :: barrier, penalty
    !> What the objective is divided by, and the quotient below which it counts as 0.
    real(dp) :: objective_scale, negligible_objective
    !> An iterate of lineage 0 starts a new one when it is loaded.
    integer :: lineage = 0, lineages = 0
  end type problem_t

  !> An objective is 0 if it is below this share of its scale, where rounding begins to show, and
  !> also below this value. Wide bounds can make the scale absurd, so neither suffices alone.
  real(dp), parameter :: negligible_share = 1.0e-10_dp, negligible_value = 1.0e-7_dp
  !> Simpson's rule, for the rows at the start, the middle and the end of an interval.
  real(dp), parameter :: row_weights(0:2) = [1, 4, 1]/6.0_dp

contains

  pure subroutine allocate_problem(model, tolerance, steps, problem)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: tolerance
    integer, intent(in) :: steps
    type(problem_t), intent(out) :: problem

    problem%steps = steps
    problem%tolerance = tolerance
    allocate (problem%low(model%n_decisions), problem%high(model%n_decisions))
    call allocate_shot(model, steps, problem%shot)
    call allocate_adjoint(model, problem%adjoint)
  end subroutine allocate_problem

  !> Sets up the problem at the parameters that `constants` stand for.
  pure subroutine load_iterate(model, constants, iterate, problem)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    type(problem_t), intent(inout) :: problem
    integer :: j, control

    if (size(iterate%decisions, 1) /= problem%n) call resize(model, iterate, problem)
    problem%time = iterate%time
    problem%current%x = iterate%x
    problem%current%x(0, :) = constants(model%initial_slot + 1:model%initial_slot + model%n_states)
    problem%current%decisions = iterate%decisions
    problem%current%slack = iterate%slack
    problem%costate = iterate%costate
    problem%multiplier = iterate%multiplier
    problem%coordinate_scale = iterate%coordinate_scale
    problem%scales = iterate%scales
    problem%barrier = iterate%barrier
    problem%penalty = iterate%penalty
    problem%objective_scale = iterate%scales(size(iterate%scales))
    problem%negligible_objective = min(negligible_share, negligible_value/problem%objective_scale)
    if (iterate%lineage == 0) problem%lineages = problem%lineages + 1
    problem%lineage = merge(problem%lineages, iterate%lineage, iterate%lineage == 0)
    do j = 1, model%n_decisions
      control = merge(j, j - model%n_linear, j <= model%n_linear)
      problem%low(j) = constants(model%low_slot + control)
      problem%high(j) = constants(model%high_slot + control)
    end do
    do j = 1, model%n_constants
      problem%shot%slots(:widest, j) = constants(j)
    end do
    do j = 1, size(iterate%scales)
      problem%shot%slots(:widest, model%scale_slot + j) = 1/iterate%scales(j)
    end do
    call set_weights(model, problem%n, problem%time, problem%low, problem%high, problem%weight)
    call set_periods(model, constants, problem%n, problem%time, problem%is_free)
    call set_bound_slacks(model, problem)
  end subroutine load_iterate

  pure subroutine resize(model, iterate, problem)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: iterate
    type(problem_t), intent(inout) :: problem

    if (problem%n > 0) deallocate (problem%current, problem%trial, problem%weight, problem%is_free)
    problem%n = size(iterate%decisions, 1)
    allocate (problem%current, problem%trial)
    call allocate_primal(model, problem%n, problem%current)
    call allocate_primal(model, problem%n, problem%trial)
    allocate (problem%weight(0:problem%n, model%n_pairs), &
      problem%is_free(problem%n, model%n_decisions))
  end subroutine resize

  pure subroutine allocate_primal(model, n, primal)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(primal_t), intent(out) :: primal

    allocate (primal%x(0:n, model%n_states), primal%decisions(n, model%n_decisions), &
      primal%slack(0:n, model%n_pairs), primal%defect(n, model%n_states))
    allocate (primal%rows(0:n, model%n_rows), source=0.0_dp)
  end subroutine allocate_primal

  pure subroutine set_weights(model, n, time, low, high, weight)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: time(0:n), low(model%n_decisions), high(model%n_decisions)
    real(dp), intent(out) :: weight(0:n, model%n_pairs)
    real(dp) :: unit(model%n_pairs), share(n)
    integer :: j, part

    associate (m => model%n_decisions, r => model%n_rows, linear => 2*model%n_linear)
      unit = 0
      unit(2*m + 1:2*m + model%n_terminal) = 1
      unit(2*m + r + 1:) = unit(2*m + 1:2*m + r)
      weight(0, :) = unit
      unit = 0
      do j = 1, m
        if (low(j) > -huge(unit)) unit(j) = merge(0.5_dp, 1.0_dp, j <= linear)
        if (high(j) < huge(unit)) unit(m + j) = merge(0.5_dp, 1.0_dp, j <= linear)
      end do
      do part = 0, 2
        unit(2*m + part*model%n_path + 1:2*m + (part + 1)*model%n_path) = row_weights(part)
      end do
      unit(2*m + r + 1:) = unit(2*m + 1:2*m + r)
    end associate
    share = (time(1:) - time(:n - 1))/time(n)
    do j = 1, model%n_pairs
      weight(1:, j) = unit(j)*share
    end do
  end subroutine set_weights

  pure subroutine set_periods(model, constants, n, time, is_free)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: constants(:), time(0:n)
    logical, intent(out) :: is_free(n, model%n_decisions)
    integer :: j, k, period, last

    is_free = .true.
    do j = 1, model%n_held
      last = -1
      do k = 1, n
        period = period_of(model, constants, j, (time(k - 1) + time(k))/2)
        is_free(k, 2*model%n_linear + j) = period /= last
        last = period
      end do
    end do
  end subroutine set_periods

  !> Sets the slacks of the bounds from the decisions. A pair that stands for nothing has 1.
  pure subroutine set_bound_slacks(model, problem)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(inout) :: problem
    integer :: j

    associate (m => model%n_decisions, now => problem%current)
      do j = 1, m
        now%slack(1:, j) = max(now%decisions(:, j) - problem%low(j), epsilon(1.0_dp))
        now%slack(1:, m + j) = max(problem%high(j) - now%decisions(:, j), epsilon(1.0_dp))
      end do
      do j = 1, model%n_pairs
        if (problem%weight(1, j) <= 0) now%slack(1:, j) = 1
      end do
    end associate
  end subroutine set_bound_slacks

  pure subroutine unload_iterate(problem, iterate)
    type(problem_t), intent(in) :: problem
    type(iterate_t), intent(inout) :: iterate

    iterate%time = problem%time
    iterate%x = problem%current%x
    iterate%decisions = problem%current%decisions
    iterate%slack = problem%current%slack
    iterate%costate = problem%costate
    iterate%multiplier = problem%multiplier
    iterate%coordinate_scale = problem%coordinate_scale
    iterate%scales = problem%scales
    iterate%barrier = problem%barrier
    iterate%penalty = problem%penalty
    iterate%lineage = problem%lineage
  end subroutine unload_iterate

  !> What errors of the scaled objective are relative to. That is its value, unless its two parts
  !> cancel, or it is 0 for all purposes, as when no measures are needed.
  pure real(dp) function objective_size(problem)
    type(problem_t), intent(in) :: problem

    associate (running => problem%current%running_cost, &
      last => problem%current%terminal_cost)
      objective_size = max(abs(running + last), (abs(running) + abs(last))/100)
    end associate
    if (objective_size < problem%negligible_objective) then
      objective_size = problem%negligible_objective/problem%tolerance
    end if
  end function objective_size
end module discrete_problems
