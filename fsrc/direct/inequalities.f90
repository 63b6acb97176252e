!> The pairs of slacks and multipliers in the primal-dual interior-point method.
!>
!> A bound has the slack s, the multiplier y, and the condition s y = mu. A row has g + s - e = 0,
!> with s y = mu and e (rho - y) = mu, so that its excess e costs rho e: the problem is always
!> feasible, and a limit that cannot be kept shows as an excess that no rho removes.
module inequalities
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: condense_pairs, step_pairs, centre_rows

  !> Bounds a row's curvature, of which elimination would else leave only rounding errors. It
  !> damps Newton's steps, and leaves the solution alone.
  real(dp), parameter :: least_compliance = 1.0e-11_dp

contains

  !> What the pairs add to Newton's system, along each decision and then each row's gradient.
  !> A bound adds the curvature y/s and the force mu/s. A row adds the curvature sigma and the force
  !> y + sigma r, with 1/sigma = s/y + e/(rho - y) and r = g + mu/y - mu/(rho - y).
  pure subroutine condense_pairs(model, n, mu, slack, y, weight, g, curvature, force)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: mu, g(0:n, model%n_rows)
    real(dp), intent(in), dimension(0:n, model%n_pairs) :: slack, y, weight
    real(dp), intent(out), dimension(0:n, model%n_decisions + model%n_rows) :: curvature, force
    real(dp) :: lower, upper, sigma, r
    integer :: i, k, s, e

    associate (m => model%n_decisions)
      do i = 1, m
        do k = 0, n
          lower = weight(k, i)/slack(k, i)
          upper = weight(k, m + i)/slack(k, m + i)
          curvature(k, i) = lower*y(k, i) + upper*y(k, m + i)
          force(k, i) = mu*(upper - lower)
        end do
      end do
      do i = 1, model%n_rows
        s = 2*m + i
        e = s + model%n_rows
        do k = 0, n
          call condense(mu, g(k, i), slack(k, s), y(k, s), slack(k, e), y(k, e), sigma, r)
          curvature(k, m + i) = weight(k, s)*sigma
          force(k, m + i) = weight(k, s)*(y(k, s) + sigma*r)
        end do
      end do
    end associate
  end subroutine condense_pairs

  elemental subroutine condense(mu, g, s, y, e, rest, sigma, r)
    real(dp), intent(in) :: mu, g, s, y, e, rest
    real(dp), intent(out) :: sigma, r
    real(dp) :: inverse

    inverse = 1/(y*rest)
    sigma = 1/((s*rest + e*y)*inverse + least_compliance)
    r = g + mu*(rest - y)*inverse
  end subroutine condense

  !> The pairs' steps, from the `change` of each decision and then each row: dy = sigma (r + dg)
  !> for a row, and y ds + s dy = mu - s y for every pair.
  pure subroutine step_pairs(model, n, mu, slack, y, weight, g, change, slack_step, y_step)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: mu, g(0:n, model%n_rows), change(0:n, model%n_decisions + model%n_rows)
    real(dp), intent(in), dimension(0:n, model%n_pairs) :: slack, y, weight
    real(dp), intent(out), dimension(0:n, model%n_pairs) :: slack_step, y_step
    real(dp) :: sigma, r, counts
    integer :: i, k, s, e

    associate (m => model%n_decisions)
      do s = 1, 2*m
        do k = 0, n
          counts = merge(1.0_dp, 0.0_dp, weight(k, s) > 0)
          r = merge(1, -1, s <= m)*change(k, mod(s - 1, m) + 1)
          slack_step(k, s) = counts*r
          y_step(k, s) = counts*((mu - y(k, s)*r)/slack(k, s) - y(k, s))
        end do
      end do
      do i = 1, model%n_rows
        s = 2*m + i
        e = s + model%n_rows
        !$omp simd private(sigma, r, counts)
        do k = 0, n
          counts = merge(1.0_dp, 0.0_dp, weight(k, s) > 0)
          call condense(mu, g(k, i), slack(k, s), y(k, s), slack(k, e), y(k, e), sigma, r)
          r = counts*sigma*(r + change(k, m + i))
          y_step(k, s) = r
          y_step(k, e) = -r
          slack_step(k, s) = counts*((mu - slack(k, s)*r)/y(k, s) - slack(k, s))
          slack_step(k, e) = counts*((mu + slack(k, e)*r)/y(k, e) - slack(k, e))
        end do
      end do
    end associate
  end subroutine step_pairs

  !> Gives the rows the s and e that minimise rho e - mu log(s e) for their g. With w = mu/rho, the
  !> smaller of the two is w + 2 w**2/(sqrt(g**2 + 4 w**2) + |g|).
  pure subroutine centre_rows(model, n, w, g, slack)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: w, g(0:n, model%n_rows)
    real(dp), intent(inout) :: slack(0:n, model%n_pairs)
    real(dp) :: smaller(0:n)
    integer :: i

    do i = 1, model%n_rows
      smaller = w + 2*w*w/(sqrt(g(:, i)**2 + 4*w*w) + abs(g(:, i)))
      slack(:, 2*model%n_decisions + i) = smaller + max(-g(:, i), 0.0_dp)
      slack(:, 2*model%n_decisions + model%n_rows + i) = smaller + max(g(:, i), 0.0_dp)
    end do
  end subroutine centre_rows
end module inequalities
