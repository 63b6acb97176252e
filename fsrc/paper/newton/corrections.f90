!> The length of a Newton correction, its damping, and the update of the iterate:
!>
!>     damping = 1 / max(1, |v| / 1.5, max(-dh/h) / 0.6, max(dh/h) / 2)
module corrections
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use optimality_system, only: n_unknowns, q_limit, q_transition_width
  use platform, only: dp, lanes, lp
  use transition_layer, only: limit_step_in_layer
  implicit none(type, external)
  private
  public :: measure, apply_step, mesh_change

  integer, parameter :: m = n_unknowns
  !> Empirical bounds on the region in which the linearisation is useful. The second must be below 1
  !> to keep intervals positive. Smaller bounds cost iterations, and larger ones rejected
  !> increments.
  real(dp), parameter :: longest_step = 1.5_dp, most_shrinking = 0.6_dp, most_stretching = 2.0_dp
  !> A step of under a tenth of the transition layer's width is linear there, and needs no limiting.
  integer, parameter :: steps_per_width = 10

contains

  !> The length max(|v|, max |dh/h|) of a correction, NaN if any entry is, and its damping factor.
  pure subroutine measure(batch, v, amounts, length, damping)
    type(batch_t), intent(in) :: batch
    real(lp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp), intent(in) :: amounts(lanes, n_borders)
    real(dp), intent(out) :: length(lanes), damping(lanes)
    real(dp) :: shrinking(lanes), stretching(lanes)

    call relative_mesh_change(batch%n, batch%h, mesh_change(batch%n, batch%stretches, amounts), &
      shrinking, stretching)
    length = scaled_maximum(batch%n, batch%time_scaling, batch%scaling, v)
    damping = 1/max(1.0_dp, length/longest_step, shrinking/most_shrinking, &
      stretching/most_stretching)
    length = max(length, shrinking, stretching) + 0*length
  end subroutine measure

  !> Adds `batch%step` and the border `amounts`, times the `damping` of each lane.
  pure subroutine apply_step(batch, amounts, length, damping)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: amounts(lanes, n_borders), length(lanes), damping(lanes)

    if (any(damping*length*batch%q(:, q_limit) &
      > batch%q(:, q_transition_width)/steps_per_width)) then
      call limit_step_in_layer(batch%n, batch%q(:, q_limit), batch%q(:, q_transition_width), &
        real(damping, lp), batch%y, batch%step)
    end if
    call add_damped(m*(2*batch%n + 1), real(damping, lp), batch%step, batch%y)
    call add_damped(batch%n, real(damping, lp), mesh_change(batch%n, batch%stretches, amounts), &
      batch%h)
    batch%weight = batch%weight + merge(damping*amounts(:, by_weight), 0.0_dp, damping > 0)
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

  !> max(-dh/h) and max(dh/h) over the intervals, or 0.
  pure subroutine relative_mesh_change(n, h, change, shrinking, stretching)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n)
    real(lp), intent(in) :: change(lanes, n)
    real(dp), intent(out) :: shrinking(lanes), stretching(lanes)
    real(lp) :: least(lanes), most(lanes), relative
    integer :: lane, k

    least = 0
    most = 0
    do k = 1, n
      !$omp simd
      do lane = 1, lanes
        relative = change(lane, k)/max(real(h(lane, k), lp), tiny(relative))
        least(lane) = min(least(lane), relative)
        most(lane) = max(most(lane), relative)
      end do
    end do
    shrinking = -least
    stretching = most
  end subroutine relative_mesh_change

  pure subroutine add_damped(count, damping, step, y)
    integer, intent(in) :: count
    real(lp), intent(in) :: damping(lanes), step(lanes, count)
    real(dp), intent(inout) :: y(lanes, count)
    real(lp) :: taken
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        taken = damping(lane)*step(lane, j)
        y(lane, j) = y(lane, j) + merge(taken, 0.0_lp, damping(lane) > 0)
      end do
    end do
  end subroutine add_damped

  pure function scaled_maximum(n, time_scaling, scaling, v) result(largest)
    integer, intent(in) :: n
    real(lp), intent(in) :: time_scaling(lanes, 0:2*n), scaling(lanes, m), v(lanes, m, 0:2*n)
    real(lp) :: largest(lanes), here
    integer :: lane, i, j

    largest = 0
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        here = 0
        !GCC$ unroll 64
        do i = 1, m
          here = max(here, abs(v(lane, i, j))*scaling(lane, i))
        end do
        largest(lane) = max(largest(lane), here*time_scaling(lane, j))
      end do
    end do
    ! max() may drop a NaN, but the sweeps carry any to both ends.
    do i = 1, m
      largest = largest + 0*(v(:, i, 1) + v(:, i, 2*n))
    end do
  end function scaled_maximum
end module corrections
