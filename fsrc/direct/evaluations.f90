!> The cost, the defects and the constraints of the discrete problem. Multiple shooting makes the
!> intervals independent, so a mesh is integrated in a few shots, each over a *stretch* of it.
module evaluations
  use discrete_problems, only: primal_t, problem_t
  use platform, only: dp, lanes
  use programs, only: run_program, vectors_for, widest
  use shooting, only: shot_t
  use state_coordinates, only: coordinate_difference, state_per_coordinate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: stretch_length, load_stretch, record_shot, evaluate_terminal, start_adjoint

contains

  !> The intervals of each stretch but the last: whole vectors, shared out evenly.
  pure integer function stretch_length(n)
    integer, intent(in) :: n

    stretch_length = lanes*vectors_for((n - 1)/((n - 1)/widest + 1) + 1)
  end function stretch_length

  !> Puts the intervals from `first` to `last` into a shot.
  pure subroutine load_stretch(model, time, primal, first, last, shot)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in), contiguous :: time(0:)
    type(primal_t), intent(in) :: primal
    integer, intent(in) :: first, last
    type(shot_t), intent(inout) :: shot
    integer :: j, count

    count = last - first + 1
    shot%vectors = vectors_for(count)
    call load_column(count, time(first - 1:), shot%slots(:, model%interval_slot + 1))
    call load_column(count, time(first:), shot%slots(:, model%interval_slot + 2))
    do j = 1, model%n_decisions
      call load_column(count, primal%decisions(first:, j), shot%slots(:, model%decision_slot + j))
    end do
    do j = 1, model%n_states
      call load_column(count, primal%x(first - 1:, j), shot%slots(:, model%state_slot + j))
    end do
  end subroutine load_stretch

  !> The last value fills the rest, as spare lanes are quickest on ordinary numbers.
  pure subroutine load_column(count, values, slot)
    integer, intent(in) :: count
    real(dp), intent(in) :: values(count)
    real(dp), intent(out) :: slot(widest)

    slot = values(count)
    slot(:count) = values
  end subroutine load_column

  !> Records the integration of a stretch. The first one starts the running cost.
  pure subroutine record_shot(model, shot, coordinate_scale, first, last, primal)
    type(transcription_t), intent(in) :: model
    type(shot_t), intent(in) :: shot
    real(dp), intent(in) :: coordinate_scale(model%n_states)
    integer, intent(in) :: first, last
    type(primal_t), intent(inout) :: primal
    real(dp) :: column(widest)
    integer :: i, part, count, w

    count = last - first + 1
    w = lanes*shot%vectors
    if (first == 1) primal%running_cost = 0
    primal%running_cost = primal%running_cost &
      + sum(shot%slots(:count, model%cost_slot + shot%to_end + 1))
    do i = 1, model%n_states
      call load_column(count, primal%x(first:, i), column)
      column(:w) = coordinate_difference(shot%slots(:w, model%state_slot + shot%to_end + i), &
        column(:w), coordinate_scale(i))
      primal%defect(first:last, i) = column(:count)
    end do
    do part = 0, 2
      do i = 1, model%n_path
        primal%rows(first:last, part*model%n_path + i) = shot%path(:count, i, part)
      end do
    end do
  end subroutine record_shot

  !> Evaluates (psi, phi), and leaves their variables in the first vector of the slots.
  pure subroutine evaluate_terminal(model, slots, primal)
    type(transcription_t), intent(in) :: model
    real(dp), intent(inout) :: slots(widest, model%n_slots)
    type(primal_t), intent(inout) :: primal
    integer :: j, n

    n = size(primal%decisions, 1)
    do j = 1, model%n_decisions
      slots(:lanes, model%decision_slot + j) = primal%decisions(n, j)
    end do
    do j = 1, model%n_states
      slots(:lanes, model%state_slot + j) = primal%x(n, j)
    end do
    call run_program(model%terminal%values, 1, slots)
    do j = 1, model%n_terminal
      primal%rows(0, j) = slots(1, model%terminal%values%outputs(j))
    end do
    primal%terminal_cost = slots(1, model%terminal%values%outputs(model%n_terminal + 1))
  end subroutine evaluate_terminal

  !> Starts the adjoint of the current iterate's Lagrangian, on a stretch that has been shot.
  pure subroutine start_adjoint(model, first, last, problem)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: first, last
    type(problem_t), intent(inout) :: problem
    real(dp), dimension(widest) :: column, weight
    integer :: i, part, pair, count, w

    count = last - first + 1
    w = lanes*problem%shot%vectors
    do i = 1, model%n_states
      call load_column(count, problem%costate(first:, i), column)
      problem%adjoint%at_end(:w, i) = column(:w)/state_per_coordinate( &
        problem%shot%slots(:w, model%state_slot + problem%shot%to_end + i), &
        problem%coordinate_scale(i))
    end do
    do part = 0, 2
      do i = 1, model%n_path
        pair = 2*model%n_decisions + part*model%n_path + i
        call load_column(count, problem%multiplier(first:, pair), column)
        call load_column(count, problem%weight(first:, pair), weight)
        problem%adjoint%path_multipliers(:widest, i, part) = column*weight
      end do
    end do
  end subroutine start_adjoint
end module evaluations
