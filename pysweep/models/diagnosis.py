"""Says why one point has no plan or no run, in the words of its model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

import numpy as np

from pysweep.errors import NoSolutionError
from pysweep.kernel.direct import Cause
from pysweep.model.parameters import Parameter
from pysweep.model.task import Points
from pysweep.models.faults import first_fault, trial_run
from pysweep.models.graph import Op
from pysweep.models.messages import listed
from pysweep.models.problem import Problem
from pysweep.models.ranges import bounded_values
from pysweep.models.solving import Plan, Solved
from pysweep.models.transcription import Transcription
from pysweep.statuses import Advice, Status

STATUSES: Final = {
    Status.converged: Advice(
        "The plan is the best minimum found, and keeps every constraint to the tolerance.",
        Status.converged.remedy,
    ),
    Status.pending: Advice(Status.pending.meaning, Status.pending.remedy),
    Status.invalid_combination: Advice(
        "At these values a parameter leaves its range, or an expression has no usable value.",
        "Give one such point to solve, which names it.",
    ),
    Status.not_converged: Advice(
        "The solver did not meet the tolerance within its work limit.",
        "Run again with --retry, or give one such point to solve, which names the cause.",
    ),
    Status.infeasible: Advice(Status.infeasible.meaning, Status.infeasible.remedy),
}

_STIFF_REMEDY = (
    "Slow the fastest rate, replace the state that it drives by its steady value in [define], "
    "or shorten the horizon."
)
_WORK_LIMITS = {
    Cause.too_stiff: Advice(
        "The model is too stiff: its fastest rate needs more steps than the solver takes.",
        _STIFF_REMEDY,
    ),
    Cause.iterations: Advice(
        "No start reached a minimum within the limit on iterations.",
        "Check that the objective cannot fall without end, and give each control a min and a max. "
        "solve(verbose=True) shows the iterations.",
    ),
    Cause.mesh: Advice(
        "The plan needs more intervals than the solver allows.",
        "Raise tolerance, shorten the horizon, or hold the controls for longer with `every`.",
    ),
}
#: RK4 is stable up to 2.8 times a step, so a run needs over a third of this many steps.
_STIFF_FROM = 1e4
#: Violations under this share of the largest are the price of coming close, and not its cause.
_SHARE_OF_WORST = 0.01


def refuse_invalid(transcription: Transcription, point: Points, *, is_run: bool = False) -> None:
    """Raise `invalid_combination`, with the expression at fault. A run needs no bounds."""
    problem = transcription.problem
    meaning = next(_out_of_range(problem, point), None)
    if not meaning and not transcription.constants.at(point, scaled=not is_run).is_valid.all():
        meaning = next(_unusable(problem, point), "An expression of the parameters is not finite.")
    if meaning:
        advice = Advice(meaning, "Change the parameters that it depends on.")
        raise NoSolutionError(Status.invalid_combination, advice)


def of_failed_search(transcription: Transcription, point: Points, solved: Solved) -> Advice:
    """Why the solver found no plan."""
    cause, problem = Cause(solved.cause.item()), transcription.problem
    if cause is Cause.infeasible:
        return _infeasible(transcription.inequality_labels, solved.violations[0])
    if cause is not Cause.undefined:
        return _WORK_LIMITS[cause]
    constants = transcription.constants.at(point)
    is_bounded = [(each.low, each.high) != (None, None) for each in problem.controls]
    places = np.argsort(transcription.control_order)
    middle = constants.offsets[:, places] + constants.scales[:, places] * is_bounded / 2
    return of_failed_run(problem, point, Plan(np.append(0, constants.horizon), middle, middle))


def of_failed_run(problem: Problem, point: Points, plan: Plan) -> Advice:
    """Why RK4 cannot follow `plan`."""
    fault, stiffness = trial_run(problem, point, plan)
    if fault:
        return Advice(
            fault,
            "Keep it defined for all states and controls, by other parameters, tighter bounds on "
            "the controls, or a small number added to what may reach 0.",
        )
    if stiffness > _STIFF_FROM:
        return Advice(
            f"The model is too stiff: its fastest rate times the horizon is {stiffness:.1g}.",
            _STIFF_REMEDY,
        )
    return Advice(
        "An expression or its derivative turns NaN or overflows on every start.",
        "Look for a sqrt, log, power or quotient of what may be 0, and add a small number to that.",
    )


def _infeasible(labels: tuple[str, ...], violations: np.ndarray) -> Advice:
    order = [k for k in np.argsort(-np.nan_to_num(violations)) if labels[k]]
    missed = [k for k in order if violations[k] >= _SHARE_OF_WORST * violations[order[0]] > 0]
    if not missed:
        return STATUSES[Status.infeasible]
    amounts = (f"{labels[k]} by about {float(f'{100 * violations[k]:.2g}'):g}%" for k in missed)
    return Advice(
        f"No plan was found that meets the constraints. The closest misses {listed(amounts)}.",
        "Relax that limit or one that competes with it, or widen the bounds of the controls.",
    )


def _out_of_range(problem: Problem, point: Points) -> Iterator[str]:
    for name, value, low, high in bounded_values(problem, point):
        if not (np.isfinite(value) and low <= value <= high):
            allowed = f"a finite number {Parameter(name, None, '', '', low, high, '[]').range_text}"
            if np.isfinite(low) and f"{low:g}" == f"{high:g}":
                allowed = f"{low:.10g} to agree with the other parameters"
            yield f"{name} is {value:g} here, but must be {allowed}."


def _unusable(problem: Problem, point: Points) -> Iterator[str]:
    graph, leaves = problem.graph, problem.parameter_leaves(point)
    varying = {k for k, node in enumerate(graph.nodes) if Op.STATE <= node.op <= Op.INPUT}
    for index, node in enumerate(graph.nodes):
        if not varying.isdisjoint(node.arguments):
            varying.add(index)
    roots = {"the horizon": problem.horizon}
    roots |= {f"the first value of {each.label}": each.initial for each in problem.states}
    for _, label, *nodes in problem.controls:
        for key, each in zip(("min", "max", "every"), nodes, strict=True):
            roots |= {} if each is None else {f"{key} of {label}": each}
    roots |= {f"the day of after number {k}": day for k, day in enumerate(problem.switch_days, 1)}
    roots |= {f"the rate of {each.label}": each.rate for each in problem.states}
    roots |= {f"total number {k}": node for k, node in enumerate(problem.totals, 1)}
    if fault := first_fault(problem, roots, leaves, skipped=varying):
        yield f"{fault}."

    def value(node: int | None, absent: float) -> float:
        return absent if node is None else float(graph.evaluate([node], leaves)[0])

    if (horizon := value(problem.horizon, 1)) <= 0:
        yield f"The horizon is {horizon:g}, and must be positive."
    for _, label, low, high, every in problem.controls:
        if (least := value(low, -np.inf)) > (most := value(high, np.inf)):
            yield f"The min of {label} is {least:g}, which is above its max of {most:g}."
        if (period := value(every, 1)) <= 0:
            yield f"{label} is held for {period:g}, and `every` must be positive."
