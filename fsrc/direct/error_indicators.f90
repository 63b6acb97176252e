!> Estimates, interval by interval, what the discretisation does to the objective and to the
!> constraints. All is in the scaled units of the discrete problem.
module error_indicators
  use evaluations, only: differentiate_interval
  use iterates, only: batch_t
  use linearisations, only: linearisation_t
  use model_slots, only: fill_slots
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use shooting, only: shoot
  use state_coordinates, only: subtract_coordinates
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: indicators_t, allocate_indicators, indicate_errors

  !> Each is an array over lanes and intervals.
  type :: indicators_t
    !> The change of the objective from exact integration: costate.d plus that of the cost, where
    !> d is the local error of z, by Richardson's rule from twice the steps.
    real(dp), allocatable :: integration(:, :), local_error(:, :, :)
    !> What controls that need not be linear could gain.
    real(dp), allocatable :: control(:, :)
    !> How far a constraint that is nearly active departs from a line between its rows; and that
    !> times its multipliers, which is what keeping it at all times would change.
    real(dp), allocatable :: between_rows(:, :), constraint(:, :)
    !> The interval's share of the error in the active constraints when the plan is followed.
    real(dp), allocatable :: drift(:, :)
    !> RK4's step times the spectral radius of df/dx.
    real(dp), allocatable :: stiffness(:, :)
  end type indicators_t

