!> The routes of continuation: polygons in parameter space, from an exact solution to a goal.
!>
!> A route is straight between its vertices in the logarithms of `coordinates`, and its length is
!> measured in `position`. All constants here are empirical. They decide how many iterations a point
!> takes, and which local minimum is found if there are several, but not its accuracy.
module routes
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use optimality_system, only: y_C, y_D, y_not_removed
  use paths, only: path_t
  use platform, only: dp
  use scales, only: scales_of, scales_t
  use schema, only: n_parameters, p_C0, p_critical_days, p_critical_fraction, p_epsilon, p_f0, &
    p_f1_ratio, p_horizon_factor, p_hospital_days, p_infectious_days, p_initial_exposed_fraction, &
    p_latent_days, p_mild_fraction, p_P, p_population, p_R0, p_smoothing
  implicit none(type, external)
  private
  public :: weight_input, most_segments, seeks_weight, with_weight, between, position
  public :: uncontrolled_setup, make_uncontrolled_optimal, cold_route, heads_for_fold

  integer, parameter :: weight_input = p_P
  integer, parameter :: most_segments = 5
  !> A horizon of this many durations leaves the epidemic time to end. Later attempts multiply it by
  !> `horizon_extension`, as a route with a short horizon can meet a fold that the goal does not
  !> have.
  real(dp), parameter :: ample_horizon = 8, horizon_extension = 4
  !> A wide transition layer allows longer increments, so `smoothing` stays at least this until the
  !> other parameters have arrived.
  real(dp), parameter :: cautious_smoothing = 0.05_dp, aggressive_smoothing = 0.01_dp
  !> P * D_min / T_crit is about 1 where P is auto. Below the first of these it hardly affects a
  !> plan. A given P above the second is approached from the auto value, and not from 0.
  real(dp), parameter :: slight_weight = 0.01_dp, substantial_weight = 5*slight_weight
  !> An auto P grows without bound as `f1_ratio` nears 1, so that falls below this only at the end.
  real(dp), parameter :: slight_f1_ratio = 1.7_dp
  !> The starting epidemic's horizon in durations. Then the first vertex, where control sets in: its
  !> epsilon, its capacity over the natural peak, its P * D_min / T_crit, and its horizon. Chosen
  !> for the fewest iterations.
  real(dp), parameter :: start_horizon = 3, first_epsilon = 0.06_dp, first_capacity = 0.6_dp, &
    first_weight = 0.15_dp, first_horizon = 2.6_dp
  !> The position of an auto P is far from every given one, so that a tour keeps the two kinds
  !> apart.
  real(dp), parameter :: auto_position = -100

