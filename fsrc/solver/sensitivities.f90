!> Exact derivatives of converged solutions with respect to the parameters.
!>
!> Differentiating the collocation equations gives Newton's system with another right-hand side.
!> Solutions wait in a batch of their own until its lanes are full. It is then factored once, at the
!> solutions themselves: the factors left by the iteration are a step old, and so not exact.
module sensitivities
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use borders, only: border_t, complete_correction, locate_peaks, peak_change
  use collocation, only: interval_residual
  use newton, only: factor
  use optimality_system, only: boundary_tangent, coefficients_tangent, cost_gradient, &
    n_coefficients, n_inputs, n_unknowns, q_horizon, q_limit, q_weight, rates_tangent
  use platform, only: dp, lanes, rough
  use riccati, only: solve
  implicit none(type, external)
  private
  public :: tangent_t, differentiate

  integer, parameter :: m = n_unknowns

  !> A solution's key values, and their derivatives with respect to one parameter.
  type :: tangent_t
    real(dp) :: final(m), weight, peak
    real(dp) :: dq(n_coefficients), dfinal(m), dweight, dpeak, dcost
  end type tangent_t

  !> The derivatives of the running cost's integral: by the unknowns, the stretches and the horizon.
  type :: cost_slopes_t
    real(dp), allocatable :: by_unknowns(:, :, :)
    real(dp) :: by_stretches(lanes, n_stretches) = 0, by_horizon(lanes) = 0
  end type cost_slopes_t

