!> The scalar unknowns that border the collocation system: two mesh stretches s and the weight w.
!>
!> With F the collocation residuals, a Newton correction is v + c1 ds1 + c2 ds2 + cw dw, where
!>
!>     F_y v = -F      F_y ci = -F_si      F_y cw = -F_w
!>
!> The ci and cw are the border columns, and ds1, ds2 and dw their amounts.
!>
!> A shift of a front in time changes the residuals very little, so on a fixed mesh v is mostly y'
!> times a shift, and that is invalid once the shift exceeds the front's width. The stretches
!> lengthen the growth phase and the plateau. Their amounts minimise the scaled Euclidean norm of
!> the correction, so that the mesh moves with the fronts. Any stretch gives the same solution, so
!> close neighbours on one mesh may share the stretches' columns.
!>
!> Where the weight is sought, its equation is the complementarity condition min(w, limit - peak) =
!> 0, which is linearised and solved with the rest.
module borders
  use batches, only: batch_t, by_weight, n_borders, n_stretches
  use interpolation, only: build_mesh, mesh_t, place_t, value_at
  use optimality_system, only: limited_state, n_unknowns, q_limit
  use peaks, only: find_peak
  use platform, only: dp, lanes, lp
  implicit none(type, external)
  private
  public :: border_t, prepare_borders, locate_peaks, peak_change, midpoint_peak_change
  public :: complete_correction, peak_per_weight

  integer, parameter :: m = n_unknowns

  type :: border_t
    !> Inner products of the stretches' columns with all border columns.
    real(dp) :: gram(lanes, n_stretches, n_borders) = 0
    !> The stretches that go with a unit of the weight.
    real(dp) :: per_weight(lanes, n_stretches) = 0
    !> The peak of the limited state, where it is, and how each border column changes it.
    real(dp) :: peak(lanes) = 0, effect(lanes, n_borders) = 0
    type(mesh_t) :: mesh
    type(place_t) :: place
  end type border_t

