! Written by `python -m fsrc.paper.generator`. Do not edit.
!> The tables of pysweep/paper/outcomes.py.
module forward_schema
  implicit none(type, external)
  private

  integer, parameter, public :: n_outcomes = 9
  integer, parameter, public :: o_deaths = 1
  integer, parameter, public :: o_intervention_cost = 2
  integer, parameter, public :: o_peak_critical = 3
  integer, parameter, public :: o_peak_active = 4
  integer, parameter, public :: o_overflow_days = 5
  integer, parameter, public :: o_unmet_bed_days = 6
  integer, parameter, public :: o_second_wave_peak = 7
  integer, parameter, public :: o_herd_immunity_margin = 8
  integer, parameter, public :: o_horizon_days = 9
  integer, parameter, public :: n_curves = 10
  integer, parameter, public :: c_u = 1
  integer, parameter, public :: c_R_eff = 2
  integer, parameter, public :: c_susceptible = 3
  integer, parameter, public :: c_exposed = 4
  integer, parameter, public :: c_infectious = 5
  integer, parameter, public :: c_hospitalized = 6
  integer, parameter, public :: c_critical = 7
  integer, parameter, public :: c_recovered = 8
  integer, parameter, public :: c_dead = 9
  integer, parameter, public :: c_new_cases = 10
end module forward_schema
