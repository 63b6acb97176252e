!> Corrects a converged lane by its estimated error, and judges that error against the tolerance.
!>
!> The estimate belongs to the fourth-order solution, and the corrected one is reported, so the
!> estimate errs on the safe side.
module accuracy
  use batches, only: batch_t, by_weight, n_stretches, read_lane
  use crossings, only: n_readings, reading_floor, reading_slack, readings_of
  use newton, only: round_t
  use optimality_system, only: control_along, n_coefficients, n_inputs, n_states, targeted_state
  use paths, only: path_t, set_steps, simpson
  use platform, only: dp
  implicit none(type, external)
  private
  public :: solution_t, assess

  type :: solution_t
    type(path_t) :: path
    !> The control at the points of the path, and the integral of the running cost.
    real(dp), allocatable :: control(:)
    real(dp) :: cost = 0, readings(n_readings) = 0
    !> The relative error of the targeted state and of the cost.
    real(dp) :: error_estimate = 0
  end type solution_t

  !> The curves and the weight may be this many times less accurate than the tolerance.
  real(dp), parameter :: curve_slack = 100, weight_slack = 100
  !> Errors of either sign can cancel in a total by chance, so the estimate includes this share of
  !> the curves' error.
  real(dp), parameter :: chance_share = 0.004_dp
  !> A weight below this share of its co-state is judged by its absolute error.
  real(dp), parameter :: negligible_weight = 0.01_dp

contains

  !> `raw` is the lane's iterate. `excess` is the worst error over what `tolerance` allows.
  subroutine assess(batch, lane, round, raw, p, q, tolerance, solution, excess)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: lane
    type(round_t), intent(in) :: round
    type(path_t), intent(in) :: raw
    real(dp), intent(in) :: p(n_inputs), q(n_coefficients), tolerance
    type(solution_t), intent(inout) :: solution
    real(dp), intent(out) :: excess
    real(dp), dimension(0:2*raw%n) :: control, cost
    real(dp) :: raw_cost, target_error, weight_error, raw_readings(n_readings), errors(4 + n_readings)

    call control_along(size(cost), raw%y, q, control, cost)
    raw_cost = simpson(raw%t, cost)
    raw_readings = readings_of(p, q, raw, control)

    associate (path => solution%path, last => 2*raw%n)
      call read_lane(batch, lane, batch%error, path)
      target_error = abs(path%y(last, targeted_state)/raw%y(last, targeted_state))
      path%y(:, :) = raw%y + path%y
      call set_steps(path, batch%h(lane, :raw%n) &
        + matmul(round%border_error(:n_stretches), batch%stretches(lane, :, :raw%n)))
      path%weight = raw%weight + round%border_error(by_weight)
      call control_along(size(cost), path%y, q, control, cost)
      solution%cost = simpson(path%t, cost) + round%quadrature_error
      call sharpen_midpoints(raw, path, q, control)
      solution%control = control
      solution%readings = readings_of(p, q, path, control)
    end associate

    solution%error_estimate = max(target_error, abs(1 - raw_cost/solution%cost)) &
      + chance_share*round%error + round%remainder
    weight_error = abs(round%border_error(by_weight)) &
      /max(raw%weight, negligible_weight/batch%norm(lane, n_states + targeted_state))
    errors = [solution%error_estimate, round%peak_error, round%error/curve_slack, weight_error/weight_slack, &
      abs(solution%readings - raw_readings)/(reading_slack*max(solution%readings, reading_floor))]
    excess = maxval(errors)/tolerance + 0*sum(errors)
  end subroutine assess

  !> Inside an interval the error has the shape of x**2 (1 - x)**2. The correction at the midpoint
  !> is what makes Simpson's rule integrate that shape exactly, which is 4/5 of its height.
  pure subroutine sharpen_midpoints(raw, path, q, control)
    type(path_t), intent(in) :: raw
    type(path_t), intent(inout) :: path
    real(dp), intent(in) :: q(n_coefficients)
    real(dp), intent(out) :: control(0:2*raw%n)
    real(dp) :: cost(0:2*raw%n)
    integer :: i, j

    do i = 1, size(raw%y, 2)
      !$omp simd
      do j = 1, 2*raw%n, 2
        path%y(j, i) = path%y(j, i) + (2*(path%y(j, i) - raw%y(j, i)) &
          - (path%y(j - 1, i) - raw%y(j - 1, i)) - (path%y(j + 1, i) - raw%y(j + 1, i)))/8
      end do
    end do
    call control_along(size(cost), path%y, q, control, cost)
  end subroutine sharpen_midpoints
end module accuracy
