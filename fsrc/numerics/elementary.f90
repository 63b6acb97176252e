!> exp and log for vector loops. Unlike the C library's they are inlined, which spares the
!> registers around each call and works on any platform. They are exact to a few units in the last
!> place, or in a mixed-precision build to 3e-10, far below its tightest tolerance.
module elementary
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
  use platform, only: is_mixed
  implicit none(type, external)
  private
  public :: exponential, log_one_plus

  !> exp(x), with x held to a range in which products of results stay normal numbers.
  interface exponential
    module procedure exponential_32, exponential_64
  end interface exponential

  !> log(1 + x) for x from 0 to 1.
  interface log_one_plus
    module procedure log_one_plus_32, log_one_plus_64
  end interface log_one_plus

  real(real64), parameter :: log_two = log(2.0_real64)
  !> In two parts, so that whole multiples of the first are exact.
  real(real64), parameter :: log_two_head = 0.693145751953125_real64, &
    log_two_tail = 1.42860682030941723212e-6_real64
  integer :: term
  !> The series of exp(r), and of atanh(z) / z in powers of z**2.
  real(real64), parameter :: e(0:12) = [(1/gamma(term + 1.0_real64), term=0, 12)]
  real(real64), parameter :: a(0:9) = [(1/(2*term + 1.0_real64), term=0, 9)]

contains

  !> exp(x) = 2**k exp(r), with k = round(x / log 2) and a Taylor series for exp(r). Adding `shift`
  !> rounds k, and leaves its biased value in the low bits.
  elemental real(real64) function exponential_64(x) result(value)
    real(real64), intent(in) :: x
    real(real64), parameter :: shift = 3*2.0_real64**51 + 1023
    real(real64) :: held, shifted, r, s

    held = min(max(x, -100.0_real64), 700.0_real64)
    shifted = held*(1/log_two) + shift
    if (.not. is_mixed) then
      r = (held - (shifted - shift)*log_two_head) - (shifted - shift)*log_two_tail
      s = r*r
      value = e(2) + s*(e(4) + s*(e(6) + s*(e(8) + s*(e(10) + s*e(12))))) &
        + r*(e(3) + s*(e(5) + s*(e(7) + s*(e(9) + s*e(11)))))
    else
      r = held - (shifted - shift)*log_two
      s = r*r
      value = e(2) + s*(e(4) + s*(e(6) + s*e(8))) + r*(e(3) + s*(e(5) + s*e(7)))
    end if
    value = (1 + (r + s*value))*transfer(shiftl(transfer(shifted, 0_int64), 52), x)
  end function exponential_64

  !> The same in single precision.
  elemental real(real32) function exponential_32(x) result(value)
    real(real32), intent(in) :: x
    real(real32), parameter :: shift = 3*2.0_real32**22 + 127, c(0:12) = real(e, real32)
    real(real32) :: held, shifted, r, s

    held = min(max(x, -80.0_real32), 80.0_real32)
    shifted = held*real(1/log_two, real32) + shift
    r = held - (shifted - shift)*real(log_two, real32)
    s = r*r
    value = c(2) + s*(c(4) + s*c(6)) + r*(c(3) + s*c(5))
    value = (1 + (r + s*value))*transfer(shiftl(transfer(shifted, 0_int32), 23), x)
  end function exponential_32

  !> log(1 + x) = k log 2 + 2 atanh(z), with z = (x - k) / (x + 2 + k). k is 0 or 1, whichever makes
  !> |z| smaller.
  elemental real(real64) function log_one_plus_64(x) result(value)
    real(real64), intent(in) :: x
    real(real64) :: k, z, s, w

    k = merge(1.0_real64, 0.0_real64, x > sqrt(2.0_real64) - 1)
    z = (x - k)/(x + (2 + k))
    s = z*z
    w = s*s
    if (.not. is_mixed) then
      value = 1 + w*(a(2) + w*(a(4) + w*(a(6) + w*a(8)))) &
        + s*(a(1) + w*(a(3) + w*(a(5) + w*(a(7) + w*a(9)))))
    else
      value = 1 + w*(a(2) + w*a(4)) + s*(a(1) + w*(a(3) + w*a(5)))
    end if
    value = k*log_two + 2*z*value
  end function log_one_plus_64

  !> The same in single precision.
  elemental real(real32) function log_one_plus_32(x) result(value)
    real(real32), intent(in) :: x
    real(real32), parameter :: c(0:9) = real(a, real32)
    real(real32) :: k, z, s

    k = merge(1.0_real32, 0.0_real32, x > sqrt(2.0_real32) - 1)
    z = (x - k)/(x + (2 + k))
    s = z*z
    value = k*real(log_two, real32) + 2*z*(1 + s*(c(1) + s*(c(2) + s*c(3))))
  end function log_one_plus_32
end module elementary
