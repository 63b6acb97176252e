!> When a curve is above zero in each lane, even if only between two points of the mesh.
module spans
  use interpolation, only: at_points, horner, mesh_t, place_t, quartics, slope, time_at
  use peaks, only: climb_beside, top_margin
  use platform, only: lanes, rough
  use switches, only: at_least, blend, exceeds
  implicit none(type, external)
  private
  public :: span_t, first_span_above, last_time_above, minus

  !> The days on which a span starts and ends; zeros where there is none.
  type :: span_t
    logical :: found(lanes) = .false.
    real(rough) :: start(lanes) = 0, finish(lanes) = 0
  end type span_t

  !> Where a curve is first met above zero: at a point or, if `hidden`, at a top beside it.
  type :: sighting_t
    logical :: found(lanes), hidden(lanes)
    real(rough) :: point(lanes)
    type(place_t) :: top
  end type sighting_t

  integer, parameter :: earlier = -1, later = 1

contains

  !> Each lane's values minus its level.
  pure function minus(mesh, values, level) result(excess)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), level(lanes)
    real(rough) :: excess(lanes, 0:mesh%final)
    integer :: j

    do j = 0, mesh%final
      excess(:, j) = values(:, j) - level
    end do
  end function minus

  pure function first_span_above(mesh, values) result(span)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final)
    type(span_t) :: span
    type(sighting_t) :: seen

    seen = sighting(mesh, values, mesh%last, later)
    span%found = seen%found
    if (.not. any(seen%found)) return
    span%start = crossing(mesh, values, seen, earlier, spread(0.0_rough, 1, lanes))
    seen%point = end_of_run(mesh%final, values, seen%point, mesh%last)
    span%finish = crossing(mesh, values, seen, later, mesh%last)
  end function first_span_above

  !> The end of the last span above zero, looking no further than the point `last`; else 0.
  pure function last_time_above(mesh, values, last) result(time)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), last(lanes)
    real(rough) :: time(lanes)

    time = crossing(mesh, values, sighting(mesh, values, last, earlier), later, last)
  end function last_time_above

  !> Searches the points up to `last`, going in `direction`.
  pure function sighting(mesh, values, last, direction) result(seen)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), last(lanes)
    integer, intent(in) :: direction
    type(sighting_t) :: seen
    real(rough) :: from(lanes), to(lanes), height(lanes)
    logical :: missed(lanes)

    from = 0
    to = min(last, mesh%last)
    do
      seen%point = first_in_reach(mesh%final, values, from, to, direction)
      seen%found = seen%point >= 0
      height = at_points(values, seen%point)
      seen%hidden = seen%found .and. .not. height > 0
      if (.not. any(seen%hidden)) exit
      call climb_beside(mesh, values, seen%point, seen%hidden, height, seen%top)
      missed = seen%hidden .and. .not. height > 0
      if (.not. any(missed)) exit
      where (missed .and. direction == later) from = seen%point + 1
      where (missed .and. direction == earlier) to = seen%point - 1
    end do
  end function sighting

  !> When the curve passes zero on one side of a sighting, or reaches the point `limit` before that.
  pure function crossing(mesh, values, seen, side, limit) result(time)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), limit(lanes)
    type(sighting_t), intent(in) :: seen
    integer, intent(in) :: side
    real(rough) :: time(lanes), outside(lanes)
    type(place_t) :: place
    integer :: lane, j, beyond

    do lane = 1, lanes
      if (seen%hidden(lane)) then
        place%interval(lane) = seen%top%interval(lane)
        place%x(lane) = seen%top%x(lane)
        outside(lane) = merge(0, -1, place%x(lane) > 0) + max(side, 0)
      else
        j = max(int(seen%point(lane)), 0)
        beyond = merge(j + side, j, seen%found(lane) .and. j /= int(limit(lane)))
        place%interval(lane) = max((max(j, beyond) + 1)/2, 1)
        place%x(lane) = j - (2*place%interval(lane) - 1)
        outside(lane) = place%x(lane) + (beyond - j)
      end if
    end do
    call find_root(quartics(mesh, values, place%interval), outside, place%x)
    time = merge(time_at(mesh, place), 0.0_rough, seen%found)
  end function crossing

  !> Moves x from above zero to the root on the way to `outside`: Newton's method, kept inside a
  !> shrinking bracket.
  pure subroutine find_root(c, outside, x)
    real(rough), intent(in) :: c(lanes, 0:4), outside(lanes)
    real(rough), intent(inout) :: x(lanes)
    real(rough), parameter :: close_enough = 1.0e-5_rough
    real(rough), dimension(lanes) :: above, below, height, rise, moved
    real(rough) :: is_above, next
    integer :: iteration, lane

    above = x
    below = outside
    height = abs(horner(c, above))
    x = above + (below - above)*height/(height + abs(horner(c, below)) + tiny(x))
    do iteration = 1, 40
      height = horner(c, x)
      rise = slope(c, x)
      !$omp simd
      do lane = 1, lanes
        is_above = exceeds(height(lane), 0.0_rough)
        above(lane) = blend(is_above, x(lane), above(lane))
        below(lane) = blend(is_above, below(lane), x(lane))
        next = x(lane) - height(lane)/rise(lane)
        next = merge(next, (above(lane) + below(lane))/2, &
          (next - above(lane))*(next - below(lane)) <= 0)
        moved(lane) = abs(next - x(lane))
        x(lane) = next
      end do
      if (count(moved > close_enough) == 0) exit
    end do
  end subroutine find_root

  !> The first point, going in `direction`, at or beside which the curve may be above zero; or -1.
  !> A point at exactly zero is not above it, or it would be taken for a top that hides the span.
  pure function first_in_reach(final, values, from, to, direction) result(point)
    integer, intent(in) :: final, direction
    real(rough), intent(in) :: values(lanes, 0:final), from(lanes), to(lanes)
    real(rough) :: point(lanes), searching(lanes), found
    integer :: lane, j, last, before, after

    point = -1
    searching = at_least(to, from)
    last = int(maxval(to))
    do j = merge(0, last, direction == later), merge(last, 0, direction == later), direction
      before = max(j - 1, 0)
      after = min(j + 1, final)
      !$omp simd
      do lane = 1, lanes
        found = searching(lane)*at_least(min(j - from(lane), to(lane) - j, &
          max(values(lane, j) - tiny(found), top_margin(values(lane, before), values(lane, j), &
          values(lane, after), 0.0_rough))), 0.0_rough)
        point(lane) = point(lane) + found*(j + 1)
        searching(lane) = searching(lane) - found
      end do
      if (mod(j, 8) == 0) then
        if (count(searching > 0) == 0) exit
      end if
    end do
  end function first_in_reach

  !> The last of the points above zero that follow `point` without a break.
  pure function end_of_run(final, values, point, last) result(finish)
    integer, intent(in) :: final
    real(rough), intent(in) :: values(lanes, 0:final), point(lanes), last(lanes)
    real(rough) :: finish(lanes), broken
    integer :: lane, j

    finish = last
    do j = 0, final - 1
      !$omp simd
      do lane = 1, lanes
        broken = at_least(min(j - point(lane), 0 - values(lane, j + 1)), 0.0_rough)
        finish(lane) = min(finish(lane), final - broken*(final - j))
      end do
    end do
  end function end_of_run
end module spans
