"""Figures of an optimal plan's structure: its phases, and its plateau."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pysweep.drawing import style
from pysweep.errors import InputError
from pysweep.paper import theory
from pysweep.paper.figures import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVES = ("u", "R_eff", *curves.COMPARTMENTS)
_BLUE, _VERMILION = style.COLOURS["blue"], style.COLOURS["vermilion"]


@style.styled
def phases(plan: xr.Dataset, free: xr.Dataset, *, days: float | None = None) -> Figure:
    """Draw a plan over time, and in state space beside `free`, the epidemic without measures.

    The plateau is shaded.
    """
    whole = curves.one_point(plan, _CURVES)
    point = curves.first_days(whole, days)
    figure, (in_time, in_space) = style.figure(2, 3, size=(11.5, 7.2))
    linear, logarithmic, control = in_time

    curves.draw_compartments(linear, point)
    curves.draw_compartments(logarithmic, point, log=True)
    figure.legend(*linear.get_legend_handles_labels(), loc="outside upper center", ncols=7)
    herd = float(point.population / point.R0)
    linear.axhline(herd, **style.GUIDE)
    linear.annotate("$N/R_0$", (0, herd), (4, 3), textcoords="offset points")
    beds = logarithmic.axhline(float(point.C0), label="ICU beds $C_0$", **style.GUIDE)
    logarithmic.legend(handles=[beds], loc="lower right")
    logarithmic.set_ylim(bottom=float(point.C0) / 300)
    linear.set_title("(a) Compartments")
    logarithmic.set_title("(b) The same on a logarithmic scale")

    control.plot(point.time, point.R_eff, color=_VERMILION, label=curves.R_EFF_LABEL)
    control.plot(point.time, point.u, color=_BLUE, label="level of contacts $u$")
    control.axhline(1, zorder=1, **style.GUIDE)
    control.set(title="(c) Control", xlabel=curves.TIME_LABEL, ylabel=r"$u$ and $R_\mathrm{eff}$")
    control.margins(x=0)
    control.set_ylim(bottom=0)
    control.legend(loc="upper right")

    _draw_state_space(in_space, whole, curves.one_point(free, curves.COMPARTMENTS))
    if span := curves.plateau_days(whole):
        shares = 100 * np.interp(span, whole.time, curves.susceptible_fraction(whole))
        for over_time, over_susceptible in zip(in_time, in_space, strict=True):
            over_time.axvspan(*span, color=style.SHADE, zorder=0)
            over_susceptible.axvspan(*shares, color=style.SHADE, zorder=0, label="plateau")
    figure.legend(*in_space[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


@style.styled
def plateau(plan: xr.Dataset, *, days: float | None = None) -> Figure:
    """Draw a plan against its closed form and both stability criteria. The plateau is shaded.

    The margins are so thin that they need a plan solved with `tolerance=1e-7`.
    """
    point = curves.first_days(curves.one_point(plan, _CURVES), days)
    span = curves.plateau_days(point)
    if span is None:
        raise InputError("this plan has no plateau to draw. Lower C0, or leave P at auto.")
    cases = point.population - point.susceptible
    boundary = theory.stability_boundary(cases, dead=point.dead)
    # The closed form's free constant is the day that matches its cases to the plan's midway.
    middle = np.mean(span)
    start_day = middle - cases.interp(time=middle) / theory.plateau_state(point).infection_rate
    closed_form = theory.plateau_control(point.time, point, start_day=float(start_day))

    figure = style.blank_figure((10.5, 5.2))
    panels = figure.subplot_mosaic("ab;ac", sharex=True, width_ratios=(1.25, 1))
    contacts, reproduction, relaxation = panels.values()
    contacts.plot(point.time, point.u, color="black", label="optimal")
    contacts.plot(point.time, boundary, "--", color=_BLUE, label="stability boundary $N/(R_0 S)$")
    contacts.plot(point.time, closed_form, ":", color=_VERMILION, lw=2.2, label="closed form")
    contacts.set(title="(a) Contacts", ylabel=curves.CONTACTS_LABEL, ylim=(0, 1.05))
    figure.legend(*contacts.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    _draw_gap(contacts.inset_axes((0.36, 0.11, 0.4, 0.22)), (boundary - point.u), span)

    reproduction.plot(point.time, point.R_eff, color="black", linewidth=1.1)
    reproduction.axhline(1, zorder=1, **style.GUIDE)
    reproduction.set(title="(b) First criterion: at most 1", ylabel=curves.R_EFF_LABEL)
    # R_eff stays within thousandths of 1 on the plateau, which the whole range would hide.
    reach = float(abs(1 - point.R_eff.sel(time=slice(*span))).quantile(0.8))
    reproduction.set_ylim(1 - 3 * reach, 1 + reach)

    speed = point.u.differentiate("time") / theory.relaxation_limit(point.u)
    relaxation.plot(point.time, speed, color="black", linewidth=1.1)
    relaxation.axhline(1, zorder=1, **style.GUIDE)
    relaxation.set(title="(c) Second criterion: at most 1", ylabel="$du/dt$ over its limit")
    relaxation.set_ylim(0, 1.5)
    for axes in panels.values():
        axes.axvspan(*span, color=style.SHADE, zorder=0)
        axes.set(xlabel=curves.TIME_LABEL, xlim=(0, float(point.time[-1])))
    reproduction.set_xlabel("")
    return figure


def _draw_gap(axes: Axes, gap: xr.DataArray, span: tuple[float, float]) -> None:
    # The oscillations at both ends of the plateau would dwarf the gap between them.
    trim = 0.07 * (span[1] - span[0])
    gap = gap.sel(time=slice(span[0] + trim, span[1] - trim))
    axes.plot(gap.time, 1e3 * gap, color="black", linewidth=1.1)
    axes.axhline(0, linestyle="--", color=_BLUE, linewidth=1.1)
    axes.set_title(r"boundary $-\ u$ (thousandths)", fontsize=8.5)
    axes.set_xlabel(curves.TIME_LABEL, fontsize=8)
    axes.tick_params(labelsize=7.5)


def _draw_state_space(panels: list[Axes], plan: xr.Dataset, free: xr.Dataset) -> None:
    looks = style.policy_looks(["optimal", "none"]).values()
    for point, name, look in zip((plan, free), ("optimal", "no measures"), looks, strict=True):
        share = 100 * curves.susceptible_fraction(point).values
        counts = (curves.active_cases(point), point.critical, point.dead)
        for axes, count in zip(panels, counts, strict=True):
            axes.plot(share, count, label=name, **look)
            for progress in (0.3, 0.7):
                _draw_arrow(axes, share, count.values, progress, look["color"])
    titles = ("active cases", "critical patients", "dead")
    for axes, letter, title in zip(panels, "def", titles, strict=True):
        axes.axvline(100 / float(plan.R0), label="herd immunity", **style.GUIDE)
        axes.set(title=f"({letter}) State space: {title}", ylabel=f"{title} (people)", yscale="log")
        axes.set(xlabel=curves.SUSCEPTIBLE_LABEL, xlim=(0, 102))
        top = max(np.max(line.get_ydata()) for line in axes.lines)
        axes.set_ylim(top / 3e3, 2 * top)


def _draw_arrow(
    axes: Axes, share: np.ndarray, count: np.ndarray, progress: float, colour: str
) -> None:
    """Point along a path, where `progress` of all its infections have happened."""
    tail, head = share[0] + (share[-1] - share[0]) * np.array([progress, progress + 0.01])
    places = [(float(x), float(np.interp(-x, -share, count))) for x in (head, tail)]
    arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", places[0], places[1], arrowprops=arrow)
