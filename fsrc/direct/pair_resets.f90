!> Changes to one lane's slacks and multipliers between iterations.
module pair_resets
  use iterates, only: batch_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: set_bound_slacks, raise_barrier, raise_penalty

contains

  !> Sets the slacks of a lane's bounds from its decisions.
  pure subroutine set_bound_slacks(model, lane, batch)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: lane
    type(batch_t), intent(inout) :: batch
    integer :: j, k

    associate (m => model%n_decisions, now => batch%current)
      do k = 1, batch%n
        do j = 1, m
          now%slack(lane, j, k) = max(now%decisions(lane, j, k) - batch%low(lane, j), &
            epsilon(1.0_dp))
          now%slack(lane, m + j, k) = &
            max(batch%high(lane, j) - now%decisions(lane, j, k), epsilon(1.0_dp))
        end do
        do j = 1, model%n_pairs
          if (batch%weight(lane, j, k) <= 0) now%slack(lane, j, k) = 1
        end do
      end do
    end associate
  end subroutine set_bound_slacks

  !> Raises a lane's mu, and moves its pairs towards s y = mu by raising the smaller of the two.
  pure subroutine raise_barrier(model, lane, mu, batch)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: lane
    real(dp), intent(in) :: mu
    type(batch_t), intent(inout) :: batch
    real(dp) :: least(model%n_pairs), small
    integer :: k

    batch%barrier(lane) = mu
    small = min(sqrt(mu), 0.05_dp)
    associate (m => model%n_decisions, now => batch%current, y => batch%multiplier)
      do k = 0, batch%n
        least = min(mu/max(y(lane, :, k), tiny(mu)), small)
        y(lane, :, k) = max(y(lane, :, k), mu/max(now%slack(lane, :, k), small))
        now%slack(lane, :, k) = max(now%slack(lane, :, k), least)
        if (k == 0 .or. k > batch%counts(lane)) cycle
        now%decisions(lane, :, k) = min(max(now%decisions(lane, :, k), &
          batch%low(lane, :) + least(:m)), batch%high(lane, :) - least(m + 1:2*m))
      end do
    end associate
    call set_bound_slacks(model, lane, batch)
  end subroutine raise_barrier

  !> Raises a lane's rho. The excesses that are all but 0 stay on the central path.
  pure subroutine raise_penalty(model, lane, factor, batch)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: lane
    real(dp), intent(in) :: factor
    type(batch_t), intent(inout) :: batch
    integer :: k, e

    e = 2*model%n_decisions + model%n_rows
    associate (rest => batch%multiplier, excess => batch%current%slack, rho => batch%penalty(lane))
      do k = 0, batch%n
        where (rest(lane, e + 1:, k) > rho/2) excess(lane, e + 1:, k) = &
          excess(lane, e + 1:, k)/factor
        rest(lane, e + 1:, k) = rest(lane, e + 1:, k) + (factor - 1)*rho
      end do
      rho = factor*rho
    end associate
  end subroutine raise_penalty
end module pair_resets
