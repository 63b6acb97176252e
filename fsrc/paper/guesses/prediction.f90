!> The scaling predictor, which rescales one point's solution into a guess for another's, and the
!> directions in which Newton's method may stretch the mesh.
!>
!> Both divide a plan into growth, plateau and tail. Each phase's duration and each unknown is
!> multiplied by the ratio of its `scales` at the two points. The rules and all constants are
!> empirical: a poor guess costs iterations or a shorter increment, and no accuracy.
module prediction
  use optimality_system, only: n_coefficients, n_states, n_unknowns, q_limit, y_C, y_D, y_H, &
    y_infectious_share, y_log_infected, y_not_removed
  use paths, only: path_t, set_steps, steps_of
  use platform, only: dp
  use scales, only: scales_of, scales_t
  use schema, only: n_parameters, p_R0, p_critical_days, p_hospital_days, &
    p_initial_exposed_fraction, p_smoothing
  implicit none(type, external)
  private
  public :: predict, stretches_of

  !> The nodes at which the infected come within a factor e of their peak, and at which the ICUs
  !> start to empty.
  type :: landmarks_t
    integer :: growth_end, plateau_end
  end type landmarks_t

  !> The load is on its plateau above this share of its peak, or of the capacity.
  real(dp), parameter :: plateau_level = 0.8_dp
  !> Up to this many times the capacity, a peak scales with it. A higher one does so less and less.
  real(dp), parameter :: tolerated_overflow = 1.2_dp
  !> The growth phase keeps at least this share of its e-folding times, and the tail a tenth of its
  !> days.
  real(dp), parameter :: least_growth_share = 0.3_dp
  integer, parameter :: most_tail_shrinking = 10
  !> A step counts as long from this many times the mean of its phase.
  real(dp), parameter :: long_step = 2.5_dp

