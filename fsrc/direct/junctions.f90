!> Moves a mesh along with a plan's junctions: the times at which a bound or a path constraint
!> becomes active or inactive.
!>
!> An interior-point method needs several iterations for each row that a junction crosses. If the
!> mesh moves with the junctions from one point to the next, the same rows stay active, and the
!> refined parts stay where they are needed. Each junction's derivative by the parameters is learnt
!> on the way, by Broyden's update.
module junctions
  use iterates, only: iterate_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: junctions_t, find_junctions, find_pulses, learn_velocities, move_mesh

  type :: junctions_t
    !> As shares of the horizon, ascending.
    real(dp), allocatable :: times(:)
    !> The pair that becomes active; minus the one that becomes inactive; or 0 for a switch day.
    integer, allocatable :: kinds(:)
    !> (parameter, junction).
    real(dp), allocatable :: velocities(:, :)
  end type junctions_t

  !> The slacks that mark a junction. A third or ten times as much took more iterations.
  real(dp), parameter :: bound_level = 2.0e-2_dp, row_level = 1.0e-3_dp
  !> A control without curvature of its own jumps, and is best timed part of the way up.
  real(dp), parameter :: jump_level = 0.4_dp
  !> A junction's time is noisy, as it lies between two rows.
  real(dp), parameter :: learning_rate = 0.7_dp
  !> No interval is stretched or shrunk by more than this share.
  real(dp), parameter :: most_stretch = 0.3_dp
  !> A junction that is further than this share of the horizon from where it was expected is new.
  real(dp), parameter :: farthest_match = 0.05_dp

