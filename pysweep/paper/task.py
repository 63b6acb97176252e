"""The task of an ordinary sweep: the optimal plan at each point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import STATUS, TIME, Result
from pysweep.model.task import Points, Request
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.results import RESULTS

# A block starts cold, which costs as much as a hundred points on a dense grid.
_SMALLEST_BLOCK = 2_560
_LARGEST_BLOCK = 16_384
_BLOCKS_WANTED = 16
_BLOCK_BYTES = 16 * 2**20


@dataclass(frozen=True)
class OptimalTask:
    """Solves each point."""

    request: Request

    @property
    def results(self) -> tuple[Result, ...]:
        """The results to keep."""
        return tuple(RESULTS[name] for name in self.request.variables or ())

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The coordinates `time` and `wrt`, where a result has them."""
        return self.request.coordinates(self.results)

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points."""
        return {
            "task": "optimal",
            "tolerance": self.request.tolerance,
            "time": list(self.request.time),
            "derivatives": list(self.request.derivatives),
            "variables": [result.name for result in self.results],
        }

    def block_points(self, total_points: int) -> int:
        """Enough points to repay the cold start, but few enough to share out and to hold."""
        wanted = min(max(total_points // _BLOCKS_WANTED, _SMALLEST_BLOCK), _LARGEST_BLOCK)
        curves = sum(TIME.name in result.dims for result in self.results)
        return max(1, min(wanted, _BLOCK_BYTES // (8 * max(1, curves * len(self.request.time)))))

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Solve one block."""
        names = [result.name for result in self.results]
        solved = solve_points(
            points,
            tolerance=self.request.tolerance,
            time=self.request.time,
            curves=[result.name for result in self.results if TIME.name in result.dims],
            derivatives=self.request.derivatives,
            effort=effort,
        )
        return {name: solved.values[name] for name in [*names, STATUS.name]}
