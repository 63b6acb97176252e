!> Keeps each lane's peaks, days of overflow and second wave as the steps go by.
module forward_tally
  use platform, only: dp
  use compartment_dynamics, only: width, x_C, x_E, x_H, x_I
  use cubics, only: cubic, hermite, highest_value, part_above
  use forward_rk4, only: n_states, step_end
  implicit none(type, external)
  private
  public :: start_tally, tally_step, active_cases

  !> A second wave rises at least this far above the lowest load since measures ended.
  real(dp), parameter :: least_rebound = 1.01_dp

  !> Patients and cases are shares of the initial population.
  type, public :: tally
    real(dp), dimension(width) :: peak_critical = 0, peak_active = 0, overflow_days = 0
    real(dp), dimension(width) :: unmet_days = 0, trough = 0, second_wave = 0
  end type tally

contains

  pure subroutine start_tally(lane, first_active, counts)
    integer, intent(in) :: lane
    real(dp), intent(in) :: first_active
    type(tally), intent(inout) :: counts

    counts%peak_critical(lane) = 0
    counts%peak_active(lane) = first_active
    counts%overflow_days(lane) = 0
    counts%unmet_days(lane) = 0
    counts%trough(lane) = 1
    counts%second_wave(lane) = 0
  end subroutine start_tally

  !> Everyone who is infected and has neither recovered nor died; of rates, the rate of that.
  pure function active_cases(x) result(active)
    real(dp), intent(in) :: x(width, n_states)
    real(dp) :: active(width)

    active = x(:, x_E) + x(:, x_I) + x(:, x_H) + x(:, x_C)
  end function active_cases

  !> Count one step. `measures_over` is 1 in the lanes where a wave would be a second one.
  pure subroutine tally_step(old, new, capacity, measures_over, counts)
    type(step_end), intent(in) :: old, new
    real(dp), intent(in) :: capacity(width), measures_over(width)
    type(tally), intent(inout) :: counts
    real(dp), dimension(width) :: h, critical, active, above, first_slope, last_slope, has_event
    real(dp) :: first_active(width), unmet(width)
    type(cubic) :: load
    integer :: i

    h = new%t - old%t
    critical = new%x(:, x_C)
    active = active_cases(new%x)
    above = step_function(critical - capacity)
    ! The mean of a Hermite cubic is that of its ends plus h (f0 - f1) / 12.
    unmet = above*((old%x(:, x_C) + critical)/2 - capacity &
                   + h*(old%f(:, x_C) - new%f(:, x_C))*(1.0_dp/12))
    first_slope = active_cases(old%f)
    last_slope = active_cases(new%f)
    ! The ends tell all, but for the few steps that hold a turning point or a crossing.
    has_event = abs(above - step_function(old%x(:, x_C) - capacity)) &
            + abs(step_function(new%f(:, x_C)) - step_function(old%f(:, x_C))) &
            + abs(step_function(last_slope) - step_function(first_slope))
    if (sum(has_event) > 0) then
      first_active = active_cases(old%x)
      do i = 1, width
        if (has_event(i) < 1) cycle
        load = hermite(old%x(i, x_C), critical(i), h(i)*old%f(i, x_C), h(i)*new%f(i, x_C))
        critical(i) = highest_value(load)
        call part_above(load, capacity(i), above(i), unmet(i))
        active(i) = highest_value(hermite(first_active(i), active(i), h(i)*first_slope(i), &
                                          h(i)*last_slope(i)))
      end do
    end if

    counts%peak_critical = max(counts%peak_critical, critical)
    counts%peak_active = max(counts%peak_active, active)
    counts%overflow_days = counts%overflow_days + above*h
    counts%unmet_days = counts%unmet_days + unmet*h
    counts%second_wave = max(counts%second_wave, &
                             merge(critical, 0.0_dp, critical > least_rebound*counts%trough))
    counts%trough = min(counts%trough, merge(new%x(:, x_C), 1.0_dp, measures_over > 0))
  end subroutine tally_step

  elemental real(dp) function step_function(x)
    real(dp), intent(in) :: x

    step_function = merge(1.0_dp, 0.0_dp, x > 0)
  end function step_function
end module forward_tally
