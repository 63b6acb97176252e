!> Products of one interval's matrices, whose columns are padded to whole tiles. They are too small
!> for the calls of BLAS to pay.
module small_matrices
  use platform, only: dp, lanes
  use transcriptions, only: pattern_t, tile
  implicit none(type, external)
  private
  public :: add_product, multiply_tile, sweep, unpack_lanes

contains

  !> total = start + matrix vector.
  pure subroutine add_product(rows, n, matrix, vector, start, total)
    integer, intent(in) :: rows, n
    real(dp), intent(in) :: matrix(rows, n), vector(n), start(rows)
    real(dp), intent(out) :: total(rows)
    real(dp) :: part(lanes)
    integer :: i, l

    do i = 0, rows - 1, lanes
      part = start(i + 1:i + lanes)
      do l = 1, n
        part = part + matrix(i + 1:i + lanes, l)*vector(l)
      end do
      total(i + 1:i + lanes) = part
    end do
  end subroutine add_product

  !> Sets the tile of c after i rows and j columns to that of `base` + a b'. The sum runs over a
  !> row of the pattern.
  pure subroutine multiply_tile(rows, n, i, j, pattern, row, a, b, c, base)
    integer, intent(in) :: rows, n, i, j, row
    type(pattern_t), intent(in) :: pattern
    real(dp), intent(in) :: a(rows, n), b(rows, n)
    real(dp), intent(inout) :: c(rows, j + tile)
    real(dp), intent(in), optional :: base(rows, j + tile)
    real(dp) :: total(lanes, tile), factor(lanes)
    integer :: r, at, l, column

    do r = i, i + tile - 1, lanes
      !GCC$ unroll 8
      do column = 1, tile
        total(:, column) = 0
        if (present(base)) total(:, column) = base(r + 1:r + lanes, j + column)
      end do
      do at = pattern%first(row), pattern%first(row + 1) - 1
        l = pattern%columns(at)
        factor = a(r + 1:r + lanes, l)
        !GCC$ unroll 8
        do column = 1, tile
          total(:, column) = total(:, column) + factor*b(j + column, l)
        end do
      end do
      !GCC$ unroll 8
      do column = 1, tile
        c(r + 1:r + lanes, j + column) = total(:, column)
      end do
    end do
  end subroutine multiply_tile

  !> Eliminates unknown j from a symmetric matrix Q, whose column m + 1 is a right-hand side, by
  !> Goodnight's sweep: with the pivot d, Q(i, l) loses Q(i, j) Q(j, l)/d, row and column j are
  !> divided by d, and Q(j, j) becomes -1/d.
  pure subroutine sweep(rows, m, j, q, old_row)
    integer, intent(in) :: rows, m, j
    real(dp), intent(inout) :: q(rows, m + 1)
    real(dp), intent(out) :: old_row(rows + 1)
    integer :: i, l
    real(dp), parameter :: lane(lanes) = [(i, i=1, lanes)]
    real(dp) :: column(lanes), kept(lanes), inverse

    inverse = 1/q(j, j)
    do i = 0, rows - 1, lanes
      old_row(i + 1:i + lanes) = q(i + 1:i + lanes, j)
    end do
    old_row(m + 1) = q(j, m + 1)
    do i = 0, rows - 1, lanes
      kept = min(abs(lane + (i - j)), 1.0_dp)
      column = (kept*q(i + 1:i + lanes, j) + (kept - 1))*inverse
      do l = 1, m + 1
        q(i + 1:i + lanes, l) = kept*q(i + 1:i + lanes, l) - column*old_row(l)
      end do
      q(i + 1:i + lanes, j) = column
    end do
  end subroutine sweep

  !> Gives each lane a column of its own.
  pure subroutine unpack_lanes(tiles, rows, packed, columns)
    integer, intent(in) :: tiles, rows
    real(dp), intent(in) :: packed(lanes, tile*tiles)
    real(dp), intent(inout) :: columns(rows, lanes)
    integer :: i, lane

    !$omp simd
    do i = 1, tile*tiles
      !GCC$ unroll 8
      do lane = 1, lanes
        columns(i, lane) = packed(lane, i)
      end do
    end do
  end subroutine unpack_lanes
end module small_matrices
