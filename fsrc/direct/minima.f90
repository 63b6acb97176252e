!> The local minima that are known at a point, and how to tell them apart.
module minima
  use attempts, only: attempt_t, estimated_objective
  use causes, only: cause_none
  use iterates, only: iterate_t
  use junctions, only: junctions_t
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: minimum_t, point_t, control_profile, place_for, has_counterpart, best_of, rival_of
  public :: of_lineage, most_kept, most_added

  integer, parameter :: most_kept = 3, windows = 16
  !> Replacing a kept minimum starts a search of the neighbours, so this bounds the work.
  integer, parameter :: most_added = 8
  !> Plans at one point are the same within this distance, and at two points within so much more
  !> per unit of the logarithms of their parameters. The two minima of `vaccine` are 0.2 apart.
  real(dp), parameter :: same_plan = 0.05_dp, plan_per_step = 0.5_dp

  type :: minimum_t
    logical :: is_kept = .false.
    !> Whether a pulse has had to be moved: here, or where this minimum has spread from.
    logical :: slides = .false.
    logical :: has_pinned_jumps = .false., has_pinned_peak = .false.
    !> See `attempt_t`.
    real(dp) :: unpinned_reach = 0
    !> Until the plan has been simulated, the attempt that found it. The objective is its estimate.
    type(attempt_t), allocatable :: attempt
    type(iterate_t), allocatable :: iterate
    type(junctions_t) :: junctions
    !> How a neighbour should cut this mesh, if a much coarser one would do.
    real(dp), allocatable :: pieces(:)
    !> `extents` are the logarithms of the states' largest values.
    real(dp), allocatable :: outcomes(:), profile(:, :), extents(:)
    !> In the model's units, and its relative error.
    real(dp) :: objective = 0, error
    integer :: simulation_steps
  end type minimum_t

  type :: point_t
    type(minimum_t) :: minima(most_kept)
    integer :: added = 0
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
    real(dp) :: profile(windows, model%n_controls - model%n_peak_bounds)
    real(dp) :: per_time, mean, start, finish
    integer :: j, k, window

    profile = 0
    per_time = windows/iterate%time(ubound(iterate%time, 1))
    do j = 1, size(profile, 2)
      window = 1
      do k = 1, ubound(iterate%time, 1)
        mean = (iterate%decisions(k, merge(j, model%n_linear + j, j <= model%n_linear)) &
          + iterate%decisions(k, model%n_linear + j))/2
        start = per_time*iterate%time(k - 1)
        finish = per_time*iterate%time(k)
        do while (finish > window .and. window < windows)
          profile(window, j) = profile(window, j) + mean*(window - start)
          start = window
          window = window + 1
        end do
        profile(window, j) = profile(window, j) + mean*(finish - start)
      end do
    end do
  end function control_profile

  !> The largest root mean square difference of a control, relative to its range or its size.
  pure real(dp) function distance(a, b)
    real(dp), intent(in), contiguous :: a(:, :), b(:, :)
    integer :: j

    distance = 0
    do j = 1, size(a, 2)
      distance = max(distance, sqrt(sum((a(:windows, j) - b(:windows, j))**2)/windows) &
        /max(1.0_dp, maxval(abs(a(:windows, j)))))
    end do
  end function distance

  !> Where to keep an attempt's minimum if it is new and among the best, or else 0.
  pure integer function place_for(point, attempt, tolerance, profile) result(place)
    type(point_t), intent(in) :: point
    type(attempt_t), intent(in) :: attempt
    real(dp), intent(in) :: tolerance
    real(dp), intent(in), contiguous :: profile(:, :)
    real(dp) :: objective, margin
    integer :: i

    objective = estimated_objective(attempt)
    margin = tolerance*attempt%errors%size*attempt%errors%scale
    place = 0
    do i = 1, most_kept
      associate (kept => point%minima(i))
        if (.not. kept%is_kept) cycle
        if (abs(objective - kept%objective) <= margin &
          .and. distance(profile, kept%profile) <= same_plan) return
      end associate
    end do
    place = findloc(point%minima%is_kept, .false., 1)
    if (place == 0 .and. objective < maxval(point%minima%objective) - margin) then
      place = maxloc(point%minima%objective, 1)
    end if
  end function place_for

  !> Whether a neighbour has a minimum that is near this one, and nearer to it than to the others.
  !> `step` is the distance between the two points. Plans may look alike where epidemics do not.
  pure logical function has_counterpart(point, place, neighbour, step)
    type(point_t), intent(in) :: point, neighbour
    integer, intent(in) :: place
    real(dp), intent(in) :: step
    real(dp) :: distances(most_kept)
    integer :: i, j

    has_counterpart = .false.
    do j = 1, most_kept
      if (.not. neighbour%minima(j)%is_kept) cycle
      distances = huge(step)
      do i = 1, most_kept
        associate (own => point%minima(i), other => neighbour%minima(j))
          if (own%is_kept) distances(i) = max(distance(own%profile, other%profile), &
            maxval(abs(own%extents - other%extents))/5)
        end associate
      end do
      if (distances(place) <= min(same_plan + plan_per_step*step, &
        minval(distances))) has_counterpart = .true.
    end do
  end function has_counterpart

  !> The place of a minimum of that lineage, or 0.
  pure integer function of_lineage(point, lineage)
    type(point_t), intent(in) :: point
    integer, intent(in) :: lineage

    do of_lineage = most_kept, 1, -1
      if (.not. point%minima(of_lineage)%is_kept) cycle
      if (point%minima(of_lineage)%iterate%lineage == lineage) return
    end do
  end function of_lineage

  !> The place of the lowest minimum, or 0 if there is none that can be called the best.
  pure integer function best_of(point)
    type(point_t), intent(in) :: point

    best_of = minloc(point%minima%objective, 1, point%minima%is_kept)
    if (best_of == 0) return
    if (point%minima(best_of)%objective > point%ceiling) best_of = 0
  end function best_of

  pure integer function rival_of(point)
    type(point_t), intent(in) :: point
    integer :: i

    rival_of = minloc(point%minima%objective, 1, &
      point%minima%is_kept .and. [(i /= best_of(point), i=1, most_kept)])
  end function rival_of
end module minima
