!> A model as the direct solver sees it: sizes, programs and sparsity patterns. It is read from the
!> lists of integers that pysweep/models/transcription.py writes, in the same order.
!>
!>   minimise    phi(v, x(T)) + integral of L(t, u, v, x)
!>   subject to  x' = f(t, u, v, x),  g(t, u, v, x) <= 0,  psi(v, x(T)) <= 0,  bounds on u and v.
!>
!> On each interval the controls u are linear, and may jump between intervals. The held controls v
!> are constant over their period; the bound on a peak is one whose period is the horizon.
!> A function's *variables* are (u, v, x). An interval's *unknowns* are (u at its start, u at its
!> end, v, x at its start), of which the first three are its *decisions*. Its *outputs* are (v, x at
!> its end, g at its start, middle and end), of which the first two are *carried* to the next.
module transcriptions
  use platform, only: lanes
  use programs, only: program_t, vectors_for, widest
  use tile_sums, only: sums_t
  implicit none(type, external)
  private
  public :: transcription_t, function_t, pattern_t, read_transcription

  !> The entries of row i are `columns(first(i):first(i + 1) - 1)`, in ascending order.
  type :: pattern_t
    integer, allocatable :: first(:), columns(:)
  end type pattern_t

  type :: function_t
    !> The outputs; the outputs and then the Jacobian's entries; the entries of U, where U + U' is
    !> the Hessian of the outputs' sum, weighted by the multipliers; and what adds that sum's
    !> gradient to the adjoint, and gives it by the linear controls. For the dynamics each covers
    !> the four stages of an RK4 step, which the first two take in place of giving the outputs.
    type(program_t) :: values, jacobian, hessian, adjoint
    type(pattern_t) :: jacobian_pattern, hessian_pattern
  end type function_t

  !> See `tangents`.
  type :: chain_rule_t
    !> The vectors that come before S, G, the path constraints' gradients, and the factors.
    integer :: stages, half, rows, factors
    type(sums_t) :: step, path, end
  end type chain_rule_t

  type :: transcription_t
    !> The states that the optimum depends on come first among all that are simulated.
    integer :: n_states, n_simulated
    !> Bounds on peaks come last among the held controls, and last among the path constraints.
    integer :: n_linear, n_held, n_peak_bounds, n_switches, n_constants, n_slots
    integer :: n_controls, n_variables, n_decisions, n_unknowns, n_path, n_terminal
    integer :: n_carried, n_outputs
    !> The unknowns, rounded up to whole vectors.
    integer :: n_padded
    !> Inequalities on an interval or at the horizon, and pairs of a slack and its multiplier.
    integer :: n_rows, n_pairs
    !> Each of these is the slot before the first of its kind. Constants fill the first slots.
    integer :: horizon_slot, switch_day_slot, period_slot, low_slot, high_slot, initial_slot
    integer :: scale_slot, switch_slot, interval_slot, decision_slot, length_slot, slope_slot
    integer :: maximum_slot, adjoint_slot
    !> The last slots are a *frame*, which a step that is to be differentiated has for itself. It
    !> begins with the time, the linear controls, the cost so far, the states and the multipliers.
    integer :: frame_slot, control_slot, cost_slot, state_slot, multiplier_slot, frame_size
    !> (f, L), g and (psi, phi), with each of L, g, psi and phi divided by its scale.
    type(function_t) :: dynamics, path, terminal
    type(chain_rule_t) :: chain_rule
    !> The carried outputs that the unknowns of each tile can change, and all outputs that they can.
    type(pattern_t) :: tile_carried, tile_outputs
    !> Whether a state's equation keeps it from turning negative.
    logical, allocatable :: keeps_sign(:)
    !> For simulations, in the model's own units: an RK4 step, which gives each stage's rates; the
    !> quantities whose maxima are kept, path constraints first, and then their time derivatives;
    !> the size of each constraint's limit and then of its other terms; and the terminal
    !> constraints, the objective and the results.
    type(program_t) :: simulation_step, monitored, magnitudes, outcomes
    integer :: n_monitored, n_outcomes
  end type transcription_t

