!> The solver's parts one at a time, so that tests can hold them against independent truth.
module inspection
  use, intrinsic :: iso_fortran_env, only: real32
  use batches, only: batch_t, n_borders, release, reserve
  use borders, only: border_t
  use elementary, only: exponential, log_one_plus
  use exchange, only: guess_t, read_lanes, write_lanes
  use interpolation, only: build_mesh, mesh_t
  use interval_blocks, only: jacobian_times
  use newton, only: newton_iteration, newton_report_t
  use optimality_system, only: coefficients, hessian_of, n_coefficients, n_hessian, n_inputs, &
    n_unknowns, q_weight, rates
  use paths, only: path_t, resize
  use peaks, only: highest
  use platform, only: dp, lanes, lp
  use spans, only: first_span_above, last_time_above, span_t
  implicit none(type, external)
  private
  public :: rates_and_jacobian, collocate, exp_and_log, read_curve

contains

  !> exp(x) and log(1 + |x|), in double and then in single precision.
  pure function exp_and_log(x) result(values)
    real(dp), intent(in) :: x
    real(dp) :: values(4)

    values(:2) = [exponential(x), log_one_plus(abs(x))]
    values(3:) = [exponential(real(x, real32)), log_one_plus(real(abs(x), real32))]
  end function exp_and_log

  !> A curve's peak, the ends of its first span above zero, and the end of its last.
  pure function read_curve(h, values) result(features)
    real(dp), intent(in) :: h(:), values(0:2*size(h))
    real(dp) :: features(4)
    real(lp) :: curves(lanes, 0:2*size(h)), peak(lanes), last(lanes)
    type(mesh_t) :: mesh
    type(span_t) :: span

    call build_mesh(size(h), spread(real(h, lp), 1, lanes), spread(size(h), 1, lanes), mesh)
    curves = spread(real(values, lp), 1, lanes)
    peak = highest(mesh, curves)
    span = first_span_above(mesh, curves)
    last = last_time_above(mesh, curves, mesh%last)
    features = [peak(1), span%start(1), span%finish(1), last(1)]
  end function read_curve

  pure subroutine rates_and_jacobian(p, y, f, jacobian)
    real(dp), intent(in) :: p(n_inputs), y(n_unknowns)
    real(dp), intent(out) :: f(n_unknowns), jacobian(n_unknowns, n_unknowns)
    real(dp) :: q(n_coefficients), all_f(lanes, n_unknowns), cost(lanes)
    real(lp) :: hessian(lanes, n_hessian), slope(lanes, n_unknowns), v(lanes, n_unknowns)
    integer :: j

    call coefficients(p, q)
    call rates(spread(y, 1, lanes), spread(q, 1, lanes), all_f, cost)
    call hessian_of(spread(real(y, lp), 1, lanes), spread(real(q, lp), 1, lanes), hessian)
    f = all_f(1, :)
    do j = 1, n_unknowns
      v = 0
      v(:, j) = 1
      call jacobian_times(hessian, v, slope)
      jacobian(:, j) = slope(1, :)
    end do
  end subroutine rates_and_jacobian

  !> Solves the collocation equations from a guess: P as given, the mesh held, no correction.
  subroutine collocate(p, t, y, iterations, last_step)
    real(dp), intent(in) :: p(n_inputs), t(:)
    real(dp), intent(inout) :: y(:, :)
    integer, intent(in) :: iterations
    real(dp), intent(out) :: last_step
    type(batch_t) :: batch
    type(border_t) :: border
    type(guess_t) :: guesses(lanes)
    type(path_t) :: iterates(lanes)
    type(newton_report_t) :: found(lanes)
    real(dp) :: amounts(lanes, n_borders)
    logical :: failed
    integer :: i

    last_step = huge(last_step)
    call reserve(batch, size(t)/2, failed)
    if (failed) return
    associate (guess => guesses(1))
      guess%is_idle = .false.
      call coefficients(p, guess%q)
      call resize(guess%path, size(t)/2)
      guess%path%t(:) = t
      guess%path%y(:, :) = y
      guess%path%weight = guess%q(q_weight)
    end associate
    call write_lanes(batch, guesses)
    batch%stretches = 0
    do i = 1, iterations
      call newton_iteration(batch, border, .true., spread(.false., 1, lanes), found, amounts)
      last_step = found(1)%first_step
    end do
    call read_lanes(batch, batch%intervals > 0, iterates)
    y = iterates(1)%y
    call release(batch)
  end subroutine collocate
end module inspection
