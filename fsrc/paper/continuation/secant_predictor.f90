!> Guesses that never leave the lanes. Where the next point lies in line with one of a lane's last
!> two directions on its mesh, the guess changes as the solution did in that direction. A snake
!> through a grid has just two: along its rows, and from one row to the next.
module secant_predictor
  use batches, only: batch_t
  use optimality_system, only: n_inputs, n_unknowns, q_horizon, q_weight
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: trail_t, extend, look_ahead, turn, turn_lanes, glide_lanes

  !> The points that a lane has solved on its present mesh, in the model's `position`.
  type :: trail_t
    integer :: points = 0
    !> The last of them, the stride that led to it, and the one before the last turn; or zeros.
    real(dp), dimension(n_inputs) :: last = 0, stride = 0, other_stride = 0
  end type trail_t

  !> A glide may stray from the line by this share of its length, and go this many strides ahead.
  real(dp), parameter :: most_astray = 0.1_dp, most_ahead = 2.5_dp

contains

  pure subroutine extend(trail, position)
    type(trail_t), intent(inout) :: trail
    real(dp), intent(in) :: position(n_inputs)

    if (trail%points > 0) trail%stride = position - trail%last
    trail%points = trail%points + 1
    trail%last = position
  end subroutine extend

  !> Makes the other stride the last; `turn_lanes` must then do the same.
  pure subroutine turn(trail)
    type(trail_t), intent(inout) :: trail

    trail = trail_t(trail%points, trail%last, trail%other_stride, trail%stride)
  end subroutine turn

  !> Whether a position is in line with the trail, and how many of its strides ahead.
  pure subroutine look_ahead(trail, position, in_line, ahead)
    type(trail_t), intent(in) :: trail
    real(dp), intent(in) :: position(n_inputs)
    logical, intent(out) :: in_line
    real(dp), intent(out) :: ahead
    real(dp) :: stride(n_inputs)

    stride = position - trail%last
    ahead = sum(stride*trail%stride)/max(sum(trail%stride**2), tiny(ahead))
    in_line = abs(ahead) <= most_ahead &
      .and. sum((stride - ahead*trail%stride)**2) <= most_astray**2*sum(stride**2)
  end subroutine look_ahead

  !> Exchanges the change since the last solution for the other one, in the lanes that `turn`.
  pure subroutine turn_lanes(batch, turns)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: turns(lanes)
    real(lp) :: swaps(lanes)
    real(dp) :: change(lanes)

    swaps = merge(1, 0, turns)
    call swap_changes(n_unknowns*(2*batch%n + 1), swaps, batch%y, batch%last_y, batch%other_dy)
    call swap_changes(batch%n, swaps, batch%h, batch%last_h, batch%other_dh)
    change = batch%weight - batch%last_weight
    where (turns)
      batch%last_weight = batch%weight - batch%other_dweight
      batch%other_dweight = change
    end where
  end subroutine turn_lanes

  pure subroutine swap_changes(count, swaps, values, last, other)
    integer, intent(in) :: count
    real(lp), intent(in) :: swaps(lanes)
    real(dp), intent(in) :: values(lanes, count)
    real(lp), intent(inout) :: last(lanes, count), other(lanes, count)
    real(lp) :: new, old, held
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        new = real(values(lane, j), lp)
        old = last(lane, j)
        held = other(lane, j)
        last(lane, j) = merge(new - held, old, swaps(lane) > 0)
        other(lane, j) = merge(new - old, held, swaps(lane) > 0)
      end do
    end do
  end subroutine swap_changes

  !> Remembers the `solved` lanes' iterates, and moves those that glide `ahead`, which is 0 in the
  !> others. The coefficients must be those of the next point already.
  pure subroutine glide_lanes(batch, solved, glides, ahead)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: solved(lanes), glides(lanes)
    real(dp), intent(in) :: ahead(lanes)
    real(dp) :: weight(lanes)
    real(lp) :: keeps(lanes)

    keeps = merge(1, 0, solved)
    call extrapolate(n_unknowns*(2*batch%n + 1), keeps, real(ahead, lp), batch%last_y, batch%y)
    call extrapolate(batch%n, keeps, real(ahead, lp), batch%last_h, batch%h)
    call fit_horizon(batch%n, glides, batch%q(:, q_horizon), batch%last_h, batch%h)

    weight = max(batch%weight + ahead*(batch%weight - batch%last_weight), 0.0_dp)
    where (solved) batch%last_weight = batch%weight
    where (glides) batch%weight = merge(weight, batch%q(:, q_weight), batch%seeks_weight)
  end subroutine glide_lanes

  pure subroutine extrapolate(count, keeps, ahead, last, values)
    integer, intent(in) :: count
    real(lp), intent(in) :: keeps(lanes), ahead(lanes)
    real(lp), intent(inout) :: last(lanes, count)
    real(dp), intent(inout) :: values(lanes, count)
    real(lp) :: old, new, change
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        old = last(lane, j)
        new = real(values(lane, j), lp)
        change = ahead(lane)*(new - old)
        values(lane, j) = values(lane, j) + merge(change, 0.0_lp, abs(ahead(lane)) > 0)
        last(lane, j) = merge(new, old, keeps(lane) > 0)
      end do
    end do
  end subroutine extrapolate

  !> Lets no interval shrink to under half its `last` length, and scales them to their horizon.
  pure subroutine fit_horizon(n, glides, horizon, last, h)
    integer, intent(in) :: n
    logical, intent(in) :: glides(lanes)
    real(dp), intent(in) :: horizon(lanes)
    real(lp), intent(in) :: last(lanes, n)
    real(dp), intent(inout) :: h(lanes, n)
    real(dp) :: least(lanes), total(lanes), scale(lanes)
    integer :: k

    least = merge(0.5_dp, 0.0_dp, glides)
    total = 0
    do k = 1, n
      h(:, k) = max(h(:, k), least*last(:, k))
      total = total + h(:, k)
    end do
    scale = merge(horizon/total, 1.0_dp, glides)
    do k = 1, n
      h(:, k) = h(:, k)*scale
    end do
  end subroutine fit_horizon
end module secant_predictor
