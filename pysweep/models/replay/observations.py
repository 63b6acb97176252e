"""What is reported of an epidemic, and its course under the controls that were applied."""

from __future__ import annotations

import functools
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import InputError
from pysweep.model.task import Points
from pysweep.models.compiling import declarations_of
from pysweep.models.graph import Graph, Op
from pysweep.models.plans import follow
from pysweep.models.problem import Problem
from pysweep.models.reading import read_problem
from pysweep.models.replay.restarts import LENGTH, STATE, TODAY, stretch
from pysweep.models.solving import Plan
from pysweep.models.transcription import Transcription, transcribe

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Observations:
    """The `nodes` of `problem` are the series that are reported."""

    problem: Problem
    nodes: tuple[int, ...]
    epidemic: Transcription

    def first_state(self, values: Points, count: int) -> Floats:
        """(world, the states and then the totals) at t = 0."""
        problem = self.epidemic.problem
        state = np.zeros((count, problem.parameters[STATE].default.size))
        nodes = [each.initial for each in self.problem.states]
        starts = self.problem.graph.evaluate(nodes, self.problem.parameter_leaves(values))
        for place, start in enumerate(starts):
            state[:, place] = start
        return state

    def course(
        self,
        values: Points,
        start: tuple[ArrayLike, Floats],
        applied: Plan,
        length: ArrayLike,
        tolerance: float,
        time: Floats,
    ) -> tuple[Floats, Floats]:
        """The state `length` after the day and state in `start`, and (world, time, series).

        `applied` and `time` count from that day. A world that cannot be integrated has NaN.
        """
        day, state = start
        restarted = {**values, TODAY: np.asarray(day), STATE: state, LENGTH: np.asarray(length)}
        run = follow(self.epidemic, restarted, applied, tolerance, time)
        series = along(
            self.problem,
            self.problem.graph,
            self.nodes,
            values,
            np.reshape(day, (-1, 1)) + time,
            run.curves,
        )
        run.values[~(run.error <= tolerance)] = series[~(run.error <= tolerance)] = np.nan
        return run.values[:, 1:], series


def along(
    problem: Problem,
    graph: Graph,
    nodes: Sequence[int],
    values: Points,
    time: Floats,
    curves: Floats,
) -> Floats:
    """(world, time, node), from curves of (world, the states and then the controls, time)."""
    leaves = {leaf: x.reshape(-1, 1) for leaf, x in problem.parameter_leaves(values).items()}
    kinds: Mapping[Op, Mapping[object, Floats]] = {
        Op.STATE: dict(enumerate(curves.swapaxes(0, 1))),
        Op.CONTROL: dict(enumerate(curves.swapaxes(0, 1)[len(problem.states) :])),
        Op.SWITCH: {
            k: (time >= day).astype(float)
            for k, day in enumerate(graph.evaluate(problem.switch_days, leaves))
        },
        Op.TIME: {None: time},
    }
    for op, found in kinds.items():
        leaves |= {
            node: found[key] for key, node in graph.leaves_of_kind(op).items() if key in found
        }
    series = np.empty((len(curves), time.shape[-1], len(nodes)))
    for place, each in enumerate(graph.evaluate(nodes, leaves)):
        series[..., place] = each
    return series


@functools.lru_cache(8)
def observations_of(text: str, observed: tuple[str, ...]) -> Observations:
    """Read states, flows or expressions in the model's own language."""
    declared, document = declarations_of(text), tomllib.loads(text)
    flows = {"".join(key.split()): rate for key, rate in document.get("flows", {}).items()}
    names = [declared.free_name(f"observed_{number}") for number in range(1, len(observed) + 1)]
    expressions = [flows.get("".join(each.split()), each) for each in observed]
    for each in (each for each in expressions if "->" in str(each)):
        known = ", ".join(map(repr, document.get("flows", {}))) or "none"
        raise InputError(f"observe names the flow {each!r}. The model's flows are {known}.")
    results = {name: f"final({each})" for name, each in zip(names, expressions, strict=True)}
    try:
        problem = read_problem(document | {"results": document.get("results", {}) | results})
    except InputError as error:
        raise InputError(f"observe cannot be read as part of the model: {error}") from None
    graph = problem.graph
    ends = {graph.leaf(Op.FINAL, k): node for k, node in enumerate(problem.finals)}
    nodes = graph.substitute([each.node for each in problem.results if each.name in names], ends)
    if any(graph.nodes[x].op in (Op.TOTAL, Op.PEAK) for node in nodes for x in graph.leaves(node)):
        raise InputError("observe names a total or a peak. Give what has a value on each day.")
    return Observations(problem, tuple(nodes), transcribe(stretch(declared.problem)))


def limited_states(problem: Problem) -> tuple[str, ...]:
    """The names of the states in the constraints that hold at all times."""
    graph = problem.graph
    sides = [side for x in problem.constraints if x.is_path for side in (x.left, x.right)]
    leaves = [graph.nodes[leaf] for leaf in graph.reachable(sides)]
    return tuple(dict.fromkeys(problem.states[x.value].name for x in leaves if x.op is Op.STATE))
