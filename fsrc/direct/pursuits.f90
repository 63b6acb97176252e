!> Follows an attempt to its end, and enters at its point what it has shown.
module pursuits
  use attempts, only: assess, attempt_t, converge, discrete_objective, estimated_objective, &
    resume, solver_t
  use causes, only: cause_infeasible, cause_iterations, cause_mesh
  use central_paths, only: failed, iterating, optimal, redundant, solver_state_t
  use junctions, only: find_junctions, junctions_t, learn_velocities
  use meshes, only: breakpoints, subdivided
  use minima, only: control_profile, minimum_t, place_for, point_t
  use platform, only: dp
  use refinements, only: aimed_share, discretisation_error, strict_gain, wanted_pieces
  use state_coordinates, only: logarithmic
  use transcriptions, only: transcription_t
  use verdicts, only: simulated_violations
  implicit none(type, external)
  private
  public :: pursue, keep_minimum

  !> The share of the tolerance that the errors may add up to, for a simulation to be worth it.
  real(dp), parameter :: mesh_share = 0.4_dp
  !> Neighbours start on a new mesh if that has under this share of the intervals.
  real(dp), parameter :: worth_coarsening = 0.85_dp

contains

  !> Works on the attempt that is in the solver, until it `is_minimum` by its indicators.
  pure subroutine pursue(model, constants, solver, attempt, point, trace, is_minimum)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(solver_t), intent(inout) :: solver
    type(attempt_t), intent(inout) :: attempt
    type(point_t), intent(inout) :: point
    real(dp), intent(inout) :: trace(:, :)
    logical, intent(out) :: is_minimum
    real(dp), allocatable :: violations(:)
    logical :: is_fruitless

    is_minimum = .false.
    associate (tolerance => solver%settings%tolerance, errors => attempt%errors, &
      outcome => attempt%state%outcome)
      do while (outcome == iterating)
        call converge(model, solver, attempt, trace)
        if (outcome == redundant) return
        if (deserves_more(solver, attempt%state, point)) then
          attempt%state%most_iterations = solver%settings%most_iterations
          outcome = iterating
          cycle
        end if
        call check_fruitless(solver, attempt, point, is_fruitless)
        if (outcome == failed) point%ceiling = min(point%ceiling, attempt%ceiling)
        if (is_fruitless) return
        call assess(model, solver, attempt)
        if (outcome == optimal) then
          is_minimum = discretisation_error(errors, strict_gain) <= mesh_share*tolerance
          if (is_minimum) return
        else
          violations = simulated_violations(model, solver%settings, constants, attempt)
          ! A small violation may be the fault of the mesh, so it has to survive finer ones.
          if (maxval(violations) > 0.1_dp/8**attempt%meshes) exit
        end if
        call resume(model, constants, 0.0_dp, solver, attempt)
      end do
      if (outcome == optimal) then
        point%cause = max(point%cause, cause_mesh)
        point%ceiling = min(point%ceiling, attempt%ceiling)
      else if (point%is_feasible) then
        point%cause = max(point%cause, cause_iterations)
      else
        point%cause = max(point%cause, cause_infeasible)
        if (.not. allocated(point%violations)) point%violations = violations
        if (maxval(violations) < maxval(point%violations)) point%violations = violations
      end if
    end associate
  end subroutine pursue

  !> Whether a start has spent a mere share of the iterations, and is below every minimum so far.
  pure logical function deserves_more(solver, state, point)
    type(solver_t), intent(in) :: solver
    type(solver_state_t), intent(in) :: state
    type(point_t), intent(in) :: point

    deserves_more = state%outcome == failed .and. state%iterations == state%most_iterations &
      .and. state%iterations < solver%settings%most_iterations .and. any(point%minima%is_kept) &
      .and. discrete_objective(solver%problem) &
      < minval(point%minima%objective, point%minima%is_kept)
  end function deserves_more

  !> Only a cold start may say why a point has no plan. It is dropped if it ends on its first mesh
  !> where an earlier one did.
  pure subroutine check_fruitless(solver, attempt, point, is_fruitless)
    type(solver_t), intent(in) :: solver
    type(attempt_t), intent(in) :: attempt
    type(point_t), intent(inout) :: point
    logical, intent(out) :: is_fruitless
    real(dp) :: objective

    associate (outcome => attempt%state%outcome)
      is_fruitless = merge(outcome == failed, outcome /= optimal, attempt%is_cold_start)
      if (.not. attempt%is_cold_start) return
      if (outcome == failed) then
        point%cause = max(point%cause, cause_iterations)
      else if (attempt%meshes == 0) then
        objective = discrete_objective(solver%problem)
        is_fruitless = .not. all(abs(point%first_objectives - objective) &
          > merge(solver%settings%tolerance/10, 1.0e-2_dp, outcome == optimal)*abs(objective))
        if (.not. is_fruitless) point%first_objectives = [point%first_objectives, objective]
      end if
    end associate
  end subroutine check_fruitless

  !> Keeps an attempt's minimum if it is new and among the best. `place` is where, or 0. It began
  !> at a minimum with the `known` junctions, whose parameters lie a `step` back.
  pure subroutine keep_minimum(model, constants, tolerance, known, step, attempt, point, place)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), tolerance, step(:)
    type(junctions_t), intent(in) :: known
    type(attempt_t), allocatable, intent(inout) :: attempt
    type(point_t), intent(inout) :: point
    integer, intent(out) :: place
    real(dp), allocatable :: profile(:, :)

    allocate (profile, source=control_profile(model, attempt%iterate))
    place = place_for(point, attempt, tolerance, profile)
    if (place == 0) return
    point%added = point%added + 1
    associate (minimum => point%minima(place))
      minimum%is_kept = .true.
      minimum%objective = estimated_objective(attempt)
      minimum%has_pinned_peak = attempt%pinned_peak > 0
      minimum%unpinned_reach = attempt%unpinned_reach
      call move_alloc(profile, minimum%profile)
      call move_alloc(attempt%iterate, minimum%iterate)
      call move_alloc(attempt, minimum%attempt)
      minimum%extents = log(maxval(abs(minimum%iterate%x), 1) + logarithmic)
      call find_junctions(model, constants, minimum%iterate, size(step), minimum%junctions)
      if (allocated(known%times)) call learn_velocities(known, step, minimum%junctions)
      call offer_coarser_mesh(model, constants, tolerance, minimum)
    end associate
  end subroutine keep_minimum

  pure subroutine offer_coarser_mesh(model, constants, tolerance, minimum)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), tolerance
    type(minimum_t), intent(inout) :: minimum
    real(dp) :: pieces(size(minimum%iterate%time) - 1)

    if (allocated(minimum%pieces)) deallocate (minimum%pieces)
    if (.not. allocated(minimum%attempt%guides)) return
    associate (time => minimum%iterate%time, most => worth_coarsening*size(pieces))
      pieces = max(wanted_pieces(time, minimum%attempt%errors, minimum%attempt%guides, &
        aimed_share*tolerance), 0.5_dp)
      if (sum(pieces) > most) return
      if (size(subdivided(time, pieces, breakpoints(model, constants))) - 1 > most) return
    end associate
    minimum%pieces = pieces
  end subroutine offer_coarser_mesh
end module pursuits
