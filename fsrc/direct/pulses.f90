!> Moves the pulses of a bang-bang plan in time, for as long as that pays.
!>
!> A switch that leaves its mesh point is smeared over an interval, which costs a little. Where a
!> pulse's timing hardly matters, that alone makes a minimum, and no indicator sees how much lies
!> beyond it. So the mesh is moved with the pulse, and the problem is solved again.
module pulses
  use attempts, only: attempt_t, begin_attempt, estimated_objective, solver_t
  use central_paths, only: iterating, near_steps, solver_state_t
  use iterates, only: iterate_t
  use junctions, only: find_pulses, junctions_t, move_mesh
  use meshes, only: move_to_point
  use minima, only: point_t
  use platform, only: dp
  use pursuits, only: pursue
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: slide_pulses

  !> Moves are shares of the way to that end of the horizon, and double while they pay.
  real(dp), parameter :: first_share = 0.02_dp, largest_share = 0.3_dp
  !> A move pays if, at its rate, the whole way would gain this share of the tolerance.
  real(dp), parameter :: worthwhile = 0.2_dp
  integer, parameter :: most_pulses = 4, most_moves = 100

contains

  !> Replaces an attempt that has ended in a minimum by any better one. It `has_settled` unless
  !> moves kept paying to the last.
  pure subroutine slide_pulses(model, constants, solver, attempt, trace, has_moved, has_settled)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(inout) :: attempt
    real(dp), intent(inout) :: trace(:, :)
    logical, intent(out) :: has_moved, has_settled
    real(dp), allocatable :: windows(:, :)
    real(dp) :: share
    integer :: move, way, idle
    logical :: pays

    has_moved = .false.
    share = first_share
    way = 0
    idle = 0
    do move = 1, most_moves
      windows = find_pulses(model, attempt%iterate)
      has_settled = idle >= 2*min(size(windows, 2), most_pulses)
      if (has_settled) return
      ! Each pulse has two ways, of which the earlier comes first.
      way = mod(way, 2*min(size(windows, 2), most_pulses))
      call try_move(model, constants, windows(:, way/2 + 1), &
        merge(-share, share, mod(way, 2) == 0), solver, attempt, trace, pays)
      if (pays) then
        has_moved = has_moved .or. share > first_share
        share = min(2*share, largest_share)
        idle = 0
      else if (share > first_share) then
        share = first_share
      else
        idle = idle + 1
        way = way + 1
      end if
    end do
  end subroutine slide_pulses

  pure subroutine try_move(model, constants, window, share, solver, attempt, trace, pays)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), window(2), share
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(inout) :: attempt
    real(dp), intent(inout) :: trace(:, :)
    logical, intent(out) :: pays
    type(iterate_t) :: iterate
    type(attempt_t), allocatable :: moved
    type(point_t) :: unheeded

    iterate = attempt%iterate
    call move_mesh(junctions_t(window, [0, 0], reshape([1.0_dp, 1.0_dp], [1, 2])), &
      [share*merge(window(1), 1 - window(2), share < 0)], iterate%time)
    call move_to_point(model, constants, iterate)
    call begin_attempt(model, constants, iterate, solver_state_t(iterating, near_steps=near_steps, &
      most_iterations=solver%settings%most_iterations/4), solver, moved)
    call pursue(model, constants, solver, moved, unheeded, trace, pays)
    if (pays) pays = estimated_objective(moved) < estimated_objective(attempt) &
      - abs(share)*worthwhile*solver%settings%tolerance*attempt%errors%size*attempt%errors%scale
    if (.not. pays) return
    moved%is_cold_start = attempt%is_cold_start
    call move_alloc(moved, attempt)
  end subroutine try_move
end module pulses
