!> Moves paths into and out of the lanes of a batch.
!>
!> One lane's values lie one to a cache line, so all lanes are copied together, a few points at a
!> time, while those lines are at hand.
module exchange
  use batches, only: batch_t, by_weight, n_borders
  use corrections, only: mesh_change
  use optimality_system, only: n_coefficients, n_unknowns
  use paths, only: norm_scaling, path_t, resize, set_steps, steps_of
  use platform, only: dp, lanes, lp
  use prediction, only: stretches_of
  implicit none(type, external)
  private
  public :: guess_t, write_lanes, read_lanes, read_corrected

  !> What a lane is to work on next.
  type :: guess_t
    !> Whether the lane has yet to take it up, and whether the lane is to idle instead.
    logical :: is_new = .true., is_idle = .true.
    type(path_t) :: path
    real(dp) :: q(n_coefficients) = 1
    logical :: seeks_weight = .false.
    !> Whether the mesh is meant to meet the tolerance.
    logical :: is_fine = .false.
  end type guess_t

  !> So many points of all lanes, 12 kB with eight lanes, fit the first-level cache.
  integer, parameter :: points_at_a_time = 16

contains

  !> Makes each new guess its lane's iterate.
  pure subroutine write_lanes(batch, guesses)
    type(batch_t), intent(inout) :: batch
    type(guess_t), intent(inout) :: guesses(lanes)
    integer :: lane, first, last, j, old

    if (.not. any(guesses%is_new)) return
    old = batch%n
    where (guesses%is_new) batch%intervals = merge(0, guesses%path%n, guesses%is_idle)
    batch%n = maxval(batch%intervals)
    do j = 2*old + 1, 2*batch%n
      batch%y(:, :, j) = batch%y(:, :, j - 1)
      batch%last_y(:, :, j) = batch%last_y(:, :, j - 1)
      batch%other_dy(:, :, j) = batch%other_dy(:, :, j - 1)
    end do
    batch%last_h(:, old + 1:batch%n) = 0
    batch%other_dh(:, old + 1:batch%n) = 0
    batch%h(:, old + 1:batch%n) = 0
    batch%stretches(:, :, old + 1:batch%n) = 0

    do lane = 1, lanes
      if (guesses(lane)%is_new) call write_mesh(batch, lane, guesses(lane))
    end do
    do first = 0, 2*batch%n, points_at_a_time
      last = min(first + points_at_a_time - 1, 2*batch%n)
      do lane = 1, lanes
        if (.not. guesses(lane)%is_new) cycle
        if (guesses(lane)%is_idle) then
          batch%y(lane, :, first:last) = 0
        else
          call scatter(2*batch%intervals(lane), guesses(lane)%path%y, lane, first, last, batch%y)
        end if
      end do
    end do
    guesses%is_new = .false.
  end subroutine write_lanes

  pure subroutine write_mesh(batch, lane, guess)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    type(guess_t), intent(in) :: guess
    real(dp) :: scaling(n_unknowns)
    integer :: n

    n = batch%intervals(lane)
    batch%h(lane, n + 1:batch%n) = 0
    batch%stretches(lane, :, n + 1:batch%n) = 0
    batch%q(lane, :) = merge(1.0_dp, guess%q, guess%is_idle)
    batch%weight(lane) = merge(0.0_dp, guess%path%weight, guess%is_idle)
    batch%seeks_weight(lane) = guess%seeks_weight .and. .not. guess%is_idle
    if (guess%is_idle) return

    batch%h(lane, :n) = steps_of(guess%path)
    batch%stretches(lane, :, :n) = real(transpose(stretches_of(guess%path, guess%q)), lp)
    call norm_scaling(guess%path, guess%is_fine, scaling, batch%top(lane))
    batch%scaling(lane, :) = real(scaling, lp)
  end subroutine write_mesh

  !> Copies the wanted lanes' iterates into paths.
  pure subroutine read_lanes(batch, wanted, iterates)
    type(batch_t), intent(in) :: batch
    logical, intent(in) :: wanted(lanes)
    type(path_t), intent(inout) :: iterates(lanes)
    integer :: lane

    call gather_lanes(batch, wanted, batch%y, iterates)
    do lane = 1, lanes
      if (.not. wanted(lane)) cycle
      call set_steps(iterates(lane), batch%h(lane, :))
      iterates(lane)%weight = batch%weight(lane)
    end do
  end subroutine read_lanes

  !> The same with `batch%error` and its border amounts added.
  pure subroutine read_corrected(batch, wanted, amounts, solutions)
    type(batch_t), intent(in) :: batch
    logical, intent(in) :: wanted(lanes)
    real(dp), intent(in) :: amounts(lanes, n_borders)
    type(path_t), intent(inout) :: solutions(lanes)
    real(dp) :: h(lanes, batch%n)
    ! Too large for the stack.
    real(dp), allocatable :: y(:, :, :)
    integer :: lane

    associate (n => batch%n)
      allocate (y(lanes, n_unknowns, 0:2*n))
      call add_error(size(y), batch%y, batch%error, y)
      call gather_lanes(batch, wanted, y, solutions)
      h = batch%h(:, :n) + mesh_change(n, batch%stretches, amounts)
    end associate
    do lane = 1, lanes
      if (.not. wanted(lane)) cycle
      call set_steps(solutions(lane), h(lane, :))
      solutions(lane)%weight = batch%weight(lane) + amounts(lane, by_weight)
    end do
  end subroutine read_corrected

  pure subroutine add_error(count, y, error, corrected)
    integer, intent(in) :: count
    real(dp), intent(in) :: y(count)
    real(lp), intent(in) :: error(count)
    real(dp), intent(out) :: corrected(count)

    corrected = y + error
  end subroutine add_error

  pure subroutine gather_lanes(batch, wanted, v, copies)
    type(batch_t), intent(in) :: batch
    logical, intent(in) :: wanted(lanes)
    real(dp), intent(in) :: v(lanes, n_unknowns, 0:2*batch%n)
    type(path_t), intent(inout) :: copies(lanes)
    integer :: lane, first

    do lane = 1, lanes
      if (wanted(lane)) call resize(copies(lane), batch%intervals(lane))
    end do
    do first = 0, 2*batch%n, points_at_a_time
      do lane = 1, lanes
        if (wanted(lane)) call gather(2*batch%intervals(lane), v, lane, first, copies(lane)%y)
      end do
    end do
  end subroutine gather_lanes

  pure subroutine gather(final, v, lane, first, y)
    integer, intent(in) :: final, lane, first
    real(dp), intent(in) :: v(lanes, n_unknowns, 0:final)
    real(dp), intent(inout) :: y(0:final, n_unknowns)
    integer :: j

    do j = first, min(first + points_at_a_time - 1, final)
      y(j, :) = v(lane, :, j)
    end do
  end subroutine gather

  !> Past its own end, a lane repeats its last point.
  pure subroutine scatter(final, y, lane, first, last, v)
    integer, intent(in) :: final, lane, first, last
    real(dp), intent(in) :: y(0:final, n_unknowns)
    real(dp), intent(inout) :: v(lanes, n_unknowns, 0:last)
    integer :: j

    do j = first, last
      v(lane, :, j) = y(min(j, final), :)
    end do
  end subroutine scatter
end module exchange
