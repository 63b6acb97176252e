!> Simulates plans, to say whether a minimum is as accurate as its indicators claim, and whether a
!> limit that seems impossible to keep is passed indeed.
module verdicts
  use attempts, only: attempt_t, settings_t
  use minima, only: minimum_t, point_t
  use plan_groups, only: add_plan, plan_group_t, start_group
  use platform, only: dp
  use refinements, only: aimed_share, objective_error, violations
  use simulations, only: simulate_accurately, simulation_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: judge_minima, simulated_violations

  !> A simulation may take this many times the steps of the discrete problem.
  integer, parameter :: most_step_factor = 64
  !> The share of the tolerance that each error may be which the simulation shows.
  real(dp), parameter :: accepted_share = 0.5_dp

contains

  !> A column of `unjudged` is a point and the place of a minimum there. One that passes gets its
  !> results and loses its attempt. For the others, `excess` is how many times too large the errors
  !> are. Plans that need more steps than the rest are simulated again, without those.
  pure subroutine judge_minima(model, settings, constants, unjudged, points, excess)
    type(transcription_t), intent(in) :: model
    type(settings_t), intent(in) :: settings
    real(dp), intent(in) :: constants(:, :)
    integer, intent(in) :: unjudged(:, :)
    type(point_t), intent(inout) :: points(:)
    real(dp), intent(out) :: excess(size(unjudged, 2))
    integer, allocatable :: left(:)
    type(plan_group_t) :: group
    type(simulation_t) :: run
    integer :: steps, i

    allocate (left, source=[(i, i=1, size(unjudged, 2))])
    steps = settings%steps
    do while (size(left) > 0)
      associate (point => unjudged(1, left), place => unjudged(2, left))
        call start_group(model, size(left), maxval([(ubound( &
          points(point(i))%minima(place(i))%iterate%time, 1), i=1, size(left))]), group)
        do i = 1, size(left)
          associate (iterate => points(point(i))%minima(place(i))%iterate)
            call add_plan(model, constants(:, point(i)), iterate%time, iterate%decisions, group)
          end associate
        end do
        call simulate_group(model, settings, steps, group, run)
        do i = 1, size(left)
          if (.not. (run%is_finest .or. run%error(i) <= accepted_share*settings%tolerance)) cycle
          call judge(model, settings%tolerance, run, i, points(point(i))%minima(place(i)), &
            excess(left(i)))
          left(i) = 0
        end do
      end associate
      left = pack(left, left > 0)
      steps = run%steps
    end do
  end subroutine judge_minima

  pure subroutine simulate_group(model, settings, steps, group, run)
    type(transcription_t), intent(in) :: model
    type(settings_t), intent(in) :: settings
    integer, intent(in) :: steps
    type(plan_group_t), intent(inout) :: group
    type(simulation_t), intent(out) :: run

    call simulate_accurately(model, steps, most_step_factor*settings%steps*ubound(group%time, 2), &
      accepted_share*settings%tolerance, 0, .false., group, run)
  end subroutine simulate_group

  pure subroutine judge(model, tolerance, run, plan, minimum, excess)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: tolerance
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: plan
    type(minimum_t), intent(inout) :: minimum
    real(dp), intent(out) :: excess
    real(dp) :: errors(1 + model%n_path + model%n_terminal)

    errors = [objective_error(model, minimum%attempt%errors, run, plan), &
      violations(model, run, plan)]
    excess = maxval(errors)/(accepted_share*tolerance)
    if (.not. all([errors, run%error(plan)] <= accepted_share*tolerance)) return
    deallocate (minimum%attempt)
    minimum%outcomes = run%outcomes(plan, :)
    minimum%objective = minimum%outcomes(model%n_terminal + 1)
    ! Far below their aim, the indicators miss terms as large as those that they measure. A switch
    ! that is moved stops short of its best time by up to twice as much again.
    minimum%error = max(errors(1), run%error(plan), &
      merge(3, 1, minimum%slides .or. minimum%has_pinned_jumps .or. minimum%has_pinned_peak) &
      *aimed_share*tolerance)
    minimum%simulation_steps = run%steps
  end subroutine judge

  !> Those of an attempt's plan, as `violations` gives them.
  pure function simulated_violations(model, settings, constants, attempt) result(passed)
    type(transcription_t), intent(in) :: model
    type(settings_t), intent(in) :: settings
    real(dp), intent(in) :: constants(:)
    type(attempt_t), intent(in) :: attempt
    real(dp) :: passed(model%n_path + model%n_terminal)
    type(plan_group_t) :: group
    type(simulation_t) :: run

    call start_group(model, 1, ubound(attempt%iterate%time, 1), group)
    call add_plan(model, constants, attempt%iterate%time, attempt%iterate%decisions, group)
    call simulate_group(model, settings, settings%steps, group, run)
    passed = violations(model, run, 1)
  end function simulated_violations
end module verdicts
