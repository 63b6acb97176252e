!> The scalar unknowns that border the collocation system: two mesh stretches and the weight.
!>
!> Shifting a front in time costs almost nothing, so a correction on a fixed mesh is mostly y' times
!> a shift, which wrecks the iterate once the shift exceeds the front's width. The model therefore
!> names two ways to stretch the mesh, and Newton takes as much of each as makes the rest of the
!> correction smallest. The mesh then carries the fronts along.
!>
!> Where the weight is sought, its equation is min(weight, limit - peak) = 0.
module borders
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use interpolation, only: find_peak, place_t, stencil
  use optimality_system, only: limited_state, log_activity, n_unknowns
  use paths, only: fading
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: border_t, prepare_borders, locate_peaks, peak_change, sharpening_change
  public :: complete_correction

  integer, parameter :: m = n_unknowns

  type :: border_t
    !> Inner products of the stretches' columns with all border columns.
    real(dp) :: gram(lanes, n_stretches, n_borders) = 0
    !> The peak of the limited state, and the stencil that gives its change.
    real(dp) :: peak(lanes) = 0, weights(5, lanes) = 0
    integer :: points(5, lanes) = 0
  end type border_t

contains

  !> To be called once the border columns are solved.
  pure subroutine prepare_borders(batch, border)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(inout) :: border
    integer :: column

    do column = 1, n_borders
      border%gram(:, :, column) = along_stretches(batch, batch%columns(:, :, :, column))
    end do
  end subroutine prepare_borders

  pure subroutine locate_peaks(batch, border)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(inout) :: border
    real(dp), allocatable :: t(:, :), values(:)
    type(place_t) :: place
    integer :: lane, k, last

    allocate (t(lanes, 0:2*batch%n), values(0:2*batch%n))
    t(:, 0) = 0
    do k = 1, batch%n
      t(:, 2*k - 1) = t(:, 2*k - 2) + batch%h(:, k)/2
      t(:, 2*k) = t(:, 2*k - 2) + batch%h(:, k)
    end do
    do lane = 1, lanes
      last = 2*batch%intervals(lane)
      border%points(:, lane) = 0
      if (last == 0) cycle
      values(:last) = batch%y(lane, limited_state, :last)
      call find_peak(t(lane, :last), values(:last), border%peak(lane), place)
      call stencil(t(lane, :last), place, border%points(:, lane), border%weights(:, lane))
    end do
  end subroutine locate_peaks

  !> How much a correction changes each lane's peak.
  pure function peak_change(batch, border, v) result(change)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(in) :: border
    real(dp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp) :: change(lanes)
    integer :: lane, i

    change = 0
    do lane = 1, lanes
      do i = 1, 5
        change(lane) = change(lane) &
          + border%weights(i, lane)*v(lane, limited_state, border%points(i, lane))
      end do
    end do
  end function peak_change

  !> How much more it does so once its midpoints are sharpened, as `accuracy` does with the error.
  pure function sharpening_change(batch, border, v) result(change)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(in) :: border
    real(dp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp) :: change(lanes)
    integer :: lane, i, j

    change = 0
    do lane = 1, lanes
      do i = 1, 5
        j = border%points(i, lane)
        if (mod(j, 2) == 1) change(lane) = change(lane) + border%weights(i, lane) &
          *dot_product([-1, 2, -1], v(lane, limited_state, j - 1:j + 1))/8
      end do
    end do
  end function sharpening_change

  !> Adds to the correction `v` its `amounts` of the border columns. Where `free`, the weight's
  !> amount changes the peak by `room`, but is no less than `least`; elsewhere it is `least`.
  pure subroutine complete_correction(batch, border, free, room, least, v, amounts, unaided_change)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(in) :: border
    logical, intent(in) :: free(lanes)
    real(dp), intent(in) :: room(lanes), least(lanes)
    real(dp), intent(inout) :: v(lanes, m, 0:2*batch%n)
    real(dp), intent(out) :: amounts(lanes, n_borders)
    !> The change in the peak if the weight were held.
    real(dp), intent(out) :: unaided_change(lanes)
    real(dp) :: per_weight(lanes, n_stretches), effect(lanes, n_borders), slope(lanes)
    integer :: column

    amounts(:, :n_stretches) = least_squares(border, along_stretches(batch, v))
    per_weight = least_squares(border, border%gram(:, :, by_weight))
    do column = 1, n_borders
      effect(:, column) = peak_change(batch, border, batch%columns(:, :, :, column))
    end do
    unaided_change = peak_change(batch, border, v) &
      + sum(amounts(:, :n_stretches)*effect(:, :n_stretches), 2)
    slope = effect(:, by_weight) + sum(per_weight*effect(:, :n_stretches), 2)

    amounts(:, by_weight) = least
    where (free .and. (least < 0 .or. unaided_change > room))
      amounts(:, by_weight) = max((room - unaided_change)/slope, least)
    end where
    do column = 1, n_stretches
      amounts(:, column) = amounts(:, column) + amounts(:, by_weight)*per_weight(:, column)
    end do
    call add_columns(m*(2*batch%n + 1), amounts, batch%columns(:, :, :, 1), &
      batch%columns(:, :, :, 2), batch%columns(:, :, :, by_weight), v)
  end subroutine complete_correction

  !> The stretches that cancel most of a correction with these inner products.
  pure function least_squares(border, products) result(amounts)
    type(border_t), intent(in) :: border
    real(dp), intent(in) :: products(lanes, n_stretches)
    real(dp) :: amounts(lanes, n_stretches), determinant(lanes)

    associate (a => border%gram(:, 1, 1), b => border%gram(:, 1, 2), c => border%gram(:, 2, 2))
      determinant = (1 + 1.0e-9_dp)*a*c - b*b + tiny(a)
      amounts(:, 1) = (b*products(:, 2) - c*products(:, 1))/determinant
      amounts(:, 2) = (b*products(:, 1) - a*products(:, 2))/determinant
    end associate
  end function least_squares

  pure function along_stretches(batch, v) result(products)
    type(batch_t), intent(in) :: batch
    real(dp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp) :: products(lanes, n_stretches)

    call inner_products(batch%n, batch%h, batch%y, batch%norm, batch%top, &
      batch%columns(:, :, :, 1), &
      batch%columns(:, :, :, 2), v, products)
  end function along_stretches

  !> Weighted sums over every other node, which is enough to place a front; padding aside.
  pure subroutine inner_products(n, h, y, norm, top, first, second, v, products)
    integer, intent(in) :: n
    real(dp), intent(in) :: h(lanes, n), norm(lanes, m), top(lanes)
    real(dp), intent(in), dimension(lanes, m, 0:2*n) :: y, first, second, v
    real(dp), intent(out) :: products(lanes, n_stretches)
    real(dp) :: weighted, a, b
    integer :: lane, i, k

    products = 0
    do k = 1, n, 2
      !$omp simd
      do lane = 1, lanes
        a = 0
        b = 0
        !GCC$ unroll 64
        do i = 1, m
          weighted = norm(lane, i)**2*v(lane, i, 2*k)
          a = a + weighted*first(lane, i, 2*k)
          b = b + weighted*second(lane, i, 2*k)
        end do
        weighted = merge(fading(y(lane, log_activity, 2*k), top(lane))**2, 0.0_dp, h(lane, k) > 0)
        products(lane, 1) = products(lane, 1) + weighted*a
        products(lane, 2) = products(lane, 2) + weighted*b
      end do
    end do
  end subroutine inner_products

  pure subroutine add_columns(count, amounts, first, second, third, v)
    integer, intent(in) :: count
    real(dp), intent(in) :: amounts(lanes, n_borders)
    real(dp), intent(in), dimension(lanes, count) :: first, second, third
    real(dp), intent(inout) :: v(lanes, count)
    integer :: j

    do j = 1, count
      v(:, j) = v(:, j) + amounts(:, 1)*first(:, j) + amounts(:, 2)*second(:, j) &
        + amounts(:, 3)*third(:, j)
    end do
  end subroutine add_columns
end module borders
