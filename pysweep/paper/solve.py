"""The optimal plan for one point."""

from __future__ import annotations

import sys

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import NoSolutionError
from pysweep.model.results import STATUS, TIME
from pysweep.model.task import Points, Request, Solution
from pysweep.paper.kernel.optimal import COSTATE_TOLERANCE, curves_on_mesh, solve_points
from pysweep.paper.kernel.points import parameter_columns
from pysweep.paper.kernel.trace import trace_lines
from pysweep.paper.remedies import fitting_advice
from pysweep.paper.results import COSTATES, RESULTS
from pysweep.statuses import Status

_STEPS_PER_HALF_INTERVAL = 3
_MOST_WHOLE_DAYS = 20_000


def solve(point: Points, request: Request) -> Solution:
    """Solve with the usual effort and, if that fails, with more; then read the curves."""
    results = [RESULTS[name] for name in request.variables or ()]
    curves = [result.name for result in results if TIME.name in result.dims]
    tolerance = request.tolerance
    if not COSTATES.keys().isdisjoint(curves):
        tolerance = min(tolerance, COSTATE_TOLERANCE)
    for effort in (0, 1):
        solved = solve_points(
            point,
            tolerance=tolerance,
            derivatives=request.derivatives,
            effort=effort,
            keep_mesh=True,
            keep_trace=request.verbose,
        )
        status = Status(int(solved.values[STATUS.name]))
        if request.verbose:
            ending = f"{status.name} after {len(solved.trace)} iterations"
            print(*trace_lines(solved.trace), ending, sep="\n", file=sys.stderr)
        if status is not Status.not_converged:
            break
    if status is not Status.converged:
        columns = {name: np.ravel(value) for name, value in parameter_columns(point).items()}
        raise NoSolutionError(status, fitting_advice(status, columns))
    mesh = solved.single_mesh()
    coordinates = request.coordinates(results)
    if not curves:
        return Solution(solved.values, coordinates)

    times = np.array(request.time)
    if not times.size:
        times = _round_times(mesh[:, 0], float(solved.values["horizon_days"]))
    coordinates[TIME.name] = xr.Variable(TIME.name, times, TIME.attributes, fastpath=True)
    sampled = curves_on_mesh(point, float(solved.values["P"]), mesh, times, curves)
    return Solution(solved.values | sampled, coordinates)


def _round_times(mesh_times: NDArray[np.float64], horizon: float) -> NDArray[np.float64]:
    """Times that follow the mesh, rounded to binary fractions of a day for the sake of `.sel`."""
    steps = np.diff(mesh_times) / _STEPS_PER_HALF_INTERVAL
    unit = np.exp2(np.floor(np.log2(steps)))[:, None]
    fine = mesh_times[:-1, None] + steps[:, None] * np.arange(_STEPS_PER_HALF_INTERVAL)
    days = np.arange(min(horizon, _MOST_WHOLE_DAYS))
    # A stable sort merges two ascending runs without sorting either.
    times = np.sort(np.append(np.round(fine / unit) * unit, days), kind="stable")
    times = times[np.append(True, times[1:] > times[:-1])]
    return np.append(times[times < horizon - 1e-3 * min(steps[-1], 1)], horizon)
