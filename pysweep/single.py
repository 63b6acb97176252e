"""The optimal plan for one point."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError, PysweepError
from pysweep.kernel.extension import extension
from pysweep.kernel.optimal import (
    COSTATE_TOLERANCE,
    DEFAULT_TOLERANCE,
    curves_on_mesh,
    solve_points,
)
from pysweep.schema.results import COSTATES, STATUS, TIME, TRAJECTORIES, status_attributes
from pysweep.schema.statuses import Status
from pysweep.study import checks
from pysweep.study.build import input_variables
from pysweep.tasks.optimal import OptimalTask

_STEPS_PER_HALF_INTERVAL = 3
_MOST_WHOLE_DAYS = 20_000

# Loading the kernel takes longer than a plan. If it fails here, `solve` says why.
with contextlib.suppress(PysweepError):
    extension(one_point=True)


def solve(
    *,
    time: object = None,
    tolerance: float = DEFAULT_TOLERANCE,
    derivatives: Sequence[str] = (),
    costates: bool = False,
    **parameters: object,
) -> xr.Dataset:
    """Find the optimal plan for one set of parameters; those not given take their defaults.

    Args:
        time: The days at which to give the trajectories. By default these are all whole days up
            to the horizon, and more where the plan changes fast.
        tolerance: The relative error allowed in deaths, cost and ICU peak.
        derivatives: Parameters by which to differentiate the main results.
        costates: Whether to add the paper's co-states, as `costate_susceptible` and so on.
            They are NaN where the infected are under 1e-7 of their peak.

    Raises:
        InputError: If a name or a value cannot be used.
        NoSolutionError: If the point has no solution; its `status` says why.
    """
    inputs, _, dims = input_variables(parameters)
    if dims:
        raise InputError(
            f"solve takes one value for each parameter, but there are several along {dims[0]!r}. "
            "Use sweep for more than one point."
        )
    task = OptimalTask(
        tolerance=checks.check_tolerance(tolerance),
        derivatives=checks.check_derivatives(derivatives, inputs),
        solves_for_P="P" not in inputs,
    )
    times = np.array(checks.check_time(time))
    point = {name: variable.values for name, variable in inputs.items()}

    for effort in (0, 1):
        solved = solve_points(
            point,
            tolerance=min(task.tolerance, COSTATE_TOLERANCE) if costates else task.tolerance,
            derivatives=task.derivatives,
            effort=effort,
            keep_mesh=True,
        )
        if int(solved.values[STATUS.name]) != Status.not_converged:
            break

    mesh = solved.single_mesh()
    if not times.size:
        times = _round_times(mesh[:, 0], float(solved.values["horizon_days"]))
    curves = TRAJECTORIES | COSTATES if costates else TRAJECTORIES
    results = (*task.results, *curves.values())
    point["P"] = solved.values["P"]
    values = solved.values | curves_on_mesh(point, mesh, times, list(curves))
    described = {result.name: (result.dims, result.attributes) for result in results}
    described[STATUS.name] = ((), status_attributes())
    variables = {
        name: xr.Variable(dims, values[name], attributes, fastpath=True)
        for name, (dims, attributes) in described.items()
    }
    if task.derivatives:
        inputs |= task.coordinates
    inputs[TIME.name] = xr.Variable(TIME.name, times, TIME.attributes, fastpath=True)
    return _dataset(variables, inputs)


def _dataset(variables: dict[str, xr.Variable], coordinates: dict[str, xr.Variable]) -> xr.Dataset:
    """`xr.Dataset(variables, coordinates)`, for variables that are known to fit together.

    The public constructor copies each of them several times, which takes as long as the plan.
    Without `fastpath` and ready indexes, it also imports dask to rule out its arrays.
    """
    indexes: dict[Hashable, xr.Index] = {}
    everything = dict[Hashable, xr.Variable]((variables | coordinates).items())
    for name, coordinate in coordinates.items():
        if coordinate.ndim:
            labels = coordinate.values
            index = pd.Index(labels, name=name, copy=False)
            indexes[name] = xr.indexes.PandasIndex(index, name, labels.dtype, fastpath=True)
            everything |= indexes[name].create_variables({name: coordinate})
    sizes = {name: len(everything[name]) for name in indexes}
    return xr.Dataset._construct_direct(everything, set(coordinates), sizes, indexes=indexes)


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
