!> Solves a block of points. Each lane walks its own stretch of them, in the order given.
module block_solver
  use batches, only: batch_t, clear_lane, copy_lane, release, reserve
  use borders, only: border_t
  use continuation, only: is_at_goal, react, set_goal, settings_t, walker_t
  use newton, only: newton_round, round_t
  use optimality_system, only: n_inputs
  use platform, only: dp, lanes
  use records, only: record_derivatives, record_solution, records_t
  use routes, only: weight_input, with_weight
  use schema, only: status_converged, status_not_converged, status_pending
  use sensitivities, only: differentiate, tangent_t
  use verdicts, only: screen
  implicit none(type, external)
  private
  public :: solve_block_of_points, n_counters

  !> What `work` counts: Newton rounds and their intervals, in lanes that were busy and in all.
  integer, parameter :: n_counters = 4
  !> An idle lane takes over half of the longest stretch, if that has this many points left.
  integer, parameter :: worth_sharing = 6

  !> Solutions whose derivatives are still to be taken.
  type :: waiting_t
    type(batch_t) :: batch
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
    type(border_t) :: border
    type(walker_t), allocatable :: walkers(:)
    type(round_t) :: rounds(lanes)
    integer, allocatable :: queue(:)
    integer :: next(lanes), last(lanes), point(lanes), lane
    logical :: out_of_memory

    work = 0
    call reserve(batch, waiting%batch, settings%most_intervals, out_of_memory)
    call screen_points(parameters, order, output, queue)
    if (out_of_memory) return

    allocate (walkers(lanes))
    last = [((size(queue)*lane + lanes - 1)/lanes, lane=1, lanes)]
    next = eoshift(last, -1) + 1
    do lane = 1, lanes
      call take_next_point(lane)
    end do

    do while (any(point > 0))
      call newton_round(batch, border, any(is_at_goal(walkers)), rounds)
      work = work + [count(point > 0), sum(batch%intervals), lanes, lanes*batch%n]
      do lane = 1, lanes
        if (point(lane) > 0) call react(walkers(lane), rounds(lane), settings, batch, lane)
      end do
      call record_settled(batch, walkers, point, waiting, output)
      do lane = 1, lanes
        if (point(lane) > 0 .and. walkers(lane)%status /= status_pending) call take_next_point(lane)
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
        call clear_lane(batch, lane)
      else
        point(lane) = queue(next(lane))
        next(lane) = next(lane) + 1
        call set_goal(walkers(lane), parameters(:, point(lane)), settings, batch, lane)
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

  subroutine record_settled(batch, walkers, point, waiting, output)
    type(batch_t), intent(in) :: batch
    type(walker_t), intent(in) :: walkers(lanes)
    integer, intent(in) :: point(lanes)
    type(waiting_t), intent(inout) :: waiting
    type(records_t), intent(in) :: output
    integer :: lane

    do lane = 1, lanes
      associate (walker => walkers(lane))
        if (point(lane) == 0 .or. walker%status == status_pending) cycle
        output%status(point(lane)) = walker%status
        if (walker%status /= status_converged) cycle
        call record_solution(output, point(lane), walker%goal, walker%q, walker%solution)
        if (any(output%wrt == 0)) cycle

        waiting%count = waiting%count + 1
        waiting%points(waiting%count) = point(lane)
        waiting%parameters(:, waiting%count) = with_weight(walker%goal, batch%weight(lane))
        call copy_lane(batch, lane, waiting%batch, waiting%count)
        if (waiting%count == lanes) call differentiate_waiting(waiting, output)
      end associate
    end do
  end subroutine record_settled

  subroutine differentiate_waiting(waiting, output)
    type(waiting_t), intent(inout) :: waiting
    type(records_t), intent(in) :: output
    type(tangent_t) :: tangents(size(output%wrt), lanes)
    integer :: lane

    if (waiting%count == 0) return
    do lane = waiting%count + 1, lanes
      call clear_lane(waiting%batch, lane)
    end do
    call differentiate(waiting%batch, waiting%parameters, output%wrt, weight_input, tangents)
    do lane = 1, waiting%count
      call record_derivatives(output, waiting%points(lane), waiting%parameters(:, lane), &
        waiting%batch%q(lane, :), tangents(:, lane))
    end do
    waiting%count = 0
  end subroutine differentiate_waiting
end module block_solver
