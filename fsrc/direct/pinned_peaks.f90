!> Finds a peak that the mesh holds in place.
!>
!> Where a path constraint g touches its limit at a peak, it may pass the limit between two rows. If
!> the peak's time hardly matters otherwise, each gap between rows then gives a minimum of the
!> discrete problem, with both rows active.
!>
!> Let Y be the sum of their multipliers, and c = -g''. The true objective's slope by the peak's
!> time is f = Y c (the multipliers' centre - that time), and at a curvature K it can gain
!> f**2/(2 K). The second row adds far more to K than the Y c that the peak truly adds. So it is
!> left with Y c - K', and a Hessian that is still convex then proves K > K'.
module pinned_peaks
  use control_limits, only: limits_control
  use discrete_problems, only: objective_size, problem_t
  use linearisations, only: linearisation_t
  use newton_steps, only: factorise, newton_step_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: find_pinned_peak

  !> K' lets the peak gain no more than the first share of the tolerance. It is also at least the
  !> second share of Y c, which the rows give only roughly.
  real(dp), parameter :: small_gain = 0.1_dp, least_share = 0.5_dp

contains

  !> Its `time` as a share of the horizon, or 0 if there is none. Of several it is that with the
  !> largest f. `linear` and `step` are those of the last iteration, and `step` is spoilt.
  pure subroutine find_pinned_peak(model, problem, linear, step, time)
    type(transcription_t), intent(in) :: model
    type(problem_t), intent(in) :: problem
    type(linearisation_t), intent(in) :: linear
    type(newton_step_t), intent(inout) :: step
    real(dp), intent(out) :: time
    real(dp) :: largest_slope
    logical :: is_convex
    integer :: i

    time = 0
    largest_slope = -1
    do i = 1, model%n_path
      ! A linear control in g lets it follow its limit.
      if (limits_control(model, i)) cycle
      associate (m => model%n_decisions, p => model%n_path, rows => i + [0, 1, 2]*model%n_path)
        call release_peaks(problem%n, problem%time, problem%current%rows(1:, rows), &
          problem%weight(1:, 2*m + rows)*problem%multiplier(1:, 2*m + rows), &
          small_gain*problem%tolerance*objective_size(problem), &
          step%curvature(1:, m + i:m + 3*p:p), largest_slope, time)
      end associate
    end do
    if (time <= 0) return
    call factorise(model, problem, linear, 0.0_dp, step, is_convex)
    if (is_convex) time = 0
  end subroutine find_pinned_peak

  !> The arrays are (interval, its start or middle or end), and the nodes are their distinct times.
  !> A second row that is h from the first keeps the curvature (Y c - K')/(h c)**2. A peak with a
  !> new `largest_slope` f sets `at`.
  pure subroutine release_peaks(n, time, rows, multipliers, gain, curvature, largest_slope, at)
    integer, intent(in) :: n
    real(dp), intent(in) :: time(0:n), rows(n, 3), multipliers(n, 3), gain
    real(dp), intent(inout) :: curvature(:, :), largest_slope, at
    real(dp), dimension(0:2*n) :: t, g, y, node_curvature, kept
    real(dp) :: rises(2*n), bend(2*n - 1), c, peak, slope, allowed
    integer :: j, second

    t(::2) = time
    t(1::2) = (time(:n - 1) + time(1:))/2
    g(0) = rows(1, 1)
    g(1::2) = rows(:, 2)
    g(2::2) = rows(:, 3)
    rises = (g(1:) - g(:2*n - 1))/(t(1:) - t(:2*n - 1))
    bend = 2*(rises(:2*n - 1) - rises(2:))/(t(2:) - t(:2*n - 2))
    y = by_node(multipliers)
    node_curvature = by_node(curvature)
    kept = 1
    do j = 1, 2*n - 1
      if (g(j) < g(j - 1) .or. g(j) <= g(j + 1)) cycle
      second = merge(j - 1, j + 1, g(j - 1) > g(j + 1))
      ! Where a boundary arc begins or ends, g bends on one side only.
      c = max(bend(j), bend(min(max(second, 1), 2*n - 1)))
      associate (h => t(second) - t(j), own => (y(j) + y(second))*c)
        peak = t(j) + h/2 + (g(second) - g(j))/(h*c)
        slope = abs(c*(y(j)*(t(j) - peak) + y(second)*(t(second) - peak)))
        allowed = max(own - max(slope**2/(2*gain), least_share*own), 0.0_dp)/(h*c)**2
      end associate
      if (.not. allowed < node_curvature(second)) cycle
      kept(second) = allowed/node_curvature(second)
      if (slope > largest_slope) at = peak/time(n)
      largest_slope = max(largest_slope, slope)
    end do
    do j = 0, 2
      curvature(:, j + 1) = curvature(:, j + 1)*kept(j:2*n - 2 + j:2)
    end do
  end subroutine release_peaks

  !> Adds the end of each interval to the start of the next.
  pure function by_node(values) result(sums)
    real(dp), intent(in) :: values(:, :)
    real(dp) :: sums(0:2*size(values, 1))

    sums(0) = 0
    sums(1::2) = values(:, 2)
    sums(2::2) = values(:, 3)
    sums(:ubound(sums, 1) - 2:2) = sums(:ubound(sums, 1) - 2:2) + values(:, 1)
  end function by_node
end module pinned_peaks
