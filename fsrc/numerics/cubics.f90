!> One quantity within one step, as the cubic that matches its values and slopes at both ends.
!> It is of the same order as RK4, so peaks and crossings are as good as the steps' ends.
module cubics
  use platform, only: dp
  implicit none(type, external)
  private
  public :: hermite, highest_value, part_above

  !> c(0) + c(1) s + c(2) s**2 + c(3) s**3, with s from 0 to 1.
  type, public :: cubic
    real(dp) :: c(0:3)
  end type cubic

contains

  !> The slopes are per step, not per day.
  pure type(cubic) function hermite(first, last, first_slope, last_slope)
    real(dp), intent(in) :: first, last, first_slope, last_slope

    associate (rise => last - first)
      hermite%c = [first, first_slope, 3*rise - 2*first_slope - last_slope, &
                   first_slope + last_slope - 2*rise]
    end associate
  end function hermite

  pure real(dp) function highest_value(curve)
    type(cubic), intent(in) :: curve

    highest_value = maxval(value_at(curve, monotone_breaks(curve)))
  end function highest_value

  !> The share of the step during which the curve lies above `level`, and the area between them.
  pure subroutine part_above(curve, level, share, area)
    type(cubic), intent(in) :: curve
    real(dp), intent(in) :: level
    real(dp), intent(out) :: share, area
    real(dp) :: s(4), first, last, simpson(3)
    logical :: above(4)
    integer :: k

    s = monotone_breaks(curve)
    above = value_at(curve, s) > level
    share = 0
    area = 0
    do k = 1, 3
      if (.not. (above(k) .or. above(k + 1))) cycle
      first = s(k)
      last = s(k + 1)
      if (.not. above(k)) first = crossing(curve, level, s(k), s(k + 1))
      if (.not. above(k + 1)) last = crossing(curve, level, s(k + 1), s(k))
      simpson = [1, 4, 1]*(value_at(curve, [first, (first + last)/2, last]) - level)/6
      share = share + (last - first)
      area = area + (last - first)*sum(simpson)
    end do
  end subroutine part_above

  elemental real(dp) function value_at(curve, s)
    type(cubic), intent(in) :: curve
    real(dp), intent(in) :: s

    value_at = curve%c(0) + s*(curve%c(1) + s*(curve%c(2) + s*curve%c(3)))
  end function value_at

  !> Both ends and the turning points, in order; a turning point that is missing repeats an end.
  pure function monotone_breaks(curve) result(s)
    type(cubic), intent(in) :: curve
    real(dp) :: s(4)
    real(dp) :: slope(0:2), discriminant, pivot, roots(2)

    ! Scaled, since the squares of a dying epidemic's numbers underflow.
    slope = [1, 2, 3]*curve%c(1:)/max(maxval(abs(curve%c(1:))), tiny(1.0_dp))
    discriminant = slope(1)**2 - 4*slope(0)*slope(2)
    roots = 0
    if (discriminant > 0) then
      pivot = -(slope(1) + sign(sqrt(discriminant), slope(1)))/2
      if (abs(slope(0)) < abs(pivot)) roots(1) = max(slope(0)/pivot, 0.0_dp)
      if (abs(pivot) < abs(slope(2))) roots(2) = max(pivot/slope(2), 0.0_dp)
    end if
    s = [0.0_dp, minval(roots), maxval(roots), 1.0_dp]
  end function monotone_breaks

  !> Where the curve meets `level`, given one place below it and one above.
  pure real(dp) function crossing(curve, level, place_below, place_above)
    type(cubic), intent(in) :: curve
    real(dp), intent(in) :: level, place_below, place_above
    ! To 1e-9 of a step.
    integer, parameter :: bisections = 30
    real(dp) :: below, above
    integer :: k

    below = place_below
    above = place_above
    do k = 1, bisections
      crossing = (below + above)/2
      if (value_at(curve, crossing) > level) then
        above = crossing
      else
        below = crossing
      end if
    end do
  end function crossing
end module cubics
