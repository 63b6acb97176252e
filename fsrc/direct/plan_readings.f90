!> What is read off each point's best plan once the search is over: its curves, and its outcomes
!> at slightly different parameters, from which Python forms difference quotients.
module plan_readings
  use attempts, only: attempt_t, begin_attempt, converge, solver_t
  use central_paths, only: iterating, optimal, solver_state_t
  use discrete_problems, only: unload_iterate
  use iterates, only: iterate_t
  use meshes, only: move_to_point
  use minima, only: best_of, point_t
  use plan_groups, only: add_plan, plan_group_t, start_group
  use platform, only: dp
  use programs, only: widest
  use simulations, only: simulate, simulation_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: sample_best_plans, solve_nearby

contains

  !> `curves` is (time, state or control, point).
  pure subroutine sample_best_plans(model, constants, points, times, curves)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :), times(:)
    type(point_t), intent(in) :: points(:)
    real(dp), intent(inout) :: curves(:, :, :)
    integer, allocatable :: solved(:)
    real(dp), allocatable :: sampled(:, :, :)
    type(iterate_t) :: plans(widest)
    type(simulation_t) :: run
    integer :: first, i, steps

    allocate (solved, source=solved_points(points))
    do first = 1, size(solved), widest
      associate (chosen => solved(first:min(first + widest - 1, size(solved))))
        steps = 0
        do i = 1, size(chosen)
          associate (best => points(chosen(i))%minima(best_of(points(chosen(i)))))
            steps = max(steps, best%simulation_steps)
            plans(i)%time = best%iterate%time
            plans(i)%decisions = best%iterate%decisions
          end associate
        end do
        sampled = curves(:, :, chosen)
        call simulate_plans(model, constants(:, chosen), plans, steps, run, times, sampled)
        curves(:, :, chosen) = sampled
      end associate
    end do
  end subroutine sample_best_plans

  !> Solves again with `constants(:, variant, point)`. Mesh, barrier parameter and steps stay, so
  !> that their errors cancel in a difference.
  pure subroutine solve_nearby(model, constants, points, solver, outcomes)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :, :)
    type(point_t), intent(in) :: points(:)
    type(solver_t), intent(inout) :: solver
    real(dp), intent(inout) :: outcomes(:, :, :)
    integer, allocatable :: solved(:)
    type(iterate_t) :: plans(widest)
    type(simulation_t) :: run
    real(dp) :: own_constants(model%n_constants, widest)
    logical :: is_solved(widest), has_pinned_peak(widest)
    integer :: first, count, i, steps, chosen(widest), variants(widest)

    allocate (solved, source=solved_points(points))
    ! A group's plans are even in number, so the two variants of a quotient share their steps.
    do first = 0, size(solved)*size(constants, 2) - 1, widest
      count = min(widest, size(solved)*size(constants, 2) - first)
      steps = 0
      do i = 1, count
        chosen(i) = solved((first + i - 1)/size(constants, 2) + 1)
        variants(i) = mod(first + i - 1, size(constants, 2)) + 1
        own_constants(:, i) = constants(:, variants(i), chosen(i))
        associate (best => points(chosen(i))%minima(best_of(points(chosen(i)))))
          steps = max(steps, best%simulation_steps)
          plans(i) = best%iterate
          call solve_exactly(model, own_constants(:, i), solver, plans(i), is_solved(i))
          ! Such a jump would not follow the parameters.
          if (best%has_pinned_jumps) is_solved(i) = .false.
          has_pinned_peak(i) = best%has_pinned_peak
        end associate
      end do
      call simulate_plans(model, own_constants(:, :count), plans, steps, run)
      do i = 1, count
        if (.not. is_solved(i)) cycle
        associate (nearby => outcomes(:, variants(i), chosen(i)), objective => model%n_terminal + 1)
          ! Nor would a pinned peak follow them, but the objective is flat in its time.
          nearby(objective) = run%outcomes(i, objective)
          if (.not. has_pinned_peak(i)) nearby = run%outcomes(i, :)
        end associate
      end do
    end do
  end subroutine solve_nearby

  pure subroutine solve_exactly(model, constants, solver, iterate, is_solved)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(solver_t), intent(inout) :: solver
    type(iterate_t), intent(inout) :: iterate
    logical, intent(out) :: is_solved
    type(attempt_t), allocatable :: attempt
    real(dp) :: no_trace(1, 0)

    call move_to_point(model, constants, iterate)
    call begin_attempt(model, constants, iterate, solver_state_t(iterating, &
      exact_barrier=iterate%barrier, most_iterations=solver%settings%most_iterations/2), solver, &
      attempt)
    call converge(model, solver, attempt, no_trace)
    call unload_iterate(solver%problem, iterate)
    is_solved = attempt%state%outcome == optimal
  end subroutine solve_exactly

  pure function solved_points(points) result(solved)
    type(point_t), intent(in) :: points(:)
    integer, allocatable :: solved(:)
    integer :: i

    solved = pack([(i, i=1, size(points))], [(best_of(points(i)) > 0, i=1, size(points))])
  end function solved_points

  !> Simulates as many of the plans as there are columns of constants.
  pure subroutine simulate_plans(model, constants, plans, steps, run, times, curves)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :)
    type(iterate_t), intent(in) :: plans(:)
    integer, intent(in) :: steps
    type(simulation_t), intent(out) :: run
    real(dp), intent(in), optional :: times(:)
    real(dp), intent(inout), optional :: curves(:, :, :)
    type(plan_group_t) :: group
    integer :: i

    call start_group(model, size(constants, 2), &
      maxval([(size(plans(i)%decisions, 1), i=1, size(constants, 2))]), group)
    do i = 1, group%count
      call add_plan(model, constants(:, i), plans(i)%time, plans(i)%decisions, group)
    end do
    call simulate(model, steps, group, run, times, curves)
  end subroutine simulate_plans
end module plan_readings
