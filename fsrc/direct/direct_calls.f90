!> The two things that Python asks of the direct solver: optimal plans, and given plans followed.
!> Results go into arrays that the caller has filled with NaN.
module direct_calls
  use agendas, only: block_t
  use attempts, only: allocate_solver, settings_t, solver_t
  use causes, only: cause_iterations, cause_none
  use cold_starts, only: suitable_steps
  use minima, only: best_of, point_t, rival_of
  use plan_groups, only: add_plan, plan_group_t, start_group
  use plan_readings, only: sample_best_plans, solve_nearby
  use platform, only: dp
  use programs, only: widest
  use searches, only: search_block
  use simulations, only: simulate, simulate_accurately, simulation_t
  use transcriptions, only: read_transcription, transcription_t
  implicit none(type, external)
  private
  public :: solve_block, simulate_block

contains

  !> A point's `summary` is its outcomes, its error estimate, its rival's objective, and the
  !> violation of each constraint if it is infeasible. A column of `plans` is an interval's end and
  !> its decisions. An output of size 0 is not wanted.
  pure subroutine solve_block(lists, block, settings, nearby, times, causes, summary, &
    nearby_outcomes, curves, plans, trace, work)
    integer, intent(in) :: lists(:)
    type(block_t), intent(in) :: block
    type(settings_t), intent(in) :: settings
    real(dp), intent(in) :: nearby(:, :, :), times(:)
    integer, intent(out) :: causes(:)
    real(dp), intent(inout) :: summary(:, :), nearby_outcomes(:, :, :), curves(:, :, :)
    real(dp), intent(inout) :: plans(:, :, :), trace(:, :)
    real(dp), intent(out) :: work(4)
    type(transcription_t) :: model
    type(settings_t) :: chosen
    type(solver_t) :: solver
    type(point_t), allocatable :: points(:)
    integer :: i

    call read_transcription(lists, model)
    chosen = settings
    chosen%steps = suitable_steps(model, block%constants(:, block%cold_points(1)), block%trials, &
      settings%steps, settings%most_intervals)
    call allocate_solver(model, chosen, solver)
    allocate (points(size(causes)))
    call search_block(model, block, solver, points, trace)
    work = [solver%iterations, solver%used_lanes, solver%offered_lanes, real(solver%begun, dp)]
    do i = 1, size(points)
      call report(model, points(i), causes(i), summary(:, i), plans(:, :, i))
    end do
    if (size(times) > 0) call sample_best_plans(model, block%constants, points, times, curves)
    if (size(nearby) > 0) call solve_nearby(model, nearby, points, solver, nearby_outcomes)
  end subroutine solve_block

  pure subroutine report(model, point, cause, summary, plan)
    type(transcription_t), intent(in) :: model
    type(point_t), intent(in) :: point
    integer, intent(out) :: cause
    real(dp), intent(inout) :: summary(:), plan(:, :)
    integer :: n

    n = model%n_outcomes
    if (best_of(point) == 0) then
      cause = merge(cause_iterations, point%cause, point%cause == cause_none)
      if (allocated(point%violations)) summary(n + 3:) = point%violations
      return
    end if
    cause = cause_none
    associate (best => point%minima(best_of(point)))
      summary(:n + 1) = [best%outcomes, best%error]
      if (rival_of(point) > 0) summary(n + 2) = point%minima(rival_of(point))%objective
      if (size(plan) == 0) return
      n = size(best%iterate%decisions, 1)
      plan(1, :n) = best%iterate%time(1:)
      plan(2:, :n) = transpose(best%iterate%decisions)
    end associate
  end subroutine report

  !> Follows `plans`, which are laid out as `solve_block` gives them. A point's `summary` is its
  !> outcomes, their largest relative error, and how far each path constraint is passed at most.
  pure subroutine simulate_block(lists, constants, plans, tolerance, most_steps, times, summary, &
    curves)
    integer, intent(in) :: lists(:), most_steps
    real(dp), intent(in) :: constants(:, :), plans(:, :, :), tolerance, times(:)
    real(dp), intent(inout) :: summary(:, :), curves(:, :, :)
    type(transcription_t) :: model
    type(plan_group_t) :: group
    type(simulation_t) :: run
    integer :: first, last, i

    call read_transcription(lists, model)
    do first = 1, size(plans, 3), widest
      last = min(first + widest - 1, size(plans, 3))
      call start_group(model, last - first + 1, size(plans, 2), group)
      do i = first, last
        call add_plan(model, constants(:, i), [0.0_dp, plans(1, :, i)], &
          transpose(plans(2:, :, i)), group)
      end do
      call simulate_accurately(model, 1, most_steps, tolerance, huge(1), .false., group, run)
      do i = 1, group%count
        summary(:, first + i - 1) = [run%outcomes(i, :), run%error(i), &
          run%maxima(i, :model%n_path)/run%sizes(i, :model%n_path), &
          run%outcomes(i, :model%n_terminal)/run%sizes(i, model%n_path + 1:)]
      end do
      if (size(times) > 0) call simulate(model, (run%steps), group, run, times, &
        curves(:, :, first:last))
    end do
  end subroutine simulate_block
end module direct_calls
