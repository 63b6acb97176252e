!> First iterates that need no guess: simple controls are simulated, and those trial runs
!> give the mesh, the scales, and which states stay positive.
module cold_starts
  use causes, only: cause_none, cause_too_stiff, cause_undefined
  use iterates, only: iterate_t
  use meshes, only: breakpoints, subdivided
  use plan_groups, only: add_plan, plan_group_t, start_group
  use platform, only: dp
  use programs, only: widest
  use simulations, only: simulate, simulate_accurately, simulation_t
  use state_coordinates, only: logarithmic
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: make_starts, suitable_steps

  integer, parameter :: first_intervals = 24, most_trial_steps = 100000
  !> A first mesh need only be stable, and right to a few per cent.
  real(dp), parameter :: trial_tolerance = 3.0e-3_dp
  !> A start that keeps the limits gets this rho. A weaker one may lead it to a local minimum of the
  !> violation, as where treating too many people for a while leaves few to be treated.
  real(dp), parameter :: firm_penalty = 1.0e3_dp

contains

  !> `steps`, or twice as many where integration alone would ask for a long mesh. Half the intervals
  !> then do, which halves all work but RK4's.
  pure integer function suitable_steps(model, constants, trials, steps, most_intervals)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), trials(:, :)
    integer, intent(in) :: steps, most_intervals
    type(iterate_t), allocatable :: starts(:)
    integer :: cause
    logical :: is_feasible

    call make_starts(model, constants, trials, steps, most_intervals, .true., starts, cause, &
      is_feasible)
    suitable_steps = steps
    if (size(starts) == 0) return
    if (size(starts(1)%decisions, 1) >= max(4*first_intervals, &
      2*(size(breakpoints(model, constants)) - 1))) suitable_steps = 2*steps
  end function suitable_steps

  !> A column of `trials` holds constant controls, and then the first mu and rho. Those that give
  !> no finite run leave no iterate, and if none does, `cause` says why. The problem `is_feasible`
  !> if one of them keeps all constraints. Those with rho = 0 come last, have no say in the mesh,
  !> and count only if they are the first to keep them.
  pure subroutine make_starts(model, constants, trials, steps, most_intervals, with_logarithms, &
    starts, cause, is_feasible)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), trials(:, :)
    integer, intent(in) :: steps, most_intervals
    logical, intent(in) :: with_logarithms
    type(iterate_t), allocatable, intent(out) :: starts(:)
    integer, intent(out) :: cause
    logical, intent(out) :: is_feasible
    real(dp), allocatable :: days(:), time(:)
    real(dp) :: objectives(size(trials, 2))
    integer :: needed(count(trials(model%n_controls + 2, :) > 0)), first, last, i
    logical :: is_usable(size(trials, 2)), keeps_limits
    type(iterate_t) :: made(size(trials, 2))
    type(plan_group_t) :: group
    type(simulation_t) :: run

    allocate (days, source=breakpoints(model, constants))
    time = subdivided(days([1, size(days)]), [real(first_intervals, dp)], days)
    do first = 1, size(needed), widest
      last = min(first + widest - 1, size(needed))
      call group_trials(model, constants, trials(:, first:last), time, group)
      call simulate_accurately(model, steps, most_trial_steps, trial_tolerance, 2, .true., group, &
        run)
      needed(first:last) = run%enough_steps(:last - first + 1)/(2*steps)
    end do
    ! A trial that needs a far finer mesh than the others is not worth it.
    is_usable = .false.
    is_usable(:size(needed)) = needed > 0 .and. needed <= 4*minval(needed, needed > 0) &
      .and. needed*(size(time) - 1) <= most_intervals/2
    cause = merge(cause_too_stiff, cause_undefined, any(needed > 0))
    allocate (starts(0))
    is_feasible = .false.
    if (.not. any(is_usable)) return

    time = subdivided(time, spread(real(maxval(needed, is_usable(:size(needed))), dp), 1, &
      size(time) - 1), days)
    is_usable(size(needed) + 1:) = .true.
    do first = 1, size(made), widest
      last = min(first + widest - 1, size(made))
      call group_trials(model, constants, trials(:, first:last), time, group)
      call simulate(model, steps, group, run)
      do i = first, last
        call start_from(model, group, run, i - first + 1, made(i))
        made(i)%barrier = trials(model%n_controls + 1, i)
        made(i)%penalty = trials(model%n_controls + 2, i)
        objectives(i) = run%outcomes(i - first + 1, model%n_terminal + 1)
        is_usable(i) = is_usable(i) .and. abs(objectives(i)) + sum(abs(made(i)%x)) &
          + sum(abs(run%maxima(i - first + 1, :model%n_path))) &
          + sum(abs(run%outcomes(i - first + 1, :model%n_terminal))) < huge(time)
        keeps_limits = is_usable(i) .and. all(run%outcomes(i - first + 1, :model%n_terminal) < 0) &
          .and. all(run%maxima(i - first + 1, :model%n_path - model%n_peak_bounds) < 0)
        if (i > size(needed)) is_usable(i) = keeps_limits .and. .not. is_feasible
        if (keeps_limits) made(i)%penalty = max(made(i)%penalty, firm_penalty)
        is_feasible = is_feasible .or. keeps_limits
      end do
    end do
    cause = merge(cause_none, cause_undefined, any(is_usable))
    if (.not. any(is_usable)) return
    starts = pack(made, is_usable)
    call set_scales(model, pack(objectives, is_usable), with_logarithms, starts)
  end subroutine make_starts

  pure subroutine group_trials(model, constants, trials, time, group)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), trials(:, :), time(0:)
    type(plan_group_t), intent(out) :: group
    integer :: controls(model%n_decisions), i, j

    controls = [(j, j=1, model%n_linear), (j, j=1, model%n_controls)]
    call start_group(model, size(trials, 2), ubound(time, 1), group)
    do i = 1, size(trials, 2)
      call add_plan(model, constants, time, spread(trials(controls, i), 1, ubound(time, 1)), group)
    end do
  end subroutine group_trials

  pure subroutine start_from(model, group, run, plan, start)
    type(transcription_t), intent(in) :: model
    type(plan_group_t), intent(in) :: group
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: plan
    type(iterate_t), intent(out) :: start
    integer :: n, j

    n = ubound(group%time, 2)
    allocate (start%time(0:n), source=group%time(plan, :))
    allocate (start%x(0:n, model%n_states), source=transpose(run%x(plan, :model%n_states, :)))
    allocate (start%costate(0:n, model%n_states), start%multiplier(0:n, model%n_pairs), &
      source=0.0_dp)
    allocate (start%slack(0:n, model%n_pairs), source=1.0_dp)
    start%decisions = transpose(group%decisions(plan, :, :))
    start%scales = [run%sizes(plan, :), 1.0_dp]
    do j = 0, model%n_peak_bounds - 1
      start%decisions(:, model%n_decisions - j) = &
        run%maxima(plan, model%n_path - j)/start%scales(model%n_path - j)
    end do
  end subroutine start_from

  !> The objective's scale is its spread over the trials, less any that are far out.
  pure subroutine set_scales(model, objectives, with_logarithms, starts)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: objectives(:)
    logical, intent(in) :: with_logarithms
    type(iterate_t), intent(inout) :: starts(:)
    real(dp) :: above(size(objectives)), scale, largest(model%n_states), own(model%n_states)
    integer :: i

    above = objectives - minval(objectives)
    scale = minval(above, [(2*count(above <= above(i)) > size(above) .and. above(i) > 0, &
      i=1, size(above))])
    scale = max(min(maxval(above), 2*min(scale, maxval(above))), minval(abs(objectives))/100)
    if (.not. scale > 0) scale = 1
    largest = 0
    do i = 1, size(starts)
      largest = max(largest, maxval(abs(starts(i)%x), 1))
    end do
    where (largest <= 0) largest = 1
    do i = 1, size(starts)
      own = maxval(abs(starts(i)%x), 1)
      starts(i)%scales(size(starts(i)%scales)) = scale
      starts(i)%coordinate_scale = merge(logarithmic, merge(own, largest, own > 0), &
        with_logarithms .and. model%keeps_sign .and. minval(starts(i)%x, 1) >= 0 &
        .and. maxval(starts(i)%x, 1) > 0)
    end do
  end subroutine set_scales
end module cold_starts
