!> At the mesh points, Newton's method works on z = asinh(x/c) in place of a state x.
!>
!> With a tiny c, z is the logarithm of x but for a constant: exponential growth is linear in it,
!> and no step makes a population negative, though it may be exactly 0. With c the size of the
!> state, z is nearly linear and x may change sign. Note that dx/dz = sqrt(x**2 + c**2) and
!> d2x/dz2 = x.
module state_coordinates
  use platform, only: dp
  implicit none(type, external)
  private
  public :: logarithmic, state_per_coordinate, coordinate_difference, moved_state

  !> The c of a logarithmic state, about 1e-100. As a power of two it keeps a state of 0 exact.
  real(dp), parameter :: logarithmic = 2.0_dp**(-332)

contains

  !> dx/dz.
  elemental real(dp) function state_per_coordinate(x, c)
    real(dp), intent(in) :: x, c

    state_per_coordinate = sqrt(x*x + c*c)
  end function state_per_coordinate

  !> z(x) - z(y).
  elemental real(dp) function coordinate_difference(x, y, c)
    real(dp), intent(in) :: x, y, c

    coordinate_difference = log(exponentiated(x, c)/exponentiated(y, c))
  end function coordinate_difference

  !> The state at z(x) + step.
  elemental real(dp) function moved_state(x, step, c)
    real(dp), intent(in) :: x, step, c
    real(dp) :: value

    value = exponentiated(x, c)*exp(step)
    moved_state = merge((value - c**2/value)/2, x, abs(step) > 0)
  end function moved_state

  !> c exp(z), without cancellation for either sign of x.
  elemental real(dp) function exponentiated(x, c) result(value)
    real(dp), intent(in) :: x, c

    value = abs(x) + state_per_coordinate(x, c)
    value = merge(value, c*c/value, x >= 0)
  end function exponentiated
end module state_coordinates
