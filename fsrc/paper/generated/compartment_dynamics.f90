! Written by `python -m fsrc.paper.generator`. Do not edit.
!> The compartments' rates under a given level of contacts u.
module compartment_dynamics
  use elementary, only: exponential, log_one_plus
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: compartment_rates, transition_place, transition_height, running_cost, &
    free_reproduction, new_cases, rate_coefficients

  !> Points under way at once: two vectors, so that one advances while the other waits.
  integer, parameter, public :: width = 2*lanes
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
  pure subroutine compartment_rates(x, q, u, height, f)
    real(dp), intent(in) :: x(width, n_compartments)
    real(dp), intent(in) :: q(width, n_rate_coefficients)
    real(dp), intent(in) :: u(width)
    real(dp), intent(in) :: height(width)
    real(dp), intent(out) :: f(width, n_compartments)
    real(dp) :: t0, t1, t2, t3
    integer :: i

    !$omp simd
    do i = 1, width
      t0 = -x(i, 3)*x(i, 1)*q(i, 3)*u(i)/(1 - x(i, 7))
      t1 = x(i, 2)*q(i, 4)
      t2 = x(i, 5)*q(i, 6)
      t3 = t2*(q(i, 13) + height(i)*q(i, 12)/(q(i, 10) + x(i, 5)*q(i, 9)))
      f(i, 1) = t0
      f(i, 2) = -t0 - t1
      f(i, 3) = t1 - x(i, 3)*q(i, 5)
      f(i, 4) = t2 - t3 - x(i, 4)*q(i, 7) + x(i, 3)*q(i, 8)
      f(i, 5) = -t2 + x(i, 4)*q(i, 14)
      f(i, 6) = x(i, 4)*q(i, 16) + x(i, 3)*q(i, 15)
      f(i, 7) = t3
    end do
  end subroutine compartment_rates

  !> (C - C0) / (smoothing C0): the place of the ICU load in the transition layer.
  pure subroutine transition_place(x, q, place)
    real(dp), intent(in) :: x(width, n_compartments)
    real(dp), intent(in) :: q(width, n_rate_coefficients)
    real(dp), intent(out) :: place(width)
    integer :: i

    !$omp simd
    do i = 1, width
      place(i) = q(i, 11)*(-1 + x(i, 5)*q(i, 9))
    end do
  end subroutine transition_place

  !> The smooth form of max(place, 0), which the rates take as `height`.
  pure subroutine transition_height(place, height)
    real(dp), intent(in) :: place(width)
    real(dp), intent(out) :: height(width)
    integer :: i

    !$omp simd
    do i = 1, width
      height(i) = merge(place(i), 0.0_dp, place(i) > 0) + &
        log_one_plus(exponential(-abs(place(i))))
    end do
  end subroutine transition_height

  !> The cost per day of the level of contacts u.
  pure subroutine running_cost(u, cost)
    real(dp), intent(in) :: u(width)
    real(dp), intent(out) :: cost(width)
    real(dp) :: t0
    integer :: i

    !$omp simd
    do i = 1, width
      t0 = max(1e-300_dp, u(i))
      cost(i) = 1 - t0 + t0*log(t0)
    end do
  end subroutine running_cost

  !> The effective reproduction number if there were no measures.
  pure subroutine free_reproduction(x, q, reproduction)
    real(dp), intent(in) :: x(width, n_compartments)
    real(dp), intent(in) :: q(width, n_rate_coefficients)
    real(dp), intent(out) :: reproduction(width)
    integer :: i

    !$omp simd
    do i = 1, width
      reproduction(i) = x(i, 1)*q(i, 17)/(1 - x(i, 7))
    end do
  end subroutine free_reproduction

  !> The share of the initial population that turns infectious per day.
  pure subroutine new_cases(x, q, cases)
    real(dp), intent(in) :: x(width, n_compartments)
    real(dp), intent(in) :: q(width, n_rate_coefficients)
    real(dp), intent(out) :: cases(width)
    integer :: i

    !$omp simd
    do i = 1, width
      cases(i) = x(i, 2)*q(i, 4)
    end do
  end subroutine new_cases

  !> The functions of the parameters that the other procedures use.
  pure subroutine rate_coefficients(p, q)
    real(dp), intent(in) :: p(16)
    real(dp), intent(out) :: q(n_rate_coefficients)
    real(dp) :: t0, t1, t2, t3

    t0 = 1/p(10)
    t1 = 1/p(9)
    t2 = 1/p(8)
    t3 = 1/p(7)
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
    q(11) = 1/p(14)
    q(12) = p(3)*p(14)*(p(13) - 1)
    q(13) = p(3)
    q(14) = p(12)*t1
    q(15) = p(11)*t2
    q(16) = t1*(1 - p(12))
    q(17) = p(1)
  end subroutine rate_coefficients
end module compartment_dynamics