contains

  !> A junction is where a slack crosses a small level, as that moves smoothly with the parameters.
  pure subroutine find_junctions(model, constants, iterate, n_parameters, found)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    integer, intent(in) :: n_parameters
    type(junctions_t), intent(out) :: found
    real(dp) :: level
    integer :: j, side, n

    n = ubound(iterate%time, 1)
    allocate (found%times(0), found%kinds(0))
    ! A held control changes on fixed days, so its mesh cannot move.
    if (model%n_held == model%n_peak_bounds) then
      do j = 1, model%n_switches
        call insert(constants(model%switch_day_slot + j)/iterate%time(n), 0, found)
      end do
      do j = 1, model%n_linear
        level = merge(jump_level, bound_level, jumps(model, j))
        do side = 0, model%n_decisions, model%n_decisions
          call add_crossings(iterate, side + [j, j + model%n_linear], level, found)
        end do
      end do
      do j = 2*model%n_decisions + 1, 2*model%n_decisions + model%n_path
        call add_crossings(iterate, j + [0, 1, 2]*model%n_path, row_level, found)
      end do
    end if
    allocate (found%velocities(n_parameters, size(found%times)), source=0.0_dp)
  end subroutine find_junctions

  !> Whether a linear control has no curvature of its own.
  pure logical function jumps(model, j)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: j

    associate (pattern => model%dynamics%hessian_pattern)
      jumps = all(pattern%columns(pattern%first(j):pattern%first(j + 1) - 1) /= j)
    end associate
  end function jumps

  !> Each column holds the shares of the horizon at which a control that jumps leaves a bound, and
  !> at which it comes back to it.
  pure function find_pulses(model, iterate) result(windows)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: iterate
    real(dp), allocatable :: windows(:, :), ends(:)
    type(junctions_t) :: found
    integer :: i, j, side

    allocate (ends(0))
    do j = 1, model%n_linear
      do side = 0, merge(model%n_decisions, -1, jumps(model, j)), model%n_decisions
        found%times = [real(dp) ::]
        found%kinds = [integer ::]
        call add_crossings(iterate, side + [j, j + model%n_linear], jump_level, found)
        do i = 2, size(found%times)
          if (found%kinds(i) > 0) ends = [ends, found%times(i - 1:i)]
        end do
      end do
    end do
    windows = reshape(ends, [2, size(ends)/2])
  end function find_pulses

  !> `pairs` are those of one inequality at equally spaced times of an interval.
  pure subroutine add_crossings(iterate, pairs, level, found)
    type(iterate_t), intent(in) :: iterate
    integer, intent(in) :: pairs(:)
    real(dp), intent(in) :: level
    type(junctions_t), intent(inout) :: found
    real(dp) :: above, last_above, time
    integer :: k, part

    last_above = iterate%slack(1, pairs(1)) - level
    do k = 1, ubound(iterate%time, 1)
      do part = 1, size(pairs)
        above = iterate%slack(k, pairs(part)) - level
        if (above > 0 .neqv. last_above > 0) then
          time = (iterate%time(k) - iterate%time(k - 1)) &
            *max(part - 1 - above/(above - last_above), 0.0_dp)/(size(pairs) - 1)
          call insert((iterate%time(k - 1) + time)/iterate%time(ubound(iterate%time, 1)), &
            merge(-pairs(1), pairs(1), above > 0), found)
        end if
        last_above = above
      end do
    end do
  end subroutine add_crossings

  pure subroutine insert(time, kind, found)
    real(dp), intent(in) :: time
    integer, intent(in) :: kind
    type(junctions_t), intent(inout) :: found
    integer :: before

    if (time <= 0 .or. time >= 1) return
    before = count(found%times < time)
    found%times = [found%times(:before), time, found%times(before + 1:)]
    found%kinds = [found%kinds(:before), kind, found%kinds(before + 1:)]
  end subroutine insert

  !> With the parameters' step d, a junction's velocity v gains a share of
  !> (its movement - v.d) d/(d.d). A new junction takes the velocity of the nearest old one.
  pure subroutine learn_velocities(old, step, new)
    type(junctions_t), intent(in) :: old
    real(dp), intent(in) :: step(:)
    type(junctions_t), intent(inout) :: new
    real(dp) :: missed(size(old%times))
    integer :: j, same

    if (size(old%times) == 0) return
    do j = 1, size(new%times)
      missed = new%times(j) - old%times - matmul(step, old%velocities)
      same = minloc(abs(missed), 1, old%kinds == new%kinds(j) .and. abs(missed) < farthest_match)
      if (same == 0) then
        new%velocities(:, j) = old%velocities(:, minloc(abs(missed), 1))
      else
        new%velocities(:, j) = old%velocities(:, same) &
          + learning_rate*missed(same)*step/max(sum(step**2), tiny(step))
      end if
    end do
  end subroutine learn_velocities

  !> Shifts each junction as predicted, and the mesh points between two junctions in proportion.
  pure subroutine move_mesh(known, step, time)
    type(junctions_t), intent(in) :: known
    real(dp), intent(in) :: step(:)
    real(dp), intent(inout) :: time(0:)
    real(dp), dimension(0:size(known%times) + 1) :: at, shift
    integer :: j, k

    at = [0.0_dp, known%times, 1.0_dp]*time(ubound(time, 1))
    shift = [0.0_dp, matmul(step, known%velocities), 0.0_dp]*time(ubound(time, 1))
    do j = 1, size(known%times)
      shift(j) = limited(shift(j), shift(j - 1), at(j) - at(j - 1))
    end do
    do j = size(known%times), 1, -1
      shift(j) = limited(shift(j), shift(j + 1), at(j + 1) - at(j))
    end do
    j = 1
    do k = 1, ubound(time, 1) - 1
      do while (at(j) < time(k))
        j = j + 1
      end do
      time(k) = time(k) + shift(j - 1) &
        + (shift(j) - shift(j - 1))*(time(k) - at(j - 1))/(at(j) - at(j - 1))
    end do
  end subroutine move_mesh

  pure real(dp) function limited(shift, next_shift, distance)
    real(dp), intent(in) :: shift, next_shift, distance

    limited = min(max(shift, next_shift - most_stretch*distance), next_shift &
      + most_stretch*distance)
  end function limited
end module junctions
