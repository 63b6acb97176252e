!> One iteration of the primal-dual interior-point method.
!>
!> There are no centrality correctors, as Gondzio's save only about 15% of the iterations.
module interior_point
  use central_paths, only: failed, follow_central_path, iterating, needs_derivatives, solver_state_t
  use discrete_problems, only: problem_t
  use inequalities, only: centre_rows
  use line_searches, only: progress_t, search_line
  use linearisations, only: linearisation_t, linearise, move_linearisation
  use newton_steps, only: factorise, newton_step_t, prepare_step, substitute
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: take_iteration

  !> Above this mu the iteration is in its global phase: see `rollouts`.
  real(dp), parameter :: global_barrier = 1.0e-2_dp
  !> A start next to its solution may end on derivatives from up to this many roots of the
  !> tolerance away. The gradient is then wrong by the move's square, and the objective by its
  !> fourth power. Any other start ends on new ones, as its multipliers may have changed far more.
  real(dp), parameter :: last_move = 2
  integer, parameter :: most_factorisations = 16, most_stalls = 6, most_slow_steps = 2

contains

  pure subroutine take_iteration(model, problem, linear, step, state)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(inout) :: problem
    type(linearisation_t), intent(inout) :: linear
    type(newton_step_t), intent(inout) :: step
    type(solver_state_t), intent(inout) :: state
    type(progress_t) :: progress
    logical :: is_global, is_stale, may_end, has_step

    if (needs_derivatives(state)) then
      call linearise(model, problem, linear)
      state%moved = 0
    else
      call move_linearisation(model, problem%n, state%length, step%unknowns, linear)
    end if
    is_global = problem%barrier > global_barrier .and. .not. state%is_local
    is_stale = state%moved > 0
    may_end = state%moved <= merge(last_move*sqrt(problem%tolerance), 0.0_dp, state%near_steps > 0)
    if (is_global) then
      call centre_rows(model, problem%n, problem%barrier/problem%penalty, problem%current%rows, &
        problem%current%slack)
      if (state%is_cold) problem%multiplier = problem%barrier/problem%current%slack
    end if
    state%is_cold = .false.
    state%iterations = state%iterations + 1
    call factorise_convex(model, problem, linear, step, state, has_step)
    if (.not. has_step) then
      state%outcome = failed
      return
    end if
    call substitute(model, problem, linear, step)
    call search_line(model, step, is_global, state%near_steps > 0 .or. is_stale, is_stale, &
      state%filter, problem, progress)
    state%length = progress%length
    state%moved = state%moved + state%length*max(progress%decision_step, progress%largest_step/5)
    if (is_stale) call check_contraction(progress, problem%tolerance, state)
    state%near_steps = merge(state%near_steps - 1, 0, progress%is_accepted .and. state%shift <= 0)
    state%infeasibility = progress%after%infeasibility
    state%decrement = step%decrement
    if (progress%is_accepted) then
      state%least_shift = 0
      call follow_central_path(model, progress, problem, state)
    else if (.not. is_stale) then
      call recover(problem%barrier, state)
    end if
    call conclude(may_end, state%shift > 0 .or. progress%has_backtracked, problem%barrier, state)
  end subroutine take_iteration

  !> Stale derivatives may make Newton's method crawl or cycle, however short the move has been. A
  !> step of length a is slow if it leaves more than 1 - a/2 of the infeasibility.
  pure subroutine check_contraction(progress, tolerance, state)
    type(progress_t), intent(in) :: progress
    real(dp), intent(in) :: tolerance
    type(solver_state_t), intent(inout) :: state

    if (progress%after%infeasibility &
      <= max(tolerance/10, (1 - progress%length/2)*progress%before%infeasibility)) return
    state%slow_steps = state%slow_steps + 1
    if (state%slow_steps > most_slow_steps) state%moved = huge(tolerance)
  end subroutine check_contraction

  !> Decides whether the iteration goes on, and whether on new derivatives.
  pure subroutine conclude(may_end, had_setback, mu, state)
    logical, intent(in) :: may_end, had_setback
    real(dp), intent(in) :: mu
    type(solver_state_t), intent(inout) :: state

    if (state%outcome /= iterating .or. had_setback .or. mu > global_barrier &
      .or. state%is_strict .or. state%exact_barrier > 0) state%moved = huge(mu)
    if (.not. may_end) state%outcome = iterating
    if (state%outcome == iterating .and. state%iterations >= state%most_iterations) then
      state%outcome = failed
    end if
  end subroutine conclude

  !> Shifts the Hessian until its pivots are positive, by the schedule of Waechter and Biegler.
  pure subroutine factorise_convex(model, problem, linear, step, state, has_step)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(inout) :: step
    type(solver_state_t), intent(inout) :: state
    logical, intent(out) :: has_step
    integer :: attempt

    call prepare_step(model, problem, step)
    associate (shift => state%shift, mu => problem%barrier)
      shift = state%least_shift
      do attempt = 1, most_factorisations
        call factorise(model, problem, linear, shift, step, has_step)
        if (has_step) exit
        shift = merge(merge(8, 30, attempt < 5)*shift, &
          merge(state%last_shift/3, mu, state%last_shift > 0), shift > 0)
      end do
      has_step = has_step .and. step%decrement < huge(shift)
      if (has_step .and. shift > 0) state%last_shift = shift
    end associate
  end subroutine factorise_convex

  !> After a failed line search the filter is forgotten, and the next step is more cautious.
  pure subroutine recover(mu, state)
    real(dp), intent(in) :: mu
    type(solver_state_t), intent(inout) :: state

    state%stalls = state%stalls + 1
    state%filter%entries = 0
    state%least_shift = max(30*state%shift, mu, global_barrier)
    if (state%stalls > most_stalls) state%outcome = failed
  end subroutine recover
end module interior_point
