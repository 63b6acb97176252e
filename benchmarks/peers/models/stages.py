"""One interval of multiple shooting and the end, with their derivatives, compiled by gcc.

A node holds the states that the optimum depends on, and the controls that later intervals need.
A peak that is optimised counts as a control that is held throughout, and that bounds it.
"""

from __future__ import annotations

import hashlib
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import casadi as ca
import numpy as np

from peers.models.equations import Array, Equations, Point
from peers.models.plans import Outcome, constant_plan, follow, uniform_mesh
from pysweep.models.solving import Plan

#: Compiled functions and chosen settings. They suit this machine only.
CACHE = Path(__file__).parents[3] / "build" / "peers"


class Scheme(NamedTuple):
    """Controls are linear or constant on an interval; `checks` of its `steps` end in a check."""

    is_linear: bool
    steps: int
    checks: int

    def __str__(self) -> str:
        shape = "linear" if self.is_linear else "constant"
        return f"{shape} controls, {self.steps} RK4 steps, {self.checks} checks"


class Scales(NamedTuple):
    """The units of the states, the controls, the constraints and the objective."""

    states: Array
    controls: Array
    constraints: Array
    objective: float


class Stages:
    """`functions` take (unknowns, what the interval fixes, what all intervals share)."""

    def __init__(self, equations: Equations, scheme: Scheme, *, compiled: bool = True) -> None:
        self.equations, self.scheme = equations, scheme
        self._choose_unknowns()
        functions = self._differentiated()
        self.functions = _compile(functions) if compiled else {f.name(): f for f in functions}

    def _choose_unknowns(self) -> None:
        equations = self.equations
        y, rates = equations.y, equations.rates
        at_end = ca.vertcat(equations.objective, ca.vec(equations.terminal))
        self.peaks = np.flatnonzero(_is_used(equations.peaks, at_end))
        rows = [equations.path, equations.terminal, equations.peaked[self.peaks, 0]]
        is_constrained = _is_used(y, ca.veccat(*rows))
        is_needed = is_constrained | _is_used(y, equations.objective)
        for _ in is_needed:
            is_feeding = _is_used(y, rates[np.flatnonzero(is_needed), 0])
            is_needed = is_needed | is_feeding

        # c y(T) = c y(0) + the integral of c y', where nothing else depends on y.
        self._slopes = ca.gradient(equations.objective, y)
        varying = ca.vertcat(y, equations.u, equations.t, equations.switches, equations.peaks)
        is_linear = np.array([not ca.depends_on(x, varying) for x in ca.vertsplit(self._slopes)])
        is_folded = is_needed & is_linear & ~is_constrained & ~is_feeding
        self.folded, self.states = np.flatnonzero(is_folded), np.flatnonzero(is_needed & ~is_folded)

        point = equations.at({})
        trial = follow(equations, point, constant_plan(point, uniform_mesh(point, 20), 0.5))
        is_positive = (trial.y[trial.time > 0.01 * point.horizon] > 0).all(axis=0)
        self.is_logarithm = (is_positive & is_feeding)[self.states]

        is_held = np.append(np.isfinite(point.every), np.ones(len(self.peaks), bool))
        self.held = np.flatnonzero(is_held)
        self.sloped = np.flatnonzero(~is_held & self.scheme.is_linear)
        self.carried = np.union1d(self.held, np.flatnonzero(_is_used(equations.u, at_end)))
        self.n_controls, self.n_node = len(is_held), len(self.states) + len(self.carried)

    def _differentiated(self) -> list[ca.Function]:
        functions = []
        for name, (inputs, f, g) in self._parts().items():
            x, lam_f, lam_g = inputs[0], ca.SX.sym("lam_f"), ca.SX.sym("lam_g", g.numel())
            hessian, gradient = ca.hessian(lam_f * f + ca.dot(lam_g, g), x)
            outputs = {
                "cost": [f],
                "rows": [ca.densify(g)],
                "gradient": [f, ca.densify(ca.gradient(f, x))],
                "jacobian": [ca.densify(g), ca.jacobian(g, x)],
                "hessian": [ca.densify(gradient), hessian],
            }
            for kind, values in outputs.items():
                given = [*inputs, lam_f, lam_g] if kind == "hessian" else inputs
                functions.append(ca.Function(f"{name}_{kind}", given, values, {"cse": True}))
        return functions

    def _parts(self) -> dict[str, tuple[list[ca.SX], ca.SX, ca.SX]]:
        """The inputs, cost and rows of an interval and of the end. `parameters` has their order."""
        equations, scheme, n_states = self.equations, self.scheme, len(self.states)
        n_path, n_controls = equations.path.size1(), equations.u.numel()
        node, at_start = ca.SX.sym("node", self.n_node), ca.SX.sym("at_start", self.n_controls)
        at_end = ca.SX.sym("at_end", len(self.sloped))
        start, length, is_first = ca.SX.sym("start"), ca.SX.sym("length"), ca.SX.sym("is_first")
        is_new = ca.SX.sym("is_new", len(self.held))
        initial = ca.SX.sym("initial", equations.y.numel())
        state_units, units = ca.SX.sym("units", n_states), ca.SX.sym("units", self.n_controls)
        per_row = ca.SX.sym("per_row", n_path + equations.terminal.size1())
        per_cost = ca.SX.sym("per_cost")
        fixed = equations.switches, equations.constants
        own = ca.vertcat(start, length, is_first, is_new, equations.switches)
        shared = ca.vertcat(equations.constants, initial, state_units, units, per_row, per_cost)

        def each_state(function: Callable[[ca.SX], ca.SX], values: ca.SX) -> ca.SX:
            pairs = zip(ca.vertsplit(values), self.is_logarithm, strict=True)
            return ca.vertcat(ca.SX(0, 1), *(function(x) if is_log else x for x, is_log in pairs))

        y, carried = ca.SX(initial), ca.SX.zeros(self.n_controls)
        y[self.states] = state_units * each_state(ca.exp, node[:n_states, 0])
        carried[self.carried] = node[n_states:, 0]

        peaks = ca.SX.zeros(equations.peaks.numel())
        peaks[self.peaks] = (units * carried)[n_controls:, 0]
        outcomes = equations.function(equations.objective, equations.terminal, at_end=True)
        objective, sides = outcomes(y, (units * carried)[:n_controls], start, *fixed, peaks)
        end_rows = per_row[n_path:, 0] * (sides[:, 0] - sides[:, 1])

        # Where a held control is not renewed, its unknown is idle, and a square keeps it in place.
        first, idle = ca.SX(at_start), at_start[self.held, 0]
        first[self.held] = is_new * idle + (1 - is_new) * carried[self.held, 0]
        last = ca.SX(first)
        last[self.sloped] = at_end
        cost = ca.dot(1 - is_new, (idle - 0.5) ** 2) if self.held.size else 0

        weights = ca.SX.zeros(y.numel())
        weights[self.folded] = self._slopes[self.folded, 0]
        running = ca.dot(weights, equations.rates)
        slope = equations.function(ca.vertcat(equations.rates[self.states, 0], running))
        excess = equations.path[:, 0] - equations.path[:, 1]
        limited = ca.vertcat(excess, equations.peaked[self.peaks, 0])
        limits = equations.function(limited)

        def arguments(z: ca.SX, share: float) -> tuple[ca.SX, ...]:
            full = ca.SX.zeros(y.numel())
            full[self.states] = z[:n_states, 0]
            u = (units * (first + share * (last - first)))[:n_controls]
            return full, u, start + share * length, *fixed

        def checks(z: ca.SX, share: float) -> ca.SX:
            values = limits(*arguments(z, share))
            bounded = values[n_path:, 0] / units[n_controls:, 0] - first[n_controls:, 0]
            return ca.vertcat(per_row[:n_path, 0] * values[:n_path, 0], bounded)

        # The first node is a dummy, as a state may start at 0, which has no logarithm.
        z = ca.vertcat((is_first * initial + (1 - is_first) * y)[self.states, 0], 0)
        # The end of the interval before has checked the rest.
        jumping = ca.vertcat(equations.u, equations.switches)
        can_jump = [ca.depends_on(x, jumping) for x in ca.vertsplit(limited)]
        rows = [checks(z, 0)[np.flatnonzero(can_jump), 0]]
        step = length / scheme.steps
        for k in range(scheme.steps):
            k1 = slope(*arguments(z, k / scheme.steps))
            k2 = slope(*arguments(z + step / 2 * k1, (k + 0.5) / scheme.steps))
            k3 = slope(*arguments(z + step / 2 * k2, (k + 0.5) / scheme.steps))
            k4 = slope(*arguments(z + step * k3, (k + 1) / scheme.steps))
            z = z + step / 6 * (k1 + 2 * (k2 + k3) + k4)
            if (k + 1) * scheme.checks % scheme.steps == 0:
                rows.append(checks(z, (k + 1) / scheme.steps))
        reached = each_state(ca.log, z[:n_states, 0] / state_units)
        rows = ca.vertcat(-reached, -last[self.carried, 0], *rows)
        unknowns = ca.vertcat(node, at_start, at_end)
        return {
            "interval": ([unknowns, own, shared], per_cost * z[-1] + cost, rows),
            "end": ([node, own, shared], per_cost * objective, end_rows),
        }

    def scales(self, point: Point, outcome: Outcome, objective: float) -> Scales:
        """The sizes that things have in a plan's outcome."""
        bounds = np.nan_to_num(np.abs([point.low, point.high]), posinf=0)
        controls = np.vstack([bounds, abs(outcome.plan.at_end)]).max(axis=0)
        sizes = (
            abs(outcome.y[:, self.states]).max(axis=0),
            np.append(controls, abs(outcome.peaks[self.peaks])),
        )
        return Scales(*(np.where(x > 0, x, 1) for x in sizes), outcome.sizes, abs(objective) or 1)

    def parameters(self, point: Point, mesh: Array, scales: Scales) -> Array:
        """What all share, then what each interval fixes, and last what the end does."""
        middles = np.append((mesh[:-1] + mesh[1:]) / 2, point.horizon)
        lengths, is_first = np.diff(mesh, append=point.horizon), mesh == 0
        own = [mesh, lengths, is_first, self.is_new(point, middles), point.switches(middles)]
        units = scales.states, scales.controls, 1 / scales.constraints, [1 / scales.objective]
        return np.concatenate([point.constants, point.initial, *units, np.column_stack(own).flat])

    def is_new(self, point: Point, middles: Array) -> Array:
        """For each interval and held control, whether a new value begins."""
        every = np.append(point.every, np.full(len(self.peaks), np.inf))[self.held]
        return np.diff(middles[:, None] // every, axis=0, prepend=-1) > 0

    def unknowns(self, point: Point, outcome: Outcome, plan: Plan, scales: Scales) -> Array:
        """The unknowns for `plan`, with the states of an outcome that may be on another mesh."""
        y = [np.interp(plan.time, outcome.time, x) for x in outcome.y[:, self.states].T]
        y = np.reshape(y, (-1, len(plan.time))).T / scales.states
        y[:, self.is_logarithm] = np.log(np.maximum(y[:, self.is_logarithm], 1e-100))
        peaks = np.tile(outcome.peaks[self.peaks], (len(plan.at_end), 1))
        first, last = (np.hstack([u, peaks]) / scales.controls for u in plan[1:])
        if not self.scheme.is_linear:
            first = last = (first + last) / 2
        nodes = np.hstack([y[1:], last[:, self.carried]])
        first = first.copy()
        is_new = self.is_new(point, (plan.time[:-1] + plan.time[1:]) / 2)
        first[:, self.held] = np.where(is_new, first[:, self.held], 0.5)
        return np.append(np.zeros(self.n_node), np.hstack([first, last[:, self.sloped], nodes]))

    def bounds(self, point: Point, mesh: Array, scales: Scales) -> list[Array]:
        """The least and the largest value of each unknown."""
        is_new, both = self.is_new(point, (mesh[:-1] + mesh[1:]) / 2), []
        for given, endless in ((point.low, -np.inf), (point.high, np.inf)):
            bound = np.append(given, np.full(len(self.peaks), endless)) / scales.controls
            row = np.concatenate([bound, bound[self.sloped], np.full(self.n_node, endless)])
            table = np.tile(row, (len(is_new), 1))
            table[:, self.held] = np.where(is_new, bound[self.held], endless)
            both.append(np.append(np.zeros(self.n_node), table))
        return both

    def plan(self, point: Point, mesh: Array, unknowns: Array, scales: Scales) -> Plan:
        """The controls in `unknowns`, kept within their bounds."""
        table = unknowns[self.n_node :].reshape(len(mesh) - 1, -1)
        first = table[:, : self.n_controls].copy()
        is_new = self.is_new(point, (mesh[:-1] + mesh[1:]) / 2)
        renewed = np.maximum.accumulate(is_new * np.arange(len(first))[:, None], axis=0)
        first[:, self.held] = first[renewed, self.held]
        last = first.copy()
        last[:, self.sloped] = table[:, self.n_controls : self.n_controls + len(self.sloped)]
        ends = ((u * scales.controls)[:, : len(point.low)] for u in (first, last))
        return Plan(mesh, *(np.clip(u, point.low, point.high) for u in ends))


def _is_used(symbols: ca.SX, expressions: ca.SX) -> Array:
    return np.array([ca.depends_on(expressions, x) for x in ca.vertsplit(symbols)], bool)


def _compile(functions: list[ca.Function]) -> dict[str, ca.Function]:
    generator = ca.CodeGenerator("stages.c")
    for function in functions:
        generator.add(function)
    source = generator.dump()
    library = CACHE / f"stages_{hashlib.sha256(source.encode()).hexdigest()[:16]}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            # The code has no loops, and -O2 is slow to compile. These flags fuse multiply and add.
            flags = ["-O1", "-fexpensive-optimizations", "-ffp-contract=fast", "-march=native"]
            built = Path(folder, library.name)
            command = ["gcc", *flags, "-shared", "-fPIC", "-xc", "-", "-o", built, "-lm"]
            subprocess.run(command, input=source, text=True, check=True)
            built.replace(library)
    return {function.name(): ca.external(function.name(), str(library)) for function in functions}
