! Written by `python -m fsrc.generator`. Do not edit.
!> Sparse products with the Jacobian.
module jacobian_products
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: jacobian_times, jacobian_quadratic


contains

  !> w = J v, where J is the Jacobian that `hessian` holds.
  pure subroutine jacobian_times(hessian, v, w)
    real(dp), intent(in) :: hessian(lanes, 36)
    real(dp), intent(in) :: v(lanes, 12)
    real(dp), intent(out) :: w(lanes, 12)
    integer :: i

    !$omp simd
    do i = 1, lanes
      w(i, 1) = hessian(i, 11)*v(i, 2) + hessian(i, 17)*v(i, 3) + hessian(i, 28)*v(i, 6) + &
        hessian(i, 31)*v(i, 7) + hessian(i, 32)*v(i, 8) + hessian(i, 33)*v(i, 9) + hessian(i, &
        5)*v(i, 1)
      w(i, 2) = hessian(i, 12)*v(i, 2) + hessian(i, 18)*v(i, 3) + hessian(i, 29)*v(i, 6) + &
        hessian(i, 32)*v(i, 7) + hessian(i, 34)*v(i, 8) + hessian(i, 35)*v(i, 9) + hessian(i, &
        6)*v(i, 1)
      w(i, 3) = hessian(i, 13)*v(i, 2) + hessian(i, 19)*v(i, 3) + hessian(i, 30)*v(i, 6) + &
        hessian(i, 33)*v(i, 7) + hessian(i, 35)*v(i, 8) + hessian(i, 36)*v(i, 9) + hessian(i, &
        7)*v(i, 1)
      w(i, 4) = hessian(i, 14)*v(i, 2) + hessian(i, 20)*v(i, 3) + hessian(i, 21)*v(i, 4) + &
        hessian(i, 24)*v(i, 5)
      w(i, 5) = hessian(i, 22)*v(i, 4) + hessian(i, 25)*v(i, 5)
      w(i, 6) = hessian(i, 26)*v(i, 5)
      w(i, 7) = -hessian(i, 1)*v(i, 1) - hessian(i, 2)*v(i, 2) - hessian(i, 3)*v(i, 3) - &
        hessian(i, 4)*v(i, 6) - hessian(i, 5)*v(i, 7) - hessian(i, 6)*v(i, 8) - hessian(i, &
        7)*v(i, 9)
      w(i, 8) = -hessian(i, 2)*v(i, 1) - hessian(i, 11)*v(i, 7) - hessian(i, 12)*v(i, 8) - &
        hessian(i, 13)*v(i, 9) - hessian(i, 14)*v(i, 10) - hessian(i, 8)*v(i, 2) - hessian(i, &
        9)*v(i, 3) - hessian(i, 10)*v(i, 6)
      w(i, 9) = -hessian(i, 15)*v(i, 3) - hessian(i, 16)*v(i, 6) - hessian(i, 17)*v(i, 7) - &
        hessian(i, 18)*v(i, 8) - hessian(i, 19)*v(i, 9) - hessian(i, 20)*v(i, 10) - hessian(i, &
        3)*v(i, 1) - hessian(i, 9)*v(i, 2)
      w(i, 10) = -hessian(i, 21)*v(i, 10) - hessian(i, 22)*v(i, 11)
      w(i, 11) = -hessian(i, 23)*v(i, 5) - hessian(i, 24)*v(i, 10) - hessian(i, 25)*v(i, 11) - &
        hessian(i, 26)*v(i, 12)
      w(i, 12) = -hessian(i, 16)*v(i, 3) - hessian(i, 27)*v(i, 6) - hessian(i, 28)*v(i, 7) - &
        hessian(i, 29)*v(i, 8) - hessian(i, 30)*v(i, 9) - hessian(i, 4)*v(i, 1) - hessian(i, &
        10)*v(i, 2)
    end do
  end subroutine jacobian_times

  !> The columns of sign I - scale (K + 2 J) + square J K, where `other` holds K.
  pure subroutine jacobian_quadratic(hessian, other, scale, square, sign, by_states, &
    by_costates)
    real(dp), intent(in) :: hessian(lanes, 36)
    real(dp), intent(in) :: other(lanes, 36)
    real(dp), intent(in) :: scale(lanes)
    real(dp), intent(in) :: square(lanes)
    real(dp), intent(in) :: sign
    real(dp), intent(out) :: by_states(lanes, 12, 6)
    real(dp), intent(out) :: by_costates(lanes, 12, 6)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 2*hessian(i, 5) + other(i, 5)
      t1 = -hessian(i, 32)*other(i, 2)
      t2 = -hessian(i, 33)*other(i, 3)
      t3 = 2*hessian(i, 6) + other(i, 6)
      t4 = 2*hessian(i, 7) + other(i, 7)
      t5 = scale(i)*(-2*hessian(i, 2) - other(i, 2))
      t6 = scale(i)*(-2*hessian(i, 3) - other(i, 3))
      t7 = hessian(i, 26)*square(i)
      t8 = scale(i)*(-2*hessian(i, 4) - other(i, 4))
      t9 = 2*hessian(i, 11) + other(i, 11)
      t10 = 2*hessian(i, 12) + other(i, 12)
      t11 = -hessian(i, 35)*other(i, 9)
      t12 = 2*hessian(i, 13) + other(i, 13)
      t13 = 2*hessian(i, 14) + other(i, 14)
      t14 = hessian(i, 22)*square(i)
      t15 = scale(i)*(-2*hessian(i, 9) - other(i, 9))
      t16 = scale(i)*(-2*hessian(i, 10) - other(i, 10))
      t17 = 2*hessian(i, 17) + other(i, 17)
      t18 = 2*hessian(i, 18) + other(i, 18)
      t19 = 2*hessian(i, 19) + other(i, 19)
      t20 = 2*hessian(i, 20) + other(i, 20)
      t21 = scale(i)*(-2*hessian(i, 16) - other(i, 16))
      t22 = 2*hessian(i, 21) + other(i, 21)
      t23 = hessian(i, 21)*other(i, 21)
      t24 = hessian(i, 24)*other(i, 22)
      t25 = 2*hessian(i, 22) + other(i, 22)
      t26 = other(i, 22)*square(i)
      t27 = other(i, 26)*square(i)
      t28 = 2*hessian(i, 24) + other(i, 24)
      t29 = 2*hessian(i, 25) + other(i, 25)
      t30 = hessian(i, 22)*other(i, 24)
      t31 = hessian(i, 25)*other(i, 25)
      t32 = 2*hessian(i, 26) + other(i, 26)
      t33 = 2*hessian(i, 28) + other(i, 28)
      t34 = 2*hessian(i, 29) + other(i, 29)
      t35 = 2*hessian(i, 30) + other(i, 30)
      t36 = scale(i)*(2*hessian(i, 32) + other(i, 32))
      t37 = scale(i)*(2*hessian(i, 33) + other(i, 33))
      t38 = hessian(i, 2)*other(i, 32)
      t39 = hessian(i, 3)*other(i, 33)
      t40 = scale(i)*(2*hessian(i, 35) + other(i, 35))
      t41 = hessian(i, 9)*other(i, 35)
      by_states(i, 1, 1) = -scale(i)*t0 + sign + square(i)*(hessian(i, 11)*other(i, 6) + &
        hessian(i, 17)*other(i, 7) - hessian(i, 31)*other(i, 1) + hessian(i, 5)*other(i, 5) + t1 &
        + t2)
      by_states(i, 2, 1) = -scale(i)*t3 + square(i)*(hessian(i, 12)*other(i, 6) + hessian(i, &
        18)*other(i, 7) - hessian(i, 32)*other(i, 1) - hessian(i, 34)*other(i, 2) - hessian(i, &
        35)*other(i, 3) + hessian(i, 6)*other(i, 5))
      by_states(i, 3, 1) = -scale(i)*t4 + square(i)*(hessian(i, 13)*other(i, 6) + hessian(i, &
        19)*other(i, 7) - hessian(i, 33)*other(i, 1) - hessian(i, 35)*other(i, 2) - hessian(i, &
        36)*other(i, 3) + hessian(i, 7)*other(i, 5))
      by_states(i, 4, 1) = square(i)*(hessian(i, 14)*other(i, 6) + hessian(i, 20)*other(i, 7))
      by_states(i, 5, 1) = 0
      by_states(i, 6, 1) = 0
      by_states(i, 7, 1) = -scale(i)*(-2*hessian(i, 1) - other(i, 1)) + square(i)*(-hessian(i, &
        1)*other(i, 5) - hessian(i, 2)*other(i, 6) - hessian(i, 3)*other(i, 7) + hessian(i, &
        5)*other(i, 1) + hessian(i, 6)*other(i, 2) + hessian(i, 7)*other(i, 3))
      by_states(i, 8, 1) = square(i)*(-hessian(i, 2)*other(i, 5) + hessian(i, 11)*other(i, 1) + &
        hessian(i, 12)*other(i, 2) + hessian(i, 13)*other(i, 3) - hessian(i, 8)*other(i, 6) - &
        hessian(i, 9)*other(i, 7)) - t5
      by_states(i, 9, 1) = square(i)*(-hessian(i, 15)*other(i, 7) + hessian(i, 17)*other(i, 1) + &
        hessian(i, 18)*other(i, 2) + hessian(i, 19)*other(i, 3) - hessian(i, 3)*other(i, 5) - &
        hessian(i, 9)*other(i, 6)) - t6
      by_states(i, 10, 1) = 0
      by_states(i, 11, 1) = other(i, 4)*t7
      by_states(i, 12, 1) = square(i)*(-hessian(i, 16)*other(i, 7) + hessian(i, 28)*other(i, 1) &
        + hessian(i, 29)*other(i, 2) + hessian(i, 30)*other(i, 3) - hessian(i, 4)*other(i, 5) - &
        hessian(i, 10)*other(i, 6)) - t8
      by_states(i, 1, 2) = -scale(i)*t9 + square(i)*(hessian(i, 11)*other(i, 12) + hessian(i, &
        17)*other(i, 13) - hessian(i, 31)*other(i, 2) - hessian(i, 32)*other(i, 8) - hessian(i, &
        33)*other(i, 9) + hessian(i, 5)*other(i, 11))
      by_states(i, 2, 2) = -scale(i)*t10 + sign + square(i)*(hessian(i, 12)*other(i, 12) + &
        hessian(i, 18)*other(i, 13) - hessian(i, 34)*other(i, 8) + hessian(i, 6)*other(i, 11) + &
        t1 + t11)
      by_states(i, 3, 2) = -scale(i)*t12 + square(i)*(hessian(i, 13)*other(i, 12) + hessian(i, &
        19)*other(i, 13) - hessian(i, 33)*other(i, 2) - hessian(i, 35)*other(i, 8) - hessian(i, &
        36)*other(i, 9) + hessian(i, 7)*other(i, 11))
      by_states(i, 4, 2) = -scale(i)*t13 + square(i)*(hessian(i, 14)*other(i, 12) + hessian(i, &
        20)*other(i, 13) + hessian(i, 21)*other(i, 14))
      by_states(i, 5, 2) = other(i, 14)*t14
      by_states(i, 6, 2) = 0
      by_states(i, 7, 2) = square(i)*(-hessian(i, 1)*other(i, 11) - hessian(i, 2)*other(i, 12) - &
        hessian(i, 3)*other(i, 13) + hessian(i, 5)*other(i, 2) + hessian(i, 6)*other(i, 8) + &
        hessian(i, 7)*other(i, 9)) - t5
      by_states(i, 8, 2) = -scale(i)*(-2*hessian(i, 8) - other(i, 8)) + square(i)*(-hessian(i, &
        2)*other(i, 11) + hessian(i, 11)*other(i, 2) + hessian(i, 12)*other(i, 8) + hessian(i, &
        13)*other(i, 9) - hessian(i, 8)*other(i, 12) - hessian(i, 9)*other(i, 13))
      by_states(i, 9, 2) = square(i)*(-hessian(i, 15)*other(i, 13) + hessian(i, 17)*other(i, 2) &
        + hessian(i, 18)*other(i, 8) + hessian(i, 19)*other(i, 9) - hessian(i, 3)*other(i, 11) - &
        hessian(i, 9)*other(i, 12)) - t15
      by_states(i, 10, 2) = 0
      by_states(i, 11, 2) = other(i, 10)*t7
      by_states(i, 12, 2) = square(i)*(-hessian(i, 16)*other(i, 13) + hessian(i, 28)*other(i, 2) &
        + hessian(i, 29)*other(i, 8) + hessian(i, 30)*other(i, 9) - hessian(i, 4)*other(i, 11) - &
        hessian(i, 10)*other(i, 12)) - t16
      by_states(i, 1, 3) = -scale(i)*t17 + square(i)*(hessian(i, 11)*other(i, 18) + hessian(i, &
        17)*other(i, 19) - hessian(i, 31)*other(i, 3) - hessian(i, 32)*other(i, 9) - hessian(i, &
        33)*other(i, 15) + hessian(i, 5)*other(i, 17))
      by_states(i, 2, 3) = -scale(i)*t18 + square(i)*(hessian(i, 12)*other(i, 18) + hessian(i, &
        18)*other(i, 19) - hessian(i, 32)*other(i, 3) - hessian(i, 34)*other(i, 9) - hessian(i, &
        35)*other(i, 15) + hessian(i, 6)*other(i, 17))
      by_states(i, 3, 3) = -scale(i)*t19 + sign + square(i)*(hessian(i, 13)*other(i, 18) + &
        hessian(i, 19)*other(i, 19) - hessian(i, 36)*other(i, 15) + hessian(i, 7)*other(i, 17) + &
        t11 + t2)
      by_states(i, 4, 3) = -scale(i)*t20 + square(i)*(hessian(i, 14)*other(i, 18) + hessian(i, &
        20)*other(i, 19) + hessian(i, 21)*other(i, 20))
      by_states(i, 5, 3) = other(i, 20)*t14
      by_states(i, 6, 3) = 0
      by_states(i, 7, 3) = square(i)*(-hessian(i, 1)*other(i, 17) - hessian(i, 2)*other(i, 18) - &
        hessian(i, 3)*other(i, 19) + hessian(i, 5)*other(i, 3) + hessian(i, 6)*other(i, 9) + &
        hessian(i, 7)*other(i, 15)) - t6
      by_states(i, 8, 3) = square(i)*(-hessian(i, 2)*other(i, 17) + hessian(i, 11)*other(i, 3) + &
        hessian(i, 12)*other(i, 9) + hessian(i, 13)*other(i, 15) - hessian(i, 8)*other(i, 18) - &
        hessian(i, 9)*other(i, 19)) - t15
      by_states(i, 9, 3) = -scale(i)*(-2*hessian(i, 15) - other(i, 15)) + square(i)*(-hessian(i, &
        15)*other(i, 19) + hessian(i, 17)*other(i, 3) + hessian(i, 18)*other(i, 9) + hessian(i, &
        19)*other(i, 15) - hessian(i, 3)*other(i, 17) - hessian(i, 9)*other(i, 18))
      by_states(i, 10, 3) = 0
      by_states(i, 11, 3) = other(i, 16)*t7
      by_states(i, 12, 3) = square(i)*(-hessian(i, 16)*other(i, 19) + hessian(i, 28)*other(i, 3) &
        + hessian(i, 29)*other(i, 9) + hessian(i, 30)*other(i, 15) - hessian(i, 4)*other(i, 17) &
        - hessian(i, 10)*other(i, 18)) - t21
      by_states(i, 1, 4) = 0
      by_states(i, 2, 4) = 0
      by_states(i, 3, 4) = 0
      by_states(i, 4, 4) = -scale(i)*t22 + sign + square(i)*(t23 + t24)
      by_states(i, 5, 4) = -scale(i)*t25 + square(i)*(hessian(i, 22)*other(i, 21) + hessian(i, &
        25)*other(i, 22))
      by_states(i, 6, 4) = other(i, 22)*t7
      by_states(i, 7, 4) = 0
      by_states(i, 8, 4) = 0
      by_states(i, 9, 4) = 0
      by_states(i, 10, 4) = 0
      by_states(i, 11, 4) = -hessian(i, 23)*t26
      by_states(i, 12, 4) = 0
      by_states(i, 1, 5) = hessian(i, 28)*t27
      by_states(i, 2, 5) = hessian(i, 29)*t27
      by_states(i, 3, 5) = hessian(i, 30)*t27
      by_states(i, 4, 5) = -scale(i)*t28 + square(i)*(hessian(i, 21)*other(i, 24) + hessian(i, &
        24)*other(i, 25))
      by_states(i, 5, 5) = -scale(i)*t29 + sign + square(i)*(t30 + t31)
      by_states(i, 6, 5) = other(i, 25)*t7 - scale(i)*t32
      by_states(i, 7, 5) = -hessian(i, 4)*t27
      by_states(i, 8, 5) = -hessian(i, 10)*t27
      by_states(i, 9, 5) = -hessian(i, 16)*t27
      by_states(i, 10, 5) = other(i, 23)*t14
      by_states(i, 11, 5) = -scale(i)*(-2*hessian(i, 23) - other(i, 23)) + &
        square(i)*(-hessian(i, 23)*other(i, 25) + hessian(i, 25)*other(i, 23))
      by_states(i, 12, 5) = -hessian(i, 27)*t27
      by_states(i, 1, 6) = -scale(i)*t33 + square(i)*(hessian(i, 11)*other(i, 29) + hessian(i, &
        17)*other(i, 30) - hessian(i, 31)*other(i, 4) - hessian(i, 32)*other(i, 10) - hessian(i, &
        33)*other(i, 16) + hessian(i, 5)*other(i, 28))
      by_states(i, 2, 6) = -scale(i)*t34 + square(i)*(hessian(i, 12)*other(i, 29) + hessian(i, &
        18)*other(i, 30) - hessian(i, 32)*other(i, 4) - hessian(i, 34)*other(i, 10) - hessian(i, &
        35)*other(i, 16) + hessian(i, 6)*other(i, 28))
      by_states(i, 3, 6) = -scale(i)*t35 + square(i)*(hessian(i, 13)*other(i, 29) + hessian(i, &
        19)*other(i, 30) - hessian(i, 33)*other(i, 4) - hessian(i, 35)*other(i, 10) - hessian(i, &
        36)*other(i, 16) + hessian(i, 7)*other(i, 28))
      by_states(i, 4, 6) = square(i)*(hessian(i, 14)*other(i, 29) + hessian(i, 20)*other(i, 30))
      by_states(i, 5, 6) = 0
      by_states(i, 6, 6) = sign
      by_states(i, 7, 6) = square(i)*(-hessian(i, 1)*other(i, 28) - hessian(i, 2)*other(i, 29) - &
        hessian(i, 3)*other(i, 30) + hessian(i, 5)*other(i, 4) + hessian(i, 6)*other(i, 10) + &
        hessian(i, 7)*other(i, 16)) - t8
      by_states(i, 8, 6) = square(i)*(-hessian(i, 2)*other(i, 28) + hessian(i, 11)*other(i, 4) + &
        hessian(i, 12)*other(i, 10) + hessian(i, 13)*other(i, 16) - hessian(i, 8)*other(i, 29) - &
        hessian(i, 9)*other(i, 30)) - t16
      by_states(i, 9, 6) = square(i)*(-hessian(i, 15)*other(i, 30) + hessian(i, 17)*other(i, 4) &
        + hessian(i, 18)*other(i, 10) + hessian(i, 19)*other(i, 16) - hessian(i, 3)*other(i, 28) &
        - hessian(i, 9)*other(i, 29)) - t21
      by_states(i, 10, 6) = 0
      by_states(i, 11, 6) = other(i, 27)*t7
      by_states(i, 12, 6) = -scale(i)*(-2*hessian(i, 27) - other(i, 27)) + &
        square(i)*(-hessian(i, 16)*other(i, 30) + hessian(i, 28)*other(i, 4) + hessian(i, &
        29)*other(i, 10) + hessian(i, 30)*other(i, 16) - hessian(i, 4)*other(i, 28) - hessian(i, &
        10)*other(i, 29))
      by_costates(i, 1, 1) = -scale(i)*(2*hessian(i, 31) + other(i, 31)) + square(i)*(hessian(i, &
        11)*other(i, 32) + hessian(i, 17)*other(i, 33) - hessian(i, 31)*other(i, 5) - hessian(i, &
        32)*other(i, 11) - hessian(i, 33)*other(i, 17) + hessian(i, 5)*other(i, 31))
      by_costates(i, 2, 1) = square(i)*(hessian(i, 12)*other(i, 32) + hessian(i, 18)*other(i, &
        33) - hessian(i, 32)*other(i, 5) - hessian(i, 34)*other(i, 11) - hessian(i, 35)*other(i, &
        17) + hessian(i, 6)*other(i, 31)) - t36
      by_costates(i, 3, 1) = square(i)*(hessian(i, 13)*other(i, 32) + hessian(i, 19)*other(i, &
        33) - hessian(i, 33)*other(i, 5) - hessian(i, 35)*other(i, 11) - hessian(i, 36)*other(i, &
        17) + hessian(i, 7)*other(i, 31)) - t37
      by_costates(i, 4, 1) = square(i)*(hessian(i, 14)*other(i, 32) + hessian(i, 20)*other(i, &
        33))
      by_costates(i, 5, 1) = 0
      by_costates(i, 6, 1) = 0
      by_costates(i, 7, 1) = scale(i)*t0 + sign + square(i)*(-hessian(i, 1)*other(i, 31) + &
        hessian(i, 5)*other(i, 5) + hessian(i, 6)*other(i, 11) + hessian(i, 7)*other(i, 17) - &
        t38 - t39)
      by_costates(i, 8, 1) = scale(i)*t9 + square(i)*(-hessian(i, 2)*other(i, 31) + hessian(i, &
        11)*other(i, 5) + hessian(i, 12)*other(i, 11) + hessian(i, 13)*other(i, 17) - hessian(i, &
        8)*other(i, 32) - hessian(i, 9)*other(i, 33))
      by_costates(i, 9, 1) = scale(i)*t17 + square(i)*(-hessian(i, 15)*other(i, 33) + hessian(i, &
        17)*other(i, 5) + hessian(i, 18)*other(i, 11) + hessian(i, 19)*other(i, 17) - hessian(i, &
        3)*other(i, 31) - hessian(i, 9)*other(i, 32))
      by_costates(i, 10, 1) = 0
      by_costates(i, 11, 1) = other(i, 28)*t7
      by_costates(i, 12, 1) = scale(i)*t33 + square(i)*(-hessian(i, 16)*other(i, 33) + &
        hessian(i, 28)*other(i, 5) + hessian(i, 29)*other(i, 11) + hessian(i, 30)*other(i, 17) - &
        hessian(i, 4)*other(i, 31) - hessian(i, 10)*other(i, 32))
      by_costates(i, 1, 2) = square(i)*(hessian(i, 11)*other(i, 34) + hessian(i, 17)*other(i, &
        35) - hessian(i, 31)*other(i, 6) - hessian(i, 32)*other(i, 12) - hessian(i, 33)*other(i, &
        18) + hessian(i, 5)*other(i, 32)) - t36
      by_costates(i, 2, 2) = -scale(i)*(2*hessian(i, 34) + other(i, 34)) + square(i)*(hessian(i, &
        12)*other(i, 34) + hessian(i, 18)*other(i, 35) - hessian(i, 32)*other(i, 6) - hessian(i, &
        34)*other(i, 12) - hessian(i, 35)*other(i, 18) + hessian(i, 6)*other(i, 32))
      by_costates(i, 3, 2) = square(i)*(hessian(i, 13)*other(i, 34) + hessian(i, 19)*other(i, &
        35) - hessian(i, 33)*other(i, 6) - hessian(i, 35)*other(i, 12) - hessian(i, 36)*other(i, &
        18) + hessian(i, 7)*other(i, 32)) - t40
      by_costates(i, 4, 2) = square(i)*(hessian(i, 14)*other(i, 34) + hessian(i, 20)*other(i, &
        35))
      by_costates(i, 5, 2) = 0
      by_costates(i, 6, 2) = 0
      by_costates(i, 7, 2) = scale(i)*t3 + square(i)*(-hessian(i, 1)*other(i, 32) - hessian(i, &
        2)*other(i, 34) - hessian(i, 3)*other(i, 35) + hessian(i, 5)*other(i, 6) + hessian(i, &
        6)*other(i, 12) + hessian(i, 7)*other(i, 18))
      by_costates(i, 8, 2) = scale(i)*t10 + sign + square(i)*(hessian(i, 11)*other(i, 6) + &
        hessian(i, 12)*other(i, 12) + hessian(i, 13)*other(i, 18) - hessian(i, 8)*other(i, 34) - &
        t38 - t41)
      by_costates(i, 9, 2) = scale(i)*t18 + square(i)*(-hessian(i, 15)*other(i, 35) + hessian(i, &
        17)*other(i, 6) + hessian(i, 18)*other(i, 12) + hessian(i, 19)*other(i, 18) - hessian(i, &
        3)*other(i, 32) - hessian(i, 9)*other(i, 34))
      by_costates(i, 10, 2) = 0
      by_costates(i, 11, 2) = other(i, 29)*t7
      by_costates(i, 12, 2) = scale(i)*t34 + square(i)*(-hessian(i, 16)*other(i, 35) + &
        hessian(i, 28)*other(i, 6) + hessian(i, 29)*other(i, 12) + hessian(i, 30)*other(i, 18) - &
        hessian(i, 4)*other(i, 32) - hessian(i, 10)*other(i, 34))
      by_costates(i, 1, 3) = square(i)*(hessian(i, 11)*other(i, 35) + hessian(i, 17)*other(i, &
        36) - hessian(i, 31)*other(i, 7) - hessian(i, 32)*other(i, 13) - hessian(i, 33)*other(i, &
        19) + hessian(i, 5)*other(i, 33)) - t37
      by_costates(i, 2, 3) = square(i)*(hessian(i, 12)*other(i, 35) + hessian(i, 18)*other(i, &
        36) - hessian(i, 32)*other(i, 7) - hessian(i, 34)*other(i, 13) - hessian(i, 35)*other(i, &
        19) + hessian(i, 6)*other(i, 33)) - t40
      by_costates(i, 3, 3) = -scale(i)*(2*hessian(i, 36) + other(i, 36)) + square(i)*(hessian(i, &
        13)*other(i, 35) + hessian(i, 19)*other(i, 36) - hessian(i, 33)*other(i, 7) - hessian(i, &
        35)*other(i, 13) - hessian(i, 36)*other(i, 19) + hessian(i, 7)*other(i, 33))
      by_costates(i, 4, 3) = square(i)*(hessian(i, 14)*other(i, 35) + hessian(i, 20)*other(i, &
        36))
      by_costates(i, 5, 3) = 0
      by_costates(i, 6, 3) = 0
      by_costates(i, 7, 3) = scale(i)*t4 + square(i)*(-hessian(i, 1)*other(i, 33) - hessian(i, &
        2)*other(i, 35) - hessian(i, 3)*other(i, 36) + hessian(i, 5)*other(i, 7) + hessian(i, &
        6)*other(i, 13) + hessian(i, 7)*other(i, 19))
      by_costates(i, 8, 3) = scale(i)*t12 + square(i)*(-hessian(i, 2)*other(i, 33) + hessian(i, &
        11)*other(i, 7) + hessian(i, 12)*other(i, 13) + hessian(i, 13)*other(i, 19) - hessian(i, &
        8)*other(i, 35) - hessian(i, 9)*other(i, 36))
      by_costates(i, 9, 3) = scale(i)*t19 + sign + square(i)*(-hessian(i, 15)*other(i, 36) + &
        hessian(i, 17)*other(i, 7) + hessian(i, 18)*other(i, 13) + hessian(i, 19)*other(i, 19) - &
        t39 - t41)
      by_costates(i, 10, 3) = 0
      by_costates(i, 11, 3) = other(i, 30)*t7
      by_costates(i, 12, 3) = scale(i)*t35 + square(i)*(-hessian(i, 16)*other(i, 36) + &
        hessian(i, 28)*other(i, 7) + hessian(i, 29)*other(i, 13) + hessian(i, 30)*other(i, 19) - &
        hessian(i, 4)*other(i, 33) - hessian(i, 10)*other(i, 35))
      by_costates(i, 1, 4) = square(i)*(-hessian(i, 32)*other(i, 14) - hessian(i, 33)*other(i, &
        20))
      by_costates(i, 2, 4) = square(i)*(-hessian(i, 34)*other(i, 14) - hessian(i, 35)*other(i, &
        20))
      by_costates(i, 3, 4) = square(i)*(-hessian(i, 35)*other(i, 14) - hessian(i, 36)*other(i, &
        20))
      by_costates(i, 4, 4) = 0
      by_costates(i, 5, 4) = 0
      by_costates(i, 6, 4) = 0
      by_costates(i, 7, 4) = square(i)*(hessian(i, 6)*other(i, 14) + hessian(i, 7)*other(i, 20))
      by_costates(i, 8, 4) = scale(i)*t13 + square(i)*(hessian(i, 12)*other(i, 14) + hessian(i, &
        13)*other(i, 20) + hessian(i, 14)*other(i, 21))
      by_costates(i, 9, 4) = scale(i)*t20 + square(i)*(hessian(i, 18)*other(i, 14) + hessian(i, &
        19)*other(i, 20) + hessian(i, 20)*other(i, 21))
      by_costates(i, 10, 4) = scale(i)*t22 + sign + square(i)*(t23 + t30)
      by_costates(i, 11, 4) = scale(i)*t28 + square(i)*(hessian(i, 24)*other(i, 21) + hessian(i, &
        25)*other(i, 24))
      by_costates(i, 12, 4) = square(i)*(hessian(i, 29)*other(i, 14) + hessian(i, 30)*other(i, &
        20))
      by_costates(i, 1, 5) = 0
      by_costates(i, 2, 5) = 0
      by_costates(i, 3, 5) = 0
      by_costates(i, 4, 5) = 0
      by_costates(i, 5, 5) = 0
      by_costates(i, 6, 5) = 0
      by_costates(i, 7, 5) = 0
      by_costates(i, 8, 5) = hessian(i, 14)*t26
      by_costates(i, 9, 5) = hessian(i, 20)*t26
      by_costates(i, 10, 5) = scale(i)*t25 + square(i)*(hessian(i, 21)*other(i, 22) + hessian(i, &
        22)*other(i, 25))
      by_costates(i, 11, 5) = scale(i)*t29 + sign + square(i)*(t24 + t31)
      by_costates(i, 12, 5) = 0
      by_costates(i, 1, 6) = 0
      by_costates(i, 2, 6) = 0
      by_costates(i, 3, 6) = 0
      by_costates(i, 4, 6) = 0
      by_costates(i, 5, 6) = 0
      by_costates(i, 6, 6) = 0
      by_costates(i, 7, 6) = 0
      by_costates(i, 8, 6) = 0
      by_costates(i, 9, 6) = 0
      by_costates(i, 10, 6) = other(i, 26)*t14
      by_costates(i, 11, 6) = hessian(i, 25)*t27 + scale(i)*t32
      by_costates(i, 12, 6) = sign
    end do
  end subroutine jacobian_quadratic
end module jacobian_products
