!> The filter line search of Waechter and Biegler (2006), with their constants.
!>
!> A trial point is judged by its infeasibility theta, the 1-norm of the defects and of the rows'
!> weighted residuals, and by its merit phi = cost + sum of weight (rho e - mu log(slack)). In the
!> global phase theta is 0, and the test is Armijo's.
!>
!> Next to a solution, what holds a step back is mostly a few rows that turn active. There the first
!> trial goes further and stops only their slacks, and any trial that changes little is accepted.
module line_searches
  use iterates, only: batch_t, primal_t
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use transcriptions, only: transcription_t
  use trial_points, only: scaled, set_trial_point
  implicit none(type, external)
  private
  public :: filter_t, measures_t, progress_t, search_line

  integer, parameter :: filter_length = 32

  !> Pairs (theta, phi) that a trial point must improve on; the newest replace the oldest.
  type :: filter_t
    integer :: entries = 0
    real(dp) :: infeasibility(filter_length) = 0, merit(filter_length) = 0
  end type filter_t

  !> theta and phi; the weighted sum of the excesses; and the largest of them.
  type :: measures_t
    real(dp), dimension(lanes) :: infeasibility, merit, violation, largest_excess
  end type measures_t

  !> What one line search did in each lane.
  type :: progress_t
    logical :: is_accepted(lanes), has_backtracked(lanes)
    type(measures_t) :: before, after
    !> Whether no slack held the step back, and no multiplier that matters.
    logical :: is_full(lanes)
    !> The largest relative step of a state or of a control without bounds; the largest root
    !> mean square of a decision's step over its own; and the weighted sum of |s y - mu|.
    real(dp), dimension(lanes) :: length, largest_step, decision_step, complementarity
  end type progress_t

  integer, parameter :: most_trials = 10
  real(dp), parameter :: margin = 1.0e-5_dp, armijo = 1.0e-8_dp, nearly_feasible = 1.0e-4_dp
  !> An infeasibility below the first is rounding, and one above the second is never accepted.
  real(dp), parameter :: negligible = 1.0e-9_dp, hopeless = 100
  !> The share of a slack that a step must leave, and the factor within which a multiplier stays
  !> of mu/slack: first near a solution, then in the global phase.
  real(dp), parameter :: kept_share(0:1) = [0.01_dp, 0.1_dp]
  real(dp), parameter :: multiplier_range(0:1) = [1.0e8_dp, 50.0_dp]
  !> Next to a solution: how many times too far the first trial goes, and the infeasibility and the
  !> relative change of the merit that count as little.
  real(dp), parameter :: overshoot = 3, little_infeasibility = 1.0e-2_dp, little_change = 1.0e-3_dp

