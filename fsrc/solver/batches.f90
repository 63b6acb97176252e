!> The work space in which one point per lane advances in lockstep.
!>
!> Each lane has its own mesh. A shorter one is padded with intervals of length zero, on which
!> every equation is the identity, so the vector code needs no masks.
module batches
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use optimality_system, only: n_coefficients, n_hessian, n_states, n_unknowns
  use paths, only: error_weights, path_t, resize, set_steps, steps_of
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: batch_t, reserve, release, load_lane, copy_lane, clear_lane, read_lane

  !> The scalar unknowns: stretches of the mesh, and then the weight; see `borders`.
  integer, parameter, public :: n_stretches = 2, n_borders = 3, by_weight = 3

  type :: batch_t
    !> The intervals of the longest mesh, and of each lane's.
    integer :: n = 0, intervals(lanes) = 0
    real(dp) :: q(lanes, n_coefficients) = 1
    !> The weight, and whether it is an unknown.
    real(dp) :: weight(lanes) = 0
    logical :: seeks_weight(lanes) = .false.
    !> See `error_weights`.
    real(dp) :: norm(lanes, n_unknowns) = 0, top(lanes, n_unknowns) = 0
    !> Interval lengths h(lanes, n), and their changes per unit of each stretch (lanes, stretch, n).
    real(dp), pointer, contiguous :: h(:, :) => null(), stretches(:, :, :) => null()
    !> Of shape (lanes, n_unknowns, 0:2n): the iterate, a correction to it, and its estimated
    !> discretisation error. `columns` has one more such array for each border unknown.
    real(dp), pointer, contiguous :: y(:, :, :) => null(), step(:, :, :) => null(), &
      error(:, :, :) => null(), columns(:, :, :, :) => null()
    !> The factored Newton system; see `riccati`.
    real(dp), pointer, contiguous :: hessian(:, :, :) => null(), factors(:, :, :, :) => null(), &
      gain(:, :, :, :) => null()
    real(dp) :: terminal_factors(lanes, n_states, n_states) = 0
    real(dp), pointer, contiguous :: pool(:) => null()
  end type batch_t

  integer, parameter :: cache_line = 64

