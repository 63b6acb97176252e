!> Judges a solution of the discrete problem, and says how its mesh should change.
!>
!> The objective's error is estimated as the sum of the duality gap, what freer controls could
!> gain, what the constraints between their rows would change, a tenth of the integration errors'
!> absolute values for their effect on the optimum, and the distance of the simulated objective
!> from the discrete one corrected for those errors. The shares are empirical: see
!> docs/direct-method.md.
module refinements
  use error_indicators, only: indicators_t
  use mesh_guides, only: guides_t
  use platform, only: dp
  use simulations, only: simulation_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: discretisation_error, objective_error, violations, wanted_pieces, strict_gain
  public :: aimed_share

  !> The share of the tolerance that a new mesh aims at, for each kind of error.
  real(dp), parameter :: aimed_share = 0.1_dp
  !> RK4 is stable to 2.78 on the negative axis; the rest is left for the next iterates. At 2.5
  !> the fast modes are so inaccurate that neighbours keep needing new meshes.
  real(dp), parameter :: stable_step = 2
  integer, parameter :: fewest_intervals = 16, most_pieces = 8
  !> Meshes are chosen as if the controls' gain were this many times as large. The other results
  !> have errors like its square root, which reached 1e-2 with a factor of 5.
  real(dp), parameter :: strict_gain = 20

contains

  !> The part of the objective's relative error that is known without a simulation.
  pure real(dp) function discretisation_error(errors, gain_weight)
    type(indicators_t), intent(in) :: errors
    real(dp), intent(in) :: gain_weight

    discretisation_error = (sum(local_error(errors%control, errors%constraint, &
      errors%integration, gain_weight)) + errors%gap)/errors%size
  end function discretisation_error

  elemental real(dp) function local_error(control, constraint, integration, gain_weight)
    real(dp), intent(in) :: control, constraint, integration, gain_weight

    local_error = gain_weight*control + constraint + 0.1_dp*abs(integration)
  end function local_error

  !> `plan` is the place of the simulated plan in `run`.
  pure real(dp) function objective_error(model, errors, run, plan)
    type(transcription_t), intent(in) :: model
    type(indicators_t), intent(in) :: errors
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: plan

    associate (at => model%n_terminal + 1, corrected => errors%objective + sum(errors%integration))
      objective_error = discretisation_error(errors, 1.0_dp) &
        + (abs(run%outcomes(plan, at)/errors%scale - corrected) &
        + run%outcome_errors(plan, at)/errors%scale)/errors%size
    end associate
  end function objective_error

  !> By how much the simulated plan passes each path constraint and each terminal one, relative to
  !> its size. The bound on a peak is no constraint of the user's.
  pure function violations(model, run, plan)
    type(transcription_t), intent(in) :: model
    type(simulation_t), intent(in) :: run
    integer, intent(in) :: plan
    real(dp) :: violations(model%n_path + model%n_terminal)

    violations = [run%maxima(plan, :model%n_path), run%outcomes(plan, :model%n_terminal)] &
      /run%sizes(plan, :)
    violations(model%n_path - model%n_peak_bounds + 1:model%n_path) = 0
  end function violations

  !> Into how many pieces each interval should be cut, for errors of `aim`.
  pure function wanted_pieces(time, errors, guides, aim) result(pieces)
    real(dp), intent(in), contiguous :: time(0:)
    type(indicators_t), intent(in) :: errors
    type(guides_t), intent(in) :: guides
    real(dp), intent(in) :: aim
    real(dp), dimension(size(guides%drift)) :: pieces, length
    integer :: n, k

    n = size(pieces)
    length = time(1:) - time(:n - 1)
    pieces = max(equidistributed(local_error(errors%control, errors%constraint, &
      errors%integration, strict_gain)/errors%size, aim), &
      equidistributed(guides%drift, aim/max(1.0_dp, guides%elasticity)), &
      sqrt(errors%between_rows/(2*aim)), guides%stiffness/stable_step, &
      fewest_intervals*length/time(n))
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
