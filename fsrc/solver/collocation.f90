!> The Hermite-Simpson equations on each interval, of order four:
!>
!>     ym - (y0 + y1)/2 - h/8 (f0 - f1) = 0        y1 - y0 - h/6 (f0 + 4 fm + f1) = 0
!>
!> The midpoint ym is an unknown of its own. Substituting it would multiply errors of the fast modes
!> by h times their rate before they enter fm, and shrink the region in which Newton converges.
module collocation
  use batches, only: batch_t, by_weight, n_stretches
  use defects, only: cubic_term, interval_defect
  use optimality_system, only: initial_residual, n_states, n_unknowns, &
    q_relaxation_time, rates, rates_and_hessian, terminal_jacobian, terminal_residual
  use platform, only: dp, lanes
  use riccati, only: factor_interval, factor_terminal, start_back, step_back, sweep_forward
  implicit none(type, external)
  private
  public :: linearise, resolve, interval_residual

  integer, parameter :: m = n_unknowns, s = n_states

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
    real(dp) :: f(lanes, m, 3), cubic(lanes, m), cost(lanes, 3)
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
        call cubic_term(batch%n, k, batch%h, batch%q(:, q_relaxation_time), batch%y, f, cubic)
        call interval_defect(batch%q, batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f, cubic, &
          cost, batch%error(:, :, 2*k - 1:2*k), quadrature)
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

  pure subroutine boundary_residual(batch)
    type(batch_t), intent(inout) :: batch

    call initial_residual(batch%y(:, :, 0), batch%q, batch%step(:, :s, 0))
    call terminal_residual(batch%y(:, :, 2*batch%n), batch%q, batch%weight, &
      batch%step(:, s + 1:, 2*batch%n + 2))
    call start_back(batch, batch%step)
  end subroutine boundary_residual
end module collocation
