!> The results that are read off a plan's curves. Near a tangency they magnify its error, so the
!> solver checks them one by one.
module crossings
  use interpolation, only: find_peak, first_stretch_below, last_time_above, place_t, stretch_t
  use optimality_system, only: n_coefficients, q_limit, y_C
  use paths, only: path_t
  use platform, only: dp
  use schema, only: n_parameters, p_R0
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

  pure function readings_of(p, q, path, u) result(readings)
    real(dp), intent(in) :: p(n_parameters), q(n_coefficients)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: u(0:2*path%n)
    real(dp) :: readings(n_readings), depth(0:2*path%n), deepest
    type(stretch_t) :: stretch
    type(place_t) :: place
    integer :: j

    ! A deep lockdown is smoother in the logarithm.
    !$omp simd
    do j = 0, 2*path%n
      depth(j) = -log(u(j))
    end do
    call find_peak(path%t, depth, deepest, place)
    readings = 0
    readings(lowest_contacts) = exp(-deepest)
    if (readings(lowest_contacts)*p(p_R0) < 1) then
      stretch = first_stretch_below(path%t, -depth, -log(p(p_R0)))
      readings(lockdown) = stretch%finish - stretch%start
    end if

    stretch = first_stretch_below(path%t, -path%y(:, y_C), -q(q_limit)/2)
    if (stretch%found) then
      readings(critical_period) = last_time_above(path%t, path%y(:, y_C), q(q_limit)/2) &
        - stretch%start
    end if
  end function readings_of
end module crossings
