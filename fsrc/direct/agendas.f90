!> The starts that a block's search has yet to try, and their order.
module agendas
  use causes, only: cause_iterations, cause_mesh
  use minima, only: has_counterpart, most_kept, point_t
  use platform, only: dp
  implicit none(type, external)
  private
  public :: block_t, job_t, agenda_t, take_job, add_jobs_from, add_jobs_to, next_cold_point

  type :: block_t
    !> (constant, point); and each point's neighbours, the nearest first, then zeros.
    real(dp), allocatable :: constants(:, :)
    integer, allocatable :: neighbours(:, :)
    !> (parameter, point): those that vary, as logarithms where they can be.
    real(dp), allocatable :: places(:, :)
    !> The points that get cold starts whatever their neighbours find, and the trial controls.
    integer, allocatable :: cold_points(:)
    real(dp), allocatable :: trials(:, :)
  end type block_t

  !> A problem to solve at `point`, from a minimum of `source`, or from a cold start if that is 0.
  type :: job_t
    integer :: point = 0, source = 0, place = 0
    !> The distance between the two points.
    real(dp) :: step = 0
  end type job_t

  type :: agenda_t
    !> From the longest step to the shortest.
    type(job_t), allocatable :: jobs(:)
    integer :: n_jobs = 0
    !> Which of the chosen points is the next to get cold starts.
    integer :: next_cold = 1
  end type agenda_t

  !> Steps count as equal down to this ratio.
  real(dp), parameter :: equal_steps = 0.9_dp

contains

  !> The shortest step that is still needed. Of equal ones the newest is taken, so that the search
  !> goes on along a line.
  pure subroutine take_job(points, agenda, job)
    type(point_t), intent(in) :: points(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t), intent(out) :: job

    do while (agenda%n_jobs > 0)
      job = agenda%jobs(agenda%n_jobs)
      agenda%n_jobs = agenda%n_jobs - 1
      if (.not. points(job%source)%minima(job%place)%is_kept) cycle
      if (.not. has_counterpart(points(job%source), job%place, points(job%point), job%step)) return
    end do
    job = job_t()
  end subroutine take_job

  !> Lets a new minimum spread to the neighbours of its point.
  pure subroutine add_jobs_from(block, points, source, place, agenda)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    integer, intent(in) :: source, place
    type(agenda_t), intent(inout) :: agenda
    real(dp) :: step
    integer :: i

    do i = size(block%neighbours, 1), 1, -1
      associate (point => block%neighbours(i, source))
        if (point == 0) cycle
        step = separation(block, point, source)
        if (has_counterpart(points(source), place, points(point), step)) cycle
        call add_job(job_t(point, source, place, step), agenda)
      end associate
    end do
  end subroutine add_jobs_from

  !> Lets the neighbours' minima spread again to a point that has lost one.
  pure subroutine add_jobs_to(block, point, agenda)
    type(block_t), intent(in) :: block
    integer, intent(in) :: point
    type(agenda_t), intent(inout) :: agenda
    integer :: i, place

    do i = 1, count(block%neighbours(:, point) > 0)
      associate (source => block%neighbours(i, point))
        do place = 1, most_kept
          call add_job(job_t(point, source, place, separation(block, point, source)), agenda)
        end do
      end associate
    end do
  end subroutine add_jobs_to

  pure real(dp) function separation(block, a, b)
    type(block_t), intent(in) :: block
    integer, intent(in) :: a, b

    separation = sqrt(sum((block%places(:, a) - block%places(:, b))**2))
  end function separation

  pure subroutine add_job(job, agenda)
    type(job_t), intent(in) :: job
    type(agenda_t), intent(inout) :: agenda
    integer :: i

    if (agenda%n_jobs == size(agenda%jobs)) agenda%jobs = [agenda%jobs, agenda%jobs]
    do i = agenda%n_jobs, 1, -1
      if (agenda%jobs(i)%step > equal_steps*job%step) exit
      agenda%jobs(i + 1) = agenda%jobs(i)
    end do
    agenda%jobs(i + 1) = job
    agenda%n_jobs = agenda%n_jobs + 1
  end subroutine add_job

  !> The chosen points come first. Then come those that have no minimum; and these again without
  !> logarithms.
  pure integer function next_cold_point(block, points, agenda) result(point)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    type(agenda_t), intent(in) :: agenda

    if (agenda%next_cold <= size(block%cold_points)) then
      point = block%cold_points(agenda%next_cold)
      return
    end if
    do point = size(points), 1, -1
      associate (searches => points(point)%searches, cause => points(point)%cause)
        if (any(points(point)%minima%is_kept)) cycle
        if (searches == 0) exit
        if (searches == 1 .and. any(cause == [cause_iterations, cause_mesh])) exit
      end associate
    end do
  end function next_cold_point
end module agendas
