!> Moves a path to a mesh on which every interval has about the same local error.
module remeshing
  use optimality_system, only: log_activity, n_unknowns
  use paths, only: copy_path, error_weights, fading, path_t, resize, sample, set_steps
  use platform, only: dp
  implicit none(type, external)
  private
  public :: remesh

  integer, parameter :: fewest_intervals = 16
  !> How fast intervals may grow, in days per day. Abrupt changes cost the interpolant its accuracy.
  real(dp), parameter :: grading = 0.4_dp

contains

  !> Aims at a weighted local error of `target`, with at most `most` intervals.
  pure subroutine remesh(path, target, relaxation_time, most, new)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: target, relaxation_time
    integer, intent(in) :: most
    type(path_t), intent(inout) :: new
    real(dp) :: wanted(0:path%n), count(0:path%n), position, share, previous, time
    real(dp), allocatable :: h(:)
    integer :: i, k, n

    wanted = wanted_steps(path, target, relaxation_time)
    count(0) = 0
    do k = 1, path%n
      count(k) = count(k - 1) + (path%t(2*k) - path%t(2*k - 2))/sqrt(wanted(k - 1)*wanted(k))
    end do
    if (.not. count(path%n) < huge(count)) then
      call copy_path(path, new)
      return
    end if
    n = max(ceiling(min(count(path%n), real(most, dp))), fewest_intervals)

    allocate (h(n))
    k = 1
    previous = 0
    do i = 1, n
      position = count(path%n)*i/n
      do while (k < path%n .and. count(k) < position)
        k = k + 1
      end do
      ! Within an old interval the new steps change steadily from one wanted length to the next.
      share = (position - count(k - 1))/(count(k) - count(k - 1))
      share = share*(2*wanted(k - 1) + share*(wanted(k) - wanted(k - 1)))/(wanted(k - 1) + wanted(k))
      time = path%t(2*k - 2) + share*(path%t(2*k) - path%t(2*k - 2))
      h(i) = time - previous
      previous = time
    end do

    call resize(new, n)
    call set_steps(new, h)
    call sample(path, new%t, new%y)
    new%weight = path%weight
  end subroutine remesh

  !> The step at each node for which the cubic's error, h**4 |y''''| / 384, equals `target`.
  pure function wanted_steps(path, target, relaxation_time) result(wanted)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: target, relaxation_time
    real(dp) :: wanted(0:path%n), norm(n_unknowns), top, a, b, common, difference
    real(dp) :: w(path%n - 1, 4), roughness(path%n - 1), drift(path%n - 1), faded(path%n - 1)
    integer :: i, k, n

    n = path%n
    call error_weights(path, norm, top)
    do k = 1, n - 1
      a = path%t(2*k) - path%t(2*k - 2)
      b = path%t(2*k + 2) - path%t(2*k)
      common = 4/((a + b)*(2*a + b)*(a + 2*b)*(a*b)**2)
      w(k, 1) = b**2*(a + 2*b)*common
      w(k, 2) = -4*b**2*(2*a + b)*common
      w(k, 3) = -4*a**2*(a + 2*b)*common
      w(k, 4) = a**2*(2*a + b)*common
    end do

    roughness = 0
    drift = 0
    do i = 1, n_unknowns
      !$omp simd
      do k = 1, n - 1
        associate (centre => path%y(2*k, i))
          difference = w(k, 1)*(path%y(2*k - 2, i) - centre) + w(k, 2)*(path%y(2*k - 1, i) - centre) &
            + w(k, 3)*(path%y(2*k + 1, i) - centre) + w(k, 4)*(path%y(2*k + 2, i) - centre)
        end associate
        roughness(k) = roughness(k) + (norm(i)*difference)**2
        drift(k) = drift(k) + (norm(i)*(path%y(2*k + 2, i) - path%y(2*k - 2, i)))**2
      end do
    end do

    faded = fading(path%y(2:2*n - 2:2, log_activity), top)
    ! The fourth divided difference is y''''/24.
    wanted(1:n - 1) = sqrt(sqrt(16*target/(faded*sqrt(roughness) + tiny(target))))
    ! The scheme hardly damps a fast mode on a long interval, only by 12 / (h rate). Where that is
    ! less than the solution's drift per interval, growing and decaying modes mix, and the sweep
    ! reports conjugate points that do not exist.
    drift = faded*sqrt(drift)/(path%t(4::2) - path%t(:2*n - 4:2))
    wanted(1:n - 1) = min(wanted(1:n - 1), 2.5_dp*sqrt(relaxation_time/(drift + tiny(target))))
    wanted(0) = wanted(1)
    wanted(n) = wanted(n - 1)
    wanted = min(wanted, path%t(2*n)/fewest_intervals)
    do k = 1, n
      wanted(k) = min(wanted(k), wanted(k - 1) + 0.5_dp*(path%t(2*k) - path%t(2*k - 2)))
    end do
    do k = n, 1, -1
      wanted(k - 1) = min(wanted(k - 1), wanted(k) + 0.5_dp*(path%t(2*k) - path%t(2*k - 2)))
    end do
  end function wanted_steps
end module remeshing
