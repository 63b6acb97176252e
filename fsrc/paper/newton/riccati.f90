!> Factors and solves Newton's equations for the collocation system, by a backward sweep.
!>
!> With its midpoint eliminated, interval k ties the corrections at its two nodes together:
!>
!>     [ I 0             ]    states at t = 0
!>     [ A_1  B_1        ]    A = -I - h/6 (J0 + 2 Jm) - h**2/12 Jm J0
!>     [      ...  ...   ]    B =  I - h/6 (J1 + 2 Jm) + h**2/12 Jm J1
!>     [        A_n  B_n ]
!>     [             G   ]    terminal conditions
!>
!> At each node the co-states are an affine function of the states, l = K x + p, and `gain` holds
!> K. Given that at node k, the block [B_x + B_l K, A_l] yields x at node k and l at node k - 1 in
!> terms of x at node k - 1. The block's determinant changes sign at a conjugate point.
!>
!> Residuals turn into corrections in place. Point 0 holds the initial conditions, point 2k - 1 the
!> midpoint equation of interval k, point 2k its Simpson equation, and the lower half of point
!> 2n + 2 the terminal conditions. The steps are public so that callers can take each while its
!> interval is still in cache.
module riccati
  use batches, only: batch_t
  use interval_blocks, only: factor_interval, jacobian_times, step_back, step_back_both, &
    step_forward, step_forward_both
  use optimality_system, only: n_hessian, n_states, n_unknowns
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: factor_terminal, factor_back, start_back, go_back, sweep_forward, solve

  integer, parameter :: m = n_unknowns, s = n_states

