!> The cost, the defects and the constraints of the discrete problem.
module evaluations
  use iterates, only: batch_t, primal_t
  use model_slots, only: fill_slots
  use platform, only: dp, lanes
  use programs, only: read_outputs, run_program
  use shooting, only: integrate_adjoint, shoot, shot_t
  use state_coordinates, only: state_per_coordinate, subtract_coordinates
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: record_shot, evaluate_terminal, differentiate_interval

contains

  !> Records the integration of interval k. The first interval starts the running cost.
  pure subroutine record_shot(model, shot, coordinate_scale, k, primal)
    type(transcription_t), intent(in) :: model
    type(shot_t), intent(in) :: shot
    real(dp), intent(in) :: coordinate_scale(lanes, model%n_states)
    integer, intent(in) :: k
    type(primal_t), intent(inout) :: primal

    if (k == 1) primal%running_cost = 0
    primal%running_cost = primal%running_cost + shot%x(:lanes, model%n_states + 1)
    call subtract_coordinates(model%n_states, shot%x, primal%x(:, :, k), coordinate_scale, &
      primal%defect(:, :, k))
    call fill_slots(3*model%n_path, shot%path, 0, primal%rows(:, :, k))
    primal%rows(:, 3*model%n_path + 1:, k) = 0
  end subroutine record_shot

  !> Evaluates (psi, phi) at mesh point `n`, and leaves their variables in the slots.
  pure subroutine evaluate_terminal(model, n, slots, primal)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(inout) :: slots(lanes, model%n_slots)
    type(primal_t), intent(inout) :: primal

    call fill_slots(model%n_controls, primal%decisions(:, model%n_linear + 1:, n), &
      model%variable_slot, slots)
    call fill_slots(model%n_states, primal%x(:, :, n), model%variable_slot + model%n_controls, &
      slots)
    call run_program(model%terminal%values, slots)
    primal%rows(:, :, 0) = 0
    call read_outputs(model%terminal%values, slots, 0, model%n_terminal, primal%rows(:, :, 0))
    call read_outputs(model%terminal%values, slots, model%n_terminal, 1, primal%terminal_cost)
  end subroutine evaluate_terminal

  !> Integrates interval k of the current iterate, and then the adjoint of its Lagrangian.
  pure subroutine differentiate_interval(model, k, batch)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: k
    type(batch_t), intent(inout) :: batch

    call shoot(model, batch%time(:, k - 1:k), batch%current%decisions(:, :, k), &
      batch%current%x(:, :, k - 1), batch%steps, 2, .true., batch%shot)
    call start_adjoint(model, batch%costate(:, :, k), batch%shot%x, batch%coordinate_scale, &
      batch%multiplier(:, :, k), batch%weight(:, :, k), batch%shot%adjoint, &
      batch%shot%path_multipliers)
    call integrate_adjoint(model, batch%steps, batch%shot)
  end subroutine differentiate_interval

  pure subroutine start_adjoint(model, costate, x, c, multiplier, weight, adjoint, path_multipliers)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), dimension(lanes, model%n_states) :: costate, x, c
    real(dp), intent(in), dimension(lanes, model%n_pairs) :: multiplier, weight
    real(dp), intent(out) :: adjoint(lanes, model%n_states), path_multipliers(lanes, 3*model%n_path)

    adjoint = costate/state_per_coordinate(x, c)
    associate (first => 2*model%n_decisions + 1, last => 2*model%n_decisions + 3*model%n_path)
      path_multipliers = multiplier(:, first:last)*weight(:, first:last)
    end associate
  end subroutine start_adjoint
end module evaluations
