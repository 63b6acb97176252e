!> Solves a block of points: Newton iterations in all lanes at once, and between them each lane's
!> step control.
module block_solver
  use, intrinsic :: ieee_arithmetic, only: ieee_set_underflow_mode, ieee_support_underflow_control
  use accuracy, only: assess, solutions_t
  use admissibility, only: has_enough_precision, horizon_violations, screen
  use assertions, only: is_checked
  use batches, only: batch_t, n_borders, release, reserve
  use borders, only: border_t
  use continuation, only: accept, can_reuse_stretches, has_converged, update_tracker
  use exchange, only: guess_t, read_corrected, read_lanes, write_lanes
  use invariants, only: check_arguments, check_iterate, check_solution
  use newton, only: newton_iteration, newton_report_t
  use optimality_system, only: n_inputs
  use paths, only: path_t
  use platform, only: dp, lanes
  use queues, only: partition, queue_t, take_point
  use records, only: record_derivatives, record_path, record_results, records_t, wants_paths
  use schema, only: status_not_converged, status_pending
  use secant_predictor, only: extrapolate_lanes, swap_lane_directions
  use sensitivities, only: tangent_work_t
  use tracing, only: trace_iteration
  use tracking, only: has_inherited_mesh, is_at_goal, keep_solution, set_goal, settings_t, &
    tracker_t, try_secant
  implicit none(type, external)
  private
  public :: solve_block_of_points

  !> What `work` counts: the busy lanes' iterations, their intervals, and the intervals of all
  !> lanes.
  integer, parameter :: n_counters = 3
  !> Derivatives take as long for one lane as for all, so solved lanes wait up to so many iterations
  !> for this share of the busy ones. Empirical: it trades idle iterations against sparse solves.
  integer, parameter :: longest_wait = 2
  real(dp), parameter :: quorum = 0.7_dp

