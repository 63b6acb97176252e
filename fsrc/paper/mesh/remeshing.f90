!> Moves a path to a mesh on which every interval has about the same local error.
module remeshing
  use optimality_system, only: limited_state, log_activity, n_coefficients, n_unknowns, q_bend, &
    q_limit, q_relaxation_time
  use paths, only: copy_path, error_weights, fading, path_t, resize, set_steps, steps_of
  use platform, only: dp, is_mixed, lp
  use sampling, only: sample
  use transition_layer, only: gap_between, widest_gap
  implicit none(type, external)
  private
  public :: mesh_aim_t, remesh

  type :: mesh_aim_t
    !> The weighted local error.
    real(dp) :: target
    !> Whether the mesh is to meet the tolerance, and to give derivatives.
    logical :: is_fine, differentiates
    integer :: most_intervals
  end type mesh_aim_t

  integer, parameter :: fewest_intervals = 16
  real(dp), parameter :: longest_share = 0.15_dp
  !> How fast intervals may grow, in days per day. Faster, and a front's ringing reaches long
  !> intervals before it has died down, where it spoils the error estimate.
  real(dp), parameter :: grading = 0.38_dp
  !> The scheme damps a fast mode by only 12 / (h rate) on a long interval. Where that is less than
  !> the solution's drift per interval, growing and decaying modes mix, and the sweep reports
  !> conjugate points that do not exist. So h**2 drift rate stays below the square of this.
  real(dp), parameter :: mixing_bound = 2.2_dp
  !> In a fine mesh, the weight of the sigmoid at the limit beside the unknowns. Derivatives of the
  !> auto weight hang on its shape, so they take the second, and shorter steps at the peak.
  real(dp), parameter :: bend_weights(2) = [0.3_dp, 2.0_dp], peak_share = 0.4_dp
  !> A fine mesh aims at this share of the widest gap that the bend allows.
  real(dp), parameter :: gap_share = 0.6_dp

