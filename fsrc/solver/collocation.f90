!> The Hermite-Simpson equations on each interval, of order four:
!>
!>     ym - (y0 + y1)/2 - h/8 (f0 - f1) = 0        y1 - y0 - h/6 (f0 + 4 fm + f1) = 0
!>
!> The midpoint ym is an unknown of its own. Substituting it would multiply errors of the fast modes
!> by h times their rate before they enter fm, and shrink the region in which Newton converges.
module collocation
  use batches, only: batch_t, by_weight, n_stretches
  use optimality_system, only: initial_residual, n_coefficients, n_states, n_unknowns, rates, &
    rates_and_hessian, terminal_jacobian, terminal_residual
  use platform, only: dp, lanes
  use riccati, only: factor_interval, factor_terminal, start_back, step_back, sweep_forward
  implicit none(type, external)
  private
  public :: linearise, resolve, interval_residual, smooth_stiff_intervals

  integer, parameter :: m = n_unknowns, s = n_states
  !> The inner points of five-point Lobatto quadrature lie this share of h from the midpoint.
  real(dp), parameter :: lobatto_offset = sqrt(21.0_dp)/14
  real(dp), parameter :: lobatto_end = 9.0_dp/180, lobatto_inner = 49.0_dp/180, &
    lobatto_middle = 64.0_dp/180

