!> Writes what is wanted of each solved point into the caller's arrays.
module records
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use accuracy, only: solutions_t
  use batches, only: batch_t
  use borders, only: border_t
  use optimality_system, only: coefficients, curves_along, n_coefficients, n_curves, n_unknowns, &
    q_horizon, q_weight, y_log_infected
  use paths, only: largest, path_t, resize
  use phases, only: find_phases
  use platform, only: dp, lanes
  use routes, only: weight_input, with_weight
  use sampling, only: sample
  use schema, only: n_parameters, n_results, n_trajectories, status_converged
  use sensitivities, only: differentiate, tangent_t, tangent_work_t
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
    !> trace(column, iteration), for a block of one point; a single iteration stands for none.
    real(dp), pointer, contiguous :: trace(:, :) => null()
  end type records_t

  !> Co-states are given only where the infected are at least this share of their peak. Empirical:
  !> below it, dividing by the infected leaves too few digits.
  real(dp), parameter :: fewest_infected = 1.0e-7_dp
  !> Few enough to stay in cache.
  integer, parameter :: times_at_once = 160
  !> A horizon that was computed elsewhere may differ in its last bits.
  real(dp), parameter :: horizon_rounding = 1.0e-12_dp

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
      call write_curves(path, q, output%times, output%chosen_curves, output%curves(:, point, :))
    end if

    n = size(path%t)
    if (size(output%mesh, 2) >= n) then
      output%mesh(1, :n, point) = path%t
      output%mesh(2:, :n, point) = transpose(path%y)
    end if
  end subroutine record_path

  !> The chosen curves at those of the ascending times that are not past the horizon.
  pure subroutine write_curves(path, q, times, chosen, curves)
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(in), contiguous :: times(:)
    integer, intent(in) :: chosen(:)
    real(dp), intent(inout) :: curves(:, :)
    real(dp) :: lowest
    integer :: first, last, n

    n = count(times <= q(q_horizon)*(1 + horizon_rounding))
    ! A co-state per person is one per share divided by the infected, and so is its error.
    lowest = largest(path%y(:, y_log_infected)) + log(fewest_infected)
    do first = 1, n, times_at_once
      last = min(first + times_at_once - 1, n)
      block
        real(dp) :: y(first:last, n_unknowns), all_curves(first:last, n_curves)
        integer :: i

        call sample(path, times(first:last), y)
        call curves_along(last - first + 1, y, q, path%weight, all_curves)
        do i = 1, size(chosen)
          curves(first:last, i) = all_curves(:, chosen(i))
          if (chosen(i) <= n_trajectories) cycle
          where (y(:, y_log_infected) < lowest)
            curves(first:last, i) = ieee_value(lowest, ieee_quiet_nan)
          end where
        end do
      end block
    end do
  end subroutine write_curves

  !> The same for a mesh as `record_path` writes it, with the weight as solved in `p`.
  pure subroutine curves_of_mesh(p, mesh, times, chosen, curves)
    real(dp), intent(in) :: p(n_parameters), mesh(:, :)
    real(dp), intent(in), contiguous :: times(:)
    integer, intent(in) :: chosen(:)
    real(dp), intent(inout) :: curves(:, :)
    real(dp) :: q(n_coefficients)
    type(path_t) :: path

    call coefficients(p, q)
    call resize(path, size(mesh, 2)/2)
    path%t(:) = mesh(1, :)
    path%y(:, :) = transpose(mesh(2:, :))
    path%weight = q(q_weight)
    call write_curves(path, q, times, chosen, curves)
  end subroutine curves_of_mesh

  !> For the lanes whose `points` are not 0.
  subroutine record_derivatives(output, points, goals, batch, border, work)
    type(records_t), intent(in) :: output
    integer, intent(in) :: points(lanes)
    real(dp), intent(in) :: goals(lanes, n_parameters)
    type(batch_t), intent(inout) :: batch
    type(border_t), intent(inout) :: border
    type(tangent_work_t), intent(inout) :: work
    type(tangent_t) :: tangents(size(output%wrt), lanes)
    real(dp) :: p(n_parameters, lanes)
    integer :: i, lane

    if (any(output%wrt == 0)) return
    do lane = 1, lanes
      p(:, lane) = with_weight(goals(lane, :), batch%weight(lane))
    end do
    call differentiate(batch, border, work, points > 0, p, output%wrt, weight_input, tangents)
    do lane = 1, lanes
      if (points(lane) == 0) cycle
      do i = 1, size(output%wrt)
        if (.not. tangents(i, lane)%is_converged) cycle
        output%derivatives(:, i, points(lane)) = &
          summary_derivatives(p(:, lane), batch%q(lane, :), output%wrt(i), tangents(i, lane))
      end do
    end do
  end subroutine record_derivatives
end module records
