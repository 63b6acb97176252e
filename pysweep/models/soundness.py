"""Refuses a problem that is well written but cannot be solved as it stands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.models.document import Document
from pysweep.models.graph import Op
from pysweep.models.limits import MAX_PEAK_TERMS
from pysweep.models.problem import Problem
from pysweep.models.source import Place

_Leaves = dict[int, NDArray[np.float64]]
_TRIALS = 64


class _Goal(NamedTuple):
    """The objective, or a constraint, as `left - right` that is to be small."""

    place: Place
    left: int
    right: int
    is_equality: bool = False


def check_problem(problem: Problem, document: Document) -> None:
    """Raise `InputError` for bad defaults, an unused control, or a misused `final` or `peak`."""
    defaults = problem.parameter_leaves()
    _check_parameters(problem, document)
    _check_defaults(problem, document, defaults)
    goals = [_Goal(document.settings["minimize"].place, problem.objective, problem.graph.zero)]
    for name, _, left, right, is_equality, _ in problem.constraints:
        goals.append(_Goal(document.tables["constraints"][name].place, left, right, is_equality))
    _check_controls(problem, document, goals)
    _check_finals(problem, goals)
    _check_peaks(problem, goals, defaults)


def _check_parameters(problem: Problem, document: Document) -> None:
    for name, parameter in problem.parameters.items():
        default, low, high = parameter.default, parameter.min, parameter.max
        for index in np.flatnonzero(~(np.isfinite(default) & (low <= default) & (default <= high))):
            raise document.tables["parameters"][name].place.error(
                f"the default {default.flat[index]:g} is not a finite number from "
                f"{low.flat[index]:g} to {high.flat[index]:g}. Change it, or its min or max."
            )


def _check_defaults(problem: Problem, document: Document, defaults: _Leaves) -> None:
    bounds = [node for control in problem.controls for node in control[2:] if node is not None]
    nodes = [problem.horizon, *(state.initial for state in problem.states), *bounds]
    number = dict(zip(nodes, problem.graph.evaluate(nodes, defaults), strict=True))
    if not 0 < number[problem.horizon] < np.inf:
        raise document.settings["horizon"].place.error(
            f"the horizon is {number[problem.horizon]:g}. Make it a positive number."
        )
    for state in problem.states:
        if not np.isfinite(number[state.initial]):
            raise document.tables["states"][state.name].place.error(
                f"{state.label} starts at {number[state.initial]:g} with the default parameters. "
                "Make it a finite number."
            )
    for name, label, low, high, every in problem.controls:
        place = document.tables["controls"][name].place
        least = -np.inf if low is None else number[low]
        most = np.inf if high is None else number[high]
        if not least <= most or least == np.inf or most == -np.inf:
            raise place.error(f"no {label} lies from {least:g} to {most:g}. Put min below max.")
        if every is not None and not number[every] > 0:
            raise place.error(f"every is {number[every]:g}. Make it positive, or leave it out.")


def _keys(problem: Problem, roots: Iterable[int], op: Op) -> set[int]:
    """The keys of the leaves of one kind below `roots`."""
    nodes = problem.graph.nodes
    return {nodes[index].value for index in problem.graph.reachable(roots) if nodes[index].op is op}


def _aggregates(problem: Problem) -> dict[Op, tuple[int, ...]]:
    return {Op.TOTAL: problem.totals, Op.FINAL: problem.finals, Op.PEAK: problem.peaks}


def _sides(goals: Iterable[_Goal]) -> list[int]:
    return [side for goal in goals for side in (goal.left, goal.right)]


def _check_controls(problem: Problem, document: Document, goals: list[_Goal]) -> None:
    if not any(_keys(problem, [problem.objective], op) for op in _aggregates(problem)):
        raise goals[0].place.error(
            "no plan can change this. Minimize an expression of total(x), final(x) or peak(x)."
        )
    roots = [*_sides(goals), *(state.rate for state in problem.states)]
    for op, arguments in _aggregates(problem).items():
        roots += [arguments[key] for key in _keys(problem, _sides(goals), op)]
    used = {problem.controls[key].name for key in _keys(problem, roots, Op.CONTROL)}
    for name, entry in document.tables["controls"].items():
        if name not in used:
            raise entry.place.error(
                f"the control {name} is unused. Put it in a flow, a rate or minimize, or remove it."
            )


def _first_uses(problem: Problem, goals: list[_Goal], op: Op) -> dict[int, _Goal]:
    """For each key of a leaf of one kind, the first goal that it lies below."""
    nodes, first = problem.graph.nodes, {}
    for number, goal in reversed(list(enumerate(goals))):
        first[goal.left] = first[goal.right] = number
    for index in reversed(problem.graph.reachable(list(first))):
        for argument in nodes[index].arguments:
            first[argument] = min(first.get(argument, len(goals)), first[index])
    return {nodes[index].value: goals[first[index]] for index in first if nodes[index].op is op}


def _check_finals(problem: Problem, goals: list[_Goal]) -> None:
    uses = _first_uses(problem, goals, Op.FINAL)
    finals = [
        _Goal(goal.place, problem.finals[key], problem.graph.zero) for key, goal in uses.items()
    ]
    for key, goal in _first_uses(problem, finals, Op.CONTROL).items():
        if (control := problem.controls[key]).every is None:
            raise goal.place.error(
                f"final takes the control {control.name}, whose value at one instant is free and "
                f"changes nothing. Give {control.name} an `every`, or use total."
            )


def _check_peaks(problem: Problem, goals: list[_Goal], defaults: _Leaves) -> None:
    for goal, slope in _peak_slopes(problem, goals, defaults):
        if goal.is_equality and (slope != 0).any():
            fault = "stand in an equality"
        elif (slope < 0).any() and not (slope > 0).any():
            fault = "be maximised" if goal is goals[0] else "be bounded from below"
        else:
            continue
        raise goal.place.error(
            f"a peak cannot {fault}: it may be minimised, or bounded from above. Check the sign, "
            "or use total or final. To keep x above a level, write the constraint x >= level."
        )


def _peak_slopes(
    problem: Problem, goals: list[_Goal], defaults: _Leaves
) -> Iterator[tuple[_Goal, NDArray[np.float64]]]:
    """The slope of each goal in each of its peaks, at trial values of the aggregates."""
    graph, work = problem.graph.copy(), 0
    peaks: dict[int, set[int]] = {}
    for index in graph.reachable(_sides(goals)):
        op, arguments, _ = graph.nodes[index]
        peaks[index] = {index} if op is Op.PEAK else set().union(*map(peaks.__getitem__, arguments))
        if (work := work + len(peaks[index])) > MAX_PEAK_TERMS:
            raise goals[0].place.error("too many terms depend on peaks. Take the peak of a sum.")
    slopes = []
    for goal in goals:
        difference = graph.apply(Op.SUBTRACT, goal.left, goal.right)
        for peak in peaks[goal.left] | peaks[goal.right]:
            slopes.append((goal, graph.derivative(difference, peak)))
    if not slopes:
        return
    values = graph.evaluate([slope for _, slope in slopes], _trial_leaves(problem, defaults))
    for (goal, _), value in zip(slopes, values, strict=True):
        yield goal, value[~np.isnan(value)]


def _trial_leaves(problem: Problem, defaults: _Leaves) -> _Leaves:
    """Values for the aggregates, from states and controls of all sizes.

    A state that starts at zero or above is taken to stay there, and a control within its bounds.
    """
    graph, random = problem.graph.copy(), np.random.default_rng(0)
    leaves = dict(defaults)

    def sizes() -> NDArray[np.float64]:
        return 10 ** random.uniform(-9, 9, _TRIALS) * random.choice([-1, 1], _TRIALS)

    horizon, *starts = graph.evaluate(
        [problem.horizon, *(s.initial for s in problem.states)], leaves
    )
    leaves[graph.leaf(Op.TIME)] = random.uniform(0, horizon, _TRIALS)
    for key in range(len(problem.switch_days)):
        leaves[graph.leaf(Op.SWITCH, key)] = random.choice([0.0, 1.0], _TRIALS)
    for key, start in enumerate(starts):
        leaves[graph.leaf(Op.STATE, key)] = sizes() if start < 0 else abs(sizes())
    bounds = [
        graph.constant(absent) if node is None else node
        for control in problem.controls
        for node, absent in ((control.low, -np.inf), (control.high, np.inf))
    ]
    for key, (low, high) in enumerate(np.reshape(graph.evaluate(bounds, leaves), (-1, 2))):
        leaves[graph.leaf(Op.CONTROL, key)] = np.clip(sizes(), low, high)
    for op, arguments in _aggregates(problem).items():
        for key, value in enumerate(graph.evaluate(arguments, leaves)):
            # Shuffled, since no two aggregates need come from the same instant.
            leaves[graph.leaf(op, key)] = random.permutation(np.broadcast_to(value, _TRIALS))
    return leaves
