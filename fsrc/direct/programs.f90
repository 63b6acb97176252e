!> Interprets the lists of instructions on numbered slots that Python compiles a model to. A slot
!> holds several vectors of values, which stand for intervals of one plan, or for one interval of
!> several plans. An instruction works on all that are in use, so that it is decoded once for many,
!> and none has to wait for the one before.
module programs
  use, intrinsic :: iso_fortran_env, only: int64
  use platform, only: dp, lanes
  implicit none(type, external)
  private
  public :: program_t, run_program, run_step, read_outputs, shifted
  public :: widest, vectors_for

  !> The values in a slot. An odd number of vectors spreads the slots over the sets of the cache.
  !> `run_products` is written out for this number.
  integer, parameter :: widest = 5*lanes

  type :: program_t
    !> A column is an operation, its result, and the places of its first and last operand. A result
    !> or an operand is given by how many values lie before its slot.
    integer, allocatable :: code(:, :), operands(:)
    !> The slots that hold the outputs afterwards.
    integer, allocatable :: outputs(:)
    !> So many instructions come first that only an interval's first step needs.
    integer :: n_prologue
  end type program_t

  !> In the order of `Operation` in pysweep/models/instructions.py.
  enum, bind(c)
    enumerator :: op_products = 1, op_sum, op_middle, op_end, op_finite, op_divide, op_power, &
      op_exp, op_log, op_sqrt, op_sin, op_cos, op_tanh, op_sigmoid, op_softplus, op_abs
  end enum

