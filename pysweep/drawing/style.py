"""The look that all figures share."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Final, ParamSpec

import numpy as np

from pysweep.extras import require

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")

#: Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness.
COLOURS: Final = {
    "blue": "#0072B2",
    "vermilion": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "black": "#000000",
    "grey": "#767676",
}
#: Behind a stretch of time or a region that the figure points out.
SHADE: Final = "#E8E8E8"
#: For a threshold that curves are compared with.
GUIDE: Final[dict[str, Any]] = {"color": COLOURS["grey"], "linestyle": "--", "linewidth": 0.9}

COMPARTMENT_COLOURS: Final = {
    "susceptible": COLOURS["blue"],
    "exposed": COLOURS["orange"],
    "infectious": COLOURS["vermilion"],
    "hospitalized": COLOURS["sky"],
    "critical": COLOURS["purple"],
    "recovered": COLOURS["green"],
    "dead": COLOURS["black"],
}

_POLICY_LOOKS = {
    "none": (COLOURS["black"], (0, (1, 3))),
    "plan": (COLOURS["vermilion"], "-"),
    "near-optimal": (COLOURS["purple"], ":"),
    "case-feedback": (COLOURS["blue"], "--"),
    "icu-feedback": (COLOURS["green"], "-."),
    "re-planning": (COLOURS["sky"], "--"),
}
_OWN_POLICY_COLOURS = ("#332288", COLOURS["orange"], "#999933", "#8C564B", COLOURS["grey"])

UNIT_NAMES = {"1": "", "day": "days", "day-1": "per day"}
_SETTINGS = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "font.size": 9.5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "text.parse_math": True,
    "text.usetex": False,
}


def styled(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Run `draw` in pysweep's style, and leave the caller's matplotlib settings as they were."""

    @functools.wraps(draw)
    def draw_in_style(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        matplotlib = require("matplotlib", "plot")
        colours = matplotlib.cycler(color=list(COLOURS.values()))
        with matplotlib.rc_context({**_SETTINGS, "axes.prop_cycle": colours}):
            return draw(*args, **kwargs)

    return draw_in_style


def policy_looks(names: Iterable[object]) -> dict[str, dict[str, Any]]:
    """The colour and dashes of each policy, in every figure and report.

    A policy that pysweep names always has the same. Users' own take others, in their order.
    """
    others = zip(itertools.cycle(_OWN_POLICY_COLOURS), itertools.cycle(("-", "--", "-.", ":")))
    labels = list(map(str, names))
    named = _POLICY_LOOKS | ({} if "plan" in labels else {"optimal": _POLICY_LOOKS["plan"]})
    looks = {name: named.get(name) or next(others) for name in labels}
    return {name: {"color": color, "linestyle": dashes} for name, (color, dashes) in looks.items()}


def blank_figure(size: tuple[float, float]) -> Figure:
    """A figure of `size` inches. pyplot does not know it, so it needs no display or closing."""
    require("matplotlib", "plot")
    from pysweep.drawing.notebook import NotebookFigure

    return NotebookFigure(size, layout="constrained")


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (6.4, 4.0), **options: Any
) -> tuple[Figure, Any]:
    """A blank figure and its axes; `options` go to `Figure.subplots`."""
    blank = blank_figure(size)
    return blank, blank.subplots(rows, columns, **options)


def text(label: object) -> str:
    """Escape a user's label, so that matplotlib draws it as typed and never as mathematics."""
    return str(label).replace("$", r"\$")


def label(variable: xr.DataArray) -> str:
    """An axis label from a variable's long name and units."""
    name = variable.attrs.get("long_name", variable.name)
    units = str(variable.attrs.get("units", "1"))
    units = UNIT_NAMES.get(units, units)
    return text(f"{name} ({units})" if units else name)


def number(value: float, digits: int = 4) -> str:
    """Write a count in full, with spaces between thousands, and a small number to `digits`."""
    if abs(value) < 10**digits:
        return f"{value:.{digits}g}"
    return f"{value:,.0f}".replace(",", "\N{NO-BREAK SPACE}")


def ordered_colours(count: int) -> list[Any]:
    """Colours from dark to light, for curves that differ in one number."""
    return list(require("matplotlib", "plot").colormaps["viridis"](np.linspace(0, 0.85, count)))


def count_ticks(axes: Axes, axis: str = "y") -> None:
    """Write the ticks of a count as 30 000 or 20 M, with no factor at the end of the axis."""

    def write(count: float, _position: float) -> str:
        if abs(count) >= 1e6:
            return f"{count / 1e6:g} M"
        return f"{count:,g}".replace(",", "\N{THIN SPACE}")

    (axes.yaxis if axis == "y" else axes.xaxis).set_major_formatter(write)
