!> Carries derivatives by an interval's unknowns through its RK4 steps, for one vector of intervals:
!> those of a shot after the first `skipped`. pysweep/models/tangents.py compiles the sums.
!>
!> With S_i the derivative of stage i's variables, and w_i the adjoint's weight on that stage, the
!> Lagrangian's Hessian is G + G'. G is the sum of S_i' U_i S_i over all stages, where U_i + U_i' is
!> the Hessian of w_i.(f, L), plus the like terms of the path constraints.
module tangents
  use adjoints, only: adjoint_t, stage_offset
  use platform, only: dp, lanes
  use programs, only: widest
  use shooting, only: frame_t, shot_t
  use state_coordinates, only: state_per_coordinate
  use tile_sums, only: run_sums
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: tangents_t, allocate_tangents, integrate_tangents

  !> The first index of each array is the interval.
  type :: tangents_t
    !> What the sums work on. S is (unknown, variable, stage), with the running cost as the last
    !> variable, and stage 1 at the start of a step.
    real(dp), allocatable :: work(:, :)
    real(dp), allocatable :: hessian(:, :, :)
    !> (interval, unknown, output), and the running cost after the last output.
    real(dp), allocatable :: gradients(:, :, :)
  end type tangents_t

  real(dp), parameter :: one(lanes) = 1

