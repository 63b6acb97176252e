!> What follows from an iteration: a new barrier parameter mu, a higher penalty rho, or the end.
!>
!> mu falls whenever its problem is roughly solved, as in Fiacco and McCormick's method, until the
!> duality gap is a small share of the tolerance. While a limit is passed, rho rises instead. The
!> thresholds are empirical: they gave the fewest iterations on the models of tests/models/files.
module central_paths
  use discrete_problems, only: objective_size, problem_t
  use line_searches, only: filter_t, progress_t
  use pair_resets, only: raise_barrier, raise_penalty
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: solver_state_t, follow_central_path, duality_gap, needs_derivatives
  public :: near_steps, iterating, optimal, locally_infeasible, failed, redundant

  !> A cold start is `redundant` once it has met an earlier one.
  enum, bind(c)
    enumerator :: iterating = 1, optimal, locally_infeasible, failed, redundant
  end enum

  type :: solver_state_t
    integer :: outcome = failed
    !> Whether the multipliers have yet to be set from the slacks.
    logical :: is_cold = .false.
    !> Whether the global phase is given up, as its steps along a curved limit stay short.
    logical :: is_local = .false.
    !> Whether the last step must be negligible itself. Where a bound is active with a multiplier of
    !> 0, Newton's method converges only linearly, and what it leaves would pass for a poor mesh.
    logical :: is_strict = .false.
    !> So many more steps are taken on the view that the iterate is next to its solution.
    integer :: near_steps = 0
    !> How far the iterate has moved, in relative terms, since its derivatives were worked out. It
    !> is `huge` where they may not serve again.
    real(dp) :: moved = huge(1.0_dp)
    !> If positive, for a difference quotient: the last mu, at which Newton's method then runs down
    !> to rounding errors.
    real(dp) :: exact_barrier = 0
    integer :: iterations = 0, most_iterations = 0, stalls = 0, short_steps = 0, slow_steps = 0
    !> How often short steps have raised mu.
    integer :: rises = 0
    !> The last shift that made the Hessian convex, the one in use, and the least for the next.
    real(dp) :: last_shift = 0, shift = 0, least_shift = 0
    real(dp) :: length = 0, infeasibility = 0, decrement = 0
    !> The violation when it last changed by a per cent, the iteration, and the least one so far.
    real(dp) :: violation = 0
    integer :: violation_since = 0
    real(dp) :: least_violation = huge(1.0_dp)
    type(filter_t) :: filter = filter_t()
  end type solver_state_t

  !> The final duality gap, as a share of the tolerance.
  real(dp), parameter :: gap_share = 0.1_dp
  !> A violation that costs this many times the objective, and still stays, cannot be removed.
  real(dp), parameter :: decisive_penalty = 1.0e6_dp, largest_penalty = 1.0e12_dp
  !> While a limit is passed, mu is at least this share of what that costs.
  real(dp), parameter :: violation_share = 1.0e-3_dp
  !> Two steps shorter than the first raise mu by the second, while it is under the third.
  real(dp), parameter :: short_step = 0.1_dp, barrier_rise = 30, highest_raised = 1.0e-4_dp
  !> A flat valley that curves takes short steps at any mu, and each rise undoes what they gained.
  integer, parameter :: most_rises = 3, most_short_steps = 8
  !> A start that is next to its solution counts as such for so many iterations.
  integer, parameter :: near_steps = 12
  real(dp), parameter :: longest_move = 0.1_dp

