!> Solves Newton's system by a Riccati recursion, for all lanes at once.
!>
!> The quadratic cost from mesh point k on is p.d + d'Pd/2, where d holds the steps of the held
!> controls and the states. With A the transition and c the defect, an interval's unknowns have
!> the Hessian Q = H + A'PA and the gradient q = h + A'(p + Pc). Eliminating its free decisions
!> leaves the P and p of the point before. All pivots are positive exactly if the Hessian is
!> positive definite along the linearised dynamics, which is the second-order test.
module newton_steps
  use inequalities, only: add_inequalities, step_inequalities
  use iterates, only: batch_t
  use linearisations, only: linearisation_t
  use platform, only: dp, lanes
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: newton_step_t, allocate_newton_step, factorise, substitute

  type :: newton_step_t
    !> (lane, unknown, decision, interval): a free decision's step is the sum of these times the
    !> other steps, and then the last entry.
    real(dp), allocatable :: gain(:, :, :, :), pivot(:, :, :), bound_curvature(:, :, :)
    !> P at each mesh point, with p as its last column.
    real(dp), allocatable :: cost_to_go(:, :, :, :)
    !> The steps of each interval's unknowns, and at index 0 of those at the horizon.
    real(dp), allocatable :: unknowns(:, :, :), costate(:, :, :), slack(:, :, :), &
      multiplier(:, :, :)
    real(dp), allocatable :: q(:, :, :), p_a(:, :, :), row(:, :)
    !> The derivative of the cost along the step, and Newton's decrement: the sum of q**2/pivot.
    real(dp) :: cost_slope(lanes), decrement(lanes)
  end type newton_step_t

  !> States are shifted this much less than decisions, as a good step may change the logarithm of
  !> a small state by hundreds.
  real(dp), parameter :: state_shift = 1.0e-5_dp

