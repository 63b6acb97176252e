!> Solves a block of points: rounds of Newton's method in all lanes, and between them each lane's
!> next move.
module block_solver
  use, intrinsic :: ieee_arithmetic, only: ieee_set_underflow_mode, ieee_support_underflow_control
  use accuracy, only: assess, solutions_t
  use admissibility, only: is_within_reach, plan_strains, screen
  use batches, only: batch_t, n_borders, release, reserve
  use borders, only: border_t
  use continuation, only: accept, glides_calmly, has_converged, react
  use exchange, only: guess_t, load_lanes, read_corrected, read_lanes
  use newton, only: newton_round, round_t
  use optimality_system, only: n_inputs
  use paths, only: path_t
  use platform, only: dp, lanes
  use queues, only: partition, queue_t, take_point
  use records, only: record_derivatives, record_path, record_results, records_t, wants_paths
  use schema, only: status_not_converged, status_pending
  use secant_predictor, only: glide_lanes, turn_lanes
  use trackers, only: came_far, drop_anchor, is_at_goal, set_goal, settings_t, try_gliding, walker_t
  implicit none(type, external)
  private
  public :: solve_block_of_points

  !> What `work` counts: the busy lanes' rounds, their intervals, and the intervals of all lanes.
  integer, parameter :: n_counters = 3
  !> Derivatives take as long for one lane as for all, so solved lanes wait up to so many rounds
  !> for this share of the busy ones.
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
    type(queue_t) :: queue
    type(walker_t) :: crew(lanes)
    type(guess_t) :: guesses(lanes)
    type(path_t) :: iterates(lanes)
    type(solutions_t) :: solutions
    type(round_t) :: rounds(lanes)
    real(dp) :: amounts(lanes, n_borders), strains(lanes)
    integer :: point(lanes), lane, waited
    logical :: out_of_memory, restretches, converged(lanes), solved(lanes), waits(lanes)

    ! Subnormal numbers are a hundred times slower on some CPUs. Returning restores the mode.
    if (ieee_support_underflow_control()) call ieee_set_underflow_mode(gradual=.false.)
    work = 0
    waited = 0
    call screen_points(parameters, order, output, queue)
    call reserve(batch, settings%most_intervals, out_of_memory)
    if (out_of_memory) return
    do lane = 1, lanes
      call take_point(queue, lane, point(lane))
      call set_out(lane)
    end do

    do while (any(point > 0))
      restretches = settings%differentiates &
        .or. any(point > 0 .and. .not. glides_calmly(crew, rounds, settings))
      call load_lanes(batch, guesses)
      call newton_round(batch, border, restretches, is_at_goal(crew), rounds, amounts)
      work = work + [count(point > 0), sum(batch%intervals), lanes*batch%n]
      converged = point > 0 .and. has_converged(crew, rounds, settings)
      call judge_arrivals()
      call move_on_from_solved()
      do lane = 1, lanes
        if (solved(lane) .or. waits(lane) .or. point(lane) == 0) cycle
        call react(crew(lane), rounds(lane), solutions%excess(lane), strains(lane), &
          iterates(lane), settings, guesses(lane))
        if (crew(lane)%status == status_pending) cycle
        output%status(point(lane)) = crew(lane)%status
        call take_point(queue, lane, point(lane))
        call set_out(lane)
      end do
    end do
    call release(batch)

  contains

    !> Finds and records the lanes that have `solved` their point.
    subroutine judge_arrivals()
      real(dp) :: goals(lanes, n_inputs)
      integer :: lane, recorded(lanes)

      strains = 0
      waits = .false.
      solved = converged .and. is_at_goal(crew) .and. .not. rounds%conjugate_point
      if (.not. any(solved)) return
      do lane = 1, lanes
        goals(lane, :) = crew(lane)%goal
      end do
      call assess(batch, rounds, amounts, goals, settings%tolerance, solved, came_far(crew), &
        solutions)
      strains = plan_strains(solutions%plans)
      solved = solved .and. solutions%excess <= 1 .and. strains <= 1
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
      recorded = merge(point, 0, solved .and. .not. solutions%unreadable)
      call record_results(output, recorded, goals, batch%q, solutions)
      if (wants_paths(output)) then
        call read_corrected(batch, recorded > 0, amounts, iterates)
        do lane = 1, lanes
          if (recorded(lane) == 0) cycle
          call record_path(output, point(lane), crew(lane)%q, iterates(lane))
        end do
      end if
      call record_derivatives(output, recorded, goals, batch, border)
    end subroutine judge_arrivals

    !> Also reads the `iterates` of all lanes that have converged and do not glide.
    subroutine move_on_from_solved()
      real(dp) :: ahead(lanes)
      logical :: turns(lanes), glides(lanes)
      integer :: lane

      turns = .false.
      glides = .false.
      ahead = 0
      do lane = 1, lanes
        if (.not. solved(lane)) cycle
        call accept(crew(lane), solutions%excess(lane), batch%intervals(lane) == batch%n, settings)
        call take_point(queue, lane, point(lane))
        if (point(lane) == 0) cycle
        call try_gliding(crew(lane), parameters(:, point(lane)), turns(lane), glides(lane), &
          ahead(lane))
        if (glides(lane)) batch%q(lane, :) = crew(lane)%q
      end do
      call read_lanes(batch, converged .and. point > 0 .and. .not. glides, iterates)
      if (any(turns)) call turn_lanes(batch, turns)
      if (any(solved)) call glide_lanes(batch, solved, glides, ahead)
      do lane = 1, lanes
        if (glides(lane) .or. .not. solved(lane)) cycle
        if (point(lane) > 0) call drop_anchor(crew(lane), iterates(lane))
        call set_out(lane)
      end do
    end subroutine move_on_from_solved

    subroutine set_out(lane)
      integer, intent(in) :: lane

      if (point(lane) > 0) then
        call set_goal(crew(lane), parameters(:, point(lane)), settings, guesses(lane))
      else
        guesses(lane)%is_new = .true.
        guesses(lane)%is_idle = .true.
      end if
    end subroutine set_out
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
      if (solvable(i)) solvable(i) = is_within_reach(parameters(:, order(i)))
    end do
    queue = partition(pack(order, solvable))
  end subroutine screen_points
end module block_solver
