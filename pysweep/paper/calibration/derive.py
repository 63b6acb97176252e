"""Derives the model's parameters from a growth rate, as in the paper's Appendix C."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pysweep.cases.growth import GrowthFit, fit_growth
from pysweep.cases.reading import read_cases, running_total
from pysweep.cases.window import Window, read_days, read_window
from pysweep.errors import InputError, unknown_name
from pysweep.paper import theory
from pysweep.paper.calibration.assumptions import (
    ASSUMED_PARAMETERS,
    ASSUMPTIONS,
    ICU,
    OBSERVATIONS,
    STATE_ASSUMPTIONS,
)
from pysweep.paper.calibration.patients import WARD_OPTIONS, read_patients
from pysweep.paper.calibration.result import Calibration
from pysweep.paper.calibration.state import estimate_state
from pysweep.paper.growth_rate import infectious_days_for_growth
from pysweep.paper.parameters import GROWTH_RATE, PARAMETERS
from pysweep.study.checks import check_number
from pysweep.tables.dates import read_dates

_log = logging.getLogger(__name__)

_READING_OPTIONS = ("column", *(read_cases.__kwdefaults__ or ()))
_STATE_OPTIONS = (*STATE_ASSUMPTIONS, *WARD_OPTIONS, "today")


def calibrate(
    cases: str | os.PathLike[str] | pd.Series | None = None,
    *,
    start: object = None,
    stop: object = None,
    growth_rate: float | None = None,
    day_zero: object = None,
    rate_from: str | None = None,
    model: str | None = None,
    **options: Any,
) -> Calibration:
    """Fit the growth of case counts from `start` to `stop`, and derive the model's parameters.

    Args:
        cases: A file, or a Series of counts by date.
        start, stop: The first and last day of the fit, such as "2020-03-01".
        growth_rate: A rate per day to use in place of `cases`; it gives no initial exposure.
        day_zero: The date of the model's day 0; by default the first day of the fit.
        rate_from: "totals" or "daily": the fit that the parameters rest on. By default the totals,
            unless most of their cases are from an earlier wave.
        model: "icu" gives the parameters of that model, with the state on the last day of the
            data. `start` and `stop` may then be left out.
        options: Those of `read_cases`, such as `column`, `where` and `daily`, and the assumptions
            `population`, `R0`, `latent_days`, `f0`, `mild_fraction`, `infection_fatality_rate`,
            `icu_per_death`, `reported_fraction` and `report_delay_days`. For "icu" also `today`,
            `recent_days`, `infectious_days`, `hospital_days`, `critical_days`, and the patients:
            `hospital_column`, `icu_column`, `hospital_includes_icu`, or `hospitalized_now` and
            `critical_now`.
    """
    options = {name: value for name, value in options.items() if value is not None}
    _check_choices(options, rate_from, model)
    assumed = {
        name: check_number(parameter, options.get(name, parameter.default))
        for name, parameter in (ASSUMPTIONS | STATE_ASSUMPTIONS).items()
        if name in options or (parameter.default is not None and name in ASSUMPTIONS)
    }
    observations = {name: assumed[name] for name in OBSERVATIONS if name in assumed}
    if (cases is None) == (growth_rate is None):
        raise InputError("give either a file of case counts or --growth-rate.")
    if model == ICU and (cases is None or day_zero is not None):
        raise InputError("--model icu needs a file of case counts, and --today sets its day 0.")
    if cases is None:
        rate = check_number(GROWTH_RATE, growth_rate)
        return _announced(Calibration(rate, _parameters(rate, assumed), observations))

    if (start is None or stop is None) and not (model == ICU and start is stop):
        raise InputError("give --start and --stop: the first and last day of unchecked growth.")
    reading = {name: value for name, value in options.items() if name in _READING_OPTIONS}
    window = read_window(start, stop, reading.get("day_first"))
    if model == ICU:
        calibration = _from_today(cases, window, rate_from, reading, assumed, options)
    else:
        totals = _totals(cases, window, reading)
        fit = fit_growth(totals, window, from_daily=_is_daily(reading))
        rate_from = _chosen_fit(fit, rate_from)
        rate, level = _rate_and_level(fit, rate_from)
        fixed = _parameters(rate, assumed)
        first_day = fit.start
        if day_zero is not None:
            (first_day,) = read_days({"--day-zero": day_zero}, reading.get("day_first"))
        days_ahead = (first_day - fit.start).days + assumed["report_delay_days"]
        with np.errstate(over="ignore"):
            true_cases = level * np.exp(rate * days_ahead) / assumed["reported_fraction"]
        fixed["initial_exposed_fraction"] = _initial_exposure(true_cases, rate, first_day, fixed)
        calibration = Calibration(rate, fixed, observations, fit, first_day, rate_from)
    if "population" not in options:
        _log.warning(
            "the population is taken as Germany's %g million. Give --population for your region.",
            assumed["population"] / 1e6,
        )
    return _announced(calibration)


def _check_choices(options: Mapping[str, Any], rate_from: object, model: object) -> None:
    known = (*ASSUMPTIONS, *_READING_OPTIONS, *_STATE_OPTIONS)
    for name in options:
        if name not in known:
            raise unknown_name("option", name, known)
        if name in _STATE_OPTIONS and model != ICU:
            raise InputError(f"--{name.replace('_', '-')} needs --model icu. Add it.")
    if rate_from not in (None, "totals", "daily"):
        raise InputError(f"--rate-from is totals or daily, not {rate_from!r}.")
    if model not in (None, "paper", ICU):
        raise InputError(f"calibrate knows the models paper and icu, not {model!r}. Choose one.")
    if options.keys() >= {"critical_days", "icu_per_death"}:
        raise InputError("--icu-per-death derives critical_days. Give one of the two.")


def _announced(calibration: Calibration) -> Calibration:
    for doubt in calibration.doubts.values():
        _log.warning("%s", doubt)
    return calibration


def _is_daily(reading: Mapping[str, Any]) -> bool:
    return bool(reading.get("daily") or reading.get("count_rows"))


def _totals(cases: Any, window: Window, reading: Mapping[str, Any]) -> pd.Series:
    if isinstance(cases, pd.Series):
        return _from_series(cases, window, reading)
    return read_cases(cases, start=window.start, stop=window.stop, **reading)


def _chosen_fit(fit: GrowthFit, rate_from: str | None) -> str:
    if not fit.carries_earlier_cases:
        return rate_from or "totals"
    _log.warning(
        "most of the %.0f cases up to %s are from before this wave, so the totals grow by only "
        "%.4f per day. %s",
        *(fit.cases[fit.start], f"{fit.start:%Y-%m-%d}", fit.rate),
        "--rate-from daily fits the wave itself."
        if rate_from == "totals"
        else "The daily counts are fitted instead; --rate-from totals insists on the totals.",
    )
    return rate_from or "daily"


def _rate_and_level(fit: GrowthFit, rate_from: str) -> tuple[float, float]:
    """The growth rate, and the wave's cumulative cases on the first day of the fit."""
    if rate_from == "totals":
        return fit.rate, fit.level
    if fit.daily is None or fit.daily.rate < 1e-9:
        raise InputError(
            f"new cases do not grow from {fit.start:%Y-%m-%d} to {fit.stop:%Y-%m-%d}. Move --start "
            "and --stop to the rise of a wave, or give --model icu for the state today."
        )
    return fit.daily.rate, fit.wave_level