contains

  pure subroutine allocate_tangents(model, tangents)
    type(transcription_t), intent(in) :: model
    type(tangents_t), intent(out) :: tangents

    associate (dynamics => model%dynamics, path => model%path)
      allocate (tangents%work(lanes, model%chain_rule%factors + max(model%n_states, &
        4*(size(dynamics%jacobian_pattern%columns) + size(dynamics%hessian_pattern%columns)), &
        size(path%jacobian_pattern%columns) + size(path%hessian_pattern%columns))), &
        tangents%hessian(lanes, model%n_padded, model%n_unknowns), &
        tangents%gradients(lanes, model%n_padded, model%n_outputs + 1), source=0.0_dp)
    end associate
    tangents%work(:, :3) = spread([-1, 1, 2]/3.0_dp, 1, lanes)
  end subroutine allocate_tangents

  !> Follows a shot and its adjoint. `c` are the scales of the states' coordinates.
  pure subroutine integrate_tangents(model, skipped, c, shot, adjoint, tangents)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: skipped
    real(dp), intent(in) :: c(model%n_states)
    type(shot_t), intent(in) :: shot
    type(adjoint_t), intent(in) :: adjoint
    type(tangents_t), intent(inout) :: tangents
    integer :: step, part

    associate (rule => model%chain_rule, work => tangents%work, steps => size(shot%steps))
      call start_tangents(model, skipped, shot%slots, c, work(:, rule%stages + 1:rule%half), &
        work(:, rule%half + 1:))
      do step = 0, steps
        call set_controls(model, step, steps, work(:, rule%stages + 1:))
        if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
          part = 2*step/steps
          call differentiate_rows(model, skipped, shot%rows(part), shot%slots, work)
          call copy_rows(model, model%n_path, work(:, rule%rows + 1:), &
            tangents%gradients(:, :, model%n_carried + part*model%n_path + 1:))
        end if
        if (step == steps) exit
        call differentiate_step(model, skipped, shot%steps(step + 1), shot%slots, work)
      end do
      call finish_gradients(model, skipped, shot%slots(:, model%state_slot + shot%to_end + 1:), c, &
        adjoint%at_end, work(:, rule%stages + 1:rule%half), tangents%gradients, &
        work(:, rule%factors + 1:))
      call run_sums(rule%end, work)
      call add_transpose(model, work(:, rule%half + 1:), tangents%hessian)
    end associate
  end subroutine integrate_tangents

  pure subroutine differentiate_rows(model, skipped, frame, slots, work)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: skipped
    type(frame_t), intent(in) :: frame
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout), contiguous :: work(:, :)
    integer :: at

    at = model%chain_rule%factors
    call add_factors(skipped, one, frame%jacobian%outputs(model%n_path + 1:), slots, at, work)
    call add_factors(skipped, one, frame%hessian%outputs, slots, at, work)
    call run_sums(model%chain_rule%path, work)
  end subroutine differentiate_rows

  pure subroutine differentiate_step(model, skipped, frame, slots, work)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: skipped
    type(frame_t), intent(in) :: frame
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout), contiguous :: work(:, :)
    !> Which of h/6, h/3, h/2 and h each stage's Jacobian is multiplied by.
    integer, parameter :: length(4) = [3, 3, 4, 1]
    integer :: stage, at

    at = model%chain_rule%factors
    associate (n => size(frame%jacobian%outputs)/4)
      do stage = 1, 4
        call add_factors(skipped, slots(skipped + 1:, model%length_slot + length(stage)), &
          frame%jacobian%outputs((stage - 1)*n + 1:stage*n), slots, at, work)
      end do
    end associate
    call add_factors(skipped, one, frame%hessian%outputs, slots, at, work)
    call run_sums(model%chain_rule%step, work)
  end subroutine differentiate_step

  !> Puts the `entries` of the slots times `scale` after the first `at` vectors, and moves `at` past
  !> them.
  pure subroutine add_factors(skipped, scale, entries, slots, at, work)
    integer, intent(in) :: skipped
    real(dp), intent(in) :: scale(lanes)
    integer, intent(in), contiguous :: entries(:)
    real(dp), intent(in), contiguous :: slots(:, :)
    integer, intent(inout) :: at
    real(dp), intent(inout) :: work(lanes, at + size(entries))
    integer :: i

    do i = 1, size(entries)
      work(:, at + i) = scale*slots(skipped + 1:skipped + lanes, entries(i))
    end do
    at = at + size(entries)
  end subroutine add_factors

  pure subroutine copy_rows(model, n, from, to)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: n
    real(dp), intent(in) :: from(lanes, model%n_unknowns, n)
    real(dp), intent(inout) :: to(lanes, model%n_padded, n)

    to(:, :model%n_unknowns, :) = from
  end subroutine copy_rows

  !> S starts as dx/dz, and the Hessian as d2x/dz2 times the Lagrangian's gradient.
  pure subroutine start_tangents(model, skipped, slots, c, s, half)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: skipped
    real(dp), intent(in) :: slots(widest, model%n_slots), c(model%n_states)
    real(dp), intent(inout) :: s(lanes, model%n_unknowns, model%n_variables + 1)
    real(dp), intent(out) :: half(lanes, model%n_unknowns, model%n_unknowns)
    real(dp) :: x(lanes)
    integer :: i

    s(:, :, model%n_controls + 1:) = 0
    half = 0
    do i = 1, model%n_states
      x = slots(skipped + 1:skipped + lanes, model%state_slot + i)
      s(:, model%n_decisions + i, model%n_controls + i) = state_per_coordinate(x, c(i))
      half(:, model%n_decisions + i, model%n_decisions + i) = &
        x*slots(skipped + 1:skipped + lanes, model%adjoint_slot + i)/2
    end do
  end subroutine start_tangents

  !> The controls' rows of S in one step.
  pure subroutine set_controls(model, step, steps, s)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: step, steps
    real(dp), intent(inout) :: s(lanes, model%n_unknowns, model%n_variables + 1, 4)
    real(dp) :: fraction
    integer :: j, stage

    do stage = 1, 4
      fraction = (step + stage_offset(stage))/steps
      do j = 1, model%n_controls
        if (j <= model%n_linear) s(:, j, j, stage) = 1 - fraction
        s(:, model%n_linear + j, j, stage) = merge(fraction, 1.0_dp, j <= model%n_linear)
      end do
    end do
  end subroutine set_controls

  !> Turns the derivatives of x at the interval's end into those of z. The curvature of z(x) gives
  !> the diagonal U = -adjoint x (dz/dx)**2/2, with the adjoint at the end.
  pure subroutine finish_gradients(model, skipped, x, c, adjoint, s, gradients, u)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: skipped
    real(dp), intent(in), dimension(widest, model%n_states) :: x, adjoint
    real(dp), intent(in) :: c(model%n_states), s(lanes, model%n_unknowns, model%n_variables + 1)
    real(dp), intent(inout) :: gradients(lanes, model%n_padded, model%n_outputs + 1)
    real(dp), intent(out) :: u(lanes, model%n_states)
    real(dp) :: state(lanes), factor(lanes)
    integer :: i, j

    do i = 1, model%n_states
      state = x(skipped + 1:skipped + lanes, i)
      factor = 1/state_per_coordinate(state, c(i))
      do j = 1, model%n_unknowns
        gradients(:, j, model%n_held + i) = factor*s(:, j, model%n_controls + i)
      end do
      u(:, i) = -(adjoint(skipped + 1:skipped + lanes, i)*state)*factor**2/2
    end do
    gradients(:, :model%n_unknowns, model%n_outputs + 1) = s(:, :, model%n_variables + 1)
  end subroutine finish_gradients

  pure subroutine add_transpose(model, half, whole)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: half(lanes, model%n_unknowns, model%n_unknowns)
    real(dp), intent(inout) :: whole(lanes, model%n_padded, model%n_unknowns)
    integer :: i, j

    do j = 1, model%n_unknowns
      do i = 1, model%n_unknowns
        whole(:, i, j) = half(:, i, j) + half(:, j, i)
      end do
    end do
  end subroutine add_transpose
end module tangents
