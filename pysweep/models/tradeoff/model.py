"""A model file whose result at each point is a curve of plans."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

from pysweep.errors import InputError
from pysweep.model.base import TRADEOFF_ATTRIBUTE
from pysweep.model.results import Result, by_name
from pysweep.model.task import Points, Request, Solution, Task
from pysweep.models.declarations import ERROR_ESTIMATE
from pysweep.models.model import FileModel
from pysweep.models.tradeoff.goals import Traded
from pysweep.models.tradeoff.task import TradeOffTask
from pysweep.statuses import Advice, Status


class TradeOffModel(FileModel):
    """What `FileModel.traded` gives."""

    def __init__(self, model: FileModel, table: object) -> None:
        super().__init__(model.text, model.name, model.files)
        declared = self.declared
        self.base = model
        self.goals = goals = Traded.checked(table, declared)
        self.tradeoff = goals._asdict()
        self.weights = by_name(
            Result(
                declared.free_name("weight"),
                "1",
                f"w for which the plan minimises {goals.against} + w * {goals.result}",
            ),
            Result(
                declared.free_name("jump_weight"),
                "1",
                "w at which the best plan jumps over the stretch from this plan to the next",
            ),
        )
        curves = declared.controls | declared.states
        results = declared.outcomes | self.weights | by_name(ERROR_ESTIMATE) | curves
        self.results = {
            name: dataclasses.replace(result, dims=(declared.free_name("plan"), *result.dims))
            for name, result in results.items()
        }
        self.statuses = {
            **model.statuses,
            Status.not_converged: Advice(
                "An end of the curve, where one of the two results alone is least, was not found.",
                "Check that each has a least value, and give each control a min and a max.",
            ),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.base, self.tradeoff)

    @property
    def attributes(self) -> dict[str, str]:
        return self.base.attributes | {TRADEOFF_ATTRIBUTE: json.dumps(self.tradeoff)}

    def task(self, request: Request) -> Task:
        """The two results and the weights are stored whatever `variables` lists."""
        self.refuse_slow_redrawing()
        wanted = {*(request.variables or ()), *(name.lstrip("-") for name in self.goals[:2])}
        results = tuple(x for name, x in self.results.items() if name in {*wanted, *self.weights})
        return TradeOffTask(self.text, self.goals, request, results)

    def solve(self, point: Points, request: Request) -> Solution:
        raise InputError(
            "the plans of a trade-off cannot be solved one by one. To have their curves, give the "
            "trade-off many values of time."
        )
