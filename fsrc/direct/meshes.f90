!> Makes meshes, and carries an iterate from one to another. A mesh has a point on every
!> breakpoint: 0, the horizon, each switch day, and each multiple of a held control's period.
module meshes
  use iterates, only: iterate_t, period_of
  use platform, only: dp
  use state_coordinates, only: logarithmic, state_per_coordinate
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: breakpoints, subdivided, move_to_point, refine

  !> Breakpoints closer than this share of the horizon count as one.
  real(dp), parameter :: resolution = 1.0e-9_dp
  !> A breakpoint replaces a mesh point within this share of that point's shorter interval.
  real(dp), parameter :: snap_share = 0.3_dp

contains

  pure function breakpoints(model, constants) result(days)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    real(dp), allocatable :: days(:)
    real(dp) :: last, next

    associate (horizon => constants(model%horizon_slot + 1), &
      switches => constants(model%switch_day_slot + 1:model%switch_day_slot + model%n_switches), &
      periods => constants(model%period_slot + 1:model%period_slot + model%n_held))
      days = [0.0_dp]
      do
        last = days(size(days)) + resolution*horizon
        next = min(minval(switches, switches > last), minval(periods*(aint(last/periods) + 1)))
        if (next > (1 - resolution)*horizon) exit
        days = [days, next]
      end do
      days = [days, horizon]
    end associate
  end function breakpoints

  !> A mesh with about `pieces(k)` intervals for the old interval k, which may be a fraction.
  !> Between two breakpoints the new points equidistribute the pieces.
  pure function subdivided(time, pieces, days) result(new)
    real(dp), intent(in) :: time(0:), pieces(:), days(:)
    real(dp), allocatable :: new(:)
    real(dp) :: total(0:size(pieces)), wanted, ends(size(days))
    integer :: counts(2:size(days)), k, day, j, n

    total(0) = 0
    do k = 1, size(pieces)
      total(k) = total(k - 1) + pieces(k)
    end do
    k = 1
    do day = 1, size(days)
      call find(time, days(day), k)
      ends(day) = total(k - 1) + pieces(k)*(days(day) - time(k - 1))/(time(k) - time(k - 1))
    end do
    counts = max(1, ceiling(ends(2:) - ends(:size(days) - 1) - 1.0e-6_dp))
    allocate (new(sum(counts) + 1))
    new(1) = 0
    n = 1
    k = 1
    do day = 2, size(days)
      do j = 1, counts(day) - 1
        wanted = ends(day - 1) + (ends(day) - ends(day - 1))*j/counts(day)
        call find(total, wanted, k)
        new(n + j) = time(k - 1) + (time(k) - time(k - 1))*(wanted - total(k - 1))/pieces(k)
      end do
      n = n + counts(day)
      new(n) = days(day)
    end do
  end function subdivided

  !> Moves `k` to the interval that holds a value.
  pure subroutine find(points, value, k)
    real(dp), intent(in) :: points(0:), value
    integer, intent(inout) :: k

    do while (k > 1 .and. value < points(k - 1))
      k = k - 1
    end do
    do while (k < ubound(points, 1) .and. value > points(k))
      k = k + 1
    end do
  end subroutine find

  !> Stretches an iterate to another point's horizon, and gives it that point's breakpoints. Each
  !> replaces a mesh point that is near, so a small change of parameters changes the mesh smoothly.
  pure subroutine move_to_point(model, constants, iterate)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(inout) :: iterate
    real(dp), allocatable :: days(:), new(:)
    real(dp) :: near
    integer :: n, k, day, count

    n = ubound(iterate%time, 1)
    allocate (days, source=breakpoints(model, constants))
    iterate%time = iterate%time*(days(size(days))/iterate%time(n))
    iterate%time(n) = days(size(days))
    allocate (new(n + size(days)))
    count = 0
    day = 1
    do k = 1, n
      do while (day <= size(days))
        if (days(day) > iterate%time(k)) exit
        count = count + 1
        new(count) = days(day)
        day = day + 1
      end do
      if (k == n) exit
      near = snap_share*minval(iterate%time(k:k + 1) - iterate%time(k - 1:k))
      if (min(iterate%time(k) - days(day - 1), days(day) - iterate%time(k)) < near) cycle
      count = count + 1
      new(count) = iterate%time(k)
    end do
    if (count == n + 1) then
      if (all(abs(new(:count) - iterate%time) <= 0) .and. keeps_periods(model, constants, &
        iterate)) then
        return
      end if
    end if
    call interpolate_iterate(model, constants, new(:count), iterate)
  end subroutine move_to_point

  !> Whether every held control is constant over each of its periods.
  pure logical function keeps_periods(model, constants, iterate)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: iterate
    integer :: j, k

    keeps_periods = .false.
    do j = 1, model%n_held
      associate (values => iterate%decisions(:, 2*model%n_linear + j), time => iterate%time)
        do k = 2, size(values)
          if (abs(values(k) - values(k - 1)) <= 0) cycle
          if (period_of(model, constants, j, sum(time(k - 1:k))/2) &
            == period_of(model, constants, j, sum(time(k - 2:k - 1))/2)) return
        end do
      end associate
    end do
    keeps_periods = .true.
  end function keeps_periods

  !> Cuts each interval into so many pieces.
  pure subroutine refine(model, constants, pieces, iterate)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), pieces(:)
    type(iterate_t), intent(inout) :: iterate
    real(dp), allocatable :: time(:)
    real(dp) :: new_scale
    integer :: i

    allocate (time, source=subdivided(iterate%time, pieces, breakpoints(model, constants)))
    call interpolate_iterate(model, constants, time, iterate)
    iterate%lineage = 0
    ! A plan's states may be of quite another size than those of the trial that it came from. But
    ! one that only the barrier keeps from 0 has no size of its own, so c falls by degrees.
    do i = 1, model%n_states
      associate (x => iterate%x(:, i), c => iterate%coordinate_scale(i))
        if (c <= logarithmic .or. maxval(abs(x)) <= logarithmic) cycle
        new_scale = max(maxval(abs(x)), c/10)
        iterate%costate(:, i) = iterate%costate(:, i)*state_per_coordinate(x, new_scale) &
          /state_per_coordinate(x, c)
        c = new_scale
      end associate
    end do
  end subroutine refine

  pure subroutine interpolate_iterate(model, constants, time, iterate)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), time(0:)
    type(iterate_t), intent(inout) :: iterate
    type(iterate_t) :: old
    real(dp) :: s, at
    integer :: n, k, from, part, j

    old = iterate
    if (size(time) /= size(old%time)) iterate%lineage = 0
    n = ubound(time, 1)
    deallocate (iterate%time, iterate%x, iterate%costate, iterate%decisions, iterate%slack, &
      iterate%multiplier)
    allocate (iterate%time(0:n), source=time)
    allocate (iterate%x(0:n, model%n_states), iterate%costate(0:n, model%n_states), &
      iterate%decisions(n, model%n_decisions))
    allocate (iterate%slack(0:n, model%n_pairs), iterate%multiplier(0:n, model%n_pairs), &
      source=1.0_dp)
    iterate%slack(0, :) = old%slack(0, :)
    iterate%multiplier(0, :) = old%multiplier(0, :)
    old%costate(0, :) = old%costate(1, :)
    from = 1
    do k = 0, n
      call locate(old%time, time(k), from, s)
      iterate%x(k, :) = between(old%x(from - 1, :), old%x(from, :), s)
      iterate%costate(k, :) = (1 - s)*old%costate(from - 1, :) + s*old%costate(from, :)
      if (k == 0) cycle
      do part = 0, 2
        ! A little inside the interval, so as to stay on its side of a jump.
        at = time(k - 1) + (time(k) - time(k - 1))*(0.5_dp + 0.49_dp*(part - 1))
        call locate(old%time, at, from, s)
        s = s + 0.01_dp*(part - 1)*(time(k) - time(k - 1))/(old%time(from) - old%time(from - 1))
        call interpolate_pairs(model, old, from, min(max(s, 0.0_dp), 1.0_dp), part, k, iterate)
      end do
      do j = 1, model%n_held
        call copy_held(model, constants, old, j, k, iterate)
      end do
    end do
  end subroutine interpolate_iterate

  pure subroutine locate(time, at, k, fraction)
    real(dp), intent(in) :: time(0:), at
    integer, intent(inout) :: k
    real(dp), intent(out) :: fraction

    call find(time, at, k)
    fraction = (at - time(k - 1))/(time(k) - time(k - 1))
  end subroutine locate

  !> Geometric interpolation where both values are positive, and else linear.
  elemental real(dp) function between(a, b, s)
    real(dp), intent(in) :: a, b, s

    if (a > 0 .and. b > 0) then
      between = a*(b/a)**s
    else
      between = (1 - s)*a + s*b
    end if
  end function between

  !> Sets what belongs to the start (0), middle (1) or end (2) of the new interval k, from the
  !> fraction s of an old one.
  pure subroutine interpolate_pairs(model, old, from, s, part, k, new)
    type(transcription_t), intent(in) :: model
    type(iterate_t), intent(in) :: old
    integer, intent(in) :: from, part, k
    real(dp), intent(in) :: s
    type(iterate_t), intent(inout) :: new
    real(dp) :: r
    integer :: j, side, to, left, half

    associate (linear => model%n_linear, m => model%n_decisions)
      do j = 1, merge(0, linear, part == 1)
        to = j + linear*part/2
        new%decisions(k, to) = (1 - s)*old%decisions(from, j) + s*old%decisions(from, linear + j)
        do side = 0, m, m
          new%multiplier(k, side + to) = (1 - s)*old%multiplier(from, side + j) &
            + s*old%multiplier(from, side + linear + j)
        end do
      end do
      half = merge(1, 0, s > 0.5_dp)
      r = 2*s - half
      do side = 0, 1
        do j = 1, model%n_path
          to = 2*m + side*model%n_rows + part*model%n_path + j
          left = to + (half - part)*model%n_path
          new%slack(k, to) = (1 - r)*old%slack(from, left) + r*old%slack(from, left + model%n_path)
          new%multiplier(k, to) = (1 - r)*old%multiplier(from, left) &
            + r*old%multiplier(from, left + model%n_path)
        end do
      end do
    end associate
  end subroutine interpolate_pairs

  !> A held control takes its value from the middle of its period.
  pure subroutine copy_held(model, constants, old, held, k, new)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:)
    type(iterate_t), intent(in) :: old
    integer, intent(in) :: held, k
    type(iterate_t), intent(inout) :: new
    real(dp) :: start
    integer :: from, j

    associate (period => constants(model%period_slot + held), m => model%n_decisions)
      start = period*period_of(model, constants, held, sum(new%time(k - 1:k))/2)
      from = min(k, ubound(old%time, 1))
      call find(old%time, (start + min(start + period, constants(model%horizon_slot + 1)))/2, from)
      j = 2*model%n_linear + held
      new%decisions(k, j) = old%decisions(from, j)
      new%multiplier(k, [j, m + j]) = old%multiplier(from, [j, m + j])
    end associate
  end subroutine copy_held
end module meshes