def _from_today(
    cases: Any,
    window: Window,
    rate_from: str | None,
    reading: Mapping[str, Any],
    assumed: Mapping[str, float],
    options: Mapping[str, Any],
) -> Calibration:
    """The disease from the growth in `window`, if it has any, and the state from all the counts."""
    today = None
    if "today" in options:
        (today,) = read_days({"--today": options["today"]}, reading.get("day_first"))
    totals = _totals(cases, Window(None, today), reading)
    fit, rate, fixed = None, math.nan, None
    if window.start is not None:
        fit = fit_growth(totals, window, from_daily=_is_daily(reading))
        if fit.daily is None or fit.daily.rate > 1e-9:
            rate_from = _chosen_fit(fit, rate_from)
            rate, _ = _rate_and_level(fit, rate_from)
            fixed = _parameters(rate, assumed)
        else:
            _log.warning("new cases do not grow from --start to --stop, so no period is derived.")
    if fixed is None:
        if "icu_per_death" in assumed:
            raise InputError("--icu-per-death needs growth from --start to --stop. Leave it out.")
        rate_from, fixed = None, _parameters(None, assumed)
    fixed["hospital_days"] = assumed.get("hospital_days", PARAMETERS["hospital_days"].default)
    known = Window(None, today).holds(totals.index)
    state = estimate_state(
        totals[known],
        today,
        {**assumed, **fixed},
        read_patients(cases, today, reading, options),
        from_daily=_is_daily(reading),
        hospital_includes_icu=bool(options.get("hospital_includes_icu")),
    )
    return Calibration(
        rate if rate_from else state.trend.rate,
        fixed | state.people,
        {name: assumed[name] for name in OBSERVATIONS if name in assumed},
        fit,
        state.today,
        rate_from,
        state,
        frozenset(assumed),
    )


