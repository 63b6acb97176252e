! Written by `python -m fsrc.generator`. Do not edit.
!> The compartments' rates under a given level of contacts u.
module compartment_dynamics
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: compartment_rates, rate_coefficients

  integer, parameter, public :: n_compartments = 7
  integer, parameter, public :: x_S = 1
  integer, parameter, public :: x_E = 2
  integer, parameter, public :: x_I = 3
  integer, parameter, public :: x_H = 4
  integer, parameter, public :: x_C = 5
  integer, parameter, public :: x_R = 6
  integer, parameter, public :: x_D = 7
  integer, parameter, public :: n_rate_coefficients = 16
  integer, parameter, public :: q_horizon = 1
  integer, parameter, public :: q_capacity = 2

contains

  !> The rates f of the compartments x, as shares of the initial population.
  pure subroutine compartment_rates(x, u, q, f)
    real(dp), intent(in) :: x(lanes, n_compartments)
    real(dp), intent(in) :: u(lanes)
    real(dp), intent(in) :: q(lanes, n_rate_coefficients)
    real(dp), intent(out) :: f(lanes, n_compartments)
    real(dp) :: t0, t1, t2, t3, t4, t5
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = -x(i, 3)*x(i, 1)*q(i, 3)*u(i)/(1 - x(i, 7))
      t1 = x(i, 2)*q(i, 4)
      t2 = x(i, 5)*q(i, 6)
      t3 = x(i, 5)*q(i, 9)
      t4 = q(i, 11)*(t3 - 1)
      t5 = t2*(q(i, 12)*(merge(t4, 0.0_dp, t4 > 0) + log(exp(max(-abs(t4), -100.0_dp)) + &
        1.0_dp))/(q(i, 10) + t3) + q(i, 13))
      f(i, 1) = t0
      f(i, 2) = -t0 - t1
      f(i, 3) = -x(i, 3)*q(i, 5) + t1
      f(i, 4) = -x(i, 4)*q(i, 7) + x(i, 3)*q(i, 8) + t2 - t5
      f(i, 5) = x(i, 4)*q(i, 14) - t2
      f(i, 6) = x(i, 4)*q(i, 16) + x(i, 3)*q(i, 15)
      f(i, 7) = t5
    end do
  end subroutine compartment_rates

  !> The functions of the parameters that the rates use.
  pure subroutine rate_coefficients(p, q)
    real(dp), intent(in) :: p(16)
    real(dp), intent(out) :: q(n_rate_coefficients)
    real(dp) :: t0, t1, t2, t3

    t0 = 1 - p(11)
    t1 = p(6)/p(2)
    t2 = 1d0/p(8)
    t3 = 1d0/p(9)
    q(1) = p(10)*p(12)*p(15)*t0*t1*(1 - 1/p(1))/(-p(12)*(1 - p(3)) + 1)
    q(2) = p(2)/p(6)
    q(3) = p(1)*t2
    q(4) = 1d0/p(7)
    q(5) = t2
    q(6) = 1d0/p(10)
    q(7) = t3
    q(8) = t0*t2
    q(9) = t1
    q(10) = ((11.0_dp/10))*p(14)
    q(11) = 1d0/p(14)
    q(12) = p(3)*p(14)*(p(13) - 1)
    q(13) = p(3)
    q(14) = p(12)*t3
    q(15) = p(11)*t2
    q(16) = t3*(1 - p(12))
  end subroutine rate_coefficients
end module compartment_dynamics
