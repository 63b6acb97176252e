!> The state of the interior-point method: for one problem, and for a batch with one per lane.
!>
!> Every inequality has a slack and a multiplier, which form a *pair*. The pairs of interval k are
!> those of the decisions' lower bounds, of their upper bounds, of the rows' slacks s, and of the
!> rows' excesses e, where a row is a constraint g at one time and g + s - e = 0. Interval 0 holds
!> the terminal rows. Multipliers are densities: each pair has a quadrature weight.
module iterates
  use platform, only: dp, lanes
  use shooting, only: allocate_shot, shot_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: iterate_t, primal_t, batch_t, allocate_batch, load_lane, unload_lane, fit_batch
  public :: objective_scale, period_of

  type :: iterate_t
    real(dp), allocatable :: time(:), x(:, :), costate(:, :), decisions(:, :)
    real(dp), allocatable :: slack(:, :), multiplier(:, :)
    !> The c of each state's coordinate; and the scales of the rows, then of the objective.
    real(dp), allocatable :: coordinate_scale(:), scales(:)
    !> The barrier parameter mu, and the penalty rho on each excess.
    real(dp) :: barrier, penalty
    !> Equal for iterates whose meshes differ only by moving their points, and whose scales agree.
    integer :: lineage = 0
  end type iterate_t

  !> Primal values, and the problem's functions there.
  type :: primal_t
    real(dp), allocatable :: x(:, :, :), decisions(:, :, :), slack(:, :, :)
    !> z(x(end of interval k)) - z(x_k), and g of each row.
    real(dp), allocatable :: defect(:, :, :), rows(:, :, :)
    real(dp) :: running_cost(lanes), terminal_cost(lanes)
  end type primal_t

  type :: batch_t
    !> RK4 steps on an interval; an even number.
    integer :: steps
    real(dp) :: tolerance
    !> The intervals of each lane, and of the batch. Shorter meshes end in intervals of length 0.
    integer :: counts(lanes) = 0, n = 0
    real(dp), allocatable :: time(:, :), coordinate_scale(:, :), low(:, :), high(:, :)
    !> 1 where a decision is taken anew on an interval, and 0 where it is carried over.
    real(dp), allocatable :: is_free(:, :, :)
    type(primal_t), allocatable :: current, trial
    real(dp), allocatable :: costate(:, :, :), multiplier(:, :, :), weight(:, :, :)
    real(dp) :: barrier(lanes), penalty(lanes)
    !> A scaled objective below this counts as 0.
    real(dp) :: negligible_objective(lanes)
    !> An iterate of lineage 0 starts a new one when it is loaded.
    integer :: lineage(lanes) = 0, lineages = 0
    type(shot_t) :: shot
  end type batch_t

  !> An objective is 0 if it is below this share of its scale, where rounding begins to show, and
  !> also below this value. Wide bounds can make the scale absurd, so neither suffices alone.
  real(dp), parameter :: negligible_share = 1.0e-10_dp, negligible_value = 1.0e-7_dp
  !> Simpson's rule, for the rows at the start, the middle and the end of an interval.
  real(dp), parameter :: row_weights(0:2) = [1, 4, 1]/6.0_dp

