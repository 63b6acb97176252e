"""The figure of one plan, and the curves that other figures of plans share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.plot import style
from pysweep.schema.parameters import INPUTS
from pysweep.schema.statuses import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TIME_LABEL = "time (days)"

# The horizon is many times longer than anything worth seeing.
_QUIET_SHARE_OF_PEAK = 0.03
_MARGIN = 1.1


@style.styled
def plan(dataset: xr.Dataset, *, days: float | None = None, title: str | None = None) -> Figure:
    """Draw contacts, R_eff, ICU load and susceptibles of one point with trajectories.

    The time axis ends at `days`, by default once the ICUs have emptied. The default title gives
    the parameters and the main results.
    """
    point = one_point(dataset, ("u", "R_eff", "critical", "susceptible", "dead"))
    figure, panels = style.figure(2, 2, size=(9, 5.6), sharex=True)
    (contacts, reproduction), (icu, immunity) = panels
    figure.suptitle(_describe(point) if title is None else style.text(title), wrap=True)
    point = first_days(point, days)
    blue = style.COLOURS["blue"]

    contacts.plot(point.time, point.u, color=blue)
    threshold(contacts, 1 / float(point.R0), "lockdown below $1/R_0$")
    contacts.set(title="Contacts", ylabel="level of contacts $u$ (1 = as usual)")

    reproduction.plot(point.time, point.R_eff, color=blue)
    threshold(reproduction, 1, "cases steady")
    reproduction.set(title="Spread", ylabel=r"reproduction number $R_\mathrm{eff}$")

    icu.plot(point.time, point.critical, color=blue)
    threshold(icu, float(point.C0), "ICU beds $C_0$")
    icu.set(title="Intensive care", ylabel="critical patients (people)", xlabel=TIME_LABEL)
    style.count_ticks(icu)

    immunity.plot(point.time, 100 * susceptible_fraction(point), color=blue)
    threshold(immunity, 100 / float(point.R0), "herd immunity")
    immunity.set(title="Immunity", ylabel="susceptible (% of the living)", xlabel=TIME_LABEL)

    for axes in panels.flat:
        axes.margins(x=0)
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return figure


def one_point(dataset: xr.Dataset, curves: tuple[str, ...]) -> xr.Dataset:
    """Check that `dataset` is one solved point with `curves`, and sort it by time."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"expected a dataset from solve, simulate or open, not {type(dataset).__name__}."
        )
    missing = [name for name in curves if name not in dataset]
    if missing or dataset.sizes.get("time", 0) < 2:
        raise InputError(
            f"this figure needs {', '.join(missing or curves)} at two or more times. "
            "Use pysweep.solve, or give the sweep `time`."
        )
    axes = [str(dim) for dim in dataset[list(curves)].dims if dim != "time"]
    if math.prod(dataset.sizes[dim] for dim in axes) != 1:
        choice = ", ".join(f"{dim}=0" for dim in axes)
        raise InputError(f"this figure shows one point. Choose it, as with .isel({choice}).")
    point = dataset.squeeze(axes).compute()
    status = Status(int(point.get("status", Status.converged)))
    if status is not Status.converged:
        raise InputError(f"nothing to draw ({status.name}): {status.meaning} {status.remedy}")
    point = point.sortby("time").dropna("time", subset=curves)
    if point.sizes["time"] < 2:
        raise InputError("the stored times lie past this point's horizon. Store earlier ones.")
    return point


def first_days(point: xr.Dataset, days: float | None) -> xr.Dataset:
    """Cut a point's trajectories after `days`, by default once the ICUs have emptied."""
    time = point.time.values
    if days is None:
        busy = point.critical.values >= _QUIET_SHARE_OF_PEAK * point.critical.values.max()
        days = _MARGIN * time[busy][-1]
    elif not days > time[0]:
        raise InputError(f"days must be above {time[0]:g}, the first stored time; got {days}.")
    return point.isel(time=slice(max(2, int(np.searchsorted(time, days)) + 1)))


def susceptible_fraction(point: xr.Dataset) -> xr.DataArray:
    """S/N, the susceptible share of the living."""
    return point.susceptible / (point.population - point.dead)


def threshold(axes: Axes, level: float, name: str) -> None:
    """Draw a level that the curves are compared with."""
    axes.axhline(level, label=name, zorder=1.5, **style.GUIDE)


def _describe(point: xr.Dataset) -> str:
    settings = [
        f"{name} = {_number(float(point[name]))}"
        for name, parameter in INPUTS.items()
        if name in point.coords
        and point[name].ndim == 0
        and (name in ("R0", "C0") or float(point[name]) != parameter.default)
    ]
    outcomes = {"deaths": "{} deaths", "intervention_cost": "an intervention cost of {} days"}
    results = [
        phrase.format(_number(float(point[name]), digits=3))
        for name, phrase in outcomes.items()
        if name in point
    ]
    return ": ".join(filter(None, (", ".join(settings), " at ".join(results))))


def _number(value: float, digits: int = 4) -> str:
    if abs(value) < 10**digits:
        return f"{value:.{digits}g}"
    return f"{value:,.0f}".replace(",", "\N{NO-BREAK SPACE}")
