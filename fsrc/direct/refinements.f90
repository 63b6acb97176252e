!> Judges a solution of the discrete problem, and says how its mesh should change.
!>
!> The objective's error is estimated as the sum of the duality gap, what freer controls could
!> gain, what the constraints between their rows would change, a tenth of the integration errors'
!> absolute values for their effect on the optimum, and the distance of the simulated objective
!> from the discrete one corrected for those errors. The shares are empirical: see
!> docs/direct-method.md.
module refinements
  use central_paths, only: duality_gap, objective_size
  use error_indicators, only: indicators_t
  use iterates, only: batch_t, objective_scale
  use platform, only: dp
  use simulations, only: simulation_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: discretisation_error, objective_error, violations, wanted_pieces, strict_gain

  !> RK4 is stable to 2.78 on the negative axis; the rest is left for the next iterates. At 2.5
  !> the fast modes are so inaccurate that neighbours keep needing new meshes.
  real(dp), parameter :: stable_step = 2
  integer, parameter :: fewest_intervals = 16, most_pieces = 8
  !> Meshes are chosen as if the controls' gain were this many times as large. The other results
  !> have errors like its square root, which reached 1e-2 with a factor of 5.
  real(dp), parameter :: strict_gain = 20

contains

  !> The part of the objective's relative error that is known without a simulation.
  pure real(dp) function discretisation_error(model, batch, errors, lane, gain_weight)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(indicators_t), intent(in) :: errors
    integer, intent(in) :: lane
    real(dp), intent(in) :: gain_weight

    discretisation_error = (sum(local_errors(errors, lane, batch%counts(lane), gain_weight)) &
      + duality_gap(model, batch, lane))/objective_size(batch, lane)
  end function discretisation_error

  pure function local_errors(errors, lane, n, gain_weight)
    type(indicators_t), intent(in) :: errors
    integer, intent(in) :: lane, n
    real(dp), intent(in) :: gain_weight
    real(dp) :: local_errors(n)

    local_errors = gain_weight*errors%control(lane, :n) + errors%constraint(lane, :n) &
      + abs(errors%integration(lane, :n))/10
  end function local_errors

  pure real(dp) function objective_error(model, batch, errors, run, lane)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(indicators_t), intent(in) :: errors
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: lane
    real(dp) :: corrected

    corrected = batch%current%running_cost(lane) + batch%current%terminal_cost(lane) &
      + sum(errors%integration(lane, :batch%counts(lane)))
    associate (at => model%n_terminal + 1, per_unit => 1/objective_scale(model, batch, lane))
      objective_error = discretisation_error(model, batch, errors, lane, 1.0_dp) &
        + (abs(per_unit*run%outcomes(lane, at) - corrected) &
        + per_unit*run%outcome_errors(lane, at))/objective_size(batch, lane)
    end associate
  end function objective_error

  !> By how much the simulated plan passes each path constraint and each terminal one, relative to
  !> its size. The bound on a peak is no constraint of the user's.
  pure function violations(model, run, lane)
    type(transcription_t), intent(in) :: model
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: lane
    real(dp) :: violations(model%n_path + model%n_terminal)

    violations = [run%maxima(lane, :model%n_path), run%outcomes(lane, :model%n_terminal)] &
      /run%sizes(lane, :)
    violations(model%n_path - model%n_peak_bounds + 1:model%n_path) = 0
  end function violations

  !> Into how many pieces each interval should be cut, for errors of `aim`.
  pure function wanted_pieces(model, batch, errors, lane, aim) result(pieces)
    type(transcription_t), intent(in) :: model
    type(batch_t), intent(in) :: batch
    type(indicators_t), intent(in) :: errors
    integer, intent(in) :: lane
    real(dp), intent(in) :: aim
    real(dp), dimension(batch%counts(lane)) :: pieces, length
    real(dp) :: elasticity
    integer :: n, k, rows

    n = batch%counts(lane)
    rows = 2*model%n_decisions
    length = batch%time(lane, 1:n) - batch%time(lane, :n - 1)
    ! A drift of the constraints changes the objective by this many times as much.
    elasticity = sum(batch%weight(lane, rows + 1:rows + model%n_rows, :n) &
      *min(batch%multiplier(lane, rows + 1:rows + model%n_rows, :n), &
      abs(batch%penalty(lane) - 2*batch%multiplier(lane, rows + 1:rows + model%n_rows, :n)))) &
      /objective_size(batch, lane)
    pieces = max( &
      equidistributed(local_errors(errors, lane, n, strict_gain)/objective_size(batch, lane), &
      aim), equidistributed(errors%drift(lane, :n), aim/max(1.0_dp, elasticity)), &
      sqrt(errors%between_rows(lane, :n)/(2*aim)), errors%stiffness(lane, :n)/stable_step, &
      fewest_intervals*length/batch%time(lane, n))
    where (.not. pieces < most_pieces) pieces = most_pieces
    ! The wanted length may grow by no more than half the distance.
    pieces = length/pieces
    do k = 2, n
      pieces(k) = min(pieces(k), pieces(k - 1) + length(k)/2)
    end do
    do k = n - 1, 1, -1
      pieces(k) = min(pieces(k), pieces(k + 1) + length(k)/2)
    end do
    pieces = length/pieces
  end function wanted_pieces

  !> The pieces r that give the total error `aim` with the fewest intervals, if cutting an interval
  !> divides its error by r**4. Every new interval then has the same error.
  pure function equidistributed(errors, aim) result(pieces)
    real(dp), intent(in) :: errors(:), aim
    real(dp) :: pieces(size(errors))

    pieces = (errors + tiny(aim))**0.2_dp
    pieces = pieces*(sum(pieces)/aim)**0.25_dp
  end function equidistributed
end module refinements
