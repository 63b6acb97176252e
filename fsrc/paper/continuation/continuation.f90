!> Decides after each Newton round what a walker does next.
module continuation
  use admissibility, only: fold_status, horizon_strain
  use exchange, only: guess_t
  use newton, only: round_t
  use optimality_system, only: coefficients
  use paths, only: path_t
  use platform, only: dp
  use schema, only: status_converged, status_horizon_too_short
  use secant_predictor, only: extend, trail_t
  use trackers, only: bend_width, came_far, drop_anchor, is_at_goal, is_hasty, is_last_stride, &
    loosest_at_bend, settings_t, start_leg, stride_out, take_next_route, walker_t
  implicit none(type, external)
  private
  public :: has_converged, glides_calmly, accept, react

  real(dp), parameter :: longest_stride = 2, shortest_stride = 5.0e-4_dp, &
    shortest_hasty_stride = 0.1_dp
  !> The next stride's length over this one's, by the rounds that this one took.
  real(dp), parameter :: stride_growth(7) = [2.0_dp, 1.4_dp, 1.0_dp, 0.8_dp, 0.6_dp, 0.5_dp, 0.5_dp]
  real(dp), parameter :: hasty_growth(7) = [2.5_dp, 2.0_dp, 0.7_dp, 0.5_dp, 0.5_dp, 0.5_dp, 0.5_dp]
  !> A warm or hasty route that has not arrived after this many rounds is dearer than the next.
  integer, parameter :: most_warm_rounds = 80, most_refinements = 10
  !> On the way, a rough solution does. At the goal, Newton may use up this share of the tolerance.
  real(dp), parameter :: rough_remainder = 1.0e-2_dp, newton_share = 0.2_dp
  !> In haste, a rougher one does, within so many widths of the bend at the limit.
  real(dp), parameter :: hasty_remainder = 0.3_dp, hasty_bends = 20
  !> A second step can be far too long on stale factors while Newton itself converges, so only a
  !> wild one counts as divergence.
  real(dp), parameter :: wild_ratio = 300
  !> New meshes aim at this share of the tolerance, and are kept while they stay within these.
  real(dp), parameter :: mesh_share = 0.68_dp, kept_shares(2) = [0.53_dp, 0.95_dp]
  !> A mesh that failed was also out of date, so its successor aims at a larger share.
  real(dp), parameter :: refined_share = 0.85_dp
  !> The loosest local error, as a multiple of the tolerance.
  real(dp), parameter :: loosest_target = 60
  !> A horizon this strained on the last leg does not recover, and one this strained at the goal
  !> needs no finer mesh to tell.
  real(dp), parameter :: hopeless_strain = 8, clear_strain = 1.5_dp
  !> A warm route this short stays on its neighbour's branch.
  real(dp), parameter :: near_neighbour = 0.7_dp

