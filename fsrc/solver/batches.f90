!> The work space in which one point per lane advances in lockstep.
!>
!> Each lane has its own mesh. A shorter one is padded with intervals of length zero, on which
!> every equation is the identity, so the vector code needs no masks.
module batches
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use optimality_system, only: n_coefficients, n_hessian, n_states, n_unknowns
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: batch_t, reserve, release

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
    real(dp) :: norm(lanes, n_unknowns) = 0, top(lanes) = 0
    !> Interval lengths h(lanes, n), and their changes per unit of each stretch (lanes, stretch, n).
    real(dp), pointer, contiguous :: h(:, :) => null(), stretches(:, :, :) => null()
    !> Of shape (lanes, n_unknowns, 0:2n + 2): the iterate, a correction to it, and its estimated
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

    points = 2*most + 3
    allocate (batch%pool(cache_line + lanes*(2*most*(1 + n_stretches) &
      + points*((4 + n_borders)*n_unknowns + n_hessian) &
      + (most + 1)*n_unknowns*(n_unknowns + n_states))), stat=status)
    failed = status /= 0
    if (failed) return

    ! A vector that straddles two cache lines costs two loads.
    used = int(modulo(-transfer(c_loc(batch%pool), 0_c_intptr_t), int(cache_line, c_intptr_t)))/8
    batch%step(1:lanes, 1:n_unknowns, 0:points - 1) => next(n_unknowns*points)
    batch%error(1:lanes, 1:n_unknowns, 0:points - 1) => next(n_unknowns*points)
    batch%columns(1:lanes, 1:n_unknowns, 0:points - 1, 1:n_borders) => &
      next(n_unknowns*points*n_borders)
    batch%hessian(1:lanes, 1:n_hessian, 0:points - 1) => next(n_hessian*points)
    batch%factors(1:lanes, 1:n_unknowns, 1:n_unknowns, 1:most) => next(n_unknowns**2*most)
    batch%gain(1:lanes, 1:n_unknowns, 1:n_states, 1:most + 1) => &
      next(n_unknowns*n_states*(most + 1))
    twin = batch
    call place_iterate(batch)
    call place_iterate(twin)

  contains

    subroutine place_iterate(owner)
      type(batch_t), intent(inout) :: owner

      owner%h(1:lanes, 1:most) => next(most)
      owner%stretches(1:lanes, 1:n_stretches, 1:most) => next(n_stretches*most)
      owner%y(1:lanes, 1:n_unknowns, 0:points - 1) => next(n_unknowns*points)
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
end module batches