contains

  !> Factors the Jacobian, and solves for the border columns and for `batch%step`.
  pure subroutine linearise(batch, conjugate_points)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(out) :: conjugate_points(lanes)
    real(dp) :: f(lanes, m, 3), slope(lanes, s, m + 1)
    integer :: j, k, last

    last = 2*batch%n
    call terminal_jacobian(batch%y(:, :, last), batch%q, slope)
    call factor_terminal(batch, slope(:, :, :m))
    call boundary_residual(batch)
    batch%columns(:, :, [0, last + 2], :) = 0
    batch%columns(:, s + 1:, last + 2, by_weight) = slope(:, :, m + 1)
    call start_back(batch, batch%columns(:, :, :, by_weight))

    conjugate_points = 0
    call rates_and_hessian(batch%y(:, :, last), batch%q, f(:, :, 1), batch%hessian(:, :, last))
    do k = batch%n, 1, -1
      f(:, :, 3) = f(:, :, 1)
      do j = 1, 2
        call rates_and_hessian(batch%y(:, :, 2*k - j), batch%q, f(:, :, 3 - j), &
          batch%hessian(:, :, 2*k - j))
      end do
      call factor_interval(batch, k, conjugate_points)

      call interval_residual(batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f, &
        batch%step(:, :, 2*k - 1:2*k))
      call border_residuals(batch%stretches(:, :, k), f, batch%columns(:, :, 2*k - 1:2*k, 1), &
        batch%columns(:, :, 2*k - 1:2*k, 2), batch%columns(:, :, 2*k - 1:2*k, by_weight))
      call step_back(batch, k, batch%columns(:, :, :, 1), batch%columns(:, :, :, 2))
      call step_back(batch, k, batch%columns(:, :, :, by_weight), batch%step)
    end do
    call sweep_forward(batch, batch%columns(:, :, :, 1), batch%columns(:, :, :, 2))
    call sweep_forward(batch, batch%columns(:, :, :, by_weight), batch%step)
  end subroutine linearise

  !> Solves for `batch%step` on the factors in hand and, if `estimates`, for `batch%error`. Then
  !> `quadrature` has the error of Simpson's rule for the cost, and the sum of its parts' sizes.
  pure subroutine resolve(batch, estimates, quadrature)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: estimates
    real(dp), intent(out) :: quadrature(lanes, 2)
    real(dp) :: f(lanes, m, 3), cost(lanes, 3)
    integer :: j, k

    call boundary_residual(batch)
    batch%error(:, :, [0, 2*batch%n + 2]) = 0
    quadrature = 0
    call rates(batch%y(:, :, 2*batch%n), batch%q, f(:, :, 1), cost(:, 1))
    do k = batch%n, 1, -1
      f(:, :, 3) = f(:, :, 1)
      cost(:, 3) = cost(:, 1)
      do j = 1, 2
        call rates(batch%y(:, :, 2*k - j), batch%q, f(:, :, 3 - j), cost(:, 3 - j))
      end do
      call interval_residual(batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f, &
        batch%step(:, :, 2*k - 1:2*k))
      if (estimates) then
        call interval_defect(batch%q, batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f, cost, &
          batch%error(:, :, 2*k - 1:2*k), quadrature)
      else
        batch%error(:, :, 2*k - 1:2*k) = 0
      end if
      call step_back(batch, k, batch%step, batch%error)
    end do
    call sweep_forward(batch, batch%step, batch%error)
  end subroutine resolve

  !> The midpoint and Simpson residuals, from y and f at the interval's three points.
  pure subroutine interval_residual(h, y, f, residual)
    real(dp), intent(in) :: h(lanes), y(lanes, m, 3), f(lanes, m, 3)
    real(dp), intent(out) :: residual(lanes, m, 2)
    integer :: i

    do i = 1, m
      residual(:, i, 1) = y(:, i, 2) - (y(:, i, 1) + y(:, i, 3))/2 - h/8*(f(:, i, 1) - f(:, i, 3))
      residual(:, i, 2) = y(:, i, 3) - y(:, i, 1) &
        - h*(1.0_dp/6)*(f(:, i, 1) + 4*f(:, i, 2) + f(:, i, 3))
    end do
  end subroutine interval_residual

  !> The derivatives of those residuals by the two stretches, and by the weight.
  pure subroutine border_residuals(dh, f, first, second, third)
    real(dp), intent(in) :: dh(lanes, n_stretches), f(lanes, m, 3)
    real(dp), intent(out), dimension(lanes, m, 2) :: first, second, third
    real(dp) :: midpoint(lanes), mean(lanes)
    integer :: i

    do i = 1, m
      midpoint = (f(:, i, 3) - f(:, i, 1))/8
      mean = (f(:, i, 1) + 4*f(:, i, 2) + f(:, i, 3))*(-1.0_dp/6)
      first(:, i, 1) = dh(:, 1)*midpoint
      first(:, i, 2) = dh(:, 1)*mean
      second(:, i, 1) = dh(:, 2)*midpoint
      second(:, i, 2) = dh(:, 2)*mean
      third(:, i, :) = 0
    end do
  end subroutine border_residuals

  !> The collocation cubic p misses the equations by the defect d = f(p) - p', so its error obeys
  !> e' = J e + d. The defect vanishes at the three collocation points; two more give its mean and
  !> first moment, and the straight line with those moments stands in for it.
  pure subroutine interval_defect(q, h, y, f, cost, residual, quadrature)
    real(dp), intent(in) :: q(lanes, n_coefficients)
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
      odd = x*rise + x*(x**2 - 0.25_dp)*(h*(f(:, i, 1) + f(:, i, 3)) - 2*rise)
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

  !> On intervals much longer than the fast modes, the scheme leaves undamped a ripple that is 1 at
  !> the nodes and -1/2 at the midpoints. The defect, which uses slopes, magnifies it far beyond its
  !> true size. It has no mean, so those nodes take their error from the intervals' means.
  pure subroutine smooth_stiff_intervals(n, h, relaxation_time, error)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n), relaxation_time(lanes)
    real(dp), intent(inout) :: error(lanes, m, 0:2*n)
    real(dp) :: mean(lanes), previous(lanes, m), share(lanes), shift(lanes)
    integer :: i, k

    do k = 1, n
      share = min(h(:, k), h(:, max(k - 1, 1)))**4
      share = share/(share + (4*relaxation_time)**4)
      do i = 1, m
        mean = (error(:, i, 2*k - 2) + 4*error(:, i, 2*k - 1) + error(:, i, 2*k))*(1.0_dp/6)
        if (k > 1) then
          shift = share*((previous(:, i) + mean)/2 - error(:, i, 2*k - 2))
          error(:, i, 2*k - 3) = error(:, i, 2*k - 3) - shift/4
          error(:, i, 2*k - 2) = error(:, i, 2*k - 2) + shift
          error(:, i, 2*k - 1) = error(:, i, 2*k - 1) - shift/4
        end if
        previous(:, i) = mean
      end do
    end do
  end subroutine smooth_stiff_intervals

  pure subroutine boundary_residual(batch)
    type(batch_t), intent(inout) :: batch

    call initial_residual(batch%y(:, :, 0), batch%q, batch%step(:, :s, 0))
    call terminal_residual(batch%y(:, :, 2*batch%n), batch%q, batch%weight, &
      batch%step(:, s + 1:, 2*batch%n + 2))
    call start_back(batch, batch%step)
  end subroutine boundary_residual
end module collocation
