!> A lane's way to its point: along the legs of a route, in strides from one solution to the next.
!>
!> The solution last found is the anchor. The warm route, 0, leads straight from the previous
!> point. The cold routes are the model's, and set out from the free run. The first of them
!> is tried twice: in haste, as route 1, with long strides and rough solutions, and then with care.
module trackers
  use exchange, only: guess_t
  use optimality_system, only: coefficients, n_coefficients, n_inputs, q_bend, q_limit, q_weight
  use paths, only: copy_path, path_t, swap_paths
  use platform, only: dp
  use prediction, only: predict
  use remeshing, only: mesh_aim_t, remesh
  use routes, only: between, cold_route, fit_free_run, free_run_setup, most_legs, position, &
    seeks_weight, with_weight
  use schema, only: status_not_converged, status_pending
  use secant_predictor, only: look_ahead, trail_t, turn
  use uncontrolled, only: run_free
  implicit none(type, external)
  private
  public :: settings_t, walker_t, set_goal, try_gliding, take_next_route, start_leg, stride_out
  public :: drop_anchor, is_last_stride, is_at_goal, is_hasty, came_far, bend_width, loosest_at_bend

  type :: settings_t
    real(dp) :: tolerance
    !> Limits for one point.
    integer :: most_intervals, most_rounds, most_routes
    !> Above 1, strides are shorter and the meshes on the way finer.
    real(dp) :: caution
    logical :: differentiates
  end type settings_t

  type :: walker_t
    !> `status_pending` until the goal is settled; `verdict` is the status if no route gets there.
    integer :: status = status_not_converged, verdict = status_not_converged
    !> The parameters of the goal, of the anchor and of the iterate, and the iterate's coefficients.
    real(dp), dimension(n_inputs) :: goal = 0, here = 0, trial = 0
    real(dp) :: q(n_coefficients) = 0
    type(path_t) :: anchor
    logical :: anchored = .false.
    integer :: route = 0, legs = 0, leg = 0
    real(dp) :: stops(n_inputs, most_legs) = 0, leg_start(n_inputs) = 0, leg_length = 0
    !> The shares of the leg at the anchor and at the iterate, and the length of the next stride.
    real(dp) :: progress = 0, trial_progress = 0, stride = 0
    !> The local error that gives the tolerance, whether meshes are made for it yet, and whether
    !> the next guess gets a new one.
    real(dp) :: mesh_target = 0
    logical :: fine_mesh = .false., remeshes = .false.
    !> The positions of the goal, and of the point for which the mesh was made.
    real(dp) :: goal_at(n_inputs) = 0, meshed_at(n_inputs) = 0
    !> The points solved on this mesh, and whether the iterate glided from them. The anchor is then
    !> the last solution that left the lane.
    type(trail_t) :: trail
    logical :: glided = .false.
    !> Whether an iterate near the anchor had a conjugate point.
    logical :: near_fold = .false.
    !> Newton rounds for the goal and for the iterate, and new meshes at the goal.
    integer :: rounds = 0, trial_rounds = 0, refinements = 0
    real(dp) :: last_step = 0
  end type walker_t

  !> Lengths of a stride in the model's `position`. A mesh serves as far as `mesh_reach`.
  real(dp), parameter :: short_stride = 0.1_dp
  real(dp), parameter :: mesh_reach = 0.25_dp
  real(dp), parameter :: first_stride = 1, first_hasty_stride = 1.5_dp, least_warm_stride = 0.5_dp
  !> Local errors: on the way, also in haste, and at first for the tolerance, as a multiple of it.
  real(dp), parameter :: coarse_target = 3.0e-4_dp, hasty_target = 3.0e-3_dp, first_target = 8
  !> The local error must stay this far inside the bend at the limit.
  real(dp), parameter :: bend_share = 0.02_dp

