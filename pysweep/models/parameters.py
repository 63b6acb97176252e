"""Works out the default and the range of each parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pysweep.models.document import Entry, Field
from pysweep.models.expansion import Value
from pysweep.models.formulas import Formulas, located
from pysweep.models.graph import Op
from pysweep.models.problem import Parameter


def describe_parameters(
    formulas: Formulas, entries: Mapping[str, Entry], defaults: Mapping[str, Value]
) -> dict[str, Parameter]:
    """The parameters in the order of `defaults`, where each comes after those that it follows."""
    graph = formulas.graph
    leaves: dict[int, float] = {}

    def at_defaults(
        name: str, nodes: Sequence[int] | None, absent: float = 0.0
    ) -> NDArray[np.float64]:
        with located(Field(None, entries[name].place)):
            formulas.count(len(graph.reachable(nodes or ())), 1)
        shape = formulas.shape(defaults[name].over)
        array = (
            np.reshape(graph.evaluate(nodes, leaves), shape) if nodes else np.full(shape, absent)
        )
        array.flags.writeable = False
        return array

    arrays = {}
    for name, default in defaults.items():
        arrays[name] = at_defaults(name, default.nodes)
        leaves.update(zip(formulas.values[name].nodes, arrays[name].flat, strict=True))
    parameters = {}
    for name, (over, nodes, *_) in defaults.items():
        entry = entries[name]
        low, high = formulas.bound(entry, "min", over), formulas.bound(entry, "max", over)
        follows = any(graph.nodes[node].op is not Op.CONSTANT for node in nodes)
        parameters[name] = Parameter(
            name=name,
            over=over,
            units=entry.get("units"),
            meaning=entry.get("meaning"),
            default=arrays[name],
            min=at_defaults(name, low, -np.inf),
            max=at_defaults(name, high, np.inf),
            leaves=formulas.values[name].nodes,
            default_nodes=nodes if follows else None,
            min_nodes=low,
            max_nodes=high,
        )
    return parameters