contains

  !> Sizes the work space once. Pages that no mesh reaches are never touched, and cost nothing.
  !> The twin has iterates and meshes of its own, and shares the rest to keep it in cache.
  subroutine reserve(batch, twin, most, failed)
    type(batch_t), intent(out) :: batch, twin
    integer, intent(in) :: most
    logical, intent(out) :: failed
    integer :: points, used, status

    points = 2*most + 1
    allocate (batch%pool(cache_line + lanes*(2*most*(1 + n_stretches) &
      + points*((4 + n_borders)*n_unknowns + n_hessian) &
      + (most + 1)*n_unknowns*(n_unknowns + n_states))), stat=status)
    failed = status /= 0
    if (failed) return

    ! A vector that straddles two cache lines costs two loads.
    used = int(modulo(-transfer(c_loc(batch%pool), 0_c_intptr_t), int(cache_line, c_intptr_t)))/8
    batch%step(1:lanes, 1:n_unknowns, 0:2*most) => next(n_unknowns*points)
    batch%error(1:lanes, 1:n_unknowns, 0:2*most) => next(n_unknowns*points)
    batch%columns(1:lanes, 1:n_unknowns, 0:2*most, 1:n_borders) => next(n_unknowns*points*n_borders)
    batch%hessian(1:lanes, 1:n_hessian, 0:2*most) => next(n_hessian*points)
    batch%factors(1:lanes, 1:n_unknowns, 1:n_unknowns, 1:most) => next(n_unknowns**2*most)
    batch%gain(1:lanes, 1:n_unknowns, 1:n_states, 1:most + 1) => next(n_unknowns*n_states*(most + 1))
    twin = batch
    call place_iterate(batch)
    call place_iterate(twin)

  contains

    subroutine place_iterate(owner)
      type(batch_t), intent(inout) :: owner

      owner%h(1:lanes, 1:most) => next(most)
      owner%stretches(1:lanes, 1:n_stretches, 1:most) => next(n_stretches*most)
      owner%y(1:lanes, 1:n_unknowns, 0:2*most) => next(n_unknowns*points)
      owner%y(:, :, 0) = 0
    end subroutine place_iterate

    function next(vectors) result(part)
      integer, intent(in) :: vectors
      real(dp), pointer, contiguous :: part(:)

      part => batch%pool(used + 1:used + lanes*vectors)
      used = used + lanes*vectors
    end function next
  end subroutine reserve

  subroutine release(batch)
    type(batch_t), intent(inout) :: batch

    deallocate (batch%pool)
  end subroutine release

  !> Makes `path` the lane's iterate.
  pure subroutine load_lane(batch, lane, path, stretches, q, seeks_weight)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane
    type(path_t), intent(in) :: path
    real(dp), intent(in) :: stretches(path%n, n_stretches), q(n_coefficients)
    logical, intent(in) :: seeks_weight
    real(dp) :: norm(n_unknowns), top(n_unknowns)
    integer :: j

    call set_length(batch, lane, path%n)
    batch%q(lane, :) = q
    batch%weight(lane) = path%weight
    batch%seeks_weight(lane) = seeks_weight
    call error_weights(path, norm, top)
    batch%norm(lane, :) = norm
    batch%top(lane, :) = top
    batch%h(lane, :path%n) = steps_of(path)
    batch%stretches(lane, :, :path%n) = transpose(stretches)
    do j = 0, 2*batch%n
      batch%y(lane, :, j) = path%y(min(j, 2*path%n), :)
    end do
  end subroutine load_lane

  !> Makes a lane's iterate that of a lane in another batch.
  pure subroutine copy_lane(source, from, batch, lane)
    type(batch_t), intent(in) :: source
    integer, intent(in) :: from, lane
    type(batch_t), intent(inout) :: batch
    integer :: i, j, n

    n = source%intervals(from)
    call set_length(batch, lane, n)
    batch%q(lane, :) = source%q(from, :)
    batch%weight(lane) = source%weight(from)
    batch%seeks_weight(lane) = source%seeks_weight(from)
    batch%norm(lane, :) = source%norm(from, :)
    batch%top(lane, :) = source%top(from, :)
    batch%h(lane, :n) = source%h(from, :n)
    batch%stretches(lane, :, :n) = source%stretches(from, :, :n)
    do j = 0, 2*batch%n
      do i = 1, n_unknowns
        batch%y(lane, i, j) = source%y(from, i, min(j, 2*n))
      end do
    end do
  end subroutine copy_lane

  !> Fills an idle lane with harmless numbers: NaN would send the vector exp down its slow path.
  pure subroutine clear_lane(batch, lane)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane

    call set_length(batch, lane, 0)
    batch%q(lane, :) = 1
    batch%weight(lane) = 0
    batch%seeks_weight(lane) = .false.
    batch%y(lane, :, :2*batch%n) = 0
  end subroutine clear_lane

  !> Copies one of the batch's arrays of unknowns, with the lane's mesh and weight, into `path`.
  pure subroutine read_lane(batch, lane, unknowns, path)
    type(batch_t), intent(in) :: batch
    integer, intent(in) :: lane
    real(dp), intent(in) :: unknowns(lanes, n_unknowns, 0:2*batch%n)
    type(path_t), intent(inout) :: path
    integer :: j

    call resize(path, batch%intervals(lane))
    call set_steps(path, batch%h(lane, :))
    path%weight = batch%weight(lane)
    do j = 0, 2*path%n
      path%y(j, :) = unknowns(lane, :, j)
    end do
  end subroutine read_lane

  pure subroutine set_length(batch, lane, n)
    type(batch_t), intent(inout) :: batch
    integer, intent(in) :: lane, n
    integer :: j

    do j = 2*batch%n + 1, 2*n
      batch%y(:, :, j) = batch%y(:, :, j - 1)
    end do
    batch%h(:, batch%n + 1:n) = 0
    batch%stretches(:, :, batch%n + 1:n) = 0
    batch%intervals(lane) = n
    batch%n = maxval(batch%intervals)
    batch%h(lane, n + 1:batch%n) = 0
    batch%stretches(lane, :, n + 1:batch%n) = 0
  end subroutine set_length
end module batches
