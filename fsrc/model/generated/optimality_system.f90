! Written by `python -m fsrc.generator`. Do not edit.
!> The state and co-state equations, their boundary conditions and derivatives.
module optimality_system
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: rates, rates_and_hessian, rates_tangent, initial_residual, terminal_residual, &
    terminal_jacobian, boundary_tangent, control_along, running_cost_tangent, terminal_cost, &
    curves_along, reproduction_along, coefficients, coefficients_tangent

  integer, parameter, public :: n_states = 6
  integer, parameter, public :: n_unknowns = 12
  integer, parameter, public :: n_inputs = 16
  integer, parameter, public :: n_coefficients = 35
  integer, parameter, public :: n_hessian = 36
  integer, parameter, public :: n_curves = 16
  integer, parameter, public :: limited_state = 5
  integer, parameter, public :: targeted_state = 6
  integer, parameter, public :: y_S = 1
  integer, parameter, public :: y_log_infected = 2
  integer, parameter, public :: y_infectious_share = 3
  integer, parameter, public :: y_H = 4
  integer, parameter, public :: y_C = 5
  integer, parameter, public :: y_D = 6
  integer, parameter, public :: y_costate_S = 7
  integer, parameter, public :: y_costate_log_infected = 8
  integer, parameter, public :: y_costate_infectious_share = 9
  integer, parameter, public :: y_costate_H = 10
  integer, parameter, public :: y_costate_C = 11
  integer, parameter, public :: y_costate_D = 12
  integer, parameter, public :: q_horizon = 1
  integer, parameter, public :: q_limit = 2
  integer, parameter, public :: q_bend = 3
  integer, parameter, public :: q_weight = 4
  integer, parameter, public :: q_incidence = 5
  integer, parameter, public :: q_relaxation_time = 6
  logical, parameter, public :: is_logarithmic(n_unknowns) = [.false., .true., .false., .false., &
    .false., .false., .false., .false., .false., .false., .false., .false.]

