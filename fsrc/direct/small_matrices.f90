!> Products of one interval's matrices, whose columns are padded to whole vectors. They are too
!> small for the calls of BLAS to pay.
module small_matrices
  use platform, only: dp, lanes
  use tile_sums, only: tile
  use transcriptions, only: pattern_t
  implicit none(type, external)
  private
  public :: add_product, multiply_transposed, multiply_tile, sweep, unpack_lanes

contains

  !> total = start + matrix vector.
  pure subroutine add_product(rows, n, matrix, vector, start, total)
    integer, value, intent(in) :: rows, n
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

  !> product = matrix' vector, where the rows fill whole vectors.
  pure subroutine multiply_transposed(rows, n, matrix, vector, product)
    integer, value, intent(in) :: rows, n
    real(dp), intent(in) :: matrix(rows, n), vector(rows)
    real(dp), intent(out) :: product(n)
    real(dp) :: total
    integer :: i, l

    do l = 1, n
      total = 0
      !$omp simd reduction(+:total)
      do i = 1, lanes*(rows/lanes)
        total = total + matrix(i, l)*vector(i)
      end do
      product(l) = total
    end do
  end subroutine multiply_transposed

  !> The tile of `base` + a b' after i rows and j columns. `c` and `base` are only that tile's w
  !> columns, and the sum runs over a row of the pattern.
  pure subroutine multiply_tile(rows, w, n, i, j, pattern, row, a, b, c, base)
    integer, value, intent(in) :: rows, w, n, i, j, row
    type(pattern_t), intent(in) :: pattern
    real(dp), intent(in) :: a(rows, n), b(rows, n)
    real(dp), intent(inout) :: c(rows, w)
    real(dp), intent(in) :: base(rows, w)
    real(dp), dimension(lanes) :: factor, t1, t2, t3, t4, t5, t6, t7, t8
    integer :: r, at, l

    do r = i, min(i + tile, rows) - 1, lanes
      t1 = base(r + 1:r + lanes, 1)
      if (w > 1) t2 = base(r + 1:r + lanes, 2)
      if (w > 2) t3 = base(r + 1:r + lanes, 3)
      if (w > 3) t4 = base(r + 1:r + lanes, 4)
      if (w > 4) t5 = base(r + 1:r + lanes, 5)
      if (w > 5) t6 = base(r + 1:r + lanes, 6)
      if (w > 6) t7 = base(r + 1:r + lanes, 7)
      if (w > 7) t8 = base(r + 1:r + lanes, 8)
      do at = pattern%first(row), pattern%first(row + 1) - 1
        l = pattern%columns(at)
        factor = a(r + 1:r + lanes, l)
        t1 = t1 + factor*b(j + 1, l)
        if (w > 1) t2 = t2 + factor*b(j + 2, l)
        if (w > 2) t3 = t3 + factor*b(j + 3, l)
        if (w > 3) t4 = t4 + factor*b(j + 4, l)
        if (w > 4) t5 = t5 + factor*b(j + 5, l)
        if (w > 5) t6 = t6 + factor*b(j + 6, l)
        if (w > 6) t7 = t7 + factor*b(j + 7, l)
        if (w > 7) t8 = t8 + factor*b(j + 8, l)
      end do
      c(r + 1:r + lanes, 1) = t1
      if (w > 1) c(r + 1:r + lanes, 2) = t2
      if (w > 2) c(r + 1:r + lanes, 3) = t3
      if (w > 3) c(r + 1:r + lanes, 4) = t4
      if (w > 4) c(r + 1:r + lanes, 5) = t5
      if (w > 5) c(r + 1:r + lanes, 6) = t6
      if (w > 6) c(r + 1:r + lanes, 7) = t7
      if (w > 7) c(r + 1:r + lanes, 8) = t8
    end do
  end subroutine multiply_tile

  !> Eliminates unknown j from a symmetric matrix Q, whose column m + 1 is a right-hand side, by
  !> Goodnight's sweep: with the pivot d, Q(i, l) loses Q(i, j) Q(j, l)/d, row and column j are
  !> divided by d, and Q(j, j) becomes -1/d. `pivot` and `slope` stand for Q(j, j) and Q(j, m + 1).
  !>
  !> Column j must not stand for row j. Rounding errors that are not symmetric would then grow as
  !> the dynamics do without feedback.
  pure subroutine sweep(rows, m, j, pivot, slope, q)
    integer, value, intent(in) :: rows, m, j
    real(dp), intent(in) :: pivot, slope
    real(dp), intent(inout) :: q(rows, m + 1)
    integer :: i, l, vector
    real(dp), parameter :: lane(lanes) = [(i, i=1, lanes)]
    real(dp) :: column(lanes), kept(lanes), inverse, factor

    inverse = 1/pivot
    ! The vector that holds row j comes last.
    do vector = 1, rows/lanes
      i = lanes*modulo((j - 1)/lanes + vector, rows/lanes)
      kept = min(abs(lane + (i - j)), 1.0_dp)
      column = (kept*q(i + 1:i + lanes, j) + (kept - 1))*inverse
      do l = 1, m
        factor = q(j, l)
        q(i + 1:i + lanes, l) = kept*q(i + 1:i + lanes, l) - column*factor
      end do
      q(i + 1:i + lanes, m + 1) = kept*q(i + 1:i + lanes, m + 1) - column*slope
      q(i + 1:i + lanes, j) = column
    end do
  end subroutine sweep

  !> Gives each lane a column of its own.
  pure subroutine unpack_lanes(vectors, packed, columns)
    integer, intent(in) :: vectors
    real(dp), intent(in) :: packed(lanes, lanes*vectors)
    real(dp), intent(out) :: columns(lanes*vectors, lanes)
    integer :: i, lane

    !$omp simd
    do i = 1, lanes*vectors
      !GCC$ unroll 8
      do lane = 1, lanes
        columns(i, lane) = packed(lane, i)
      end do
    end do
  end subroutine unpack_lanes
end module small_matrices
