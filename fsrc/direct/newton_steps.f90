!> Solves Newton's system by a Riccati recursion.
!>
!> The quadratic cost from mesh point k on is p.d + d'Pd/2, where d holds the steps of the held
!> controls and the states. With A the transition and c the defect, an interval's unknowns have
!> the Hessian Q = H + A'PA and the gradient q = h + A'(p + Pc). Eliminating its free decisions
!> leaves the P and p of the point before. All pivots are positive exactly if the Hessian is
!> positive definite along the linearised dynamics, which is the second-order test.
module newton_steps
  use discrete_problems, only: problem_t
  use inequalities, only: condense_pairs, step_pairs
  use linearisations, only: linearisation_t
  use platform, only: dp, lanes
  use small_matrices, only: add_product, multiply_tile, multiply_transposed, sweep
  use tile_sums, only: tile
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: newton_step_t, prepare_step, factorise, substitute

  type :: newton_step_t
    !> Each interval's Q and then q, swept at its free decisions. Their rows hold minus the inverse
    !> of their block, then minus their gains, and minus their steps where d is 0. The other rows
    !> hold P and p. Index 0 is the horizon.
    real(dp), allocatable :: swept(:, :, :)
    !> The steps of each interval's unknowns.
    real(dp), allocatable :: unknowns(:, :)
    !> By interval, and then by decision and by row: see `condense_pairs` and `step_pairs`.
    real(dp), allocatable :: curvature(:, :), force(:, :), change(:, :)
    !> The steps of the iterate's arrays, with that of z for x.
    real(dp), allocatable :: x(:, :), costate(:, :), slack(:, :), multiplier(:, :)
    !> The columns of A'P, and then each row's gradient times its curvature.
    real(dp), allocatable :: weighted(:, :)
    !> The derivative of the cost along the step, and Newton's decrement: the sum of q**2/pivot.
    real(dp) :: cost_slope, decrement
    integer :: n = 0
  end type newton_step_t

  !> States are shifted this much less than decisions, as a good step may change the logarithm of
  !> a small state by hundreds.
  real(dp), parameter :: state_shift = 1.0e-5_dp
  !> This share of mu always shifts the decisions, for controls that have neither effect nor bounds.
  real(dp), parameter :: constant_shift = 1.0e-4_dp

