"""An optimal-control problem, written out in scalars. Each `int` is a node of its graph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import InputError
from pysweep.models.graph import Graph
from pysweep.models.messages import quoted, suggestion


class State(NamedTuple):
    """One element of a state. `label` is like `S[young]`."""

    name: str
    label: str
    initial: int
    rate: int


class Control(NamedTuple):
    """One element of a control, with its bounds and the time for which it is held."""

    name: str
    label: str
    low: int | None
    high: int | None
    every: int | None


class Constraint(NamedTuple):
    """`left <= right` or `left == right`, at all times if `is_path` and else on the whole run."""

    name: str
    label: str
    left: int
    right: int
    is_equality: bool
    is_path: bool


class Output(NamedTuple):
    """One element of a result."""

    name: str
    label: str
    node: int


class Description(NamedTuple):
    """The groups that a state, control or result is over, and what its file says of it."""

    over: tuple[str, ...]
    units: str
    meaning: str


@dataclass(frozen=True, eq=False)
class Parameter:
    """A parameter. Its arrays have the shape of its groups, and its nodes run row by row."""

    name: str
    over: tuple[str, ...]
    units: str
    meaning: str
    #: Where these three are expressions, they are taken at the defaults.
    #: A missing bound is infinite.
    default: NDArray[np.float64]
    min: NDArray[np.float64]
    max: NDArray[np.float64]
    leaves: tuple[int, ...]
    #: None unless the default follows other parameters.
    default_nodes: tuple[int, ...] | None
    min_nodes: tuple[int, ...] | None
    max_nodes: tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `objective` over the controls. The elements of a vector take consecutive places."""

    graph: Graph
    horizon: int
    states: tuple[State, ...]
    controls: tuple[Control, ...]
    #: The leaves SWITCH, TOTAL, FINAL and PEAK with key k have their argument at place k of these.
    switch_days: tuple[int, ...]
    totals: tuple[int, ...]
    finals: tuple[int, ...]
    peaks: tuple[int, ...]
    objective: int
    constraints: tuple[Constraint, ...]
    results: tuple[Output, ...]
    title: str
    groups: Mapping[str, tuple[str, ...]]
    #: In the order of the file, except that each comes after those that its default follows.
    parameters: Mapping[str, Parameter]
    #: For each state, control and result.
    descriptions: Mapping[str, Description]
    #: The equations and the goal, for people to read.
    listing: str
    #: One TOML document that needs no other file and gives this problem again: its identity.
    text: str

    def parameter_leaves(
        self, values: Mapping[str, ArrayLike] | None = None
    ) -> dict[int, NDArray[np.float64]]:
        """The value of each PARAMETER leaf, for `Graph.evaluate`.

        A value has the shape (*points, *groups); one number serves all of a parameter's elements.
        Those left out take their defaults, which follow the given values. Ranges are not checked.
        """
        values = values or {}
        for name in values:
            if name not in self.parameters:
                remedy = suggestion(str(name), self.parameters)
                raise InputError(f"unknown parameter {quoted(name)}. {remedy}")
        leaves: dict[int, NDArray[np.float64]] = {}
        for name, parameter in self.parameters.items():
            if name not in values and parameter.default_nodes:
                elements = self.graph.evaluate(parameter.default_nodes, leaves)
            else:
                elements = _elements(parameter, values.get(name, parameter.default))
            leaves.update(zip(parameter.leaves, elements, strict=True))
        return leaves


def _elements(parameter: Parameter, value: ArrayLike) -> list[NDArray[np.float64]]:
    array, shape = np.asarray(value, dtype=float), parameter.default.shape
    if not array.ndim:
        array = np.broadcast_to(array, shape)
    if shape and array.shape[-len(shape) :] != shape:
        raise InputError(
            f"{parameter.name} is over {' and '.join(parameter.over)}, but its value has the "
            f"shape {array.shape}. Give one that ends in {shape}."
        )
    return [array[..., *index] for index in np.ndindex(shape)]
