! Written by `python -m fsrc.generator`. Do not edit.
!> The state and co-state equations, their boundary conditions and derivatives.
module optimality_system
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: rates, rates_and_hessian, rates_tangent, cost_gradient, initial_residual, &
    terminal_residual, terminal_jacobian, boundary_tangent, control_along, terminal_cost, &
    curves_along, reproduction_along, coefficients, coefficients_tangent

  integer, parameter, public :: n_states = 6
  integer, parameter, public :: n_unknowns = 12
  integer, parameter, public :: n_inputs = 16
  integer, parameter, public :: n_coefficients = 35
  integer, parameter, public :: n_hessian = 31
  integer, parameter, public :: n_curves = 16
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
  integer, parameter, public :: q_bend = 3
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
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = y(i, 3)*q(i, 8)
      t2 = t0*t1
      t3 = -t2
      t4 = y(i, 9)*y(i, 3)
      t5 = -y(i, 8) + t4
      t6 = y(i, 6) - 1
      t7 = 1d0/t6
      t8 = -y(i, 1) + t0
      t9 = q(i, 7)*t7*t8
      t10 = y(i, 3)*t9
      t11 = t10*t5
      t12 = exp(max(t11, -100.0_dp))
      t13 = y(i, 3)**2
      t14 = t12*t9
      t15 = y(i, 5)*q(i, 10)
      t16 = q(i, 12)*t0
      t17 = y(i, 3)*t16
      t18 = y(i, 5)*q(i, 13)
      t19 = q(i, 14) + t18
      t20 = 1d0/t19
      t21 = q(i, 15)*(t18 - 1)
      t22 = exp(max(-abs(t21), -100.0_dp))
      t23 = t22 + 1
      t24 = merge(t21, 0.0_dp, t21 > 0) + log(t23)
      t25 = q(i, 16)*t20*t24 + q(i, 17)
      t26 = t15*t25
      t27 = y(i, 3)*q(i, 7)*t12*t5
      t28 = t27*t7
      t29 = q(i, 8)*t0
      t30 = y(i, 12) - y(i, 10)
      f(i, 1) = t3
      f(i, 2) = -t1 + t10*t12
      f(i, 3) = -y(i, 3)*q(i, 9) + q(i, 8)*t13 + q(i, 9) - t1 - t13*t14
      f(i, 4) = -y(i, 4)*q(i, 11) + t15 - t17 - t26 - t3
      f(i, 5) = y(i, 4)*q(i, 18) - t15
      f(i, 6) = t26
      f(i, 7) = -t28
      f(i, 8) = y(i, 10)*t17 - y(i, 10)*t2 + y(i, 7)*t2 + t0*t28
      f(i, 9) = y(i, 10)*t16 - y(i, 10)*t29 + y(i, 9)*q(i, 8) + y(i, 9)*q(i, 9) + y(i, 8)*q(i, &
        8) + y(i, 7)*t29 - q(i, 19)*t4 + t14*t4 + t14*t5
      f(i, 10) = -y(i, 11)*q(i, 18) + y(i, 10)*q(i, 11)
      f(i, 11) = y(i, 11)*q(i, 10) - y(i, 10)*q(i, 10) - q(i, 10)*t25*t30 - t15*t30*(q(i, &
        20)*t20*merge(1.0_dp, t22, t21 > 0)/t23 - q(i, 21)*t24/t19**2)
      f(i, 12) = -t27*t8/t6**2
      cost(i) = t11*t12 - t12 + 1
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
      t72, t73, t74, t75
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = y(i, 3)*q(i, 8)
      t2 = t0*t1
      t3 = -t2
      t4 = y(i, 9)*y(i, 3)
      t5 = -y(i, 8) + t4
      t6 = -y(i, 1) + t0
      t7 = y(i, 6) - 1
      t8 = 1d0/t7
      t9 = q(i, 7)*t8
      t10 = t6*t9
      t11 = t10*t5
      t12 = exp(max(y(i, 3)*t11, -100.0_dp))
      t13 = t10*t12
      t14 = y(i, 3)*t13
      t15 = y(i, 3)**2
      t16 = t13*t15
      t17 = y(i, 5)*q(i, 10)
      t18 = q(i, 12)*t0
      t19 = y(i, 3)*t18
      t20 = y(i, 5)*q(i, 13)
      t21 = q(i, 14) + t20
      t22 = 1d0/t21
      t23 = q(i, 15)*(t20 - 1)
      t24 = exp(max(-abs(t23), -100.0_dp))
      t25 = t24 + 1
      t26 = merge(t23, 0.0_dp, t23 > 0) + log(t25)
      t27 = q(i, 16)*t22*t26 + q(i, 17)
      t28 = t17*t27
      t29 = t12*t5
      t30 = t29*t9
      t31 = y(i, 3)*t30
      t32 = y(i, 10)*t19 - y(i, 10)*t2 + y(i, 7)*t2 + t0*t31
      t33 = q(i, 8)*t0
      t34 = y(i, 10)*t18 - y(i, 10)*t33 + y(i, 7)*t33
      t35 = y(i, 12) - y(i, 10)
      t36 = q(i, 10)*t27
      t37 = t21**(-2)
      t38 = merge(1.0_dp, t24, t23 > 0)/t25
      t39 = t22*t38
      t40 = q(i, 20)*t39 - q(i, 21)*t26*t37
      t41 = t35*t40
      t42 = y(i, 3)*q(i, 7)
      t43 = t7**(-2)
      t44 = t29*t43
      t45 = t42*t44
      t46 = t45*t6
      t47 = t5**2
      t48 = t12*t43
      t49 = q(i, 22)*t15
      t50 = t48*t49
      t51 = t47*t50
      t52 = t12*t9
      t53 = t4*t52
      t54 = t10*t4 + t11
      t55 = -t54
      t56 = t12*t55
      t57 = t7**(-3)
      t58 = t12*t6
      t59 = t47*t49
      t60 = t57*t58*t59
      t61 = y(i, 3)*t52
      t62 = t44*t6
      t63 = t49*t62
      t64 = t15*t52
      t65 = y(i, 3)**3*q(i, 22)
      t66 = t62*t65
      t67 = q(i, 23)*t58*t8
      t68 = q(i, 7)*t6
      t69 = t48*t68
      t70 = -q(i, 10)
      t71 = t17*t40 + t36
      t72 = t29*t57
      t73 = t6**2
      t74 = t72*t73
      t75 = t48*t73
      f(i, 1) = t3
      f(i, 2) = -t1 + t14
      f(i, 3) = -y(i, 3)*q(i, 9) + q(i, 8)*t15 + q(i, 9) - t1 - t16
      f(i, 4) = -y(i, 4)*q(i, 11) + t17 - t19 - t28 - t3
      f(i, 5) = y(i, 4)*q(i, 18) - t17
      f(i, 6) = t28
      f(i, 7) = -t31
      f(i, 8) = t32
      f(i, 9) = y(i, 9)*q(i, 8) + y(i, 9)*q(i, 9) + y(i, 8)*q(i, 8) - q(i, 19)*t4 + t13*t4 + &
        t30*t6 + t34
      f(i, 10) = -y(i, 11)*q(i, 18) + y(i, 10)*q(i, 11)
      f(i, 11) = y(i, 11)*q(i, 10) - y(i, 10)*q(i, 10) - t17*t41 - t35*t36
      f(i, 12) = -t46
      hessian(i, 1) = -t51
      hessian(i, 2) = t0*t51
      hessian(i, 3) = -y(i, 3)*t5*t56*t9 + t30 + t53
      hessian(i, 4) = -t45 - t60
      hessian(i, 5) = -t61 - t63
      hessian(i, 6) = t64 + t66
      hessian(i, 7) = -t0**2*t51 - t32
      hessian(i, 8) = y(i, 3)*q(i, 7)*t0*t12*t5*t55*t8 - t0*t30 - t0*t53 - t34
      hessian(i, 9) = t0*t45 + t0*t60
      hessian(i, 10) = t3
      hessian(i, 11) = t0*t61 + t0*t63
      hessian(i, 12) = -t0*t64 - t0*t66
      hessian(i, 13) = -t19 + t2
      hessian(i, 14) = y(i, 9)*q(i, 19) - y(i, 9)*t67 + t54*t56
      hessian(i, 15) = t4*t69 + t44*t68 + t46*t54
      hessian(i, 16) = -t33
      hessian(i, 17) = -q(i, 8) + t13 + t14*t54
      hessian(i, 18) = y(i, 3)*q(i, 19) - y(i, 3)*t67 - q(i, 24) - t16*t54
      hessian(i, 19) = -t18 + t33
      hessian(i, 20) = -q(i, 11)
      hessian(i, 21) = q(i, 18)
      hessian(i, 22) = q(i, 25)*t41 + t17*t35*(-q(i, 26)*t37*t38 + q(i, 27)*t26/t21**3 + q(i, &
        28)*t39*(1 - t38))
      hessian(i, 23) = -t70 - t71
      hessian(i, 24) = t70
      hessian(i, 25) = t71
      hessian(i, 26) = -y(i, 3)*q(i, 23)*t6*t72 - t12*t59*t73/t7**4
      hessian(i, 27) = -t42*t48*t6 - t49*t74
      hessian(i, 28) = t15*t69 + t65*t74
      hessian(i, 29) = -t50*t73
      hessian(i, 30) = t65*t75
      hessian(i, 31) = -y(i, 3)**4*q(i, 22)*t75
    end do
  end subroutine rates_and_hessian

  !> The changes in the right-hand side and the running cost from a change dq.
  pure subroutine rates_tangent(y, q, dq, f, cost)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, n_unknowns)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = dq(i, 8)*y(i, 3)
      t2 = -t0*t1
      t3 = y(i, 6) - 1
      t4 = 1d0/t3
      t5 = -y(i, 1) + t0
      t6 = y(i, 9)*y(i, 3)
      t7 = -y(i, 8) + t6
      t8 = y(i, 3)*t7
      t9 = t4*t8
      t10 = exp(max(q(i, 7)*t5*t9, -100.0_dp))
      t11 = t10*t5
      t12 = t11*t4
      t13 = y(i, 3)**2
      t14 = q(i, 7)*t13
      t15 = t3**(-2)
      t16 = t5**2
      t17 = t10*t15*t16
      t18 = t17*t7
      t19 = t14*t18
      t20 = y(i, 5)*q(i, 13)
      t21 = q(i, 14) + t20
      t22 = 1d0/t21
      t23 = t20 - 1
      t24 = q(i, 15)*t23
      t25 = exp(max(-abs(t24), -100.0_dp))
      t26 = t25 + 1
      t27 = merge(t24, 0.0_dp, t24 > 0) + log(t26)
      t28 = q(i, 16)*t27
      t29 = q(i, 17) + t22*t28
      t30 = y(i, 5)*t29
      t31 = dq(i, 12)*y(i, 3)
      t32 = dq(i, 17)*q(i, 10)
      t33 = t21**(-2)
      t34 = y(i, 5)*t33
      t35 = t28*t34
      t36 = y(i, 5)*t22
      t37 = merge(1.0_dp, t25, t24 > 0)/t26
      t38 = q(i, 16)*t37
      t39 = q(i, 10)*(q(i, 15)*t36*t38 - t35)
      t40 = q(i, 10)*t36
      t41 = dq(i, 16)*t27
      t42 = t23*t38
      t43 = y(i, 5)*dq(i, 13)*t39 + y(i, 5)*t32 - dq(i, 14)*q(i, 10)*t35 + dq(i, 15)*t40*t42 + &
        t40*t41
      t44 = t10*t9
      t45 = t11*t15
      t46 = t7**2
      t47 = t14*t46
      t48 = t45*t47
      t49 = y(i, 10)*t0
      t50 = y(i, 12) - y(i, 10)
      t51 = q(i, 10)*t22*t50
      t52 = y(i, 5)*t50
      t53 = q(i, 10)*t52
      t54 = t21**(-3)
      t55 = q(i, 20)*t37
      t56 = q(i, 21)*t27
      t57 = t22*t55
      t58 = q(i, 21)*t37
      t59 = t57*(1 - t37)
      f(i, 1) = t2
      f(i, 2) = dq(i, 7)*(y(i, 3)*t12 + t19) - t1
      f(i, 3) = dq(i, 7)*(-y(i, 3)**3*q(i, 7)*t18 - t12*t13) + dq(i, 8)*(-y(i, 3) + t13) + dq(i, &
        9)*(1 - y(i, 3))
      f(i, 4) = -y(i, 4)*dq(i, 11) + dq(i, 10)*(y(i, 5) - t30) - t0*t31 - t2 - t43
      f(i, 5) = -y(i, 5)*dq(i, 10) + y(i, 4)*dq(i, 18)
      f(i, 6) = dq(i, 10)*t30 + t43
      f(i, 7) = dq(i, 7)*(-t44 - t48)
      f(i, 8) = dq(i, 7)*(t0*t44 + t0*t48) + dq(i, 8)*(y(i, 7)*y(i, 3)*t0 - y(i, 3)*t49) + &
        t31*t49
      f(i, 9) = y(i, 9)*dq(i, 9) + dq(i, 7)*(y(i, 9)*t19 + y(i, 3)*q(i, 7)*t17*t46 + t12*t6 + &
        t12*t7) + dq(i, 8)*(y(i, 9) + y(i, 8) + y(i, 7)*t0 - t49) + dq(i, 12)*t49 - dq(i, 19)*t6
      f(i, 10) = -y(i, 11)*dq(i, 18) + y(i, 10)*dq(i, 11)
      f(i, 11) = dq(i, 10)*(y(i, 11) - y(i, 10) - t29*t50 - t52*(-t33*t56 + t57)) + dq(i, &
        13)*(-t39*t50 - t53*(y(i, 5)*q(i, 15)*t59 + 2*y(i, 5)*t54*t56 - q(i, 15)*t34*t58 - &
        t34*t55)) + dq(i, 14)*(q(i, 10)*q(i, 16)*t27*t33*t50 - t53*(2*q(i, 21)*t27*t54 - &
        t33*t55)) + dq(i, 15)*(-t42*t51 - t53*(-t23*t33*t58 + t23*t59)) - dq(i, 20)*t22*t37*t53 &
        + dq(i, 21)*t27*t33*t53 - t32*t50 - t41*t51
      f(i, 12) = dq(i, 7)*(-t10*t16*t47/t3**3 - t45*t8)
      cost(i) = dq(i, 7)*t17*t47
    end do
  end subroutine rates_tangent

  !> The running cost, and its derivatives by the unknowns.
  pure subroutine cost_gradient(y, q, gradient, cost)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: gradient(lanes, n_unknowns)
    real(dp), intent(out) :: cost(lanes)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = exp(max(y(i, 2), -100.0_dp))
      t1 = -y(i, 1) + t0
      t2 = y(i, 9)*y(i, 3)
      t3 = -y(i, 8) + t2
      t4 = y(i, 6) - 1
      t5 = q(i, 7)*t1/t4
      t6 = t3*t5
      t7 = y(i, 3)*t6
      t8 = exp(max(t7, -100.0_dp))
      t9 = q(i, 7)**2
      t10 = t8*t9/t4**2
      t11 = y(i, 3)**2
      t12 = t11*t3**2
      t13 = t1*t10*t12
      t14 = t2*t5
      t15 = t8*(t14 + t6)
      t16 = t1**2
      t17 = t10*t16*t3
      gradient(i, 1) = -t13
      gradient(i, 2) = t0*t13
      gradient(i, 3) = t14*t8 + t15*t7 - t15 + t6*t8
      gradient(i, 4) = 0
      gradient(i, 5) = 0
      gradient(i, 6) = -t12*t16*t8*t9/t4**3
      gradient(i, 7) = 0
      gradient(i, 8) = -t11*t17
      gradient(i, 9) = y(i, 3)**3*t17
      gradient(i, 10) = 0
      gradient(i, 11) = 0
      gradient(i, 12) = 0
      cost(i) = t7*t8 - t8 + 1
    end do
  end subroutine cost_gradient

  !> States minus their initial values.
  pure subroutine initial_residual(y, q, residual)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: residual(lanes, n_states)
    integer :: i

    !$omp simd
    do i = 1, lanes
      residual(i, 1) = y(i, 1) - 1
      residual(i, 2) = y(i, 2) - q(i, 29)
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
    real(dp) :: t0, t1, t2, t3
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      t2 = exp(max(y(i, 2), -100.0_dp))
      t3 = y(i, 1) - t2
      residual(i, 1) = q(i, 32)*(-q(i, 31)*t3/t1 + 1) - exp(max(-y(i, 7)*q(i, 30)*t1, &
        -100.0_dp))
      residual(i, 2) = y(i, 8) + y(i, 7)*t2
      residual(i, 3) = y(i, 9)
      residual(i, 4) = y(i, 10)
      residual(i, 5) = y(i, 11)
      residual(i, 6) = y(i, 12) + y(i, 7)*t3/t0 - weight(i)
    end do
  end subroutine terminal_residual

  !> Their derivatives by the unknowns and then the weight.
  pure subroutine terminal_jacobian(y, q, slope)
    real(dp), intent(in) :: y(lanes, n_unknowns)
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(dp), intent(out) :: slope(lanes, n_states, n_unknowns + 1)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = y(i, 6) - 1
      t1 = -t0
      t2 = q(i, 31)*q(i, 32)
      t3 = t2/t1
      t4 = exp(max(y(i, 2), -100.0_dp))
      t5 = y(i, 7)*q(i, 30)
      t6 = max(q(i, 33), exp(max(-t1*t5, -100.0_dp)))
      t7 = y(i, 1) - t4
      t8 = y(i, 7)*t4
      t9 = 1d0/t0
      t10 = -t7
      slope(i, 1, 1) = -t3
      slope(i, 1, 2) = t3*t4
      slope(i, 1, 3) = 0
      slope(i, 1, 4) = 0
      slope(i, 1, 5) = 0
      slope(i, 1, 6) = -t5*t6 - t2*t7/t1**2
      slope(i, 1, 7) = q(i, 30)*t1*t6
      slope(i, 1, 8) = 0
      slope(i, 1, 9) = 0
      slope(i, 1, 10) = 0
      slope(i, 1, 11) = 0
      slope(i, 1, 12) = 0
      slope(i, 1, 13) = 0
      slope(i, 2, 1) = 0
      slope(i, 2, 2) = t8
      slope(i, 2, 3) = 0
      slope(i, 2, 4) = 0
      slope(i, 2, 5) = 0
      slope(i, 2, 6) = 0
      slope(i, 2, 7) = t4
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
      slope(i, 6, 1) = y(i, 7)*t9
      slope(i, 6, 2) = -t8*t9
      slope(i, 6, 3) = 0
      slope(i, 6, 4) = 0
      slope(i, 6, 5) = 0
      slope(i, 6, 6) = y(i, 7)*t10/t0**2
      slope(i, 6, 7) = -t10*t9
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
      t1 = (y(i, 1) - exp(max(y(i, 2), -100.0_dp)))/t0
      t2 = y(i, 7)*t0
      residual(i, 1) = 0
      residual(i, 2) = -dq(i, 29)
      residual(i, 3) = 0
      residual(i, 4) = 0
      residual(i, 5) = 0
      residual(i, 6) = 0
      residual(i, 7) = dq(i, 30)*t2*exp(max(-q(i, 30)*t2, -100.0_dp)) - dq(i, 31)*q(i, 32)*t1 + &
        dq(i, 32)*(-q(i, 31)*t1 + 1)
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
      t0 = y(i, 3)*q(7)*(-y(i, 1) + exp(max(y(i, 2), -100.0_dp)))*(y(i, 9)*y(i, 3) - y(i, &
        8))/(y(i, 6) - 1)
      t1 = exp(max(t0, -100.0_dp))
      control(i) = t1
      cost(i) = t0*t1 - t1 + 1
    end do
  end subroutine control_along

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
      t1 = y(i, 7)*q(30)
      t2 = t0*t1
      t3 = exp(max(-t2, -100.0_dp))
      t4 = t3*(-t2 - 1)
      t5 = t0*t3
      t6 = t0*t4
      cost(i) = y(i, 6)*weight + t4 + 1
      dcost(i) = y(i, 6)*dweight + dy(i, 6)*(t1*t3 + t1*t4 + weight) + dy(i, 7)*(-q(30)*t5 - &
        q(30)*t6) + dq(30)*(-y(i, 7)*t5 - y(i, 7)*t6)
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
      t1 = exp(max(y(i, 2), -100.0_dp))
      t2 = y(i, 1) - t1
      t3 = y(i, 9)*y(i, 3)
      t4 = exp(max(-y(i, 3)*q(7)*t2*(-y(i, 8) + t3)/t0, -100.0_dp))
      t5 = 1 - y(i, 3)
      t6 = t1*t5
      t7 = y(i, 3)*t1
      t8 = -y(i, 12) + weight
      t9 = y(i, 7) + t8
      t10 = exp(max(-y(i, 2), -100.0_dp))
      t11 = y(i, 8)*t10 + t9
      curves(i, 1) = t4
      curves(i, 2) = -q(31)*t2*t4/t0
      curves(i, 3) = q(34)*t2
      curves(i, 4) = q(34)*t6
      curves(i, 5) = q(34)*t7
      curves(i, 6) = y(i, 4)*q(34)
      curves(i, 7) = y(i, 5)*q(34)
      curves(i, 8) = q(34)*(-y(i, 5) - y(i, 4) - t0 - t2 - t6 - t7)
      curves(i, 9) = y(i, 6)*q(34)
      curves(i, 10) = q(35)*t9
      curves(i, 11) = q(35)*(-t10*t3 + t11)
      curves(i, 12) = q(35)*(y(i, 9)*t10*t5 + t11)
      curves(i, 13) = q(35)*(y(i, 10) + t8)
      curves(i, 14) = q(35)*(y(i, 11) + t8)
      curves(i, 15) = q(35)*(-y(i, 12) + weight)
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
      values(i) = control(i)*q(31)*(y(i, 1) - exp(max(y(i, 2), -100.0_dp)))/(1 - y(i, 6))
    end do
  end subroutine reproduction_along

  !> The functions of the parameters that the equations use.
  pure subroutine coefficients(p, q)
    real(dp), intent(in) :: p(n_inputs)
    real(dp), intent(out) :: q(n_coefficients)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18

    t0 = -p(12)*(1 - p(3)) + 1
    t1 = 1 - p(11)
    t2 = 1d0/p(1)
    t3 = 1 - t2
    t4 = p(6)/p(2)
    t5 = 1d0/p(6)
    t6 = p(2)*t5
    t7 = 1d0/p(10)
    t8 = p(8) + p(7)
    t9 = 1d0/p(8)
    t10 = p(1)*t9
    t11 = 1d0/p(7)
    t12 = 1d0/p(9)
    t13 = 1d0/p(14)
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
    q(24) = t11 + t9
    q(25) = 2*t7
    q(26) = 2*t18
    q(27) = 2*t15*t16*t17
    q(28) = t13*t18
    q(29) = log(p(16))
    q(30) = p(4)*t2
    q(31) = p(1)
    q(32) = 1d0/p(4)
    q(33) = &
      ((1.0_dp/1000))*p(2)**3*t0**3*t8**3/(p(10)**3*p(12)**3*p(4)**2*p(15)**3*p(6)**3*t1**3*t3**3)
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
    t17 = p(2)**2
    t18 = 1d0/t17
    t19 = p(6)*t18
    t20 = change(2)*t19
    t21 = p(12)**2
    t22 = t6**2
    t23 = p(15)*t13/t22
    t24 = 1d0/p(6)
    t25 = p(6)**2
    t26 = change(6)/t25
    t27 = p(2)*t26
    t28 = p(2)*t24
    t29 = change(2)*t24
    t30 = 1d0/p(10)
    t31 = 1d0/t10
    t32 = t30*t31
    t33 = t28*t32
    t34 = 1d0/p(12)
    t35 = t34*t6
    t36 = t32*t35
    t37 = t28*t35
    t38 = change(10)/p(10)**2
    t39 = 1d0/t21
    t40 = 1d0/p(8)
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
    t64 = 1d0/p(14)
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
    t77 = ((3.0_dp/1000))*t76
    t78 = t67*t77
    t79 = t70*t71*t72*t73*t74*t75*t78
    t80 = t61*t69*t71*t72*t73*t74*t75
    t81 = t61*t69*t70*t73*t74*t75*t78
    t82 = t61*t68**2*t79
    t83 = t61*t69*t70*t71*t72*t75*t78
    t84 = t61*t67*t69*t70*t71*t72*t73*t74
    t85 = t22*t84
    dq(1) = p(10)*p(15)*t1*t10*t12*t8 + p(12)*change(10)*t16 + change(12)*(p(10)*t16 + t23*t5) - &
      change(3)*t21*t23 + change(15)*t13*t8 - change(11)*t1*t9 + t14*t15 - t15*t20
    dq(2) = change(2)*t24 - t27
    dq(3) = change(14)*t28 - p(14)*t27 + p(14)*t29
    dq(4) = p(5)*change(6) + change(5)*p(6)
    dq(5) = change(12)*(t33*t34*t4 - t33*t39*t6) + change(3)*t33 + change(11)*t30*t37/t10**2 - &
      t27*t36 + t29*t36 - t31*t37*t38
    dq(6) = change(8) + change(7)
    dq(7) = change(1)*t40 - t43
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
    dq(18) = -p(12)*t45 + change(12)/p(9)
    dq(19) = -2*t42
    dq(20) = t1*t47 + t1*t50 + t54 - t55
    dq(21) = p(14)*t54 - p(14)*t55 + t1*t48 + t1*t51 + t1*t53
    dq(22) = 2*p(1)*change(1)*t41 - 2*change(8)*t11/p(8)**3
    dq(23) = 2*change(1)*t40 - 2*t43
    dq(24) = -t42 - t44
    dq(25) = -2*t38
    dq(26) = t47*t57 + t50*t57 + t60 - t63
    dq(27) = p(14)*t60 - p(14)*t63 + t48*t57 + t51*t57 + t53*t57
    dq(28) = -t46*t52*t56 + t47*t65 + t50*t65 + t59*t66 - t62*t66
    dq(29) = change(16)/p(16)
    dq(30) = change(4)*t2 - p(4)*t12
    dq(31) = change(1)
    dq(32) = -change(4)*t67
    dq(33) = change(2)*t17*t69*t79 + change(12)*(((1.0_dp/1000))*t75*t85*(3*p(3) - 3) - &
      t77*t84/p(12)**4) - (1.0_dp/500)*change(4)*t70*t76*t80/p(4)**3 + &
      ((3.0_dp/1000))*change(3)*t39*t85 - change(15)*t72*t81/p(15)**4 + change(8)*t82 + &
      change(7)*t82 + change(11)*t74*t83/t10**4 - change(6)*t71*t81/p(6)**4 - t12*t73*t83/t3**4 &
      - change(10)*t78*t80/p(10)**4
    dq(34) = change(6)
    dq(35) = -t26
  end subroutine coefficients_tangent
end module optimality_system