contains

  pure subroutine allocate_newton_step(model, n, step)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(newton_step_t), intent(out) :: step

    step%n = n
    allocate (step%swept(model%n_padded, model%n_unknowns + 1, 0:n))
    allocate (step%unknowns(model%n_padded, 0:n), step%x(0:n, model%n_states), &
      step%change(0:n, model%n_decisions + model%n_rows), step%slack(0:n, model%n_pairs), &
      step%weighted(model%n_padded, model%n_outputs), source=0.0_dp)
    allocate (step%costate, source=step%x)
    allocate (step%curvature, step%force, mold=step%change)
    allocate (step%multiplier, mold=step%slack)
  end subroutine allocate_newton_step

  !> Eliminates the slacks and multipliers, which is the same for every shift.
  pure subroutine prepare_step(model, problem, step)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(newton_step_t), intent(inout) :: step

    if (step%n /= problem%n) call allocate_newton_step(model, problem%n, step)
    call condense_pairs(model, problem%n, problem%barrier, problem%current%slack, &
      problem%multiplier, problem%weight, problem%current%rows, step%curvature, step%force)
  end subroutine prepare_step

  !> The backward sweep, with `shift` times each interval's share of the horizon added to H's
  !> diagonal. It stops at the first pivot that is not positive.
  pure subroutine factorise(model, problem, linear, shift, step, is_convex)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    real(dp), intent(in) :: shift
    type(newton_step_t), intent(inout) :: step
    logical, intent(out) :: is_convex

    call start_at_horizon(model, linear, step)
    ! Most models fill one tile, for which the compiler makes a copy without loops over tiles.
    if (model%n_padded == tile) then
      call sweep_backward(tile, model, problem, linear, shift, step, is_convex)
    else
      call sweep_backward(model%n_padded, model, problem, linear, shift, step, is_convex)
    end if
  end subroutine factorise

  pure subroutine sweep_backward(rows, model, problem, linear, shift, step, is_convex)
    integer, value, intent(in) :: rows
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    real(dp), intent(in) :: shift
    type(newton_step_t), intent(inout) :: step
    logical, intent(out) :: is_convex
    real(dp) :: work(rows + model%n_rows), defect(model%n_states)
    real(dp) :: zeros(rows, tile), share, pivot, slope
    integer :: k, j, next

    zeros = 0
    step%decrement = 0
    is_convex = .false.
    associate (m => model%n_unknowns, n => problem%n, q => step%swept)
      do k = n, 1, -1
        next = merge(0, k + 1, k == n)
        defect = problem%current%defect(k, :)
        call add_cost_to_go(rows, model, n, k, q(:, :, next), defect, linear%gradients(:, :, k), &
          linear%hessian(:, :, k), linear%cost_gradient(:, k), step%curvature, step%force, &
          zeros, step%weighted, work, q(:, :, k))
        share = (problem%time(k) - problem%time(k - 1))/problem%time(n)
        ! Setting one number of a vector delays its next use, so a plain step avoids that.
        do j = model%n_decisions + 1, merge(m, 0, shift > 0)
          q(j, j, k) = q(j, j, k) + state_shift*shift*share
        end do
        do j = 1, model%n_decisions
          ! A control without bounds may be of any size, so its shift is for relative changes.
          pivot = q(j, j, k) + (step%curvature(k, j) + (shift + constant_shift*problem%barrier) &
            *share/max(1.0_dp, problem%current%decisions(k, j)**2))
          slope = q(j, m + 1, k) + step%force(k, j)
          if (problem%is_free(k, j)) then
            if (.not. pivot > 0) return
            step%decrement = step%decrement + slope**2/pivot
            call sweep(rows, m, j, pivot, slope, q(:, :, k))
          else
            q(j, j, k) = pivot
            q(j, m + 1, k) = slope
          end if
        end do
      end do
    end associate
    is_convex = .true.
  end subroutine sweep_backward

  pure subroutine start_at_horizon(model, linear, step)
    type(transcription_t), intent(in) :: model
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(inout) :: step
    integer :: i, j

    associate (m => model%n_unknowns, q => step%swept(:, :, 0))
      q(:, :m) = linear%hessian(:, :, 0)
      q(:, m + 1) = linear%cost_gradient(:, 0)
      do i = 1, model%n_terminal
        associate (a => linear%gradients(:, model%n_carried + i, 0), row => model%n_decisions + i)
          do j = 1, m
            q(:, j) = q(:, j) + step%curvature(0, row)*a(j)*a
          end do
          q(:, m + 1) = q(:, m + 1) + step%force(0, row)*a
        end associate
      end do
    end associate
  end subroutine start_at_horizon

  !> Q and q of interval k, with the rows' terms. `next` is the swept Q of the interval after it.
  pure subroutine add_cost_to_go(rows, model, n, k, next, defect, gradients, hessian, &
    cost_gradient, curvature, force, zeros, weighted, slopes, q)
    integer, value, intent(in) :: rows
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n, k
    real(dp), intent(in) :: next(rows, model%n_unknowns + 1), defect(model%n_states)
    real(dp), intent(in) :: gradients(rows, model%n_outputs)
    real(dp), intent(in) :: hessian(rows, model%n_unknowns), cost_gradient(rows)
    real(dp), intent(in), dimension(0:n, model%n_decisions + model%n_rows) :: curvature, force
    real(dp), intent(in) :: zeros(rows, tile)
    real(dp), intent(out) :: weighted(rows, model%n_outputs)
    real(dp), intent(out) :: slopes(rows + model%n_rows)
    real(dp), intent(out) :: q(rows, model%n_unknowns + 1)
    integer :: i, j, row

    associate (m => model%n_unknowns, first => 2*model%n_linear + 1, &
      carried => model%n_carried)
      do i = 0, rows - 1, tile
        do j = 0, carried - 1, tile
          call multiply_tile(rows, min(tile, carried - j), carried, i, j, model%tile_carried, &
            i/tile + 1, gradients, next(first, first), weighted(1, j + 1), zeros)
        end do
      end do
      call add_product(rows, model%n_states, next(1, model%n_decisions + 1), defect, &
        next(:, m + 1), slopes)
      do row = 1, 3*model%n_path
        slopes(m + row) = force(k, model%n_decisions + row)
        do i = 0, rows - 1, lanes
          weighted(i + 1:i + lanes, carried + row) = &
            curvature(k, model%n_decisions + row)*gradients(i + 1:i + lanes, carried + row)
        end do
      end do
      do j = 0, rows - 1, tile
        do i = j, rows - 1, tile
          call multiply_tile(rows, min(tile, m - j), model%n_outputs, i, j, model%tile_outputs, &
            j/tile + 1, weighted, gradients, q(1, j + 1), hessian(1, j + 1))
        end do
      end do
      ! Only the lower tiles have been formed. A single one is symmetric but for rounding.
      do j = 2, merge(m, 0, rows > tile)
        do i = 1, j - 1
          q(i, j) = q(j, i)
        end do
      end do
      call add_product(rows, carried + 3*model%n_path, gradients, slopes(first:), cost_gradient, &
        q(:, m + 1))
    end associate
  end subroutine add_cost_to_go

  !> The forward sweep, which gives every step. The new costate is the gradient of the cost to go.
  pure subroutine substitute(model, problem, linear, step)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(inout) :: step
    real(dp) :: slope(1)

    call follow_gains(model, problem%n, problem%is_free, step%swept, linear%gradients, &
      problem%current%defect, step%unknowns, step%change, step%x, step%costate)
    step%costate(1:, :) = step%costate(1:, :) - problem%costate(1:, :)
    step%costate(0, :) = 0
    call multiply_transposed(size(step%unknowns), 1, linear%cost_gradient, step%unknowns, slope)
    step%cost_slope = slope(1)
    call step_pairs(model, problem%n, problem%barrier, problem%current%slack, problem%multiplier, &
      problem%weight, problem%current%rows, step%change, step%slack, step%multiplier)
  end subroutine substitute

  pure subroutine follow_gains(model, n, is_free, swept, gradients, defect, d, change, x, costate)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    logical, intent(in) :: is_free(n, model%n_decisions)
    real(dp), intent(in) :: swept(model%n_padded, model%n_unknowns + 1, 0:n)
    real(dp), intent(in) :: gradients(model%n_padded, model%n_outputs, 0:n)
    real(dp), intent(in) :: defect(n, model%n_states)
    real(dp), intent(inout) :: d(model%n_padded, 0:n), change(0:n, model%n_decisions + model%n_rows)
    real(dp), intent(inout), dimension(0:n, model%n_states) :: x, costate
    real(dp) :: slopes(model%n_padded), outputs(model%n_outputs)
    integer :: place, k, next, i

    d(:, 1) = 0
    associate (m => model%n_decisions, skipped => 2*model%n_linear, held => model%n_held)
      do place = 1, n + 1
        k = merge(0, place, place > n)
        call add_product(model%n_padded, model%n_carried, swept(1, skipped + 1, k), &
          d(skipped + 1:, k), swept(:, model%n_unknowns + 1, k), slopes)
        costate(place - 1, :) = slopes(m + 1:model%n_unknowns)
        do i = 1, merge(0, m, k == 0)
          if (is_free(k, i)) d(i, k) = -slopes(i)
          change(k, i) = d(i, k)
        end do
        call multiply_transposed(model%n_padded, model%n_outputs, gradients(:, :, k), d(:, k), &
          outputs)
        change(k, m + 1:) = outputs(model%n_carried + 1:model%n_outputs)
        if (k == 0) exit
        next = merge(0, k + 1, k == n)
        d(skipped + 1:m, next) = outputs(:held)
        do i = 1, model%n_states
          x(k, i) = outputs(held + i) + defect(k, i)
          d(m + i, next) = x(k, i)
        end do
      end do
    end associate
  end subroutine follow_gains
end module newton_steps
