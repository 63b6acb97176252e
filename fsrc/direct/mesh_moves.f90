!> Tries whether a minimum becomes lower when its switches are moved in time, with the mesh.
module mesh_moves
  use attempts, only: attempt_t, begin_attempt, estimated_objective, solver_t
  use central_paths, only: iterating, near_steps, solver_state_t
  use iterates, only: iterate_t
  use junctions, only: junctions_t, move_mesh
  use meshes, only: move_to_point
  use minima, only: point_t
  use platform, only: dp
  use pursuits, only: pursue
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: try_move, worthwhile

  !> Moves go on while they may gain this share of the tolerance.
  real(dp), parameter :: worthwhile = 0.2_dp

contains

  !> `times` and their `shifts` are shares of the horizon. The `gain` is in tolerances, and is -huge
  !> if there is no minimum. The attempt is replaced if it is above `least_gain`.
  pure subroutine try_move(model, constants, times, shifts, least_gain, solver, attempt, trace, &
    gain)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), times(:), shifts(:), least_gain
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(inout) :: attempt
    real(dp), intent(inout) :: trace(:, :)
    real(dp), intent(out) :: gain
    type(iterate_t) :: iterate
    type(attempt_t), allocatable :: moved
    type(point_t) :: unheeded
    logical :: is_minimum

    iterate = attempt%iterate
    call move_mesh(junctions_t(times, velocities=spread(shifts, 1, 1)), [1.0_dp], iterate%time)
    call move_to_point(model, constants, iterate)
    call begin_attempt(model, constants, iterate, solver_state_t(iterating, near_steps=near_steps, &
      most_iterations=solver%settings%most_iterations/4), solver, moved)
    call pursue(model, constants, solver, moved, unheeded, trace, is_minimum)
    gain = -huge(gain)
    if (is_minimum) gain = (estimated_objective(attempt) - estimated_objective(moved)) &
      /(solver%settings%tolerance*attempt%errors%size*attempt%errors%scale)
    if (.not. gain > least_gain) return
    moved%is_cold_start = attempt%is_cold_start
    call move_alloc(moved, attempt)
  end subroutine try_move
end module mesh_moves
