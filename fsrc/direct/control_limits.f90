!> Estimates what the objective loses where a path constraint on a linear control turns active or
!> inactive inside an interval. The control has a kink or a jump there, and `control_gains` cannot
!> see it, as the active rows hold the control fast.
module control_limits
  use discrete_problems, only: problem_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: add_junction_losses, limits_control

contains

  !> Whether path constraint i depends on a linear control.
  pure logical function limits_control(model, i)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: i

    associate (first => model%path%jacobian_pattern%first, &
      columns => model%path%jacobian_pattern%columns)
      limits_control = any(columns(first(i):first(i + 1) - 1) <= model%n_linear)
    end associate
  end function limits_control

  pure subroutine add_junction_losses(model, problem, losses)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    real(dp), intent(inout) :: losses(problem%n)
    real(dp) :: y(3), g(3), before, after
    integer :: i, k, rows(3)

    do i = 1, model%n_path
      if (.not. limits_control(model, i)) cycle
      rows = i + [0, 1, 2]*model%n_path
      do k = 1, problem%n
        y = problem%weight(k, 2*model%n_decisions + rows) &
          *problem%multiplier(k, 2*model%n_decisions + rows)
        g = problem%current%rows(k, rows)
        ! Nothing shows how far it could go at the horizon's ends, so the limit's size is taken.
        before = -1
        after = -1
        if (k > 1) before = minval(problem%current%rows(k - 1, rows(2:)))
        if (k < problem%n) after = minval(problem%current%rows(k + 1, rows(:2)))
        losses(k) = losses(k) + loss_at_start(y, g, before) &
          + loss_at_start(y(3:1:-1), g(3:1:-1), after)
      end do
    end do
  end subroutine add_junction_losses

  !> From an interval's three rows and their weighted multipliers, and the lower of the two rows
  !> `before` them.
  !>
  !> The multiplier of such a constraint has no atoms. So a row that is active alone stands for half
  !> the interval, and leaves the duality gap y(1) (g(1) - g(2))/3. And if the linear density with
  !> the rows' moments starts at -N and is negative for the share w, the control could leave its
  !> limit there as far as it has before, which gains N w (g(1) - before)/2.
  pure real(dp) function loss_at_start(y, g, before) result(loss)
    real(dp), intent(in) :: y(3), g(3), before
    real(dp) :: negative

    loss = y(1)*max(g(1) - g(2), 0.0_dp)/3
    negative = 2*y(3) - y(2) - 4*y(1)
    if (negative > 0) loss = loss + negative**2/(6*(y(3) - y(1)))*max(g(1) - before, 0.0_dp)/2
  end function loss_at_start
end module control_limits
