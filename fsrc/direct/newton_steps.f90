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
  use transcriptions, only: panel, transcription_t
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
    !> Only the upper triangle of Q counts. Whole panels spill sums below it.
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
        step%bound_curvature(lanes, model%n_decisions, 0:n), &
        step%p_a(lanes, model%n_columns + 1, carried), step%row(lanes, m + 1))
      allocate (step%q(lanes, model%n_columns, m + 1), source=0.0_dp)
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

    call copy_model(model%n_unknowns, model%n_columns, model%n_decisions, &
      batch%current%decisions(:, :, max(1, k)), linear%hessian(:, :, :, k), &
      linear%cost_gradient(:, :, k), shift, step%q)
    call add_inequalities(model, rows, batch%barrier, batch%current%slack(:, :, k), &
      batch%multiplier(:, :, k), batch%weight(:, :, k), batch%current%rows(:, :, k), &
      linear%row_gradient(:, :, :, k), step%q, step%bound_curvature(:, :, k))
  end subroutine start_interval

  !> A control without bounds may be of any size, so its shift is for relative changes.
  pure subroutine copy_model(m, n_columns, n_decisions, decisions, hessian, gradient, shift, q)
    integer, intent(in) :: m, n_columns, n_decisions
    real(dp), intent(in) :: decisions(lanes, n_decisions)
    real(dp), intent(in) :: hessian(lanes, m, m), gradient(lanes, m), shift(lanes)
    real(dp), intent(inout) :: q(lanes, n_columns, m + 1)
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

  !> Adds A'PA and A'(p + Pc). A held control's row of A is a row of the identity.
  pure subroutine add_cost_to_go(model, p, a, end_curvature, defect, p_a, q)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: p(lanes, model%n_held + model%n_states, model%n_held + model%n_states &
      + 1)
    real(dp), intent(in) :: a(lanes, model%n_columns, model%n_states)
    real(dp), intent(in), dimension(lanes, model%n_states) :: end_curvature, defect
    real(dp), intent(out) :: p_a(lanes, model%n_columns + 1, model%n_held + model%n_states)
    real(dp), intent(inout) :: q(lanes, model%n_columns, model%n_unknowns + 1)
    real(dp), dimension(lanes) :: factor, t1, t2, t3, t4
    integer :: i, j, l, c, at, held

    associate (m => model%n_unknowns, h => model%n_held, n => model%n_states, &
      skipped => 2*model%n_linear, last => model%n_columns + 1)
      do i = 1, h + n
        do c = 0, m - 1, panel
          factor = 0
          if (i > h) factor = -end_curvature(:, i - h)
          l = max(i - h, 1)
          t1 = factor*a(:, c + 1, l)
          t2 = factor*a(:, c + 2, l)
          t3 = factor*a(:, c + 3, l)
          t4 = factor*a(:, c + 4, l)
          do at = model%panel_influence%first(c/panel + 1), &
            model%panel_influence%first(c/panel + 2) - 1
            l = model%panel_influence%columns(at)
            factor = p(:, h + l, i)
            t1 = t1 + factor*a(:, c + 1, l)
            t2 = t2 + factor*a(:, c + 2, l)
            t3 = t3 + factor*a(:, c + 3, l)
            t4 = t4 + factor*a(:, c + 4, l)
          end do
          p_a(:, c + 1, i) = t1
          p_a(:, c + 2, i) = t2
          p_a(:, c + 3, i) = t3
          p_a(:, c + 4, i) = t4
        end do
        do held = 1, h
          p_a(:, skipped + held, i) = p_a(:, skipped + held, i) + p(:, held, i)
        end do
        t1 = p(:, i, h + n + 1)
        do l = 1, n
          t1 = t1 + p(:, h + l, i)*defect(:, l)
        end do
        p_a(:, last, i) = t1
      end do
      do j = 1, m
        held = j - skipped
        if (held > 0 .and. held <= h) then
          q(:, :j, j) = q(:, :j, j) + p_a(:, :j, held)
          q(:, j, m + 1) = q(:, j, m + 1) + p_a(:, last, held)
        end if
        do c = 0, j - 1, panel
          t1 = q(:, c + 1, j)
          t2 = q(:, c + 2, j)
          t3 = q(:, c + 3, j)
          t4 = q(:, c + 4, j)
          do at = model%influence%first(j), model%influence%first(j + 1) - 1
            l = model%influence%columns(at)
            factor = a(:, j, l)
            t1 = t1 + factor*p_a(:, c + 1, h + l)
            t2 = t2 + factor*p_a(:, c + 2, h + l)
            t3 = t3 + factor*p_a(:, c + 3, h + l)
            t4 = t4 + factor*p_a(:, c + 4, h + l)
          end do
          q(:, c + 1, j) = t1
          q(:, c + 2, j) = t2
          q(:, c + 3, j) = t3
          q(:, c + 4, j) = t4
        end do
        t1 = q(:, j, m + 1)
        do at = model%influence%first(j), model%influence%first(j + 1) - 1
          l = model%influence%columns(at)
          t1 = t1 + a(:, j, l)*p_a(:, last, h + l)
        end do
        q(:, j, m + 1) = t1
      end do
    end associate
  end subroutine add_cost_to_go

  !> Symmetric Gaussian elimination of the decisions that are free. A held control that is
  !> carried over stays in Q, so a later pivot updates it too.
  pure subroutine eliminate(model, is_free, q, gain, pivot, row, decrement, failures)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: is_free(lanes, model%n_decisions)
    real(dp), intent(inout) :: q(lanes, model%n_columns, model%n_unknowns + 1)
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
    real(dp), intent(in) :: q(lanes, model%n_columns, model%n_unknowns + 1)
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
    real(dp), intent(in) :: a(lanes, model%n_columns, model%n_states)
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
