!> Interprets a model's expressions. Python compiles them to lists of instructions on numbered
!> slots, and each instruction works on all lanes at once.
module programs
  use, intrinsic :: iso_fortran_env, only: int64
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: program_t, run_program, read_outputs, read_derivatives, finite_part

  type :: program_t
    !> A column is an operation, and how many values lie before the slots of its result and of three
    !> operands.
    integer, allocatable :: code(:, :)
    !> The slots that hold the outputs afterwards. None of them is the slot of a variable.
    integer, allocatable :: outputs(:)
  end type program_t

  !> In the order of `Operation` in pysweep/models/instructions.py.
  enum, bind(c)
    enumerator :: op_copy = 1, op_add, op_subtract, op_multiply, op_divide, op_negate, &
      op_multiply_add, op_multiply_subtract, op_power, op_exp, op_log, op_sqrt, op_sin, op_cos, &
      op_tanh, op_sigmoid, op_softplus, op_abs
  end enum

contains

  pure subroutine run_program(program, slots)
    type(program_t), intent(in) :: program
    real(dp), intent(inout), contiguous :: slots(:, :)

    call run_code(size(program%code, 2), program%code, size(slots, 2), slots)
  end subroutine run_program

  !> Copies `count` of a program's outputs, after the first `skipped`.
  pure subroutine read_outputs(program, slots, skipped, count, values)
    type(program_t), intent(in) :: program
    real(dp), intent(in), contiguous :: slots(:, :)
    integer, intent(in) :: skipped, count
    real(dp), intent(out) :: values(lanes, count)
    integer :: i

    do i = 1, count
      values(:, i) = slots(:lanes, program%outputs(skipped + i))
    end do
  end subroutine read_outputs

  !> As `read_outputs`, for derivatives.
  pure subroutine read_derivatives(program, slots, skipped, count, values)
    type(program_t), intent(in) :: program
    real(dp), intent(in), contiguous :: slots(:, :)
    integer, intent(in) :: skipped, count
    real(dp), intent(out) :: values(lanes, count)
    integer :: i

    do i = 1, count
      values(:, i) = finite_part(slots(:lanes, program%outputs(skipped + i)))
    end do
  end subroutine read_derivatives

  !> A power of a state that is still 0 may have no derivative. No decision can move such a state,
  !> so any number serves.
  elemental real(dp) function finite_part(derivative)
    real(dp), intent(in) :: derivative

    finite_part = merge(derivative, 0.0_dp, abs(derivative) < huge(derivative))
  end function finite_part

  pure subroutine run_code(length, code, n_slots, slots)
    integer, intent(in) :: length, code(5, length), n_slots
    real(dp), intent(inout) :: slots(lanes*n_slots)
    real(dp), dimension(lanes) :: result
    integer(int64) :: to, a, b, c
    integer :: i

    do i = 1, length
      to = code(2, i)
      a = code(3, i)
      b = code(4, i)
      if (code(1, i) == op_multiply) then
        result = slots(a + 1:a + lanes)*slots(b + 1:b + lanes)
      else if (code(1, i) == op_multiply_add) then
        c = code(5, i)
        result = slots(c + 1:c + lanes) + slots(a + 1:a + lanes)*slots(b + 1:b + lanes)
      else if (code(1, i) == op_multiply_subtract) then
        c = code(5, i)
        result = slots(c + 1:c + lanes) - slots(a + 1:a + lanes)*slots(b + 1:b + lanes)
      else if (code(1, i) == op_subtract) then
        result = slots(a + 1:a + lanes) - slots(b + 1:b + lanes)
      else if (code(1, i) == op_add) then
        result = slots(a + 1:a + lanes) + slots(b + 1:b + lanes)
      else
        call execute_rarer(code(1, i), slots(to + 1), slots(a + 1), slots(b + 1))
        cycle
      end if
      slots(to + 1:to + lanes) = result
    end do
  end subroutine run_code

  pure subroutine execute_rarer(operation, result, a, b)
    integer, intent(in) :: operation
    real(dp), intent(out) :: result(lanes)
    real(dp), intent(in) :: a(lanes), b(lanes)

    select case (operation)
    case (op_copy)
      result = a
    case (op_divide)
      result = a/b
    case (op_negate)
      result = -a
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
