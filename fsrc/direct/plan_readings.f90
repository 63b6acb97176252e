!> What is read off each point's best plan once the search is over: its curves, and its outcomes
!> at slightly different parameters, from which Python forms difference quotients.
module plan_readings
  use central_paths, only: iterating, lane_state_t, optimal
  use iterates, only: iterate_t
  use lane_solvers, only: advance_lanes, begin_lane, solver_t
  use meshes, only: move_to_point
  use minima, only: best_of, point_t
  use platform, only: dp, lanes
  use simulations, only: simulate, simulation_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: sample_best_plans, solve_nearby

contains

  !> `curves` is (time, state or control, point).
  pure subroutine sample_best_plans(model, constants, points, times, solver, curves)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :), times(:)
    type(point_t), intent(in) :: points(:)
    type(solver_t), intent(inout) :: solver
    real(dp), intent(inout) :: curves(:, :, :)
    integer, allocatable :: solved(:)
    real(dp), allocatable :: sampled(:, :, :)
    type(simulation_t) :: run
    integer :: first, lane, steps, group(lanes)

    allocate (solved, source=solved_points(points))
    do first = 1, size(solved), lanes
      group = solved([(min(lane, size(solved)), lane=first, first + lanes - 1)])
      call load_best(model, constants(:, group), points, group, solver, steps)
      sampled = curves(:, :, group)
      call simulate_batch(model, steps, solver, run, times, sampled)
      do lane = 1, lanes
        curves(:, :, group(lane)) = sampled(:, :, lane)
      end do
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
    type(simulation_t) :: run
    real(dp) :: lane_constants(model%n_constants, lanes), no_trace(1, 0)
    integer :: first, lane, steps, at, group(lanes), variants(lanes)

    allocate (solved, source=solved_points(points))
    ! Lanes are even in number, so the two variants of a quotient share their steps.
    do first = 0, size(solved)*size(constants, 2) - 1, lanes
      do lane = 1, lanes
        at = min(first + lane, size(solved)*size(constants, 2)) - 1
        group(lane) = solved(at/size(constants, 2) + 1)
        variants(lane) = mod(at, size(constants, 2)) + 1
        lane_constants(:, lane) = constants(:, variants(lane), group(lane))
      end do
      call load_best(model, lane_constants, points, group, solver, steps)
      do while (any(solver%states%outcome == iterating))
        call advance_lanes(model, solver, no_trace)
      end do
      call simulate_batch(model, steps, solver, run)
      do lane = 1, lanes
        if (solver%states(lane)%outcome == optimal) then
          outcomes(:, variants(lane), group(lane)) = run%outcomes(lane, :)
        end if
      end do
    end do
  end subroutine solve_nearby

  pure function solved_points(points) result(solved)
    type(point_t), intent(in) :: points(:)
    integer, allocatable :: solved(:)
    integer :: i

    solved = pack([(i, i=1, size(points))], [(best_of(points(i)) > 0, i=1, size(points))])
  end function solved_points

  pure subroutine load_best(model, constants, points, group, solver, steps)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:, :)
    type(point_t), intent(in) :: points(:)
    integer, intent(in) :: group(lanes)
    type(solver_t), intent(inout) :: solver
    integer, intent(out) :: steps
    type(iterate_t) :: iterate
    integer :: lane

    steps = 0
    do lane = 1, lanes
      associate (best => points(group(lane))%minima(best_of(points(group(lane)))))
        steps = max(steps, best%simulation_steps)
        iterate = best%iterate
        call move_to_point(model, constants(:, lane), iterate)
        if (size(iterate%decisions, 2) > solver%settings%most_intervals) then
          call begin_lane(model, constants(:, lane), best%iterate, lane_state_t(), lane, solver)
        else
          call begin_lane(model, constants(:, lane), iterate, lane_state_t(iterating, &
            exact_barrier=iterate%barrier, most_iterations=solver%settings%most_iterations/2), &
            lane, solver)
        end if
      end associate
    end do
  end subroutine load_best

  pure subroutine simulate_batch(model, steps, solver, run, times, curves)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: steps
    type(solver_t), intent(inout) :: solver
    type(simulation_t), intent(out) :: run
    real(dp), intent(in), optional :: times(:)
    real(dp), intent(inout), optional :: curves(:, :, :)

    associate (batch => solver%batch)
      call simulate(model, batch%time(:, :batch%n), batch%current%decisions(:, :, :batch%n), &
        steps, batch%shot%slots, run, times, curves)
    end associate
  end subroutine simulate_batch
end module plan_readings
