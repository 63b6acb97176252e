!> Follows a group of plans from their initial states, with all the model's states. This is where
!> results come from, and where a plan is checked against its constraints.
module simulations
  use model_slots, only: enter_intervals, fill_slots
  use plan_groups, only: plan_group_t
  use platform, only: dp, lanes
  use programs, only: read_outputs, run_program, run_step, widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: simulation_t, simulate, simulate_accurately

  !> The first index of each array is the plan.
  type :: simulation_t
    !> RK4 steps on each interval.
    integer :: steps
    real(dp), allocatable :: x(:, :, :), maxima(:, :), outcomes(:, :)
    !> What each path constraint, and then each terminal one, is relative to.
    real(dp), allocatable :: sizes(:, :)
    !> From the run with half the steps: the estimated error of the outcomes, and the largest
    !> relative one of all that is checked.
    real(dp), allocatable :: outcome_errors(:, :)
    real(dp) :: error(widest)
    !> Whether the steps may not be doubled again.
    logical :: is_finest = .false.
    !> The fewest steps that were accurate, or 0.
    integer :: enough_steps(widest) = 0
  end type simulation_t

  !> Halving RK4's step leaves 1/15 of the change as error in the limit; this is twice as much.
  real(dp), parameter :: error_per_change = 1/8.0_dp

