!> Near the limit, the equations depend on the limited state through a narrow sigmoid: the bend.
!> Neither a Newton step nor an interval of the mesh can be trusted far through it.
module transition_layer
  use optimality_system, only: limited_state, n_coefficients, n_unknowns, q_bend, q_limit
  use platform, only: dp, lanes, lp
  use switches, only: at_least
  implicit none(type, external)
  private
  public :: restrain_at_bend, travel_at_bend, gap_at_bend, gap_between

  integer, parameter :: m = n_unknowns
  !> The bend reaches so many of its widths to either side of the limit, and its core so many.
  real(lp), parameter :: zone = 4, core = 2
  !> Through a wider gap between two points, in widths, the bend can slip past the error estimate.
  real(dp), parameter, public :: widest_gap = 3

contains

  !> A step into the bend would multiply the equations by an exponential. So the state moves only as
  !> far as gives the sigmoid the value that the linear model expects, as circuit simulators do for
  !> diodes. Elsewhere the state enters linearly, and the next step makes up the rest.
  pure subroutine restrain_at_bend(n, limit, bend, share, y, step)
    integer, intent(in) :: n
    real(dp), intent(in) :: limit(lanes), bend(lanes), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: share(lanes)
    real(lp), intent(inout) :: step(lanes, m, 0:2*n)
    real(lp), parameter :: zero = 0, one = 1
    real(lp) :: per_bend(lanes), per_travel(lanes), old, entry, travel, curvature
    integer :: lane, j

    per_bend = real(1/bend, lp)
    per_travel = 1/max(share*per_bend, tiny(share))
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        old = real(y(lane, limited_state, j) - limit(lane), lp)*per_bend(lane)
        entry = max(-zone, min(zone, old))
        travel = (old - entry) + share(lane)*step(lane, limited_state, j)*per_bend(lane)
        curvature = -max(-one, min(one, entry/2))*travel
        travel = merge(travel*(1/sqrt(1 + max(curvature, zero) + travel**2/16) - 1), zero, &
          curvature > 0)
        step(lane, limited_state, j) = step(lane, limited_state, j) + travel*per_travel(lane)
      end do
    end do
  end subroutine restrain_at_bend

  !> The furthest that a step moves the limited state in or into the bend, in widths of the bend.
  pure function travel_at_bend(n, q, y, step) result(furthest)
    integer, intent(in) :: n
    real(dp), intent(in) :: q(lanes, n_coefficients), y(lanes, m, 0:2*n)
    real(lp), intent(in) :: step(lanes, m, 0:2*n)
    real(lp) :: furthest(lanes), per_bend(lanes), distance, travel
    integer :: lane, j

    per_bend = real(1/q(:, q_bend), lp)
    furthest = 0
    do j = 0, 2*n
      !$omp simd
      do lane = 1, lanes
        distance = abs(real(y(lane, limited_state, j) - q(lane, q_limit), lp))*per_bend(lane)
        travel = abs(step(lane, limited_state, j))*per_bend(lane)
        furthest(lane) = max(furthest(lane), travel*at_least(zone + travel, distance))
      end do
    end do
  end function travel_at_bend

  !> The widest gap that each lane's `load` leaves in the bend.
  pure function gap_at_bend(final, q, load) result(widest)
    integer, intent(in) :: final
    real(dp), intent(in) :: q(lanes, n_coefficients)
    real(lp), intent(in) :: load(lanes, 0:final)
    real(lp) :: widest(lanes), limit(lanes), per_bend(lanes)
    integer :: lane, j

    limit = real(q(:, q_limit), lp)
    per_bend = real(1/q(:, q_bend), lp)
    widest = 0
    do j = 1, final
      !$omp simd
      do lane = 1, lanes
        widest(lane) = max(widest(lane), gap_between( &
          (load(lane, j - 1) - limit(lane))*per_bend(lane), &
          (load(lane, j) - limit(lane))*per_bend(lane)))
      end do
    end do
  end function gap_at_bend

  !> The gap between two loads, both in widths from the limit; 0 if it misses the bend's core.
  elemental real(lp) function gap_between(a, b)
    real(lp), intent(in) :: a, b

    gap_between = abs(a - b)*at_least(core, max(min(a, b), -max(a, b)))
  end function gap_between
end module transition_layer
