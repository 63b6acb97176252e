"""The sparse first and second derivatives that the direct solver needs."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pysweep.models.graph import Graph, Op

#: For each row, the columns that have an entry, ascending.
Pattern = list[list[int]]


class Function(NamedTuple):
    """The nodes of the outputs, and of the Jacobian's and the Hessian's entries, row by row."""

    outputs: list[int]
    jacobian: list[int]
    hessian: list[int]
    jacobian_pattern: Pattern
    hessian_pattern: Pattern


def differentiated(
    graph: Graph, outputs: list[int], variables: list[int], multipliers: list[int], n_controls: int
) -> Function:
    """The Hessian is that of the outputs' sum, weighted by the multipliers.

    It is given as the half U of U + U', in as few rows as can be found.
    """
    places = {leaf: place for place, leaf in enumerate(variables)}

    def gradient(node: int, first: int = 0) -> dict[int, int]:
        used = sorted(places[leaf] for leaf in graph.leaves(node) if places.get(leaf, -1) >= first)
        slopes = {place: graph.derivative(node, variables[place]) for place in used}
        return {place: slope for place, slope in slopes.items() if slope != graph.zero}

    jacobian = [gradient(output) for output in outputs]
    weighted: list[list[int]] = [[] for _ in variables]
    for term, weight in _nonlinear_terms(graph, zip(outputs, multipliers, strict=False), variables):
        for place, slope in gradient(term).items():
            weighted[place].append(graph.apply(Op.MULTIPLY, weight, slope))
    hessian: list[dict[int, int]] = [{} for _ in variables]
    for place, terms in enumerate(weighted):
        for other, entry in gradient(graph.sum(terms), place).items():
            hessian[place][other] = hessian[other][place] = entry
    half = _half(graph, hessian, n_controls)
    entries = [[entry for row in rows for entry in row.values()] for rows in (jacobian, half)]
    return Function(
        outputs,
        entries[0],
        entries[1],
        [list(row) for row in jacobian],
        [list(row) for row in half],
    )


def _nonlinear_terms(
    graph: Graph, weighted: Iterable[tuple[int, int]], variables: list[int]
) -> Iterator[tuple[int, int]]:
    """The terms of a weighted sum, each with its whole weight: a flow counts once for both ends."""
    weights: dict[int, list[int]] = collections.defaultdict(list)
    for node, weight in weighted:
        weights[node].append(weight)
    nodes, varying = graph.reachable(weights), set(variables)
    varying.update(n for n in nodes if not varying.isdisjoint(graph.nodes[n].arguments))
    for node in reversed(nodes):
        op, arguments, _ = graph.nodes[node]
        moving = [each for each in arguments if each in varying]
        if node not in weights or not moving:
            continue
        weight = graph.sum(weights[node])
        if op in (Op.ADD, Op.SUBTRACT, Op.NEGATE):
            weights[arguments[-1]].append(
                weight if op is Op.ADD else graph.apply(Op.NEGATE, weight)
            )
            if op is not Op.NEGATE:
                weights[arguments[0]].append(weight)
        elif op in (Op.MULTIPLY, Op.DIVIDE) and arguments[1] not in varying:
            weights[arguments[0]].append(graph.apply(op, weight, arguments[1]))
        elif op is Op.MULTIPLY and arguments[0] not in varying:
            weights[arguments[1]].append(graph.apply(op, weight, arguments[0]))
        else:
            yield node, weight


def _half(graph: Graph, symmetric: list[dict[int, int]], n_controls: int) -> list[dict[int, int]]:
    """A row takes all entries that are left: first a control's, which costs the kernel least."""
    left = {i: dict(row) for i, row in enumerate(symmetric)}
    half: list[dict[int, int]] = [{} for _ in symmetric]
    while left:
        i = max(left, key=lambda i: (i < n_controls, i in left[i], len(left[i])))
        half[i] = left.pop(i)
        for j in half[i].keys() - {i}:
            del left[j][i]
        if i in half[i]:
            half[i][i] = graph.apply(Op.MULTIPLY, graph.constant(0.5), half[i][i])
    return half


def time_derivative(graph: Graph, node: int, rates: Mapping[int, int]) -> int:
    """The total derivative, given the rate of each leaf that changes."""
    return graph.sum(
        graph.apply(Op.MULTIPLY, graph.derivative(node, leaf), rates[leaf])
        for leaf in sorted(graph.leaves(node) & rates.keys())
    )
