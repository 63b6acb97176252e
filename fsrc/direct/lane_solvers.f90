!> Solves one problem in each lane, from a first iterate to a checked minimum: iterate, estimate
!> the errors, refine the mesh, and again.
module lane_solvers
  use causes, only: cause_infeasible, cause_mesh, cause_none
  use central_paths, only: duality_gap, iterating, lane_state_t, locally_infeasible, &
    near_steps, objective_size, optimal
  use error_indicators, only: allocate_indicators, indicate_errors, indicators_t
  use interior_point, only: iterate_lanes
  use iterates, only: allocate_batch, batch_t, fit_batch, iterate_t, load_lane, objective_scale, &
    unload_lane
  use linearisations, only: allocate_linearisation, linearisation_t
  use meshes, only: breakpoints, interpolate_iterate, subdivided
  use minima, only: control_profile, minimum_t
  use newton_steps, only: allocate_newton_step, newton_step_t
  use pair_resets, only: raise_barrier, set_bound_slacks
  use platform, only: dp, lanes
  use refinements, only: discretisation_error, objective_error, strict_gain, violations, &
    wanted_pieces
  use schedules, only: choose_lanes, schedule_t
  use simulations, only: simulate_accurately, simulation_t
  use state_coordinates, only: logarithmic, state_per_coordinate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: settings_t, solver_t, ending_t, allocate_solver, begin_lane, advance_lanes, check_lanes
  public :: lane_objective, refine, trace_columns

  type :: settings_t
    real(dp) :: tolerance
    integer :: steps, most_intervals, most_iterations
  end type settings_t

  type :: solver_t
    type(settings_t) :: settings
    type(batch_t) :: batch
    type(linearisation_t) :: linear
    type(newton_step_t) :: step
    type(indicators_t) :: errors
    type(lane_state_t) :: states(lanes)
    type(schedule_t) :: schedule
    logical :: is_busy(lanes) = .false.
    !> How often each lane's mesh has been changed, and how many problems have begun before its own.
    integer :: meshes(lanes) = 0, serial(lanes) = 0, begun = 0
    !> Lanes' iterations, their intervals, and the intervals that all lanes ran through for them.
    real(dp) :: iterations = 0, used_intervals = 0, offered_intervals = 0
    integer :: traced = 0
  end type solver_t

  !> How a lane's problem has ended, if it has.
  type :: ending_t
    logical :: is_over = .false.
    integer :: cause = cause_none
    type(minimum_t) :: minimum
    real(dp), allocatable :: violations(:)
  end type ending_t

  integer, parameter :: trace_columns = 9, most_meshes = 12
  !> A simulation may take this many times the steps of the discrete problem.
  integer, parameter :: most_step_factor = 64
  !> Shares of the tolerance: what a new mesh aims at for each kind of error; what their sum may
  !> be for a simulation to be worth it; and what each error that it shows may be.
  real(dp), parameter :: aimed_share = 0.1_dp, mesh_share = 0.4_dp, accepted_share = 0.5_dp
  !> Neighbours start on a new mesh if that has under this share of the intervals.
  real(dp), parameter :: worth_coarsening = 0.85_dp
  !> On a new mesh, mu starts at the old mesh's error, but no higher than this.
  real(dp), parameter :: highest_barrier = 1.0e-3_dp

