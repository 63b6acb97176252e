! Written by `python -m fsrc.paper.generator`. Do not edit.
!> The parameters and results of pysweep/paper/, and the statuses.
module schema
  implicit none(type, external)
  private

  integer, parameter, public :: n_parameters = 16
  integer, parameter, public :: p_R0 = 1
  integer, parameter, public :: p_C0 = 2
  integer, parameter, public :: p_f0 = 3
  integer, parameter, public :: p_epsilon = 4
  integer, parameter, public :: p_P = 5
  integer, parameter, public :: p_population = 6
  integer, parameter, public :: p_latent_days = 7
  integer, parameter, public :: p_infectious_days = 8
  integer, parameter, public :: p_hospital_days = 9
  integer, parameter, public :: p_critical_days = 10
  integer, parameter, public :: p_mild_fraction = 11
  integer, parameter, public :: p_critical_fraction = 12
  integer, parameter, public :: p_f1_ratio = 13
  integer, parameter, public :: p_smoothing = 14
  integer, parameter, public :: p_horizon_factor = 15
  integer, parameter, public :: p_initial_exposed_fraction = 16
  integer, parameter, public :: n_results = 19
  integer, parameter, public :: r_deaths = 1
  integer, parameter, public :: r_intervention_cost = 2
  integer, parameter, public :: r_peak_critical = 3
  integer, parameter, public :: r_critical_period_days = 4
  integer, parameter, public :: r_P = 5
  integer, parameter, public :: r_objective = 6
  integer, parameter, public :: r_u_min = 7
  integer, parameter, public :: r_lockdown_days = 8
  integer, parameter, public :: r_horizon_days = 9
  integer, parameter, public :: r_error_estimate = 10
  integer, parameter, public :: r_lockdown_start_day = 11
  integer, parameter, public :: r_suppression_start_day = 12
  integer, parameter, public :: r_suppression_end_day = 13
  integer, parameter, public :: r_plateau_start_day = 14
  integer, parameter, public :: r_plateau_end_day = 15
  integer, parameter, public :: r_final_tightening = 16
  integer, parameter, public :: r_stability_margin = 17
  integer, parameter, public :: r_relaxation_margin = 18
  integer, parameter, public :: r_three_phases = 19
  integer, parameter, public :: n_trajectories = 9
  integer, parameter, public :: n_derivatives = 5
  integer, parameter, public :: d_deaths = 1
  integer, parameter, public :: d_intervention_cost = 2
  integer, parameter, public :: d_peak_critical = 3
  integer, parameter, public :: d_objective = 4
  integer, parameter, public :: d_P = 5
  integer, parameter, public :: status_converged = 0
  integer, parameter, public :: status_pending = 1
  integer, parameter, public :: status_no_epidemic = 2
  integer, parameter, public :: status_invalid_combination = 3
  integer, parameter, public :: status_beyond_fold = 4
  integer, parameter, public :: status_horizon_too_short = 5
  integer, parameter, public :: status_not_converged = 6
  integer, parameter, public :: status_infeasible = 7
end module schema
