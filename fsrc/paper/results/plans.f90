!> Each lane's converged iterate, corrected by its estimated error, as the curves and totals from
!> which results are read.
module plans
  use batches, only: batch_t, by_weight, n_borders
  use corrections, only: mesh_change
  use interpolation, only: build_mesh, mesh_t
  use optimality_system, only: limited_state, n_coefficients, n_indicators, n_unknowns, observe, &
    q_limit
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: outline_t, plans_t, draw_plans

  integer, parameter :: m = n_unknowns

  !> The curves that are read before and after the correction, each of shape (lanes, 0:2n).
  type :: outline_t
    type(mesh_t) :: mesh
    real(lp), allocatable :: log_control(:, :), load(:, :)
  end type outline_t

  type :: plans_t
    type(outline_t) :: raw, corrected
    !> Along the corrected plan; the model's indicators have a third dimension.
    real(lp), allocatable :: control(:, :), indicators(:, :, :)
    !> The load, counted from a `base` at the limit where that pins its peak, else at zero. The
    !> weight magnifies an error in such a peak a hundredfold, so it must keep its digits.
    real(lp), allocatable :: load_above(:, :)
    real(dp) :: base(lanes)
    logical :: is_pinned(lanes)
    real(dp) :: weight(lanes), final(lanes, m)
    !> Simpson's rule for the running cost, and what the correction has added to it.
    real(dp) :: cost(lanes), cost_change(lanes)
    !> The most that it has changed the control, and the limited state.
    real(lp) :: control_change(lanes), load_change(lanes)
  end type plans_t

contains

  !> Sharpens `batch%error`, whose border amounts are `amounts`, into what makes the iterate exact.
  pure subroutine draw_plans(batch, amounts, wanted, plans)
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
      plans%is_pinned = batch%seeks_weight .and. batch%weight > 0
      plans%base = merge(batch%q(:, q_limit), 0.0_dp, plans%is_pinned)

      call sharpen(n, batch%error)
      call trace_load(n, batch%y, batch%error, plans%base, raw%load, corrected%load, &
        plans%load_above, plans%load_change)
      call trace_control(n, batch%q, batch%y, batch%error, raw%log_control, corrected%log_control, &
        plans%control, plans%indicators, cost, plans%control_change)
      call integrate(n, batch%h, dh, cost, plans%cost, plans%cost_change)
      plans%weight = batch%weight + amounts(:, by_weight)
      plans%final = batch%y(:, :, 2*n) + batch%error(:, :, 2*n)
    end associate
  end subroutine draw_plans

  !> Inside an interval the error has the shape of x**2 (1 - x)**2. At the midpoint the solve gives
  !> what makes Simpson's rule integrate that shape exactly, which is 4/5 of its height.
  pure subroutine sharpen(n, error)
    integer, intent(in) :: n
    real(lp), intent(inout) :: error(lanes*m, 0:2*n)
    integer :: j

    do j = 1, 2*n, 2
      error(:, j) = error(:, j) + (2*error(:, j) - error(:, j - 1) - error(:, j + 1))/8
    end do
  end subroutine sharpen

  pure subroutine trace_load(n, y, error, base, raw, corrected, above, change)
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
  end subroutine trace_load

  !> `cost` gets the running cost, and its change.
  pure subroutine trace_control(n, q, y, error, raw_log, log_control, control, indicators, cost, &
    change)
    integer, intent(in) :: n
    real(dp), intent(in) :: q(lanes, n_coefficients), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: error(lanes, m, 0:2*n)
    real(lp), intent(out), dimension(lanes, 0:2*n) :: raw_log, log_control, control
    real(lp), intent(out) :: indicators(lanes, 0:2*n, n_indicators), change(lanes)
    real(dp), intent(out) :: cost(lanes, 2, 0:2*n)
    real(dp) :: dy(lanes, m), u(lanes), log_u(lanes, 2), seen(lanes, n_indicators)
    integer :: j

    change = 0
    do j = 0, 2*n
      dy = error(:, :, j)
      call observe(y(:, :, j) + dy, dy, q, u, log_u, cost(:, :, j), seen)
      control(:, j) = real(u, lp)
      log_control(:, j) = real(log_u(:, 1), lp)
      raw_log(:, j) = real(log_u(:, 1) - log_u(:, 2), lp)
      indicators(:, j, :) = real(seen, lp)
      change = max(change, real(abs(u*log_u(:, 2)), lp))
    end do
  end subroutine trace_control

  pure subroutine integrate(n, h, dh, cost, total, change)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n), cost(lanes, 2, 0:2*n)
    real(lp), intent(in) :: dh(lanes, n)
    real(dp), intent(out) :: total(lanes), change(lanes)
    real(dp) :: mean(lanes, 2), sharpened(lanes)
    integer :: k

    total = 0
    change = 0
    do k = 1, n
      mean = (cost(:, :, 2*k - 2) + 4*cost(:, :, 2*k - 1) + cost(:, :, 2*k))*(1.0_dp/6)
      ! Simpson's rule is to see the midpoints as they were before they were sharpened.
      sharpened = (2*cost(:, 2, 2*k - 1) - cost(:, 2, 2*k - 2) - cost(:, 2, 2*k))*(1.0_dp/15)
      total = total + (h(:, k) + dh(:, k))*(mean(:, 1) - sharpened)
      change = change + h(:, k)*(mean(:, 2) - sharpened) + dh(:, k)*(mean(:, 1) - sharpened)
    end do
  end subroutine integrate
end module plans
