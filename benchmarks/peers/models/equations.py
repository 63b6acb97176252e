"""A model file's problem as CasADi expressions."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from pysweep.models.graph import Op
from pysweep.models.problem import Problem

Array = NDArray[np.float64]

_FUNCTIONS: dict[Op, Callable[..., Any]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    # A reciprocal is shared by all that divide by the same thing.
    Op.DIVIDE: lambda x, y: x * (1 / y),
    Op.NEGATE: operator.neg,
    Op.POWER: operator.pow,
    Op.EXP: ca.exp,
    Op.LOG: ca.log,
    Op.SQRT: ca.sqrt,
    Op.SIN: ca.sin,
    Op.COS: ca.cos,
    Op.TANH: ca.tanh,
    Op.SIGMOID: lambda x: 0.5 + 0.5 * ca.tanh(0.5 * x),
    Op.SOFTPLUS: lambda x: ca.logsumexp(ca.vertcat(x, 0)),
    Op.MIN: lambda *values: functools.reduce(ca.fmin, values),
    Op.MAX: lambda *values: functools.reduce(ca.fmax, values),
    Op.ABS: ca.fabs,
}


@dataclass(frozen=True)
class Point:
    """What a point's parameters fix. A missing bound or period is infinite."""

    constants: Array
    horizon: float
    initial: Array
    switch_days: Array
    low: Array
    high: Array
    every: Array

    def breakpoints(self) -> Array:
        """The times that every mesh must have: both ends, switch days, and new held values."""
        renewals = [np.arange(0, self.horizon, x) for x in self.every[np.isfinite(self.every)]]
        times = np.unique(np.concatenate([[0, self.horizon], self.switch_days, *renewals]))
        times = times[(times >= 0) & (times <= self.horizon)]
        return times[np.diff(times, append=np.inf) > 1e-9 * self.horizon]

    def switches(self, time: Array | float) -> Array:
        """The value of each `after`, along the last axis."""
        return 1.0 * np.greater_equal.outer(time, self.switch_days)


class Equations:
    """Expressions of `y` (the states, then the totals), `u`, `t`, `switches` and `constants`.

    Those on the whole run take these at the horizon, and `peaks` too. A constraint is a row
    (left, right) of `path` or `terminal`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.y = ca.SX.sym("y", len(problem.states) + len(problem.totals))
        self.u, self.t = ca.SX.sym("u", len(problem.controls)), ca.SX.sym("t")
        self.switches = ca.SX.sym("switches", len(problem.switch_days))
        self.peaks = ca.SX.sym("peaks", len(problem.peaks))
        self._fixed: dict[int, ca.SX] = {}

        self.rates = self._column([*(state.rate for state in problem.states), *problem.totals])
        self.peaked = self._column(problem.peaks)
        self.objective = self._column([problem.objective])
        path = [each for each in problem.constraints if each.is_path]
        terminal = [each for each in problem.constraints if not each.is_path]
        self.path, self.terminal = (
            ca.horzcat(self._column(c.left for c in rows), self._column(c.right for c in rows))
            for rows in (path, terminal)
        )
        self.is_equality = np.array([each.is_equality for each in terminal], bool)
        self.constants = ca.vertcat(ca.SX(0, 1), *self._fixed.values())

    def function(self, *outputs: ca.SX, at_end: bool = False) -> ca.Function:
        """Of (y, u, t, switches, constants), and if `at_end` of the peaks as well."""
        inputs = [self.y, self.u, self.t, self.switches, self.constants, *[self.peaks] * at_end]
        return ca.Function("equations", inputs, list(map(ca.densify, outputs)), {"cse": True})

    def at(self, parameters: Mapping[str, Any]) -> Point:
        """The point with these parameters, and the defaults for the rest."""
        problem = self.problem
        leaves = problem.parameter_leaves(parameters)

        def values(nodes: Iterable[int | None], missing: float = np.inf) -> Array:
            nodes = list(nodes)
            given = iter(problem.graph.evaluate([x for x in nodes if x is not None], leaves))
            return np.array([missing if node is None else next(given) for node in nodes], float)

        initial = values(state.initial for state in problem.states)
        return Point(
            values(self._fixed),
            values([problem.horizon]).item(),
            np.append(initial, np.zeros(len(problem.totals))),
            values(problem.switch_days),
            values((control.low for control in problem.controls), -np.inf),
            values(control.high for control in problem.controls),
            values(control.every for control in problem.controls),
        )

    def _column(self, roots: Iterable[int]) -> ca.SX:
        """What depends on parameters alone becomes a symbol, and is worked out once a point."""
        graph, roots = self.problem.graph, list(roots)
        variables = {
            Op.STATE: self.y,
            Op.TOTAL: self.y[len(self.problem.states) :, 0],
            Op.CONTROL: self.u,
            Op.SWITCH: self.switches,
            Op.PEAK: self.peaks,
        }
        varying: dict[int, ca.SX] = {}

        def value(node: int) -> ca.SX:
            if node in varying:
                return varying[node]
            if graph.nodes[node].op is Op.CONSTANT:
                return ca.SX(graph.nodes[node].value)
            return self._fixed.setdefault(node, ca.SX.sym(f"constant_{node}"))

        for node in graph.reachable(roots):
            op, arguments, key = graph.nodes[node]
            if op in variables:
                varying[node] = variables[op][key]
            elif op is Op.TIME:
                varying[node] = self.t
            elif op is Op.FINAL:
                varying[node] = self._column([self.problem.finals[key]])
            elif any(argument in varying for argument in arguments):
                varying[node] = _FUNCTIONS[op](*map(value, arguments))
        return ca.vertcat(ca.SX(0, 1), *map(value, roots))
