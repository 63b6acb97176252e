"""A block's points as a list, and which of them have their parameters within range."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.model.parameters import Parameter
from pysweep.model.task import Points
from pysweep.models.problem import Problem

Floats = NDArray[np.float64]


class PointList(NamedTuple):
    """`varied` values have the points along their first axis, in the C order of `shape`."""

    shape: tuple[int, ...]
    fixed: Mapping[str, Floats]
    varied: Mapping[str, Floats]

    @classmethod
    def of(cls, points: Points, known: Mapping[str, Parameter]) -> PointList:
        """List the points of a block."""
        shapes = {name: x.shape[: x.ndim - len(known[name].over)] for name, x in points.items()}
        shape = np.broadcast_shapes(*set(shapes.values()))
        fixed, varied = {}, {}
        for name, values in points.items():
            if shapes[name]:
                own = values.shape[len(shapes[name]) :]
                varied[name] = np.broadcast_to(values, shape + own).reshape(-1, *own)
            else:
                fixed[name] = values
        return cls(shape, fixed, varied)

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def at(self, chosen: Any = slice(None)) -> dict[str, Floats]:
        """The values of some of the points."""
        return {**self.fixed, **{name: values[chosen] for name, values in self.varied.items()}}


def within_ranges(problem: Problem, values: Points) -> NDArray[np.bool_]:
    """Whether every parameter lies between its `min` and `max`, which may follow the others."""
    is_within = np.array([True])
    for _, value, low, high in bounded_values(problem, values):
        is_within = is_within & np.isfinite(value) & (low <= value) & (value <= high)
    return is_within


def bounded_values(problem: Problem, values: Points) -> Iterator[tuple[str, Any, Any, Any]]:
    """The name, value and bounds of each element of each parameter."""
    leaves = problem.parameter_leaves(values)
    for name, parameter in problem.parameters.items():
        low, high = (
            problem.graph.evaluate(nodes, leaves) if nodes else absent.ravel()
            for nodes, absent in (
                (parameter.min_nodes, parameter.min),
                (parameter.max_nodes, parameter.max),
            )
        )
        for leaf, least, most in zip(parameter.leaves, low, high, strict=True):
            yield name, leaves[leaf], least, most
