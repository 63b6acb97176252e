!> What rules a point out, before or after it is solved.
module admissibility
  use optimality_system, only: i_active, n_coefficients, n_indicators, observe_along, y_C
  use paths, only: largest, path_t
  use peaks, only: highest_point
  use plans, only: plans_t
  use platform, only: dp, is_mixed, lanes
  use scales, only: scales_of, scales_t
  use schema, only: n_parameters, p_C0, p_P, p_R0, p_critical_fraction, p_epsilon, p_f0, &
    p_f1_ratio, p_initial_exposed_fraction, p_mild_fraction, p_population, &
    status_beyond_fold, status_horizon_too_short, status_invalid_combination, status_no_epidemic, &
    status_pending
  implicit none(type, external)
  private
  public :: screen, has_enough_precision, horizon_violation, horizon_violations, fold_status
  public :: keeps_capacity

  !> The horizon is too short if more than this share of the peak's cases is left active, or if
  !> contacts rise by more than this to reach herd immunity in time. These define the status; no
  !> reference solution comes near either.
  real(dp), parameter :: most_left_active = 0.05_dp, most_extra_contacts = 0.01_dp
  !> A block of the Jacobian holds the square of its interval's length in generations, which
  !> swamps the rest in single precision. Newton stalls from about 20 000 generations of horizon.
  real(dp), parameter :: most_generations = merge(1.0e4_dp, huge(1.0_dp), is_mixed)
  !> A fold is put down to the horizon if that is under so many durations of the epidemic.
  !> Empirical: it only chooses between two statuses of failure.
  real(dp), parameter :: least_durations = 2
  !> Up to this load, a coarse mesh cannot tell a full ICU from one that overflows.
  real(dp), parameter :: full_load = 1.05_dp

contains

  !> `status_pending` for a point that is worth solving, else the reason why it is not.
  pure integer function screen(p) result(status)
    real(dp), intent(in) :: p(n_parameters)
    logical :: positive(n_parameters)

    positive = p > 0 .and. p <= huge(p)
    positive(p_mild_fraction) = p(p_mild_fraction) >= 0 .and. p(p_mild_fraction) < 1
    positive(p_P) = .not. (p(p_P) < 0 .or. p(p_P) > huge(p))

    status = status_pending
    if (p(p_R0) <= 1) then
      status = status_no_epidemic
    else if (.not. all(positive) .or. p(p_f0)*p(p_f1_ratio) > 1 .or. p(p_C0) > p(p_population) &
      .or. max(p(p_epsilon), p(p_critical_fraction)) > 1 &
      .or. p(p_initial_exposed_fraction) >= 1 - 1/p(p_R0)) then
      status = status_invalid_combination
    end if
  end function screen

  !> Whether the precision of this build is enough for a point.
  pure logical function has_enough_precision(p)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    has_enough_precision = .not. s%horizon/s%generation > most_generations
  end function has_enough_precision

  !> max(active(T) / max active / 0.05, (max u - 1) / 0.01), which is above 1 if the horizon is too
  !> short for this solution.
  pure real(dp) function horizon_violation(path, q)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp) :: u(0:2*path%n), indicators(0:2*path%n, n_indicators)

    call observe_along(size(u), path%y, q, u, indicators)
    horizon_violation = &
      violation(indicators(2*path%n, i_active)/largest(indicators(:, i_active)), largest(u))
  end function horizon_violation

  !> The same for the plan in each lane.
  pure function horizon_violations(plans) result(violations)
    type(plans_t), intent(in) :: plans
    real(dp) :: violations(lanes), left_active(lanes)

    associate (mesh => plans%corrected%mesh)
      left_active = plans%indicators(:, mesh%final, i_active) &
        /highest_point(mesh, plans%indicators(:, :, i_active))
      violations = violation(left_active, real(highest_point(mesh, plans%control), dp))
    end associate
  end function horizon_violations

  elemental real(dp) function violation(left_active, most_contacts)
    real(dp), intent(in) :: left_active, most_contacts

    violation = max(left_active/most_left_active, (most_contacts - 1)/most_extra_contacts)
  end function violation

  !> Whether a plan stays within the capacity.
  pure logical function keeps_capacity(path, p)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: p(n_parameters)

    keeps_capacity = largest(path%y(:, y_C)) <= full_load*p(p_C0)/p(p_population)
  end function keeps_capacity

  !> What to call a point that lies past a fold. Shortening the horizon lowers the fold, so one
  !> that leaves no time for the epidemic to end meets it too, and is named for that.
  pure integer function fold_status(p) result(status)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    status = status_beyond_fold
    if (s%horizon < least_durations*s%duration) status = status_horizon_too_short
  end function fold_status
end module admissibility