contains

  !> `lists` holds one list after the other, each behind its length.
  pure subroutine read_transcription(lists, model)
    integer, intent(in) :: lists(:)
    type(transcription_t), intent(out) :: model
    integer, allocatable :: list(:)
    integer :: at

    at = 1
    call read_list(lists, at, list)
    model%n_states = list(1)
    model%n_simulated = list(2)
    model%n_linear = list(3)
    model%n_held = list(4)
    model%n_peak_bounds = list(5)
    model%n_switches = list(6)
    call read_list(lists, at, list)
    model%horizon_slot = list(1)
    model%switch_day_slot = list(2)
    model%period_slot = list(3)
    model%low_slot = list(4)
    model%high_slot = list(5)
    model%initial_slot = list(6)
    model%scale_slot = list(8)
    model%switch_slot = list(9)
    model%interval_slot = list(10)
    model%decision_slot = list(11)
    model%length_slot = list(12)
    model%slope_slot = list(13)
    model%maximum_slot = list(14)
    model%adjoint_slot = list(15)
    model%frame_slot = list(16)
    model%cost_slot = list(17)
    model%state_slot = list(18)
    model%multiplier_slot = list(19)
    model%frame_size = list(20)
    call read_list(lists, at, list)
    model%keeps_sign = list /= 0
    call read_programs(lists, at, model%dynamics)
    call read_programs(lists, at, model%path)
    call read_programs(lists, at, model%terminal)
    call read_program(lists, at, model%simulation_step)
    call read_program(lists, at, model%monitored)
    call read_program(lists, at, model%magnitudes)
    call read_program(lists, at, model%outcomes)
    call read_patterns(lists, at, model%dynamics)
    call read_patterns(lists, at, model%path)
    call read_patterns(lists, at, model%terminal)
    call read_pattern(lists, at, model%tile_carried)
    call read_pattern(lists, at, model%tile_outputs)
    call read_chain_rule(lists, at, model%chain_rule)

    model%n_constants = model%scale_slot
    model%n_slots = model%frame_slot + model%frame_size
    model%control_slot = model%frame_slot + 1
    model%n_controls = model%n_linear + model%n_held
    model%n_variables = model%n_controls + model%n_states
    model%n_decisions = 2*model%n_linear + model%n_held
    model%n_unknowns = model%n_decisions + model%n_states
    model%n_path = size(model%path%values%outputs)
    model%n_terminal = size(model%terminal%values%outputs) - 1
    model%n_rows = max(3*model%n_path, model%n_terminal)
    model%n_pairs = 2*(model%n_decisions + model%n_rows)
    model%n_carried = model%n_held + model%n_states
    model%n_outputs = model%n_carried + model%n_rows
    model%n_padded = lanes*vectors_for(model%n_unknowns)
    model%n_monitored = size(model%monitored%outputs)/2
    model%n_outcomes = size(model%outcomes%outputs)
  end subroutine read_transcription

  pure subroutine read_programs(lists, at, function)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(function_t), intent(out) :: function

    call read_program(lists, at, function%values)
    call read_program(lists, at, function%jacobian)
    call read_program(lists, at, function%hessian)
    call read_program(lists, at, function%adjoint)
  end subroutine read_programs

  pure subroutine read_patterns(lists, at, function)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(function_t), intent(inout) :: function

    call read_pattern(lists, at, function%jacobian_pattern)
    call read_pattern(lists, at, function%hessian_pattern)
  end subroutine read_patterns

  pure subroutine read_chain_rule(lists, at, rule)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(chain_rule_t), intent(out) :: rule
    integer, allocatable :: list(:)

    call read_list(lists, at, list)
    rule%stages = list(1)
    rule%half = list(2)
    rule%rows = list(3)
    rule%factors = list(4)
    call read_sums(lists, at, rule%step)
    call read_sums(lists, at, rule%path)
    call read_sums(lists, at, rule%end)
  end subroutine read_chain_rule

  pure subroutine read_sums(lists, at, program)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(sums_t), intent(out) :: program
    integer, allocatable :: list(:)

    call read_list(lists, at, list)
    program%passes = reshape(list, [4, size(list)/4])
    call read_list(lists, at, list)
    program%sums = reshape(list, [4, size(list)/4])
    call read_list(lists, at, list)
    program%terms = reshape(list, [2, size(list)/2])
  end subroutine read_sums

  pure subroutine read_program(lists, at, program)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(program_t), intent(out) :: program
    integer, allocatable :: list(:)

    call read_list(lists, at, list)
    program%n_prologue = list(1)
    program%code = reshape(list(2:), [4, size(list)/4])
    program%code(2, :) = widest*(program%code(2, :) - 1)
    call read_list(lists, at, list)
    program%operands = widest*(list - 1)
    call read_list(lists, at, program%outputs)
  end subroutine read_program

  pure subroutine read_pattern(lists, at, pattern)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    type(pattern_t), intent(out) :: pattern

    call read_list(lists, at, pattern%first)
    call read_list(lists, at, pattern%columns)
  end subroutine read_pattern

  pure subroutine read_list(lists, at, list)
    integer, intent(in) :: lists(:)
    integer, intent(inout) :: at
    integer, allocatable, intent(out) :: list(:)

    list = lists(at + 1:at + lists(at))
    at = at + lists(at) + 1
  end subroutine read_list
end module transcriptions
