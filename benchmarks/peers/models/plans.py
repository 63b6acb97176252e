"""Meshes and plans, and what a plan does when SciPy integrates it. None of this is timed."""

from __future__ import annotations

import itertools
import math
import warnings
from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.integrate import ODEintWarning, odeint

from peers.models.equations import Array, Equations, Point
from pysweep.models.solving import Plan

#: What `converged` promises of the objective and of the constraints.
ACCURACY = 1e-4
#: The constraints are looked at so many times on each interval.
_SAMPLES = 33


def resampled(point: Point, mesh: Array, factor: float) -> Array:
    """A mesh of the same shape with `factor` times the intervals, which keeps the breakpoints."""
    places = np.arange(len(mesh))
    ends = np.interp(point.breakpoints(), mesh, places)
    parts = [
        np.linspace(first, last, max(1, round(factor * (last - first))) + 1)[1:]
        for first, last in itertools.pairwise(ends)
    ]
    return np.interp(np.concatenate([[0], *parts]), places, mesh)


def uniform_mesh(point: Point, intervals: int) -> Array:
    """Equal intervals, as far as the breakpoints allow."""
    return resampled(point, np.array([0, point.horizon]), intervals)


def constant_plan(point: Point, mesh: Array, share: float) -> Plan:
    """Each control at this share of its range. A missing bound counts as 1 from the other."""
    low = np.where(np.isfinite(point.low), point.low, np.minimum(point.high - 1, -0.5))
    high = np.where(np.isfinite(point.high), point.high, low + 1)
    values = np.tile(low + share * (high - low), (len(mesh) - 1, 1))
    return Plan(mesh, values, values)


def on_mesh(plan: Plan, mesh: Array) -> Plan:
    """The plan's values just inside each interval of another mesh."""

    def at(share: float) -> Array:
        time = mesh[:-1] + share * np.diff(mesh)
        k = np.clip(np.searchsorted(plan.time, time) - 1, 0, len(plan.at_end) - 1)
        along = (time - plan.time[k]) / np.diff(plan.time)[k]
        return plan.at_start[k] + along[:, None] * (plan.at_end[k] - plan.at_start[k])

    return Plan(mesh, at(1e-6), at(1 - 1e-6))


@dataclass(frozen=True)
class Outcome:
    """What a plan does. Where SciPy fails, the numbers are NaN."""

    plan: Plan
    #: The states and totals, with a row for each sample in time.
    time: Array
    y: Array
    peaks: Array
    objective: float
    #: The most by which any constraint is passed, relative to its size.
    violation: float
    #: Of the path constraints, and then of those on the whole run.
    sizes: Array

    def error(self, claimed: float, truth: float) -> float:
        """The worst of the violation and of the errors in its own and the claimed objective."""
        errors = np.abs(np.subtract([truth, claimed], self.objective)) / abs(truth)
        return float(np.nan_to_num(np.max([self.violation, *errors]), nan=np.inf))


def follow(equations: Equations, point: Point, plan: Plan) -> Outcome:
    """Integrate a plan by LSODA, interval by interval."""
    shares = np.linspace(0, 1, _SAMPLES)
    time = plan.time[:-1, None] + np.diff(plan.time)[:, None] * shares
    u = plan.at_start[:, None] + shares[:, None] * (plan.at_end - plan.at_start)[:, None]
    switches = point.switches(time.mean(axis=1))
    y = _integrate(equations, point, plan, switches, shares)
    time, u = time.ravel(), u.reshape(time.size, -1)

    along = equations.function(equations.path[:, 0], equations.path[:, 1], equations.peaked)
    samples = y.T, u.T, time[None], switches.repeat(_SAMPLES, axis=0).T, point.constants
    left, right, peaked = (np.array(x).reshape(-1, time.size) for x in along.call(samples))
    peaks = peaked.max(axis=1)
    at_end = equations.function(equations.objective, equations.terminal, at_end=True)
    last = y[-1], u[-1], point.horizon, point.switches(point.horizon), point.constants, peaks
    objective, sides = map(np.array, at_end(*last))
    sides = sides.reshape(-1, 2)

    # A limit of 0 gives no size, so the other side's largest value serves, or else 1.
    sizes = np.maximum(abs(left), abs(right))
    sizes = np.where(left * right == 0, sizes.max(axis=1, keepdims=True), sizes)
    sizes[sizes == 0] = 1
    end_sizes = np.where(sides.all(axis=1), abs(sides).max(axis=1), 1)
    excess = (sides[:, 0] - sides[:, 1]) / end_sizes
    violations = [0, *((left - right) / sizes).max(axis=1), *excess]
    violation = np.max([*violations, *-excess[equations.is_equality]])
    limits = np.append(abs(right).max(axis=1), abs(sides[:, 1]))
    limits = np.where(limits > 0, limits, np.append(sizes.max(axis=1), end_sizes))
    return Outcome(plan, time, y, peaks, objective.item(), float(violation), limits)


def _integrate(
    equations: Equations, point: Point, plan: Plan, switches: Array, shares: Array
) -> Array:
    """The rows of y, with time measured in shares of each interval."""
    share, ends = ca.SX.sym("share"), ca.SX.sym("ends", 1 + equations.u.numel(), 2)
    now = ends[:, 0] + share * (ends[:, 1] - ends[:, 0])
    fixed = equations.switches, equations.constants
    rates = equations.function(equations.rates)(equations.y, now[1:], now[0], *fixed)
    varying, given = ca.vertcat(share, equations.y), ca.vertcat(ca.vec(ends), *fixed)
    function = ca.Function("rates", [varying, given], [(ends[0, 1] - ends[0, 0]) * rates])
    # A call through buffers takes a tenth of the time of a plain one.
    buffer, evaluate = function.buffer()
    arguments, interval, result = (np.zeros(x.numel()) for x in (varying, given, rates))
    buffer.set_arg(0, memoryview(arguments))
    buffer.set_arg(1, memoryview(interval))
    buffer.set_res(0, memoryview(result))

    def slope(y: Array, share: float) -> Array:
        arguments[0], arguments[1:] = share, y
        evaluate()
        return result

    rows, y = np.full((len(switches), len(shares), len(result)), math.nan), point.initial
    with warnings.catch_warnings(action="error", category=ODEintWarning):
        for k, (start, end) in enumerate(itertools.pairwise(plan.time)):
            both = [start], plan.at_start[k], [end], plan.at_end[k]
            interval[:] = np.concatenate([*both, switches[k], point.constants])
            try:
                rows[k] = odeint(slope, y, shares, rtol=1e-10, atol=1e-14, tcrit=[1], mxstep=9999)
            except ODEintWarning:
                break
            y = rows[k, -1]
    return rows.reshape(-1, len(result))
