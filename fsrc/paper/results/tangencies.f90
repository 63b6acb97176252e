!> The error of a span's length where its curve barely passes the level, or barely misses it.
!>
!> With c the clearance, the curve's maximum over the level minus 1, the length is L ~ sqrt(c), so
!> dL / L = dc / (2 c). To keep dL within its accuracy and the sign of c certain, the maximum may be
!> uncertain by
!>
!>     dc = max(|c| min(2 dL / L, 0.2), 1e-4 tolerance, 1e-10)
!>
!> Its uncertainty is taken as its interpolation error plus 0.08 times the largest correction of the
!> curve. The constants are empirical; they trade intervals near an onset against its accuracy.
module tangencies
  use curve_features, only: critical_period, feature_factor, feature_floor, lockdown, &
    lowest_contacts, n_features
  use optimality_system, only: n_coefficients, q_limit
  use peaks, only: peak_with_uncertainty
  use plans, only: plans_t
  use platform, only: dp, is_mixed, lanes, lp
  use schema, only: n_parameters, p_R0
  implicit none(type, external)
  private
  public :: tangency_error

  !> The corrected curve is taken to be off by this share of the largest correction.
  real(dp), parameter :: change_share = 0.08_dp
  !> The sign of the clearance is certain once the uncertainty is this share of it.
  real(dp), parameter :: sign_share = 0.2_dp
  !> No mesh resolves an exact tangency, so the uncertainty may be this share of the tolerance, or
  !> this.
  real(dp), parameter :: finest_share = 1.0e-4_dp, least_uncertainty = 1.0e-10_dp
  !> A lockdown with a larger clearance needs no check.
  real(dp), parameter :: safe_clearance = 0.1_dp
  !> A mixed build resolves no maximum more finely than this, about ten roundings in single
  !> precision.
  real(dp), parameter :: resolution = merge(1.0e-6_dp, 0.0_dp, is_mixed)

contains

  !> `error` is the tolerance times the uncertainty over dc. A plan `needs_double` if this build's
  !> precision rules out a small enough error on any mesh.
  pure subroutine tangency_error(p, q, plans, features, peak, peak_uncertainty, tolerance, error, &
    needs_double)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(plans_t), intent(in) :: plans
    real(dp), intent(in) :: features(lanes, n_features), peak(lanes), peak_uncertainty(lanes), &
      tolerance
    real(dp), intent(out) :: error(lanes)
    logical, intent(out) :: needs_double(lanes)
    real(dp) :: clearance(lanes), allowed(lanes)
    real(lp) :: top(lanes), uncertainty(lanes)

    allowed = allowed_uncertainty(critical_period, 2*peak/q(:, q_limit) - 1)
    error = 2*tolerance*(peak_uncertainty + change_share*plans%load_change)/(q(:, q_limit)*allowed)
    needs_double = allowed < resolution

    clearance = 1 - p(:, p_R0)*features(:, lowest_contacts)
    if (.not. any(plans%corrected%mesh%last > 0 .and. abs(clearance) < safe_clearance)) return
    call peak_with_uncertainty(plans%corrected%mesh, -plans%corrected%log_control, top, uncertainty)
    allowed = allowed_uncertainty(lockdown, clearance)
    where (abs(clearance) < safe_clearance)
      error = max(error, tolerance*(uncertainty + change_share*p(:, p_R0)*plans%control_change) &
        /allowed)
      needs_double = needs_double .or. allowed < resolution
    end where

  contains

    !> dc for one feature.
    pure function allowed_uncertainty(feature, clearance)
      integer, intent(in) :: feature
      real(dp), intent(in) :: clearance(lanes)
      real(dp) :: allowed_uncertainty(lanes), days(lanes)

      days = tolerance*feature_factor(feature)*max(features(:, feature), feature_floor(feature))
      allowed_uncertainty = abs(clearance)*min(2*days/max(features(:, feature), days), sign_share)
      allowed_uncertainty = max(allowed_uncertainty, finest_share*tolerance, least_uncertainty)
    end function allowed_uncertainty
  end subroutine tangency_error
end module tangencies
