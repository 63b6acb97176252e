!> Mesh selection by equidistribution of the local error.
!>
!> `wanted_steps` gives a step h(t). The new mesh has n = ceiling(integral of dt / h) intervals,
!> each with an equal part of that integral, and the path is interpolated to it.
module remeshing
  use optimality_system, only: limited_state, log_activity, n_coefficients, n_unknowns, q_limit, &
    q_relaxation_time, q_transition_width
  use paths, only: copy_path, norm_scaling, path_t, resize, set_steps, steps_of, time_scaling_at
  use platform, only: dp, is_mixed, lp
  use sampling, only: sample
  use transition_layer, only: gap_between, widest_gap
  implicit none(type, external)
  private
  public :: mesh_request_t, remesh

  type :: mesh_request_t
    !> The local error that each interval should have, in the norm of `paths`.
    real(dp) :: local_tolerance
    !> Whether the mesh is to meet the tolerance, and to give derivatives.
    logical :: is_fine, differentiates
    integer :: most_intervals
  end type mesh_request_t

  !> Empirical bounds that keep a coarse mesh usable: its intervals, and a step over the horizon.
  integer, parameter :: fewest_intervals = 16
  real(dp), parameter :: longest_share = 0.15_dp
  !> The bound on |dh/dt|. Empirical: with faster growth, the oscillation after a front reaches long
  !> intervals before it has decayed, and spoils the error estimate there.
  real(dp), parameter :: grading = 0.38_dp
  !> The scheme damps a fast mode by only 12 / (h rate) on a long interval. Where that is less than
  !> h |y'|, growing and decaying modes mix, and the sweep reports conjugate points that do not
  !> exist. So h**2 |y'| rate stays below the square of this: sqrt(12), less an empirical margin.
  real(dp), parameter :: mixing_bound = 2.2_dp
  !> A fine mesh also resolves sigmoid(z), scaled by the first of these. Derivatives of the auto
  !> weight depend on its shape, so they take the second, and steps shortened by `peak_share` at the
  !> peak. Empirical: these trade intervals against the accuracy of such derivatives.
  real(dp), parameter :: sigmoid_scaling(2) = [0.3_dp, 2.0_dp], peak_share = 0.4_dp
  !> Beyond this |z|, the sigmoid is 0 or 1 to rounding.
  real(dp), parameter :: saturation = 50
  !> A fine mesh aims at this share of `widest_gap`. Empirical: the rest lets the next solution move
  !> without a new mesh.
  real(dp), parameter :: gap_share = 0.6_dp

contains

  pure subroutine remesh(path, q, request, new)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    type(mesh_request_t), intent(in) :: request
    type(path_t), intent(inout) :: new
    real(dp) :: wanted(0:path%n), count(0:path%n), position, share, previous, time
    real(dp), allocatable :: h(:)
    integer :: i, k, n

    wanted = wanted_steps(path, q, request)
    count(0) = 0
    count(1:) = steps_of(path)/sqrt(wanted(:path%n - 1)*wanted(1:))
    do k = 1, path%n
      count(k) = count(k - 1) + count(k)
    end do
    if (.not. count(path%n) < huge(count)) then
      call copy_path(path, new)
      return
    end if
    n = max(ceiling(min(count(path%n), real(request%most_intervals, dp))), fewest_intervals)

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

  !> The step h at each node: the largest that meets all of
  !>
  !>     h**4 |y''''| / 384 <= local_tolerance      the error of a Hermite cubic
  !>     h**2 |y'| / relaxation_time <= mixing_bound**2
  !>     h <= longest_share T      |dh/dt| <= grading
  !>
  !> Here |.| is the Euclidean norm of the unknowns with the scaling of `paths`.
  pure function wanted_steps(path, q, request) result(wanted)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    type(mesh_request_t), intent(in) :: request
    real(dp) :: wanted(0:path%n), scaling(n_unknowns), top, w(path%n - 1, 4)
    real(dp), dimension(path%n - 1) :: fourth, speed, time_scaling
    integer :: i, k, n

    n = path%n
    call norm_scaling(path, request%is_fine, scaling, top)
    w = difference_stencil(path%t)
    fourth = 0
    speed = 0
    do i = 1, n_unknowns
      fourth = fourth + (scaling(i)*fourth_difference(w, path%y(:, i)))**2
      speed = speed + (scaling(i)*(path%y(4::2, i) - path%y(:2*n - 4:2, i)))**2
    end do
    if (path%weight > 0 .and. request%is_fine) then
      associate (z => (path%y(:, limited_state) - q(q_limit))/q(q_transition_width))
        fourth = fourth &
          + (merge(sigmoid_scaling(2), sigmoid_scaling(1), request%differentiates) &
          *fourth_difference(w, 1/(1 + exp(max(-saturation, min(saturation, z))))))**2
      end associate
    end if

    time_scaling = time_scaling_at(path%y(2:2*n - 2:2, log_activity), top)
    fourth = time_scaling*sqrt(fourth) + tiny(top)
    speed = time_scaling*sqrt(speed)/(path%t(4::2) - path%t(:2*n - 4:2)) + tiny(top)
    ! A mixed build allows longer steps in the tail, as a false conjugate point there only hands the
    ! point to the double-precision build.
    if (is_mixed) speed = speed*sqrt(time_scaling)
    wanted(1:n - 1) = min(sqrt(sqrt(16*request%local_tolerance/fourth)), &
      mixing_bound*sqrt(q(q_relaxation_time)/speed), longest_share*path%t(2*n))
    if (path%weight > 0 .and. request%differentiates) then
      k = maxloc(path%y(2:2*n - 2:2, limited_state), 1)
      wanted(max(k - 1, 1):min(k + 1, n - 1)) = peak_share*wanted(max(k - 1, 1):min(k + 1, n - 1))
    end if
    wanted([0, n]) = wanted([1, n - 1])
    if (request%is_fine) call close_gaps(path, q, wanted)
    do k = 1, n
      wanted(k) = min(wanted(k), wanted(k - 1) + grading*(path%t(2*k) - path%t(2*k - 2)))
    end do
    ! Where the norm is relaxed, as near the horizon, steps may shrink faster.
    time_scaling = grading/sqrt(time_scaling)
    do k = n, 1, -1
      wanted(k - 1) = &
        min(wanted(k - 1), wanted(k) + time_scaling(min(k, n - 1))*(path%t(2*k) - path%t(2*k - 2)))
    end do
  end function wanted_steps

  !> Shortens the steps that leave wide gaps in the transition layer.
  pure subroutine close_gaps(path, q, wanted)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(inout) :: wanted(0:path%n)
    real(lp) :: load(0:2*path%n), gap(2*path%n)
    integer :: j, k

    load = real((path%y(:, limited_state) - q(q_limit))/q(q_transition_width), lp)
    gap = gap_between(load(:2*path%n - 1), load(1:))
    do j = 1, 2*path%n
      if (.not. gap(j) > 0) cycle
      k = (j + 1)/2
      wanted(k - 1:k) = min(wanted(k - 1:k), &
        gap_share*widest_gap*(path%t(2*k) - path%t(2*k - 2))/gap(j))
    end do
  end subroutine close_gaps

  !> For each inner node, the factors of the four points around it in the fourth divided difference.
  pure function difference_stencil(t) result(w)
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
  end function difference_stencil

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
