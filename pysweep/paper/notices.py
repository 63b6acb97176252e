"""What a user should know about a plan or a sweep, beside its statuses."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import STATUS
from pysweep.paper.horizon import Columns, Floats, possible_cut, scales_of
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.kernel.points import parameter_columns
from pysweep.paper.parameters import INPUTS, P_GIVEN
from pysweep.statuses import Status
from pysweep.storage.tiling import Tiling

_NOTABLE_CUT = 1e-3
#: A notice rests on a computation at so many of the points that are likeliest to deserve it.
_CHECKED_POINTS = 32
_SLAB_POINTS = 2**16


def notices(dataset: xr.Dataset) -> list[str]:
    """The warnings that the converged points of a result of optimal plans call for."""
    cut, roomy, unseeded = _Likeliest(_NOTABLE_CUT), _Likeliest(0.5), _Likeliest(1)
    with np.errstate(all="ignore"):  # points without an epidemic have no scales
        for p in points_with(dataset, Status.converged):
            s = scales_of(p)
            if "deaths" in p:
                cut.add(p, possible_cut(p, s))
            # This is about the capacity over the peak of a plan that ignores it.
            roomy.add(p, s.natural_period / s.critical_period)
            unseeded.add(p, 1 / (p["initial_exposed_fraction"] * p["population"]))
    varied = [
        "P" if name == P_GIVEN else name
        for name in (*INPUTS, P_GIVEN)
        if name in dataset.coords and dataset.variables[name].size > 1
    ]
    checks = ((cut, _cut_by_horizon), (roomy, _beds_suffice), (unseeded, _under_one_exposed))
    found = (check(each.points, varied) for each, check in checks if each.points)
    return [notice for notice in found if notice]


def points_with(dataset: xr.Dataset, status: Status) -> Iterator[dict[str, Floats]]:
    """Slab by slab, flat arrays of the parameters and the deaths of the points with `status`."""
    statuses = dataset.variables[STATUS.name]
    names = {name: name for name in INPUTS if name in dataset.coords}
    names |= {"P": P_GIVEN} if P_GIVEN in dataset.coords else {}
    if status is Status.converged and "deaths" in dataset.variables:
        names["deaths"] = "deaths"
    if not statuses.dims:  # one point, in a fifth of the time
        if statuses.values == status:
            given = {name: dataset.variables[key].values.reshape(1) for name, key in names.items()}
            yield _flat_columns(given, 1)
        return
    tile = [1] * statuses.ndim
    for axis in reversed(range(statuses.ndim)):
        tile[axis] = max(1, min(statuses.shape[axis], _SLAB_POINTS // math.prod(tile)))
    for region in Tiling(statuses.shape, tuple(tile)).regions():
        chosen = statuses[region].values == status
        if not chosen.any():
            continue
        place = dict(zip(statuses.dims, region, strict=True))
        given = {}
        for name, key in names.items():
            part = dataset.variables[key].to_base_variable().isel(place, missing_dims="ignore")
            given[name] = (
                np.broadcast_to(part.set_dims(statuses.dims).values, chosen.shape)[chosen]
                if part.dims
                else part.values
            )
        yield _flat_columns(given, int(chosen.sum()))


def _flat_columns(given: Columns, count: int) -> dict[str, Floats]:
    return {
        name: column if column.shape == (count,) else np.broadcast_to(column, count)
        for name, column in parameter_columns(given).items()
    }


class _Likeliest:
    """The points with the highest scores so far, of those whose score is above `least`."""

    def __init__(self, least: float) -> None:
        self.least = least
        self.scores = np.empty(0)
        self.points: dict[str, Floats] = {}

    def add(self, p: Columns, scores: Floats) -> None:
        above = np.flatnonzero(scores > self.least)
        if not above.size:
            return
        new = above[_highest(scores[above])]
        self.scores = np.append(self.scores, scores[new])
        kept = _highest(self.scores)
        self.scores = self.scores[kept]
        self.points = {
            name: np.append(self.points.get(name, []), column[new])[kept]
            for name, column in p.items()
        }


def _highest(scores: Floats) -> NDArray[np.intp]:
    return np.argsort(-scores, kind="stable")[:_CHECKED_POINTS]


def _cut_by_horizon(p: Columns, varied: list[str]) -> str:
    complete = solve_points({**p, "horizon_factor": np.nan}).values["deaths"]
    cut = np.nan_to_num(1 - p["deaths"] / complete)
    i = int(np.argmax(cut))
    if cut[i] <= _NOTABLE_CUT:
        return ""
    return (
        f"the horizon cuts deaths by {cut[i]:.2%}{_place(p, i, varied)}: {p['deaths'][i]:,.0f} "
        f'in place of {complete[i]:,.0f}. Set horizon_factor = "auto".'
    )


def _beds_suffice(p: Columns, varied: list[str]) -> str:
    peak = simulate_points(Control(), p, tolerance=1e-5)["peak_critical"]
    load = np.nan_to_num(peak / p["C0"], nan=np.inf)
    i = int(np.argmin(load))
    if load[i] > 1:
        return ""
    return (
        f"the beds suffice with no measures at all{_place(p, i, varied)}: at most {peak[i]:,.0f} "
        f"of {p['C0'][i]:,.0f} would be in use. The plan only keeps the epidemic from overshooting "
        "herd immunity."
    )


def _under_one_exposed(p: Columns, varied: list[str]) -> str:
    people = p["population"][0]
    exposed = p["initial_exposed_fraction"][0] * people
    if exposed > 1 - 1e-3:  # one person, as a rounded fraction
        return ""
    return (
        f"the epidemic starts from {exposed:.3g} exposed people{_place(p, 0, varied)}, which "
        f"delays the whole plan. One person is initial_exposed_fraction = {1 / people:.4g}."
    )


def _place(p: Columns, i: int, varied: list[str]) -> str:
    """Where in a sweep the point lies; nothing for a single plan."""
    values = [f"{name} = {p[name][i]:.6g}".replace("nan", "auto") for name in varied]
    return f" at {', '.join(values)} (the clearest case found)" if values else ""
