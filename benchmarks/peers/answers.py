"""Turns a peer's solution into pysweep's results, and judges them. None of this is timed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from accuracy import ACCURACY as PROMISED
from numpy.typing import NDArray

Array = NDArray[np.float64]

#: A peer is given P, and so is not judged on it.
ACCURACY = {name: bound for name, bound in PROMISED.items() if name not in ("P", "objective")}


def worst_error(answer: Mapping[str, float], truth: Mapping[str, float]) -> float:
    """The largest error as a multiple of what its result is allowed; NaN counts as endless."""
    errors = [
        abs(answer[name] - truth[name]) / (allowed * abs(truth[name]) or allowed)
        for name, allowed in ACCURACY.items()
    ]
    return float(np.nan_to_num(np.max(errors), nan=np.inf))


def refined(mesh: Array, parts: int = 64) -> Array:
    """`mesh` with each interval cut into equal parts."""
    return np.interp(np.arange((len(mesh) - 1) * parts + 1) / parts, np.arange(len(mesh)), mesh)


def summarise(
    parameters: Mapping[str, float],
    time: Array,
    u: Array,
    critical: Array,
    dead: float,
    cost: float,
) -> dict[str, float]:
    """The results, from finely sampled curves; `critical` and `dead` are shares of all people."""
    patients = parameters["population"] * critical
    period = crossings(time, patients - parameters["C0"] / 2)
    lockdown = crossings(time, u - 1 / parameters["R0"])
    return {
        "deaths": parameters["population"] * dead,
        "intervention_cost": cost,
        "peak_critical": patients.max(),
        "critical_period_days": period[-1] - period[0] if len(period) > 1 else 0.0,
        "u_min": u.min(),
        "lockdown_days": lockdown[1] - lockdown[0] if len(lockdown) > 1 else 0.0,
    }


def crossings(time: Array, values: Array) -> Array:
    before = np.flatnonzero(np.diff(values > 0))
    share = values[before] / (values[before] - values[before + 1])
    return time[before] + share * (time[before + 1] - time[before])
