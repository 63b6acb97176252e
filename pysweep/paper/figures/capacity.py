"""The figure of how the optimal plan depends on ICU capacity and on the weight of deaths."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from pysweep.drawing import style
from pysweep.errors import InputError
from pysweep.paper import theory
from pysweep.paper.figures import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@style.styled
def capacities(plans: Iterable[xr.Dataset], weights: xr.Dataset) -> Figure:
    """Compare `plans` that differ in C0. `weights` is a sweep over their C0 and a range of P.

    Squares mark the plans' own P. A curve of `weights` ends where its points have no solution.
    """
    points = [curves.one_point(plan, ("u", "critical")) for plan in plans]
    points.sort(key=lambda point: float(point.C0))
    _check_weights(weights, [float(point.C0) for point in points])
    days = max(float(curves.first_days(point, None).time[-1]) for point in points)
    colours = style.ordered_colours(len(points))

    figure, panels = style.figure(2, 3, size=(11.5, 6.8))
    contacts, lockdown, icu, duration, deaths, cost = panels.flat
    for point, colour in zip(points, colours, strict=True):
        shown, beds = curves.first_days(point, days), float(point.C0)
        contacts.plot(shown.time, shown.u, color=colour, label=f"$C_0$ = {style.number(beds)}")
        lockdown.plot(shown.time, shown.u, color=colour)
        icu.plot(shown.time, shown.critical, color=colour)
        icu.axhline(beds, color=colour, linestyle=":", linewidth=0.8)
        duration.plot(beds, point.critical_period_days, "o", color=colour, zorder=3)
        branch = weights.sel(C0=beds).sortby("P")
        for axes, name, dashes in ((deaths, "deaths", "-"), (cost, "intervention_cost", "--")):
            axes.plot(branch.P, branch[name], dashes, color=colour)
            _square(axes, float(point.P), float(point[name]), colour)
    figure.legend(*contacts.get_legend_handles_labels(), loc="outside upper center", ncols=6)

    for axes in (contacts, lockdown):
        axes.axhline(1 / float(points[0].R0), zorder=1, **style.GUIDE)
        axes.set(xlabel=curves.TIME_LABEL, ylabel=curves.CONTACTS_LABEL)
    contacts.set(title="(a) Contacts", xlim=(0, days), ylim=(0, 1.03))
    lockdown.set_title("(b) The lockdown, below $u = 1/R_0$")
    _zoom_on_lockdown(lockdown, points)
    icu.set(title="(c) ICU load; dotted is $C_0$", ylabel=curves.CRITICAL_LABEL)
    icu.set(xlabel=curves.TIME_LABEL, xlim=(0, days), ylim=(0, None))
    style.count_ticks(icu)
    _draw_critical_period(duration, points)

    curves.threshold(deaths, float(theory.minimum_deaths(points[0])), "closed-form minimum")
    _square(deaths, np.nan, np.nan, "white", label="least $P$ with $C \\leq C_0$")
    deaths.set(title="(e) Deaths", ylabel="deaths (people)")
    deaths.legend(loc="upper right")
    style.count_ticks(deaths)
    cost.set(title="(f) Cost of the measures", ylabel="intervention cost (days)", ylim=(0, None))
    for axes in (deaths, cost):
        axes.set(xscale="log", xlabel="weight $P$ (days per death)")
    return figure


def _check_weights(weights: xr.Dataset, beds: list[float]) -> None:
    if not beds:
        raise InputError("there are no plans to draw. Give one from `solve` for each C0.")
    is_sweep = isinstance(weights, xr.Dataset) and {"deaths", "intervention_cost"} <= set(weights)
    if (
        not is_sweep
        or set(weights.deaths.dims) != {"C0", "P"}
        or set(beds) - set(weights.C0.values)
    ):
        raise InputError(f"weights must be a sweep over C0 = {beds} and a list of P, and no more.")


def _square(axes: Axes, x: float, y: float, colour: Any, label: str | None = None) -> None:
    axes.plot(x, y, "s", color=colour, markeredgecolor="black", zorder=3, label=label)


def _zoom_on_lockdown(axes: Axes, points: list[xr.Dataset]) -> None:
    limit = 1 / float(points[0].R0)
    deepest = [float(point.u.idxmin()) for point in points]
    reach = 1.2 * max(1.0, *(float(point.lockdown_days) for point in points))
    lowest = min(limit, *(float(point.u.min()) for point in points))
    axes.set(xlim=(min(deepest) - reach, max(deepest) + reach), ylim=(0.96 * lowest, 1.04 * limit))


def _draw_critical_period(axes: Axes, points: list[xr.Dataset]) -> None:
    beds = np.geomspace(0.85 * float(points[0].C0), 1.1 * float(points[-1].C0))
    days = theory.critical_period(points[0], C0=xr.DataArray(beds, dims="beds"))
    axes.plot(beds, days, "--", color="black", linewidth=1, label=r"closed form $T_\mathrm{crit}$")
    axes.plot([], [], "o", color=style.COLOURS["grey"], label="days with $C > C_0/2$")
    axes.set(title="(d) Critical period", xlabel="ICU capacity $C_0$ (beds)")
    axes.set(ylabel="duration (days)", ylim=(0, None))
    axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    style.count_ticks(axes, "x")
    axes.legend()
