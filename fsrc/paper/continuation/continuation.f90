!> Step control for predictor-corrector continuation: what a tracker does after each iteration.
!>
!>     Newton has converged      on the way: scale the increment by the iterations taken, and go on
!>                               at the goal: accept, or refine the mesh
!>     Newton diverges, or       divide the increment; below its minimum, take the next route
!>     finds a conjugate point   or, if that brackets the fold that the segment heads for, end there
!>
!> All constants here are empirical. They trade iterations and intervals against rejected increments
!> and refinements, and a result is judged by `accuracy` whatever they are.
module continuation
  use admissibility, only: fold_status, horizon_violation, keeps_capacity
  use exchange, only: guess_t
  use newton, only: newton_report_t
  use optimality_system, only: coefficients
  use paths, only: path_t
  use platform, only: dp
  use schema, only: status_beyond_fold, status_converged, status_horizon_too_short, &
    status_not_converged
  use secant_predictor, only: extend, history_t
  use tracking, only: has_inherited_mesh, increment_towards_fold, is_aggressive, is_at_goal, &
    is_last_increment, keep_solution, longest_last_increment, loosest_in_layer, predict_next, &
    relative_width, settings_t, start_segment, take_next_route, tracker_t
  implicit none(type, external)
  private
  public :: has_converged, can_reuse_stretches, accept, update_tracker

  !> Bounds on an increment, in `position`. The shortest sets how closely a fold is approached.
  real(dp), parameter :: longest_increment = 2, shortest_increment = 5.0e-4_dp
  real(dp), parameter :: shortest_aggressive_increment = 0.1_dp
  !> The next increment over this one, by the iterations that this one took. More count as
  !> divergence.
  integer, parameter :: most_trial_iterations = 7
  real(dp), parameter :: cautious_growth(most_trial_iterations) = &
    [2.0_dp, 1.4_dp, 1.0_dp, 0.8_dp, 0.6_dp, 0.5_dp, 0.5_dp]
  real(dp), parameter :: aggressive_growth(most_trial_iterations) = &
    [2.5_dp, 2.0_dp, 0.7_dp, 0.5_dp, 0.5_dp, 0.5_dp, 0.5_dp]
  !> A rejected increment is divided by one of these.
  integer, parameter :: cautious_cut = 3, aggressive_cut = 4
  !> A fold lies within an increment that is this short, and whose first Newton step is, if Newton's
  !> method diverges there across a conjugate point: on a fine mesh at the goal, or else for the
  !> second time. A coarse mesh misplaces the fold by less than `fold_margin`.
  real(dp), parameter :: fold_bracket = 0.15_dp, bracket_step = 0.25_dp, fold_margin = 0.05_dp
  !> A route that stalls has met a fold if it failed across a conjugate point no further ahead.
  real(dp), parameter :: beside_fold = 8*shortest_increment
  !> Below this increment the mesh is held, as a new one disturbs the solution by an amount that no
  !> shorter increment can lessen.
  real(dp), parameter :: least_remeshed_increment = 20*shortest_increment
  !> A warm or aggressive route that has taken this many iterations is dearer than the next.
  integer, parameter :: most_warm_iterations = 80, most_refinements = 10

  !> Newton's remainder at the goal, as a share of the tolerance.
  real(dp), parameter :: newton_share = 0.2_dp
  !> Its bound on the way. It is also at most one width of the transition layer, or on the
  !> aggressive route so many.
  real(dp), parameter :: cautious_remainder = 1.0e-2_dp
  real(dp), parameter :: aggressive_remainder = 0.3_dp, aggressive_widths = 20
  !> After a long first step, the second can be short although no solution is near: past a fold, or
  !> where the plan has left the transition layer, whose stiffness the factors still hold. So an
  !> iterate is confirmed only by a first step this short, or by a second step of next to nothing.
  real(dp), parameter :: confirming_steps(2) = [0.1_dp, 1.0e-3_dp]
  !> Beside a fold the equation is x**2 + m = 0, and has a root just if Newton's contraction is at
  !> most this.
  real(dp), parameter :: solvable_contraction = 0.25_dp
  !> A simplified step can be far too long while Newton's method itself converges, so only this
  !> contraction counts as divergence, and only above rounding.
  real(dp), parameter :: diverging_ratio = 300, negligible_step = 1.0e-6_dp

  !> New meshes aim at this error ratio, and are kept while it stays between the next two.
  real(dp), parameter :: aimed_ratio = 0.68_dp, kept_ratios(2) = [0.53_dp, 0.95_dp]
  !> A mesh that failed was also out of date, so its successor aims at a larger ratio. From
  !> `gross_ratio` on, or with NaN, the local tolerance is multiplied by `gross_factor`.
  real(dp), parameter :: refined_ratio = 0.85_dp, gross_ratio = 10*aimed_ratio, gross_factor = &
    0.1_dp
  !> See `adapt_local_tolerance`.
  real(dp), parameter :: factor_bounds(2) = [0.7_dp, 1.3_dp], coarsening_power = 0.75_dp
  real(dp), parameter :: least_ratio = 0.005_dp, nearly_loosest = 0.9_dp
  !> The loosest local tolerance, over the tolerance.
  real(dp), parameter :: loosest_local_factor = 60
  !> A cold start makes its mesh from a coarse solution. One from the fine solution can be so much
  !> looser.
  real(dp), parameter :: loosening_after_cold_start = 1.5_dp

  !> A `horizon_violation` above the first on the last segment does not recover. One above the
  !> second at the goal needs no finer mesh to tell, once |e| is below the third.
  real(dp), parameter :: hopeless_violation = 8, clear_violation = 1.5_dp, clear_error = &
    cautious_remainder/10
  !> A warm route this short is taken to stay on its neighbour's branch.
  real(dp), parameter :: near_neighbour = 0.7_dp

