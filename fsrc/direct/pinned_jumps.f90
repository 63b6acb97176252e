!> Finds the jumps of the controls that the mesh holds in place.
!>
!> Where the Hamiltonian H has a hump between two values of the controls, as under a concave cost,
!> a jump from one to the other cannot leave its mesh point by small changes of the controls. Each
!> mesh point near the best time then gives a minimum of the discrete problem.
module pinned_jumps
  use attempts, only: attempt_t
  use discrete_problems, only: problem_t
  use iterates, only: iterate_t
  use platform, only: dp, lanes
  use shooting, only: shoot, shot_t
  use state_coordinates, only: state_per_coordinate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: find_pinned_jumps

  !> Controls jump where one of them changes by this share of its range or its size: at a mesh
  !> point, or over an interval.
  real(dp), parameter :: least_jump(0:1) = [0.05_dp, 0.3_dp]
  !> H is measured on an interval of this share of the horizon.
  real(dp), parameter :: instant = 1.0e-8_dp

contains

  !> Their `times`, as shares of the horizon. Changes that follow each other in one direction are
  !> one jump. The problem must have the attempt's constants.
  pure subroutine find_pinned_jumps(model, attempt, problem, times)
    type(transcription_t), intent(in) :: model
    type(attempt_t), intent(in) :: attempt
    type(problem_t), intent(inout) :: problem
    real(dp), allocatable, intent(out) :: times(:)
    real(dp), allocatable :: u(:, :)
    real(dp) :: height
    integer :: first, last

    allocate (times(0))
    associate (iterate => attempt%iterate, linear => model%n_linear, &
      pattern => model%dynamics%hessian_pattern, n => size(attempt%iterate%decisions, 1))
      ! An H that is affine in the controls has no hump.
      if (all(pattern%columns(:pattern%first(linear + 1) - 1) > linear)) return
      ! Column i holds the controls at mesh point i/2: before it if i is even, and else after it.
      allocate (u(linear, 2*n))
      u(:, 1::2) = transpose(iterate%decisions(:, :linear))
      u(:, 2::2) = transpose(iterate%decisions(:, linear + 1:2*linear))
      last = 1
      do while (last < 2*n)
        first = last
        do while (last < 2*n)
          if (all(abs(u(:, last + 1) - u(:, last)) &
            <= least_jump(mod(last, 2))*max(1.0_dp, abs(u(:, last))))) exit
          if (sum((u(:, last + 1) - u(:, last))*(u(:, last) - u(:, first))) < 0) exit
          last = last + 1
        end do
        if (last == first) then
          last = last + 1
          cycle
        end if
        call measure_hump(model, iterate, (first + last + 3)/4, u(:, first), u(:, last), &
          problem%shot, height)
        if (height > problem%tolerance*attempt%errors%size) times = &
          [times, (iterate%time(first/2) + iterate%time(last/2))/(2*iterate%time(n))]
      end do
    end associate
  end subroutine find_pinned_jumps

  !> How far H = L + costate.z' rises above its chord from the controls `before` to those
  !> `after`, at the start of interval k and times the horizon. The lanes hold points on the way.
  pure subroutine measure_hump(model, iterate, k, before, after, shot, height)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: iterate
    integer, intent(in) :: k
    real(dp), intent(in) :: before(:), after(:)
    type(shot_t), intent(inout) :: shot
    real(dp), intent(out) :: height
    integer :: i
    !> Four points, so that all builds measure alike.
    real(dp), parameter :: along(lanes) = [(min(i, 3), i=0, lanes - 1)]/3.0_dp
    real(dp) :: h(lanes)

    associate (slots => shot%slots(:lanes, :), linear => model%n_linear, u => iterate%decisions)
      slots(:, model%interval_slot + 1) = iterate%time(k - 1)
      slots(:, model%interval_slot + 2) = iterate%time(k - 1) + instant*maxval(iterate%time)
      slots(:, model%decision_slot + 1:model%decision_slot + size(u, 2)) = &
        spread(u(k, :), 1, lanes)
      do i = 1, linear
        slots(:, model%decision_slot + i) = (1 - along)*before(i) + along*after(i)
        slots(:, model%decision_slot + linear + i) = slots(:, model%decision_slot + i)
      end do
      slots(:, model%state_slot + 1:model%state_slot + model%n_states) = &
        spread(iterate%x(k - 1, :), 1, lanes)
    end associate
    shot%vectors = 1
    call shoot(model, 1, 1, shot)
    h = shot%slots(:lanes, model%cost_slot + 1)
    do i = 1, model%n_states
      h = h + iterate%costate(max(k - 1, 1), i) &
        *(shot%slots(:lanes, model%state_slot + i) - iterate%x(k - 1, i)) &
        /state_per_coordinate(iterate%x(k - 1, i), iterate%coordinate_scale(i))
    end do
    height = maxval(h - (1 - along)*h(1) - along*h(lanes))/instant
  end subroutine measure_hump
end module pinned_jumps
