!> The three phases of a plan: lockdown, plateau and final tightening. See docs/result-file.md.
module phases
  use interpolation, only: at_points, mesh_t
  use optimality_system, only: i_reproduction, n_coefficients, q_incidence, q_limit, &
    q_relaxation_time
  use peaks, only: highest_among, highest_point
  use plans, only: plans_t
  use platform, only: dp, lanes, lp
  use schema, only: n_parameters, n_results, p_R0, r_final_tightening, r_lockdown_start_day, &
    r_plateau_end_day, r_plateau_start_day, r_relaxation_margin, r_stability_margin, &
    r_suppression_end_day, r_suppression_start_day, r_three_phases
  use spans, only: first_span_above, last_time_above, span_t
  use switches, only: at_least, blend, exceeds
  implicit none(type, external)
  private
  public :: find_phases

  !> Contacts, or R_eff, count as reduced below this. Like the next, it is part of the definitions.
  real(lp), parameter :: reduced = 0.99_lp
  !> In generations of the infection: the shortest plateau, and the time for oscillations to decay.
  real(lp), parameter :: shortest_plateau = 3, settling = 12
  real(dp), parameter :: least_tightening = 1.0e-3_dp

contains

  !> Leaves the days of a phase that a plan lacks as they are.
  pure subroutine find_phases(p, q, plans, results)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(plans_t), intent(in) :: plans
    real(dp), intent(inout) :: results(lanes, n_results)
    real(lp), dimension(lanes) :: generation, waning, start, finish, first, last
    type(span_t) :: lockdown, suppression, dip
    logical :: plateau(lanes)

    generation = real(q(:, q_relaxation_time), lp)
    associate (mesh => plans%corrected%mesh, u => plans%control, &
      reproduction => plans%indicators(:, :, i_reproduction))
      lockdown = first_span_above(mesh, reduced - u)
      where (lockdown%found) results(:, r_lockdown_start_day) = lockdown%start
      suppression = first_span_above(mesh, 1 - reproduction)
      where (suppression%found)
        results(:, r_suppression_start_day) = suppression%start
        results(:, r_suppression_end_day) = suppression%finish
      end where

      ! R_eff creeps back towards 1 in the tail, so look only until the ICUs have half emptied.
      waning = waning_node(mesh, plans%corrected%load, real(q(:, q_limit), lp))
      finish = last_time_above(mesh, reproduction - reduced, waning)
      dip = first_span_above(mesh, reduced - reproduction)
      start = merge(dip%finish, suppression%start, dip%found .and. dip%finish < finish)
      plateau = suppression%found .and. finish - start >= shortest_plateau*generation
      results(:, [r_final_tightening, r_three_phases]) = 0
      if (.not. any(plateau)) return
      where (plateau)
        results(:, r_plateau_start_day) = start
        results(:, r_plateau_end_day) = finish
      end where

      first = points_before(mesh, min(start + settling*generation, (start + finish)/2))
      last = merge(max(points_before(mesh, finish) - 1, first), -1.0_lp, plateau)
      where (plateau)
        results(:, r_stability_margin) = 1 - highest_among(mesh, reproduction, first, last)
        results(:, r_relaxation_margin) = 1 - highest_among(mesh, &
          relaxation_rates(mesh%final, mesh%h, u), first, last)/(p(:, p_R0)*q(:, q_incidence))
      end where

      first = points_before(mesh, (start + finish)/2)
      last = points_before(mesh, at_points(mesh%t, waning) + settling*generation) - 1
      last = merge(min(max(last, first), mesh%last), -1.0_lp, plateau)
      results(:, r_final_tightening) = deepest_dip(mesh, u, first, last)
      where (lockdown%found .and. results(:, r_final_tightening) >= least_tightening)
        results(:, r_three_phases) = 1
      end where
    end associate
  end subroutine find_phases

  !> The node after which the load stays below half of its peak, or of the capacity if that is less.
  pure function waning_node(mesh, load, capacity) result(node)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: load(lanes, 0:mesh%final), capacity(lanes)
    real(lp) :: node(lanes), level(lanes)
    integer :: lane, j

    level = min(highest_point(mesh, load), capacity)/2
    node = 4
    do j = 6, mesh%final, 2
      !$omp simd
      do lane = 1, lanes
        node(lane) = max(node(lane), j*exceeds(load(lane, j - 2), level(lane)))
      end do
    end do
    node = min(node, mesh%last)
  end function waning_node

  pure function points_before(mesh, time) result(count)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: time(lanes)
    real(lp) :: count(lanes)
    integer :: lane, j

    count = 0
    do j = 0, mesh%final
      !$omp simd
      do lane = 1, lanes
        count(lane) = count(lane) + exceeds(time(lane), mesh%t(lane, j))
      end do
    end do
  end function points_before

  !> u' / u**2, which is the slope of -1/u and nearly constant on the plateau; 0 at the ends.
  pure function relaxation_rates(final, h, u) result(rates)
    integer, intent(in) :: final
    real(lp), intent(in) :: h(lanes, final/2), u(lanes, 0:final)
    real(lp) :: rates(lanes, 0:final), before(lanes), after, left, right
    integer :: lane, j

    rates(:, [0, final]) = 0
    before = 2*(u(:, 1) - u(:, 0))/(u(:, 1)*u(:, 0)*h(:, 1))
    do j = 1, final - 1
      !$omp simd
      do lane = 1, lanes
        left = h(lane, (j + 1)/2)
        right = h(lane, (j + 2)/2)
        after = 2*(u(lane, j + 1) - u(lane, j))/(u(lane, j + 1)*u(lane, j)*right)
        rates(lane, j) = &
          merge((before(lane)*right + after*left)/(left + right), 0.0_lp, right > 0)
        before(lane) = after
      end do
    end do
  end function relaxation_rates

  !> The largest fall of u from a maximum to a later minimum, among the points `first` to `last`.
  pure function deepest_dip(mesh, u, first, last) result(depth)
    type(mesh_t), intent(in) :: mesh
    real(lp), intent(in) :: u(lanes, 0:mesh%final), first(lanes), last(lanes)
    real(lp), dimension(lanes) :: depth, top, top_point, from, to
    real(lp) :: here, fall, deeper
    integer :: lane, j

    top = 0
    top_point = 0
    depth = 0
    from = 0
    to = 0
    do j = int(minval(first)), int(maxval(last))
      !$omp simd
      do lane = 1, lanes
        here = blend(at_least(min(j - first(lane), last(lane) - j), 0.0_lp), u(lane, j), &
          top(lane))
        top_point(lane) = max(top_point(lane), j*exceeds(here, top(lane)))
        top(lane) = max(top(lane), here)
        fall = top(lane) - here
        deeper = exceeds(fall, depth(lane))
        from(lane) = max(from(lane), deeper*top_point(lane))
        to(lane) = max(to(lane), deeper*j)
        depth(lane) = max(depth(lane), fall)
      end do
    end do
    depth = merge(highest_among(mesh, u, from, from) + highest_among(mesh, -u, to, to), &
      0.0_lp, to > from)
  end function deepest_dip
end module phases
