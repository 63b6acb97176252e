!> The iterates that one point's cold starts have passed on their first mesh. A start that meets
!> one from which an earlier start reached a minimum without a shift would only follow it there.
module visits
  use central_paths, only: iterating, optimal, redundant, solver_state_t
  use discrete_problems, only: problem_t
  use platform, only: dp
  implicit none(type, external)
  private
  public :: visits_t, compare_with_earlier

  type :: visit_t
    real(dp), allocatable :: decisions(:, :)
    real(dp) :: barrier = 0
  end type visit_t

  !> Only so many are kept, which bounds the memory and the time to compare.
  integer, parameter :: most_visits = 256

  type :: visits_t
    type(visit_t) :: list(most_visits) = visit_t()
    !> Those of the starts that led to a minimum, and with them those of the present start.
    integer :: n_fruitful = 0, count = 0
  end type visits_t

  !> Iterates meet if no decision differs by more than this share of its spread over the mesh, and
  !> mu by no more than this factor. None of 2 400 random problems lost its best minimum to that.
  real(dp), parameter :: same_decisions = 0.1_dp, same_barrier = 4

contains

  !> Follows each iteration of a cold start, and ends one that is `redundant`.
  pure subroutine compare_with_earlier(problem, visited, state)
    type(problem_t), intent(in) :: problem
    type(visits_t), intent(inout) :: visited
    type(solver_state_t), intent(inout) :: state

    associate (outcome => state%outcome)
      if (state%shift > 0 .or. all(outcome /= [iterating, optimal])) then
        call end_visits(.false., visited)
        return
      end if
      if (outcome == iterating .and. is_visited(problem, visited)) outcome = redundant
      call record_visit(problem, visited)
      if (outcome /= iterating) call end_visits(.true., visited)
    end associate
  end subroutine compare_with_earlier

  pure subroutine record_visit(problem, visited)
    type(problem_t), intent(in) :: problem
    type(visits_t), intent(inout) :: visited

    if (visited%count == most_visits) return
    visited%count = visited%count + 1
    visited%list(visited%count)%decisions = problem%current%decisions
    visited%list(visited%count)%barrier = problem%barrier
  end subroutine record_visit

  !> The visits since the last call count for later starts only if they led to a minimum.
  pure subroutine end_visits(is_fruitful, visited)
    logical, intent(in) :: is_fruitful
    type(visits_t), intent(inout) :: visited

    if (is_fruitful) visited%n_fruitful = visited%count
    visited%count = visited%n_fruitful
  end subroutine end_visits

  pure logical function is_visited(problem, visited)
    type(problem_t), intent(in) :: problem
    type(visits_t), intent(in) :: visited
    real(dp) :: reach(size(problem%low))
    integer :: i, j

    is_visited = .true.
    associate (decisions => problem%current%decisions, mu => problem%barrier)
      reach = same_decisions*(maxval(decisions, 1) - minval(decisions, 1))
      do i = 1, visited%n_fruitful
        associate (visit => visited%list(i))
          if (max(visit%barrier, mu) > same_barrier*min(visit%barrier, mu)) cycle
          do j = 1, size(reach)
            if (.not. all(abs(visit%decisions(:, j) - decisions(:, j)) < reach(j))) exit
          end do
          if (j > size(reach)) return
        end associate
      end do
    end associate
    is_visited = .false.
  end function is_visited
end module visits
