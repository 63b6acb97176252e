!> Comparisons that give 1 or 0. The compiler turns a chain of `merge` into branches, and then
!> does not vectorise the loop; sums and products of these it does.
module switches
  use platform, only: lp
  implicit none(type, external)
  private
  public :: at_least, exceeds, blend

  real(lp), parameter :: half = 0.5_lp

contains

  elemental real(lp) function at_least(a, b)
    real(lp), intent(in) :: a, b

    at_least = half + sign(half, a - b)
  end function at_least

  elemental real(lp) function exceeds(a, b)
    real(lp), intent(in) :: a, b

    exceeds = half - sign(half, b - a)
  end function exceeds

  !> Exactly `on` or `off`, if both are finite.
  elemental real(lp) function blend(switch, on, off)
    real(lp), intent(in) :: switch, on, off

    blend = switch*on + (1 - switch)*off
  end function blend
end module switches
