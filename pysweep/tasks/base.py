"""The contract between the engine, which spreads and stores blocks, and what it computes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.schema.results import Result

#: Inputs by name, as arrays that broadcast to a block's shape: 0-d if fixed, of length one along
#: the dimensions they do not vary on. A `P` that is absent or NaN stands for "auto".
Points = Mapping[str, NDArray[np.float64]]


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