contains

  pure subroutine allocate_indicators(model, most_intervals, errors)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: most_intervals
    type(indicators_t), intent(out) :: errors

    allocate (errors%integration(lanes, most_intervals), &
      errors%local_error(lanes, model%n_states, most_intervals))
    allocate (errors%control, errors%between_rows, errors%constraint, errors%drift, &
      errors%stiffness, mold=errors%integration)
  end subroutine allocate_indicators

  !> `linear` and `step` are those of the last iteration.
  pure subroutine indicate_errors(model, linear, step, batch, errors)
    type(transcription_t), intent(in) :: model
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(in) :: step
    type(batch_t), intent(inout) :: batch
    type(indicators_t), intent(inout) :: errors
    real(dp) :: coarse(lanes, model%n_states + 1), fastest_mode(lanes, model%n_states)
    integer :: k

    fastest_mode = 0
    associate (shot => batch%shot, n => model%n_states)
      do k = 1, batch%n
        call differentiate_interval(model, k, batch)
        call iterate_powers(model, shot%stage_jacobian(:, :, 4*batch%steps), merge(24, 4, k == 1), &
          fastest_mode, errors%stiffness(:, k))
        errors%stiffness(:, k) = errors%stiffness(:, k)*shot%interval%length/batch%steps
        call fill_slots(n + 1, shot%x, 0, coarse)
        call shoot(model, batch%time(:, k - 1:k), batch%current%decisions(:, :, k), &
          batch%current%x(:, :, k - 1), 2*batch%steps, 4, .false., shot)
        call extrapolate(n, coarse, shot%x, batch%coordinate_scale, batch%costate(:, :, k), &
          errors%local_error(:, :, k), errors%integration(:, k))
        call estimate_gain(model, batch, step, k, shot%moments, errors%control(:, k))
        call compare_between_rows(model, shot%path, shot%path_multipliers, &
          errors%between_rows(:, k), errors%constraint(:, k))
      end do
    end associate
    call attribute_drift(model, batch, linear, errors)
  end subroutine indicate_errors

  !> RK4's error is 16/15 of what halving its step changes.
  pure subroutine extrapolate(n, coarse, fine, c, costate, local_error, effect)
    integer, intent(in) :: n
    real(dp), intent(in) :: coarse(lanes, n + 1), fine(lanes, n + 1), c(lanes, n), costate(lanes, n)
    real(dp), intent(out) :: local_error(lanes, n), effect(lanes)
    integer :: i

    call subtract_coordinates(n, fine, coarse, c, local_error)
    local_error = local_error*16/15
    effect = (fine(:, n + 1) - coarse(:, n + 1))*16/15
    do i = 1, n
      effect = effect + costate(:, i)*local_error(:, i)
    end do
  end subroutine extrapolate

  !> Goes on with a power iteration, and gives the vector's growth in its last two products.
  pure subroutine iterate_powers(model, jacobian, powers, vector, radius)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: jacobian(lanes, size(model%dynamics%jacobian_pattern%columns))
    integer, intent(in) :: powers
    real(dp), intent(inout) :: vector(lanes, model%n_states)
    real(dp), intent(out) :: radius(lanes)
    real(dp) :: norm(lanes), total(lanes), product(lanes, model%n_states)
    integer :: power, i, at, j

    ! A little of every mode is kept, as another may come to be the fastest.
    do i = 1, model%n_states
      vector(:, i) = vector(:, i) + (mod(5*i, 7) - 2.7_dp)/(30*model%n_states)
    end do
    radius = 1
    associate (pattern => model%dynamics%jacobian_pattern)
      do power = 1, powers
        norm = 1.0e-100_dp
        do i = 1, model%n_states
          total = 0
          do at = pattern%first(i), pattern%first(i + 1) - 1
            j = pattern%columns(at) - model%n_controls
            if (j > 0) total = total + jacobian(:, at)*vector(:, j)
          end do
          product(:, i) = total
          norm = norm + abs(total)
        end do
        if (power > powers - 2) radius = radius*norm
        norm = 1/norm
        do i = 1, model%n_states
          vector(:, i) = product(:, i)*norm
        end do
      end do
    end associate
    radius = sqrt(radius)
  end subroutine iterate_powers

  !> Integrates max(-(dH/du) d - c d**2/2) over the changes d that the bounds allow. dH/du is the
  !> quadratic with the measured moments. The curvature c is half of that of the control's flattest
  !> linear change, with the other controls free, as faster changes are flatter still where the
  !> curvature comes from the states. What the barrier costs is not counted.
  pure subroutine estimate_gain(model, batch, step, k, moments, gain)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(newton_step_t), intent(in) :: step
    integer, intent(in) :: k
    real(dp), intent(in) :: moments(lanes, model%n_linear, 0:2)
    real(dp), intent(out) :: gain(lanes)
    integer, parameter :: samples = 8
    real(dp), dimension(lanes) :: own, curvature, slope, u, d
    real(dp) :: inverse(lanes, 2*model%n_linear, 2*model%n_linear), s
    integer :: j, sample

    gain = 0
    inverse = inverse_curvature(2*model%n_linear, step%gain(:, :, :, k), step%pivot(:, :, k))
    do j = 1, model%n_linear
      curvature = 3*least_curvature(model, step%bound_curvature(:, :, k), j, inverse)
      own = 0
      do sample = 0, samples
        s = real(sample, dp)/samples
        slope = moments(:, j, 0) + 3*(2*s - 1)*moments(:, j, 1) &
          + 5*(6*s*(s - 1) + 1)*moments(:, j, 2)
        u = (1 - s)*batch%current%decisions(:lanes, j, k) &
          + s*batch%current%decisions(:lanes, model%n_linear + j, k)
        d = min(max(-slope/curvature, batch%low(:lanes, j) - u), batch%high(:lanes, j) - u)
        own = own - d*(slope + curvature*d/2)*merge(0.5_dp, 1.0_dp, mod(sample, samples) == 0)
      end do
      gain = gain + max(0.0_dp, own/samples - batch%barrier &
        *(batch%time(:lanes, k) - batch%time(:lanes, k - 1))/batch%time(:lanes, batch%n))
    end do
  end subroutine estimate_gain

  !> The inverse Z of the linear controls' block of Q = L D L', by Z = inverse(D L') - (L - I)' Z.
  pure function inverse_curvature(m, gain, pivot) result(z)
    integer, intent(in) :: m
    real(dp), intent(in), contiguous :: gain(:, :, :), pivot(:, :)
    real(dp) :: z(lanes, m, m), total(lanes)
    integer :: i, j, l

    do i = m, 1, -1
      do j = m, i, -1
        total = 0
        if (i == j) total = 1/pivot(:lanes, i)
        do l = i + 1, m
          total = total + gain(:lanes, l, i)*z(:, l, j)
        end do
        z(:, i, j) = total
        z(:, j, i) = total
      end do
    end do
  end function inverse_curvature

  !> The smaller eigenvalue of a control's 2 by 2 Schur complement, without its own bounds.
  pure function least_curvature(model, bound_curvature, j, z) result(least)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: bound_curvature(lanes, model%n_decisions)
    integer, intent(in) :: j
    real(dp), intent(in) :: z(lanes, 2*model%n_linear, 2*model%n_linear)
    real(dp), dimension(lanes) :: least, determinant, a, b, c

    associate (l => model%n_linear + j)
      determinant = z(:, j, j)*z(:, l, l) - z(:, j, l)**2
      a = z(:, l, l)/determinant - bound_curvature(:, j)
      b = -z(:, j, l)/determinant
      c = z(:, j, j)/determinant - bound_curvature(:, l)
    end associate
    least = (a + c)/2 - sqrt(((a - c)/2)**2 + b**2)
    least = merge(least, tiny(least), least > tiny(least) .and. least < huge(least))
  end function least_curvature

  pure subroutine compare_between_rows(model, g, multipliers, departure, effect)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: g(lanes, model%n_path, 0:4), multipliers(lanes, model%n_path, 0:2)
    real(dp), intent(out) :: departure(lanes), effect(lanes)
    real(dp), dimension(lanes) :: first, second, own
    integer :: i

    departure = 0
    effect = 0
    do i = 1, model%n_path
      first = g(:, i, 1) - (g(:, i, 0) + g(:, i, 2))/2
      second = g(:, i, 3) - (g(:, i, 2) + g(:, i, 4))/2
      own = max(abs(first), abs(second))
      departure = max(departure, merge(own, 0.0_dp, &
        max(g(:, i, 0), g(:, i, 2), g(:, i, 4)) + 4*own > 0))
      effect = effect + sum(multipliers(:, i, :), 2)*own*2/3
    end do
  end subroutine compare_between_rows

  !> Local errors d add up to the global error e = A e + d, which moves a row by a.e. The adjoint of
  !> the active rows' sum, each weighted by its own movement, splits the largest movement among the
  !> intervals.
  pure subroutine attribute_drift(model, batch, linear, errors)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: linear
    type(indicators_t), intent(inout) :: errors
    !> A row counts as active within this share of its limit.
    real(dp), parameter :: near_limit = 0.02_dp
    real(dp), allocatable :: movement(:, :, :)
    real(dp), dimension(lanes, model%n_states) :: e, last
    real(dp), dimension(lanes) :: largest, squares, total
    integer :: k, i, j, at

    allocate (movement(lanes, model%n_rows, 0:batch%n), source=0.0_dp)
    associate (m => model%n_decisions, n => model%n_states, a => linear%row_gradient)
      e = 0
      largest = 0
      squares = tiny(squares)
      do k = 1, batch%n + 1
        at = merge(0, k, k > batch%n)
        do i = 1, merge(model%n_terminal, 3*model%n_path, at == 0)
          total = 0
          do j = 1, n
            total = total + a(:lanes, m + j, i, at)*e(:, j)
          end do
          total = merge(total, 0.0_dp, batch%weight(:lanes, 2*m + i, at) > 0 &
            .and. batch%current%rows(:lanes, i, at) > -near_limit)
          movement(:, i, at) = total
          largest = max(largest, abs(total))
          squares = squares + total**2
        end do
        if (at == 0) exit
        last = e
        do i = 1, n
          total = errors%local_error(:lanes, i, k)
          do j = 1, n
            total = total + linear%transition(:lanes, m + j, i, k)*last(:, j)
          end do
          e(:, i) = total
        end do
      end do
      e = 0
      do k = batch%n + 1, 1, -1
        at = merge(0, k, k > batch%n)
        last = e
        do j = 1, n
          total = 0
          do i = 1, merge(model%n_terminal, 3*model%n_path, at == 0)
            total = total + a(:lanes, m + j, i, at)*movement(:, i, at)
          end do
          do i = 1, merge(0, n, at == 0)
            total = total + linear%transition(:lanes, m + j, i, k)*last(:, i)
          end do
          e(:, j) = total
        end do
        if (k > 1) errors%drift(:, k - 1) = &
          abs(sum(e*errors%local_error(:, :, k - 1), 2))*(largest/squares)
      end do
    end associate
  end subroutine attribute_drift
end module error_indicators
