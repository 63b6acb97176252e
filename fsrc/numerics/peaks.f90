!> The maximum of a curve's interpolant in each lane. A discrete maximum is a mesh point whose value
!> is at least that of both neighbours. The quartics beside each one that may matter are maximised.
module peaks
  use interpolation, only: horner, in_adjacent_interval, mesh_t, place_t, quartics, slope, &
    value_at
  use platform, only: lanes, lp
  use switches, only: at_least, blend, exceeds
  implicit none(type, external)
  private
  public :: find_peak, peak_with_uncertainty, highest, highest_among, highest_point, &
    maximise_beside, maximum_margin

  !> Newton's method stops at a step of this length, which leaves about its square in x and its
  !> fourth power in the value. The limit allows four bounded steps across an interval, and four
  !> more.
  real(lp), parameter :: step_tolerance = 1.0e-3_lp
  integer, parameter :: most_iterations = 8

contains

  pure subroutine find_peak(mesh, values, peak, place)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final)
    real(lp), intent(out) :: peak(lanes)
    type(place_t), intent(out) :: place

    peak = highest_point(mesh, values)
    call maximise_among(mesh, values, spread(0.0_lp, 1, lanes), mesh%last, peak, place)
  end subroutine find_peak

  !> The interpolation error of a peak at time t is estimated as |p(t) - q(t)|, where p is the
  !> quartic of its interval and q that of the nearer adjacent one.
  pure subroutine peak_with_uncertainty(mesh, values, peak, uncertainty)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final)
    real(lp), intent(out) :: peak(lanes), uncertainty(lanes)
    type(place_t) :: place

    call find_peak(mesh, values, peak, place)
    uncertainty = abs(value_at(mesh, values, in_adjacent_interval(mesh, place)) - peak)
  end subroutine peak_with_uncertainty

  pure function highest(mesh, values) result(peak)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final)
    real(lp) :: peak(lanes)
    type(place_t) :: place

    call find_peak(mesh, values, peak, place)
  end function highest

  !> The highest value at the points `first` to `last`, or beside a discrete maximum among them.
  pure function highest_among(mesh, values, first, last) result(peak)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), first(lanes), last(lanes)
    real(lp) :: peak(lanes), to(lanes), outside
    type(place_t) :: place
    integer :: lane, j

    to = min(last, mesh%last)
    peak = -huge(peak)
    do j = int(minval(first)), int(maxval(to))
      !$omp simd
      do lane = 1, lanes
        outside = exceeds(max(first(lane) - j, j - to(lane)), 0.0_lp)
        peak(lane) = max(peak(lane), values(lane, j) - outside*huge(peak))
      end do
    end do
    call maximise_among(mesh, values, first, to, peak, place)
  end function highest_among

  !> The highest value at the points themselves.
  pure function highest_point(mesh, values) result(value)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final)
    real(lp) :: value(lanes)
    integer :: lane, j

    value = values(:, 0)
    do j = 2, mesh%final, 2
      !$omp simd
      do lane = 1, lanes
        value(lane) = max(value(lane), max(values(lane, j - 1), values(lane, j)))
      end do
    end do
  end function highest_point

  !> Not negative if `here` is a discrete maximum beside which the curve may reach `level`. The
  !> overshoot is bounded by (here - before) + (here - after), which is eight times the most that a
  !> parabola through evenly spaced points can have.
  elemental real(lp) function maximum_margin(before, here, after, level)
    real(lp), intent(in) :: before, here, after, level

    maximum_margin = min(here - max(before, after), (here - level) + (here - before) &
      + (here - after))
  end function maximum_margin

  !> Raises `peak` to the highest value beside the discrete maxima among the points `first` to
  !> `last`. Each pass takes the outermost two.
  pure subroutine maximise_among(mesh, values, first, last, peak, place)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), first(lanes), last(lanes)
    real(lp), intent(inout) :: peak(lanes)
    type(place_t), intent(inout) :: place
    real(lp), dimension(lanes) :: from, to, maxima, height

    from = first
    to = last
    height = -huge(height)
    do
      call bracket_maxima(mesh%final, values, peak, from, to, maxima)
      if (any(maxima > 0)) call maximise_beside(mesh, values, from, maxima > 0, height, place)
      if (any(maxima > 1)) call maximise_beside(mesh, values, to, maxima > 1, height, place)
      peak = max(peak, height)
      if (all(maxima <= 2)) exit
      from = from + 1
      to = to - 1
    end do
  end subroutine maximise_among

  !> Counts the discrete maxima that may reach `level`, and moves `from` and `to` to the outermost.
  pure subroutine bracket_maxima(final, values, level, from, to, maxima)
    integer, intent(in) :: final
    real(lp), intent(in) :: values(lanes, 0:final), level(lanes)
    real(lp), intent(inout) :: from(lanes), to(lanes)
    real(lp), intent(out) :: maxima(lanes)
    real(lp) :: from_end(lanes), from_start(lanes), mask
    integer :: lane, j, before, after

    from_end = 0
    from_start = 0
    maxima = 0
    do j = int(minval(from)), int(maxval(to))
      before = max(j - 1, 0)
      after = min(j + 1, final)
      !$omp simd
      do lane = 1, lanes
        mask = at_least(min(j - from(lane), to(lane) - j, maximum_margin(values(lane, before), &
          values(lane, j), values(lane, after), level(lane))), 0.0_lp)
        maxima(lane) = maxima(lane) + mask
        from_end(lane) = max(from_end(lane), mask*(final - j))
        from_start(lane) = max(from_start(lane), mask*j)
      end do
    end do
    from = final - from_end
    to = from_start
  end subroutine bracket_maxima

  !> Raises `height` and moves `place` in the wanted lanes, if the curve is higher beside `point`.
  pure subroutine maximise_beside(mesh, values, point, wanted, height, place)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(lanes, 0:mesh%final), point(lanes)
    logical, intent(in) :: wanted(lanes)
    real(lp), intent(inout) :: height(lanes)
    type(place_t), intent(inout) :: place
    real(lp) :: c(lanes, 0:4), x(lanes), value(lanes), mask(lanes), higher
    integer :: side, k(lanes), j(lanes), lane

    mask = merge(1, 0, wanted)
    j = int(blend(mask, point, 1.0_lp))
    do side = 1, 2
      k = max(min((j + side)/2, int(mesh%last)/2), 1)
      c = quartics(mesh, values, k)
      x = j - (2*k - 1)
      call maximise_quartic(c, mask, x)
      value = horner(c, x)
      !$omp simd
      do lane = 1, lanes
        higher = mask(lane)*exceeds(value(lane), height(lane))
        place%interval(lane) = place%interval(lane) + int(higher)*(k(lane) - place%interval(lane))
        place%x(lane) = blend(higher, x(lane), place%x(lane))
        height(lane) = blend(higher, value(lane), height(lane))
      end do
      if (iand(iall(j), 1) == 1) exit
    end do
  end subroutine maximise_beside

  !> Newton's method for p'(x) = 0 in [-1, 1]: x <- x - p' / min(p'', -2 |p'|). The bound on p''
  !> makes each step go uphill, by at most 1/2.
  pure subroutine maximise_quartic(c, mask, x)
    real(lp), intent(in) :: c(lanes, 0:4), mask(lanes)
    real(lp), intent(inout) :: x(lanes)
    real(lp) :: derivative(lanes), moved(lanes), curvature, next
    integer :: iteration, lane

    do iteration = 1, most_iterations
      derivative = slope(c, x)
      !$omp simd
      do lane = 1, lanes
        curvature = min(2*c(lane, 2) + x(lane)*(6*c(lane, 3) + x(lane)*12*c(lane, 4)), &
          -2*abs(derivative(lane)), -tiny(next))
        next = max(-1.0_lp, min(1.0_lp, x(lane) - derivative(lane)/curvature))
        moved(lane) = mask(lane)*abs(next - x(lane))
        x(lane) = next
      end do
      if (count(moved > step_tolerance) == 0) exit
    end do
  end subroutine maximise_quartic
end module peaks
