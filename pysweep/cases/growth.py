"""Fits the exponential growth of case counts in a window."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, special

from pysweep.cases.window import Window, days_between
from pysweep.errors import InputError

_log = logging.getLogger(__name__)

#: Four totals give three daily counts: two for the curve and one for its scatter.
FEWEST_DAYS = 4
CONFIDENCE = 0.95
#: The weights depend on the fit and the fit on the weights; a few rounds settle both.
_ROUNDS = 25
#: Cases that a file of daily counts leaves out at its start, as a share of the first total.
_HARMLESS_OMISSION = 0.05

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class DailyFit:
    """The growth rate of new cases, per day, with its 95% confidence interval."""

    rate: float
    low: float
    high: float
    #: The fitted new cases per day at the first date of the window.
    level: float


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """Exponential growth from `start` to `stop`, the first and last dates used."""

    #: The whole series of cumulative cases, also outside the window.
    cases: pd.Series
    start: pd.Timestamp
    stop: pd.Timestamp
    #: The least-squares slope of log cumulative cases, per day.
    rate: float
    #: The fitted cumulative cases at `start`.
    level: float
    #: None where too few days have new cases.
    daily: DailyFit | None

    @property
    def days(self) -> int:
        """The number of dates used."""
        return len(self.cases[self.start : self.stop])

    @property
    def wave_level(self) -> float:
        """The cases up to `start` of a wave that always grew at the daily rate, or else NaN."""
        if self.daily is None or self.daily.rate <= 0:
            return math.nan
        return self.daily.level / -math.expm1(-self.daily.rate)

    @property
    def carries_earlier_cases(self) -> bool:
        """Whether the totals are mostly from before this wave, and grow more slowly for it."""
        if self.daily is None:
            return False
        if self.daily.rate <= 0:
            return bool(self.level > self.cases[self.stop] / 2)
        is_slower = self.rate < max(self.daily.low, self.daily.rate / 2)
        return is_slower and self.wave_level < self.level / 2


def fit_growth(cases: pd.Series, window: Window, *, from_daily: bool = False) -> GrowthFit:
    """Fit cumulative `cases`, sorted by date. `from_daily` says that they were added up here."""
    inside = _usable(cases, window)
    start, stop = inside.index[0], inside.index[-1]
    rate, log_level = np.polyfit((inside.index - start).days, np.log(inside.to_numpy()), 1)
    if rate < 1e-9:
        raise InputError(
            f"cases do not grow from {start:%Y-%m-%d} to {stop:%Y-%m-%d}. Move --start and --stop "
            "to the early growth of the outbreak; new cases per day need --daily."
        )
    daily = fit_new_cases(cases, start, stop)
    if daily is None:
        _log.warning("too few days have new cases to give a rate from the daily counts.")
    fit = GrowthFit(cases, start, stop, float(rate), math.exp(log_level), daily)
    if from_daily and cases.iloc[:3].gt(0).all() and not fit.carries_earlier_cases:
        omitted = cases.iloc[0] / math.expm1(min(rate * days_between(cases.index), 100))
        if omitted > _HARMLESS_OMISSION * inside.iloc[0]:
            _log.warning(
                "the daily counts are added up from %s. If there were cases before that day, "
                "growth_rate is too high; the rate of the daily counts is not affected.",
                f"{cases.index[0]:%Y-%m-%d}",
            )
    return fit


def fit_new_cases(cases: pd.Series, start: pd.Timestamp, stop: pd.Timestamp) -> DailyFit | None:
    """Fit the growth or decline of new cases between two dates of the cumulative `cases`."""
    # The report before the window gives the new cases of its first day or week.
    reports = cases[start - pd.Timedelta(days=days_between(cases.index)) : stop]
    return _fit_daily(reports, start)


def new_cases(totals: pd.Series) -> pd.DataFrame:
    """The `count` of new cases in the `days` up to each report.

    A report that a later one corrects downwards is passed over, so no count is negative.
    """
    totals = totals[totals <= totals[::-1].cummin()[::-1]]
    days = totals.index.to_series().diff().dt.days
    return pd.DataFrame({"count": totals.diff(), "days": days}).iloc[1:]


def _usable(cases: pd.Series, window: Window) -> pd.Series:
    inside = cases[window.holds(cases.index)]
    start, stop = window.start or cases.index[0], window.stop or cases.index[-1]
    span = f"from {start:%Y-%m-%d} to {stop:%Y-%m-%d}"
    if len(inside) < FEWEST_DAYS:
        raise InputError(
            f"too few days: the window {span} has counts on {len(inside)}, and a fit needs "
            f"{FEWEST_DAYS}. Widen it with --start and --stop; the counts run from "
            f"{cases.index[0]:%Y-%m-%d} to {cases.index[-1]:%Y-%m-%d}."
        )
    if not np.isfinite(inside).all():
        raise InputError(f"a count {span} is infinite. Correct it.")
    if (inside <= 0).any():
        last_zero = inside.index[inside <= 0][-1]
        later = cases.index[(cases.index > last_zero) & (cases > 0)]
        remedy = "No later day has any: check --column and --where, and --daily."
        if len(later):
            remedy = f"Give --start {later[0]:%Y-%m-%d} or later."
        raise InputError(
            f"the cumulative count is {'zero' if cases[last_zero] == 0 else 'below zero'} on "
            f"{last_zero:%Y-%m-%d}, and its logarithm is needed. {remedy}"
        )
    step = days_between(cases.index)
    if (missing := ((stop - start).days + 1) // step - len(inside)) > 0:
        _log.warning(
            "%d of the %s %s have no count. The fit uses the other %d, from %s to %s.",
            *(missing, "days" if step == 1 else "weeks", span, len(inside)),
            *inside.index[[0, -1]].strftime("%Y-%m-%d"),
        )
    return inside


def _fit_daily(totals: pd.Series, start: pd.Timestamp) -> DailyFit | None:
    """Fit new cases by quasi-likelihood, with the negative binomial's variance m + k m^2.

    A report covers all days since the one before, so gaps need no filling. The overdispersion k
    makes Pearson's statistic equal its degrees of freedom.
    """
    reports = new_cases(totals)
    counts, lengths = reports["count"].to_numpy(), reports["days"].to_numpy()
    if np.count_nonzero(counts) < FEWEST_DAYS - 1:
        return None
    ends = (reports.index - start).days.to_numpy()
    freedom = len(counts) - 2

    def means(fit: Floats) -> Floats:
        log_level, rate = fit
        since_report = lengths * special.exprel(-rate * lengths) / special.exprel(-rate)
        return np.exp(log_level + rate * ends) * since_report

    def deviances(fit: Floats, k: float) -> Floats:
        mean = means(fit)
        ratio = np.log1p(k * counts) - np.log1p(k * mean)
        half = special.xlogy(counts, counts / mean) - (counts + 1 / k) * ratio
        return np.sign(counts - mean) * np.sqrt(2 * np.maximum(half, 0))

    guess = np.polyfit(ends[counts > 0], np.log((counts / lengths)[counts > 0]), 1)[0]
    fit = np.array([math.log(counts.sum() / means(np.array([0, guess])).sum()), guess])
    k = 0.1
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            previous, fit = fit, optimize.least_squares(deviances, fit, args=(k,)).x
            k = _overdispersion(counts, means(fit), freedom)
            if abs(fit[1] - previous[1]) < 1e-9:
                break
    mean = means(fit)
    gradients = optimize.approx_fprime(fit, lambda fit: np.log(means(fit)))
    information = gradients.T * (mean / (1 + k * mean)) @ gradients
    error = math.sqrt(np.linalg.inv(information)[1, 1])
    margin = float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    rate = float(fit[1])
    return DailyFit(rate, rate - margin, rate + margin, math.exp(fit[0]))


def _overdispersion(counts: Floats, mean: Floats, freedom: int) -> float:
    def excess(log_k: float) -> float:
        return float(np.sum((counts - mean) ** 2 / (mean + math.exp(log_k) * mean**2))) - freedom

    # The least k is as good as Poisson: counts are never taken to be steadier than that.
    least, most = math.log(1e-3 / mean.max()), math.log(1e6)
    if excess(least) <= 0 or excess(most) >= 0:
        return math.exp(least if excess(least) <= 0 else most)
    return math.exp(optimize.brentq(excess, least, most))
