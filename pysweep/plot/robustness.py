"""Figures of a replay: all its worlds at once, and the course of one."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.analysis.robustness.comparison import looks_of
from pysweep.analysis.robustness.courses import NO_COURSE, Courses
from pysweep.catalog import model_of
from pysweep.drawing import style
from pysweep.drawing.dates import with_dates
from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY, TIME
from pysweep.models.model import FileModel
from pysweep.paper.figures.curves import CONTACTS_LABEL, CRITICAL_LABEL, TIME_LABEL, threshold
from pysweep.plot.plans import overlay
from pysweep.study.calendar import start_date_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pysweep.policies.worlds import Source

_log = logging.getLogger(__name__)

_LOAD_LABEL = "ICU peak / beds $C_0$"
_MOST_DOTS = 1_000
_MOST_STEPS = 1_000
# The time axis ends once every policy's ICU load stays below this share of the beds.
_QUIET_LOAD = 0.03


@style.styled
def robustness(result: Source) -> Figure:
    """Draw the ICU peaks of a replay, what drives them, and the cost, for each policy.

    The middle panel shows the parameter that explains most of the spread of the peaks.
    """
    from pysweep.policies import worlds

    dataset = worlds.open_replay(result)
    worlds.require_all_worlds(dataset)
    varied = worlds.varied_parameters(dataset)
    if not varied:
        raise InputError("this figure needs worlds that differ. For one, use plot.replay.")
    load = worlds.peak_load(dataset).transpose(POLICY.name, ...)
    loads = load.values.reshape(load.sizes[POLICY.name], -1)
    shown = np.random.default_rng(0).permutation(loads.shape[1])[:_MOST_DOTS]

    def in_worlds(values: xr.DataArray) -> np.ndarray:
        return values.broadcast_like(load).transpose(*load.dims).values.reshape(loads.shape)

    driver = max(varied, key=lambda n: _pull(in_worlds(dataset[n])[0, shown], loads[:, shown]))
    is_file = MODEL_ATTRIBUTE in dataset.attrs
    cost = "objective" if is_file else "intervention_cost"
    has_cost = cost in dataset
    limit, load_label = ("limit", "peak load / limit") if is_file else ("ICU beds", _LOAD_LABEL)
    figure, panels = style.figure(1, 2 + has_cost, size=(11 if has_cost else 7.6, 3.8))
    for row, (policy, look) in enumerate(_looks(dataset)):
        _exceedance(panels[0], loads[row], label=policy, **look)
        dots = {"color": look["color"], "s": 7 if len(shown) > 200 else 18, "lw": 0, "alpha": 0.7}
        panels[1].scatter(in_worlds(dataset[driver])[row, shown], loads[row, shown], **dots)
        if has_cost:
            _exceedance(panels[2], in_worlds(dataset[cost])[row], **look)

    panels[0].axvline(1, label=limit, **style.GUIDE)
    panels[0].set(title="(a) How high the peak is", xlabel=load_label, xscale="log")
    threshold(panels[1], 1, limit)
    panels[1].set(title="(b) What drives it", ylabel=load_label, yscale="log")
    panels[1].set_xlabel(f"true {style.label(dataset[driver])}")
    for axis in (panels[0].xaxis, panels[1].yaxis):
        _plain_log_ticks(axis)
    if has_cost:
        panels[2].set(
            title="(c) What it costs", xlabel="objective" if is_file else "intervention cost (days)"
        )
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


@style.styled
def replay(world: xr.Dataset, *, days: float | None = None) -> Figure:
    """Draw contacts and ICU load under each policy, in one world selected from a replay.

    The time axis ends at `days`, by default once the ICUs have emptied. A model file's replay
    has the panels of `plan`; a policy that you gave as an object or a table needs stored curves.
    """
    from pysweep.paper.replay.worlds import trajectories
    from pysweep.policies import worlds

    if days is not None and not days > 0:
        raise InputError(f"days must be above 0; got {days}.")
    opened = worlds.open_replay(world)
    if isinstance(model := model_of(opened), FileModel):
        worlds.require_one_world(opened)
        worlds.require_all_worlds(opened)
        whole = world if isinstance(world, xr.Dataset) else opened
        return _file_replay(model, whole.squeeze(opened.status.dims), days)
    try:
        course = trajectories(world)
    except InputError:
        # Stored curves may be coarse, so they serve only where a policy cannot be made again.
        if opened.status.size != 1 or not {"u", "critical"} <= set(getattr(world, "data_vars", ())):
            raise
        course = opened.assign(world[["u", "critical"]].broadcast_like(opened[POLICY.name]))
        course = course.squeeze(opened.status.dims).sortby(TIME.name)
    worlds.require_all_worlds(course)
    if days is None:
        highest = course.critical.max(POLICY.name)
        busy = highest >= _QUIET_LOAD * min(float(course.C0), float(highest.max()))
        days = 1.1 * float(course.time[busy][-1])
    course = course.sel(time=slice(days))
    figure, (contacts, icu) = style.figure(1, 2, size=(9.5, 3.7), sharex=True)
    for row, (policy, look) in enumerate(_looks(course)):
        followed = course.isel({POLICY.name: row})
        contacts.plot(followed.time, followed.u, **look)
        icu.plot(followed.time, followed.critical, label=policy, **look)
    threshold(icu, float(course.C0), "ICU beds $C_0$")
    contacts.set(title="(a) Contacts", ylabel=CONTACTS_LABEL)
    icu.set(title="(b) Intensive care", ylabel=CRITICAL_LABEL)
    style.count_ticks(icu)
    for axes in (contacts, icu):
        axes.set(xlabel=TIME_LABEL, xlim=(0, days), ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=6)
    return with_dates(figure, start_date_of(course))


def _file_replay(model: FileModel, world: xr.Dataset, days: float | None) -> Figure:
    courses, looks = Courses(model, world), looks_of(world)
    runs = {name: run for name in looks if (run := courses.of(world, name)) is not None}
    if lacking := ", ".join(name for name in looks if name not in runs):
        if not runs:
            raise InputError(f"this replay has no curves of {lacking}. {NO_COURSE}")
        _log.warning("This replay has no curves of %s. %s", lacking, NO_COURSE)
    labelled = [(run, looks[name] | {"label": style.text(name)}) for name, run in runs.items()]
    return with_dates(overlay(model, labelled, days), start_date_of(world))


def _looks(replay: xr.Dataset) -> list[tuple[str, dict[str, Any]]]:
    """Each policy's name as it is drawn, and its look."""
    return [(style.text(name), look) for name, look in looks_of(replay).items()]


def _exceedance(axes: Axes, values: np.ndarray, **look: Any) -> None:
    """Draw the share of worlds above each value."""
    ranks = np.unique(np.linspace(0, values.size - 1, _MOST_STEPS).astype(int))
    above = 100 * (1 - (ranks + 1) / values.size)
    ordered = np.sort(values)[ranks]
    axes.step([ordered[0], *ordered], [100, *above], where="post", **look)
    axes.set(ylabel="worlds above (%)", ylim=(0, 102))


def _pull(parameter: np.ndarray, loads: np.ndarray) -> float:
    """The variance of log peak between a parameter's deciles; a correlation would miss a V."""
    deciles = np.searchsorted(np.quantile(parameter, np.linspace(0, 1, 11)), parameter)
    logs = pd.DataFrame(np.log(np.maximum(loads.T, np.finfo(float).tiny)))
    return float(logs.groupby(deciles).transform("mean").var().sum())


def _plain_log_ticks(axis: Any) -> None:
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    steps = (1, 1.5, 2, 3, 5, 7) if high < 12 * low else (1, 2, 5) if high < 1e3 * low else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
