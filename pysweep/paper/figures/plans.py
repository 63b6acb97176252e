"""Figures of one plan, and of several policies side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import xarray as xr

from pysweep.drawing import style
from pysweep.drawing.dates import with_dates
from pysweep.errors import InputError
from pysweep.model.parameters import AUTO
from pysweep.paper.figures.curves import (
    CONTACTS_LABEL,
    CRITICAL_LABEL,
    R_EFF_LABEL,
    SUSCEPTIBLE_LABEL,
    TIME_LABEL,
    first_days,
    one_point,
    susceptible_fraction,
    threshold,
)
from pysweep.paper.parameters import INPUTS
from pysweep.study.calendar import start_date_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = ("u", "R_eff", "critical", "susceptible", "dead")
_FLATTENING_LOAD = 5


@style.styled
def plan(dataset: xr.Dataset, *, days: float | None = None, title: str | None = None) -> Figure:
    """Draw contacts, R_eff, ICU load and susceptibles of one point with trajectories.

    The time axis ends at `days`, by default once the ICUs have emptied. The default title gives
    the parameters and the main results.
    """
    point = one_point(dataset, _CURVES)
    figure, panels = style.figure(2, 2, size=(9, 5.6), sharex=True)
    (contacts, reproduction), (icu, immunity) = panels
    figure.suptitle(_describe(point) if title is None else style.text(title), wrap=True)
    point = first_days(point, days)
    blue = style.COLOURS["blue"]

    contacts.plot(point.time, point.u, color=blue)
    threshold(contacts, 1 / float(point.R0), "lockdown below $1/R_0$")
    contacts.set(title="Contacts", ylabel=CONTACTS_LABEL)

    reproduction.plot(point.time, point.R_eff, color=blue)
    threshold(reproduction, 1, "cases steady")
    reproduction.set(title="Spread", ylabel=R_EFF_LABEL)

    icu.plot(point.time, point.critical, color=blue)
    threshold(icu, float(point.C0), "ICU beds $C_0$")
    icu.set(title="Intensive care", ylabel=CRITICAL_LABEL, xlabel=TIME_LABEL)
    style.count_ticks(icu)

    immunity.plot(point.time, 100 * susceptible_fraction(point), color=blue)
    threshold(immunity, 100 / float(point.R0), "herd immunity")
    immunity.set(title="Immunity", ylabel=SUSCEPTIBLE_LABEL, xlabel=TIME_LABEL)

    for axes in panels.flat:
        axes.margins(x=0.015)
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return figure


@style.styled
def policies(outcomes: Mapping[str, xr.Dataset], *, days: float | None = None) -> Figure:
    """Compare contacts, R_eff, susceptibles and ICU load under policies, as datasets by name.

    The thresholds are those of the first. The legend gives each policy's deaths.
    """
    if not isinstance(outcomes, Mapping) or not outcomes:
        raise InputError('give the policies by name, such as {"optimal": plan, "none": free}.')
    points = {name: one_point(outcome, _CURVES) for name, outcome in outcomes.items()}
    if days is None:
        days = max(float(first_days(point, None).time[-1]) for point in points.values())
    figure, panels = style.figure(2, 2, size=(9.5, 6.2), sharex=True)
    contacts, reproduction, immunity, icu = panels.flat
    names, looks = [], style.policy_looks(points)
    for name, point in points.items():
        deaths = f": {style.number(float(point.deaths))} deaths" if "deaths" in point else ""
        names.append(style.text(name) + deaths)
        point = first_days(point, days)
        curves = (point.u, point.R_eff, 100 * susceptible_fraction(point), point.critical)
        for axes, curve in zip(panels.flat, curves, strict=True):
            axes.plot(point.time, curve, **looks[str(name)])
    figure.legend(contacts.lines, names, loc="outside lower center", ncols=min(4, len(names)))

    first = next(iter(points.values()))
    threshold(reproduction, 1, "cases steady")
    threshold(immunity, 100 / float(first.R0), "herd immunity")
    threshold(icu, float(first.C0), "ICU beds $C_0$")
    contacts.set(title="(a) Contacts", ylabel=CONTACTS_LABEL, xlim=(0, days))
    reproduction.set(title="(b) Spread", ylabel=R_EFF_LABEL)
    immunity.set(title="(c) Immunity", ylabel=SUSCEPTIBLE_LABEL, xlabel=TIME_LABEL)
    icu.set(title="(d) Intensive care", ylabel=CRITICAL_LABEL, xlabel=TIME_LABEL, ylim=(0, None))
    peaks = [float(point.critical.max()) for point in points.values()]
    # A wave without measures would flatten the curves that are near the beds.
    if max(peaks) > _FLATTENING_LOAD * float(first.C0):
        icu.set(yscale="log", ylim=(min(*peaks, float(first.C0)) / 30, 1.5 * max(peaks)))
    style.count_ticks(icu)
    for axes in (reproduction, immunity, icu):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return with_dates(figure, start_date_of(first))


def _describe(point: xr.Dataset) -> str:
    settings = [
        f"{name} = {AUTO if point[name].isnull() else style.number(float(point[name]))}"
        for name, parameter in INPUTS.items()
        if name in point.coords
        and point[name].ndim == 0
        and (name in ("R0", "C0") or float(point[name]) != parameter.default)
    ]
    outcomes = {"deaths": "{} deaths", "intervention_cost": "an intervention cost of {} days"}
    results = [
        phrase.format(style.number(float(point[name]), digits=3))
        for name, phrase in outcomes.items()
        if name in point
    ]
    # A long title wraps between settings, and not within one.
    listed = ", ".join(setting.replace(" ", "\N{NO-BREAK SPACE}") for setting in settings)
    return ": ".join(filter(None, (listed, " at ".join(results))))
