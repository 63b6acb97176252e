!> The local minima that are known at a point, and how to tell them apart.
module minima
  use causes, only: cause_none
  use iterates, only: iterate_t
  use junctions, only: junctions_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: minimum_t, point_t, control_profile, add_minimum, has_counterpart, best_of, rival_of
  public :: of_lineage

  integer, parameter :: most_kept = 3, windows = 16
  !> Replacing a kept minimum starts a search of the neighbours, so this bounds the work.
  integer, parameter :: most_added = 8
  !> Plans at one point are the same within this distance, and at two points within so much more
  !> per unit of the logarithms of their parameters. The two minima of `vaccine` are 0.2 apart.
  real(dp), parameter :: same_plan = 0.05_dp, plan_per_step = 0.5_dp

  type :: minimum_t
    type(iterate_t), allocatable :: iterate
    type(junctions_t) :: junctions
    !> How a neighbour should cut this mesh, if a much coarser one would do.
    real(dp), allocatable :: pieces(:)
    !> `extents` are the logarithms of the states' largest values.
    real(dp), allocatable :: outcomes(:), profile(:, :), extents(:)
    !> In the model's units, with the size that its relative error refers to.
    real(dp) :: objective, size, error
    integer :: simulation_steps
  end type minimum_t

  type :: point_t
    type(minimum_t) :: minima(most_kept)
    integer :: kept = 0, added = 0
    !> 0, then 1 after the cold starts, and 2 after those without logarithms.
    integer :: searches = 0
    integer :: cause = cause_none
    !> Whether some plan is known to keep all constraints.
    logical :: is_feasible = .false.
    !> The objectives at which cold starts have ended on the first mesh, which they share.
    real(dp), allocatable :: first_objectives(:)
    !> Those of the plan that comes closest, if none is feasible.
    real(dp), allocatable :: violations(:)
    !> No minimum above this is the best: a plan that never became accurate is known to be lower.
    real(dp) :: ceiling = huge(1.0_dp)
  end type point_t

contains

  !> The mean of each control over equal parts of the horizon.
  pure function control_profile(model, iterate) result(profile)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: iterate
    real(dp) :: profile(model%n_controls - model%n_peak_bounds, windows)
    real(dp) :: mean(model%n_controls), start, finish
    integer :: k, window

    profile = 0
    associate (time => iterate%time, linear => model%n_linear)
      do k = 1, ubound(time, 1)
        mean = iterate%decisions(linear + 1:, k)
        mean(:linear) = (mean(:linear) + iterate%decisions(:linear, k))/2
        start = windows*time(k - 1)/time(ubound(time, 1))
        finish = windows*time(k)/time(ubound(time, 1))
        do window = int(start) + 1, min(ceiling(finish), windows)
          profile(:, window) = profile(:, window) + mean(:size(profile, 1)) &
            *(min(finish, real(window, dp)) - max(start, window - 1.0_dp))
        end do
      end do
    end associate
  end function control_profile

  !> The largest root mean square difference of a control, relative to its range or its size.
  pure real(dp) function distance(a, b)
    type(minimum_t), intent(in) :: a, b
    integer :: j

    distance = 0
    do j = 1, size(a%profile, 1)
      distance = max(distance, sqrt(sum((a%profile(j, :) - b%profile(j, :))**2)/windows) &
        /max(1.0_dp, maxval(abs(a%profile(j, :)))))
    end do
  end function distance

  !> Keeps a minimum if it is new and among the best. `place` is where, or 0.
  pure subroutine add_minimum(found, tolerance, point, place)
    type(minimum_t), intent(inout) :: found
    real(dp), intent(in) :: tolerance
    type(point_t), intent(inout) :: point
    integer, intent(out) :: place
    type(iterate_t), allocatable :: iterate
    integer :: i

    place = 0
    do i = 1, point%kept
      if (abs(found%objective - point%minima(i)%objective) <= tolerance*found%size &
        .and. distance(found, point%minima(i)) <= same_plan) return
    end do
    if (point%kept < most_kept) then
      point%kept = point%kept + 1
      place = point%kept
    else if (found%objective < maxval(point%minima%objective) - tolerance*found%size) then
      place = maxloc(point%minima%objective, 1)
    else
      return
    end if
    call move_alloc(found%iterate, iterate)
    point%minima(place) = found
    call move_alloc(iterate, point%minima(place)%iterate)
    point%added = point%added + 1
    if (point%added > most_added) place = 0
  end subroutine add_minimum

  !> Whether a neighbour has a minimum that is near this one, and nearer to it than to the others.
  !> `step` is the distance between the two points. Plans may look alike where epidemics do not.
  pure logical function has_counterpart(point, place, neighbour, step)
    type(point_t), intent(in) :: point, neighbour
    integer, intent(in) :: place
    real(dp), intent(in) :: step
    real(dp) :: distances(point%kept)
    integer :: i, j

    has_counterpart = .false.
    do j = 1, neighbour%kept
      distances = [(max(distance(point%minima(i), neighbour%minima(j)), &
        maxval(abs(point%minima(i)%extents - neighbour%minima(j)%extents))/5), i=1, point%kept)]
      if (distances(place) <= min(same_plan + plan_per_step*step, &
        minval(distances))) has_counterpart = .true.
    end do
  end function has_counterpart

  !> The place of a minimum of that lineage, or 0.
  pure integer function of_lineage(point, lineage)
    type(point_t), intent(in) :: point
    integer, intent(in) :: lineage

    do of_lineage = point%kept, 1, -1
      if (point%minima(of_lineage)%iterate%lineage == lineage) return
    end do
  end function of_lineage

  !> The place of the lowest minimum, or 0 if there is none that can be called the best.
  pure integer function best_of(point)
    type(point_t), intent(in) :: point

    best_of = minloc(point%minima(:point%kept)%objective, 1)
    if (best_of == 0) return
    if (point%minima(best_of)%objective > point%ceiling) best_of = 0
  end function best_of

  pure integer function rival_of(point)
    type(point_t), intent(in) :: point
    integer :: i

    rival_of = minloc(point%minima(:point%kept)%objective, 1, &
      [(i /= best_of(point), i=1, point%kept)])
  end function rival_of
end module minima
