"""The curves that the page can show: stored, or else computed afresh."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.analysis.robustness.courses import NO_COURSE
from pysweep.errors import InputError, PysweepError
from pysweep.model.base import Model
from pysweep.model.results import POLICY, TIME
from pysweep.models.model import FileModel
from pysweep.paper.model import PAPER
from pysweep.paper.replay.worlds import trajectories
from pysweep.policies.choice import OWN_POLICIES
from pysweep.policies.worlds import open_replay
from pysweep.reporting import content, points, thinning
from pysweep.reporting.model_plans import ModelCurves
from pysweep.statuses import Status
from pysweep.study.calendar import START_DATE
from pysweep.workflows.curves import solve_curves

_CURVES = ("u", "critical")
_MOST_SOLVED = 1_500
_MOST_REPLAYED = 600
_VALUES_AT_ONCE = 2**22

#: Steps of a quarter of a day at first and of 0.4% later resolve plans of any length.
_SOLVED_TIMES = 60 * np.expm1(np.arange(2_500) * 0.004)
#: A computed plan is shown until a little after the ICU load has fallen to this share of its peak.
_TAIL_SHARE = 0.02

#: For each plan, a table whose rows are the times and then the _CURVES.
Tables = Iterator[NDArray[np.float64]]


class _PaperCurves:
    """Contacts and ICU load, each with the level that it is compared with."""

    keys = _CURVES
    times_kept = 150
    remark = ""

    def __init__(self, shown: xr.Dataset) -> None:
        self.shown = shown
        self.is_stored = TIME.name in shown.dims and all(
            name in shown.data_vars for name in _CURVES
        )
        self.most_solved = _MOST_REPLAYED if points.is_replay(shown) else _MOST_SOLVED
        has_own = OWN_POLICIES in points.settings(shown)
        self.remedy = NO_COURSE if has_own and not self.is_stored else ""

    def layout(self) -> dict[str, Any]:
        threshold = {
            "key": "threshold",
            "name": "1/R0: any outbreak shrinks",
            "dash": "dot",
        }
        capacity = {"key": "C0", "name": "ICU beds", "dash": "dash"}
        load = {"key": "critical", "name": "critical"}
        panels = [
            {"title": "contacts (1 = as usual)", "lines": [{"key": "u", "name": "u"}, threshold]},
            {"title": "patients in intensive care", "lines": [load, capacity]},
        ]
        return {"timeTitle": "time (days)", "panels": panels}

    def tables(self, chosen: NDArray[np.intp]) -> Tables:
        source = _read if self.is_stored else _replay if points.is_replay(self.shown) else _solve
        return source(self.shown, chosen)

    def levels(self, chosen: NDArray[np.intp]) -> dict[str, Any]:
        """The lines that have one value for each plan."""
        inputs = points.at(self.shown.coords.to_dataset(), self.shown.status, chosen)
        levels = {"threshold": 1 / inputs.get("R0", np.nan), "C0": inputs.get("C0", np.nan)}
        return {name: np.broadcast_to(level, len(chosen)) for name, level in levels.items()}


def plan_data(model: Model, shown: xr.Dataset, most_bytes: float) -> dict[str, Any]:
    """Curves for as many of the converged points of `shown` as fit, and a note on them."""
    source = ModelCurves(model, shown) if isinstance(model, FileModel) else _PaperCurves(shown)
    # Time and curves in single precision, then the position and two levels, spelt in base 64.
    most_plans = int(most_bytes / ((4 * source.times_kept * (1 + len(source.keys)) + 12) * 4 / 3))
    origin = "stored in the file"
    if not source.is_stored:
        verb = "simulated" if points.is_replay(shown) else "solved"
        origin = f"{verb} for this page, as the file stores none"
        most_plans = min(most_plans, source.most_solved)
    converged = shown.status.values == Status.converged
    chosen = _choose_whole_worlds(shown, converged, most_plans)

    curves = np.full((1 + len(source.keys), len(chosen), source.times_kept), np.nan)
    obstacle = ""
    try:
        if points.is_simulation(shown) and not source.is_stored:
            raise InputError("the results do not hold the measures. Simulate with `time`.")
        for row, table in enumerate(source.tables(chosen)):
            known = table[:, ~np.isnan(table).any(axis=0)]
            bent = np.nan_to_num(known[1:], posinf=0, neginf=0)
            kept = known[:, positions_by_curvature(known[0], bent, source.times_kept)]
            curves[:, row, : kept.shape[1]] = kept
    except PysweepError as error:
        obstacle = f"The curves cannot be computed: {error}"
    # Solved again from other neighbours, a point at the edge of the solvable may fail.
    drawn = np.isfinite(curves[0, :, 0])
    chosen, curves = chosen[drawn], curves[:, drawn]

    arrays = dict(zip((TIME.name, *source.keys), curves, strict=True))
    arrays |= source.levels(chosen) if isinstance(source, _PaperCurves) else {}
    note = obstacle or _describe(origin, len(chosen), int(converged.sum()), source.times_kept)
    if not drawn.all() and not obstacle:
        note += f" {source.remedy}"
    if START_DATE in shown.attrs:
        note += f" Day 0 is {shown.attrs[START_DATE]}."
    return {
        "note": f"{source.remark} {note}".strip() if len(chosen) else note,
        "layout": source.layout(),
        "points": content.packed(chosen, "int32"),
        **{name: content.packed(values) for name, values in arrays.items()},
    }


def _describe(origin: str, count: int, converged: int, times: int) -> str:
    if count == 0:
        return "No point has curves to show."
    extent = "every point with a result" if count == converged else f"{count:,} of the points"
    return (
        f"The curves were {origin}. The page holds them for {extent}, each at up to {times} times."
    )


def _choose_whole_worlds(
    shown: xr.Dataset, converged: NDArray[np.bool_], count: int
) -> NDArray[np.intp]:
    """The policies of a world are drawn together, so all have curves or none."""
    dims = points.point_dims(shown)
    if not points.is_replay(shown) or POLICY.name not in dims:
        return _choose(converged, count)
    axis = dims.index(POLICY.name)
    policies = shown.sizes[POLICY.name]
    flat = np.moveaxis(np.arange(converged.size).reshape(converged.shape), axis, -1)
    worlds = _choose(np.asarray(converged.all(axis)), max(1, count // policies))
    return np.sort(flat.reshape(-1, policies)[worlds], axis=None)


def _choose(converged: NDArray[np.bool_], count: int) -> NDArray[np.intp]:
    """Flat positions: the slice at which the map opens, a coarser grid, then others to top up."""
    wanted = np.zeros_like(converged)
    mapped = [axis for axis, size in enumerate(wanted.shape) if size > 1][:2]
    opening = tuple(slice(None) if i in mapped else n // 2 for i, n in enumerate(wanted.shape))
    wanted[opening] = wanted[opening].size <= count // 2
    kept = thinning.share_out(dict(enumerate(wanted.shape)), count - int(wanted.sum()))
    wanted[np.ix_(*map(thinning.evenly, wanted.shape, kept.values()))] = True
    chosen, others = np.flatnonzero(converged & wanted), np.flatnonzero(converged & ~wanted)
    extra = others[thinning.evenly(len(others), min(len(others), count - len(chosen)))]
    return np.union1d(chosen, extra)


def _batches(chosen: NDArray[np.intp], times: int) -> Iterator[NDArray[np.intp]]:
    step = max(1, _VALUES_AT_ONCE // times)
    return (chosen[start : start + step] for start in range(0, len(chosen), step))


def _read(shown: xr.Dataset, chosen: NDArray[np.intp]) -> Tables:
    time = shown[TIME.name].values
    for flat in _batches(chosen, len(time)):
        stored = points.at(shown[list(_CURVES)], shown.status, flat).compute()
        shape = {points.PLAN: len(flat), TIME.name: len(time)}
        for plan in zip(*(stored[n].variable.set_dims(shape).values for n in _CURVES), strict=True):
            table = np.array([time, *plan])
            # A sweep's times are the user's choice. Those of `solve` run to the far horizon.
            yield table if points.settings(shown) else _without_tail(table)


def _solve(shown: xr.Dataset, chosen: NDArray[np.intp]) -> Tables:
    for flat in _batches(chosen, len(_SOLVED_TIMES)):
        inputs = points.at(shown.coords.to_dataset(), shown.status, flat)
        curves = solve_curves(PAPER, inputs, len(flat), _CURVES, _SOLVED_TIMES.tolist())
        for plan in zip(*curves, strict=True):
            yield _without_tail(np.array([_SOLVED_TIMES, *plan]))


def _replay(shown: xr.Dataset, chosen: NDArray[np.intp]) -> Tables:
    policies = shown.sizes.get(POLICY.name, 1)
    status = shown.status.variable.isel({POLICY.name: 0}, missing_dims="ignore")
    worlds = open_replay(shown.assign(status=status))[["status", "peak_critical"]].compute()
    labels = list(map(str, worlds[POLICY.name].values))
    named = [name for name in labels if name not in points.settings(shown).get(OWN_POLICIES, ())]
    if not named:
        raise InputError(f"the result does not hold its policies. {NO_COURSE}")
    for world, flats in itertools.groupby(chosen, lambda flat: flat // policies):
        position = dict(zip(status.dims, np.unravel_index(world, status.shape), strict=True))
        simulated = trajectories(worlds.isel(position).sel({POLICY.name: named}))
        time = simulated[TIME.name].values
        runs = np.array(
            [[time, *run] for run in zip(*(simulated[n].values for n in _CURVES), strict=True)]
        )
        length = max(_without_tail(run).shape[1] for run in runs)
        for label in (labels[flat % policies] for flat in flats):
            yield runs[named.index(label), :, :length] if label in named else runs[0, :, :0]


def _without_tail(table: NDArray[np.float64]) -> NDArray[np.float64]:
    """Cut off the long tail of the horizon, in which nothing happens."""
    time, _, load = table
    busy = load > _TAIL_SHARE * np.fmax.reduce(load)
    return table[:, time <= 1.1 * time[busy].max(initial=0)]


def positions_by_curvature(
    time: NDArray[np.float64], curves: NDArray[np.float64], count: int
) -> NDArray[np.intp]:
    """Up to `count` positions, dense where the curves bend, with both ends and each extreme."""
    if len(time) <= count:
        return np.arange(len(time))
    scaled = curves / np.maximum(np.abs(curves).max(axis=1, keepdims=True), 1e-300)
    steps = np.diff(time)
    slope_changes = np.abs(np.diff(np.diff(scaled) / steps)).sum(axis=0)
    # A chord deviates from a curve by its curvature times the square of the step.
    progress = np.cumsum(np.sqrt(slope_changes * (steps[1:] + steps[:-1])))
    extremes = [0, len(time) - 1, *curves.argmin(axis=1), *curves.argmax(axis=1)][: count // 2]
    shares = np.linspace(0, progress[-1], count - len(extremes))
    return np.union1d(1 + np.searchsorted(progress, shares), extremes)
