!> Shares out a block's points by work stealing. Each lane has its own range of them, in order.
module queues
  use platform, only: lanes
  implicit none(type, external)
  private
  public :: queue_t, partition, take_point

  type :: queue_t
    integer, allocatable :: points(:)
    !> The places in `points` that each lane has left.
    integer :: next(lanes), last(lanes)
  end type queue_t

  !> An idle lane takes half of the longest range, if that has this many points left. Empirical: it
  !> trades idle lanes against a start far from any solution that the lane has.
  integer, parameter :: least_to_split = 6

contains

  pure function partition(points) result(queue)
    integer, intent(in) :: points(:)
    type(queue_t) :: queue
    integer :: lane

    allocate (queue%points, source=points)
    queue%last = [((size(points)*lane + lanes - 1)/lanes, lane=1, lanes)]
    queue%next = eoshift(queue%last, -1) + 1
  end function partition

  !> The lane's next point, or 0 if there is none for it.
  pure subroutine take_point(queue, lane, point)
    type(queue_t), intent(inout) :: queue
    integer, intent(in) :: lane
    integer, intent(out) :: point
    integer :: busiest

    associate (next => queue%next, last => queue%last)
      if (next(lane) > last(lane)) then
        busiest = maxloc(last - next, 1)
        if (last(busiest) - next(busiest) + 1 >= least_to_split) then
          last(lane) = last(busiest)
          next(lane) = (next(busiest) + last(busiest))/2 + 1
          last(busiest) = next(lane) - 1
        end if
      end if
      point = 0
      if (next(lane) > last(lane)) return
      point = queue%points(next(lane))
      next(lane) = next(lane) + 1
    end associate
  end subroutine take_point
end module queues