contains

  pure subroutine allocate_batch(model, tolerance, steps, n, batch)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: tolerance
    integer, intent(in) :: steps, n
    type(batch_t), intent(out) :: batch

    batch%steps = steps
    batch%tolerance = tolerance
    allocate (batch%current)
    allocate (batch%current%x(lanes, model%n_states, 0:n), &
      batch%current%decisions(lanes, model%n_decisions, n), &
      batch%current%slack(lanes, model%n_pairs, 0:n), &
      batch%current%defect(lanes, model%n_states, n), batch%current%rows(lanes, model%n_rows, 0:n))
    allocate (batch%trial)
    allocate (batch%trial%x, batch%costate, mold=batch%current%x)
    allocate (batch%trial%decisions, batch%is_free, mold=batch%current%decisions)
    allocate (batch%trial%slack, batch%multiplier, batch%weight, mold=batch%current%slack)
    allocate (batch%trial%defect, mold=batch%current%defect)
    allocate (batch%trial%rows, mold=batch%current%rows)
    allocate (batch%time(lanes, 0:n), batch%coordinate_scale(lanes, model%n_states), &
      batch%low(lanes, model%n_decisions), batch%high(lanes, model%n_decisions))
    call allocate_shot(model, steps, batch%shot)
  end subroutine allocate_batch

  !> The control that a decision belongs to.
  elemental integer function control_of(model, decision)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: decision

    control_of = merge(decision, decision - model%n_linear, decision <= model%n_linear)
  end function control_of

  !> How many whole periods of a held control lie before a time.
  pure integer function period_of(model, constants, held, time)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), time
    integer, intent(in) :: held

    period_of = int(time/constants(model%period_slot + held))
  end function period_of

  !> Puts an iterate into a lane, at the parameters that `constants` stand for.
  pure subroutine load_lane(model, constants, iterate, lane, batch)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    integer, intent(in) :: lane
    type(batch_t), intent(inout) :: batch
    integer :: n, k, other

    n = size(iterate%decisions, 2)
    if (batch%n > 0) then
      do other = 1, lanes
        if (other /= lane) call pad_lane(model, other, batch%n, n, batch)
      end do
    end if
    batch%n = max(batch%n, n)
    batch%counts(lane) = n
    batch%time(lane, :n) = iterate%time
    batch%current%x(lane, :, :n) = iterate%x
    batch%current%x(lane, :, 0) = &
      constants(model%initial_slot + 1:model%initial_slot + model%n_states)
    batch%current%decisions(lane, :, :n) = iterate%decisions
    batch%current%slack(lane, :, :n) = iterate%slack
    batch%costate(lane, :, :n) = iterate%costate
    batch%multiplier(lane, :, :n) = iterate%multiplier
    batch%coordinate_scale(lane, :) = iterate%coordinate_scale
    batch%barrier(lane) = iterate%barrier
    batch%penalty(lane) = iterate%penalty
    batch%negligible_objective(lane) = &
      min(negligible_share, negligible_value/iterate%scales(size(iterate%scales)))
    if (iterate%lineage == 0) batch%lineages = batch%lineages + 1
    batch%lineage(lane) = merge(batch%lineages, iterate%lineage, iterate%lineage == 0)
    do k = 1, model%n_decisions
      batch%low(lane, k) = constants(model%low_slot + control_of(model, k))
      batch%high(lane, k) = constants(model%high_slot + control_of(model, k))
    end do
    batch%shot%slots(lane, :model%n_constants) = constants
    batch%shot%slots(lane, model%scale_slot + 1:model%scale_slot + size(iterate%scales)) = &
      1/iterate%scales
    call set_weights(model, constants, iterate%time, lane, batch)
    call pad_lane(model, lane, n, batch%n, batch)
  end subroutine load_lane

  pure subroutine set_weights(model, constants, time, lane, batch)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), time(0:)
    integer, intent(in) :: lane
    type(batch_t), intent(inout) :: batch
    real(dp) :: unit(model%n_pairs)
    integer :: period(model%n_held), now, j, k, part

    associate (m => model%n_decisions, r => model%n_rows, linear => 2*model%n_linear)
      unit = 0
      unit(2*m + 1:2*m + model%n_terminal) = 1
      unit(2*m + r + 1:) = unit(2*m + 1:2*m + r)
      batch%weight(lane, :, 0) = unit
      unit = 0
      do j = 1, m
        if (batch%low(lane, j) > -huge(unit)) unit(j) = merge(0.5_dp, 1.0_dp, j <= linear)
        if (batch%high(lane, j) < huge(unit)) unit(m + j) = merge(0.5_dp, 1.0_dp, j <= linear)
      end do
      do part = 0, 2
        unit(2*m + part*model%n_path + 1:2*m + (part + 1)*model%n_path) = row_weights(part)
      end do
      unit(2*m + r + 1:) = unit(2*m + 1:2*m + r)
      period = -1
      do k = 1, ubound(time, 1)
        batch%weight(lane, :, k) = unit*((time(k) - time(k - 1))/time(ubound(time, 1)))
        batch%is_free(lane, :linear, k) = 1
        do j = 1, model%n_held
          now = period_of(model, constants, j, (time(k - 1) + time(k))/2)
          batch%is_free(lane, linear + j, k) = merge(1, 0, now /= period(j))
          period(j) = now
        end do
      end do
    end associate
  end subroutine set_weights

  !> Continues a lane from interval `last` to interval `n` with intervals of length 0.
  pure subroutine pad_lane(model, lane, last, n, batch)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: lane, last, n
    type(batch_t), intent(inout) :: batch
    integer :: k

    associate (now => batch%current, linear => model%n_linear)
      do k = last + 1, n
        batch%time(lane, k) = batch%time(lane, last)
        now%x(lane, :, k) = now%x(lane, :, last)
        now%decisions(lane, :, k) = now%decisions(lane, :, last)
        now%decisions(lane, :linear, k) = now%decisions(lane, linear + 1:2*linear, last)
        now%slack(lane, :, k) = 1
        batch%costate(lane, :, k) = batch%costate(lane, :, last)
        batch%multiplier(lane, :, k) = 1
        batch%weight(lane, :, k) = 0
        batch%is_free(lane, :, k) = 0
      end do
    end associate
  end subroutine pad_lane

  !> Shortens the batch to the longest mesh of a lane that is in use.
  pure subroutine fit_batch(in_use, batch)
    logical, intent(in) :: in_use(lanes)
    type(batch_t), intent(inout) :: batch

    if (any(in_use)) batch%n = maxval(batch%counts, in_use)
  end subroutine fit_batch

  pure subroutine unload_lane(model, batch, lane, iterate)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: lane
    type(iterate_t), intent(out) :: iterate
    integer :: n

    n = batch%counts(lane)
    allocate (iterate%time(0:n), source=batch%time(lane, :n))
    allocate (iterate%x(model%n_states, 0:n), source=batch%current%x(lane, :, :n))
    allocate (iterate%costate(model%n_states, 0:n), source=batch%costate(lane, :, :n))
    allocate (iterate%slack(model%n_pairs, 0:n), source=batch%current%slack(lane, :, :n))
    allocate (iterate%multiplier(model%n_pairs, 0:n), source=batch%multiplier(lane, :, :n))
    iterate%decisions = batch%current%decisions(lane, :, :n)
    iterate%coordinate_scale = batch%coordinate_scale(lane, :)
    iterate%scales = 1/batch%shot%slots(lane, &
      model%scale_slot + 1:model%scale_slot + model%n_path + model%n_terminal + 1)
    iterate%barrier = batch%barrier(lane)
    iterate%penalty = batch%penalty(lane)
    iterate%lineage = batch%lineage(lane)
  end subroutine unload_lane

  !> What a lane's objective is divided by in the discrete problem.
  pure real(dp) function objective_scale(model, batch, lane)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: lane

    objective_scale = &
      1/batch%shot%slots(lane, model%scale_slot + model%n_path + model%n_terminal + 1)
  end function objective_scale
end module iterates
