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
!> At each node the co-states are an affine function of the states, l = K x + p. Given that at node
!> k, the block [B_x + B_l K, A_l] yields x at node k and l at node k - 1 in terms of x at node
!> k - 1; `gain` holds both maps. The block's determinant changes sign at a conjugate point.
!>
!> Residuals and corrections share one layout: point 0 has the initial and then the terminal
!> conditions, point 2k - 1 the midpoint equation of interval k, and point 2k its Simpson equation.
module riccati
  use batches, only: batch_t
  use dense_blocks, only: add_product, factor_block, solve_block, solve_small
  use jacobian_products, only: jacobian_quadratic, jacobian_times
  use optimality_system, only: n_hessian, n_states, n_unknowns
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: factor_terminal, factor_interval, solve_pair

  integer, parameter :: m = n_unknowns, s = n_states

contains

  !> Starts the sweep from the Jacobian of the terminal conditions.
  pure subroutine factor_terminal(batch, slope)
    type(batch_t), intent(inout) :: batch
    real(dp), intent(in) :: slope(lanes, s, m)
    integer :: j

    batch%terminal_factors = slope(:, :, s + 1:)
    batch%gain(:, :s, :, batch%n + 1) = 0
    do j = 1, s
      batch%gain(:, s + 1:, j, batch%n + 1) = -solve_small(batch%terminal_factors, slope(:, :, j))
    end do
  end subroutine factor_terminal

  !> One step of the sweep, from the Hessians at the interval's start, middle and end.
  pure subroutine factor_interval(h, hessian, next_gain, factors, gain, conjugate_points)
    real(dp), intent(in) :: h(lanes), hessian(lanes, n_hessian, 3), next_gain(lanes, m, s)
    real(dp), intent(out) :: factors(lanes, m, m), gain(lanes, m, s)
    real(dp), intent(inout) :: conjugate_points(lanes)
    real(dp) :: sixth(lanes), square(lanes)
    integer :: j

    sixth = h*(1.0_dp/6)
    square = 3*sixth**2
    call jacobian_quadratic(hessian(:, :, 2), hessian(:, :, 3), sixth, square, 1.0_dp, &
      factors(:, :, :s), factors(:, :, s + 1:))
    do j = 1, s
      call add_product(factors(:, :, s + 1:), next_gain(:, s + 1:, j), factors(:, :, j))
    end do
    call jacobian_quadratic(hessian(:, :, 2), hessian(:, :, 1), sixth, -square, -1.0_dp, &
      gain, factors(:, :, s + 1:))
    gain = -gain
    call factor_block(factors, conjugate_points)
    do j = 1, s, 2
      if (j < s) then
        call solve_block(factors, gain(:, :, j), gain(:, :, j + 1))
      else
        block
          real(dp) :: unused(lanes, m)
          unused = 0
          call solve_block(factors, gain(:, :, j), unused)
        end block
      end if
    end do
  end subroutine factor_interval

  !> Turns two arrays of residuals into the corrections that cancel them.
  pure subroutine solve_pair(batch, v, w)
    type(batch_t), intent(in) :: batch
    real(dp), intent(inout) :: v(lanes, m, 0:2*batch%n), w(lanes, m, 0:2*batch%n)
    real(dp) :: v_offset(lanes, m), w_offset(lanes, m), v_slope(lanes, m), w_slope(lanes, m)
    integer :: k

    v(:, s + 1:, 0) = -solve_small(batch%terminal_factors, v(:, s + 1:, 0))
    w(:, s + 1:, 0) = -solve_small(batch%terminal_factors, w(:, s + 1:, 0))
    v_offset(:, :s) = 0
    w_offset(:, :s) = 0
    v_offset(:, s + 1:) = v(:, s + 1:, 0)
    w_offset(:, s + 1:) = w(:, s + 1:, 0)
    do k = batch%n, 1, -1
      call condense(batch%h(:, k), batch%hessian(:, :, 2*k - 1:2*k), v_offset, v(:, :, 2*k - 1:2*k))
      call condense(batch%h(:, k), batch%hessian(:, :, 2*k - 1:2*k), w_offset, w(:, :, 2*k - 1:2*k))
      call solve_block(batch%factors(:, :, :, k), v(:, :, 2*k), w(:, :, 2*k))
      v_offset(:, s + 1:) = v(:, s + 1:, 2*k)
      w_offset(:, s + 1:) = w(:, s + 1:, 2*k)
    end do

    v_offset(:, s + 1:) = v(:, s + 1:, 0)
    w_offset(:, s + 1:) = w(:, s + 1:, 0)
    v(:, :s, 0) = -v(:, :s, 0)
    w(:, :s, 0) = -w(:, :s, 0)
    do k = 0, batch%n
      call substitute(batch, k, v_offset, v, v_slope)
      call substitute(batch, k, w_offset, w, w_slope)
    end do
  end subroutine solve_pair

  !> Folds the midpoint residual and the next node's offset p into the Simpson residual.
  pure subroutine condense(h, hessian, offset, residual)
    real(dp), intent(in) :: h(lanes), hessian(lanes, n_hessian, 2), offset(lanes, m)
    real(dp), intent(inout) :: residual(lanes, m, 2)
    real(dp) :: at_end(lanes, m), middle(lanes, m), at_middle(lanes, m)
    integer :: i

    call jacobian_times(hessian(:, :, 2), offset, at_end)
    do i = 1, m
      middle(:, i) = offset(:, i)/2 - h/8*at_end(:, i) - residual(:, i, 1)
    end do
    call jacobian_times(hessian(:, :, 1), middle, at_middle)
    do i = 1, m
      residual(:, i, 2) = h*(1.0_dp/6)*(at_end(:, i) + 4*at_middle(:, i)) - offset(:, i) &
        - residual(:, i, 2)
    end do
  end subroutine condense

  !> From the states at node k, finds its co-states, the midpoint before it and the next states.
  !> `slope` carries J times the correction from one node to the next.
  pure subroutine substitute(batch, k, terminal_offset, v, slope)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: k
    real(dp), intent(in) :: terminal_offset(lanes, m)
    real(dp), intent(inout) :: v(lanes, m, 0:2*batch%n), slope(lanes, m)
    real(dp) :: at_node(lanes, m)

    if (k < batch%n) then
      call add_product(batch%gain(:, :, :, k + 1), v(:, :s, 2*k), v(:, :, 2*k + 2))
      v(:, s + 1:, 2*k) = v(:, s + 1:, 2*k + 2)
    else
      at_node = terminal_offset
      call add_product(batch%gain(:, :, :, k + 1), v(:, :s, 2*k), at_node)
      v(:, s + 1:, 2*k) = at_node(:, s + 1:)
    end if
    call jacobian_times(batch%hessian(:, :, 2*k), v(:, :, 2*k), at_node)
    if (k > 0) call restore_midpoint(batch%h(:, k), slope, at_node, v(:, :, 2*k - 2:2*k))
    slope = at_node
  end subroutine substitute

  pure subroutine restore_midpoint(h, start_slope, end_slope, v)
    real(dp), intent(in) :: h(lanes), start_slope(lanes, m), end_slope(lanes, m)
    real(dp), intent(inout) :: v(lanes, m, 3)
    integer :: i

    do i = 1, m
      v(:, i, 2) = (v(:, i, 1) + v(:, i, 3))/2 + h/8*(start_slope(:, i) - end_slope(:, i)) &
        - v(:, i, 2)
    end do
  end subroutine restore_midpoint
end module riccati
