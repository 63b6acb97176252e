!> The highest value of a curve in each lane, even where it lies between the points of the mesh.
module peaks
  use interpolation, only: horner, mesh_t, place_t, quartics, seen_from_next_door, slope, value_at
  use platform, only: lanes, rough
  use switches, only: at_least, blend, exceeds
  implicit none(type, external)
  private
  public :: find_peak, read_peak, highest, highest_among, highest_point, climb_beside, top_margin

contains

  pure subroutine find_peak(mesh, values, peak, place)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final)
    real(rough), intent(out) :: peak(lanes)
    type(place_t), intent(out) :: place

    peak = highest_point(mesh, values)
    call climb_tops(mesh, values, spread(0.0_rough, 1, lanes), mesh%last, peak, place)
  end subroutine find_peak

  !> A peak lies between the points, so it is in doubt by as much as two quartics differ there.
  pure subroutine read_peak(mesh, values, peak, doubt)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final)
    real(rough), intent(out) :: peak(lanes), doubt(lanes)
    type(place_t) :: place

    call find_peak(mesh, values, peak, place)
    doubt = abs(value_at(mesh, values, seen_from_next_door(mesh, place)) - peak)
  end subroutine read_peak

  pure function highest(mesh, values) result(peak)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final)
    real(rough) :: peak(lanes)
    type(place_t) :: place

    call find_peak(mesh, values, peak, place)
  end function highest

  !> The highest value at the points `first` to `last`, or beside a top among them.
  pure function highest_among(mesh, values, first, last) result(peak)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), first(lanes), last(lanes)
    real(rough) :: peak(lanes), to(lanes), outside
    type(place_t) :: place
    integer :: lane, j

    to = min(last, mesh%last)
    peak = -huge(peak)
    do j = int(minval(first)), int(maxval(to))
      !$omp simd
      do lane = 1, lanes
        outside = exceeds(max(first(lane) - j, j - to(lane)), 0.0_rough)
        peak(lane) = max(peak(lane), values(lane, j) - outside*huge(peak))
      end do
    end do
    call climb_tops(mesh, values, first, to, peak, place)
  end function highest_among

  !> The highest value at the points themselves.
  pure function highest_point(mesh, values) result(top)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final)
    real(rough) :: top(lanes)
    integer :: lane, j

    top = values(:, 0)
    do j = 2, mesh%final, 2
      !$omp simd
      do lane = 1, lanes
        top(lane) = max(top(lane), max(values(lane, j - 1), values(lane, j)))
      end do
    end do
  end function highest_point

  !> Not negative if `here` is a top, and so sharp that the curve may reach `level` beside it.
  elemental real(rough) function top_margin(before, here, after, level)
    real(rough), intent(in) :: before, here, after, level

    top_margin = min(here - max(before, after), (here - level) + (here - before) + (here - after))
  end function top_margin

  !> Raises `peak` to what the curve reaches beside the tops among the points `first` to `last`.
  pure subroutine climb_tops(mesh, values, first, last, peak, place)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), first(lanes), last(lanes)
    real(rough), intent(inout) :: peak(lanes)
    type(place_t), intent(inout) :: place
    real(rough), dimension(lanes) :: from, to, tops, height

    from = first
    to = last
    height = -huge(height)
    do
      call narrow_to_tops(mesh%final, values, peak, from, to, tops)
      if (any(tops > 0)) call climb_beside(mesh, values, from, tops > 0, height, place)
      if (any(tops > 1)) call climb_beside(mesh, values, to, tops > 1, height, place)
      peak = max(peak, height)
      if (all(tops <= 2)) exit
      from = from + 1
      to = to - 1
    end do
  end subroutine climb_tops

  !> Counts the tops that may reach `level`, and moves `from` and `to` to the outermost.
  pure subroutine narrow_to_tops(final, values, level, from, to, tops)
    integer, intent(in) :: final
    real(rough), intent(in) :: values(lanes, 0:final), level(lanes)
    real(rough), intent(inout) :: from(lanes), to(lanes)
    real(rough), intent(out) :: tops(lanes)
    real(rough) :: from_end(lanes), from_start(lanes), counts
    integer :: lane, j, before, after

    from_end = 0
    from_start = 0
    tops = 0
    do j = int(minval(from)), int(maxval(to))
      before = max(j - 1, 0)
      after = min(j + 1, final)
      !$omp simd
      do lane = 1, lanes
        counts = at_least(min(j - from(lane), to(lane) - j, top_margin(values(lane, before), &
          values(lane, j), values(lane, after), level(lane))), 0.0_rough)
        tops(lane) = tops(lane) + counts
        from_end(lane) = max(from_end(lane), counts*(final - j))
        from_start(lane) = max(from_start(lane), counts*j)
      end do
    end do
    from = final - from_end
    to = from_start
  end subroutine narrow_to_tops

  !> Raises `height` and moves `place` in the wanted lanes, if the curve is higher beside `point`.
  pure subroutine climb_beside(mesh, values, point, wanted, height, place)
    type(mesh_t), intent(in) :: mesh
    real(rough), intent(in) :: values(lanes, 0:mesh%final), point(lanes)
    logical, intent(in) :: wanted(lanes)
    real(rough), intent(inout) :: height(lanes)
    type(place_t), intent(inout) :: place
    real(rough) :: c(lanes, 0:4), x(lanes), top(lanes), counts(lanes), higher
    integer :: side, k(lanes), j(lanes), lane

    counts = merge(1, 0, wanted)
    j = int(blend(counts, point, 1.0_rough))
    do side = 1, 2
      k = max(min((j + side)/2, int(mesh%last)/2), 1)
      c = quartics(mesh, values, k)
      x = j - (2*k - 1)
      call climb(c, counts, x)
      top = horner(c, x)
      !$omp simd
      do lane = 1, lanes
        higher = counts(lane)*exceeds(top(lane), height(lane))
        place%interval(lane) = place%interval(lane) + int(higher)*(k(lane) - place%interval(lane))
        place%x(lane) = blend(higher, x(lane), place%x(lane))
        height(lane) = blend(higher, top(lane), height(lane))
      end do
      if (iand(iall(j), 1) == 1) exit
    end do
  end subroutine climb_beside

  !> Newton's method for the top of a quartic, from a point beside it.
  pure subroutine climb(c, counts, x)
    real(rough), intent(in) :: c(lanes, 0:4), counts(lanes)
    real(rough), intent(inout) :: x(lanes)
    real(rough) :: rise(lanes), moved(lanes), curvature, next
    integer :: iteration, lane

    do iteration = 1, 8
      rise = slope(c, x)
      !$omp simd
      do lane = 1, lanes
        curvature = min(2*c(lane, 2) + x(lane)*(6*c(lane, 3) + x(lane)*12*c(lane, 4)), &
          -2*abs(rise(lane)), -tiny(next))
        next = max(-1.0_rough, min(1.0_rough, x(lane) - rise(lane)/curvature))
        moved(lane) = counts(lane)*abs(next - x(lane))
        x(lane) = next
      end do
      if (count(moved > 1.0e-3_rough) == 0) exit
    end do
  end subroutine climb
end module peaks