contains

  !> The right-hand side f and the running cost.
  pure subroutine rates(y, q, f, cost)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, n_unknowns)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = y(i, 9)*y(i, 3)
      t2 = y(i, 7)*t0
      t3 = -y(i, 8) + t1 + t2
      t4 = y(i, 6) - 1
      t5 = 1d0/t4
      t6 = y(i, 1)*q(i, 7)*t5
      t7 = y(i, 3)*t6
      t8 = t3*t7
      t9 = exp(max(-t8, -100.0_dp))
      t10 = t7*t9
      t11 = y(i, 3)*q(i, 8)
      t12 = y(i, 3)**2
      t13 = t6*t9
      t14 = y(i, 5)*q(i, 10)
      t15 = y(i, 5)*q(i, 13)
      t16 = q(i, 14) + t15
      t17 = 1d0/t16
      t18 = q(i, 15)*(t15 - 1)
      t19 = exp(max(-abs(t18), -100.0_dp))
      t20 = t19 + 1
      t21 = merge(t18, 0.0_dp, t18 > 0) + log(t20)
      t22 = q(i, 16)*t17*t21 + q(i, 17)
      t23 = t14*t22
      t24 = y(i, 3)*q(i, 7)*t3*t9
      t25 = y(i, 12) - y(i, 10)
      f(i, 1) = t0*t10
      f(i, 2) = -t10 - t11
      f(i, 3) = -y(i, 3)*q(i, 9) + q(i, 8)*t12 + q(i, 9) - t11 + t12*t13
      f(i, 4) = -y(i, 4)*q(i, 11) + y(i, 3)*q(i, 8)*t0 - y(i, 3)*q(i, 12)*t0 + t14 - t23
      f(i, 5) = y(i, 4)*q(i, 18) - t14
      f(i, 6) = t23
      f(i, 7) = -t24*t5
      f(i, 8) = y(i, 10)*y(i, 3)*q(i, 12)*t0 - y(i, 10)*t0*t11 - t10*t2
      f(i, 9) = -y(i, 10)*q(i, 8)*t0 + y(i, 10)*q(i, 12)*t0 + y(i, 9)*q(i, 8) + y(i, 9)*q(i, 9) &
        + y(i, 8)*q(i, 8) - q(i, 19)*t1 - t1*t13 - t13*t3
      f(i, 10) = -y(i, 11)*q(i, 18) + y(i, 10)*q(i, 11)
      f(i, 11) = y(i, 11)*q(i, 10) - y(i, 10)*q(i, 10) - q(i, 10)*t22*t25 - t14*t25*(q(i, &
        20)*t17*merge(1.0_dp, t19, t18 > 0)/t20 - q(i, 21)*t21/t16**2)
      f(i, 12) = y(i, 1)*t24/t4**2
      cost(i) = -t8*t9 - t9 + 1
    end do
  end subroutine rates

  !> The right-hand side, and the Hamiltonian's Hessian, which holds its Jacobian.
  pure subroutine rates_and_hessian(y, q, f, hessian)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, n_unknowns)
    real(dp), intent(out) :: hessian(lanes, n_hessian)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59, t60, t61, t62, t63, t64, t65, t66, t67, t68, t69, t70, t71, &
      t72, t73, t74, t75, t76
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = y(i, 9)*y(i, 3)
      t2 = y(i, 7)*t0
      t3 = -y(i, 8) + t1 + t2
      t4 = y(i, 6) - 1
      t5 = 1d0/t4
      t6 = q(i, 7)*t5
      t7 = y(i, 1)*t6
      t8 = t3*t7
      t9 = exp(max(-y(i, 3)*t8, -100.0_dp))
      t10 = t7*t9
      t11 = y(i, 3)*t10
      t12 = t0*t11
      t13 = y(i, 3)*q(i, 8)
      t14 = y(i, 3)**2
      t15 = t10*t14
      t16 = y(i, 5)*q(i, 10)
      t17 = q(i, 12)*t0
      t18 = y(i, 3)*t17
      t19 = y(i, 5)*q(i, 13)
      t20 = q(i, 14) + t19
      t21 = 1d0/t20
      t22 = q(i, 15)*(t19 - 1)
      t23 = exp(max(-abs(t22), -100.0_dp))
      t24 = t23 + 1
      t25 = merge(t22, 0.0_dp, t22 > 0) + log(t24)
      t26 = q(i, 16)*t21*t25 + q(i, 17)
      t27 = t16*t26
      t28 = t3*t9
      t29 = t28*t6
      t30 = t0*t13
      t31 = y(i, 10)*t30
      t32 = y(i, 10)*t18
      t33 = t11*t2
      t34 = q(i, 8)*t0
      t35 = y(i, 10)*t34
      t36 = y(i, 10)*t17
      t37 = y(i, 12) - y(i, 10)
      t38 = q(i, 10)*t26
      t39 = t20**(-2)
      t40 = merge(1.0_dp, t23, t22 > 0)/t24
      t41 = t21*t40
      t42 = q(i, 20)*t41 - q(i, 21)*t25*t39
      t43 = t37*t42
      t44 = y(i, 3)*q(i, 7)
      t45 = t4**(-2)
      t46 = t28*t45
      t47 = t44*t46
      t48 = y(i, 1)*t47
      t49 = t3**2
      t50 = t45*t9
      t51 = q(i, 22)*t14
      t52 = t50*t51
      t53 = y(i, 1)*t46
      t54 = t51*t53
      t55 = t6*t9
      t56 = t1*t7 + t8
      t57 = t56*t9
      t58 = y(i, 3)*t57
      t59 = t4**(-3)
      t60 = y(i, 1)*t9
      t61 = t49*t51
      t62 = y(i, 3)**3*q(i, 22)
      t63 = y(i, 1)**2
      t64 = t52*t63
      t65 = t0**2*t64
      t66 = y(i, 1)*t44*t50
      t67 = t28*t59*t63
      t68 = t51*t67
      t69 = t50*t63
      t70 = t62*t69
      t71 = q(i, 23)*t5*t60
      t72 = -t56
      t73 = y(i, 1)*q(i, 7)
      t74 = t50*t73
      t75 = -q(i, 10)
      t76 = t16*t42 + t38
      f(i, 1) = t12
      f(i, 2) = -t11 - t13
      f(i, 3) = -y(i, 3)*q(i, 9) + q(i, 8)*t14 + q(i, 9) - t13 + t15
      f(i, 4) = -y(i, 4)*q(i, 11) + y(i, 3)*q(i, 8)*t0 + t16 - t18 - t27
      f(i, 5) = y(i, 4)*q(i, 18) - t16
      f(i, 6) = t27
      f(i, 7) = -y(i, 3)*t29
      f(i, 8) = -t31 + t32 - t33
      f(i, 9) = -y(i, 1)*t29 + y(i, 9)*q(i, 8) + y(i, 9)*q(i, 9) + y(i, 8)*q(i, 8) - q(i, 19)*t1 &
        - t1*t10 - t35 + t36
      f(i, 10) = -y(i, 11)*q(i, 18) + y(i, 10)*q(i, 11)
      f(i, 11) = y(i, 11)*q(i, 10) - y(i, 10)*q(i, 10) - t16*t43 - t37*t38
      f(i, 12) = t48
      hessian(i, 1) = -t49*t52
      hessian(i, 2) = y(i, 7)*y(i, 3)*q(i, 7)*t0*t5*t9 - t2*t54
      hessian(i, 3) = t1*t55 + t29 - t3*t58*t6
      hessian(i, 4) = -t47 + t59*t60*t61
      hessian(i, 5) = y(i, 3)*q(i, 7)*t0*t5*t9 - t0*t54
      hessian(i, 6) = -y(i, 3)*t55 + t54
      hessian(i, 7) = q(i, 7)*t14*t5*t9 - t53*t62
      hessian(i, 8) = -y(i, 7)**2*t65 + t31 - t32 + t33
      hessian(i, 9) = y(i, 1)*y(i, 7)*q(i, 7)*t0*t5*t9 - t2*t58*t7 + t35 - t36
      hessian(i, 10) = -t2*t66 + t2*t68
      hessian(i, 11) = y(i, 1)*y(i, 3)*q(i, 7)*t0*t5*t9 - y(i, 7)*t65
      hessian(i, 12) = t2*t64
      hessian(i, 13) = -t2*t70
      hessian(i, 14) = -t18 + t30
      hessian(i, 15) = y(i, 9)*q(i, 19) + y(i, 9)*t71 + t57*t72
      hessian(i, 16) = -t1*t74 - t46*t73 - t48*t72
      hessian(i, 17) = t0*t10 + t12*t72
      hessian(i, 18) = -q(i, 8) - t10 - t11*t72
      hessian(i, 19) = y(i, 3)*q(i, 19) + y(i, 3)*t71 - q(i, 24) + t15*t72
      hessian(i, 20) = -t17 + t34
      hessian(i, 21) = -q(i, 11)
      hessian(i, 22) = q(i, 18)
      hessian(i, 23) = q(i, 25)*t43 + t16*t37*(-q(i, 26)*t39*t40 + q(i, 27)*t25/t20**3 + q(i, &
        28)*t41*(1 - t40))
      hessian(i, 24) = -t75 - t76
      hessian(i, 25) = t75
      hessian(i, 26) = t76
      hessian(i, 27) = y(i, 1)*y(i, 3)*q(i, 23)*t3*t59*t9 - t61*t63*t9/t4**4
      hessian(i, 28) = -t0*t66 + t0*t68
      hessian(i, 29) = y(i, 1)*y(i, 3)*q(i, 7)*t45*t9 - t68
      hessian(i, 30) = -t14*t74 + t62*t67
      hessian(i, 31) = -t65
      hessian(i, 32) = t0*t64
      hessian(i, 33) = -t0*t70
      hessian(i, 34) = -t64
      hessian(i, 35) = t70
      hessian(i, 36) = -y(i, 3)**4*q(i, 22)*t69
    end do
  end subroutine rates_and_hessian

  !> The change in the right-hand side from a change dq in the coefficients.
  pure subroutine rates_tangent(y, q, dq, f)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, n_unknowns)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = y(i, 6) - 1
      t2 = 1d0/t1
      t3 = y(i, 9)*y(i, 3)
      t4 = y(i, 7)*t0
      t5 = -y(i, 8) + t3 + t4
      t6 = y(i, 3)*t2*t5
      t7 = exp(max(-y(i, 1)*q(i, 7)*t6, -100.0_dp))
      t8 = y(i, 3)**2
      t9 = q(i, 7)*t8
      t10 = t1**(-2)
      t11 = y(i, 1)**2
      t12 = t10*t11*t7
      t13 = t12*t5
      t14 = t13*t9
      t15 = dq(i, 8)*y(i, 3)
      t16 = y(i, 1)*t7
      t17 = t16*t2
      t18 = y(i, 3)*t17
      t19 = y(i, 5)*q(i, 13)
      t20 = q(i, 14) + t19
      t21 = 1d0/t20
      t22 = t19 - 1
      t23 = q(i, 15)*t22
      t24 = exp(max(-abs(t23), -100.0_dp))
      t25 = t24 + 1
      t26 = merge(t23, 0.0_dp, t23 > 0) + log(t25)
      t27 = q(i, 16)*t26
      t28 = q(i, 17) + t21*t27
      t29 = y(i, 5)*t28
      t30 = dq(i, 12)*y(i, 3)
      t31 = dq(i, 17)*q(i, 10)
      t32 = t20**(-2)
      t33 = y(i, 5)*t32
      t34 = t27*t33
      t35 = y(i, 5)*t21
      t36 = merge(1.0_dp, t24, t23 > 0)/t25
      t37 = q(i, 16)*t36
      t38 = q(i, 10)*(q(i, 15)*t35*t37 - t34)
      t39 = q(i, 10)*t35
      t40 = dq(i, 16)*t26
      t41 = t22*t37
      t42 = y(i, 5)*dq(i, 13)*t38 + y(i, 5)*t31 - dq(i, 14)*q(i, 10)*t34 + dq(i, 15)*t39*t41 + &
        t39*t40
      t43 = t5**2
      t44 = t43*t9
      t45 = y(i, 10)*t0
      t46 = y(i, 12) - y(i, 10)
      t47 = q(i, 10)*t21*t46
      t48 = y(i, 5)*t46
      t49 = q(i, 10)*t48
      t50 = t20**(-3)
      t51 = q(i, 20)*t36
      t52 = q(i, 21)*t26
      t53 = t21*t51
      t54 = q(i, 21)*t36
      t55 = t53*(1 - t36)
      f(i, 1) = dq(i, 7)*(y(i, 1)*y(i, 3)*t0*t2*t7 - t0*t14)
      f(i, 2) = dq(i, 7)*(t14 - t18) - t15
      f(i, 3) = dq(i, 7)*(y(i, 1)*t2*t7*t8 - y(i, 3)**3*q(i, 7)*t13) + dq(i, 8)*(-y(i, 3) + t8) &
        + dq(i, 9)*(1 - y(i, 3))
      f(i, 4) = -y(i, 4)*dq(i, 11) + dq(i, 8)*y(i, 3)*t0 + dq(i, 10)*(y(i, 5) - t29) - t0*t30 - &
        t42
      f(i, 5) = -y(i, 5)*dq(i, 10) + y(i, 4)*dq(i, 18)
      f(i, 6) = dq(i, 10)*t29 + t42
      f(i, 7) = dq(i, 7)*(t10*t16*t44 - t6*t7)
      f(i, 8) = dq(i, 7)*(t14*t4 - t18*t4) - t15*t45 + t30*t45
      f(i, 9) = y(i, 9)*dq(i, 9) + dq(i, 7)*(y(i, 9)*t14 + y(i, 3)*q(i, 7)*t12*t43 - t17*t3 - &
        t17*t5) + dq(i, 8)*(y(i, 9) + y(i, 8) - t45) + dq(i, 12)*t45 - dq(i, 19)*t3
      f(i, 10) = -y(i, 11)*dq(i, 18) + y(i, 10)*dq(i, 11)
      f(i, 11) = dq(i, 10)*(y(i, 11) - y(i, 10) - t28*t46 - t48*(-t32*t52 + t53)) + dq(i, &
        13)*(-t38*t46 - t49*(y(i, 5)*q(i, 15)*t55 + 2*y(i, 5)*t50*t52 - q(i, 15)*t33*t54 - &
        t33*t51)) + dq(i, 14)*(q(i, 10)*q(i, 16)*t26*t32*t46 - t49*(2*q(i, 21)*t26*t50 - &
        t32*t51)) + dq(i, 15)*(-t41*t47 - t49*(-t22*t32*t54 + t22*t55)) - dq(i, 20)*t21*t36*t49 &
        + dq(i, 21)*t26*t32*t49 - t31*t46 - t40*t47
      f(i, 12) = dq(i, 7)*(y(i, 1)*y(i, 3)*t10*t5*t7 - t11*t44*t7/t1**3)
    end do
  end subroutine rates_tangent

  !> States minus their initial values.
  pure subroutine initial_residual(y, q, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: residual(lanes, n_states)
    integer :: i

    !$omp simd
    do i = 1, lanes
      residual(i, 1) = y(i, 1) + q(i, 29)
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
    real(dp) :: t0, t1
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      residual(i, 1) = q(i, 33)*(-y(i, 1)*q(i, 32)/t1 + 1) - exp(max(-y(i, 7)*q(i, 31)*t1, &
        -100.0_dp))
      residual(i, 2) = y(i, 8)
      residual(i, 3) = y(i, 9)
      residual(i, 4) = y(i, 10)
      residual(i, 5) = y(i, 11)
      residual(i, 6) = y(i, 1)*y(i, 7)/t0 + y(i, 12) - weight(i)
    end do
  end subroutine terminal_residual

  !> Their derivatives by the unknowns and then the weight.
  pure subroutine terminal_jacobian(y, q, slope)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: slope(lanes, n_states, n_unknowns + 1)
    real(dp) :: t0, t1, t2, t3, t4, t5
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      t2 = q(i, 32)*q(i, 33)
      t3 = y(i, 7)*q(i, 31)
      t4 = max(1e-08_dp, exp(max(-t1*t3, -100.0_dp)))
      t5 = 1d0/t0
      slope(i, 1, 1) = -t2/t1
      slope(i, 1, 2) = 0
      slope(i, 1, 3) = 0
      slope(i, 1, 4) = 0
      slope(i, 1, 5) = 0
      slope(i, 1, 6) = -y(i, 1)*t2/t1**2 - t3*t4
      slope(i, 1, 7) = q(i, 31)*t1*t4
      slope(i, 1, 8) = 0
      slope(i, 1, 9) = 0
      slope(i, 1, 10) = 0
      slope(i, 1, 11) = 0
      slope(i, 1, 12) = 0
      slope(i, 1, 13) = 0
      slope(i, 2, 1) = 0
      slope(i, 2, 2) = 0
      slope(i, 2, 3) = 0
      slope(i, 2, 4) = 0
      slope(i, 2, 5) = 0
      slope(i, 2, 6) = 0
      slope(i, 2, 7) = 0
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
      slope(i, 6, 1) = y(i, 7)*t5
      slope(i, 6, 2) = 0
      slope(i, 6, 3) = 0
      slope(i, 6, 4) = 0
      slope(i, 6, 5) = 0
      slope(i, 6, 6) = -y(i, 1)*y(i, 7)/t0**2
      slope(i, 6, 7) = y(i, 1)*t5
      slope(i, 6, 8) = 0
      slope(i, 6, 9) = 0
      slope(i, 6, 10) = 0
      slope(i, 6, 11) = 0
      slope(i, 6, 12) = 1
      slope(i, 6, 13) = -1
    end do
  end subroutine terminal_jacobian

  !> The change in the initial and then the terminal residuals from dq; y is final.
  pure subroutine boundary_tangent(y, q, dq, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(dp), intent(out) :: residual(lanes, n_unknowns)
    real(dp) :: t0, t1, t2
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 1 - y(i, 6)
      t1 = y(i, 1)/t0
      t2 = y(i, 7)*t0
      residual(i, 1) = dq(i, 29)
      residual(i, 2) = -dq(i, 30)
      residual(i, 3) = 0
      residual(i, 4) = 0
      residual(i, 5) = 0
      residual(i, 6) = 0
      residual(i, 7) = dq(i, 31)*t2*exp(max(-q(i, 31)*t2, -100.0_dp)) - dq(i, 32)*q(i, 33)*t1 + &
        dq(i, 33)*(-q(i, 32)*t1 + 1)
      residual(i, 8) = 0
      residual(i, 9) = 0
      residual(i, 10) = 0
      residual(i, 11) = 0
      residual(i, 12) = 0
    end do
  end subroutine boundary_tangent

  !> The control and the running cost at n times of one solution.
  pure subroutine control_along(n, y, q, control, cost)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(out) :: control(n)
    real(dp), intent(out) :: cost(n)
    real(dp) :: t0, t1
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = y(i, 1)*y(i, 3)*q(7)*(y(i, 7)*exp(max(y(i, 2), -100.0_dp)) + y(i, 9)*y(i, 3) - y(i, &
        8))/(y(i, 6) - 1)
      t1 = exp(max(-t0, -100.0_dp))
      control(i) = t1
      cost(i) = -t0*t1 - t1 + 1
    end do
  end subroutine control_along

  !> The running cost at n times, and its change from dy and dq.
  pure subroutine running_cost_tangent(n, y, q, dy, dq, cost, dcost)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(in) :: dy(n, n_unknowns)
    real(dp), intent(in) :: dq(n_coefficients)
    real(dp), intent(out) :: cost(n)
    real(dp), intent(out) :: dcost(n)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = y(i, 9)*y(i, 3)
      t1 = exp(max(y(i, 2), -100.0_dp))
      t2 = y(i, 7)*t1
      t3 = -y(i, 8) + t0 + t2
      t4 = y(i, 6) - 1
      t5 = y(i, 1)*q(7)/t4
      t6 = t3*t5
      t7 = y(i, 3)*t6
      t8 = exp(max(-t7, -100.0_dp))
      t9 = q(7)**2
      t10 = t4**(-2)
      t11 = t10*t8*t9
      t12 = y(i, 3)**2
      t13 = t12*t3**2
      t14 = y(i, 1)**2
      t15 = t11*t14*t3
      t16 = t13*t14*t8
      t17 = t12*t15
      t18 = t0*t5
      t19 = t8*(-t18 - t6)
      cost(i) = -t7*t8 - t8 + 1
      dcost(i) = y(i, 1)*dy(i, 1)*t11*t13 - dy(i, 6)*t16*t9/t4**3 + dy(i, 7)*t1*t17 + dy(i, &
        9)*y(i, 3)**3*t15 - dy(i, 8)*t17 + dy(i, 3)*(-t18*t8 - t19*t7 - t19 - t6*t8) + dy(i, &
        2)*t17*t2 + dq(7)*q(7)*t10*t16
    end do
  end subroutine running_cost_tangent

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
      t3 = exp(max(-t2, -100.0_dp))
      t4 = t3*(-t2 - 1)
      t5 = t0*t3
      t6 = t0*t4
      cost(i) = y(i, 6)*weight + t4 + 1
      dcost(i) = y(i, 6)*dweight + dy(i, 6)*(t1*t3 + t1*t4 + weight) + dy(i, 7)*(-q(31)*t5 - &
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
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9
    integer :: i

    !$omp simd
    do i = 1, n
      t0 = y(i, 6) - 1
      t1 = y(i, 9)*y(i, 3)
      t2 = exp(max(y(i, 2), -100.0_dp))
      t3 = exp(max(-y(i, 1)*y(i, 3)*q(7)*(y(i, 7)*t2 - y(i, 8) + t1)/t0, -100.0_dp))
      t4 = 1 - y(i, 3)
      t5 = t2*t4
      t6 = y(i, 3)*t2
      t7 = -y(i, 12) + weight
      t8 = exp(max(-y(i, 2), -100.0_dp))
      t9 = y(i, 12) - weight
      curves(i, 1) = t3
      curves(i, 2) = -y(i, 1)*q(32)*t3/t0
      curves(i, 3) = y(i, 1)*q(34)
      curves(i, 4) = q(34)*t5
      curves(i, 5) = q(34)*t6
      curves(i, 6) = y(i, 4)*q(34)
      curves(i, 7) = y(i, 5)*q(34)
      curves(i, 8) = q(34)*(-y(i, 5) - y(i, 4) - y(i, 1) - t0 - t5 - t6)
      curves(i, 9) = y(i, 6)*q(34)
      curves(i, 10) = q(35)*(y(i, 7) + t7)
      curves(i, 11) = q(35)*(y(i, 8)*t8 - t1*t8 - t9)
      curves(i, 12) = q(35)*(y(i, 9)*t4*t8 + y(i, 8)*t8 + t7)
      curves(i, 13) = q(35)*(y(i, 10) + t7)
      curves(i, 14) = q(35)*(y(i, 11) + t7)
      curves(i, 15) = -q(35)*t9
      curves(i, 16) = q(35)*weight
    end do
  end subroutine curves_along

  !> The indicator `reproduction` at n times of one solution, from its control.
  pure subroutine reproduction_along(n, y, q, control, values)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n, n_unknowns)
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(in) :: control(n)
    real(dp), intent(out) :: values(n)
    integer :: i

    !$omp simd
    do i = 1, n
      values(i) = y(i, 1)*control(i)*q(32)/(1 - y(i, 6))
    end do
  end subroutine reproduction_along

  !> The functions of the parameters that the equations use.
  pure subroutine coefficients(p, q)
    real(dp), intent(in) :: p(n_inputs)
    real(dp), intent(out) :: q(n_coefficients)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16

    t0 = -p(12)*(1 - p(3)) + 1
    t1 = 1 - p(11)
    t2 = 1d0/p(1)
    t3 = p(6)/p(2)
    t4 = 1d0/p(6)
    t5 = p(2)*t4
    t6 = 1d0/p(10)
    t7 = 1d0/p(8)
    t8 = p(1)*t7
    t9 = 1d0/p(7)
    t10 = 1d0/p(9)
    t11 = 1d0/p(14)
    t12 = p(3)*(p(13) - 1)
    t13 = p(14)*t12
    t14 = p(2)**(-2)
    t15 = p(6)**2
    t16 = t12*t14*t15
    q(1) = p(10)*p(12)*p(15)*t1*t3*(1 - t2)/t0
    q(2) = t5
    q(3) = p(14)*t5
    q(4) = p(5)*p(6)
    q(5) = t0*t5*t6/(p(12)*t1)
    q(6) = p(8) + p(7)
    q(7) = t8
    q(8) = t7
    q(9) = t9
    q(10) = t6
    q(11) = t10
    q(12) = p(11)*t7
    q(13) = t3
    q(14) = ((11.0_dp/10))*p(14)
    q(15) = t11
    q(16) = t13
    q(17) = p(3)
    q(18) = p(12)*t10
    q(19) = 2*t7
    q(20) = t12*t3
    q(21) = t13*t3
    q(22) = p(1)**2/p(8)**2
    q(23) = 2*t8
    q(24) = t7 + t9
    q(25) = 2*t6
    q(26) = 2*t16
    q(27) = 2*t13*t14*t15
    q(28) = t11*t16
    q(29) = p(16) - 1
    q(30) = log(p(16))
    q(31) = p(4)*t2
    q(32) = p(1)
    q(33) = 1d0/p(4)
    q(34) = p(6)
    q(35) = t4
  end subroutine coefficients

  !> Their change from a change in the parameters.
  pure subroutine coefficients_tangent(p, change, dq)
    real(dp), intent(in) :: p(n_inputs)
    real(dp), intent(in) :: change(n_inputs)
    real(dp), intent(out) :: dq(n_coefficients)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59, t60, t61, t62

    t0 = 1d0/p(2)
    t1 = p(6)*t0
    t2 = 1d0/p(1)
    t3 = 1 - t2
    t4 = p(3) - 1
    t5 = -p(12)*t4
    t6 = 1 - t5
    t7 = 1d0/t6
    t8 = p(12)*t7
    t9 = p(10)*p(15)*t3*t8
    t10 = 1 - p(11)
    t11 = p(1)**2
    t12 = change(1)/t11
    t13 = p(10)*t1*t10*t3
    t14 = change(6)*t0
    t15 = t10*t9
    t16 = p(15)*t1*t10*t3*t7
    t17 = p(2)**(-2)
    t18 = p(6)*t17
    t19 = change(2)*t18
    t20 = p(12)**2
    t21 = p(15)*t13/t6**2
    t22 = 1d0/p(6)
    t23 = p(6)**2
    t24 = change(6)/t23
    t25 = p(2)*t24
    t26 = p(2)*t22
    t27 = change(2)*t22
    t28 = 1d0/p(10)
    t29 = 1d0/t10
    t30 = t28*t29
    t31 = t26*t30
    t32 = 1d0/p(12)
    t33 = t32*t6
    t34 = t30*t33
    t35 = t26*t33
    t36 = change(10)/p(10)**2
    t37 = 1d0/p(8)
    t38 = p(8)**(-2)
    t39 = change(8)*t38
    t40 = p(1)*t39
    t41 = change(7)/p(7)**2
    t42 = change(9)/p(9)**2
    t43 = change(14)/p(14)**2
    t44 = change(13)*p(3)
    t45 = p(14)*t44
    t46 = p(13) - 1
    t47 = change(3)*t46
    t48 = p(14)*t47
    t49 = p(3)*t46
    t50 = change(14)*t49
    t51 = t14*t49
    t52 = t19*t49
    t53 = t17*t23
    t54 = 2*t53
    t55 = 4*t49
    t56 = change(6)*t18
    t57 = t55*t56
    t58 = change(2)*t23/p(2)**3
    t59 = t55*t58
    t60 = 1d0/p(14)
    t61 = t53*t60
    t62 = 2*t49*t60
    dq(1) = p(10)*p(15)*t1*t10*t12*t8 + p(12)*change(10)*t16 + change(12)*(p(10)*t16 + t21*t5) - &
      change(3)*t20*t21 + change(15)*t13*t8 - change(11)*t1*t9 + t14*t15 - t15*t19
    dq(2) = change(2)*t22 - t25
    dq(3) = change(14)*t26 - p(14)*t25 + p(14)*t27
    dq(4) = p(5)*change(6) + change(5)*p(6)
    dq(5) = change(12)*(t31*t32*t4 - t31*t6/t20) + change(3)*t31 + change(11)*t28*t35/t10**2 - &
      t25*t34 + t27*t34 - t29*t35*t36
    dq(6) = change(8) + change(7)
    dq(7) = change(1)*t37 - t40
    dq(8) = -t39
    dq(9) = -t41
    dq(10) = -t36
    dq(11) = -t42
    dq(12) = change(11)*t37 - p(11)*t39
    dq(13) = t14 - t19
    dq(14) = ((11.0_dp/10))*change(14)
    dq(15) = -t43
    dq(16) = t45 + t48 + t50
    dq(17) = change(3)
    dq(18) = -p(12)*t42 + change(12)/p(9)
    dq(19) = -2*t39
    dq(20) = t1*t44 + t1*t47 + t51 - t52
    dq(21) = p(14)*t51 - p(14)*t52 + t1*t45 + t1*t48 + t1*t50
    dq(22) = 2*p(1)*change(1)*t38 - 2*change(8)*t11/p(8)**3
    dq(23) = 2*change(1)*t37 - 2*t40
    dq(24) = -t39 - t41
    dq(25) = -2*t36
    dq(26) = t44*t54 + t47*t54 + t57 - t59
    dq(27) = p(14)*t57 - p(14)*t59 + t45*t54 + t48*t54 + t50*t54
    dq(28) = -t43*t49*t53 + t44*t61 + t47*t61 + t56*t62 - t58*t62
    dq(29) = change(16)
    dq(30) = change(16)/p(16)
    dq(31) = change(4)*t2 - p(4)*t12
    dq(32) = change(1)
    dq(33) = -change(4)/p(4)**2
    dq(34) = change(6)
    dq(35) = -t24
  end subroutine coefficients_tangent
end module optimality_system
