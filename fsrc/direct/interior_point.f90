!> One iteration of the primal-dual interior-point method in every lane.
!>
!> There are no centrality correctors, as Gondzio's save only about 15% of the iterations.
module interior_point
  use central_paths, only: failed, follow_central_path, iterating, lane_state_t, needs_derivatives
  use inequalities, only: centre_rows
  use iterates, only: batch_t
  use line_searches, only: filter_t, progress_t, search_line
  use linearisations, only: linearisation_t, linearise, move_linearisation
  use newton_steps, only: factorise, newton_step_t, substitute
  use platform, only: dp, lanes
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: iterate_lanes

  !> Above this mu a lane is in the global phase: see `trial_points`.
  real(dp), parameter :: global_barrier = 1.0e-2_dp
  !> This share of mu always shifts the Hessian, for controls that have neither effect nor bounds.
  real(dp), parameter :: constant_shift = 1.0e-4_dp
  !> A start next to its solution may end on derivatives from up to this many roots of the
  !> tolerance away. The gradient is then wrong by the move's square, and the objective by its
  !> fourth power. Any other start ends on new ones, as its multipliers may have changed far more.
  real(dp), parameter :: last_move = 2
  integer, parameter :: most_factorisations = 16, most_stalls = 6

contains

  pure subroutine iterate_lanes(model, is_active, batch, linear, step, states)
    type(transcription_t), intent(in) :: model
    logical, intent(in) :: is_active(lanes)
    type(batch_t), intent(inout) :: batch
    type(linearisation_t), intent(inout) :: linear
    type(newton_step_t), intent(inout) :: step
    type(lane_state_t), intent(inout) :: states(lanes)
    type(progress_t) :: progress
    type(filter_t) :: filters(lanes)
    logical, dimension(lanes) :: is_global, is_stale, is_near, may_end, has_step
    integer :: lane

    if (any(is_active .and. needs_derivatives(states))) then
      call linearise(model, batch, linear)
      where (is_active) states%moved = 0
    else
      call move_linearisation(model, batch%n, merge(states%length, 0.0_dp, is_active), &
        step%unknowns, linear)
    end if
    is_global = is_active .and. batch%barrier > global_barrier .and. .not. states%is_local
    is_stale = states%moved > 0
    is_near = is_active .and. (states%near_steps > 0 .or. is_stale)
    may_end = states%moved <= merge(last_move*sqrt(batch%tolerance), 0.0_dp, states%near_steps > 0)
    if (any(is_global)) call centre_global_lanes(model, is_global, states, batch)
    call factorise_convex(model, batch, linear, is_active, step, states, has_step)
    call substitute(model, batch, linear, step)
    filters = states%filter
    call search_line(model, step, has_step, is_global, is_near, is_stale, filters, batch, progress)
    states%filter = filters
    do lane = 1, lanes
      if (.not. is_active(lane)) cycle
      associate (state => states(lane))
        state%iterations = state%iterations + 1
        state%length = progress%length(lane)
        state%moved = state%moved + state%length &
          *max(progress%decision_step(lane), progress%largest_step(lane)/5)
        state%near_steps = merge(state%near_steps - 1, 0, &
          progress%is_accepted(lane) .and. state%shift <= 0)
        state%infeasibility = progress%after%infeasibility(lane)
        state%decrement = step%decrement(lane)
        if (.not. has_step(lane)) then
          state%outcome = failed
        else if (progress%is_accepted(lane)) then
          state%least_shift = 0
          call follow_central_path(model, lane, progress, batch, state)
        else if (.not. is_stale(lane)) then
          call recover(batch%barrier(lane), state)
        end if
        call conclude(may_end(lane), state%shift > 0 .or. progress%has_backtracked(lane), &
          batch%barrier(lane), state)
      end associate
    end do
  end subroutine iterate_lanes

  !> Decides whether a lane goes on, and whether on new derivatives.
  pure subroutine conclude(may_end, had_setback, mu, state)
    logical, intent(in) :: may_end, had_setback
    real(dp), intent(in) :: mu
    type(lane_state_t), intent(inout) :: state

    if (state%outcome /= iterating .or. had_setback .or. mu > global_barrier &
      .or. state%is_strict .or. state%exact_barrier > 0) state%moved = huge(mu)
    if (.not. may_end) state%outcome = iterating
    if (state%outcome == iterating .and. state%iterations >= state%most_iterations) then
      state%outcome = failed
    end if
  end subroutine conclude

  !> Sets the rows' slacks for the present mu and rho; and multipliers, if those are new.
  pure subroutine centre_global_lanes(model, is_global, states, batch)
    type(transcription_t), intent(in) :: model
    logical, intent(in) :: is_global(lanes)
    type(lane_state_t), intent(inout) :: states(lanes)
    type(batch_t), intent(inout) :: batch
    integer :: k, lane

    do k = 0, batch%n
      call centre_rows(model, merge(1.0_dp, 0.0_dp, is_global), batch%barrier, batch%penalty, &
        batch%current%rows(:, :, k), batch%current%slack(:, :, k))
    end do
    do lane = 1, lanes
      if (is_global(lane) .and. states(lane)%is_cold) batch%multiplier(lane, :, :batch%n) = &
        batch%barrier(lane)/batch%current%slack(lane, :, :batch%n)
      states(lane)%is_cold = .false.
    end do
  end subroutine centre_global_lanes

  !> Shifts the Hessian until its pivots are positive, by the schedule of Waechter and Biegler.
  pure subroutine factorise_convex(model, batch, linear, is_active, step, states, has_step)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: linear
    logical, intent(in) :: is_active(lanes)
    type(newton_step_t), intent(inout) :: step
    type(lane_state_t), intent(inout) :: states(lanes)
    logical, intent(out) :: has_step(lanes)
    real(dp) :: shift(lanes)
    integer :: attempt

    shift = states%least_shift
    do attempt = 1, most_factorisations
      call factorise(model, batch, linear, shift + constant_shift*batch%barrier, step, has_step)
      if (all(has_step .or. .not. is_active)) exit
      where (.not. has_step) shift = merge(merge(8, 30, attempt < 5)*shift, &
        merge(states%last_shift/3, batch%barrier, states%last_shift > 0), shift > 0)
    end do
    has_step = has_step .and. is_active .and. step%decrement < huge(shift)
    where (is_active) states%shift = shift
    where (has_step .and. shift > 0) states%last_shift = shift
  end subroutine factorise_convex

  !> After a failed line search the filter is forgotten, and the next step is more cautious.
  pure subroutine recover(mu, state)
    real(dp), intent(in) :: mu
    type(lane_state_t), intent(inout) :: state

    state%stalls = state%stalls + 1
    state%filter%entries = 0
    state%least_shift = max(30*state%shift, mu, global_barrier)
    if (state%stalls > most_stalls) state%outcome = failed
  end subroutine recover
end module interior_point
