!> Measures a Newton correction, and applies it within the range where it can be trusted.
module corrections
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use optimality_system, only: n_unknowns, q_bend, q_limit
  use platform, only: dp, lanes, lp
  use transition_layer, only: restrain_at_bend
  implicit none(type, external)
  private
  public :: measure, apply_step, mesh_change

  integer, parameter :: m = n_unknowns
  !> A step is cut back to these bounds on the change in the unknowns and in any interval.
  real(dp), parameter :: longest_step = 1.5_dp, most_shrinking = 0.6_dp, most_stretching = 2.0_dp

contains

  !> The weighted maximum norm of a correction (NaN if any entry is), and the share to trust.
  pure subroutine measure(batch, v, amounts, length, trusted)
    type(batch_t), intent(in) :: batch
    real(lp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp), intent(in) :: amounts(lanes, n_borders)
    real(dp), intent(out) :: length(lanes), trusted(lanes)
    real(dp) :: shrinking(lanes), stretching(lanes)

    call find_strains(batch%n, batch%h, mesh_change(batch%n, batch%stretches, amounts), &
      shrinking, stretching)
    length = weighted_maximum(batch%n, batch%faded, batch%norm, v)
    trusted = 1/max(1.0_dp, length/longest_step, shrinking/most_shrinking, &
      stretching/most_stretching)
    length = max(length, shrinking, stretching) + 0*length
  end subroutine measure

  !> Adds each lane's `share` of `batch%step` and of the border `amounts`.
  pure subroutine apply_step(batch, amounts, length, share)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: amounts(lanes, n_borders), length(lanes), share(lanes)

    ! A step that is short beside the bend needs no restraint.
    if (any(share*length*batch%q(:, q_limit) > batch%q(:, q_bend)/10)) then
      call restrain_at_bend(batch%n, batch%q(:, q_limit), batch%q(:, q_bend), real(share, lp), &
        batch%y, batch%step)
    end if
    call add_share(m*(2*batch%n + 1), real(share, lp), batch%step, batch%y)
    call add_share(batch%n, real(share, lp), mesh_change(batch%n, batch%stretches, amounts), &
      batch%h)
    batch%weight = batch%weight + merge(share*amounts(:, by_weight), 0.0_dp, share > 0)
  end subroutine apply_step

  !> What these border amounts add to the intervals.
  pure function mesh_change(n, stretches, amounts) result(change)
    integer, intent(in) :: n
    real(lp), intent(in) :: stretches(lanes, n_stretches, n)
    real(dp), intent(in) :: amounts(lanes, n_borders)
    real(lp) :: change(lanes, n), days(lanes, n_stretches)
    integer :: k

    days = real(amounts(:, :n_stretches), lp)
    do k = 1, n
      change(:, k) = days(:, 1)*stretches(:, 1, k) + days(:, 2)*stretches(:, 2, k)
    end do
  end function mesh_change

  !> The largest shares by which any interval would shrink, and grow.
  pure subroutine find_strains(n, h, change, shrinking, stretching)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n)
    real(lp), intent(in) :: change(lanes, n)
    real(dp), intent(out) :: shrinking(lanes), stretching(lanes)
    real(lp) :: least(lanes), most(lanes), strain
    integer :: lane, k

    least = 0
    most = 0
    do k = 1, n
      !$omp simd
      do lane = 1, lanes
        strain = change(lane, k)/max(real(h(lane, k), lp), tiny(strain))
        least(lane) = min(least(lane), strain)
        most(lane) = max(most(lane), strain)
      end do
    end do
    shrinking = -least
    stretching = most
  end subroutine find_strains

  pure subroutine add_share(count, share, step, y)
    integer, intent(in) :: count
    real(lp), intent(in) :: share(lanes), step(lanes, count)
    real(dp), intent(inout) :: y(lanes, count)
    real(lp) :: taken
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        taken = share(lane)*step(lane, j)
        y(lane, j) = y(lane, j) + merge(taken, 0.0_lp, share(lane) > 0)
      end do
    end do
  end subroutine add_share

  pure function weighted_maximum(n, faded, norm, v) result(largest)
    integer, intent(in) :: n
    real(lp), intent(in) :: faded(lanes, 0:2*n), norm(lanes, m), v(lanes, m, 0:2*n)
    real(lp) :: largest(lanes), here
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
        largest(lane) = max(largest(lane), here*faded(lane, j))
      end do
    end do
    ! max() may drop a NaN, but the sweeps carry any to both ends.
    do i = 1, m
      largest = largest + 0*(v(:, i, 1) + v(:, i, 2*n))
    end do
  end function weighted_maximum
end module corrections