contains

  pure subroutine remesh(path, q, aim, new)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    type(mesh_aim_t), intent(in) :: aim
    type(path_t), intent(inout) :: new
    real(dp) :: wanted(0:path%n), count(0:path%n), position, share, previous, time
    real(dp), allocatable :: h(:)
    integer :: i, k, n

    wanted = wanted_steps(path, q, aim)
    count(0) = 0
    count(1:) = steps_of(path)/sqrt(wanted(:path%n - 1)*wanted(1:))
    do k = 1, path%n
      count(k) = count(k - 1) + count(k)
    end do
    if (.not. count(path%n) < huge(count)) then
      call copy_path(path, new)
      return
    end if
    n = max(ceiling(min(count(path%n), real(aim%most_intervals, dp))), fewest_intervals)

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
      share = share*(2*wanted(k - 1) + share*(wanted(k) - wanted(k - 1))) &
        /(wanted(k - 1) + wanted(k))
      time = path%t(2*k - 2) + share*(path%t(2*k) - path%t(2*k - 2))
      h(i) = time - previous
      previous = time
    end do

    call resize(new, n)
    call set_steps(new, h)
    call sample(path, new%t, new%y)
    new%weight = path%weight
  end subroutine remesh

  !> The step at each node for which the cubic's error, h**4 |y''''| / 384, is the target.
  pure function wanted_steps(path, q, aim) result(wanted)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    type(mesh_aim_t), intent(in) :: aim
    real(dp) :: wanted(0:path%n), norm(n_unknowns), top, w(path%n - 1, 4)
    real(dp), dimension(path%n - 1) :: roughness, drift, faded
    integer :: i, k, n

    n = path%n
    call error_weights(path, aim%is_fine, norm, top)
    w = difference_weights(path%t)
    roughness = 0
    drift = 0
    do i = 1, n_unknowns
      roughness = roughness + (norm(i)*fourth_difference(w, path%y(:, i)))**2
      drift = drift + (norm(i)*(path%y(4::2, i) - path%y(:2*n - 4:2, i)))**2
    end do
    if (path%weight > 0 .and. aim%is_fine) then
      roughness = roughness + (merge(bend_weights(2), bend_weights(1), aim%differentiates)* &
        fourth_difference(w, &
        1/(1 + exp(max(-50.0_dp, min(50.0_dp, &
        (path%y(:, limited_state) - q(q_limit))/q(q_bend)))))))**2
    end if

    faded = fading(path%y(2:2*n - 2:2, log_activity), top)
    roughness = faded*sqrt(roughness) + tiny(top)
    drift = faded*sqrt(drift)/(path%t(4::2) - path%t(:2*n - 4:2)) + tiny(top)
    ! A mixed build risks long steps in the tail: a false conjugate point only sends its point on.
    if (is_mixed) drift = drift*sqrt(faded)
    wanted(1:n - 1) = min(sqrt(sqrt(16*aim%target/roughness)), &
      mixing_bound*sqrt(q(q_relaxation_time)/drift), longest_share*path%t(2*n))
    if (path%weight > 0 .and. aim%differentiates) then
      k = maxloc(path%y(2:2*n - 2:2, limited_state), 1)
      wanted(max(k - 1, 1):min(k + 1, n - 1)) = peak_share*wanted(max(k - 1, 1):min(k + 1, n - 1))
    end if
    wanted([0, n]) = wanted([1, n - 1])
    if (aim%is_fine) call close_gaps(path, q, wanted)
    do k = 1, n
      wanted(k) = min(wanted(k), wanted(k - 1) + grading*(path%t(2*k) - path%t(2*k - 2)))
    end do
    ! Where little is going on, as near the horizon, steps may shrink faster.
    faded = grading/sqrt(faded)
    do k = n, 1, -1
      wanted(k - 1) = &
        min(wanted(k - 1), wanted(k) + faded(min(k, n - 1))*(path%t(2*k) - path%t(2*k - 2)))
    end do
  end function wanted_steps

  !> Shortens the steps that leave wide gaps in the bend, with room for the next solution to move.
  pure subroutine close_gaps(path, q, wanted)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(inout) :: wanted(0:path%n)
    real(lp) :: load(0:2*path%n), gap(2*path%n)
    integer :: j, k

    load = real((path%y(:, limited_state) - q(q_limit))/q(q_bend), lp)
    gap = gap_between(load(:2*path%n - 1), load(1:))
    do j = 1, 2*path%n
      if (.not. gap(j) > 0) cycle
      k = (j + 1)/2
      wanted(k - 1:k) = min(wanted(k - 1:k), &
        gap_share*widest_gap*(path%t(2*k) - path%t(2*k - 2))/gap(j))
    end do
  end subroutine close_gaps

  !> For each inner node, the weights of the four points around it in the fourth divided difference.
  pure function difference_weights(t) result(w)
    real(dp), intent(in), contiguous :: t(0:)
    real(dp) :: w(size(t)/2 - 1, 4), a, b, common
    integer :: k

    do k = 1, size(w, 1)
      a = t(2*k) - t(2*k - 2)
      b = t(2*k + 2) - t(2*k)
      common = 4/((a + b)*(2*a + b)*(a + 2*b)*(a*b)**2)
      w(k, 1) = b**2*(a + 2*b)*common
      w(k, 2) = -4*b**2*(2*a + b)*common
      w(k, 3) = -4*a**2*(a + 2*b)*common
      w(k, 4) = a**2*(2*a + b)*common
    end do
  end function difference_weights

  !> y''''/24 at the inner nodes.
  pure function fourth_difference(w, y) result(difference)
    real(dp), intent(in), contiguous :: w(:, :), y(0:)
    real(dp) :: difference(size(w, 1))
    integer :: k

    do k = 1, size(w, 1)
      difference(k) = w(k, 1)*(y(2*k - 2) - y(2*k)) + w(k, 2)*(y(2*k - 1) - y(2*k)) &
        + w(k, 3)*(y(2*k + 1) - y(2*k)) + w(k, 4)*(y(2*k + 2) - y(2*k))
    end do
  end function fourth_difference
end module remeshing
