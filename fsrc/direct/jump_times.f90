!> Finds the best times for pinned jumps, by searches along lines that need no derivatives. A
!> pinned peak is moved like one of them.
!>
!> The times often lie in a narrow valley, as where a pulse must keep a budget. Its direction is
!> found as by Powell: one jump is moved, and those beside it are set to their best times again.
module jump_times
  use attempts, only: attempt_t, solver_t
  use mesh_moves, only: try_move, worthwhile
  use pinned_jumps, only: find_pinned_jumps
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: time_jumps

  type :: timed_t
    type(attempt_t), allocatable :: attempt
    real(dp), allocatable :: times(:)
    !> What has been gained so far, in tolerances.
    real(dp) :: gain = 0
    !> Whether even the least shift has led to no minimum or to a far one, which shows nothing.
    logical :: is_stuck = .false.
  end type timed_t

  !> Shifts are shares of the horizon.
  real(dp), parameter :: first_shift = 0.01_dp, least_shift = 1.0e-7_dp, largest_shift = 0.3_dp
  !> The search may take so many times the iterations of a start. With half as many, almost one
  !> in a hundred random points of `ages` ran out of them.
  integer, parameter :: patience = 60
  !> More jumps than this belong to a control that would best switch ever faster.
  integer, parameter :: most_jumps = 8

contains

  !> Replaces an attempt that has ended in a minimum by any better one. It `has_settled` once a turn
  !> of each jump has gained next to nothing.
  pure subroutine time_jumps(model, constants, solver, attempt, trace, has_jumps, has_settled)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(inout) :: attempt
    real(dp), intent(inout) :: trace(:, :)
    logical, intent(out) :: has_jumps, has_settled
    type(timed_t) :: best
    real(dp), allocatable :: valley(:)
    real(dp) :: last
    integer :: jump, idle

    call move_alloc(attempt, best%attempt)
    call find_times(model, solver, best)
    jump = 0
    idle = 0
    last = solver%iterations + patience*solver%settings%most_iterations
    do
      has_settled = solver%iterations < last .and. size(best%times) <= most_jumps
      if (idle >= size(best%times) .or. .not. has_settled) exit
      jump = mod(jump, size(best%times)) + 1
      best%gain = 0
      call search_line(model, constants, alone(jump, best%times), solver, best, last, trace)
      call find_valley(model, constants, jump, best, solver, last, trace, valley)
      call search_line(model, constants, valley, solver, best, last, trace)
      idle = merge(0, idle + 1, best%gain > worthwhile/4)
    end do
    has_settled = has_settled .and. .not. best%is_stuck
    has_jumps = size(best%times) > merge(1, 0, best%attempt%pinned_peak > 0)
    call move_alloc(best%attempt, attempt)
  end subroutine time_jumps

  !> The direction in which one jump moves alone.
  pure function alone(jump, times) result(direction)
    integer, intent(in) :: jump
    real(dp), intent(in) :: times(:)
    real(dp) :: direction(size(times))
    integer :: i

    direction = [(merge(1, 0, i == jump), i=1, size(times))]
  end function alone

  !> It is empty if there is one jump, or if their number changes.
  pure subroutine find_valley(model, constants, jump, best, solver, last, trace, valley)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    integer, intent(in) :: jump
    type(timed_t), intent(inout) :: best
    type(solver_t), intent(inout) :: solver
    real(dp), intent(in) :: last
    real(dp), intent(inout) :: trace(:, :)
    real(dp), allocatable, intent(out) :: valley(:)
    type(timed_t) :: probe
    real(dp) :: gain
    integer :: side

    allocate (valley(0))
    if (size(best%times) < max(2, jump)) return
    probe = best
    do side = -1, 1, 2
      call move(model, constants, side*first_shift*alone(jump, best%times), -huge(gain), solver, &
        probe, trace, gain)
      if (gain > -huge(gain)) exit
    end do
    do side = max(jump - 1, 1), min(jump + 1, size(best%times))
      if (side == jump) cycle
      call search_line(model, constants, alone(side, best%times), solver, probe, last, trace)
    end do
    if (size(probe%times) == size(best%times)) valley = probe%times - best%times
    if (probe%gain > best%gain) best = probe
  end subroutine find_valley

  !> Shifts double while they pay, and else shrink until the objective hardly rises on either side.
  !> No move begins after the solver's `last` iteration.
  pure subroutine search_line(model, constants, direction, solver, timed, last, trace)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), direction(:)
    type(solver_t), intent(inout) :: solver
    type(timed_t), intent(inout) :: timed
    real(dp), intent(in) :: last
    real(dp), intent(inout) :: trace(:, :)
    real(dp) :: shift, gains(2)
    integer :: side

    if (.not. any(abs(direction) > 0)) return
    shift = first_shift
    do while (size(timed%times) == size(direction) .and. solver%iterations < last)
      do side = 1, 2
        ! A move pays if, at its rate, the whole horizon would be worthwhile.
        call move(model, constants, shift*direction/maxval(abs(direction)), worthwhile*abs(shift), &
          solver, timed, trace, gains(side))
        if (gains(side) > worthwhile*abs(shift)) exit
        shift = -shift
      end do
      if (side <= 2) then
        shift = sign(min(2*abs(shift), largest_shift), shift)
      else if (minval(gains) < -worthwhile .and. abs(shift) > least_shift) then
        shift = shift/4
      else
        if (minval(gains) < -worthwhile) timed%is_stuck = .true.
        exit
      end if
    end do
  end subroutine search_line

  pure subroutine move(model, constants, shifts, least_gain, solver, timed, trace, gain)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), shifts(:), least_gain
    type(solver_t), intent(inout) :: solver
    type(timed_t), intent(inout) :: timed
    real(dp), intent(inout) :: trace(:, :)
    real(dp), intent(out) :: gain
    real(dp) :: reach

    ! The mesh stays as it is far from the jumps, so that the same rows stay active there.
    reach = max(10*maxval(abs(shifts)), 3*first_shift)
    call try_move(model, constants, [max(timed%times(1) - reach, 0.0_dp), timed%times, &
      min(timed%times(size(shifts)) + reach, 1.0_dp)], [0.0_dp, shifts, 0.0_dp], least_gain, &
      solver, timed%attempt, trace, gain)
    if (.not. gain > least_gain) return
    timed%gain = timed%gain + gain
    if (gain > worthwhile/4) timed%is_stuck = .false.
    call find_times(model, solver, timed)
  end subroutine move

  pure subroutine find_times(model, solver, timed)
    type(transcription_t), intent(in) :: model
    type(solver_t), intent(inout) :: solver
    type(timed_t), intent(inout) :: timed

    call find_pinned_jumps(model, timed%attempt, solver%problem, timed%times)
    associate (peak => timed%attempt%pinned_peak)
      if (peak > 0) timed%times = &
        [pack(timed%times, timed%times < peak), peak, pack(timed%times, timed%times > peak)]
    end associate
  end subroutine find_times
end module jump_times
