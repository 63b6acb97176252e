"""The task of a robustness study: a few policies, each followed at every point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import POLICY, STATUS, TIME, Result
from pysweep.model.task import REPLAY, Points, Request
from pysweep.paper import theory
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.kernel.points import parameter_table
from pysweep.paper.outcomes import IMMUNITY_SLACK, OPTIMUM_STATUS, OUTCOMES, REGRETS
from pysweep.paper.parameters import INPUTS, PARAMETERS
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.task import OptimalTask
from pysweep.statuses import Status

#: Every result that a replay can store. All policies share the plan's horizon.
OFFERED: Final = {
    name: replace(result, dims=(POLICY.name, *result.dims))
    for name, result in (OUTCOMES | REGRETS | TRAJECTORIES).items()
    if name != "horizon_days"
} | {OPTIMUM_STATUS.name: OPTIMUM_STATUS}

_BLOCK_POINTS = (256, 2_048)
_BLOCKS_WANTED = 16
_BLOCK_BYTES = 32 * 2**20

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class ReplayTask:
    """Follows each policy in each world. Its fields are taken as already checked."""

    controls: Mapping[str, Control]
    #: What the controls were made from, as JSON values.
    origin: Mapping[str, Any]
    tolerance: float
    time: tuple[float, ...]
    #: The results to keep, out of `OFFERED`.
    variables: tuple[str, ...]

    @property
    def results(self) -> tuple[Result, ...]:
        """The results to keep."""
        return tuple(result for name, result in OFFERED.items() if name in self.variables)

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """The coordinates `policy` and, with trajectories, `time`."""
        names = np.array(list(self.controls), dtype=str)
        coordinates = {POLICY.name: xr.Variable(POLICY.name, names, POLICY.attributes)}
        if self._curves:
            coordinates[TIME.name] = xr.Variable(TIME.name, np.array(self.time), TIME.attributes)
        return coordinates

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points."""
        return {
            "task": REPLAY,
            **self.origin,
            "tolerance": self.tolerance,
            "time": list(self.time),
            "variables": [result.name for result in self.results],
        }

    def block_points(self, total_points: int) -> int:
        """Few enough points for a block to take seconds, and for its trajectories to fit."""
        fewest, most = _BLOCK_POINTS
        wanted = min(max(total_points // _BLOCKS_WANTED, fewest), most)
        values = len(self.controls) * len(self._curves) * len(self.time)
        return max(1, min(wanted, _BLOCK_BYTES // (8 * max(1, values))))

    def evaluate(self, points: Points, effort: int = 0) -> Arrays:
        """Replay one block. A point fails as a whole if any policy fails there."""
        runs = [
            simulate_points(
                control,
                points,
                tolerance=self.tolerance,
                time=self.time,
                curves=self._curves,
                effort=effort,
            )
            for control in self.controls.values()
        ]
        status = np.max([run[STATUS.name] for run in runs], axis=0)
        values = {name: np.stack([run[name] for run in runs], status.ndim) for name in runs[0]}
        if OPTIMUM_STATUS.name in self.variables:
            values |= _regrets(values, points, _optimum(points, self.tolerance))
        kept = {result.name: values[result.name] for result in self.results}
        for array in kept.values():
            array[status != Status.converged] = np.nan
        return kept | {STATUS.name: np.asarray(status)}

    @property
    def _curves(self) -> list[str]:
        return [name for name in TRAJECTORIES if name in self.variables]


def _optimum(points: Points, tolerance: float) -> Arrays:
    """The optimal plan of each world, once for all delays and levels of compliance."""
    worlds = {name: np.atleast_1d(points[name]) for name in points if name in INPUTS}
    task = OptimalTask(
        Request(tolerance, variables=("deaths", "intervention_cost", "P", "objective"))
    )
    solved = task.evaluate(worlds)
    # The replay itself converged, so --retry would not come back to these.
    failed = solved[STATUS.name] == Status.not_converged
    if failed.any():
        again = {name: np.broadcast_to(v, failed.shape)[failed] for name, v in worlds.items()}
        for name, values in task.evaluate(again, effort=1).items():
            solved[name][failed] = values
    shape = np.broadcast_shapes(*(points[name].shape for name in worlds))
    return {name: values.reshape(shape) for name, values in solved.items()}


def _regrets(outcomes: Arrays, points: Points, optimum: Arrays) -> Arrays:
    """Compare by the true world's own objective, which has no value short of herd immunity."""
    best = {name: values[..., np.newaxis] for name, values in optimum.items()}
    table = parameter_table(points)[..., np.newaxis, :]
    margin = outcomes["herd_immunity_margin"]
    margin = np.where(margin > -IMMUNITY_SLACK, np.maximum(margin, 0), np.nan)
    final_cost = theory.contact_cost(margin / table[..., list(PARAMETERS).index("epsilon")])
    objective = outcomes["intervention_cost"] + best["P"] * outcomes["deaths"] + final_cost
    return {
        "regret": objective - best["objective"],
        "excess_deaths": outcomes["deaths"] - best["deaths"],
        "excess_cost": outcomes["intervention_cost"] - best["intervention_cost"],
        OPTIMUM_STATUS.name: np.broadcast_to(optimum[STATUS.name], margin.shape[:-1]).astype(float),
    }
