!> Approximate sizes and durations of an epidemic. They serve guesses and routes, and tell a fold
!> from a short horizon. No reported number depends on them beyond the tolerance.
module scales
  use platform, only: dp
  use schema, only: n_parameters, p_C0, p_R0, p_critical_days, p_critical_fraction, p_f0, &
    p_horizon_factor, p_hospital_days, p_infectious_days, p_initial_exposed_fraction, &
    p_latent_days, p_mild_fraction, p_population
  implicit none(type, external)
  private
  public :: scales_t, scales_of

  type :: scales_t
    !> The share that herd immunity needs.
    real(dp) :: attack
    !> The shares of the infected who enter hospital, who turn critical, and who die.
    real(dp) :: admitted, critical, fatality
    !> Days from infection to the end of infectiousness, and the initial growth rate per day.
    real(dp) :: generation, growth_rate
    !> On a plateau, the share of the infected who are infectious.
    real(dp) :: infectious_share
    !> On a plateau, per critical patient: infections per day, and patients in hospital.
    real(dp) :: incidence, hospitalized
    !> The ICU capacity, and about the peak that a plan with P = 0 has, as shares.
    real(dp) :: capacity, natural_peak
    !> T_crit, the horizon, and about the days until the epidemic is past its worst.
    real(dp) :: critical_period, horizon, duration
  end type scales_t

  !> The ICU wave of a plan with P = 0 lasts about so many e-folding times of the initial growth,
  !> plus so many stays in hospital and ICU. Empirical; an error here costs iterations.
  real(dp), parameter :: wave_growth_times = 5, wave_stays = 1.5_dp

contains

  pure function scales_of(p) result(s)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t) :: s
    real(dp) :: natural_period, period, growth_days

    associate (c => p(p_critical_fraction), both => p(p_latent_days)*p(p_infectious_days))
      s%attack = 1 - 1/p(p_R0)
      s%generation = p(p_latent_days) + p(p_infectious_days)
      s%infectious_share = p(p_infectious_days)/s%generation
      ! The positive root r of (1 + r latent_days) (1 + r infectious_days) = R0.
      s%growth_rate = 2*(p(p_R0) - 1)/(s%generation + sqrt(s%generation**2 + 4*both*(p(p_R0) - 1)))
      s%admitted = 1 - p(p_mild_fraction)
      s%critical = s%admitted*c
      s%incidence = (1 - c*(1 - p(p_f0)))/(s%critical*p(p_critical_days))
      s%hospitalized = p(p_hospital_days)/(c*p(p_critical_days))
    end associate
    s%fatality = p(p_f0)/(p(p_critical_days)*s%incidence)
    s%capacity = p(p_C0)/p(p_population)
    s%critical_period = s%attack/(s%incidence*s%capacity)
    s%horizon = p(p_horizon_factor)*s%critical_period

    natural_period = wave_growth_times/s%growth_rate &
      + wave_stays*(p(p_hospital_days) + p(p_critical_days))
    s%natural_peak = s%attack/(s%incidence*natural_period)
    period = max(s%critical_period, natural_period)
    growth_days = log(s%attack*s%generation/(period*p(p_initial_exposed_fraction)))/s%growth_rate
    s%duration = max(growth_days, 0.0_dp) + period
  end function scales_of
end module scales
