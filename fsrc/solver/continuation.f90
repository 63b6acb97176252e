!> Steers one lane from the last solution it found to the next point's.
!>
!> A walker keeps an anchor, which is a solution, and moves it along the legs of a route in strides
!> that adapt to how readily Newton converges. The first route leads straight from the previous
!> point. If there is none, or that route fails, the walker starts cold on the model's routes.
module continuation
  use accuracy, only: assess, solution_t
  use batches, only: batch_t, load_lane, read_lane
  use free_run, only: run_free
  use newton, only: round_t
  use optimality_system, only: coefficients, n_coefficients, n_inputs, q_bend, q_limit, q_relaxation_time, q_weight
  use paths, only: path_t
  use platform, only: dp
  use prediction, only: predict, stretches_of
  use remeshing, only: remesh
  use routes, only: between, cold_route, fit_free_run, free_run_setup, most_legs, position, &
    seeks_weight, with_weight
  use schema, only: status_converged, status_horizon_too_short, &
    status_not_converged, status_pending
  use verdicts, only: fold_status, horizon_strain
  implicit none(type, external)
  private
  public :: settings_t, walker_t, set_goal, react, is_at_goal

  type :: settings_t
    real(dp) :: tolerance
    !> Limits for one point.
    integer :: most_intervals, most_rounds
    !> Above 1, strides are shorter and the meshes on the way finer.
    real(dp) :: caution
  end type settings_t

  type :: walker_t
    !> `status_pending` until the goal is settled.
    integer :: status = status_not_converged
    type(solution_t) :: solution
    !> The parameters of the goal, of the anchor and of the iterate, and the iterate's coefficients.
    real(dp), dimension(n_inputs) :: goal = 0, here = 0, trial = 0
    real(dp) :: q(n_coefficients) = 0
    type(path_t) :: anchor, guess
    logical :: anchored = .false.
    !> Route 0 is the warm one. Leg 0 of a cold one solves the free run on the mesh.
    integer :: route = 0, legs = 0, leg = 0
    real(dp) :: stops(n_inputs, most_legs) = 0, leg_start(n_inputs) = 0, leg_length = 0
    !> The shares of the leg at the anchor and at the iterate, and the length of the next stride.
    real(dp) :: progress = 0, trial_progress = 0, stride = 0
    !> The local error that gives the tolerance, and whether the mesh is made for it.
    real(dp) :: mesh_target = 0
    logical :: fine_mesh = .false.
    !> Whether the next guess gets a new mesh.
    logical :: remeshes = .false.
    !> Whether a failed stride near the anchor met a conjugate point.
    logical :: near_fold = .false.
    integer :: verdict = status_not_converged
    integer :: rounds = 0, trial_rounds = 0, refinements = 0
    real(dp) :: last_step = 0
  end type walker_t

  real(dp), parameter :: first_stride = 0.4_dp, longest_stride = 2.0_dp, shortest_stride = 5.0e-4_dp
  !> On the way, a coarse mesh and a rough solution do.
  real(dp), parameter :: coarse_target = 1.0e-4_dp, rough_remainder = 3.0e-3_dp
  integer, parameter :: most_trial_rounds = 7, most_refinements = 10, most_warm_rounds = 80
  !> Newton's remainder may use up this share of the tolerance, and new meshes aim at this share.
  real(dp), parameter :: newton_share = 0.1_dp, mesh_share = 0.5_dp
  !> A horizon this strained on the last leg does not recover.
  real(dp), parameter :: hopeless_strain = 8