contains

  !> Starts the factorisation from the Jacobian of the terminal conditions.
  pure subroutine factor_terminal(batch, slope)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: slope(lanes, s, m)
    integer :: j

    batch%terminal_inverse = slope(:, :, s + 1:)
    call invert(batch%terminal_inverse)
    do j = 1, s
      batch%gain(:, :, j, batch%n + 1) = cancelling(batch%terminal_inverse, slope(:, :, j))
    end do
  end subroutine factor_terminal

  !> Factors interval k, once those after it are factored and its Hessians are known.
  pure subroutine factor_back(batch, k, middle_hessian, conjugate_points)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: k
    real(lp), intent(in) :: middle_hessian(lanes, n_hessian)
    real(lp), intent(inout) :: conjugate_points(lanes)
    real(lp) :: determinant_sign(lanes)

    call factor_interval(batch%factored_h(:, k), batch%hessian(:, :, k - 1), middle_hessian, &
      batch%hessian(:, :, k), batch%gain(:, :, :, k + 1), batch%factors(:, :, k), &
      batch%gain(:, :, :, k), determinant_sign)
    conjugate_points = conjugate_points + (1 - determinant_sign)/2
  end subroutine factor_back

  !> Turns each set of residuals v(:, :, :, i) into the corrections that cancel it. The factors
  !> outgrow the cache, so all sets share one sweep each way.
  pure subroutine solve(batch, v)
    type(batch_t), intent(in) :: batch
    real(lp), intent(inout), contiguous :: v(:, :, :, :)
    real(lp) :: slopes(lanes, m, size(v, 4))
    integer :: i, k, sets

    sets = size(v, 4)
    do i = 1, sets
      call start_back(batch, v(:, :, :, i))
    end do
    do k = batch%n, 1, -1
      do i = 2, sets, 2
        call go_back(batch, k, v(:, :, :, i - 1), v(:, :, :, i))
      end do
      if (mod(sets, 2) == 1) call go_back(batch, k, v(:, :, :, sets))
    end do

    do i = 1, sets
      call start_forward(batch%gain(:, :, :, 1), batch%hessian(:, :, 0), slopes(:, :, i), &
        v(:, :, :, i))
    end do
    do k = 1, batch%n
      do i = 2, sets, 2
        call go_forward(batch, k, slopes(:, :, i - 1), v(:, :, :, i - 1), slopes(:, :, i), &
          v(:, :, :, i))
      end do
      if (mod(sets, 2) == 1) call go_forward(batch, k, slopes(:, :, sets), v(:, :, :, sets))
    end do
  end subroutine solve

  pure subroutine start_back(batch, v)
    type(batch_t), intent(in) :: batch
    real(lp), intent(inout) :: v(lanes, m, 0:2*batch%n + 2)

    associate (final => v(:, s + 1:, 2*batch%n + 2))
      final = cancelling(batch%terminal_inverse, real(final, dp))
    end associate
  end subroutine start_back

  pure subroutine go_back(batch, k, v, other)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: k
    real(lp), intent(inout) :: v(lanes, m, 0:2*batch%n + 2)
    real(lp), intent(inout), optional :: other(lanes, m, 0:2*batch%n + 2)

    if (present(other)) then
      call step_back_both(batch%factored_h(:, k), batch%hessian(:, :, k), batch%factors(:, :, k), &
        v(:, :, 2*k - 1:2*k + 2), other(:, :, 2*k - 1:2*k + 2))
    else
      call step_back(batch%factored_h(:, k), batch%hessian(:, :, k), batch%factors(:, :, k), &
        v(:, :, 2*k - 1:2*k + 2))
    end if
  end subroutine go_back

  !> Ends the solve of one vector, or of two, which is quicker than one after the other.
  pure subroutine sweep_forward(batch, v, other)
    type(batch_t), intent(in) :: batch
    real(lp), intent(inout) :: v(lanes, m, 0:2*batch%n + 2)
    real(lp), intent(inout), optional :: other(lanes, m, 0:2*batch%n + 2)
    ! These carry J v from one node to the next.
    real(lp) :: slope(lanes, m), other_slope(lanes, m)
    integer :: k

    call start_forward(batch%gain(:, :, :, 1), batch%hessian(:, :, 0), slope, v)
    if (present(other)) then
      call start_forward(batch%gain(:, :, :, 1), batch%hessian(:, :, 0), other_slope, other)
    end if
    do k = 1, batch%n
      call go_forward(batch, k, slope, v, other_slope, other)
    end do
  end subroutine sweep_forward

  pure subroutine go_forward(batch, k, slope, v, other_slope, other)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: k
    real(lp), intent(inout) :: slope(lanes, m), v(lanes, m, 0:2*batch%n + 2)
    real(lp), intent(inout), optional :: other_slope(lanes, m), other(lanes, m, 0:2*batch%n + 2)

    if (present(other)) then
      call step_forward_both(batch%factored_h(:, k), batch%hessian(:, :, k), &
        batch%factors(:, :, k), batch%gain(:, :, :, k + 1), slope, v(:, :, 2*k - 2:2*k + 2), &
        other_slope, other(:, :, 2*k - 2:2*k + 2))
    else
      call step_forward(batch%factored_h(:, k), batch%hessian(:, :, k), batch%factors(:, :, k), &
        batch%gain(:, :, :, k + 1), slope, v(:, :, 2*k - 2:2*k + 2))
    end if
  end subroutine go_forward

  pure subroutine start_forward(gain, hessian, slope, v)
    real(lp), intent(in) :: gain(lanes, s, s), hessian(lanes, n_hessian)
    real(lp), intent(out) :: slope(lanes, m)
    real(lp), intent(inout) :: v(lanes, m, 0:2)
    integer :: i, j

    v(:, :s, 0) = -v(:, :s, 0)
    v(:, s + 1:, 0) = v(:, s + 1:, 2)
    do j = 1, s
      do i = 1, s
        v(:, s + i, 0) = v(:, s + i, 0) + gain(:, i, j)*v(:, j, 0)
      end do
    end do
    call jacobian_times(hessian, v(:, :, 0), slope)
  end subroutine start_forward

  !> The co-states that cancel a change in the terminal conditions.
  pure function cancelling(inverse, change) result(costates)
    real(dp), intent(in) :: inverse(lanes, s, s), change(lanes, s)
    real(lp) :: costates(lanes, s)
    real(dp) :: total(lanes)
    integer :: i, j

    do i = 1, s
      total = 0
      do j = 1, s
        total = total - inverse(:, i, j)*change(:, j)
      end do
      costates(:, i) = real(total, lp)
    end do
  end function cancelling

  !> Gauss-Jordan in place, without pivoting so that no lane branches.
  pure subroutine invert(a)
    real(dp), intent(inout) :: a(lanes, s, s)
    real(dp) :: ratio(lanes), pivot_row(lanes, s)
    integer :: i, j, k

    do k = 1, s
      ratio = 1/a(:, k, k)
      a(:, k, k) = 1
      do j = 1, s
        pivot_row(:, j) = a(:, k, j)*ratio
      end do
      do i = 1, s
        ratio = a(:, i, k)
        a(:, i, k) = 0
        do j = 1, s
          a(:, i, j) = a(:, i, j) - ratio*pivot_row(:, j)
        end do
      end do
      a(:, k, :) = pivot_row
    end do
  end subroutine invert
end module riccati
