"""Finds the expression that has no finite value, and when in a run that happens."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.model.task import Points
from pysweep.models.graph import Op
from pysweep.models.messages import printable
from pysweep.models.plans import controls_at
from pysweep.models.problem import Problem
from pysweep.models.solving import Plan

Floats = NDArray[np.float64]

_SIGNS = {Op.ADD: "+", Op.SUBTRACT: "-", Op.MULTIPLY: "*", Op.DIVIDE: "/", Op.POWER: "^"}
_DEEPEST_SHOWN = 4
#: Operations that a trial run may evaluate, which takes a few seconds.
_MOST_OPERATIONS = 1_500_000
_OPERATIONS_PER_CALL = 100


class _WorkLimitError(Exception):
    """The trial run has had its share of time."""


def first_fault(
    problem: Problem,
    roots: Mapping[str, int],
    leaves: Mapping[int, Any],
    skipped: Collection[int] = (),
) -> str | None:
    """Words for the first operation below the named `roots` whose value is not finite."""
    graph = problem.graph
    nodes = [node for node in graph.reachable(roots.values()) if node not in skipped]
    values = dict(zip(nodes, graph.evaluate(nodes, leaves), strict=True))
    faulty = {node for node in nodes if not np.isfinite(values[node]).all()}
    for place, root in roots.items():
        if faulty and (root in faulty or root in skipped):
            for node in (each for each in graph.reachable([root]) if each in faulty):
                kind = "NaN" if np.isnan(values[node]).any() else "infinite"
                return f"In {place}, {printable(_written(problem, node), 100)} is {kind}"
    return None


def trial_run(problem: Problem, point: Points, plan: Plan) -> tuple[str | None, float]:
    """Follow `plan` by an implicit method, within bounded work.

    Returns a sentence on what stopped it, and the fastest rate times the horizon.
    """
    trial = _Trial(problem, point, plan)
    with np.errstate(all="ignore"), warnings.catch_warnings(), contextlib.suppress(_WorkLimitError):
        warnings.simplefilter("ignore")
        return trial.run(), trial.stiffness
    return None, trial.stiffness


class _Trial:
    def __init__(self, problem: Problem, point: Points, plan: Plan) -> None:
        self.problem, self.plan, self.stiffness = problem, plan, 0.0
        self.leaves: dict[int, Any] = problem.parameter_leaves(point)
        self.keys = {op: problem.graph.leaves_of_kind(op) for op in Op if Op.STATE <= op < Op.INPUT}
        self.horizon, *self.days = self._values([problem.horizon, *problem.switch_days])
        self.rates = [*(state.rate for state in problem.states), *problem.totals]
        self.watched = {f"the rate of {state.label}": state.rate for state in problem.states}
        for kind, nodes in (("total", problem.totals), ("peak", problem.peaks)):
            self.watched |= {f"{kind}({_written(problem, node, 2)})": node for node in nodes}
        self.watched |= self._sides(is_path=True)
        self.cost = _OPERATIONS_PER_CALL + len(problem.graph.reachable(self.watched.values()))
        self.work = 0
        self.last_undefined: tuple[float, Floats] | None = None

    def run(self) -> str | None:
        from scipy.integrate import BDF

        problem = self.problem
        first = self._values([state.initial for state in problem.states])
        t, x = 0.0, np.append(first, np.zeros(len(problem.totals)))
        peaks = np.full(len(problem.peaks), -np.inf)
        # SciPy raises this for a Jacobian that is not finite.
        with contextlib.suppress(ValueError):
            small = 1e-9 * min(abs(x[x != 0]), default=1.0)
            solver = BDF(self._rates, t, x, self.horizon, rtol=1e-4, atol=small, vectorized=True)
            while solver.status == "running":
                solver.step()
                t, x = solver.t, solver.y
                self._set(t, x)
                peaks = np.maximum(peaks, self._values(problem.peaks))
                fastest = np.linalg.norm(np.diag(solver.J), np.inf)
                self.stiffness = max(self.stiffness, float(fastest * self.horizon))
        if t < self.horizon:
            return self._why_stopped(t, x)
        self._give(Op.TOTAL, x[len(first) :])
        self._give(Op.FINAL, self._values(problem.finals))
        self._give(Op.PEAK, peaks)
        goals = {"minimize": problem.objective} | self._sides(is_path=False)
        fault = first_fault(problem, goals, self.leaves)
        return fault and f"{fault} at the end of a trial run."

    def _why_stopped(self, t: float, x: Floats) -> str:
        if self.last_undefined:
            self._set(*self.last_undefined)
            if fault := first_fault(self.problem, self.watched, self.leaves):
                return f"{fault} from about t = {t:.3g}."
        states = self.problem.states
        change = abs(self._rates(t, x[:, None])[: len(states), 0] / x[: len(states)])
        label = states[int(np.argmax(np.nan_to_num(change)))].label
        return f"The rate of {label} grows without bound near t = {t:.3g}."

    def _rates(self, t: float, x: Floats) -> Floats:
        self.work += self.cost
        if self.work > _MOST_OPERATIONS:
            raise _WorkLimitError
        self._set(t, x)
        values = np.broadcast_arrays(x[0], *self._values([*self.rates, *self.watched.values()]))
        rates = np.array(values[1 : 1 + len(x)])
        is_defined = np.isfinite(values).all(axis=0)
        if not is_defined.all() and np.isfinite(x).all() and np.isfinite(t):
            self.last_undefined = t, x[:, np.argmin(is_defined)].copy()
        return np.where(is_defined, rates, np.nan)

    def _set(self, t: float, x: Floats) -> None:
        self._give(Op.STATE, x)
        self._give(Op.CONTROL, controls_at(self.plan, np.array(t)))
        self._give(Op.SWITCH, [float(t >= day) for day in self.days])
        self._give(Op.TIME, {None: t})

    def _give(self, op: Op, values: Any) -> None:
        self.leaves.update({node: values[key] for key, node in self.keys[op].items()})

    def _values(self, nodes: Collection[int]) -> list[Any]:
        return self.problem.graph.evaluate(nodes, self.leaves)

    def _sides(self, *, is_path: bool) -> dict[str, int]:
        return {
            f"the {side} side of {each.label}": node
            for each in self.problem.constraints
            for side, node in (("lower", each.left), ("upper", each.right))
            if each.is_path == is_path
        }


def _written(problem: Problem, node: int, depth: int = _DEEPEST_SHOWN) -> str:
    """The expression of a node, with its deeper parts left out."""
    op, arguments, key = problem.graph.nodes[node]
    calls = {Op.SWITCH: problem.switch_days, Op.TOTAL: problem.totals}
    calls |= {Op.FINAL: problem.finals, Op.PEAK: problem.peaks}
    if op in calls:
        arguments = (calls[op][key],)
    elif op in (Op.STATE, Op.CONTROL):
        return (problem.states if op is Op.STATE else problem.controls)[key].label
    elif not arguments:
        return f"{key:g}" if op is Op.CONSTANT else key[0] if op is Op.PARAMETER else "t"
    if not depth:
        return "..."
    parts = [_written(problem, each, depth - 1) for each in arguments[:3]]
    if op in _SIGNS:
        return f" {_SIGNS[op]} ".join(f"({part})" if " " in part else part for part in parts)
    name = {Op.SWITCH: "after", Op.NEGATE: "-"}.get(op, op.name.lower())
    return f"{name}({', '.join(parts)})"
