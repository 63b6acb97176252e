!> Reads values, peaks and crossings between the points of a mesh.
!>
!> A mesh of n intervals has points 0 to 2n: nodes are even and midpoints odd. On each interval
!> the interpolant is the quartic through its three points and the two nearest beyond them. It uses
!> no slopes, because on long intervals the right-hand side magnifies errors of the fast modes.
module interpolation
  use platform, only: dp
  implicit none(type, external)
  private
  public :: place_t, stretch_t, stencil, find_peak, first_stretch_below, &
    last_time_above

  !> A position x, from -1 to 1, in an interval.
  type :: place_t
    integer :: interval = 1
    real(dp) :: x = -1
  end type place_t

  !> The days on which a stretch starts and ends.
  type :: stretch_t
    logical :: found = .false.
    real(dp) :: start = 0, finish = 0
  end type stretch_t

  !> A point this far below the highest one, as a share of the range, cannot lie beside the peak.
  real(dp), parameter :: peak_band = 0.05_dp

contains

  !> The five points of a place, and the weights that give the interpolant there.
  pure subroutine stencil(t, place, points, weights)
    real(dp), intent(in) :: t(0:)
    type(place_t), intent(in) :: place
    integer, intent(out) :: points(5)
    real(dp), intent(out) :: weights(5)
    real(dp) :: a, b, x, cubic

    call outer_points(t, place%interval, points, a, b)
    x = place%x
    cubic = x*(x*x - 1)
    weights(4) = cubic*(x - b)/(a*(a*a - 1)*(a - b))
    weights(5) = cubic*(x - a)/(b*(b*b - 1)*(b - a))
    weights(1:3) = parabola(x) - weights(4)*parabola(a) - weights(5)*parabola(b)
  end subroutine stencil

  pure real(dp) function time_at(t, place)
    real(dp), intent(in) :: t(0:)
    type(place_t), intent(in) :: place
    integer :: middle

    middle = 2*place%interval - 1
    time_at = t(middle) + place%x*(t(middle + 1) - t(middle))
  end function time_at

  !> The highest value beside the points `first` to `last` (by default all), and where it is.
  pure subroutine find_peak(t, values, peak, place, first, last)
    real(dp), intent(in) :: t(0:)
    real(dp), intent(in), contiguous :: values(0:)
    real(dp), intent(out) :: peak
    type(place_t), intent(out) :: place
    integer, intent(in), optional :: first, last
    real(dp) :: c(0:4), x, height, lowest, threshold
    integer :: j, k, from, to, final

    final = ubound(values, 1)
    from = 0
    to = final
    if (present(first)) from = first
    if (present(last)) to = last

    peak = values(from)
    lowest = peak
    !$omp simd reduction(max:peak) reduction(min:lowest)
    do j = from, to
      peak = max(peak, values(j))
      lowest = min(lowest, values(j))
    end do
    threshold = peak - peak_band*(peak - lowest)

    do j = from, to
      if (values(j) < threshold) cycle
      if (values(j) >= peak) place = place_t(j/2 + 1 - j/final, mod(j, 2) - 1 + 2*(j/final))
      if (.not. may_pass(values(max(j - 1, 0)), values(j), values(min(j + 1, final)), peak)) cycle
      do k = max((j + 1)/2, 1), min(j/2 + 1, final/2)
        c = quartic(t, values, k)
        x = climb(c, real(j - (2*k - 1), dp))
        height = horner(c, x)
        if (height > peak) then
          peak = height
          place = place_t(k, x)
        end if
      end do
    end do
  end subroutine find_peak

  !> The first stretch with values below `level`, even one that lies between two mesh points.
  pure function first_stretch_below(t, values, level) result(stretch)
    real(dp), intent(in) :: t(0:), values(0:), level
    type(stretch_t) :: stretch
    real(dp) :: c(0:4), x, point
    integer :: j, k, last

    last = ubound(t, 1)
    if (values(0) < level) stretch = stretch_t(.true., t(0), t(last))
    do j = 1, last
      k = (j + 1)/2
      point = j - (2*k - 1)
      if ((values(j) < level) .neqv. stretch%found) then
        x = time_at(t, place_t(k, root(quartic(t, values, k), level, point - 1, point)))
        if (stretch%found) then
          stretch = stretch_t(.true., stretch%start, x)
          return
        end if
        stretch = stretch_t(.true., x, t(last))
      else if (.not. stretch%found .and. j < last) then
        if (.not. may_pass(-values(j - 1), -values(j), -values(j + 1), -level)) cycle
        do k = (j + 1)/2, j/2 + 1
          c = quartic(t, values, k)
          x = climb(-c, real(j - (2*k - 1), dp))
          if (horner(c, x) >= level) cycle
          point = merge(0, -1, x > 0)
          stretch = stretch_t(.true., time_at(t, place_t(k, root(c, level, point, x))), &
            time_at(t, place_t(k, root(c, level, x, point + 1))))
          return
        end do
      end if
    end do
  end function first_stretch_below

  !> The end of the last stretch with values above `level`, or the first time if there is none.
  pure real(dp) function last_time_above(t, values, level)
    real(dp), intent(in) :: t(0:), values(0:), level
    type(stretch_t) :: mirrored

    mirrored = first_stretch_below(-t(ubound(t, 1):0:-1), -values(ubound(t, 1):0:-1), -level)
    last_time_above = merge(-mirrored%start, t(0), mirrored%found)
  end function last_time_above

  !> Whether `here` is a top, and so sharp that the interpolant may rise above `level` beside it.
  pure logical function may_pass(before, here, after, level)
    real(dp), intent(in) :: before, here, after, level

    may_pass = here >= max(before, after) .and. here + (2*here - before - after) >= level
  end function may_pass

  !> Where a quartic passes `level` between two positions on opposite sides of it: Newton's
  !> method, kept inside a shrinking bracket.
  pure real(dp) function root(c, level, from, to) result(x)
    real(dp), intent(in) :: c(0:4), level, from, to
    real(dp) :: low, high, excess
    logical :: rising
    integer :: iteration

    low = from
    high = to
    rising = horner(c, to) > horner(c, from)
    x = low + (high - low)*(level - horner(c, from))/(horner(c, to) - horner(c, from))
    do iteration = 1, 40
      excess = horner(c, x) - level
      if ((excess > 0) .eqv. rising) then
        high = x
      else
        low = x
      end if
      excess = excess/slope(c, x)
      x = x - excess
      if (abs(excess) < 1.0e-6_dp) exit
      if (.not. (x > low .and. x < high)) x = (low + high)/2
    end do
  end function root

  !> Newton's method for the top of a quartic, from a point beside it.
  pure real(dp) function climb(c, start) result(x)
    real(dp), intent(in) :: c(0:4), start
    real(dp) :: curvature, previous
    integer :: iteration

    x = start
    do iteration = 1, 8
      curvature = min(2*c(2) + x*(6*c(3) + x*12*c(4)), -2*abs(slope(c, x)), -tiny(x))
      previous = x
      x = max(-1.0_dp, min(1.0_dp, x - slope(c, x)/curvature))
      if (abs(x - previous) < 1.0e-5_dp) exit
    end do
  end function climb

  !> The interpolant's coefficients on interval k, in powers of x.
  pure function quartic(t, values, k) result(c)
    real(dp), intent(in) :: t(0:), values(0:)
    integer, intent(in) :: k
    real(dp) :: c(0:4), a, b, at_a, at_b
    integer :: points(5)

    call outer_points(t, k, points, a, b)
    c(0) = values(points(2))
    c(1) = (values(points(3)) - values(points(1)))/2
    c(2) = (values(points(3)) + values(points(1)))/2 - c(0)
    at_a = (values(points(4)) - (c(0) + a*(c(1) + a*c(2))))/(a*(a*a - 1))
    at_b = (values(points(5)) - (c(0) + b*(c(1) + b*c(2))))/(b*(b*b - 1))
    c(4) = (at_b - at_a)/(b - a)
    c(3) = at_a - a*c(4)
    c(1:2) = c(1:2) - c(3:4)
  end function quartic

  !> The points of interval k, then the two beyond it with their positions a and b.
  pure subroutine outer_points(t, k, points, a, b)
    real(dp), intent(in) :: t(0:)
    integer, intent(in) :: k
    integer, intent(out) :: points(5)
    real(dp), intent(out) :: a, b
    real(dp) :: per_day

    points = 2*k - 1 + [-1, 0, 1, -2, 2]
    if (k == 1) points(4) = 4
    if (2*k == ubound(t, 1)) points(5) = 2*k - 4
    per_day = 2/(t(2*k) - t(2*k - 2))
    a = (t(points(4)) - t(2*k - 1))*per_day
    b = (t(points(5)) - t(2*k - 1))*per_day
  end subroutine outer_points

  pure function parabola(x) result(weights)
    real(dp), intent(in) :: x
    real(dp) :: weights(3)

    weights = [x*(x - 1)/2, 1 - x*x, x*(x + 1)/2]
  end function parabola

  pure real(dp) function horner(c, x)
    real(dp), intent(in) :: c(0:4), x

    horner = c(0) + x*(c(1) + x*(c(2) + x*(c(3) + x*c(4))))
  end function horner

  pure real(dp) function slope(c, x)
    real(dp), intent(in) :: c(0:4), x

    slope = c(1) + x*(2*c(2) + x*(3*c(3) + x*4*c(4)))
  end function slope
end module interpolation
