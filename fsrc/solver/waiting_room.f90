!> Holds solutions until there are enough to fill the lanes, and then takes their derivatives.
module waiting_room
  use batches, only: batch_t
  use exchange, only: guess_t, load_lanes, read_lanes
  use optimality_system, only: n_inputs
  use paths, only: path_t, swap_paths
  use platform, only: dp, lanes
  use records, only: record_derivatives, records_t
  use routes, only: weight_input, with_weight
  use sensitivities, only: differentiate, tangent_t
  implicit none(type, external)
  private
  public :: waiting_t, wait_for_derivatives, differentiate_waiting

  type :: waiting_t
    type(batch_t) :: batch
    type(guess_t) :: solutions(lanes)
    type(path_t) :: arrivals(lanes)
    integer :: count = 0, points(lanes) = 0
    real(dp) :: parameters(n_inputs, lanes) = 0
  end type waiting_t

contains

  !> Takes in the iterates of the lanes whose `points` are not 0.
  subroutine wait_for_derivatives(waiting, batch, points, p, output)
    type(waiting_t), intent(inout) :: waiting
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: points(lanes)
    real(dp), intent(in) :: p(lanes, n_inputs)
    type(records_t), intent(in) :: output
    integer :: lane

    if (any(output%wrt == 0)) return
    call read_lanes(batch, points > 0, waiting%arrivals)
    do lane = 1, lanes
      if (points(lane) == 0) cycle
      waiting%count = waiting%count + 1
      waiting%points(waiting%count) = points(lane)
      waiting%parameters(:, waiting%count) = with_weight(p(lane, :), batch%weight(lane))
      associate (kept => waiting%solutions(waiting%count))
        call swap_paths(waiting%arrivals(lane), kept%path)
        kept%q = batch%q(lane, :)
        kept%seeks_weight = batch%seeks_weight(lane)
      end associate
      if (waiting%count == lanes) call differentiate_waiting(waiting, output)
    end do
  end subroutine wait_for_derivatives

  subroutine differentiate_waiting(waiting, output)
    type(waiting_t), intent(inout) :: waiting
    type(records_t), intent(in) :: output
    type(tangent_t) :: tangents(size(output%wrt), lanes)
    integer :: lane

    if (waiting%count == 0) return
    waiting%solutions%is_new = .true.
    waiting%solutions%is_idle = [(lane > waiting%count, lane=1, lanes)]
    call load_lanes(waiting%batch, waiting%solutions)
    call differentiate(waiting%batch, waiting%parameters, output%wrt, weight_input, tangents)
    do lane = 1, waiting%count
      call record_derivatives(output, waiting%points(lane), waiting%parameters(:, lane), &
        waiting%batch%q(lane, :), tangents(:, lane))
    end do
    waiting%count = 0
  end subroutine differentiate_waiting
end module waiting_room
