! Written by `python -m fsrc.paper.generator`. Do not edit.
!> The state and co-state equations, their boundary conditions and derivatives.
module optimality_system
  use elementary, only: exponential, log_one_plus
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: rates, hessian_of, rates_tangent, cost_gradient, observe, initial_residual, &
    terminal_residual, terminal_jacobian, boundary_tangent, observe_along, terminal_cost, &
    curves_along, coefficients, coefficients_tangent

  integer, parameter, public :: n_states = 6
  integer, parameter, public :: n_unknowns = 12
  integer, parameter, public :: n_inputs = 16
  integer, parameter, public :: n_coefficients = 35
  integer, parameter, public :: n_hessian = 31
  integer, parameter, public :: n_curves = 16
  integer, parameter, public :: n_indicators = 2
  integer, parameter, public :: i_reproduction = 1
  integer, parameter, public :: i_active = 2
  integer, parameter, public :: limited_state = 5
  integer, parameter, public :: log_activity = 2
  integer, parameter, public :: targeted_state = 6
  integer, parameter, public :: y_not_removed = 1
  integer, parameter, public :: y_log_infected = 2
  integer, parameter, public :: y_infectious_share = 3
  integer, parameter, public :: y_H = 4
  integer, parameter, public :: y_C = 5
  integer, parameter, public :: y_D = 6
  integer, parameter, public :: y_costate_not_removed = 7
  integer, parameter, public :: y_costate_log_infected = 8
  integer, parameter, public :: y_costate_infectious_share = 9
  integer, parameter, public :: y_costate_H = 10
  integer, parameter, public :: y_costate_C = 11
  integer, parameter, public :: y_costate_D = 12
  integer, parameter, public :: q_horizon = 1
  integer, parameter, public :: q_limit = 2
  integer, parameter, public :: q_transition_width = 3
  integer, parameter, public :: q_weight = 4
  integer, parameter, public :: q_incidence = 5
  integer, parameter, public :: q_relaxation_time = 6

