!> The secant predictor: what changed between two solved points is repeated on a parallel step.
module secants
  use iterates, only: iterate_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: extrapolate

contains

  !> Adds `share` times the change from `a` to `b`, mesh point by mesh point, to an iterate whose
  !> mesh has been moved from `old_time`. What is positive changes by a factor. Where the mesh has
  !> moved otherwise than from `a` to `b`, the states follow their slope for the difference.
  pure subroutine extrapolate(model, a, b, share, old_time, iterate)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: a, b
    real(dp), intent(in) :: share, old_time(0:)
    type(iterate_t), intent(inout) :: iterate
    real(dp) :: lag, change
    integer :: k, n, i

    n = ubound(old_time, 1)
    do k = 1, n
      lag = iterate%time(k) - old_time(k) &
        - share*old_time(n)*(b%time(k)/b%time(n) - a%time(k)/a%time(n))
      lag = lag/(old_time(min(k + 1, n)) - old_time(k - 1))*(b%time(n)/old_time(n))
      do i = 1, model%n_states
        change = share*(b%x(i, k) - a%x(i, k)) + lag*(b%x(i, min(k + 1, n)) - b%x(i, k - 1))
        if (min(a%x(i, k), b%x(i, k), iterate%x(i, k)) > 0 .and. abs(change) < a%x(i, k)/2) then
          change = change*iterate%x(i, k)/a%x(i, k)
        else if (model%keeps_sign(i)) then
          change = 0
        end if
        iterate%x(i, k) = iterate%x(i, k) + change
      end do
      do i = 1, model%n_decisions
        change = share*(b%decisions(i, k) - a%decisions(i, k))
        ! A missing bound has the slack 1, and limits the change to no harm.
        iterate%decisions(i, k) = iterate%decisions(i, k) + min(max(change, &
          -iterate%slack(i, k)/2), iterate%slack(model%n_decisions + i, k)/2)
      end do
    end do
    iterate%costate = iterate%costate + share*(b%costate - a%costate)
    iterate%slack = iterate%slack*factor(a%slack, b%slack, share)
    iterate%multiplier = iterate%multiplier*factor(a%multiplier, b%multiplier, share)
  end subroutine extrapolate

  elemental real(dp) function factor(a, b, share)
    real(dp), intent(in) :: a, b, share

    factor = min(max(1 + share*(b/a - 1), 0.5_dp), 2.0_dp)
  end function factor
end module secants
