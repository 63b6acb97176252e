!> What a line search judges a point by: its infeasibility theta, the 1-norm of the defects and of
!> the rows' weighted residuals, and its merit phi = cost + sum of weight (rho e - mu log(slack)).
module merits
  use discrete_problems, only: primal_t, problem_t
  use newton_steps, only: newton_step_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: measures_t, measured, merit_slope

  !> theta and phi; the weighted sum of the excesses; and the largest of them.
  type :: measures_t
    real(dp) :: infeasibility, merit, violation, largest_excess
  end type measures_t

contains

  pure type(measures_t) function measured(model, problem, primal) result(measures)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(primal_t), intent(in) :: primal
    real(dp) :: logarithms

    associate (rows => 2*model%n_decisions + 1, n => size(primal%rows))
      call measure_rows(n, primal%rows, primal%slack(:, rows:), problem%weight(:, rows:), measures)
      logarithms = weighted_logarithms((problem%n + 1)*model%n_decisions, primal%slack, &
        problem%weight) + weighted_logarithms(n, primal%slack(:, rows:), problem%weight(:, rows:))
    end associate
    measures%infeasibility = measures%infeasibility + norm_one(size(primal%defect), primal%defect)
    measures%merit = primal%running_cost + primal%terminal_cost &
      + problem%penalty*measures%violation - problem%barrier*logarithms
  end function measured

  pure subroutine measure_rows(n, g, slack, weight, measures)
    integer, intent(in) :: n
    real(dp), intent(in) :: g(n), slack(n, 2), weight(n)
    type(measures_t), intent(out) :: measures
    real(dp) :: theta, violation, largest
    integer :: i

    theta = 0
    violation = 0
    largest = 0
    !$omp simd reduction(+:theta, violation) reduction(max:largest)
    do i = 1, n
      theta = theta + weight(i)*abs(g(i) + slack(i, 1) - slack(i, 2))
      violation = violation + weight(i)*slack(i, 2)
      largest = max(largest, merge(slack(i, 2), 0.0_dp, weight(i) > 0))
    end do
    measures = measures_t(theta, 0, violation, largest)
  end subroutine measure_rows

  !> Two slacks of one weight share a logarithm; that of a missing bound is 1.
  pure real(dp) function weighted_logarithms(n, slack, weight) result(total)
    integer, intent(in) :: n
    real(dp), intent(in) :: slack(n, 2), weight(n, 2)
    integer :: i

    total = 0
    !$omp simd reduction(+:total)
    do i = 1, n
      total = total + max(weight(i, 1), weight(i, 2))*log(slack(i, 1)*slack(i, 2))
    end do
  end function weighted_logarithms

  pure real(dp) function norm_one(n, values) result(total)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n)
    integer :: i

    total = 0
    !$omp simd reduction(+:total)
    do i = 1, n
      total = total + abs(values(i))
    end do
  end function norm_one

  !> The derivative of phi along the step.
  pure real(dp) function merit_slope(model, problem, step) result(slope)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(newton_step_t), intent(in) :: step

    slope = step%cost_slope + barrier_slope(size(step%slack), &
      (problem%n + 1)*(model%n_pairs - model%n_rows), problem%barrier, problem%penalty, &
      problem%weight, problem%current%slack, step%slack)
  end function merit_slope

  !> The excesses follow the first `free` slacks.
  pure real(dp) function barrier_slope(n, free, mu, rho, weight, slack, step) result(slope)
    integer, intent(in) :: n, free
    real(dp), intent(in) :: mu, rho, weight(n), slack(n), step(n)
    integer :: i

    slope = 0
    !$omp simd reduction(+:slope)
    do i = 1, n
      slope = slope + weight(i)*step(i)*(merge(rho, 0.0_dp, i > free) - mu/slack(i))
    end do
  end function barrier_slope
end module merits
