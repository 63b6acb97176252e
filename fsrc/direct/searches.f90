!> Finds the local minima of every point of a block.
!>
!> Cold starts find minima at some points. Each minimum that is new at a point then serves as the
!> start at every neighbour that has none like it, and so spreads as far as it exists. The order of
!> the points therefore decides how a minimum reaches a point, but not whether it does.
module searches
  use causes, only: cause_infeasible, cause_iterations, cause_mesh, cause_none
  use central_paths, only: failed, iterating, lane_state_t, optimal
  use cold_starts, only: make_starts
  use iterates, only: iterate_t
  use junctions, only: find_junctions, learn_velocities, move_mesh
  use lane_solvers, only: advance_lanes, begin_lane, check_lanes, ending_t, is_due_for_check, &
    lane_objective, refine, solver_t
  use meshes, only: move_to_point
  use minima, only: add_minimum, has_counterpart, of_lineage, point_t
  use pair_resets, only: raise_barrier
  use platform, only: dp, lanes
  use secants, only: extrapolate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: block_t, search_block

  type :: block_t
    !> (constant, point); and each point's neighbours, the nearest first, then zeros.
    real(dp), allocatable :: constants(:, :)
    integer, allocatable :: neighbours(:, :)
    !> (parameter, point): those that vary, as logarithms where they can be.
    real(dp), allocatable :: places(:, :)
    !> The points that get cold starts whatever their neighbours find, and the trial controls.
    integer, allocatable :: cold_points(:)
    real(dp), allocatable :: trials(:, :, :)
  end type block_t

  !> A problem to solve at `point`, from a minimum of `source`, or from a cold start if that is 0.
  type :: job_t
    integer :: point = 0, source = 0, place = 0
    !> The distance between the two points.
    real(dp) :: step = 0
  end type job_t

  type :: agenda_t
    !> From the longest step to the shortest.
    type(job_t), allocatable :: jobs(:)
    integer :: n_jobs = 0
    !> The cold starts of one point that have not begun, and where the next points are sought.
    type(iterate_t), allocatable :: starts(:)
    integer :: starts_left = 0, start_point = 0, next_cold = 1
    type(job_t) :: running(lanes)
  end type agenda_t

  !> About as many points are solved from neighbours in the time that a cold start takes.
  integer, parameter :: points_per_cold_start = 24
  !> After so many starts in vain, other neighbours are not tried.
  integer, parameter :: most_vain_starts = 3
  !> Steps count as equal down to this ratio.
  real(dp), parameter :: equal_steps = 0.9_dp
  !> A step longer than the first changes the active set so much that mu starts at the second.
  real(dp), parameter :: long_step = 0.05_dp, long_step_barrier = 2.0e-3_dp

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
      if (.not. is_due_for_check(solver)) cycle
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

  !> The shortest step that is still needed, and whose point no lane is working on. Of equal ones
  !> the newest is taken, so that a lane goes on along its line.
  pure subroutine take_job(points, occupied, agenda, job)
    type(point_t), intent(in) :: points(:)
    integer, intent(in) :: occupied(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t), intent(out) :: job
    integer :: i

    do i = agenda%n_jobs, 1, -1
      job = agenda%jobs(i)
      if (any(occupied == job%point)) cycle
      agenda%jobs(i:agenda%n_jobs - 1) = agenda%jobs(i + 1:agenda%n_jobs)
      agenda%n_jobs = agenda%n_jobs - 1
      if (points(job%point)%vain_starts >= most_vain_starts) cycle
      if (.not. has_counterpart(points(job%source), job%place, points(job%point), job%step)) return
    end do
    job = job_t()
  end subroutine take_job

  pure subroutine add_job(job, agenda)
    type(job_t), intent(in) :: job
    type(agenda_t), intent(inout) :: agenda
    integer :: i

    if (agenda%n_jobs == size(agenda%jobs)) agenda%jobs = [agenda%jobs, agenda%jobs]
    do i = agenda%n_jobs, 1, -1
      if (agenda%jobs(i)%step > equal_steps*job%step) exit
      agenda%jobs(i + 1) = agenda%jobs(i)
    end do
    agenda%jobs(i + 1) = job
    agenda%n_jobs = agenda%n_jobs + 1
  end subroutine add_job

  !> The chosen points come first. Then come those that have no minimum, unless the lanes that go
  !> from neighbour to neighbour will soon reach them; and these again without logarithms.
  pure integer function next_cold_point(block, points, is_busy, agenda) result(point)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    logical, intent(in) :: is_busy(lanes)
    type(agenda_t), intent(in) :: agenda
    logical :: is_open(size(points))

    if (agenda%next_cold <= size(block%cold_points)) then
      point = block%cold_points(agenda%next_cold)
      return
    end if
    is_open = points%kept == 0 .and. (points%searches == 0 .or. points%searches == 1 &
      .and. (points%cause == cause_iterations .or. points%cause == cause_mesh))
    is_open(pack(agenda%running%point, is_busy)) = .false.
    if (count(is_open) > points_per_cold_start*count(is_busy)) then
      ! Steps of the golden ratio spread these points evenly.
      point = 1 + int(size(points)*modulo(0.618034_dp*agenda%next_cold, 1.0_dp))
      point = 1 + mod(point - 2 + findloc(cshift(is_open, point - 1), .true., 1), size(points))
      return
    end if
    point = 0
  end function next_cold_point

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
      solver%settings%most_intervals, point%searches == 1, agenda%starts, cause)
    point%cause = max(point%cause, cause)
    agenda%starts_left = size(agenda%starts)
    agenda%start_point = number
  end subroutine prepare_starts

  pure subroutine begin_from_neighbour(model, block, points, job, lane, solver)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    type(job_t), intent(in) :: job
    integer, intent(in) :: lane
    type(solver_t), intent(inout) :: solver
    type(iterate_t) :: iterate
    real(dp) :: step(size(block%places, 1)), share
    integer :: a, b

    step = block%places(:, job%point) - block%places(:, job%source)
    associate (minimum => points(job%source)%minima(job%place))
      iterate = minimum%iterate
      if (allocated(minimum%pieces)) then
        call refine(model, block%constants(:, job%source), minimum%pieces, iterate)
      end if
      call move_mesh(minimum%junctions, step, iterate%time)
      call find_parallel_step(block, points, job, step, iterate%lineage, a, b, share)
      if (a > 0) call extrapolate(model, &
        points(a)%minima(of_lineage(points(a), iterate%lineage))%iterate, &
        points(b)%minima(of_lineage(points(b), iterate%lineage))%iterate, share, &
        minimum%iterate%time, iterate)
    end associate
    call move_to_point(model, block%constants(:, job%point), iterate)
    if (size(iterate%decisions, 2) > solver%settings%most_intervals) return
    call begin_lane(model, block%constants(:, job%point), iterate, &
      lane_state_t(iterating, most_iterations=solver%settings%most_iterations/4), lane, solver)
    if (job%step > long_step) call raise_barrier(model, lane, long_step_barrier, solver%batch)
  end subroutine begin_from_neighbour

  !> Two points with minima of a lineage, such that `step` is `share` times that from a to b. They
  !> lie in line with the job's two, or else beside them. If there are none, `a` is 0.
  pure subroutine find_parallel_step(block, points, job, step, lineage, a, b, share)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    type(job_t), intent(in) :: job
    real(dp), intent(in) :: step(:)
    integer, intent(in) :: lineage
    integer, intent(out) :: a, b
    real(dp), intent(out) :: share
    real(dp) :: other(size(step))
    integer :: i, j

    do j = 0, merge(size(block%neighbours, 1), -1, job%step <= long_step)
      b = merge(job%source, block%neighbours(max(j, 1), job%point), j == 0)
      if (b == 0) cycle
      if (of_lineage(points(b), lineage) == 0) cycle
      do i = 1, size(block%neighbours, 1)
        a = block%neighbours(i, job%source)
        if (a == 0) cycle
        if (of_lineage(points(a), lineage) == 0) cycle
        other = block%places(:, b) - block%places(:, a)
        share = sum(step*other)/max(sum(other**2), tiny(share))
        if (abs(share) < 2 .and. norm2(step - share*other) < job%step/100) return
      end do
    end do
    a = 0
  end subroutine find_parallel_step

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
      if (job%source > 0 .and. .not. solver%is_busy(lane)) point%vain_starts = point%vain_starts + 1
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
      if (job%source > 0 .and. place == 0) point%vain_starts = point%vain_starts + 1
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
