!> Interprets a model's expressions. Python compiles them to lists of instructions on numbered
!> slots. A slot holds several vectors of values, which stand for intervals of one plan, or for one
!> interval of several plans. An instruction works on all that are in use, so that it is decoded
!> once for many, and none has to wait for the one before.
module programs
  use, intrinsic :: iso_fortran_env, only: int64
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: program_t, run_program, read_outputs, read_derivatives
  public :: widest, vectors_for

  !> The values in a slot. An odd number of vectors spreads the slots over the sets of the cache.
  integer, parameter :: widest = 5*lanes

  type :: program_t
    !> A column is an operation, and how many values lie before the slots of its result and of three
    !> operands.
    integer, allocatable :: code(:, :)
    !> The slots that hold the outputs afterwards. None of them is the slot of a variable.
    integer, allocatable :: outputs(:)
    !> So many instructions come first that depend only on the time and the controls. No other
    !> program writes to their slots.
    integer :: n_timed
  end type program_t

  !> In the order of `Operation` in pysweep/models/instructions.py.
  enum, bind(c)
    enumerator :: op_multiply_add = 1, op_divide, op_power, op_exp, op_log, op_sqrt, op_sin, &
      op_cos, op_tanh, op_sigmoid, op_softplus, op_abs
  end enum

contains

  !> The vectors that hold so many values. Loops run to `lanes*vectors`, which shows the compiler
  !> that they have no remainder.
  pure integer function vectors_for(count)
    integer, intent(in) :: count

    vectors_for = (count - 1)/lanes + 1
  end function vectors_for

  !> `is_same_time` says that the time and the controls are those of the program's last run.
  pure subroutine run_program(program, vectors, slots, is_same_time)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors
    real(dp), intent(inout), contiguous :: slots(:, :)
    logical, intent(in), optional :: is_same_time
    integer :: skipped

    skipped = 0
    if (present(is_same_time)) skipped = merge(program%n_timed, 0, is_same_time)
    call run_code(skipped, size(program%code, 2), program%code, vectors, size(slots, 2), slots)
  end subroutine run_program

  !> Copies `count` of a program's outputs, after the first `skipped`.
  pure subroutine read_outputs(program, vectors, slots, skipped, count, values)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors, skipped, count
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout) :: values(widest, count)
    integer :: i

    do i = 1, count
      values(:lanes*vectors, i) = slots(:lanes*vectors, program%outputs(skipped + i))
    end do
  end subroutine read_outputs

  !> As `read_outputs`, for all that follow, which are derivatives.
  pure subroutine read_derivatives(program, vectors, slots, skipped, values)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors, skipped
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout) :: values(widest, size(program%outputs) - skipped)
    integer :: i

    do i = 1, size(values, 2)
      values(:lanes*vectors, i) = finite_part(slots(:lanes*vectors, program%outputs(skipped + i)))
    end do
  end subroutine read_derivatives

  !> A power of a state that is still 0 may have no derivative. No decision can move such a state,
  !> so any number serves.
  elemental real(dp) function finite_part(derivative)
    real(dp), intent(in) :: derivative

    finite_part = merge(derivative, 0.0_dp, abs(derivative) < huge(derivative))
  end function finite_part

  pure subroutine run_code(skipped, length, code, vectors, n_slots, slots)
    integer, intent(in) :: skipped, length, code(5, length), vectors, n_slots
    real(dp), intent(inout) :: slots(widest*n_slots)
    integer :: i

    do i = skipped + 1, length
      call execute(code(1, i), vectors, slots(code(2, i) + 1_int64), slots(code(3, i) + 1_int64), &
        slots(code(4, i) + 1_int64), slots(code(5, i) + 1_int64))
    end do
  end subroutine run_code

  !> The result's slot is never an operand's. Nearly all instructions take the first branch.
  pure subroutine execute(operation, vectors, result, a, b, c)
    integer, intent(in) :: operation, vectors
    real(dp), intent(out) :: result(lanes*vectors)
    real(dp), intent(in), dimension(lanes*vectors) :: a, b, c

    if (operation == op_multiply_add) then
      result = a*b + c
    else
      call execute_rarer(operation, vectors, result, a, b)
    end if
  end subroutine execute

  pure subroutine execute_rarer(operation, vectors, result, a, b)
    integer, intent(in) :: operation, vectors
    real(dp), intent(out) :: result(lanes*vectors)
    real(dp), intent(in) :: a(lanes*vectors), b(lanes*vectors)

    select case (operation)
    case (op_divide)
      result = a/b
    case (op_power)
      result = a**b
    case (op_exp)
      result = exp(a)
    case (op_log)
      result = log(a)
    case (op_sqrt)
      result = sqrt(a)
    case (op_sin)
      result = sin(a)
    case (op_cos)
      result = cos(a)
    case (op_tanh)
      result = tanh(a)
    case (op_sigmoid)
      result = exp(-abs(a))
      result = merge(1.0_dp, result, a > 0)/(1 + result)
    case (op_softplus)
      ! log(1 + e) = log(s) + (e - (s - 1))/s with s = 1 + e, which keeps a tiny e.
      result = exp(-abs(a))
      result = max(a, 0.0_dp) + log(1 + result) + (result - ((1 + result) - 1))/(1 + result)
    case default
      result = abs(a)
    end select
  end subroutine execute_rarer
end module programs
