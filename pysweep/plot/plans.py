"""The figure of one plan, of any model."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from pysweep.analysis.plan_lines import limited_curves, without_effect
from pysweep.catalog import model_of
from pysweep.drawing import style
from pysweep.drawing.dates import with_dates
from pysweep.drawing.points import drawable_point
from pysweep.errors import InputError
from pysweep.model.results import TIME
from pysweep.models.model import FileModel
from pysweep.models.panels import Line, Panel, line_values, panels_of
from pysweep.paper.figures.plans import plan as paper_plan
from pysweep.study.calendar import start_date_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_MOST_IN_A_LEGEND = 10
_MOST_IN_THE_TITLE = 4
_TITLE_WIDTH = 42


@style.styled
def plan(
    dataset: xr.Dataset,
    *,
    days: float | None = None,
    title: str | None = None,
    start_date: object = None,
) -> Figure:
    """Draw one point with trajectories, from `solve`, `simulate` or a sweep.

    A model file's plan shows each control with its bounds, each limit, and each state, by group.
    A control is left blank while it has no effect, as before a vaccine arrives.
    The paper's shows contacts, R_eff, ICU load and susceptibles, by default until the ICUs have
    emptied. The time axis ends at `days`. The default title gives parameters and main results.
    With `start_date`, or if the result has one, the axis shows dates.
    """
    model = model_of(dataset) if isinstance(dataset, xr.Dataset) else None
    if not isinstance(model, FileModel):
        figure = paper_plan(dataset, days=days, title=title)
    else:
        figure = _file_plan(model, dataset, days, title)
    return with_dates(figure, start_date_of(dataset, start_date))


def _file_plan(
    model: FileModel, dataset: xr.Dataset, days: float | None, title: str | None
) -> Figure:
    point = _one_point(model, dataset, days)
    return _draw_runs(model, [(point, {})], _describe(model, point) if title is None else title)


def overlay(
    model: FileModel, runs: Sequence[tuple[xr.Dataset, dict[str, Any]]], days: float | None
) -> Figure:
    """Draw runs of one world in the same panels, each with its look and `label`."""
    points = [(_one_point(model, run, days), look) for run, look in runs]
    figure = _draw_runs(model, points, _describe(model, points[0][0].coords.to_dataset()))
    handles = [figure.axes[0].plot([], [], **look)[0] for _, look in runs]
    figure.legend(handles, [look["label"] for _, look in runs], loc="outside lower center", ncols=6)
    return figure


def _draw_runs(
    model: FileModel, runs: Sequence[tuple[xr.Dataset, dict[str, Any]]], heading: str
) -> Figure:
    point = runs[0][0]
    panels = panels_of(model.declared, point.data_vars)
    if len(panels) > _MOST_PANELS:
        heading += f"\nThe first {_MOST_PANELS} of {len(panels)} panels"
        panels = panels[:_MOST_PANELS]
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    figure = style.blank_figure((max(3.7 * columns, 6.4), 0.9 + 2.5 * rows))
    figure.suptitle(style.text(heading), wrap=True)
    for place, panel in enumerate(panels):
        first = figure.axes[0] if place else None
        axes = figure.add_subplot(rows, columns, place + 1, sharex=first)
        for run, look in runs:
            _draw(axes, model, panel, run, look)
        if place >= len(panels) - columns:
            axes.set_xlabel(style.label(point[TIME.name]))
    return figure


def _one_point(model: FileModel, dataset: xr.Dataset, days: float | None) -> xr.Dataset:
    curves = [name for name in model.declared.controls | model.declared.states if name in dataset]
    if not curves or dataset.sizes.get(TIME.name, 0) < 2:
        raise InputError(
            "this figure needs curves at two or more times. Use pysweep.solve, or give the sweep "
            "`time`."
        )
    point = drawable_point(dataset, curves, model.statuses, model.declared.groups)
    if days is not None:
        point = point.isel({TIME.name: slice(np.searchsorted(point[TIME.name], days) + 1)})
    if point.sizes[TIME.name] < 2:
        raise InputError("under two stored times lie within `days` and the horizon. Store more.")
    return point


def _draw(
    axes: Axes, model: FileModel, panel: Panel, point: xr.Dataset, policy: dict[str, Any]
) -> None:
    """Groups differ in colour, or in their dashes where the colour is that of a `policy`."""
    curves = [line for line in panel.lines if not line.is_limit]
    count = len(curves)
    looks: dict[Line | None, dict[str, Any]] = {None: {}}
    colours = style.COLOURS.values() if count < 8 else style.ordered_colours(count)
    for line, colour, dashes in zip(curves, colours, itertools.cycle(("-", "--", ":", "-."))):
        looks[line] = policy | {"linestyle": dashes} if count > 1 else policy
        looks[line] = looks[line] if policy else {"color": colour}
    values = line_values(model.declared, panel.lines, point)
    values = np.where(without_effect(model.declared, panel.lines, point), np.nan, values)
    owners = limited_curves(model.declared.problem, panel.lines)
    legend = {}
    for line, curve, owner in zip(panel.lines, values, owners, strict=True):
        guide = style.GUIDE | {"zorder": 1.5} | looks[None if policy else owner]
        look = (guide if line.is_limit else looks[line]) | {"label": line.label}
        steps = "steps-post" if line.is_held else "default"
        (drawn,) = axes.plot(point[TIME.name].values, curve, drawstyle=steps, **look)
        if line.is_limit or 1 < count <= _MOST_IN_A_LEGEND:
            legend[style.text(line.label)] = drawn
    if legend:
        axes.legend(legend.values(), legend.keys())
    name, units, meaning = panel.subject.name, panel.subject.units, panel.subject.long_name
    heading = name if meaning == name else f"{name}: {meaning}"
    axes.set_title(style.text(textwrap.fill(heading, _TITLE_WIDTH, max_lines=2, placeholder="...")))
    axes.set_ylabel(style.text(style.UNIT_NAMES.get(units, units)))
    axes.margins(x=0.015)
    if (largest := abs(values[np.isfinite(values)]).max(initial=0)) >= 1e4 and largest < 1e12:
        style.count_ticks(axes)


def _describe(model: FileModel, point: xr.Dataset) -> str:
    changed = [
        each.stored_name
        for each in model.world_parameters.values()
        if each.stored_name in point.coords and not each.over
        if float(point[each.stored_name]) != each.default
    ]
    results = [name for name in model.summaries if name in point and not point[name].ndim]
    parts = (
        ", ".join(f"{name} = {style.number(float(point[name]))}" for name in names)
        for names in (changed[: 2 * _MOST_IN_THE_TITLE], results[:_MOST_IN_THE_TITLE])
    )
    return "\n".join(filter(None, (model.title, ": ".join(filter(None, parts)))))
