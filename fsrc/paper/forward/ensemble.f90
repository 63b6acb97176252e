!> Follows one policy in many worlds. A lane that finishes takes the next point at once, and no
!> lane reads another's numbers, so a point's result does not depend on its neighbours.
module forward_ensemble
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  use platform, only: dp
  use compartment_dynamics, only: free_reproduction, q_capacity, width, x_E, x_I
  use schema, only: status_converged, status_not_converged
  use forward_batch, only: admission_status, batch, curve_values, epidemic_is_over, &
                           fewest_infected, idle_lane, lane_outcomes, most_magnified, &
                           pass_lane_events, rescale_infected, run_settings, start_lane
  use forward_control, only: measures_are_over, never, policy
  use forward_rk4, only: evaluate_rates, interpolate, n_states, rk4_step, step_end, undo_rejected
  use forward_schema, only: n_curves
  use forward_step_size, only: adapt_steps, error_ratios
  use forward_tally, only: tally_step
  implicit none(type, external)
  private
  public :: integrate_ensemble

contains

  !> trajectories(k, point, j) is curve number curves(j) on day times(k), and NaN past the horizon.
  subroutine integrate_ensemble(rules, settings, p, delay, compliance, times, curves, &
                                outcomes, trajectories, status)
    type(policy), intent(in) :: rules
    type(run_settings), intent(in) :: settings
    real(dp), intent(in), contiguous :: p(:, :), delay(:), compliance(:), times(:)
    integer, intent(in) :: curves(:)
    real(dp), intent(out) :: outcomes(:, :), trajectories(size(times), size(delay), size(curves))
    integer, intent(out) :: status(:)
    type(batch) :: runs
    type(step_end) :: new
    real(dp) :: finished(width), attention(width), nan
    integer :: times_done(width), started, lane
    logical :: rates_are_stale

    nan = ieee_value(nan, ieee_quiet_nan)
    outcomes = nan
    trajectories = nan
    started = 0
    do lane = 1, width
      call take_next_point(lane)
    end do
    rates_are_stale = .true.

    do while (any(runs%point > 0))
      if (rates_are_stale) then
        call evaluate_rates(rules, runs%control, runs%q, runs%now%t, runs%now%x, runs%now%f)
      end if
      call try_step(rules, settings, runs, new, finished)
      if (size(times) > 0) call record_curves()
      runs%now = new
      attention = finished + needs_attention(runs)
      rates_are_stale = .false.
      do lane = 1, width
        if (attention(lane) < 1 .or. runs%point(lane) == 0) cycle
        rates_are_stale = .true.
        if (finished(lane) > 0 .or. runs%steps_left(lane) <= 0) then
          call store_point(lane, finished(lane) > 0)
          call take_next_point(lane)
        else
          call rescale_infected(lane, runs)
          call pass_lane_events(rules, lane, runs)
        end if
      end do
    end do

  contains

    subroutine take_next_point(i)
      integer, intent(in) :: i

      call idle_lane(i, runs)
      times_done(i) = size(times)
      do while (started < size(status))
        started = started + 1
        status(started) = admission_status(p(:, started), settings)
        if (status(started) /= status_converged) cycle
        call start_lane(rules, settings, i, started, p(:, started), delay(started), &
                        compliance(started), runs)
        times_done(i) = 0
        return
      end do
    end subroutine take_next_point

    subroutine store_point(i, reached_the_end)
      integer, intent(in) :: i
      logical, intent(in) :: reached_the_end

      associate (point => runs%point(i))
        outcomes(point, :) = lane_outcomes(runs, settings, i)
        if (reached_the_end .and. all(ieee_is_finite(outcomes(point, :)))) return
        status(point) = status_not_converged
        outcomes(point, :) = nan
        trajectories(:, point, :) = nan
      end associate
    end subroutine store_point

    !> A day at the very end of a step waits for the next one, so u jumps on the day of the jump.
    subroutine record_curves()
      real(dp) :: t(width), x(width, n_states), values(width, n_curves)
      logical :: due(width)
      integer :: i

      do
        t = never
        do i = 1, width
          if (times_done(i) < size(times)) t(i) = times(times_done(i) + 1)
        end do
        due = t < new%t .or. (t <= new%t .and. finished > 0)
        if (.not. any(due)) return
        t = min(t, new%t)
        call interpolate(runs%now, new, t, x)
        call curve_values(rules, runs, t, x, values)
        do i = 1, width
          if (.not. due(i)) cycle
          times_done(i) = times_done(i) + 1
          trajectories(times_done(i), runs%point(i), :) = values(i, curves)
        end do
      end do
    end subroutine record_curves
  end subroutine integrate_ensemble

  !> Step from runs%now to `new`, which is the same state where the error was too large.
  !> `finished` is 1 in the lanes whose run ends there.
  pure subroutine try_step(rules, settings, runs, new, finished)
    type(policy), intent(in) :: rules
    type(run_settings), intent(in) :: settings
    type(batch), intent(inout) :: runs
    type(step_end), intent(inout) :: new
    real(dp), intent(out) :: finished(width)
    real(dp), dimension(width) :: reproduction, error_ratio, measures_over
    !> Most of the error is one of timing. With no measure and no horizon, that changes no outcome,
    !> so the tolerance is wider by this empirical factor.
    real(dp), parameter :: uncontrolled_factor = 5
    real(dp) :: error(width, n_states), tolerance

    tolerance = settings%tolerance
    if (size(rules%knots) == 0 .and. settings%horizon >= never) then
      tolerance = uncontrolled_factor*tolerance
    end if
    if (settings%fixed_step > 0) runs%steps%next = settings%fixed_step
    new%t = min(runs%now%t + runs%steps%next, runs%control%next_event, settings%horizon)
    call rk4_step(rules, runs%control, runs%q, runs%now, new, error)
    runs%steps_left = runs%steps_left - 1
    call free_reproduction(runs%now%x, runs%q, reproduction)
    if (settings%fixed_step <= 0) then
      call error_ratios(runs%steps, tolerance, runs%q, new%x, error, &
                        runs%counts%peak_critical, rules%highest_level*reproduction, error_ratio)
      call adapt_steps(new%t - runs%now%t, error_ratio, runs%steps)
      call undo_rejected(error_ratio, runs%now, new)
    end if
    call measures_are_over(rules, runs%control, new%t, new%x, runs%q, measures_over)
    call tally_step(runs%now, new, runs%q(:, q_capacity), measures_over, runs%counts)

    if (settings%horizon < never) then
      finished = merge(1.0_dp, 0.0_dp, new%t >= settings%horizon)
    else
      finished = epidemic_is_over(runs, settings, new%t, new%x, reproduction)
    end if
    ! A step too short to move the clock stays so: give up now, not at the work limit.
    runs%steps_left = merge(runs%steps_left, 0.0_dp, new%t + runs%steps%next > new%t)
  end subroutine try_step

  !> At least 1 in the lanes that are at an event, out of steps, or due for rescaling.
  pure function needs_attention(runs) result(reasons)
    type(batch), intent(in) :: runs
    real(dp) :: reasons(width), infected(width)

    infected = runs%now%x(:, x_E) + runs%now%x(:, x_I)
    reasons = merge(1.0_dp, 0.0_dp, runs%now%t >= runs%control%next_event) &
              + merge(1.0_dp, 0.0_dp, runs%steps_left <= 0) &
              + merge(1.0_dp, 0.0_dp, infected < fewest_infected) &
              + merge(runs%magnified, 0.0_dp, infected > most_magnified)
  end function needs_attention
end module forward_ensemble
