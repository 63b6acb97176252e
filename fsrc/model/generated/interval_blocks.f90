! Written by `python -m fsrc.generator`. Do not edit.
!> Products with one interval's blocks.
module interval_blocks
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: sweep_blocks, condense, restore_midpoint


contains

  !> block = [B_x + B_l K, A_l] and right = -A_x; K is the lower half of `next_gain`.
  pure subroutine sweep_blocks(h, hessian, next_gain, block, right)
    real(dp), intent(in) :: h(lanes)
    real(dp), intent(in) :: hessian(lanes, 31, 3)
    real(dp), intent(in) :: next_gain(lanes, 12, 6)
    real(dp), intent(out) :: block(lanes, 12, 12)
    real(dp), intent(out) :: right(lanes, 12, 6)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59, t60, t61, t62, t63, t64, t65, t66, t67, t68, t69, t70, t71, &
      t72, t73, t74, t75, t76, t77, t78, t79, t80, t81, t82, t83, t84, t85, t86, t87, t88, t89, &
      t90, t91, t92, t93, t94, t95, t96, t97, t98, t99, t100, t101, t102, t103, t104, t105, &
      t106, t107, t108, t109, t110, t111, t112, t113, t114, t115, t116, t117, t118, t119, t120, &
      t121, t122, t123, t124, t125, t126, t127, t128, t129, t130, t131, t132, t133, t134, t135, &
      t136, t137, t138, t139, t140, t141, t142, t143, t144, t145, t146, t147, t148, t149, t150, &
      t151, t152, t153, t154, t155, t156, t157, t158, t159, t160, t161, t162
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.16666666666666666_dp*h(i)
      t1 = 0.25_dp*h(i)
      t2 = 0.3333333333333333_dp*h(i)
      t3 = hessian(i, 29, 3)*next_gain(i, 8, 1) + hessian(i, 30, 3)*next_gain(i, 9, 1) + &
        hessian(i, 5, 3)
      t4 = hessian(i, 30, 3)*next_gain(i, 8, 1) + hessian(i, 31, 3)*next_gain(i, 9, 1) + &
        hessian(i, 6, 3)
      t5 = -hessian(i, 1, 3) - hessian(i, 5, 3)*next_gain(i, 8, 1) - hessian(i, 6, &
        3)*next_gain(i, 9, 1)
      t6 = -hessian(i, 10, 3)*next_gain(i, 7, 1) - hessian(i, 11, 3)*next_gain(i, 8, 1) - &
        hessian(i, 12, 3)*next_gain(i, 9, 1) - hessian(i, 13, 3)*next_gain(i, 10, 1) - &
        hessian(i, 2, 3)
      t7 = -hessian(i, 16, 3)*next_gain(i, 7, 1) - hessian(i, 17, 3)*next_gain(i, 8, 1) - &
        hessian(i, 18, 3)*next_gain(i, 9, 1) - hessian(i, 19, 3)*next_gain(i, 10, 1) - &
        hessian(i, 3, 3)
      t8 = -hessian(i, 20, 3)*next_gain(i, 10, 1) - hessian(i, 21, 3)*next_gain(i, 11, 1)
      t9 = -hessian(i, 23, 3)*next_gain(i, 10, 1) - hessian(i, 24, 3)*next_gain(i, 11, 1) - &
        hessian(i, 25, 3)*next_gain(i, 12, 1)
      t10 = -hessian(i, 27, 3)*next_gain(i, 8, 1) - hessian(i, 28, 3)*next_gain(i, 9, 1) - &
        hessian(i, 4, 3)
      t11 = -t1*t3
      t12 = -t1*t4
      t13 = next_gain(i, 7, 1) - t1*t5
      t14 = next_gain(i, 8, 1) - t1*t6
      t15 = next_gain(i, 9, 1) - t1*t7
      t16 = next_gain(i, 10, 1) - t1*t8
      t17 = next_gain(i, 11, 1) - t1*t9
      t18 = next_gain(i, 12, 1) - t1*t10
      block(i, 1, 1) = -t2*(hessian(i, 10, 2)*t11 + hessian(i, 16, 2)*t12) + 1
      block(i, 2, 1) = -t0*t3 - t2*(hessian(i, 11, 2)*t11 + hessian(i, 17, 2)*t12 + hessian(i, &
        29, 2)*t14 + hessian(i, 30, 2)*t15 + hessian(i, 5, 2))
      block(i, 3, 1) = -t0*t4 - t2*(hessian(i, 12, 2)*t11 + hessian(i, 18, 2)*t12 + hessian(i, &
        30, 2)*t14 + hessian(i, 31, 2)*t15 + hessian(i, 6, 2))
      block(i, 4, 1) = -t2*(hessian(i, 13, 2)*t11 + hessian(i, 19, 2)*t12)
      block(i, 5, 1) = 0
      block(i, 6, 1) = 0
      block(i, 7, 1) = next_gain(i, 7, 1) - t0*t5 - t2*(-hessian(i, 1, 2) - hessian(i, 2, 2)*t11 &
        - hessian(i, 3, 2)*t12 - hessian(i, 5, 2)*t14 - hessian(i, 6, 2)*t15)
      block(i, 8, 1) = next_gain(i, 8, 1) - t0*t6 - t2*(-hessian(i, 10, 2)*t13 - hessian(i, 11, &
        2)*t14 - hessian(i, 12, 2)*t15 - hessian(i, 13, 2)*t16 - hessian(i, 2, 2) - hessian(i, &
        7, 2)*t11 - hessian(i, 8, 2)*t12)
      block(i, 9, 1) = next_gain(i, 9, 1) - t0*t7 - t2*(-hessian(i, 14, 2)*t12 - hessian(i, 16, &
        2)*t13 - hessian(i, 17, 2)*t14 - hessian(i, 18, 2)*t15 - hessian(i, 19, 2)*t16 - &
        hessian(i, 3, 2) - hessian(i, 8, 2)*t11)
      block(i, 10, 1) = next_gain(i, 10, 1) - t0*t8 - t2*(-hessian(i, 20, 2)*t16 - hessian(i, &
        21, 2)*t17)
      block(i, 11, 1) = next_gain(i, 11, 1) - t0*t9 - t2*(-hessian(i, 23, 2)*t16 - hessian(i, &
        24, 2)*t17 - hessian(i, 25, 2)*t18)
      block(i, 12, 1) = next_gain(i, 12, 1) - t0*t10 - t2*(-hessian(i, 15, 2)*t12 - hessian(i, &
        27, 2)*t14 - hessian(i, 28, 2)*t15 - hessian(i, 4, 2) - hessian(i, 9, 2)*t11)
      t19 = hessian(i, 11, 3) + hessian(i, 29, 3)*next_gain(i, 8, 2) + hessian(i, 30, &
        3)*next_gain(i, 9, 2)
      t20 = hessian(i, 12, 3) + hessian(i, 30, 3)*next_gain(i, 8, 2) + hessian(i, 31, &
        3)*next_gain(i, 9, 2)
      t21 = -hessian(i, 2, 3) - hessian(i, 5, 3)*next_gain(i, 8, 2) - hessian(i, 6, &
        3)*next_gain(i, 9, 2)
      t22 = -hessian(i, 10, 3)*next_gain(i, 7, 2) - hessian(i, 11, 3)*next_gain(i, 8, 2) - &
        hessian(i, 12, 3)*next_gain(i, 9, 2) - hessian(i, 13, 3)*next_gain(i, 10, 2) - &
        hessian(i, 7, 3)
      t23 = -hessian(i, 16, 3)*next_gain(i, 7, 2) - hessian(i, 17, 3)*next_gain(i, 8, 2) - &
        hessian(i, 18, 3)*next_gain(i, 9, 2) - hessian(i, 19, 3)*next_gain(i, 10, 2) - &
        hessian(i, 8, 3)
      t24 = -hessian(i, 20, 3)*next_gain(i, 10, 2) - hessian(i, 21, 3)*next_gain(i, 11, 2)
      t25 = -hessian(i, 23, 3)*next_gain(i, 10, 2) - hessian(i, 24, 3)*next_gain(i, 11, 2) - &
        hessian(i, 25, 3)*next_gain(i, 12, 2)
      t26 = -hessian(i, 27, 3)*next_gain(i, 8, 2) - hessian(i, 28, 3)*next_gain(i, 9, 2) - &
        hessian(i, 9, 3)
      t27 = -hessian(i, 10, 3)*t1
      t28 = -t1*t19 + 1
      t29 = -t1*t20
      t30 = -hessian(i, 13, 3)*t1
      t31 = next_gain(i, 7, 2) - t1*t21
      t32 = next_gain(i, 8, 2) - t1*t22
      t33 = next_gain(i, 9, 2) - t1*t23
      t34 = next_gain(i, 10, 2) - t1*t24
      t35 = next_gain(i, 11, 2) - t1*t25
      t36 = next_gain(i, 12, 2) - t1*t26
      block(i, 1, 2) = -hessian(i, 10, 3)*t0 - t2*(hessian(i, 10, 2)*t28 + hessian(i, 16, &
        2)*t29)
      block(i, 2, 2) = -t0*t19 - t2*(hessian(i, 11, 2)*t28 + hessian(i, 17, 2)*t29 + hessian(i, &
        29, 2)*t32 + hessian(i, 30, 2)*t33 + hessian(i, 5, 2)*t27) + 1
      block(i, 3, 2) = -t0*t20 - t2*(hessian(i, 12, 2)*t28 + hessian(i, 18, 2)*t29 + hessian(i, &
        30, 2)*t32 + hessian(i, 31, 2)*t33 + hessian(i, 6, 2)*t27)
      block(i, 4, 2) = -hessian(i, 13, 3)*t0 - t2*(hessian(i, 13, 2)*t28 + hessian(i, 19, 2)*t29 &
        + hessian(i, 20, 2)*t30)
      block(i, 5, 2) = -hessian(i, 21, 2)*t2*t30
      block(i, 6, 2) = 0
      block(i, 7, 2) = next_gain(i, 7, 2) - t0*t21 - t2*(-hessian(i, 1, 2)*t27 - hessian(i, 2, &
        2)*t28 - hessian(i, 3, 2)*t29 - hessian(i, 5, 2)*t32 - hessian(i, 6, 2)*t33)
      block(i, 8, 2) = next_gain(i, 8, 2) - t0*t22 - t2*(-hessian(i, 10, 2)*t31 - hessian(i, 11, &
        2)*t32 - hessian(i, 12, 2)*t33 - hessian(i, 13, 2)*t34 - hessian(i, 2, 2)*t27 - &
        hessian(i, 7, 2)*t28 - hessian(i, 8, 2)*t29)
      block(i, 9, 2) = next_gain(i, 9, 2) - t0*t23 - t2*(-hessian(i, 14, 2)*t29 - hessian(i, 16, &
        2)*t31 - hessian(i, 17, 2)*t32 - hessian(i, 18, 2)*t33 - hessian(i, 19, 2)*t34 - &
        hessian(i, 3, 2)*t27 - hessian(i, 8, 2)*t28)
      block(i, 10, 2) = next_gain(i, 10, 2) - t0*t24 - t2*(-hessian(i, 20, 2)*t34 - hessian(i, &
        21, 2)*t35)
      block(i, 11, 2) = next_gain(i, 11, 2) - t0*t25 - t2*(-hessian(i, 23, 2)*t34 - hessian(i, &
        24, 2)*t35 - hessian(i, 25, 2)*t36)
      block(i, 12, 2) = next_gain(i, 12, 2) - t0*t26 - t2*(-hessian(i, 15, 2)*t29 - hessian(i, &
        27, 2)*t32 - hessian(i, 28, 2)*t33 - hessian(i, 4, 2)*t27 - hessian(i, 9, 2)*t28)
      t37 = hessian(i, 17, 3) + hessian(i, 29, 3)*next_gain(i, 8, 3) + hessian(i, 30, &
        3)*next_gain(i, 9, 3)
      t38 = hessian(i, 18, 3) + hessian(i, 30, 3)*next_gain(i, 8, 3) + hessian(i, 31, &
        3)*next_gain(i, 9, 3)
      t39 = -hessian(i, 3, 3) - hessian(i, 5, 3)*next_gain(i, 8, 3) - hessian(i, 6, &
        3)*next_gain(i, 9, 3)
      t40 = -hessian(i, 10, 3)*next_gain(i, 7, 3) - hessian(i, 11, 3)*next_gain(i, 8, 3) - &
        hessian(i, 12, 3)*next_gain(i, 9, 3) - hessian(i, 13, 3)*next_gain(i, 10, 3) - &
        hessian(i, 8, 3)
      t41 = -hessian(i, 14, 3) - hessian(i, 16, 3)*next_gain(i, 7, 3) - hessian(i, 17, &
        3)*next_gain(i, 8, 3) - hessian(i, 18, 3)*next_gain(i, 9, 3) - hessian(i, 19, &
        3)*next_gain(i, 10, 3)
      t42 = -hessian(i, 20, 3)*next_gain(i, 10, 3) - hessian(i, 21, 3)*next_gain(i, 11, 3)
      t43 = -hessian(i, 23, 3)*next_gain(i, 10, 3) - hessian(i, 24, 3)*next_gain(i, 11, 3) - &
        hessian(i, 25, 3)*next_gain(i, 12, 3)
      t44 = -hessian(i, 15, 3) - hessian(i, 27, 3)*next_gain(i, 8, 3) - hessian(i, 28, &
        3)*next_gain(i, 9, 3)
      t45 = -hessian(i, 16, 3)*t1
      t46 = -t1*t37
      t47 = -t1*t38 + 1
      t48 = -hessian(i, 19, 3)*t1
      t49 = next_gain(i, 7, 3) - t1*t39
      t50 = next_gain(i, 8, 3) - t1*t40
      t51 = next_gain(i, 9, 3) - t1*t41
      t52 = next_gain(i, 10, 3) - t1*t42
      t53 = next_gain(i, 11, 3) - t1*t43
      t54 = next_gain(i, 12, 3) - t1*t44
      block(i, 1, 3) = -hessian(i, 16, 3)*t0 - t2*(hessian(i, 10, 2)*t46 + hessian(i, 16, &
        2)*t47)
      block(i, 2, 3) = -t0*t37 - t2*(hessian(i, 11, 2)*t46 + hessian(i, 17, 2)*t47 + hessian(i, &
        29, 2)*t50 + hessian(i, 30, 2)*t51 + hessian(i, 5, 2)*t45)
      block(i, 3, 3) = -t0*t38 - t2*(hessian(i, 12, 2)*t46 + hessian(i, 18, 2)*t47 + hessian(i, &
        30, 2)*t50 + hessian(i, 31, 2)*t51 + hessian(i, 6, 2)*t45) + 1
      block(i, 4, 3) = -hessian(i, 19, 3)*t0 - t2*(hessian(i, 13, 2)*t46 + hessian(i, 19, 2)*t47 &
        + hessian(i, 20, 2)*t48)
      block(i, 5, 3) = -hessian(i, 21, 2)*t2*t48
      block(i, 6, 3) = 0
      block(i, 7, 3) = next_gain(i, 7, 3) - t0*t39 - t2*(-hessian(i, 1, 2)*t45 - hessian(i, 2, &
        2)*t46 - hessian(i, 3, 2)*t47 - hessian(i, 5, 2)*t50 - hessian(i, 6, 2)*t51)
      block(i, 8, 3) = next_gain(i, 8, 3) - t0*t40 - t2*(-hessian(i, 10, 2)*t49 - hessian(i, 11, &
        2)*t50 - hessian(i, 12, 2)*t51 - hessian(i, 13, 2)*t52 - hessian(i, 2, 2)*t45 - &
        hessian(i, 7, 2)*t46 - hessian(i, 8, 2)*t47)
      block(i, 9, 3) = next_gain(i, 9, 3) - t0*t41 - t2*(-hessian(i, 14, 2)*t47 - hessian(i, 16, &
        2)*t49 - hessian(i, 17, 2)*t50 - hessian(i, 18, 2)*t51 - hessian(i, 19, 2)*t52 - &
        hessian(i, 3, 2)*t45 - hessian(i, 8, 2)*t46)
      block(i, 10, 3) = next_gain(i, 10, 3) - t0*t42 - t2*(-hessian(i, 20, 2)*t52 - hessian(i, &
        21, 2)*t53)
      block(i, 11, 3) = next_gain(i, 11, 3) - t0*t43 - t2*(-hessian(i, 23, 2)*t52 - hessian(i, &
        24, 2)*t53 - hessian(i, 25, 2)*t54)
      block(i, 12, 3) = next_gain(i, 12, 3) - t0*t44 - t2*(-hessian(i, 15, 2)*t47 - hessian(i, &
        27, 2)*t50 - hessian(i, 28, 2)*t51 - hessian(i, 4, 2)*t45 - hessian(i, 9, 2)*t46)
      t55 = hessian(i, 29, 3)*next_gain(i, 8, 4) + hessian(i, 30, 3)*next_gain(i, 9, 4)
      t56 = hessian(i, 30, 3)*next_gain(i, 8, 4) + hessian(i, 31, 3)*next_gain(i, 9, 4)
      t57 = -hessian(i, 5, 3)*next_gain(i, 8, 4) - hessian(i, 6, 3)*next_gain(i, 9, 4)
      t58 = -hessian(i, 10, 3)*next_gain(i, 7, 4) - hessian(i, 11, 3)*next_gain(i, 8, 4) - &
        hessian(i, 12, 3)*next_gain(i, 9, 4) - hessian(i, 13, 3)*next_gain(i, 10, 4)
      t59 = -hessian(i, 16, 3)*next_gain(i, 7, 4) - hessian(i, 17, 3)*next_gain(i, 8, 4) - &
        hessian(i, 18, 3)*next_gain(i, 9, 4) - hessian(i, 19, 3)*next_gain(i, 10, 4)
      t60 = -hessian(i, 20, 3)*next_gain(i, 10, 4) - hessian(i, 21, 3)*next_gain(i, 11, 4)
      t61 = -hessian(i, 23, 3)*next_gain(i, 10, 4) - hessian(i, 24, 3)*next_gain(i, 11, 4) - &
        hessian(i, 25, 3)*next_gain(i, 12, 4)
      t62 = -hessian(i, 27, 3)*next_gain(i, 8, 4) - hessian(i, 28, 3)*next_gain(i, 9, 4)
      t63 = -t1*t55
      t64 = -t1*t56
      t65 = -hessian(i, 20, 3)*t1 + 1
      t66 = -hessian(i, 21, 3)*t1
      t67 = next_gain(i, 7, 4) - t1*t57
      t68 = next_gain(i, 8, 4) - t1*t58
      t69 = next_gain(i, 9, 4) - t1*t59
      t70 = next_gain(i, 10, 4) - t1*t60
      t71 = next_gain(i, 11, 4) - t1*t61
      t72 = next_gain(i, 12, 4) - t1*t62
      block(i, 1, 4) = -t2*(hessian(i, 10, 2)*t63 + hessian(i, 16, 2)*t64)
      block(i, 2, 4) = -t0*t55 - t2*(hessian(i, 11, 2)*t63 + hessian(i, 17, 2)*t64 + hessian(i, &
        29, 2)*t68 + hessian(i, 30, 2)*t69)
      block(i, 3, 4) = -t0*t56 - t2*(hessian(i, 12, 2)*t63 + hessian(i, 18, 2)*t64 + hessian(i, &
        30, 2)*t68 + hessian(i, 31, 2)*t69)
      block(i, 4, 4) = -hessian(i, 20, 3)*t0 - t2*(hessian(i, 13, 2)*t63 + hessian(i, 19, 2)*t64 &
        + hessian(i, 20, 2)*t65 + hessian(i, 23, 2)*t66) + 1
      block(i, 5, 4) = -hessian(i, 21, 3)*t0 - t2*(hessian(i, 21, 2)*t65 + hessian(i, 24, &
        2)*t66)
      block(i, 6, 4) = -hessian(i, 25, 2)*t2*t66
      block(i, 7, 4) = next_gain(i, 7, 4) - t0*t57 - t2*(-hessian(i, 2, 2)*t63 - hessian(i, 3, &
        2)*t64 - hessian(i, 5, 2)*t68 - hessian(i, 6, 2)*t69)
      block(i, 8, 4) = next_gain(i, 8, 4) - t0*t58 - t2*(-hessian(i, 10, 2)*t67 - hessian(i, 11, &
        2)*t68 - hessian(i, 12, 2)*t69 - hessian(i, 13, 2)*t70 - hessian(i, 7, 2)*t63 - &
        hessian(i, 8, 2)*t64)
      block(i, 9, 4) = next_gain(i, 9, 4) - t0*t59 - t2*(-hessian(i, 14, 2)*t64 - hessian(i, 16, &
        2)*t67 - hessian(i, 17, 2)*t68 - hessian(i, 18, 2)*t69 - hessian(i, 19, 2)*t70 - &
        hessian(i, 8, 2)*t63)
      block(i, 10, 4) = next_gain(i, 10, 4) - t0*t60 - t2*(-hessian(i, 20, 2)*t70 - hessian(i, &
        21, 2)*t71)
      block(i, 11, 4) = next_gain(i, 11, 4) - t0*t61 - t2*(-hessian(i, 22, 2)*t66 - hessian(i, &
        23, 2)*t70 - hessian(i, 24, 2)*t71 - hessian(i, 25, 2)*t72)
      block(i, 12, 4) = next_gain(i, 12, 4) - t0*t62 - t2*(-hessian(i, 15, 2)*t64 - hessian(i, &
        27, 2)*t68 - hessian(i, 28, 2)*t69 - hessian(i, 9, 2)*t63)
      t73 = hessian(i, 29, 3)*next_gain(i, 8, 5) + hessian(i, 30, 3)*next_gain(i, 9, 5)
      t74 = hessian(i, 30, 3)*next_gain(i, 8, 5) + hessian(i, 31, 3)*next_gain(i, 9, 5)
      t75 = -hessian(i, 5, 3)*next_gain(i, 8, 5) - hessian(i, 6, 3)*next_gain(i, 9, 5)
      t76 = -hessian(i, 10, 3)*next_gain(i, 7, 5) - hessian(i, 11, 3)*next_gain(i, 8, 5) - &
        hessian(i, 12, 3)*next_gain(i, 9, 5) - hessian(i, 13, 3)*next_gain(i, 10, 5)
      t77 = -hessian(i, 16, 3)*next_gain(i, 7, 5) - hessian(i, 17, 3)*next_gain(i, 8, 5) - &
        hessian(i, 18, 3)*next_gain(i, 9, 5) - hessian(i, 19, 3)*next_gain(i, 10, 5)
      t78 = -hessian(i, 20, 3)*next_gain(i, 10, 5) - hessian(i, 21, 3)*next_gain(i, 11, 5)
      t79 = -hessian(i, 22, 3) - hessian(i, 23, 3)*next_gain(i, 10, 5) - hessian(i, 24, &
        3)*next_gain(i, 11, 5) - hessian(i, 25, 3)*next_gain(i, 12, 5)
      t80 = -hessian(i, 27, 3)*next_gain(i, 8, 5) - hessian(i, 28, 3)*next_gain(i, 9, 5)
      t81 = -t1*t73
      t82 = -t1*t74
      t83 = -hessian(i, 23, 3)*t1
      t84 = -hessian(i, 24, 3)*t1 + 1
      t85 = -hessian(i, 25, 3)*t1
      t86 = next_gain(i, 7, 5) - t1*t75
      t87 = next_gain(i, 8, 5) - t1*t76
      t88 = next_gain(i, 9, 5) - t1*t77
      t89 = next_gain(i, 10, 5) - t1*t78
      t90 = next_gain(i, 11, 5) - t1*t79
      t91 = next_gain(i, 12, 5) - t1*t80
      block(i, 1, 5) = -t2*(hessian(i, 10, 2)*t81 + hessian(i, 16, 2)*t82)
      block(i, 2, 5) = -t0*t73 - t2*(hessian(i, 11, 2)*t81 + hessian(i, 17, 2)*t82 + hessian(i, &
        27, 2)*t85 + hessian(i, 29, 2)*t87 + hessian(i, 30, 2)*t88)
      block(i, 3, 5) = -t0*t74 - t2*(hessian(i, 12, 2)*t81 + hessian(i, 18, 2)*t82 + hessian(i, &
        28, 2)*t85 + hessian(i, 30, 2)*t87 + hessian(i, 31, 2)*t88)
      block(i, 4, 5) = -hessian(i, 23, 3)*t0 - t2*(hessian(i, 13, 2)*t81 + hessian(i, 19, 2)*t82 &
        + hessian(i, 20, 2)*t83 + hessian(i, 23, 2)*t84)
      block(i, 5, 5) = -hessian(i, 24, 3)*t0 - t2*(hessian(i, 21, 2)*t83 + hessian(i, 24, &
        2)*t84) + 1
      block(i, 6, 5) = -hessian(i, 25, 2)*t2*t84 - hessian(i, 25, 3)*t0
      block(i, 7, 5) = next_gain(i, 7, 5) - t0*t75 - t2*(-hessian(i, 2, 2)*t81 - hessian(i, 3, &
        2)*t82 - hessian(i, 4, 2)*t85 - hessian(i, 5, 2)*t87 - hessian(i, 6, 2)*t88)
      block(i, 8, 5) = next_gain(i, 8, 5) - t0*t76 - t2*(-hessian(i, 10, 2)*t86 - hessian(i, 11, &
        2)*t87 - hessian(i, 12, 2)*t88 - hessian(i, 13, 2)*t89 - hessian(i, 7, 2)*t81 - &
        hessian(i, 8, 2)*t82 - hessian(i, 9, 2)*t85)
      block(i, 9, 5) = next_gain(i, 9, 5) - t0*t77 - t2*(-hessian(i, 14, 2)*t82 - hessian(i, 15, &
        2)*t85 - hessian(i, 16, 2)*t86 - hessian(i, 17, 2)*t87 - hessian(i, 18, 2)*t88 - &
        hessian(i, 19, 2)*t89 - hessian(i, 8, 2)*t81)
      block(i, 10, 5) = next_gain(i, 10, 5) - t0*t78 - t2*(-hessian(i, 20, 2)*t89 - hessian(i, &
        21, 2)*t90)
      block(i, 11, 5) = next_gain(i, 11, 5) - t0*t79 - t2*(-hessian(i, 22, 2)*t84 - hessian(i, &
        23, 2)*t89 - hessian(i, 24, 2)*t90 - hessian(i, 25, 2)*t91)
      block(i, 12, 5) = next_gain(i, 12, 5) - t0*t80 - t2*(-hessian(i, 15, 2)*t82 - hessian(i, &
        26, 2)*t85 - hessian(i, 27, 2)*t87 - hessian(i, 28, 2)*t88 - hessian(i, 9, 2)*t81)
      t92 = hessian(i, 27, 3) + hessian(i, 29, 3)*next_gain(i, 8, 6) + hessian(i, 30, &
        3)*next_gain(i, 9, 6)
      t93 = hessian(i, 28, 3) + hessian(i, 30, 3)*next_gain(i, 8, 6) + hessian(i, 31, &
        3)*next_gain(i, 9, 6)
      t94 = -hessian(i, 4, 3) - hessian(i, 5, 3)*next_gain(i, 8, 6) - hessian(i, 6, &
        3)*next_gain(i, 9, 6)
      t95 = -hessian(i, 10, 3)*next_gain(i, 7, 6) - hessian(i, 11, 3)*next_gain(i, 8, 6) - &
        hessian(i, 12, 3)*next_gain(i, 9, 6) - hessian(i, 13, 3)*next_gain(i, 10, 6) - &
        hessian(i, 9, 3)
      t96 = -hessian(i, 15, 3) - hessian(i, 16, 3)*next_gain(i, 7, 6) - hessian(i, 17, &
        3)*next_gain(i, 8, 6) - hessian(i, 18, 3)*next_gain(i, 9, 6) - hessian(i, 19, &
        3)*next_gain(i, 10, 6)
      t97 = -hessian(i, 20, 3)*next_gain(i, 10, 6) - hessian(i, 21, 3)*next_gain(i, 11, 6)
      t98 = -hessian(i, 23, 3)*next_gain(i, 10, 6) - hessian(i, 24, 3)*next_gain(i, 11, 6) - &
        hessian(i, 25, 3)*next_gain(i, 12, 6)
      t99 = -hessian(i, 26, 3) - hessian(i, 27, 3)*next_gain(i, 8, 6) - hessian(i, 28, &
        3)*next_gain(i, 9, 6)
      t100 = -t1*t92
      t101 = -t1*t93
      t102 = next_gain(i, 7, 6) - t1*t94
      t103 = next_gain(i, 8, 6) - t1*t95
      t104 = next_gain(i, 9, 6) - t1*t96
      t105 = next_gain(i, 10, 6) - t1*t97
      t106 = next_gain(i, 11, 6) - t1*t98
      t107 = next_gain(i, 12, 6) - t1*t99
      block(i, 1, 6) = -t2*(hessian(i, 10, 2)*t100 + hessian(i, 16, 2)*t101)
      block(i, 2, 6) = -t0*t92 - t2*(hessian(i, 11, 2)*t100 + hessian(i, 17, 2)*t101 + &
        hessian(i, 27, 2) + hessian(i, 29, 2)*t103 + hessian(i, 30, 2)*t104)
      block(i, 3, 6) = -t0*t93 - t2*(hessian(i, 12, 2)*t100 + hessian(i, 18, 2)*t101 + &
        hessian(i, 28, 2) + hessian(i, 30, 2)*t103 + hessian(i, 31, 2)*t104)
      block(i, 4, 6) = -t2*(hessian(i, 13, 2)*t100 + hessian(i, 19, 2)*t101)
      block(i, 5, 6) = 0
      block(i, 6, 6) = 1
      block(i, 7, 6) = next_gain(i, 7, 6) - t0*t94 - t2*(-hessian(i, 2, 2)*t100 - hessian(i, 3, &
        2)*t101 - hessian(i, 4, 2) - hessian(i, 5, 2)*t103 - hessian(i, 6, 2)*t104)
      block(i, 8, 6) = next_gain(i, 8, 6) - t0*t95 - t2*(-hessian(i, 10, 2)*t102 - hessian(i, &
        11, 2)*t103 - hessian(i, 12, 2)*t104 - hessian(i, 13, 2)*t105 - hessian(i, 7, 2)*t100 - &
        hessian(i, 8, 2)*t101 - hessian(i, 9, 2))
      block(i, 9, 6) = next_gain(i, 9, 6) - t0*t96 - t2*(-hessian(i, 14, 2)*t101 - hessian(i, &
        15, 2) - hessian(i, 16, 2)*t102 - hessian(i, 17, 2)*t103 - hessian(i, 18, 2)*t104 - &
        hessian(i, 19, 2)*t105 - hessian(i, 8, 2)*t100)
      block(i, 10, 6) = next_gain(i, 10, 6) - t0*t97 - t2*(-hessian(i, 20, 2)*t105 - hessian(i, &
        21, 2)*t106)
      block(i, 11, 6) = next_gain(i, 11, 6) - t0*t98 - t2*(-hessian(i, 23, 2)*t105 - hessian(i, &
        24, 2)*t106 - hessian(i, 25, 2)*t107)
      block(i, 12, 6) = next_gain(i, 12, 6) - t0*t99 - t2*(-hessian(i, 15, 2)*t101 - hessian(i, &
        26, 2) - hessian(i, 27, 2)*t103 - hessian(i, 28, 2)*t104 - hessian(i, 9, 2)*t100)
      t108 = hessian(i, 5, 1)*t1
      t109 = hessian(i, 6, 1)*t1
      t110 = -hessian(i, 1, 1)*t1
      t111 = -hessian(i, 2, 1)*t1
      t112 = -hessian(i, 3, 1)*t1
      t113 = -hessian(i, 4, 1)*t1
      right(i, 1, 1) = t2*(hessian(i, 10, 2)*t108 + hessian(i, 16, 2)*t109) + 1
      right(i, 2, 1) = hessian(i, 5, 1)*t0 + t2*(hessian(i, 11, 2)*t108 + hessian(i, 17, 2)*t109 &
        + hessian(i, 29, 2)*t111 + hessian(i, 30, 2)*t112 + hessian(i, 5, 2))
      right(i, 3, 1) = hessian(i, 6, 1)*t0 + t2*(hessian(i, 12, 2)*t108 + hessian(i, 18, 2)*t109 &
        + hessian(i, 30, 2)*t111 + hessian(i, 31, 2)*t112 + hessian(i, 6, 2))
      right(i, 4, 1) = t2*(hessian(i, 13, 2)*t108 + hessian(i, 19, 2)*t109)
      right(i, 5, 1) = 0
      right(i, 6, 1) = 0
      right(i, 7, 1) = -hessian(i, 1, 1)*t0 + t2*(-hessian(i, 1, 2) - hessian(i, 2, 2)*t108 - &
        hessian(i, 3, 2)*t109 - hessian(i, 5, 2)*t111 - hessian(i, 6, 2)*t112)
      right(i, 8, 1) = -hessian(i, 2, 1)*t0 + t2*(-hessian(i, 10, 2)*t110 - hessian(i, 11, &
        2)*t111 - hessian(i, 12, 2)*t112 - hessian(i, 2, 2) - hessian(i, 7, 2)*t108 - hessian(i, &
        8, 2)*t109)
      right(i, 9, 1) = -hessian(i, 3, 1)*t0 + t2*(-hessian(i, 14, 2)*t109 - hessian(i, 16, &
        2)*t110 - hessian(i, 17, 2)*t111 - hessian(i, 18, 2)*t112 - hessian(i, 3, 2) - &
        hessian(i, 8, 2)*t108)
      right(i, 10, 1) = 0
      right(i, 11, 1) = -hessian(i, 25, 2)*t113*t2
      right(i, 12, 1) = -hessian(i, 4, 1)*t0 + t2*(-hessian(i, 15, 2)*t109 - hessian(i, 27, &
        2)*t111 - hessian(i, 28, 2)*t112 - hessian(i, 4, 2) - hessian(i, 9, 2)*t108)
      t114 = hessian(i, 10, 1)*t1
      t115 = hessian(i, 11, 1)*t1 + 1
      t116 = hessian(i, 12, 1)*t1
      t117 = hessian(i, 13, 1)*t1
      t118 = -hessian(i, 2, 1)*t1
      t119 = -hessian(i, 7, 1)*t1
      t120 = -hessian(i, 8, 1)*t1
      t121 = -hessian(i, 9, 1)*t1
      right(i, 1, 2) = hessian(i, 10, 1)*t0 + t2*(hessian(i, 10, 2)*t115 + hessian(i, 16, &
        2)*t116)
      right(i, 2, 2) = hessian(i, 11, 1)*t0 + t2*(hessian(i, 11, 2)*t115 + hessian(i, 17, &
        2)*t116 + hessian(i, 29, 2)*t119 + hessian(i, 30, 2)*t120 + hessian(i, 5, 2)*t114) + 1
      right(i, 3, 2) = hessian(i, 12, 1)*t0 + t2*(hessian(i, 12, 2)*t115 + hessian(i, 18, &
        2)*t116 + hessian(i, 30, 2)*t119 + hessian(i, 31, 2)*t120 + hessian(i, 6, 2)*t114)
      right(i, 4, 2) = hessian(i, 13, 1)*t0 + t2*(hessian(i, 13, 2)*t115 + hessian(i, 19, &
        2)*t116 + hessian(i, 20, 2)*t117)
      right(i, 5, 2) = hessian(i, 21, 2)*t117*t2
      right(i, 6, 2) = 0
      right(i, 7, 2) = -hessian(i, 2, 1)*t0 + t2*(-hessian(i, 1, 2)*t114 - hessian(i, 2, 2)*t115 &
        - hessian(i, 3, 2)*t116 - hessian(i, 5, 2)*t119 - hessian(i, 6, 2)*t120)
      right(i, 8, 2) = -hessian(i, 7, 1)*t0 + t2*(-hessian(i, 10, 2)*t118 - hessian(i, 11, &
        2)*t119 - hessian(i, 12, 2)*t120 - hessian(i, 2, 2)*t114 - hessian(i, 7, 2)*t115 - &
        hessian(i, 8, 2)*t116)
      right(i, 9, 2) = -hessian(i, 8, 1)*t0 + t2*(-hessian(i, 14, 2)*t116 - hessian(i, 16, &
        2)*t118 - hessian(i, 17, 2)*t119 - hessian(i, 18, 2)*t120 - hessian(i, 3, 2)*t114 - &
        hessian(i, 8, 2)*t115)
      right(i, 10, 2) = 0
      right(i, 11, 2) = -hessian(i, 25, 2)*t121*t2
      right(i, 12, 2) = -hessian(i, 9, 1)*t0 + t2*(-hessian(i, 15, 2)*t116 - hessian(i, 27, &
        2)*t119 - hessian(i, 28, 2)*t120 - hessian(i, 4, 2)*t114 - hessian(i, 9, 2)*t115)
      t122 = hessian(i, 16, 1)*t1
      t123 = hessian(i, 17, 1)*t1
      t124 = hessian(i, 18, 1)*t1 + 1
      t125 = hessian(i, 19, 1)*t1
      t126 = -hessian(i, 3, 1)*t1
      t127 = -hessian(i, 8, 1)*t1
      t128 = -hessian(i, 14, 1)*t1
      t129 = -hessian(i, 15, 1)*t1
      right(i, 1, 3) = hessian(i, 16, 1)*t0 + t2*(hessian(i, 10, 2)*t123 + hessian(i, 16, &
        2)*t124)
      right(i, 2, 3) = hessian(i, 17, 1)*t0 + t2*(hessian(i, 11, 2)*t123 + hessian(i, 17, &
        2)*t124 + hessian(i, 29, 2)*t127 + hessian(i, 30, 2)*t128 + hessian(i, 5, 2)*t122)
      right(i, 3, 3) = hessian(i, 18, 1)*t0 + t2*(hessian(i, 12, 2)*t123 + hessian(i, 18, &
        2)*t124 + hessian(i, 30, 2)*t127 + hessian(i, 31, 2)*t128 + hessian(i, 6, 2)*t122) + 1
      right(i, 4, 3) = hessian(i, 19, 1)*t0 + t2*(hessian(i, 13, 2)*t123 + hessian(i, 19, &
        2)*t124 + hessian(i, 20, 2)*t125)
      right(i, 5, 3) = hessian(i, 21, 2)*t125*t2
      right(i, 6, 3) = 0
      right(i, 7, 3) = -hessian(i, 3, 1)*t0 + t2*(-hessian(i, 1, 2)*t122 - hessian(i, 2, 2)*t123 &
        - hessian(i, 3, 2)*t124 - hessian(i, 5, 2)*t127 - hessian(i, 6, 2)*t128)
      right(i, 8, 3) = -hessian(i, 8, 1)*t0 + t2*(-hessian(i, 10, 2)*t126 - hessian(i, 11, &
        2)*t127 - hessian(i, 12, 2)*t128 - hessian(i, 2, 2)*t122 - hessian(i, 7, 2)*t123 - &
        hessian(i, 8, 2)*t124)
      right(i, 9, 3) = -hessian(i, 14, 1)*t0 + t2*(-hessian(i, 14, 2)*t124 - hessian(i, 16, &
        2)*t126 - hessian(i, 17, 2)*t127 - hessian(i, 18, 2)*t128 - hessian(i, 3, 2)*t122 - &
        hessian(i, 8, 2)*t123)
      right(i, 10, 3) = 0
      right(i, 11, 3) = -hessian(i, 25, 2)*t129*t2
      right(i, 12, 3) = -hessian(i, 15, 1)*t0 + t2*(-hessian(i, 15, 2)*t124 - hessian(i, 27, &
        2)*t127 - hessian(i, 28, 2)*t128 - hessian(i, 4, 2)*t122 - hessian(i, 9, 2)*t123)
      t130 = hessian(i, 20, 1)*t1 + 1
      t131 = hessian(i, 21, 1)*t1
      right(i, 1, 4) = 0
      right(i, 2, 4) = 0
      right(i, 3, 4) = 0
      right(i, 4, 4) = hessian(i, 20, 1)*t0 + t2*(hessian(i, 20, 2)*t130 + hessian(i, 23, &
        2)*t131) + 1
      right(i, 5, 4) = hessian(i, 21, 1)*t0 + t2*(hessian(i, 21, 2)*t130 + hessian(i, 24, &
        2)*t131)
      right(i, 6, 4) = hessian(i, 25, 2)*t131*t2
      right(i, 7, 4) = 0
      right(i, 8, 4) = 0
      right(i, 9, 4) = 0
      right(i, 10, 4) = 0
      right(i, 11, 4) = -hessian(i, 22, 2)*t131*t2
      right(i, 12, 4) = 0
      t132 = hessian(i, 23, 1)*t1
      t133 = hessian(i, 24, 1)*t1 + 1
      t134 = hessian(i, 25, 1)*t1
      t135 = -hessian(i, 22, 1)*t1
      right(i, 1, 5) = 0
      right(i, 2, 5) = hessian(i, 27, 2)*t134*t2
      right(i, 3, 5) = hessian(i, 28, 2)*t134*t2
      right(i, 4, 5) = hessian(i, 23, 1)*t0 + t2*(hessian(i, 20, 2)*t132 + hessian(i, 23, &
        2)*t133)
      right(i, 5, 5) = hessian(i, 24, 1)*t0 + t2*(hessian(i, 21, 2)*t132 + hessian(i, 24, &
        2)*t133) + 1
      right(i, 6, 5) = hessian(i, 25, 1)*t0 + hessian(i, 25, 2)*t133*t2
      right(i, 7, 5) = -hessian(i, 4, 2)*t134*t2
      right(i, 8, 5) = -hessian(i, 9, 2)*t134*t2
      right(i, 9, 5) = -hessian(i, 15, 2)*t134*t2
      right(i, 10, 5) = -hessian(i, 21, 2)*t135*t2
      right(i, 11, 5) = -hessian(i, 22, 1)*t0 + t2*(-hessian(i, 22, 2)*t133 - hessian(i, 24, &
        2)*t135)
      right(i, 12, 5) = -hessian(i, 26, 2)*t134*t2
      t136 = hessian(i, 27, 1)*t1
      t137 = hessian(i, 28, 1)*t1
      t138 = -hessian(i, 4, 1)*t1
      t139 = -hessian(i, 9, 1)*t1
      t140 = -hessian(i, 15, 1)*t1
      t141 = -hessian(i, 26, 1)*t1
      right(i, 1, 6) = t2*(hessian(i, 10, 2)*t136 + hessian(i, 16, 2)*t137)
      right(i, 2, 6) = hessian(i, 27, 1)*t0 + t2*(hessian(i, 11, 2)*t136 + hessian(i, 17, &
        2)*t137 + hessian(i, 27, 2) + hessian(i, 29, 2)*t139 + hessian(i, 30, 2)*t140)
      right(i, 3, 6) = hessian(i, 28, 1)*t0 + t2*(hessian(i, 12, 2)*t136 + hessian(i, 18, &
        2)*t137 + hessian(i, 28, 2) + hessian(i, 30, 2)*t139 + hessian(i, 31, 2)*t140)
      right(i, 4, 6) = t2*(hessian(i, 13, 2)*t136 + hessian(i, 19, 2)*t137)
      right(i, 5, 6) = 0
      right(i, 6, 6) = 1
      right(i, 7, 6) = -hessian(i, 4, 1)*t0 + t2*(-hessian(i, 2, 2)*t136 - hessian(i, 3, 2)*t137 &
        - hessian(i, 4, 2) - hessian(i, 5, 2)*t139 - hessian(i, 6, 2)*t140)
      right(i, 8, 6) = -hessian(i, 9, 1)*t0 + t2*(-hessian(i, 10, 2)*t138 - hessian(i, 11, &
        2)*t139 - hessian(i, 12, 2)*t140 - hessian(i, 7, 2)*t136 - hessian(i, 8, 2)*t137 - &
        hessian(i, 9, 2))
      right(i, 9, 6) = -hessian(i, 15, 1)*t0 + t2*(-hessian(i, 14, 2)*t137 - hessian(i, 15, 2) - &
        hessian(i, 16, 2)*t138 - hessian(i, 17, 2)*t139 - hessian(i, 18, 2)*t140 - hessian(i, 8, &
        2)*t136)
      right(i, 10, 6) = 0
      right(i, 11, 6) = -hessian(i, 25, 2)*t141*t2
      right(i, 12, 6) = -hessian(i, 26, 1)*t0 + t2*(-hessian(i, 15, 2)*t137 - hessian(i, 26, 2) &
        - hessian(i, 27, 2)*t139 - hessian(i, 28, 2)*t140 - hessian(i, 9, 2)*t136)
      t142 = -hessian(i, 10, 1)*t1
      t143 = -hessian(i, 16, 1)*t1
      block(i, 1, 7) = 0
      block(i, 2, 7) = -t2*(hessian(i, 29, 2)*t142 + hessian(i, 30, 2)*t143)
      block(i, 3, 7) = -t2*(hessian(i, 30, 2)*t142 + hessian(i, 31, 2)*t143)
      block(i, 4, 7) = 0
      block(i, 5, 7) = 0
      block(i, 6, 7) = 0
      block(i, 7, 7) = -t2*(-hessian(i, 5, 2)*t142 - hessian(i, 6, 2)*t143) - 1
      block(i, 8, 7) = hessian(i, 10, 1)*t0 - t2*(-hessian(i, 10, 2) - hessian(i, 11, 2)*t142 - &
        hessian(i, 12, 2)*t143)
      block(i, 9, 7) = hessian(i, 16, 1)*t0 - t2*(-hessian(i, 16, 2) - hessian(i, 17, 2)*t142 - &
        hessian(i, 18, 2)*t143)
      block(i, 10, 7) = 0
      block(i, 11, 7) = 0
      block(i, 12, 7) = -t2*(-hessian(i, 27, 2)*t142 - hessian(i, 28, 2)*t143)
      t144 = hessian(i, 29, 1)*t1
      t145 = hessian(i, 30, 1)*t1
      t146 = -hessian(i, 5, 1)*t1
      t147 = -hessian(i, 11, 1)*t1 + 1
      t148 = -hessian(i, 17, 1)*t1
      t149 = -hessian(i, 27, 1)*t1
      block(i, 1, 8) = -t2*(hessian(i, 10, 2)*t144 + hessian(i, 16, 2)*t145)
      block(i, 2, 8) = -hessian(i, 29, 1)*t0 - t2*(hessian(i, 11, 2)*t144 + hessian(i, 17, &
        2)*t145 + hessian(i, 29, 2)*t147 + hessian(i, 30, 2)*t148)
      block(i, 3, 8) = -hessian(i, 30, 1)*t0 - t2*(hessian(i, 12, 2)*t144 + hessian(i, 18, &
        2)*t145 + hessian(i, 30, 2)*t147 + hessian(i, 31, 2)*t148)
      block(i, 4, 8) = -t2*(hessian(i, 13, 2)*t144 + hessian(i, 19, 2)*t145)
      block(i, 5, 8) = 0
      block(i, 6, 8) = 0
      block(i, 7, 8) = hessian(i, 5, 1)*t0 - t2*(-hessian(i, 2, 2)*t144 - hessian(i, 3, 2)*t145 &
        - hessian(i, 5, 2)*t147 - hessian(i, 6, 2)*t148)
      block(i, 8, 8) = hessian(i, 11, 1)*t0 - t2*(-hessian(i, 10, 2)*t146 - hessian(i, 11, &
        2)*t147 - hessian(i, 12, 2)*t148 - hessian(i, 7, 2)*t144 - hessian(i, 8, 2)*t145) - 1
      block(i, 9, 8) = hessian(i, 17, 1)*t0 - t2*(-hessian(i, 14, 2)*t145 - hessian(i, 16, &
        2)*t146 - hessian(i, 17, 2)*t147 - hessian(i, 18, 2)*t148 - hessian(i, 8, 2)*t144)
      block(i, 10, 8) = 0
      block(i, 11, 8) = hessian(i, 25, 2)*t149*t2
      block(i, 12, 8) = hessian(i, 27, 1)*t0 - t2*(-hessian(i, 15, 2)*t145 - hessian(i, 27, &
        2)*t147 - hessian(i, 28, 2)*t148 - hessian(i, 9, 2)*t144)
      t150 = hessian(i, 30, 1)*t1
      t151 = hessian(i, 31, 1)*t1
      t152 = -hessian(i, 6, 1)*t1
      t153 = -hessian(i, 12, 1)*t1
      t154 = -hessian(i, 18, 1)*t1 + 1
      t155 = -hessian(i, 28, 1)*t1
      block(i, 1, 9) = -t2*(hessian(i, 10, 2)*t150 + hessian(i, 16, 2)*t151)
      block(i, 2, 9) = -hessian(i, 30, 1)*t0 - t2*(hessian(i, 11, 2)*t150 + hessian(i, 17, &
        2)*t151 + hessian(i, 29, 2)*t153 + hessian(i, 30, 2)*t154)
      block(i, 3, 9) = -hessian(i, 31, 1)*t0 - t2*(hessian(i, 12, 2)*t150 + hessian(i, 18, &
        2)*t151 + hessian(i, 30, 2)*t153 + hessian(i, 31, 2)*t154)
      block(i, 4, 9) = -t2*(hessian(i, 13, 2)*t150 + hessian(i, 19, 2)*t151)
      block(i, 5, 9) = 0
      block(i, 6, 9) = 0
      block(i, 7, 9) = hessian(i, 6, 1)*t0 - t2*(-hessian(i, 2, 2)*t150 - hessian(i, 3, 2)*t151 &
        - hessian(i, 5, 2)*t153 - hessian(i, 6, 2)*t154)
      block(i, 8, 9) = hessian(i, 12, 1)*t0 - t2*(-hessian(i, 10, 2)*t152 - hessian(i, 11, &
        2)*t153 - hessian(i, 12, 2)*t154 - hessian(i, 7, 2)*t150 - hessian(i, 8, 2)*t151)
      block(i, 9, 9) = hessian(i, 18, 1)*t0 - t2*(-hessian(i, 14, 2)*t151 - hessian(i, 16, &
        2)*t152 - hessian(i, 17, 2)*t153 - hessian(i, 18, 2)*t154 - hessian(i, 8, 2)*t150) - 1
      block(i, 10, 9) = 0
      block(i, 11, 9) = hessian(i, 25, 2)*t155*t2
      block(i, 12, 9) = hessian(i, 28, 1)*t0 - t2*(-hessian(i, 15, 2)*t151 - hessian(i, 27, &
        2)*t153 - hessian(i, 28, 2)*t154 - hessian(i, 9, 2)*t150)
      t156 = -hessian(i, 13, 1)*t1
      t157 = -hessian(i, 19, 1)*t1
      t158 = -hessian(i, 20, 1)*t1 + 1
      t159 = -hessian(i, 23, 1)*t1
      block(i, 1, 10) = 0
      block(i, 2, 10) = -t2*(hessian(i, 29, 2)*t156 + hessian(i, 30, 2)*t157)
      block(i, 3, 10) = -t2*(hessian(i, 30, 2)*t156 + hessian(i, 31, 2)*t157)
      block(i, 4, 10) = 0
      block(i, 5, 10) = 0
      block(i, 6, 10) = 0
      block(i, 7, 10) = -t2*(-hessian(i, 5, 2)*t156 - hessian(i, 6, 2)*t157)
      block(i, 8, 10) = hessian(i, 13, 1)*t0 - t2*(-hessian(i, 11, 2)*t156 - hessian(i, 12, &
        2)*t157 - hessian(i, 13, 2)*t158)
      block(i, 9, 10) = hessian(i, 19, 1)*t0 - t2*(-hessian(i, 17, 2)*t156 - hessian(i, 18, &
        2)*t157 - hessian(i, 19, 2)*t158)
      block(i, 10, 10) = hessian(i, 20, 1)*t0 - t2*(-hessian(i, 20, 2)*t158 - hessian(i, 21, &
        2)*t159) - 1
      block(i, 11, 10) = hessian(i, 23, 1)*t0 - t2*(-hessian(i, 23, 2)*t158 - hessian(i, 24, &
        2)*t159)
      block(i, 12, 10) = -t2*(-hessian(i, 27, 2)*t156 - hessian(i, 28, 2)*t157)
      t160 = -hessian(i, 21, 1)*t1
      t161 = -hessian(i, 24, 1)*t1 + 1
      block(i, 1, 11) = 0
      block(i, 2, 11) = 0
      block(i, 3, 11) = 0
      block(i, 4, 11) = 0
      block(i, 5, 11) = 0
      block(i, 6, 11) = 0
      block(i, 7, 11) = 0
      block(i, 8, 11) = hessian(i, 13, 2)*t160*t2
      block(i, 9, 11) = hessian(i, 19, 2)*t160*t2
      block(i, 10, 11) = hessian(i, 21, 1)*t0 - t2*(-hessian(i, 20, 2)*t160 - hessian(i, 21, &
        2)*t161)
      block(i, 11, 11) = hessian(i, 24, 1)*t0 - t2*(-hessian(i, 23, 2)*t160 - hessian(i, 24, &
        2)*t161) - 1
      block(i, 12, 11) = 0
      t162 = -hessian(i, 25, 1)*t1
      block(i, 1, 12) = 0
      block(i, 2, 12) = 0
      block(i, 3, 12) = 0
      block(i, 4, 12) = 0
      block(i, 5, 12) = 0
      block(i, 6, 12) = 0
      block(i, 7, 12) = 0
      block(i, 8, 12) = 0
      block(i, 9, 12) = 0
      block(i, 10, 12) = hessian(i, 21, 2)*t162*t2
      block(i, 11, 12) = hessian(i, 25, 1)*t0 - t2*(-hessian(i, 24, 2)*t162 - hessian(i, 25, 2))
      block(i, 12, 12) = -1
    end do
  end subroutine sweep_blocks

  !> Turns the Simpson residual into the block's right-hand side, given the next p.
  pure subroutine condense(h, hessian, offset, residual)
    real(dp), intent(in) :: h(lanes)
    real(dp), intent(in) :: hessian(lanes, 31, 2)
    real(dp), intent(in) :: offset(lanes, 6)
    real(dp), intent(inout) :: residual(lanes, 12, 2)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.16666666666666666_dp*h(i)
      t1 = 0.25_dp*h(i)
      t2 = 0.3333333333333333_dp*h(i)
      t3 = hessian(i, 29, 2)*offset(i, 2) + hessian(i, 30, 2)*offset(i, 3)
      t4 = hessian(i, 30, 2)*offset(i, 2) + hessian(i, 31, 2)*offset(i, 3)
      t5 = -hessian(i, 5, 2)*offset(i, 2) - hessian(i, 6, 2)*offset(i, 3)
      t6 = -hessian(i, 10, 2)*offset(i, 1) - hessian(i, 11, 2)*offset(i, 2) - hessian(i, 12, &
        2)*offset(i, 3) - hessian(i, 13, 2)*offset(i, 4)
      t7 = -hessian(i, 16, 2)*offset(i, 1) - hessian(i, 17, 2)*offset(i, 2) - hessian(i, 18, &
        2)*offset(i, 3) - hessian(i, 19, 2)*offset(i, 4)
      t8 = -hessian(i, 20, 2)*offset(i, 4) - hessian(i, 21, 2)*offset(i, 5)
      t9 = -hessian(i, 23, 2)*offset(i, 4) - hessian(i, 24, 2)*offset(i, 5) - hessian(i, 25, &
        2)*offset(i, 6)
      t10 = -hessian(i, 27, 2)*offset(i, 2) - hessian(i, 28, 2)*offset(i, 3)
      t11 = -2*residual(i, 1, 1)
      t12 = -2*residual(i, 2, 1) - t1*t3
      t13 = -2*residual(i, 3, 1) - t1*t4
      t14 = -2*residual(i, 4, 1)
      t15 = -2*residual(i, 5, 1)
      t16 = -2*residual(i, 6, 1)
      t17 = offset(i, 1) - 2*residual(i, 7, 1) - t1*t5
      t18 = offset(i, 2) - 2*residual(i, 8, 1) - t1*t6
      t19 = offset(i, 3) - 2*residual(i, 9, 1) - t1*t7
      t20 = offset(i, 4) - 2*residual(i, 10, 1) - t1*t8
      t21 = offset(i, 5) - 2*residual(i, 11, 1) - t1*t9
      t22 = offset(i, 6) - 2*residual(i, 12, 1) - t1*t10
      residual(i, 1, 2) = -residual(i, 1, 2) + t2*(hessian(i, 10, 1)*t12 + hessian(i, 16, &
        1)*t13)
      residual(i, 2, 2) = -residual(i, 2, 2) + t0*t3 + t2*(hessian(i, 11, 1)*t12 + hessian(i, &
        17, 1)*t13 + hessian(i, 27, 1)*t16 + hessian(i, 29, 1)*t18 + hessian(i, 30, 1)*t19 + &
        hessian(i, 5, 1)*t11)
      residual(i, 3, 2) = -residual(i, 3, 2) + t0*t4 + t2*(hessian(i, 12, 1)*t12 + hessian(i, &
        18, 1)*t13 + hessian(i, 28, 1)*t16 + hessian(i, 30, 1)*t18 + hessian(i, 31, 1)*t19 + &
        hessian(i, 6, 1)*t11)
      residual(i, 4, 2) = -residual(i, 4, 2) + t2*(hessian(i, 13, 1)*t12 + hessian(i, 19, 1)*t13 &
        + hessian(i, 20, 1)*t14 + hessian(i, 23, 1)*t15)
      residual(i, 5, 2) = -residual(i, 5, 2) + t2*(hessian(i, 21, 1)*t14 + hessian(i, 24, &
        1)*t15)
      residual(i, 6, 2) = hessian(i, 25, 1)*t15*t2 - residual(i, 6, 2)
      residual(i, 7, 2) = -offset(i, 1) - residual(i, 7, 2) + t0*t5 + t2*(-hessian(i, 1, 1)*t11 &
        - hessian(i, 2, 1)*t12 - hessian(i, 3, 1)*t13 - hessian(i, 4, 1)*t16 - hessian(i, 5, &
        1)*t18 - hessian(i, 6, 1)*t19)
      residual(i, 8, 2) = -offset(i, 2) - residual(i, 8, 2) + t0*t6 + t2*(-hessian(i, 10, 1)*t17 &
        - hessian(i, 11, 1)*t18 - hessian(i, 12, 1)*t19 - hessian(i, 13, 1)*t20 - hessian(i, 2, &
        1)*t11 - hessian(i, 7, 1)*t12 - hessian(i, 8, 1)*t13 - hessian(i, 9, 1)*t16)
      residual(i, 9, 2) = -offset(i, 3) - residual(i, 9, 2) + t0*t7 + t2*(-hessian(i, 14, 1)*t13 &
        - hessian(i, 15, 1)*t16 - hessian(i, 16, 1)*t17 - hessian(i, 17, 1)*t18 - hessian(i, 18, &
        1)*t19 - hessian(i, 19, 1)*t20 - hessian(i, 3, 1)*t11 - hessian(i, 8, 1)*t12)
      residual(i, 10, 2) = -offset(i, 4) - residual(i, 10, 2) + t0*t8 + t2*(-hessian(i, 20, &
        1)*t20 - hessian(i, 21, 1)*t21)
      residual(i, 11, 2) = -offset(i, 5) - residual(i, 11, 2) + t0*t9 + t2*(-hessian(i, 22, &
        1)*t15 - hessian(i, 23, 1)*t20 - hessian(i, 24, 1)*t21 - hessian(i, 25, 1)*t22)
      residual(i, 12, 2) = -offset(i, 6) - residual(i, 12, 2) + t0*t10 + t2*(-hessian(i, 15, &
        1)*t13 - hessian(i, 26, 1)*t16 - hessian(i, 27, 1)*t18 - hessian(i, 28, 1)*t19 - &
        hessian(i, 4, 1)*t11 - hessian(i, 9, 1)*t12)
    end do
  end subroutine condense

  !> Turns the midpoint residual into its correction; `slope` goes from J0 v to J1 v.
  pure subroutine restore_midpoint(h, hessian, slope, v)
    real(dp), intent(in) :: h(lanes)
    real(dp), intent(in) :: hessian(lanes, 31)
    real(dp), intent(inout) :: slope(lanes, 12)
    real(dp), intent(inout) :: v(lanes, 12, 3)
    real(dp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.125_dp*h(i)
      t1 = hessian(i, 10)*v(i, 2, 3) + hessian(i, 16)*v(i, 3, 3)
      v(i, 1, 2) = t0*(slope(i, 1) - t1) - v(i, 1, 2) + 0.5_dp*(v(i, 1, 1) + v(i, 1, 3))
      slope(i, 1) = t1
      t2 = hessian(i, 11)*v(i, 2, 3) + hessian(i, 17)*v(i, 3, 3) + hessian(i, 27)*v(i, 6, 3) + &
        hessian(i, 29)*v(i, 8, 3) + hessian(i, 30)*v(i, 9, 3) + hessian(i, 5)*v(i, 1, 3)
      v(i, 2, 2) = t0*(slope(i, 2) - t2) - v(i, 2, 2) + 0.5_dp*(v(i, 2, 1) + v(i, 2, 3))
      slope(i, 2) = t2
      t3 = hessian(i, 12)*v(i, 2, 3) + hessian(i, 18)*v(i, 3, 3) + hessian(i, 28)*v(i, 6, 3) + &
        hessian(i, 30)*v(i, 8, 3) + hessian(i, 31)*v(i, 9, 3) + hessian(i, 6)*v(i, 1, 3)
      v(i, 3, 2) = t0*(slope(i, 3) - t3) - v(i, 3, 2) + 0.5_dp*(v(i, 3, 1) + v(i, 3, 3))
      slope(i, 3) = t3
      t4 = hessian(i, 13)*v(i, 2, 3) + hessian(i, 19)*v(i, 3, 3) + hessian(i, 20)*v(i, 4, 3) + &
        hessian(i, 23)*v(i, 5, 3)
      v(i, 4, 2) = t0*(slope(i, 4) - t4) - v(i, 4, 2) + 0.5_dp*(v(i, 4, 1) + v(i, 4, 3))
      slope(i, 4) = t4
      t5 = hessian(i, 21)*v(i, 4, 3) + hessian(i, 24)*v(i, 5, 3)
      v(i, 5, 2) = t0*(slope(i, 5) - t5) - v(i, 5, 2) + 0.5_dp*(v(i, 5, 1) + v(i, 5, 3))
      slope(i, 5) = t5
      t6 = hessian(i, 25)*v(i, 5, 3)
      v(i, 6, 2) = t0*(slope(i, 6) - t6) - v(i, 6, 2) + 0.5_dp*(v(i, 6, 1) + v(i, 6, 3))
      slope(i, 6) = t6
      t7 = -hessian(i, 1)*v(i, 1, 3) - hessian(i, 2)*v(i, 2, 3) - hessian(i, 3)*v(i, 3, 3) - &
        hessian(i, 4)*v(i, 6, 3) - hessian(i, 5)*v(i, 8, 3) - hessian(i, 6)*v(i, 9, 3)
      v(i, 7, 2) = t0*(slope(i, 7) - t7) - v(i, 7, 2) + 0.5_dp*(v(i, 7, 1) + v(i, 7, 3))
      slope(i, 7) = t7
      t8 = -hessian(i, 10)*v(i, 7, 3) - hessian(i, 11)*v(i, 8, 3) - hessian(i, 12)*v(i, 9, 3) - &
        hessian(i, 13)*v(i, 10, 3) - hessian(i, 2)*v(i, 1, 3) - hessian(i, 7)*v(i, 2, 3) - &
        hessian(i, 8)*v(i, 3, 3) - hessian(i, 9)*v(i, 6, 3)
      v(i, 8, 2) = t0*(slope(i, 8) - t8) - v(i, 8, 2) + 0.5_dp*(v(i, 8, 1) + v(i, 8, 3))
      slope(i, 8) = t8
      t9 = -hessian(i, 14)*v(i, 3, 3) - hessian(i, 15)*v(i, 6, 3) - hessian(i, 16)*v(i, 7, 3) - &
        hessian(i, 17)*v(i, 8, 3) - hessian(i, 18)*v(i, 9, 3) - hessian(i, 19)*v(i, 10, 3) - &
        hessian(i, 3)*v(i, 1, 3) - hessian(i, 8)*v(i, 2, 3)
      v(i, 9, 2) = t0*(slope(i, 9) - t9) - v(i, 9, 2) + 0.5_dp*(v(i, 9, 1) + v(i, 9, 3))
      slope(i, 9) = t9
      t10 = -hessian(i, 20)*v(i, 10, 3) - hessian(i, 21)*v(i, 11, 3)
      v(i, 10, 2) = t0*(slope(i, 10) - t10) - v(i, 10, 2) + 0.5_dp*(v(i, 10, 1) + v(i, 10, 3))
      slope(i, 10) = t10
      t11 = -hessian(i, 22)*v(i, 5, 3) - hessian(i, 23)*v(i, 10, 3) - hessian(i, 24)*v(i, 11, 3) &
        - hessian(i, 25)*v(i, 12, 3)
      v(i, 11, 2) = t0*(slope(i, 11) - t11) - v(i, 11, 2) + 0.5_dp*(v(i, 11, 1) + v(i, 11, 3))
      slope(i, 11) = t11
      t12 = -hessian(i, 15)*v(i, 3, 3) - hessian(i, 26)*v(i, 6, 3) - hessian(i, 27)*v(i, 8, 3) - &
        hessian(i, 28)*v(i, 9, 3) - hessian(i, 4)*v(i, 1, 3) - hessian(i, 9)*v(i, 2, 3)
      v(i, 12, 2) = t0*(slope(i, 12) - t12) - v(i, 12, 2) + 0.5_dp*(v(i, 12, 1) + v(i, 12, 3))
      slope(i, 12) = t12
    end do
  end subroutine restore_midpoint
end module interval_blocks
