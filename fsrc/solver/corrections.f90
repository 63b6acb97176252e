!> Measures a Newton correction, and applies it within the range where it can be trusted.
module corrections
  use batches, only: batch_t, by_weight, n_borders
  use optimality_system, only: limited_state, log_activity, n_unknowns, q_bend, q_limit
  use paths, only: fading
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: measure, apply_step

  integer, parameter :: m = n_unknowns
  !> A step is cut back to these bounds on the change in the unknowns and in any interval.
  real(dp), parameter :: longest_step = 1.5_dp, most_shrinking = 0.6_dp, most_stretching = 2.0_dp

contains

  !> The weighted maximum norm of a correction (NaN if any entry is), and the share to trust.
  pure subroutine measure(batch, v, amounts, length, trusted)
    type(batch_t), intent(in) :: batch
    real(dp), intent(in) :: v(lanes, m, 0:2*batch%n), amounts(lanes, n_borders)
    real(dp), intent(out) :: length(lanes), trusted(lanes)
    real(dp) :: shrinking(lanes), stretching(lanes), change(lanes)
    integer :: k

    shrinking = 0
    stretching = 0
    do k = 1, batch%n
      change = (amounts(:, 1)*batch%stretches(:, 1, k) + amounts(:, 2)*batch%stretches(:, 2, k)) &
        /max(batch%h(:, k), tiny(change))
      shrinking = max(shrinking, -change)
      stretching = max(stretching, change)
    end do
    length = weighted_maximum(batch%n, batch%y, batch%norm, batch%top, v)
    trusted = 1/max(1.0_dp, length/longest_step, shrinking/most_shrinking, &
      stretching/most_stretching)
    length = max(length, shrinking, stretching) + 0*length
  end subroutine measure

  !> Adds each lane's `share` of `batch%step` and of the border `amounts`.
  pure subroutine apply_step(batch, amounts, length, share)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: amounts(lanes, n_borders), length(lanes), share(lanes)
    real(dp) :: taken(lanes, n_borders)
    integer :: k

    ! A step that is short beside the bend needs no restraint.
    if (any(share*length*batch%q(:, q_limit) > batch%q(:, q_bend)/10)) then
      call restrain_at_bend(batch%n, batch%q(:, q_limit), batch%q(:, q_bend), share, batch%y, &
        batch%step)
    end if
    call add_share(m*(2*batch%n + 1), share, batch%step, batch%y)
    do k = 1, n_borders
      taken(:, k) = merge(share*amounts(:, k), 0.0_dp, share > 0)
    end do
    do k = 1, batch%n
      batch%h(:, k) = batch%h(:, k) + taken(:, 1)*batch%stretches(:, 1, k) &
        + taken(:, 2)*batch%stretches(:, 2, k)
    end do
    batch%weight = batch%weight + taken(:, by_weight)
  end subroutine apply_step

  pure subroutine add_share(count, share, step, y)
    integer, intent(in) :: count
    real(dp), intent(in) :: share(lanes), step(lanes, count)
    real(dp), intent(inout) :: y(lanes, count)
    integer :: j

    do j = 1, count
      y(:, j) = y(:, j) + merge(share*step(:, j), 0.0_dp, share > 0)
    end do
  end subroutine add_share

  !> Near the limit, the equations depend on the limited state through a sigmoid as narrow as
  !> `bend`, and a step into it would multiply them by an exponential. So the state moves only as
  !> far as gives the sigmoid the value that the linear model expects, as circuit simulators do for
  !> diodes. Elsewhere the state enters linearly, and the next step makes up the rest.
  pure subroutine restrain_at_bend(n, limit, bend, share, y, step)
    integer, intent(in) :: n
    real(dp), intent(in) :: limit(lanes), bend(lanes), share(lanes), y(lanes, n_unknowns, 0:2*n)
    real(dp), intent(inout) :: step(lanes, n_unknowns, 0:2*n)
    real(dp), parameter :: zone = 4
    real(dp) :: per_bend(lanes), per_share(lanes), old, new, entry, travel, curvature
    integer :: lane, j

    per_bend = 1/bend
    per_share = 1/max(share, tiny(share))
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        old = (y(lane, limited_state, j) - limit(lane))*per_bend(lane)
        new = old + share(lane)*step(lane, limited_state, j)*per_bend(lane)
        entry = max(-zone, min(zone, old))
        travel = new - entry
        curvature = -max(-1.0_dp, min(1.0_dp, entry/2))*travel
        travel = merge(travel*(1/sqrt(1 + max(curvature, 0.0_dp) + travel**2/16) - 1), 0.0_dp, &
          curvature > 0)
        step(lane, limited_state, j) = step(lane, limited_state, j) &
          + travel*bend(lane)*per_share(lane)
      end do
    end do
  end subroutine restrain_at_bend

  pure function weighted_maximum(n, y, norm, top, v) result(largest)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(lanes, m, 0:2*n), norm(lanes, m), top(lanes), v(lanes, m, 0:2*n)
    real(dp) :: largest(lanes), here
    integer :: lane, i, j

    largest = 0
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        here = 0
        !GCC$ unroll 64
        do i = 1, m
          here = max(here, abs(v(lane, i, j))*norm(lane, i))
        end do
        largest(lane) = max(largest(lane), here*fading(y(lane, log_activity, j), top(lane)))
      end do
    end do
    ! max() may drop a NaN, but the sweeps carry any to both ends.
    largest = largest + 0*sum(v(:, :, 1) + v(:, :, 2*n), 2)
  end function weighted_maximum
end module corrections
