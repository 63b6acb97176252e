!> Finds the local minima of every point of a block.
!>
!> Cold starts find minima at some points. Each minimum that is new at a point then serves as the
!> start at every neighbour that has none like it, and so spreads as far as it exists. The order of
!> the points therefore decides how a minimum reaches a point, but not whether it does.
module searches
  use agendas, only: add_job, agenda_t, block_t, job_t, next_cold_point, take_job
  use causes, only: cause_infeasible, cause_iterations, cause_mesh, cause_none
  use central_paths, only: failed, iterating, lane_state_t, optimal
  use cold_starts, only: make_starts
  use junctions, only: find_junctions, learn_velocities
  use lane_solvers, only: advance_lanes, begin_lane, check_lanes, ending_t, lane_objective, solver_t
  use minima, only: add_minimum, has_counterpart, point_t
  use platform, only: dp, lanes
  use schedules, only: is_due_for_check
  use transcriptions, only: transcription_t
  use warm_starts, only: begin_from_neighbour
  implicit none(type, external)
  private
  public :: search_block

contains

  pure subroutine search_block(model, block, solver, points, trace)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(out) :: points(:)
    real(dp), intent(inout) :: trace(:, :)
    type(agenda_t) :: agenda
    type(ending_t) :: endings(lanes)
    integer :: lane

    allocate (agenda%jobs(64))
    do
      do lane = 1, lanes
        if (.not. solver%is_busy(lane)) call begin_next(model, block, lane, solver, points, agenda)
      end do
      if (.not. any(solver%is_busy)) exit
      call advance_lanes(model, solver, trace)
      do lane = 1, lanes
        if (solver%is_busy(lane)) then
          call drop_if_fruitless(model, lane, agenda%running(lane), solver, points)
        end if
      end do
      if (.not. is_due_for_check(solver%is_busy, solver%states, solver%schedule)) cycle
      call check_lanes(model, block%constants(:, max(agenda%running%point, 1)), solver, endings)
      do lane = 1, lanes
        if (endings(lane)%is_over) call record(model, block, solver%settings%tolerance, &
          agenda%running(lane), endings(lane), points, agenda)
      end do
    end do
  end subroutine search_block

  !> Gives a lane a cold start that is ready, else a neighbour to solve, else new cold starts.
  pure subroutine begin_next(model, block, lane, solver, points, agenda)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    integer, intent(in) :: lane
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(inout) :: points(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t) :: job
    integer :: point

    do while (.not. solver%is_busy(lane))
      if (agenda%starts_left > 0) then
        agenda%running(lane) = job_t(agenda%start_point)
        call begin_lane(model, block%constants(:, agenda%start_point), &
          agenda%starts(size(agenda%starts) + 1 - agenda%starts_left), lane_state_t(iterating, &
          is_cold=.true., most_iterations=solver%settings%most_iterations), lane, solver)
        agenda%starts_left = agenda%starts_left - 1
        return
      end if
      call take_job(points, pack(agenda%running%point, solver%is_busy), agenda, job)
      if (job%point > 0) then
        agenda%running(lane) = job
        call begin_from_neighbour(model, block, points, job, lane, solver)
      else
        point = next_cold_point(block, points, solver%is_busy, agenda)
        if (point == 0) return
        agenda%next_cold = agenda%next_cold + 1
        call prepare_starts(model, block, solver, point, points(point), agenda)
      end if
    end do
  end subroutine begin_next

  pure subroutine prepare_starts(model, block, solver, number, point, agenda)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(in) :: solver
    integer, intent(in) :: number
    type(point_t), intent(inout) :: point
    type(agenda_t), intent(inout) :: agenda
    integer :: cause

    point%searches = point%searches + 1
    point%first_objectives = [real(dp) ::]
    call make_starts(model, block%constants(:, number), block%trials, solver%settings%steps, &
      solver%settings%most_intervals, point%searches == 1, agenda%starts, cause, &
      point%is_feasible)
    point%cause = max(point%cause, cause)
    agenda%starts_left = size(agenda%starts)
    agenda%start_point = number
  end subroutine prepare_starts

  !> Frees a lane that has failed, or whose cold start has ended where an earlier one did.
  pure subroutine drop_if_fruitless(model, lane, job, solver, points)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: lane
    type(job_t), intent(inout) :: job
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(inout) :: points(:)
    real(dp) :: objective

    associate (point => points(job%point), outcome => solver%states(lane)%outcome)
      if (outcome == failed) then
        if (job%source == 0) point%cause = max(point%cause, cause_iterations)
        solver%is_busy(lane) = .false.
      else if (outcome /= iterating .and. outcome /= optimal .and. job%source > 0) then
        solver%is_busy(lane) = .false.
      else if (outcome /= iterating .and. job%source == 0 .and. job%place == 0) then
        job%place = -1
        objective = lane_objective(model, solver, lane)
        solver%is_busy(lane) = all(abs(point%first_objectives - objective) &
          > merge(solver%settings%tolerance/10, 1.0e-2_dp, outcome == optimal)*abs(objective))
        if (solver%is_busy(lane)) point%first_objectives = [point%first_objectives, objective]
      end if
    end associate
  end subroutine drop_if_fruitless

  pure subroutine record(model, block, tolerance, job, ending, points, agenda)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    real(dp), intent(in) :: tolerance
    type(job_t), intent(in) :: job
    type(ending_t), intent(inout) :: ending
    type(point_t), intent(inout) :: points(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t) :: next
    integer :: place, i

    associate (point => points(job%point), found => ending%minimum)
      if (ending%cause == cause_infeasible .and. point%is_feasible) ending%cause = cause_iterations
      point%cause = max(point%cause, ending%cause)
      if (ending%cause == cause_mesh) then
        point%ceiling = min(point%ceiling, found%objective + (tolerance + 3*found%error)*found%size)
      else if (ending%cause == cause_infeasible) then
        if (.not. allocated(point%violations)) point%violations = ending%violations
        if (maxval(ending%violations) < maxval(point%violations)) point%violations = &
          ending%violations
      end if
      if (ending%cause /= cause_none) return
      call find_junctions(model, block%constants(:, job%point), found%iterate, &
        size(block%places, 1), found%junctions)
      if (job%source > 0) call learn_velocities(points(job%source)%minima(job%place)%junctions, &
        block%places(:, job%point) - block%places(:, job%source), found%junctions)
      call add_minimum(found, tolerance, point, place)
    end associate
    if (place == 0) return
    do i = size(block%neighbours, 1), 1, -1
      associate (neighbour => block%neighbours(i, job%point))
        if (neighbour == 0) cycle
        next = job_t(neighbour, job%point, place, &
          norm2(block%places(:, neighbour) - block%places(:, job%point)))
        if (.not. has_counterpart(points(job%point), place, points(neighbour), next%step)) then
          call add_job(next, agenda)
        end if
      end associate
    end do
  end subroutine record
end module searches
