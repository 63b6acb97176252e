"""The figure of a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pysweep.drawing import style
from pysweep.errors import InputError
from pysweep.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pysweep.cases.growth import GrowthFit
    from pysweep.paper.calibration.result import Calibration


@style.styled
def growth_fit(calibration: Calibration) -> Figure:
    """Cumulative and daily cases with their fits, and as many days again on each side."""
    from pysweep.cases.growth import fit_growth, new_cases
    from pysweep.cases.window import Window

    fit = calibration.fit
    if fit is None and (state := calibration.state):
        fit = fit_growth(state.cases, Window(state.trend_start, None))
    if fit is None:
        raise InputError("there is no fit to draw, as the growth rate was given. Give case counts.")
    length = fit.stop - fit.start
    totals = fit.cases[fit.start - length : fit.stop + length]
    reports = new_cases(totals)
    days = pd.date_range(fit.start, fit.stop)
    elapsed = np.arange(len(days))

    figure, (cumulative, daily) = style.figure(1, 2, size=(9.0, 4.0), sharex=True)
    _draw_counts(cumulative, totals, fit, "cumulative cases (people)")
    cumulative.set_title(f"Cumulative: growth of {fit.rate:.3f} per day")
    line: dict[str, Any] = {"color": style.COLOURS["vermilion"]}
    curve = fit.level * np.exp(fit.rate * elapsed)
    cumulative.plot(days, curve, label="fit", **line)
    _draw_counts(daily, reports["count"] / reports["days"], fit, "new cases (people per day)")
    daily.set_title("Daily")
    if fit.daily:
        curve = fit.daily.level * np.exp(fit.daily.rate * elapsed)
        interval = f"95% interval {fit.daily.low:.3f} to {fit.daily.high:.3f}"
        daily.plot(days, curve, **line)
        daily.set_title(f"Daily: {fit.daily.rate:.3f} per day, {interval}")
    figure.legend(*cumulative.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_counts(axes: Axes, counts: pd.Series, fit: GrowthFit, label: str) -> None:
    dates = require("matplotlib.dates", "plot")
    half_day = pd.Timedelta(hours=12)
    axes.axvspan(fit.start - half_day, fit.stop + half_day, color=style.SHADE, label="window")
    counts = counts[counts > 0]
    axes.plot(
        counts.index, counts, "o", markersize=3.5, color=style.COLOURS["blue"], label="reported"
    )
    axes.set(yscale="log", xlabel=f"date of report ({fit.start.year})", ylabel=label)
    axes.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=7))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))
    style.count_ticks(axes)