contains

  !> The vectors that hold so many values. Loops run to `lanes*vectors`, which shows the compiler
  !> that they have no remainder.
  pure integer function vectors_for(count)
    integer, intent(in) :: count

    vectors_for = (count - 1)/lanes + 1
  end function vectors_for

  !> The program with all slots after the first `fixed` moved by `shift`.
  pure type(program_t) function shifted(program, fixed, shift)
    type(program_t), intent(in) :: program
    integer, intent(in) :: fixed, shift

    shifted = program
    associate (results => shifted%code(2, :), operands => shifted%operands)
      where (results >= widest*fixed) results = results + widest*shift
      where (operands >= widest*fixed) operands = operands + widest*shift
    end associate
    where (shifted%outputs > fixed) shifted%outputs = shifted%outputs + shift
  end function shifted

  pure subroutine run_program(program, vectors, slots)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors
    real(dp), intent(inout), contiguous :: slots(:, :)

    call run_step(program, vectors, 1, 1, slots)
  end subroutine run_program

  !> Runs a program that takes one of an interval's RK4 steps.
  pure subroutine run_step(program, vectors, step, steps, slots)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors, step, steps
    real(dp), intent(inout), contiguous :: slots(:, :)
    real(dp) :: fractions(op_middle:op_end)
    integer :: done

    fractions = [step - 0.5_dp, real(step, dp)]/steps
    done = merge(program%n_prologue, 0, step > 1)
    associate (code => program%code, operands => program%operands, n => size(program%code, 2), &
      m => size(program%operands))
      do
        ! A constant count gives each case its own copy of the loop, without tests of the count.
        select case (vectors)
        case (1)
          call run_products(1, n, m, size(slots), code, operands, done, slots)
        case (2)
          call run_products(2, n, m, size(slots), code, operands, done, slots)
        case (3)
          call run_products(3, n, m, size(slots), code, operands, done, slots)
        case (4)
          call run_products(4, n, m, size(slots), code, operands, done, slots)
        case default
          call run_products(5, n, m, size(slots), code, operands, done, slots)
        end select
        if (done == n) exit
        done = done + 1
        call run_function(code(:, done), operands, fractions, vectors, size(slots), slots)
      end do
    end associate
  end subroutine run_step

  !> Copies the first `count` of a program's outputs.
  pure subroutine read_outputs(program, vectors, slots, count, values)
    type(program_t), intent(in) :: program
    integer, intent(in) :: vectors, count
    real(dp), intent(in), contiguous :: slots(:, :)
    real(dp), intent(inout) :: values(widest, count)
    integer :: i

    do i = 1, count
      values(:lanes*vectors, i) = slots(:lanes*vectors, program%outputs(i))
    end do
  end subroutine read_outputs

  !> Runs the sums of products that follow the instructions that are `done`, up to the next
  !> function. Each of the v vectors has a variable, and so stays in a register.
  pure subroutine run_products(v, n, m, n_values, code, operands, done, x)
    integer, value, intent(in) :: v
    integer, intent(in) :: n, m, n_values, code(4, n), operands(m)
    integer, intent(inout) :: done
    real(dp), intent(inout) :: x(0:n_values - 1)
    integer, parameter :: l = lanes
    real(dp), dimension(lanes) :: t1, t2, t3, t4, t5
    integer(int64) :: a, b, at, i

    do i = done + 1, n
      if (code(1, i) > op_sum) exit
      at = code(3, i)
      a = operands(at)
      if (code(1, i) == op_sum) then
        at = at + 1
        t1 = x(a:a + l - 1)
        if (v > 1) t2 = x(a + l:a + 2*l - 1)
        if (v > 2) t3 = x(a + 2*l:a + 3*l - 1)
        if (v > 3) t4 = x(a + 3*l:a + 4*l - 1)
        if (v > 4) t5 = x(a + 4*l:a + 5*l - 1)
      else
        b = operands(at + 1)
        at = at + 2
        t1 = x(a:a + l - 1)*x(b:b + l - 1)
        if (v > 1) t2 = x(a + l:a + 2*l - 1)*x(b + l:b + 2*l - 1)
        if (v > 2) t3 = x(a + 2*l:a + 3*l - 1)*x(b + 2*l:b + 3*l - 1)
        if (v > 3) t4 = x(a + 3*l:a + 4*l - 1)*x(b + 3*l:b + 4*l - 1)
        if (v > 4) t5 = x(a + 4*l:a + 5*l - 1)*x(b + 4*l:b + 5*l - 1)
      end if
      do while (at < code(4, i))
        a = operands(at)
        b = operands(at + 1)
        at = at + 2
        t1 = t1 + x(a:a + l - 1)*x(b:b + l - 1)
        if (v > 1) t2 = t2 + x(a + l:a + 2*l - 1)*x(b + l:b + 2*l - 1)
        if (v > 2) t3 = t3 + x(a + 2*l:a + 3*l - 1)*x(b + 2*l:b + 3*l - 1)
        if (v > 3) t4 = t4 + x(a + 3*l:a + 4*l - 1)*x(b + 3*l:b + 4*l - 1)
        if (v > 4) t5 = t5 + x(a + 4*l:a + 5*l - 1)*x(b + 4*l:b + 5*l - 1)
      end do
      a = code(2, i)
      x(a:a + l - 1) = t1
      if (v > 1) x(a + l:a + 2*l - 1) = t2
      if (v > 2) x(a + 2*l:a + 3*l - 1) = t3
      if (v > 3) x(a + 3*l:a + 4*l - 1) = t4
      if (v > 4) x(a + 4*l:a + 5*l - 1) = t5
    end do
    done = int(i) - 1
  end subroutine run_products

  pure subroutine run_function(instruction, operands, fractions, vectors, n_values, x)
    integer, intent(in) :: instruction(4), vectors, n_values
    integer, intent(in), contiguous :: operands(:)
    real(dp), intent(in) :: fractions(op_middle:op_end)
    real(dp), intent(inout) :: x(0:n_values - 1)

    call execute_function(instruction(1), fractions, vectors, x(instruction(2)), &
      x(operands(instruction(3))), x(operands(instruction(4))))
  end subroutine run_function

  !> The result's slot is no operand's.
  pure subroutine execute_function(operation, fractions, vectors, result, a, b)
    integer, intent(in) :: operation, vectors
    real(dp), intent(in) :: fractions(op_middle:op_end)
    real(dp), intent(out) :: result(lanes*vectors)
    real(dp), intent(in) :: a(lanes*vectors), b(lanes*vectors)

    select case (operation)
    case (op_middle, op_end)
      result = (1 - fractions(operation))*a + fractions(operation)*b
    case (op_finite)
      result = merge(a, 0.0_dp, abs(a) < huge(a))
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
  end subroutine execute_function
end module programs