contains

  pure subroutine allocate_newton_step(model, n, step)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    type(newton_step_t), intent(out) :: step

    associate (m => model%n_unknowns, carried => model%n_held + model%n_states)
      allocate (step%gain(lanes, m + 1, model%n_decisions, n), &
        step%pivot(lanes, model%n_decisions, n), step%cost_to_go(lanes, carried, carried + 1, &
        0:n), step%unknowns(lanes, m, 0:n), step%costate(lanes, model%n_states, n), &
        step%slack(lanes, model%n_pairs, 0:n), step%multiplier(lanes, model%n_pairs, 0:n), &
        step%bound_curvature(lanes, model%n_decisions, 0:n), step%q(lanes, m, m + 1), &
        step%p_a(lanes, carried, m + 1), step%row(lanes, m + 1))
    end associate
  end subroutine allocate_newton_step

  !> The backward sweep, with `shift` times each interval's share of the horizon added to H's
  !> diagonal.
  pure subroutine factorise(model, batch, linear, shift, step, is_convex)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: linear
    real(dp), intent(in) :: shift(lanes)
    type(newton_step_t), intent(inout) :: step
    logical, intent(out) :: is_convex(lanes)
    real(dp) :: failures(lanes)
    integer :: k

    failures = 0
    step%decrement = 0
    call start_interval(model, batch, linear, 0, model%n_terminal, 0*shift, step)
    call keep_cost_to_go(model, step%q, step%cost_to_go(:, :, :, batch%n))
    do k = batch%n, 1, -1
      call start_interval(model, batch, linear, k, 3*model%n_path, &
        shift*(batch%time(:lanes, k) - batch%time(:lanes, k - 1))/batch%time(:lanes, batch%n), step)
      call add_cost_to_go(model, step%cost_to_go(:, :, :, k), linear%transition(:, :, :, k), &
        linear%end_curvature(:, :, k), batch%current%defect(:, :, k), step%p_a, step%q)
      call eliminate(model, batch%is_free(:, :, k), step%q, step%gain(:, :, :, k), &
        step%pivot(:, :, k), step%row, step%decrement, failures)
      call keep_cost_to_go(model, step%q, step%cost_to_go(:, :, :, k - 1))
    end do
    is_convex = failures < 1
  end subroutine factorise

  pure subroutine start_interval(model, batch, linear, k, rows, shift, step)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: linear
    integer, intent(in) :: k, rows
    real(dp), intent(in) :: shift(lanes)
    type(newton_step_t), intent(inout) :: step

    call copy_model(model%n_unknowns, model%n_decisions, batch%current%decisions(:, :, max(1, k)), &
      linear%hessian(:, :, :, k), linear%cost_gradient(:, :, k), shift, step%q)
    call add_inequalities(model, rows, batch%barrier, batch%current%slack(:, :, k), &
      batch%multiplier(:, :, k), batch%weight(:, :, k), batch%current%rows(:, :, k), &
      linear%row_gradient(:, :, :, k), step%q, step%bound_curvature(:, :, k))
  end subroutine start_interval

  !> A control without bounds may be of any size, so its shift is for relative changes.
  pure subroutine copy_model(m, n_decisions, decisions, hessian, gradient, shift, q)
    integer, intent(in) :: m, n_decisions
    real(dp), intent(in) :: decisions(lanes, n_decisions)
    real(dp), intent(in) :: hessian(lanes, m, m), gradient(lanes, m), shift(lanes)
    real(dp), intent(out) :: q(lanes, m, m + 1)
    integer :: i, j

    do j = 1, m
      do i = 1, j
        q(:, i, j) = hessian(:, i, j)
      end do
      if (j <= n_decisions) then
        q(:, j, j) = q(:, j, j) + shift/max(1.0_dp, decisions(:, j)**2)
      else
        q(:, j, j) = q(:, j, j) + state_shift*shift
      end if
      q(:, j, m + 1) = gradient(:, j)
    end do
  end subroutine copy_model

  !> Adds A'PA and A'(p + Pc). A held control's row of A is a row of the identity. Sums go in
  !> twos, which hides their latency.
  pure subroutine add_cost_to_go(model, p, a, end_curvature, defect, p_a, q)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: p(lanes, model%n_held + model%n_states, model%n_held + model%n_states &
      + 1)
    real(dp), intent(in) :: a(lanes, model%n_unknowns, model%n_states)
    real(dp), intent(in), dimension(lanes, model%n_states) :: end_curvature, defect
    real(dp), intent(out) :: p_a(lanes, model%n_held + model%n_states, model%n_unknowns + 1)
    real(dp), intent(inout) :: q(lanes, model%n_unknowns, model%n_unknowns + 1)
    real(dp), dimension(lanes) :: total, other
    integer :: i, j, l, next, at, held

    associate (m => model%n_unknowns, h => model%n_held, n => model%n_states, &
      first => model%influence%first, states => model%influence%columns)
      do j = 1, m
        held = j - 2*model%n_linear
        do i = 1, h + n, 2
          next = min(i + 1, h + n)
          total = 0
          other = 0
          if (held > 0 .and. held <= h) total = p(:, held, i)
          if (held > 0 .and. held <= h) other = p(:, held, next)
          do at = first(j), first(j + 1) - 1
            total = total + p(:, h + states(at), i)*a(:, j, states(at))
            other = other + p(:, h + states(at), next)*a(:, j, states(at))
          end do
          p_a(:, i, j) = total
          p_a(:, next, j) = other
        end do
        do i = 1, n
          p_a(:, h + i, j) = p_a(:, h + i, j) - end_curvature(:, i)*a(:, j, i)
        end do
      end do
      do i = 1, h + n
        total = p(:, i, h + n + 1)
        do l = 1, n
          total = total + p(:, h + l, i)*defect(:, l)
        end do
        p_a(:, i, m + 1) = total
      end do
      do j = 1, m
        held = j - 2*model%n_linear
        do l = j, m + 1, 2
          next = min(l + 1, m + 1)
          total = q(:, j, l)
          other = q(:, j, next)
          if (held > 0 .and. held <= h) total = total + p_a(:, held, l)
          if (held > 0 .and. held <= h) other = other + p_a(:, held, next)
          do at = first(j), first(j + 1) - 1
            total = total + a(:, j, states(at))*p_a(:, h + states(at), l)
            other = other + a(:, j, states(at))*p_a(:, h + states(at), next)
          end do
          q(:, j, l) = total
          q(:, j, next) = other
        end do
      end do
    end associate
  end subroutine add_cost_to_go

  !> Symmetric Gaussian elimination of the decisions that are free. A held control that is
  !> carried over stays in Q, so a later pivot updates it too.
  pure subroutine eliminate(model, is_free, q, gain, pivot, row, decrement, failures)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: is_free(lanes, model%n_decisions)
    real(dp), intent(inout) :: q(lanes, model%n_unknowns, model%n_unknowns + 1)
    real(dp), intent(out) :: gain(lanes, model%n_unknowns + 1, model%n_decisions)
    real(dp), intent(out) :: pivot(lanes, model%n_decisions), row(lanes, model%n_unknowns + 1)
    real(dp), intent(inout) :: decrement(lanes), failures(lanes)
    real(dp) :: inverse(lanes), kept(lanes)
    integer :: i, j, l, first

    associate (m => model%n_unknowns)
      do j = 1, model%n_decisions
        pivot(:, j) = q(:, j, j)
        failures = failures + merge(0.0_dp, is_free(:, j), pivot(:, j) > 0)
        inverse = is_free(:, j)/merge(pivot(:, j), huge(1.0_dp), pivot(:, j) > 0)
        first = min(j, 2*model%n_linear) + 1
        if (j > 2*model%n_linear .and. all(is_free(:, j) < 1)) first = m + 2
        kept = 1 - is_free(:, j)
        gain(:, :, j) = 0
        do l = first, m + 1
          row(:, l) = merge(0.0_dp, q(:, min(j, l), max(j, l)), l == j)
          gain(:, l, j) = -inverse*row(:, l)
          q(:, min(j, l), max(j, l)) = kept*q(:, min(j, l), max(j, l))
          do i = first, min(l, m)
            q(:, i, l) = q(:, i, l) + gain(:, l, j)*row(:, i)
          end do
          if (l > m) decrement = decrement - gain(:, l, j)*row(:, l)
        end do
      end do
    end associate
  end subroutine eliminate

  pure subroutine keep_cost_to_go(model, q, p)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: q(lanes, model%n_unknowns, model%n_unknowns + 1)
    real(dp), intent(out) :: p(lanes, model%n_held + model%n_states, &
      model%n_held + model%n_states + 1)
    integer :: i, j

    associate (n => model%n_held + model%n_states, skipped => 2*model%n_linear)
      do j = 1, n
        do i = 1, j
          p(:, i, j) = q(:, skipped + i, skipped + j)
          p(:, j, i) = p(:, i, j)
        end do
        p(:, j, n + 1) = q(:, skipped + j, skipped + n + 1)
      end do
    end associate
  end subroutine keep_cost_to_go

  !> The forward sweep, which gives every step.
  pure subroutine substitute(model, batch, linear, step)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(inout) :: step
    integer :: k, j

    step%unknowns(:, :, 1) = 0
    do k = 1, batch%n
      call step_interval(model, batch%is_free(:, :, k), step%gain(:, :, :, k), &
        linear%transition(:, :, :, k), batch%current%defect(:, :, k), step%cost_to_go(:, :, :, k), &
        batch%costate(:, :, k), step%unknowns(:, :, k), &
        step%unknowns(:, :, merge(0, k + 1, k == batch%n)), step%costate(:, :, k))
    end do
    step%cost_slope = 0
    do k = 0, batch%n
      call step_inequalities(model, merge(model%n_terminal, 3*model%n_path, k == 0), &
        batch%barrier, batch%current%slack(:, :, k), batch%multiplier(:, :, k), &
        batch%weight(:, :, k), batch%current%rows(:, :, k), linear%row_gradient(:, :, :, k), &
        step%unknowns(:, :, k), step%slack(:, :, k), step%multiplier(:, :, k))
      do j = 1, model%n_unknowns
        step%cost_slope = step%cost_slope &
          + linear%cost_gradient(:lanes, j, k)*step%unknowns(:lanes, j, k)
      end do
    end do
  end subroutine substitute

  !> The new costate is the gradient of the cost to go, p + Pd.
  pure subroutine step_interval(model, is_free, gain, a, defect, p, costate, now, next, &
    costate_step)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: is_free(lanes, model%n_decisions)
    real(dp), intent(in) :: gain(lanes, model%n_unknowns + 1, model%n_decisions)
    real(dp), intent(in) :: a(lanes, model%n_unknowns, model%n_states)
    real(dp), intent(in), dimension(lanes, model%n_states) :: defect, costate
    real(dp), intent(in) :: p(lanes, model%n_held + model%n_states, model%n_held + model%n_states &
      + 1)
    real(dp), intent(inout) :: now(lanes, model%n_unknowns)
    real(dp), intent(out) :: next(lanes, model%n_unknowns), costate_step(lanes, model%n_states)
    real(dp) :: total(lanes)
    integer :: i, j

    associate (m => model%n_unknowns, skipped => 2*model%n_linear)
      do i = model%n_decisions, 1, -1
        total = gain(:, m + 1, i) + (1 - is_free(:, i))*now(:, i)
        do j = min(i, skipped) + 1, m
          total = total + gain(:, j, i)*now(:, j)
        end do
        now(:, i) = total
      end do
      next(:, :skipped) = 0
      next(:, skipped + 1:model%n_decisions) = now(:, skipped + 1:model%n_decisions)
      do i = 1, model%n_states
        total = defect(:, i)
        do j = 1, m
          total = total + a(:, j, i)*now(:, j)
        end do
        next(:, model%n_decisions + i) = total
      end do
      do i = 1, model%n_states
        total = p(:, model%n_held + i, m - skipped + 1) - costate(:, i)
        do j = 1, m - skipped
          total = total + p(:, j, model%n_held + i)*next(:, skipped + j)
        end do
        costate_step(:, i) = total
      end do
    end associate
  end subroutine step_interval
end module newton_steps
