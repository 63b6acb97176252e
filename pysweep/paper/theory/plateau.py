"""The plateau: the long stretch on which the ICUs are just full and cases are steady."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysweep.paper.theory.arguments import Arguments, Source, Values, numbers, where


class PlateauState(NamedTuple):
    """Flows in people per day, then populations in people."""

    infection_rate: Values
    recovery_rate: Values
    death_rate: Values
    exposed: Values
    infectious: Values
    hospitalized: Values
    critical: Values
    active: Values


def plateau_state(dataset: Source = None, /, **parameters: Values) -> PlateauState:
    """The steady flows and populations that keep exactly C0 patients critical."""
    model = Arguments(dataset, parameters)
    infections = infection_rate(model)
    deaths = model.f0 * model.C0 / model.critical_days
    flows = {"infection": infections, "recovery": infections - deaths, "death": deaths}
    admissions_to_icu = model.C0 / model.critical_days
    people = {
        "exposed": infections * model.latent_days,
        "infectious": infections * model.infectious_days,
        "hospitalized": admissions_to_icu / model.critical_fraction * model.hospital_days,
        "critical": model.C0,
    }
    people["active"] = sum(people.values())
    return PlateauState(
        *(
            model.result(flow, f"{name}_rate", "day-1", f"{name} rate on the plateau")
            for name, flow in flows.items()
        ),
        *(
            model.result(count, name, "1", f"{name} cases on the plateau")
            for name, count in people.items()
        ),
    )


def critical_period(dataset: Source = None, /, **parameters: Values) -> Values:
    """T_crit: the days that the plateau takes to reach herd immunity; 0 if R0 <= 1."""
    model = Arguments(dataset, parameters)
    days = _infections_needed(model) / infection_rate(model)
    return model.result(days, "critical_period", "day", "critical period T_crit")


def minimum_deaths(dataset: Source = None, /, **parameters: Values) -> Values:
    """The deaths that herd immunity costs if every critical patient has a bed; 0 if R0 <= 1."""
    model = Arguments(dataset, parameters)
    deaths = _infections_needed(model) * model.f0 * _icu_stays_per_infection(model)
    return model.result(deaths, "minimum_deaths", "1", "closed-form minimum of deaths")


def plateau_control(
    time: Values, dataset: Source = None, /, *, start_day: Values = 0.0, **parameters: Values
) -> Values:
    """The contact level that holds the plateau: from 1/R0 on `start_day` to 1 after T_crit.

    `start_day` is where the plateau's straight line of susceptibles, drawn backwards, meets the
    whole population. The result is NaN before that day and after T_crit more.
    """
    model = Arguments(dataset, parameters, time=time)
    infected = (model.time - numbers("start_day", start_day)) * infection_rate(model)
    infected = where((infected >= 0) & (infected <= _infections_needed(model)), infected, np.nan)
    u = 1 / (model.R0 * (1 - infected / model.population))
    return model.result(u, "plateau_control", "1", "level of contacts that holds the plateau")


def infection_rate(model: Arguments) -> Values:
    """Infections per day on the plateau, the paper's gamma_S."""
    return model.C0 / model.critical_days / _icu_stays_per_infection(model)


def _icu_stays_per_infection(model: Arguments) -> Values:
    # A survivor goes back to the ward and may turn critical again: a geometric series.
    relapse = model.critical_fraction * (1 - model.f0)
    return (1 - model.mild_fraction) * model.critical_fraction / (1 - relapse)


def _infections_needed(model: Arguments) -> Values:
    return model.population * np.maximum(1 - 1 / model.R0, 0)
