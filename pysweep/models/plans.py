"""Follows a plan in given worlds, and turns plans into samples along time and back."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.kernel.direct import Runs, simulate_block
from pysweep.model.task import Points
from pysweep.models.constants import Constants
from pysweep.models.problem import Problem
from pysweep.models.solving import Plan, in_problem_order
from pysweep.models.transcription import Transcription

Floats = NDArray[np.float64]

#: In units of the horizon: how long before a jump the old value is sampled, and how near two
#: times must be to differ by rounding alone.
_BEFORE_JUMP = 1e-9
_SAME_TIME = 1e-12
_FEWEST_ROUND_TIMES = 50
_MOST_ROUND_TIMES = 5_000
_FEWEST_INTERVALS = 64
MOST_STEPS = 2**21


def sample_times(plan: Plan, horizon: float) -> Floats:
    """Ascending times between which the plan is linear, with round ones for the sake of `.sel`."""
    coarsest = math.floor(math.log10(horizon / _FEWEST_ROUND_TIMES))
    power = min(max(0, math.ceil(math.log10(horizon / _MOST_ROUND_TIMES))), coarsest)
    round_times = np.round(np.arange(math.ceil(horizon / 10.0**power)) * 10.0**power, -power)
    jumps = 1 + np.flatnonzero((plan.at_end[:-1] != plan.at_start[1:]).any(axis=1))
    lead = np.minimum(_BEFORE_JUMP * horizon, (plan.time[jumps] - plan.time[jumps - 1]) / 2)
    times = np.unique([*round_times, *plan.time, *(plan.time[jumps] - lead)])
    return np.append(times[times < horizon * (1 - _SAME_TIME)], horizon)


def on_round_times(plan: Plan) -> Plan:
    """The plan with a mesh point such as 98.00000000000001 moved to 98, but for the last."""
    horizon = plan.time[-1]
    rounded = np.round(plan.time, 6 - math.ceil(math.log10(horizon)))
    is_near = (abs(rounded - plan.time) < _SAME_TIME * horizon) & (plan.time < horizon)
    return plan._replace(time=np.where(is_near, rounded, plan.time))


def plan_through(time: Floats, samples: Floats, is_held: NDArray[np.bool_]) -> Plan:
    """Join samples of (time, control) by lines, or by steps where a control is held or jumps."""
    is_jump = np.diff(time) < 2 * _BEFORE_JUMP * time[-1]
    return Plan(time, samples[:-1], np.where(is_held | is_jump[:, None], samples[:-1], samples[1:]))


def controls_at(plan: Plan, times: Floats, inside: Floats | None = None) -> Floats:
    """The controls along a last axis, on the intervals that hold `inside`. Those at the ends stay.

    A plan may have the worlds along a first axis, as `times` then has.
    """
    found = np.searchsorted(plan.time, times if inside is None else inside, side="right")
    k = np.clip(found - 1, 0, len(plan.time) - 2)
    lengths = np.maximum(plan.time[k + 1] - plan.time[k], np.finfo(float).tiny)
    fraction = np.clip(times - plan.time[k], 0, lengths) / lengths
    index = (k,) if plan.at_start.ndim == 2 else (np.arange(len(k))[:, None], k)
    start = plan.at_start[index]
    return start + fraction[..., None] * (plan.at_end[index] - start)


def mean_controls(plan: Plan, edges: Floats) -> Floats:
    """(interval, control): the means between ascending `edges`."""
    mesh = np.union1d(edges, plan.time[(edges[0] < plan.time) & (plan.time < edges[-1])])
    areas = controls_at(plan, (mesh[:-1] + mesh[1:]) / 2) * np.diff(mesh)[:, None]
    return np.add.reduceat(areas, np.searchsorted(mesh, edges[:-1])) / np.diff(edges)[:, None]


def follow(
    transcription: Transcription,
    values: Points,
    plan: Plan,
    tolerance: float,
    time: Floats,
    constant: Mapping[int, Floats] | None = None,
    count: int = 1,
    delay: ArrayLike = 0.0,
) -> Runs:
    """Integrate `count` worlds, which must be valid. The curves are in the problem's order.

    `constant` has, by their places, the controls that each world holds at a value of its own.
    Each follows the plan `delay` late.
    """
    compiled = transcription.compiled
    constants = transcription.constants.at(values, scaled=False)
    if len(constants.table) < count:
        constants = Constants._make(np.repeat(each, count, axis=0) for each in constants)
    late = np.reshape(delay, (-1, 1))
    mesh = _meshes(plan, constants, late)
    middles = (mesh[:, :-1] + mesh[:, 1:]) / 2
    # The empty intervals at the end keep the controls of the last real one.
    middles = np.maximum.accumulate(np.where(np.diff(mesh) > 0, middles, 0), axis=1)
    ends = [controls_at(plan, x - late, middles - late) for x in (mesh[:, :-1], mesh[:, 1:])]
    for place, value in (constant or {}).items():
        ends[0][..., place] = ends[1][..., place] = np.reshape(value, (-1, 1))
    at_start, at_end = (each[..., list(transcription.control_order)] for each in ends)
    peak_bounds = np.zeros((*middles.shape, compiled.n_linear + compiled.n_held - at_end.shape[2]))
    rows = np.dstack([mesh[:, 1:], at_start[..., : compiled.n_linear], at_end, peak_bounds])
    # The margin keeps curves and constraints as good as the results that are compared with them.
    runs = simulate_block(
        compiled, constants.table, np.ascontiguousarray(rows), tolerance / 10, MOST_STEPS, time
    )
    curves = in_problem_order(transcription, constants, runs.curves)
    return runs._replace(curves=without_dust(transcription.problem, values, time, curves))


def without_dust(problem: Problem, values: Points, time: Floats, curves: Floats) -> Floats:
    """Set states to their exact first values at t = 0, and clear what rounding took below 0."""
    if not time.size:
        return curves
    nodes = [state.initial for state in problem.states]
    starts = problem.graph.evaluate(nodes, problem.parameter_leaves(values))
    sizes = np.fmax.reduce(abs(curves[:, : len(nodes)]), axis=2, keepdims=True)
    dust = np.fmax(1e-9 * sizes, 1e-15 * np.fmax.reduce(sizes, axis=1, keepdims=True))
    for place, start in enumerate(np.reshape(each, (-1, 1)) for each in starts):
        curve = curves[:, place]
        curve[(start == 0) & (curve < 0) & (curve > -dust[:, place])] = 0.0
        curve[:, time == 0] = start
    return curves


def _meshes(plan: Plan, constants: Constants, late: Floats) -> Floats:
    """For each world the plan's mesh and its own switch days, filled up with its horizon."""
    horizon = constants.horizon[:, None]
    added = np.hstack([horizon * np.linspace(0, 1, _FEWEST_INTERVALS + 1), constants.switch_days])
    # A sliver beside a jump would pair the controls of one side with the switches of the other.
    places = np.interp(added - late, plan.time, range(len(plan.time)))
    nearest = plan.time[np.rint(places).astype(int)] + late
    added = np.where(abs(added - nearest) < _SAME_TIME * horizon, horizon, added)
    shared = np.broadcast_to(plan.time + late, (len(horizon), len(plan.time)))
    mesh = np.sort(np.clip(np.hstack([shared, added]), 0, horizon))
    return np.sort(np.where(np.diff(mesh, prepend=-np.inf) > 0, mesh, horizon))
