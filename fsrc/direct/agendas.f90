!> The starts that a block's search has yet to try, and their order.
module agendas
  use causes, only: cause_iterations, cause_mesh
  use iterates, only: iterate_t
  use minima, only: has_counterpart, point_t
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: block_t, job_t, agenda_t, take_job, add_job, next_cold_point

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
    !> The cold starts of one point that have not begun, and where the next points are sought.
    type(iterate_t), allocatable :: starts(:)
    integer :: starts_left = 0, start_point = 0, next_cold = 1
    type(job_t) :: running(lanes)
  end type agenda_t

  !> About as many points are solved from neighbours in the time that a cold start takes.
  integer, parameter :: points_per_cold_start = 24
  !> Steps count as equal down to this ratio.
  real(dp), parameter :: equal_steps = 0.9_dp

contains

  !> The shortest step that is still needed, and whose point no lane is working on. Of equal ones
  !> the newest is taken, so that a lane goes on along its line.
  pure subroutine take_job(points, occupied, agenda, job)
    type(point_t), intent(in) :: points(:)
    integer, intent(in) :: occupied(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t), intent(out) :: job
    integer :: i

    do i = agenda%n_jobs, 1, -1
      job = agenda%jobs(i)
      if (any(occupied == job%point)) cycle
      agenda%jobs(i:agenda%n_jobs - 1) = agenda%jobs(i + 1:agenda%n_jobs)
      agenda%n_jobs = agenda%n_jobs - 1
      if (.not. has_counterpart(points(job%source), job%place, points(job%point), job%step)) return
    end do
    job = job_t()
  end subroutine take_job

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

  !> The chosen points come first. Then come those that have no minimum, unless the lanes that go
  !> from neighbour to neighbour will soon reach them; and these again without logarithms.
  pure integer function next_cold_point(block, points, is_busy, agenda) result(point)
    type(block_t), intent(in) :: block
    type(point_t), intent(in) :: points(:)
    logical, intent(in) :: is_busy(lanes)
    type(agenda_t), intent(in) :: agenda
    logical :: is_open(size(points))

    if (agenda%next_cold <= size(block%cold_points)) then
      point = block%cold_points(agenda%next_cold)
      return
    end if
    is_open = points%kept == 0 .and. (points%searches == 0 .or. points%searches == 1 &
      .and. (points%cause == cause_iterations .or. points%cause == cause_mesh))
    is_open(pack(agenda%running%point, is_busy)) = .false.
    if (count(is_open) > points_per_cold_start*count(is_busy)) then
      ! Steps of the golden ratio spread these points evenly.
      point = 1 + int(size(points)*modulo(0.618034_dp*agenda%next_cold, 1.0_dp))
      point = 1 + mod(point - 2 + findloc(cshift(is_open, point - 1), .true., 1), size(points))
      return
    end if
    point = 0
  end function next_cold_point
end module agendas
