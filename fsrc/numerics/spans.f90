!> The spans of time in which a curve is above zero, in each lane. A span may lie wholly between two
!> points of the mesh.
module spans
  use interpolation, only: at_points, horner, mesh_t, place_t, quartics, slope, time_at
  use peaks, only: maximise_beside, maximum_margin
  use platform, only: lanes, lp
  use switches, only: at_least, blend, exceeds
  implicit none(type, external)
  private
  public :: span_t, first_span_above, last_time_above, minus

  !> The days on which a span starts and ends; zeros where there is none.
  type :: span_t
    logical :: found(lanes) = .false.
    real(lp) :: start(lanes) = 0, finish(lanes) = 0
  end type span_t

  !> Where a curve is first found above zero: at a point or, if `is_between`, only at a maximum of
  !> the interpolant beside it.
  type :: detection_t
    logical :: found(lanes), is_between(lanes)
    real(lp) :: point(lanes)
    type(place_t) :: maximum
  end type detection_t

  integer, parameter :: earlier = -1, later = 1
  !> A Newton step of this length leaves about its square. Bisection alone reaches it in 17 steps.
  real(lp), parameter :: root_tolerance = 1.0e-5_lp
  integer, parameter :: most_iterations = 40
  !> A search asks whether all lanes are done only every so many points, as asking is scalar work.
  integer, parameter :: points_per_test = 8

contains

  !> Each lane's values minus its level.
  pure function minus(mesh, values, level) result(difference)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), level(lanes)
    real(lp) :: difference(lanes, 0:mesh%final)
    integer :: j

    do j = 0, mesh%final
      difference(:, j) = values(:, j) - level
    end do
  end function minus

  pure function first_span_above(mesh, values) result(span)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final)
    type(span_t) :: span
    type(detection_t) :: detected

    detected = detection(mesh, values, mesh%last, later)
    span%found = detected%found
    if (.not. any(detected%found)) return
    span%start = crossing(mesh, values, detected, earlier, spread(0.0_lp, 1, lanes))
    detected%point = end_of_run(mesh%final, values, detected%point, mesh%last)
    span%finish = crossing(mesh, values, detected, later, mesh%last)
  end function first_span_above

  !> The end of the last span above zero, looking no further than the point `last`; else 0.
  pure function last_time_above(mesh, values, last) result(time)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), last(lanes)
    real(lp) :: time(lanes)

    time = crossing(mesh, values, detection(mesh, values, last, earlier), later, last)
  end function last_time_above

  !> Searches the points up to `last`, going in `direction`.
  pure function detection(mesh, values, last, direction) result(detected)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), last(lanes)
    integer, intent(in) :: direction
    type(detection_t) :: detected
    real(lp) :: from(lanes), to(lanes), height(lanes)
    logical :: missed(lanes)

    from = 0
    to = min(last, mesh%last)
    do
      detected%point = first_candidate(mesh%final, values, from, to, direction)
      detected%found = detected%point >= 0
      height = at_points(values, detected%point)
      detected%is_between = detected%found .and. .not. height > 0
      if (.not. any(detected%is_between)) exit
      call maximise_beside(mesh, values, detected%point, detected%is_between, height, &
        detected%maximum)
      missed = detected%is_between .and. .not. height > 0
      if (.not. any(missed)) exit
      where (missed .and. direction == later) from = detected%point + 1
      where (missed .and. direction == earlier) to = detected%point - 1
    end do
  end function detection

  !> The time of the root on one side of a detection, or of the point `limit` if that comes first.
  pure function crossing(mesh, values, detected, side, limit) result(time)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), limit(lanes)
    type(detection_t), intent(in) :: detected
    integer, intent(in) :: side
    real(lp) :: time(lanes), outside(lanes)
    type(place_t) :: place
    integer :: lane, j, beyond

    do lane = 1, lanes
      if (detected%is_between(lane)) then
        place%interval(lane) = detected%maximum%interval(lane)
        place%x(lane) = detected%maximum%x(lane)
        outside(lane) = merge(0, -1, place%x(lane) > 0) + max(side, 0)
      else
        j = max(int(detected%point(lane)), 0)
        beyond = merge(j + side, j, detected%found(lane) .and. j /= int(limit(lane)))
        place%interval(lane) = max((max(j, beyond) + 1)/2, 1)
        place%x(lane) = j - (2*place%interval(lane) - 1)
        outside(lane) = place%x(lane) + (beyond - j)
      end if
    end do
    call find_root(quartics(mesh, values, place%interval), outside, place%x)
    time = merge(time_at(mesh, place), 0.0_lp, detected%found)
  end function crossing

  !> Moves x from above zero to the root on the way to `outside`: Newton's method, kept inside a
  !> shrinking bracket.
  pure subroutine find_root(c, outside, x)
    real(lp), intent(in) :: c(lanes, 0:4), outside(lanes)
    real(lp), intent(inout) :: x(lanes)
    real(lp), dimension(lanes) :: above, below, height, derivative, moved
    real(lp) :: is_above, next
    integer :: iteration, lane

    above = x
    below = outside
    height = abs(horner(c, above))
    x = above + (below - above)*height/(height + abs(horner(c, below)) + tiny(x))
    do iteration = 1, most_iterations
      height = horner(c, x)
      derivative = slope(c, x)
      !$omp simd
      do lane = 1, lanes
        is_above = exceeds(height(lane), 0.0_lp)
        above(lane) = blend(is_above, x(lane), above(lane))
        below(lane) = blend(is_above, below(lane), x(lane))
        next = x(lane) - height(lane)/derivative(lane)
        next = merge(next, (above(lane) + below(lane))/2, &
          (next - above(lane))*(next - below(lane)) <= 0)
        moved(lane) = abs(next - x(lane))
        x(lane) = next
      end do
      if (count(moved > root_tolerance) == 0) exit
    end do
  end subroutine find_root

  !> The first point, going in `direction`, at or beside which the curve may be above zero; or -1. A
  !> point at exactly zero does not count as above, or a span that starts on it would be cut short.
  pure function first_candidate(final, values, from, to, direction) result(point)
    integer, intent(in) :: final, direction
    real(lp), intent(in) :: values(lanes, 0:final), from(lanes), to(lanes)
    real(lp) :: point(lanes), searching(lanes), found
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
          max(values(lane, j) - tiny(found), maximum_margin(values(lane, before), values(lane, j), &
          values(lane, after), 0.0_lp))), 0.0_lp)
        point(lane) = point(lane) + found*(j + 1)
        searching(lane) = searching(lane) - found
      end do
      if (mod(j, points_per_test) == 0) then
        if (count(searching > 0) == 0) exit
      end if
    end do
  end function first_candidate

  !> The last of the points above zero that follow `point` without a break.
  pure function end_of_run(final, values, point, last) result(finish)
    integer, intent(in) :: final
    real(lp), intent(in) :: values(lanes, 0:final), point(lanes), last(lanes)
    real(lp) :: finish(lanes), broken
    integer :: lane, j

    finish = last
    do j = 0, final - 1
      !$omp simd
      do lane = 1, lanes
        broken = at_least(min(j - point(lane), 0 - values(lane, j + 1)), 0.0_lp)
        finish(lane) = min(finish(lane), final - broken*(final - j))
      end do
    end do
  end function end_of_run
end module spans
