!> The right-hand side from which Newton's factors give an estimate of the global error.
!>
!> The collocation cubic p misses the equations by the defect d = f(p) - p'. To first order its
!> error e = y - p obeys e' = J e + d, with homogeneous boundary conditions. Collocating that
!> equation gives Newton's matrix again, so e costs one more solve (defect correction).
!>
!> d vanishes at the three collocation points. Its values d- and d+ at the two other points of
!> five-point Lobatto quadrature give its mean and first moment on the interval, and the straight
!> line with those moments stands in for it. The two residuals of the interval are then
!>
!>     midpoint: (3/2) (49/180) x h (d+ - d-)      Simpson: -(49/180) h (d+ + d-)
module defects
  use optimality_system, only: n_coefficients, n_unknowns, q_relaxation_time, rates
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: interval_defect

  integer, parameter :: m = n_unknowns
  !> The inner points of five-point Lobatto quadrature lie this share of h from the midpoint.
  real(dp), parameter :: x = sqrt(21.0_dp)/14
  real(dp), parameter :: lobatto_end = 9.0_dp/180, lobatto_inner = 49.0_dp/180, &
    lobatto_middle = 64.0_dp/180

contains

  !> The two residuals of interval k. `quadrature` sums Lobatto's rule minus Simpson's for the cost,
  !> and the absolute values of those differences.
  pure subroutine interval_defect(n, k, q, h, y, f0, fm, f1, cost, residual, quadrature)
    integer, intent(in) :: n, k
    real(dp), intent(in) :: q(lanes, n_coefficients), h(lanes, n), y(lanes, m, 0:2*n)
    real(dp), intent(in) :: f0(lanes, m), fm(lanes, m), f1(lanes, m), cost(lanes, 3)
    real(lp), intent(out) :: residual(lanes, m, 2)
    real(dp), intent(inout) :: quadrature(lanes, 2)
    real(dp) :: p(lanes, m, 2), g(lanes, m, 2), inner_cost(lanes, 2), missed(lanes), even, odd
    integer :: lane, i

    call inner_points(odd_stencil(n, k, h, q(:, q_relaxation_time)), y(:, :, max(2*k - 3, 0)), &
      y(:, :, 2*k - 2:2*k), y(:, :, min(2*k + 1, 2*n)), f0, f1, p)
    call rates(p(:, :, 1), q, g(:, :, 1), inner_cost(:, 1))
    call rates(p(:, :, 2), q, g(:, :, 2), inner_cost(:, 2))
    do i = 1, m
      !$omp simd
      do lane = 1, lanes
        even = g(lane, i, 1) + g(lane, i, 2) - (2 - 8*x**2)*fm(lane, i) &
          - 4*x**2*(f0(lane, i) + f1(lane, i))
        odd = g(lane, i, 2) - g(lane, i, 1) - 2*x*(f1(lane, i) - f0(lane, i))
        residual(lane, i, 1) = real(1.5_dp*lobatto_inner*x*h(lane, k)*odd, lp)
        residual(lane, i, 2) = real(-lobatto_inner*h(lane, k)*even, lp)
      end do
    end do
    missed = h(:, k)*((lobatto_end - 1.0_dp/6)*(cost(:, 1) + cost(:, 3)) &
      + (lobatto_middle - 4.0_dp/6)*cost(:, 2) &
      + lobatto_inner*(inner_cost(:, 1) + inner_cost(:, 2)))
    quadrature(:, 1) = quadrature(:, 1) + missed
    quadrature(:, 2) = quadrature(:, 2) + abs(missed)
  end subroutine interval_defect

  !> The cubic at -x and x.
  pure subroutine inner_points(w, before, y, after, f0, f1, p)
    real(dp), intent(in) :: w(lanes, 5), y(lanes, m, 3)
    real(dp), intent(in), dimension(lanes, m) :: before, after, f0, f1
    real(dp), intent(out) :: p(lanes, m, 2)
    real(dp) :: start, finish, even, odd
    integer :: lane, i

    do i = 1, m
      !$omp simd
      do lane = 1, lanes
        start = y(lane, i, 1) - y(lane, i, 2)
        finish = y(lane, i, 3) - y(lane, i, 2)
        even = y(lane, i, 2) + 2*x**2*(start + finish)
        odd = w(lane, 1)*(before(lane, i) - y(lane, i, 2)) + w(lane, 2)*start + w(lane, 3)*finish &
          + w(lane, 4)*(after(lane, i) - y(lane, i, 2)) + w(lane, 5)*(f0(lane, i) + f1(lane, i))
        p(lane, i, 1) = even - odd
        p(lane, i, 2) = even + odd
      end do
    end do
  end subroutine inner_points

  !> The factors that give the odd part of interval k's cubic at x, from the four points around its
  !> midpoint and the slopes at its ends. The slopes give the cubic term on a short interval. On a
  !> long one they magnify the fast modes' errors by h times their rate, so there it comes from the
  !> neighbouring midpoints, which lie a and b half-intervals away. The second form has the share
  !> h**4 / (h**4 + (2 relaxation_time)**4), which is an empirical blend.
  pure function odd_stencil(n, k, h, relaxation_time) result(w)
    integer, intent(in) :: n, k
    real(dp), intent(in) :: h(lanes, n), relaxation_time(lanes)
    real(dp), parameter :: cubic = x*(x**2 - 0.25_dp)
    real(dp) :: w(lanes, 5), here, next, per_day, long, a, b, common, slope, curvature
    integer :: lane

    !$omp simd
    do lane = 1, lanes
      here = h(lane, k)
      next = h(lane, min(k + 1, n))*merge(1, 0, k > 1 .and. k < n)
      per_day = 1/here
      long = merge(here**4/(here**4 + (2*relaxation_time(lane))**4), 0.0_dp, next > 0)
      a = merge(-1 - h(lane, max(k - 1, 1))*per_day, -2.0_dp, next > 0)
      b = merge(1 + next*per_day, 2.0_dp, next > 0)
      common = 8*cubic*long/((b - a)*a*(a*a - 1)*b*(b*b - 1))
      w(lane, 1) = common*b*b*(b*b - 1)
      w(lane, 4) = -common*a*a*(a*a - 1)
      slope = x - 2*cubic*(1 - long) - (w(lane, 1)*a + w(lane, 4)*b)/2
      curvature = -(w(lane, 1)*a*a + w(lane, 4)*b*b)/2
      w(lane, 2) = curvature - slope
      w(lane, 3) = curvature + slope
      w(lane, 5) = cubic*(1 - long)*here
    end do
  end function odd_stencil
end module defects
