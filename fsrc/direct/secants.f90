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
    real(dp) :: lag(ubound(old_time, 1))
    integer :: n, i

    n = ubound(old_time, 1)
    lag = (iterate%time(1:) - old_time(1:) &
      - share*old_time(n)*(b%time(1:)/b%time(n) - a%time(1:)/a%time(n)))*(b%time(n)/old_time(n))
    lag(:n - 1) = lag(:n - 1)/(old_time(2:) - old_time(:n - 2))
    lag(n) = lag(n)/(old_time(n) - old_time(n - 1))
    do i = 1, model%n_states
      call extrapolate_state(n, a%x(:, i), b%x(:, i), share, lag, model%keeps_sign(i), &
        iterate%x(:, i))
    end do
    do i = 1, model%n_decisions
      ! A missing bound has the slack 1, and limits the change to no harm.
      iterate%decisions(:, i) = iterate%decisions(:, i) &
        + min(max(share*(b%decisions(:, i) - a%decisions(:, i)), -iterate%slack(1:, i)/2), &
        iterate%slack(1:, model%n_decisions + i)/2)
    end do
    iterate%costate = iterate%costate + share*(b%costate - a%costate)
    call extrapolate_factors(size(a%slack), a%slack, b%slack, share, iterate%slack)
    call extrapolate_factors(size(a%slack), a%multiplier, b%multiplier, share, iterate%multiplier)
  end subroutine extrapolate

  pure subroutine extrapolate_state(n, a, b, share, lag, keeps_sign, x)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(0:n), b(0:n), share, lag(n)
    logical, intent(in) :: keeps_sign
    real(dp), intent(inout) :: x(0:n)
    real(dp) :: change(n), linear_share

    linear_share = merge(0, 1, keeps_sign)
    change(:n - 1) = b(2:) - b(:n - 2)
    change(n) = b(n) - b(n - 1)
    change = share*(b(1:) - a(1:)) + lag*change
    x(1:) = x(1:) + change*merge(x(1:)/a(1:), linear_share, &
      min(a(1:), b(1:), x(1:), a(1:)/2 - abs(change)) > 0)
  end subroutine extrapolate_state

  pure subroutine extrapolate_factors(n, a, b, share, values)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n), share
    real(dp), intent(inout) :: values(n)

    values = values*min(max(1 + share*(b/a - 1), 0.5_dp), 2.0_dp)
  end subroutine extrapolate_factors
end module secants