contains

  !> Doubles the steps, up to `most_steps` in all, until every plan is accurate, or `patience` times
  !> after the first is. Of a trial, only the states that the optimum depends on must be accurate.
  pure subroutine simulate_accurately(model, steps, most_steps, tolerance, patience, is_trial, &
    group, run)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps, most_steps, patience
    real(dp), intent(in) :: tolerance
    logical, intent(in) :: is_trial
    type(plan_group_t), intent(inout) :: group
    type(simulation_t), intent(out) :: run
    type(simulation_t) :: coarse
    integer :: waited

    waited = 0
    call simulate(model, steps, group, coarse)
    do
      call simulate(model, 2*coarse%steps, group, run)
      run%is_finest = 2*run%steps*size(group%decisions, 3) > most_steps
      call compare(model, group%vectors, coarse, tolerance, is_trial, run)
      run%enough_steps = coarse%enough_steps
      where (run%enough_steps == 0 .and. run%error <= tolerance) run%enough_steps = run%steps
      if (any(run%error(:group%count) <= tolerance)) waited = waited + 1
      if (run%is_finest .or. all(run%error(:group%count) <= tolerance) .or. waited > patience) exit
      coarse = run
    end do
  end subroutine simulate_accurately

  !> States count relative to their largest values, constraints to their sizes, and the other
  !> outcomes to themselves. An outcome may cancel to 0 or be undefined, so once the states have
  !> next to no error left, theirs is all that counts.
  pure subroutine compare(model, vectors, coarse, tolerance, is_trial, run)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    type(simulation_t), intent(in) :: coarse
    real(dp), intent(in) :: tolerance
    logical, intent(in) :: is_trial
    type(simulation_t), intent(inout) :: run
    real(dp), dimension(widest) :: largest, change, state_error, size
    integer :: i, k, w

    w = lanes*vectors
    state_error = 0
    do i = 1, model%n_simulated
      largest = tiny(largest)
      change = 0
      do k = 0, ubound(run%x, 3)
        largest(:w) = max(largest(:w), abs(run%x(:w, i, k)))
        change(:w) = worse(change(:w), abs(run%x(:w, i, k) - coarse%x(:w, i, k)))
      end do
      if (i <= model%n_states .or. .not. is_trial) state_error = worse(state_error, &
        error_per_change*change/merge(largest, max(largest, 1.0e-9_dp), i <= model%n_states))
    end do
    run%error = state_error
    run%outcome_errors = error_per_change*abs(run%outcomes - coarse%outcomes)
    if (is_trial) return
    do i = 1, model%n_path
      change = error_per_change*abs(run%maxima(:, i) - coarse%maxima(:, i))
      run%error = worse(run%error, change/max(run%sizes(:, i), abs(run%maxima(:, i))))
    end do
    do i = 1, model%n_outcomes
      size = max(abs(run%outcomes(:, i)), tiny(size))
      if (i <= model%n_terminal) size = max(size, run%sizes(:, model%n_path + i))
      run%error = worse(run%error, run%outcome_errors(:, i)/size)
    end do
    where (state_error <= 1.0e-5_dp*tolerance .and. .not. run%error <= tolerance) &
      run%error = tolerance
  end subroutine compare

  !> The larger one, or NaN if either is.
  elemental real(dp) function worse(a, b)
    real(dp), intent(in) :: a, b

    worse = merge(a, b, a > b) + 0*(a + b)
  end function worse

  !> `curves(time, states then controls, plan)` are set at those ascending `times` that are within
  !> the horizon. At a jump a control has its new value.
  pure subroutine simulate(model, steps, group, run, times, curves)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(plan_group_t), intent(inout) :: group
    type(simulation_t), intent(out) :: run
    real(dp), intent(in), optional :: times(:)
    real(dp), intent(inout), optional :: curves(:, :, :)
    real(dp) :: monitored(widest, 2*model%n_monitored, 0:1), before_step(widest, model%n_simulated)
    real(dp) :: extents(widest, model%n_path + model%n_terminal, 3)
    integer :: k, step, next(widest)

    associate (n => model%n_simulated, first => model%state_slot, slots => group%slots, &
      v => group%vectors)
      allocate (run%x(widest, n, 0:size(group%decisions, 3)))
      run%x(:, :, 0) = slots(:, model%initial_slot + 1:model%initial_slot + n)
      call fill_slots(v, n, run%x(:, :, 0), first, slots)
      next = 1
      extents(:, :, 1) = huge(slots)
      extents(:, :, 2:) = 0
      slots(:, model%maximum_slot + 1:model%maximum_slot + model%n_monitored) = -huge(slots)
      do k = 1, size(group%decisions, 3)
        call enter_interval(model, k, steps, group)
        call monitor(model, v, slots, monitored(:, :, 0))
        do step = 1, steps
          if (present(times)) call fill_slots(v, n, slots(:, first + 1:), 0, before_step)
          call run_step(model%simulation_step, v, step, steps, slots)
          if (present(times)) call sample(model, group, k, step, steps, before_step, times, next, &
            curves)
          call monitor(model, v, slots, monitored(:, :, mod(step, 2)))
          call raise_maxima(model, v, monitored(:, :, 1 - mod(step, 2)), &
            monitored(:, :, mod(step, 2)), slots)
        end do
        call fill_slots(v, n, slots(:, first + 1:), 0, run%x(:, :, k))
        call widen_extents(model, v, slots, extents)
      end do
      run%steps = steps
      run%maxima = slots(:, model%maximum_slot + 1:model%maximum_slot + model%n_monitored)
      call run_program(model%outcomes, v, slots)
      run%outcomes = slots(:, model%outcomes%outputs)
    end associate
    ! A limit that passes through 0 must not ask for an exact answer there.
    run%sizes = merge(max(extents(:, :, 1), extents(:, :, 2)/100), extents(:, :, 3), &
      extents(:, :, 2) > 0)
    where (.not. run%sizes > 0) run%sizes = 1
  end subroutine simulate

  pure subroutine enter_interval(model, k, steps, group)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: k, steps
    type(plan_group_t), intent(inout) :: group
    real(dp) :: length(widest)
    integer :: j, w

    w = lanes*group%vectors
    call fill_slots(group%vectors, 2, group%time(:, k - 1:k), model%interval_slot, group%slots)
    call fill_slots(group%vectors, model%n_decisions, group%decisions(:, :, k), &
      model%decision_slot, group%slots)
    call enter_intervals(model, group%vectors, steps, group%slots)
    length = group%time(:widest, k) - group%time(:widest, k - 1)
    do j = 1, model%n_linear
      group%slots(:w, model%slope_slot + j) = &
        (group%decisions(:w, model%n_linear + j, k) - group%decisions(:w, j, k)) &
        /merge(length(:w), 1.0_dp, length(:w) > 0)
    end do
  end subroutine enter_interval

  pure subroutine monitor(model, vectors, slots, values)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    real(dp), intent(inout) :: slots(widest, model%n_slots), values(widest, 2*model%n_monitored)

    call run_program(model%monitored, vectors, slots)
    call read_outputs(model%monitored, vectors, slots, 2*model%n_monitored, values)
  end subroutine monitor

  !> Over a step a quantity is taken as Hermite's cubic g0 + d s + a s**2 + b s**3, whose local
  !> maximum is at s = d/(sqrt(a**2 - 3 b d) - a).
  pure subroutine raise_maxima(model, vectors, before, after, slots)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    real(dp), intent(in), dimension(widest, model%n_monitored, 2) :: before, after
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    real(dp) :: h, d, a, b, s, top
    integer :: i, k

    do i = 1, model%n_monitored
      !$omp simd private(h, d, a, b, s, top)
      do k = 1, lanes*vectors
        h = slots(k, model%length_slot + 4)
        d = h*before(k, i, 2)
        b = d + h*after(k, i, 2) - 2*(after(k, i, 1) - before(k, i, 1))
        a = after(k, i, 1) - before(k, i, 1) - d - b
        s = d/(sqrt(max(a*a - 3*b*d, 0.0_dp)) - a)
        top = merge(before(k, i, 1) + s*(d + s*(a + s*b)), before(k, i, 1), s > 0 .and. s < 1)
        slots(k, model%maximum_slot + i) = worse(worse(top, before(k, i, 1)), &
          worse(after(k, i, 1), slots(k, model%maximum_slot + i)))
      end do
    end do
  end subroutine raise_maxima

  !> Keeps the least and the largest size of each limit, and the largest of the other terms.
  pure subroutine widen_extents(model, vectors, slots, extents)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    real(dp), intent(inout) :: extents(widest, model%n_path + model%n_terminal, 3)
    real(dp) :: limit, terms
    integer :: i, k

    call run_program(model%magnitudes, vectors, slots)
    do i = 1, size(extents, 2)
      do k = 1, lanes*vectors
        limit = slots(k, model%magnitudes%outputs(i))
        terms = slots(k, model%magnitudes%outputs(size(extents, 2) + i))
        extents(k, i, 1) = min(extents(k, i, 1), limit)
        extents(k, i, 2) = max(extents(k, i, 2), limit)
        extents(k, i, 3) = merge(terms, extents(k, i, 3), &
          terms > extents(k, i, 3) .and. terms < huge(terms))
      end do
    end do
  end subroutine widen_extents

  !> RK4's continuous extension of third order, from the states x at the start of a step of
  !> interval k.
  pure subroutine sample(model, group, k, step, steps, x, times, next, curves)
    type(transcription_t), intent(in) :: model
    type(plan_group_t), intent(in) :: group
    integer, intent(in) :: k, step, steps
    real(dp), intent(in) :: x(widest, model%n_simulated), times(:)
    integer, intent(inout) :: next(widest)
    real(dp), intent(inout) :: curves(:, :, :)
    real(dp) :: fraction, s, weights(4)
    integer :: plan, i

    do plan = 1, group%count
      associate (n => model%n_simulated, linear => model%n_linear, at => next(plan), &
        start => group%time(plan, k - 1), finish => group%time(plan, k), &
        decisions => group%decisions(plan, :, k))
        if (finish <= start) cycle
        do while (at <= size(times))
          if (times(at) > finish) exit
          if (times(at) >= finish .and. finish < group%time(plan, ubound(group%time, 2))) exit
          fraction = (times(at) - start)/(finish - start)
          s = fraction*steps - (step - 1)
          if (s > 1) exit
          weights = [s*(1 + s*(2*s/3 - 1.5_dp)), s*s*(1 - 2*s/3), s*s*(1 - 2*s/3), &
            s*s*(2*s/3 - 0.5_dp)]*(finish - start)/steps
          do i = 1, n
            curves(at, i, plan) = x(plan, i) &
              + sum(weights*group%slots(plan, model%simulation_step%outputs(i:i + 3*n:n)))
          end do
          curves(at, n + 1:, plan) = decisions(linear + 1:)
          curves(at, n + 1:n + linear, plan) = (1 - fraction)*decisions(:linear) &
            + fraction*decisions(linear + 1:2*linear)
          at = at + 1
        end do
      end associate
    end do
  end subroutine sample
end module simulations
