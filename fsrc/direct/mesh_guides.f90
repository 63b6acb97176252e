!> What guides the choice of a mesh beside the error indicators. No verdict rests on it, so it is
!> worked out only where a mesh may change.
module mesh_guides
  use discrete_problems, only: problem_t
  use error_indicators, only: indicators_t
  use evaluations, only: load_stretch, stretch_length
  use linearisations, only: linearisation_t
  use platform, only: dp, lanes
  use programs, only: widest
  use shooting, only: shoot_with_jacobians, shot_t
  use small_matrices, only: add_product, multiply_transposed
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: guides_t, find_guides

  !> The arrays run over the intervals.
  type :: guides_t
    !> The interval's share of the error in the active constraints when the plan is followed.
    real(dp), allocatable :: drift(:)
    !> RK4's step times the spectral radius of df/dx.
    real(dp), allocatable :: stiffness(:)
    !> A drift of the constraints changes the objective by this many times as much.
    real(dp) :: elasticity
  end type guides_t

  !> The power iteration for the spectral radius takes twice so many products.
  integer, parameter :: squarings = 5

contains

  !> `linear` and `errors` are those of the problem's iterate.
  pure subroutine find_guides(model, linear, errors, problem, guides)
    type(transcription_t), intent(in) :: model
    type(linearisation_t), intent(in) :: linear
    type(indicators_t), intent(in) :: errors
    type(problem_t), intent(inout) :: problem
    type(guides_t), allocatable, intent(out) :: guides
    real(dp) :: radius(widest)
    integer :: first, last

    allocate (guides)
    allocate (guides%drift(problem%n), guides%stiffness(problem%n), source=0.0_dp)
    do first = 1, problem%n, stretch_length(problem%n)
      last = min(first + stretch_length(problem%n) - 1, problem%n)
      call load_stretch(model, problem%time, problem%current, first, last, problem%shot)
      call shoot_with_jacobians(model, problem%shot)
      call iterate_powers(model, problem%shot, radius)
      guides%stiffness(first:last) = radius(:last - first + 1) &
        *problem%shot%slots(:last - first + 1, model%length_slot + 4)
    end do
    if (model%n_rows > 0) call attribute_drift(model, problem, linear, errors%local, guides%drift)
    associate (first => 2*model%n_decisions + 1, last => 2*model%n_decisions + model%n_rows)
      guides%elasticity = sum(problem%weight(:, first:last)*min(problem%multiplier(:, first:last), &
        abs(problem%penalty - 2*problem%multiplier(:, first:last))))/errors%size
    end associate
  end subroutine find_guides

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
    real(dp), dimension(model%n_padded) :: zero, total
    real(dp) :: e(model%n_states + model%n_rows), outputs(model%n_outputs), largest, squares
    integer :: place, k, i

    allocate (movement(model%n_rows, 0:problem%n))
    zero = 0
    total = 0
    largest = 0
    squares = tiny(squares)
    associate (m => model%n_decisions, n => model%n_states, held => model%n_held)
      do place = 1, problem%n + 1
        k = merge(0, place, place > problem%n)
        call multiply_transposed(model%n_padded, size(outputs), linear%gradients(:, :, k), total, &
          outputs)
        do i = 1, model%n_rows
          movement(i, k) = merge(outputs(model%n_carried + i), 0.0_dp, &
            problem%current%rows(k, i) > -near_limit)
          largest = max(largest, abs(movement(i, k)))
          squares = squares + movement(i, k)**2
        end do
        if (k > 0) total(m + 1:m + n) = outputs(held + 1:held + n) + local_errors(k, :)
      end do
      e = 0
      do place = problem%n + 1, 2, -1
        k = merge(0, place, place > problem%n)
        e(n + 1:) = movement(:, k)
        call add_product(model%n_padded, size(e), linear%gradients(:, held + 1:, k), e, zero, total)
        e(:n) = total(m + 1:m + n)
        drift(place - 1) = abs(sum(e(:n)*local_errors(place - 1, :)))*(largest/squares)
      end do
    end associate
  end subroutine attribute_drift
end module mesh_guides
