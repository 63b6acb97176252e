!> At the mesh points, Newton's method works on z = asinh(x/c) in place of a state x.
!>
!> With a tiny c, z is the logarithm of x but for a constant: exponential growth is linear in it,
!> and no step makes a population negative, though it may be exactly 0. With c the size of the
!> state, z is nearly linear and x may change sign. Note that dx/dz = sqrt(x**2 + c**2) and
!> d2x/dz2 = x.
module state_coordinates
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: logarithmic, state_per_coordinate, subtract_coordinates, move_coordinates

  !> The c of a logarithmic state, about 1e-100. As a power of two it keeps a state of 0 exact.
  real(dp), parameter :: logarithmic = 2.0_dp**(-332)

contains

  !> dx/dz.
  elemental real(dp) function state_per_coordinate(x, c)
    real(dp), intent(in) :: x, c

    state_per_coordinate = sqrt(x*x + c*c)
  end function state_per_coordinate

  !> z(x) - z(y), for n states in every lane.
  pure subroutine subtract_coordinates(n, x, y, c, difference)
    integer, intent(in) :: n
    real(dp), intent(in), dimension(lanes, n) :: x, y, c
    real(dp), intent(out) :: difference(lanes, n)
    real(dp), dimension(lanes) :: of_x, of_y
    integer :: i

    do i = 1, n
      call exponentiate(x(:, i), c(:, i), of_x)
      call exponentiate(y(:, i), c(:, i), of_y)
      difference(:, i) = log(of_x/of_y)
    end do
  end subroutine subtract_coordinates

  !> The states at z(x) + step.
  pure subroutine move_coordinates(n, x, step, c, moved)
    integer, intent(in) :: n
    real(dp), intent(in), dimension(lanes, n) :: x, step, c
    real(dp), intent(out) :: moved(lanes, n)
    real(dp) :: value(lanes)
    integer :: i

    do i = 1, n
      call exponentiate(x(:, i), c(:, i), value)
      value = value*exp(step(:, i))
      moved(:, i) = merge((value - c(:, i)**2/value)/2, x(:, i), abs(step(:, i)) > 0)
    end do
  end subroutine move_coordinates

  !> c exp(z), without cancellation for either sign of x.
  pure subroutine exponentiate(x, c, value)
    real(dp), intent(in) :: x(lanes), c(lanes)
    real(dp), intent(out) :: value(lanes)

    value = abs(x) + state_per_coordinate(x, c)
    value = merge(value, c*c/value, x >= 0)
  end subroutine exponentiate
end module state_coordinates