contains

  !> Carries `path` from the parameters `from` to `to`.
  pure subroutine predict(from, to, path)
    real(dp), intent(in) :: from(n_parameters), to(n_parameters)
    type(path_t), intent(inout) :: path
    type(scales_t) :: old, new
    type(landmarks_t) :: marks
    real(dp) :: old_t(0:2*path%n), load_ratio, infected, start, peak, old_onset, new_onset
    integer :: j, growth, plateau

    old = scales_of(from)
    new = scales_of(to)
    marks = landmarks_of(path, old%capacity)

    ! The ICU load follows the capacity as far as the plan is held by it.
    peak = maxval(path%y(::2, y_C))
    load_ratio = new%natural_peak/old%natural_peak
    if (path%weight > 0 .and. peak > plateau_level*old%capacity) then
      load_ratio = load_ratio*(new%capacity/(old%capacity*load_ratio)) &
        **min(1.0_dp, (tolerated_overflow*old%capacity/peak)**2)
    end if
    infected = load_ratio*new%incidence*new%generation/(old%incidence*old%generation)
    start = log(to(p_initial_exposed_fraction)/from(p_initial_exposed_fraction))

    old_t = path%t
    call stretch_times(old, new, marks, load_ratio, log(infected) - start, &
      front_days(to, new)/front_days(from, old), path)
    call scale_sizes(old, new, load_ratio, path)
    if (path%weight > 0 .and. abs(to(p_smoothing) - from(p_smoothing)) > 0) then
      call rescale_layer(from(p_smoothing), to(p_smoothing), new%capacity, path)
    end if

    growth = 2*marks%growth_end
    plateau = 2*marks%plateau_end
    associate (a => path%y(:, y_log_infected), t => path%t)
      ! In the tail the infected fall off as 1 / (onset + days since the plateau)**2.
      old_onset = old%generation/sqrt(from(p_R0)*exp(path%y(plateau, y_log_infected)))
      new_onset = old_onset*new%generation/old%generation*sqrt(from(p_R0)/(to(p_R0)*infected))
      !$omp simd
      do j = plateau + 1, 2*path%n
        path%y(j, y_log_infected) = path%y(j, y_log_infected) &
          - 2*log((1 + (t(j) - t(plateau))/new_onset)/(1 + (old_t(j) - old_t(plateau))/old_onset))
      end do
      a = a + log(infected) + (start - log(infected))*max(1 - old_t/old_t(growth), 0.0_dp)
    end associate
  end subroutine predict

  !> The time scale of the fronts, which lag by a generation and by the stays in hospital and ICU,
  !> and are slower in a weak epidemic.
  pure real(dp) function front_days(p, s)
    real(dp), intent(in) :: p(n_parameters)
    type(scales_t), intent(in) :: s

    front_days = sqrt(s%generation*sqrt(p(p_hospital_days)*p(p_critical_days)))/s%attack**0.8_dp
  end function front_days

  !> `further` is how much more the logarithm of the infected must rise before the lockdown. Short
  !> steps grow by `front_ratio`, and the long ones make up each phase's duration.
  pure subroutine stretch_times(old, new, marks, load_ratio, further, front_ratio, path)
    type(scales_t), intent(in) :: old, new
    type(landmarks_t), intent(in) :: marks
    real(dp), intent(in) :: load_ratio, further, front_ratio
    type(path_t), intent(inout) :: path
    real(dp) :: h(path%n), rise, growth_days, plateau_days, tail_days

    h = steps_of(path)
    associate (growth => h(:marks%growth_end), &
      plateau => h(marks%growth_end + 1:marks%plateau_end), &
      tail => h(marks%plateau_end + 1:))
      rise = max(path%y(2*marks%growth_end, y_log_infected) - path%y(0, y_log_infected), 0.0_dp) + 1
      growth_days = sum(growth)*max(1 + further/rise, least_growth_share)*old%growth_rate &
        /new%growth_rate
      plateau_days = sum(plateau)*new%attack*old%incidence/(old%attack*new%incidence*load_ratio)
      tail_days = max(new%horizon - growth_days - plateau_days, sum(tail)/most_tail_shrinking)
      h = front_ratio*h
      call fit_steps(growth, growth_days)
      call fit_steps(plateau, plateau_days)
      call fit_steps(tail, tail_days)
    end associate
    call set_steps(path, h*(new%horizon/sum(h)))
  end subroutine stretch_times

  pure subroutine scale_sizes(old, new, load_ratio, path)
    type(scales_t), intent(in) :: old, new
    real(dp), intent(in) :: load_ratio
    type(path_t), intent(inout) :: path
    real(dp) :: factor(n_unknowns), attack, costate_ratio
    integer :: i

    attack = new%attack/old%attack
    factor(:n_states) = 1
    factor(y_infectious_share) = new%infectious_share/old%infectious_share
    factor(y_H) = load_ratio*new%hospitalized/old%hospitalized
    factor(y_C) = load_ratio
    factor(y_D) = attack*new%fatality/old%fatality
    ! A co-state is a cost in days per unit of its state. That of an infection grows with the
    ! plateau, and faster than that with R0. A patient, or a death, stands for so many infections.
    costate_ratio = attack**2*sqrt((1 - old%attack)/(1 - new%attack))*old%incidence &
      /(load_ratio*new%incidence)
    factor(n_states + 1:) = new%generation/old%generation
    factor(n_states + [y_not_removed, y_H, y_C, y_D]) = costate_ratio &
      *[1.0_dp, old%admitted/new%admitted, old%critical/new%critical, old%fatality/new%fatality]

    ! The tail is sensitive to the share of the living who are susceptible, so that is mapped
    ! exactly.
    associate (left => path%y(:, y_not_removed), dead => path%y(:, y_D))
      left = (1 - attack*(1 - left/(1 - dead)))*(1 - factor(y_D)*dead)
    end associate
    do i = 1, n_unknowns
      path%y(:, i) = path%y(:, i)*factor(i)
    end do
    path%weight = path%weight*factor(n_states + y_D)
  end subroutine scale_sizes

  !> Near the capacity, a plan keeps its distance from it in widths of the transition layer.
  pure subroutine rescale_layer(old_width, new_width, capacity, path)
    real(dp), intent(in) :: old_width, new_width, capacity
    type(path_t), intent(inout) :: path
    !> Beyond so many widths, the distance stays as it is.
    real(dp), parameter :: near = 12
    real(dp) :: widths(0:2*path%n)

    associate (load => path%y(:, y_C))
      widths = (1 - load/capacity)/old_width
      load = load*(1 + (old_width - new_width)*widths/sqrt(1 + (widths/near)**2))
    end associate
  end subroutine rescale_layer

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

  !> Shares in proportion to h**3 / (h**2 + short**2). Long steps take most of a change in duration,
  !> as short ones resolve a front.
  pure function shares_of_change(h) result(shares)
    real(dp), intent(in) :: h(:)
    real(dp) :: shares(size(h)), short

    short = long_step*sum(h)/size(h)
    shares = h**3/(h**2 + short**2)
    shares = shares*(1/sum(shares))
  end function shares_of_change

  !> The changes in the steps that lengthen the growth phase, or the plateau, by a day at the cost
  !> of the tail.
  pure function stretches_of(path, q) result(stretches)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp) :: stretches(path%n, 2), h(path%n)
    type(landmarks_t) :: marks

    marks = landmarks_of(path, q(q_limit))
    h = steps_of(path)
    stretches = 0
    associate (growth => marks%growth_end, plateau => marks%plateau_end)
      stretches(:growth, 1) = shares_of_change(h(:growth))
      stretches(growth + 1:plateau, 2) = shares_of_change(h(growth + 1:plateau))
      stretches(plateau + 1:, 1) = -shares_of_change(h(plateau + 1:))
      stretches(plateau + 1:, 2) = stretches(plateau + 1:, 1)
    end associate
  end function stretches_of

  pure function landmarks_of(path, capacity) result(marks)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: capacity
    type(landmarks_t) :: marks
    real(dp) :: level
    integer :: k

    level = maxval(path%y(::2, y_log_infected)) - 1
    do k = 1, path%n - 3
      if (path%y(2*k, y_log_infected) > level) exit
    end do
    marks%growth_end = k
    level = plateau_level*min(maxval(path%y(::2, y_C)), capacity)
    do k = path%n - 1, marks%growth_end + 2, -1
      if (path%y(2*k, y_C) > level) exit
    end do
    marks%plateau_end = k
  end function landmarks_of
end module prediction
