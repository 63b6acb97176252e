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
    reserve_linearisation, varied_residual
  implicit none(type, external)
  private
  public :: tangent_t, tangent_work_t, differentiate

  integer, parameter :: m = n_unknowns

  !> A solution's key values, and their derivatives with respect to one parameter.
  type :: tangent_t
    real(dp) :: final(m), weight, peak
    real(dp) :: dq(n_coefficients), dfinal(m), dweight, dpeak, dcost
    !> Whether the refinement converged.
    logical :: is_converged
  end type tangent_t

  !> Work space that lasts for a block. Memory that was freed after each point would go back to the
  !> system, and fault in again page by page.
  type :: tangent_work_t
    type(linearisation_t) :: base
    !> Each is (lanes, unknown, point, parameter).
    real(lp), allocatable, dimension(:, :, :, :) :: forcing, dy, step
  end type tangent_work_t

  !> A refinement of this relative size leaves about its square, 1e-4, which is below the
  !> discretisation error of the derivatives.
  real(dp), parameter :: refinement_tolerance = 0.01_dp
  !> Half-way through these, the system is factored anew. Empirical: it bounds the work near a fold.
  integer, parameter :: most_refinements = 6
  !> So many parameters share each sweep over the factors. More would only take more memory.
  integer, parameter :: most_at_once = 4

contains

  !> `p` has each lane's parameters, with the weight as solved. Where the weight was sought it
  !> follows the parameters, except for the one in `weight_input`, which sets it.
  pure subroutine differentiate(batch, border, work, wanted, p, wrt, weight_input, tangents)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    type(tangent_work_t), intent(inout) :: work
    logical, intent(in) :: wanted(lanes)
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: wrt(:), weight_input
    type(tangent_t), intent(out) :: tangents(size(wrt), lanes)
    integer :: first, last

    if (batch%n > work%base%most) call reserve_work(batch%n, min(size(wrt), most_at_once), work)
    call linearise_about(batch, work%base)
    do first = 1, size(wrt), most_at_once
      last = min(first + most_at_once - 1, size(wrt))
      call find_tangents(batch, border, work%base, wanted, p, wrt(first:last), weight_input, &
        work%forcing, work%dy, work%step, tangents(first:last, :))
    end do
  end subroutine differentiate

  pure subroutine reserve_work(most, sets, work)
    integer, intent(in) :: most, sets
    type(tangent_work_t), intent(out) :: work

    call reserve_linearisation(most, work%base)
    allocate (work%forcing(lanes, m, 0:2*most + 2, sets))
    allocate (work%dy, work%step, mold=work%forcing)
  end subroutine reserve_work

  !> Leaves the changes in the unknowns in `dy`.
  pure subroutine find_tangents(batch, border, base, wanted, p, wrt, weight_input, forcing, dy, &
    step, tangents)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    type(linearisation_t), intent(in) :: base
    logical, intent(in) :: wanted(lanes)
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: wrt(:), weight_input
    real(lp), intent(out), contiguous, dimension(:, :, 0:, :) :: forcing, dy, step
    type(tangent_t), intent(out) :: tangents(:, :)
    real(dp) :: dq(lanes, n_coefficients, size(wrt)), amounts(lanes, n_borders, size(wrt))
    real(dp), dimension(lanes, size(wrt)) :: dcost, first_length
    real(dp) :: more(lanes, n_borders), least(lanes), length(lanes), dpeak(lanes), unused(lanes)
    real(lp) :: conjugate_points(lanes)
    logical, dimension(lanes, size(wrt)) :: sought, binds, is_converged
    integer :: i, lane, refinement, final

    final = 2*batch%n
    amounts = 0
    do i = 1, size(wrt)
      dq(:, :, i) = coefficient_changes(p, wanted, wrt(i))
      sought(:, i) = batch%seeks_weight .and. wrt(i) /= weight_input
      binds(:, i) = sought(:, i) .and. batch%weight > 0
      call find_forcing(batch, base, dq(:, :, i), forcing(:, :, :, i), dcost(:, i))
      call varied_residual(batch, base, dq(:, :, i), forcing(:, :, :, i), amounts(:, :, i), &
        dy(:, :, :, i))
    end do
    call solve(batch, dy(:, :, :, :size(wrt)))
    do i = 1, size(wrt)
      least = merge(merge(-huge(least), 0.0_dp, binds(:, i)), dq(:, q_weight, i), sought(:, i))
      call complete_correction(batch, border, binds(:, i), dq(:, q_limit, i), least, &
        dy(:, :, :, i), amounts(:, :, i), unused)
      call measure(batch, dy(:, :, :, i), amounts(:, :, i), first_length(:, i), unused)
    end do

    do refinement = 1, most_refinements
      if (refinement == most_refinements/2 + 1) then
        call factor(batch, border, .true., conjugate_points)
        call locate_peaks(batch, border)
      end if
      do i = 1, size(wrt)
        call varied_residual(batch, base, dq(:, :, i), forcing(:, :, :, i), amounts(:, :, i), &
          step(:, :, :, i), dy(:, :, :, i))
      end do
      call solve(batch, step(:, :, :, :size(wrt)))
      do i = 1, size(wrt)
        call complete_correction(batch, border, binds(:, i), &
          dq(:, q_limit, i) - peak_change(border, dy(:, :, :, i)), &
          merge(-huge(least), 0.0_dp, binds(:, i)), step(:, :, :, i), more, unused)
        call add(lanes*m*(final + 1), step(:, :, :, i), dy(:, :, :, i))
        amounts(:, :, i) = amounts(:, :, i) + more

        call measure(batch, step(:, :, :, i), more, length, unused)
        is_converged(:, i) = length <= refinement_tolerance*first_length(:, i) &
          .and. abs(more(:, by_weight)) &
          <= refinement_tolerance*(abs(amounts(:, by_weight, i)) + batch%weight*first_length(:, i))
      end do
      if (all(all(is_converged, 2) .or. .not. wanted)) exit
    end do

    do i = 1, size(wrt)
      dcost(:, i) = dcost(:, i) &
        + cost_change(base, dy(:, :, :, i), amounts(:, :n_stretches, i), dq(:, q_horizon, i))
      dpeak = peak_change(border, dy(:, :, :, i))
      do lane = 1, lanes
        if (.not. wanted(lane)) cycle
        tangents(i, lane) = tangent_t(batch%y(lane, :, final), batch%weight(lane), &
          border%peak(lane), dq(lane, :, i), real(dy(lane, :, final, i), dp), &
          amounts(lane, by_weight, i), dpeak(lane), dcost(lane, i), is_converged(lane, i))
      end do
    end do
  end subroutine find_tangents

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
