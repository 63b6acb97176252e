!> Changes to the slacks and multipliers between iterations.
module pair_resets
  use discrete_problems, only: problem_t, set_bound_slacks
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: raise_barrier, raise_penalty

contains

  !> Raises mu, and moves the pairs towards s y = mu by raising the smaller of the two.
  pure subroutine raise_barrier(model, mu, problem)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: mu
    type(problem_t), intent(inout) :: problem
    real(dp), allocatable :: least(:, :)
    real(dp) :: small
    integer :: j

    allocate (least, mold=problem%multiplier)
    problem%barrier = mu
    small = min(sqrt(mu), 0.05_dp)
    associate (m => model%n_decisions, now => problem%current, y => problem%multiplier)
      least = min(mu/max(y, tiny(mu)), small)
      y = max(y, mu/max(now%slack, small))
      now%slack = max(now%slack, least)
      do j = 1, m
        now%decisions(:, j) = min(max(now%decisions(:, j), problem%low(j) + least(1:, j)), &
          problem%high(j) - least(1:, m + j))
      end do
    end associate
    call set_bound_slacks(model, problem)
  end subroutine raise_barrier

  !> Raises rho. The excesses that are all but 0 stay on the central path.
  pure subroutine raise_penalty(model, factor, problem)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: factor
    type(problem_t), intent(inout) :: problem

    associate (rest => problem%multiplier(:, model%n_pairs - model%n_rows + 1:), &
      excess => problem%current%slack(:, model%n_pairs - model%n_rows + 1:), rho => problem%penalty)
      where (rest > rho/2) excess = excess/factor
      rest = rest + (factor - 1)*rho
      rho = factor*rho
    end associate
  end subroutine raise_penalty
end module pair_resets
