!> An *attempt* leads from one first iterate to a minimum: iterate, estimate the errors, refine the
!> mesh, and again. The solver works on one at a time. An attempt whose errors seem small is set
!> aside until its plan has been simulated, and is resumed if that shows them to be larger.
module attempts
  use central_paths, only: iterating, locally_infeasible, near_steps, optimal, solver_state_t
  use discrete_problems, only: allocate_problem, load_iterate, problem_t, unload_iterate
  use error_indicators, only: indicate_errors, indicators_t
  use interior_point, only: take_iteration
  use iterates, only: iterate_t
  use linearisations, only: linearisation_t, linearise
  use mesh_guides, only: find_guides, guides_t
  use meshes, only: refine
  use newton_steps, only: newton_step_t
  use pair_resets, only: raise_barrier
  use pinned_peaks, only: find_pinned_peak
  use platform, only: dp, lanes
  use programs, only: vectors_for
  use refinements, only: aimed_share, discretisation_error, wanted_pieces
  use transcriptions, only: transcription_t
  use visits, only: compare_with_earlier, visits_t
  implicit none(type, external)
  private
  public :: settings_t, solver_t, attempt_t, allocate_solver, begin_attempt, converge, assess
  public :: resume, discrete_objective, estimated_objective

  type :: settings_t
    real(dp) :: tolerance
    integer :: steps, most_intervals, most_iterations
  end type settings_t

  type :: solver_t
    type(settings_t) :: settings
    type(problem_t) :: problem
    type(linearisation_t) :: linear
    type(newton_step_t) :: step
    type(visits_t) :: visited
    integer :: begun = 0, traced = 0
    !> Iterations, their intervals, and the lanes that those took up.
    real(dp) :: iterations = 0, used_lanes = 0, offered_lanes = 0
  end type solver_t

  type :: attempt_t
    type(solver_state_t) :: state
    !> How often the mesh has been changed, and how many attempts began before this one.
    integer :: meshes = 0, serial = 0
    logical :: is_cold_start = .false.
    !> Those of the last assessment.
    type(iterate_t), allocatable :: iterate
    type(indicators_t) :: errors
    type(guides_t), allocatable :: guides
    !> The time of a peak that the mesh holds in place, as a share of the horizon, or 0. If the
    !> reach is positive, there is none within that distance of these parameters.
    real(dp) :: pinned_peak = 0, unpinned_reach = 0
    !> If that was of a minimum: some plan is lower than this, even if the attempt goes on to fail.
    real(dp) :: ceiling = huge(1.0_dp)
  end type attempt_t

  integer, parameter :: most_meshes = 12
  !> On a new mesh, mu starts at the old mesh's error, but no higher than this.
  real(dp), parameter :: highest_barrier = 1.0e-3_dp
  !> Next to a neighbour the mesh rarely changes, so only one in so many asks for a coarser one.
  integer, parameter :: guide_spacing = 8
  !> The test for pinned peaks has a wide margin, so it holds for this distance of the parameters.
  real(dp), parameter :: unpinned_reach = 0.05_dp

