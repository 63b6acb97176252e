"""Rewrites a problem so that it starts on any day, from any state.

The day, the state and the totals so far become parameters. Their names have a space, so they are
none of the model's.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Final

import numpy as np

from pysweep.models.graph import Op
from pysweep.models.problem import Control, Output, Parameter, Problem

TODAY: Final = "the day"
#: A vector of the states and then the totals so far.
STATE: Final = "the state"
LENGTH: Final = "the length"
#: The price of passing a limit by its element of SIZES: once, or on average over the whole horizon.
PRICE: Final = "the price"
SIZES: Final = "the sizes"
#: A vector of the controls' values, read for those that were chosen once and for all.
CHOSEN: Final = "the chosen"


class _Restart:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.graph = problem, problem.graph.copy()
        self.parameters = dict(problem.parameters)
        (self.today,) = self.parameter(TODAY)
        self.state = self.parameter(STATE, len(problem.states) + len(problem.totals))

    def parameter(self, name: str, *shape: int) -> tuple[int, ...]:
        ones = np.ones(shape)
        leaves = tuple(self.graph.leaf(Op.PARAMETER, (name, k)) for k in range(ones.size))
        self.parameters[name] = Parameter(
            name, (), "", "", ones, -np.inf * ones, np.inf * ones, leaves, None, None, None
        )
        return leaves

    def shifted(self, problem: Problem) -> Problem:
        """`problem` with its clock and its totals continued from today's."""
        graph, count = self.graph, len(problem.states)
        time = graph.leaf(Op.TIME)
        moved = {time: graph.apply(Op.ADD, time, self.today)}
        for k, so_far in enumerate(self.state[count:]):
            total = graph.leaf(Op.TOTAL, k)
            moved[total] = graph.apply(Op.ADD, total, so_far)

        def later(*nodes: int) -> tuple[int, ...]:
            return tuple(graph.substitute(nodes, moved))

        return dataclasses.replace(
            problem,
            graph=graph,
            parameters=self.parameters,
            states=tuple(
                each._replace(initial=start, rate=later(each.rate)[0])
                for each, start in zip(problem.states, self.state, strict=False)
            ),
            switch_days=tuple(graph.apply(Op.SUBTRACT, x, self.today) for x in problem.switch_days),
            totals=later(*problem.totals),
            finals=later(*problem.finals),
            peaks=later(*problem.peaks),
            objective=later(problem.objective)[0],
            results=tuple(each._replace(node=later(each.node)[0]) for each in problem.results),
            constraints=tuple(
                each._replace(left=later(each.left)[0], right=later(each.right)[0])
                for each in problem.constraints
            ),
        )


def stretch(problem: Problem) -> Problem:
    """The epidemic for LENGTH from TODAY, without limits. Its results are the STATE at the end."""
    restart = _Restart(problem)
    graph = restart.graph
    ends = [graph.leaf(Op.FINAL, k) for k in range(len(problem.states))]
    ends += [graph.leaf(Op.TOTAL, k) for k in range(len(problem.totals))]
    return restart.shifted(
        dataclasses.replace(
            problem,
            horizon=restart.parameter(LENGTH)[0],
            finals=tuple(graph.leaf(Op.STATE, k) for k in range(len(problem.states))),
            peaks=(),
            objective=ends[0],
            constraints=(),
            results=tuple(Output("", "", node) for node in ends),
        )
    )


def remainder(problem: Problem, is_chosen: Sequence[bool]) -> Problem:
    """What is left of the problem from TODAY, with limits that may be passed at a price.

    left <= right becomes left <= right + size e, with a further control e, so there is always a
    plan. The objective gains price e^2, or the mean of that along the path. A price on the maximum
    would let a plan stay as far above a limit as it is today, and one on e itself takes the solver
    several times as long.
    """
    restart = _Restart(problem)
    graph = restart.graph
    (price,) = restart.parameter(PRICE)
    chosen = restart.parameter(CHOSEN, len(problem.controls))
    sizes = restart.parameter(SIZES, len(problem.constraints))
    controls = [
        each._replace(low=value, high=value) if is_fixed else each
        for each, value, is_fixed in zip(problem.controls, chosen, is_chosen, strict=True)
    ]
    constraints, along, at_end, paid = [], [], [], list[int]()
    for each, size in zip(problem.constraints, sizes, strict=True):
        excess = graph.leaf(Op.CONTROL, len(controls))
        controls.append(Control("", "", None, None, None if each.is_path else problem.horizon))
        if each.is_path:
            along.append(graph.apply(Op.MULTIPLY, excess, excess))
        else:
            at_end.append(excess)
            excess = graph.leaf(Op.FINAL, len(problem.finals) + len(paid))
            paid.append(graph.apply(Op.MULTIPLY, excess, excess))
        allowed = graph.apply(Op.MULTIPLY, size, excess)
        sides = ((each.left, each.right), (each.right, each.left))[: 1 + each.is_equality]
        constraints += [
            each._replace(left=graph.apply(Op.SUBTRACT, a, allowed), right=b, is_equality=False)
            for a, b in sides
        ]
    paid.append(graph.apply(Op.DIVIDE, graph.leaf(Op.TOTAL, len(problem.totals)), problem.horizon))
    penalty = graph.apply(Op.MULTIPLY, price, graph.sum(paid))
    return restart.shifted(
        dataclasses.replace(
            problem,
            horizon=graph.apply(Op.SUBTRACT, problem.horizon, restart.today),
            controls=tuple(controls),
            constraints=tuple(constraints),
            totals=(*problem.totals, graph.sum(along)),
            finals=(*problem.finals, *at_end),
            objective=graph.apply(Op.ADD, problem.objective, penalty),
            results=(),
        )
    )
