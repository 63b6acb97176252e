!> Moves along a Newton step, and evaluates the problem there.
!>
!> Near a solution this is the usual move of multiple shooting. In the *global phase*, while mu is
!> large, each interval starts where the last one ends, the Riccati gains correct the controls for
!> that, and the rows' slacks follow from g. The iterate is then always a simulation, as in
!> differential dynamic programming, which halves the iterations of a cold start.
module trial_points
  use evaluations, only: evaluate_terminal, record_shot
  use inequalities, only: centre_rows
  use iterates, only: batch_t
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use shooting, only: shoot
  use state_coordinates, only: move_coordinates
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: set_trial_point, scaled

contains

  !> No decision comes closer to a bound than the share `keep` of its slack. `is_global` is 0 or 1.
  pure subroutine set_trial_point(model, step, length, keep, is_global, batch)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    real(dp), intent(in), dimension(lanes) :: length, keep, is_global
    type(batch_t), intent(inout) :: batch
    !> The move less the scaled Newton step; it is 0 outside the global phase.
    real(dp) :: departure(lanes, model%n_unknowns), state_step(lanes, model%n_states)
    real(dp) :: previous(lanes, model%n_decisions)
    integer :: k

    associate (now => batch%current, trial => batch%trial)
      trial%x(:, :, 0) = now%x(:, :, 0)
      departure = 0
      previous = 0
      do k = 1, batch%n
        call move_slacks(model%n_pairs, length, keep, step%slack(:, :, k), now%slack(:, :, k), &
          trial%slack(:, :, k))
        call move_decisions(model, length, keep, step%unknowns(:, :, k), step%gain(:, :, :, k), &
          batch%is_free(:, :, k), batch%weight(:, :, k), now%slack(:, :, k), &
          now%decisions(:, :, k), previous, departure, &
          trial%decisions(:, :, k), trial%slack(:, :, k))
        previous = trial%decisions(:, :, k)
        call shoot(model, batch%time(:, k - 1:k), trial%decisions(:, :, k), trial%x(:, :, k - 1), &
          batch%steps, 2, .false., batch%shot)
        call predict_states(model, length, step%unknowns(:, :, merge(0, k + 1, k == batch%n)), &
          state_step)
        call move_coordinates(model%n_states, now%x(:, :, k), state_step, batch%coordinate_scale, &
          trial%x(:, :, k))
        call record_shot(model, batch%shot, batch%coordinate_scale, k, trial)
        if (any(is_global > 0)) call close_gap(model, is_global, batch%shot%x, trial%x(:, :, k), &
          trial%defect(:, :, k), departure)
      end do
      call move_slacks(model%n_pairs, length, keep, step%slack(:, :, 0), now%slack(:, :, 0), &
        trial%slack(:, :, 0))
      call evaluate_terminal(model, batch%n, batch%shot%slots, trial)
      do k = 0, batch%n
        call reset_slacks(model, length, trial%rows(:, :, k), trial%slack(:, :, k))
        if (any(is_global > 0)) call centre_rows(model, is_global, batch%barrier, batch%penalty, &
          trial%rows(:, :, k), trial%slack(:, :, k))
      end do
    end associate
  end subroutine set_trial_point

  !> A lane that stays may have no finite step.
  elemental real(dp) function scaled(length, step)
    real(dp), intent(in) :: length, step

    scaled = merge(length*step, 0.0_dp, length > 0)
  end function scaled

  pure subroutine move_slacks(n, length, keep, step, slack, moved)
    integer, intent(in) :: n
    real(dp), intent(in) :: length(lanes), keep(lanes), step(lanes, n), slack(lanes, n)
    real(dp), intent(out) :: moved(lanes, n)
    integer :: i

    do i = 1, n
      moved(:, i) = max(slack(:, i) + scaled(length, step(:, i)), keep*slack(:, i))
    end do
  end subroutine move_slacks

  !> A decision that is not free repeats the control's last value.
  pure subroutine move_decisions(model, length, keep, step, gain, is_free, weight, slack, &
    decisions, previous, departure, moved, moved_slack)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: length(lanes), keep(lanes), step(lanes, model%n_unknowns)
    real(dp), intent(in) :: gain(lanes, model%n_unknowns + 1, model%n_decisions)
    real(dp), intent(in), dimension(lanes, model%n_decisions) :: is_free, decisions, previous
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: weight, slack
    real(dp), intent(inout) :: departure(lanes, model%n_unknowns), moved_slack(lanes, model%n_pairs)
    real(dp), intent(out) :: moved(lanes, model%n_decisions)
    real(dp), dimension(lanes) :: change, newton
    integer :: i, j

    associate (m => model%n_decisions, linear => model%n_linear)
      do i = m, 1, -1
        change = (1 - is_free(:, i))*departure(:, i)
        do j = min(i, 2*linear) + 1, model%n_unknowns
          change = change + gain(:, j, i)*departure(:, j)
        end do
        newton = scaled(length, step(:, i))
        change = newton + merge(change, 0.0_dp, length > 0)
        change = merge(max(change, (keep - 1)*slack(:, i)), change, weight(:, i) > 0)
        change = merge(min(change, (1 - keep)*slack(:, m + i)), change, weight(:, m + i) > 0)
        departure(:, i) = change - newton
        moved(:, i) = merge(decisions(:, i) + change, &
          previous(:, merge(linear + i, i, i <= linear)), is_free(:, i) > 0)
        moved_slack(:, i) = merge(slack(:, i) + change, slack(:, i), weight(:, i) > 0)
        moved_slack(:, m + i) = merge(slack(:, m + i) - change, slack(:, m + i), weight(:, m + i) &
          > 0)
      end do
      departure(:, :2*linear) = 0
    end associate
  end subroutine move_decisions

  pure subroutine predict_states(model, length, step, state_step)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: length(lanes), step(lanes, model%n_unknowns)
    real(dp), intent(out) :: state_step(lanes, model%n_states)
    integer :: i

    do i = 1, model%n_states
      state_step(:, i) = scaled(length, step(:, model%n_decisions + i))
    end do
  end subroutine predict_states

  !> In the global phase the state is the one that was reached, so the defect becomes a departure.
  pure subroutine close_gap(model, is_global, reached, x, defect, departure)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: is_global(lanes), reached(lanes, model%n_states)
    real(dp), intent(inout), dimension(lanes, model%n_states) :: x, defect
    real(dp), intent(inout) :: departure(lanes, model%n_unknowns)
    integer :: i

    do i = 1, model%n_states
      departure(:, model%n_decisions + i) = merge(defect(:, i), 0.0_dp, is_global > 0)
      x(:, i) = merge(reached(:, i), x(:, i), is_global > 0)
      defect(:, i) = merge(0*defect(:, i), defect(:, i), is_global > 0)
    end do
  end subroutine close_gap

  !> Raising a slack to what its row leaves lowers both the infeasibility and the merit.
  pure subroutine reset_slacks(model, length, g, slack)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: length(lanes), g(lanes, model%n_rows)
    real(dp), intent(inout) :: slack(lanes, model%n_pairs)
    real(dp) :: left(lanes)
    integer :: i, s

    do i = 1, model%n_rows
      s = 2*model%n_decisions + i
      left = merge(slack(:, s + model%n_rows) - g(:, i), 0.0_dp, length > 0)
      slack(:, s) = merge(left, slack(:, s), left > slack(:, s))
    end do
  end subroutine reset_slacks
end module trial_points
