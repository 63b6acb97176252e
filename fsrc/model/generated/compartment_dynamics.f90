! Written by `python -m fsrc.generator`. Do not edit.
!> The compartments' rates under a given level of contacts u.
module compartment_dynamics
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: compartment_rates, running_cost, free_reproduction, new_cases, rate_coefficients

  integer, parameter, public :: n_compartments = 7
  integer, parameter, public :: x_S = 1
  integer, parameter, public :: x_E = 2
  integer, parameter, public :: x_I = 3
  integer, parameter, public :: x_H = 4
  integer, parameter, public :: x_C = 5
  integer, parameter, public :: x_R = 6
  integer, parameter, public :: x_D = 7
  integer, parameter, public :: n_rate_coefficients = 17
  integer, parameter, public :: q_capacity = 1
  integer, parameter, public :: q_fastest_rate = 2

contains

  !> The rates f of the compartments x, as shares of the initial population.
  pure subroutine compartment_rates(x, q, u, f)
    real(dp), intent(in) :: x(lanes, n_compartments)
    real(dp), intent(in) :: q(lanes, n_rate_coefficients)
    real(dp), intent(in) :: u(lanes)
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

  !> The cost per day of the level of contacts u.
  pure subroutine running_cost(u, cost)
    real(dp), intent(in) :: u(lanes)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: t0
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = max(1e-300_dp, u(i))
      cost(i) = t0*log(t0) - t0 + 1
    end do
  end subroutine running_cost

  !> The effective reproduction number if there were no measures.
  pure subroutine free_reproduction(x, q, reproduction)
    real(dp), intent(in) :: x(lanes, n_compartments)
    real(dp), intent(in) :: q(lanes, n_rate_coefficients)
    real(dp), intent(out) :: reproduction(lanes)
    integer :: i

    !$omp simd
    do i = 1, lanes
      reproduction(i) = x(i, 1)*q(i, 17)/(1 - x(i, 7))
    end do
  end subroutine free_reproduction

  !> The share of the initial population that turns infectious per day.
  pure subroutine new_cases(x, q, cases)
    real(dp), intent(in) :: x(lanes, n_compartments)
    real(dp), intent(in) :: q(lanes, n_rate_coefficients)
    real(dp), intent(out) :: cases(lanes)
    integer :: i

    !$omp simd
    do i = 1, lanes
      cases(i) = x(i, 2)*q(i, 4)
    end do
  end subroutine new_cases

  !> The functions of the parameters that the other procedures use.
  pure subroutine rate_coefficients(p, q)
    real(dp), intent(in) :: p(16)
    real(dp), intent(out) :: q(n_rate_coefficients)
    real(dp) :: t0, t1, t2, t3

    t0 = 1d0/p(10)
    t1 = 1d0/p(9)
    t2 = 1d0/p(8)
    t3 = 1d0/p(7)
    q(1) = p(2)/p(6)
    q(2) = max(t0 + t1, t2 + t3)
    q(3) = p(1)*t2
    q(4) = t3
    q(5) = t2
    q(6) = t0
    q(7) = t1
    q(8) = t2*(1 - p(11))
    q(9) = p(6)/p(2)
    q(10) = ((11.0_dp/10))*p(14)
    q(11) = 1d0/p(14)
    q(12) = p(3)*p(14)*(p(13) - 1)
    q(13) = p(3)
    q(14) = p(12)*t1
    q(15) = p(11)*t2
    q(16) = t1*(1 - p(12))
    q(17) = p(1)
  end subroutine rate_coefficients
end module compartment_dynamics
