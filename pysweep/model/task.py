"""The contract between the engine, which spreads and stores blocks, and what it computes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Final, NamedTuple, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import TIME, WRT, Result

#: Inputs by name, as arrays that broadcast to a block's shape: 0-d if fixed, of length one along
#: the dimensions they do not vary on. A vector's or matrix's own dimensions come after those.
#: A parameter that is absent or NaN is left to the solver.
Points = Mapping[str, NDArray[np.float64]]

#: What the settings of every replay give as their `task`.
REPLAY: Final = "replay"
#: In the `encoding` of a plan that a study file has solved, and that so follows from the study.
SOLVED_FOR_STUDY: Final = "solved_for_study"


@dataclass(frozen=True)
class Request:
    """What a call or a study asks of a model beside the points, already checked."""

    tolerance: float
    time: tuple[float, ...] = ()
    derivatives: tuple[str, ...] = ()
    #: The results to give beside `status`. For optimal plans these are all of them, in the model's
    #: order. For a replay they are as the user listed them, or None for the usual ones.
    variables: tuple[str, ...] | None = None
    #: Whether `Model.solve` is to print a line for each iteration to standard error.
    verbose: bool = False

    def coordinates(self, results: Iterable[Result]) -> dict[str, xr.Variable]:
        """The coordinates `time` and `wrt`, where one of `results` has them."""
        used = {dim for result in results for dim in result.dims}
        axes = ((TIME, self.time, float), (WRT, self.derivatives, str))
        return {
            dim.name: xr.Variable(dim.name, np.array(values, kind), dim.attributes, fastpath=True)
            for dim, values, kind in axes
            if dim.name in used
        }


class Solution(NamedTuple):
    """One point's results by name, and the coordinates of their dimensions."""

    values: Mapping[str, NDArray[Any]]
    coordinates: Mapping[str, xr.Variable]


class Replay(NamedTuple):
    """A replay but for its worlds."""

    task: Task
    #: The parameters that the plan was made for, which a world keeps unless it states others.
    planned: Mapping[str, Any]
    #: The `[replay]` table that gives it again, but for the plan.
    table: Mapping[str, Any]
    #: Refuses, or warns of, worlds that do not suit the policies.
    check_worlds: Callable[[Points], None]


class Task(Protocol):
    """A computation over blocks of points. It is small and picklable, as workers get a copy."""

    @property
    def results(self) -> tuple[Result, ...]:
        """The float64 variables that `evaluate` returns beside `status`."""

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The coordinates of the dimensions that results add, such as `time`."""

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points, as JSON values; `task` names the kind."""

    def block_points(self, total_points: int) -> int:
        """How many points a block should hold at most. It depends on nothing but the study."""

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Compute one block; equal arguments give equal bits. `effort` 1 tries harder than 0.

        Each array has the block's shape, then the result's own dimensions; `status` is int8.
        """