contains

  elemental logical function needs_derivatives(state)
    type(solver_state_t), intent(in) :: state

    needs_derivatives = .not. state%moved <= longest_move
  end function needs_derivatives

  pure subroutine follow_central_path(model, progress, problem, state)
    type(transcription_t), intent(in) :: model
    type(progress_t), intent(in) :: progress
    type(problem_t), intent(inout) :: problem
    type(solver_state_t), intent(inout) :: state
    real(dp) :: gap, final_barrier, most_excess
    logical :: is_roughly_solved

    associate (mu => problem%barrier, rho => problem%penalty, tolerance => problem%tolerance)
      gap = max(duality_gap(model, problem), mu)
      final_barrier = gap_share*tolerance*objective_size(problem)*mu/gap
      if (state%exact_barrier > 0) final_barrier = state%exact_barrier
      is_roughly_solved = max(state%decrement, progress%complementarity) <= 10*mu &
        .and. state%infeasibility <= 100*mu .and. state%length > 0.3_dp &
        .and. state%shift <= 1.0e3_dp*mu
      ! On the central path e = mu/(rho - y), so this says that a multiplier y is close to rho.
      ! A limit is passed from y = rho/2 on, which in the end must stay within the tolerance.
      most_excess = 10*mu/rho
      if (mu <= 2*final_barrier .and. state%exact_barrier <= 0) then
        most_excess = min(most_excess, max(2*mu/rho, tolerance/4))
      end if
      if (progress%after%largest_excess > most_excess) then
        call penalise(model, progress%after%violation, is_roughly_solved, problem, state)
      else if (mu > merge(1, 2, state%exact_barrier > 0)*final_barrier) then
        if (is_roughly_solved) then
          mu = max(final_barrier, min(mu/5, mu**1.5_dp))
          state%filter%entries = 0
        end if
      else if (is_solved(gap, tolerance, progress, state)) then
        state%outcome = optimal
      end if

      ! An active set that has to change far does so in fewer steps at a larger mu.
      state%short_steps = merge(state%short_steps + 1, 0, state%length < short_step)
      if (state%short_steps >= most_short_steps) state%is_local = .true.
      if (state%short_steps >= 2 .and. state%rises < most_rises &
        .and. mu < highest_raised*min(1.0_dp, objective_size(problem))) then
        call raise_barrier(model, barrier_rise*mu, problem)
        state%rises = state%rises + 1
        state%short_steps = 0
        state%near_steps = 0
        state%moved = huge(mu)
        state%filter%entries = 0
      end if
    end associate
  end subroutine follow_central_path

  !> A full step on an unshifted Hessian, so small that the next would change nothing that counts.
  !> The test of its size catches a logarithm that falls without end as its state tends to 0.
  pure logical function is_solved(gap, tolerance, progress, state)
    real(dp), intent(in) :: gap, tolerance
    type(progress_t), intent(in) :: progress
    type(solver_state_t), intent(in) :: state

    if (state%exact_barrier > 0) then
      is_solved = state%decrement <= 1.0e-6_dp*gap
    else if (state%is_strict) then
      is_solved = state%decrement <= gap/10
    else
      ! The step's square is what is left of the gradient, and its fourth power of the objective.
      is_solved = state%decrement <= 30*gap &
        .or. max(progress%decision_step, progress%largest_step/5) <= sqrt(tolerance)/5
    end if
    is_solved = is_solved .and. progress%is_full .and. state%shift <= 0 &
      .and. progress%complementarity <= gap .and. progress%largest_step <= 0.05_dp &
      .and. state%infeasibility <= tolerance/10
  end function is_solved

  !> Raises rho once the present problem is solved, the violation has stopped changing, or it grows.
  pure subroutine penalise(model, violation, is_roughly_solved, problem, state)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: violation
    logical, intent(in) :: is_roughly_solved
    type(problem_t), intent(inout) :: problem
    type(solver_state_t), intent(inout) :: state
    real(dp) :: dominance, factor
    logical :: is_settled

    if (abs(violation - state%violation) > state%violation/100) then
      state%violation = violation
      state%violation_since = state%iterations
    end if
    is_settled = is_roughly_solved .or. state%iterations >= state%violation_since + 8
    state%least_violation = min(state%least_violation, violation)
    if (.not. is_settled .and. violation <= 2*state%least_violation + 2) return

    associate (mu => problem%barrier, rho => problem%penalty)
      dominance = rho*violation/(1 + objective_size(problem))
      if ((is_settled .and. dominance > decisive_penalty) .or. rho >= largest_penalty) then
        ! Far from a limit the violation may fall slowly at first, so only rest is a verdict.
        if (is_settled .and. state%decrement > mu/100 &
          .and. state%iterations < state%violation_since + 16) return
        state%outcome = merge(locally_infeasible, failed, is_settled &
          .and. state%shift < 1.0e6_dp*mu)
        return
      end if
      factor = merge(100, 10, dominance > 100)
      call raise_penalty(model, factor, problem)
      if (violation_share*rho*violation > mu) then
        call raise_barrier(model, violation_share*rho*violation, problem)
        problem%costate = factor*problem%costate
        state%last_shift = factor*state%last_shift
        state%is_cold = .true.
        state%is_local = .false.
      end if
    end associate
    state%near_steps = 0
    state%moved = huge(violation)
    state%least_violation = violation
    state%violation_since = max(state%violation_since, state%iterations - 5)
    state%filter%entries = 0
  end subroutine penalise

  !> On the central path the objective lies this far above the discrete problem's minimum: mu for
  !> each bound and each constraint, whose weights add up to 1.
  pure real(dp) function duality_gap(model, problem)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem

    duality_gap = problem%barrier*(model%n_path + model%n_terminal &
      + count(problem%low(model%n_linear + 1:) > -huge(1.0_dp)) &
      + count(problem%high(model%n_linear + 1:) < huge(1.0_dp)))
  end function duality_gap
end module central_paths