contains

  subroutine set_goal(walker, goal, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    real(dp), intent(in) :: goal(n_inputs)
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane

    walker%goal = goal
    walker%status = status_pending
    walker%verdict = status_not_converged
    walker%rounds = 0
    walker%route = 0
    if (walker%anchored .and. (seeks_weight(goal) .eqv. seeks_weight(walker%here))) then
      walker%legs = 1
      walker%stops(:, 1) = goal
      walker%stride = max(walker%stride, first_stride/2)
      call start_leg(walker, 1)
      if (walker%leg_length > first_stride/4) walker%remeshes = .true.
      call stride_out(walker, settings, batch, lane)
    else
      call start_cold(walker, settings, batch, lane)
    end if
  end subroutine set_goal

  !> Whether the iterate is at the goal on a mesh that may meet the tolerance.
  elemental logical function is_at_goal(walker)
    type(walker_t), intent(in) :: walker

    is_at_goal = is_last_stride(walker) .and. walker%fine_mesh
  end function is_at_goal

  elemental logical function is_last_stride(walker)
    type(walker_t), intent(in) :: walker

    is_last_stride = walker%status == status_pending .and. walker%leg == walker%legs &
      .and. walker%trial_progress >= 1
  end function is_last_stride

  !> Takes in a Newton round: goes on, loads another guess into the lane, or settles the status.
  subroutine react(walker, round, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(round_t), intent(in) :: round
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    logical :: converged, diverging

    walker%rounds = walker%rounds + 1
    walker%trial_rounds = walker%trial_rounds + 1
    if (is_at_goal(walker)) then
      converged = round%remainder <= newton_share*settings%tolerance
    else
      converged = round%remainder <= min(0.003_dp, bend_width(walker))/settings%caution
    end if
    converged = converged .and. round%complete
    diverging = .not. round%second_step < 300.0_dp*round%first_step + 1.0e-6_dp &
      .or. walker%trial_rounds >= most_trial_rounds &
      .or. (walker%trial_rounds > 2 .and. round%first_step > walker%last_step)
    walker%last_step = round%first_step
    if (round%conjugate_point) walker%near_fold = .true.

    if (walker%rounds >= settings%most_rounds) then
      walker%status = walker%verdict
      walker%anchored = .false.
    else if (walker%route == 0 .and. walker%rounds >= most_warm_rounds .and. .not. is_last_stride(walker)) then
      call start_cold(walker, settings, batch, lane)
    else if (converged .and. .not. round%conjugate_point) then
      call drop_anchor(walker, round, settings, batch, lane)
    else if (converged .or. diverging) then
      call fall_back(walker, settings, batch, lane)
    end if
  end subroutine react

  !> Makes the converged iterate the anchor, and goes on from it.
  subroutine drop_anchor(walker, round, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(round_t), intent(in) :: round
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    real(dp), parameter :: growth(most_trial_rounds) = [2.0_dp, 1.4_dp, 1.0_dp, 0.8_dp, 0.6_dp, 0.5_dp, 0.5_dp]
    real(dp) :: moved

    call read_lane(batch, lane, batch%y, walker%anchor)
    walker%anchored = .true.
    walker%here = walker%trial
    walker%remeshes = .false.
    moved = (walker%trial_progress - walker%progress)*walker%leg_length
    walker%progress = walker%trial_progress
    if (moved > walker%stride/2) then
      walker%stride = min(walker%stride*growth(max(walker%trial_rounds - merge(1, 0, is_at_goal(walker)), 1)), &
        longest_stride/settings%caution)
      if (moved > 8*shortest_stride) walker%near_fold = .false.
    end if

    if (is_at_goal(walker)) then
      call settle_or_refine(walker, round, settings, batch, lane)
      return
    end if
    if (walker%route > 0 .and. walker%leg == walker%legs .and. .not. is_last_stride(walker)) then
      if (horizon_strain(walker%anchor, walker%q) > hopeless_strain) then
        walker%status = status_horizon_too_short
        return
      end if
    end if
    walker%fine_mesh = walker%fine_mesh .or. is_last_stride(walker)
    if (walker%progress >= 1 .and. walker%leg < walker%legs) call start_leg(walker, walker%leg + 1)
    walker%remeshes = .true.
    call stride_out(walker, settings, batch, lane)
  end subroutine drop_anchor

  subroutine settle_or_refine(walker, round, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(round_t), intent(in) :: round
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    real(dp) :: excess, strain

    call assess(batch, lane, round, walker%anchor, walker%goal, walker%q, settings%tolerance, walker%solution, excess)
    strain = horizon_strain(walker%solution%path, walker%q)
    if (excess <= 1 .or. (strain > 1.5_dp .and. round%error < 1.0e-3_dp)) then
      walker%status = merge(status_horizon_too_short, status_converged, strain > 1)
      if (excess > 0.85_dp .or. excess < mesh_share/2) then
        if (excess < mesh_share/2 .or. walker%refinements == 0) walker%mesh_target = &
          walker%mesh_target*max(0.7_dp, min(1.3_dp, mesh_share/excess))
        walker%mesh_target = min(walker%mesh_target, 20*settings%tolerance)
        walker%remeshes = .true.
      end if
    else if (walker%refinements < most_refinements) then
      if (.not. excess < 1.0e3_dp) excess = 1.0e3_dp
      if (walker%refinements > 0 .or. walker%leg_length < first_stride/4) then
        walker%mesh_target = walker%mesh_target*max(mesh_share/excess, 0.1_dp)
      end if
      walker%refinements = walker%refinements + 1
      walker%remeshes = .true.
      call stride_out(walker, settings, batch, lane)
    else
      call start_cold(walker, settings, batch, lane)
    end if
  end subroutine settle_or_refine

  !> After a failed stride: a shorter one, a finer mesh, or another route.
  subroutine fall_back(walker, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    real(dp) :: tried

    tried = (walker%trial_progress - walker%progress)*walker%leg_length
    if (walker%leg > 0 .and. tried > shortest_stride) then
      walker%stride = tried/3
      ! A new mesh disturbs the solution too, by an amount that no shorter stride can lessen.
      if (tried < 20*shortest_stride .and. walker%anchored) walker%remeshes = .false.
      call stride_out(walker, settings, batch, lane)
      return
    end if

    if (walker%leg > 1 .and. walker%anchored) then
      call coefficients(walker%here, walker%q)
      if (walker%near_fold) then
        walker%verdict = fold_status(walker%goal)
      else if (walker%leg == walker%legs .and. horizon_strain(walker%anchor, walker%q) > 1) then
        walker%verdict = status_horizon_too_short
      end if
    end if
    call start_cold(walker, settings, batch, lane)
  end subroutine fall_back

  !> Takes the model's next route, or settles for the verdict so far if there is none.
  subroutine start_cold(walker, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    real(dp) :: step

    walker%route = walker%route + 1
    walker%anchored = .false.
    call free_run_setup(walker%here, step)
    call coefficients(walker%here, walker%q)
    call run_free(walker%q, step, walker%anchor)
    call fit_free_run(walker%anchor, walker%here)
    call cold_route(walker%here, walker%goal, walker%route, walker%stops, walker%legs)
    if (walker%legs == 0) then
      walker%status = walker%verdict
      return
    end if

    walker%mesh_target = 4*settings%tolerance
    walker%fine_mesh = .false.
    walker%stride = first_stride/settings%caution
    call start_leg(walker, 1)
    walker%remeshes = .true.
    call stride_out(walker, settings, batch, lane)
  end subroutine start_cold

  pure subroutine start_leg(walker, leg)
    type(walker_t), intent(inout) :: walker
    integer, intent(in) :: leg

    walker%leg = leg
    walker%leg_start = with_weight(walker%here, walker%anchor%weight)
    if (seeks_weight(walker%stops(:, leg))) walker%leg_start = with_weight(walker%here, -1.0_dp)
    walker%leg_length = norm2(position(walker%stops(:, leg)) - position(walker%leg_start))
    walker%progress = 0
    walker%refinements = 0
    walker%near_fold = .false.
  end subroutine start_leg

  !> Loads a guess for one stride along the leg.
  pure subroutine stride_out(walker, settings, batch, lane)
    type(walker_t), intent(inout) :: walker
    type(settings_t), intent(in) :: settings
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    real(dp) :: strides

    strides = (1 - walker%progress)*walker%leg_length/walker%stride
    walker%trial_progress = 1
    walker%trial = walker%stops(:, walker%leg)
    if (strides > 1.2_dp) then
      walker%trial_progress = walker%progress + (1 - walker%progress)/max(strides, 2.0_dp)
      walker%trial = between(walker%leg_start, walker%trial, walker%trial_progress)
    end if
    walker%trial_rounds = 0

    walker%guess = walker%anchor
    if (walker%remeshes) call remesh(walker%guess, local_target(walker, settings), &
      walker%q(q_relaxation_time), settings%most_intervals)
    if (walker%progress < 1) call predict(walker%here, walker%trial, walker%guess)
    call coefficients(walker%trial, walker%q)
    if (.not. seeks_weight(walker%trial)) walker%guess%weight = walker%q(q_weight)
    call load_lane(batch, lane, walker%guess, stretches_of(walker%guess, walker%q), walker%q, seeks_weight(walker%trial))
  end subroutine stride_out

  pure real(dp) function local_target(walker, settings) result(target)
    type(walker_t), intent(in) :: walker
    type(settings_t), intent(in) :: settings

    target = walker%mesh_target
    if (.not. walker%fine_mesh) target = 0.0001_dp/(settings%caution*max(walker%route, 1))**2
    target = min(target, bend_width(walker)/50)
  end function local_target

  !> The relative width of the bend at the limit. Errors on the way must stay well inside it.
  pure real(dp) function bend_width(walker)
    type(walker_t), intent(in) :: walker

    bend_width = walker%q(q_bend)/walker%q(q_limit)
  end function bend_width
end module continuation
