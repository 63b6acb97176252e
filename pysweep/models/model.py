"""A model file as a `Model`."""

from __future__ import annotations

import functools
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Final

import xarray as xr

from pysweep.errors import InputError
from pysweep.model.base import Model
from pysweep.model.parameters import Parameter
from pysweep.model.task import Points, Replay, Request, Solution, Task
from pysweep.models.compiling import declarations_of
from pysweep.models.diagnosis import STATUSES
from pysweep.models.reading import read_problem_and_files
from pysweep.models.replay.task import set_up_replay
from pysweep.models.runs import Names
from pysweep.models.simulate import simulate
from pysweep.models.single import solve
from pysweep.models.starter import starter_text
from pysweep.models.task import DirectTask, optimal_results

TOLERANCE: Final = Parameter("tolerance", 1e-4, "1", "relative accuracy", 1e-8, 1e-2, "[]")


class FileModel(Model):
    """The problem in a model file, which the direct solver solves."""

    tolerance = TOLERANCE
    statuses = STATUSES

    def __init__(self, text: str, name: str = "model.toml", files: tuple[Path, ...] = ()) -> None:
        self.text, self.name, self.files = text, name, files
        self.declared = declarations_of(text)
        self.title = self.declared.problem.title
        self.parameters = self.declared.parameters
        self.results = optimal_results(self.declared)
        self.summaries = tuple(self.declared.outcomes)

    @classmethod
    def read(cls, source: str | os.PathLike[str] | Mapping[str, Any], folder: Path) -> FileModel:
        """The model of a shipped name, of a path that counts from `folder`, or of a dict."""
        problem, files = read_problem_and_files(source, folder)
        if isinstance(source, Mapping):
            return cls(problem.text, files=files)
        return cls(problem.text, os.fspath(source), files)

    def __repr__(self) -> str:
        return f"<pysweep model {self.name!r} with the parameters {', '.join(self.parameters)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.name, self.files)

    @functools.cached_property
    def world_parameters(self) -> Mapping[str, Parameter]:
        delay = Names.of(self.declared).delay
        return {**self.parameters, **self.declared.constant_controls, delay.name: delay}

    def task(self, request: Request) -> Task:
        return DirectTask(self.text, request)

    def solve(self, point: Points, request: Request) -> Solution:
        return solve(self.text, point, request)

    def simulate(
        self, policy: Any, parameters: Mapping[str, object], request: Request, horizon: object
    ) -> xr.Dataset:
        return simulate(self, policy, parameters, request, horizon)

    def replay(self, plan: object, options: Mapping[str, object], request: Request) -> Replay:
        return set_up_replay(self, plan, options, request)

    def within(self, ranges: object) -> Model:
        from pysweep.models.within.model import WithinModel

        self._refuse_both()
        return WithinModel(self, ranges)

    def traded(self, table: object) -> Model:
        from pysweep.models.tradeoff.model import TradeOffModel

        self._refuse_both()
        return TradeOffModel(self, table)

    def refuse_slow_redrawing(self) -> None:
        """For a model whose points take far longer than drawing them should."""
        if self.is_rebuilt:
            raise InputError("each point takes many solves. Give the study a time, to store them.")

    def _refuse_both(self) -> None:
        if self.ranges or self.tradeoff:
            raise InputError(
                "a model takes one within or one trade-off, not both. For the curve of plans that "
                "hold within ranges, sweep a weight in the model's objective."
            )

    def main_results(self, stored: Collection[str]) -> list[str]:
        return [name for name in super().main_results(stored) if not self.results[name].dims]

    def starter_study(self) -> str:
        return starter_text(self.declared, self.name)
