!> The features of a plan: results that are found on its curves, as an extremum or the length of a
!> span. Near a tangency they magnify its error, so the solver checks them one by one.
module curve_features
  use optimality_system, only: n_coefficients, q_limit
  use peaks, only: highest
  use plans, only: curves_t
  use platform, only: dp, lanes, lp
  use schema, only: n_parameters, p_R0
  use spans, only: first_span_above, last_time_above, minus, span_t
  implicit none(type, external)
  private
  public :: features_of

  integer, parameter, public :: n_features = 3, lowest_contacts = 1, lockdown = 2, &
    critical_period = 3
  !> A feature may be off by factor * tolerance * max(itself, floor). These are the accuracies that
  !> the manual promises, and not tuning constants.
  real(dp), parameter, public :: feature_factor(n_features) = [100, 100, 10]
  real(dp), parameter, public :: feature_floor(n_features) = [0.0_dp, 0.2_dp, 1.0_dp]

contains

  pure function features_of(p, q, plan) result(features)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(curves_t), intent(in) :: plan
    real(dp) :: features(lanes, n_features)
    real(lp) :: curve(lanes, 0:plan%mesh%final)
    type(span_t) :: span

    associate (mesh => plan%mesh)
      ! A deep lockdown is smoother in the logarithm.
      curve = -plan%log_control
      features(:, lowest_contacts) = exp(-real(highest(mesh, curve), dp))
      span = first_span_above(mesh, minus(mesh, curve, real(log(p(:, p_R0)), lp)))
      features(:, lockdown) = span%finish - span%start

      curve = minus(mesh, plan%load, real(q(:, q_limit)/2, lp))
      span = first_span_above(mesh, curve)
      features(:, critical_period) = last_time_above(mesh, curve, mesh%last) - span%start
    end associate
  end function features_of
end module curve_features
