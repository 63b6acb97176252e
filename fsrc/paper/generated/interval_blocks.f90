! Written by `python -m fsrc.paper.generator`. Do not edit.
!> One interval's steps of the Riccati sweep.
module interval_blocks
  use platform, only: lanes, lp
  implicit none(type, external)
  private
  public :: factor_interval, step_back, step_back_both, step_forward, step_forward_both, &
    jacobian_times

  integer, parameter, public :: n_factors = 169

contains

  !> Factors [B_x + B_l K, A_l] from three Hessians, and gives its determinant's sign.
  pure subroutine factor_interval(h, start, middle, end, next_gain, factors, gain, &
    determinant_sign)
    real(lp), intent(in) :: h(lanes)
    real(lp), intent(in) :: start(lanes, 31)
    real(lp), intent(in) :: middle(lanes, 31)
    real(lp), intent(in) :: end(lanes, 31)
    real(lp), intent(in) :: next_gain(lanes, 6, 6)
    real(lp), intent(out) :: factors(lanes, n_factors)
    real(lp), intent(out) :: gain(lanes, 6, 6)
    real(lp), intent(out) :: determinant_sign(lanes)
    real(lp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43, t44, t45, t46, t47, t48, t49, t50, t51, t52, t53, &
      t54, t55, t56, t57, t58, t59, t60, t61, t62, t63, t64, t65, t66, t67, t68, t69, t70, t71, &
      t72, t73, t74, t75, t76, t77, t78, t79, t80, t81, t82, t83, t84, t85, t86, t87, t88, t89, &
      t90, t91, t92, t93, t94, t95, t96, t97, t98, t99, t100, t101, t102, t103, t104, t105, &
      t106, t107, t108, t109, t110, t111, t112, t113, t114, t115, t116, t117, t118, t119, t120, &
      t121, t122, t123, t124, t125, t126, t127, t128, t129, t130, t131, t132, t133, t134, t135, &
      t136, t137, t138, t139, t140, t141, t142, t143, t144, t145, t146, t147, t148, t149, t150, &
      t151, t152, t153, t154, t155, t156, t157, t158, t159, t160, t161, t162, t163, t164, t165, &
      t166, t167, t168, t169, t170, t171, t172, t173, t174, t175, t176, t177, t178, t179, t180, &
      t181, t182, t183, t184, t185, t186, t187, t188, t189, t190, t191, t192, t193, t194, t195, &
      t196, t197, t198, t199, t200, t201, t202, t203, t204, t205, t206, t207, t208, t209, t210, &
      t211, t212, t213, t214, t215, t216, t217, t218, t219, t220, t221, t222, t223, t224, t225, &
      t226, t227, t228, t229, t230, t231, t232, t233, t234, t235, t236, t237, t238, t239, t240, &
      t241, t242, t243, t244, t245, t246, t247, t248, t249, t250, t251, t252, t253, t254, t255, &
      t256, t257, t258, t259, t260, t261, t262, t263, t264, t265, t266, t267, t268, t269, t270, &
      t271, t272, t273, t274, t275, t276, t277, t278, t279, t280, t281, t282, t283, t284, t285, &
      t286, t287, t288, t289, t290, t291, t292, t293, t294, t295, t296, t297, t298, t299, t300, &
      t301, t302, t303, t304, t305, t306, t307, t308, t309, t310, t311, t312, t313, t314, t315, &
      t316, t317, t318, t319, t320, t321, t322, t323, t324, t325, t326, t327, t328, t329, t330, &
      t331, t332, t333, t334, t335, t336, t337, t338, t339, t340, t341, t342, t343, t344, t345, &
      t346, t347, t348, t349, t350, t351, t352, t353, t354, t355, t356, t357, t358, t359, t360, &
      t361, t362, t363, t364, t365, t366, t367, t368, t369, t370, t371, t372, t373, t374, t375, &
      t376, t377, t378, t379, t380, t381, t382, t383, t384, t385, t386, t387, t388, t389, t390, &
      t391, t392, t393, t394, t395, t396, t397, t398, t399, t400, t401, t402, t403, t404, t405, &
      t406, t407, t408
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.3333333333333333_lp*h(i)
      factors(i, 1) = middle(i, 1)*t0
      factors(i, 2) = middle(i, 2)*t0
      factors(i, 3) = middle(i, 3)*t0
      factors(i, 4) = middle(i, 4)*t0
      factors(i, 5) = middle(i, 5)*t0
      factors(i, 6) = middle(i, 6)*t0
      factors(i, 7) = middle(i, 7)*t0
      factors(i, 8) = middle(i, 8)*t0
      factors(i, 9) = middle(i, 9)*t0
      factors(i, 10) = middle(i, 10)*t0
      factors(i, 11) = middle(i, 11)*t0
      factors(i, 12) = middle(i, 12)*t0
      factors(i, 13) = middle(i, 13)*t0
      factors(i, 14) = middle(i, 14)*t0
      factors(i, 15) = middle(i, 15)*t0
      factors(i, 16) = middle(i, 16)*t0
      factors(i, 17) = middle(i, 17)*t0
      factors(i, 18) = middle(i, 18)*t0
      factors(i, 19) = middle(i, 19)*t0
      factors(i, 20) = middle(i, 20)*t0
      factors(i, 21) = middle(i, 21)*t0
      factors(i, 22) = middle(i, 22)*t0
      factors(i, 23) = middle(i, 23)*t0
      factors(i, 24) = middle(i, 24)*t0
      factors(i, 25) = middle(i, 25)*t0
      factors(i, 26) = middle(i, 26)*t0
      factors(i, 27) = middle(i, 27)*t0
      factors(i, 28) = middle(i, 28)*t0
      factors(i, 29) = middle(i, 29)*t0
      factors(i, 30) = middle(i, 30)*t0
      factors(i, 31) = middle(i, 31)*t0
      t1 = 0.16666666666666666_lp*h(i)
      t2 = 0.25_lp*h(i)
      t3 = end(i, 27) + end(i, 29)*next_gain(i, 2, 6) + end(i, 30)*next_gain(i, 3, 6)
      t4 = end(i, 28) + end(i, 30)*next_gain(i, 2, 6) + end(i, 31)*next_gain(i, 3, 6)
      t5 = -end(i, 4) - end(i, 5)*next_gain(i, 2, 6) - end(i, 6)*next_gain(i, 3, 6)
      t6 = -end(i, 9) - end(i, 10)*next_gain(i, 1, 6) - end(i, 11)*next_gain(i, 2, 6) - end(i, &
        12)*next_gain(i, 3, 6) - end(i, 13)*next_gain(i, 4, 6)
      t7 = -end(i, 15) - end(i, 16)*next_gain(i, 1, 6) - end(i, 17)*next_gain(i, 2, 6) - end(i, &
        18)*next_gain(i, 3, 6) - end(i, 19)*next_gain(i, 4, 6)
      t8 = -end(i, 20)*next_gain(i, 4, 6) - end(i, 21)*next_gain(i, 5, 6)
      t9 = -end(i, 23)*next_gain(i, 4, 6) - end(i, 24)*next_gain(i, 5, 6) - end(i, &
        25)*next_gain(i, 6, 6)
      t10 = -end(i, 26) - end(i, 27)*next_gain(i, 2, 6) - end(i, 28)*next_gain(i, 3, 6)
      t11 = -t2*t3
      t12 = -t2*t4
      t13 = next_gain(i, 1, 6) - t2*t5
      t14 = next_gain(i, 2, 6) - t2*t6
      t15 = next_gain(i, 3, 6) - t2*t7
      t16 = next_gain(i, 4, 6) - t2*t8
      t17 = next_gain(i, 5, 6) - t2*t9
      t18 = next_gain(i, 6, 6) - t10*t2
      t19 = -factors(i, 10)*t11 - factors(i, 16)*t12
      t20 = -factors(i, 13)*t11 - factors(i, 19)*t12
      t21 = -factors(i, 27) - t1*t3 - factors(i, 11)*t11 - factors(i, 17)*t12 - factors(i, &
        29)*t14 - factors(i, 30)*t15
      t22 = -factors(i, 28) - t1*t4 - factors(i, 12)*t11 - factors(i, 18)*t12 - factors(i, &
        30)*t14 - factors(i, 31)*t15
      t23 = factors(i, 26) + next_gain(i, 6, 6) - t1*t10 + factors(i, 9)*t11 + factors(i, &
        15)*t12 + factors(i, 27)*t14 + factors(i, 28)*t15
      t24 = next_gain(i, 5, 6) - t1*t9 + factors(i, 23)*t16 + factors(i, 24)*t17 + factors(i, &
        25)*t18
      t25 = factors(i, 4) + next_gain(i, 1, 6) - t1*t5 + factors(i, 2)*t11 + factors(i, 3)*t12 + &
        factors(i, 5)*t14 + factors(i, 6)*t15
      t26 = factors(i, 9) + next_gain(i, 2, 6) - t1*t6 + factors(i, 7)*t11 + factors(i, 8)*t12 + &
        factors(i, 10)*t13 + factors(i, 11)*t14 + factors(i, 12)*t15 + factors(i, 13)*t16
      t27 = factors(i, 15) + next_gain(i, 3, 6) - t1*t7 + factors(i, 8)*t11 + factors(i, 14)*t12 &
        + factors(i, 16)*t13 + factors(i, 17)*t14 + factors(i, 18)*t15 + factors(i, 19)*t16
      t28 = next_gain(i, 4, 6) - t1*t8 + factors(i, 20)*t16 + factors(i, 21)*t17
      factors(i, 32) = t19
      factors(i, 33) = t20
      factors(i, 34) = t21
      factors(i, 35) = t22
      factors(i, 36) = t23
      factors(i, 37) = t24
      factors(i, 38) = t25
      factors(i, 39) = t26
      factors(i, 40) = t27
      factors(i, 41) = t28
      t29 = end(i, 29)*next_gain(i, 2, 5) + end(i, 30)*next_gain(i, 3, 5)
      t30 = end(i, 30)*next_gain(i, 2, 5) + end(i, 31)*next_gain(i, 3, 5)
      t31 = -end(i, 5)*next_gain(i, 2, 5) - end(i, 6)*next_gain(i, 3, 5)
      t32 = -end(i, 10)*next_gain(i, 1, 5) - end(i, 11)*next_gain(i, 2, 5) - end(i, &
        12)*next_gain(i, 3, 5) - end(i, 13)*next_gain(i, 4, 5)
      t33 = -end(i, 16)*next_gain(i, 1, 5) - end(i, 17)*next_gain(i, 2, 5) - end(i, &
        18)*next_gain(i, 3, 5) - end(i, 19)*next_gain(i, 4, 5)
      t34 = -end(i, 20)*next_gain(i, 4, 5) - end(i, 21)*next_gain(i, 5, 5)
      t35 = -end(i, 22) - end(i, 23)*next_gain(i, 4, 5) - end(i, 24)*next_gain(i, 5, 5) - end(i, &
        25)*next_gain(i, 6, 5)
      t36 = -end(i, 27)*next_gain(i, 2, 5) - end(i, 28)*next_gain(i, 3, 5)
      t37 = -t2*t29
      t38 = -t2*t30
      t39 = -end(i, 23)*t2
      t40 = 1 - end(i, 24)*t2
      t41 = -end(i, 25)*t2
      t42 = next_gain(i, 1, 5) - t2*t31
      t43 = next_gain(i, 2, 5) - t2*t32
      t44 = next_gain(i, 3, 5) - t2*t33
      t45 = next_gain(i, 4, 5) - t2*t34
      t46 = next_gain(i, 5, 5) - t2*t35
      t47 = next_gain(i, 6, 5) - t2*t36
      t48 = -end(i, 25)*t1 - factors(i, 25)*t40
      t49 = 1 - end(i, 24)*t1 - factors(i, 21)*t39 - factors(i, 24)*t40
      t50 = -factors(i, 10)*t37 - factors(i, 16)*t38 - factors(i, 32)*t48
      t51 = -end(i, 23)*t1 - factors(i, 13)*t37 - factors(i, 19)*t38 - factors(i, 20)*t39 - &
        factors(i, 23)*t40 - factors(i, 33)*t48
      t52 = -t1*t29 - factors(i, 11)*t37 - factors(i, 17)*t38 - factors(i, 27)*t41 - factors(i, &
        29)*t43 - factors(i, 30)*t44 - factors(i, 34)*t48
      t53 = -t1*t30 - factors(i, 12)*t37 - factors(i, 18)*t38 - factors(i, 28)*t41 - factors(i, &
        30)*t43 - factors(i, 31)*t44 - factors(i, 35)*t48
      t54 = next_gain(i, 6, 5) - t1*t36 + factors(i, 9)*t37 + factors(i, 15)*t38 + factors(i, &
        26)*t41 + factors(i, 27)*t43 + factors(i, 28)*t44 - factors(i, 36)*t48
      t55 = next_gain(i, 5, 5) - t1*t35 + factors(i, 22)*t40 + factors(i, 23)*t45 + factors(i, &
        24)*t46 + factors(i, 25)*t47 - factors(i, 37)*t48
      t56 = next_gain(i, 1, 5) - t1*t31 + factors(i, 2)*t37 + factors(i, 3)*t38 + factors(i, &
        4)*t41 + factors(i, 5)*t43 + factors(i, 6)*t44 - factors(i, 38)*t48
      t57 = next_gain(i, 2, 5) - t1*t32 + factors(i, 7)*t37 + factors(i, 8)*t38 + factors(i, &
        9)*t41 + factors(i, 10)*t42 + factors(i, 11)*t43 + factors(i, 12)*t44 + factors(i, &
        13)*t45 - factors(i, 39)*t48
      t58 = next_gain(i, 3, 5) - t1*t33 + factors(i, 8)*t37 + factors(i, 14)*t38 + factors(i, &
        15)*t41 + factors(i, 16)*t42 + factors(i, 17)*t43 + factors(i, 18)*t44 + factors(i, &
        19)*t45 - factors(i, 40)*t48
      t59 = next_gain(i, 4, 5) - t1*t34 + factors(i, 20)*t45 + factors(i, 21)*t46 - factors(i, &
        41)*t48
      factors(i, 42) = t48
      factors(i, 43) = 1/t49
      factors(i, 44) = factors(i, 43)*t50
      factors(i, 45) = factors(i, 43)*t51
      factors(i, 46) = factors(i, 43)*t52
      factors(i, 47) = factors(i, 43)*t53
      factors(i, 48) = factors(i, 43)*t54
      factors(i, 49) = factors(i, 43)*t55
      factors(i, 50) = factors(i, 43)*t56
      factors(i, 51) = factors(i, 43)*t57
      factors(i, 52) = factors(i, 43)*t58
      factors(i, 53) = factors(i, 43)*t59
      t60 = end(i, 5) + end(i, 29)*next_gain(i, 2, 1) + end(i, 30)*next_gain(i, 3, 1)
      t61 = end(i, 6) + end(i, 30)*next_gain(i, 2, 1) + end(i, 31)*next_gain(i, 3, 1)
      t62 = -end(i, 1) - end(i, 5)*next_gain(i, 2, 1) - end(i, 6)*next_gain(i, 3, 1)
      t63 = -end(i, 2) - end(i, 10)*next_gain(i, 1, 1) - end(i, 11)*next_gain(i, 2, 1) - end(i, &
        12)*next_gain(i, 3, 1) - end(i, 13)*next_gain(i, 4, 1)
      t64 = -end(i, 3) - end(i, 16)*next_gain(i, 1, 1) - end(i, 17)*next_gain(i, 2, 1) - end(i, &
        18)*next_gain(i, 3, 1) - end(i, 19)*next_gain(i, 4, 1)
      t65 = -end(i, 20)*next_gain(i, 4, 1) - end(i, 21)*next_gain(i, 5, 1)
      t66 = -end(i, 23)*next_gain(i, 4, 1) - end(i, 24)*next_gain(i, 5, 1) - end(i, &
        25)*next_gain(i, 6, 1)
      t67 = -end(i, 4) - end(i, 27)*next_gain(i, 2, 1) - end(i, 28)*next_gain(i, 3, 1)
      t68 = -t2*t60
      t69 = -t2*t61
      t70 = next_gain(i, 1, 1) - t2*t62
      t71 = next_gain(i, 2, 1) - t2*t63
      t72 = next_gain(i, 3, 1) - t2*t64
      t73 = next_gain(i, 4, 1) - t2*t65
      t74 = next_gain(i, 5, 1) - t2*t66
      t75 = next_gain(i, 6, 1) - t2*t67
      t76 = 1 - factors(i, 10)*t68 - factors(i, 16)*t69
      t77 = -factors(i, 13)*t68 - factors(i, 19)*t69
      t78 = -factors(i, 5) - t1*t60 - factors(i, 11)*t68 - factors(i, 17)*t69 - factors(i, &
        29)*t71 - factors(i, 30)*t72
      t79 = -factors(i, 6) - t1*t61 - factors(i, 12)*t68 - factors(i, 18)*t69 - factors(i, &
        30)*t71 - factors(i, 31)*t72
      t80 = factors(i, 4) + next_gain(i, 6, 1) - t1*t67 + factors(i, 9)*t68 + factors(i, 15)*t69 &
        + factors(i, 27)*t71 + factors(i, 28)*t72
      t81 = next_gain(i, 5, 1) - t1*t66 + factors(i, 23)*t73 + factors(i, 24)*t74 + factors(i, &
        25)*t75
      t82 = factors(i, 1) + next_gain(i, 1, 1) - t1*t62 + factors(i, 2)*t68 + factors(i, 3)*t69 &
        + factors(i, 5)*t71 + factors(i, 6)*t72
      t83 = factors(i, 2) + next_gain(i, 2, 1) - t1*t63 + factors(i, 7)*t68 + factors(i, 8)*t69 &
        + factors(i, 10)*t70 + factors(i, 11)*t71 + factors(i, 12)*t72 + factors(i, 13)*t73
      t84 = factors(i, 3) + next_gain(i, 3, 1) - t1*t64 + factors(i, 8)*t68 + factors(i, 14)*t69 &
        + factors(i, 16)*t70 + factors(i, 17)*t71 + factors(i, 18)*t72 + factors(i, 19)*t73
      t85 = next_gain(i, 4, 1) - t1*t65 + factors(i, 20)*t73 + factors(i, 21)*t74
      factors(i, 54) = 1/t76
      factors(i, 55) = factors(i, 54)*t77
      factors(i, 56) = factors(i, 54)*t78
      factors(i, 57) = factors(i, 54)*t79
      factors(i, 58) = factors(i, 54)*t80
      factors(i, 59) = factors(i, 54)*t81
      factors(i, 60) = factors(i, 54)*t82
      factors(i, 61) = factors(i, 54)*t83
      factors(i, 62) = factors(i, 54)*t84
      factors(i, 63) = factors(i, 54)*t85
      t86 = end(i, 29)*next_gain(i, 2, 4) + end(i, 30)*next_gain(i, 3, 4)
      t87 = end(i, 30)*next_gain(i, 2, 4) + end(i, 31)*next_gain(i, 3, 4)
      t88 = -end(i, 5)*next_gain(i, 2, 4) - end(i, 6)*next_gain(i, 3, 4)
      t89 = -end(i, 10)*next_gain(i, 1, 4) - end(i, 11)*next_gain(i, 2, 4) - end(i, &
        12)*next_gain(i, 3, 4) - end(i, 13)*next_gain(i, 4, 4)
      t90 = -end(i, 16)*next_gain(i, 1, 4) - end(i, 17)*next_gain(i, 2, 4) - end(i, &
        18)*next_gain(i, 3, 4) - end(i, 19)*next_gain(i, 4, 4)
      t91 = -end(i, 20)*next_gain(i, 4, 4) - end(i, 21)*next_gain(i, 5, 4)
      t92 = -end(i, 23)*next_gain(i, 4, 4) - end(i, 24)*next_gain(i, 5, 4) - end(i, &
        25)*next_gain(i, 6, 4)
      t93 = -end(i, 27)*next_gain(i, 2, 4) - end(i, 28)*next_gain(i, 3, 4)
      t94 = -t2*t86
      t95 = -t2*t87
      t96 = 1 - end(i, 20)*t2
      t97 = -end(i, 21)*t2
      t98 = next_gain(i, 1, 4) - t2*t88
      t99 = next_gain(i, 2, 4) - t2*t89
      t100 = next_gain(i, 3, 4) - t2*t90
      t101 = next_gain(i, 4, 4) - t2*t91
      t102 = next_gain(i, 5, 4) - t2*t92
      t103 = next_gain(i, 6, 4) - t2*t93
      t104 = -factors(i, 25)*t97
      t105 = -end(i, 21)*t1 - factors(i, 21)*t96 - factors(i, 24)*t97
      t106 = -factors(i, 10)*t94 - factors(i, 16)*t95 - factors(i, 32)*t104 - factors(i, &
        44)*t105
      t107 = 1 - end(i, 20)*t1 - factors(i, 13)*t94 - factors(i, 19)*t95 - factors(i, 20)*t96 - &
        factors(i, 23)*t97 - factors(i, 33)*t104 - factors(i, 45)*t105 - factors(i, 55)*t106
      t108 = -t1*t86 - factors(i, 11)*t94 - factors(i, 17)*t95 - factors(i, 29)*t99 - factors(i, &
        30)*t100 - factors(i, 34)*t104 - factors(i, 46)*t105 - factors(i, 56)*t106
      t109 = -t1*t87 - factors(i, 12)*t94 - factors(i, 18)*t95 - factors(i, 30)*t99 - factors(i, &
        31)*t100 - factors(i, 35)*t104 - factors(i, 47)*t105 - factors(i, 57)*t106
      t110 = next_gain(i, 6, 4) - t1*t93 + factors(i, 9)*t94 + factors(i, 15)*t95 + factors(i, &
        27)*t99 + factors(i, 28)*t100 - factors(i, 36)*t104 - factors(i, 48)*t105 - factors(i, &
        58)*t106
      t111 = next_gain(i, 5, 4) - t1*t92 + factors(i, 22)*t97 + factors(i, 23)*t101 + factors(i, &
        24)*t102 + factors(i, 25)*t103 - factors(i, 37)*t104 - factors(i, 49)*t105 - factors(i, &
        59)*t106
      t112 = next_gain(i, 1, 4) - t1*t88 + factors(i, 2)*t94 + factors(i, 3)*t95 + factors(i, &
        5)*t99 + factors(i, 6)*t100 - factors(i, 38)*t104 - factors(i, 50)*t105 - factors(i, &
        60)*t106
      t113 = next_gain(i, 2, 4) - t1*t89 + factors(i, 7)*t94 + factors(i, 8)*t95 + factors(i, &
        10)*t98 + factors(i, 11)*t99 + factors(i, 12)*t100 + factors(i, 13)*t101 - factors(i, &
        39)*t104 - factors(i, 51)*t105 - factors(i, 61)*t106
      t114 = next_gain(i, 3, 4) - t1*t90 + factors(i, 8)*t94 + factors(i, 14)*t95 + factors(i, &
        16)*t98 + factors(i, 17)*t99 + factors(i, 18)*t100 + factors(i, 19)*t101 - factors(i, &
        40)*t104 - factors(i, 52)*t105 - factors(i, 62)*t106
      t115 = next_gain(i, 4, 4) - t1*t91 + factors(i, 20)*t101 + factors(i, 21)*t102 - &
        factors(i, 41)*t104 - factors(i, 53)*t105 - factors(i, 63)*t106
      factors(i, 64) = t104
      factors(i, 65) = t105
      factors(i, 66) = t106
      factors(i, 67) = 1/t107
      factors(i, 68) = factors(i, 67)*t108
      factors(i, 69) = factors(i, 67)*t109
      factors(i, 70) = factors(i, 67)*t110
      factors(i, 71) = factors(i, 67)*t111
      factors(i, 72) = factors(i, 67)*t112
      factors(i, 73) = factors(i, 67)*t113
      factors(i, 74) = factors(i, 67)*t114
      factors(i, 75) = factors(i, 67)*t115
      t116 = end(i, 11) + end(i, 29)*next_gain(i, 2, 2) + end(i, 30)*next_gain(i, 3, 2)
      t117 = end(i, 12) + end(i, 30)*next_gain(i, 2, 2) + end(i, 31)*next_gain(i, 3, 2)
      t118 = -end(i, 2) - end(i, 5)*next_gain(i, 2, 2) - end(i, 6)*next_gain(i, 3, 2)
      t119 = -end(i, 7) - end(i, 10)*next_gain(i, 1, 2) - end(i, 11)*next_gain(i, 2, 2) - end(i, &
        12)*next_gain(i, 3, 2) - end(i, 13)*next_gain(i, 4, 2)
      t120 = -end(i, 8) - end(i, 16)*next_gain(i, 1, 2) - end(i, 17)*next_gain(i, 2, 2) - end(i, &
        18)*next_gain(i, 3, 2) - end(i, 19)*next_gain(i, 4, 2)
      t121 = -end(i, 20)*next_gain(i, 4, 2) - end(i, 21)*next_gain(i, 5, 2)
      t122 = -end(i, 23)*next_gain(i, 4, 2) - end(i, 24)*next_gain(i, 5, 2) - end(i, &
        25)*next_gain(i, 6, 2)
      t123 = -end(i, 9) - end(i, 27)*next_gain(i, 2, 2) - end(i, 28)*next_gain(i, 3, 2)
      t124 = -end(i, 10)*t2
      t125 = 1 - t116*t2
      t126 = -t117*t2
      t127 = -end(i, 13)*t2
      t128 = next_gain(i, 1, 2) - t118*t2
      t129 = next_gain(i, 2, 2) - t119*t2
      t130 = next_gain(i, 3, 2) - t120*t2
      t131 = next_gain(i, 4, 2) - t121*t2
      t132 = next_gain(i, 5, 2) - t122*t2
      t133 = next_gain(i, 6, 2) - t123*t2
      t134 = -factors(i, 21)*t127
      t135 = -end(i, 10)*t1 - factors(i, 10)*t125 - factors(i, 16)*t126 - factors(i, 44)*t134
      t136 = -end(i, 13)*t1 - factors(i, 13)*t125 - factors(i, 19)*t126 - factors(i, 20)*t127 - &
        factors(i, 45)*t134 - factors(i, 55)*t135
      t137 = 1 - t1*t116 - factors(i, 5)*t124 - factors(i, 11)*t125 - factors(i, 17)*t126 - &
        factors(i, 29)*t129 - factors(i, 30)*t130 - factors(i, 46)*t134 - factors(i, 56)*t135 - &
        factors(i, 68)*t136
      t138 = -t1*t117 - factors(i, 6)*t124 - factors(i, 12)*t125 - factors(i, 18)*t126 - &
        factors(i, 30)*t129 - factors(i, 31)*t130 - factors(i, 47)*t134 - factors(i, 57)*t135 - &
        factors(i, 69)*t136
      t139 = next_gain(i, 6, 2) - t1*t123 + factors(i, 4)*t124 + factors(i, 9)*t125 + factors(i, &
        15)*t126 + factors(i, 27)*t129 + factors(i, 28)*t130 - factors(i, 48)*t134 - factors(i, &
        58)*t135 - factors(i, 70)*t136
      t140 = next_gain(i, 5, 2) - t1*t122 + factors(i, 23)*t131 + factors(i, 24)*t132 + &
        factors(i, 25)*t133 - factors(i, 49)*t134 - factors(i, 59)*t135 - factors(i, 71)*t136
      t141 = next_gain(i, 1, 2) - t1*t118 + factors(i, 1)*t124 + factors(i, 2)*t125 + factors(i, &
        3)*t126 + factors(i, 5)*t129 + factors(i, 6)*t130 - factors(i, 50)*t134 - factors(i, &
        60)*t135 - factors(i, 72)*t136
      t142 = next_gain(i, 2, 2) - t1*t119 + factors(i, 2)*t124 + factors(i, 7)*t125 + factors(i, &
        8)*t126 + factors(i, 10)*t128 + factors(i, 11)*t129 + factors(i, 12)*t130 + factors(i, &
        13)*t131 - factors(i, 51)*t134 - factors(i, 61)*t135 - factors(i, 73)*t136
      t143 = next_gain(i, 3, 2) - t1*t120 + factors(i, 3)*t124 + factors(i, 8)*t125 + factors(i, &
        14)*t126 + factors(i, 16)*t128 + factors(i, 17)*t129 + factors(i, 18)*t130 + factors(i, &
        19)*t131 - factors(i, 52)*t134 - factors(i, 62)*t135 - factors(i, 74)*t136
      t144 = next_gain(i, 4, 2) - t1*t121 + factors(i, 20)*t131 + factors(i, 21)*t132 - &
        factors(i, 53)*t134 - factors(i, 63)*t135 - factors(i, 75)*t136
      factors(i, 76) = t134
      factors(i, 77) = t135
      factors(i, 78) = t136
      factors(i, 79) = 1/t137
      factors(i, 80) = factors(i, 79)*t138
      factors(i, 81) = factors(i, 79)*t139
      factors(i, 82) = factors(i, 79)*t140
      factors(i, 83) = factors(i, 79)*t141
      factors(i, 84) = factors(i, 79)*t142
      factors(i, 85) = factors(i, 79)*t143
      factors(i, 86) = factors(i, 79)*t144
      t145 = end(i, 17) + end(i, 29)*next_gain(i, 2, 3) + end(i, 30)*next_gain(i, 3, 3)
      t146 = end(i, 18) + end(i, 30)*next_gain(i, 2, 3) + end(i, 31)*next_gain(i, 3, 3)
      t147 = -end(i, 3) - end(i, 5)*next_gain(i, 2, 3) - end(i, 6)*next_gain(i, 3, 3)
      t148 = -end(i, 8) - end(i, 10)*next_gain(i, 1, 3) - end(i, 11)*next_gain(i, 2, 3) - end(i, &
        12)*next_gain(i, 3, 3) - end(i, 13)*next_gain(i, 4, 3)
      t149 = -end(i, 14) - end(i, 16)*next_gain(i, 1, 3) - end(i, 17)*next_gain(i, 2, 3) - &
        end(i, 18)*next_gain(i, 3, 3) - end(i, 19)*next_gain(i, 4, 3)
      t150 = -end(i, 20)*next_gain(i, 4, 3) - end(i, 21)*next_gain(i, 5, 3)
      t151 = -end(i, 23)*next_gain(i, 4, 3) - end(i, 24)*next_gain(i, 5, 3) - end(i, &
        25)*next_gain(i, 6, 3)
      t152 = -end(i, 15) - end(i, 27)*next_gain(i, 2, 3) - end(i, 28)*next_gain(i, 3, 3)
      t153 = -end(i, 16)*t2
      t154 = -t145*t2
      t155 = 1 - t146*t2
      t156 = -end(i, 19)*t2
      t157 = next_gain(i, 1, 3) - t147*t2
      t158 = next_gain(i, 2, 3) - t148*t2
      t159 = next_gain(i, 3, 3) - t149*t2
      t160 = next_gain(i, 4, 3) - t150*t2
      t161 = next_gain(i, 5, 3) - t151*t2
      t162 = next_gain(i, 6, 3) - t152*t2
      t163 = -factors(i, 21)*t156
      t164 = -end(i, 16)*t1 - factors(i, 10)*t154 - factors(i, 16)*t155 - factors(i, 44)*t163
      t165 = -end(i, 19)*t1 - factors(i, 13)*t154 - factors(i, 19)*t155 - factors(i, 20)*t156 - &
        factors(i, 45)*t163 - factors(i, 55)*t164
      t166 = -t1*t145 - factors(i, 5)*t153 - factors(i, 11)*t154 - factors(i, 17)*t155 - &
        factors(i, 29)*t158 - factors(i, 30)*t159 - factors(i, 46)*t163 - factors(i, 56)*t164 - &
        factors(i, 68)*t165
      t167 = 1 - t1*t146 - factors(i, 6)*t153 - factors(i, 12)*t154 - factors(i, 18)*t155 - &
        factors(i, 30)*t158 - factors(i, 31)*t159 - factors(i, 47)*t163 - factors(i, 57)*t164 - &
        factors(i, 69)*t165 - factors(i, 80)*t166
      t168 = next_gain(i, 6, 3) - t1*t152 + factors(i, 4)*t153 + factors(i, 9)*t154 + factors(i, &
        15)*t155 + factors(i, 27)*t158 + factors(i, 28)*t159 - factors(i, 48)*t163 - factors(i, &
        58)*t164 - factors(i, 70)*t165 - factors(i, 81)*t166
      t169 = next_gain(i, 5, 3) - t1*t151 + factors(i, 23)*t160 + factors(i, 24)*t161 + &
        factors(i, 25)*t162 - factors(i, 49)*t163 - factors(i, 59)*t164 - factors(i, 71)*t165 - &
        factors(i, 82)*t166
      t170 = next_gain(i, 1, 3) - t1*t147 + factors(i, 1)*t153 + factors(i, 2)*t154 + factors(i, &
        3)*t155 + factors(i, 5)*t158 + factors(i, 6)*t159 - factors(i, 50)*t163 - factors(i, &
        60)*t164 - factors(i, 72)*t165 - factors(i, 83)*t166
      t171 = next_gain(i, 2, 3) - t1*t148 + factors(i, 2)*t153 + factors(i, 7)*t154 + factors(i, &
        8)*t155 + factors(i, 10)*t157 + factors(i, 11)*t158 + factors(i, 12)*t159 + factors(i, &
        13)*t160 - factors(i, 51)*t163 - factors(i, 61)*t164 - factors(i, 73)*t165 - factors(i, &
        84)*t166
      t172 = next_gain(i, 3, 3) - t1*t149 + factors(i, 3)*t153 + factors(i, 8)*t154 + factors(i, &
        14)*t155 + factors(i, 16)*t157 + factors(i, 17)*t158 + factors(i, 18)*t159 + factors(i, &
        19)*t160 - factors(i, 52)*t163 - factors(i, 62)*t164 - factors(i, 74)*t165 - factors(i, &
        85)*t166
      t173 = next_gain(i, 4, 3) - t1*t150 + factors(i, 20)*t160 + factors(i, 21)*t161 - &
        factors(i, 53)*t163 - factors(i, 63)*t164 - factors(i, 75)*t165 - factors(i, 86)*t166
      factors(i, 87) = t163
      factors(i, 88) = t164
      factors(i, 89) = t165
      factors(i, 90) = t166
      factors(i, 91) = 1/t167
      factors(i, 92) = factors(i, 91)*t168
      factors(i, 93) = factors(i, 91)*t169
      factors(i, 94) = factors(i, 91)*t170
      factors(i, 95) = factors(i, 91)*t171
      factors(i, 96) = factors(i, 91)*t172
      factors(i, 97) = factors(i, 91)*t173
      t174 = -start(i, 25)*t2
      t175 = factors(i, 25) + start(i, 25)*t1 + factors(i, 24)*t174
      t176 = factors(i, 21)*t174
      factors(i, 98) = -t175
      factors(i, 99) = -t176
      t177 = -start(i, 21)*t2
      t178 = 1 - start(i, 24)*t2
      t179 = -1 + start(i, 24)*t1 + factors(i, 23)*t177 + factors(i, 24)*t178
      t180 = factors(i, 13)*t177
      t181 = factors(i, 19)*t177
      t182 = start(i, 21)*t1 + factors(i, 20)*t177 + factors(i, 21)*t178
      factors(i, 100) = 1/t179
      factors(i, 101) = factors(i, 100)*t180
      factors(i, 102) = factors(i, 100)*t181
      factors(i, 103) = factors(i, 100)*t182
      t183 = -start(i, 10)*t2
      t184 = -start(i, 16)*t2
      t185 = -factors(i, 29)*t183 - factors(i, 30)*t184
      t186 = -factors(i, 30)*t183 - factors(i, 31)*t184 - factors(i, 80)*t185
      t187 = factors(i, 27)*t183 + factors(i, 28)*t184 - factors(i, 81)*t185 - factors(i, &
        92)*t186
      t188 = -factors(i, 82)*t185 - factors(i, 93)*t186 - factors(i, 98)*t187
      t189 = -1 + factors(i, 5)*t183 + factors(i, 6)*t184 - factors(i, 83)*t185 - factors(i, &
        94)*t186
      t190 = factors(i, 10) + start(i, 10)*t1 + factors(i, 11)*t183 + factors(i, 12)*t184 - &
        factors(i, 84)*t185 - factors(i, 95)*t186 - factors(i, 101)*t188
      t191 = factors(i, 16) + start(i, 16)*t1 + factors(i, 17)*t183 + factors(i, 18)*t184 - &
        factors(i, 85)*t185 - factors(i, 96)*t186 - factors(i, 102)*t188
      t192 = -factors(i, 86)*t185 - factors(i, 97)*t186 - factors(i, 99)*t187 - factors(i, &
        103)*t188
      factors(i, 104) = t185
      factors(i, 105) = t186
      factors(i, 106) = t187
      factors(i, 107) = t188
      factors(i, 108) = 1/t189
      factors(i, 109) = factors(i, 108)*t190
      factors(i, 110) = factors(i, 108)*t191
      factors(i, 111) = factors(i, 108)*t192
      t193 = start(i, 29)*t2
      t194 = start(i, 30)*t2
      t195 = -start(i, 5)*t2
      t196 = 1 - start(i, 11)*t2
      t197 = -start(i, 17)*t2
      t198 = -start(i, 27)*t2
      t199 = -factors(i, 10)*t193 - factors(i, 16)*t194
      t200 = -factors(i, 13)*t193 - factors(i, 19)*t194 - factors(i, 55)*t199
      t201 = -start(i, 29)*t1 - factors(i, 11)*t193 - factors(i, 17)*t194 - factors(i, 29)*t196 &
        - factors(i, 30)*t197 - factors(i, 56)*t199 - factors(i, 68)*t200
      t202 = -start(i, 30)*t1 - factors(i, 12)*t193 - factors(i, 18)*t194 - factors(i, 30)*t196 &
        - factors(i, 31)*t197 - factors(i, 57)*t199 - factors(i, 69)*t200 - factors(i, 80)*t201
      t203 = start(i, 27)*t1 + factors(i, 9)*t193 + factors(i, 15)*t194 + factors(i, 27)*t196 + &
        factors(i, 28)*t197 - factors(i, 58)*t199 - factors(i, 70)*t200 - factors(i, 81)*t201 - &
        factors(i, 92)*t202
      t204 = factors(i, 25)*t198 - factors(i, 59)*t199 - factors(i, 71)*t200 - factors(i, &
        82)*t201 - factors(i, 93)*t202 - factors(i, 98)*t203
      t205 = start(i, 5)*t1 + factors(i, 2)*t193 + factors(i, 3)*t194 + factors(i, 5)*t196 + &
        factors(i, 6)*t197 - factors(i, 60)*t199 - factors(i, 72)*t200 - factors(i, 83)*t201 - &
        factors(i, 94)*t202
      t206 = -1 + start(i, 11)*t1 + factors(i, 7)*t193 + factors(i, 8)*t194 + factors(i, &
        10)*t195 + factors(i, 11)*t196 + factors(i, 12)*t197 - factors(i, 61)*t199 - factors(i, &
        73)*t200 - factors(i, 84)*t201 - factors(i, 95)*t202 - factors(i, 101)*t204 - factors(i, &
        109)*t205
      t207 = start(i, 17)*t1 + factors(i, 8)*t193 + factors(i, 14)*t194 + factors(i, 16)*t195 + &
        factors(i, 17)*t196 + factors(i, 18)*t197 - factors(i, 62)*t199 - factors(i, 74)*t200 - &
        factors(i, 85)*t201 - factors(i, 96)*t202 - factors(i, 102)*t204 - factors(i, 110)*t205
      t208 = -factors(i, 63)*t199 - factors(i, 75)*t200 - factors(i, 86)*t201 - factors(i, &
        97)*t202 - factors(i, 99)*t203 - factors(i, 103)*t204 - factors(i, 111)*t205
      factors(i, 112) = t199
      factors(i, 113) = t200
      factors(i, 114) = t201
      factors(i, 115) = t202
      factors(i, 116) = t203
      factors(i, 117) = t204
      factors(i, 118) = t205
      factors(i, 119) = 1/t206
      factors(i, 120) = factors(i, 119)*t207
      factors(i, 121) = factors(i, 119)*t208
      t209 = start(i, 30)*t2
      t210 = start(i, 31)*t2
      t211 = -start(i, 6)*t2
      t212 = -start(i, 12)*t2
      t213 = 1 - start(i, 18)*t2
      t214 = -start(i, 28)*t2
      t215 = -factors(i, 10)*t209 - factors(i, 16)*t210
      t216 = -factors(i, 13)*t209 - factors(i, 19)*t210 - factors(i, 55)*t215
      t217 = -start(i, 30)*t1 - factors(i, 11)*t209 - factors(i, 17)*t210 - factors(i, 29)*t212 &
        - factors(i, 30)*t213 - factors(i, 56)*t215 - factors(i, 68)*t216
      t218 = -start(i, 31)*t1 - factors(i, 12)*t209 - factors(i, 18)*t210 - factors(i, 30)*t212 &
        - factors(i, 31)*t213 - factors(i, 57)*t215 - factors(i, 69)*t216 - factors(i, 80)*t217
      t219 = start(i, 28)*t1 + factors(i, 9)*t209 + factors(i, 15)*t210 + factors(i, 27)*t212 + &
        factors(i, 28)*t213 - factors(i, 58)*t215 - factors(i, 70)*t216 - factors(i, 81)*t217 - &
        factors(i, 92)*t218
      t220 = factors(i, 25)*t214 - factors(i, 59)*t215 - factors(i, 71)*t216 - factors(i, &
        82)*t217 - factors(i, 93)*t218 - factors(i, 98)*t219
      t221 = start(i, 6)*t1 + factors(i, 2)*t209 + factors(i, 3)*t210 + factors(i, 5)*t212 + &
        factors(i, 6)*t213 - factors(i, 60)*t215 - factors(i, 72)*t216 - factors(i, 83)*t217 - &
        factors(i, 94)*t218
      t222 = start(i, 12)*t1 + factors(i, 7)*t209 + factors(i, 8)*t210 + factors(i, 10)*t211 + &
        factors(i, 11)*t212 + factors(i, 12)*t213 - factors(i, 61)*t215 - factors(i, 73)*t216 - &
        factors(i, 84)*t217 - factors(i, 95)*t218 - factors(i, 101)*t220 - factors(i, 109)*t221
      t223 = -1 + start(i, 18)*t1 + factors(i, 8)*t209 + factors(i, 14)*t210 + factors(i, &
        16)*t211 + factors(i, 17)*t212 + factors(i, 18)*t213 - factors(i, 62)*t215 - factors(i, &
        74)*t216 - factors(i, 85)*t217 - factors(i, 96)*t218 - factors(i, 102)*t220 - factors(i, &
        110)*t221 - factors(i, 120)*t222
      t224 = -factors(i, 63)*t215 - factors(i, 75)*t216 - factors(i, 86)*t217 - factors(i, &
        97)*t218 - factors(i, 99)*t219 - factors(i, 103)*t220 - factors(i, 111)*t221 - &
        factors(i, 121)*t222
      factors(i, 122) = t215
      factors(i, 123) = t216
      factors(i, 124) = t217
      factors(i, 125) = t218
      factors(i, 126) = t219
      factors(i, 127) = t220
      factors(i, 128) = t221
      factors(i, 129) = t222
      factors(i, 130) = 1/t223
      factors(i, 131) = factors(i, 130)*t224
      t225 = -start(i, 13)*t2
      t226 = -start(i, 19)*t2
      t227 = 1 - start(i, 20)*t2
      t228 = -start(i, 23)*t2
      t229 = -factors(i, 29)*t225 - factors(i, 30)*t226
      t230 = -factors(i, 30)*t225 - factors(i, 31)*t226 - factors(i, 80)*t229
      t231 = factors(i, 27)*t225 + factors(i, 28)*t226 - factors(i, 81)*t229 - factors(i, &
        92)*t230
      t232 = start(i, 23)*t1 + factors(i, 23)*t227 + factors(i, 24)*t228 - factors(i, 82)*t229 - &
        factors(i, 93)*t230 - factors(i, 98)*t231
      t233 = factors(i, 5)*t225 + factors(i, 6)*t226 - factors(i, 83)*t229 - factors(i, 94)*t230
      t234 = start(i, 13)*t1 + factors(i, 11)*t225 + factors(i, 12)*t226 + factors(i, 13)*t227 - &
        factors(i, 84)*t229 - factors(i, 95)*t230 - factors(i, 101)*t232 - factors(i, 109)*t233
      t235 = start(i, 19)*t1 + factors(i, 17)*t225 + factors(i, 18)*t226 + factors(i, 19)*t227 - &
        factors(i, 85)*t229 - factors(i, 96)*t230 - factors(i, 102)*t232 - factors(i, 110)*t233 &
        - factors(i, 120)*t234
      t236 = -1 + start(i, 20)*t1 + factors(i, 20)*t227 + factors(i, 21)*t228 - factors(i, &
        86)*t229 - factors(i, 97)*t230 - factors(i, 99)*t231 - factors(i, 103)*t232 - factors(i, &
        111)*t233 - factors(i, 121)*t234 - factors(i, 131)*t235
      factors(i, 132) = t229
      factors(i, 133) = t230
      factors(i, 134) = t231
      factors(i, 135) = t232
      factors(i, 136) = t233
      factors(i, 137) = t234
      factors(i, 138) = t235
      factors(i, 139) = 1/t236
      t237 = sign(1.0_lp, 1.0_lp)
      t238 = sign(1.0_lp, factors(i, 43)*t237)
      t239 = sign(1.0_lp, factors(i, 54)*t238)
      t240 = sign(1.0_lp, factors(i, 67)*t239)
      t241 = sign(1.0_lp, factors(i, 79)*t240)
      t242 = sign(1.0_lp, factors(i, 91)*t241)
      t243 = sign(1.0_lp, -t242)
      t244 = sign(1.0_lp, factors(i, 100)*t243)
      t245 = sign(1.0_lp, factors(i, 108)*t244)
      t246 = sign(1.0_lp, factors(i, 119)*t245)
      t247 = sign(1.0_lp, factors(i, 130)*t246)
      t248 = sign(1.0_lp, factors(i, 139)*t247)
      determinant_sign(i) = t248
      t249 = start(i, 5)*t2
      t250 = start(i, 6)*t2
      t251 = -start(i, 1)*t2
      t252 = -start(i, 2)*t2
      t253 = -start(i, 3)*t2
      t254 = -start(i, 4)*t2
      t255 = 1 + factors(i, 10)*t249 + factors(i, 16)*t250
      t256 = factors(i, 13)*t249 + factors(i, 19)*t250 - factors(i, 55)*t255
      t257 = factors(i, 5) + start(i, 5)*t1 + factors(i, 11)*t249 + factors(i, 17)*t250 + &
        factors(i, 29)*t252 + factors(i, 30)*t253 - factors(i, 56)*t255 - factors(i, 68)*t256
      t258 = factors(i, 6) + start(i, 6)*t1 + factors(i, 12)*t249 + factors(i, 18)*t250 + &
        factors(i, 30)*t252 + factors(i, 31)*t253 - factors(i, 57)*t255 - factors(i, 69)*t256 - &
        factors(i, 80)*t257
      t259 = -factors(i, 4) - start(i, 4)*t1 - factors(i, 9)*t249 - factors(i, 15)*t250 - &
        factors(i, 27)*t252 - factors(i, 28)*t253 - factors(i, 58)*t255 - factors(i, 70)*t256 - &
        factors(i, 81)*t257 - factors(i, 92)*t258
      t260 = -factors(i, 25)*t254 - factors(i, 59)*t255 - factors(i, 71)*t256 - factors(i, &
        82)*t257 - factors(i, 93)*t258 - factors(i, 98)*t259
      t261 = -factors(i, 1) - start(i, 1)*t1 - factors(i, 2)*t249 - factors(i, 3)*t250 - &
        factors(i, 5)*t252 - factors(i, 6)*t253 - factors(i, 60)*t255 - factors(i, 72)*t256 - &
        factors(i, 83)*t257 - factors(i, 94)*t258
      t262 = -factors(i, 2) - start(i, 2)*t1 - factors(i, 7)*t249 - factors(i, 8)*t250 - &
        factors(i, 10)*t251 - factors(i, 11)*t252 - factors(i, 12)*t253 - factors(i, 61)*t255 - &
        factors(i, 73)*t256 - factors(i, 84)*t257 - factors(i, 95)*t258 - factors(i, 101)*t260 - &
        factors(i, 109)*t261
      t263 = -factors(i, 3) - start(i, 3)*t1 - factors(i, 8)*t249 - factors(i, 14)*t250 - &
        factors(i, 16)*t251 - factors(i, 17)*t252 - factors(i, 18)*t253 - factors(i, 62)*t255 - &
        factors(i, 74)*t256 - factors(i, 85)*t257 - factors(i, 96)*t258 - factors(i, 102)*t260 - &
        factors(i, 110)*t261 - factors(i, 120)*t262
      t264 = -factors(i, 63)*t255 - factors(i, 75)*t256 - factors(i, 86)*t257 - factors(i, &
        97)*t258 - factors(i, 99)*t259 - factors(i, 103)*t260 - factors(i, 111)*t261 - &
        factors(i, 121)*t262 - factors(i, 131)*t263
      factors(i, 140) = t255
      factors(i, 141) = t257
      factors(i, 142) = t258
      factors(i, 143) = t256
      t265 = factors(i, 139)*t264
      t266 = t263 - factors(i, 138)*t265
      t267 = factors(i, 130)*t266
      t268 = t262 - factors(i, 137)*t265 - factors(i, 129)*t267
      t269 = factors(i, 119)*t268
      t270 = t261 - factors(i, 136)*t265 - factors(i, 128)*t267 - factors(i, 118)*t269
      t271 = factors(i, 108)*t270
      t272 = t260 - factors(i, 135)*t265 - factors(i, 127)*t267 - factors(i, 117)*t269 - &
        factors(i, 107)*t271
      t273 = factors(i, 100)*t272
      t274 = t259 - factors(i, 134)*t265 - factors(i, 126)*t267 - factors(i, 116)*t269 - &
        factors(i, 106)*t271
      gain(i, 1, 1) = t271
      gain(i, 2, 1) = t269
      gain(i, 3, 1) = t267
      gain(i, 4, 1) = t265
      gain(i, 5, 1) = t273
      gain(i, 6, 1) = -t274
      t275 = start(i, 10)*t2
      t276 = 1 + start(i, 11)*t2
      t277 = start(i, 12)*t2
      t278 = start(i, 13)*t2
      t279 = -start(i, 2)*t2
      t280 = -start(i, 7)*t2
      t281 = -start(i, 8)*t2
      t282 = -start(i, 9)*t2
      t283 = factors(i, 21)*t278
      t284 = start(i, 10)*t1 + factors(i, 10)*t276 + factors(i, 16)*t277 - factors(i, 44)*t283
      t285 = start(i, 13)*t1 + factors(i, 13)*t276 + factors(i, 19)*t277 + factors(i, 20)*t278 - &
        factors(i, 45)*t283 - factors(i, 55)*t284
      t286 = 1 + start(i, 11)*t1 + factors(i, 5)*t275 + factors(i, 11)*t276 + factors(i, &
        17)*t277 + factors(i, 29)*t280 + factors(i, 30)*t281 - factors(i, 46)*t283 - factors(i, &
        56)*t284 - factors(i, 68)*t285
      t287 = start(i, 12)*t1 + factors(i, 6)*t275 + factors(i, 12)*t276 + factors(i, 18)*t277 + &
        factors(i, 30)*t280 + factors(i, 31)*t281 - factors(i, 47)*t283 - factors(i, 57)*t284 - &
        factors(i, 69)*t285 - factors(i, 80)*t286
      t288 = -start(i, 9)*t1 - factors(i, 4)*t275 - factors(i, 9)*t276 - factors(i, 15)*t277 - &
        factors(i, 27)*t280 - factors(i, 28)*t281 - factors(i, 48)*t283 - factors(i, 58)*t284 - &
        factors(i, 70)*t285 - factors(i, 81)*t286 - factors(i, 92)*t287
      t289 = -factors(i, 25)*t282 - factors(i, 49)*t283 - factors(i, 59)*t284 - factors(i, &
        71)*t285 - factors(i, 82)*t286 - factors(i, 93)*t287 - factors(i, 98)*t288
      t290 = -start(i, 2)*t1 - factors(i, 1)*t275 - factors(i, 2)*t276 - factors(i, 3)*t277 - &
        factors(i, 5)*t280 - factors(i, 6)*t281 - factors(i, 50)*t283 - factors(i, 60)*t284 - &
        factors(i, 72)*t285 - factors(i, 83)*t286 - factors(i, 94)*t287
      t291 = -start(i, 7)*t1 - factors(i, 2)*t275 - factors(i, 7)*t276 - factors(i, 8)*t277 - &
        factors(i, 10)*t279 - factors(i, 11)*t280 - factors(i, 12)*t281 - factors(i, 51)*t283 - &
        factors(i, 61)*t284 - factors(i, 73)*t285 - factors(i, 84)*t286 - factors(i, 95)*t287 - &
        factors(i, 101)*t289 - factors(i, 109)*t290
      t292 = -start(i, 8)*t1 - factors(i, 3)*t275 - factors(i, 8)*t276 - factors(i, 14)*t277 - &
        factors(i, 16)*t279 - factors(i, 17)*t280 - factors(i, 18)*t281 - factors(i, 52)*t283 - &
        factors(i, 62)*t284 - factors(i, 74)*t285 - factors(i, 85)*t286 - factors(i, 96)*t287 - &
        factors(i, 102)*t289 - factors(i, 110)*t290 - factors(i, 120)*t291
      t293 = -factors(i, 53)*t283 - factors(i, 63)*t284 - factors(i, 75)*t285 - factors(i, &
        86)*t286 - factors(i, 97)*t287 - factors(i, 99)*t288 - factors(i, 103)*t289 - factors(i, &
        111)*t290 - factors(i, 121)*t291 - factors(i, 131)*t292
      factors(i, 144) = t284
      factors(i, 145) = t286
      factors(i, 146) = t287
      factors(i, 147) = t285
      factors(i, 148) = t283
      t294 = factors(i, 139)*t293
      t295 = t292 - factors(i, 138)*t294
      t296 = factors(i, 130)*t295
      t297 = t291 - factors(i, 137)*t294 - factors(i, 129)*t296
      t298 = factors(i, 119)*t297
      t299 = t290 - factors(i, 136)*t294 - factors(i, 128)*t296 - factors(i, 118)*t298
      t300 = factors(i, 108)*t299
      t301 = t289 - factors(i, 135)*t294 - factors(i, 127)*t296 - factors(i, 117)*t298 - &
        factors(i, 107)*t300
      t302 = factors(i, 100)*t301
      t303 = t288 - factors(i, 134)*t294 - factors(i, 126)*t296 - factors(i, 116)*t298 - &
        factors(i, 106)*t300
      gain(i, 1, 2) = t300
      gain(i, 2, 2) = t298
      gain(i, 3, 2) = t296
      gain(i, 4, 2) = t294
      gain(i, 5, 2) = t302
      gain(i, 6, 2) = -t303
      t304 = start(i, 16)*t2
      t305 = start(i, 17)*t2
      t306 = 1 + start(i, 18)*t2
      t307 = start(i, 19)*t2
      t308 = -start(i, 3)*t2
      t309 = -start(i, 8)*t2
      t310 = -start(i, 14)*t2
      t311 = -start(i, 15)*t2
      t312 = factors(i, 21)*t307
      t313 = start(i, 16)*t1 + factors(i, 10)*t305 + factors(i, 16)*t306 - factors(i, 44)*t312
      t314 = start(i, 19)*t1 + factors(i, 13)*t305 + factors(i, 19)*t306 + factors(i, 20)*t307 - &
        factors(i, 45)*t312 - factors(i, 55)*t313
      t315 = start(i, 17)*t1 + factors(i, 5)*t304 + factors(i, 11)*t305 + factors(i, 17)*t306 + &
        factors(i, 29)*t309 + factors(i, 30)*t310 - factors(i, 46)*t312 - factors(i, 56)*t313 - &
        factors(i, 68)*t314
      t316 = 1 + start(i, 18)*t1 + factors(i, 6)*t304 + factors(i, 12)*t305 + factors(i, &
        18)*t306 + factors(i, 30)*t309 + factors(i, 31)*t310 - factors(i, 47)*t312 - factors(i, &
        57)*t313 - factors(i, 69)*t314 - factors(i, 80)*t315
      t317 = -start(i, 15)*t1 - factors(i, 4)*t304 - factors(i, 9)*t305 - factors(i, 15)*t306 - &
        factors(i, 27)*t309 - factors(i, 28)*t310 - factors(i, 48)*t312 - factors(i, 58)*t313 - &
        factors(i, 70)*t314 - factors(i, 81)*t315 - factors(i, 92)*t316
      t318 = -factors(i, 25)*t311 - factors(i, 49)*t312 - factors(i, 59)*t313 - factors(i, &
        71)*t314 - factors(i, 82)*t315 - factors(i, 93)*t316 - factors(i, 98)*t317
      t319 = -start(i, 3)*t1 - factors(i, 1)*t304 - factors(i, 2)*t305 - factors(i, 3)*t306 - &
        factors(i, 5)*t309 - factors(i, 6)*t310 - factors(i, 50)*t312 - factors(i, 60)*t313 - &
        factors(i, 72)*t314 - factors(i, 83)*t315 - factors(i, 94)*t316
      t320 = -start(i, 8)*t1 - factors(i, 2)*t304 - factors(i, 7)*t305 - factors(i, 8)*t306 - &
        factors(i, 10)*t308 - factors(i, 11)*t309 - factors(i, 12)*t310 - factors(i, 51)*t312 - &
        factors(i, 61)*t313 - factors(i, 73)*t314 - factors(i, 84)*t315 - factors(i, 95)*t316 - &
        factors(i, 101)*t318 - factors(i, 109)*t319
      t321 = -start(i, 14)*t1 - factors(i, 3)*t304 - factors(i, 8)*t305 - factors(i, 14)*t306 - &
        factors(i, 16)*t308 - factors(i, 17)*t309 - factors(i, 18)*t310 - factors(i, 52)*t312 - &
        factors(i, 62)*t313 - factors(i, 74)*t314 - factors(i, 85)*t315 - factors(i, 96)*t316 - &
        factors(i, 102)*t318 - factors(i, 110)*t319 - factors(i, 120)*t320
      t322 = -factors(i, 53)*t312 - factors(i, 63)*t313 - factors(i, 75)*t314 - factors(i, &
        86)*t315 - factors(i, 97)*t316 - factors(i, 99)*t317 - factors(i, 103)*t318 - factors(i, &
        111)*t319 - factors(i, 121)*t320 - factors(i, 131)*t321
      factors(i, 149) = t313
      factors(i, 150) = t315
      factors(i, 151) = t316
      factors(i, 152) = t314
      factors(i, 153) = t312
      t323 = factors(i, 139)*t322
      t324 = t321 - factors(i, 138)*t323
      t325 = factors(i, 130)*t324
      t326 = t320 - factors(i, 137)*t323 - factors(i, 129)*t325
      t327 = factors(i, 119)*t326
      t328 = t319 - factors(i, 136)*t323 - factors(i, 128)*t325 - factors(i, 118)*t327
      t329 = factors(i, 108)*t328
      t330 = t318 - factors(i, 135)*t323 - factors(i, 127)*t325 - factors(i, 117)*t327 - &
        factors(i, 107)*t329
      t331 = factors(i, 100)*t330
      t332 = t317 - factors(i, 134)*t323 - factors(i, 126)*t325 - factors(i, 116)*t327 - &
        factors(i, 106)*t329
      gain(i, 1, 3) = t329
      gain(i, 2, 3) = t327
      gain(i, 3, 3) = t325
      gain(i, 4, 3) = t323
      gain(i, 5, 3) = t331
      gain(i, 6, 3) = -t332
      t333 = 1 + start(i, 20)*t2
      t334 = start(i, 21)*t2
      t335 = factors(i, 25)*t334
      t336 = start(i, 21)*t1 + factors(i, 21)*t333 + factors(i, 24)*t334
      t337 = -factors(i, 32)*t335 - factors(i, 44)*t336
      t338 = 1 + start(i, 20)*t1 + factors(i, 20)*t333 + factors(i, 23)*t334 - factors(i, &
        33)*t335 - factors(i, 45)*t336 - factors(i, 55)*t337
      t339 = -factors(i, 34)*t335 - factors(i, 46)*t336 - factors(i, 56)*t337 - factors(i, &
        68)*t338
      t340 = -factors(i, 35)*t335 - factors(i, 47)*t336 - factors(i, 57)*t337 - factors(i, &
        69)*t338 - factors(i, 80)*t339
      t341 = -factors(i, 36)*t335 - factors(i, 48)*t336 - factors(i, 58)*t337 - factors(i, &
        70)*t338 - factors(i, 81)*t339 - factors(i, 92)*t340
      t342 = -factors(i, 22)*t334 - factors(i, 37)*t335 - factors(i, 49)*t336 - factors(i, &
        59)*t337 - factors(i, 71)*t338 - factors(i, 82)*t339 - factors(i, 93)*t340 - factors(i, &
        98)*t341
      t343 = -factors(i, 38)*t335 - factors(i, 50)*t336 - factors(i, 60)*t337 - factors(i, &
        72)*t338 - factors(i, 83)*t339 - factors(i, 94)*t340
      t344 = -factors(i, 39)*t335 - factors(i, 51)*t336 - factors(i, 61)*t337 - factors(i, &
        73)*t338 - factors(i, 84)*t339 - factors(i, 95)*t340 - factors(i, 101)*t342 - factors(i, &
        109)*t343
      t345 = -factors(i, 40)*t335 - factors(i, 52)*t336 - factors(i, 62)*t337 - factors(i, &
        74)*t338 - factors(i, 85)*t339 - factors(i, 96)*t340 - factors(i, 102)*t342 - factors(i, &
        110)*t343 - factors(i, 120)*t344
      t346 = -factors(i, 41)*t335 - factors(i, 53)*t336 - factors(i, 63)*t337 - factors(i, &
        75)*t338 - factors(i, 86)*t339 - factors(i, 97)*t340 - factors(i, 99)*t341 - factors(i, &
        103)*t342 - factors(i, 111)*t343 - factors(i, 121)*t344 - factors(i, 131)*t345
      factors(i, 154) = t337
      factors(i, 155) = t339
      factors(i, 156) = t340
      factors(i, 157) = t338
      factors(i, 158) = t336
      factors(i, 159) = t335
      t347 = factors(i, 139)*t346
      t348 = t345 - factors(i, 138)*t347
      t349 = factors(i, 130)*t348
      t350 = t344 - factors(i, 137)*t347 - factors(i, 129)*t349
      t351 = factors(i, 119)*t350
      t352 = t343 - factors(i, 136)*t347 - factors(i, 128)*t349 - factors(i, 118)*t351
      t353 = factors(i, 108)*t352
      t354 = t342 - factors(i, 135)*t347 - factors(i, 127)*t349 - factors(i, 117)*t351 - &
        factors(i, 107)*t353
      t355 = factors(i, 100)*t354
      t356 = t341 - factors(i, 134)*t347 - factors(i, 126)*t349 - factors(i, 116)*t351 - &
        factors(i, 106)*t353
      gain(i, 1, 4) = t353
      gain(i, 2, 4) = t351
      gain(i, 3, 4) = t349
      gain(i, 4, 4) = t347
      gain(i, 5, 4) = t355
      gain(i, 6, 4) = -t356
      t357 = start(i, 23)*t2
      t358 = 1 + start(i, 24)*t2
      t359 = start(i, 25)*t2
      t360 = -start(i, 22)*t2
      t361 = start(i, 25)*t1 + factors(i, 25)*t358
      t362 = 1 + start(i, 24)*t1 + factors(i, 21)*t357 + factors(i, 24)*t358
      t363 = -factors(i, 32)*t361 - factors(i, 44)*t362
      t364 = start(i, 23)*t1 + factors(i, 20)*t357 + factors(i, 23)*t358 - factors(i, 33)*t361 - &
        factors(i, 45)*t362 - factors(i, 55)*t363
      t365 = factors(i, 27)*t359 - factors(i, 34)*t361 - factors(i, 46)*t362 - factors(i, &
        56)*t363 - factors(i, 68)*t364
      t366 = factors(i, 28)*t359 - factors(i, 35)*t361 - factors(i, 47)*t362 - factors(i, &
        57)*t363 - factors(i, 69)*t364 - factors(i, 80)*t365
      t367 = -factors(i, 26)*t359 - factors(i, 36)*t361 - factors(i, 48)*t362 - factors(i, &
        58)*t363 - factors(i, 70)*t364 - factors(i, 81)*t365 - factors(i, 92)*t366
      t368 = -start(i, 22)*t1 - factors(i, 22)*t358 - factors(i, 24)*t360 - factors(i, 37)*t361 &
        - factors(i, 49)*t362 - factors(i, 59)*t363 - factors(i, 71)*t364 - factors(i, 82)*t365 &
        - factors(i, 93)*t366 - factors(i, 98)*t367
      t369 = -factors(i, 4)*t359 - factors(i, 38)*t361 - factors(i, 50)*t362 - factors(i, &
        60)*t363 - factors(i, 72)*t364 - factors(i, 83)*t365 - factors(i, 94)*t366
      t370 = -factors(i, 9)*t359 - factors(i, 39)*t361 - factors(i, 51)*t362 - factors(i, &
        61)*t363 - factors(i, 73)*t364 - factors(i, 84)*t365 - factors(i, 95)*t366 - factors(i, &
        101)*t368 - factors(i, 109)*t369
      t371 = -factors(i, 15)*t359 - factors(i, 40)*t361 - factors(i, 52)*t362 - factors(i, &
        62)*t363 - factors(i, 74)*t364 - factors(i, 85)*t365 - factors(i, 96)*t366 - factors(i, &
        102)*t368 - factors(i, 110)*t369 - factors(i, 120)*t370
      t372 = -factors(i, 21)*t360 - factors(i, 41)*t361 - factors(i, 53)*t362 - factors(i, &
        63)*t363 - factors(i, 75)*t364 - factors(i, 86)*t365 - factors(i, 97)*t366 - factors(i, &
        99)*t367 - factors(i, 103)*t368 - factors(i, 111)*t369 - factors(i, 121)*t370 - &
        factors(i, 131)*t371
      factors(i, 160) = t363
      factors(i, 161) = t365
      factors(i, 162) = t366
      factors(i, 163) = t364
      factors(i, 164) = t362
      factors(i, 165) = t361
      t373 = factors(i, 139)*t372
      t374 = t371 - factors(i, 138)*t373
      t375 = factors(i, 130)*t374
      t376 = t370 - factors(i, 137)*t373 - factors(i, 129)*t375
      t377 = factors(i, 119)*t376
      t378 = t369 - factors(i, 136)*t373 - factors(i, 128)*t375 - factors(i, 118)*t377
      t379 = factors(i, 108)*t378
      t380 = t368 - factors(i, 135)*t373 - factors(i, 127)*t375 - factors(i, 117)*t377 - &
        factors(i, 107)*t379
      t381 = factors(i, 100)*t380
      t382 = t367 - factors(i, 134)*t373 - factors(i, 126)*t375 - factors(i, 116)*t377 - &
        factors(i, 106)*t379
      gain(i, 1, 5) = t379
      gain(i, 2, 5) = t377
      gain(i, 3, 5) = t375
      gain(i, 4, 5) = t373
      gain(i, 5, 5) = t381
      gain(i, 6, 5) = -t382
      t383 = start(i, 27)*t2
      t384 = start(i, 28)*t2
      t385 = -start(i, 4)*t2
      t386 = -start(i, 9)*t2
      t387 = -start(i, 15)*t2
      t388 = -start(i, 26)*t2
      t389 = -factors(i, 32) + factors(i, 10)*t383 + factors(i, 16)*t384
      t390 = -factors(i, 33) + factors(i, 13)*t383 + factors(i, 19)*t384 - factors(i, 55)*t389
      t391 = factors(i, 27) - factors(i, 34) + start(i, 27)*t1 + factors(i, 11)*t383 + &
        factors(i, 17)*t384 + factors(i, 29)*t386 + factors(i, 30)*t387 - factors(i, 56)*t389 - &
        factors(i, 68)*t390
      t392 = factors(i, 28) - factors(i, 35) + start(i, 28)*t1 + factors(i, 12)*t383 + &
        factors(i, 18)*t384 + factors(i, 30)*t386 + factors(i, 31)*t387 - factors(i, 57)*t389 - &
        factors(i, 69)*t390 - factors(i, 80)*t391
      t393 = -factors(i, 26) - factors(i, 36) - start(i, 26)*t1 - factors(i, 9)*t383 - &
        factors(i, 15)*t384 - factors(i, 27)*t386 - factors(i, 28)*t387 - factors(i, 58)*t389 - &
        factors(i, 70)*t390 - factors(i, 81)*t391 - factors(i, 92)*t392
      t394 = -factors(i, 37) - factors(i, 25)*t388 - factors(i, 59)*t389 - factors(i, 71)*t390 - &
        factors(i, 82)*t391 - factors(i, 93)*t392 - factors(i, 98)*t393
      t395 = -factors(i, 38) - factors(i, 4) - start(i, 4)*t1 - factors(i, 2)*t383 - factors(i, &
        3)*t384 - factors(i, 5)*t386 - factors(i, 6)*t387 - factors(i, 60)*t389 - factors(i, &
        72)*t390 - factors(i, 83)*t391 - factors(i, 94)*t392
      t396 = -factors(i, 39) - factors(i, 9) - start(i, 9)*t1 - factors(i, 7)*t383 - factors(i, &
        8)*t384 - factors(i, 10)*t385 - factors(i, 11)*t386 - factors(i, 12)*t387 - factors(i, &
        61)*t389 - factors(i, 73)*t390 - factors(i, 84)*t391 - factors(i, 95)*t392 - factors(i, &
        101)*t394 - factors(i, 109)*t395
      t397 = -factors(i, 15) - factors(i, 40) - start(i, 15)*t1 - factors(i, 8)*t383 - &
        factors(i, 14)*t384 - factors(i, 16)*t385 - factors(i, 17)*t386 - factors(i, 18)*t387 - &
        factors(i, 62)*t389 - factors(i, 74)*t390 - factors(i, 85)*t391 - factors(i, 96)*t392 - &
        factors(i, 102)*t394 - factors(i, 110)*t395 - factors(i, 120)*t396
      t398 = -factors(i, 41) - factors(i, 63)*t389 - factors(i, 75)*t390 - factors(i, 86)*t391 - &
        factors(i, 97)*t392 - factors(i, 99)*t393 - factors(i, 103)*t394 - factors(i, 111)*t395 &
        - factors(i, 121)*t396 - factors(i, 131)*t397
      factors(i, 166) = t389
      factors(i, 167) = t391
      factors(i, 168) = t392
      factors(i, 169) = t390
      t399 = factors(i, 139)*t398
      t400 = t397 - factors(i, 138)*t399
      t401 = factors(i, 130)*t400
      t402 = t396 - factors(i, 137)*t399 - factors(i, 129)*t401
      t403 = factors(i, 119)*t402
      t404 = t395 - factors(i, 136)*t399 - factors(i, 128)*t401 - factors(i, 118)*t403
      t405 = factors(i, 108)*t404
      t406 = t394 - factors(i, 135)*t399 - factors(i, 127)*t401 - factors(i, 117)*t403 - &
        factors(i, 107)*t405
      t407 = factors(i, 100)*t406
      t408 = t393 - factors(i, 134)*t399 - factors(i, 126)*t401 - factors(i, 116)*t403 - &
        factors(i, 106)*t405
      gain(i, 1, 6) = t405
      gain(i, 2, 6) = t403
      gain(i, 3, 6) = t401
      gain(i, 4, 6) = t399
      gain(i, 5, 6) = t407
      gain(i, 6, 6) = -t408
    end do
  end subroutine factor_interval

  !> Turns the Simpson residual, point 2, into offsets, given the next p in point 4.
  pure subroutine step_back(h, end, factors, v)
    real(lp), intent(in) :: h(lanes)
    real(lp), intent(in) :: end(lanes, 31)
    real(lp), intent(in) :: factors(lanes, n_factors)
    real(lp), intent(inout) :: v(lanes, 12, 4)
    real(lp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35, &
      t36, t37, t38, t39, t40, t41, t42, t43
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.16666666666666666_lp*h(i)
      t1 = 0.25_lp*h(i)
      t2 = end(i, 29)*v(i, 8, 4) + end(i, 30)*v(i, 9, 4)
      t3 = end(i, 30)*v(i, 8, 4) + end(i, 31)*v(i, 9, 4)
      t4 = -end(i, 5)*v(i, 8, 4) - end(i, 6)*v(i, 9, 4)
      t5 = -end(i, 10)*v(i, 7, 4) - end(i, 11)*v(i, 8, 4) - end(i, 12)*v(i, 9, 4) - end(i, &
        13)*v(i, 10, 4)
      t6 = -end(i, 16)*v(i, 7, 4) - end(i, 17)*v(i, 8, 4) - end(i, 18)*v(i, 9, 4) - end(i, &
        19)*v(i, 10, 4)
      t7 = -end(i, 20)*v(i, 10, 4) - end(i, 21)*v(i, 11, 4)
      t8 = -end(i, 23)*v(i, 10, 4) - end(i, 24)*v(i, 11, 4) - end(i, 25)*v(i, 12, 4)
      t9 = -end(i, 27)*v(i, 8, 4) - end(i, 28)*v(i, 9, 4)
      t10 = -2*v(i, 1, 1)
      t11 = -2*v(i, 2, 1) - t1*t2
      t12 = -2*v(i, 3, 1) - t1*t3
      t13 = -2*v(i, 4, 1)
      t14 = -2*v(i, 5, 1)
      t15 = -2*v(i, 6, 1)
      t16 = v(i, 7, 4) - 2*v(i, 7, 1) - t1*t4
      t17 = v(i, 8, 4) - 2*v(i, 8, 1) - t1*t5
      t18 = v(i, 9, 4) - 2*v(i, 9, 1) - t1*t6
      t19 = v(i, 10, 4) - 2*v(i, 10, 1) - t1*t7
      t20 = v(i, 11, 4) - 2*v(i, 11, 1) - t1*t8
      t21 = v(i, 12, 4) - 2*v(i, 12, 1) - t1*t9
      t22 = -v(i, 6, 2) + factors(i, 25)*t14
      t23 = -v(i, 5, 2) + factors(i, 21)*t13 + factors(i, 24)*t14
      t24 = -v(i, 1, 2) + factors(i, 10)*t11 + factors(i, 16)*t12 - factors(i, 32)*t22 - &
        factors(i, 44)*t23
      t25 = -v(i, 4, 2) + factors(i, 13)*t11 + factors(i, 19)*t12 + factors(i, 20)*t13 + &
        factors(i, 23)*t14 - factors(i, 33)*t22 - factors(i, 45)*t23 - factors(i, 55)*t24
      t26 = -v(i, 2, 2) + t0*t2 + factors(i, 5)*t10 + factors(i, 11)*t11 + factors(i, 17)*t12 + &
        factors(i, 27)*t15 + factors(i, 29)*t17 + factors(i, 30)*t18 - factors(i, 34)*t22 - &
        factors(i, 46)*t23 - factors(i, 56)*t24 - factors(i, 68)*t25
      t27 = -v(i, 3, 2) + t0*t3 + factors(i, 6)*t10 + factors(i, 12)*t11 + factors(i, 18)*t12 + &
        factors(i, 28)*t15 + factors(i, 30)*t17 + factors(i, 31)*t18 - factors(i, 35)*t22 - &
        factors(i, 47)*t23 - factors(i, 57)*t24 - factors(i, 69)*t25 - factors(i, 80)*t26
      t28 = -v(i, 12, 2) - v(i, 12, 4) + t0*t9 - factors(i, 4)*t10 - factors(i, 9)*t11 - &
        factors(i, 15)*t12 - factors(i, 26)*t15 - factors(i, 27)*t17 - factors(i, 28)*t18 - &
        factors(i, 36)*t22 - factors(i, 48)*t23 - factors(i, 58)*t24 - factors(i, 70)*t25 - &
        factors(i, 81)*t26 - factors(i, 92)*t27
      t29 = -v(i, 11, 2) - v(i, 11, 4) + t0*t8 - factors(i, 22)*t14 - factors(i, 23)*t19 - &
        factors(i, 24)*t20 - factors(i, 25)*t21 - factors(i, 37)*t22 - factors(i, 49)*t23 - &
        factors(i, 59)*t24 - factors(i, 71)*t25 - factors(i, 82)*t26 - factors(i, 93)*t27 - &
        factors(i, 98)*t28
      t30 = -v(i, 7, 2) - v(i, 7, 4) + t0*t4 - factors(i, 1)*t10 - factors(i, 2)*t11 - &
        factors(i, 3)*t12 - factors(i, 4)*t15 - factors(i, 5)*t17 - factors(i, 6)*t18 - &
        factors(i, 38)*t22 - factors(i, 50)*t23 - factors(i, 60)*t24 - factors(i, 72)*t25 - &
        factors(i, 83)*t26 - factors(i, 94)*t27
      t31 = -v(i, 8, 2) - v(i, 8, 4) + t0*t5 - factors(i, 2)*t10 - factors(i, 7)*t11 - &
        factors(i, 8)*t12 - factors(i, 9)*t15 - factors(i, 10)*t16 - factors(i, 11)*t17 - &
        factors(i, 12)*t18 - factors(i, 13)*t19 - factors(i, 39)*t22 - factors(i, 51)*t23 - &
        factors(i, 61)*t24 - factors(i, 73)*t25 - factors(i, 84)*t26 - factors(i, 95)*t27 - &
        factors(i, 101)*t29 - factors(i, 109)*t30
      t32 = -v(i, 9, 2) - v(i, 9, 4) + t0*t6 - factors(i, 3)*t10 - factors(i, 8)*t11 - &
        factors(i, 14)*t12 - factors(i, 15)*t15 - factors(i, 16)*t16 - factors(i, 17)*t17 - &
        factors(i, 18)*t18 - factors(i, 19)*t19 - factors(i, 40)*t22 - factors(i, 52)*t23 - &
        factors(i, 62)*t24 - factors(i, 74)*t25 - factors(i, 85)*t26 - factors(i, 96)*t27 - &
        factors(i, 102)*t29 - factors(i, 110)*t30 - factors(i, 120)*t31
      t33 = -v(i, 10, 2) - v(i, 10, 4) + t0*t7 - factors(i, 20)*t19 - factors(i, 21)*t20 - &
        factors(i, 41)*t22 - factors(i, 53)*t23 - factors(i, 63)*t24 - factors(i, 75)*t25 - &
        factors(i, 86)*t26 - factors(i, 97)*t27 - factors(i, 99)*t28 - factors(i, 103)*t29 - &
        factors(i, 111)*t30 - factors(i, 121)*t31 - factors(i, 131)*t32
      t34 = factors(i, 139)*t33
      t35 = t32 - factors(i, 138)*t34
      t36 = factors(i, 130)*t35
      t37 = t31 - factors(i, 137)*t34 - factors(i, 129)*t36
      t38 = factors(i, 119)*t37
      t39 = t30 - factors(i, 136)*t34 - factors(i, 128)*t36 - factors(i, 118)*t38
      t40 = factors(i, 108)*t39
      t41 = t29 - factors(i, 135)*t34 - factors(i, 127)*t36 - factors(i, 117)*t38 - factors(i, &
        107)*t40
      t42 = factors(i, 100)*t41
      t43 = t28 - factors(i, 134)*t34 - factors(i, 126)*t36 - factors(i, 116)*t38 - factors(i, &
        106)*t40
      v(i, 1, 2) = t24
      v(i, 2, 2) = t26
      v(i, 3, 2) = t27
      v(i, 4, 2) = t25
      v(i, 5, 2) = t23
      v(i, 6, 2) = t22
      v(i, 7, 2) = t40
      v(i, 8, 2) = t38
      v(i, 9, 2) = t36
      v(i, 10, 2) = t34
      v(i, 11, 2) = t42
      v(i, 12, 2) = -t43
    end do
  end subroutine step_back

  !> The same for two vectors.
  pure subroutine step_back_both(h, end, factors, v, other_v)
    real(lp), intent(in) :: h(lanes)
    real(lp), intent(in) :: end(lanes, 31)
    real(lp), intent(in) :: factors(lanes, n_factors)
    real(lp), intent(inout) :: v(lanes, 12, 4)
    real(lp), intent(inout) :: other_v(lanes, 12, 4)
    real(lp) :: t0, t1, t2, u2, t3, u3, t4, u4, t5, u5, t6, u6, t7, u7, t8, u8, t9, u9, t10, &
      u10, t11, u11, t12, u12, t13, u13, t14, u14, t15, u15, t16, u16, t17, u17, t18, u18, t19, &
      u19, t20, u20, t21, u21, t22, u22, t23, u23, t24, u24, t25, u25, t26, u26, t27, u27, t28, &
      u28, t29, u29, t30, u30, t31, u31, t32, u32, t33, u33, t34, u34, t35, u35, t36, u36, t37, &
      u37, t38, u38, t39, u39, t40, u40, t41, u41, t42, u42, t43, u43
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = 0.16666666666666666_lp*h(i)
      t1 = 0.25_lp*h(i)
      t2 = end(i, 29)*v(i, 8, 4) + end(i, 30)*v(i, 9, 4)
      u2 = end(i, 29)*other_v(i, 8, 4) + end(i, 30)*other_v(i, 9, 4)
      t3 = end(i, 30)*v(i, 8, 4) + end(i, 31)*v(i, 9, 4)
      u3 = end(i, 30)*other_v(i, 8, 4) + end(i, 31)*other_v(i, 9, 4)
      t4 = -end(i, 5)*v(i, 8, 4) - end(i, 6)*v(i, 9, 4)
      u4 = -end(i, 5)*other_v(i, 8, 4) - end(i, 6)*other_v(i, 9, 4)
      t5 = -end(i, 10)*v(i, 7, 4) - end(i, 11)*v(i, 8, 4) - end(i, 12)*v(i, 9, 4) - end(i, &
        13)*v(i, 10, 4)
      u5 = -end(i, 10)*other_v(i, 7, 4) - end(i, 11)*other_v(i, 8, 4) - end(i, 12)*other_v(i, 9, &
        4) - end(i, 13)*other_v(i, 10, 4)
      t6 = -end(i, 16)*v(i, 7, 4) - end(i, 17)*v(i, 8, 4) - end(i, 18)*v(i, 9, 4) - end(i, &
        19)*v(i, 10, 4)
      u6 = -end(i, 16)*other_v(i, 7, 4) - end(i, 17)*other_v(i, 8, 4) - end(i, 18)*other_v(i, 9, &
        4) - end(i, 19)*other_v(i, 10, 4)
      t7 = -end(i, 20)*v(i, 10, 4) - end(i, 21)*v(i, 11, 4)
      u7 = -end(i, 20)*other_v(i, 10, 4) - end(i, 21)*other_v(i, 11, 4)
      t8 = -end(i, 23)*v(i, 10, 4) - end(i, 24)*v(i, 11, 4) - end(i, 25)*v(i, 12, 4)
      u8 = -end(i, 23)*other_v(i, 10, 4) - end(i, 24)*other_v(i, 11, 4) - end(i, 25)*other_v(i, &
        12, 4)
      t9 = -end(i, 27)*v(i, 8, 4) - end(i, 28)*v(i, 9, 4)
      u9 = -end(i, 27)*other_v(i, 8, 4) - end(i, 28)*other_v(i, 9, 4)
      t10 = -2*v(i, 1, 1)
      u10 = -2*other_v(i, 1, 1)
      t11 = -2*v(i, 2, 1) - t1*t2
      u11 = -2*other_v(i, 2, 1) - t1*u2
      t12 = -2*v(i, 3, 1) - t1*t3
      u12 = -2*other_v(i, 3, 1) - t1*u3
      t13 = -2*v(i, 4, 1)
      u13 = -2*other_v(i, 4, 1)
      t14 = -2*v(i, 5, 1)
      u14 = -2*other_v(i, 5, 1)
      t15 = -2*v(i, 6, 1)
      u15 = -2*other_v(i, 6, 1)
      t16 = v(i, 7, 4) - 2*v(i, 7, 1) - t1*t4
      u16 = other_v(i, 7, 4) - 2*other_v(i, 7, 1) - t1*u4
      t17 = v(i, 8, 4) - 2*v(i, 8, 1) - t1*t5
      u17 = other_v(i, 8, 4) - 2*other_v(i, 8, 1) - t1*u5
      t18 = v(i, 9, 4) - 2*v(i, 9, 1) - t1*t6
      u18 = other_v(i, 9, 4) - 2*other_v(i, 9, 1) - t1*u6
      t19 = v(i, 10, 4) - 2*v(i, 10, 1) - t1*t7
      u19 = other_v(i, 10, 4) - 2*other_v(i, 10, 1) - t1*u7
      t20 = v(i, 11, 4) - 2*v(i, 11, 1) - t1*t8
      u20 = other_v(i, 11, 4) - 2*other_v(i, 11, 1) - t1*u8
      t21 = v(i, 12, 4) - 2*v(i, 12, 1) - t1*t9
      u21 = other_v(i, 12, 4) - 2*other_v(i, 12, 1) - t1*u9
      t22 = -v(i, 6, 2) + factors(i, 25)*t14
      u22 = -other_v(i, 6, 2) + factors(i, 25)*u14
      t23 = -v(i, 5, 2) + factors(i, 21)*t13 + factors(i, 24)*t14
      u23 = -other_v(i, 5, 2) + factors(i, 21)*u13 + factors(i, 24)*u14
      t24 = -v(i, 1, 2) + factors(i, 10)*t11 + factors(i, 16)*t12 - factors(i, 32)*t22 - &
        factors(i, 44)*t23
      u24 = -other_v(i, 1, 2) + factors(i, 10)*u11 + factors(i, 16)*u12 - factors(i, 32)*u22 - &
        factors(i, 44)*u23
      t25 = -v(i, 4, 2) + factors(i, 13)*t11 + factors(i, 19)*t12 + factors(i, 20)*t13 + &
        factors(i, 23)*t14 - factors(i, 33)*t22 - factors(i, 45)*t23 - factors(i, 55)*t24
      u25 = -other_v(i, 4, 2) + factors(i, 13)*u11 + factors(i, 19)*u12 + factors(i, 20)*u13 + &
        factors(i, 23)*u14 - factors(i, 33)*u22 - factors(i, 45)*u23 - factors(i, 55)*u24
      t26 = -v(i, 2, 2) + t0*t2 + factors(i, 5)*t10 + factors(i, 11)*t11 + factors(i, 17)*t12 + &
        factors(i, 27)*t15 + factors(i, 29)*t17 + factors(i, 30)*t18 - factors(i, 34)*t22 - &
        factors(i, 46)*t23 - factors(i, 56)*t24 - factors(i, 68)*t25
      u26 = -other_v(i, 2, 2) + t0*u2 + factors(i, 5)*u10 + factors(i, 11)*u11 + factors(i, &
        17)*u12 + factors(i, 27)*u15 + factors(i, 29)*u17 + factors(i, 30)*u18 - factors(i, &
        34)*u22 - factors(i, 46)*u23 - factors(i, 56)*u24 - factors(i, 68)*u25
      t27 = -v(i, 3, 2) + t0*t3 + factors(i, 6)*t10 + factors(i, 12)*t11 + factors(i, 18)*t12 + &
        factors(i, 28)*t15 + factors(i, 30)*t17 + factors(i, 31)*t18 - factors(i, 35)*t22 - &
        factors(i, 47)*t23 - factors(i, 57)*t24 - factors(i, 69)*t25 - factors(i, 80)*t26
      u27 = -other_v(i, 3, 2) + t0*u3 + factors(i, 6)*u10 + factors(i, 12)*u11 + factors(i, &
        18)*u12 + factors(i, 28)*u15 + factors(i, 30)*u17 + factors(i, 31)*u18 - factors(i, &
        35)*u22 - factors(i, 47)*u23 - factors(i, 57)*u24 - factors(i, 69)*u25 - factors(i, &
        80)*u26
      t28 = -v(i, 12, 2) - v(i, 12, 4) + t0*t9 - factors(i, 4)*t10 - factors(i, 9)*t11 - &
        factors(i, 15)*t12 - factors(i, 26)*t15 - factors(i, 27)*t17 - factors(i, 28)*t18 - &
        factors(i, 36)*t22 - factors(i, 48)*t23 - factors(i, 58)*t24 - factors(i, 70)*t25 - &
        factors(i, 81)*t26 - factors(i, 92)*t27
      u28 = -other_v(i, 12, 2) - other_v(i, 12, 4) + t0*u9 - factors(i, 4)*u10 - factors(i, &
        9)*u11 - factors(i, 15)*u12 - factors(i, 26)*u15 - factors(i, 27)*u17 - factors(i, &
        28)*u18 - factors(i, 36)*u22 - factors(i, 48)*u23 - factors(i, 58)*u24 - factors(i, &
        70)*u25 - factors(i, 81)*u26 - factors(i, 92)*u27
      t29 = -v(i, 11, 2) - v(i, 11, 4) + t0*t8 - factors(i, 22)*t14 - factors(i, 23)*t19 - &
        factors(i, 24)*t20 - factors(i, 25)*t21 - factors(i, 37)*t22 - factors(i, 49)*t23 - &
        factors(i, 59)*t24 - factors(i, 71)*t25 - factors(i, 82)*t26 - factors(i, 93)*t27 - &
        factors(i, 98)*t28
      u29 = -other_v(i, 11, 2) - other_v(i, 11, 4) + t0*u8 - factors(i, 22)*u14 - factors(i, &
        23)*u19 - factors(i, 24)*u20 - factors(i, 25)*u21 - factors(i, 37)*u22 - factors(i, &
        49)*u23 - factors(i, 59)*u24 - factors(i, 71)*u25 - factors(i, 82)*u26 - factors(i, &
        93)*u27 - factors(i, 98)*u28
      t30 = -v(i, 7, 2) - v(i, 7, 4) + t0*t4 - factors(i, 1)*t10 - factors(i, 2)*t11 - &
        factors(i, 3)*t12 - factors(i, 4)*t15 - factors(i, 5)*t17 - factors(i, 6)*t18 - &
        factors(i, 38)*t22 - factors(i, 50)*t23 - factors(i, 60)*t24 - factors(i, 72)*t25 - &
        factors(i, 83)*t26 - factors(i, 94)*t27
      u30 = -other_v(i, 7, 2) - other_v(i, 7, 4) + t0*u4 - factors(i, 1)*u10 - factors(i, 2)*u11 &
        - factors(i, 3)*u12 - factors(i, 4)*u15 - factors(i, 5)*u17 - factors(i, 6)*u18 - &
        factors(i, 38)*u22 - factors(i, 50)*u23 - factors(i, 60)*u24 - factors(i, 72)*u25 - &
        factors(i, 83)*u26 - factors(i, 94)*u27
      t31 = -v(i, 8, 2) - v(i, 8, 4) + t0*t5 - factors(i, 2)*t10 - factors(i, 7)*t11 - &
        factors(i, 8)*t12 - factors(i, 9)*t15 - factors(i, 10)*t16 - factors(i, 11)*t17 - &
        factors(i, 12)*t18 - factors(i, 13)*t19 - factors(i, 39)*t22 - factors(i, 51)*t23 - &
        factors(i, 61)*t24 - factors(i, 73)*t25 - factors(i, 84)*t26 - factors(i, 95)*t27 - &
        factors(i, 101)*t29 - factors(i, 109)*t30
      u31 = -other_v(i, 8, 2) - other_v(i, 8, 4) + t0*u5 - factors(i, 2)*u10 - factors(i, 7)*u11 &
        - factors(i, 8)*u12 - factors(i, 9)*u15 - factors(i, 10)*u16 - factors(i, 11)*u17 - &
        factors(i, 12)*u18 - factors(i, 13)*u19 - factors(i, 39)*u22 - factors(i, 51)*u23 - &
        factors(i, 61)*u24 - factors(i, 73)*u25 - factors(i, 84)*u26 - factors(i, 95)*u27 - &
        factors(i, 101)*u29 - factors(i, 109)*u30
      t32 = -v(i, 9, 2) - v(i, 9, 4) + t0*t6 - factors(i, 3)*t10 - factors(i, 8)*t11 - &
        factors(i, 14)*t12 - factors(i, 15)*t15 - factors(i, 16)*t16 - factors(i, 17)*t17 - &
        factors(i, 18)*t18 - factors(i, 19)*t19 - factors(i, 40)*t22 - factors(i, 52)*t23 - &
        factors(i, 62)*t24 - factors(i, 74)*t25 - factors(i, 85)*t26 - factors(i, 96)*t27 - &
        factors(i, 102)*t29 - factors(i, 110)*t30 - factors(i, 120)*t31
      u32 = -other_v(i, 9, 2) - other_v(i, 9, 4) + t0*u6 - factors(i, 3)*u10 - factors(i, 8)*u11 &
        - factors(i, 14)*u12 - factors(i, 15)*u15 - factors(i, 16)*u16 - factors(i, 17)*u17 - &
        factors(i, 18)*u18 - factors(i, 19)*u19 - factors(i, 40)*u22 - factors(i, 52)*u23 - &
        factors(i, 62)*u24 - factors(i, 74)*u25 - factors(i, 85)*u26 - factors(i, 96)*u27 - &
        factors(i, 102)*u29 - factors(i, 110)*u30 - factors(i, 120)*u31
      t33 = -v(i, 10, 2) - v(i, 10, 4) + t0*t7 - factors(i, 20)*t19 - factors(i, 21)*t20 - &
        factors(i, 41)*t22 - factors(i, 53)*t23 - factors(i, 63)*t24 - factors(i, 75)*t25 - &
        factors(i, 86)*t26 - factors(i, 97)*t27 - factors(i, 99)*t28 - factors(i, 103)*t29 - &
        factors(i, 111)*t30 - factors(i, 121)*t31 - factors(i, 131)*t32
      u33 = -other_v(i, 10, 2) - other_v(i, 10, 4) + t0*u7 - factors(i, 20)*u19 - factors(i, &
        21)*u20 - factors(i, 41)*u22 - factors(i, 53)*u23 - factors(i, 63)*u24 - factors(i, &
        75)*u25 - factors(i, 86)*u26 - factors(i, 97)*u27 - factors(i, 99)*u28 - factors(i, &
        103)*u29 - factors(i, 111)*u30 - factors(i, 121)*u31 - factors(i, 131)*u32
      t34 = factors(i, 139)*t33
      u34 = factors(i, 139)*u33
      t35 = t32 - factors(i, 138)*t34
      u35 = u32 - factors(i, 138)*u34
      t36 = factors(i, 130)*t35
      u36 = factors(i, 130)*u35
      t37 = t31 - factors(i, 137)*t34 - factors(i, 129)*t36
      u37 = u31 - factors(i, 137)*u34 - factors(i, 129)*u36
      t38 = factors(i, 119)*t37
      u38 = factors(i, 119)*u37
      t39 = t30 - factors(i, 136)*t34 - factors(i, 128)*t36 - factors(i, 118)*t38
      u39 = u30 - factors(i, 136)*u34 - factors(i, 128)*u36 - factors(i, 118)*u38
      t40 = factors(i, 108)*t39
      u40 = factors(i, 108)*u39
      t41 = t29 - factors(i, 135)*t34 - factors(i, 127)*t36 - factors(i, 117)*t38 - factors(i, &
        107)*t40
      u41 = u29 - factors(i, 135)*u34 - factors(i, 127)*u36 - factors(i, 117)*u38 - factors(i, &
        107)*u40
      t42 = factors(i, 100)*t41
      u42 = factors(i, 100)*u41
      t43 = t28 - factors(i, 134)*t34 - factors(i, 126)*t36 - factors(i, 116)*t38 - factors(i, &
        106)*t40
      u43 = u28 - factors(i, 134)*u34 - factors(i, 126)*u36 - factors(i, 116)*u38 - factors(i, &
        106)*u40
      v(i, 1, 2) = t24
      other_v(i, 1, 2) = u24
      v(i, 2, 2) = t26
      other_v(i, 2, 2) = u26
      v(i, 3, 2) = t27
      other_v(i, 3, 2) = u27
      v(i, 4, 2) = t25
      other_v(i, 4, 2) = u25
      v(i, 5, 2) = t23
      other_v(i, 5, 2) = u23
      v(i, 6, 2) = t22
      other_v(i, 6, 2) = u22
      v(i, 7, 2) = t40
      other_v(i, 7, 2) = u40
      v(i, 8, 2) = t38
      other_v(i, 8, 2) = u38
      v(i, 9, 2) = t36
      other_v(i, 9, 2) = u36
      v(i, 10, 2) = t34
      other_v(i, 10, 2) = u34
      v(i, 11, 2) = t42
      other_v(i, 11, 2) = u42
      v(i, 12, 2) = -t43
      other_v(i, 12, 2) = -u43
    end do
  end subroutine step_back_both

  !> From point 0, finds the corrections 1 and 2; `slope` goes from J0 v to J1 v.
  pure subroutine step_forward(h, end, factors, next_gain, slope, v)
    real(lp), intent(in) :: h(lanes)
    real(lp), intent(in) :: end(lanes, 31)
    real(lp), intent(in) :: factors(lanes, n_factors)
    real(lp), intent(in) :: next_gain(lanes, 6, 6)
    real(lp), intent(inout) :: slope(lanes, 12)
    real(lp), intent(inout) :: v(lanes, 12, 0:4)
    real(lp) :: t0, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, &
      t18, t19, t20, t21, t22, t23, t24, t25, t26, t27, t28, t29
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = v(i, 3, 2) - factors(i, 105)*v(i, 7, 0) - factors(i, 115)*v(i, 8, 0) - factors(i, &
        125)*v(i, 9, 0) - factors(i, 133)*v(i, 10, 0) + factors(i, 142)*v(i, 1, 0) + factors(i, &
        146)*v(i, 2, 0) + factors(i, 151)*v(i, 3, 0) + factors(i, 156)*v(i, 4, 0) + factors(i, &
        162)*v(i, 5, 0) + factors(i, 168)*v(i, 6, 0)
      t1 = factors(i, 91)*t0
      t2 = v(i, 2, 2) - factors(i, 104)*v(i, 7, 0) - factors(i, 114)*v(i, 8, 0) - factors(i, &
        124)*v(i, 9, 0) - factors(i, 132)*v(i, 10, 0) + factors(i, 141)*v(i, 1, 0) + factors(i, &
        145)*v(i, 2, 0) + factors(i, 150)*v(i, 3, 0) + factors(i, 155)*v(i, 4, 0) + factors(i, &
        161)*v(i, 5, 0) + factors(i, 167)*v(i, 6, 0) - factors(i, 90)*t1
      t3 = factors(i, 79)*t2
      t4 = v(i, 4, 2) - factors(i, 113)*v(i, 8, 0) - factors(i, 123)*v(i, 9, 0) + factors(i, &
        143)*v(i, 1, 0) + factors(i, 147)*v(i, 2, 0) + factors(i, 152)*v(i, 3, 0) + factors(i, &
        157)*v(i, 4, 0) + factors(i, 163)*v(i, 5, 0) + factors(i, 169)*v(i, 6, 0) - factors(i, &
        89)*t1 - factors(i, 78)*t3
      t5 = factors(i, 67)*t4
      t6 = v(i, 1, 2) - factors(i, 112)*v(i, 8, 0) - factors(i, 122)*v(i, 9, 0) + factors(i, &
        140)*v(i, 1, 0) + factors(i, 144)*v(i, 2, 0) + factors(i, 149)*v(i, 3, 0) + factors(i, &
        154)*v(i, 4, 0) + factors(i, 160)*v(i, 5, 0) + factors(i, 166)*v(i, 6, 0) - factors(i, &
        88)*t1 - factors(i, 77)*t3 - factors(i, 66)*t5
      t7 = factors(i, 54)*t6
      t8 = v(i, 5, 2) + factors(i, 148)*v(i, 2, 0) + factors(i, 153)*v(i, 3, 0) + factors(i, &
        158)*v(i, 4, 0) + factors(i, 164)*v(i, 5, 0) - factors(i, 87)*t1 - factors(i, 76)*t3 - &
        factors(i, 65)*t5
      t9 = factors(i, 43)*t8
      t10 = v(i, 6, 0) + v(i, 6, 2) + factors(i, 159)*v(i, 4, 0) + factors(i, 165)*v(i, 5, 0) - &
        factors(i, 64)*t5 - factors(i, 42)*t9
      t11 = v(i, 7, 4) + next_gain(i, 1, 3)*t1 + next_gain(i, 1, 2)*t3 + next_gain(i, 1, 4)*t5 + &
        next_gain(i, 1, 1)*t7 + next_gain(i, 1, 5)*t9 + next_gain(i, 1, 6)*t10
      t12 = v(i, 8, 4) + next_gain(i, 2, 3)*t1 + next_gain(i, 2, 2)*t3 + next_gain(i, 2, 4)*t5 + &
        next_gain(i, 2, 1)*t7 + next_gain(i, 2, 5)*t9 + next_gain(i, 2, 6)*t10
      t13 = v(i, 9, 4) + next_gain(i, 3, 3)*t1 + next_gain(i, 3, 2)*t3 + next_gain(i, 3, 4)*t5 + &
        next_gain(i, 3, 1)*t7 + next_gain(i, 3, 5)*t9 + next_gain(i, 3, 6)*t10
      t14 = v(i, 10, 4) + next_gain(i, 4, 3)*t1 + next_gain(i, 4, 2)*t3 + next_gain(i, 4, 4)*t5 &
        + next_gain(i, 4, 1)*t7 + next_gain(i, 4, 5)*t9 + next_gain(i, 4, 6)*t10
      t15 = v(i, 11, 4) + next_gain(i, 5, 3)*t1 + next_gain(i, 5, 2)*t3 + next_gain(i, 5, 4)*t5 &
        + next_gain(i, 5, 1)*t7 + next_gain(i, 5, 5)*t9 + next_gain(i, 5, 6)*t10
      t16 = v(i, 12, 4) + next_gain(i, 6, 3)*t1 + next_gain(i, 6, 2)*t3 + next_gain(i, 6, 4)*t5 &
        + next_gain(i, 6, 1)*t7 + next_gain(i, 6, 5)*t9 + next_gain(i, 6, 6)*t10
      v(i, 1, 2) = t7
      v(i, 2, 2) = t3
      v(i, 3, 2) = t1
      v(i, 4, 2) = t5
      v(i, 5, 2) = t9
      v(i, 6, 2) = t10
      v(i, 7, 2) = t11
      v(i, 8, 2) = t12
      v(i, 9, 2) = t13
      v(i, 10, 2) = t14
      v(i, 11, 2) = t15
      v(i, 12, 2) = t16
      t17 = 0.125_lp*h(i)
      t18 = end(i, 16)*t1 + end(i, 10)*t3
      v(i, 1, 1) = -v(i, 1, 1) + 0.5_lp*(v(i, 1, 0) + t7) + t17*(slope(i, 1) - t18)
      slope(i, 1) = t18
      t19 = end(i, 17)*t1 + end(i, 11)*t3 + end(i, 5)*t7 + end(i, 27)*t10 + end(i, 29)*t12 + &
        end(i, 30)*t13
      v(i, 2, 1) = -v(i, 2, 1) + 0.5_lp*(v(i, 2, 0) + t3) + t17*(slope(i, 2) - t19)
      slope(i, 2) = t19
      t20 = end(i, 18)*t1 + end(i, 12)*t3 + end(i, 6)*t7 + end(i, 28)*t10 + end(i, 30)*t12 + &
        end(i, 31)*t13
      v(i, 3, 1) = -v(i, 3, 1) + 0.5_lp*(v(i, 3, 0) + t1) + t17*(slope(i, 3) - t20)
      slope(i, 3) = t20
      t21 = end(i, 19)*t1 + end(i, 13)*t3 + end(i, 20)*t5 + end(i, 23)*t9
      v(i, 4, 1) = -v(i, 4, 1) + 0.5_lp*(v(i, 4, 0) + t5) + t17*(slope(i, 4) - t21)
      slope(i, 4) = t21
      t22 = end(i, 21)*t5 + end(i, 24)*t9
      v(i, 5, 1) = -v(i, 5, 1) + 0.5_lp*(v(i, 5, 0) + t9) + t17*(slope(i, 5) - t22)
      slope(i, 5) = t22
      t23 = end(i, 25)*t9
      v(i, 6, 1) = -v(i, 6, 1) + 0.5_lp*(v(i, 6, 0) + t10) + t17*(slope(i, 6) - t23)
      slope(i, 6) = t23
      t24 = -end(i, 3)*t1 - end(i, 2)*t3 - end(i, 1)*t7 - end(i, 4)*t10 - end(i, 5)*t12 - end(i, &
        6)*t13
      v(i, 7, 1) = -v(i, 7, 1) + 0.5_lp*(v(i, 7, 0) + t11) + t17*(slope(i, 7) - t24)
      slope(i, 7) = t24
      t25 = -end(i, 8)*t1 - end(i, 7)*t3 - end(i, 2)*t7 - end(i, 9)*t10 - end(i, 10)*t11 - &
        end(i, 11)*t12 - end(i, 12)*t13 - end(i, 13)*t14
      v(i, 8, 1) = -v(i, 8, 1) + 0.5_lp*(v(i, 8, 0) + t12) + t17*(slope(i, 8) - t25)
      slope(i, 8) = t25
      t26 = -end(i, 14)*t1 - end(i, 8)*t3 - end(i, 3)*t7 - end(i, 15)*t10 - end(i, 16)*t11 - &
        end(i, 17)*t12 - end(i, 18)*t13 - end(i, 19)*t14
      v(i, 9, 1) = -v(i, 9, 1) + 0.5_lp*(v(i, 9, 0) + t13) + t17*(slope(i, 9) - t26)
      slope(i, 9) = t26
      t27 = -end(i, 20)*t14 - end(i, 21)*t15
      v(i, 10, 1) = -v(i, 10, 1) + 0.5_lp*(v(i, 10, 0) + t14) + t17*(slope(i, 10) - t27)
      slope(i, 10) = t27
      t28 = -end(i, 22)*t9 - end(i, 23)*t14 - end(i, 24)*t15 - end(i, 25)*t16
      v(i, 11, 1) = -v(i, 11, 1) + 0.5_lp*(v(i, 11, 0) + t15) + t17*(slope(i, 11) - t28)
      slope(i, 11) = t28
      t29 = -end(i, 15)*t1 - end(i, 9)*t3 - end(i, 4)*t7 - end(i, 26)*t10 - end(i, 27)*t12 - &
        end(i, 28)*t13
      v(i, 12, 1) = -v(i, 12, 1) + 0.5_lp*(v(i, 12, 0) + t16) + t17*(slope(i, 12) - t29)
      slope(i, 12) = t29
    end do
  end subroutine step_forward

  !> The same for two vectors.
  pure subroutine step_forward_both(h, end, factors, next_gain, slope, v, other_slope, other_v)
    real(lp), intent(in) :: h(lanes)
    real(lp), intent(in) :: end(lanes, 31)
    real(lp), intent(in) :: factors(lanes, n_factors)
    real(lp), intent(in) :: next_gain(lanes, 6, 6)
    real(lp), intent(inout) :: slope(lanes, 12)
    real(lp), intent(inout) :: v(lanes, 12, 0:4)
    real(lp), intent(inout) :: other_slope(lanes, 12)
    real(lp), intent(inout) :: other_v(lanes, 12, 0:4)
    real(lp) :: t0, u0, t1, u1, t2, u2, t3, u3, t4, u4, t5, u5, t6, u6, t7, u7, t8, u8, t9, u9, &
      t10, u10, t11, u11, t12, u12, t13, u13, t14, u14, t15, u15, t16, u16, t17, t18, u18, t19, &
      u19, t20, u20, t21, u21, t22, u22, t23, u23, t24, u24, t25, u25, t26, u26, t27, u27, t28, &
      u28, t29, u29
    integer :: i

    !$omp simd
    do i = 1, lanes
      t0 = v(i, 3, 2) - factors(i, 105)*v(i, 7, 0) - factors(i, 115)*v(i, 8, 0) - factors(i, &
        125)*v(i, 9, 0) - factors(i, 133)*v(i, 10, 0) + factors(i, 142)*v(i, 1, 0) + factors(i, &
        146)*v(i, 2, 0) + factors(i, 151)*v(i, 3, 0) + factors(i, 156)*v(i, 4, 0) + factors(i, &
        162)*v(i, 5, 0) + factors(i, 168)*v(i, 6, 0)
      u0 = other_v(i, 3, 2) - factors(i, 105)*other_v(i, 7, 0) - factors(i, 115)*other_v(i, 8, &
        0) - factors(i, 125)*other_v(i, 9, 0) - factors(i, 133)*other_v(i, 10, 0) + factors(i, &
        142)*other_v(i, 1, 0) + factors(i, 146)*other_v(i, 2, 0) + factors(i, 151)*other_v(i, 3, &
        0) + factors(i, 156)*other_v(i, 4, 0) + factors(i, 162)*other_v(i, 5, 0) + factors(i, &
        168)*other_v(i, 6, 0)
      t1 = factors(i, 91)*t0
      u1 = factors(i, 91)*u0
      t2 = v(i, 2, 2) - factors(i, 104)*v(i, 7, 0) - factors(i, 114)*v(i, 8, 0) - factors(i, &
        124)*v(i, 9, 0) - factors(i, 132)*v(i, 10, 0) + factors(i, 141)*v(i, 1, 0) + factors(i, &
        145)*v(i, 2, 0) + factors(i, 150)*v(i, 3, 0) + factors(i, 155)*v(i, 4, 0) + factors(i, &
        161)*v(i, 5, 0) + factors(i, 167)*v(i, 6, 0) - factors(i, 90)*t1
      u2 = other_v(i, 2, 2) - factors(i, 104)*other_v(i, 7, 0) - factors(i, 114)*other_v(i, 8, &
        0) - factors(i, 124)*other_v(i, 9, 0) - factors(i, 132)*other_v(i, 10, 0) + factors(i, &
        141)*other_v(i, 1, 0) + factors(i, 145)*other_v(i, 2, 0) + factors(i, 150)*other_v(i, 3, &
        0) + factors(i, 155)*other_v(i, 4, 0) + factors(i, 161)*other_v(i, 5, 0) + factors(i, &
        167)*other_v(i, 6, 0) - factors(i, 90)*u1
      t3 = factors(i, 79)*t2
      u3 = factors(i, 79)*u2
      t4 = v(i, 4, 2) - factors(i, 113)*v(i, 8, 0) - factors(i, 123)*v(i, 9, 0) + factors(i, &
        143)*v(i, 1, 0) + factors(i, 147)*v(i, 2, 0) + factors(i, 152)*v(i, 3, 0) + factors(i, &
        157)*v(i, 4, 0) + factors(i, 163)*v(i, 5, 0) + factors(i, 169)*v(i, 6, 0) - factors(i, &
        89)*t1 - factors(i, 78)*t3
      u4 = other_v(i, 4, 2) - factors(i, 113)*other_v(i, 8, 0) - factors(i, 123)*other_v(i, 9, &
        0) + factors(i, 143)*other_v(i, 1, 0) + factors(i, 147)*other_v(i, 2, 0) + factors(i, &
        152)*other_v(i, 3, 0) + factors(i, 157)*other_v(i, 4, 0) + factors(i, 163)*other_v(i, 5, &
        0) + factors(i, 169)*other_v(i, 6, 0) - factors(i, 89)*u1 - factors(i, 78)*u3
      t5 = factors(i, 67)*t4
      u5 = factors(i, 67)*u4
      t6 = v(i, 1, 2) - factors(i, 112)*v(i, 8, 0) - factors(i, 122)*v(i, 9, 0) + factors(i, &
        140)*v(i, 1, 0) + factors(i, 144)*v(i, 2, 0) + factors(i, 149)*v(i, 3, 0) + factors(i, &
        154)*v(i, 4, 0) + factors(i, 160)*v(i, 5, 0) + factors(i, 166)*v(i, 6, 0) - factors(i, &
        88)*t1 - factors(i, 77)*t3 - factors(i, 66)*t5
      u6 = other_v(i, 1, 2) - factors(i, 112)*other_v(i, 8, 0) - factors(i, 122)*other_v(i, 9, &
        0) + factors(i, 140)*other_v(i, 1, 0) + factors(i, 144)*other_v(i, 2, 0) + factors(i, &
        149)*other_v(i, 3, 0) + factors(i, 154)*other_v(i, 4, 0) + factors(i, 160)*other_v(i, 5, &
        0) + factors(i, 166)*other_v(i, 6, 0) - factors(i, 88)*u1 - factors(i, 77)*u3 - &
        factors(i, 66)*u5
      t7 = factors(i, 54)*t6
      u7 = factors(i, 54)*u6
      t8 = v(i, 5, 2) + factors(i, 148)*v(i, 2, 0) + factors(i, 153)*v(i, 3, 0) + factors(i, &
        158)*v(i, 4, 0) + factors(i, 164)*v(i, 5, 0) - factors(i, 87)*t1 - factors(i, 76)*t3 - &
        factors(i, 65)*t5
      u8 = other_v(i, 5, 2) + factors(i, 148)*other_v(i, 2, 0) + factors(i, 153)*other_v(i, 3, &
        0) + factors(i, 158)*other_v(i, 4, 0) + factors(i, 164)*other_v(i, 5, 0) - factors(i, &
        87)*u1 - factors(i, 76)*u3 - factors(i, 65)*u5
      t9 = factors(i, 43)*t8
      u9 = factors(i, 43)*u8
      t10 = v(i, 6, 0) + v(i, 6, 2) + factors(i, 159)*v(i, 4, 0) + factors(i, 165)*v(i, 5, 0) - &
        factors(i, 64)*t5 - factors(i, 42)*t9
      u10 = other_v(i, 6, 0) + other_v(i, 6, 2) + factors(i, 159)*other_v(i, 4, 0) + factors(i, &
        165)*other_v(i, 5, 0) - factors(i, 64)*u5 - factors(i, 42)*u9
      t11 = v(i, 7, 4) + next_gain(i, 1, 3)*t1 + next_gain(i, 1, 2)*t3 + next_gain(i, 1, 4)*t5 + &
        next_gain(i, 1, 1)*t7 + next_gain(i, 1, 5)*t9 + next_gain(i, 1, 6)*t10
      u11 = other_v(i, 7, 4) + next_gain(i, 1, 3)*u1 + next_gain(i, 1, 2)*u3 + next_gain(i, 1, &
        4)*u5 + next_gain(i, 1, 1)*u7 + next_gain(i, 1, 5)*u9 + next_gain(i, 1, 6)*u10
      t12 = v(i, 8, 4) + next_gain(i, 2, 3)*t1 + next_gain(i, 2, 2)*t3 + next_gain(i, 2, 4)*t5 + &
        next_gain(i, 2, 1)*t7 + next_gain(i, 2, 5)*t9 + next_gain(i, 2, 6)*t10
      u12 = other_v(i, 8, 4) + next_gain(i, 2, 3)*u1 + next_gain(i, 2, 2)*u3 + next_gain(i, 2, &
        4)*u5 + next_gain(i, 2, 1)*u7 + next_gain(i, 2, 5)*u9 + next_gain(i, 2, 6)*u10
      t13 = v(i, 9, 4) + next_gain(i, 3, 3)*t1 + next_gain(i, 3, 2)*t3 + next_gain(i, 3, 4)*t5 + &
        next_gain(i, 3, 1)*t7 + next_gain(i, 3, 5)*t9 + next_gain(i, 3, 6)*t10
      u13 = other_v(i, 9, 4) + next_gain(i, 3, 3)*u1 + next_gain(i, 3, 2)*u3 + next_gain(i, 3, &
        4)*u5 + next_gain(i, 3, 1)*u7 + next_gain(i, 3, 5)*u9 + next_gain(i, 3, 6)*u10
      t14 = v(i, 10, 4) + next_gain(i, 4, 3)*t1 + next_gain(i, 4, 2)*t3 + next_gain(i, 4, 4)*t5 &
        + next_gain(i, 4, 1)*t7 + next_gain(i, 4, 5)*t9 + next_gain(i, 4, 6)*t10
      u14 = other_v(i, 10, 4) + next_gain(i, 4, 3)*u1 + next_gain(i, 4, 2)*u3 + next_gain(i, 4, &
        4)*u5 + next_gain(i, 4, 1)*u7 + next_gain(i, 4, 5)*u9 + next_gain(i, 4, 6)*u10
      t15 = v(i, 11, 4) + next_gain(i, 5, 3)*t1 + next_gain(i, 5, 2)*t3 + next_gain(i, 5, 4)*t5 &
        + next_gain(i, 5, 1)*t7 + next_gain(i, 5, 5)*t9 + next_gain(i, 5, 6)*t10
      u15 = other_v(i, 11, 4) + next_gain(i, 5, 3)*u1 + next_gain(i, 5, 2)*u3 + next_gain(i, 5, &
        4)*u5 + next_gain(i, 5, 1)*u7 + next_gain(i, 5, 5)*u9 + next_gain(i, 5, 6)*u10
      t16 = v(i, 12, 4) + next_gain(i, 6, 3)*t1 + next_gain(i, 6, 2)*t3 + next_gain(i, 6, 4)*t5 &
        + next_gain(i, 6, 1)*t7 + next_gain(i, 6, 5)*t9 + next_gain(i, 6, 6)*t10
      u16 = other_v(i, 12, 4) + next_gain(i, 6, 3)*u1 + next_gain(i, 6, 2)*u3 + next_gain(i, 6, &
        4)*u5 + next_gain(i, 6, 1)*u7 + next_gain(i, 6, 5)*u9 + next_gain(i, 6, 6)*u10
      v(i, 1, 2) = t7
      other_v(i, 1, 2) = u7
      v(i, 2, 2) = t3
      other_v(i, 2, 2) = u3
      v(i, 3, 2) = t1
      other_v(i, 3, 2) = u1
      v(i, 4, 2) = t5
      other_v(i, 4, 2) = u5
      v(i, 5, 2) = t9
      other_v(i, 5, 2) = u9
      v(i, 6, 2) = t10
      other_v(i, 6, 2) = u10
      v(i, 7, 2) = t11
      other_v(i, 7, 2) = u11
      v(i, 8, 2) = t12
      other_v(i, 8, 2) = u12
      v(i, 9, 2) = t13
      other_v(i, 9, 2) = u13
      v(i, 10, 2) = t14
      other_v(i, 10, 2) = u14
      v(i, 11, 2) = t15
      other_v(i, 11, 2) = u15
      v(i, 12, 2) = t16
      other_v(i, 12, 2) = u16
      t17 = 0.125_lp*h(i)
      t18 = end(i, 16)*t1 + end(i, 10)*t3
      u18 = end(i, 16)*u1 + end(i, 10)*u3
      v(i, 1, 1) = -v(i, 1, 1) + 0.5_lp*(v(i, 1, 0) + t7) + t17*(slope(i, 1) - t18)
      other_v(i, 1, 1) = -other_v(i, 1, 1) + 0.5_lp*(other_v(i, 1, 0) + u7) + &
        t17*(other_slope(i, 1) - u18)
      slope(i, 1) = t18
      other_slope(i, 1) = u18
      t19 = end(i, 17)*t1 + end(i, 11)*t3 + end(i, 5)*t7 + end(i, 27)*t10 + end(i, 29)*t12 + &
        end(i, 30)*t13
      u19 = end(i, 17)*u1 + end(i, 11)*u3 + end(i, 5)*u7 + end(i, 27)*u10 + end(i, 29)*u12 + &
        end(i, 30)*u13
      v(i, 2, 1) = -v(i, 2, 1) + 0.5_lp*(v(i, 2, 0) + t3) + t17*(slope(i, 2) - t19)
      other_v(i, 2, 1) = -other_v(i, 2, 1) + 0.5_lp*(other_v(i, 2, 0) + u3) + &
        t17*(other_slope(i, 2) - u19)
      slope(i, 2) = t19
      other_slope(i, 2) = u19
      t20 = end(i, 18)*t1 + end(i, 12)*t3 + end(i, 6)*t7 + end(i, 28)*t10 + end(i, 30)*t12 + &
        end(i, 31)*t13
      u20 = end(i, 18)*u1 + end(i, 12)*u3 + end(i, 6)*u7 + end(i, 28)*u10 + end(i, 30)*u12 + &
        end(i, 31)*u13
      v(i, 3, 1) = -v(i, 3, 1) + 0.5_lp*(v(i, 3, 0) + t1) + t17*(slope(i, 3) - t20)
      other_v(i, 3, 1) = -other_v(i, 3, 1) + 0.5_lp*(other_v(i, 3, 0) + u1) + &
        t17*(other_slope(i, 3) - u20)
      slope(i, 3) = t20
      other_slope(i, 3) = u20
      t21 = end(i, 19)*t1 + end(i, 13)*t3 + end(i, 20)*t5 + end(i, 23)*t9
      u21 = end(i, 19)*u1 + end(i, 13)*u3 + end(i, 20)*u5 + end(i, 23)*u9
      v(i, 4, 1) = -v(i, 4, 1) + 0.5_lp*(v(i, 4, 0) + t5) + t17*(slope(i, 4) - t21)
      other_v(i, 4, 1) = -other_v(i, 4, 1) + 0.5_lp*(other_v(i, 4, 0) + u5) + &
        t17*(other_slope(i, 4) - u21)
      slope(i, 4) = t21
      other_slope(i, 4) = u21
      t22 = end(i, 21)*t5 + end(i, 24)*t9
      u22 = end(i, 21)*u5 + end(i, 24)*u9
      v(i, 5, 1) = -v(i, 5, 1) + 0.5_lp*(v(i, 5, 0) + t9) + t17*(slope(i, 5) - t22)
      other_v(i, 5, 1) = -other_v(i, 5, 1) + 0.5_lp*(other_v(i, 5, 0) + u9) + &
        t17*(other_slope(i, 5) - u22)
      slope(i, 5) = t22
      other_slope(i, 5) = u22
      t23 = end(i, 25)*t9
      u23 = end(i, 25)*u9
      v(i, 6, 1) = -v(i, 6, 1) + 0.5_lp*(v(i, 6, 0) + t10) + t17*(slope(i, 6) - t23)
      other_v(i, 6, 1) = -other_v(i, 6, 1) + 0.5_lp*(other_v(i, 6, 0) + u10) + &
        t17*(other_slope(i, 6) - u23)
      slope(i, 6) = t23
      other_slope(i, 6) = u23
      t24 = -end(i, 3)*t1 - end(i, 2)*t3 - end(i, 1)*t7 - end(i, 4)*t10 - end(i, 5)*t12 - end(i, &
        6)*t13
      u24 = -end(i, 3)*u1 - end(i, 2)*u3 - end(i, 1)*u7 - end(i, 4)*u10 - end(i, 5)*u12 - end(i, &
        6)*u13
      v(i, 7, 1) = -v(i, 7, 1) + 0.5_lp*(v(i, 7, 0) + t11) + t17*(slope(i, 7) - t24)
      other_v(i, 7, 1) = -other_v(i, 7, 1) + 0.5_lp*(other_v(i, 7, 0) + u11) + &
        t17*(other_slope(i, 7) - u24)
      slope(i, 7) = t24
      other_slope(i, 7) = u24
      t25 = -end(i, 8)*t1 - end(i, 7)*t3 - end(i, 2)*t7 - end(i, 9)*t10 - end(i, 10)*t11 - &
        end(i, 11)*t12 - end(i, 12)*t13 - end(i, 13)*t14
      u25 = -end(i, 8)*u1 - end(i, 7)*u3 - end(i, 2)*u7 - end(i, 9)*u10 - end(i, 10)*u11 - &
        end(i, 11)*u12 - end(i, 12)*u13 - end(i, 13)*u14
      v(i, 8, 1) = -v(i, 8, 1) + 0.5_lp*(v(i, 8, 0) + t12) + t17*(slope(i, 8) - t25)
      other_v(i, 8, 1) = -other_v(i, 8, 1) + 0.5_lp*(other_v(i, 8, 0) + u12) + &
        t17*(other_slope(i, 8) - u25)
      slope(i, 8) = t25
      other_slope(i, 8) = u25
      t26 = -end(i, 14)*t1 - end(i, 8)*t3 - end(i, 3)*t7 - end(i, 15)*t10 - end(i, 16)*t11 - &
        end(i, 17)*t12 - end(i, 18)*t13 - end(i, 19)*t14
      u26 = -end(i, 14)*u1 - end(i, 8)*u3 - end(i, 3)*u7 - end(i, 15)*u10 - end(i, 16)*u11 - &
        end(i, 17)*u12 - end(i, 18)*u13 - end(i, 19)*u14
      v(i, 9, 1) = -v(i, 9, 1) + 0.5_lp*(v(i, 9, 0) + t13) + t17*(slope(i, 9) - t26)
      other_v(i, 9, 1) = -other_v(i, 9, 1) + 0.5_lp*(other_v(i, 9, 0) + u13) + &
        t17*(other_slope(i, 9) - u26)
      slope(i, 9) = t26
      other_slope(i, 9) = u26
      t27 = -end(i, 20)*t14 - end(i, 21)*t15
      u27 = -end(i, 20)*u14 - end(i, 21)*u15
      v(i, 10, 1) = -v(i, 10, 1) + 0.5_lp*(v(i, 10, 0) + t14) + t17*(slope(i, 10) - t27)
      other_v(i, 10, 1) = -other_v(i, 10, 1) + 0.5_lp*(other_v(i, 10, 0) + u14) + &
        t17*(other_slope(i, 10) - u27)
      slope(i, 10) = t27
      other_slope(i, 10) = u27
      t28 = -end(i, 22)*t9 - end(i, 23)*t14 - end(i, 24)*t15 - end(i, 25)*t16
      u28 = -end(i, 22)*u9 - end(i, 23)*u14 - end(i, 24)*u15 - end(i, 25)*u16
      v(i, 11, 1) = -v(i, 11, 1) + 0.5_lp*(v(i, 11, 0) + t15) + t17*(slope(i, 11) - t28)
      other_v(i, 11, 1) = -other_v(i, 11, 1) + 0.5_lp*(other_v(i, 11, 0) + u15) + &
        t17*(other_slope(i, 11) - u28)
      slope(i, 11) = t28
      other_slope(i, 11) = u28
      t29 = -end(i, 15)*t1 - end(i, 9)*t3 - end(i, 4)*t7 - end(i, 26)*t10 - end(i, 27)*t12 - &
        end(i, 28)*t13
      u29 = -end(i, 15)*u1 - end(i, 9)*u3 - end(i, 4)*u7 - end(i, 26)*u10 - end(i, 27)*u12 - &
        end(i, 28)*u13
      v(i, 12, 1) = -v(i, 12, 1) + 0.5_lp*(v(i, 12, 0) + t16) + t17*(slope(i, 12) - t29)
      other_v(i, 12, 1) = -other_v(i, 12, 1) + 0.5_lp*(other_v(i, 12, 0) + u16) + &
        t17*(other_slope(i, 12) - u29)
      slope(i, 12) = t29
      other_slope(i, 12) = u29
    end do
  end subroutine step_forward_both

  !> J v.
  pure subroutine jacobian_times(hessian, v, slope)
    real(lp), intent(in) :: hessian(lanes, 31)
    real(lp), intent(in) :: v(lanes, 12)
    real(lp), intent(out) :: slope(lanes, 12)
    integer :: i

    !$omp simd
    do i = 1, lanes
      slope(i, 1) = hessian(i, 10)*v(i, 2) + hessian(i, 16)*v(i, 3)
      slope(i, 2) = hessian(i, 11)*v(i, 2) + hessian(i, 17)*v(i, 3) + hessian(i, 27)*v(i, 6) + &
        hessian(i, 29)*v(i, 8) + hessian(i, 30)*v(i, 9) + hessian(i, 5)*v(i, 1)
      slope(i, 3) = hessian(i, 12)*v(i, 2) + hessian(i, 18)*v(i, 3) + hessian(i, 28)*v(i, 6) + &
        hessian(i, 30)*v(i, 8) + hessian(i, 31)*v(i, 9) + hessian(i, 6)*v(i, 1)
      slope(i, 4) = hessian(i, 13)*v(i, 2) + hessian(i, 19)*v(i, 3) + hessian(i, 20)*v(i, 4) + &
        hessian(i, 23)*v(i, 5)
      slope(i, 5) = hessian(i, 21)*v(i, 4) + hessian(i, 24)*v(i, 5)
      slope(i, 6) = hessian(i, 25)*v(i, 5)
      slope(i, 7) = -hessian(i, 1)*v(i, 1) - hessian(i, 2)*v(i, 2) - hessian(i, 3)*v(i, 3) - &
        hessian(i, 4)*v(i, 6) - hessian(i, 5)*v(i, 8) - hessian(i, 6)*v(i, 9)
      slope(i, 8) = -hessian(i, 10)*v(i, 7) - hessian(i, 11)*v(i, 8) - hessian(i, 12)*v(i, 9) - &
        hessian(i, 13)*v(i, 10) - hessian(i, 2)*v(i, 1) - hessian(i, 7)*v(i, 2) - hessian(i, &
        8)*v(i, 3) - hessian(i, 9)*v(i, 6)
      slope(i, 9) = -hessian(i, 14)*v(i, 3) - hessian(i, 15)*v(i, 6) - hessian(i, 16)*v(i, 7) - &
        hessian(i, 17)*v(i, 8) - hessian(i, 18)*v(i, 9) - hessian(i, 19)*v(i, 10) - hessian(i, &
        3)*v(i, 1) - hessian(i, 8)*v(i, 2)
      slope(i, 10) = -hessian(i, 20)*v(i, 10) - hessian(i, 21)*v(i, 11)
      slope(i, 11) = -hessian(i, 22)*v(i, 5) - hessian(i, 23)*v(i, 10) - hessian(i, 24)*v(i, 11) &
        - hessian(i, 25)*v(i, 12)
      slope(i, 12) = -hessian(i, 15)*v(i, 3) - hessian(i, 26)*v(i, 6) - hessian(i, 27)*v(i, 8) - &
        hessian(i, 28)*v(i, 9) - hessian(i, 4)*v(i, 1) - hessian(i, 9)*v(i, 2)
    end do
  end subroutine jacobian_times
end module interval_blocks
