!> Follows given controls from the initial state, in every lane, with all the model's states.
!> This is where results come from, and where a plan is checked against its constraints.
module simulations
  use model_slots, only: enter_interval, fill_slots, interval_t, set_time
  use platform, only: dp, lanes
  use programs, only: read_outputs, run_program
  use shooting, only: repeats_time, stage_offset, take_stage
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: simulation_t, simulate, simulate_accurately

  type :: simulation_t
    !> RK4 steps on each interval.
    integer :: steps
    real(dp), allocatable :: x(:, :, :), maxima(:, :), outcomes(:, :)
    !> What each path constraint, and then each terminal one, is relative to.
    real(dp), allocatable :: sizes(:, :)
    !> From the run with half the steps: the estimated error of the outcomes, and the largest
    !> relative one of all that is checked.
    real(dp), allocatable :: outcome_errors(:, :)
    real(dp) :: error(lanes)
    !> The fewest steps that were accurate, or 0.
    integer :: enough_steps(lanes) = 0
  end type simulation_t

  !> Halving RK4's step leaves 1/15 of the change as error in the limit; this is twice as much.
  real(dp), parameter :: error_per_change = 1/8.0_dp

contains

  !> Doubles the steps, up to `most_steps` in all, until the lanes that are wanted are accurate.
  !> With `patience`, it stops so many doublings after the first of them is.
  pure subroutine simulate_accurately(model, time, decisions, steps, most_steps, tolerance, &
    is_wanted, slots, run, patience)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), contiguous :: time(:, 0:), decisions(:, :, :)
    integer, intent(in) :: steps, most_steps
    real(dp), intent(in) :: tolerance
    logical, intent(in) :: is_wanted(lanes)
    real(dp), intent(inout), contiguous :: slots(:, :)
    type(simulation_t), intent(out) :: run
    integer, intent(in), optional :: patience
    type(simulation_t) :: coarse
    logical :: is_last
    integer :: waited

    waited = 0
    call simulate(model, time, decisions, steps, slots, coarse)
    do
      call simulate(model, time, decisions, 2*coarse%steps, slots, run)
      is_last = 2*run%steps*size(decisions, 3) > most_steps
      call compare(model, coarse, tolerance, present(patience), run)
      run%enough_steps = coarse%enough_steps
      where (run%enough_steps == 0 .and. run%error <= tolerance) run%enough_steps = run%steps
      if (any(is_wanted .and. run%error <= tolerance)) waited = waited + 1
      if (is_last .or. all(run%error <= tolerance .or. .not. is_wanted)) exit
      if (present(patience)) then
        if (waited > patience) exit
      end if
      coarse = run
    end do
  end subroutine simulate_accurately

  !> States count relative to their largest values, constraints to their sizes, and the other
  !> outcomes to themselves. An outcome may cancel to 0 or be undefined, so once the states have
  !> next to no error left, theirs is all that counts.
  pure subroutine compare(model, coarse, tolerance, is_trial, run)
    type(transcription_t), intent(in) :: model
    type(simulation_t), intent(in) :: coarse
    real(dp), intent(in) :: tolerance
    logical, intent(in) :: is_trial
    type(simulation_t), intent(inout) :: run
    real(dp), dimension(lanes) :: largest, change, state_error, size
    integer :: i, k

    state_error = 0
    do i = 1, model%n_simulated
      largest = tiny(largest)
      change = 0
      do k = 0, ubound(run%x, 3)
        largest = max(largest, abs(run%x(:lanes, i, k)))
        change = worse(change, abs(run%x(:lanes, i, k) - coarse%x(:lanes, i, k)))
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

  !> `curves(time, states then controls, lane)` are set at those ascending `times` that are within
  !> the horizon. At a jump a control has its new value.
  pure subroutine simulate(model, time, decisions, steps, slots, run, times, curves)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), contiguous :: time(:, 0:), decisions(:, :, :)
    integer, intent(in) :: steps
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    type(simulation_t), intent(out) :: run
    real(dp), intent(in), optional :: times(:)
    real(dp), intent(inout), optional :: curves(:, :, :)
    real(dp), dimension(lanes, model%n_simulated) :: x, before_step
    real(dp) :: rates(lanes, model%n_simulated, 4), monitored(lanes, 2*model%n_monitored, 0:1)
    real(dp) :: extents(lanes, model%n_path + model%n_terminal, 3), h(lanes)
    type(interval_t) :: interval
    integer :: k, step, stage, next(lanes)

    associate (n => model%n_simulated, first => model%variable_slot + model%n_controls)
      allocate (run%x(lanes, n, 0:size(decisions, 3)))
      x = slots(:, model%initial_slot + 1:model%initial_slot + n)
      run%x(:, :, 0) = x
      call fill_slots(n, x, first, slots)
      next = 1
      extents(:, :, 1) = huge(x)
      extents(:, :, 2:) = 0
      slots(:, model%maximum_slot + 1:model%maximum_slot + model%n_monitored) = -huge(x)
      do k = 1, size(decisions, 3)
        call enter_interval(model, time(:, k - 1:k), decisions(:, :, k), interval, slots)
        call set_slopes(model, interval%length, decisions(:, :, k), slots)
        call monitor(model, slots, monitored(:, :, 0))
        h = interval%length/steps
        do step = 1, steps
          before_step = x
          do stage = 1, 4
            if (mod(stage, 2) == 0) then
              call set_time(model, interval, (step - 1 + stage_offset(stage))/steps, slots)
            end if
            call run_program(model%rates, slots, repeats_time(step - 1, stage))
            if (present(times)) call read_outputs(model%rates, slots, 0, n, rates(:, :, stage))
            call take_stage(model, n, n, model%rates%outputs, stage, h, before_step, slots, x)
          end do
          call fill_slots(n, x, first, slots)
          call monitor(model, slots, monitored(:, :, mod(step, 2)))
          call raise_maxima(model, h, monitored(:, :, 1 - mod(step, 2)), &
            monitored(:, :, mod(step, 2)), slots)
          if (present(times)) call sample(model, time(:, k - 1), time(:, k), &
            time(:, ubound(time, 2)), decisions(:, :, k), step, steps, before_step, rates, times, &
            next, curves)
        end do
        call fill_slots(n, x, 0, run%x(:, :, k))
        call widen_extents(model, slots, extents)
      end do
    end associate
    run%steps = steps
    run%maxima = slots(:, model%maximum_slot + 1:model%maximum_slot + model%n_monitored)
    call run_program(model%outcomes, slots)
    run%outcomes = slots(:, model%outcomes%outputs)
    ! A limit that passes through 0 must not ask for an exact answer there.
    run%sizes = merge(max(extents(:, :, 1), extents(:, :, 2)/100), extents(:, :, 3), &
      extents(:, :, 2) > 0)
    where (.not. run%sizes > 0) run%sizes = 1
  end subroutine simulate

  pure subroutine set_slopes(model, length, decisions, slots)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: length(lanes), decisions(lanes, model%n_decisions)
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    integer :: j

    do j = 1, model%n_linear
      slots(:, model%slope_slot + j) = &
        (decisions(:, model%n_linear + j) - decisions(:, j))/merge(length, 1.0_dp, length > 0)
    end do
  end subroutine set_slopes

  pure subroutine monitor(model, slots, values)
    type(transcription_t), intent(in) :: model
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    real(dp), intent(out) :: values(lanes, 2*model%n_monitored)

    call run_program(model%monitored, slots)
    call read_outputs(model%monitored, slots, 0, 2*model%n_monitored, values)
  end subroutine monitor

  !> Over a step a quantity is taken as Hermite's cubic g0 + d s + a s**2 + b s**3, whose local
  !> maximum is at s = d/(sqrt(a**2 - 3 b d) - a).
  pure subroutine raise_maxima(model, h, before, after, slots)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: h(lanes)
    real(dp), intent(in), dimension(lanes, model%n_monitored, 2) :: before, after
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    real(dp), dimension(lanes) :: d, a, b, s, top
    integer :: i

    do i = 1, model%n_monitored
      d = h*before(:, i, 2)
      b = d + h*after(:, i, 2) - 2*(after(:, i, 1) - before(:, i, 1))
      a = after(:, i, 1) - before(:, i, 1) - d - b
      s = d/(sqrt(max(a*a - 3*b*d, 0.0_dp)) - a)
      top = merge(before(:, i, 1) + s*(d + s*(a + s*b)), before(:, i, 1), s > 0 .and. s < 1)
      slots(:, model%maximum_slot + i) = worse(worse(top, before(:, i, 1)), &
        worse(after(:, i, 1), slots(:, model%maximum_slot + i)))
    end do
  end subroutine raise_maxima

  !> Keeps the least and the largest size of each limit, and the largest of the other terms.
  pure subroutine widen_extents(model, slots, extents)
    type(transcription_t), intent(in) :: model
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    real(dp), intent(inout) :: extents(lanes, model%n_path + model%n_terminal, 3)
    real(dp), dimension(lanes) :: limit, terms
    integer :: i

    call run_program(model%magnitudes, slots)
    do i = 1, size(extents, 2)
      limit = slots(:, model%magnitudes%outputs(i))
      terms = slots(:, model%magnitudes%outputs(size(extents, 2) + i))
      extents(:, i, 1) = min(extents(:, i, 1), limit)
      extents(:, i, 2) = max(extents(:, i, 2), limit)
      extents(:, i, 3) = merge(terms, extents(:, i, 3), &
        terms > extents(:, i, 3) .and. terms < huge(terms))
    end do
  end subroutine widen_extents

  !> RK4's continuous extension of third order, from the states x at the step's start.
  pure subroutine sample(model, start, finish, horizon, decisions, step, steps, x, rates, times, &
    next, curves)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes) :: start, finish, horizon
    real(dp), intent(in) :: decisions(lanes, model%n_decisions), x(lanes, model%n_simulated)
    real(dp), intent(in) :: rates(lanes, model%n_simulated, 4), times(:)
    integer, intent(in) :: step, steps
    integer, intent(inout) :: next(lanes)
    real(dp), intent(inout) :: curves(:, :, :)
    real(dp) :: fraction, s, weights(4)
    integer :: lane

    associate (n => model%n_simulated, linear => model%n_linear)
      do lane = 1, lanes
        if (finish(lane) <= start(lane)) cycle
        do while (next(lane) <= size(times))
          if (times(next(lane)) > finish(lane)) exit
          if (times(next(lane)) >= finish(lane) .and. finish(lane) < horizon(lane)) exit
          fraction = (times(next(lane)) - start(lane))/(finish(lane) - start(lane))
          s = fraction*steps - (step - 1)
          if (s > 1) exit
          weights = [s*(1 + s*(2*s/3 - 1.5_dp)), s*s*(1 - 2*s/3), s*s*(1 - 2*s/3), &
            s*s*(2*s/3 - 0.5_dp)]*(finish(lane) - start(lane))/steps
          curves(next(lane), :n, lane) = x(lane, :) + matmul(rates(lane, :, :), weights)
          curves(next(lane), n + 1:, lane) = decisions(lane, linear + 1:)
          curves(next(lane), n + 1:n + linear, lane) = (1 - fraction)*decisions(lane, :linear) &
            + fraction*decisions(lane, linear + 1:2*linear)
          next(lane) = next(lane) + 1
        end do
      end do
    end associate
  end subroutine sample
end module simulations
