!> The starts that a block's search has yet to try, and their order.
module agendas
  use causes, only: cause_iterations, cause_mesh
  use minima, only: has_counterpart, most_kept, point_t
  use platform, only: dp
  implicit none(type, external)
  private
  public :: block_t, job_t, agenda_t, take_job, add_jobs_from, add_jobs_to, next_cold_point
  public :: record_iterations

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

  !> The jobs whose step is mostly along one parameter, from the longest step to the shortest.
  type :: axis_t
    type(job_t), allocatable :: jobs(:)
    integer :: n_jobs = 0
    !> Sums over the jobs along this axis that went on a line: their iterations after the first,
    !> and their steps.
    real(dp) :: extra_iterations = 0, distance = 0
  end type axis_t

  type :: agenda_t
    type(axis_t), allocatable :: axes(:)
    !> The axes of the last two jobs that were taken, and the last that two in a row have shared.
    integer :: axis = 0, axis_before = 0, line = 0
    !> Which of the chosen points is the next to get cold starts.
    integer :: next_cold = 1
  end type agenda_t

  !> Steps count as equal down to this ratio.
  real(dp), parameter :: equal_steps = 0.9_dp
  !> Lines change their axis only for one that promises this share of the iterations. Each axis is
  !> credited with so many steps of one iteration, so that a costly one lets the others be tried.
  real(dp), parameter :: worth_turning = 0.5_dp, free_steps = 32

contains

  !> The cheapest step that is still needed. Of equal ones the newest is taken, so that the search
  !> goes on along a line.
  pure subroutine take_job(points, agenda, job)
    type(point_t), intent(in) :: points(:)
    type(agenda_t), intent(inout) :: agenda
    type(job_t), intent(out) :: job
    real(dp) :: costs(size(agenda%axes))

    agenda%axis_before = agenda%axis
    do while (any(agenda%axes%n_jobs > 0))
      costs = expected_iterations(agenda%axes)
      if (agenda%line > 0) costs(agenda%line) = worth_turning*costs(agenda%line)
      agenda%axis = minloc(costs, 1)
      associate (axis => agenda%axes(agenda%axis))
        job = axis%jobs(axis%n_jobs)
        axis%n_jobs = axis%n_jobs - 1
      end associate
      if (.not. points(job%source)%minima(job%place)%is_kept) cycle
      if (.not. has_counterpart(points(job%source), job%place, points(job%point), job%step)) return
    end do
    job = job_t()
  end subroutine take_job

  !> Those of the next job along an axis, taken to grow in proportion to its step. Of axes that are
  !> untried, that with the shortest step has the fewest.
  elemental real(dp) function expected_iterations(axis)
    type(axis_t), intent(in) :: axis

    expected_iterations = huge(1.0_dp)
    if (axis%n_jobs == 0) return
    associate (step => axis%jobs(axis%n_jobs)%step)
      expected_iterations = 1 + step &
        + axis%extra_iterations*step/(axis%distance + free_steps*step + tiny(step))
    end associate
  end function expected_iterations

  !> Learns from the job that was taken last. The first of a line says little about the rest, as it
  !> has no secant.
  pure subroutine record_iterations(job, iterations, agenda)
    type(job_t), intent(in) :: job
    real(dp), intent(in) :: iterations
    type(agenda_t), intent(inout) :: agenda

    if (job%source == 0 .or. agenda%axis /= agenda%axis_before) return
    agenda%line = agenda%axis
    associate (axis => agenda%axes(agenda%axis))
      axis%extra_iterations = axis%extra_iterations + (iterations - 1)
      axis%distance = axis%distance + job%step
    end associate
  end subroutine record_iterations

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
        call add_job(block, job_t(point, source, place, step), agenda)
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
          call add_job(block, job_t(point, source, place, separation(block, point, source)), agenda)
        end do
      end associate
    end do
  end subroutine add_jobs_to

  pure real(dp) function separation(block, a, b)
    type(block_t), intent(in) :: block
    integer, intent(in) :: a, b

    separation = sqrt(sum((block%places(:, a) - block%places(:, b))**2))
  end function separation

  pure subroutine add_job(block, job, agenda)
    type(block_t), intent(in) :: block
    type(job_t), intent(in) :: job
    type(agenda_t), intent(inout) :: agenda
    integer :: i

    i = maxloc(abs(block%places(:, job%point) - block%places(:, job%source)), 1)
    associate (axis => agenda%axes(i))
      if (.not. allocated(axis%jobs)) allocate (axis%jobs(16))
      if (axis%n_jobs == size(axis%jobs)) axis%jobs = [axis%jobs, axis%jobs]
      do i = axis%n_jobs, 1, -1
        if (axis%jobs(i)%step > equal_steps*job%step) exit
        axis%jobs(i + 1) = axis%jobs(i)
      end do
      axis%jobs(i + 1) = job
      axis%n_jobs = axis%n_jobs + 1
    end associate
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
