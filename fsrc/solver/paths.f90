!> One point's solution, or a guess at it, outside the lanes.
module paths
  use optimality_system, only: log_activity, n_states, n_unknowns
  use platform, only: dp
  implicit none(type, external)
  private
  public :: path_t, resize, copy_path, swap_paths, steps_of, set_steps, sample, largest, &
    error_weights, fading

  type :: path_t
    !> The number of intervals.
    integer :: n = 0
    !> Times t(0:2n) and unknowns y(0:2n, :), at nodes (even) and midpoints (odd).
    real(dp), allocatable :: t(:), y(:, :)
    real(dp) :: weight = 0
  end type path_t

  !> A co-state matters once it is worth this much cost over the range of its state.
  real(dp), parameter :: notable_cost = 3.0_dp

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

  !> The unknowns at ascending times.
  pure subroutine sample(path, times, y)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: times(:)
    real(dp), intent(out) :: y(size(times), n_unknowns)
    real(dp) :: w(5)
    integer :: i, k, j(5)

    k = 1
    do i = 1, size(times)
      do while (k < path%n .and. times(i) > path%t(2*k))
        k = k + 1
      end do
      associate (middle => path%t(2*k - 1))
        call stencil(path%t, k, (times(i) - middle)/(path%t(2*k) - middle), j, w)
      end associate
      y(i, :) = w(1)*path%y(j(1), :) + w(2)*path%y(j(2), :) + w(3)*path%y(j(3), :) &
        + w(4)*path%y(j(4), :) + w(5)*path%y(j(5), :)
    end do
  end subroutine sample

  !> The five points around interval k, and the weights that give the quartic through them at x,
  !> from -1 to 1. It is the curve that `interpolation` draws in the lanes.
  pure subroutine stencil(t, k, x, points, weights)
    real(dp), intent(in) :: t(0:), x
    integer, intent(in) :: k
    integer, intent(out) :: points(5)
    real(dp), intent(out) :: weights(5)
    real(dp) :: a, b, per_day, cubic

    points = 2*k - 1 + [-1, 0, 1, -2, 2]
    if (k == 1) points(4) = 4
    if (2*k == ubound(t, 1)) points(5) = 2*k - 4
    per_day = 2/(t(2*k) - t(2*k - 2))
    a = (t(points(4)) - t(2*k - 1))*per_day
    b = (t(points(5)) - t(2*k - 1))*per_day
    cubic = x*(x*x - 1)
    weights(4) = cubic*(x - b)/(a*(a*a - 1)*(a - b))
    weights(5) = cubic*(x - a)/(b*(b*b - 1)*(b - a))
    weights(1:3) = parabola(x) - weights(4)*parabola(a) - weights(5)*parabola(b)
  end subroutine stencil

  pure function parabola(x) result(weights)
    real(dp), intent(in) :: x
    real(dp) :: weights(3)

    weights = [x*(x - 1)/2, 1 - x*x, x*(x + 1)/2]
  end function parabola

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
  pure subroutine error_weights(path, weights, top)
    type(path_t), intent(in) :: path
    real(dp), intent(out) :: weights(n_unknowns), top
    real(dp) :: high, low
    integer :: i, j

    top = largest(path%y(:, log_activity))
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
        weights(i) = 1/max(high, -low, notable_cost*weights(max(i - n_states, 1)))
      end if
    end do
  end subroutine error_weights

  !> A further factor at each time: errors matter less where little is going on.
  elemental real(dp) function fading(activity, top)
    real(dp), intent(in) :: activity, top

    fading = 1/(1 + max(top - activity, 0.0_dp)**2/8)
  end function fading
end module paths
