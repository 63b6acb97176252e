"""What the figures of trajectories share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.drawing import style
from pysweep.drawing.points import drawable_point
from pysweep.errors import InputError
from pysweep.paper.model import PAPER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARTMENTS = tuple(style.COMPARTMENT_COLOURS)
CONTACTS_LABEL = "level of contacts $u$ (1 = as usual)"
CRITICAL_LABEL = "critical patients (people)"
R_EFF_LABEL = r"reproduction number $R_\mathrm{eff}$"
SUSCEPTIBLE_LABEL = "susceptible (% of the living)"
TIME_LABEL = "time (days)"

# The horizon is many times longer than anything worth seeing.
_QUIET_SHARE_OF_PEAK = 0.03
_MARGIN = 1.1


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
    point = drawable_point(dataset, curves, PAPER.statuses)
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


def active_cases(point: xr.Dataset) -> xr.DataArray:
    """Everyone who is infected now."""
    return point.exposed + point.infectious + point.hospitalized + point.critical


def draw_compartments(axes: Axes, point: xr.Dataset, *, log: bool = False) -> None:
    """Draw all seven compartments against time."""
    for name, colour in style.COMPARTMENT_COLOURS.items():
        axes.plot(point.time, point[name], color=colour, label=name)
    axes.set(xlabel=TIME_LABEL, ylabel="people")
    axes.margins(x=0)
    if log:
        axes.set(yscale="log", ylim=(1, 2 * float(point.population)))
    else:
        axes.set_ylim(bottom=0)
        style.count_ticks(axes)


def plateau_days(point: xr.Dataset) -> tuple[float, float] | None:
    """The first and last day of a plan's plateau, if it has one."""
    start, end = (float(point.get(f"plateau_{which}_day", np.nan)) for which in ("start", "end"))
    return (start, end) if start < end else None
