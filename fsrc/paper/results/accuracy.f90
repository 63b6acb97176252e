!> The error estimate behind `converged`, and the other tests against the tolerance.
!>
!> e is the estimated error of the fourth-order solution (see `defects`), J the running cost's
!> integral, D the targeted state at the horizon, and w the weight. Where the limit sets w, an
!> uncertain peak makes w uncertain, and with it D and J:
!>
!>     delta_w = |dw/dpeak| (interpolation error of the peak + |peak - limit|)
!>     delta_D = |dD/dw| delta_w
!>
!> With Q_k the error of Simpson's rule for J on interval k, and Newton's remainder r,
!>
!>     error of J = |change of J by e| + 0.1 sum |Q_k| + w delta_D
!>     error of D = |e_D(T)| + delta_D
!>     error_estimate = s(J) (max(error of J / |J|, error of D / D) + r + 0.002 a(J) |e|)
!>
!>     a(J) = min(sqrt(1 + 40 / |J|), 40)      s(J) = 1 + 2 / (1 + (J/4)**2), or 1 if J <= 1e-4
!>
!> The changes by e, and delta_D, are of first order. The terms with 0.1 and 0.002, and a and s,
!> are empirical safeguards, so this is no rigorous bound; benchmarks/convergence.py measures the
!> true error against it. The estimate belongs to y, while y + e is reported, which errs on the safe
!> side.
module accuracy
  use batches, only: batch_t, by_weight, n_borders
  use curve_features, only: feature_factor, feature_floor, features_of, n_features
  use newton, only: newton_report_t
  use optimality_system, only: n_inputs, q_limit, targeted_state
  use peaks, only: peak_with_uncertainty
  use plans, only: correct_plans, plans_t
  use platform, only: dp, lanes, lp
  use tangencies, only: tangency_error
  use transition_layer, only: gap_in_layer, widest_gap
  implicit none(type, external)
  private
  public :: solutions_t, assess

  type :: solutions_t
    type(plans_t) :: plans
    !> The integral of the running cost, the limited state's peak, and the features.
    real(dp) :: cost(lanes) = 0, peak(lanes) = 0, features(lanes, n_features) = 0
    !> The relative error of the targeted state and of the cost.
    real(dp) :: error_estimate(lanes) = 0
    !> The largest ratio of an error to its bound, or NaN. A plan passes at 1 or less.
    real(dp) :: error_ratio(lanes) = 0
    !> Whether the features are beyond this build's precision. The plan is then only a guess for the
    !> next.
    logical :: needs_double(lanes) = .false.
  end type solutions_t

  !> The curves and the weight may be this many times less accurate than the tolerance, as the
  !> manual promises.
  real(dp), parameter :: curve_factor = 100
  !> Errors of either sign can cancel in a total by chance, and the first-order estimate then
  !> vanishes while the true error does not. So these shares of sum |Q_k| and of |e| count too.
  real(dp), parameter :: cancellation_share = 0.1_dp, curve_share = 0.002_dp
  !> The same for a peak below or above the limit, with the largest correction of its curve. Without
  !> it, one such peak in 12 000 was just outside the tolerance.
  real(dp), parameter :: load_share = 0.03_dp
  !> a(J): a small cost is a small difference, and so more sensitive to the errors of the curves.
  real(dp), parameter :: small_cost = 40, largest_amplification = 40
  !> s(J): between these costs, errors of twice the estimate were seen, in about one plan of 10 000.
  real(dp), parameter :: safety_costs(2) = [1.0e-4_dp, 4.0_dp], safety_factor = 3
  !> A plan gets a new mesh whatever its estimate, by an error ratio just above 1, if it has too
  !> wide a gap in the transition layer, or an inherited mesh and a cost below this. Empirical, as
  !> is the next.
  real(dp), parameter :: remeshing_ratio = 1.1_dp, remeshed_cost = 12
  !> A weight below this share of its co-state is judged by its absolute error.
  real(dp), parameter :: negligible_weight = 0.01_dp
  !> The errors that are held to the tolerance. One for each feature follows them.
  integer, parameter :: of_totals = 1, of_peak = 2, of_unknowns = 3, of_control = 4, of_load = 5, &
    of_weight = 6, of_tangencies = 7

