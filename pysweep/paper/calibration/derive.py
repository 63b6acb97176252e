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
from pysweep.paper.calibration.assumptions import ASSUMED_PARAMETERS, ASSUMPTIONS, OBSERVATIONS
from pysweep.paper.calibration.result import Calibration
from pysweep.paper.growth_rate import infectious_days_for_growth
from pysweep.paper.parameters import GROWTH_RATE, PARAMETERS
from pysweep.study.checks import check_number
from pysweep.tables.dates import read_dates

_log = logging.getLogger(__name__)

_READING_OPTIONS = ("column", *(read_cases.__kwdefaults__ or ()))


def calibrate(
    cases: str | os.PathLike[str] | pd.Series | None = None,
    *,
    start: object = None,
    stop: object = None,
    growth_rate: float | None = None,
    day_zero: object = None,
    **options: Any,
) -> Calibration:
    """Fit the growth of case counts from `start` to `stop`, and derive the model's parameters.

    Args:
        cases: A file, or a Series of counts by date.
        start, stop: The first and last day of the fit, such as "2020-03-01".
        growth_rate: A rate per day to use in place of `cases`; it gives no initial exposure.
        day_zero: The date of the model's day 0; by default the first day of the fit.
        options: Those of `read_cases`, such as `column`, `where` and `daily`, and the assumptions
            `population`, `R0`, `latent_days`, `f0`, `mild_fraction`, `infection_fatality_rate`,
            `icu_per_death`, `reported_fraction` and `report_delay_days`.
    """
    options = {name: value for name, value in options.items() if value is not None}
    for name in options.keys() - {*ASSUMPTIONS, *_READING_OPTIONS}:
        raise unknown_name("option", name, (*ASSUMPTIONS, *_READING_OPTIONS))
    assumed = {
        name: check_number(parameter, options.get(name, parameter.default))
        for name, parameter in ASSUMPTIONS.items()
        if name in options or parameter.default is not None
    }
    observations = {name: assumed[name] for name in OBSERVATIONS if name in assumed}
    if (cases is None) == (growth_rate is None):
        raise InputError("give either a file of case counts or --growth-rate.")
    if cases is None:
        rate = check_number(GROWTH_RATE, growth_rate)
        return Calibration(rate, _parameters(rate, assumed), observations)

    if start is None or stop is None:
        raise InputError("give --start and --stop: the first and last day of unchecked growth.")
    reading = {name: value for name, value in options.items() if name in _READING_OPTIONS}
    window = read_window(start, stop, reading.get("day_first"))
    if isinstance(cases, pd.Series):
        totals = _from_series(cases, window, reading)
    else:
        totals = read_cases(cases, start=window.start, stop=window.stop, **reading)
    fit = fit_growth(totals, window, from_daily=bool(reading.get("daily")))
    fixed = _parameters(fit.rate, assumed)
    first_day = fit.start
    if day_zero is not None:
        (first_day,) = read_days({"--day-zero": day_zero}, reading.get("day_first"))
    fixed["initial_exposed_fraction"] = _initial_exposure(fit, first_day, fixed, assumed)
    if "population" not in options:
        _log.warning(
            "the population is taken as Germany's %g million. Give --population for your region.",
            fixed["population"] / 1e6,
        )
    return Calibration(fit.rate, fixed, observations, fit, first_day)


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
    return running_total(counts, reading.get("daily"), window, "the Series")


def _parameters(rate: float, assumed: Mapping[str, float]) -> dict[str, float]:
    R0, latent_days, f0 = assumed["R0"], assumed["latent_days"], assumed["f0"]
    infectious_days = float(infectious_days_for_growth(rate, R0, latent_days))
    if not 0 < infectious_days < math.inf:
        raise InputError(
            f"no infectious period gives a growth rate of {rate:.4f} per day with R0 = {R0:g} and "
            f"latent_days = {latent_days:g}. Give --R0 above {1 + rate * latent_days:.3g}, or a "
            "shorter --latent-days."
        )
    highest_fatality = (1 - assumed["mild_fraction"]) * f0
    if assumed["infection_fatality_rate"] > highest_fatality:
        raise InputError(
            f"an infection fatality rate of {assumed['infection_fatality_rate']:g} is above "
            f"(1 - mild_fraction) * f0 = {highest_fatality:.3g}. It is a fraction: write 0.0066 "
            "for 0.66%. Or lower --mild-fraction, or raise --f0."
        )
    critical_days = PARAMETERS["critical_days"].default
    if "icu_per_death" in assumed:
        # During growth, deaths = f0 * critical / (critical_days * rate).
        critical_days = f0 * assumed["icu_per_death"] / rate
    return {name: assumed[name] for name in ASSUMED_PARAMETERS} | {
        "infectious_days": infectious_days,
        "critical_fraction": assumed["infection_fatality_rate"] / highest_fatality,
        "critical_days": check_number(PARAMETERS["critical_days"], critical_days),
    }


def _initial_exposure(
    fit: GrowthFit, day_zero: pd.Timestamp, fixed: Mapping[str, float], assumed: Mapping[str, float]
) -> float:
    """The share exposed on day 0 from which the model grows onto the estimated true cases."""
    days_ahead = (day_zero - fit.start).days + assumed["report_delay_days"]
    with np.errstate(over="ignore"):
        true_cases = fit.level * np.exp(fit.rate * days_ahead) / assumed["reported_fraction"]
    ratios = theory.growth_ratios(**fixed)
    # The model starts with exposed people only. For later growth, one infectious person is worth
    # 1 + rate * latent_days of them (the left eigenvector of the growing mode).
    exposed_per_case = (ratios.exposed + 1 + fit.rate * fixed["latent_days"]) / ratios.cases
    exposed = float(true_cases * exposed_per_case)
    if not 0 < exposed / fixed["population"] < 1 - 1 / fixed["R0"]:
        raise InputError(
            f"the counts need {exposed:.3g} people exposed on {day_zero:%Y-%m-%d}, which a "
            f"population of {fixed['population']:.0f} cannot give. Check --population, --day-zero, "
            "--reported-fraction and --report-delay-days."
        )
    return exposed / fixed["population"]
