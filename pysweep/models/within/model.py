"""A model file whose plans must keep the constraints in a whole box of parameters."""

from __future__ import annotations

import dataclasses
import json
import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from pysweep.model.base import WITHIN_ATTRIBUTE
from pysweep.model.results import WRT
from pysweep.model.task import Points, Request, Solution, Task
from pysweep.models.model import FileModel
from pysweep.models.single import with_curves
from pysweep.models.within.box import Box
from pysweep.models.within.task import WithinTask, safety_results
from pysweep.statuses import Advice, Status

_log = logging.getLogger(__name__)


class WithinModel(FileModel):
    """What `FileModel.within` gives. It has no derivatives, as the worst worlds would move."""

    def __init__(self, model: FileModel, within: object) -> None:
        super().__init__(model.text, model.name, model.files)
        self.box = Box.checked(within, self.parameters)
        self.ranges = self.box.table
        self.box.refuse_moving_plan(self.declared.problem, given=self.parameters)
        results = {name: x for name, x in self.results.items() if WRT.name not in x.dims}
        self.results = results | safety_results(self.declared, self.box)
        self.statuses = {
            **self.statuses,
            Status.infeasible: Advice(
                "No plan was found that meets the constraints in all the worlds in within.",
                Status.infeasible.remedy,
            ),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (FileModel(self.text, self.name, self.files), self.ranges)

    @property
    def attributes(self) -> dict[str, str]:
        return super().attributes | {WITHIN_ATTRIBUTE: json.dumps(self.ranges)}

    def check_points(self, points: Mapping[str, Any]) -> None:
        self.box.refuse_moving_plan(self.declared.problem, given=points)
        for name, low, high in zip(*self.box, strict=True):
            values = np.ravel(points.get(name, ()))
            for value in values[(values < low) | (values > high)][:1]:
                _log.warning(
                    "%s = %g is not within %g to %g. The objective is that of this value, and the "
                    "constraints are kept at it too. Give %s if you mean another.",
                    *(name, value, low, high, name),
                )

    def task(self, request: Request) -> Task:
        self.refuse_slow_redrawing()
        return WithinTask(self.text, request, self.box)

    def solve(self, point: Points, request: Request) -> Solution:
        task = WithinTask(self.text, request, self.box)
        plan, found = task.plan_of(point)
        worlds = found[self.declared.free_name(f"binding_{self.box.names[0]}")].size
        return with_curves(dataclasses.replace(task, worlds=worlds), point, plan, found)
