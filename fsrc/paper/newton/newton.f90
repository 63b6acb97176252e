!> One round of Newton's method in every lane: a full step, a second step on the same factors, and
!> an estimate of the discretisation error.
module newton
  use batches, only: batch_t, by_weight, n_borders
  use borders, only: border_t, complete_correction, locate_peaks, peak_per_weight, &
    prepare_borders, sharpening_change
  use collocation, only: linearise, resolve
  use corrections, only: apply_step, measure
  use optimality_system, only: n_states, q_bend, q_limit, targeted_state
  use platform, only: dp, lanes, lp
  use transition_layer, only: travel_at_bend
  implicit none(type, external)
  private
  public :: round_t, factor, newton_round

  !> What a round found in one lane. Lengths are in the weighted maximum norm.
  type :: round_t
    real(dp) :: first_step = 0, second_step = 0
    !> A bound on what further steps would still change.
    real(dp) :: remainder = 0
    !> Whether both steps were taken in full.
    logical :: complete = .false.
    logical :: conjugate_point = .false.
    !> Whether the round has estimated the errors below.
    logical :: estimated = .false.
    !> The length of the error, and the peak's relative error before the weight makes up for it.
    real(dp) :: error = 0, peak_error = 0
    !> The error of Simpson's rule for the cost, and the sum of the sizes of its parts.
    real(dp) :: quadrature_error = 0, quadrature_spread = 0
    !> The size of the co-state that the weight enters.
    real(dp) :: weight_scale = 0
    !> How the weight follows the peak where the limit sets it; else 0.
    real(dp) :: weight_per_peak = 0
  end type round_t

  !> The second step is taken only if it is at most this share of the first.
  real(dp), parameter :: contraction = 0.5_dp
  !> Further steps are taken to shrink no faster than this, whatever the first two suggest.
  real(dp), parameter :: least_rate = 0.02_dp
  !> At the bend, the factors are stale by the share of it that the first step crossed, however
  !> well the rest contracts. So much of the second step there, times this, is taken to remain.
  real(dp), parameter :: bend_gain = 3
  !> After a longer first step, a round hardly ever meets the tolerance.
  real(dp), parameter :: promising_step = 0.015_dp
  real(dp), parameter :: rounding_noise = max(1.0e-10_dp, real(epsilon(1.0_lp), dp))

contains

  !> If a lane that is at its `final` point may converge, leaves the error in `batch%error`, and
  !> its border amounts in `amounts`.
  pure subroutine newton_round(batch, border, restretches, final, rounds, amounts)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    logical, intent(in) :: restretches, final(lanes)
    type(round_t), intent(out) :: rounds(lanes)
    real(dp), intent(out) :: amounts(lanes, n_borders)
    real(lp) :: conjugate_points(lanes)
    real(dp), dimension(lanes) :: share, trusted, length, room, change, staleness
    real(dp) :: quadrature(lanes, 2)
    logical :: estimates

    call factor(batch, border, restretches, conjugate_points)
    call complete_step(batch, border, amounts, length, trusted)
    share = merge(trusted, 0.0_dp, batch%intervals > 0 .and. length < huge(length))
    estimates = any(final .and. length < promising_step)
    staleness = 0
    if (estimates) staleness = min(travel_at_bend(batch%n, batch%q, batch%y, batch%step), 1.0_lp)
    call apply_step(batch, amounts, length, share)
    rounds%first_step = length
    rounds%conjugate_point = conjugate_points > 0
    rounds%estimated = estimates

    call resolve(batch, estimates, quadrature)
    call complete_step(batch, border, amounts, length, trusted)
    rounds%second_step = length
    rounds%complete = min(share, trusted) >= 1 &
      .and. length <= max(contraction*rounds%first_step, rounding_noise)
    rounds%remainder = length*min(1.0_dp, least_rate + 4*length/(rounds%first_step + tiny(length)))
    if (estimates) then
      change = travel_at_bend(batch%n, batch%q, batch%y, batch%step)*batch%q(:, q_bend)
      rounds%remainder = rounds%remainder &
        + merge(bend_gain*staleness*change/batch%q(:, q_limit), 0.0_dp, final)
    end if
    call apply_step(batch, amounts, length, merge(1.0_dp, 0.0_dp, rounds%complete))
    if (.not. estimates) return

    room = merge(0.0_dp, batch%q(:, q_limit) - border%peak, batch%weight > 0) &
      - sharpening_change(border, batch%error)
    call complete_correction(batch, border, batch%seeks_weight, room, least_change(batch), &
      batch%error, amounts, change)
    call measure(batch, batch%error, amounts, length, trusted)
    rounds%error = length
    rounds%peak_error = abs(change)/border%peak
    rounds%quadrature_error = quadrature(:, 1)
    rounds%quadrature_spread = quadrature(:, 2)
    rounds%weight_scale = 1/batch%norm(:, n_states + targeted_state)
    rounds%weight_per_peak = &
      merge(1/peak_per_weight(border), 0.0_dp, batch%seeks_weight .and. batch%weight > 0)
  end subroutine newton_round

  !> Factors the system at the iterate, and solves for `batch%step` and the border columns; for
  !> those of the stretches only if it `restretches`.
  pure subroutine factor(batch, border, restretches, conjugate_points)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    logical, intent(in) :: restretches
    real(lp), intent(out) :: conjugate_points(lanes)

    call linearise(batch, restretches, conjugate_points)
    call prepare_borders(batch, merge(1, by_weight, restretches), border)
  end subroutine factor

  pure subroutine complete_step(batch, border, amounts, length, trusted)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    real(dp), intent(out) :: amounts(lanes, n_borders), length(lanes), trusted(lanes)
    real(dp) :: unused(lanes)

    call locate_peaks(batch, border)
    call complete_correction(batch, border, batch%seeks_weight, batch%q(:, q_limit) - border%peak, &
      least_change(batch), batch%step, amounts, unused)
    call measure(batch, batch%step, amounts, length, trusted)
  end subroutine complete_step

  pure function least_change(batch)
    type(batch_t), intent(in) :: batch
    real(dp) :: least_change(lanes)

    least_change = merge(-batch%weight, 0.0_dp, batch%seeks_weight)
  end function least_change
end module newton
