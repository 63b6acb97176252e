!> The three phases of a plan: lockdown, plateau and final tightening. docs/method.md defines them.
module phases
  use accuracy, only: solution_t
  use interpolation, only: find_peak, first_stretch_below, last_time_above, place_t, stretch_t
  use optimality_system, only: n_coefficients, q_incidence, q_limit, q_relaxation_time, &
    reproduction_along, y_C
  use platform, only: dp
  use schema, only: n_parameters, n_results, p_R0, r_final_tightening, r_lockdown_start_day, &
    r_plateau_end_day, r_plateau_start_day, r_relaxation_margin, r_stability_margin, &
    r_suppression_end_day, r_suppression_start_day, r_three_phases
  implicit none(type, external)
  private
  public :: find_phases

  !> Contacts, or R_eff, count as reduced below this.
  real(dp), parameter :: reduced = 0.99_dp
  !> In generations of the infection: the shortest plateau, and the time for ringing to die down.
  real(dp), parameter :: shortest_plateau = 3, settling = 12
  real(dp), parameter :: least_tightening = 1.0e-3_dp

contains

  !> Leaves the days of a phase that the plan lacks as they are.
  pure subroutine find_phases(p, q, solution, results)
    real(dp), intent(in) :: p(n_parameters), q(n_coefficients)
    type(solution_t), intent(in) :: solution
    real(dp), intent(inout) :: results(n_results)
    real(dp) :: reproduction(0:2*solution%path%n), start, finish
    type(stretch_t) :: lockdown, suppression, dip
    integer :: waning, first, last

    results([r_final_tightening, r_three_phases]) = 0
    associate (t => solution%path%t, u => solution%control, generation => q(q_relaxation_time))
      lockdown = first_stretch_below(t, u, reduced)
      if (lockdown%found) results(r_lockdown_start_day) = lockdown%start

      call reproduction_along(size(u), solution%path%y, q, u, reproduction)
      suppression = first_stretch_below(t, reproduction, 1.0_dp)
      if (.not. suppression%found) return
      results(r_suppression_start_day) = suppression%start
      results(r_suppression_end_day) = suppression%finish

      ! R_eff creeps back towards 1 in the tail, so look only until the ICUs have half emptied.
      waning = last_point_above(solution%path%y(:, y_C), q(q_limit))
      finish = last_time_above(t(:waning), reproduction(:waning), reduced)
      dip = first_stretch_below(t, reproduction, reduced)
      start = merge(dip%finish, suppression%start, dip%found .and. dip%finish < finish)
      if (finish - start < shortest_plateau*generation) return
      results(r_plateau_start_day) = start
      results(r_plateau_end_day) = finish

      first = count(t < min(start + settling*generation, (start + finish)/2))
      last = max(count(t <= finish) - 1, first)
      results(r_stability_margin) = 1 - highest(t, reproduction, first, last)
      results(r_relaxation_margin) = 1 - fastest_relaxation(t, u, first, last) &
        /(p(p_R0)*q(q_incidence))

      first = count(t < (start + finish)/2)
      last = max(count(t <= t(waning) + settling*generation) - 1, first)
      results(r_final_tightening) = deepest_dip(t, u, first, last)
      results(r_three_phases) = &
        merge(1, 0, lockdown%found .and. results(r_final_tightening) >= least_tightening)
    end associate
  end subroutine find_phases

  !> The node after which the load stays below half of its peak, or of the capacity if that is less.
  pure integer function last_point_above(load, capacity) result(j)
    real(dp), intent(in) :: load(0:), capacity
    real(dp) :: level

    level = min(maxval(load(::2)), capacity)/2
    do j = ubound(load, 1), 6, -2
      if (load(j - 2) > level) exit
    end do
  end function last_point_above

  pure real(dp) function highest(t, values, first, last)
    real(dp), intent(in), contiguous :: t(0:), values(0:)
    integer, intent(in) :: first, last
    type(place_t) :: place

    call find_peak(t, values, highest, place, first, last)
  end function highest

  !> The largest u' / u**2, which is the slope of -1/u and nearly constant on the plateau.
  pure real(dp) function fastest_relaxation(t, u, first, last) result(rate)
    real(dp), intent(in), contiguous :: t(0:), u(0:)
    integer, intent(in) :: first, last
    real(dp) :: rates(0:ubound(t, 1)), before, after
    integer :: j

    rates = 0
    !$omp simd
    do j = max(first - 3, 1), min(last + 3, ubound(t, 1) - 1)
      before = (u(j) - u(j - 1))/(u(j)*u(j - 1)*(t(j) - t(j - 1)))
      after = (u(j + 1) - u(j))/(u(j)*u(j + 1)*(t(j + 1) - t(j)))
      rates(j) = before + (after - before)*(t(j) - t(j - 1))/(t(j + 1) - t(j - 1))
    end do
    rate = highest(t, rates, first, last)
  end function fastest_relaxation

  !> The largest fall of u from a top to a later bottom.
  pure real(dp) function deepest_dip(t, u, first, last) result(depth)
    real(dp), intent(in), contiguous :: t(0:), u(0:)
    integer, intent(in) :: first, last
    integer :: j, top, from, to

    top = first
    from = first
    to = first
    do j = first, last
      if (u(j) > u(top)) top = j
      if (u(top) - u(j) > u(from) - u(to)) then
        from = top
        to = j
      end if
    end do
    depth = 0
    if (to > from) depth = highest(t, u, from, from) + highest(t, -u, to, to)
  end function deepest_dip
end module phases
