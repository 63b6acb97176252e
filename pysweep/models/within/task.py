"""The task of a sweep with `within`, and the results that it adds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import NoSolutionError
from pysweep.model.parameters import Group
from pysweep.model.results import STATUS, Result, by_name
from pysweep.model.task import Points
from pysweep.models import diagnosis
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import OBJECTIVE, Declarations
from pysweep.models.ranges import PointList
from pysweep.models.solving import Plan
from pysweep.models.task import DirectTask, optimal_results
from pysweep.models.within.box import Box
from pysweep.models.within.search import MOST_WORLDS, Search
from pysweep.study.groups import group_coordinate

_WORLD = "binding_world"


def safety_results(declared: Declarations, box: Box) -> dict[str, Result]:
    """In the order in which `WithinTask.plan_of` gives their values."""
    free = declared.free_name
    world, passed = free(_WORLD), "most by which a constraint is passed"
    results = [
        Result(free("informed_objective"), "1", "objective of the plan for the own world alone"),
        Result(free("price_of_safety"), "1", "objective less informed_objective"),
        Result(free("worst_violation"), "1", f"{passed} within the ranges, relative to its limit"),
        *(
            Result(
                free(f"binding_{name}"),
                declared.parameters[name].units,
                f"{name} in a world that binds",
                (world,),
            )
            for name in box.names
        ),
    ]
    if declared.problem.constraints:
        dims = (world, free("constraint"))
        results.append(Result(free("violation_in_world"), "1", f"{passed} there", dims))
    return by_name(*results)


@dataclass(frozen=True)
class WithinTask(DirectTask):
    """Solves each point by itself, for all the worlds in the box."""

    box: Box
    #: The length of the dimension of the worlds that bind. NaN fills it up.
    worlds: int = MOST_WORLDS

    @property
    def results(self) -> tuple[Result, ...]:
        """The results to keep."""
        declared = declarations_of(self.text)
        known = optimal_results(declared) | safety_results(declared, self.box)
        return tuple(known[name] for name in self.request.variables or ())

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """With those of the worlds and the constraints, where a result has them."""
        declared = declarations_of(self.text)
        world, constraint = declared.free_name(_WORLD), declared.free_name("constraint")
        labels = tuple(each.label for each in declared.problem.constraints)
        numbers = np.arange(1, self.worlds + 1, dtype=np.int32)
        own = {
            world: xr.Variable(world, numbers, {"units": "1", "long_name": "world that binds"}),
            constraint: group_coordinate(Group(constraint, labels)),
        }
        used = {dim for result in self.results for dim in result.dims}
        return super().coordinates | {dim: own[dim] for dim in own if dim in used}

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points and the model."""
        return {**super().settings, "within": self.box.table}

    def block_points(self, total_points: int) -> int:
        """A point takes seconds, and gains nothing from its neighbours."""
        return 1

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Every search already tries harder where it has to."""
        listed = PointList.of(points, declarations_of(self.text).parameters)
        block = self.blank(listed.size)
        for index in range(listed.size):
            try:
                _, found = self.plan_of(listed.at(index))
            except NoSolutionError as error:
                block[STATUS.name][index] = error.status
                continue
            for name, values in block.items():
                values[index:][tuple(map(slice, found[name].shape))] = found[name]
        return {name: x.reshape(listed.shape + x.shape[1:]) for name, x in block.items()}

    def plan_of(self, point: Points) -> tuple[Plan, dict[str, NDArray[Any]]]:
        """The plan and each result, with as many worlds as bind. Raises `NoSolutionError`."""
        diagnosis.refuse_invalid(transcription_of(self.text), point)
        safe = Search(self.text, self.box, point, self.request).run()
        found = self.results_of(point, safe.solved)
        added = (
            safe.informed_objective,
            found[OBJECTIVE.name].item() - safe.informed_objective,
            safe.worst_violation if np.isfinite(safe.worst_violation) else np.nan,
            *self.box.values(safe.worlds).values(),
            safe.violations,
        )
        names = safety_results(declarations_of(self.text), self.box)
        return safe.plan, found | {n: np.array([x]) for n, x in zip(names, added, strict=False)}
