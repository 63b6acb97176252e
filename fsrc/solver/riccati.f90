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
!> Residuals turn into corrections in place. Point 0 holds the initial conditions, point 2k - 1 the
!> midpoint equation of interval k, point 2k its Simpson equation, and the lower half of point
!> 2n + 2 the terminal conditions. The steps are public so that callers can take each while its
!> interval is still in cache.
module riccati
  use batches, only: batch_t
  use dense_blocks, only: factor_block, solve_block, solve_small
  use interval_blocks, only: condense, restore_midpoint, sweep_blocks
  use optimality_system, only: n_states, n_unknowns
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: factor_terminal, factor_interval, start_back, step_back, sweep_forward, solve_pair

  integer, parameter :: m = n_unknowns, s = n_states

contains

  !> Starts the factorisation from the Jacobian of the terminal conditions.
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

  !> Factors interval k, once those after it are factored and its Hessians are known.
  pure subroutine factor_interval(batch, k, conjugate_points)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: k
    real(dp), intent(inout) :: conjugate_points(lanes)
    real(dp) :: spare(lanes, m)
    integer :: j

    call sweep_blocks(batch%h(:, k), batch%hessian(:, :, 2*k - 2:2*k), batch%gain(:, :, :, k + 1), &
      batch%factors(:, :, :, k), batch%gain(:, :, :, k))
    call factor_block(batch%factors(:, :, :, k), conjugate_points)
    do j = 2, s, 2
      call solve_block(batch%factors(:, :, :, k), batch%gain(:, :, j - 1, k), &
        batch%gain(:, :, j, k))
    end do
    if (mod(s, 2) == 1) then
      spare = 0
      call solve_block(batch%factors(:, :, :, k), batch%gain(:, :, s, k), spare)
    end if
  end subroutine factor_interval

  !> Turns two arrays of residuals into the corrections that cancel them.
  pure subroutine solve_pair(batch, v, w)
    type(batch_t), intent(in) :: batch
    real(dp), intent(inout), dimension(lanes, m, 0:2*batch%n + 2) :: v, w
    integer :: k

    call start_back(batch, v)
    call start_back(batch, w)
    do k = batch%n, 1, -1
      call step_back(batch, k, v, w)
    end do
    call sweep_forward(batch, v, w)
  end subroutine solve_pair

  pure subroutine start_back(batch, v)
    type(batch_t), intent(in) :: batch
    real(dp), intent(inout) :: v(lanes, m, 0:2*batch%n + 2)

    v(:, :s, 2*batch%n + 2) = 0
    v(:, s + 1:, 2*batch%n + 2) = -solve_small(batch%terminal_factors, v(:, s + 1:, 2*batch%n + 2))
  end subroutine start_back

  pure subroutine step_back(batch, k, v, w)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: k
    real(dp), intent(inout), dimension(lanes, m, 0:2*batch%n + 2) :: v, w

    call condense(batch%h(:, k), batch%hessian(:, :, 2*k - 1:2*k), v(:, s + 1:, 2*k + 2), &
      v(:, :, 2*k - 1:2*k))
    call condense(batch%h(:, k), batch%hessian(:, :, 2*k - 1:2*k), w(:, s + 1:, 2*k + 2), &
      w(:, :, 2*k - 1:2*k))
    call solve_block(batch%factors(:, :, :, k), v(:, :, 2*k), w(:, :, 2*k))
  end subroutine step_back

  !> From the states at each node, finds its co-states, the midpoint before it and the next states.
  pure subroutine sweep_forward(batch, v, w)
    type(batch_t), intent(in) :: batch
    real(dp), intent(inout), dimension(lanes, m, 0:2*batch%n + 2) :: v, w
    real(dp) :: v_slope(lanes, m), w_slope(lanes, m)
    integer :: k

    v(:, :s, 0) = -v(:, :s, 0)
    w(:, :s, 0) = -w(:, :s, 0)
    call advance(batch%gain(:, :, :, 1), v(:, :, 0:2), w(:, :, 0:2))
    call first_slope(batch, v(:, :, 0), v_slope)
    call first_slope(batch, w(:, :, 0), w_slope)
    do k = 1, batch%n
      call advance(batch%gain(:, :, :, k + 1), v(:, :, 2*k:2*k + 2), w(:, :, 2*k:2*k + 2))
      call restore_midpoint(batch%h(:, k), batch%hessian(:, :, 2*k), v_slope, v(:, :, 2*k - 2:2*k))
      call restore_midpoint(batch%h(:, k), batch%hessian(:, :, 2*k), w_slope, w(:, :, 2*k - 2:2*k))
    end do
  end subroutine sweep_forward

  pure subroutine advance(gain, v, w)
    real(dp), intent(in) :: gain(lanes, m, s)
    real(dp), intent(inout) :: v(lanes, m, 0:2), w(lanes, m, 0:2)
    real(dp) :: a, b
    integer :: lane, i, j

    !$omp simd
    do lane = 1, lanes
      !GCC$ unroll 64
      do i = 1, m
        a = v(lane, i, 2)
        b = w(lane, i, 2)
        !GCC$ unroll 64
        do j = 1, s
          a = a + gain(lane, i, j)*v(lane, j, 0)
          b = b + gain(lane, i, j)*w(lane, j, 0)
        end do
        v(lane, i, merge(2, 0, i <= s)) = a
        w(lane, i, merge(2, 0, i <= s)) = b
      end do
    end do
  end subroutine advance

  !> J v at the first node, as the end of an interval that has no length.
  pure subroutine first_slope(batch, v, slope)
    type(batch_t), intent(in) :: batch
    real(dp), intent(in) :: v(lanes, m)
    real(dp), intent(out) :: slope(lanes, m)
    real(dp) :: interval(lanes, m, 3)

    slope = 0
    interval = spread(v, 3, 3)
    call restore_midpoint(0*batch%h(:, 1), batch%hessian(:, :, 0), slope, interval)
  end subroutine first_slope
end module riccati