contains

  !> To be called after an iteration that has estimated the error, with its border `amounts`. In a
  !> lane that `has_inherited_mesh`, the mesh and the norm were made for quite another plan.
  pure subroutine assess(batch, reports, amounts, p, tolerance, wanted, has_inherited_mesh, &
    solutions)
    type(batch_t), intent(inout) :: batch
    type(newton_report_t), intent(in) :: reports(lanes)
    real(dp), intent(in) :: amounts(lanes, n_borders), p(lanes, n_inputs), tolerance
    logical, intent(in) :: wanted(lanes), has_inherited_mesh(lanes)
    type(solutions_t), intent(inout) :: solutions
    real(dp) :: errors(lanes, of_tangencies + n_features), raw_features(lanes, n_features)
    real(dp), dimension(lanes) :: peak_uncertainty, weight_uncertainty, target_uncertainty, &
      cost_error, target_error
    real(lp) :: height(lanes), height_uncertainty(lanes), gap(lanes)
    integer :: i

    call correct_plans(batch, amounts, wanted, solutions%plans)
    associate (plans => solutions%plans, features => solutions%features)
      raw_features = features_of(p, batch%q, plans%raw)
      features = features_of(p, batch%q, plans%corrected)
      ! Adding the quadrature error turns Simpson's rule into Lobatto's, before and after.
      solutions%cost = plans%cost + reports%quadrature_error
      call peak_with_uncertainty(plans%corrected%mesh, plans%load_above, height, height_uncertainty)
      solutions%peak = plans%base + height
      peak_uncertainty = height_uncertainty
      weight_uncertainty = abs(reports%weight_per_peak) &
        *(peak_uncertainty + abs(solutions%peak - batch%q(:, q_limit)))
      target_uncertainty = &
        weight_uncertainty*abs(batch%columns(:, targeted_state, 2*batch%n, by_weight))
      ! At an optimum, the cost falls by the weight times the rise in the targeted state.
      cost_error = abs(plans%cost_change) + cancellation_share*reports%quadrature_spread &
        + plans%weight*target_uncertainty
      target_error = abs(batch%error(:, targeted_state, 2*batch%n)) + target_uncertainty
      solutions%error_estimate = max(cost_error/abs(solutions%cost), &
        target_error/abs(plans%final(:, targeted_state))) + reports%remainder &
        + curve_share*reports%error &
        *min(sqrt(1 + small_cost/abs(solutions%cost)), largest_amplification)
      where (solutions%cost > safety_costs(1))
        solutions%error_estimate = solutions%error_estimate &
          *(1 + (safety_factor - 1)/(1 + (solutions%cost/safety_costs(2))**2))
      end where

      errors(:, of_totals) = solutions%error_estimate
      errors(:, of_peak) = reports%peak_error + (peak_uncertainty &
        + merge(0.0_dp, load_share*plans%load_change, plans%limit_is_active))/solutions%peak
      errors(:, of_unknowns) = reports%error/curve_factor
      errors(:, of_control) = plans%control_change/curve_factor
      errors(:, of_load) = plans%load_change/(curve_factor*solutions%peak)
      errors(:, of_weight) = (abs(amounts(:, by_weight)) + weight_uncertainty) &
        /(curve_factor*max(batch%weight, negligible_weight*reports%weight_scale))
      call tangency_error(p, batch%q, plans, features, solutions%peak, peak_uncertainty, &
        tolerance, errors(:, of_tangencies), solutions%needs_double)
      do i = 1, n_features
        errors(:, of_tangencies + i) = abs(features(:, i) - raw_features(:, i)) &
          /(feature_factor(i)*max(features(:, i), feature_floor(i)))
      end do
      do i = of_tangencies, size(errors, 2)
        where (solutions%needs_double) errors(:, i) = 0
      end do
    end associate

    solutions%error_ratio = 0
    where (has_inherited_mesh .and. solutions%cost < remeshed_cost)
      solutions%error_ratio = remeshing_ratio
    end where
    gap = gap_in_layer(2*batch%n, batch%q, solutions%plans%raw%load)
    where (gap > widest_gap) solutions%error_ratio = remeshing_ratio
    do i = 1, size(errors, 2)
      solutions%error_ratio = max(solutions%error_ratio, errors(:, i)/tolerance)
    end do
    ! max() may drop a NaN.
    solutions%error_ratio = solutions%error_ratio + 0*sum(errors, 2)
  end subroutine assess
end module accuracy
