"""Estimates today's compartments from the cases reported so far.

Reports give the infections of each day up to one delay ago, and their recent trend gives the rest.
With infections known, the compartments follow from linear equations, whatever the measures were.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, special

from pysweep.cases.growth import FEWEST_DAYS, DailyFit, fit_new_cases, new_cases
from pysweep.errors import InputError
from pysweep.paper.calibration.assumptions import STATE_ASSUMPTIONS

_log = logging.getLogger(__name__)

_NAMES = ("exposed_now", "infectious_now", "hospitalized_now", "critical_now")
_STEPS_PER_DAY = 8
#: Those who were infected longer ago have left all four compartments.
_DAYS_REMEMBERED = 365
#: How far a trend is followed beyond the first or the last report.
_DAYS_EXTRAPOLATED = 60
#: Counted patients that differ from the estimate by more than this factor speak against it.
_MISMATCH = 2

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class State:
    """The compartments on one day, and what they rest on."""

    today: pd.Timestamp
    #: By the names of the parameters of the model `icu`.
    people: dict[str, float]
    origins: dict[str, str]
    #: The cumulative cases up to today, and the fit to their new cases since `trend_start`.
    cases: pd.Series
    trend: DailyFit
    trend_start: pd.Timestamp


def estimate_state(
    cases: pd.Series,
    today: pd.Timestamp | None,
    values: Mapping[str, float],
    patients: Mapping[str, pd.Series],
    *,
    from_daily: bool,
    hospital_includes_icu: bool,
) -> State:
    """The state on `today`, by default the last date of the cumulative `cases`.

    `values` are the parameters and assumptions. Beds in use, as numbers there or by date in
    `patients`, replace the estimate.
    """
    trend_start, trend = _trend(cases, values, at_end=True)
    if trend is None:
        raise InputError(
            "too few of the last reports have new cases to give a trend. Raise --recent-days, "
            "or check --today, --column and --daily."
        )
    today = today or cases.index[-1]
    delay = values["report_delay_days"]
    if (unseen := (today - cases.index[-1]).days + delay) > _DAYS_EXTRAPOLATED:
        raise InputError(
            f"the counts end on {cases.index[-1]:%Y-%m-%d}, and leave the last {unseen:g} days of "
            "infections open. Give an earlier --today or a shorter --report-delay-days."
        )
    # Days count from today. Those who are infected on day t are reported on day t + delay.
    days = np.linspace(-_DAYS_REMEMBERED, 0, _DAYS_REMEMBERED * _STEPS_PER_DAY + 1)
    reported = _with_trend(cases, today, days + delay, trend_start, trend)
    reported += _before_first_report(cases, today, days + delay, values, from_daily)
    infected = reported / values["reported_fraction"]
    course = dict(zip(_NAMES, _compartments(np.diff(infected), values).T, strict=True))

    people = {name: float(curve[-1]) for name, curve in course.items()}
    origins = dict.fromkeys(_NAMES, "from the cases")
    if hospital_includes_icu:
        course["hospitalized_now"] = course["hospitalized_now"] + course["critical_now"]
    for name in ("critical_now", "hospitalized_now"):
        if name in values:
            people[name], origins[name] = values[name], "as counted"
        elif name in patients:
            people[name], origins[name] = _counted(patients[name], today, course[name])
        else:
            continue
        _compare(name, people[name], course[name][-1])
        if name == "hospitalized_now" and hospital_includes_icu:
            people[name] -= people["critical_now"]
            origins[name] += ", less those in intensive care"
        if people[name] < 0:
            raise InputError(f"{name} comes out as {people[name]:g}. Check the counts of patients.")
    total = max(float(infected[-1]), sum(people.values()))
    if not total < values["population"]:
        raise InputError(
            f"the counts need {total:.3g} infections by {today:%Y-%m-%d}, more than the population "
            f"of {values['population']:.0f}. Check --population and --reported-fraction."
        )
    # The model starts with no dead, and they must not count as susceptible.
    people["recovered_now"] = total - sum(people.values())
    origins["recovered_now"] = "all others infected so far, the dead included"
    return State(today, people, origins, cases, trend, trend_start)


def _trend(
    cases: pd.Series, values: Mapping[str, float], *, at_end: bool
) -> tuple[pd.Timestamp, DailyFit | None]:
    """The first date and the fit of the last or first `recent_days`, or of enough reports."""
    if len(cases) < FEWEST_DAYS:
        return pd.NaT, None
    days = values.get("recent_days", STATE_ASSUMPTIONS["recent_days"].default)
    span, dates = pd.Timedelta(days=days), cases.index
    if at_end:
        start, stop = min(dates[dates > dates[-1] - span][0], dates[-FEWEST_DAYS]), dates[-1]
    else:
        start, stop = dates[0], max(dates[0] + span, dates[FEWEST_DAYS - 1])
    return start, fit_new_cases(cases, start, stop)


def _gained(fit: DailyFit, first: float, last: Floats) -> Floats:
    """The fitted cases between two times, in days from the first date of the fit."""
    # `level` is the integral of the rate of reports over the day that ends at time 0.
    rate_at_first = fit.level / special.exprel(-fit.rate) * math.exp(fit.rate * first)
    return rate_at_first * (last - first) * special.exprel(fit.rate * (last - first))


def _with_trend(
    cases: pd.Series, today: pd.Timestamp, days: Floats, start: pd.Timestamp, trend: DailyFit
) -> Floats:
    """Cumulative reports on `days`: as published up to `start`, and then along the trend."""
    totals = cases[new_cases(cases).index.union(cases.index[:1])].cummax()
    begin = (start - today).days
    published = np.interp(np.minimum(days, begin), (totals.index - today).days, totals)
    return published + _gained(trend, 0, np.maximum(days - begin, 0))


def _before_first_report(
    cases: pd.Series,
    today: pd.Timestamp,
    days: Floats,
    values: Mapping[str, float],
    from_daily: bool,
) -> Floats:
    """What to add to the cumulative reports so that they lead up to the first along its trend."""
    start, trend = _trend(cases, values, at_end=False)
    if trend is None or cases.iloc[0] <= 0:
        return np.zeros_like(days)
    earlier = _gained(trend, 0, np.clip(days - (start - today).days, -_DAYS_EXTRAPOLATED, 0))
    if not from_daily:
        return np.maximum(earlier, -cases.iloc[0])
    # Daily counts do not say how many cases came before them. In growth, the trend does.
    if trend.rate > 0 and -earlier[0] > cases.iloc[0]:
        return earlier - earlier[0] - cases.iloc[0]
    _log.warning(
        "the daily counts start on %s, and leave out those who were infected earlier.",
        f"{start:%Y-%m-%d}",
    )
    return np.maximum(earlier, -cases.iloc[0])


def _compartments(infections: Floats, values: Mapping[str, float]) -> Floats:
    """Exposed, infectious, hospitalized and critical after each step, with its `infections`."""
    stages = ("latent", "infectious", "hospital", "critical")
    leaving = 1 / np.array([values[f"{stage}_days"] for stage in stages])
    onward = np.diag([1, 1 - values["mild_fraction"], values["critical_fraction"]], -1)
    onward[2, 3] = 1 - values["f0"]
    # With j constant in a step, the exponential of [[A, e_1], [0, 0]] solves x' = A x + e_1 j.
    system = np.zeros((5, 5))
    system[:4, :4], system[0, 4] = (onward - np.eye(4)) * leaving / _STEPS_PER_DAY, 1
    step = linalg.expm(system)[:4]
    course = np.zeros((len(infections) + 1, 4))
    for index, count in enumerate(infections):
        course[index + 1] = step @ np.append(course[index], count)
    return course


def _counted(beds: pd.Series, today: pd.Timestamp, estimate: Floats) -> tuple[float, str]:
    """The last count, carried to today in proportion to the estimate."""
    beds = beds[today - pd.Timedelta(days=_DAYS_EXTRAPOLATED) : today]
    if beds.empty:
        raise InputError(
            f"{beds.name!r} has no count in the {_DAYS_EXTRAPOLATED} days up to "
            f"{today:%Y-%m-%d}. Name another column, or leave it out."
        )
    age = (today - beds.index[-1]).days
    then = estimate[-1 - age * _STEPS_PER_DAY]
    origin = f"column {beds.name!r}" + f", carried on from {beds.index[-1]:%Y-%m-%d}" * bool(age)
    return float(beds.iloc[-1] * (estimate[-1] / then if then else 1)), origin


def _compare(name: str, counted: float, estimated: float) -> None:
    # Small counts scatter, so ten patients are allowed on top.
    if max(counted, estimated) > _MISMATCH * min(counted, estimated) + 10:
        _log.warning(
            "%s is counted as %.0f, but the cases suggest %.0f. Check that the count is of beds in "
            "use, and check --reported-fraction, --mild-fraction and the stays.",
            *(name, counted, estimated),
        )
