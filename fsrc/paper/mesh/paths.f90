!> A path is one point's unknowns on its mesh, outside the lanes: a solution, or a guess at one.
!>
!> This module also defines the norm in which all corrections and errors v are measured:
!>
!>     |v| = max over times j and unknowns i of  time_scaling(j) scaling(i) |v(j, i)|
module paths
  use optimality_system, only: log_activity, n_states, n_unknowns
  use platform, only: dp, lp
  implicit none(type, external)
  private
  public :: path_t, resize, copy_path, swap_paths, steps_of, set_steps, largest
  public :: norm_scaling, time_scaling_at

  type :: path_t
    !> The number of intervals.
    integer :: n = 0
    !> Times t(0:2n) and unknowns y(0:2n, :), at nodes (even) and midpoints (odd).
    real(dp), allocatable :: t(:), y(:, :)
    real(dp) :: weight = 0
  end type path_t

  !> The constants of the norm are empirical. They trade intervals against the accuracy of the cost.
  !> A co-state's scale has a floor: this cost, in days, over the range of its state.
  real(dp), parameter :: largest_costate_floor = 3.0_dp
  !> A small cost depends on smaller co-states, so a fine mesh lowers that floor to this share of
  !> the co-state of `log_activity`. Such costs can otherwise be many tolerances off.
  real(dp), parameter :: costate_floor_share = 0.4_dp, least_costate_floor = 1.0e-6_dp
  !> The square of the fall in `log_activity` at which errors count half.
  integer, parameter :: squared_half_fall = 8

contains

  pure subroutine resize(path, n)
    type(path_t), intent(inout) :: path
    integer, intent(in) :: n

    if (allocated(path%t)) then
      if (path%n == n) return
      deallocate (path%t, path%y)
    end if
    path%n = n
    allocate (path%t(0:2*n), path%y(0:2*n, n_unknowns))
  end subroutine resize

  !> Unlike an assignment, this keeps the copy's memory where it fits.
  pure subroutine copy_path(path, copy)
    type(path_t), intent(in) :: path
    type(path_t), intent(inout) :: copy

    call resize(copy, path%n)
    copy%t(:) = path%t
    copy%y(:, :) = path%y
    copy%weight = path%weight
  end subroutine copy_path

  pure subroutine swap_paths(a, b)
    type(path_t), intent(inout) :: a, b
    type(path_t) :: held

    call move_path(a, held)
    call move_path(b, a)
    call move_path(held, b)
  end subroutine swap_paths

  pure subroutine move_path(from, to)
    type(path_t), intent(inout) :: from, to

    to%n = from%n
    to%weight = from%weight
    call move_alloc(from%t, to%t)
    call move_alloc(from%y, to%y)
  end subroutine move_path

  pure function steps_of(path) result(h)
    type(path_t), intent(in) :: path
    real(dp) :: h(path%n)

    h = path%t(2::2) - path%t(:2*path%n - 2:2)
  end function steps_of

  !> Lays out the times from the lengths of the intervals.
  pure subroutine set_steps(path, h)
    type(path_t), intent(inout) :: path
    real(dp), intent(in) :: h(:)
    integer :: k

    path%t(0) = 0
    do k = 1, path%n
      path%t(2*k - 1) = path%t(2*k - 2) + h(k)/2
      path%t(2*k) = path%t(2*k - 2) + h(k)
    end do
  end subroutine set_steps

  !> maxval, but vectorised: the intrinsic's care for NaN makes it several times slower.
  pure real(dp) function largest(values) result(top)
    real(dp), intent(in), contiguous :: values(:)
    integer :: j

    top = values(1)
    !$omp simd reduction(max:top)
    do j = 1, size(values)
      top = max(top, values(j))
    end do
  end function largest

  !> The norm's factor for each unknown, and `top`, the maximum of `log_activity`:
  !>
  !>     1 for log_activity      1 / (max x - min x) for another state x
  !>     1 / max(max |l|, floor * the factor of its state) for a co-state l
  pure subroutine norm_scaling(path, is_fine, scaling, top)
    type(path_t), intent(in) :: path
    logical, intent(in) :: is_fine
    real(dp), intent(out) :: scaling(n_unknowns), top
    real(dp) :: high, low, costate_floor
    integer :: i, j

    top = largest(path%y(:, log_activity))
    costate_floor = largest_costate_floor
    if (is_fine) then
      costate_floor = min(costate_floor, &
        costate_floor_share*largest(abs(path%y(:, n_states + log_activity))) + least_costate_floor)
    end if
    scaling(log_activity) = 1
    do i = 1, n_unknowns
      if (i == log_activity) cycle
      high = path%y(0, i)
      low = high
      !$omp simd reduction(max:high) reduction(min:low)
      do j = 1, 2*path%n
        high = max(high, path%y(j, i))
        low = min(low, path%y(j, i))
      end do
      if (i <= n_states) then
        scaling(i) = 1/(high - low)
      else
        scaling(i) = 1/max(high, -low, costate_floor*scaling(max(i - n_states, 1)))
      end if
    end do
  end subroutine norm_scaling

  !> The norm's factor at one time, 1 / (1 + (top - activity)**2 / 8). It relaxes the norm where few
  !> are infected.
  elemental real(lp) function time_scaling_at(activity, top)
    real(dp), intent(in) :: activity, top

    time_scaling_at = 1/(1 + max(real(top - activity, lp), 0.0_lp)**2/squared_half_fall)
  end function time_scaling_at
end module paths
