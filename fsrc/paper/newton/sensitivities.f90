!> Derivatives of converged solutions with respect to the parameters.
!>
!> Differentiating the collocation equations F(y, q) = 0 gives F_y dy = -F_q dq. The factors M in
!> hand are a step old, and may be in single precision, so each solve is followed by iterative
!> refinement with the Jacobian at the solution itself:
!>
!>     dy <- dy - M^-1 (F_y dy + F_q dq)
module sensitivities
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use borders, only: border_t, complete_correction, locate_peaks, peak_change
  use corrections, only: measure
  use newton, only: factor
  use optimality_system, only: coefficients_tangent, n_coefficients, n_inputs, n_unknowns, &
    q_horizon, q_limit, q_weight
  use platform, only: dp, lanes, lp
  use riccati, only: solve
  use variations, only: cost_change, find_forcing, linearisation_t, linearise_about, &
    varied_residual
  implicit none(type, external)
  private
  public :: tangent_t, differentiate

  integer, parameter :: m = n_unknowns

  !> A solution's key values, and their derivatives with respect to one parameter.
  type :: tangent_t
    real(dp) :: final(m), weight, peak
    real(dp) :: dq(n_coefficients), dfinal(m), dweight, dpeak, dcost
    !> Whether the refinement converged.
    logical :: is_converged
  end type tangent_t

  !> A refinement of this relative size leaves about its square, 1e-4, which is below the
  !> discretisation error of the derivatives.
  real(dp), parameter :: refinement_tolerance = 0.01_dp
  !> Half-way through these, the system is factored anew. Empirical: it bounds the work near a fold.
  integer, parameter :: most_refinements = 6

contains

  !> `p` has each lane's parameters, with the weight as solved. Where the weight was sought it
  !> follows the parameters, except for the one in `weight_input`, which sets it.
  pure subroutine differentiate(batch, border, wanted, p, wrt, weight_input, tangents)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    logical, intent(in) :: wanted(lanes)
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: wrt(:), weight_input
    type(tangent_t), intent(out) :: tangents(size(wrt), lanes)
    type(linearisation_t) :: base
    real(dp) :: dq(lanes, n_coefficients), amounts(lanes, n_borders), dcost(lanes), dpeak(lanes)
    logical :: is_converged(lanes)
    integer :: i, lane

    call linearise_about(batch, base)
    do i = 1, size(wrt)
      dq = coefficient_changes(p, wanted, wrt(i))
      call find_tangent(batch, border, base, wanted, dq, &
        batch%seeks_weight .and. wrt(i) /= weight_input, amounts, dcost, is_converged)
      dpeak = peak_change(border, batch%error)
      do lane = 1, lanes
        if (.not. wanted(lane)) cycle
        tangents(i, lane) = tangent_t(batch%y(lane, :, 2*batch%n), batch%weight(lane), &
          border%peak(lane), dq(lane, :), real(batch%error(lane, :, 2*batch%n), dp), &
          amounts(lane, by_weight), dpeak(lane), dcost(lane), is_converged(lane))
      end do
    end do
  end subroutine differentiate

  !> Leaves the change in the unknowns in `batch%error`.
  pure subroutine find_tangent(batch, border, base, wanted, dq, sought, amounts, dcost, &
    is_converged)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    type(linearisation_t), intent(in) :: base
    logical, intent(in) :: wanted(lanes), sought(lanes)
    real(dp), intent(in) :: dq(lanes, n_coefficients)
    real(dp), intent(out) :: amounts(lanes, n_borders), dcost(lanes)
    logical, intent(out) :: is_converged(lanes)
    real(dp), dimension(lanes) :: least, length, first_length, unused
    real(dp) :: more(lanes, n_borders)
    real(lp) :: conjugate_points(lanes)
    ! Too large for the stack.
    real(lp), allocatable :: forcing(:, :, :)
    logical :: binds(lanes)
    integer :: refinement

    allocate (forcing(lanes, m, 2*batch%n))
    binds = sought .and. batch%weight > 0
    least = merge(merge(-huge(least), 0.0_dp, binds), dq(:, q_weight), sought)
    amounts = 0
    call find_forcing(batch, base, dq, forcing, dcost)
    call varied_residual(batch, base, dq, forcing, amounts, batch%error)
    call solve(batch, batch%error)
    call complete_correction(batch, border, binds, dq(:, q_limit), least, batch%error, amounts, &
      unused)
    call measure(batch, batch%error, amounts, first_length, unused)

    least = merge(least, 0.0_dp, binds)
    do refinement = 1, most_refinements
      if (refinement == most_refinements/2 + 1) then
        call factor(batch, border, .true., conjugate_points)
        call locate_peaks(batch, border)
      end if
      call varied_residual(batch, base, dq, forcing, amounts, batch%step, batch%error)
      call solve(batch, batch%step)
      call complete_correction(batch, border, binds, &
        dq(:, q_limit) - peak_change(border, batch%error), least, batch%step, more, unused)
      call add(lanes*m*(2*batch%n + 1), batch%step, batch%error)
      amounts = amounts + more

      call measure(batch, batch%step, more, length, unused)
      is_converged = length <= refinement_tolerance*first_length .and. abs(more(:, by_weight)) &
        <= refinement_tolerance*(abs(amounts(:, by_weight)) + batch%weight*first_length)
      if (all(is_converged .or. .not. wanted)) exit
    end do
    dcost = dcost + cost_change(base, batch%error, amounts(:, :n_stretches), dq(:, q_horizon))
  end subroutine find_tangent

  pure function coefficient_changes(p, wanted, input) result(dq)
    real(dp), intent(in) :: p(n_inputs, lanes)
    logical, intent(in) :: wanted(lanes)
    integer, intent(in) :: input
    real(dp) :: dq(lanes, n_coefficients), direction(n_inputs), change(n_coefficients)
    integer :: lane

    direction = 0
    direction(input) = 1
    dq = 0
    do lane = 1, lanes
      if (.not. wanted(lane)) cycle
      call coefficients_tangent(p(:, lane), direction, change)
      dq(lane, :) = change
    end do
  end function coefficient_changes

  pure subroutine add(count, part, total)
    integer, intent(in) :: count
    real(lp), intent(in) :: part(count)
    real(lp), intent(inout) :: total(count)

    total = total + part
  end subroutine add
end module sensitivities
