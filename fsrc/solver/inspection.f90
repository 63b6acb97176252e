!> The solver's parts one at a time, so that tests can hold them against independent truth.
module inspection
  use batches, only: batch_t, n_borders, release, reserve
  use exchange, only: guess_t, load_lanes, read_lanes
  use interval_blocks, only: first_node
  use newton, only: newton_round, round_t
  use optimality_system, only: coefficients, hessian_of, n_coefficients, n_hessian, n_inputs, &
    n_states, n_unknowns, q_weight, rates
  use paths, only: path_t, resize
  use platform, only: dp, lanes, rough
  implicit none(type, external)
  private
  public :: rates_and_jacobian, collocate

contains

  pure subroutine rates_and_jacobian(p, y, f, jacobian)
    real(dp), intent(in) :: p(n_inputs), y(n_unknowns)
    real(dp), intent(out) :: f(n_unknowns), jacobian(n_unknowns, n_unknowns)
    real(dp) :: q(n_coefficients), all_f(lanes, n_unknowns), cost(lanes)
    real(rough) :: hessian(lanes, n_hessian), slope(lanes, n_unknowns)
    real(rough) :: v(lanes, n_unknowns, 0:2), no_gain(lanes, n_states, n_states)
    integer :: j

    call coefficients(p, q)
    call rates(spread(y, 1, lanes), spread(q, 1, lanes), all_f, cost)
    call hessian_of(spread(real(y, rough), 1, lanes), spread(real(q, rough), 1, lanes), hessian)
    f = all_f(1, :)
    no_gain = 0
    do j = 1, n_unknowns
      v = 0
      v(:, j, :) = 1
      call first_node(hessian, no_gain, slope, v)
      jacobian(:, j) = slope(1, :)
    end do
  end subroutine rates_and_jacobian

  !> Solves the collocation equations from a guess: P as given, the mesh held, no correction.
  subroutine collocate(p, t, y, rounds, last_step)
    real(dp), intent(in) :: p(n_inputs), t(:)
    real(dp), intent(inout) :: y(:, :)
    integer, intent(in) :: rounds
    real(dp), intent(out) :: last_step
    type(batch_t) :: batch, twin
    type(guess_t) :: guesses(lanes)
    type(path_t) :: iterates(lanes)
    type(round_t) :: found(lanes)
    real(dp) :: amounts(lanes, n_borders)
    logical :: failed
    integer :: i

    last_step = huge(last_step)
    call reserve(batch, twin, size(t)/2, failed)
    if (failed) return
    associate (guess => guesses(1))
      guess%is_idle = .false.
      call coefficients(p, guess%q)
      call resize(guess%path, size(t)/2)
      guess%path%t(:) = t
      guess%path%y(:, :) = y
      guess%path%weight = guess%q(q_weight)
    end associate
    call load_lanes(batch, guesses)
    batch%stretches = 0
    do i = 1, rounds
      call newton_round(batch, spread(.false., 1, lanes), found, amounts)
      last_step = found(1)%first_step
    end do
    call read_lanes(batch, batch%intervals > 0, iterates)
    y = iterates(1)%y
    call release(batch)
  end subroutine collocate
end module inspection