contains

  !> Whether P is "auto", which is passed as NaN.
  pure logical function seeks_weight(p)
    real(dp), intent(in) :: p(n_parameters)

    seeks_weight = .not. p(p_P) >= 0
  end function seeks_weight

  !> The same point with P fixed at a solved weight.
  pure function with_weight(p, weight) result(fixed)
    real(dp), intent(in) :: p(n_parameters), weight
    real(dp) :: fixed(n_parameters)

    fixed = p
    fixed(p_P) = weight/p(p_population)
  end function with_weight

  !> The point that lies a share of the way from one to another.
  pure function between(from, to, share) result(p)
    real(dp), intent(in) :: from(n_parameters), to(n_parameters), share
    real(dp) :: p(n_parameters), c(n_parameters)
    type(scales_t) :: s

    c = coordinates(from)
    c = c*(coordinates(to)/c)**share
    p = c
    p(p_R0) = 1 + c(p_R0)
    p(p_mild_fraction) = 1 - c(p_mild_fraction)
    p(p_C0) = c(p_C0)*p(p_population)
    s = scales_of(p)
    p(p_horizon_factor) = c(p_horizon_factor)*s%duration/s%critical_period
    p(p_P) = max(c(p_P) - slight_weight, 0.0_dp)*weight_unit(p, s)
    if (seeks_weight(to)) p(p_P) = to(p_P)
  end function between

  !> influence * log(coordinates): the distance between two points in these tells how much their
  !> solutions differ. The influence of a parameter is relative to that of R0 - 1.
  pure function position(p)
    real(dp), intent(in) :: p(n_parameters)
    real(dp) :: position(n_parameters), influence(n_parameters)

    influence = 1
    influence([p_epsilon, p_f0, p_f1_ratio, p_initial_exposed_fraction]) = &
      [0.1_dp, 0.3_dp, 0.3_dp, 0.1_dp]
    influence([p_mild_fraction, p_critical_fraction, p_C0, p_horizon_factor]) = 0.6_dp
    influence(p_population) = 0
    influence(p_smoothing) = 1.2_dp
    position = influence*log(coordinates(p))
    if (seeks_weight(p)) position(p_P) = auto_position
  end function position

  !> Positive numbers whose logarithms the solution depends on about evenly.
  pure function coordinates(p) result(c)
    real(dp), intent(in) :: p(n_parameters)
    real(dp) :: c(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    c = p
    c(p_R0) = p(p_R0) - 1
    c(p_mild_fraction) = 1 - p(p_mild_fraction)
    c(p_C0) = s%capacity
    c(p_horizon_factor) = s%horizon/s%duration
    c(p_P) = slight_weight
    if (.not. seeks_weight(p)) c(p_P) = slight_weight + p(p_P)/weight_unit(p, s)
  end function coordinates

  !> T_crit / D_min.
  pure real(dp) function weight_unit(p, s)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t), intent(in) :: s

    weight_unit = s%critical_period/(p(p_population)*s%attack*s%fatality)
  end function weight_unit

  !> A mild, uncontrolled epidemic with beds for all, and a step at which RK4 is stable for it.
  !> Every cold start begins here, because at a high R0 lowering epsilon meets folds.
  pure subroutine uncontrolled_setup(p, step)
    real(dp), intent(out) :: p(n_parameters), step

    p = 1
    p([p_R0, p_f0, p_f1_ratio, p_smoothing]) = [1.55_dp, 0.3_dp, 2.0_dp, 0.2_dp]
    p([p_latent_days, p_infectious_days, p_hospital_days, p_critical_days]) = &
      [2.5_dp, 2.5_dp, 4.0_dp, 7.0_dp]
    p([p_mild_fraction, p_critical_fraction]) = [0.9_dp, 0.25_dp]
    p([p_initial_exposed_fraction, p_P]) = [4.0e-6_dp, 0.0_dp]
    call set_horizon(p, start_horizon)
    step = 2
  end subroutine uncontrolled_setup

  !> Changes `p` so that the uncontrolled epidemic is its optimal plan: with P = 0, that holds if
  !> epsilon is the margin at which the epidemic ends by itself.
  pure subroutine make_uncontrolled_optimal(path, p)
    type(path_t), intent(in) :: path
    real(dp), intent(inout) :: p(n_parameters)
    real(dp) :: beds

    beds = maxval(path%y(:, y_C))*p(p_population)
    p(p_horizon_factor) = p(p_horizon_factor)*beds/p(p_C0)
    p(p_C0) = beds
    associate (last => path%y(2*path%n, :))
      p(p_epsilon) = 1 - p(p_R0)*last(y_not_removed)/(1 - last(y_D))
    end associate
  end subroutine make_uncontrolled_optimal

  !> The vertices from the uncontrolled epidemic's parameters to the goal, which is the last of
  !> them. Each `attempt` takes another route; there are no segments once all have been tried.
  pure subroutine cold_route(start, goal, attempt, is_aggressive, vertices, segments)
    real(dp), intent(in) :: start(n_parameters), goal(n_parameters)
    integer, intent(in) :: attempt
    logical, intent(in) :: is_aggressive
    real(dp), intent(out) :: vertices(n_parameters, most_segments)
    integer, intent(out) :: segments
    real(dp) :: p(n_parameters), c(n_parameters), horizon, extra
    type(scales_t) :: s
    logical :: by_auto

    segments = 0
    s = scales_of(goal)
    c = coordinates(goal)
    by_auto = s%capacity < s%natural_peak &
      .and. (seeks_weight(goal) .or. c(p_P) > substantial_weight)
    ! The third route goes the other way, by P = 0 or by auto. Only the auto branch leads to a
    ! peak far below the natural one.
    if (attempt > merge(2, 3, seeks_weight(goal) .and. s%capacity < s%natural_peak/2)) return
    if (attempt == 3) by_auto = .not. by_auto
    extra = merge(1.0_dp, horizon_extension, attempt == 1)
    horizon = max(c(p_horizon_factor), ample_horizon*extra)

    p = start
    p(p_epsilon) = first_epsilon
    if (by_auto) then
      s = scales_of(p)
      p(p_C0) = first_capacity*s%natural_peak*p(p_population)
      call set_horizon(p, first_horizon*extra)
      p(p_P) = first_weight*weight_unit(p, scales_of(p))
    end if
    call add_vertex(p, vertices, segments)

    p = goal
    call set_horizon(p, horizon)
    p(p_P) = merge(ieee_value(horizon, ieee_quiet_nan), 0.0_dp, by_auto)
    p(p_smoothing) = &
      max(goal(p_smoothing), merge(aggressive_smoothing, cautious_smoothing, is_aggressive))
    if (by_auto .and. seeks_weight(goal) .and. goal(p_f1_ratio) < slight_f1_ratio) then
      p(p_f1_ratio) = slight_f1_ratio
    end if
    if (by_auto) call add_vertex(p, vertices, segments)
    p(p_smoothing) = goal(p_smoothing)
    call add_vertex(p, vertices, segments)
    if (.not. (by_auto .and. seeks_weight(goal))) then
      p(p_P) = goal(p_P)
      call add_vertex(p, vertices, segments)
    end if
    if (horizon > c(p_horizon_factor) .or. p(p_f1_ratio) > goal(p_f1_ratio)) segments = segments + 1
    vertices(:, segments) = goal
  end subroutine cold_route

  !> Whether a segment only raises a given P, shortens the horizon, or lowers `f1_ratio`, which
  !> raises an auto P. The branch of plans that keep the capacity ends in all these directions,
  !> where a last wave at the horizon starts to pay.
  pure logical function heads_for_fold(from, to)
    real(dp), intent(in) :: from(n_parameters), to(n_parameters)
    logical :: moves(n_parameters)

    moves = abs(to - from) > 0
    moves([p_P, p_horizon_factor, p_f1_ratio]) = .false.
    heads_for_fold = .not. any(moves) .and. (to(p_P) > from(p_P) &
      .or. any(to([p_horizon_factor, p_f1_ratio]) < from([p_horizon_factor, p_f1_ratio])))
  end function heads_for_fold

  pure subroutine add_vertex(p, vertices, segments)
    real(dp), intent(in) :: p(n_parameters)
    real(dp), intent(inout) :: vertices(n_parameters, most_segments)
    integer, intent(inout) :: segments

    segments = segments + 1
    vertices(:, segments) = p
  end subroutine add_vertex

  pure subroutine set_horizon(p, durations)
    real(dp), intent(inout) :: p(n_parameters)
    real(dp), intent(in) :: durations
    type(scales_t) :: s

    s = scales_of(p)
    p(p_horizon_factor) = durations*s%duration/s%critical_period
  end subroutine set_horizon
end module routes
