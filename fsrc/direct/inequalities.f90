!> The pairs of slacks and multipliers in the primal-dual interior-point method.
!>
!> A bound has the slack s, the multiplier y, and the condition s y = mu. A row has g + s - e = 0,
!> with s y = mu and e (rho - y) = mu, so that its excess e costs rho e: the problem is always
!> feasible, and a limit that cannot be kept shows as an excess that no rho removes.
module inequalities
  use platform, only: dp, lanes
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: add_inequalities, step_inequalities, centre_rows

  !> Bounds a row's curvature, of which elimination would else leave only rounding errors. It
  !> damps Newton's steps, and leaves the solution alone.
  real(dp), parameter :: least_compliance = 1.0e-11_dp

contains

  !> Eliminates one interval's pairs from Newton's system. The last column of `q` is the gradient.
  !> A bound adds the curvature y/s and the force mu/s. A row with the gradient a adds sigma a a'
  !> and a (y + sigma r), with 1/sigma = s/y + e/(rho - y) and r = g + mu/y - mu/(rho - y).
  pure subroutine add_inequalities(model, rows, mu, slack, multiplier, weight, g, a, q, &
    bound_curvature)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: rows
    real(dp), intent(in) :: mu(lanes)
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: slack, multiplier, weight
    real(dp), intent(in) :: g(lanes, rows), a(lanes, model%n_unknowns, rows)
    real(dp), intent(inout) :: q(lanes, model%n_columns, model%n_unknowns + 1)
    real(dp), intent(out) :: bound_curvature(lanes, model%n_decisions)
    real(dp), dimension(lanes) :: lower, upper, sigma, r, scaled
    integer :: i, j, l, s, e

    associate (m => model%n_decisions, last => model%n_unknowns + 1)
      do j = 1, m
        lower = weight(:, j)/slack(:, j)
        upper = weight(:, m + j)/slack(:, m + j)
        bound_curvature(:, j) = lower*multiplier(:, j) + upper*multiplier(:, m + j)
        q(:, j, j) = q(:, j, j) + bound_curvature(:, j)
        q(:, j, last) = q(:, j, last) + mu*(upper - lower)
      end do
      do i = 1, rows
        s = 2*m + i
        e = s + model%n_rows
        call condense(mu, g(:, i), slack(:, s), multiplier(:, s), slack(:, e), multiplier(:, e), &
          sigma, r)
        r = weight(:, s)*(multiplier(:, s) + sigma*r)
        do j = 1, model%n_unknowns
          q(:, j, last) = q(:, j, last) + r*a(:, j, i)
          scaled = weight(:, s)*sigma*a(:, j, i)
          do l = 1, j
            q(:, l, j) = q(:, l, j) + scaled*a(:, l, i)
          end do
        end do
      end do
    end associate
  end subroutine add_inequalities

  elemental subroutine condense(mu, g, s, y, e, rest, sigma, r)
    real(dp), intent(in) :: mu, g, s, y, e, rest
    real(dp), intent(out) :: sigma, r
    real(dp) :: inverse

    inverse = 1/(y*rest)
    sigma = 1/((s*rest + e*y)*inverse + least_compliance)
    r = g + mu*(rest - y)*inverse
  end subroutine condense

  !> The steps of one interval's pairs, from that of its unknowns: dy = sigma (r + a.step) for a
  !> row, and y ds + s dy = mu - s y for every pair.
  pure subroutine step_inequalities(model, rows, mu, slack, multiplier, weight, g, a, step, &
    slack_step, multiplier_step)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: rows
    real(dp), intent(in) :: mu(lanes), step(lanes, model%n_unknowns)
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: slack, multiplier, weight
    real(dp), intent(in) :: g(lanes, rows), a(lanes, model%n_unknowns, rows)
    real(dp), intent(out), dimension(lanes, model%n_pairs) :: slack_step, multiplier_step
    real(dp), dimension(lanes) :: sigma, r
    integer :: i, j, s, e

    associate (m => model%n_decisions)
      slack_step(:, :m) = step(:, :m)
      slack_step(:, m + 1:2*m) = -step(:, :m)
      do j = 1, 2*m
        multiplier_step(:, j) = (mu - multiplier(:, j)*slack_step(:, j))/slack(:, j) &
          - multiplier(:, j)
      end do
      do i = 1, rows
        s = 2*m + i
        e = s + model%n_rows
        call condense(mu, g(:, i), slack(:, s), multiplier(:, s), slack(:, e), multiplier(:, e), &
          sigma, r)
        do j = 1, model%n_unknowns
          r = r + a(:, j, i)*step(:, j)
        end do
        r = sigma*r
        multiplier_step(:, s) = r
        multiplier_step(:, e) = -r
        slack_step(:, s) = (mu - slack(:, s)*r)/multiplier(:, s) - slack(:, s)
        slack_step(:, e) = (mu + slack(:, e)*r)/multiplier(:, e) - slack(:, e)
      end do
    end associate
    slack_step = merge(slack_step, 0.0_dp, weight > 0)
    multiplier_step = merge(multiplier_step, 0.0_dp, weight > 0)
  end subroutine step_inequalities

  !> Gives the rows of the chosen lanes the s and e that minimise rho e - mu log(s e) for their g.
  !> With w = mu/rho, the smaller of the two is w + 2 w**2/(sqrt(g**2 + 4 w**2) + |g|).
  pure subroutine centre_rows(model, is_chosen, mu, rho, g, slack)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: is_chosen(lanes), mu(lanes), rho(lanes), g(lanes, model%n_rows)
    real(dp), intent(inout) :: slack(lanes, model%n_pairs)
    real(dp), dimension(lanes) :: w, smaller
    integer :: i, s, e

    w = mu/rho
    do i = 1, model%n_rows
      s = 2*model%n_decisions + i
      e = s + model%n_rows
      smaller = w + 2*w*w/(sqrt(g(:, i)**2 + 4*w*w) + abs(g(:, i)))
      slack(:, s) = merge(smaller + max(-g(:, i), 0.0_dp), slack(:, s), is_chosen > 0)
      slack(:, e) = merge(smaller + max(g(:, i), 0.0_dp), slack(:, e), is_chosen > 0)
    end do
  end subroutine centre_rows
end module inequalities
