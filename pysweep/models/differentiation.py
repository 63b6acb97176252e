"""The sparse first and second derivatives that the direct solver needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pysweep.models.graph import Graph, Op

#: For each row, the columns that have an entry, ascending.
Pattern = list[list[int]]


class Function(NamedTuple):
    """The outputs; these and the Jacobian's entries; and the Hessian's entries, row by row."""

    roots: list[list[int]]
    jacobian_pattern: Pattern
    hessian_pattern: Pattern


def differentiated(
    graph: Graph, outputs: list[int], variables: list[int], multipliers: list[int]
) -> Function:
    """The Hessian is that of the outputs' sum, weighted by the multipliers."""
    places = {leaf: place for place, leaf in enumerate(variables)}

    def gradient(node: int, first: int = 0) -> dict[int, int]:
        used = sorted(places[leaf] for leaf in graph.leaves(node) if places.get(leaf, -1) >= first)
        slopes = {place: graph.derivative(node, variables[place]) for place in used}
        return {place: slope for place, slope in slopes.items() if slope != graph.zero}

    jacobian = [gradient(output) for output in outputs]
    weighted: list[list[int]] = [[] for _ in variables]
    for row, multiplier in zip(jacobian, multipliers, strict=False):
        for place, slope in row.items():
            weighted[place].append(graph.apply(Op.MULTIPLY, multiplier, slope))
    hessian: list[dict[int, int]] = [{} for _ in variables]
    for place, terms in enumerate(weighted):
        for other, entry in gradient(graph.sum(terms), place).items():
            hessian[place][other] = hessian[other][place] = entry
    entries = [[entry for row in rows for entry in row.values()] for rows in (jacobian, hessian)]
    return Function(
        [outputs, outputs + entries[0], entries[1]],
        [list(row) for row in jacobian],
        [list(row) for row in hessian],
    )


def time_derivative(graph: Graph, node: int, rates: Mapping[int, int]) -> int:
    """The total derivative, given the rate of each leaf that changes."""
    return graph.sum(
        graph.apply(Op.MULTIPLY, graph.derivative(node, leaf), rates[leaf])
        for leaf in sorted(graph.leaves(node) & rates.keys())
    )


def dependence(
    n_linear: int, n_controls: int, jacobian: Sequence[Sequence[int]]
) -> tuple[Pattern, Pattern]:
    """Which of an interval's unknowns can change each variable, and the running cost.

    The second pattern is the reverse: the states that each unknown can change.
    """
    n_states = len(jacobian) - 1
    variables = range(n_controls + n_states)
    unknowns = [{j, n_linear + j} if j < n_linear else {n_linear + j} for j in variables] + [set()]
    count = 0
    while count < (count := sum(map(len, unknowns))):
        for row, columns in enumerate(jacobian, n_controls):
            unknowns[row].update(*(unknowns[column] for column in columns))
    states = [
        [i for i in range(n_states) if j in unknowns[n_controls + i]]
        for j in range(n_linear + len(variables))
    ]
    return [sorted(each) for each in unknowns], states
