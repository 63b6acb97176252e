!> The secant predictor, which works in the lanes. Let x be the `position` of a point and y its
!> unknowns, mesh and weight. If the next point is x + r dx, with dx one of the lane's last two
!> directions on this mesh, then the guess is y + r dy. A boustrophedon through a grid has just two
!> directions: along its rows, and from one row to the next.
module secant_predictor
  use batches, only: batch_t
  use optimality_system, only: n_inputs, n_unknowns, q_horizon, q_weight
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: history_t, extend, project_on_secant, swap_directions, swap_lane_directions, &
    extrapolate_lanes

  !> The points that a lane has solved on its present mesh, as `position`s.
  type :: history_t
    integer :: points = 0
    !> The last of them, the increment that led to it, and that in the other direction; or zeros.
    real(dp), dimension(n_inputs) :: last = 0, increment = 0, other_increment = 0
  end type history_t

  !> The largest sine of the angle to the secant, and the largest |r|. Empirical: beyond them the
  !> scaling predictor is taken, which is slower but reaches further.
  real(dp), parameter :: largest_sine = 0.1_dp, largest_step_ratio = 2.5_dp
  !> An extrapolated interval keeps at least this share of its length, and so stays positive.
  real(dp), parameter :: least_length_share = 0.5_dp

contains

  pure subroutine extend(history, position)
    type(history_t), intent(inout) :: history
    real(dp), intent(in) :: position(n_inputs)

    if (history%points > 0) history%increment = position - history%last
    history%points = history%points + 1
    history%last = position
  end subroutine extend

  !> Exchanges the two directions; `swap_lane_directions` must then do the same.
  pure subroutine swap_directions(history)
    type(history_t), intent(inout) :: history

    history = history_t(history%points, history%last, history%other_increment, history%increment)
  end subroutine swap_directions

  !> The projection r of the step to `position` on the last increment, and whether it is usable.
  pure subroutine project_on_secant(history, position, is_collinear, step_ratio)
    type(history_t), intent(in) :: history
    real(dp), intent(in) :: position(n_inputs)
    logical, intent(out) :: is_collinear
    real(dp), intent(out) :: step_ratio
    real(dp) :: increment(n_inputs)

    increment = position - history%last
    step_ratio = sum(increment*history%increment)/max(sum(history%increment**2), tiny(step_ratio))
    is_collinear = abs(step_ratio) <= largest_step_ratio &
      .and. sum((increment - step_ratio*history%increment)**2) <= largest_sine**2*sum(increment**2)
  end subroutine project_on_secant

  !> Exchanges the change since the last solution for that in the other direction.
  pure subroutine swap_lane_directions(batch, swaps_direction)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: swaps_direction(lanes)
    real(lp) :: swaps(lanes)
    real(dp) :: change(lanes)

    swaps = merge(1, 0, swaps_direction)
    call swap_changes(n_unknowns*(2*batch%n + 1), swaps, batch%y, batch%last_y, batch%other_dy)
    call swap_changes(batch%n, swaps, batch%h, batch%last_h, batch%other_dh)
    change = batch%weight - batch%last_weight
    where (swaps_direction)
      batch%last_weight = batch%weight - batch%other_dweight
      batch%other_dweight = change
    end where
  end subroutine swap_lane_directions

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

  !> Remembers the `solved` lanes' iterates, and extrapolates by `step_ratio`, which is 0 in lanes
  !> that do not. The coefficients must be those of the next point already.
  pure subroutine extrapolate_lanes(batch, solved, extrapolates, step_ratio)
    type(batch_t), intent(inout) :: batch
    logical, intent(in) :: solved(lanes), extrapolates(lanes)
    real(dp), intent(in) :: step_ratio(lanes)
    real(dp) :: weight(lanes)
    real(lp) :: keeps(lanes)

    keeps = merge(1, 0, solved)
    call extrapolate(n_unknowns*(2*batch%n + 1), keeps, real(step_ratio, lp), batch%last_y, batch%y)
    call extrapolate(batch%n, keeps, real(step_ratio, lp), batch%last_h, batch%h)
    call fit_horizon(batch%n, extrapolates, batch%q(:, q_horizon), batch%last_h, batch%h)

    weight = max(batch%weight + step_ratio*(batch%weight - batch%last_weight), 0.0_dp)
    where (solved) batch%last_weight = batch%weight
    where (extrapolates) batch%weight = merge(weight, batch%q(:, q_weight), batch%seeks_weight)
  end subroutine extrapolate_lanes

  pure subroutine extrapolate(count, keeps, step_ratio, last, values)
    integer, intent(in) :: count
    real(lp), intent(in) :: keeps(lanes), step_ratio(lanes)
    real(lp), intent(inout) :: last(lanes, count)
    real(dp), intent(inout) :: values(lanes, count)
    real(lp) :: old, new, change
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        old = last(lane, j)
        new = real(values(lane, j), lp)
        change = step_ratio(lane)*(new - old)
        values(lane, j) = values(lane, j) + merge(change, 0.0_lp, abs(step_ratio(lane)) > 0)
        last(lane, j) = merge(new, old, keeps(lane) > 0)
      end do
    end do
  end subroutine extrapolate

  !> Bounds the intervals below by a share of their `last` lengths, and scales them to their
  !> horizon.
  pure subroutine fit_horizon(n, extrapolates, horizon, last, h)
    integer, intent(in) :: n
    logical, intent(in) :: extrapolates(lanes)
    real(dp), intent(in) :: horizon(lanes)
    real(lp), intent(in) :: last(lanes, n)
    real(dp), intent(inout) :: h(lanes, n)
    real(dp) :: least(lanes), total(lanes), scale(lanes)
    integer :: k

    least = merge(least_length_share, 0.0_dp, extrapolates)
    total = 0
    do k = 1, n
      h(:, k) = max(h(:, k), least*last(:, k))
      total = total + h(:, k)
    end do
    scale = merge(horizon/total, 1.0_dp, extrapolates)
    do k = 1, n
      h(:, k) = h(:, k)*scale
    end do
  end subroutine fit_horizon
end module secant_predictor
