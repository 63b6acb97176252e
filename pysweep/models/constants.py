"""Works out what the direct solver needs of each point's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.models.graph import Graph
from pysweep.models.problem import Control, Problem

Floats = NDArray[np.float64]


class Constants(NamedTuple):
    """The first axis runs over the points, in C order."""

    table: Floats
    horizon: Floats
    switch_days: Floats
    periods: Floats
    #: The controls, in the kernel's order, are offset + scale times what it works with.
    offsets: Floats
    scales: Floats
    #: False where an expression has no finite value, a length is not positive, or bounds cross.
    is_valid: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ConstantFormulas:
    """The nodes behind the kernel's constants: the horizon, switch days, periods and the rest."""

    problem: Problem
    graph: Graph
    nodes: tuple[int, ...]
    #: The places of those that must be finite.
    required: tuple[int, ...]
    #: In the kernel's order, with the leaves of their offsets and then of their scales.
    controls: tuple[Control, ...]
    scaling_leaves: tuple[int, ...]

    def at(self, values: Mapping[str, ArrayLike], *, scaled: bool = True) -> Constants:
        """The constants at points whose parameters broadcast.

        Unless `scaled`, the kernel takes controls as they are, and their bounds do not count.
        """
        leaves = self.problem.parameter_leaves(values)
        shape = np.broadcast_shapes(*{leaf.shape for leaf in leaves.values()})
        pairs = [self._scaling(each, leaves) if scaled else (0.0, 1.0) for each in self.controls]
        scaling = [offset for offset, _ in pairs] + [scale for _, scale in pairs]
        inputs = leaves | dict(zip(self.scaling_leaves, scaling, strict=True))
        table = columns(self.graph.evaluate(self.nodes, inputs), shape)
        offsets, scales = np.split(columns(scaling, shape), 2, axis=1)
        first = 1 + len(self.problem.switch_days)
        periods = table[:, first : first + sum(each.every is not None for each in self.controls)]
        is_two_sided = np.array([None not in (each.low, each.high) for each in self.controls], bool)
        is_valid = (
            np.isfinite(np.hstack([table[:, self.required], offsets, scales])).all(axis=1)
            & (table[:, 0] > 0)
            & (periods > 0).all(axis=1)
            & (scales[:, is_two_sided] >= 0).all(axis=1)
        )
        return Constants(table, table[:, 0], table[:, 1:first], periods, offsets, scales, is_valid)

    def _scaling(
        self, control: Control, leaves: Mapping[int, Floats]
    ) -> tuple[ArrayLike, ArrayLike]:
        """Two bounds become 0 and 1, and a single one becomes a lower bound of 0."""
        given = [node for node in (control.low, control.high) if node is not None]
        bounds = self.graph.evaluate(given, leaves)
        if len(bounds) == 2:
            return bounds[0], bounds[1] - bounds[0]
        if not bounds:
            return 0.0, 1.0
        return bounds[0], np.maximum(abs(bounds[0]), 1) * (1 if control.high is None else -1)


def columns(values: Sequence[ArrayLike], shape: tuple[int, ...]) -> Floats:
    """A row for each point of `shape`, and a column for each of the values."""
    table = np.empty((*shape, len(values)))
    for column, value in enumerate(values):
        table[..., column] = value
    return table.reshape(math.prod(shape), len(values))