contains

  !> Whether Newton's method is done with the iterate, which may still have a conjugate point.
  elemental logical function has_converged(tracker, report, settings)
    type(tracker_t), intent(in) :: tracker
    type(newton_report_t), intent(in) :: report
    type(settings_t), intent(in) :: settings
    real(dp) :: allowed

    if (is_at_goal(tracker)) then
      allowed = newton_share*settings%tolerance
    else if (is_hasty(tracker)) then
      allowed = min(aggressive_remainder, aggressive_widths*relative_width(tracker))
    else
      allowed = min(cautious_remainder, relative_width(tracker))/tracker%increment_divisor
    end if
    has_converged = report%complete .and. report%remainder <= allowed &
      .and. (report%estimated .or. .not. is_at_goal(tracker))
    if (confirms(tracker) .and. .not. is_at_goal(tracker)) then
      has_converged = has_converged &
        .and. report%second_step <= solvable_contraction*report%first_step + negligible_step &
        .and. any([report%first_step, report%second_step] <= confirming_steps)
    end if
  end function has_converged

  !> The aggressive route hurries, but for where it expects a fold.
  elemental logical function is_hasty(tracker)
    type(tracker_t), intent(in) :: tracker

    is_hasty = is_aggressive(tracker) .and. .not. tracker%expects_fold
  end function is_hasty

  !> Whether each solution on the way is confirmed. Only then does a failed increment say anything
  !> about the branch.
  elemental logical function confirms(tracker)
    type(tracker_t), intent(in) :: tracker

    confirms = tracker%route > 0 .and. .not. is_hasty(tracker)
  end function confirms

  !> Whether the guess is extrapolated from an iteration that hardly needed its second step.
  !> Newton's method then does as well with the stretches' columns of an earlier point.
  elemental logical function can_reuse_stretches(tracker, report, settings)
    type(tracker_t), intent(in) :: tracker
    type(newton_report_t), intent(in) :: report
    type(settings_t), intent(in) :: settings

    can_reuse_stretches = tracker%is_extrapolated .and. tracker%iterations == 0 &
      .and. report%second_step <= newton_share*settings%tolerance
  end function can_reuse_stretches

  !> Ends a point whose iterate has passed every check. All lanes work as long as the longest mesh
  !> takes, so only a lane that `has_longest_mesh` gains from a coarser one.
  pure subroutine accept(tracker, error_ratio, has_longest_mesh, settings)
    type(tracker_t), intent(inout) :: tracker
    real(dp), intent(in) :: error_ratio
    logical, intent(in) :: has_longest_mesh
    type(settings_t), intent(in) :: settings

    tracker%status = status_converged
    tracker%increment_divisor = settings%increment_divisor
    call complete_increment(tracker, max(tracker%trial_iterations, 1))
    if (has_longest_mesh .or. error_ratio > kept_ratios(1)) then
      call adapt_local_tolerance(tracker, error_ratio, settings)
    end if
    if (tracker%route > 0 .and. .not. tracker%remeshes) then
      tracker%local_tolerance = loosening_after_cold_start*tracker%local_tolerance
      tracker%remeshes = .true.
    end if
    call extend(tracker%history, tracker%goal_at)
  end subroutine accept

  !> For any other iterate: lets Newton go on, makes a new guess, or sets the status. `iterate` must
  !> be the lane's if it has converged; `error_ratio` and `violation` too, if that is at the goal.
  pure subroutine update_tracker(tracker, report, error_ratio, violation, iterate, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(newton_report_t), intent(in) :: report
    real(dp), intent(in) :: error_ratio, violation
    type(path_t), intent(inout) :: iterate
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    logical :: converged, diverging

    tracker%iterations = tracker%iterations + 1
    tracker%trial_iterations = tracker%trial_iterations + 1
    converged = has_converged(tracker, report, settings)
    if (tracker%trial_iterations == 1) tracker%opening_step = report%first_step
    diverging = is_diverging(tracker, report)
    tracker%last_step = report%first_step
    ! Past a fold there is nothing to converge to, so a solution with a conjugate point is no sign
    ! of one. Long intervals make such points up, as on a mesh that has reached its cap.
    tracker%met_conjugate_point = (tracker%met_conjugate_point .or. report%conjugate_point) &
      .and. .not. (converged .or. tracker%has_capped_mesh)

    if (tracker%iterations*settings%increment_divisor &
      >= settings%most_iterations*tracker%increment_divisor) then
      ! The routes that are left might have passed a fold.
      tracker%status = merge(status_not_converged, tracker%failure_status, &
        tracker%failure_status == status_beyond_fold)
      tracker%has_solution = .false.
    else if ((tracker%route == 0 .or. is_aggressive(tracker)) &
      .and. tracker%iterations >= most_warm_iterations .and. .not. is_last_increment(tracker)) then
      call take_next_route(tracker, settings, guess)
    else if (converged .and. .not. report%conjugate_point) then
      call keep_solution(tracker, iterate)
      call complete_increment(tracker, &
        max(tracker%trial_iterations - merge(1, 0, is_at_goal(tracker)), 1))
      if (is_at_goal(tracker)) then
        call refine_or_fail(tracker, report, error_ratio, violation, settings, guess)
      else
        call advance(tracker, settings, guess)
      end if
    else if (converged .or. diverging) then
      call reject_increment(tracker, settings, guess)
    end if
  end subroutine update_tracker

  pure logical function is_diverging(tracker, report)
    type(tracker_t), intent(in) :: tracker
    type(newton_report_t), intent(in) :: report
    logical :: grows

    grows = tracker%trial_iterations > 2 .and. report%first_step > tracker%last_step
    if (tracker%expects_fold .and. is_short_trial(tracker)) then
      ! Just past a fold the steps grow before the iterates cross it.
      grows = grows .and. (tracker%met_conjugate_point .or. report%conjugate_point &
        .or. report%first_step > bracket_step)
    else if (tracker%expects_fold .and. tracker%trial_iterations > 1) then
      ! A long increment that seems to pass a fold proves nothing, so it is not worth pursuing.
      grows = grows .or. (report%conjugate_point &
        .and. report%second_step > solvable_contraction*report%first_step)
    end if
    is_diverging = grows .or. tracker%trial_iterations >= most_trial_iterations &
      .or. .not. report%second_step < diverging_ratio*report%first_step + negligible_step
  end function is_diverging

  !> Ends an increment that took so many iterations to come near its solution.
  pure subroutine complete_increment(tracker, iterations)
    type(tracker_t), intent(inout) :: tracker
    integer, intent(in) :: iterations
    real(dp) :: moved, growth, ahead

    tracker%remeshes = .false.
    moved = (tracker%trial_progress - tracker%progress)*tracker%segment_length
    tracker%progress = tracker%trial_progress
    if (moved > tracker%increment/2) then
      growth = merge(aggressive_growth(iterations), cautious_growth(iterations), is_hasty(tracker))
      tracker%increment = min(tracker%increment*growth, longest_increment/tracker%increment_divisor)
    end if
    if (.not. tracker%expects_fold) return
    tracker%increment = min(tracker%increment, increment_towards_fold)
    ! Bisect towards a failure, until it is near enough to be tried again.
    ahead = (tracker%failed_progress - tracker%progress)*tracker%segment_length
    if (ahead > 0) then
      tracker%increment = min(tracker%increment, max(ahead/2, fold_bracket/longest_last_increment))
    end if
  end subroutine complete_increment

  pure subroutine advance(tracker, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (is_last_increment(tracker)) then
      tracker%fine_mesh = .true.
    else if (tracker%route > 0 .and. tracker%segment == tracker%segments) then
      if (horizon_violation(tracker%solution, tracker%q) > hopeless_violation) then
        call fail_on_horizon(tracker, settings, guess)
        return
      end if
    else if (tracker%progress >= 1) then
      call start_segment(tracker, tracker%segment + 1)
    end if
    tracker%remeshes = .true.
    call predict_next(tracker, settings, guess)
  end subroutine advance

  pure subroutine refine_or_fail(tracker, report, error_ratio, violation, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(newton_report_t), intent(in) :: report
    real(dp), intent(in) :: error_ratio, violation
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (error_ratio <= 1 .or. (violation > clear_violation .and. report%error < clear_error)) then
      call adapt_local_tolerance(tracker, error_ratio, settings)
      call fail_on_horizon(tracker, settings, guess)
    else if (tracker%refinements < most_refinements) then
      ! An inherited mesh may be fine enough, and merely have its points in the wrong places.
      if (.not. has_inherited_mesh(tracker)) then
        tracker%local_tolerance = tracker%local_tolerance &
          *merge(refined_ratio/error_ratio, gross_factor, error_ratio < gross_ratio)
      end if
      tracker%refinements = tracker%refinements + 1
      tracker%remeshes = .true.
      call predict_next(tracker, settings, guess)
    else
      call take_next_route(tracker, settings, guess)
    end if
  end subroutine refine_or_fail

  !> A long increment can land on another branch, whose horizon is too short when the best plan's is
  !> not. So that status is taken only from a cautious cold route, or from a near neighbour.
  pure subroutine fail_on_horizon(tracker, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    if (is_aggressive(tracker) &
      .or. (tracker%route == 0 .and. tracker%segment_length > near_neighbour)) then
      call take_next_route(tracker, settings, guess)
    else
      tracker%status = status_horizon_too_short
      tracker%history = history_t()
    end if
  end subroutine fail_on_horizon

  !> Adjusts the next point's mesh, unless a refinement has just done so. With f the aimed error
  !> ratio over the present one, the local tolerance is multiplied by
  !>
  !>     max(0.7, min(1.3, f), f**0.75)
  !>
  !> The power coarsens quickly after a tangency, which only a few points have to resolve.
  pure subroutine adapt_local_tolerance(tracker, error_ratio, settings)
    type(tracker_t), intent(inout) :: tracker
    real(dp), intent(in) :: error_ratio
    type(settings_t), intent(in) :: settings
    real(dp) :: loosest, factor

    loosest = min(loosest_local_factor*settings%tolerance, loosest_in_layer(tracker))
    if ((error_ratio < kept_ratios(1) .and. tracker%local_tolerance < nearly_loosest*loosest) &
      .or. (error_ratio > kept_ratios(2) .and. tracker%refinements == 0)) then
      factor = aimed_ratio/max(error_ratio, least_ratio)
      factor = max(factor_bounds(1), min(factor_bounds(2), factor), factor**coarsening_power)
      tracker%local_tolerance = min(tracker%local_tolerance*factor, loosest)
      tracker%remeshes = .true.
    end if
  end subroutine adapt_local_tolerance

  !> After a failed increment: the scaling predictor, a shorter increment, or else another route.
  pure subroutine reject_increment(tracker, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: tried, shortest, ahead

    if (tracker%is_extrapolated) then
      call start_segment(tracker, 1)
      call predict_next(tracker, settings, guess)
      return
    end if
    tried = (tracker%trial_progress - tracker%progress)*tracker%segment_length
    if (has_bracketed_fold(tracker)) then
      if (tracker%fine_mesh &
        .or. (1 - tracker%trial_progress)*tracker%segment_length >= fold_margin) then
        tracker%status = fold_status(tracker%goal)
        tracker%has_solution = .false.
      else
        tracker%fine_mesh = .true.
        tracker%remeshes = .true.
        call predict_next(tracker, settings, guess)
      end if
      return
    end if
    if (tracker%met_conjugate_point) tracker%failed_progress = tracker%trial_progress
    shortest = merge(shortest_aggressive_increment, shortest_increment, is_hasty(tracker))
    if (tried > shortest) then
      tracker%increment = tried/merge(aggressive_cut, cautious_cut, is_hasty(tracker))
      if (tried < least_remeshed_increment .and. tracker%has_solution) tracker%remeshes = .false.
      call predict_next(tracker, settings, guess)
      return
    end if

    ! Only cautious cold routes name a failure: a warm one fails or not with the point's neighbours.
    if (tracker%route > 1 .and. tracker%has_solution) then
      call coefficients(tracker%solved_at, tracker%q)
      ahead = (tracker%failed_progress - tracker%progress)*tracker%segment_length
      if (ahead > 0 .and. ahead <= beside_fold) then
        tracker%failure_status = fold_status(tracker%goal)
      else if (tracker%segment == tracker%segments &
        .and. horizon_violation(tracker%solution, tracker%q) > 1) then
        tracker%failure_status = status_horizon_too_short
      end if
    end if
    call take_next_route(tracker, settings, guess)
  end subroutine reject_increment

  !> Whether the increment that has just failed passes the end of the plans that keep the capacity.
  !> No other route gets beyond that. Plans that overflow can fold while another branch goes on.
  pure logical function has_bracketed_fold(tracker)
    type(tracker_t), intent(in) :: tracker

    has_bracketed_fold = tracker%expects_fold .and. tracker%met_conjugate_point &
      .and. tracker%progress > 0 .and. is_short_trial(tracker) &
      .and. (tracker%failed_progress >= tracker%progress .or. is_at_goal(tracker))
    if (has_bracketed_fold) has_bracketed_fold = keeps_capacity(tracker%solution, tracker%solved_at)
  end function has_bracketed_fold

  pure logical function is_short_trial(tracker)
    type(tracker_t), intent(in) :: tracker

    is_short_trial = tracker%opening_step <= bracket_step &
      .and. (tracker%trial_progress - tracker%progress)*tracker%segment_length <= fold_bracket
  end function is_short_trial
end module continuation
