!> Judges the lengths of spans whose curve barely reaches its level, or barely misses it. Such a
!> length goes with the square root of the rise above the level, so it hangs on the last digits.
module tangencies
  use features, only: critical_period, lockdown, lowest_contacts, n_readings, reading_floor, &
    reading_slack
  use optimality_system, only: n_coefficients, q_limit
  use peaks, only: peak_with_uncertainty
  use plans, only: plans_t
  use platform, only: dp, is_mixed, lanes, lp
  use schema, only: n_parameters, p_R0
  implicit none(type, external)
  private
  public :: judge_tangencies

  !> A top is in doubt by this share of the most that the correction has moved its curve.
  real(dp), parameter :: change_share = 0.08_dp
  !> Whether there is a span at all is settled once the doubt is this share of the rise.
  real(dp), parameter :: settling_share = 0.2_dp
  !> No mesh settles an exact tangency, so the doubt may be this share of the tolerance, or this.
  real(dp), parameter :: finest_share = 1.0e-4_dp, least_doubt = 1.0e-10_dp
  !> Contacts that stay further from their level than this share of it need no check.
  real(dp), parameter :: clear_rise = 0.1_dp
  !> A mixed build reads no top more finely than this.
  real(dp), parameter :: finest_reading = merge(1.0e-6_dp, 0.0_dp, is_mixed)

contains

  !> `error` must be within the tolerance. A plan is `unreadable` if this build's precision rules
  !> that out on any mesh.
  pure subroutine judge_tangencies(p, q, plans, readings, peak, peak_doubt, tolerance, error, &
    unreadable)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(plans_t), intent(in) :: plans
    real(dp), intent(in) :: readings(lanes, n_readings), peak(lanes), peak_doubt(lanes), tolerance
    real(dp), intent(out) :: error(lanes)
    logical, intent(out) :: unreadable(lanes)
    real(dp) :: rise(lanes), allowed(lanes)
    real(lp) :: top(lanes), doubt(lanes)

    allowed = allowed_doubt(critical_period, 2*peak/q(:, q_limit) - 1)
    error = 2*tolerance*(peak_doubt + change_share*plans%load_change)/(q(:, q_limit)*allowed)
    unreadable = allowed < finest_reading

    rise = 1 - p(:, p_R0)*readings(:, lowest_contacts)
    if (.not. any(plans%corrected%mesh%last > 0 .and. abs(rise) < clear_rise)) return
    call peak_with_uncertainty(plans%corrected%mesh, -plans%corrected%log_control, top, doubt)
    allowed = allowed_doubt(lockdown, rise)
    where (abs(rise) < clear_rise)
      error = max(error, tolerance*(doubt + change_share*p(:, p_R0)*plans%control_change)/allowed)
      unreadable = unreadable .or. allowed < finest_reading
    end where

  contains

    !> The doubt in a relative `rise` that keeps its sign, and the length within its accuracy.
    pure function allowed_doubt(reading, rise)
      integer, intent(in) :: reading
      real(dp), intent(in) :: rise(lanes)
      real(dp) :: allowed_doubt(lanes), days(lanes)

      days = tolerance*reading_slack(reading)*max(readings(:, reading), reading_floor(reading))
      allowed_doubt = abs(rise)*min(2*days/max(readings(:, reading), days), settling_share)
      allowed_doubt = max(allowed_doubt, finest_share*tolerance, least_doubt)
    end function allowed_doubt
  end subroutine judge_tangencies
end module tangencies
