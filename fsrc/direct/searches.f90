!> Finds the local minima of every point of a block.
!>
!> Cold starts find minima at some points. Each minimum that is new at a point then serves as the
!> start at every neighbour that has none like it, and so spreads as far as it exists. The order of
!> the points therefore decides how a minimum reaches a point, but not whether it does.
!>
!> A minimum spreads at once, so that the search can follow a line. Its plan is simulated later,
!> beside others. If it fails there it is dropped, and its attempt goes on.
module searches
  use agendas, only: add_jobs_from, add_jobs_to, agenda_t, block_t, job_t, next_cold_point, &
    record_iterations, take_job
  use attempts, only: attempt_t, begin_attempt, resume, solver_t
  use central_paths, only: iterating, solver_state_t
  use cold_starts, only: make_starts
  use iterates, only: iterate_t
  use jump_times, only: time_jumps
  use junctions, only: junctions_t
  use minima, only: control_profile, most_added, place_for, point_t
  use platform, only: dp
  use programs, only: widest
  use pulses, only: slide_pulses
  use pursuits, only: keep_minimum, pursue
  use transcriptions, only: transcription_t
  use verdicts, only: judge_minima
  use visits, only: visits_t
  use warm_starts, only: begin_from_neighbour
  implicit none(type, external)
  private
  public :: search_block

  type :: search_t
    type(agenda_t) :: agenda
    !> The point and the place of each minimum whose plan has yet to be simulated.
    integer :: unjudged(2, widest), n_unjudged = 0
    !> How many are gathered for one simulation. A mesh that fails there has been handed on to all
    !> that followed, so they are fewer after a failure.
    integer :: group_size = 1
    !> The cold starts of one point, of which the last have not begun.
    type(iterate_t), allocatable :: starts(:)
    integer :: starts_left = 0, cold_point = 0
  end type search_t

