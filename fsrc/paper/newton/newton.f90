!> One iteration of Newton's method in every lane. It factors the Jacobian F'(y) once, and solves
!>
!>     F'(y) d1 = -F(y)             the Newton step, damped as in `corrections`
!>     F'(y) d2 = -F(y + d1)        a simplified Newton step
!>     F'(y) e = -(the defects)     the discretisation error; see `defects`
!>
!> The contraction theta = |d2| / |d1| gives an estimate of the iteration error that remains:
!>
!>     remainder = |d2| min(1, 0.02 + 4 theta) + 3 min(z1, 1) z2 width / limit
!>
!> For a quadratic F a third step would be 2 theta |d2|. The doubling of that, the floor, and the
!> last term are empirical. z1 and z2 are the two steps' lengths in the transition layer, in its
!> widths.
!>
!> Every point gets factors of its own: they are its test for conjugate points, and steps on a
!> neighbour's converge so slowly as to cost what they save. A single step could not measure theta.
module newton
  use batches, only: batch_t, by_weight, n_borders
  use borders, only: border_t, complete_correction, locate_peaks, midpoint_peak_change, &
    peak_per_weight, prepare_borders
  use collocation, only: linearise, resolve
  use corrections, only: apply_step, measure
  use optimality_system, only: n_states, q_limit, q_transition_width, targeted_state
  use platform, only: dp, lanes, lp
  use transition_layer, only: step_in_layer
  implicit none(type, external)
  private
  public :: newton_report_t, factor, newton_iteration

  !> What an iteration found in one lane. Lengths are in the norm of `paths`.
  type :: newton_report_t
    real(dp) :: first_step = 0, second_step = 0
    !> The estimate of what further steps would still change.
    real(dp) :: remainder = 0
    !> Whether both steps were taken undamped.
    logical :: complete = .false.
    logical :: conjugate_point = .false.
    !> Whether the iteration has estimated the errors below.
    logical :: estimated = .false.
    !> |e|, and the peak's relative error if the weight were held.
    real(dp) :: error = 0, peak_error = 0
    !> The error of Simpson's rule for the cost, and the sum of its intervals' absolute errors.
    real(dp) :: quadrature_error = 0, quadrature_spread = 0
    !> The size of the co-state that the weight enters.
    real(dp) :: weight_scale = 0
    !> d weight / d peak where the limit sets the weight; else 0.
    real(dp) :: weight_per_peak = 0
  end type newton_report_t

  !> The second step is taken only if theta is at most this, the usual bound of a monotonicity test.
  real(dp), parameter :: largest_contraction = 0.5_dp
  !> Further steps are taken to contract by least_rate + rate_factor theta. The floor allows for
  !> inexact factors, whose rate does not vanish with the step.
  real(dp), parameter :: least_rate = 0.02_dp, rate_factor = 4
  !> In the transition layer, the Jacobian is out of date by about z1, however well the rest
  !> contracts. Empirical: without this term, a few costs in 100 000 were up to 1.6 tolerances off
  !> at `smoothing` under 0.002.
  real(dp), parameter :: staleness_factor = 3
  !> The error is estimated only after a first step shorter than this. Empirical: after a longer
  !> one, an iteration hardly ever meets the tolerance, and the solve would be wasted.
  real(dp), parameter :: promising_step = 0.015_dp
  !> A second step of this length is rounding error, and need not contract.
  real(dp), parameter :: rounding_noise = max(1.0e-10_dp, real(epsilon(1.0_lp), dp))

contains

  !> If a lane that is at its `final` point may converge, leaves the error in `batch%error`, and
  !> its border amounts in `amounts`.
  pure subroutine newton_iteration(batch, border, renews_stretches, final, reports, amounts)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    logical, intent(in) :: renews_stretches, final(lanes)
    type(newton_report_t), intent(out) :: reports(lanes)
    real(dp), intent(out) :: amounts(lanes, n_borders)
    real(lp) :: conjugate_points(lanes)
    real(dp), dimension(lanes) :: first_damping, damping, length, wanted_change, change, staleness
    real(dp) :: quadrature(lanes, 2)
    logical :: estimates

    call factor(batch, border, renews_stretches, conjugate_points)
    call complete_step(batch, border, amounts, length, damping)
    first_damping = merge(damping, 0.0_dp, batch%intervals > 0 .and. length < huge(length))
    estimates = any(final .and. length < promising_step)
    staleness = 0
    if (estimates) staleness = min(step_in_layer(batch%n, batch%q, batch%y, batch%step), 1.0_lp)
    call apply_step(batch, amounts, length, first_damping)
    reports%first_step = length
    reports%conjugate_point = conjugate_points > 0
    reports%estimated = estimates

    call resolve(batch, estimates, quadrature)
    call complete_step(batch, border, amounts, length, damping)
    reports%second_step = length
    reports%complete = min(first_damping, damping) >= 1 &
      .and. length <= max(largest_contraction*reports%first_step, rounding_noise)
    reports%remainder = &
      length*min(1.0_dp, least_rate + rate_factor*length/(reports%first_step + tiny(length)))
    if (estimates) then
      change = step_in_layer(batch%n, batch%q, batch%y, batch%step)*batch%q(:, q_transition_width)
      reports%remainder = reports%remainder &
        + merge(staleness_factor*staleness*change/batch%q(:, q_limit), 0.0_dp, final)
    end if
    call apply_step(batch, amounts, length, merge(1.0_dp, 0.0_dp, reports%complete))
    if (.not. estimates) return

    wanted_change = merge(0.0_dp, batch%q(:, q_limit) - border%peak, batch%weight > 0) &
      - midpoint_peak_change(border, batch%error)
    call complete_correction(batch, border, batch%seeks_weight, wanted_change, &
      least_change(batch), batch%error, amounts, change)
    call measure(batch, batch%error, amounts, length, damping)
    reports%error = length
    reports%peak_error = abs(change)/border%peak
    reports%quadrature_error = quadrature(:, 1)
    reports%quadrature_spread = quadrature(:, 2)
    reports%weight_scale = 1/batch%scaling(:, n_states + targeted_state)
    reports%weight_per_peak = &
      merge(1/peak_per_weight(border), 0.0_dp, batch%seeks_weight .and. batch%weight > 0)
  end subroutine newton_iteration

  !> Factors the system at the iterate, and solves for `batch%step` and the border columns; for
  !> those of the stretches only if it `renews_stretches`.
  pure subroutine factor(batch, border, renews_stretches, conjugate_points)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    logical, intent(in) :: renews_stretches
    real(lp), intent(out) :: conjugate_points(lanes)

    call linearise(batch, renews_stretches, conjugate_points)
    call prepare_borders(batch, merge(1, by_weight, renews_stretches), border)
  end subroutine factor

  pure subroutine complete_step(batch, border, amounts, length, damping)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    real(dp), intent(out) :: amounts(lanes, n_borders), length(lanes), damping(lanes)
    real(dp) :: unused(lanes)

    call locate_peaks(batch, border)
    call complete_correction(batch, border, batch%seeks_weight, batch%q(:, q_limit) - border%peak, &
      least_change(batch), batch%step, amounts, unused)
    call measure(batch, batch%step, amounts, length, damping)
  end subroutine complete_step

  !> The lower bound on the change in the weight, which keeps a sought one from turning negative.
  pure function least_change(batch)
    type(batch_t), intent(in) :: batch
    real(dp) :: least_change(lanes)

    least_change = merge(-batch%weight, 0.0_dp, batch%seeks_weight)
  end function least_change
end module newton