contains

  pure subroutine allocate_solver(model, settings, solver)
    type(transcription_t), intent(in) :: model
    type(settings_t), intent(in) :: settings
    type(solver_t), intent(out) :: solver

    solver%settings = settings
    call allocate_batch(model, settings%tolerance, settings%steps, settings%most_intervals, &
      solver%batch)
    call allocate_linearisation(model, settings%most_intervals, solver%linear)
    call allocate_newton_step(model, settings%most_intervals, solver%step)
    call allocate_indicators(model, settings%most_intervals, solver%errors)
  end subroutine allocate_solver

  pure subroutine begin_lane(model, constants, iterate, state, lane, solver)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    type(lane_state_t), intent(in) :: state
    integer, intent(in) :: lane
    type(solver_t), intent(inout) :: solver
    integer :: other

    ! Idle lanes compute too, and are quickest on ordinary numbers.
    do other = 1, lanes
      if (other /= lane .and. solver%begun > 0) cycle
      call load_lane(model, constants, iterate, other, solver%batch)
      call set_bound_slacks(model, other, solver%batch)
    end do
    solver%states(lane) = state
    solver%is_busy(lane) = .true.
    solver%schedule%has_derivatives = .false.
    solver%meshes(lane) = 0
    solver%begun = solver%begun + 1
    solver%serial(lane) = solver%begun
  end subroutine begin_lane

  !> One iteration in the lanes that are due. `trace` gets a column for each, while it has room.
  pure subroutine advance_lanes(model, solver, trace)
    type(transcription_t), intent(in) :: model
    type(solver_t), intent(inout) :: solver
    real(dp), intent(inout) :: trace(:, :)
    logical :: is_active(lanes)
    integer :: lane

    call choose_lanes(solver%is_busy, solver%states, solver%schedule, is_active)
    if (.not. any(is_active)) return
    call fit_batch(solver%is_busy, solver%batch)
    call iterate_lanes(model, is_active, solver%batch, solver%linear, solver%step, solver%states)
    solver%iterations = solver%iterations + count(is_active)
    solver%used_intervals = solver%used_intervals + sum(solver%batch%counts, is_active)
    solver%offered_intervals = solver%offered_intervals + lanes*solver%batch%n
    do lane = 1, lanes
      if (.not. is_active(lane) .or. solver%traced == size(trace, 2)) cycle
      solver%traced = solver%traced + 1
      associate (state => solver%states(lane))
        trace(:, solver%traced) = [real(dp) :: solver%serial(lane), solver%batch%counts(lane), &
          lane_objective(model, solver, lane), state%infeasibility, state%decrement, &
          solver%batch%barrier(lane), solver%batch%penalty(lane), state%shift, state%length]
      end associate
    end do
  end subroutine advance_lanes

  !> That of the discrete problem, in the model's units.
  pure real(dp) function lane_objective(model, solver, lane)
    type(transcription_t), intent(in) :: model
    type(solver_t), intent(in) :: solver
    integer, intent(in) :: lane

    lane_objective = objective_scale(model, solver%batch, lane) &
      *(solver%batch%current%running_cost(lane) + solver%batch%current%terminal_cost(lane))
  end function lane_objective

  !> Ends the lanes whose iteration has stopped, or gives them a better mesh.
  pure subroutine check_lanes(model, constants, solver, endings)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :)
    type(solver_t), intent(inout) :: solver
    type(ending_t), intent(out) :: endings(lanes)
    type(simulation_t) :: run
    logical, dimension(lanes) :: is_waiting, is_simulated
    real(dp) :: excess
    integer :: lane

    associate (batch => solver%batch, tolerance => solver%settings%tolerance)
      is_waiting = solver%is_busy .and. solver%states%outcome /= iterating
      solver%schedule = schedule_t()
      call indicate_errors(model, solver%linear, solver%step, batch, solver%errors)
      do lane = 1, lanes
        is_simulated(lane) = is_waiting(lane) &
          .and. (solver%states(lane)%outcome == locally_infeasible &
          .or. discretisation_error(model, batch, solver%errors, lane, strict_gain) &
          <= mesh_share*tolerance)
      end do
      if (any(is_simulated)) call simulate_accurately(model, batch%time(:, :batch%n), &
        batch%current%decisions(:, :, :batch%n), batch%steps, &
        most_step_factor*batch%steps*batch%n, accepted_share*tolerance, is_simulated, &
        batch%shot%slots, run)
    end associate
    do lane = 1, lanes
      excess = 0
      if (is_simulated(lane)) call judge_lane(model, constants(:, lane), solver, run, lane, &
        endings(lane), excess)
      if (is_waiting(lane) .and. .not. endings(lane)%is_over) then
        call refine_lane(model, constants(:, lane), lane, excess, solver, endings(lane))
      end if
      if (endings(lane)%is_over) solver%is_busy(lane) = .false.
    end do
  end subroutine check_lanes

  !> `excess` is how many times too large the simulation shows the errors to be.
  pure subroutine judge_lane(model, constants, solver, run, lane, ending, excess)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(solver_t), intent(in) :: solver
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: lane
    type(ending_t), intent(inout) :: ending
    real(dp), intent(inout) :: excess
    real(dp) :: error

    associate (batch => solver%batch, tolerance => solver%settings%tolerance, &
      found => ending%minimum)
      ending%violations = violations(model, run, lane)
      if (solver%states(lane)%outcome == locally_infeasible) then
        ! A small violation may be the fault of the mesh, so it has to survive finer ones.
        ending%is_over = maxval(ending%violations) > 0.1_dp/8**solver%meshes(lane)
        ending%cause = cause_infeasible
        return
      end if
      error = objective_error(model, batch, solver%errors, run, lane)
      ending%is_over = error <= accepted_share*tolerance .and. all(ending%violations &
        <= accepted_share*tolerance) .and. run%error(lane) <= accepted_share*tolerance
      excess = max(error, maxval(ending%violations))/(accepted_share*tolerance)
      if (.not. ending%is_over) return
      allocate (found%iterate)
      call unload_lane(model, batch, lane, found%iterate)
      found%profile = control_profile(model, found%iterate)
      found%extents = log(maxval(abs(found%iterate%x), 2) + logarithmic)
      found%outcomes = run%outcomes(lane, :)
      found%objective = found%outcomes(model%n_terminal + 1)
      found%size = objective_size(batch, lane)*objective_scale(model, batch, lane)
      ! Far below their aim, the indicators miss terms as large as those that they measure.
      found%error = max(error, run%error(lane), aimed_share*tolerance)
      found%simulation_steps = run%steps
      found%pieces = max(wanted_pieces(model, batch, solver%errors, lane, aimed_share*tolerance), &
        0.5_dp)
      if (size(subdivided(found%iterate%time, found%pieces, breakpoints(model, constants))) - 1 &
        > worth_coarsening*size(found%pieces)) deallocate (found%pieces)
    end associate
  end subroutine judge_lane

  pure subroutine refine_lane(model, constants, lane, excess, solver, ending)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), excess
    integer, intent(in) :: lane
    type(solver_t), intent(inout) :: solver
    type(ending_t), intent(inout) :: ending
    type(iterate_t) :: iterate
    real(dp) :: pieces(solver%batch%counts(lane)), error, mu

    associate (batch => solver%batch, meshes => solver%meshes(lane), state => solver%states(lane))
      error = discretisation_error(model, batch, solver%errors, lane, 1.0_dp)
      if (state%outcome == optimal .and. meshes > 0 .and. .not. state%is_strict &
        .and. state%decrement > duality_gap(model, batch, lane)/10) then
        state%outcome = iterating
        state%is_strict = .true.
        state%near_steps = 0
        return
      end if
      ! Later meshes aim lower and only ever grow, so that the search ends.
      pieces = max(wanted_pieces(model, batch, solver%errors, lane, &
        aimed_share*solver%settings%tolerance/2**max(0, meshes - 1)), &
        merge(0.5_dp, 1.0_dp, meshes < 2))
      ! An error that the indicators keep missing falls on any finer mesh, with the fourth power.
      if (meshes >= 2 .and. excess > 1) pieces = max(pieces, min(2*excess, 16.0_dp)**0.25_dp)
      if (state%outcome == locally_infeasible) pieces = 2
      call unload_lane(model, batch, lane, iterate)
      call refine(model, constants, pieces, iterate)
      meshes = meshes + 1
      if (meshes > most_meshes .or. size(iterate%decisions, 2) &
        > solver%settings%most_intervals) then
        ending%is_over = .true.
        if (state%outcome == optimal) then
          ending%cause = cause_mesh
          ending%minimum%objective = lane_objective(model, solver, lane)
          ending%minimum%size = objective_size(batch, lane)*objective_scale(model, batch, lane)
          ending%minimum%error = error
        end if
        return
      end if
      mu = max(iterate%barrier, &
        min(error, highest_barrier)*min(1.0_dp, objective_size(batch, lane)))
      call load_lane(model, constants, iterate, lane, batch)
      call set_bound_slacks(model, lane, batch)
      call raise_barrier(model, lane, mu, batch)
      state = lane_state_t(iterating, is_cold=state%outcome == locally_infeasible, &
        near_steps=merge(near_steps, 0, state%outcome == optimal .and. error < batch%tolerance), &
        most_iterations=solver%settings%most_iterations/2)
    end associate
  end subroutine refine_lane

  pure subroutine refine(model, constants, pieces, iterate)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), pieces(:)
    type(iterate_t), intent(inout) :: iterate
    real(dp), allocatable :: time(:)
    integer :: i

    allocate (time, source=subdivided(iterate%time, pieces, breakpoints(model, constants)))
    call interpolate_iterate(model, constants, time, iterate)
    iterate%lineage = 0
    ! A plan's states may be of quite another size than those of the trial that it came from.
    do i = 1, model%n_states
      associate (x => iterate%x(i, :), c => iterate%coordinate_scale(i))
        if (c <= logarithmic .or. maxval(abs(x)) <= logarithmic) cycle
        iterate%costate(i, :) = iterate%costate(i, :)*state_per_coordinate(x, maxval(abs(x))) &
          /state_per_coordinate(x, c)
        c = maxval(abs(x))
      end associate
    end do
  end subroutine refine
end module lane_solvers
