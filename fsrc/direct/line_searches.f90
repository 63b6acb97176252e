!> The filter line search of Waechter and Biegler (2006), with their constants. In the global phase
!> theta is 0, and the test is Armijo's.
!>
!> Next to a solution, what holds a step back is mostly a few rows that turn active. There the first
!> trial goes further and stops only their slacks, and any trial that changes little is accepted.
module line_searches
  use discrete_problems, only: objective_size, primal_t, problem_t
  use merits, only: measured, measures_t, merit_slope
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use rollouts, only: roll_out, rollout_t, take_rollout
  use transcriptions, only: transcription_t
  use trial_points, only: set_trial_point
  implicit none(type, external)
  private
  public :: filter_t, progress_t, search_line

  integer, parameter :: filter_length = 32

  !> Pairs (theta, phi) that a trial point must improve on; the newest replace the oldest.
  type :: filter_t
    integer :: entries = 0
    real(dp) :: infeasibility(filter_length) = 0, merit(filter_length) = 0
  end type filter_t

  !> What one line search did.
  type :: progress_t
    logical :: is_accepted, has_backtracked
    type(measures_t) :: before, after
    !> Whether no slack held the step back, and no multiplier that matters.
    logical :: is_full
    !> The largest relative step of a state or of a control without bounds; the largest root
    !> mean square of a decision's step over its own; and the weighted sum of |s y - mu|.
    real(dp) :: length, largest_step, decision_step, complementarity
  end type progress_t

  integer, parameter :: most_trials = 10
  real(dp), parameter :: margin = 1.0e-5_dp, armijo = 1.0e-8_dp, nearly_feasible = 1.0e-4_dp
  !> An infeasibility below the first is rounding, and one above the second is never accepted.
  real(dp), parameter :: negligible = 1.0e-9_dp, hopeless = 100
  !> The share of a slack that a step must leave, and the factor within which a multiplier stays
  !> of mu/slack: first near a solution, then in the global phase.
  real(dp), parameter :: kept_share(0:1) = [0.01_dp, 0.1_dp]
  real(dp), parameter :: multiplier_range(0:1) = [1.0e8_dp, 50.0_dp]
  !> Next to a solution: how many times too far the first trial goes, and the infeasibility and the
  !> relative change of the merit that count as little.
  real(dp), parameter :: overshoot = 3, little_infeasibility = 1.0e-2_dp, little_change = 1.0e-3_dp

