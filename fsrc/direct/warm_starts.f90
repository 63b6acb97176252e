!> First iterates that are predicted from a neighbour's minimum.
module warm_starts
  use agendas, only: block_t, job_t
  use attempts, only: attempt_t, begin_attempt, solver_t
  use central_paths, only: iterating, near_steps, solver_state_t
  use iterates, only: iterate_t
  use junctions, only: move_mesh
  use meshes, only: move_to_point, refine
  use minima, only: of_lineage, point_t
  use pair_resets, only: raise_barrier
  use platform, only: dp
  use secants, only: extrapolate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: begin_from_neighbour

  !> A step longer than the first changes the active set so much that mu starts at the second.
  real(dp), parameter :: long_step = 0.05_dp, long_step_barrier = 5.0e-4_dp

contains

  !> There is no attempt if its mesh would be too long.
  pure subroutine begin_from_neighbour(model, block, points, job, solver, attempt)
    type(transcription_t), intent(in) :: model
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    type(job_t), intent(in) :: job
    type(solver_t), intent(inout) :: solver
    type(attempt_t), allocatable, intent(out) :: attempt
    type(iterate_t), allocatable :: iterate
    real(dp) :: step(size(block%places, 1)), share
    integer :: a, b

    step = block%places(:, job%point) - block%places(:, job%source)
    associate (minimum => points(job%source)%minima(job%place))
      iterate = minimum%iterate
      if (allocated(minimum%pieces)) then
        call refine(model, block%constants(:, job%source), minimum%pieces, iterate)
      end if
      call move_mesh(minimum%junctions, step, iterate%time)
      call find_parallel_step(block, points, job, step, iterate%lineage, a, b, share)
      if (a > 0) call extrapolate(model, &
        points(a)%minima(of_lineage(points(a), iterate%lineage))%iterate, &
        points(b)%minima(of_lineage(points(b), iterate%lineage))%iterate, share, &
        minimum%iterate%time, iterate)
    end associate
    call move_to_point(model, block%constants(:, job%point), iterate)
    if (size(iterate%decisions, 1) > solver%settings%most_intervals) return
    ! To give up after a few shifted or shortened steps would save a quarter where minima compete,
    ! but loses some of them.
    call begin_attempt(model, block%constants(:, job%point), iterate, &
      solver_state_t(iterating, near_steps=merge(0, near_steps, job%step > long_step), &
      most_iterations=solver%settings%most_iterations/4), solver, attempt)
    if (job%step > long_step) call raise_barrier(model, long_step_barrier, solver%problem)
    attempt%unpinned_reach = points(job%source)%minima(job%place)%unpinned_reach - job%step
    ! Its arrays will hold the solution.
    call move_alloc(iterate, attempt%iterate)
  end subroutine begin_from_neighbour

  !> Two points with minima of a lineage, such that `step` is `share` times that from a to b. They
  !> lie in line with the job's two, or else beside them. If there are none, `a` is 0.
  pure subroutine find_parallel_step(block, points, job, step, lineage, a, b, share)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    type(job_t), intent(in) :: job
    real(dp), intent(in) :: step(:)
    integer, intent(in) :: lineage
    integer, intent(out) :: a, b
    real(dp), intent(out) :: share
    real(dp) :: other(size(step))
    integer :: i, j

    do j = 0, merge(size(block%neighbours, 1), -1, job%step <= long_step)
      b = merge(job%source, block%neighbours(max(j, 1), job%point), j == 0)
      if (b == 0) cycle
      if (of_lineage(points(b), lineage) == 0) cycle
      do i = 1, size(block%neighbours, 1)
        a = block%neighbours(i, job%source)
        if (a == 0) cycle
        if (of_lineage(points(a), lineage) == 0) cycle
        other = block%places(:, b) - block%places(:, a)
        share = sum(step*other)/max(sum(other**2), tiny(share))
        if (abs(share) < 2 .and. sum((step - share*other)**2) < (job%step/100)**2) return
      end do
    end do
    a = 0
  end subroutine find_parallel_step
end module warm_starts
