!> The results that are read off a plan's curves. Near a tangency they magnify its error, so the
!> solver checks them one by one.
module features
  use optimality_system, only: n_coefficients, q_limit
  use peaks, only: highest
  use plans, only: outline_t
  use platform, only: dp, lanes, lp
  use schema, only: n_parameters, p_R0
  use spans, only: first_span_above, last_time_above, minus, span_t
  implicit none(type, external)
  private
  public :: readings_of

  integer, parameter, public :: n_readings = 3, lowest_contacts = 1, lockdown = 2, &
    critical_period = 3
  !> How many times less accurate than the tolerance each may be, relative to itself or, where that
  !> is more, to its floor.
  real(dp), parameter, public :: reading_slack(n_readings) = [100, 100, 10]
  real(dp), parameter, public :: reading_floor(n_readings) = [0.0_dp, 0.2_dp, 1.0_dp]

contains

  pure function readings_of(p, q, plan) result(readings)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(outline_t), intent(in) :: plan
    real(dp) :: readings(lanes, n_readings)
    real(lp) :: curve(lanes, 0:plan%mesh%final)
    type(span_t) :: span

    associate (mesh => plan%mesh)
      ! A deep lockdown is smoother in the logarithm.
      curve = -plan%log_control
      readings(:, lowest_contacts) = exp(-real(highest(mesh, curve), dp))
      span = first_span_above(mesh, minus(mesh, curve, real(log(p(:, p_R0)), lp)))
      readings(:, lockdown) = span%finish - span%start

      curve = minus(mesh, plan%load, real(q(:, q_limit)/2, lp))
      span = first_span_above(mesh, curve)
      readings(:, critical_period) = last_time_above(mesh, curve, mesh%last) - span%start
    end associate
  end function readings_of
end module features
