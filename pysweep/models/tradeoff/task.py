"""The task of a trade-off: at each point, a curve of plans."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import STATUS, Result
from pysweep.model.task import Points, Request
from pysweep.models.compiling import declarations_of
from pysweep.models.ranges import PointList
from pysweep.models.task import DirectTask, optimal_results
from pysweep.models.tradeoff.front import Goal, Optimum, Step, trace
from pysweep.models.tradeoff.goals import Traded, goal_names, stored_as, weighted_text
from pysweep.statuses import Status


@dataclass(frozen=True)
class TradeOffTask:
    """Traces the curve of each point, by solving models whose parameters include a `Goal`."""

    text: str
    traded: Traded
    request: Request
    results: tuple[Result, ...]

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The number of each plan, and the coordinates of its results."""
        dim, numbers = self.results[0].dims[0], np.arange(self.traded.plans, dtype=np.int32)
        attributes = {"units": "1", "long_name": "plan on the curve"}
        others = declarations_of(self.text).coordinates(self.results, self.request)
        return {dim: xr.Variable(dim, numbers, attributes), **others}

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points and the model."""
        return {**DirectTask(self.text, self.request).settings, **self.traded._asdict()}

    def block_points(self, total_points: int) -> int:
        """A curve takes seconds."""
        return 1

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """A goal that runs out of work is tried harder at once."""
        declared = declarations_of(self.text)
        listed = PointList.of(points, declared.parameters)
        sizes = {dim: coordinate.size for dim, coordinate in self.coordinates.items()}
        block: dict[str, NDArray[Any]] = {
            result.name: np.full((listed.size, *(sizes[dim] for dim in result.dims)), np.nan)
            for result in self.results
        }
        statuses = np.empty(listed.size, np.int8)
        for index in range(listed.size):
            steps, statuses[index] = self._curve(listed.at(index))
            for number, step in enumerate(steps):
                weights = {declared.free_name(key): getattr(step, key) for key in Step._fields[1:]}
                found = step.optimum.results | weights
                for name, values in block.items():
                    values[index, number] = found[stored_as(declared, name)]
        block[STATUS.name] = statuses
        return {name: x.reshape(listed.shape + x.shape[1:]) for name, x in block.items()}

    def _curve(self, point: Points) -> tuple[list[Step], Status]:
        declared, failures = declarations_of(self.text), list[Status]()
        names = [x.name for x in self.results if x.name in optimal_results(declared)]
        variables = tuple(stored_as(declared, name) for name in names)
        request = dataclasses.replace(self.request, variables=variables)

        def solve(goals: Sequence[Goal], effort: int = 0) -> list[Optimum | None]:
            columns = zip(goal_names(declared), np.array(goals, float).T, strict=True)
            values = {name: column for name, column in columns if np.isfinite(column).all()}
            task = DirectTask(weighted_text(self.text, self.traded, goals[0]), request)
            block = task.evaluate({**point, **values}, effort)
            optima: list[Optimum | None] = []
            for number, goal in enumerate(goals):
                found = {name: each[number] for name, each in block.items()}
                if found[STATUS.name] == Status.converged:
                    y, x = (self._cost(name, found) for name in self.traded[:2])
                    optima.append(Optimum(goal, x, y, found) if np.isfinite(x + y) else None)
                elif found[STATUS.name] == Status.not_converged and not effort:
                    optima += solve([goal], effort=1)
                else:
                    failures.append(Status(found[STATUS.name]))
                    optima.append(None)
            return optima

        steps = trace(solve, self.traded.plans, request.tolerance)
        return steps, Status.converged if steps else min(failures, default=Status.not_converged)

    def _cost(self, name: str, found: dict[str, Any]) -> float:
        value = float(found[stored_as(declarations_of(self.text), name.lstrip("-"))])
        return -value if name.startswith("-") else value
