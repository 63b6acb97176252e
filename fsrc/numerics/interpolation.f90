!> Piecewise quartic interpolation on each lane's mesh.
!>
!> A mesh of n intervals has points 0 to 2n: nodes are even and midpoints odd. On each interval the
!> interpolant is the quartic through its three points and the two nearest beyond them. It uses no
!> derivatives, because on long intervals the right-hand side magnifies errors of the fast modes.
module interpolation
  use platform, only: lanes, lp
  implicit none(type, external)
  private
  public :: mesh_t, place_t, build_mesh, quartics, horner, slope, value_at, time_at, at_points
  public :: in_adjacent_interval

  !> Numbers of points are reals wherever they meet values, so that both fill a vector alike.
  type :: mesh_t
    !> The last point of the longest mesh, and of each lane's; -1 in a lane that is not to be read.
    integer :: final = 0
    real(lp) :: last(lanes) = -1
    !> Interval lengths h(lanes, n) and times t(lanes, 0:2n).
    real(lp), allocatable :: h(:, :), t(:, :)
  end type mesh_t

  !> In each lane, a position x from -1 to 1 in an interval.
  type :: place_t
    integer :: interval(lanes) = 1
    real(lp) :: x(lanes) = -1
  end type place_t

contains

  pure subroutine build_mesh(n, h, intervals, mesh)
    integer, intent(in) :: n, intervals(lanes)
    real(lp), intent(in) :: h(lanes, n)
    type(mesh_t), intent(out) :: mesh

    mesh%final = 2*n
    mesh%last = merge(2*intervals, -1, intervals > 0)
    mesh%h = h
    allocate (mesh%t(lanes, 0:2*n))
    call accumulate_times(n, h, mesh%t)
  end subroutine build_mesh

  pure subroutine accumulate_times(n, h, t)
    integer, intent(in) :: n
    real(lp), intent(in) :: h(lanes, n)
    real(lp), intent(out) :: t(lanes, 0:2*n)
    real(lp) :: node(lanes)
    integer :: k

    node = 0
    t(:, 0) = node
    do k = 1, n
      t(:, 2*k - 1) = node + h(:, k)/2
      node = node + h(:, k)
      t(:, 2*k) = node
    end do
  end subroutine accumulate_times

  !> The interpolant's coefficients on each lane's interval, in powers of x. With v the values, and
  !> the outer points at x = a and x = b, it is the parabola through x = -1, 0, 1 plus a term that
  !> vanishes there:
  !>
  !>     v(0) + x (v(1) - v(-1))/2 + x**2 (v(1) - 2 v(0) + v(-1))/2 + x (x**2 - 1) (c3 + c4 x)
  pure function quartics(mesh, values, intervals) result(c)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(:, 0:)
    integer, intent(in) :: intervals(lanes)
    real(lp) :: c(lanes, 0:4), v(lanes, -2:2), h(lanes, -1:1), a, b, at_a, at_b
    integer :: lane, k

    do lane = 1, lanes
      k = intervals(lane)
      v(lane, -1:1) = values(lane, 2*k - 2:2*k)
      h(lane, 0) = mesh%h(lane, k)
      ! At an end of the mesh, the far node of the only neighbour stands in for the missing point.
      if (k == 1) then
        v(lane, -2) = values(lane, 4)
        h(lane, -1) = -2*(h(lane, 0) + mesh%h(lane, 2))
      else
        v(lane, -2) = values(lane, 2*k - 3)
        h(lane, -1) = mesh%h(lane, k - 1)
      end if
      if (k > 1 .and. 2*k >= mesh%last(lane)) then
        v(lane, 2) = values(lane, 2*k - 4)
        h(lane, 1) = -2*(h(lane, 0) + mesh%h(lane, k - 1))
      else
        v(lane, 2) = values(lane, 2*k + 1)
        h(lane, 1) = mesh%h(lane, k + 1)
      end if
    end do

    !$omp simd
    do lane = 1, lanes
      a = -1 - h(lane, -1)/h(lane, 0)
      b = 1 + h(lane, 1)/h(lane, 0)
      c(lane, 0) = v(lane, 0)
      c(lane, 1) = (v(lane, 1) - v(lane, -1))/2
      c(lane, 2) = ((v(lane, 1) - v(lane, 0)) + (v(lane, -1) - v(lane, 0)))/2
      at_a = (v(lane, -2) - v(lane, 0) - a*(c(lane, 1) + a*c(lane, 2)))/(a*(a*a - 1))
      at_b = (v(lane, 2) - v(lane, 0) - b*(c(lane, 1) + b*c(lane, 2)))/(b*(b*b - 1))
      c(lane, 4) = (at_b - at_a)/(b - a)
      c(lane, 3) = at_a - a*c(lane, 4)
      c(lane, 1) = c(lane, 1) - c(lane, 3)
      c(lane, 2) = c(lane, 2) - c(lane, 4)
    end do
  end function quartics

  pure function value_at(mesh, values, place)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: values(:, 0:)
    type(place_t), intent(in) :: place
    real(lp) :: value_at(lanes)

    value_at = horner(quartics(mesh, values, place%interval), place%x)
  end function value_at

  !> The same time in the coordinate x of the nearer adjacent interval, so with |x| >= 1.
  pure function in_adjacent_interval(mesh, place) result(other)
    type(mesh_t), intent(in) :: mesh
    type(place_t), intent(in) :: place
    type(place_t) :: other
    integer :: lane, k, side

    other = place
    do lane = 1, lanes
      k = place%interval(lane)
      side = merge(1, -1, place%x(lane) > 0)
      if (k + side < 1 .or. 2*(k + side) > mesh%last(lane)) cycle
      other%interval(lane) = k + side
      other%x(lane) = -side*(1 + (1 - abs(place%x(lane)))*mesh%h(lane, k)/mesh%h(lane, k + side))
    end do
  end function in_adjacent_interval

  pure function time_at(mesh, place) result(t)
    type(mesh_t), intent(in) :: mesh
    type(place_t), intent(in) :: place
    real(lp) :: t(lanes)
    integer :: lane

    do lane = 1, lanes
      associate (k => place%interval(lane))
        t(lane) = mesh%t(lane, 2*k - 2) + (1 + place%x(lane))*mesh%h(lane, k)/2
      end associate
    end do
  end function time_at

  !> Each lane's value at its own point; at the first, for a point before that.
  pure function at_points(values, points) result(found)
    real(lp), intent(in) :: values(:, 0:), points(lanes)
    real(lp) :: found(lanes)
    integer :: lane

    do lane = 1, lanes
      found(lane) = values(lane, max(int(points(lane)), 0))
    end do
  end function at_points

  pure function horner(c, x)
    real(lp), intent(in) :: c(lanes, 0:4), x(lanes)
    real(lp) :: horner(lanes)

    horner = c(:, 0) + x*(c(:, 1) + x*(c(:, 2) + x*(c(:, 3) + x*c(:, 4))))
  end function horner

  pure function slope(c, x)
    real(lp), intent(in) :: c(lanes, 0:4), x(lanes)
    real(lp) :: slope(lanes)

    slope = c(:, 1) + x*(2*c(:, 2) + x*(3*c(:, 3) + x*4*c(:, 4)))
  end function slope
end module interpolation
