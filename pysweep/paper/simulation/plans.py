"""Reads a plan from a dataset: its parameters, and u(t) over its whole horizon."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline, PchipInterpolator

from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.parameters import AUTO
from pysweep.paper.kernel.forward import Control, Floats
from pysweep.paper.model import PAPER
from pysweep.paper.parameters import GROWTH_RATE, INPUTS, P_GIVEN
from pysweep.paper.simulation.pieces import piecewise_control
from pysweep.study.single import selected_plan, solve_point

# A spline through every other sample that misses the rest by this much is, through all of them,
# 16 times better.
_COARSE_SPLINE_ERROR = 1e-4
# This much in u moves the default plan's peak by 1e-6 at most.
_THINNING_ERROR = 5e-8
# The stated accuracy of u in a result.
_STORED_ACCURACY = 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan's control, and the parameters that it was made for; P is absent if it was auto."""

    parameters: dict[str, Any]
    control: Control


def read_plan(dataset: object) -> Plan:
    """Check the result of `solve`, or one point of a sweep.

    A sweep's samples of u are mostly too few to replay, as small errors in u grow. Such a plan
    is solved again, unless its u has been edited.
    """
    if isinstance(dataset, Plan):
        return dataset
    dataset = _one_point(dataset)
    parameters = plan_parameters(dataset)
    days, levels = _samples(dataset)
    horizon = float(dataset.get("horizon_days", np.nan))
    if _resolve_the_plan(days, levels, horizon):
        return Plan(parameters, _spline(days, levels, horizon))

    solved = solve_point(PAPER, parameters)
    fine_days, fine_levels = _samples(solved)
    if np.isnan(horizon):
        horizon = float(solved.horizon_days)
    if np.all(abs(CubicSpline(fine_days, fine_levels)(days) - levels) <= _STORED_ACCURACY):
        return Plan(parameters, _spline(fine_days, fine_levels, horizon))
    if len(days) < 2 or days[0] > 0 or days[-1] < horizon * (1 - 1e-9):
        raise InputError(
            f"the plan's u is not the optimum for its parameters, and does not span its horizon "
            f"of {horizon:.6g} days. Give your own u as pysweep.Schedule(times, values), and other "
            "parameters as keywords of simulate."
        )
    # An edited plan may have corners, around which a spline would oscillate.
    pieces = PchipInterpolator(days, levels).c
    return Plan(parameters, piecewise_control(days, levels, pieces, horizon))


def plan_parameters(dataset: xr.Dataset) -> dict[str, Any]:
    """The keywords of `solve` that give this point."""
    parameters: dict[str, Any] = {
        name: float(dataset[name]) for name in INPUTS if name in dataset.coords
    }
    if P_GIVEN in dataset.coords and not np.isnan(dataset[P_GIVEN]):
        parameters["P"] = float(dataset[P_GIVEN])
    if np.isnan(parameters.get("horizon_factor", 0)):
        parameters["horizon_factor"] = AUTO
    if GROWTH_RATE.name in parameters:
        parameters.pop("infectious_days", None)
    return parameters


def _one_point(dataset: object) -> xr.Dataset:
    if not isinstance(dataset, xr.Dataset) or not {"R0", "C0", "status"} <= set(dataset.variables):
        raise InputError(
            f"this {type(dataset).__name__} is not a plan. Give the result of pysweep.solve, or "
            "one point of a sweep."
        )
    if MODEL_ATTRIBUTE in dataset.attrs:
        raise InputError("this needs a plan of the paper's model. Solve without `model`.")
    if "compliance" in dataset.coords:
        raise InputError("this is the result of a simulation. Give the plan from pysweep.solve.")
    return selected_plan(PAPER, dataset)


def _samples(dataset: xr.Dataset) -> tuple[Floats, Floats]:
    """The stored days and levels, without the NaN past the horizon."""
    if "u" not in dataset or dataset.u.dims != ("time",):
        return np.empty(0), np.empty(0)
    days, levels = (np.asarray(dataset[name], dtype=float) for name in ("time", "u"))
    stored = len(np.trim_zeros(~np.isnan(levels), "b"))
    days, levels = days[:stored], levels[:stored]
    if not (np.all(np.diff(days) > 0) and np.all(np.isfinite(levels) & (levels >= 0))):
        raise InputError("the plan's u must be finite and at least 0, on days that increase.")
    return days, levels


def _resolve_the_plan(days: Floats, levels: Floats, horizon: float) -> bool:
    """Whether the samples span the horizon, and are close enough for a spline."""
    if len(days) < 64 or days[0] > 0 or not days[-1] >= horizon * (1 - 1e-9):
        return False
    missed = CubicSpline(days[::2], levels[::2])(days[1:-1:2]) - levels[1:-1:2]
    return bool(np.abs(missed).max() <= _COARSE_SPLINE_ERROR)


def _spline(days: Floats, levels: Floats, horizon: float) -> Control:
    """A spline through only as many samples as it needs, since every knot ends a step."""
    kept = np.unique(np.linspace(0, len(days) - 1, 32).astype(int))
    while True:
        spline = CubicSpline(days[kept], levels[kept])
        misses = np.maximum.reduceat(np.abs(spline(days) - levels), kept[:-1])
        middles = (kept[:-1] + kept[1:]) // 2
        more = np.union1d(kept, middles[misses > _THINNING_ERROR])
        if len(more) == len(kept):
            return piecewise_control(days[kept], levels[kept], spline.c, horizon)
        kept = more
