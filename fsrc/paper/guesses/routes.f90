!> Ways through parameter space along which the solution changes gently.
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
  public :: weight_input, most_legs, seeks_weight, with_weight, between, position
  public :: free_run_setup, fit_free_run, cold_route

  integer, parameter :: weight_input = p_P
  integer, parameter :: most_legs = 5
  !> A horizon of this many durations leaves the epidemic ample time to end.
  real(dp), parameter :: ample_horizon = 8, extra_room = 4
  !> Strides are longer while the fatality rate bends gently, so it is sharpened last.
  real(dp), parameter :: easy_smoothing = 0.05_dp, hasty_smoothing = 0.01_dp
  !> P * D_min / T_crit is about 1 where P is auto. Below this, it hardly affects a plan.
  real(dp), parameter :: slight_weight = 0.01_dp
  !> The mild epidemic's horizon in durations. Then the first stop, which tames it: epsilon, its
  !> capacity over the natural peak, its P * D_min / T_crit, and its horizon. Chosen for the fewest
  !> rounds.
  real(dp), parameter :: home_horizon = 3, home_epsilon = 0.06_dp, home_capacity = 0.6_dp, &
    home_weight = 0.15_dp, tamed_horizon = 2.6_dp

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

  !> Coordinates in which the distance between points tells how much their solutions differ.
  pure function position(p)
    real(dp), intent(in) :: p(n_parameters)
    real(dp) :: position(n_parameters), effect(n_parameters)

    effect = 1
    effect([p_epsilon, p_f0, p_f1_ratio, p_initial_exposed_fraction]) = &
      [0.1_dp, 0.3_dp, 0.3_dp, 0.1_dp]
    effect([p_mild_fraction, p_critical_fraction, p_C0, p_horizon_factor]) = 0.6_dp
    effect(p_population) = 0
    effect(p_smoothing) = 1.2_dp
    position = effect*log(coordinates(p))
    ! Far from every fixed P, so that a tour keeps the two kinds apart.
    if (seeks_weight(p)) position(p_P) = -100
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
  !> Every cold start sets out from here: at a high R0, lowering epsilon meets folds.
  pure subroutine free_run_setup(p, step)
    real(dp), intent(out) :: p(n_parameters), step

    p = 1
    p([p_R0, p_f0, p_f1_ratio, p_smoothing]) = [1.55_dp, 0.3_dp, 2.0_dp, 0.2_dp]
    p([p_latent_days, p_infectious_days, p_hospital_days, p_critical_days]) = &
      [2.5_dp, 2.5_dp, 4.0_dp, 7.0_dp]
    p([p_mild_fraction, p_critical_fraction]) = [0.9_dp, 0.25_dp]
    p([p_initial_exposed_fraction, p_P]) = [4.0e-6_dp, 0.0_dp]
    call set_horizon(p, home_horizon)
    step = 2
  end subroutine free_run_setup

  !> Changes `p` so that the uncontrolled epidemic is its optimal plan: with P = 0, that holds if
  !> epsilon is the margin at which the epidemic ends by itself.
  pure subroutine fit_free_run(path, p)
    type(path_t), intent(in) :: path
    real(dp), intent(inout) :: p(n_parameters)
    real(dp) :: beds

    beds = maxval(path%y(:, y_C))*p(p_population)
    p(p_horizon_factor) = p(p_horizon_factor)*beds/p(p_C0)
    p(p_C0) = beds
    associate (last => path%y(2*path%n, :))
      p(p_epsilon) = 1 - p(p_R0)*last(y_not_removed)/(1 - last(y_D))
    end associate
  end subroutine fit_free_run

  !> The stops from the free run's parameters to the goal, which is the last of them. Each
  !> `attempt` takes another route; there are no legs once all have been tried.
  pure subroutine cold_route(start, goal, attempt, is_hasty, stops, legs)
    real(dp), intent(in) :: start(n_parameters), goal(n_parameters)
    integer, intent(in) :: attempt
    logical, intent(in) :: is_hasty
    real(dp), intent(out) :: stops(n_parameters, most_legs)
    integer, intent(out) :: legs
    real(dp) :: p(n_parameters), c(n_parameters), room, extra
    type(scales_t) :: s
    logical :: by_auto

    legs = 0
    s = scales_of(goal)
    c = coordinates(goal)
    by_auto = s%capacity < s%natural_peak .and. (seeks_weight(goal) .or. c(p_P) > 5*slight_weight)
    ! The third route goes the other way, by P = 0 or by auto. Only the auto branch leads to a
    ! peak far below the natural one.
    if (attempt > merge(2, 3, seeks_weight(goal) .and. s%capacity < s%natural_peak/2)) return
    if (attempt == 3) by_auto = .not. by_auto
    ! A longer horizon moves folds out of the way, so that one on the last leg is the goal's own.
    extra = merge(1.0_dp, extra_room, attempt == 1)
    room = max(c(p_horizon_factor), ample_horizon*extra)

    p = start
    p(p_epsilon) = home_epsilon
    if (by_auto) then
      s = scales_of(p)
      p(p_C0) = home_capacity*s%natural_peak*p(p_population)
      call set_horizon(p, tamed_horizon*extra)
      p(p_P) = home_weight*weight_unit(p, scales_of(p))
    end if
    call add_stop(p, stops, legs)

    p = goal
    call set_horizon(p, room)
    p(p_P) = merge(ieee_value(room, ieee_quiet_nan), 0.0_dp, by_auto)
    p(p_smoothing) = max(goal(p_smoothing), merge(hasty_smoothing, easy_smoothing, is_hasty))
    if (by_auto) call add_stop(p, stops, legs)
    p(p_smoothing) = goal(p_smoothing)
    call add_stop(p, stops, legs)
    if (.not. (by_auto .and. seeks_weight(goal))) then
      p(p_P) = goal(p_P)
      call add_stop(p, stops, legs)
    end if
    if (room > c(p_horizon_factor)) legs = legs + 1
    stops(:, legs) = goal
  end subroutine cold_route

  pure subroutine add_stop(p, stops, legs)
    real(dp), intent(in) :: p(n_parameters)
    real(dp), intent(inout) :: stops(n_parameters, most_legs)
    integer, intent(inout) :: legs

    legs = legs + 1
    stops(:, legs) = p
  end subroutine add_stop

  pure subroutine set_horizon(p, durations)
    real(dp), intent(inout) :: p(n_parameters)
    real(dp), intent(in) :: durations
    type(scales_t) :: s

    s = scales_of(p)
    p(p_horizon_factor) = durations*s%duration/s%critical_period
  end subroutine set_horizon
end module routes
