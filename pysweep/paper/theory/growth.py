"""The first weeks, in which every compartment grows at one exponential rate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysweep.paper.theory.arguments import Arguments, Source, Values, where
from pysweep.paper.theory.stability import loop_rates


class GrowthRatios(NamedTuple):
    """People per infectious person; `cases` is everyone infected so far."""

    exposed: Values
    infectious: Values
    hospitalized: Values
    critical: Values
    recovered: Values
    dead: Values
    cases: Values


def growth_rate(dataset: Source = None, /, **parameters: Values) -> Values:
    """The rate per day at which cases grow while nearly everyone is susceptible."""
    model = Arguments(dataset, parameters)
    return model.result(_growth_rate(model), "growth_rate", "day-1", "initial growth rate of cases")


def growth_ratios(dataset: Source = None, /, **parameters: Values) -> GrowthRatios:
    """The size of each compartment relative to the infectious; NaN if R0 <= 1."""
    model = Arguments(dataset, parameters)
    rate = _growth_rate(model)
    rate = where(rate > 0, rate, np.nan)
    leave_ward, leave_icu = 1 / model.hospital_days, 1 / model.critical_days

    # Each compartment X obeys rate * X = inflow - outflow.
    critical_per_patient = model.critical_fraction * leave_ward / (rate + leave_icu)
    back_from_icu = (1 - model.f0) * leave_icu * critical_per_patient
    admissions = (1 - model.mild_fraction) / model.infectious_days
    hospitalized = admissions / (rate + leave_ward - back_from_icu)
    critical = critical_per_patient * hospitalized
    discharges = (1 - model.critical_fraction) * leave_ward * hospitalized
    ratios = {
        "exposed": (rate + 1 / model.infectious_days) * model.latent_days,
        "infectious": 1 + 0 * rate,
        "hospitalized": hospitalized,
        "critical": critical,
        "recovered": (model.mild_fraction / model.infectious_days + discharges) / rate,
        "dead": model.f0 * leave_icu * critical / rate,
    }
    ratios["cases"] = sum(ratios.values())
    return GrowthRatios(
        *(
            model.result(ratio, name, "1", f"{name} per infectious person")
            for name, ratio in ratios.items()
        )
    )


def _growth_rate(model: Arguments) -> Values:
    return loop_rates(model.latent_days, model.infectious_days, model.R0)[0]
