!> The work space in which one point per lane advances in lockstep.
!>
!> Each lane has its own mesh. A shorter one is padded with intervals of length zero, on which
!> every equation is the identity, so the vector code needs no masks.
module batches
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc, c_ptr
  use interval_blocks, only: n_factors
  use optimality_system, only: n_coefficients, n_hessian, n_states, n_unknowns
  use platform, only: dp, is_mixed, lanes, lp
  implicit none(type, external)
  private
  public :: batch_t, reserve, release

  !> The scalar unknowns: stretches of the mesh, and then the weight; see `borders`.
  integer, parameter, public :: n_stretches = 2, n_borders = 3, by_weight = 3

  type :: batch_t
    !> The intervals of the longest mesh, and of each lane's.
    integer :: n = 0, intervals(lanes) = 0
    real(dp) :: q(lanes, n_coefficients) = 1
    !> The weight of deaths, P times the population, and whether it is an unknown.
    real(dp) :: weight(lanes) = 0
    logical :: seeks_weight(lanes) = .false.
    !> The norm's factors by unknown and by point, and the maximum of `log_activity`; see `paths`.
    real(lp) :: scaling(lanes, n_unknowns) = 0
    real(dp) :: top(lanes) = 0
    real(lp), pointer, contiguous :: time_scaling(:, :) => null()
    !> The iterate: interval lengths h(lanes, n), and unknowns y(lanes, n_unknowns, 0:2n + 2).
    real(dp), pointer, contiguous :: h(:, :) => null(), y(:, :, :) => null()
    !> The changes in h per unit of each stretch (lanes, stretch, n).
    real(lp), pointer, contiguous :: stretches(:, :, :) => null()
    !> The last solution, and the difference of solutions in the other secant direction.
    real(lp), pointer, contiguous :: last_h(:, :) => null(), last_y(:, :, :) => null(), &
      other_dh(:, :) => null(), other_dy(:, :, :) => null()
    real(dp) :: last_weight(lanes) = 0, other_dweight(lanes) = 0
    !> Shaped like y: a correction to it, and its estimated discretisation error. `columns` has
    !> one more such array for each border unknown.
    real(lp), pointer, contiguous :: step(:, :, :) => null(), error(:, :, :) => null(), &
      columns(:, :, :, :) => null()
    !> The factored Newton system, with the h and the nodes' Hessians that it is for; see `riccati`.
    real(lp), pointer, contiguous :: factored_h(:, :) => null(), hessian(:, :, :) => null(), &
      factors(:, :, :) => null(), gain(:, :, :, :) => null()
    real(dp) :: terminal_inverse(lanes, n_states, n_states) = 0
    real(dp), pointer, contiguous :: pool(:) => null()
    real(lp), pointer, contiguous :: rough_pool(:) => null()
  end type batch_t

  integer, parameter :: m = n_unknowns, cache_line = 64
  !> glibc gives an array of 32 MiB back to the system. A smaller one may land elsewhere in the heap
  !> for each block, and so make a long sweep's memory creep. Single points are spared the cost.
  integer, parameter :: smallest_pool = merge(2**23, 0, is_mixed)

contains

  !> Sizes the work space once. Pages that no mesh reaches are never touched, and cost nothing.
  subroutine reserve(batch, most, failed)
    type(batch_t), intent(out) :: batch
    integer, intent(in) :: most
    logical, intent(out) :: failed
    integer :: points, vectors, used, rough_used, status

    points = 2*most + 3
    vectors = points*(1 + (4 + n_borders)*m) &
      + (most + 1)*(3 + n_stretches + n_hessian + n_factors + n_states**2)
    allocate (batch%pool(cache_line + lanes*(most + m*points)), stat=status)
    failed = status /= 0
    if (failed) return
    allocate (batch%rough_pool(max(cache_line + lanes*vectors, smallest_pool)), stat=status)
    failed = status /= 0
    if (failed) deallocate (batch%pool)
    if (failed) return

    used = unaligned(c_loc(batch%pool), storage_size(batch%pool))
    rough_used = unaligned(c_loc(batch%rough_pool), storage_size(batch%rough_pool))
    batch%time_scaling(1:lanes, 0:points - 1) => next_rough(points)
    batch%step(1:lanes, 1:m, 0:points - 1) => next_rough(m*points)
    batch%error(1:lanes, 1:m, 0:points - 1) => next_rough(m*points)
    batch%columns(1:lanes, 1:m, 0:points - 1, 1:n_borders) => next_rough(m*points*n_borders)
    batch%factored_h(1:lanes, 1:most) => next_rough(most)
    batch%hessian(1:lanes, 1:n_hessian, 0:most) => next_rough(n_hessian*(most + 1))
    batch%factors(1:lanes, 1:n_factors, 1:most) => next_rough(n_factors*most)
    batch%gain(1:lanes, 1:n_states, 1:n_states, 1:most + 1) => next_rough(n_states**2*(most + 1))
    batch%h(1:lanes, 1:most) => next(most)
    batch%y(1:lanes, 1:m, 0:points - 1) => next(m*points)
    batch%stretches(1:lanes, 1:n_stretches, 1:most) => next_rough(n_stretches*most)
    batch%last_h(1:lanes, 1:most) => next_rough(most)
    batch%last_y(1:lanes, 1:m, 0:points - 1) => next_rough(m*points)
    batch%other_dh(1:lanes, 1:most) => next_rough(most)
    batch%other_dy(1:lanes, 1:m, 0:points - 1) => next_rough(m*points)
    batch%y(:, :, 0) = 0
    batch%last_y(:, :, 0) = 0
    batch%other_dy(:, :, 0) = 0

  contains

    function next(vectors) result(part)
      integer, intent(in) :: vectors
      real(dp), pointer, contiguous :: part(:)

      part => batch%pool(used + 1:used + lanes*vectors)
      used = used + lanes*vectors
    end function next

    function next_rough(vectors) result(part)
      integer, intent(in) :: vectors
      real(lp), pointer, contiguous :: part(:)

      part => batch%rough_pool(rough_used + 1:rough_used + lanes*vectors)
      rough_used = rough_used + lanes*vectors
    end function next_rough
  end subroutine reserve

  !> The elements to skip, as a vector that straddles two cache lines costs two loads.
  pure integer function unaligned(start, bits)
    type(c_ptr), intent(in) :: start
    integer, intent(in) :: bits

    unaligned = int(modulo(-transfer(start, 0_c_intptr_t), int(cache_line, c_intptr_t)))*8/bits
  end function unaligned

  subroutine release(batch)
    type(batch_t), intent(inout) :: batch

    deallocate (batch%pool, batch%rough_pool)
  end subroutine release
end module batches
