!> Small dense systems, one per lane, solved without pivoting so that no lane branches.
!>
!> The loops over rows and columns have constant bounds and are unrolled, which keeps the running
!> sums in vector registers.
module dense_blocks
  use optimality_system, only: n_states, n_unknowns
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: factor_block, solve_block, solve_small

  integer, parameter :: m = n_unknowns

contains

  !> Overwrites `a` with L and U, the diagonal with the pivots' reciprocals, and counts a
  !> negative determinant as a sign change.
  pure subroutine factor_block(a, sign_changes)
    real(dp), intent(inout) :: a(lanes, m, m), sign_changes(lanes)
    real(dp) :: orientation
    integer :: lane, i, j, k

    !$omp simd
    do lane = 1, lanes
      orientation = 1
      !GCC$ unroll 64
      do j = 1, m
        !GCC$ unroll 64
        do i = 1, m
          !GCC$ unroll 64
          do k = 1, min(i, j) - 1
            a(lane, i, j) = a(lane, i, j) - a(lane, i, k)*a(lane, k, j)
          end do
          if (i == j) a(lane, j, j) = 1/a(lane, j, j)
          if (i > j) a(lane, i, j) = a(lane, i, j)*a(lane, j, j)
        end do
        orientation = orientation*sign(1.0_dp, a(lane, j, j))
      end do
      sign_changes(lane) = sign_changes(lane) + (1 - orientation)/2
    end do
  end subroutine factor_block

  !> Overwrites two right-hand sides with their solutions. A pair shares each load of the factors.
  pure subroutine solve_block(a, v, w)
    real(dp), intent(in) :: a(lanes, m, m)
    real(dp), intent(inout) :: v(lanes, m), w(lanes, m)
    integer :: lane, i, k

    !$omp simd
    do lane = 1, lanes
      !GCC$ unroll 64
      do k = 1, m
        !GCC$ unroll 64
        do i = k + 1, m
          v(lane, i) = v(lane, i) - a(lane, i, k)*v(lane, k)
          w(lane, i) = w(lane, i) - a(lane, i, k)*w(lane, k)
        end do
      end do
      !GCC$ unroll 64
      do k = m, 1, -1
        v(lane, k) = v(lane, k)*a(lane, k, k)
        w(lane, k) = w(lane, k)*a(lane, k, k)
        !GCC$ unroll 64
        do i = 1, k - 1
          v(lane, i) = v(lane, i) - a(lane, i, k)*v(lane, k)
          w(lane, i) = w(lane, i) - a(lane, i, k)*w(lane, k)
        end do
      end do
    end do
  end subroutine solve_block

  !> Solves the terminal conditions, which happens too rarely to be worth keeping factors for.
  pure function solve_small(matrix, right) result(x)
    real(dp), intent(in) :: matrix(lanes, n_states, n_states), right(lanes, n_states)
    real(dp) :: x(lanes, n_states), a(lanes, n_states, n_states), ratio(lanes)
    integer :: i, j, k

    a = matrix
    x = right
    do k = 1, n_states
      a(:, k, k) = 1/a(:, k, k)
      do i = 1, n_states
        if (i == k) cycle
        ratio = a(:, i, k)*a(:, k, k)
        do j = k + 1, n_states
          a(:, i, j) = a(:, i, j) - ratio*a(:, k, j)
        end do
        x(:, i) = x(:, i) - ratio*x(:, k)
      end do
    end do
    do k = 1, n_states
      x(:, k) = x(:, k)*a(:, k, k)
    end do
  end function solve_small
end module dense_blocks