contains

  !> Whether Newton is done with the iterate, which may still have a conjugate point.
  elemental logical function has_converged(walker, round, settings)
    type(walker_t), intent(in) :: walker
    type(round_t), intent(in) :: round
    type(settings_t), intent(in) :: settings
    real(dp) :: allowed

    if (is_at_goal(walker)) then
      allowed = newton_share*settings%tolerance
    else if (is_hasty(walker)) then
      allowed = min(hasty_remainder, hasty_bends*bend_width(walker))
    else
      allowed = min(rough_remainder, bend_width(walker))/settings%caution
    end if
    has_converged = round%complete .and. round%remainder <= allowed &
      .and. (round%estimated .or. .not. is_at_goal(walker))
  end function has_converged

  !> Whether a walker has glided on from a `round` that hardly needed its second step. Newton then
  !> does as well with the stretches' columns of an earlier point.
  elemental logical function glides_calmly(walker, round, settings)
    type(walker_t), intent(in) :: walker
    type(round_t), intent(in) :: round
    type(settings_t), intent(in) :: settings

    glides_calmly = walker%glided .and. walker%rounds == 0 &
      .and. round%second_step <= newton_share*settings%tolerance
  end function glides_calmly

  !> Settles a point whose iterate has passed every check, with this `excess` of its error.
  !> Only a lane that `sets_pace`, by having the longest mesh, gains from a coarser one.
  pure subroutine accept(walker, excess, sets_pace, settings)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: excess
    logical, intent(in) :: sets_pace
    type(settings_t), intent(in) :: settings

    walker%status = status_converged
    call note_arrival(walker, max(walker%trial_rounds, 1), settings)
    if (sets_pace .or. excess > kept_shares(1)) call steer_mesh(walker, excess, settings)
    if (walker%route > 0 .and. .not. walker%remeshes) then
      ! A cold start made this mesh from a rough solution. One from the fine solution can be looser.
      walker%mesh_target = 1.5_dp*walker%mesh_target
      walker%remeshes = .true.
    end if
    call extend(walker%trail, walker%goal_at)
  end subroutine accept

  !> For any other iterate: lets Newton go on, makes a new guess, or settles the status. `iterate`
  !> must be the lane's if it has converged; `excess` and `strain` too, if that is at the goal.
  pure subroutine react(walker, round, excess, strain, iterate, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(round_t), intent(in) :: round
    real(dp), intent(in) :: excess, strain
    type(path_t), intent(inout) :: iterate
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    logical :: converged, diverging

    walker%rounds = walker%rounds + 1
    walker%trial_rounds = walker%trial_rounds + 1
    converged = has_converged(walker, round, settings)
    diverging = .not. round%second_step < wild_ratio*round%first_step + 1.0e-6_dp &
      .or. walker%trial_rounds >= size(stride_growth) &
      .or. (walker%trial_rounds > 2 .and. round%first_step > walker%last_step)
    walker%last_step = round%first_step
    if (round%conjugate_point) walker%near_fold = .true.

    if (walker%rounds >= settings%most_rounds) then
      walker%status = walker%verdict
      walker%anchored = .false.
    else if ((walker%route == 0 .or. is_hasty(walker)) .and. walker%rounds >= most_warm_rounds &
      .and. .not. is_last_stride(walker)) then
      call take_next_route(walker, settings, guess)
    else if (converged .and. .not. round%conjugate_point) then
      call drop_anchor(walker, iterate)
      call note_arrival(walker, max(walker%trial_rounds - merge(1, 0, is_at_goal(walker)), 1), &
        settings)
      if (is_at_goal(walker)) then
        call settle_or_refine(walker, round, excess, strain, settings, guess)
      else
        call walk_on(walker, settings, guess)
      end if
    else if (converged .or. diverging) then
      call fall_back(walker, settings, guess)
    end if
  end subroutine react

  !> Ends a stride that took so many rounds to come near its solution.
  pure subroutine note_arrival(walker, rough_rounds, settings)
    type(walker_t), intent(inout) :: walker
    integer, intent(in) :: rough_rounds
    type(settings_t), intent(in) :: settings
    real(dp) :: moved, growth

    walker%remeshes = .false.
    moved = (walker%trial_progress - walker%progress)*walker%leg_length
    walker%progress = walker%trial_progress
    if (moved > 8*shortest_stride) walker%near_fold = .false.
    if (moved > walker%stride/2) then
      growth = merge(hasty_growth(rough_rounds), stride_growth(rough_rounds), is_hasty(walker))
      walker%stride = min(walker%stride*growth, longest_stride/settings%caution)
    end if
  end subroutine note_arrival

  pure subroutine walk_on(walker, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (is_last_stride(walker)) then
      walker%fine_mesh = .true.
    else if (walker%route > 0 .and. walker%leg == walker%legs) then
      if (horizon_strain(walker%anchor, walker%q) > hopeless_strain) then
        call settle_as_strained(walker, settings, guess)
        return
      end if
    else if (walker%progress >= 1) then
      call start_leg(walker, walker%leg + 1)
    end if
    walker%remeshes = .true.
    call stride_out(walker, settings, guess)
  end subroutine walk_on

  pure subroutine settle_or_refine(walker, round, excess, strain, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(round_t), intent(in) :: round
    real(dp), intent(in) :: excess, strain
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (excess <= 1 .or. (strain > clear_strain .and. round%error < rough_remainder/10)) then
      call steer_mesh(walker, excess, settings)
      call settle_as_strained(walker, settings, guess)
    else if (walker%refinements < most_refinements) then
      ! After a long stride the mesh may merely sit in the wrong place.
      if (.not. came_far(walker)) then
        walker%mesh_target = walker%mesh_target &
          *merge(refined_share/excess, 0.1_dp, excess < 10*mesh_share)
      end if
      walker%refinements = walker%refinements + 1
      walker%remeshes = .true.
      call stride_out(walker, settings, guess)
    else
      call take_next_route(walker, settings, guess)
    end if
  end subroutine settle_or_refine

  !> A long stride can land on another branch, whose plans lean on the horizon when the best does
  !> not. So this takes a careful cold route, or a near neighbour.
  pure subroutine settle_as_strained(walker, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (is_hasty(walker) .or. (walker%route == 0 .and. walker%leg_length > near_neighbour)) then
      call take_next_route(walker, settings, guess)
    else
      walker%status = status_horizon_too_short
      walker%trail = trail_t()
    end if
  end subroutine settle_as_strained

  !> Gently adjusts the next point's mesh, unless a refinement has just done so.
  pure subroutine steer_mesh(walker, excess, settings)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: excess
    type(settings_t), intent(in) :: settings
    real(dp) :: loosest, room

    loosest = min(loosest_target*settings%tolerance, loosest_at_bend(walker))
    if ((excess < kept_shares(1) .and. walker%mesh_target < 0.9_dp*loosest) &
      .or. (excess > kept_shares(2) .and. walker%refinements == 0)) then
      ! Much room is left after a tangency, which only a few points have to resolve.
      room = mesh_share/max(excess, 0.005_dp)
      room = max(0.7_dp, min(1.3_dp, room), room**0.75_dp)
      walker%mesh_target = min(walker%mesh_target*room, loosest)
      walker%remeshes = .true.
    end if
  end subroutine steer_mesh

  !> After a failed stride: a shorter one, or else another route.
  pure subroutine fall_back(walker, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: tried

    if (walker%glided) then
      call start_leg(walker, 1)
      call stride_out(walker, settings, guess)
      return
    end if
    tried = (walker%trial_progress - walker%progress)*walker%leg_length
    if (tried > merge(shortest_hasty_stride, shortest_stride, is_hasty(walker))) then
      walker%stride = tried/merge(4, 3, is_hasty(walker))
      ! A new mesh disturbs the solution too, by an amount that no shorter stride can lessen.
      if (tried < 20*shortest_stride .and. walker%anchored) walker%remeshes = .false.
      call stride_out(walker, settings, guess)
      return
    end if

    ! Only careful cold routes give verdicts: a warm one fails or not with the point's neighbours.
    if (walker%route > 0 .and. .not. is_hasty(walker) .and. walker%anchored) then
      call coefficients(walker%here, walker%q)
      if (walker%near_fold) then
        walker%verdict = fold_status(walker%goal)
      else if (walker%leg == walker%legs .and. horizon_strain(walker%anchor, walker%q) > 1) then
        walker%verdict = status_horizon_too_short
      end if
    end if
    call take_next_route(walker, settings, guess)
  end subroutine fall_back
end module continuation
