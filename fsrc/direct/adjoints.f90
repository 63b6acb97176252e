!> Runs the discrete adjoint back through the intervals of a shot.
module adjoints
  use model_slots, only: fill_slots
  use platform, only: dp, lanes
  use programs, only: run_program, widest
  use shooting, only: shot_t
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: adjoint_t, allocate_adjoint, integrate_adjoint, stage_offset

  !> How far into its step each stage of RK4 lies.
  real(dp), parameter :: stage_offset(4) = [0.0_dp, 0.5_dp, 0.5_dp, 1.0_dp]

  !> The first index of each array is the interval.
  type :: adjoint_t
    !> The gradient of the Lagrangian by the states at the end.
    real(dp), allocatable :: at_end(:, :)
    !> The multipliers of the path constraints at the start, the middle and the end.
    real(dp), allocatable :: path_multipliers(:, :, :)
    !> The integrals of dH/du times the first three Legendre polynomials over the interval.
    real(dp), allocatable :: moments(:, :, :)
  end type adjoint_t

contains

  pure subroutine allocate_adjoint(model, adjoint)
    type(transcription_t), intent(in) :: model
    type(adjoint_t), intent(out) :: adjoint

    allocate (adjoint%at_end(widest, model%n_states), &
      adjoint%path_multipliers(widest, model%n_path, 0:2), &
      adjoint%moments(widest, model%n_linear, 0:2), source=0.0_dp)
  end subroutine allocate_adjoint

  !> Differentiates at_end.x(end) + cost + path_multipliers.g in reverse, which leaves the gradient
  !> by the first states in the adjoint's slots. It also gives the moments, or else each frame's U.
  pure subroutine integrate_adjoint(model, with_second, shot, adjoint)
    type(transcription_t), intent(in) :: model
    logical, intent(in) :: with_second
    type(shot_t), intent(inout) :: shot
    type(adjoint_t), intent(inout) :: adjoint
    integer :: step, stage, part

    adjoint%moments = 0
    associate (v => shot%vectors, steps => size(shot%steps), linear => model%n_linear)
      call fill_slots(v, model%n_states, adjoint%at_end, model%adjoint_slot, shot%slots)
      do step = steps, 0, -1
        if (mod(2*step, steps) == 0 .and. model%n_path > 0) then
          part = 2*step/steps
          call fill_slots(v, model%n_path, adjoint%path_multipliers(:, :, part), &
            model%multiplier_slot + step*model%frame_size, shot%slots)
          call run_program(shot%rows(part)%adjoint, v, shot%slots)
          if (with_second) then
            call run_program(shot%rows(part)%hessian, v, shot%slots)
          else
            ! The rows' multipliers stand for a linear density, which has no moment of degree 2.
            call add_moments(model, v, part/2.0_dp, 0.0_dp, shot%rows(part)%adjoint%outputs, &
              shot%slots, adjoint%moments)
          end if
        end if
        if (step == 0) exit
        call run_program(shot%steps(step)%adjoint, v, shot%slots)
        if (with_second) call run_program(shot%steps(step)%hessian, v, shot%slots)
        do stage = 1, merge(0, 4, with_second)
          call add_moments(model, v, (step - 1 + stage_offset(stage))/steps, 1.0_dp, &
            shot%steps(step)%adjoint%outputs((stage - 1)*linear + 1:), shot%slots, adjoint%moments)
        end do
      end do
    end associate
  end subroutine integrate_adjoint

  !> Adds the gradient in some slots, at a fraction of the interval. Only a share of it counts in
  !> the moment of degree 2.
  pure subroutine add_moments(model, vectors, fraction, share, gradient, slots, moments)
    type(transcription_t), intent(in) :: model
    integer, intent(in) :: vectors, gradient(model%n_linear)
    real(dp), intent(in) :: fraction, share
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout) :: moments(widest, model%n_linear, 0:2)
    integer :: j, k

    do j = 1, model%n_linear
      !$omp simd
      do k = 1, lanes*vectors
        moments(k, j, 0) = moments(k, j, 0) + slots(k, gradient(j))
        moments(k, j, 1) = moments(k, j, 1) + (2*fraction - 1)*slots(k, gradient(j))
        moments(k, j, 2) = moments(k, j, 2) &
          + (share*(6*fraction*(fraction - 1) + 1))*slots(k, gradient(j))
      end do
    end do
  end subroutine add_moments
end module adjoints