contains

  !> `p` has each lane's parameters, with the weight as solved. Where the weight was sought it
  !> follows the parameters, except for the one in `weight_input`, which sets it.
  subroutine differentiate(batch, p, wrt, weight_input, tangents)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: wrt(:), weight_input
    type(tangent_t), intent(out) :: tangents(size(wrt), lanes)
    type(border_t) :: border
    type(cost_slopes_t) :: slopes
    real(dp) :: dq(lanes, n_coefficients), dcost(lanes)
    real(rough) :: unused(lanes)
    integer :: i

    call factor(batch, border, unused)
    call locate_peaks(batch, border)
    call find_cost_slopes(batch, slopes)
    do i = 1, size(wrt)
      call parameter_residual(batch, p, wrt(i), dq, batch%step, dcost)
      call solve(batch, batch%step)
      call read_tangents(i, dq, batch%step, dcost)
    end do

  contains

    subroutine read_tangents(i, dq, dy, dcost)
      integer, intent(in) :: i
      real(dp), intent(in) :: dq(lanes, n_coefficients)
      real(rough), intent(inout) :: dy(lanes, m, 0:2*batch%n)
      real(dp), intent(inout) :: dcost(lanes)
      real(dp) :: amounts(lanes, n_borders), dpeak(lanes), least(lanes)
      logical :: sought(lanes), binds(lanes)
      integer :: lane

      sought = batch%seeks_weight .and. wrt(i) /= weight_input
      binds = sought .and. batch%weight > 0
      least = merge(merge(-huge(least), 0.0_dp, binds), dq(:, q_weight), sought)
      call complete_correction(batch, border, binds, dq(:, q_limit), least, dy, amounts, dpeak)
      dpeak = peak_change(border, dy)
      dcost = dcost + dot(m*(2*batch%n + 1), slopes%by_unknowns, dy) &
        + sum(slopes%by_stretches*amounts(:, :n_stretches), 2) &
        + slopes%by_horizon*dq(:, q_horizon)
      do lane = 1, lanes
        tangents(i, lane) = tangent_t(batch%y(lane, :, 2*batch%n), batch%weight(lane), &
          border%peak(lane), dq(lane, :), dy(lane, :, 2*batch%n), amounts(lane, by_weight), &
          dpeak(lane), dcost(lane))
      end do
    end subroutine read_tangents
  end subroutine differentiate

  !> The derivatives of the residual and of the cost's integral by one parameter, with y held.
  pure subroutine parameter_residual(batch, p, input, dq, residual, dcost)
    type(batch_t), intent(in) :: batch
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: input
    real(dp), intent(out) :: dq(lanes, n_coefficients), dcost(lanes)
    real(rough), intent(out) :: residual(lanes, m, 0:2*batch%n + 2)
    real(dp) :: direction(n_inputs), change(n_coefficients), stretch(lanes)
    real(dp) :: df(lanes, m, 3), cost(lanes, 3)
    integer :: lane, k

    direction = 0
    direction(input) = 1
    dq = 0
    do lane = 1, lanes
      if (batch%intervals(lane) == 0) cycle
      call coefficients_tangent(p(:, lane), direction, change)
      dq(lane, :) = change
    end do

    dcost = 0
    call boundary_tangent(batch%y(:, :, 2*batch%n), batch%q, dq, df(:, :, 1))
    residual(:, :, 0) = real(df(:, :, 1), rough)
    residual(:, :, 2*batch%n + 2) = residual(:, :, 0)
    call rates_tangent(batch%y(:, :, 0), batch%q, dq, df(:, :, 3), cost(:, 3))
    do k = 1, batch%n
      df(:, :, 1) = df(:, :, 3)
      cost(:, 1) = cost(:, 3)
      call rates_tangent(batch%y(:, :, 2*k - 1), batch%q, dq, df(:, :, 2), cost(:, 2))
      call rates_tangent(batch%y(:, :, 2*k), batch%q, dq, df(:, :, 3), cost(:, 3))
      dcost = dcost + batch%h(:, k)*(cost(:, 1) + 4*cost(:, 2) + cost(:, 3))*(1.0_dp/6)
      ! At a solution the terms in h f equal the terms in y, so stretching h is like shrinking y.
      stretch = dq(:, q_horizon)*horizon_share(batch, k)/max(batch%h(:, k), tiny(stretch))
      call interval_residual(batch%h(:, k), scaled(-stretch, batch%y(:, :, 2*k - 2:2*k)), &
        df(:, :, 1), df(:, :, 2), df(:, :, 3), residual(:, :, 2*k - 1:2*k))
    end do
  end subroutine parameter_residual

  pure subroutine find_cost_slopes(batch, slopes)
    type(batch_t), intent(in) :: batch
    type(cost_slopes_t), intent(out) :: slopes
    real(dp) :: cost(lanes), weight(lanes)
    integer :: i, j, k

    allocate (slopes%by_unknowns(lanes, m, 0:2*batch%n))
    do j = 0, 2*batch%n
      call cost_gradient(batch%y(:, :, j), batch%q, slopes%by_unknowns(:, :, j), cost)
      weight = 0
      do k = max((j + 1)/2, 1), min(j/2 + 1, batch%n)
        associate (simpson => merge(4, 1, mod(j, 2) == 1)/6.0_dp)
          weight = weight + simpson*batch%h(:, k)
          slopes%by_horizon = slopes%by_horizon + simpson*cost*horizon_share(batch, k)
          do i = 1, n_stretches
            slopes%by_stretches(:, i) = slopes%by_stretches(:, i) &
              + simpson*cost*batch%stretches(:, i, k)
          end do
        end associate
      end do
      do i = 1, m
        slopes%by_unknowns(:, i, j) = slopes%by_unknowns(:, i, j)*weight
      end do
    end do
  end subroutine find_cost_slopes

  !> A longer horizon goes to the intervals that the stretches shorten, so that no front moves
  !> against its mesh.
  pure function horizon_share(batch, k) result(share)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: k
    real(dp) :: share(lanes)

    share = max(-batch%stretches(:, 1, k), 0.0_rough)
  end function horizon_share

  pure function scaled(factors, y)
    real(dp), intent(in) :: factors(lanes), y(lanes, 3*m)
    real(dp) :: scaled(lanes, 3*m)
    integer :: i

    do i = 1, 3*m
      scaled(:, i) = factors*y(:, i)
    end do
  end function scaled

  pure function dot(count, a, b) result(total)
    integer, intent(in) :: count
    real(dp), intent(in) :: a(lanes, count)
    real(rough), intent(in) :: b(lanes, count)
    real(dp) :: total(lanes)
    integer :: i

    total = 0
    do i = 1, count
      total = total + a(:, i)*b(:, i)
    end do
  end function dot
end module sensitivities
