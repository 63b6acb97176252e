"""The task of an ordinary sweep: the optimal plan at each point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.kernel.optimal import DEFAULT_TOLERANCE, solve_points
from pysweep.schema.results import (
    COSTATES,
    DERIVATIVES,
    PHASES,
    SUMMARIES,
    TIME,
    TRAJECTORIES,
    Result,
)
from pysweep.tasks.base import Points

TOLERANCE_RANGE = (1e-9, 1e-3)

# A block starts cold, which costs as much as a hundred points on a dense grid.
_SMALLEST_BLOCK = 2_560
_LARGEST_BLOCK = 16_384
_BLOCKS_WANTED = 16
_BLOCK_BYTES = 16 * 2**20


@dataclass(frozen=True)
class OptimalTask:
    """Solves each point. Its fields are taken as already checked."""

    tolerance: float = DEFAULT_TOLERANCE
    time: tuple[float, ...] = ()
    derivatives: tuple[str, ...] = ()
    #: The results to keep, out of `offered`; None keeps all but the co-states.
    variables: tuple[str, ...] | None = None
    #: False where every point gives P, which is then a coordinate and not a result.
    solves_for_P: bool = True

    @property
    def offered(self) -> dict[str, Result]:
        """Every result that these settings can give."""
        offered = SUMMARIES | PHASES
        if self.time:
            offered |= TRAJECTORIES | COSTATES
        if self.derivatives:
            offered |= DERIVATIVES
        if not self.solves_for_P:
            del offered["P"]
        return offered

    @property
    def results(self) -> tuple[Result, ...]:
        """The results to keep."""
        offered = self.offered
        kept = offered.keys() - COSTATES.keys() if self.variables is None else self.variables
        return tuple(result for name, result in offered.items() if name in kept)

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The coordinates `time` and `wrt`, where a result has them."""
        coordinates = {
            "time": xr.Variable("time", np.array(self.time, dtype=float), TIME.attributes),
            "wrt": xr.Variable(
                "wrt",
                np.array(self.derivatives, dtype=str),
                {"units": "1", "long_name": "parameter that is varied"},
            ),
        }
        used = {dim for result in self.results for dim in result.dims}
        return {dim: values for dim, values in coordinates.items() if dim in used}

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points."""
        return {
            "task": "optimal",
            "tolerance": self.tolerance,
            "time": list(self.time),
            "derivatives": list(self.derivatives),
            "variables": [result.name for result in self.results],
        }

    def block_points(self, total_points: int) -> int:
        """Enough points to repay the cold start, but few enough to share out and to hold."""
        wanted = min(max(total_points // _BLOCKS_WANTED, _SMALLEST_BLOCK), _LARGEST_BLOCK)
        curves = sum("time" in result.dims for result in self.results)
        return max(1, min(wanted, _BLOCK_BYTES // (8 * max(1, curves * len(self.time)))))

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Solve one block."""
        names = [result.name for result in self.results]
        solved = solve_points(
            points,
            tolerance=self.tolerance,
            time=self.time,
            curves=[result.name for result in self.results if "time" in result.dims],
            derivatives=self.derivatives,
            effort=effort,
        )
        return {name: solved.values[name] for name in [*names, "status"]}
