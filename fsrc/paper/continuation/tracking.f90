!> The state of one lane's continuation, and its predictor step.
!>
!> A tracker follows a route in parameter space to its goal, segment by segment. Each increment goes
!> from the last solution to a trial point, with a predictor here and Newton's method as the
!> corrector. Route 0 is the warm one, straight from the previous point. The cold routes are those
!> of `routes`. The first of them is tried twice: aggressively as route 1, with long increments and
!> loose tolerances on the way, and then cautiously.
module tracking
  use exchange, only: guess_t
  use optimality_system, only: coefficients, n_coefficients, n_inputs, q_limit, &
    q_transition_width, q_weight
  use paths, only: copy_path, path_t, swap_paths
  use platform, only: dp
  use prediction, only: predict
  use remeshing, only: mesh_request_t, remesh
  use routes, only: between, cold_route, heads_for_fold, make_uncontrolled_optimal, most_segments, &
    position, seeks_weight, uncontrolled_setup, weight_input, with_weight
  use schema, only: status_beyond_fold, status_not_converged, status_pending
  use secant_predictor, only: history_t, project_on_secant, swap_directions
  use uncontrolled, only: integrate_uncontrolled
  implicit none(type, external)
  private
  public :: settings_t, tracker_t, set_goal, try_secant, take_next_route, start_segment, &
    predict_next
  public :: keep_solution, is_last_increment, is_at_goal, is_aggressive, has_inherited_mesh, &
    relative_width, loosest_in_layer

  type :: settings_t
    real(dp) :: tolerance
    !> Limits for one point.
    integer :: most_intervals, most_iterations, most_routes
    !> Above 1, increments are shorter and the meshes on the way finer. A goal starts with this.
    real(dp) :: increment_divisor
    logical :: differentiates
  end type settings_t

  type :: tracker_t
    !> `status_pending` until the goal has its status, which is `failure_status` if no route gets
    !> there.
    integer :: status = status_not_converged, failure_status = status_not_converged
    !> The parameters of the goal, the last solution and the iterate, and the iterate's
    !> coefficients.
    real(dp), dimension(n_inputs) :: goal = 0, solved_at = 0, trial = 0
    real(dp) :: q(n_coefficients) = 0
    type(path_t) :: solution
    logical :: has_solution = .false.
    integer :: route = 0, segments = 0, segment = 0
    real(dp) :: increment_divisor = 1
    !> Whether a route has found the goal's P to lie below the auto value.
    logical :: is_below_auto = .false.
    real(dp) :: vertices(n_inputs, most_segments) = 0, segment_start(n_inputs) = 0, &
      segment_length = 0
    !> The shares of the segment at the last solution and at the iterate, and the next increment.
    real(dp) :: progress = 0, trial_progress = 0, increment = 0
    !> The local error that gives the tolerance, whether meshes are made for it yet, and whether the
    !> next guess gets a new one.
    real(dp) :: local_tolerance = 0
    logical :: fine_mesh = .false., remeshes = .false.
    !> Whether the cap on intervals has kept the last guess's mesh from being as fine as it should.
    logical :: has_capped_mesh = .false.
    !> The positions of the goal, and of the point for which the mesh was made.
    real(dp) :: goal_at(n_inputs) = 0, meshed_at(n_inputs) = 0
    !> The points solved on this mesh, and whether the iterate was extrapolated from them.
    !> `solution` is then the last one that left the lane.
    type(history_t) :: history
    logical :: is_extrapolated = .false.
    !> Whether the segment is one of a cold route that `heads_for_fold`.
    logical :: expects_fold = .false.
    !> Whether an iterate of this increment had a conjugate point. Then the share of the segment at
    !> which the last such increment failed, or 0 if there was none.
    logical :: met_conjugate_point = .false.
    real(dp) :: failed_progress = 0
    !> Newton iterations for the goal and for the trial point, and new meshes at the goal.
    integer :: iterations = 0, trial_iterations = 0, refinements = 0
    !> The lengths of the trial point's first Newton step, and of its latest.
    real(dp) :: opening_step = 0, last_step = 0
  end type tracker_t

  !> These constants are empirical. They trade iterations and intervals against rejected increments;
  !> every result is still judged by `accuracy`. Lengths are in `position`.
  !> A mesh that came along a longer segment is an inherited one.
  real(dp), parameter :: short_segment = 0.1_dp
  !> A mesh is renewed at this distance from the point that it was made for.
  real(dp), parameter :: mesh_reach = 0.25_dp
  real(dp), parameter :: first_increment = 1, first_aggressive_increment = 1.5_dp
  real(dp), parameter :: least_warm_increment = 0.5_dp
  !> The co-states grow with P, so a longer increment in it would make a damped Newton step.
  real(dp), parameter, public :: increment_towards_fold = 0.75_dp
  !> The rest of a segment is taken at once if it is at most so many increments, else at most half.
  real(dp), parameter, public :: longest_last_increment = 1.2_dp
  !> Local tolerances on the way. From the third route on, the cautious one is a quarter as large.
  real(dp), parameter :: cautious_local_tolerance = 3.0e-4_dp
  real(dp), parameter :: aggressive_local_tolerance = 3.0e-3_dp
  !> The `increment_divisor` with which a doubtful fold is checked.
  real(dp), parameter :: thorough_divisor = 3
  !> The first local tolerance at the goal, over the tolerance.
  real(dp), parameter :: first_local_factor = 8
  !> A local tolerance is at most this share of the transition layer's relative width.
  real(dp), parameter :: layer_share = 0.02_dp

