!> The trial points of the *global phase*, while mu is large. Each interval starts where the last
!> one ends, the Riccati gains correct the controls for that, and the rows' slacks follow from g.
!> The iterate is then always a simulation, as in differential dynamic programming, which halves the
!> iterations of a cold start. Intervals must wait for each other, so the lanes hold step lengths.
module rollouts
  use discrete_problems, only: problem_t
  use evaluations, only: evaluate_terminal
  use inequalities, only: centre_rows
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use shooting, only: shoot
  use state_coordinates, only: coordinate_difference
  use transcriptions, only: transcription_t
  use trial_points, only: move_decisions, within_bounds
  implicit none(type, external)
  private
  public :: rollout_t, roll_out, take_rollout

  !> The first index of each array is the lane, and the last the interval.
  type :: rollout_t
    real(dp), allocatable :: x(:, :, :), change(:, :, :), rows(:, :, :, :)
    real(dp) :: running_cost(lanes)
  end type rollout_t

contains

  pure subroutine roll_out(model, step, lengths, keep, problem, rollout)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    real(dp), intent(in) :: lengths(lanes), keep
    type(problem_t), intent(inout) :: problem
    type(rollout_t), intent(out) :: rollout
    !> The move less the scaled Newton step.
    real(dp) :: departure(lanes, model%n_unknowns)
    integer :: k, i

    associate (now => problem%current, shot => problem%shot, n => model%n_states)
      allocate (rollout%x(lanes, n, problem%n), rollout%rows(lanes, model%n_path, 0:2, problem%n), &
        rollout%change(lanes, model%n_decisions, problem%n))
      rollout%running_cost = 0
      departure = 0
      shot%vectors = 1
      shot%slots(:lanes, model%state_slot + 1:model%state_slot + n) = &
        spread(now%x(0, :), 1, lanes)
      do k = 1, problem%n
        call steer(model, problem, step, k, lengths, keep, departure, rollout%change(:, :, k))
        shot%slots(:lanes, model%interval_slot + 1) = problem%time(k - 1)
        shot%slots(:lanes, model%interval_slot + 2) = problem%time(k)
        do i = 1, model%n_decisions
          if (problem%is_free(k, i)) then
            shot%slots(:lanes, model%decision_slot + i) = &
              now%decisions(k, i) + rollout%change(:lanes, i, k)
          end if
        end do
        call shoot(model, problem%steps, 2, shot)
        do i = 1, n
          rollout%x(:lanes, i, k) = shot%slots(:lanes, model%state_slot + i)
          departure(:, model%n_decisions + i) = coordinate_difference(rollout%x(:lanes, i, k), &
            now%x(k, i), problem%coordinate_scale(i)) - lengths*step%x(k, i)
          ! A state that has left its coordinate's range spoils the trial.
          rollout%running_cost = rollout%running_cost + 0*departure(:, model%n_decisions + i)
        end do
        rollout%rows(:lanes, :, :, k) = shot%path(:lanes, :, 0:2)
        rollout%running_cost = rollout%running_cost + shot%slots(:lanes, model%cost_slot + 1)
      end do
    end associate
  end subroutine roll_out

  !> The change of interval k's decisions: Newton's, and the gains times the departure so far.
  pure subroutine steer(model, problem, step, k, lengths, keep, departure, change)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(newton_step_t), intent(in) :: step
    integer, intent(in) :: k
    real(dp), intent(in) :: lengths(lanes), keep
    real(dp), intent(inout) :: departure(lanes, model%n_unknowns)
    real(dp), intent(out) :: change(lanes, model%n_decisions)
    real(dp) :: total(lanes)
    integer :: i, j

    associate (m => model%n_decisions, slack => problem%current%slack, weight => problem%weight)
      do i = 1, m
        if (problem%is_free(k, i)) departure(:, i) = 0
      end do
      do i = 1, m
        total = lengths*step%change(k, i) + departure(:, i)
        do j = 2*model%n_linear + 1, merge(model%n_unknowns, 0, problem%is_free(k, i))
          total = total - step%swept(j, i, k)*departure(:, j)
        end do
        change(:, i) = within_bounds(total, keep, slack(k, i), slack(k, m + i), weight(k, i), &
          weight(k, m + i))
      end do
      do i = 1, m
        departure(:, i) = change(:, i) - lengths*step%change(k, i)
      end do
    end associate
  end subroutine steer

  !> Makes one lane the trial point.
  pure subroutine take_rollout(model, rollout, lane, problem)
    type(transcription_t), intent(in) :: model
    type(rollout_t), intent(in) :: rollout
    integer, intent(in) :: lane
    type(problem_t), intent(inout) :: problem
    integer :: i, part

    associate (now => problem%current, trial => problem%trial)
      trial%slack(0, :) = now%slack(0, :)
      do i = 1, model%n_decisions
        call move_decisions(model, i, rollout%change(lane, i, :), problem%is_free, problem%weight, &
          now, trial)
      end do
      trial%x(0, :) = now%x(0, :)
      trial%x(1:, :) = transpose(rollout%x(lane, :, :))
      trial%defect = 0
      do part = 0, 2
        trial%rows(1:, part*model%n_path + 1:(part + 1)*model%n_path) = &
          transpose(rollout%rows(lane, :, part, :))
      end do
      trial%running_cost = rollout%running_cost(lane)
      call evaluate_terminal(model, problem%shot%slots, trial)
      call centre_rows(model, problem%n, problem%barrier/problem%penalty, trial%rows, trial%slack)
    end associate
  end subroutine take_rollout
end module rollouts
