!> Solves a block of points. Each lane walks its own stretch of them, in the order given.
module block_solver
  use accuracy, only: solution_t
  use batches, only: batch_t, n_borders, release, reserve
  use continuation, only: has_converged, react
  use exchange, only: guess_t, load_lanes, read_change, read_lanes
  use newton, only: newton_round, round_t
  use optimality_system, only: n_inputs
  use paths, only: copy_path, path_t
  use platform, only: dp, lanes
  use records, only: record_derivatives, record_solution, records_t
  use routes, only: seeks_weight, weight_input, with_weight
  use schema, only: status_converged, status_not_converged, status_pending
  use sensitivities, only: differentiate, tangent_t
  use verdicts, only: screen
  use walkers, only: is_at_goal, set_goal, settings_t, walker_t
  implicit none(type, external)
  private
  public :: solve_block_of_points, n_counters

  !> What `work` counts: the busy lanes' rounds, their intervals, and the intervals of all lanes.
  integer, parameter :: n_counters = 3
  !> An idle lane takes over half of the longest stretch, if that has this many points left.
  integer, parameter :: worth_sharing = 6

  !> Solutions whose derivatives are still to be taken.
  type :: waiting_t
    type(batch_t) :: batch
    type(guess_t) :: solutions(lanes)
    integer :: count = 0, points(lanes) = 0
    real(dp) :: parameters(n_inputs, lanes) = 0
  end type waiting_t

contains

  subroutine solve_block_of_points(parameters, order, settings, output, work)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(in) :: order(:)
    type(settings_t), intent(in) :: settings
    type(records_t), intent(in) :: output
    real(dp), intent(out) :: work(n_counters)
    type(batch_t) :: batch
    type(waiting_t) :: waiting
    type(walker_t) :: crew(lanes)
    type(guess_t) :: guesses(lanes)
    type(path_t) :: iterates(lanes), errors(lanes)
    type(solution_t) :: solution
    type(round_t) :: rounds(lanes)
    real(dp) :: amounts(lanes, n_borders)
    integer, allocatable :: queue(:)
    integer :: next(lanes), last(lanes), point(lanes), lane
    logical :: out_of_memory, converged(lanes)

    work = 0
    call reserve(batch, waiting%batch, settings%most_intervals, out_of_memory)
    call screen_points(parameters, order, output, queue)
    if (out_of_memory) return

    last = [((size(queue)*lane + lanes - 1)/lanes, lane=1, lanes)]
    next = eoshift(last, -1) + 1
    do lane = 1, lanes
      call take_next_point(lane)
    end do

    do while (any(point > 0))
      call load_lanes(batch, guesses)
      call newton_round(batch, is_at_goal(crew), rounds, amounts)
      work = work + [count(point > 0), sum(batch%intervals), lanes*batch%n]
      converged = point > 0 .and. has_converged(crew, rounds, settings)
      call read_lanes(batch, converged, iterates)
      call read_change(batch, converged .and. is_at_goal(crew), batch%error, amounts, errors)

      do lane = 1, lanes
        if (point(lane) == 0) cycle
        call react(crew(lane), rounds(lane), iterates(lane), errors(lane), settings, &
          guesses(lane), solution)
        if (crew(lane)%status == status_pending) cycle
        call record_settled(crew(lane), solution, point(lane), waiting, output)
        call take_next_point(lane)
      end do
    end do
    call differentiate_waiting(waiting, output)
    call release(batch)

  contains

    subroutine take_next_point(lane)
      integer, intent(in) :: lane
      integer :: busiest

      if (next(lane) > last(lane)) then
        busiest = maxloc(last - next, 1)
        if (last(busiest) - next(busiest) + 1 >= worth_sharing) then
          last(lane) = last(busiest)
          next(lane) = (next(busiest) + last(busiest))/2 + 1
          last(busiest) = next(lane) - 1
        end if
      end if
      if (next(lane) > last(lane)) then
        point(lane) = 0
        guesses(lane)%is_new = .true.
        guesses(lane)%is_idle = .true.
      else
        point(lane) = queue(next(lane))
        next(lane) = next(lane) + 1
        call set_goal(crew(lane), parameters(:, point(lane)), settings, guesses(lane))
      end if
    end subroutine take_next_point
  end subroutine solve_block_of_points

  !> Records the points that cannot have a solution, and queues the others.
  subroutine screen_points(parameters, order, output, queue)
    real(dp), intent(in) :: parameters(:, :)
    integer, intent(in) :: order(:)
    type(records_t), intent(in) :: output
    integer, allocatable, intent(out) :: queue(:)
    logical, allocatable :: solvable(:)
    integer :: i, status

    allocate (solvable(size(order)))
    do i = 1, size(order)
      status = screen(parameters(:, order(i)))
      solvable(i) = status == status_pending
      output%status(order(i)) = merge(status_not_converged, status, solvable(i))
    end do
    queue = pack(order, solvable)
  end subroutine screen_points

  subroutine record_settled(walker, solution, point, waiting, output)
    type(walker_t), intent(in) :: walker
    type(solution_t), intent(in) :: solution
    integer, intent(in) :: point
    type(waiting_t), intent(inout) :: waiting
    type(records_t), intent(in) :: output

    output%status(point) = walker%status
    if (walker%status /= status_converged) return
    call record_solution(output, point, walker%goal, walker%q, solution)
    if (any(output%wrt == 0)) return

    waiting%count = waiting%count + 1
    waiting%points(waiting%count) = point
    waiting%parameters(:, waiting%count) = with_weight(walker%goal, walker%anchor%weight)
    associate (kept => waiting%solutions(waiting%count))
      call copy_path(walker%anchor, kept%path)
      kept%q = walker%q
      kept%seeks_weight = seeks_weight(walker%goal)
    end associate
    if (waiting%count == lanes) call differentiate_waiting(waiting, output)
  end subroutine record_settled

  subroutine differentiate_waiting(waiting, output)
    type(waiting_t), intent(inout) :: waiting
    type(records_t), intent(in) :: output
    type(tangent_t) :: tangents(size(output%wrt), lanes)
    integer :: lane

    if (waiting%count == 0) return
    waiting%solutions%is_new = .true.
    waiting%solutions%is_idle = [(lane > waiting%count, lane=1, lanes)]
    call load_lanes(waiting%batch, waiting%solutions)
    call differentiate(waiting%batch, waiting%parameters, output%wrt, weight_input, tangents)
    do lane = 1, waiting%count
      call record_derivatives(output, waiting%points(lane), waiting%parameters(:, lane), &
        waiting%batch%q(lane, :), tangents(:, lane))
    end do
    waiting%count = 0
  end subroutine differentiate_waiting
end module block_solver