contains

  subroutine solve_block_of_points(parameters, order, settings, output, work)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(in) :: order(:)
    type(settings_t), intent(in) :: settings
    type(records_t), intent(in) :: output
    real(dp), intent(out) :: work(n_counters)
    type(batch_t) :: batch
    type(border_t) :: border
    type(tangent_work_t) :: tangent_work
    type(queue_t) :: queue
    type(tracker_t) :: trackers(lanes)
    type(guess_t) :: guesses(lanes)
    type(path_t) :: iterates(lanes)
    type(solutions_t) :: solutions
    type(newton_report_t) :: reports(lanes)
    real(dp) :: amounts(lanes, n_borders), violations(lanes)
    integer :: point(lanes), lane, waited, failure
    logical :: out_of_memory, renews_stretches, converged(lanes), solved(lanes), waits(lanes)

    ! Subnormal numbers are a hundred times slower on some CPUs. Returning restores the mode.
    if (ieee_support_underflow_control()) call ieee_set_underflow_mode(gradual=.false.)
    work = 0
    waited = 0
    failure = 0
    if (is_checked) failure = check_arguments(order, settings, output)
    if (failure /= 0) then
      output%status = failure
      return
    end if
    call screen_points(parameters, order, output, queue)
    call reserve(batch, settings%most_intervals, out_of_memory)
    if (out_of_memory) return
    do lane = 1, lanes
      call take_point(queue, lane, point(lane))
      call start_point(lane)
    end do

    do while (any(point > 0))
      renews_stretches = settings%differentiates &
        .or. any(point > 0 .and. .not. can_reuse_stretches(trackers, reports, settings))
      call write_lanes(batch, guesses)
      if (is_checked) call note_failures([(check_iterate(batch, lane), lane=1, lanes)], point > 0)
      call newton_iteration(batch, border, renews_stretches, is_at_goal(trackers), reports, amounts)
      work = work + [count(point > 0), sum(batch%intervals), lanes*batch%n]
      converged = point > 0 .and. has_converged(trackers, reports, settings)
      call record_solved()
      if (size(output%trace, 2) > 1 .and. work(1) <= size(output%trace, 2)) then
        call trace_iteration(trackers(1), reports(1), converged(1), batch, solutions, &
          output%trace(:, nint(work(1))))
      end if
      if (is_checked) then
        call note_failures( &
          [(check_solution(batch, solutions, settings%tolerance, lane), lane=1, lanes)], solved)
        if (failure /= 0) exit
      end if
      call start_next_points()
      do lane = 1, lanes
        if (solved(lane) .or. waits(lane) .or. point(lane) == 0) cycle
        call update_tracker(trackers(lane), reports(lane), solutions%error_ratio(lane), &
          violations(lane), iterates(lane), settings, guesses(lane))
        if (trackers(lane)%status == status_pending) cycle
        output%status(point(lane)) = trackers(lane)%status
        call take_point(queue, lane, point(lane))
        call start_point(lane)
      end do
    end do
    call release(batch)
    if (failure /= 0) output%status = failure

  contains

    !> A failed assertion becomes the status of the whole block.
    subroutine note_failures(statuses, counts)
      integer, intent(in) :: statuses(lanes)
      logical, intent(in) :: counts(lanes)

      failure = min(failure, minval(statuses, counts))
    end subroutine note_failures

    !> Finds and records the lanes that have `solved` their point.
    subroutine record_solved()
      real(dp) :: goals(lanes, n_inputs)
      integer :: lane, recorded(lanes)

      violations = 0
      waits = .false.
      solved = converged .and. is_at_goal(trackers) .and. .not. reports%conjugate_point
      if (.not. any(solved)) return
      do lane = 1, lanes
        goals(lane, :) = trackers(lane)%goal
      end do
      call assess(batch, reports, amounts, goals, settings%tolerance, solved, &
        has_inherited_mesh(trackers), solutions)
      violations = horizon_violations(solutions%plans)
      solved = solved .and. solutions%error_ratio <= 1 .and. violations <= 1
      if (.not. any(solved)) return
      if (settings%differentiates .and. waited < longest_wait &
        .and. count(solved) < quorum*count(point > 0)) then
        waited = waited + 1
        waits = solved
        solved = .false.
        converged = converged .and. .not. waits
        return
      end if

      waited = 0
      recorded = merge(point, 0, solved .and. .not. solutions%needs_double)
      call record_results(output, recorded, goals, batch%q, solutions)
      if (wants_paths(output)) then
        call read_corrected(batch, recorded > 0, amounts, iterates)
        do lane = 1, lanes
          if (recorded(lane) == 0) cycle
          call record_path(output, point(lane), trackers(lane)%q, iterates(lane))
        end do
      end if
      call record_derivatives(output, recorded, goals, batch, border, tangent_work)
    end subroutine record_solved

    !> Also reads the `iterates` of all lanes that have converged and do not extrapolate.
    subroutine start_next_points()
      real(dp) :: step_ratio(lanes)
      logical :: swaps_direction(lanes), extrapolates(lanes)
      integer :: lane

      swaps_direction = .false.
      extrapolates = .false.
      step_ratio = 0
      do lane = 1, lanes
        if (.not. solved(lane)) cycle
        call accept(trackers(lane), solutions%error_ratio(lane), batch%intervals(lane) == batch%n, &
          settings)
        call take_point(queue, lane, point(lane))
        if (point(lane) == 0) cycle
        call try_secant(trackers(lane), parameters(:, point(lane)), swaps_direction(lane), &
          extrapolates(lane), step_ratio(lane))
        if (extrapolates(lane)) batch%q(lane, :) = trackers(lane)%q
      end do
      call read_lanes(batch, converged .and. point > 0 .and. .not. extrapolates, iterates)
      if (any(swaps_direction)) call swap_lane_directions(batch, swaps_direction)
      if (any(solved)) call extrapolate_lanes(batch, solved, extrapolates, step_ratio)
      do lane = 1, lanes
        if (extrapolates(lane) .or. .not. solved(lane)) cycle
        if (point(lane) > 0) call keep_solution(trackers(lane), iterates(lane))
        call start_point(lane)
      end do
    end subroutine start_next_points

    subroutine start_point(lane)
      integer, intent(in) :: lane

      if (point(lane) > 0) then
        call set_goal(trackers(lane), parameters(:, point(lane)), settings, guesses(lane))
      else
        guesses(lane)%is_new = .true.
        guesses(lane)%is_idle = .true.
      end if
    end subroutine start_point
  end subroutine solve_block_of_points

  !> Records the points that cannot have a solution, and queues those that this build can solve.
  subroutine screen_points(parameters, order, output, queue)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(in) :: order(:)
    type(records_t), intent(in) :: output
    type(queue_t), intent(out) :: queue
    logical, allocatable :: solvable(:)
    integer :: i, status

    allocate (solvable(size(order)))
    do i = 1, size(order)
      status = screen(parameters(:, order(i)))
      solvable(i) = status == status_pending
      output%status(order(i)) = merge(status_not_converged, status, solvable(i))
      if (solvable(i)) solvable(i) = has_enough_precision(parameters(:, order(i)))
    end do
    queue = partition(pack(order, solvable))
  end subroutine screen_points
end module block_solver