contains

  !> To be called once the border columns from `first_column` on are solved.
  pure subroutine prepare_borders(batch, first_column, border)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: first_column
    type(border_t), intent(inout) :: border
    integer :: column

    do column = first_column, n_borders
      border%gram(:, :, column) = along_stretches(batch, batch%columns(:, :, :, column))
    end do
    border%per_weight = least_squares(border, border%gram(:, :, by_weight))
  end subroutine prepare_borders

  pure subroutine locate_peaks(batch, border)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(inout) :: border
    real(lp) :: overflow(lanes, 0:2*batch%n), peak(lanes)
    integer :: column

    call build_mesh(batch%n, real(batch%h(:, :batch%n), lp), batch%intervals, border%mesh)
    call find_overflow(2*batch%n, batch%y, batch%q(:, q_limit), overflow)
    call find_peak(border%mesh, overflow, peak, border%place)
    border%peak = batch%q(:, q_limit) + peak
    do column = 1, n_borders
      border%effect(:, column) = peak_change(border, batch%columns(:, :, :, column))
    end do
  end subroutine locate_peaks

  !> Counted from the limit, a peak near it keeps its digits when it is rounded.
  pure subroutine find_overflow(final, y, limit, overflow)
    integer, intent(in) :: final
    real(dp), intent(in) :: y(lanes, m, 0:final), limit(lanes)
    real(lp), intent(out) :: overflow(lanes, 0:final)
    integer :: j

    do j = 0, final
      overflow(:, j) = real(y(:, limited_state, j) - limit, lp)
    end do
  end subroutine find_overflow

  !> How much a correction changes each lane's peak.
  pure function peak_change(border, v) result(change)
    type(border_t), intent(in) :: border
    real(lp), intent(in) :: v(lanes, m, 0:border%mesh%final)
    real(dp) :: change(lanes)

    change = value_at(border%mesh, v(:, limited_state, :), border%place)
  end function peak_change

  !> How much more it does so after `correct_midpoints` in `plans`.
  pure function midpoint_peak_change(border, v) result(change)
    type(border_t), intent(in) :: border
    real(lp), intent(in) :: v(lanes, m, 0:border%mesh%final)
    real(dp) :: change(lanes)
    real(lp) :: added(lanes, 0:border%mesh%final)
    integer :: j

    added = 0
    do j = 1, border%mesh%final, 2
      added(:, j) = &
        (2*v(:, limited_state, j) - v(:, limited_state, j - 1) - v(:, limited_state, j + 1))/8
    end do
    change = value_at(border%mesh, added, border%place)
  end function midpoint_peak_change

  !> Adds to the correction `v` its `amounts` of the border columns. Where `free`, the weight's is
  !>
  !>     dw = max((wanted_change - held_weight_change) / (d peak / d w), least)
  !>
  !> and elsewhere it is `least`.
  pure subroutine complete_correction(batch, border, free, wanted_change, least, v, amounts, &
    held_weight_change)
    type(batch_t), intent(in) :: batch
    type(border_t), intent(in) :: border
    logical, intent(in) :: free(lanes)
    real(dp), intent(in) :: wanted_change(lanes), least(lanes)
    real(lp), intent(inout) :: v(lanes, m, 0:2*batch%n)
    real(dp), intent(out) :: amounts(lanes, n_borders)
    !> The change in the peak if the weight were held.
    real(dp), intent(out) :: held_weight_change(lanes)
    integer :: column

    amounts(:, :n_stretches) = least_squares(border, along_stretches(batch, v))
    held_weight_change = peak_change(border, v)
    do column = 1, n_stretches
      held_weight_change = held_weight_change + amounts(:, column)*border%effect(:, column)
    end do

    amounts(:, by_weight) = merge( &
      max((wanted_change - held_weight_change)/peak_per_weight(border), least), least, &
      free .and. (least < 0 .or. held_weight_change > wanted_change))
    do column = 1, n_stretches
      amounts(:, column) = amounts(:, column) + amounts(:, by_weight)*border%per_weight(:, column)
    end do
    call add_columns(m*(2*batch%n + 1), real(amounts, lp), batch%columns(:, :, :, 1), &
      batch%columns(:, :, :, 2), batch%columns(:, :, :, by_weight), v)
  end subroutine complete_correction

  !> d peak / d w, with the stretches that go with the weight.
  pure function peak_per_weight(border) result(rise)
    type(border_t), intent(in) :: border
    real(dp) :: rise(lanes)

    rise = border%effect(:, by_weight) + border%per_weight(:, 1)*border%effect(:, 1) &
      + border%per_weight(:, 2)*border%effect(:, 2)
  end function peak_per_weight

  !> The s that minimises |v + c1 s1 + c2 s2|, from the normal equations G s = -products.
  pure function least_squares(border, products) result(amounts)
    type(border_t), intent(in) :: border
    real(dp), intent(in) :: products(lanes, n_stretches)
    !> Keeps the determinant above its rounding error where the two columns are nearly parallel.
    real(dp), parameter :: ridge = max(1.0e-9_dp, 10.0_dp*epsilon(1.0_lp))
    real(dp) :: amounts(lanes, n_stretches), determinant(lanes)

    associate (a => border%gram(:, 1, 1), b => border%gram(:, 1, 2), c => border%gram(:, 2, 2))
      determinant = (1 + ridge)*a*c - b*b + tiny(a)
      amounts(:, 1) = (b*products(:, 2) - c*products(:, 1))/determinant
      amounts(:, 2) = (b*products(:, 1) - a*products(:, 2))/determinant
    end associate
  end function least_squares

  pure function along_stretches(batch, v) result(products)
    type(batch_t), intent(in) :: batch
    real(lp), intent(in) :: v(lanes, m, 0:2*batch%n)
    real(dp) :: products(lanes, n_stretches)

    products = inner_products(batch%n, batch%factored_h, batch%time_scaling, batch%scaling, &
      batch%columns(:, :, :, 1), batch%columns(:, :, :, 2), v)
  end function along_stretches

  !> Scaled inner products over every other node, which is enough to place a front; padding aside.
  pure function inner_products(n, h, time_scaling, scaling, first, second, v) result(products)
    integer, intent(in) :: n
    real(lp), intent(in) :: h(lanes, n), time_scaling(lanes, 0:2*n), scaling(lanes, m)
    real(lp), intent(in), dimension(lanes, m, 0:2*n) :: first, second, v
    real(lp) :: products(lanes, n_stretches), scaled, a, b
    integer :: lane, i, k

    products = 0
    do k = 1, n, 2
      !$omp simd
      do lane = 1, lanes
        a = 0
        b = 0
        !GCC$ unroll 64
        do i = 1, m
          scaled = scaling(lane, i)**2*v(lane, i, 2*k)
          a = a + scaled*first(lane, i, 2*k)
          b = b + scaled*second(lane, i, 2*k)
        end do
        scaled = time_scaling(lane, 2*k)**2*merge(1.0_lp, 0.0_lp, h(lane, k) > 0)
        products(lane, 1) = products(lane, 1) + scaled*a
        products(lane, 2) = products(lane, 2) + scaled*b
      end do
    end do
  end function inner_products

  pure subroutine add_columns(count, amounts, first, second, third, v)
    integer, intent(in) :: count
    real(lp), intent(in) :: amounts(lanes, n_borders)
    real(lp), intent(in), dimension(lanes, count) :: first, second, third
    real(lp), intent(inout) :: v(lanes, count)
    integer :: lane, j

    do j = 1, count
      !$omp simd
      do lane = 1, lanes
        v(lane, j) = v(lane, j) + amounts(lane, 1)*first(lane, j) &
          + amounts(lane, 2)*second(lane, j) + amounts(lane, 3)*third(lane, j)
      end do
    end do
  end subroutine add_columns
end module borders
