"""The contract between a model and everything that checks, runs, stores or shows its results."""

from __future__ import annotations

import abc
import dataclasses
import functools
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from pysweep.errors import InputError
from pysweep.model.elsewhere import pointer_to_shipped
from pysweep.model.parameters import FILE_NAMES, Parameter
from pysweep.model.results import STATUS, Result
from pysweep.statuses import Advice, Status

if TYPE_CHECKING:
    import xarray as xr

    from pysweep.model.task import Points, Replay, Request, Solution, Task

#: The global attribute of a result that holds `Model.text`.
MODEL_ATTRIBUTE: Final = "pysweep_model"
#: Those that hold `Model.ranges` and `Model.tradeoff`, as JSON.
WITHIN_ATTRIBUTE: Final = "pysweep_within"
TRADEOFF_ATTRIBUTE: Final = "pysweep_tradeoff"


class Model(abc.ABC):
    """An optimal control problem: what goes in, what comes out, and how that is computed."""

    name: str
    #: The whole model, which each result carries and from which it is rebuilt. A changed text is
    #: a changed study. Only the default model has none.
    text: str = ""
    #: What the model is about, where it says so.
    title: str = ""
    #: The files that it was read from, which no output may replace.
    files: tuple[Path, ...] = ()
    #: What to cite for it.
    reference: str = ""
    #: Every name that a study may fix or sweep. Letter case counts.
    parameters: Mapping[str, Parameter]
    #: The default and the range of the option `tolerance`.
    tolerance: Parameter
    #: All that a sweep can store beside `status`, the most important first. Those along `time`
    #: are the curves, and those along `wrt` the derivatives.
    results: Mapping[str, Result]
    #: The results that are accurate to the tolerance.
    summaries: Collection[str]
    #: The curves that are stored only on request.
    costates: Collection[str] = ()
    #: The statuses that its points can end with, `converged` and `pending` among them.
    statuses: Mapping[Status, Advice]
    #: The axes along which a solution moves least, the cheapest first. Blocks keep them whole.
    cheap_axes: tuple[str, ...] = ()
    #: The two axes over which results are most often mapped. Chunks keep them whole.
    map_axes: tuple[str, ...] = ()
    #: The lowest and highest value of each parameter, if the model was made by `within`.
    ranges: Mapping[str, list[float]] = {}
    #: The checked `[tradeoff]` table, if the model was made by `traded`.
    tradeoff: Mapping[str, Any] = {}
    #: Whether it was rebuilt from a result. A `task` then serves only to draw that result.
    is_rebuilt: bool = False

    @abc.abstractmethod
    def task(self, request: Request) -> Task:
        """What a sweep computes at each point: the optimal plan."""

    @abc.abstractmethod
    def solve(self, point: Points, request: Request) -> Solution:
        """The optimal plan of one point, at times of its own choice if `request` has none.

        Raises NoSolutionError if there is none.
        """

    @abc.abstractmethod
    def simulate(
        self, policy: Any, parameters: Mapping[str, object], request: Request, horizon: object
    ) -> xr.Dataset:
        """Follow `policy` in the worlds that differ from its own by `parameters`.

        Of `policy`, `parameters` and `horizon`, only the parameters' names have been checked.
        """

    @abc.abstractmethod
    def replay(self, plan: object, options: Mapping[str, object], request: Request) -> Replay:
        """Set up the replay of a plan or policy. `options` are a `[replay]` table, unchecked."""

    def within(self, ranges: object) -> Model:
        """The model whose plans keep the constraints for all parameters within `ranges`."""
        raise InputError(
            "within needs a model with hard limits, and the paper's has only a price on overflow. "
            'The shipped model "icu" is the same epidemic with a hard ICU limit: give model="icu", '
            "or --model icu."
        )

    def traded(self, table: object) -> Model:
        """The model whose result at each point is the curve that a `[tradeoff]` table asks for."""
        raise InputError(
            'a trade-off needs a model file, such as the shipped "icu", which is the paper\'s '
            'epidemic, or "vaccine": give model="icu". For the paper\'s own goal, sweep P.'
        )

    def refuse_lacking(self, names: Iterable[object]) -> None:
        """Point to a shipped model, if this is the default one and that has one of `names`."""
        for name in () if self.text else names:
            if name not in self.world_parameters and (pointer := pointer_to_shipped(name)):
                raise InputError(f"the model {self.name!r} has no parameter {name!r}. {pointer}")

    def check_points(self, points: Mapping[str, Any]) -> None:  # noqa: B027
        """Refuse, or warn of, parameters by name that are to be solved and do not go together."""

    @abc.abstractmethod
    def starter_study(self) -> str:
        """The study file that `pysweep init` writes."""

    def main_results(self, stored: Collection[str]) -> list[str]:
        """Those of the `stored` results that an analysis covers unless told otherwise."""
        return [name for name in self.summaries if name in stored]

    def advice(self, status: Status, dataset: xr.Dataset) -> Advice:
        """What to tell about the points of a result that ended with `status`."""
        if status is Status.invalid_combination and (ranges := self._broken_ranges(dataset)):
            return Advice(
                "Rows of the table have an empty cell or a value out of range.",
                f"Correct them: {'; '.join(ranges)}. At any other point with this status, the "
                "values contradict each other.",
            )
        return self.advice_on_solved(status, dataset)

    def advice_on_solved(self, status: Status, dataset: xr.Dataset) -> Advice:
        """`advice`, where it was the solver that gave the points their `status`."""
        return self.statuses[status]

    def _broken_ranges(self, dataset: xr.Dataset) -> list[str]:
        """The range of each parameter that lies outside it, as only a flagged row can."""
        ranges = []
        for name, parameter in self.coordinate_parameters.items():
            if name in dataset.coords and dataset[name].dtype.kind == "f":
                values = dataset[name]
                is_auto = values.isnull() & parameter.may_be_auto
                if not (parameter.is_in_range(values) | is_auto).all():
                    ranges.append(f"{parameter.name} must be a number {parameter.range_text}")
        return ranges

    def notices(self, dataset: xr.Dataset) -> list[str]:
        """The warnings that a plan or a finished run calls for, beside its statuses."""
        return []

    @property
    def world_parameters(self) -> Mapping[str, Parameter]:
        """`parameters`, and any more that describe a world in which a policy is followed."""
        return self.parameters

    @property
    def attributes(self) -> dict[str, str]:
        """The global attributes by which a result names its model."""
        return {MODEL_ATTRIBUTE: self.text} if self.text else {}

    @functools.cached_property
    def status(self) -> Result:
        """The result `status`, with this model's flags."""
        return dataclasses.replace(STATUS, flags=tuple(sorted(self.statuses)))

    @functools.cached_property
    def coordinate_parameters(self) -> dict[str, Parameter]:
        """The parameter behind each name that a result may give to its coordinate."""
        known = self.world_parameters.values()
        return {name: each for each in known for name in (each.stored_name, each.given_name)}

    @functools.cached_property
    def reserved_names(self) -> frozenset[str]:
        """The names that no label or dimension of scattered points may take."""
        described: list[Result | Parameter] = [*self.results.values(), *self.parameters.values()]
        return frozenset(
            {*self.results, *FILE_NAMES - {"sample"}}
            | {dim for each in described for dim in each.dims}
            | {parameter.given_name for parameter in self.parameters.values()}
        )
