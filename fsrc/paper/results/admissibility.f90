!> What rules a point out, before or after it is solved.
module admissibility
  use optimality_system, only: i_active, n_coefficients, n_indicators, observe_along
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
  public :: screen, is_within_reach, horizon_strain, plan_strains, fold_status

  !> A plan leans on the horizon if it leaves more than this share of the peak's cases active,
  !> or raises contacts by more than this to reach herd immunity in time.
  real(dp), parameter :: most_left_active = 0.05_dp, most_extra_contacts = 0.01_dp
  !> A block of the Jacobian holds the square of its interval's length in generations, which
  !> swamps the rest in single precision. Newton stalls from about 20 000 generations of horizon.
  real(dp), parameter :: most_generations = merge(1.0e4_dp, huge(1.0_dp), is_mixed)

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
  pure logical function is_within_reach(p)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    is_within_reach = .not. s%horizon/s%generation > most_generations
  end function is_within_reach

  !> Above 1 if the horizon is too short for this solution to be trusted.
  pure real(dp) function horizon_strain(path, q)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp) :: u(0:2*path%n), indicators(0:2*path%n, n_indicators)

    call observe_along(size(u), path%y, q, u, indicators)
    horizon_strain = &
      strain(indicators(2*path%n, i_active)/largest(indicators(:, i_active)), largest(u))
  end function horizon_strain

  !> The same for the plan in each lane.
  pure function plan_strains(plans) result(strains)
    type(plans_t), intent(in) :: plans
    real(dp) :: strains(lanes), left_active(lanes)

    associate (mesh => plans%corrected%mesh)
      left_active = plans%indicators(:, mesh%final, i_active) &
        /highest_point(mesh, plans%indicators(:, :, i_active))
      strains = strain(left_active, real(highest_point(mesh, plans%control), dp))
    end associate
  end function plan_strains

  elemental real(dp) function strain(left_active, most_contacts)
    real(dp), intent(in) :: left_active, most_contacts

    strain = max(left_active/most_left_active, (most_contacts - 1)/most_extra_contacts)
  end function strain

  !> What to call a point that lies past a fold. Shortening the horizon lowers the fold, so one
  !> that leaves no time for the epidemic to end meets it too, and is named for that.
  pure integer function fold_status(p) result(status)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    status = merge(status_horizon_too_short, status_beyond_fold, s%horizon < 2*s%duration)
  end function fold_status
end module admissibility
