!> Moves along a Newton step, as is usual in multiple shooting, and evaluates the problem there.
module trial_points
  use discrete_problems, only: primal_t, problem_t
  use evaluations, only: evaluate_terminal, load_stretch, record_shot, stretch_length
  use newton_steps, only: newton_step_t
  use platform, only: dp
  use shooting, only: shoot
  use state_coordinates, only: moved_state
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: set_trial_point, move_decisions, within_bounds

contains

  !> No slack falls below the share `keep` of itself.
  pure subroutine set_trial_point(model, step, length, keep, problem)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    real(dp), intent(in) :: length, keep
    type(problem_t), intent(inout) :: problem
    integer :: first, last, i

    associate (now => problem%current, trial => problem%trial, n => problem%n)
      call move_slacks(size(now%slack), length, keep, step%slack, now%slack, trial%slack)
      do i = 1, model%n_decisions
        call move_decisions(model, i, within_bounds(length*step%change(1:, i), keep, &
          now%slack(1:, i), now%slack(1:, model%n_decisions + i), problem%weight(1, i), &
          problem%weight(1, model%n_decisions + i)), problem%is_free, problem%weight, now, trial)
      end do
      do i = 1, model%n_states
        call move_states(n, length, step%x(1:, i), problem%coordinate_scale(i), now%x(1:, i), &
          trial%x(1:, i))
      end do
      trial%x(0, :) = now%x(0, :)
      do first = 1, n, stretch_length(n)
        last = min(first + stretch_length(n) - 1, n)
        call load_stretch(model, problem%time, trial, first, last, problem%shot)
        call shoot(model, problem%steps, 2, problem%shot)
        call record_shot(model, problem%shot, problem%coordinate_scale, first, last, trial)
      end do
      call evaluate_terminal(model, problem%shot%slots, trial)
      call reset_slacks(size(trial%rows), trial%rows, trial%slack(:, 2*model%n_decisions + 1:))
    end associate
  end subroutine set_trial_point

  pure subroutine move_slacks(n, length, keep, step, slack, moved)
    integer, intent(in) :: n
    real(dp), intent(in) :: length, keep, step(n), slack(n)
    real(dp), intent(out) :: moved(n)

    moved = max(slack + length*step, keep*slack)
  end subroutine move_slacks

  pure subroutine move_states(n, length, step, c, x, moved)
    integer, intent(in) :: n
    real(dp), intent(in) :: length, step(n), c, x(n)
    real(dp), intent(out) :: moved(n)

    moved = moved_state(x, length*step, c)
  end subroutine move_states

  !> The part of a decision's change that leaves the share `keep` of the slack of each bound. A
  !> missing bound has no weight.
  elemental real(dp) function within_bounds(change, keep, lower, upper, lower_weight, upper_weight)
    real(dp), intent(in) :: change, keep, lower, upper, lower_weight, upper_weight

    within_bounds = merge(max(change, (keep - 1)*lower), change, lower_weight > 0)
    within_bounds = merge(min(within_bounds, (1 - keep)*upper), within_bounds, upper_weight > 0)
  end function within_bounds

  !> Moves decision i and its slacks. Where it is not free, it repeats its last value.
  pure subroutine move_decisions(model, i, change, is_free, weight, now, trial)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: i
    real(dp), intent(in), contiguous :: change(:), weight(0:, :)
    logical, intent(in) :: is_free(:, :)
    type(primal_t), intent(in) :: now
    type(primal_t), intent(inout) :: trial
    integer :: k, upper

    upper = model%n_decisions + i
    trial%decisions(:, i) = now%decisions(:, i) + change
    trial%slack(1:, i) = now%slack(1:, i) + merge(1, 0, weight(1, i) > 0)*change
    trial%slack(1:, upper) = now%slack(1:, upper) - merge(1, 0, weight(1, upper) > 0)*change
    do k = 2, merge(size(change), 0, i > 2*model%n_linear)
      if (.not. is_free(k, i)) trial%decisions(k, i) = trial%decisions(k - 1, i)
    end do
  end subroutine move_decisions

  !> Raising a slack to what its row leaves lowers both the infeasibility and the merit.
  pure subroutine reset_slacks(n, g, slack)
    integer, intent(in) :: n
    real(dp), intent(in) :: g(n)
    real(dp), intent(inout) :: slack(n, 2)

    slack(:, 1) = merge(slack(:, 2) - g, slack(:, 1), slack(:, 2) - g > slack(:, 1))
  end subroutine reset_slacks
end module trial_points
