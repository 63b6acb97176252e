!> Estimates, interval by interval, what the discretisation does to the objective and to the
!> constraints. All is in the scaled units of the discrete problem.
module error_indicators
  use adjoints, only: integrate_adjoint
  use central_paths, only: duality_gap, objective_size
  use control_gains, only: estimate_gain
  use control_limits, only: add_junction_losses
  use discrete_problems, only: problem_t
  use evaluations, only: load_stretch, start_adjoint, stretch_length
  use linearisations, only: linearisation_t
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use programs, only: widest
  use shooting, only: shoot, shoot_with_jacobians, shot_t
  use small_matrices, only: add_product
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
    !> The interval's share of the error in the active constraints when the plan is followed.
    real(dp), allocatable :: drift(:)
    !> RK4's step times the spectral radius of df/dx.
    real(dp), allocatable :: stiffness(:)
    !> The objective, what it has been divided by, what its errors are relative to, and the gap.
    real(dp) :: objective, scale, size, gap
    !> A drift of the constraints changes the objective by this many times as much.
    real(dp) :: elasticity
  end type indicators_t

  !> The power iteration for the spectral radius takes twice so many products.
  integer, parameter :: squarings = 5

contains

  !> `linear` and `step` are those of the last iteration.
  pure subroutine indicate_errors(model, linear, step, problem, errors)
    type(transcription_t), intent(in) :: model
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(in) :: step
    type(problem_t), intent(inout) :: problem
    type(indicators_t), intent(out) :: errors
    real(dp), allocatable :: local_errors(:, :)
    integer :: first

    allocate (errors%integration(problem%n), local_errors(problem%n, model%n_states))
    allocate (errors%control, errors%between_rows, errors%constraint, errors%drift, &
      errors%stiffness, mold=errors%integration)
    do first = 1, problem%n, stretch_length(problem%n)
      call indicate_stretch(model, step, first, &
        min(first + stretch_length(problem%n) - 1, problem%n), problem, local_errors, errors)
    end do
    call add_junction_losses(model, problem, errors%constraint)
    errors%drift = 0
    if (model%n_rows > 0) call attribute_drift(model, problem, linear, local_errors, errors%drift)
    errors%objective = problem%current%running_cost + problem%current%terminal_cost
    errors%scale = problem%objective_scale
    errors%size = objective_size(problem)
    errors%gap = duality_gap(model, problem)
    associate (first => 2*model%n_decisions + 1, last => 2*model%n_decisions + model%n_rows)
      errors%elasticity = sum(problem%weight(:, first:last)*min(problem%multiplier(:, first:last), &
        abs(problem%penalty - 2*problem%multiplier(:, first:last))))/errors%size
    end associate
  end subroutine indicate_errors

  pure subroutine indicate_stretch(model, step, first, last, problem, local_errors, errors)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    integer, intent(in) :: first, last
    type(problem_t), intent(inout) :: problem
    real(dp), intent(inout), contiguous :: local_errors(:, :)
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
      call iterate_powers(model, shot, column)
      errors%stiffness(first:last) = column(:count)*shot%slots(:count, model%length_slot + 4)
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
        local_errors(first:last, i) = column(:count)
        errors%integration(first:last) = errors%integration(first:last) &
          + problem%costate(first:last, i)*column(:count)
      end do
      call compare_between_rows(model, v, shot%path, problem%adjoint%path_multipliers, column, &
        effect)
      errors%between_rows(first:last) = column(:count)
      errors%constraint(first:last) = effect(:count)
    end associate
  end subroutine indicate_stretch

  !> A power iteration, and the vector's growth in its last two products.
  pure subroutine iterate_powers(model, shot, radius)
    type(transcription_t), intent(in) :: model
    type(shot_t), intent(in) :: shot
    real(dp), intent(out) :: radius(widest)
    real(dp), dimension(widest, model%n_states) :: vector, product
    real(dp) :: inverse(widest)
    integer :: power, i, w

    w = lanes*shot%vectors
    ! Uneven entries of both signs hold some of every mode.
    do i = 1, model%n_states
      vector(:, i) = mod(5*i, 7) - 2.7_dp
    end do
    do power = 1, squarings
      call apply_jacobian(model, shot, vector, product)
      call apply_jacobian(model, shot, product, vector)
      radius = 1.0e-100_dp
      do i = 1, model%n_states
        radius(:w) = radius(:w) + abs(vector(:w, i))
      end do
      inverse(:w) = 1/radius(:w)
      do i = 1, model%n_states
        vector(:w, i) = vector(:w, i)*inverse(:w)
      end do
    end do
    radius = sqrt(radius)
  end subroutine iterate_powers

  pure subroutine apply_jacobian(model, shot, vector, product)
    type(transcription_t), intent(in) :: model
    type(shot_t), intent(in) :: shot
    real(dp), intent(in) :: vector(widest, model%n_states)
    real(dp), intent(out) :: product(widest, model%n_states)
    integer :: i, at, j, w

    w = lanes*shot%vectors
    product = 0
    associate (pattern => model%dynamics%jacobian_pattern, &
      entries => shot%steps(size(shot%steps))%jacobian%outputs)
      do i = 1, model%n_states
        do at = pattern%first(i), pattern%first(i + 1) - 1
          j = pattern%columns(at) - model%n_controls
          if (j > 0) product(:w, i) = product(:w, i) &
            + shot%slots(:w, entries(3*size(pattern%columns) + at))*vector(:w, j)
        end do
      end do
    end associate
  end subroutine apply_jacobian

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

  !> Local errors d add up to the global error e = A e + d, which moves a row by a.e. The adjoint of
  !> the active rows' sum, each weighted by its own movement, splits the largest movement among the
  !> intervals.
  pure subroutine attribute_drift(model, problem, linear, local_errors, drift)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    real(dp), intent(in) :: local_errors(problem%n, model%n_states)
    real(dp), intent(out) :: drift(problem%n)
    !> A row counts as active within this share of its limit.
    real(dp), parameter :: near_limit = 0.02_dp
    real(dp), allocatable :: movement(:, :)
    real(dp), dimension(model%n_tiled + model%n_tiled_outputs) :: zero, total
    real(dp) :: e(model%n_states + model%n_rows), largest, squares
    integer :: place, k, i

    allocate (movement(model%n_rows, 0:problem%n))
    zero = 0
    e = 0
    largest = 0
    squares = tiny(squares)
    associate (m => model%n_decisions, n => model%n_states, held => model%n_held)
      do place = 1, problem%n + 1
        k = merge(0, place, place > problem%n)
        call add_product(model%n_tiled_outputs, n, linear%jacobian(:, m + 1:, k), e, zero, total)
        do i = 1, model%n_rows
          movement(i, k) = merge(total(model%n_carried + i), 0.0_dp, &
            problem%current%rows(k, i) > -near_limit)
          largest = max(largest, abs(movement(i, k)))
          squares = squares + movement(i, k)**2
        end do
        if (k > 0) e(:n) = total(held + 1:held + n) + local_errors(k, :)
      end do
      e = 0
      do place = problem%n + 1, 2, -1
        k = merge(0, place, place > problem%n)
        e(n + 1:) = movement(:, k)
        call add_product(model%n_tiled, size(e), linear%gradients(:, held + 1:, k), e, zero, total)
        e(:n) = total(m + 1:m + n)
        drift(place - 1) = abs(sum(e(:n)*local_errors(place - 1, :)))*(largest/squares)
      end do
    end associate
  end subroutine attribute_drift
end module error_indicators