contains

  pure subroutine set_goal(walker, goal, settings, guess)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: goal(n_inputs)
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess

    call aim_at(walker, goal, position(goal))
    if (walker%anchored .and. (seeks_weight(goal) .eqv. seeks_weight(walker%here))) then
      walker%legs = 1
      walker%stops(:, 1) = goal
      walker%stride = max(walker%stride, least_warm_stride)
      call start_leg(walker, 1)
      walker%remeshes = walker%remeshes .or. is_far_from_mesh(walker, walker%goal_at)
      call stride_out(walker, settings, guess)
    else
      call take_next_route(walker, settings, guess)
    end if
  end subroutine set_goal

  !> Sets the next goal from a solved one, if the guess for it can be made `ahead` in the lane.
  pure subroutine try_gliding(walker, goal, turns, glides, ahead)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: goal(n_inputs)
    logical, intent(out) :: turns, glides
    real(dp), intent(out) :: ahead
    real(dp) :: goal_at(n_inputs)

    goal_at = position(goal)
    turns = .false.
    glides = .false.
    if (walker%trail%points >= 2 &
      .and. .not. (walker%remeshes .or. is_far_from_mesh(walker, goal_at))) then
      call look_ahead(walker%trail, goal_at, glides, ahead)
      turns = .not. glides
    end if
    if (turns) then
      call turn(walker%trail)
      call look_ahead(walker%trail, goal_at, glides, ahead)
    end if
    if (.not. glides) then
      ahead = 0
      return
    end if

    call aim_at(walker, goal, goal_at)
    walker%glided = .true.
    walker%legs = 1
    walker%leg = 1
    walker%leg_length = 0
    walker%refinements = 0
    walker%stops(:, 1) = goal
    walker%trial = goal
    walker%trial_rounds = 0
    call coefficients(goal, walker%q)
  end subroutine try_gliding

  pure subroutine aim_at(walker, goal, goal_at)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: goal(n_inputs), goal_at(n_inputs)

    walker%goal = goal
    walker%goal_at = goal_at
    walker%status = status_pending
    walker%verdict = status_not_converged
    walker%rounds = 0
    walker%route = 0
  end subroutine aim_at

  pure logical function is_far_from_mesh(walker, place)
    type(walker_t), intent(in) :: walker
    real(dp), intent(in) :: place(n_inputs)

    is_far_from_mesh = sum((place - walker%meshed_at)**2) > mesh_reach**2
  end function is_far_from_mesh

  !> Makes the converged iterate the anchor.
  pure subroutine drop_anchor(walker, iterate)
    type(walker_t), intent(inout) :: walker
    type(path_t), intent(inout) :: iterate

    call swap_paths(iterate, walker%anchor)
    walker%anchored = .true.
    walker%here = walker%trial
  end subroutine drop_anchor

  !> Starts cold on the model's next route, or settles for the verdict if there is none. With
  !> routes left that it may not take, it has no verdict.
  pure subroutine take_next_route(walker, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: step

    walker%route = walker%route + 1
    if (is_hasty(walker) .and. settings%caution > 1) walker%route = walker%route + 1
    walker%anchored = .false.
    call free_run_setup(walker%here, step)
    call coefficients(walker%here, walker%q)
    call run_free(walker%q, step, walker%anchor)
    call fit_free_run(walker%anchor, walker%here)
    call cold_route(walker%here, walker%goal, max(walker%route - 1, 1), is_hasty(walker), &
      walker%stops, walker%legs)
    if (walker%legs == 0 .or. walker%route > settings%most_routes) then
      walker%status = merge(walker%verdict, status_not_converged, walker%legs == 0)
      return
    end if

    walker%mesh_target = first_target*settings%tolerance
    walker%fine_mesh = .false.
    walker%remeshes = .true.
    walker%stride = merge(first_hasty_stride, first_stride/settings%caution, is_hasty(walker))
    call start_leg(walker, 1)
    call stride_out(walker, settings, guess)
  end subroutine take_next_route

  pure subroutine start_leg(walker, leg)
    type(walker_t), intent(inout) :: walker
    integer, intent(in) :: leg

    walker%leg = leg
    walker%leg_start = with_weight(walker%here, &
      merge(-1.0_dp, walker%anchor%weight, seeks_weight(walker%stops(:, leg))))
    walker%leg_length = norm2(position(walker%stops(:, leg)) - position(walker%leg_start))
    walker%progress = 0
    walker%refinements = 0
    walker%near_fold = .false.
  end subroutine start_leg

  !> Makes a guess for one stride along the leg; at the leg's end, for the anchor itself.
  pure subroutine stride_out(walker, settings, guess)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(guess_t), intent(inout) :: guess
    real(dp) :: strides, target, anchor_q(n_coefficients)

    strides = (1 - walker%progress)*walker%leg_length/walker%stride
    walker%trial_progress = 1
    walker%trial = walker%stops(:, walker%leg)
    if (strides > 1.2_dp) then
      walker%trial_progress = walker%progress + (1 - walker%progress)/max(strides, 2.0_dp)
      walker%trial = between(walker%leg_start, walker%trial, walker%trial_progress)
    end if
    walker%trial_rounds = 0
    walker%glided = .false.
    call coefficients(walker%trial, walker%q)

    if (walker%remeshes) then
      target = coarse_target/(settings%caution*merge(2, 1, walker%route > 2))**2
      if (is_hasty(walker)) target = hasty_target
      if (walker%fine_mesh) target = walker%mesh_target
      walker%meshed_at = position(walker%trial)
      walker%trail = trail_t()
      call coefficients(walker%here, anchor_q)
      call remesh(walker%anchor, anchor_q, mesh_aim_t(min(target, loosest_at_bend(walker)), &
        walker%fine_mesh, walker%fine_mesh .and. settings%differentiates, &
        settings%most_intervals), guess%path)
    else
      call copy_path(walker%anchor, guess%path)
    end if
    if (walker%progress < 1) call predict(walker%here, walker%trial, guess%path)

    guess%is_new = .true.
    guess%is_idle = .false.
    guess%is_fine = walker%fine_mesh
    guess%q = walker%q
    guess%seeks_weight = seeks_weight(walker%trial)
    if (.not. guess%seeks_weight) guess%path%weight = walker%q(q_weight)
  end subroutine stride_out

  elemental logical function is_last_stride(walker)
    type(walker_t), intent(in) :: walker

    is_last_stride = walker%status == status_pending .and. walker%leg == walker%legs &
      .and. walker%trial_progress >= 1
  end function is_last_stride

  !> Whether the iterate is at the goal, on a mesh that may meet the tolerance.
  elemental logical function is_at_goal(walker)
    type(walker_t), intent(in) :: walker

    is_at_goal = is_last_stride(walker) .and. walker%fine_mesh
  end function is_at_goal

  elemental logical function is_hasty(walker)
    type(walker_t), intent(in) :: walker

    is_hasty = walker%route == 1
  end function is_hasty

  !> Whether the iterate is on the mesh that it brought along a long leg.
  elemental logical function came_far(walker)
    type(walker_t), intent(in) :: walker

    came_far = walker%refinements == 0 .and. walker%leg_length >= short_stride
  end function came_far

  !> The width of the bend at the limit, relative to the limit.
  pure real(dp) function bend_width(walker)
    type(walker_t), intent(in) :: walker

    bend_width = walker%q(q_bend)/walker%q(q_limit)
  end function bend_width

  pure real(dp) function loosest_at_bend(walker)
    type(walker_t), intent(in) :: walker

    loosest_at_bend = bend_share*bend_width(walker)
  end function loosest_at_bend
end module trackers