contains

  !> The right-hand side f and the running cost.
  pure subroutine rates(y, q, f, cost)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, n_unknowns)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), s4(lanes), s5(lanes), s6(lanes), t0, &
      t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, t18, t19, t20
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 5)*q(i, 13)
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(y(i, 6) - 1))
      s2(i) = (1/(q(i, 14) + t0))
      s3(i) = exponential(-abs(q(i, 15)*(-1 + t0)))
    end do
    !$omp simd
    do i = 1, lanes
      s4(i) = log_one_plus(s3(i))
      s5(i) = (1/(s3(i) + 1))
      s6(i) = exponential(y(i, 3)*q(i, 7)*s1(i)*(-y(i, 1) + s0(i))*(-y(i, 8) + y(i, 9)*y(i, 3)))
    end do
    !$omp simd
    do i = 1, lanes
      t1 = y(i, 3)*q(i, 8)
      t2 = s0(i)*t1
      t3 = -t2
      t4 = -y(i, 1) + s0(i)
      t5 = q(i, 7)*s1(i)*s6(i)*t4
      t6 = y(i, 3)*t5
      t7 = y(i, 3)**2
      t8 = y(i, 5)*q(i, 10)
      t9 = q(i, 12)*s0(i)
      t10 = y(i, 3)*t9
      t11 = q(i, 15)*(-1 + y(i, 5)*q(i, 13))
      t12 = s4(i) + merge(t11, 0.0_dp, t11 > 0)
      t13 = q(i, 17) + q(i, 16)*s2(i)*t12
      t14 = t13*t8
      t15 = y(i, 9)*y(i, 3)
      t16 = -y(i, 8) + t15
      t17 = y(i, 3)*q(i, 7)*s6(i)*t16
      t18 = s1(i)*t17
      t19 = q(i, 8)*s0(i)
      t20 = y(i, 12) - y(i, 10)
      f(i, 1) = t3
      f(i, 2) = -t1 + t6
      f(i, 3) = q(i, 9) - t1 - y(i, 3)*q(i, 9) + q(i, 8)*t7 - t5*t7
      f(i, 4) = -t3 + t8 - t10 - t14 - y(i, 4)*q(i, 11)
      f(i, 5) = -t8 + y(i, 4)*q(i, 18)
      f(i, 6) = t14
      f(i, 7) = -t18
      f(i, 8) = -y(i, 10)*t2 + y(i, 7)*t2 + y(i, 10)*t10 + s0(i)*t18
      f(i, 9) = y(i, 9)*q(i, 8) + y(i, 9)*q(i, 9) + y(i, 8)*q(i, 8) + y(i, 10)*t9 - q(i, 19)*t15 &
        + t15*t5 + t16*t5 - y(i, 10)*t19 + y(i, 7)*t19
      f(i, 10) = -y(i, 11)*q(i, 18) + y(i, 10)*q(i, 11)
      f(i, 11) = y(i, 11)*q(i, 10) - y(i, 10)*q(i, 10) - q(i, 10)*t13*t20 - t20*t8*(q(i, &
        20)*s2(i)*s5(i)*merge(1.0_dp, s3(i), t11 > 0) - q(i, 21)*s2(i)**2*t12)
      f(i, 12) = -s1(i)**2*t17*t4
      cost(i) = -s6(i) + 1 + t16*t6
    end do
  end subroutine rates

  !> The Hamiltonian's Hessian, which holds the Jacobian of f.
  pure subroutine hessian_of(y, q, hessian)
    real(lp), intent(in) :: y(lanes, n_unknowns)
    real(lp), intent(in) :: q(lanes, n_coefficients)
    real(lp), intent(out) :: hessian(lanes, n_hessian)
    real(lp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), s4(lanes), s5(lanes), s6(lanes), t0, &
      t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, t18, t19, t20, &
      t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, t36, t37, t38, &
      t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, t54, t55, t56, &
      t57
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 5)*q(i, 13)
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(y(i, 6) - 1))
      s2(i) = (1/(q(i, 14) + t0))
      s3(i) = exponential(-abs(q(i, 15)*(-1 + t0)))
    end do
    !$omp simd
    do i = 1, lanes
      s4(i) = log_one_plus(s3(i))
      s5(i) = (1/(s3(i) + 1))
      s6(i) = exponential(y(i, 3)*q(i, 7)*s1(i)*(-y(i, 1) + s0(i))*(-y(i, 8) + y(i, 9)*y(i, 3)))
    end do
    !$omp simd
    do i = 1, lanes
      t1 = y(i, 9)*y(i, 3)
      t2 = -y(i, 8) + t1
      t3 = t2**2
      t4 = s1(i)**2
      t5 = s6(i)*t4
      t6 = y(i, 3)**2
      t7 = q(i, 22)*t6
      t8 = t5*t7
      t9 = t3*t8
      t10 = q(i, 7)*s1(i)
      t11 = s6(i)*t10
      t12 = t1*t11
      t13 = s6(i)*t2
      t14 = t10*t13
      t15 = -y(i, 1) + s0(i)
      t16 = t10*t15
      t17 = t1*t16 + t16*t2
      t18 = -t17
      t19 = s6(i)*t18
      t20 = y(i, 3)*q(i, 7)
      t21 = t13*t4
      t22 = t20*t21
      t23 = s1(i)**3
      t24 = s6(i)*t15
      t25 = t3*t7
      t26 = t23*t24*t25
      t27 = y(i, 3)*t11
      t28 = t15*t21
      t29 = t28*t7
      t30 = t11*t6
      t31 = y(i, 3)**3*q(i, 22)
      t32 = t28*t31
      t33 = q(i, 12)*s0(i)
      t34 = y(i, 10)*t33
      t35 = q(i, 8)*s0(i)
      t36 = y(i, 7)*t35
      t37 = s0(i)*t14
      t38 = y(i, 3)*t35
      t39 = q(i, 23)*s1(i)*t24
      t40 = q(i, 7)*t15
      t41 = t40*t5
      t42 = s6(i)*t16
      t43 = t17*t42
      t44 = y(i, 12) - y(i, 10)
      t45 = q(i, 15)*(-1 + y(i, 5)*q(i, 13))
      t46 = s5(i)*merge(1.0_lp, s3(i), t45 > 0)
      t47 = s2(i)*t46
      t48 = s2(i)**2
      t49 = s4(i) + merge(t45, 0.0_lp, t45 > 0)
      t50 = q(i, 20)*t47 - q(i, 21)*t48*t49
      t51 = y(i, 5)*q(i, 10)
      t52 = -q(i, 10)
      t53 = q(i, 10)*(q(i, 17) + q(i, 16)*s2(i)*t49) + t50*t51
      t54 = t13*t23
      t55 = t15**2
      t56 = t54*t55
      t57 = t5*t55
      hessian(i, 1) = -t9
      hessian(i, 2) = s0(i)*t9
      hessian(i, 3) = t12 + t14 - y(i, 3)*t10*t19*t2
      hessian(i, 4) = -t22 - t26
      hessian(i, 5) = -t27 - t29
      hessian(i, 6) = t30 + t32
      hessian(i, 7) = y(i, 10)*y(i, 3)*q(i, 8)*s0(i) - s0(i)**2*t9 - y(i, 3)*t34 - y(i, 3)*t36 - &
        y(i, 3)*t37
      hessian(i, 8) = -t34 - t36 - t37 + y(i, 10)*q(i, 8)*s0(i) - s0(i)*t12 + y(i, 3)*q(i, &
        7)*s0(i)*s1(i)*s6(i)*t18*t2
      hessian(i, 9) = s0(i)*t22 + s0(i)*t26
      hessian(i, 10) = -t38
      hessian(i, 11) = s0(i)*t27 + s0(i)*t29
      hessian(i, 12) = -s0(i)*t30 - s0(i)*t32
      hessian(i, 13) = t38 - y(i, 3)*t33
      hessian(i, 14) = y(i, 9)*q(i, 19) + t17*t19 - y(i, 9)*t39
      hessian(i, 15) = t15*t17*t22 + t21*t40 + t1*t41
      hessian(i, 16) = -t35
      hessian(i, 17) = -q(i, 8) + t42 + y(i, 3)*t43
      hessian(i, 18) = -q(i, 24) + y(i, 3)*q(i, 19) - y(i, 3)*t39 - t43*t6
      hessian(i, 19) = -t33 + t35
      hessian(i, 20) = -q(i, 11)
      hessian(i, 21) = q(i, 18)
      hessian(i, 22) = q(i, 25)*t44*t50 + t44*t51*(q(i, 28)*t47*(1 - t46) - q(i, 26)*t46*t48 + &
        q(i, 27)*s2(i)**3*t49)
      hessian(i, 23) = -t52 - t53
      hessian(i, 24) = t52
      hessian(i, 25) = t53
      hessian(i, 26) = -y(i, 3)*q(i, 23)*t15*t54 - s1(i)**4*s6(i)*t25*t55
      hessian(i, 27) = -t15*t20*t5 - t56*t7
      hessian(i, 28) = t41*t6 + t31*t56
      hessian(i, 29) = -t55*t8
      hessian(i, 30) = t31*t57
      hessian(i, 31) = -y(i, 3)**4*q(i, 22)*t57
    end do
  end subroutine hessian_of

  !> The changes in the right-hand side and the running cost from a change dq.
  pure subroutine rates_tangent(y, q, dq, f, cost)
    real(lp), intent(in) :: y(lanes, n_unknowns)
    real(lp), intent(in) :: q(lanes, n_coefficients)
    real(lp), intent(in) :: dq(lanes, n_coefficients)
    real(lp), intent(out) :: f(lanes, n_unknowns)
    real(lp), intent(out) :: cost(lanes)
    real(lp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), s4(lanes), s5(lanes), s6(lanes), t0, &
      t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, t18, t19, t20, &
      t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, t36, t37, t38, &
      t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 5)*q(i, 13)
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(y(i, 6) - 1))
      s2(i) = (1/(q(i, 14) + t0))
      s3(i) = exponential(-abs(q(i, 15)*(-1 + t0)))
    end do
    !$omp simd
    do i = 1, lanes
      s4(i) = log_one_plus(s3(i))
      s5(i) = (1/(s3(i) + 1))
      s6(i) = exponential(y(i, 3)*q(i, 7)*s1(i)*(-y(i, 1) + s0(i))*(-y(i, 8) + y(i, 9)*y(i, 3)))
    end do
    !$omp simd
    do i = 1, lanes
      t1 = dq(i, 8)*y(i, 3)
      t2 = -s0(i)*t1
      t3 = -y(i, 1) + s0(i)
      t4 = s6(i)*t3
      t5 = s1(i)*t4
      t6 = y(i, 3)**2
      t7 = q(i, 7)*t6
      t8 = y(i, 9)*y(i, 3)
      t9 = -y(i, 8) + t8
      t10 = s1(i)**2
      t11 = t3**2
      t12 = s6(i)*t10*t11
      t13 = t12*t9
      t14 = t13*t7
      t15 = -1 + y(i, 5)*q(i, 13)
      t16 = q(i, 15)*t15
      t17 = s4(i) + merge(t16, 0.0_lp, t16 > 0)
      t18 = q(i, 16)*t17
      t19 = q(i, 17) + s2(i)*t18
      t20 = y(i, 5)*t19
      t21 = dq(i, 12)*y(i, 3)
      t22 = dq(i, 17)*q(i, 10)
      t23 = y(i, 5)*s2(i)
      t24 = s5(i)*merge(1.0_lp, s3(i), t16 > 0)
      t25 = q(i, 16)*t24
      t26 = s2(i)**2
      t27 = y(i, 5)*t26
      t28 = t18*t27
      t29 = q(i, 10)*(-t28 + q(i, 15)*t23*t25)
      t30 = q(i, 10)*t23
      t31 = dq(i, 16)*t17
      t32 = t15*t25
      t33 = y(i, 5)*t22 - dq(i, 14)*q(i, 10)*t28 + y(i, 5)*dq(i, 13)*t29 + t30*t31 + dq(i, &
        15)*t30*t32
      t34 = y(i, 3)*t9
      t35 = s1(i)*s6(i)*t34
      t36 = t10*t4
      t37 = t9**2
      t38 = t37*t7
      t39 = t36*t38
      t40 = y(i, 10)*s0(i)
      t41 = y(i, 12) - y(i, 10)
      t42 = y(i, 5)*t41
      t43 = q(i, 10)*t42
      t44 = q(i, 10)*s2(i)*t41
      t45 = q(i, 20)*t24
      t46 = s2(i)**3
      t47 = s2(i)*t45
      t48 = q(i, 21)*t17
      t49 = q(i, 21)*t24
      t50 = t47*(1 - t24)
      f(i, 1) = t2
      f(i, 2) = -t1 + dq(i, 7)*(t14 + y(i, 3)*t5)
      f(i, 3) = dq(i, 9)*(1 - y(i, 3)) + dq(i, 8)*(-y(i, 3) + t6) + dq(i, 7)*(-t5*t6 - y(i, &
        3)**3*q(i, 7)*t13)
      f(i, 4) = -t2 - t33 - y(i, 4)*dq(i, 11) + dq(i, 10)*(y(i, 5) - t20) - s0(i)*t21
      f(i, 5) = -y(i, 5)*dq(i, 10) + y(i, 4)*dq(i, 18)
      f(i, 6) = t33 + dq(i, 10)*t20
      f(i, 7) = dq(i, 7)*(-t35 - t39)
      f(i, 8) = dq(i, 7)*(s0(i)*t35 + s0(i)*t39) + dq(i, 8)*(y(i, 7)*y(i, 3)*s0(i) - y(i, &
        3)*t40) + t21*t40
      f(i, 9) = y(i, 9)*dq(i, 9) - dq(i, 19)*t8 + dq(i, 7)*(t5*t8 + t5*t9 + y(i, 9)*t14 + y(i, &
        3)*q(i, 7)*t12*t37) + dq(i, 8)*(y(i, 9) + y(i, 8) - t40 + y(i, 7)*s0(i)) + dq(i, 12)*t40
      f(i, 10) = -y(i, 11)*dq(i, 18) + y(i, 10)*dq(i, 11)
      f(i, 11) = -t22*t41 - dq(i, 20)*s2(i)*t24*t43 + dq(i, 21)*t17*t26*t43 - t31*t44 + dq(i, &
        14)*(q(i, 10)*q(i, 16)*t17*t26*t41 - t43*(-t26*t45 + 2*q(i, 21)*t17*t46)) + dq(i, &
        10)*(y(i, 11) - y(i, 10) - t19*t41 - t42*(t47 - t26*t48)) + dq(i, 13)*(-t29*t41 - &
        t43*(-t27*t45 + 2*y(i, 5)*t46*t48 - q(i, 15)*t27*t49 + y(i, 5)*q(i, 15)*t50)) + dq(i, &
        15)*(-t32*t44 - t43*(-t15*t26*t49 + t15*t50))
      f(i, 12) = dq(i, 7)*(-t34*t36 - s1(i)**3*s6(i)*t11*t38)
      cost(i) = dq(i, 7)*t12*t38
    end do
  end subroutine rates_tangent

  !> The running cost, and its derivatives by the unknowns.
  pure subroutine cost_gradient(y, q, gradient, cost)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: gradient(lanes, n_unknowns)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, &
      t11, t12, t13, t14
    integer :: i

    !$omp simd
    do i = 1, lanes
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(y(i, 6) - 1))
    end do
    !$omp simd
    do i = 1, lanes
      s2(i) = exponential(y(i, 3)*q(i, 7)*s1(i)*(-y(i, 1) + s0(i))*(-y(i, 8) + y(i, 9)*y(i, 3)))
    end do
    !$omp simd
    do i = 1, lanes
      t0 = -y(i, 1) + s0(i)
      t1 = q(i, 7)**2
      t2 = s1(i)**2*s2(i)*t1
      t3 = y(i, 3)**2
      t4 = y(i, 9)*y(i, 3)
      t5 = -y(i, 8) + t4
      t6 = t3*t5**2
      t7 = t0*t2*t6
      t8 = q(i, 7)*s1(i)*t0
      t9 = t4*t8
      t10 = t5*t8
      t11 = s2(i)*t10
      t12 = s2(i)*(t9 + t10)
      t13 = t0**2
      t14 = t13*t2*t5
      gradient(i, 1) = -t7
      gradient(i, 2) = s0(i)*t7
      gradient(i, 3) = t11 - t12 + s2(i)*t9 + y(i, 3)*t10*t12
      gradient(i, 4) = 0
      gradient(i, 5) = 0
      gradient(i, 6) = -s1(i)**3*s2(i)*t1*t13*t6
      gradient(i, 7) = 0
      gradient(i, 8) = -t14*t3
      gradient(i, 9) = y(i, 3)**3*t14
      gradient(i, 10) = 0
      gradient(i, 11) = 0
      gradient(i, 12) = 0
      cost(i) = -s2(i) + 1 + y(i, 3)*t11
    end do
  end subroutine cost_gradient

  !> The control; its logarithm and cost, each with its change from dy; the indicators.
  pure subroutine observe(y, dy, q, control, log_control, cost, indicators)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: dy(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: control(lanes)
    real(dp), intent(out) :: log_control(lanes, 2)
    real(dp), intent(out) :: cost(lanes, 2)
    real(dp), intent(out) :: indicators(lanes, n_indicators)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), t0, t1, t2, t3, t4, t5, t6, t7, t8, &
      t9, t10
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(t0))
      s2(i) = (1/(-t0))
    end do
    !$omp simd
    do i = 1, lanes
      s3(i) = exponential(y(i, 3)*q(i, 7)*s1(i)*(-y(i, 1) + s0(i))*(-y(i, 8) + y(i, 9)*y(i, 3)))
    end do
    !$omp simd
    do i = 1, lanes
      t1 = y(i, 9)*y(i, 3)
      t2 = -y(i, 8) + t1
      t3 = y(i, 1) - s0(i)
      t4 = -t3
      t5 = q(i, 7)*s1(i)*t4
      t6 = t2*t5
      t7 = y(i, 3)*t6
      t8 = y(i, 3)*q(i, 7)*t2
      t9 = dy(i, 2)*y(i, 3)*q(i, 7)*s0(i)*s1(i)*t2 + dy(i, 9)*y(i, 3)**2*q(i, 7)*s1(i)*t4 - &
        dy(i, 8)*y(i, 3)*t5 + dy(i, 3)*(t6 + t1*t5) - dy(i, 6)*s1(i)**2*t4*t8 - dy(i, &
        1)*s1(i)*t8
      t10 = s3(i)*t7
      control(i) = s3(i)
      log_control(i, 1) = t7
      log_control(i, 2) = t9
      cost(i, 1) = -s3(i) + 1 + t10
      cost(i, 2) = t10*t9
      indicators(i, 1) = q(i, 29)*s2(i)*s3(i)*t3
      indicators(i, 2) = y(i, 5) + y(i, 4) + s0(i)
    end do
  end subroutine observe

  !> States minus their initial values.
  pure subroutine initial_residual(y, q, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: residual(lanes, n_states)
    integer :: i

    !$omp simd
    do i = 1, lanes
      residual(i, 1) = y(i, 1) - 1
      residual(i, 2) = y(i, 2) - q(i, 30)
      residual(i, 3) = y(i, 3)
      residual(i, 4) = y(i, 4)
      residual(i, 5) = y(i, 5)
      residual(i, 6) = y(i, 6)
    end do
  end subroutine initial_residual

  !> The conditions at the horizon.
  pure subroutine terminal_residual(y, q, weight, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(in) :: weight(lanes)
    real(dp), intent(out) :: residual(lanes, n_states)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), t0, t1, t2
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(t0))
      s2(i) = (1/(t1))
      s3(i) = exponential(-y(i, 7)*q(i, 31)*t1)
    end do
    !$omp simd
    do i = 1, lanes
      t2 = y(i, 1) - s0(i)
      residual(i, 1) = -s3(i) + q(i, 32)*(1 - q(i, 29)*s2(i)*t2)
      residual(i, 2) = y(i, 8) + y(i, 7)*s0(i)
      residual(i, 3) = y(i, 9)
      residual(i, 4) = y(i, 10)
      residual(i, 5) = y(i, 11)
      residual(i, 6) = y(i, 12) - weight(i) + y(i, 7)*s1(i)*t2
    end do
  end subroutine terminal_residual

  !> Their derivatives by the unknowns and then the weight.
  pure subroutine terminal_jacobian(y, q, slope)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: slope(lanes, n_states, n_unknowns + 1)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), t0, t1, t2, t3, t4, t5, t6, t7
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(t0))
      s2(i) = (1/(t1))
      s3(i) = exponential(-y(i, 7)*q(i, 31)*t1)
    end do
    !$omp simd
    do i = 1, lanes
      t2 = q(i, 29)*q(i, 32)
      t3 = s2(i)*t2
      t4 = q(i, 31)*max(q(i, 33), s3(i))
      t5 = y(i, 1) - s0(i)
      t6 = y(i, 7)*s0(i)
      t7 = -t5
      slope(i, 1, 1) = -t3
      slope(i, 1, 2) = s0(i)*t3
      slope(i, 1, 3) = 0
      slope(i, 1, 4) = 0
      slope(i, 1, 5) = 0
      slope(i, 1, 6) = -y(i, 7)*t4 - s2(i)**2*t2*t5
      slope(i, 1, 7) = t4*(1 - y(i, 6))
      slope(i, 1, 8) = 0
      slope(i, 1, 9) = 0
      slope(i, 1, 10) = 0
      slope(i, 1, 11) = 0
      slope(i, 1, 12) = 0
      slope(i, 1, 13) = 0
      slope(i, 2, 1) = 0
      slope(i, 2, 2) = t6
      slope(i, 2, 3) = 0
      slope(i, 2, 4) = 0
      slope(i, 2, 5) = 0
      slope(i, 2, 6) = 0
      slope(i, 2, 7) = s0(i)
      slope(i, 2, 8) = 1
      slope(i, 2, 9) = 0
      slope(i, 2, 10) = 0
      slope(i, 2, 11) = 0
      slope(i, 2, 12) = 0
      slope(i, 2, 13) = 0
      slope(i, 3, 1) = 0
      slope(i, 3, 2) = 0
      slope(i, 3, 3) = 0
      slope(i, 3, 4) = 0
      slope(i, 3, 5) = 0
      slope(i, 3, 6) = 0
      slope(i, 3, 7) = 0
      slope(i, 3, 8) = 0
      slope(i, 3, 9) = 1
      slope(i, 3, 10) = 0
      slope(i, 3, 11) = 0
      slope(i, 3, 12) = 0
      slope(i, 3, 13) = 0
      slope(i, 4, 1) = 0
      slope(i, 4, 2) = 0
      slope(i, 4, 3) = 0
      slope(i, 4, 4) = 0
      slope(i, 4, 5) = 0
      slope(i, 4, 6) = 0
      slope(i, 4, 7) = 0
      slope(i, 4, 8) = 0
      slope(i, 4, 9) = 0
      slope(i, 4, 10) = 1
      slope(i, 4, 11) = 0
      slope(i, 4, 12) = 0
      slope(i, 4, 13) = 0
      slope(i, 5, 1) = 0
      slope(i, 5, 2) = 0
      slope(i, 5, 3) = 0
      slope(i, 5, 4) = 0
      slope(i, 5, 5) = 0
      slope(i, 5, 6) = 0
      slope(i, 5, 7) = 0
      slope(i, 5, 8) = 0
      slope(i, 5, 9) = 0
      slope(i, 5, 10) = 0
      slope(i, 5, 11) = 1
      slope(i, 5, 12) = 0
      slope(i, 5, 13) = 0
      slope(i, 6, 1) = y(i, 7)*s1(i)
      slope(i, 6, 2) = -s1(i)*t6
      slope(i, 6, 3) = 0
      slope(i, 6, 4) = 0
      slope(i, 6, 5) = 0
      slope(i, 6, 6) = y(i, 7)*s1(i)**2*t7
      slope(i, 6, 7) = -s1(i)*t7
      slope(i, 6, 8) = 0
      slope(i, 6, 9) = 0
      slope(i, 6, 10) = 0
      slope(i, 6, 11) = 0
      slope(i, 6, 12) = 1
      slope(i, 6, 13) = -1
    end do
  end subroutine terminal_jacobian

  !> The change in the initial residuals from dq, and in the terminal ones from all.
  pure subroutine boundary_tangent(y, q, dy, dq, dweight, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(in) :: dy(lanes, n_unknowns)
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(dp), intent(in) :: dweight(lanes)
    real(dp), intent(out) :: residual(lanes, n_unknowns)
    real(dp) :: s0(lanes), s1(lanes), s2(lanes), s3(lanes), t0, t1, t2, t3, t4, t5, t6, t7, t8, &
      t9, t10
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      s0(i) = exponential(y(i, 2))
      s1(i) = (1/(t0))
      s2(i) = (1/(t1))
      s3(i) = exponential(-y(i, 7)*q(i, 31)*t1)
    end do
    !$omp simd
    do i = 1, lanes
      t2 = q(i, 32)*s2(i)
      t3 = q(i, 29)*t2
      t4 = dy(i, 2)*s0(i)
      t5 = 1 - y(i, 6)
      t6 = q(i, 31)*s3(i)
      t7 = y(i, 1) - s0(i)
      t8 = q(i, 29)*t7
      t9 = y(i, 7)*t4
      t10 = -t7
      residual(i, 1) = 0
      residual(i, 2) = -dq(i, 30)
      residual(i, 3) = 0
      residual(i, 4) = 0
      residual(i, 5) = 0
      residual(i, 6) = 0
      residual(i, 7) = -dy(i, 1)*t3 + t3*t4 + y(i, 7)*dq(i, 31)*s3(i)*t5 + dy(i, 7)*t5*t6 - &
        dq(i, 29)*t2*t7 + dy(i, 6)*(-y(i, 7)*t6 - q(i, 32)*s2(i)**2*t8) + dq(i, 32)*(1 - &
        s2(i)*t8)
      residual(i, 8) = dy(i, 8) + t9 + dy(i, 7)*s0(i)
      residual(i, 9) = dy(i, 9)
      residual(i, 10) = dy(i, 10)
      residual(i, 11) = dy(i, 11)
      residual(i, 12) = dy(i, 12) - dweight(i) + y(i, 7)*dy(i, 1)*s1(i) - s1(i)*t9 + y(i, &
        7)*dy(i, 6)*s1(i)**2*t10 - dy(i, 7)*s1(i)*t10
    end do
  end subroutine boundary_tangent

  !> The control and the indicators at n times of one solution.
  pure subroutine observe_along(n, y, q, control, indicators)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(out) :: control(n)
    real(dp), intent(out) :: indicators(n, n_indicators)
    real(dp) :: t0, t1, t2, t3
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = y(i, 6) - 1
      t1 = exponential(y(i, 2))
      t2 = y(i, 1) - t1
      t3 = exponential(-y(i, 3)*q(7)*t2*(-y(i, 8) + y(i, 9)*y(i, 3))/t0)
      control(i) = t3
      indicators(i, 1) = -q(29)*t2*t3/t0
      indicators(i, 2) = y(i, 5) + y(i, 4) + t1
    end do
  end subroutine observe_along

  !> The terminal cost, and its change from dy, dq and dweight.
  pure subroutine terminal_cost(n, y, q, weight, dy, dq, dweight, cost, dcost)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(in) :: weight
    real(dp), intent(in) :: dy(n, n_unknowns)
    real(dp), intent(in) :: dq(n_coefficients)
    real(dp), intent(in) :: dweight
    real(dp), intent(out) :: cost(n)
    real(dp), intent(out) :: dcost(n)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = 1 - y(i, 6)
      t1 = y(i, 7)*q(31)
      t2 = t0*t1
      t3 = exponential(-t2)
      t4 = t3*(-1 - t2)
      t5 = t0*t3
      t6 = t0*t4
      cost(i) = 1 + t4 + y(i, 6)*weight
      dcost(i) = y(i, 6)*dweight + dy(i, 6)*(weight + t1*t3 + t1*t4) + dy(i, 7)*(-q(31)*t5 - &
        q(31)*t6) + dq(31)*(-y(i, 7)*t5 - y(i, 7)*t6)
    end do
  end subroutine terminal_cost

  !> The reported curves at n times of one solution.
  pure subroutine curves_along(n, y, q, weight, curves)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(in) :: weight
    real(dp), intent(out) :: curves(n, n_curves)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = y(i, 6) - 1
      t1 = exponential(y(i, 2))
      t2 = y(i, 1) - t1
      t3 = y(i, 9)*y(i, 3)
      t4 = exponential(-y(i, 3)*q(7)*t2*(-y(i, 8) + t3)/t0)
      t5 = 1 - y(i, 3)
      t6 = t1*t5
      t7 = y(i, 3)*t1
      t8 = -y(i, 12) + weight
      t9 = y(i, 7) + t8
      t10 = exponential(-y(i, 2))
      t11 = t9 + y(i, 8)*t10
      curves(i, 1) = t4
      curves(i, 2) = -q(29)*t2*t4/t0
      curves(i, 3) = q(34)*t2
      curves(i, 4) = q(34)*t6
      curves(i, 5) = q(34)*t7
      curves(i, 6) = y(i, 4)*q(34)
      curves(i, 7) = y(i, 5)*q(34)
      curves(i, 8) = q(34)*(-y(i, 5) - y(i, 4) - t0 - t2 - t6 - t7)
      curves(i, 9) = y(i, 6)*q(34)
      curves(i, 10) = q(35)*t9
      curves(i, 11) = q(35)*(t11 - t10*t3)
      curves(i, 12) = q(35)*(t11 + y(i, 9)*t10*t5)
      curves(i, 13) = q(35)*(y(i, 10) + t8)
      curves(i, 14) = q(35)*(y(i, 11) + t8)
      curves(i, 15) = q(35)*(-y(i, 12) + weight)
      curves(i, 16) = q(35)*weight
    end do
  end subroutine curves_along

  !> The functions of the parameters that the equations use.
  pure subroutine coefficients(p, q)
    real(dp), intent(in) :: p(n_inputs)
    real(dp), intent(out) :: q(n_coefficients)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18

    t0 = 1 - p(12)*(1 - p(3))
    t1 = 1 - p(11)
    t2 = 1/p(1)
    t3 = 1 - t2
    t4 = p(6)/p(2)
    t5 = 1/p(6)
    t6 = p(2)*t5
    t7 = 1/p(10)
    t8 = p(8) + p(7)
    t9 = 1/p(8)
    t10 = p(1)*t9
    t11 = 1/p(7)
    t12 = 1/p(9)
    t13 = 1/p(14)
    t14 = p(3)*(p(13) - 1)
    t15 = p(14)*t14
    t16 = p(2)**(-2)
    t17 = p(6)**2
    t18 = t14*t16*t17
    q(1) = p(10)*p(12)*p(15)*t1*t3*t4/t0
    q(2) = t6
    q(3) = p(14)*t6
    q(4) = p(5)*p(6)
    q(5) = t0*t6*t7/(p(12)*t1)
    q(6) = t8
    q(7) = t10
    q(8) = t9
    q(9) = t11
    q(10) = t7
    q(11) = t12
    q(12) = p(11)*t9
    q(13) = t4
    q(14) = ((11.0_dp/10))*p(14)
    q(15) = t13
    q(16) = t15
    q(17) = p(3)
    q(18) = p(12)*t12
    q(19) = 2*t9
    q(20) = t14*t4
    q(21) = t15*t4
    q(22) = p(1)**2/p(8)**2
    q(23) = 2*t10
    q(24) = t9 + t11
    q(25) = 2*t7
    q(26) = 2*t18
    q(27) = 2*t15*t16*t17
    q(28) = t13*t18
    q(29) = p(1)
    q(30) = log(p(16))
    q(31) = p(4)*t2
    q(32) = 1/p(4)
    q(33) = &
      ((1.0_dp/10))*p(2)**3*t0**3*t8**3/(p(10)**3*p(12)**3*p(4)**2*p(15)**3*p(6)**3*t1**3*t3**3)
    q(34) = p(6)
    q(35) = t5
  end subroutine coefficients

  !> Their change from a change in the parameters.
  pure subroutine coefficients_tangent(p, change, dq)
    real(dp), intent(in) :: p(n_inputs)
    real(dp), intent(in) :: change(n_inputs)
    real(dp), intent(out) :: dq(n_coefficients)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59, t60, t61, t62, t63, t64, t65, t66, t67, t68, t69, t70, t71, &
      t72, t73, t74, t75, t76, t77, t78, t79, t80, t81, t82, t83, t84, t85

    t0 = 1/p(2)
    t1 = p(6)*t0
    t2 = 1/p(1)
    t3 = 1 - t2
    t4 = p(3) - 1
    t5 = -p(12)*t4
    t6 = 1 - t5
    t7 = 1/t6
    t8 = p(12)*t7
    t9 = p(10)*p(15)*t3*t8
    t10 = 1 - p(11)
    t11 = p(1)**2
    t12 = change(1)/t11
    t13 = p(10)*t1*t10*t3
    t14 = change(6)*t0
    t15 = t10*t9
    t16 = p(15)*t1*t10*t3*t7
    t17 = p(2)**2
    t18 = 1/t17
    t19 = p(6)*t18
    t20 = change(2)*t19
    t21 = p(12)**2
    t22 = t6**2
    t23 = p(15)*t13/t22
    t24 = 1/p(6)
    t25 = p(6)**2
    t26 = change(6)/t25
    t27 = p(2)*t26
    t28 = p(2)*t24
    t29 = change(2)*t24
    t30 = 1/p(10)
    t31 = 1/t10
    t32 = t30*t31
    t33 = t28*t32
    t34 = 1/p(12)
    t35 = t34*t6
    t36 = t32*t35
    t37 = t28*t35
    t38 = change(10)/p(10)**2
    t39 = 1/t21
    t40 = 1/p(8)
    t41 = p(8)**(-2)
    t42 = change(8)*t41
    t43 = p(1)*t42
    t44 = change(7)/p(7)**2
    t45 = change(9)/p(9)**2
    t46 = change(14)/p(14)**2
    t47 = change(13)*p(3)
    t48 = p(14)*t47
    t49 = p(13) - 1
    t50 = change(3)*t49
    t51 = p(14)*t50
    t52 = p(3)*t49
    t53 = change(14)*t52
    t54 = t14*t52
    t55 = t20*t52
    t56 = t18*t25
    t57 = 2*t56
    t58 = 4*t52
    t59 = change(6)*t19
    t60 = t58*t59
    t61 = p(2)**3
    t62 = change(2)*t25/t61
    t63 = t58*t62
    t64 = 1/p(14)
    t65 = t56*t64
    t66 = 2*t52*t64
    t67 = p(4)**(-2)
    t68 = p(8) + p(7)
    t69 = t68**3
    t70 = p(10)**(-3)
    t71 = p(15)**(-3)
    t72 = p(6)**(-3)
    t73 = t10**(-3)
    t74 = t3**(-3)
    t75 = p(12)**(-3)
    t76 = t6**3
    t77 = ((3.0_dp/10))*t76
    t78 = t67*t77
    t79 = t70*t71*t72*t73*t74*t75*t78
    t80 = t61*t69*t71*t72*t73*t74*t75
    t81 = t61*t69*t70*t73*t74*t75*t78
    t82 = t61*t68**2*t79
    t83 = t61*t69*t70*t71*t72*t75*t78
    t84 = t61*t67*t69*t70*t71*t72*t73*t74
    t85 = t22*t84
    dq(1) = -change(11)*t1*t9 + p(10)*p(15)*t1*t10*t12*t8 + change(15)*t13*t8 + t14*t15 + &
      p(12)*change(10)*t16 - t15*t20 + change(12)*(p(10)*t16 + t23*t5) - change(3)*t21*t23
    dq(2) = -t27 + change(2)*t24
    dq(3) = -p(14)*t27 + change(14)*t28 + p(14)*t29
    dq(4) = p(5)*change(6) + change(5)*p(6)
    dq(5) = change(3)*t33 - t27*t36 + t29*t36 + change(11)*t30*t37/t10**2 - t31*t37*t38 + &
      change(12)*(t33*t34*t4 - t33*t39*t6)
    dq(6) = change(8) + change(7)
    dq(7) = -t43 + change(1)*t40
    dq(8) = -t42
    dq(9) = -t44
    dq(10) = -t38
    dq(11) = -t45
    dq(12) = change(11)*t40 - p(11)*t42
    dq(13) = t14 - t20
    dq(14) = ((11.0_dp/10))*change(14)
    dq(15) = -t46
    dq(16) = t48 + t51 + t53
    dq(17) = change(3)
    dq(18) = change(12)/p(9) - p(12)*t45
    dq(19) = -2*t42
    dq(20) = t54 - t55 + t1*t47 + t1*t50
    dq(21) = t1*t48 + t1*t51 + t1*t53 + p(14)*t54 - p(14)*t55
    dq(22) = -2*change(8)*t11/p(8)**3 + 2*p(1)*change(1)*t41
    dq(23) = 2*change(1)*t40 - 2*t43
    dq(24) = -t42 - t44
    dq(25) = -2*t38
    dq(26) = t60 - t63 + t47*t57 + t50*t57
    dq(27) = t48*t57 + t51*t57 + t53*t57 + p(14)*t60 - p(14)*t63
    dq(28) = -t46*t52*t56 + t47*t65 + t50*t65 + t59*t66 - t62*t66
    dq(29) = change(1)
    dq(30) = change(16)/p(16)
    dq(31) = change(4)*t2 - p(4)*t12
    dq(32) = -change(4)*t67
    dq(33) = change(2)*t17*t69*t79 - (1.0_dp/5)*change(4)*t70*t76*t80/p(4)**3 - &
      change(10)*t78*t80/p(10)**4 - change(15)*t72*t81/p(15)**4 - change(6)*t71*t81/p(6)**4 + &
      change(8)*t82 + change(7)*t82 + change(11)*t74*t83/t10**4 - t12*t73*t83/t3**4 + &
      change(12)*(-t77*t84/p(12)**4 + ((1.0_dp/10))*t75*t85*(-3 + 3*p(3))) + &
      ((3.0_dp/10))*change(3)*t39*t85
    dq(34) = change(6)
    dq(35) = -t26
  end subroutine coefficients_tangent
end module optimality_system
