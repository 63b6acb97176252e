!> One point's solution, or a guess at it, outside the lanes.
module paths
  use optimality_system, only: log_activity, n_states, n_unknowns
  use platform, only: dp, lp
  implicit none(type, external)
  private
  public :: path_t, resize, copy_path, swap_paths, steps_of, set_steps, largest
  public :: error_weights, fading

  type :: path_t
    !> The number of intervals.
    integer :: n = 0
    !> Times t(0:2n) and unknowns y(0:2n, :), at nodes (even) and midpoints (odd).
    real(dp), allocatable :: t(:), y(:, :)
    real(dp) :: weight = 0
  end type path_t

  !> A co-state matters once it is worth this much cost over the range of its state.
  real(dp), parameter :: notable_cost = 3.0_dp
  !> A gentle plan's cost hangs on smaller ones, so a fine mesh heeds this share of the activity's.
  real(dp), parameter :: notable_share = 0.4_dp, least_notable = 1.0e-6_dp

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

  !> Factors that make changes in the unknowns comparable, and the top of the activity.
  pure subroutine error_weights(path, is_fine, weights, top)
    type(path_t), intent(in) :: path
    logical, intent(in) :: is_fine
    real(dp), intent(out) :: weights(n_unknowns), top
    real(dp) :: high, low, notable
    integer :: i, j

    top = largest(path%y(:, log_activity))
    notable = notable_cost
    if (is_fine) then
      notable = min(notable, &
        notable_share*largest(abs(path%y(:, n_states + log_activity))) + least_notable)
    end if
    weights(log_activity) = 1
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
        weights(i) = 1/(high - low)
      else
        weights(i) = 1/max(high, -low, notable*weights(max(i - n_states, 1)))
      end if
    end do
  end subroutine error_weights

  !> A further factor at each time: errors matter less where little is going on.
  elemental real(lp) function fading(activity, top)
    real(dp), intent(in) :: activity, top

    fading = 1/(1 + max(real(top - activity, lp), 0.0_lp)**2/8)
  end function fading
end module paths
