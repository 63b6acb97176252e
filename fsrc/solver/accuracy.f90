!> Corrects a converged iterate by its estimated error, and judges that error against the tolerance.
!>
!> The estimate belongs to the fourth-order solution, and the corrected one is reported, so the
!> estimate errs on the safe side.
module accuracy
  use crossings, only: n_readings, reading_floor, reading_slack, readings_of
  use newton, only: round_t
  use optimality_system, only: control_along, limited_state, n_coefficients, n_inputs, &
    n_unknowns, targeted_state
  use paths, only: largest, path_t, resize, simpson
  use platform, only: dp
  implicit none(type, external)
  private
  public :: solution_t, assess

  type :: solution_t
    type(path_t) :: path
    !> The control at the points of the path.
    real(dp), allocatable :: control(:)
    !> The integral of the running cost, and the model's readings of the curves.
    real(dp) :: cost = 0, readings(n_readings) = 0
    !> The relative error of the targeted state and of the cost.
    real(dp) :: error_estimate = 0
  end type solution_t

  !> The curves and the weight may be this many times less accurate than the tolerance.
  real(dp), parameter :: slack = 100
  !> Errors of either sign can cancel in a total by chance, so the estimate also counts these shares
  !> of the sizes of the quadrature's errors, and of the curves' error.
  real(dp), parameter :: chance_share = 0.1_dp, curve_share = 0.002_dp
  !> A weight below this share of its co-state is judged by its absolute error.
  real(dp), parameter :: negligible_weight = 0.01_dp

contains

  !> `error` is the change that would make `raw` exact. `excess` is the worst error over what
  !> `tolerance` allows, or NaN.
  pure subroutine assess(raw, error, round, p, q, tolerance, solution, excess)
    type(path_t), intent(in) :: raw, error
    type(round_t), intent(in) :: round
    real(dp), intent(in) :: p(n_inputs), q(n_coefficients), tolerance
    type(solution_t), intent(inout) :: solution
    real(dp), intent(out) :: excess
    real(dp), dimension(0:2*raw%n) :: raw_control, raw_cost, control, cost
    real(dp) :: cost_error, raw_readings(n_readings), ratios(6 + n_readings)
    integer :: j, last

    last = 2*raw%n
    call correct(raw, error, solution%path)
    call control_along(last + 1, raw%y, q, raw_control, raw_cost)
    call control_along(last + 1, solution%path%y, q, control, cost)
    raw_readings = readings_of(p, q, raw, raw_control)
    solution%control = control
    solution%readings = readings_of(p, q, solution%path, control)

    ! Simpson's rule is to see the midpoints as they were before `correct` sharpened them.
    do j = 1, last, 2
      cost(j) = cost(j) - (2*(cost(j) - raw_cost(j)) - (cost(j - 1) - raw_cost(j - 1)) &
        - (cost(j + 1) - raw_cost(j + 1)))/10
    end do
    ! Adding the quadrature error turns Simpson's rule into Lobatto's, before and after.
    solution%cost = simpson(solution%path%t, cost)
    cost_error = abs(solution%cost - simpson(raw%t, raw_cost)) &
      + chance_share*round%quadrature_spread
    solution%cost = solution%cost + round%quadrature_error
    solution%error_estimate = round%remainder + curve_share*round%error &
      + max(cost_error/abs(solution%cost), &
      abs(error%y(last, targeted_state)/raw%y(last, targeted_state)))

    raw_control = abs(control - raw_control)
    ratios = [solution%error_estimate, round%peak_error, round%error/slack, &
      largest(raw_control)/slack, &
      largest(abs(error%y(:, limited_state)))/(slack*largest(raw%y(:, limited_state))), &
      abs(error%weight)/(slack*max(raw%weight, negligible_weight*round%weight_scale)), &
      abs(solution%readings - raw_readings)/(reading_slack*max(solution%readings, reading_floor))]
    excess = maxval(ratios)/tolerance + 0*sum(ratios)
  end subroutine assess

  !> Inside an interval the error has the shape of x**2 (1 - x)**2. At the midpoint `error` holds
  !> what makes Simpson's rule integrate that shape exactly, which is 4/5 of its height.
  pure subroutine correct(raw, error, path)
    type(path_t), intent(in) :: raw, error
    type(path_t), intent(inout) :: path

    call resize(path, raw%n)
    path%t(:) = raw%t + error%t
    path%weight = raw%weight + error%weight
    call add_sharpened(2*raw%n, raw%y, error%y, path%y)
  end subroutine correct

  pure subroutine add_sharpened(last, y, error, total)
    integer, intent(in) :: last
    real(dp), intent(in) :: y(0:last, n_unknowns), error(0:last, n_unknowns)
    real(dp), intent(out) :: total(0:last, n_unknowns)
    real(dp) :: eighth(last - 1)
    integer :: i

    eighth(1::2) = 0.125_dp
    eighth(2::2) = 0
    do i = 1, n_unknowns
      total([0, last], i) = y([0, last], i) + error([0, last], i)
      total(1:last - 1, i) = y(1:last - 1, i) + error(1:last - 1, i) &
        + eighth*(2*error(1:last - 1, i) - error(:last - 2, i) - error(2:, i))
    end do
  end subroutine add_sharpened
end module accuracy
