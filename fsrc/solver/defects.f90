!> How far the collocation solution misses the equations between its points, as residuals from
!> which Newton's factors make an estimate of its error.
module defects
  use optimality_system, only: n_coefficients, n_unknowns, rates
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: interval_defect, cubic_term

  integer, parameter :: m = n_unknowns
  !> The inner points of five-point Lobatto quadrature lie this share of h from the midpoint.
  real(dp), parameter :: lobatto_offset = sqrt(21.0_dp)/14
  real(dp), parameter :: lobatto_end = 9.0_dp/180, lobatto_inner = 49.0_dp/180, &
    lobatto_middle = 64.0_dp/180

contains

  !> The collocation cubic p misses the equations by the defect d = f(p) - p', so its error obeys
  !> e' = J e + d. The defect vanishes at the three collocation points; two more give its mean and
  !> first moment, and the straight line with those moments stands in for it.
  !> `quadrature` gathers the errors of Simpson's rule for the cost, and their sizes.
  pure subroutine interval_defect(q, h, y, f, cubic, cost, residual, quadrature)
    real(dp), intent(in) :: q(lanes, n_coefficients), cubic(lanes, m)
    real(dp), intent(in) :: h(lanes), y(lanes, m, 3), f(lanes, m, 3), cost(lanes, 3)
    real(dp), intent(out) :: residual(lanes, m, 2)
    real(dp), intent(inout) :: quadrature(lanes, 2)
    real(dp), parameter :: x = lobatto_offset
    real(dp) :: p(lanes, m, 2), g(lanes, m, 2), inner_cost(lanes, 2)
    real(dp) :: rise(lanes), even(lanes), odd(lanes)
    integer :: i

    do i = 1, m
      rise = y(:, i, 3) - y(:, i, 1)
      even = y(:, i, 2) + 2*x**2*(y(:, i, 1) + y(:, i, 3) - 2*y(:, i, 2))
      odd = x*rise + x*(x**2 - 0.25_dp)*cubic(:, i)
      p(:, i, 1) = even - odd
      p(:, i, 2) = even + odd
    end do
    call rates(p(:, :, 1), q, g(:, :, 1), inner_cost(:, 1))
    call rates(p(:, :, 2), q, g(:, :, 2), inner_cost(:, 2))
    do i = 1, m
      even = g(:, i, 1) + g(:, i, 2) - 2*f(:, i, 2) &
        - 4*x**2*(f(:, i, 1) + f(:, i, 3) - 2*f(:, i, 2))
      odd = g(:, i, 2) - g(:, i, 1) - 2*x*(f(:, i, 3) - f(:, i, 1))
      residual(:, i, 1) = 1.5_dp*lobatto_inner*x*h*odd
      residual(:, i, 2) = -lobatto_inner*h*even
    end do
    even = h*((lobatto_end - 1.0_dp/6)*(cost(:, 1) + cost(:, 3)) &
      + (lobatto_middle - 4.0_dp/6)*cost(:, 2) &
      + lobatto_inner*(inner_cost(:, 1) + inner_cost(:, 2)))
    quadrature(:, 1) = quadrature(:, 1) + even
    quadrature(:, 2) = quadrature(:, 2) + abs(even)
  end subroutine interval_defect

  !> The coefficient of x (x**2 - 1/4) in the cubic on interval k, for x from -1/2 to 1/2.
  !> The slopes give it on a short interval. On a long one they magnify the fast modes' errors by h
  !> times their rate, so there it comes from the neighbouring midpoints.
  pure subroutine cubic_term(n, k, h, relaxation_time, y, f, cubic)
    integer, intent(in) :: n, k
    real(dp), intent(in) :: h(lanes, n), relaxation_time(lanes), y(lanes, m, 0:2*n), f(lanes, m, 3)
    real(dp), intent(out) :: cubic(lanes, m)
    real(dp), dimension(lanes) :: long, a, b, before, after, slope, curvature
    logical :: inner(lanes)
    integer :: i

    inner = k > 1 .and. k < n .and. h(:, min(k + 1, n)) > 0
    long = merge(h(:, k)**4/(h(:, k)**4 + (2*relaxation_time)**4), 0.0_dp, inner)
    a = merge(-1 - h(:, max(k - 1, 1))/h(:, k), -2.0_dp, inner)
    b = merge(1 + h(:, min(k + 1, n))/h(:, k), 2.0_dp, inner)
    before = 8*long*b/((b - a)*a*(a*a - 1))
    after = -8*long*a/((b - a)*b*(b*b - 1))
    do i = 1, m
      associate (middle => y(:, i, 2*k - 1))
        slope = (y(:, i, 2*k) - y(:, i, 2*k - 2))/2
        curvature = (y(:, i, 2*k) + y(:, i, 2*k - 2))/2 - middle
        cubic(:, i) = (1 - long)*(h(:, k)*(f(:, i, 1) + f(:, i, 3)) - 4*slope) &
          + before*(y(:, i, max(2*k - 3, 0)) - middle - a*(slope + a*curvature)) &
          + after*(y(:, i, min(2*k + 1, 2*n)) - middle - b*(slope + b*curvature))
      end associate
    end do
  end subroutine cubic_term
end module defects