def _from_series(cases: pd.Series, window: Window, reading: Mapping[str, Any]) -> pd.Series:
    for name in reading.keys() - {"daily", "day_first", "date_format"}:
        raise InputError(f"{name} applies to a file. Select from the Series itself.")
    dates = read_dates(
        list(cases.index),
        day_first=reading.get("day_first"),
        date_format=reading.get("date_format"),
    )
    if dates.hasnans or dates.has_duplicates or cases.dtype.kind not in "iuf":
        raise InputError("the Series must hold numbers, and have distinct dates as its index.")
    counts = pd.Series(cases.to_numpy(float, na_value=np.nan), dates, name=cases.name or "cases")
    totals = running_total(counts, reading.get("daily"), window, "the Series")
    totals.attrs["origin"] = cases.attrs.get("origin", f"the Series {counts.name!r}")
    return totals


def _parameters(rate: float | None, assumed: Mapping[str, float]) -> dict[str, Any]:
    """Without a `rate` of unchecked growth, the periods are assumed."""
    R0, latent_days, f0 = assumed["R0"], assumed["latent_days"], assumed["f0"]
    infectious_days, critical_days = (
        assumed.get(name, PARAMETERS[name].default) for name in ("infectious_days", "critical_days")
    )
    if rate and "infectious_days" not in assumed:
        infectious_days = float(infectious_days_for_growth(rate, R0, latent_days))
        if not 0 < infectious_days < math.inf:
            raise InputError(
                f"no infectious period gives a growth rate of {rate:.4f} per day with R0 = {R0:g} "
                f"and latent_days = {latent_days:g}. Give --R0 above {1 + rate * latent_days:.3g}, "
                "or a shorter --latent-days."
            )
    highest_fatality = (1 - assumed["mild_fraction"]) * f0
    if assumed["infection_fatality_rate"] > highest_fatality:
        raise InputError(
            f"an infection fatality rate of {assumed['infection_fatality_rate']:g} is above "
            f"(1 - mild_fraction) * f0 = {highest_fatality:.3g}. It is a fraction: write 0.0066 "
            "for 0.66%. Or lower --mild-fraction, or raise --f0."
        )
    if rate and "icu_per_death" in assumed:
        # During growth, deaths = f0 * critical / (critical_days * rate).
        critical_days = f0 * assumed["icu_per_death"] / rate
    return {name: assumed[name] for name in ASSUMED_PARAMETERS} | {
        "infectious_days": infectious_days,
        "critical_fraction": assumed["infection_fatality_rate"] / highest_fatality,
        "critical_days": check_number(PARAMETERS["critical_days"], critical_days),
    }


def _initial_exposure(
    true_cases: float, rate: float, day_zero: pd.Timestamp, fixed: Mapping[str, float]
) -> float:
    """The share exposed on day 0 from which the model grows onto that day's `true_cases`."""
    ratios = theory.growth_ratios(**fixed)
    # The model starts with exposed people only. For later growth, one infectious person is worth
    # 1 + rate * latent_days of them (the left eigenvector of the growing mode).
    exposed_per_case = (ratios.exposed + 1 + rate * fixed["latent_days"]) / ratios.cases
    exposed = float(true_cases * exposed_per_case)
    if not 0 < exposed / fixed["population"] < 1 - 1 / fixed["R0"]:
        raise InputError(
            f"the counts need {exposed:.3g} people exposed on {day_zero:%Y-%m-%d}, which a "
            f"population of {fixed['population']:.0f} cannot give. Check --population, --day-zero, "
            "--reported-fraction and --report-delay-days."
        )
    return exposed / fixed["population"]