contains

  !> Moves the active lanes along the step, and leaves the others where they are. A step from
  !> derivatives that are stale gets one trial, as its slope is not exact.
  pure subroutine search_line(model, step, is_active, is_global, is_near, is_stale, filters, &
    batch, progress)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    logical, intent(in), dimension(lanes) :: is_active, is_global, is_near, is_stale
    type(filter_t), intent(inout) :: filters(lanes)
    type(batch_t), intent(inout) :: batch
    type(progress_t), intent(out) :: progress
    real(dp), dimension(lanes) :: slope, keep, inside, tried, dual_length
    type(primal_t), allocatable :: spare
    integer :: trial, lane, pairs

    pairs = model%n_pairs*(batch%n + 1)
    keep = merge(kept_share(1), min(kept_share(0), sqrt(batch%barrier)), is_global)
    inside = merge(1.0_dp, to_boundary(pairs, batch%current%slack, step%slack, keep), is_global)
    progress%length = merge(min(1.0_dp, overshoot*inside), inside, is_near)
    where (.not. is_active) progress%length = 0
    call measure(model, batch, batch%current, progress%before)
    slope = step%cost_slope + barrier_slope(model, batch%n, batch%barrier, batch%penalty, &
      batch%weight, batch%current%slack, step%slack)
    progress%is_accepted = .false.
    progress%has_backtracked = .false.
    do trial = 1, most_trials + 1
      tried = progress%length
      call set_trial_point(model, step, progress%length, keep, &
        merge(1.0_dp, 0.0_dp, is_global .and. progress%length > 0), batch)
      call measure(model, batch, batch%trial, progress%after)
      do lane = 1, lanes
        if (progress%is_accepted(lane) .or. progress%length(lane) <= 0) cycle
        call judge(slope(lane), is_near(lane), lane, filters(lane), progress)
        if (progress%is_accepted(lane)) cycle
        progress%length(lane) = min(inside(lane), progress%length(lane)/merge(2, 4, trial < 3))
        progress%has_backtracked(lane) = .true.
        if (trial == most_trials .or. is_stale(lane)) progress%length(lane) = 0
      end do
      if (all(progress%is_accepted .or. tried <= 0)) exit
    end do
    call move_alloc(batch%current, spare)
    call move_alloc(batch%trial, batch%current)
    call move_alloc(spare, batch%trial)
    dual_length = to_boundary(pairs, batch%multiplier, step%multiplier, keep)
    ! Far from its only bound a control may have much to gain, however small the decrement is.
    progress%is_full = min(inside, progress%length) >= 1 .and. (dual_length >= 1 &
      .or. (step%decrement < batch%barrier/100 .and. all(batch%high < huge(keep), 2)))
    dual_length = max(dual_length, progress%length)
    where (is_global) dual_length = 1
    where (.not. progress%is_accepted) dual_length = 0
    call move_multipliers(model, step, dual_length, keep, &
      multiplier_range(merge(1, 0, is_global)), batch, progress)
  end subroutine search_line

  pure subroutine judge(slope, is_near, lane, filter, progress)
    real(dp), intent(in) :: slope
    logical, intent(in) :: is_near
    integer, intent(in) :: lane
    type(filter_t), intent(inout) :: filter
    type(progress_t), intent(inout) :: progress
    real(dp) :: trial_phi
    integer :: n

    associate (theta => progress%before%infeasibility(lane), phi => progress%before%merit(lane), &
      trial_theta => progress%after%infeasibility(lane), length => progress%length(lane), &
      is_accepted => progress%is_accepted(lane))
      ! Rounding must not refuse the last steps.
      trial_phi = progress%after%merit(lane) - 1.0e3_dp*epsilon(phi)*abs(phi)
      is_accepted = is_near .and. trial_theta < little_infeasibility &
        .and. abs(trial_phi - phi) < little_change*abs(phi)
      if (is_accepted) return
      if (.not. (trial_theta < hopeless + 2*theta .and. abs(trial_phi) < huge(phi))) return
      ! With a weak penalty, phi may fall without end as the limits are passed.
      if (progress%after%violation(lane) > 10*(1 + progress%before%violation(lane))) return
      n = min(filter%entries, filter_length)
      if (any(trial_theta > filter%infeasibility(:n) .and. trial_phi > filter%merit(:n))) return
      if (theta < nearly_feasible .and. length*max(-slope, 0.0_dp)**2.3_dp > theta**1.1_dp) then
        is_accepted = trial_phi <= phi + armijo*length*slope
        return
      end if
      is_accepted = (theta > negligible/100 .and. trial_theta < (1 - margin)*theta) &
        .or. trial_phi <= phi - margin*theta + merge(100*negligible, 0.0_dp, &
        trial_theta < negligible)
      if (.not. is_accepted) return
      n = mod(filter%entries, filter_length) + 1
      filter%entries = filter%entries + 1
      filter%infeasibility(n) = max((1 - margin)*theta, negligible)
      filter%merit(n) = phi - margin*theta
    end associate
  end subroutine judge

  !> The longest step, up to 1, that leaves each value the share `keep` of itself.
  pure function to_boundary(n, values, steps, keep) result(length)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(lanes, n), steps(lanes, n), keep(lanes)
    real(dp) :: length(lanes), steepest(lanes), fall(lanes)
    integer :: i

    steepest = 1 - keep
    do i = 1, n
      fall = -steps(:, i)/values(:, i)
      steepest = merge(fall, steepest, fall > steepest)
    end do
    length = (1 - keep)/steepest
  end function to_boundary

  pure subroutine measure(model, batch, primal, measures)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(primal_t), intent(in) :: primal
    type(measures_t), intent(out) :: measures
    real(dp) :: logarithms(lanes)
    integer :: k

    measures = measures_t(0, 0, 0, 0)
    logarithms = 0
    do k = 0, batch%n
      call measure_interval(model, merge(0, model%n_states, k == 0), &
        primal%defect(:, :, max(1, k)), primal%rows(:, :, k), primal%slack(:, :, k), &
        batch%weight(:, :, k), measures, logarithms)
    end do
    measures%merit = primal%running_cost + primal%terminal_cost + batch%penalty*measures%violation &
      - batch%barrier*logarithms
  end subroutine measure

  pure subroutine measure_interval(model, n, defect, g, slack, weight, measures, logarithms)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: defect(lanes, n), g(lanes, model%n_rows)
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: slack, weight
    type(measures_t), intent(inout) :: measures
    real(dp), intent(inout) :: logarithms(lanes)
    integer :: i, s, e

    associate (theta => measures%infeasibility, m => model%n_decisions)
      do i = 1, n
        theta = theta + abs(defect(:, i))
      end do
      ! Two slacks of one weight share a logarithm; that of a missing bound is 1.
      do i = 1, m
        logarithms = logarithms + max(weight(:, i), weight(:, m + i))*log(slack(:, i)*slack(:, m &
          + i))
      end do
      do i = 1, model%n_rows
        s = 2*m + i
        e = s + model%n_rows
        logarithms = logarithms + weight(:, s)*log(slack(:, s)*slack(:, e))
        theta = theta + weight(:, s)*abs(g(:, i) + slack(:, s) - slack(:, e))
        measures%violation = measures%violation + weight(:, e)*slack(:, e)
        measures%largest_excess = merge(slack(:, e), measures%largest_excess, &
          weight(:, e) > 0 .and. slack(:, e) > measures%largest_excess)
      end do
    end associate
  end subroutine measure_interval

  pure function barrier_slope(model, n, mu, rho, weight, slack, step) result(slope)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: mu(lanes), rho(lanes)
    real(dp), intent(in), dimension(lanes, model%n_pairs, 0:n) :: weight, slack, step
    real(dp) :: slope(lanes)
    integer :: k, i

    slope = 0
    do k = 0, n
      do i = 1, model%n_pairs
        slope = slope + weight(:, i, k)*step(:, i, k) &
          *(merge(1, 0, i > model%n_pairs - model%n_rows)*rho - mu/slack(:, i, k))
      end do
    end do
  end function barrier_slope

  pure subroutine move_multipliers(model, step, length, keep, range, batch, progress)
    type(transcription_t), intent(in) :: model
    type(newton_step_t), intent(in) :: step
    real(dp), intent(in), dimension(lanes) :: length, keep, range
    type(batch_t), intent(inout) :: batch
    type(progress_t), intent(inout) :: progress
    integer :: k

    progress%largest_step = 0
    progress%complementarity = 0
    do k = 0, batch%n
      if (k > 0) call move_costates(model, step%costate(:, :, k), &
        step%unknowns(:, :, merge(0, k + 1, k == batch%n)), batch%costate(:, :, k), progress)
      call move_pair_multipliers(model, step%multiplier(:, :, k), length, keep, range, &
        batch%barrier, batch%penalty, batch%current%slack(:, :, k), batch%weight(:, :, k), &
        batch%multiplier(:, :, k), progress%complementarity)
    end do
    call measure_decision_steps(model, batch%n, batch%time, batch%low, batch%current%decisions, &
      step%unknowns, progress)
  end subroutine move_multipliers

  pure subroutine measure_decision_steps(model, n, time, low, decisions, steps, progress)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: time(lanes, 0:n), low(lanes, model%n_decisions)
    real(dp), intent(in) :: decisions(lanes, model%n_decisions, n), steps(lanes, model%n_unknowns, &
      0:n)
    type(progress_t), intent(inout) :: progress
    real(dp), dimension(lanes) :: squares, step_squares, largest
    integer :: j, k

    progress%decision_step = 0
    do j = 1, model%n_decisions
      squares = tiny(squares)
      step_squares = 0
      largest = 0
      do k = 1, n
        squares = squares + (time(:, k) - time(:, k - 1))*decisions(:, j, k)**2
        step_squares = step_squares + (time(:, k) - time(:, k - 1))*steps(:, j, k)**2
        largest = max(largest, abs(steps(:, j, k))/max(1.0_dp, abs(decisions(:, j, k))))
      end do
      progress%decision_step = max(progress%decision_step, sqrt(step_squares/squares))
      where (low(:, j) < -huge(low)) progress%largest_step = max(progress%largest_step, largest)
    end do
  end subroutine measure_decision_steps

  pure subroutine move_costates(model, costate_step, step, costate, progress)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: costate_step(lanes, model%n_states), step(lanes, model%n_unknowns)
    real(dp), intent(inout) :: costate(lanes, model%n_states)
    type(progress_t), intent(inout) :: progress
    integer :: i

    do i = 1, model%n_states
      costate(:, i) = costate(:, i) + scaled(progress%length, costate_step(:, i))
      progress%largest_step = max(progress%largest_step, &
        abs(step(:, model%n_decisions + i)))
    end do
  end subroutine move_costates

  !> A row's two multipliers add up to rho; the smaller one is moved, for the sake of its digits.
  pure subroutine move_pair_multipliers(model, step, length, keep, range, mu, rho, slack, weight, &
    y, complementarity)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: step, slack, weight
    real(dp), intent(in), dimension(lanes) :: length, keep, range, mu, rho
    real(dp), intent(inout) :: y(lanes, model%n_pairs), complementarity(lanes)
    real(dp), dimension(lanes) :: central, moved, other, inverse_range
    integer :: i, e

    inverse_range = 1/range
    do i = 1, model%n_pairs
      central = mu/slack(:, i)
      moved = max(y(:, i) + length*step(:, i), keep*y(:, i), central*inverse_range)
      y(:, i) = merge(min(moved, central*range), y(:, i), length > 0)
    end do
    do i = 2*model%n_decisions + 1, 2*model%n_decisions + model%n_rows
      e = i + model%n_rows
      moved = min(y(:, i), y(:, e), rho/2)
      other = merge(rho - moved, moved, y(:, i) < y(:, e))
      y(:, i) = merge(moved, rho - moved, y(:, i) < y(:, e))
      y(:, e) = other
    end do
    do i = 1, model%n_pairs
      complementarity = complementarity + weight(:, i)*abs(slack(:, i)*y(:, i) - mu)
    end do
  end subroutine move_pair_multipliers
end module line_searches
