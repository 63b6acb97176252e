!> Writes what is wanted of each solved point into the caller's arrays.
module records
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use accuracy, only: solutions_t
  use optimality_system, only: coefficients, curves_along, n_coefficients, n_curves, n_unknowns, &
    q_horizon, q_weight, y_log_infected
  use paths, only: largest, path_t, resize, sample
  use phases, only: find_phases
  use platform, only: dp, lanes
  use schema, only: n_parameters, n_results, n_trajectories, status_converged
  use sensitivities, only: tangent_t
  use summaries, only: summarise, summary_derivatives
  implicit none(type, external)
  private
  public :: records_t, record_results, wants_paths, record_path, record_derivatives, curves_of_mesh

  !> The arrays come filled with NaN, which stays wherever there is no value. f2py cannot pass
  !> an empty array, so a single 0 stands for no curves, or no derivatives.
  type :: records_t
    integer, pointer, contiguous :: status(:) => null()
    !> results(result, point)
    real(dp), pointer, contiguous :: results(:, :) => null()
    !> curves(time, point, chosen curve), at ascending times.
    real(dp), pointer, contiguous :: times(:) => null(), curves(:, :, :) => null()
    integer, pointer, contiguous :: chosen_curves(:) => null()
    !> derivatives(result, parameter in wrt, point)
    integer, pointer, contiguous :: wrt(:) => null()
    real(dp), pointer, contiguous :: derivatives(:, :, :) => null()
    !> mesh(time and then unknown, mesh point, point); too short to hold a mesh unless wanted.
    real(dp), pointer, contiguous :: mesh(:, :, :) => null()
  end type records_t

  !> Co-states are given only where the infected are at least this share of their peak.
  real(dp), parameter :: fewest_infected = 1.0e-7_dp

contains

  !> For the lanes whose `points` are not 0.
  subroutine record_results(output, points, p, q, solutions)
    type(records_t), intent(in) :: output
    integer, intent(in) :: points(lanes)
    real(dp), intent(in) :: p(lanes, n_parameters), q(lanes, n_coefficients)
    type(solutions_t), intent(in) :: solutions
    real(dp) :: results(lanes, n_results), missing
    integer :: lane

    missing = ieee_value(missing, ieee_quiet_nan)
    results = missing
    call summarise(p, q, solutions, results)
    call find_phases(p, q, solutions%plans, results)
    do lane = 1, lanes
      if (points(lane) == 0) cycle
      output%status(points(lane)) = status_converged
      output%results(:, points(lane)) = results(lane, :)
    end do
  end subroutine record_results

  pure logical function wants_paths(output)
    type(records_t), intent(in) :: output

    wants_paths = all(output%chosen_curves > 0) .or. size(output%mesh, 2) > 1
  end function wants_paths

  subroutine record_path(output, point, q, path)
    type(records_t), intent(in) :: output
    integer, intent(in) :: point
    real(dp), intent(in) :: q(n_coefficients)
    type(path_t), intent(in) :: path
    integer :: n

    if (all(output%chosen_curves > 0)) then
      associate (curves => curves_at(path, q, output%times))
        output%curves(:size(curves, 1), point, :) = curves(:, output%chosen_curves)
      end associate
    end if

    n = size(path%t)
    if (size(output%mesh, 2) >= n) then
      output%mesh(1, :n, point) = path%t
      output%mesh(2:, :n, point) = transpose(path%y)
    end if
  end subroutine record_path

  !> All curves at those of the ascending times that are not past the horizon.
  pure function curves_at(path, q, times) result(curves)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients), times(:)
    real(dp), allocatable :: curves(:, :), y(:, :)
    real(dp) :: lowest
    integer :: i, n

    ! A horizon that was computed elsewhere may differ in its last bits.
    n = count(times <= q(q_horizon)*(1 + 1.0e-12_dp))
    allocate (y(n, n_unknowns), curves(n, n_curves))
    call sample(path, times(:n), y)
    call curves_along(n, y, q, path%weight, curves)
    ! A co-state per person is one per share divided by the infected, and so is its error.
    lowest = largest(path%y(:, y_log_infected)) + log(fewest_infected)
    do i = 1, n
      if (y(i, y_log_infected) >= lowest) cycle
      curves(i, n_trajectories + 1:) = ieee_value(lowest, ieee_quiet_nan)
    end do
  end function curves_at

  !> The same for a mesh as `record_path` writes it, with the weight as solved in `p`.
  pure subroutine curves_of_mesh(p, mesh, times, curves)
    real(dp), intent(in) :: p(n_parameters), mesh(:, :), times(:)
    real(dp), intent(inout) :: curves(:, :)
    real(dp) :: q(n_coefficients)
    type(path_t) :: path

    call coefficients(p, q)
    call resize(path, size(mesh, 2)/2)
    path%t(:) = mesh(1, :)
    path%y(:, :) = transpose(mesh(2:, :))
    path%weight = q(q_weight)
    associate (known => curves_at(path, q, times))
      curves(:size(known, 1), :) = known
    end associate
  end subroutine curves_of_mesh

  subroutine record_derivatives(output, point, p, q, tangents)
    type(records_t), intent(in) :: output
    integer, intent(in) :: point
    real(dp), intent(in) :: p(n_parameters), q(n_coefficients)
    type(tangent_t), intent(in) :: tangents(:)
    integer :: i

    do i = 1, size(output%wrt)
      output%derivatives(:, i, point) = summary_derivatives(p, q, output%wrt(i), tangents(i))
    end do
  end subroutine record_derivatives
end module records