contains

  pure subroutine set_goal(tracker, goal, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    real(dp), intent(in) :: goal(n_inputs)
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    call reset_for_goal(tracker, goal, position(goal))
    tracker%increment_divisor = settings%increment_divisor
    if (tracker%has_solution .and. (seeks_weight(goal) .eqv. seeks_weight(tracker%solved_at))) then
      tracker%segments = 1
      tracker%vertices(:, 1) = goal
      tracker%increment = max(tracker%increment, least_warm_increment)
      call start_segment(tracker, 1)
      tracker%remeshes = tracker%remeshes .or. is_far_from_mesh(tracker, tracker%goal_at)
      call predict_next(tracker, settings, guess)
    else
      call take_next_route(tracker, settings, guess)
    end if
  end subroutine set_goal

  !> Sets the next goal from a solved one, if the secant predictor can make the guess for it.
  pure subroutine try_secant(tracker, goal, swaps_direction, extrapolates, step_ratio)
    type(tracker_t), intent(inout) :: tracker
    real(dp), intent(in) :: goal(n_inputs)
    logical, intent(out) :: swaps_direction, extrapolates
    real(dp), intent(out) :: step_ratio
    real(dp) :: goal_at(n_inputs)

    goal_at = position(goal)
    swaps_direction = .false.
    extrapolates = .false.
    if (tracker%history%points >= 2 &
      .and. .not. (tracker%remeshes .or. is_far_from_mesh(tracker, goal_at))) then
      call project_on_secant(tracker%history, goal_at, extrapolates, step_ratio)
      swaps_direction = .not. extrapolates
    end if
    if (swaps_direction) then
      call swap_directions(tracker%history)
      call project_on_secant(tracker%history, goal_at, extrapolates, step_ratio)
    end if
    if (.not. extrapolates) then
      step_ratio = 0
      return
    end if

    call reset_for_goal(tracker, goal, goal_at)
    tracker%is_extrapolated = .true.
    tracker%expects_fold = .false.
    tracker%segments = 1
    tracker%segment = 1
    tracker%segment_length = 0
    tracker%refinements = 0
    tracker%vertices(:, 1) = goal
    tracker%trial = goal
    tracker%trial_iterations = 0
    call coefficients(goal, tracker%q)
  end subroutine try_secant

  pure subroutine reset_for_goal(tracker, goal, goal_at)
    type(tracker_t), intent(inout) :: tracker
    real(dp), intent(in) :: goal(n_inputs), goal_at(n_inputs)

    tracker%goal = goal
    tracker%goal_at = goal_at
    tracker%status = status_pending
    tracker%failure_status = status_not_converged
    tracker%iterations = 0
    tracker%route = 0
    tracker%is_below_auto = .false.
  end subroutine reset_for_goal

  pure logical function is_far_from_mesh(tracker, place)
    type(tracker_t), intent(in) :: tracker
    real(dp), intent(in) :: place(n_inputs)

    is_far_from_mesh = sum((place - tracker%meshed_at)**2) > mesh_reach**2
  end function is_far_from_mesh

  !> Makes the converged iterate the last solution.
  pure subroutine keep_solution(tracker, iterate)
    type(tracker_t), intent(inout) :: tracker
    type(path_t), intent(inout) :: iterate

    call swap_paths(iterate, tracker%solution)
    tracker%has_solution = .true.
    tracker%solved_at = tracker%trial
  end subroutine keep_solution

  !> Starts on the next cold route, or ends with `failure_status` if there is none. If routes are
  !> left that the settings forbid, the status is `not_converged`.
  !>
  !> Below the auto value plans overflow, and a coarse mesh of the transition layer has folds of its
  !> own. A fold there counts only after all routes have been taken again on finer meshes.
  pure recursive subroutine take_next_route(tracker, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: step

    tracker%route = tracker%route + 1
    if (is_aggressive(tracker) .and. tracker%increment_divisor > 1) then
      tracker%route = tracker%route + 1
    end if
    tracker%has_solution = .false.
    call uncontrolled_setup(tracker%solved_at, step)
    call coefficients(tracker%solved_at, tracker%q)
    call integrate_uncontrolled(tracker%q, step, tracker%solution)
    call make_uncontrolled_optimal(tracker%solution, tracker%solved_at)
    call cold_route(tracker%solved_at, tracker%goal, max(tracker%route - 1, 1), &
      is_aggressive(tracker), tracker%vertices, tracker%segments)
    if (tracker%segments == 0 .and. doubts_fold(tracker)) then
      tracker%increment_divisor = thorough_divisor
      tracker%failure_status = status_not_converged
      tracker%route = 0
      call take_next_route(tracker, settings, guess)
      return
    else if (tracker%segments == 0 .or. tracker%route > settings%most_routes) then
      tracker%status = merge(tracker%failure_status, status_not_converged, tracker%segments == 0)
      return
    end if

    tracker%local_tolerance = first_local_factor*settings%tolerance
    tracker%fine_mesh = .false.
    tracker%remeshes = .true.
    tracker%increment = merge(first_aggressive_increment, &
      first_increment/tracker%increment_divisor, is_aggressive(tracker))
    call start_segment(tracker, 1)
    call predict_next(tracker, settings, guess)
  end subroutine take_next_route

  pure logical function doubts_fold(tracker)
    type(tracker_t), intent(in) :: tracker

    doubts_fold = tracker%failure_status == status_beyond_fold .and. tracker%is_below_auto &
      .and. tracker%increment_divisor < thorough_divisor
  end function doubts_fold

  pure subroutine start_segment(tracker, segment)
    type(tracker_t), intent(inout) :: tracker
    integer, intent(in) :: segment

    tracker%segment = segment
    tracker%segment_start = with_weight(tracker%solved_at, &
      merge(-1.0_dp, tracker%solution%weight, seeks_weight(tracker%vertices(:, segment))))
    tracker%segment_length = norm2(position(tracker%vertices(:, segment)) &
      - position(tracker%segment_start))
    tracker%progress = 0
    tracker%refinements = 0
    tracker%failed_progress = 0
    if (tracker%route > 0 .and. seeks_weight(tracker%solved_at)) then
      if (tracker%vertices(weight_input, segment) < tracker%segment_start(weight_input)) then
        tracker%is_below_auto = .true.
      end if
    end if
    tracker%expects_fold = &
      tracker%route > 0 .and. heads_for_fold(tracker%segment_start, tracker%vertices(:, segment))
    if (tracker%expects_fold) tracker%increment = min(tracker%increment, increment_towards_fold)
  end subroutine start_segment

  !> Makes a guess for one increment along the segment; at the segment's end, for the same point.
  pure subroutine predict_next(tracker, settings, guess)
    type(tracker_t), intent(inout) :: tracker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: increments, local_tolerance, solved_q(n_coefficients)

    increments = (1 - tracker%progress)*tracker%segment_length/tracker%increment
    tracker%trial_progress = 1
    tracker%trial = tracker%vertices(:, tracker%segment)
    if (increments > longest_last_increment) then
      tracker%trial_progress = tracker%progress + (1 - tracker%progress)/max(increments, 2.0_dp)
      tracker%trial = between(tracker%segment_start, tracker%trial, tracker%trial_progress)
    end if
    tracker%trial_iterations = 0
    tracker%met_conjugate_point = .false.
    tracker%is_extrapolated = .false.
    call coefficients(tracker%trial, tracker%q)

    if (tracker%remeshes) then
      local_tolerance = &
        cautious_local_tolerance/(tracker%increment_divisor*merge(2, 1, tracker%route > 2))**2
      if (is_aggressive(tracker)) local_tolerance = aggressive_local_tolerance
      if (tracker%fine_mesh) local_tolerance = tracker%local_tolerance
      tracker%meshed_at = position(tracker%trial)
      tracker%history = history_t()
      call coefficients(tracker%solved_at, solved_q)
      call remesh(tracker%solution, solved_q, &
        mesh_request_t(min(local_tolerance, loosest_in_layer(tracker)), tracker%fine_mesh, &
        tracker%fine_mesh .and. settings%differentiates, settings%most_intervals), guess%path)
    else
      call copy_path(tracker%solution, guess%path)
    end if
    if (tracker%progress < 1) call predict(tracker%solved_at, tracker%trial, guess%path)

    tracker%has_capped_mesh = guess%path%n >= settings%most_intervals
    guess%is_new = .true.
    guess%is_idle = .false.
    guess%is_fine = tracker%fine_mesh
    guess%q = tracker%q
    guess%seeks_weight = seeks_weight(tracker%trial)
    if (.not. guess%seeks_weight) guess%path%weight = tracker%q(q_weight)
  end subroutine predict_next

  elemental logical function is_last_increment(tracker)
    type(tracker_t), intent(in) :: tracker

    is_last_increment = tracker%status == status_pending .and. tracker%segment == tracker%segments &
      .and. tracker%trial_progress >= 1
  end function is_last_increment

  !> Whether the iterate is at the goal, on a mesh that may meet the tolerance.
  elemental logical function is_at_goal(tracker)
    type(tracker_t), intent(in) :: tracker

    is_at_goal = is_last_increment(tracker) .and. tracker%fine_mesh
  end function is_at_goal

  elemental logical function is_aggressive(tracker)
    type(tracker_t), intent(in) :: tracker

    is_aggressive = tracker%route == 1
  end function is_aggressive

  !> Whether the iterate is on a mesh that was made before a long segment.
  elemental logical function has_inherited_mesh(tracker)
    type(tracker_t), intent(in) :: tracker

    has_inherited_mesh = tracker%refinements == 0 .and. tracker%segment_length >= short_segment
  end function has_inherited_mesh

  !> The width of the transition layer, relative to the limit.
  pure real(dp) function relative_width(tracker)
    type(tracker_t), intent(in) :: tracker

    relative_width = tracker%q(q_transition_width)/tracker%q(q_limit)
  end function relative_width

  pure real(dp) function loosest_in_layer(tracker)
    type(tracker_t), intent(in) :: tracker

    loosest_in_layer = layer_share*relative_width(tracker)
  end function loosest_in_layer
end module tracking
