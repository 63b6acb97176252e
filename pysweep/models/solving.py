"""Optimal plans of a model file's problem, for a block of points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.kernel.direct import TRACE_COLUMNS, Cause, CompiledModel, Limits, Optima, solve_block
from pysweep.models.constants import Constants, columns
from pysweep.models.neighbours import neighbourhood
from pysweep.models.transcription import Transcription

Floats = NDArray[np.float64]

#: RK4 steps on an interval. A point whose mesh would be too long is tried again with the next.
_STEPS = (2, 16, 128)
_MOST_INTERVALS = 2_000
_MOST_ITERATIONS = 300
#: What the derivatives of the longest mesh may take, in eight lanes.
_WORK_BYTES = 2 * 2**30


class Plan(NamedTuple):
    """Controls that are linear on each interval. Their values are (interval, control)."""

    time: Floats
    at_start: Floats
    at_end: Floats


class Solved(NamedTuple):
    """The first axis runs over the points in C order. NaN stands for no plan."""

    #: False where the parameters leave the problem undefined; `cause` has no meaning there.
    is_valid: NDArray[np.bool_]
    cause: NDArray[np.intc]
    #: (point, the objective and then the problem's results), and (point, variant, the same).
    values: Floats
    nearby_values: Floats
    error_estimate: Floats
    rival_objective: Floats
    #: If infeasible: by how much the closest plan passes each of `inequality_labels`, relative to
    #: the size of its limit.
    violations: Floats
    #: (point, the problem's states and then its controls, time).
    curves: Floats
    #: If they were asked for: each point's plan, and rows of `TRACE_COLUMNS`.
    plans: list[Plan | None]
    trace: Floats
    #: Iterations, their intervals, the intervals that the lanes ran through, and starts.
    work: Floats


def solve_points(
    transcription: Transcription,
    values: Mapping[str, ArrayLike],
    *,
    tolerance: float,
    effort: int = 0,
    time: ArrayLike = (),
    nearby: Sequence[Mapping[str, ArrayLike]] = (),
    keep_plans: bool = False,
    keep_trace: bool = False,
    are_near: bool = False,
) -> Solved:
    """Solve at parameters that broadcast, each with its groups last. `time` must ascend.

    `nearby` holds pairs of slightly changed `values`. Each is solved on the mesh of the best plan,
    so the two of a pair give a difference quotient. With `effort`, every point gets cold starts.
    If the points `are_near`, only one does, and any that its neighbours do not solve.
    """
    model, problem = transcription.compiled, transcription.problem
    constants = transcription.constants.at(values)
    leaves = list(problem.parameter_leaves(values).values())
    parameters = columns(leaves, np.broadcast_shapes(*{leaf.shape for leaf in leaves}))
    variants = np.empty((len(parameters), len(nearby), constants.table.shape[1]))
    is_variant_valid = np.empty(variants.shape[:2], bool)
    for variant, changed in enumerate(nearby):
        there = transcription.constants.at(changed)
        is_variant_valid[:, variant] = there.is_valid
        variants[:, variant] = np.where(there.is_valid[:, None], there.table, constants.table)

    found = _blank(model, len(parameters), len(nearby), np.size(time))
    plans: list[Plan | None] = [None] * len(parameters)
    traces, left = [found.trace], constants.is_valid.copy()
    for limits in _attempts(model, effort):
        chosen = np.flatnonzero(left & (_breakpoints(constants) <= limits.most_intervals / 2))
        if not chosen.size:
            break
        optima = solve_block(
            model,
            constants.table[chosen],
            neighbourhood(parameters[chosen], all_cold=effort > 0, are_near=are_near),
            tolerance,
            limits,
            nearby=variants[chosen],
            time=time,
            keep_plans=keep_plans,
            keep_trace=keep_trace,
        )
        for field in Optima._fields[:7]:
            getattr(found, field)[chosen] = getattr(optima, field)
        for point, rows in zip(chosen.tolist(), optima.plans, strict=True) if keep_plans else ():
            plans[point] = _plan(transcription, constants, point, rows)
        traces.append(optima.trace)
        found.work[:] += optima.work
        is_first = limits.steps == _STEPS[0]
        left &= (found.cause == Cause.too_stiff) | (is_first & (found.cause == Cause.mesh))

    found.nearby_values[~is_variant_valid] = np.nan
    curves = in_problem_order(transcription, constants, found.curves)
    return Solved(constants.is_valid, *found[:6], curves, plans, np.concatenate(traces), found.work)


def in_problem_order(transcription: Transcription, constants: Constants, curves: Floats) -> Floats:
    """The kernel's curves as the problem's states and then its controls, in their own units."""
    first, count = transcription.compiled.n_simulated, len(transcription.control_order)
    scaled = curves[:, first : first + count]
    controls = constants.offsets[..., None] + constants.scales[..., None] * scaled
    places = np.argsort(transcription.control_order)
    return np.hstack([curves[:, transcription.state_places], controls[:, places]])


def bytes_per_point(model: CompiledModel) -> int:
    """About what the search keeps of a point until its block is done, on a mesh of usual length."""
    pairs = 2 * (model.n_decisions + max(3 * model.n_path, model.n_terminal))
    return 8 * 130 * (1 + 2 * model.n_states + model.n_decisions + 2 * pairs)


def _attempts(model: CompiledModel, effort: int) -> Iterator[Limits]:
    unknowns = model.n_states + model.n_decisions
    per_interval = 64 * (unknowns + 4) * (3 * unknowns + 3 * model.n_path + model.n_terminal)
    intervals = min(_MOST_INTERVALS, _WORK_BYTES // per_interval) * (1 + effort)
    return (Limits(steps, intervals, _MOST_ITERATIONS * (1 + 2 * effort)) for steps in _STEPS)


def _breakpoints(constants: Constants) -> Floats:
    """No fewer than the mesh points that the switch days and the held controls ask for."""
    with np.errstate(all="ignore"):
        decisions = np.sort(constants.horizon[:, None] / constants.periods)
        is_new = np.diff(decisions, prepend=0) > 0
    return constants.switch_days.shape[1] + np.sum(decisions, axis=1, where=is_new)


def _blank(model: CompiledModel, count: int, variants: int, times: int) -> Optima:
    def missing(*shape: int) -> Floats:
        return np.full((count, *shape), math.nan)

    return Optima(
        np.full(count, Cause.mesh, np.intc),
        missing(1 + model.n_results),
        missing(variants, 1 + model.n_results),
        missing(),
        missing(),
        missing(model.n_path + model.n_terminal),
        missing(model.n_curves, times),
        missing(0),
        np.empty((0, len(TRACE_COLUMNS))),
        np.zeros(4),
    )


def _plan(
    transcription: Transcription, constants: Constants, point: int, rows: Floats
) -> Plan | None:
    rows = rows[np.isfinite(rows[:, 0])]
    if not rows.size:
        return None
    linear, count = transcription.compiled.n_linear, len(transcription.control_order)
    at_end = rows[:, 1 + linear : 1 + linear + count]
    at_start = np.hstack([rows[:, 1 : 1 + linear], at_end[:, linear:]])
    places = np.argsort(transcription.control_order)
    offsets, scales = constants.offsets[point], constants.scales[point]
    ends = ((offsets + scales * scaled)[:, places] for scaled in (at_start, at_end))
    return Plan(np.append(0.0, rows[:, 0]), *ends)
