!> Moves the pulses of a bang-bang plan in time, for as long as that pays.
!>
!> A switch that leaves its mesh point is smeared over an interval, which costs a little. Where a
!> pulse's timing hardly matters, that alone makes a minimum, and no indicator sees how much lies
!> beyond it. So the mesh is moved with the pulse, and the problem is solved again.
module pulses
  use attempts, only: attempt_t, solver_t
  use junctions, only: find_pulses
  use mesh_moves, only: try_move, worthwhile
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: slide_pulses

  !> Moves are shares of the way to that end of the horizon, and double while they pay.
  real(dp), parameter :: first_share = 0.02_dp, largest_share = 0.3_dp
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
    real(dp) :: share, shift, gain
    integer :: move, way, idle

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
      associate (window => windows(:, way/2 + 1))
        shift = share*merge(-window(1), 1 - window(2), mod(way, 2) == 0)
        ! A move pays if, at its rate, the whole way would be worthwhile.
        call try_move(model, constants, window, [shift, shift], share*worthwhile, solver, attempt, &
          trace, gain)
      end associate
      if (gain > share*worthwhile) then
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
end module pulses
