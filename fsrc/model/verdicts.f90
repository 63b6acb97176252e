!> What rules a point out, before or after it is solved.
module verdicts
  use optimality_system, only: control_along, n_coefficients, y_C, y_H, y_log_infected
  use paths, only: largest, path_t
  use platform, only: dp
  use scales, only: scales_of, scales_t
  use schema, only: n_parameters, p_C0, p_P, p_R0, p_critical_fraction, p_epsilon, p_f0, &
    p_f1_ratio, p_initial_exposed_fraction, p_mild_fraction, p_population, &
    status_beyond_fold, status_horizon_too_short, status_invalid_combination, status_no_epidemic, &
    status_pending
  implicit none(type, external)
  private
  public :: screen, horizon_strain, fold_status

  !> A plan leans on the horizon if it leaves more than this share of the peak's cases active,
  !> or raises contacts by more than this to reach herd immunity in time.
  real(dp), parameter :: most_left_active = 0.05_dp, most_extra_contacts = 0.01_dp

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

  !> Above 1 if the horizon is too short for this solution to be trusted.
  pure real(dp) function horizon_strain(path, q, control) result(strain)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    !> The path's control, if it is known.
    real(dp), intent(in), optional :: control(0:2*path%n)
    real(dp), dimension(0:2*path%n) :: u, cost, active

    if (present(control)) then
      u = control
    else
      call control_along(size(u), path%y, q, u, cost)
    end if
    active = exp(max(path%y(:, y_log_infected), -100.0_dp)) + path%y(:, y_H) + path%y(:, y_C)
    strain = max(active(2*path%n)/largest(active)/most_left_active, &
      (largest(u) - 1)/most_extra_contacts)
  end function horizon_strain

  !> What to call a point that lies past a fold. Shortening the horizon lowers the fold, so one
  !> that leaves no time for the epidemic to end meets it too, and is named for that.
  pure integer function fold_status(p) result(status)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s

    s = scales_of(p)
    status = merge(status_horizon_too_short, status_beyond_fold, s%horizon < 2*s%duration)
  end function fold_status
end module verdicts