contains

  pure subroutine allocate_solver(model, settings, solver)
    type(transcription_t), intent(in) :: model
    type(settings_t), intent(in) :: settings
    type(solver_t), intent(out) :: solver

    solver%settings = settings
    call allocate_problem(model, settings%tolerance, settings%steps, solver%problem)
  end subroutine allocate_solver

  pure subroutine begin_attempt(model, constants, iterate, state, solver, attempt)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    type(solver_state_t), intent(in) :: state
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(out) :: attempt

    allocate (attempt)
    call load_iterate(model, constants, iterate, solver%problem)
    solver%begun = solver%begun + 1
    attempt%serial = solver%begun
    attempt%state = state
    attempt%is_cold_start = state%is_cold
  end subroutine begin_attempt

  !> Iterates on the present mesh. `trace` gets a column for each iteration, while it has room.
  pure subroutine converge(model, solver, attempt, trace)
    type(transcription_t), intent(in) :: model
    type(solver_t), intent(inout) :: solver
    type(attempt_t), intent(inout) :: attempt
    real(dp), intent(inout) :: trace(:, :)

    associate (problem => solver%problem, state => attempt%state)
      do while (state%outcome == iterating)
        call take_iteration(model, problem, solver%linear, solver%step, state)
        solver%iterations = solver%iterations + 1
        solver%used_lanes = solver%used_lanes + problem%n
        solver%offered_lanes = solver%offered_lanes + lanes*vectors_for(problem%n)
        if (attempt%is_cold_start .and. attempt%meshes == 0) then
          call compare_with_earlier(problem, solver%visited, state)
        end if
        if (solver%traced == size(trace, 2)) cycle
        solver%traced = solver%traced + 1
        trace(:, solver%traced) = [real(dp) :: attempt%serial, problem%n, &
          discrete_objective(problem), state%infeasibility, state%decrement, problem%barrier, &
          problem%penalty, state%shift, state%length]
      end do
    end associate
  end subroutine converge

  !> In the model's units.
  pure real(dp) function discrete_objective(problem)
    type(problem_t), intent(in) :: problem

    discrete_objective = &
      problem%objective_scale*(problem%current%running_cost + problem%current%terminal_cost)
  end function discrete_objective

  !> That of the last assessment, corrected for the errors of integration, in the model's units.
  pure real(dp) function estimated_objective(attempt)
    type(attempt_t), intent(in) :: attempt

    associate (errors => attempt%errors)
      estimated_objective = errors%scale*(errors%objective + sum(errors%integration))
    end associate
  end function estimated_objective

  !> Estimates the errors of the iterate, and gives it to the attempt, which frees the solver.
  pure subroutine assess(model, solver, attempt)
    type(transcription_t), intent(in) :: model
    type(solver_t), intent(inout) :: solver
    type(attempt_t), intent(inout) :: attempt

    call indicate_errors(model, solver%step, solver%problem, attempt%errors)
    associate (errors => attempt%errors)
      attempt%ceiling = huge(1.0_dp)
      if (attempt%state%outcome == optimal) attempt%ceiling = estimated_objective(attempt) &
        + errors%scale*errors%size*(solver%settings%tolerance &
        + 3*discretisation_error(errors, 1.0_dp))
    end associate
    if (attempt%unpinned_reach <= 0 .or. attempt%meshes > 0) then
      call find_pinned_peak(model, solver%problem, solver%linear, solver%step, attempt%pinned_peak)
      attempt%unpinned_reach = merge(0.0_dp, unpinned_reach, attempt%pinned_peak > 0)
    end if
    if (allocated(attempt%guides)) deallocate (attempt%guides)
    if (attempt%state%near_steps == 0 .or. mod(attempt%serial, guide_spacing) == 0) then
      call find_guides(model, solver%linear, attempt%errors, solver%problem, attempt%guides)
    end if
    if (.not. allocated(attempt%iterate)) allocate (attempt%iterate)
    call unload_iterate(solver%problem, attempt%iterate)
  end subroutine assess

  !> Gives the solver an attempt whose errors are too large: by the factor `excess` if a simulation
  !> has shown it. Its outcome stays as it is if there is no better mesh to try.
  pure subroutine resume(model, constants, excess, solver, attempt)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), excess
    type(solver_t), intent(inout) :: solver
    type(attempt_t), intent(inout) :: attempt
    real(dp) :: pieces(size(attempt%errors%control)), error

    associate (errors => attempt%errors, meshes => attempt%meshes, state => attempt%state, &
      iterate => attempt%iterate, settings => solver%settings)
      if (state%outcome == optimal .and. meshes > 0 .and. .not. state%is_strict &
        .and. state%decrement > errors%gap/10) then
        call load_iterate(model, constants, iterate, solver%problem)
        state%outcome = iterating
        state%is_strict = .true.
        state%near_steps = 0
        return
      end if
      if (.not. allocated(attempt%guides)) then
        call load_iterate(model, constants, iterate, solver%problem)
        call linearise(model, solver%problem, solver%linear)
        call find_guides(model, solver%linear, errors, solver%problem, attempt%guides)
      end if
      ! Later meshes aim lower and only ever grow, so that the search ends.
      pieces = max(wanted_pieces(iterate%time, errors, attempt%guides, &
        aimed_share*settings%tolerance/2**max(0, meshes - 1)), merge(0.5_dp, 1.0_dp, meshes < 2))
      ! An error that the indicators keep missing falls on any finer mesh, with the fourth power.
      if (meshes >= 2 .and. excess > 1) pieces = max(pieces, min(2*excess, 16.0_dp)**0.25_dp)
      if (state%outcome == locally_infeasible) pieces = 2
      call refine(model, constants, pieces, iterate)
      meshes = meshes + 1
      if (meshes > most_meshes .or. size(iterate%decisions, 1) > settings%most_intervals) return
      error = discretisation_error(errors, 1.0_dp)
      call load_iterate(model, constants, iterate, solver%problem)
      call raise_barrier(model, max(iterate%barrier, &
        min(error, highest_barrier)*min(1.0_dp, errors%size)), solver%problem)
      state = solver_state_t(iterating, is_cold=state%outcome == locally_infeasible, &
        most_iterations=settings%most_iterations/2, &
        near_steps=merge(near_steps, 0, state%outcome == optimal .and. error < settings%tolerance))
    end associate
  end subroutine resume
end module attempts