contains

  pure subroutine search_block(model, block, solver, points, trace)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(out) :: points(:)
    real(dp), intent(inout) :: trace(:, :)
    type(search_t) :: search
    type(job_t) :: job
    type(attempt_t), allocatable :: attempt
    real(dp) :: before

    allocate (search%agenda%axes(size(block%places, 1)))
    do
      job = job_t()
      if (search%n_unjudged < search%group_size) then
        call begin_next(model, block, solver, points, search, job, attempt)
      end if
      if (job%point > 0) then
        before = solver%iterations
        call finish_job(model, block, job, solver, attempt, points, search, trace)
        call record_iterations(job, solver%iterations - before, search%agenda)
      else if (search%n_unjudged > 0) then
        call judge_and_resume(model, block, solver, points, search, trace)
      else
        exit
      end if
    end do
  end subroutine search_block

  !> Begins a cold start that is ready, else a neighbour, else new cold starts.
  pure subroutine begin_next(model, block, solver, points, search, job, attempt)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(inout) :: points(:)
    type(search_t), intent(inout) :: search
    type(job_t), intent(out) :: job
    type(attempt_t), allocatable, intent(out) :: attempt

    do while (.not. allocated(attempt))
      if (search%starts_left > 0) then
        job = job_t(search%cold_point)
        call begin_attempt(model, block%constants(:, job%point), &
          search%starts(size(search%starts) + 1 - search%starts_left), solver_state_t(iterating, &
          is_cold=.true., most_iterations=solver%settings%most_iterations), solver, attempt)
        search%starts_left = search%starts_left - 1
        return
      end if
      call take_job(points, search%agenda, job)
      if (job%point > 0) then
        call begin_from_neighbour(model, block, points, job, solver, attempt)
      else
        search%cold_point = next_cold_point(block, points, search%agenda)
        if (search%cold_point == 0) return
        search%agenda%next_cold = search%agenda%next_cold + 1
        call prepare_starts(model, block, solver, points(search%cold_point), search)
      end if
    end do
  end subroutine begin_next

  pure subroutine prepare_starts(model, block, solver, point, search)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(inout) :: point
    type(search_t), intent(inout) :: search
    integer :: cause

    point%searches = point%searches + 1
    point%first_objectives = [real(dp) ::]
    solver%visited = visits_t()
    call make_starts(model, block%constants(:, search%cold_point), block%trials, &
      solver%settings%steps, solver%settings%most_intervals, point%searches == 1, search%starts, &
      cause, point%is_feasible)
    point%cause = max(point%cause, cause)
    search%starts_left = size(search%starts)
  end subroutine prepare_starts

  !> Pursues the attempt that is in the solver, and lets a new minimum spread.
  pure subroutine finish_job(model, block, job, solver, attempt, points, search, trace)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(job_t), intent(in) :: job
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(inout) :: attempt
    type(point_t), intent(inout) :: points(:)
    type(search_t), intent(inout) :: search
    real(dp), intent(inout) :: trace(:, :)
    type(junctions_t) :: known
    real(dp) :: step(size(block%places, 1))
    logical :: is_minimum, slides, has_moved, has_jumps
    integer :: place

    associate (constants => block%constants(:, job%point), point => points(job%point), &
      n => search%n_unjudged)
      call pursue(model, constants, solver, attempt, point, trace, is_minimum)
      if (.not. is_minimum) return
      step = 0
      slides = .false.
      if (job%source > 0) then
        slides = points(job%source)%minima(job%place)%slides
        known = points(job%source)%minima(job%place)%junctions
        step = block%places(:, job%point) - block%places(:, job%source)
      end if
      call time_jumps(model, constants, solver, attempt, trace, has_jumps, is_minimum)
      if (is_minimum .and. (job%source == 0 .or. slides)) then
        if (place_for(point, attempt, solver%settings%tolerance, &
          control_profile(model, attempt%iterate)) == 0) return
        call slide_pulses(model, constants, solver, attempt, trace, has_moved, is_minimum)
        slides = slides .or. has_moved
      end if
      if (.not. is_minimum) then
        point%ceiling = min(point%ceiling, attempt%ceiling)
        return
      end if
      call keep_minimum(model, constants, solver%settings%tolerance, known, step, attempt, point, &
        place)
      if (place == 0) return
      point%minima(place)%slides = slides
      point%minima(place)%has_pinned_jumps = has_jumps
      if (.not. any(search%unjudged(1, :n) == job%point .and. search%unjudged(2, :n) == place)) then
        n = n + 1
        search%unjudged(:, n) = [job%point, place]
      end if
      if (point%added <= most_added) then
        call add_jobs_from(block, points, job%point, place, search%agenda)
      end if
    end associate
  end subroutine finish_job

  !> The minima that fail are all dropped before any attempt goes on, as that may take their place.
  pure subroutine judge_and_resume(model, block, solver, points, search, trace)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(solver_t), intent(inout) :: solver
    type(point_t), intent(inout) :: points(:)
    type(search_t), intent(inout) :: search
    real(dp), intent(inout) :: trace(:, :)
    type :: refused_t
      type(job_t) :: job
      type(attempt_t), allocatable :: attempt
    end type refused_t
    type(refused_t) :: refused(search%n_unjudged)
    real(dp) :: excess(search%n_unjudged)
    integer :: i

    call judge_minima(model, solver%settings, block%constants, &
      search%unjudged(:, :search%n_unjudged), points, excess)
    search%n_unjudged = 0
    do i = 1, size(refused)
      associate (point => search%unjudged(1, i), place => search%unjudged(2, i))
        if (.not. allocated(points(point)%minima(place)%attempt)) cycle
        refused(i)%job = job_t(point, point, place)
        points(point)%minima(place)%is_kept = .false.
        call move_alloc(points(point)%minima(place)%attempt, refused(i)%attempt)
        call move_alloc(points(point)%minima(place)%iterate, refused(i)%attempt%iterate)
        if (points(point)%added <= most_added) call add_jobs_to(block, point, search%agenda)
      end associate
    end do
    search%group_size = merge(max(search%group_size/4, 1), min(search%group_size + 4, widest), &
      any(refused%job%point > 0))
    do i = 1, size(refused)
      associate (job => refused(i)%job)
        if (job%point == 0) cycle
        call resume(model, block%constants(:, job%point), excess(i), solver, refused(i)%attempt)
        call finish_job(model, block, job, solver, refused(i)%attempt, points, search, trace)
      end associate
    end do
  end subroutine judge_and_resume
end module searches
