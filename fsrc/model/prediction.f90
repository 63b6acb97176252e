!> Rescales one point's solution into a guess for another's.
module prediction
  use optimality_system, only: n_states, n_unknowns, y_C, y_D, y_H, y_not_removed, y_log_infected
  use paths, only: path_t, set_steps
  use platform, only: dp
  use scales, only: scales_of, scales_t
  use schema, only: n_parameters, p_initial_exposed_fraction
  implicit none(type, external)
  private
  public :: predict, stretches_of

contains

  !> Carries `path` from the parameters `from` to `to`.
  pure subroutine predict(from, to, path)
    real(dp), intent(in) :: from(n_parameters), to(n_parameters)
    type(path_t), intent(inout) :: path
    type(scales_t) :: old, new
    real(dp) :: factor(n_unknowns), h(path%n), beds, infected, start, rise, gain, peak
    real(dp) :: growth_days, plateau_days, tail_days
    integer :: i, growth_end, plateau_end

    old = scales_of(from)
    new = scales_of(to)
    peak = maxval(path%y(:, y_C))
    beds = new%natural_peak/old%natural_peak
    if (path%weight > 0 .and. peak > 0.8_dp*old%capacity) then
      beds = beds*(new%capacity/(old%capacity*beds))**min(1.0_dp, (1.2_dp*old%capacity/peak)**2)
    end if
    infected = beds*new%incidence*new%generation/(old%incidence*old%generation)

    call find_landmarks(path, growth_end, plateau_end)
    start = log(to(p_initial_exposed_fraction)/from(p_initial_exposed_fraction))
    rise = max(path%y(2*growth_end, y_log_infected) - path%y(0, y_log_infected), 0.0_dp) + 1
    gain = max(1 + (log(infected) - start)/rise, 0.3_dp)
    growth_days = path%t(2*growth_end)*gain*old%growth_rate/new%growth_rate
    plateau_days = (path%t(2*plateau_end) - path%t(2*growth_end)) &
      *new%attack*old%incidence/(old%attack*new%incidence*beds)
    tail_days = max(new%horizon - growth_days - plateau_days, 0.1_dp*(path%t(2*path%n) - path%t(2*plateau_end)))

    h = path%t(2::2) - path%t(:2*path%n - 2:2)
    associate (a => path%y(:, y_log_infected), t => path%t)
      a = a + log(infected) + (start - log(infected))*max(1 - t/t(2*growth_end), 0.0_dp)
    end associate
    call fit_steps(h(:growth_end), growth_days)
    call fit_steps(h(growth_end + 1:plateau_end), plateau_days)
    call fit_steps(h(plateau_end + 1:), tail_days)
    call set_steps(path, h*(new%horizon/sum(h)))

    factor(:n_states) = 1
    factor(y_not_removed) = new%attack/old%attack
    factor(y_H) = beds*new%hospitalized/old%hospitalized
    factor(y_C) = beds
    factor(y_D) = factor(y_not_removed)*new%fatality/old%fatality
    ! A co-state is a cost in days per unit of its state; the slow two are felt through the infected.
    factor(n_states + 1:) = new%generation/old%generation/factor(:n_states)
    factor(n_states + y_not_removed) = factor(n_states + y_not_removed)*factor(y_not_removed)/infected
    factor(n_states + y_D) = factor(n_states + y_D)*factor(y_not_removed)/infected
    do i = 1, n_unknowns
      path%y(:, i) = path%y(:, i)*factor(i) + merge(1 - factor(i), 0.0_dp, i == y_not_removed)
    end do
    path%weight = path%weight*factor(n_states + y_D)
  end subroutine predict

  !> Makes steps add up to `days`.
  pure subroutine fit_steps(h, days)
    real(dp), intent(inout) :: h(:)
    real(dp), intent(in) :: days
    real(dp) :: total

    total = sum(h)
    if (days > total) then
      h = h + (days - total)*shares_of_change(h)
    else
      h = h**2/(h + (total/days - 1)*total*shares_of_change(h))
      h = h*(days/sum(h))
    end if
  end subroutine fit_steps

  !> Long steps take most of a change in duration, as short ones resolve a front.
  pure function shares_of_change(h) result(shares)
    real(dp), intent(in) :: h(:)
    real(dp) :: shares(size(h))

    shares = h**3/(h**2 + (1.0_dp*sum(h)/size(h))**2)
    shares = shares/sum(shares)
  end function shares_of_change

  !> The changes in the steps that lengthen the growth phase, or the plateau, by a day at the cost
  !> of the tail.
  pure function stretches_of(path) result(stretches)
    type(path_t), intent(in) :: path
    real(dp) :: stretches(path%n, 2), h(path%n)
    integer :: growth_end, plateau_end

    call find_landmarks(path, growth_end, plateau_end)
    h = path%t(2::2) - path%t(:2*path%n - 2:2)
    stretches = 0
    stretches(:growth_end, 1) = shares_of_change(h(:growth_end))
    stretches(growth_end + 1:plateau_end, 2) = shares_of_change(h(growth_end + 1:plateau_end))
    stretches(plateau_end + 1:, 1) = -shares_of_change(h(plateau_end + 1:))
    stretches(plateau_end + 1:, 2) = stretches(plateau_end + 1:, 1)
  end function stretches_of

  !> The nodes at which the infected near their peak, and at which most infections are over.
  pure subroutine find_landmarks(path, growth_end, plateau_end)
    type(path_t), intent(in) :: path
    integer, intent(out) :: growth_end, plateau_end
    real(dp) :: level

    level = maxval(path%y(::2, y_log_infected)) - 1.5_dp
    do growth_end = 1, path%n - 3
      if (path%y(2*growth_end, y_log_infected) > level) exit
    end do
    level = 1 - 0.97_dp*(1 - path%y(2*path%n, y_not_removed))
    do plateau_end = growth_end + 1, path%n - 2
      if (path%y(2*plateau_end, y_not_removed) < level) exit
    end do
  end subroutine find_landmarks
end module prediction
