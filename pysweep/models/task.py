"""The task of a sweep over a model file: the optimal plan at each point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.kernel.direct import Cause
from pysweep.model.results import STATUS, Result, by_name
from pysweep.model.task import Points, Request
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import ERROR_ESTIMATE, RIVAL_OBJECTIVE, Declarations
from pysweep.models.differences import Differences
from pysweep.models.plans import without_dust
from pysweep.models.ranges import PointList, within_ranges
from pysweep.models.solving import Solved, bytes_per_point, solve_points
from pysweep.statuses import Status

# Each block has cold starts of its own, which many points must repay.
_SMALLEST_BLOCK = 128
_LARGEST_BLOCK = 2_560
_BLOCKS_WANTED = 4
_SEARCH_BYTES = 160 * 2**20
_CURVE_BYTES = 16 * 2**20


def optimal_results(declared: Declarations) -> dict[str, Result]:
    """All that a sweep can store beside `status`."""
    accuracy = by_name(ERROR_ESTIMATE, RIVAL_OBJECTIVE)
    return declared.outcomes | accuracy | declared.controls | declared.states | declared.derivatives


@dataclass(frozen=True)
class DirectTask:
    """Solves each point of the model whose text it holds."""

    text: str
    request: Request

    @property
    def results(self) -> tuple[Result, ...]:
        """The results to keep."""
        known = optimal_results(declarations_of(self.text))
        return tuple(known[name] for name in self.request.variables or ())

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The coordinates of the groups, `time` and `wrt`, where a result has them."""
        return declarations_of(self.text).coordinates(self.results, self.request)

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points and the model."""
        request = self.request
        listed = {key: list(getattr(request, key)) for key in ("time", "derivatives", "variables")}
        return {"task": "optimal", "tolerance": request.tolerance, **listed}

    def block_points(self, total_points: int) -> int:
        """Enough points to repay the cold starts, but few enough to share out and to hold."""
        compiled = transcription_of(self.text).compiled
        wanted = max(math.ceil(total_points / _BLOCKS_WANTED), _SMALLEST_BLOCK)
        searched = _SEARCH_BYTES // bytes_per_point(compiled)
        sampled = _CURVE_BYTES // (8 * compiled.n_curves * (1 + len(self.request.time)))
        return max(1, min(wanted, _LARGEST_BLOCK, searched, sampled))

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Solve the points of one block whose parameters are within range."""
        declared = declarations_of(self.text)
        listed = PointList.of(points, declared.parameters)
        is_within = np.broadcast_to(within_ranges(declared.problem, listed.at()), listed.size)
        block = self.blank(listed.size)
        if is_within.any():
            _, found = self.solve(listed.at(is_within), effort)
            for name, values in block.items():
                values[is_within] = found[name]
        return {name: x.reshape(listed.shape + x.shape[1:]) for name, x in block.items()}

    def blank(self, count: int) -> dict[str, NDArray[Any]]:
        """The results of so many points whose parameters are out of range."""
        sizes = {dim: coordinate.size for dim, coordinate in self.coordinates.items()}
        block = {
            result.name: np.full((count, *(sizes[dim] for dim in result.dims)), np.nan)
            for result in self.results
        }
        return {**block, STATUS.name: np.full(count, Status.invalid_combination, np.int8)}

    def solve(
        self, values: Points, effort: int, **options: Any
    ) -> tuple[Solved, dict[str, NDArray[Any]]]:
        """What the solver found, and from that each result with the points along its first axis."""
        request, transcription = self.request, transcription_of(self.text)
        differences = Differences.around(transcription, values, request.derivatives)
        solved = solve_points(
            transcription,
            values,
            tolerance=request.tolerance,
            effort=effort,
            time=request.time,
            nearby=differences.variants,
            **options,
        )
        return solved, self.results_of(values, solved, differences.quotients(solved.nearby_values))

    def results_of(
        self, values: Points, solved: Solved, derivatives: NDArray[np.float64] | None = None
    ) -> dict[str, NDArray[Any]]:
        """Each result by name, with the points along its first axis."""
        declared = declarations_of(self.text)
        curves = without_dust(declared.problem, values, np.array(self.request.time), solved.curves)
        found = {
            **declared.split(declared.outcomes, solved.values),
            **declared.split(declared.states | declared.controls, curves),
            **({} if derivatives is None else declared.split(declared.derivatives, derivatives)),
            ERROR_ESTIMATE.name: solved.error_estimate,
            RIVAL_OBJECTIVE.name: solved.rival_objective,
        }
        status = np.select(
            [~solved.is_valid, solved.cause == Cause.none, solved.cause == Cause.infeasible],
            [Status.invalid_combination, Status.converged, Status.infeasible],
            Status.not_converged,
        )
        for each in found.values():
            each[status != Status.converged] = np.nan
        return found | {STATUS.name: status.astype(np.int8)}
