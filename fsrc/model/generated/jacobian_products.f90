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
    real(dp), intent(in) :: hessian(lanes, 31)
    real(dp), intent(in) :: v(lanes, 12)
    real(dp), intent(out) :: w(lanes, 12)
    integer :: i

    !$omp simd
    do i = 1, lanes
      w(i, 1) = hessian(i, 16)*v(i, 3) + hessian(i, 10)*v(i, 2)
      w(i, 2) = hessian(i, 11)*v(i, 2) + hessian(i, 17)*v(i, 3) + hessian(i, 27)*v(i, 6) + &
        hessian(i, 29)*v(i, 8) + hessian(i, 30)*v(i, 9) + hessian(i, 5)*v(i, 1)
      w(i, 3) = hessian(i, 12)*v(i, 2) + hessian(i, 18)*v(i, 3) + hessian(i, 28)*v(i, 6) + &
        hessian(i, 30)*v(i, 8) + hessian(i, 31)*v(i, 9) + hessian(i, 6)*v(i, 1)
      w(i, 4) = hessian(i, 13)*v(i, 2) + hessian(i, 19)*v(i, 3) + hessian(i, 20)*v(i, 4) + &
        hessian(i, 23)*v(i, 5)
      w(i, 5) = hessian(i, 21)*v(i, 4) + hessian(i, 24)*v(i, 5)
      w(i, 6) = hessian(i, 25)*v(i, 5)
      w(i, 7) = -hessian(i, 1)*v(i, 1) - hessian(i, 2)*v(i, 2) - hessian(i, 3)*v(i, 3) - &
        hessian(i, 4)*v(i, 6) - hessian(i, 5)*v(i, 8) - hessian(i, 6)*v(i, 9)
      w(i, 8) = -hessian(i, 2)*v(i, 1) - hessian(i, 11)*v(i, 8) - hessian(i, 12)*v(i, 9) - &
        hessian(i, 13)*v(i, 10) - hessian(i, 7)*v(i, 2) - hessian(i, 8)*v(i, 3) - hessian(i, &
        9)*v(i, 6) - hessian(i, 10)*v(i, 7)
      w(i, 9) = -hessian(i, 14)*v(i, 3) - hessian(i, 15)*v(i, 6) - hessian(i, 16)*v(i, 7) - &
        hessian(i, 17)*v(i, 8) - hessian(i, 18)*v(i, 9) - hessian(i, 19)*v(i, 10) - hessian(i, &
        3)*v(i, 1) - hessian(i, 8)*v(i, 2)
      w(i, 10) = -hessian(i, 20)*v(i, 10) - hessian(i, 21)*v(i, 11)
      w(i, 11) = -hessian(i, 22)*v(i, 5) - hessian(i, 23)*v(i, 10) - hessian(i, 24)*v(i, 11) - &
        hessian(i, 25)*v(i, 12)
      w(i, 12) = -hessian(i, 15)*v(i, 3) - hessian(i, 26)*v(i, 6) - hessian(i, 27)*v(i, 8) - &
        hessian(i, 28)*v(i, 9) - hessian(i, 4)*v(i, 1) - hessian(i, 9)*v(i, 2)
    end do
  end subroutine jacobian_times

  !> The columns of sign I - scale (K + 2 J) + square J K, where `other` holds K.
  pure subroutine jacobian_quadratic(hessian, other, scale, square, sign, by_states, &
    by_costates)
    real(dp), intent(in) :: hessian(lanes, 31)
    real(dp), intent(in) :: other(lanes, 31)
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
      t0 = hessian(i, 16)*other(i, 6)
      t1 = hessian(i, 10)*other(i, 5)
      t2 = 2*hessian(i, 5) + other(i, 5)
      t3 = 2*hessian(i, 6) + other(i, 6)
      t4 = scale(i)*(-2*hessian(i, 2) - other(i, 2))
      t5 = scale(i)*(-2*hessian(i, 3) - other(i, 3))
      t6 = hessian(i, 25)*square(i)
      t7 = scale(i)*(-2*hessian(i, 4) - other(i, 4))
      t8 = 2*hessian(i, 10) + other(i, 10)
      t9 = 2*hessian(i, 11) + other(i, 11)
      t10 = hessian(i, 11)*other(i, 11)
      t11 = hessian(i, 17)*other(i, 12)
      t12 = hessian(i, 5)*other(i, 10)
      t13 = -hessian(i, 30)*other(i, 8)
      t14 = 2*hessian(i, 12) + other(i, 12)
      t15 = 2*hessian(i, 13) + other(i, 13)
      t16 = hessian(i, 21)*square(i)
      t17 = scale(i)*(-2*hessian(i, 8) - other(i, 8))
      t18 = scale(i)*(-2*hessian(i, 9) - other(i, 9))
      t19 = 2*hessian(i, 16) + other(i, 16)
      t20 = 2*hessian(i, 17) + other(i, 17)
      t21 = 2*hessian(i, 18) + other(i, 18)
      t22 = hessian(i, 12)*other(i, 17)
      t23 = hessian(i, 18)*other(i, 18)
      t24 = hessian(i, 6)*other(i, 16)
      t25 = 2*hessian(i, 19) + other(i, 19)
      t26 = scale(i)*(-2*hessian(i, 15) - other(i, 15))
      t27 = 2*hessian(i, 20) + other(i, 20)
      t28 = hessian(i, 20)*other(i, 20)
      t29 = hessian(i, 23)*other(i, 21)
      t30 = 2*hessian(i, 21) + other(i, 21)
      t31 = other(i, 21)*square(i)
      t32 = other(i, 25)*square(i)
      t33 = 2*hessian(i, 23) + other(i, 23)
      t34 = 2*hessian(i, 24) + other(i, 24)
      t35 = hessian(i, 21)*other(i, 23)
      t36 = hessian(i, 24)*other(i, 24)
      t37 = 2*hessian(i, 25) + other(i, 25)
      t38 = 2*hessian(i, 27) + other(i, 27)
      t39 = 2*hessian(i, 28) + other(i, 28)
      t40 = scale(i)*(2*hessian(i, 30) + other(i, 30))
      t41 = -hessian(i, 8)*other(i, 30)
      by_states(i, 1, 1) = sign + square(i)*(t0 + t1)
      by_states(i, 2, 1) = -scale(i)*t2 + square(i)*(hessian(i, 11)*other(i, 5) + hessian(i, &
        17)*other(i, 6) - hessian(i, 29)*other(i, 2) - hessian(i, 30)*other(i, 3))
      by_states(i, 3, 1) = -scale(i)*t3 + square(i)*(hessian(i, 12)*other(i, 5) + hessian(i, &
        18)*other(i, 6) - hessian(i, 30)*other(i, 2) - hessian(i, 31)*other(i, 3))
      by_states(i, 4, 1) = square(i)*(hessian(i, 13)*other(i, 5) + hessian(i, 19)*other(i, 6))
      by_states(i, 5, 1) = 0
      by_states(i, 6, 1) = 0
      by_states(i, 7, 1) = -scale(i)*(-2*hessian(i, 1) - other(i, 1)) + square(i)*(-hessian(i, &
        2)*other(i, 5) - hessian(i, 3)*other(i, 6) + hessian(i, 5)*other(i, 2) + hessian(i, &
        6)*other(i, 3))
      by_states(i, 8, 1) = square(i)*(hessian(i, 11)*other(i, 2) + hessian(i, 12)*other(i, 3) - &
        hessian(i, 7)*other(i, 5) - hessian(i, 8)*other(i, 6) + hessian(i, 10)*other(i, 1)) - t4
      by_states(i, 9, 1) = square(i)*(-hessian(i, 14)*other(i, 6) + hessian(i, 16)*other(i, 1) + &
        hessian(i, 17)*other(i, 2) + hessian(i, 18)*other(i, 3) - hessian(i, 8)*other(i, 5)) - &
        t5
      by_states(i, 10, 1) = 0
      by_states(i, 11, 1) = other(i, 4)*t6
      by_states(i, 12, 1) = square(i)*(-hessian(i, 15)*other(i, 6) + hessian(i, 27)*other(i, 2) &
        + hessian(i, 28)*other(i, 3) - hessian(i, 9)*other(i, 5)) - t7
      by_states(i, 1, 2) = -scale(i)*t8 + square(i)*(hessian(i, 16)*other(i, 12) + hessian(i, &
        10)*other(i, 11))
      by_states(i, 2, 2) = -scale(i)*t9 + sign + square(i)*(-hessian(i, 29)*other(i, 7) + t10 + &
        t11 + t12 + t13)
      by_states(i, 3, 2) = -scale(i)*t14 + square(i)*(hessian(i, 12)*other(i, 11) + hessian(i, &
        18)*other(i, 12) - hessian(i, 30)*other(i, 7) - hessian(i, 31)*other(i, 8) + hessian(i, &
        6)*other(i, 10))
      by_states(i, 4, 2) = -scale(i)*t15 + square(i)*(hessian(i, 13)*other(i, 11) + hessian(i, &
        19)*other(i, 12) + hessian(i, 20)*other(i, 13))
      by_states(i, 5, 2) = other(i, 13)*t16
      by_states(i, 6, 2) = 0
      by_states(i, 7, 2) = square(i)*(-hessian(i, 1)*other(i, 10) - hessian(i, 2)*other(i, 11) - &
        hessian(i, 3)*other(i, 12) + hessian(i, 5)*other(i, 7) + hessian(i, 6)*other(i, 8)) - t4
      by_states(i, 8, 2) = -scale(i)*(-2*hessian(i, 7) - other(i, 7)) + square(i)*(-hessian(i, &
        2)*other(i, 10) + hessian(i, 11)*other(i, 7) + hessian(i, 12)*other(i, 8) - hessian(i, &
        7)*other(i, 11) - hessian(i, 8)*other(i, 12) + hessian(i, 10)*other(i, 2))
      by_states(i, 9, 2) = square(i)*(-hessian(i, 14)*other(i, 12) + hessian(i, 16)*other(i, 2) &
        + hessian(i, 17)*other(i, 7) + hessian(i, 18)*other(i, 8) - hessian(i, 3)*other(i, 10) - &
        hessian(i, 8)*other(i, 11)) - t17
      by_states(i, 10, 2) = 0
      by_states(i, 11, 2) = other(i, 9)*t6
      by_states(i, 12, 2) = square(i)*(-hessian(i, 15)*other(i, 12) + hessian(i, 27)*other(i, 7) &
        + hessian(i, 28)*other(i, 8) - hessian(i, 4)*other(i, 10) - hessian(i, 9)*other(i, 11)) &
        - t18
      by_states(i, 1, 3) = -scale(i)*t19 + square(i)*(hessian(i, 16)*other(i, 18) + hessian(i, &
        10)*other(i, 17))
      by_states(i, 2, 3) = -scale(i)*t20 + square(i)*(hessian(i, 11)*other(i, 17) + hessian(i, &
        17)*other(i, 18) - hessian(i, 29)*other(i, 8) - hessian(i, 30)*other(i, 14) + hessian(i, &
        5)*other(i, 16))
      by_states(i, 3, 3) = -scale(i)*t21 + sign + square(i)*(-hessian(i, 31)*other(i, 14) + t13 &
        + t22 + t23 + t24)
      by_states(i, 4, 3) = -scale(i)*t25 + square(i)*(hessian(i, 13)*other(i, 17) + hessian(i, &
        19)*other(i, 18) + hessian(i, 20)*other(i, 19))
      by_states(i, 5, 3) = other(i, 19)*t16
      by_states(i, 6, 3) = 0
      by_states(i, 7, 3) = square(i)*(-hessian(i, 1)*other(i, 16) - hessian(i, 2)*other(i, 17) - &
        hessian(i, 3)*other(i, 18) + hessian(i, 5)*other(i, 8) + hessian(i, 6)*other(i, 14)) - &
        t5
      by_states(i, 8, 3) = square(i)*(-hessian(i, 2)*other(i, 16) + hessian(i, 11)*other(i, 8) + &
        hessian(i, 12)*other(i, 14) - hessian(i, 7)*other(i, 17) - hessian(i, 8)*other(i, 18) + &
        hessian(i, 10)*other(i, 3)) - t17
      by_states(i, 9, 3) = -scale(i)*(-2*hessian(i, 14) - other(i, 14)) + square(i)*(-hessian(i, &
        14)*other(i, 18) + hessian(i, 16)*other(i, 3) + hessian(i, 17)*other(i, 8) + hessian(i, &
        18)*other(i, 14) - hessian(i, 3)*other(i, 16) - hessian(i, 8)*other(i, 17))
      by_states(i, 10, 3) = 0
      by_states(i, 11, 3) = other(i, 15)*t6
      by_states(i, 12, 3) = square(i)*(-hessian(i, 15)*other(i, 18) + hessian(i, 27)*other(i, 8) &
        + hessian(i, 28)*other(i, 14) - hessian(i, 4)*other(i, 16) - hessian(i, 9)*other(i, 17)) &
        - t26
      by_states(i, 1, 4) = 0
      by_states(i, 2, 4) = 0
      by_states(i, 3, 4) = 0
      by_states(i, 4, 4) = -scale(i)*t27 + sign + square(i)*(t28 + t29)
      by_states(i, 5, 4) = -scale(i)*t30 + square(i)*(hessian(i, 21)*other(i, 20) + hessian(i, &
        24)*other(i, 21))
      by_states(i, 6, 4) = other(i, 21)*t6
      by_states(i, 7, 4) = 0
      by_states(i, 8, 4) = 0
      by_states(i, 9, 4) = 0
      by_states(i, 10, 4) = 0
      by_states(i, 11, 4) = -hessian(i, 22)*t31
      by_states(i, 12, 4) = 0
      by_states(i, 1, 5) = 0
      by_states(i, 2, 5) = hessian(i, 27)*t32
      by_states(i, 3, 5) = hessian(i, 28)*t32
      by_states(i, 4, 5) = -scale(i)*t33 + square(i)*(hessian(i, 20)*other(i, 23) + hessian(i, &
        23)*other(i, 24))
      by_states(i, 5, 5) = -scale(i)*t34 + sign + square(i)*(t35 + t36)
      by_states(i, 6, 5) = other(i, 24)*t6 - scale(i)*t37
      by_states(i, 7, 5) = -hessian(i, 4)*t32
      by_states(i, 8, 5) = -hessian(i, 9)*t32
      by_states(i, 9, 5) = -hessian(i, 15)*t32
      by_states(i, 10, 5) = other(i, 22)*t16
      by_states(i, 11, 5) = -scale(i)*(-2*hessian(i, 22) - other(i, 22)) + &
        square(i)*(-hessian(i, 22)*other(i, 24) + hessian(i, 24)*other(i, 22))
      by_states(i, 12, 5) = -hessian(i, 26)*t32
      by_states(i, 1, 6) = square(i)*(hessian(i, 16)*other(i, 28) + hessian(i, 10)*other(i, 27))
      by_states(i, 2, 6) = -scale(i)*t38 + square(i)*(hessian(i, 11)*other(i, 27) + hessian(i, &
        17)*other(i, 28) - hessian(i, 29)*other(i, 9) - hessian(i, 30)*other(i, 15))
      by_states(i, 3, 6) = -scale(i)*t39 + square(i)*(hessian(i, 12)*other(i, 27) + hessian(i, &
        18)*other(i, 28) - hessian(i, 30)*other(i, 9) - hessian(i, 31)*other(i, 15))
      by_states(i, 4, 6) = square(i)*(hessian(i, 13)*other(i, 27) + hessian(i, 19)*other(i, 28))
      by_states(i, 5, 6) = 0
      by_states(i, 6, 6) = sign
      by_states(i, 7, 6) = square(i)*(-hessian(i, 2)*other(i, 27) - hessian(i, 3)*other(i, 28) + &
        hessian(i, 5)*other(i, 9) + hessian(i, 6)*other(i, 15)) - t7
      by_states(i, 8, 6) = square(i)*(hessian(i, 11)*other(i, 9) + hessian(i, 12)*other(i, 15) - &
        hessian(i, 7)*other(i, 27) - hessian(i, 8)*other(i, 28) + hessian(i, 10)*other(i, 4)) - &
        t18
      by_states(i, 9, 6) = square(i)*(-hessian(i, 14)*other(i, 28) + hessian(i, 16)*other(i, 4) &
        + hessian(i, 17)*other(i, 9) + hessian(i, 18)*other(i, 15) - hessian(i, 8)*other(i, 27)) &
        - t26
      by_states(i, 10, 6) = 0
      by_states(i, 11, 6) = other(i, 26)*t6
      by_states(i, 12, 6) = -scale(i)*(-2*hessian(i, 26) - other(i, 26)) + &
        square(i)*(-hessian(i, 15)*other(i, 28) + hessian(i, 27)*other(i, 9) + hessian(i, &
        28)*other(i, 15) - hessian(i, 9)*other(i, 27))
      by_costates(i, 1, 1) = 0
      by_costates(i, 2, 1) = square(i)*(-hessian(i, 29)*other(i, 10) - hessian(i, 30)*other(i, &
        16))
      by_costates(i, 3, 1) = square(i)*(-hessian(i, 30)*other(i, 10) - hessian(i, 31)*other(i, &
        16))
      by_costates(i, 4, 1) = 0
      by_costates(i, 5, 1) = 0
      by_costates(i, 6, 1) = 0
      by_costates(i, 7, 1) = sign + square(i)*(t12 + t24)
      by_costates(i, 8, 1) = scale(i)*t8 + square(i)*(hessian(i, 11)*other(i, 10) + hessian(i, &
        12)*other(i, 16))
      by_costates(i, 9, 1) = scale(i)*t19 + square(i)*(hessian(i, 17)*other(i, 10) + hessian(i, &
        18)*other(i, 16))
      by_costates(i, 10, 1) = 0
      by_costates(i, 11, 1) = 0
      by_costates(i, 12, 1) = square(i)*(hessian(i, 27)*other(i, 10) + hessian(i, 28)*other(i, &
        16))
      by_costates(i, 1, 2) = square(i)*(hessian(i, 16)*other(i, 30) + hessian(i, 10)*other(i, &
        29))
      by_costates(i, 2, 2) = -scale(i)*(2*hessian(i, 29) + other(i, 29)) + square(i)*(hessian(i, &
        11)*other(i, 29) + hessian(i, 17)*other(i, 30) - hessian(i, 29)*other(i, 11) - &
        hessian(i, 30)*other(i, 17))
      by_costates(i, 3, 2) = square(i)*(hessian(i, 12)*other(i, 29) + hessian(i, 18)*other(i, &
        30) - hessian(i, 30)*other(i, 11) - hessian(i, 31)*other(i, 17)) - t40
      by_costates(i, 4, 2) = square(i)*(hessian(i, 13)*other(i, 29) + hessian(i, 19)*other(i, &
        30))
      by_costates(i, 5, 2) = 0
      by_costates(i, 6, 2) = 0
      by_costates(i, 7, 2) = scale(i)*t2 + square(i)*(-hessian(i, 2)*other(i, 29) - hessian(i, &
        3)*other(i, 30) + hessian(i, 5)*other(i, 11) + hessian(i, 6)*other(i, 17))
      by_costates(i, 8, 2) = scale(i)*t9 + sign + square(i)*(-hessian(i, 7)*other(i, 29) + t1 + &
        t10 + t22 + t41)
      by_costates(i, 9, 2) = scale(i)*t20 + square(i)*(-hessian(i, 14)*other(i, 30) + hessian(i, &
        16)*other(i, 5) + hessian(i, 17)*other(i, 11) + hessian(i, 18)*other(i, 17) - hessian(i, &
        8)*other(i, 29))
      by_costates(i, 10, 2) = 0
      by_costates(i, 11, 2) = other(i, 27)*t6
      by_costates(i, 12, 2) = scale(i)*t38 + square(i)*(-hessian(i, 15)*other(i, 30) + &
        hessian(i, 27)*other(i, 11) + hessian(i, 28)*other(i, 17) - hessian(i, 9)*other(i, 29))
      by_costates(i, 1, 3) = square(i)*(hessian(i, 16)*other(i, 31) + hessian(i, 10)*other(i, &
        30))
      by_costates(i, 2, 3) = square(i)*(hessian(i, 11)*other(i, 30) + hessian(i, 17)*other(i, &
        31) - hessian(i, 29)*other(i, 12) - hessian(i, 30)*other(i, 18)) - t40
      by_costates(i, 3, 3) = -scale(i)*(2*hessian(i, 31) + other(i, 31)) + square(i)*(hessian(i, &
        12)*other(i, 30) + hessian(i, 18)*other(i, 31) - hessian(i, 30)*other(i, 12) - &
        hessian(i, 31)*other(i, 18))
      by_costates(i, 4, 3) = square(i)*(hessian(i, 13)*other(i, 30) + hessian(i, 19)*other(i, &
        31))
      by_costates(i, 5, 3) = 0
      by_costates(i, 6, 3) = 0
      by_costates(i, 7, 3) = scale(i)*t3 + square(i)*(-hessian(i, 2)*other(i, 30) - hessian(i, &
        3)*other(i, 31) + hessian(i, 5)*other(i, 12) + hessian(i, 6)*other(i, 18))
      by_costates(i, 8, 3) = scale(i)*t14 + square(i)*(hessian(i, 11)*other(i, 12) + hessian(i, &
        12)*other(i, 18) - hessian(i, 7)*other(i, 30) - hessian(i, 8)*other(i, 31) + hessian(i, &
        10)*other(i, 6))
      by_costates(i, 9, 3) = scale(i)*t21 + sign + square(i)*(-hessian(i, 14)*other(i, 31) + t0 &
        + t11 + t23 + t41)
      by_costates(i, 10, 3) = 0
      by_costates(i, 11, 3) = other(i, 28)*t6
      by_costates(i, 12, 3) = scale(i)*t39 + square(i)*(-hessian(i, 15)*other(i, 31) + &
        hessian(i, 27)*other(i, 12) + hessian(i, 28)*other(i, 18) - hessian(i, 9)*other(i, 30))
      by_costates(i, 1, 4) = 0
      by_costates(i, 2, 4) = square(i)*(-hessian(i, 29)*other(i, 13) - hessian(i, 30)*other(i, &
        19))
      by_costates(i, 3, 4) = square(i)*(-hessian(i, 30)*other(i, 13) - hessian(i, 31)*other(i, &
        19))
      by_costates(i, 4, 4) = 0
      by_costates(i, 5, 4) = 0
      by_costates(i, 6, 4) = 0
      by_costates(i, 7, 4) = square(i)*(hessian(i, 5)*other(i, 13) + hessian(i, 6)*other(i, 19))
      by_costates(i, 8, 4) = scale(i)*t15 + square(i)*(hessian(i, 11)*other(i, 13) + hessian(i, &
        12)*other(i, 19) + hessian(i, 13)*other(i, 20))
      by_costates(i, 9, 4) = scale(i)*t25 + square(i)*(hessian(i, 17)*other(i, 13) + hessian(i, &
        18)*other(i, 19) + hessian(i, 19)*other(i, 20))
      by_costates(i, 10, 4) = scale(i)*t27 + sign + square(i)*(t28 + t35)
      by_costates(i, 11, 4) = scale(i)*t33 + square(i)*(hessian(i, 23)*other(i, 20) + hessian(i, &
        24)*other(i, 23))
      by_costates(i, 12, 4) = square(i)*(hessian(i, 27)*other(i, 13) + hessian(i, 28)*other(i, &
        19))
      by_costates(i, 1, 5) = 0
      by_costates(i, 2, 5) = 0
      by_costates(i, 3, 5) = 0
      by_costates(i, 4, 5) = 0
      by_costates(i, 5, 5) = 0
      by_costates(i, 6, 5) = 0
      by_costates(i, 7, 5) = 0
      by_costates(i, 8, 5) = hessian(i, 13)*t31
      by_costates(i, 9, 5) = hessian(i, 19)*t31
      by_costates(i, 10, 5) = scale(i)*t30 + square(i)*(hessian(i, 20)*other(i, 21) + hessian(i, &
        21)*other(i, 24))
      by_costates(i, 11, 5) = scale(i)*t34 + sign + square(i)*(t29 + t36)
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
      by_costates(i, 10, 6) = other(i, 25)*t16
      by_costates(i, 11, 6) = hessian(i, 24)*t32 + scale(i)*t37
      by_costates(i, 12, 6) = sign
    end do
  end subroutine jacobian_quadratic
end module jacobian_products
