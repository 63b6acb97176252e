!> Judges the estimated error of each lane's plan against the tolerance.
!>
!> The estimate belongs to the fourth-order solution, and the corrected one is reported, so the
!> estimate errs on the safe side.
module accuracy
  use batches, only: batch_t, by_weight, n_borders
  use features, only: n_readings, reading_floor, reading_slack, readings_of
  use newton, only: round_t
  use optimality_system, only: n_inputs, q_limit, targeted_state
  use peaks, only: peak_with_uncertainty
  use plans, only: draw_plans, plans_t
  use platform, only: dp, lanes, lp
  use tangencies, only: judge_tangencies
  use transition_layer, only: gap_at_bend, widest_gap
  implicit none(type, external)
  private
  public :: solutions_t, assess

  type :: solutions_t
    type(plans_t) :: plans
    !> The integral of the running cost, the limited state's peak, and the model's readings.
    real(dp) :: cost(lanes) = 0, peak(lanes) = 0, readings(lanes, n_readings) = 0
    !> The relative error of the targeted state and of the cost.
    real(dp) :: error_estimate(lanes) = 0
    !> The worst error over what the tolerance allows, or NaN.
    real(dp) :: excess(lanes) = 0
    !> Whether the readings are beyond this build's precision. The plan then only leads to the next.
    logical :: unreadable(lanes) = .false.
  end type solutions_t

  !> The curves and the weight may be this many times less accurate than the tolerance.
  real(dp), parameter :: slack = 100
  !> Errors of either sign can cancel in a total by chance, so the estimate also counts these shares
  !> of the sizes of the quadrature's errors, and of the curves' error.
  real(dp), parameter :: chance_share = 0.1_dp, curve_share = 0.002_dp
  !> So does that of a peak which the limit does not pin, with this share of its curve's error.
  real(dp), parameter :: load_share = 0.03_dp
  !> A cost below the first is a small difference, on which the curves weigh up to so much more.
  real(dp), parameter :: gentle_cost = 40, most_gentleness = 40
  !> Between these costs the error can be twice its estimate, which is taken up to so many times.
  real(dp), parameter :: doubtful_costs(2) = [1.0e-4_dp, 4.0_dp], most_doubt = 3
  !> The least excess of a plan that needs a new mesh, whatever its estimate says. One that came far
  !> does below this cost.
  real(dp), parameter :: remeshing_excess = 1.1_dp, remeshed_cost = 12
  !> A weight below this share of its co-state is judged by its absolute error.
  real(dp), parameter :: negligible_weight = 0.01_dp

contains

  !> To be called after a round that has estimated the error, with its border `amounts`. In a lane
  !> that `came_far`, the mesh and the norm were made for quite another plan.
  pure subroutine assess(batch, rounds, amounts, p, tolerance, wanted, came_far, solutions)
    type(batch_t), intent(inout) :: batch
    type(round_t), intent(in) :: rounds(lanes)
    real(dp), intent(in) :: amounts(lanes, n_borders), p(lanes, n_inputs), tolerance
    logical, intent(in) :: wanted(lanes), came_far(lanes)
    type(solutions_t), intent(inout) :: solutions
    real(dp) :: ratios(lanes, 7 + n_readings), raw_readings(lanes, n_readings)
    real(dp), dimension(lanes) :: peak_doubt, weight_doubt, target_doubt, cost_error, target_error
    real(lp) :: height(lanes), height_doubt(lanes), gap(lanes)
    integer :: i

    call draw_plans(batch, amounts, wanted, solutions%plans)
    associate (plans => solutions%plans, readings => solutions%readings)
      raw_readings = readings_of(p, batch%q, plans%raw)
      readings = readings_of(p, batch%q, plans%corrected)
      ! Adding the quadrature error turns Simpson's rule into Lobatto's, before and after.
      solutions%cost = plans%cost + rounds%quadrature_error
      call peak_with_uncertainty(plans%corrected%mesh, plans%load_above, height, height_doubt)
      solutions%peak = plans%base + height
      peak_doubt = height_doubt
      weight_doubt = abs(rounds%weight_per_peak) &
        *(peak_doubt + abs(solutions%peak - batch%q(:, q_limit)))
      target_doubt = weight_doubt*abs(batch%columns(:, targeted_state, 2*batch%n, by_weight))
      ! At an optimum, the cost falls by the weight times the rise in the targeted state.
      cost_error = abs(plans%cost_change) + chance_share*rounds%quadrature_spread &
        + plans%weight*target_doubt
      target_error = abs(batch%error(:, targeted_state, 2*batch%n)) + target_doubt
      solutions%error_estimate = max(cost_error/abs(solutions%cost), &
        target_error/abs(plans%final(:, targeted_state))) + rounds%remainder &
        + curve_share*rounds%error*min(sqrt(1 + gentle_cost/abs(solutions%cost)), most_gentleness)
      where (solutions%cost > doubtful_costs(1))
        solutions%error_estimate = solutions%error_estimate &
          *(1 + (most_doubt - 1)/(1 + (solutions%cost/doubtful_costs(2))**2))
      end where

      ratios(:, 1) = solutions%error_estimate
      ratios(:, 2) = rounds%peak_error &
        + (peak_doubt + merge(0.0_dp, load_share*plans%load_change, plans%is_pinned))/solutions%peak
      ratios(:, 3) = rounds%error/slack
      ratios(:, 4) = plans%control_change/slack
      ratios(:, 5) = plans%load_change/(slack*solutions%peak)
      ratios(:, 6) = (abs(amounts(:, by_weight)) + weight_doubt) &
        /(slack*max(batch%weight, negligible_weight*rounds%weight_scale))
      call judge_tangencies(p, batch%q, plans, readings, solutions%peak, peak_doubt, tolerance, &
        ratios(:, 7), solutions%unreadable)
      do i = 1, n_readings
        ratios(:, 7 + i) = abs(readings(:, i) - raw_readings(:, i)) &
          /(reading_slack(i)*max(readings(:, i), reading_floor(i)))
      end do
      do i = 7, size(ratios, 2)
        where (solutions%unreadable) ratios(:, i) = 0
      end do
    end associate

    solutions%excess = 0
    where (came_far .and. solutions%cost < remeshed_cost) solutions%excess = remeshing_excess
    gap = gap_at_bend(2*batch%n, batch%q, solutions%plans%raw%load)
    where (gap > widest_gap) solutions%excess = remeshing_excess
    do i = 1, size(ratios, 2)
      solutions%excess = max(solutions%excess, ratios(:, i)/tolerance)
    end do
    ! max() may drop a NaN.
    solutions%excess = solutions%excess + 0*sum(ratios, 2)
  end subroutine assess
end module accuracy