contains

  !> Moves the iterate along the step, if some length is acceptable. A step from derivatives that
  !> are stale gets one trial, as its slope is not exact.
  pure subroutine search_line(model, step, is_global, is_near, is_stale, filter, problem, progress)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    logical, intent(in) :: is_global, is_near, is_stale
    type(filter_t), intent(inout) :: filter
    type(problem_t), intent(inout) :: problem
    type(progress_t), intent(out) :: progress
    real(dp) :: lengths(most_trials + lanes), slope, keep, inside, dual_length
    type(rollout_t) :: rollout
    type(primal_t), allocatable :: spare
    integer :: trial

    keep = merge(kept_share(1), min(kept_share(0), sqrt(problem%barrier)), is_global)
    inside = 1
    if (.not. is_global) inside = to_boundary(size(step%slack), problem%current%slack, step%slack, &
      keep)
    lengths(1) = merge(min(1.0_dp, overshoot*inside), inside, is_near)
    do trial = 2, size(lengths)
      lengths(trial) = min(inside, lengths(trial - 1)/merge(2, 4, trial <= 3))
    end do
    progress = progress_t(.false., .true., measured(model, problem, problem%current), &
      measures_t(0, 0, 0, 0), .false., 0, 0, 0, 0)
    slope = merit_slope(model, problem, step)
    do trial = 1, merge(1, most_trials, is_stale)
      progress%length = lengths(trial)
      if (.not. progress%length > 0) exit
      if (is_global) then
        if (mod(trial, lanes) == 1) call roll_out(model, step, lengths(trial:), keep, problem, &
          rollout)
        call take_rollout(model, rollout, mod(trial - 1, lanes) + 1, problem)
      else
        call set_trial_point(model, step, progress%length, keep, problem)
      end if
      progress%after = measured(model, problem, problem%trial)
      call judge(min(1.0_dp, max(objective_size(problem), problem%barrier)), slope, is_near, &
        filter, progress)
      if (progress%is_accepted) exit
    end do
    if (.not. progress%is_accepted) then
      progress%length = 0
      progress%after = progress%before
      return
    end if
    progress%has_backtracked = trial > 1
    call move_alloc(problem%current, spare)
    call move_alloc(problem%trial, problem%current)
    call move_alloc(spare, problem%trial)
    dual_length = to_boundary(size(step%multiplier), problem%multiplier, step%multiplier, keep)
    ! Far from its only bound a control may have much to gain, however small the decrement is.
    progress%is_full = min(inside, progress%length) >= 1 .and. (dual_length >= 1 &
      .or. (step%decrement < problem%barrier/100 .and. all(problem%high < huge(keep))))
    dual_length = merge(1.0_dp, max(dual_length, progress%length), is_global)
    problem%costate = problem%costate + progress%length*step%costate
    call move_multipliers(size(step%slack), size(problem%current%rows), step%multiplier, &
      dual_length, keep, multiplier_range(merge(1, 0, is_global)), problem%barrier, &
      problem%penalty, problem%current%slack, problem%weight, problem%multiplier, &
      progress%complementarity)
    call measure_steps(model, problem%n, problem%time, problem%low, problem%current%decisions, &
      step%change, step%x, progress)
  end subroutine search_line

  !> The filter weighs theta against phi/`unit`. Under wide bounds the objective can be far below
  !> the scale that the trial runs gave it, and no gain in phi would then count.
  pure subroutine judge(unit, slope, is_near, filter, progress)
    real(dp), intent(in) :: unit, slope
    logical, intent(in) :: is_near
    type(filter_t), intent(inout) :: filter
    type(progress_t), intent(inout) :: progress
    real(dp) :: trial_phi
    integer :: n

    associate (theta => progress%before%infeasibility, phi => progress%before%merit, &
      trial_theta => progress%after%infeasibility, length => progress%length, &
      is_accepted => progress%is_accepted)
      ! Rounding must not refuse the last steps.
      trial_phi = progress%after%merit - 1.0e3_dp*epsilon(phi)*abs(phi)
      is_accepted = is_near .and. trial_theta < little_infeasibility &
        .and. abs(trial_phi - phi) < little_change*abs(phi)
      if (is_accepted) return
      if (.not. (trial_theta < hopeless + 2*theta .and. abs(trial_phi) < huge(phi))) return
      ! With a weak penalty, phi may fall without end as the limits are passed.
      if (progress%after%violation > 10*(1 + progress%before%violation)) return
      n = min(filter%entries, filter_length)
      if (any(trial_theta > filter%infeasibility(:n) .and. trial_phi > filter%merit(:n))) return
      if (theta < nearly_feasible &
        .and. length*max(-slope/unit, 0.0_dp)**2.3_dp > theta**1.1_dp) then
        is_accepted = trial_phi <= phi + armijo*length*slope
        return
      end if
      is_accepted = (theta > negligible/100 .and. trial_theta < (1 - margin)*theta) &
        .or. trial_phi <= phi - unit*(margin*theta - merge(100*negligible, 0.0_dp, &
        trial_theta < negligible))
      if (.not. is_accepted) return
      n = mod(filter%entries, filter_length) + 1
      filter%entries = filter%entries + 1
      filter%infeasibility(n) = max((1 - margin)*theta, negligible)
      filter%merit(n) = phi - unit*margin*theta
    end associate
  end subroutine judge

  !> The longest step, up to 1, that leaves each value the share `keep` of itself.
  pure real(dp) function to_boundary(n, values, steps, keep) result(length)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n), steps(n), keep
    real(dp) :: steepest
    integer :: i

    steepest = 1 - keep
    !$omp simd reduction(max:steepest)
    do i = 1, n
      steepest = max(steepest, -steps(i)/values(i))
    end do
    length = (1 - keep)/steepest
  end function to_boundary

  pure subroutine measure_steps(model, n, time, low, decisions, change, state_steps, progress)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: time(0:n), low(model%n_decisions), decisions(n, model%n_decisions)
    real(dp), intent(in) :: change(0:n, model%n_decisions), state_steps((n + 1)*model%n_states)
    type(progress_t), intent(inout) :: progress
    real(dp) :: squares, step_squares, largest
    integer :: j, k

    largest = 0
    !$omp simd reduction(max:largest)
    do k = 1, size(state_steps)
      largest = max(largest, abs(state_steps(k)))
    end do
    progress%largest_step = largest
    do j = 1, model%n_decisions
      squares = tiny(squares)
      step_squares = 0
      !$omp simd reduction(+:squares, step_squares)
      do k = 1, n
        squares = squares + (time(k) - time(k - 1))*decisions(k, j)**2
        step_squares = step_squares + (time(k) - time(k - 1))*change(k, j)**2
      end do
      progress%decision_step = max(progress%decision_step, sqrt(step_squares/squares))
      if (low(j) < -huge(low)) progress%largest_step = max(progress%largest_step, &
        maxval(abs(change(1:, j))/max(1.0_dp, abs(decisions(:, j)))))
    end do
  end subroutine measure_steps

  !> Of the n pairs, the last are twice `rows`. A row's two multipliers add up to rho; the smaller
  !> one is moved, for the sake of its digits.
  pure subroutine move_multipliers(n, rows, step, length, keep, range, mu, rho, slack, weight, y, &
    complementarity)
    integer, intent(in) :: n, rows
    real(dp), intent(in) :: step(n), length, keep, range, mu, rho, slack(n), weight(n)
    real(dp), intent(inout) :: y(n)
    real(dp), intent(out) :: complementarity
    real(dp) :: central, moved, other, inverse_range
    integer :: i

    inverse_range = 1/range
    do i = 1, n
      central = mu/slack(i)
      y(i) = min(max(y(i) + length*step(i), keep*y(i), central*inverse_range), central*range)
    end do
    !$omp simd private(moved, other)
    do i = n - 2*rows + 1, n - rows
      moved = min(y(i), y(i + rows), rho/2)
      other = merge(rho - moved, moved, y(i) < y(i + rows))
      y(i) = merge(moved, rho - moved, y(i) < y(i + rows))
      y(i + rows) = other
    end do
    complementarity = 0
    !$omp simd reduction(+:complementarity)
    do i = 1, n
      complementarity = complementarity + weight(i)*abs(slack(i)*y(i) - mu)
    end do
  end subroutine move_multipliers
end module line_searches
