!> The Hermite-Simpson equations on each interval, of order four:
!>
!>     ym - (y0 + y1)/2 - h/8 (f0 - f1) = 0        y1 - y0 - h/6 (f0 + 4 fm + f1) = 0
!>
!> The midpoint ym is an unknown of its own. Substituting it would multiply errors of the fast modes
!> by h times their rate before they enter fm, and shrink the region in which Newton converges.
!>
!> A scheme of order six would not pay. The transition layer sets most of the mesh: a tolerance a
!> hundred times looser saves 40% of the intervals at best, and each would cost half as much again.
module collocation
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use defects, only: interval_defect
  use optimality_system, only: hessian_of, initial_residual, log_activity, n_coefficients, &
    n_hessian, n_states, n_unknowns, rates, terminal_jacobian, terminal_residual
  use paths, only: time_scaling_at
  use platform, only: dp, lanes, lp
  use riccati, only: factor_back, factor_terminal, go_back, start_back, sweep_forward
  implicit none(type, external)
  private
  public :: linearise, resolve

  integer, parameter :: m = n_unknowns, s = n_states

contains

  !> Factors the Jacobian, and solves for `batch%step` and the border columns; for those of the
  !> stretches only if it `renews_stretches`.
  pure subroutine linearise(batch, renews_stretches, conjugate_points)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: renews_stretches
    real(lp), intent(out) :: conjugate_points(lanes)
    real(dp) :: f(lanes, m, 0:2)
    real(lp) :: q(lanes, n_coefficients), middle_hessian(lanes, n_hessian)
    ! A section in their place would be tested for gaps at every call.
    real(lp), pointer, contiguous, dimension(:, :, :) :: by_growth, by_plateau, by_deaths
    integer :: k, start, finish

    by_growth(1:, 1:, 0:) => batch%columns(:, :, :, 1)
    by_plateau(1:, 1:, 0:) => batch%columns(:, :, :, 2)
    by_deaths(1:, 1:, 0:) => batch%columns(:, :, :, by_weight)
    call linearise_boundaries(batch, merge(1, by_weight, renews_stretches))
    q = real(batch%q, lp)
    call lower_precision(batch%n, batch%h, batch%factored_h)
    conjugate_points = 0
    ! The two nodes take turns in the places 0 and 2, which saves copying.
    start = 0
    call evaluate(batch%y(:, :, 2*batch%n), batch%q, q, batch%top, f(:, :, start), &
      batch%hessian(:, :, batch%n), batch%time_scaling(:, 2*batch%n))
    do k = batch%n, 1, -1
      finish = start
      start = 2 - finish
      call evaluate(batch%y(:, :, 2*k - 1), batch%q, q, batch%top, f(:, :, 1), &
        middle_hessian, batch%time_scaling(:, 2*k - 1))
      call evaluate(batch%y(:, :, 2*k - 2), batch%q, q, batch%top, f(:, :, start), &
        batch%hessian(:, :, k - 1), batch%time_scaling(:, 2*k - 2))
      call factor_back(batch, k, middle_hessian, conjugate_points)

      call interval_residual(batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f(:, :, start), &
        f(:, :, 1), f(:, :, finish), batch%step(:, :, 2*k - 1:2*k))
      call clear(2, by_deaths(:, :, 2*k - 1:2*k))
      call go_back(batch, k, batch%step, by_deaths)
      if (renews_stretches) then
        call stretched_residual(batch%stretches(:, :, k), f(:, :, start), f(:, :, 1), &
          f(:, :, finish), by_growth(:, :, 2*k - 1:2*k), by_plateau(:, :, 2*k - 1:2*k))
        call go_back(batch, k, by_growth, by_plateau)
      end if
    end do

    call sweep_forward(batch, batch%step, by_deaths)
    if (renews_stretches) call sweep_forward(batch, by_growth, by_plateau)
  end subroutine linearise

  !> Solves for `batch%step` on the factors in hand and, if `estimates`, for `batch%error`. Then
  !> `quadrature` has the error of Simpson's rule for the cost, and the sum of its parts' sizes.
  pure subroutine resolve(batch, estimates, quadrature)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: estimates
    real(dp), intent(out) :: quadrature(lanes, 2)
    real(dp) :: f(lanes, m, 0:2), cost(lanes, 0:2)
    integer :: k, start, finish

    call boundary_residual(batch)
    call clear_ends(batch%n, batch%error)
    quadrature = 0
    start = 0
    call rates(batch%y(:, :, 2*batch%n), batch%q, f(:, :, start), cost(:, start))
    do k = batch%n, 1, -1
      finish = start
      start = 2 - finish
      call rates(batch%y(:, :, 2*k - 1), batch%q, f(:, :, 1), cost(:, 1))
      call rates(batch%y(:, :, 2*k - 2), batch%q, f(:, :, start), cost(:, start))
      call interval_residual(batch%h(:, k), batch%y(:, :, 2*k - 2:2*k), f(:, :, start), &
        f(:, :, 1), f(:, :, finish), batch%step(:, :, 2*k - 1:2*k))
      if (estimates) then
        call interval_defect(batch%n, k, batch%q, batch%h, batch%y, f(:, :, start), f(:, :, 1), &
          f(:, :, finish), cost, batch%error(:, :, 2*k - 1:2*k), quadrature)
        call go_back(batch, k, batch%step, batch%error)
      else
        call go_back(batch, k, batch%step)
      end if
    end do

    if (estimates) then
      call sweep_forward(batch, batch%step, batch%error)
    else
      call sweep_forward(batch, batch%step)
    end if
  end subroutine resolve

  !> The midpoint and Simpson residuals, from y and f at the interval's three points.
  pure subroutine interval_residual(h, y, f0, fm, f1, residual)
    real(dp), intent(in) :: h(lanes), y(lanes, m, 3)
    real(dp), intent(in), dimension(lanes, m) :: f0, fm, f1
    real(lp), intent(out) :: residual(lanes, m, 2)
    integer :: lane, i

    do i = 1, m
      !$omp simd
      do lane = 1, lanes
        residual(lane, i, 1) = real(y(lane, i, 2) - (y(lane, i, 1) + y(lane, i, 3))/2 &
          - h(lane)/8*(f0(lane, i) - f1(lane, i)), lp)
        residual(lane, i, 2) = real(y(lane, i, 3) - y(lane, i, 1) &
          - h(lane)*(1.0_dp/6)*(f0(lane, i) + f1(lane, i) + 4*fm(lane, i)), lp)
      end do
    end do
  end subroutine interval_residual

  !> Their derivatives by the two stretches.
  pure subroutine stretched_residual(dh, f0, fm, f1, first, second)
    real(lp), intent(in) :: dh(lanes, n_stretches)
    real(dp), intent(in), dimension(lanes, m) :: f0, fm, f1
    real(lp), intent(out), dimension(lanes, m, 2) :: first, second
    real(lp) :: midpoint, mean
    integer :: lane, i

    do i = 1, m
      !$omp simd
      do lane = 1, lanes
        midpoint = real(f1(lane, i) - f0(lane, i), lp)/8
        mean = real(f0(lane, i) + f1(lane, i) + 4*fm(lane, i), lp)*(-1.0_lp/6)
        first(lane, i, 1) = dh(lane, 1)*midpoint
        first(lane, i, 2) = dh(lane, 1)*mean
        second(lane, i, 1) = dh(lane, 2)*midpoint
        second(lane, i, 2) = dh(lane, 2)*mean
      end do
    end do
  end subroutine stretched_residual

  pure subroutine evaluate(y, q, rough_q, top, f, hessian, time_scaling)
    real(dp), intent(in) :: y(lanes, m), q(lanes, n_coefficients), top(lanes)
    real(lp), intent(in) :: rough_q(lanes, n_coefficients)
    real(dp), intent(out) :: f(lanes, m)
    real(lp), intent(out) :: hessian(lanes, n_hessian), time_scaling(lanes)
    real(dp) :: unused(lanes)

    call rates(y, q, f, unused)
    call hessian_of(real(y, lp), rough_q, hessian)
    time_scaling = time_scaling_at(y(:, log_activity), top)
  end subroutine evaluate

  pure subroutine linearise_boundaries(batch, first_column)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: first_column
    real(dp) :: slope(lanes, s, m + 1)
    integer :: column

    call terminal_jacobian(batch%y(:, :, 2*batch%n), batch%q, slope)
    call factor_terminal(batch, slope(:, :, :m))
    call boundary_residual(batch)
    do column = first_column, n_borders
      call clear_ends(batch%n, batch%columns(:, :, :, column))
    end do
    batch%columns(:, s + 1:, 2*batch%n + 2, by_weight) = real(slope(:, :, m + 1), lp)
    call start_back(batch, batch%columns(:, :, :, by_weight))
  end subroutine linearise_boundaries

  pure subroutine boundary_residual(batch)
    type(batch_t), intent(inout) :: batch
    real(dp) :: residual(lanes, s)

    call initial_residual(batch%y(:, :, 0), batch%q, residual)
    batch%step(:, :s, 0) = real(residual, lp)
    call terminal_residual(batch%y(:, :, 2*batch%n), batch%q, batch%weight, residual)
    batch%step(:, s + 1:, 2*batch%n + 2) = real(residual, lp)
    call start_back(batch, batch%step)
  end subroutine boundary_residual

  ! Sections of the batch have no fixed shape, and take many times as long to fill as these do.

  pure subroutine clear_ends(n, v)
    integer, intent(in) :: n
    real(lp), intent(inout) :: v(lanes, m, 0:2*n + 2)

    call clear(1, v(:, :, 0))
    call clear(1, v(:, :, 2*n + 2))
  end subroutine clear_ends

  pure subroutine clear(points, v)
    integer, intent(in) :: points
    real(lp), intent(out) :: v(lanes*m*points)

    v = 0
  end subroutine clear

  pure subroutine lower_precision(n, h, rough_h)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes*n)
    real(lp), intent(out) :: rough_h(lanes*n)

    rough_h = real(h, lp)
  end subroutine lower_precision
end module collocation
