!> Estimates what the objective could gain from controls that need not be linear on an interval.
module control_gains
  use discrete_problems, only: problem_t
  use newton_steps, only: newton_step_t
  use platform, only: dp, lanes
  use programs, only: widest
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: estimate_gain

  integer, parameter :: samples = 8

contains

  !> For the stretch whose adjoint has just been integrated. The curvature c is half of that of the
  !> control's flattest linear change, with the other controls free, as faster changes are flatter
  !> still where the curvature comes from the states. What the barrier costs is not counted.
  pure subroutine estimate_gain(model, problem, step, first, count, gain)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(newton_step_t), intent(in) :: step
    integer, intent(in) :: first, count
    real(dp), intent(out) :: gain(widest)
    real(dp) :: curvature(widest), own(widest)
    integer :: j, l

    gain = 0
    curvature = 1
    associate (shot => problem%shot, time => problem%time, last => first + count - 1)
      do j = 1, model%n_linear
        l = model%n_linear + j
        curvature(:count) = 3*least_curvature(-step%swept(j, j, first:last), &
          -step%swept(l, j, first:last), -step%swept(l, l, first:last), &
          step%curvature(first:last, j), step%curvature(first:last, l))
        call integrate_gain(model, shot%vectors, j, problem%adjoint%moments, curvature, &
          shot%slots(:, model%decision_slot + 1:), problem%low(j), problem%high(j), own)
        gain(:count) = gain(:count) + max(0.0_dp, own(:count) &
          - problem%barrier/time(problem%n)*(time(first:last) - time(first - 1:last - 1)))
      end do
    end associate
  end subroutine estimate_gain

  !> Integrates max(-(dH/du) d - c d**2/2) over the changes d of control j that its bounds allow.
  !> dH/du is the quadratic with the measured moments.
  pure subroutine integrate_gain(model, vectors, j, moments, c, decisions, low, high, gain)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, j
    real(dp), intent(in) :: moments(widest, model%n_linear, 0:2), c(widest), low, high
    real(dp), intent(in) :: decisions(widest, model%n_decisions)
    real(dp), intent(out) :: gain(widest)
    real(dp) :: s, weight, slope, u, d
    integer :: sample, k

    gain = 0
    do sample = 0, samples
      s = real(sample, dp)/samples
      weight = merge(0.5_dp, 1.0_dp, mod(sample, samples) == 0)/samples
      do k = 1, lanes*vectors
        slope = moments(k, j, 0) + 3*(2*s - 1)*moments(k, j, 1) &
          + 5*(6*s*(s - 1) + 1)*moments(k, j, 2)
        u = (1 - s)*decisions(k, j) + s*decisions(k, model%n_linear + j)
        d = min(max(-slope/c(k), low - u), high - u)
        gain(k) = gain(k) - weight*d*(slope + c(k)*d/2)
      end do
    end do
  end subroutine integrate_gain

  !> The smaller eigenvalue of a control's 2 by 2 Schur complement, which is the inverse of z, less
  !> the curvature that the control's own bounds add at the start and at the end.
  elemental real(dp) function least_curvature(z11, z21, z22, at_start, at_end) result(least)
    real(dp), intent(in) :: z11, z21, z22, at_start, at_end
    real(dp) :: inverse, a, b, c

    inverse = 1/(z11*z22 - z21**2)
    a = z22*inverse - at_start
    b = -z21*inverse
    c = z11*inverse - at_end
    least = (a + c)/2 - sqrt(((a - c)/2)**2 + b**2)
    least = merge(least, tiny(least), least > tiny(least) .and. least < huge(least))
  end function least_curvature
end module control_gains
