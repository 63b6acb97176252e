!> A plan is a converged iterate plus its estimated error, y + e, as the curves and totals from
!> which results are computed.
module plans
  use batches, only: batch_t, by_weight, n_borders
  use corrections, only: mesh_change
  use interpolation, only: build_mesh, mesh_t
  use optimality_system, only: limited_state, n_coefficients, n_indicators, n_unknowns, observe, &
    q_limit
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: curves_t, plans_t, correct_plans

  integer, parameter :: m = n_unknowns

  !> The curves that are examined before and after the correction, each of shape (lanes, 0:2n).
  type :: curves_t
    type(mesh_t) :: mesh
    real(lp), allocatable :: log_control(:, :), load(:, :)
  end type curves_t

  type :: plans_t
    type(curves_t) :: raw, corrected
    !> Along the corrected plan; the model's indicators have a third dimension.
    real(lp), allocatable :: control(:, :), indicators(:, :, :)
    !> The load, counted from a `base` at the limit where that is active, else at zero. The weight
    !> magnifies an error in such a peak a hundredfold, so it must keep its digits.
    real(lp), allocatable :: load_above(:, :)
    real(dp) :: base(lanes)
    logical :: limit_is_active(lanes)
    real(dp) :: weight(lanes), final(lanes, m)
    !> Simpson's rule for the running cost, and what the correction has added to it.
    real(dp) :: cost(lanes), cost_change(lanes)
    !> The most that it has changed the control, and the limited state.
    real(lp) :: control_change(lanes), load_change(lanes)
  end type plans_t

contains

  !> Adds `batch%error`, whose border amounts are `amounts`, and corrects its midpoints in place.
  pure subroutine correct_plans(batch, amounts, wanted, plans)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: amounts(lanes, n_borders)
    logical, intent(in) :: wanted(lanes)
    type(plans_t), intent(out) :: plans
    real(lp) :: dh(lanes, batch%n)
    real(dp) :: cost(lanes, 2, 0:2*batch%n)

    associate (n => batch%n, raw => plans%raw, corrected => plans%corrected)
      dh = mesh_change(n, batch%stretches, amounts)
      call build_mesh(n, real(batch%h(:, :n), lp), merge(batch%intervals, 0, wanted), raw%mesh)
      call build_mesh(n, raw%mesh%h + dh, merge(batch%intervals, 0, wanted), corrected%mesh)
      allocate (raw%log_control(lanes, 0:2*n), raw%load(lanes, 0:2*n), &
        corrected%log_control(lanes, 0:2*n), corrected%load(lanes, 0:2*n), &
        plans%control(lanes, 0:2*n), plans%indicators(lanes, 0:2*n, n_indicators), &
        plans%load_above(lanes, 0:2*n))
      plans%limit_is_active = batch%seeks_weight .and. batch%weight > 0
      plans%base = merge(batch%q(:, q_limit), 0.0_dp, plans%limit_is_active)

      call correct_midpoints(n, batch%error)
      call corrected_load(n, batch%y, batch%error, plans%base, raw%load, corrected%load, &
        plans%load_above, plans%load_change)
      call corrected_control(n, batch%q, batch%y, batch%error, raw%log_control, &
        corrected%log_control, plans%control, plans%indicators, cost, plans%control_change)
      call integrate(n, batch%h, dh, cost, plans%cost, plans%cost_change)
      plans%weight = batch%weight + amounts(:, by_weight)
      plans%final = batch%y(:, :, 2*n) + batch%error(:, :, 2*n)
    end associate
  end subroutine correct_plans

  !> Inside an interval the error has the shape of s**2 (1 - s)**2, for s from 0 to 1. At the
  !> midpoint the solve gives what makes Simpson's rule integrate that shape exactly, which is 4/5
  !> of its height. So
  !>
  !>     em <- em + (em - (e0 + e1)/2) / 4
  pure subroutine correct_midpoints(n, error)
    integer, intent(in) :: n
    real(lp), intent(inout) :: error(lanes*m, 0:2*n)
    integer :: j

    do j = 1, 2*n, 2
      error(:, j) = error(:, j) + (2*error(:, j) - error(:, j - 1) - error(:, j + 1))/8
    end do
  end subroutine correct_midpoints

  pure subroutine corrected_load(n, y, error, base, raw, corrected, above, change)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(lanes, m, 0:2*n), base(lanes)
    real(lp), intent(in) :: error(lanes, m, 0:2*n)
    real(lp), intent(out), dimension(lanes, 0:2*n) :: raw, corrected, above
    real(lp), intent(out) :: change(lanes)
    integer :: lane, j

    change = 0
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        raw(lane, j) = real(y(lane, limited_state, j), lp)
        corrected(lane, j) = real(y(lane, limited_state, j) + error(lane, limited_state, j), lp)
        above(lane, j) = &
          real(y(lane, limited_state, j) - base(lane), lp) + error(lane, limited_state, j)
        change(lane) = max(change(lane), abs(error(lane, limited_state, j)))
      end do
    end do
  end subroutine corrected_load

  !> `cost` gets the running cost, and its change.
  pure subroutine corrected_control(n, q, y, error, raw_log, log_control, control, indicators, &
    cost, change)
    integer, intent(in) :: n
    real(dp), intent(in) :: q(lanes, n_coefficients), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: error(lanes, m, 0:2*n)
    real(lp), intent(out), dimension(lanes, 0:2*n) :: raw_log, log_control, control
    real(lp), intent(out) :: indicators(lanes, 0:2*n, n_indicators), change(lanes)
    real(dp), intent(out) :: cost(lanes, 2, 0:2*n)
    real(dp) :: dy(lanes, m), u(lanes), log_u(lanes, 2), observed(lanes, n_indicators)
    integer :: j

    change = 0
    do j = 0, 2*n
      dy = error(:, :, j)
      call observe(y(:, :, j) + dy, dy, q, u, log_u, cost(:, :, j), observed)
      control(:, j) = real(u, lp)
      log_control(:, j) = real(log_u(:, 1), lp)
      raw_log(:, j) = real(log_u(:, 1) - log_u(:, 2), lp)
      indicators(:, j, :) = real(observed, lp)
      change = max(change, real(abs(u*log_u(:, 2)), lp))
    end do
  end subroutine corrected_control

  pure subroutine integrate(n, h, dh, cost, total, change)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n), cost(lanes, 2, 0:2*n)
    real(lp), intent(in) :: dh(lanes, n)
    real(dp), intent(out) :: total(lanes), change(lanes)
    real(dp) :: mean(lanes, 2), midpoint_term(lanes)
    integer :: k

    total = 0
    change = 0
    do k = 1, n
      mean = (cost(:, :, 2*k - 2) + 4*cost(:, :, 2*k - 1) + cost(:, :, 2*k))*(1.0_dp/6)
      ! Simpson's rule needs the midpoints as they were before `correct_midpoints`, which added a
      ! tenth of this second difference, with Simpson's factor 4/6.
      midpoint_term = (2*cost(:, 2, 2*k - 1) - cost(:, 2, 2*k - 2) - cost(:, 2, 2*k))*(1.0_dp/15)
      total = total + (h(:, k) + dh(:, k))*(mean(:, 1) - midpoint_term)
      change = change + h(:, k)*(mean(:, 2) - midpoint_term) + dh(:, k)*(mean(:, 1) - midpoint_term)
    end do
  end subroutine integrate
end module plans
