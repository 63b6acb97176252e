!> Exact derivatives of converged solutions with respect to the parameters.
!>
!> Differentiating the collocation equations gives Newton's system with another right-hand side.
!> Solutions wait in a batch of their own until its lanes are full. It is then factored once, at the
!> solutions themselves: the factors left by the iteration are a step old, and so not exact.
module sensitivities
  use batches, only: batch_t, n_borders
  use borders, only: border_t, complete_correction, locate_peaks, peak_change
  use collocation, only: interval_residual
  use exchange, only: guess_t, load_lanes, read_change
  use newton, only: factor
  use optimality_system, only: boundary_tangent, coefficients_tangent, &
    n_coefficients, n_inputs, n_unknowns, q_horizon, q_limit, q_weight, rates_tangent, &
    running_cost_tangent
  use paths, only: path_t, set_steps, simpson, steps_of
  use platform, only: dp, lanes
  use riccati, only: solve_pair
  implicit none(type, external)
  private
  public :: tangent_t, differentiate

  integer, parameter :: m = n_unknowns

  !> A solution's key values, and their derivatives with respect to one parameter.
  type :: tangent_t
    real(dp) :: final(m), weight, peak
    real(dp) :: dq(n_coefficients), dfinal(m), dweight, dpeak, dcost
  end type tangent_t

contains

  !> `p` has each lane's parameters, with the weight as solved. Where the weight was sought it
  !> follows the parameters, except for the one in `weight_input`, which sets it.
  subroutine differentiate(batch, solutions, p, wrt, weight_input, tangents)
    type(batch_t), intent(inout) :: batch
    type(guess_t), intent(inout) :: solutions(lanes)
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: wrt(:), weight_input
    type(tangent_t), intent(out) :: tangents(size(wrt), lanes)
    type(border_t) :: border
    type(path_t) :: changes(lanes)
    real(dp) :: dq(lanes, n_coefficients, 2), unused(lanes)
    integer :: i

    call load_lanes(batch, solutions)
    call factor(batch, border, unused)
    call locate_peaks(batch, border)

    do i = 1, size(wrt), 2
      call parameter_residual(batch, p, wrt(i), dq(:, :, 1), batch%step)
      call parameter_residual(batch, p, wrt(min(i + 1, size(wrt))), dq(:, :, 2), batch%error)
      call solve_pair(batch, batch%step, batch%error)
      call read_tangents(i, dq(:, :, 1), batch%step)
      if (i < size(wrt)) call read_tangents(i + 1, dq(:, :, 2), batch%error)
    end do

  contains

    subroutine read_tangents(i, dq, dy)
      integer, intent(in) :: i
      real(dp), intent(in) :: dq(lanes, n_coefficients)
      real(dp), intent(inout) :: dy(lanes, m, 0:2*batch%n)
      real(dp) :: amounts(lanes, n_borders), dpeak(lanes)
      logical :: free(lanes)
      integer :: lane

      free = batch%seeks_weight .and. wrt(i) /= weight_input
      call complete_correction(batch, border, free .and. batch%weight > 0, dq(:, q_limit), &
        merge(merge(-huge(dpeak), 0.0_dp, batch%weight > 0), dq(:, q_weight), free), dy, amounts, &
        dpeak)
      dpeak = peak_change(batch, border, dy)
      call read_change(batch, batch%intervals > 0, dy, amounts, changes)
      do lane = 1, lanes
        if (batch%intervals(lane) == 0) cycle
        associate (path => solutions(lane)%path, q => solutions(lane)%q, change => changes(lane))
          call set_steps(change, steps_of(change) &
            + dq(lane, q_horizon)*max(-batch%stretches(lane, 1, :path%n), 0.0_dp))
          tangents(i, lane) = tangent_t(path%y(2*path%n, :), path%weight, border%peak(lane), &
            dq(lane, :), change%y(2*path%n, :), change%weight, dpeak(lane), &
            cost_tangent(path, q, change, dq(lane, :)))
        end associate
      end do
    end subroutine read_tangents
  end subroutine differentiate

  !> The residual's derivative by one parameter. A longer horizon goes to the intervals that
  !> the stretches shorten, so that no front moves against its mesh.
  pure subroutine parameter_residual(batch, p, input, dq, residual)
    type(batch_t), intent(in) :: batch
    real(dp), intent(in) :: p(n_inputs, lanes)
    integer, intent(in) :: input
    real(dp), intent(out) :: dq(lanes, n_coefficients), residual(lanes, m, 0:2*batch%n + 2)
    real(dp) :: direction(n_inputs), change(n_coefficients), stretch(lanes)
    real(dp) :: df(lanes, m, 3), y(lanes, m, 3)
    integer :: lane, i, j, k

    direction = 0
    direction(input) = 1
    dq = 0
    do lane = 1, lanes
      if (batch%intervals(lane) == 0) cycle
      call coefficients_tangent(p(:, lane), direction, change)
      dq(lane, :) = change
    end do

    call boundary_tangent(batch%y(:, :, 2*batch%n), batch%q, dq, residual(:, :, 0))
    residual(:, :, 2*batch%n + 2) = residual(:, :, 0)
    call rates_tangent(batch%y(:, :, 0), batch%q, dq, df(:, :, 3))
    do k = 1, batch%n
      df(:, :, 1) = df(:, :, 3)
      call rates_tangent(batch%y(:, :, 2*k - 1), batch%q, dq, df(:, :, 2))
      call rates_tangent(batch%y(:, :, 2*k), batch%q, dq, df(:, :, 3))
      ! At a solution the terms in h f equal the terms in y, so stretching h is like shrinking y.
      stretch = dq(:, q_horizon)*max(-batch%stretches(:, 1, k), 0.0_dp) &
        /max(batch%h(:, k), tiny(stretch))
      do j = 1, 3
        do i = 1, m
          y(:, i, j) = -stretch*batch%y(:, i, 2*k - 3 + j)
        end do
      end do
      call interval_residual(batch%h(:, k), y, df, residual(:, :, 2*k - 1:2*k))
    end do
  end subroutine parameter_residual

  pure real(dp) function cost_tangent(path, q, change, dq)
    type(path_t), intent(in) :: path, change
    real(dp), intent(in) :: q(n_coefficients), dq(n_coefficients)
    real(dp), dimension(0:2*path%n) :: cost, dcost

    call running_cost_tangent(size(cost), path%y, q, change%y, dq, cost, dcost)
    cost_tangent = simpson(path%t, dcost) + simpson(change%t, cost)
  end function cost_tangent
end module sensitivities
