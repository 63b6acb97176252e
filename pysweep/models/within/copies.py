"""Rewrites a problem with one more copy of its states and constraints for each further world.

All copies share the controls. The objective and the results stay those of the first.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable

from pysweep.models.graph import Op
from pysweep.models.problem import Constraint, Problem, State

#: The fields of a `Problem` that hold the argument of each kind of leaf.
_ARGUMENTS = {Op.SWITCH: "switch_days", Op.TOTAL: "totals", Op.FINAL: "finals", Op.PEAK: "peaks"}


def in_world(name: str, world: int) -> str:
    """The name of a copy. No name in a model has a space."""
    return f"{name} in world {world}"


def moved_parameters(problem: Problem, uncertain: Iterable[str], given: Iterable[str]) -> list[str]:
    """The `uncertain` parameters, and those not `given` whose defaults follow them."""
    moved, leaves, uncertain, given = [], set[int](), set(uncertain), set(given)
    for name, parameter in problem.parameters.items():
        followed = problem.graph.reachable(parameter.default_nodes or ())
        if name in uncertain or (name not in given and not leaves.isdisjoint(followed)):
            moved.append(name)
            leaves.update(parameter.leaves)
    return moved


def differing_nodes(problem: Problem, moved: Iterable[str]) -> set[int]:
    """The nodes whose values, under one plan, differ between worlds."""
    graph = problem.graph
    sources = {
        leaf: [getattr(problem, field)[place]]
        for op, field in _ARGUMENTS.items()
        for place, leaf in graph.leaves_of_kind(op).items()
    }
    for place, leaf in graph.leaves_of_kind(Op.STATE).items():
        sources[leaf] = [problem.states[place].initial, problem.states[place].rate]
    users: dict[int, list[int]] = {}
    for index, node in enumerate(graph.nodes):
        for source in sources.get(index, node.arguments):
            users.setdefault(source, []).append(index)
    waiting = [leaf for name in moved for leaf in problem.parameters[name].leaves]
    differing = set(waiting)
    while waiting:
        new = set(users.get(waiting.pop(), ())) - differing
        differing |= new
        waiting += new
    return differing


def differing_constraints(problem: Problem, differing: Collection[int]) -> list[Constraint]:
    """Those that a plan may keep in one world and break in another."""
    return [c for c in problem.constraints if c.left in differing or c.right in differing]


def with_worlds(problem: Problem, moved: Collection[str], count: int) -> Problem:
    """The problem in `count` more worlds. Each has its own `moved` parameters, by `in_world`."""
    differing = differing_nodes(problem, moved)
    graph, parameters = problem.graph.copy(), dict(problem.parameters)
    states, constraints = list(problem.states), list(problem.constraints)
    arguments = {op: list(getattr(problem, field)) for op, field in _ARGUMENTS.items()}
    places = {
        op: {k: leaf for k, leaf in sorted(graph.leaves_of_kind(op).items()) if leaf in differing}
        for op in (Op.STATE, *_ARGUMENTS)
    }
    for world in range(count):
        own: dict[int, int] = {}
        for name in moved:
            original, renamed = problem.parameters[name], in_world(name, world)
            leaves = [graph.leaf(Op.PARAMETER, (renamed, k)) for k in range(len(original.leaves))]
            parameters[renamed] = dataclasses.replace(original, name=renamed, leaves=tuple(leaves))
            own.update(zip(original.leaves, leaves, strict=True))
        for op, copied in places.items():
            first = len(states if op is Op.STATE else arguments[op])
            own |= {leaf: graph.leaf(op, k) for k, leaf in enumerate(copied.values(), first)}

        for op, held in arguments.items():
            held.extend(graph.substitute([held[k] for k in places[op]], own))
        for name, label, *nodes in (problem.states[k] for k in places[Op.STATE]):
            states.append(State(name, in_world(label, world), *graph.substitute(nodes, own)))
        for each in differing_constraints(problem, differing):
            left, right = graph.substitute([each.left, each.right], own)
            label = in_world(each.label, world)
            constraints.append(each._replace(label=label, left=left, right=right))
    return dataclasses.replace(
        problem,
        graph=graph,
        parameters=parameters,
        states=tuple(states),
        constraints=tuple(constraints),
        switch_days=tuple(arguments[Op.SWITCH]),
        totals=tuple(arguments[Op.TOTAL]),
        finals=tuple(arguments[Op.FINAL]),
        peaks=tuple(arguments[Op.PEAK]),
    )
