!> Safeguards for the transition layer of the fatality rate.
!>
!> Near the limit, the equations depend on the limited state C through softplus(z) and sigmoid(z),
!> where z = (C - limit) / width, and the width is `smoothing` times the limit. Neither a Newton
!> step nor an interval of the mesh is valid across many widths.
module transition_layer
  use optimality_system, only: limited_state, n_coefficients, n_unknowns, q_limit, &
    q_transition_width
  use platform, only: dp, lanes, lp
  use switches, only: at_least
  implicit none(type, external)
  private
  public :: limit_step_in_layer, step_in_layer, gap_in_layer, gap_between

  integer, parameter :: m = n_unknowns
  !> The layer is |z| < 4, outside which the sigmoid is within 2% of 0 or 1. Its core is |z| < 2.
  real(lp), parameter :: half_thickness = 4, core = 2
  !> The most that z may change between two points in the core. Empirical: across wider gaps the
  !> layer fell between the points of the error estimate, and peaks were five tolerances off.
  real(dp), parameter, public :: widest_gap = 3

contains

  !> Step limiting, like that for diodes in circuit simulators. In its tails the sigmoid is an
  !> exponential, so a Newton move d of z towards the centre should be about log(1 + d). From the
  !> edge of the layer on, the move is therefore replaced by
  !>
  !>     d / sqrt(1 + k + (d/4)**2)    where k = -clip(z/2, -1, 1) d is positive.
  !>
  !> d / sqrt(1 + d) is close to log(1 + d), and the last term keeps the move below the half
  !> thickness. The form is empirical. It changes the iterates only, and not the solution.
  pure subroutine limit_step_in_layer(n, limit, width, damping, y, step)
    integer, intent(in) :: n
    real(dp), intent(in) :: limit(lanes), width(lanes), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: damping(lanes)
    real(lp), intent(inout) :: step(lanes, m, 0:2*n)
    real(lp), parameter :: zero = 0, one = 1
    real(lp) :: per_width(lanes), per_move(lanes), old, entry, move, curvature
    integer :: lane, j

    per_width = real(1/width, lp)
    per_move = 1/max(damping*per_width, tiny(damping))
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        old = real(y(lane, limited_state, j) - limit(lane), lp)*per_width(lane)
        entry = max(-half_thickness, min(half_thickness, old))
        move = (old - entry) + damping(lane)*step(lane, limited_state, j)*per_width(lane)
        curvature = -max(-one, min(one, entry/2))*move
        move = merge(move*(1/sqrt(1 + max(curvature, zero) + move**2/half_thickness**2) - 1), &
          zero, curvature > 0)
        step(lane, limited_state, j) = step(lane, limited_state, j) + move*per_move(lane)
      end do
    end do
  end subroutine limit_step_in_layer

  !> The largest change in z that a step makes at a point that it may bring into the layer.
  pure function step_in_layer(n, q, y, step) result(furthest)
    integer, intent(in) :: n
    real(dp), intent(in) :: q(lanes, n_coefficients), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: step(lanes, m, 0:2*n)
    real(lp) :: furthest(lanes), per_width(lanes), distance, move
    integer :: lane, j

    per_width = real(1/q(:, q_transition_width), lp)
    furthest = 0
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        distance = abs(real(y(lane, limited_state, j) - q(lane, q_limit), lp))*per_width(lane)
        move = abs(step(lane, limited_state, j))*per_width(lane)
        furthest(lane) = max(furthest(lane), move*at_least(half_thickness + move, distance))
      end do
    end do
  end function step_in_layer

  !> The largest `gap_between` two successive points of each lane.
  pure function gap_in_layer(final, q, load) result(widest)
    integer, intent(in) :: final
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(lp), intent(in) :: load(lanes, 0:final)
    real(lp) :: widest(lanes), limit(lanes), per_width(lanes)
    integer :: lane, j

    limit = real(q(:, q_limit), lp)
    per_width = real(1/q(:, q_transition_width), lp)
    widest = 0
    do j = 1, final
      !$omp simd
      do lane = 1, lanes
        widest(lane) = max(widest(lane), gap_between( &
          (load(lane, j - 1) - limit(lane))*per_width(lane), &
          (load(lane, j) - limit(lane))*per_width(lane)))
      end do
    end do
  end function gap_in_layer

  !> |a - b| for two values of z, or 0 if the range between them misses the core.
  elemental real(lp) function gap_between(a, b)
    real(lp), intent(in) :: a, b

    gap_between = abs(a - b)*at_least(core, max(min(a, b), -max(a, b)))
  end function gap_between
end module transition_layer
