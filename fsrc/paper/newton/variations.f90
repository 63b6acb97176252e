!> How the collocation equations and the cost change about a solution, to first order.
module variations
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use corrections, only: mesh_change
  use interval_blocks, only: jacobian_times
  use optimality_system, only: boundary_tangent, cost_gradient, hessian_of, n_coefficients, &
    n_hessian, n_states, n_unknowns, q_horizon, rates_tangent
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: linearisation_t, reserve_linearisation, linearise_about, find_forcing, &
    varied_residual, cost_change

  integer, parameter :: m = n_unknowns

  !> What the derivatives by all parameters share.
  type :: linearisation_t
    !> The intervals in use, and those that there is room for.
    integer :: n = 0, most = 0
    real(lp) :: q(lanes, n_coefficients)
    !> The solution, its Hessians, and the derivatives of the residuals by their interval's length.
    real(lp), allocatable :: y(:, :, :), hessian(:, :, :), by_length(:, :, :)
    !> The derivatives of the cost's integral: by the unknowns, the stretches and the horizon.
    real(lp), allocatable :: cost_by_unknowns(:, :, :)
    real(dp) :: cost_by_stretches(lanes, n_stretches), cost_by_horizon(lanes)
  end type linearisation_t

contains

  pure subroutine reserve_linearisation(most, base)
    integer, intent(in) :: most
    type(linearisation_t), intent(out) :: base

    base%most = most
    allocate (base%y(lanes, m, 0:2*most), base%by_length(lanes, m, 2*most), &
      base%hessian(lanes, n_hessian, 0:2*most), base%cost_by_unknowns(lanes, m, 0:2*most))
  end subroutine reserve_linearisation

  pure subroutine linearise_about(batch, base)
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(inout) :: base
    integer :: j

    base%n = batch%n
    base%q = real(batch%q, lp)
    call lower_precision(batch%n, batch%h, batch%y, base%y, base%by_length)
    do j = 0, 2*batch%n
      call hessian_of(base%y(:, :, j), base%q, base%hessian(:, :, j))
    end do
    call find_cost_slopes(batch%n, batch%q, batch%h, batch%stretches, batch%y, &
      base%cost_by_unknowns, base%cost_by_stretches, base%cost_by_horizon)
  end subroutine linearise_about

  !> The change in the intervals' residuals, and in the cost's integral, from `dq` alone.
  pure subroutine find_forcing(batch, base, dq, forcing, dcost)
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: base
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(lp), intent(out) :: forcing(lanes, m, 2*batch%n)
    real(dp), intent(out) :: dcost(lanes)

    call force_intervals(batch%n, base%q, real(dq, lp), batch%h, batch%stretches, base%y, &
      base%by_length, forcing, dcost)
  end subroutine find_forcing

  !> The change in all residuals from `dq` with its `forcing`, and from `dy` with its border
  !> `amounts` if there are any yet.
  pure subroutine varied_residual(batch, base, dq, forcing, amounts, residual, dy)
    type(batch_t), intent(in) :: batch
    type(linearisation_t), intent(in) :: base
    real(dp), intent(in) :: dq(lanes, n_coefficients), amounts(lanes, n_borders)
    real(lp), intent(in) :: forcing(lanes, m, 2*batch%n)
    real(lp), intent(out) :: residual(lanes, m, 0:2*batch%n + 2)
    real(lp), intent(in), optional :: dy(lanes, m, 0:2*batch%n)
    real(dp) :: first(lanes, m), final(lanes, m), ends(lanes, m)

    first = 0
    final = 0
    if (present(dy)) then
      first = dy(:, :, 0)
      final = dy(:, :, 2*batch%n)
      call vary_intervals(batch%n, batch%h, mesh_change(batch%n, batch%stretches, amounts), &
        base%hessian, base%by_length, forcing, dy, residual(:, :, 1:))
    else
      residual(:, :, 1:2*batch%n) = forcing
    end if
    call boundary_tangent(batch%y(:, :, 2*batch%n), batch%q, final, dq, amounts(:, by_weight), ends)
    residual(:, :, 2*batch%n + 2) = real(ends, lp)
    residual(:, :n_states, 0) = real(ends(:, :n_states) + first(:, :n_states), lp)
  end subroutine varied_residual

  !> The change in the cost's integral from these in the unknowns, the stretches and the horizon.
  pure function cost_change(base, dy, days, dhorizon) result(change)
    type(linearisation_t), intent(in) :: base
    real(lp), intent(in) :: dy(lanes, m, 0:2*base%n)
    real(dp), intent(in) :: days(lanes, n_stretches), dhorizon(lanes)
    real(dp) :: change(lanes)

    change = dot(2*base%n + 1, base%cost_by_unknowns, dy) + sum(base%cost_by_stretches*days, 2) &
      + base%cost_by_horizon*dhorizon
  end function cost_change

  pure subroutine force_intervals(n, q, dq, lengths, stretches, y, by_length, forcing, dcost)
    integer, intent(in) :: n
    real(lp), intent(in) :: q(lanes, n_coefficients), dq(lanes, n_coefficients)
    real(dp), intent(in) :: lengths(lanes, n)
    real(lp), intent(in) :: stretches(lanes, n_stretches, n), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: by_length(lanes, m, 2, n)
    real(lp), intent(out) :: forcing(lanes, m, 2, n)
    real(dp), intent(out) :: dcost(lanes)
    real(lp) :: df(lanes, m, 0:2), cost(lanes, 0:2), h(lanes)
    integer :: k, start

    dcost = 0
    call rates_tangent(y(:, :, 0), q, dq, df(:, :, 0), cost(:, 0))
    do k = 1, n
      start = 2*mod(k - 1, 2)
      call rates_tangent(y(:, :, 2*k - 1), q, dq, df(:, :, 1), cost(:, 1))
      call rates_tangent(y(:, :, 2*k), q, dq, df(:, :, 2 - start), cost(:, 2 - start))
      h = real(lengths(:, k), lp)
      dcost = dcost + h*(cost(:, 0) + 4*cost(:, 1) + cost(:, 2))*(1.0_lp/6)
      call terms_in_h(h, dq(:, q_horizon)*horizon_share(stretches(:, 1, k)), &
        by_length(:, :, :, k), df, start, forcing(:, :, :, k))
    end do
  end subroutine force_intervals

  pure subroutine vary_intervals(n, h, dh, hessian, by_length, forcing, dy, residual)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n)
    real(lp), intent(in) :: dh(lanes, n), hessian(lanes, n_hessian, 0:2*n), dy(lanes*m, 0:2*n)
    real(lp), intent(in), dimension(lanes*m, 2, n) :: by_length, forcing
    real(lp), intent(out) :: residual(lanes*m, 2, n)
    real(lp) :: df(lanes, m, 0:2), terms(lanes*m, 2), rough_h(lanes)
    integer :: k, start

    call jacobian_times(hessian(:, :, 0), dy(:, 0), df(:, :, 0))
    do k = 1, n
      start = 2*mod(k - 1, 2)
      call jacobian_times(hessian(:, :, 2*k - 1), dy(:, 2*k - 1), df(:, :, 1))
      call jacobian_times(hessian(:, :, 2*k), dy(:, 2*k), df(:, :, 2 - start))
      rough_h = real(h(:, k), lp)
      call terms_in_h(rough_h, dh(:, k), by_length(:, :, k), df, start, terms)
      residual(:, 1, k) = dy(:, 2*k - 1) - (dy(:, 2*k - 2) + dy(:, 2*k))/2 + terms(:, 1) &
        + forcing(:, 1, k)
      residual(:, 2, k) = dy(:, 2*k) - dy(:, 2*k - 2) + terms(:, 2) + forcing(:, 2, k)
    end do
  end subroutine vary_intervals

  !> The change in an interval's two residuals from dh and df. The nodes take turns in the places
  !> 0 and 2 of df.
  pure subroutine terms_in_h(h, dh, by_length, df, start, terms)
    real(lp), intent(in) :: h(lanes), dh(lanes), by_length(lanes, m, 2), df(lanes, m, 0:2)
    integer, intent(in) :: start
    real(lp), intent(out) :: terms(lanes, m, 2)
    integer :: lane, i

    do i = 1, m
      !$omp simd
      do lane = 1, lanes
        terms(lane, i, 1) = dh(lane)*by_length(lane, i, 1) &
          - h(lane)/8*(df(lane, i, start) - df(lane, i, 2 - start))
        terms(lane, i, 2) = dh(lane)*by_length(lane, i, 2) &
          - h(lane)*(1.0_lp/6)*(df(lane, i, 0) + df(lane, i, 2) + 4*df(lane, i, 1))
      end do
    end do
  end subroutine terms_in_h

  !> At a solution the terms in h f cancel those in y, which thus give the derivatives by h.
  pure subroutine lower_precision(n, h, exact, y, by_length)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n), exact(lanes, m, 0:2*n)
    real(lp), intent(out) :: y(lanes, m, 0:2*n), by_length(lanes, m, 2*n)
    real(dp) :: per_day(lanes)
    integer :: i, k

    y = real(exact, lp)
    do k = 1, n
      per_day = merge(1/h(:, k), 0.0_dp, h(:, k) > 0)
      do i = 1, m
        by_length(:, i, 2*k - 1) = real(per_day &
          *((exact(:, i, 2*k - 2) + exact(:, i, 2*k))/2 - exact(:, i, 2*k - 1)), lp)
        by_length(:, i, 2*k) = real(per_day*(exact(:, i, 2*k - 2) - exact(:, i, 2*k)), lp)
      end do
    end do
  end subroutine lower_precision

  pure subroutine find_cost_slopes(n, q, h, stretches, y, by_unknowns, by_stretches, by_horizon)
    integer, intent(in) :: n
    real(dp), intent(in) :: q(lanes, n_coefficients), h(lanes, n), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: stretches(lanes, n_stretches, n)
    real(lp), intent(out) :: by_unknowns(lanes, m, 0:2*n)
    real(dp), intent(out) :: by_stretches(lanes, n_stretches), by_horizon(lanes)
    real(dp) :: gradient(lanes, m), cost(lanes), simpson_h(lanes), simpson
    integer :: i, j, k

    by_stretches = 0
    by_horizon = 0
    do j = 0, 2*n
      call cost_gradient(y(:, :, j), q, gradient, cost)
      simpson = merge(4, 1, mod(j, 2) == 1)/6.0_dp
      simpson_h = 0
      do k = max((j + 1)/2, 1), min(j/2 + 1, n)
        simpson_h = simpson_h + simpson*h(:, k)
        by_horizon = by_horizon + simpson*cost*horizon_share(stretches(:, 1, k))
        do i = 1, n_stretches
          by_stretches(:, i) = by_stretches(:, i) + simpson*cost*stretches(:, i, k)
        end do
      end do
      do i = 1, m
        by_unknowns(:, i, j) = real(gradient(:, i)*simpson_h, lp)
      end do
    end do
  end subroutine find_cost_slopes

  !> A longer horizon goes to the intervals that the stretches shorten, so that no front moves
  !> against its mesh.
  elemental real(lp) function horizon_share(stretch)
    real(lp), intent(in) :: stretch

    horizon_share = max(-stretch, 0.0_lp)
  end function horizon_share

  pure function dot(points, a, b) result(total)
    integer, intent(in) :: points
    real(lp), intent(in) :: a(lanes, m, points), b(lanes, m, points)
    real(dp) :: total(lanes)
    real(lp) :: here
    integer :: lane, i, j

    total = 0
    do j = 1, points
      !$omp simd
      do lane = 1, lanes
        here = 0
        !GCC$ unroll 64
        do i = 1, m
          here = here + a(lane, i, j)*b(lane, i, j)
        end do
        total(lane) = total(lane) + here
      end do
    end do
  end function dot
end module variations
