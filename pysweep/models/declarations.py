"""A problem's parameters and results, as the tables that the rest of pysweep reads."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.parameters import Group, Parameter
from pysweep.model.results import TIME, WRT, Result, by_name
from pysweep.model.task import Request
from pysweep.models import problem as language
from pysweep.models.graph import Op
from pysweep.models.problem import Problem
from pysweep.study.groups import group_coordinate

OBJECTIVE: Final = Result("objective", "1", "value that is minimised")
ERROR_ESTIMATE: Final = Result("error_estimate", "1", "estimated relative error")
RIVAL_OBJECTIVE: Final = Result("rival_objective", "1", "objective of the next best local minimum")

_COUNT_FROM = 1_000


class Declarations:
    """The names in `outcomes`, `states` and `controls` are in the order of the solver's arrays."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.groups: dict[str, Group] = {}
        self.parameters = {name: self._parameter(each) for name, each in problem.parameters.items()}
        self.outcomes = by_name(OBJECTIVE) | self._described(problem.results)
        self.states = self._described(problem.states, TIME.name)
        self.controls = self._described(problem.controls, TIME.name)
        self.derivatives = {
            f"d_{name}": Result(
                f"d_{name}",
                each.units,
                f"derivative of {name} per unit of the parameter in wrt",
                (*each.dims, WRT.name),
            )
            for name, each in self.outcomes.items()
        }

    @property
    def horizon_parameter(self) -> str | None:
        """The parameter that is the horizon, if one is."""
        op, _, key = self.problem.graph.nodes[self.problem.horizon]
        return key[0] if op is Op.PARAMETER and not self.parameters[key[0]].over else None

    @property
    def time_attributes(self) -> dict[str, str]:
        """Time has the units of the horizon, where a parameter states them."""
        horizon = self.horizon_parameter
        return {"units": self.parameters[horizon].units if horizon else "1", "long_name": "time"}

    @property
    def constant_controls(self) -> dict[str, Parameter]:
        """Each control as a parameter of a simulation, which holds it at that value."""
        return {
            name: Parameter(
                name,
                None,
                each.units,
                each.long_name,
                low=-math.inf,
                over=tuple(self.groups[dim] for dim in each.dims[:-1]),
                is_name_taken=True,
            )
            for name, each in self.controls.items()
        }

    def free_name(self, name: str) -> str:
        """`name`, with underscores after it while the model uses it for something else."""
        problem = self.problem
        while name in {*problem.groups, *problem.parameters, *problem.descriptions}:
            name += "_"
        return name

    def coordinates(self, results: Sequence[Result], request: Request) -> dict[str, xr.Variable]:
        """The coordinates of the groups, `time` and `wrt`, where one of `results` has them."""
        dims = [dim for result in results for dim in result.dims if dim in self.groups]
        coordinates = {dim: group_coordinate(self.groups[dim]) for dim in dims}
        coordinates |= request.coordinates(results)
        if TIME.name in coordinates:
            coordinates[TIME.name].attrs = self.time_attributes
        return coordinates

    def shape(self, result: Result) -> tuple[int, ...]:
        """The lengths of a result's groups."""
        return tuple(len(self.groups[dim].labels) for dim in result.dims if dim in self.groups)

    def split(
        self, results: Mapping[str, Result], elements: NDArray[np.float64]
    ) -> dict[str, NDArray[np.float64]]:
        """Cut an array of (point, element, ...) into one of (point, *groups, ...) per result."""
        parts, first = {}, 0
        for name, result in results.items():
            shape = self.shape(result)
            part = elements[:, first : (first := first + math.prod(shape))]
            parts[name] = part.reshape(len(elements), *shape, *elements.shape[2:])
        return parts

    def _over(self, over: tuple[str, ...]) -> tuple[Group, ...]:
        """xarray needs another name for the second dimension of a square matrix."""
        groups = []
        for place, name in enumerate(over):
            dim = self.free_name(f"other_{name}") if name in over[:place] else name
            groups.append(self.groups.setdefault(dim, Group(dim, self.problem.groups[name])))
        return tuple(groups)

    def _described(self, elements: Sequence[Any], *more_dims: str) -> dict[str, Result]:
        results = {}
        for name in dict.fromkeys(each.name for each in elements):
            over, units, meaning = self.problem.descriptions[name]
            dims = (*(group.name for group in self._over(over)), *more_dims)
            results[name] = Result(name, _units(units), meaning or name, dims)
        return results

    def _parameter(self, parameter: language.Parameter) -> Parameter:
        """Bounds that follow other parameters are left to `ranges.py`, and so are such defaults."""
        graph = self.problem.graph
        low, high = (
            bound if all(graph.nodes[node].op is Op.CONSTANT for node in nodes or ()) else infinite
            for bound, nodes, infinite in (
                (parameter.min.min(), parameter.min_nodes, -math.inf),
                (parameter.max.max(), parameter.max_nodes, math.inf),
            )
        )
        return Parameter(
            parameter.name,
            None if parameter.default_nodes else _nested(parameter.default.tolist()),
            _units(parameter.units),
            parameter.meaning or parameter.name,
            float(low),
            float(high),
            "[]",
            is_count=bool(parameter.default.max() >= _COUNT_FROM),
            over=self._over(parameter.over),
        )


def _nested(value: Any) -> Any:
    return tuple(map(_nested, value)) if isinstance(value, list) else value


def _units(units: str) -> str:
    """xarray would read numbers in "days" as durations, and those with "since" as dates."""
    singular = re.sub(r"^(day|hour|minute|\w*second)s$", r"\1", units.strip())
    return singular.replace("since", "from") or "1"
