"""Figures of an epidemic as a whole and of its first weeks, with reported counts beside it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.drawing import style
from pysweep.errors import InputError, unknown_name
from pysweep.paper import theory
from pysweep.paper.figures.curves import (
    COMPARTMENTS,
    TIME_LABEL,
    draw_compartments,
    first_days,
    one_point,
    threshold,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Counts indexed by the model's day, under the keys `cases` (cumulative), `critical` and `dead`.
Observed: TypeAlias = Mapping[str, pd.Series]

_COLOURS = {**style.COMPARTMENT_COLOURS, "cases": style.COLOURS["grey"]}
_MARKERS = {"cases": "o", "critical": "^", "dead": "s"}
# The closed forms are pinned to the solution where this share of people has been infected: the
# transient from day 0 has died away, and the susceptible are not yet depleted.
_REFERENCE_SHARE = 1e-3


@style.styled
def epidemic(
    dataset: xr.Dataset, observed: Observed | None = None, *, days: float | None = None
) -> Figure:
    """Draw all compartments on a linear and a logarithmic scale, with the ICU load between.

    `observed` adds markers. It holds Series, indexed by the model's day, under any of the keys
    `cases` (cumulative), `critical` and `dead`.
    """
    point = first_days(_with_cases(dataset), days)
    figure, (linear, icu, logarithmic) = style.figure(1, 3, size=(12, 4.4), width_ratios=(5, 3, 5))
    draw_compartments(linear, point)
    draw_compartments(logarithmic, point, log=True)
    logarithmic.plot(point.time, point.cases, ":", color=_COLOURS["cases"], label="cases so far")
    _mark(logarithmic, _checked(observed))
    linear.set_title("(a) Linear scale")
    logarithmic.set_title("(b) Logarithmic scale")
    _legend_below(figure, logarithmic)

    load = point.critical / point.C0
    icu.plot(point.time, load, color=_COLOURS["critical"])
    icu.fill_between(point.time, 1, load, where=load > 1, color=_COLOURS["critical"], alpha=0.25)
    threshold(icu, 1, "capacity")
    overflow = f": {point.overflow_days:.0f} days too high" if "overflow_days" in point else ""
    icu.set(title=f"ICU load{overflow}", xlabel=TIME_LABEL, ylabel="critical patients per bed")
    icu.margins(x=0)
    icu.set_ylim(bottom=0)
    return figure


@style.styled
def growth(dataset: xr.Dataset, observed: Observed | None = None) -> Figure:
    """Draw the first weeks beside their closed forms, as counts and as ratios to the dead.

    `observed` adds markers as in `epidemic`. The ratios need `dead` among them.
    """
    point = _with_cases(dataset)
    reported = _checked(observed)
    rate, ratios = float(theory.growth_rate(point)), theory.growth_ratios(point)._asdict()
    if not rate > 0:
        raise InputError("with R0 <= 1 there is no growth phase to draw. Use R0 above 1.")
    share = point.cases / point.population
    reference = point.isel(time=int(np.argmin(abs(share - _REFERENCE_SHARE).values)))
    point = first_days(point, float(reference.time) + 8 / rate)
    infectious = reference.infectious * np.exp(rate * (point.time - reference.time))

    figure, (counts, per_death) = style.figure(1, 2, size=(10, 4.6))
    for name, ratio in ratios.items():
        colour, label = _COLOURS[name], "cases so far" if name == "cases" else name
        counts.plot(point.time, point[name], color=colour, label=label)
        counts.plot(point.time, ratio * infectious, "--", color=colour, linewidth=0.9)
        per_death.plot(point.time, point[name] / point.dead.where(point.dead > 0), color=colour)
        per_death.axhline(float(ratio / ratios["dead"]), ls="--", color=colour, linewidth=0.9)
    counts.plot([], [], "--", color="black", linewidth=0.9, label="closed forms")
    _mark(counts, reported)
    if "dead" in reported:
        _mark(per_death, {name: series / reported["dead"] for name, series in reported.items()})

    highest = float(ratios["cases"] / ratios["dead"])
    counts.set(title="(a) Counts", ylabel="people", ylim=(0.5, 2 * float(point.population)))
    per_death.set(title="(b) Ratios", ylabel="people per death", ylim=(0.5, 10 * highest))
    for axes in (counts, per_death):
        axes.set_yscale("log")
        axes.set(xlabel=TIME_LABEL, xlim=(0, float(point.time[-1])))
    _legend_below(figure, counts)
    return figure


def _with_cases(dataset: xr.Dataset) -> xr.Dataset:
    point = one_point(dataset, COMPARTMENTS)
    return point.assign(cases=sum(point[name] for name in COMPARTMENTS[1:]))


def _checked(observed: Observed | None) -> dict[str, pd.Series]:
    checked = {}
    for name, counts in (observed or {}).items():
        if name not in _MARKERS:
            raise unknown_name("observed count", name, _MARKERS)
        series = pd.Series(counts, dtype=float)
        if series.index.dtype.kind not in "iuf":
            raise InputError(
                f"observed {name} must be indexed by the model's day. "
                "Subtract the date of day 0, as in (series.index - day_zero).days."
            )
        checked[name] = series[series > 0]
    return checked


def _mark(axes: Axes, observed: Observed) -> None:
    for name, series in observed.items():
        axes.plot(
            series.index,
            series.to_numpy(),
            _MARKERS[name],
            color=_COLOURS[name],
            markerfacecolor="none",
            markersize=3.5,
            markeredgewidth=0.7,
            scalex=False,
            label=f"{name}, from data",
        )


def _legend_below(figure: Figure, axes: Axes) -> None:
    lines, names = axes.get_legend_handles_labels()
    columns = len(names) if len(names) <= 8 else 6
    figure.legend(lines, names, loc="outside lower center", ncols=columns)
