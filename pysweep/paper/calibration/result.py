"""The outcome of a calibration, and the forms in which it is printed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pysweep.cases.growth import GrowthFit
from pysweep.paper.calibration.assumptions import OBSERVATIONS


@dataclass(frozen=True, repr=False)
class Calibration:
    """Parameters that match an outbreak's early growth: `pysweep.solve(**calibration.fixed)`."""

    #: The slope of log cumulative cases, per day.
    growth_rate: float
    #: The assumed and the derived parameters of the model.
    fixed: Mapping[str, float]
    #: The other figures that went in, such as `reported_fraction`.
    observations: Mapping[str, float]
    #: The fit to the counts; None if the growth rate was given.
    fit: GrowthFit | None = None
    #: The date of the model's day 0, to which `initial_exposed_fraction` refers.
    day_zero: pd.Timestamp | None = None

    @property
    def doubling_days(self) -> float:
        """The time in which cases double."""
        return math.log(2) / self.growth_rate

    def to_dict(self) -> dict[str, Any]:
        """Everything as JSON values. What was not computed is None."""
        fit = self.fit
        daily = fit.daily if fit else None
        return {
            "growth_rate": self.growth_rate,
            "doubling_days": self.doubling_days,
            "daily_growth_rate": daily.rate if daily else None,
            "daily_growth_rate_interval": [daily.low, daily.high] if daily else None,
            "start": _iso(fit.start) if fit else None,
            "stop": _iso(fit.stop) if fit else None,
            "days": fit.days if fit else None,
            "day_zero": _iso(self.day_zero) if self.day_zero else None,
            "fixed": dict(self.fixed),
            "observations": {name: self.observations.get(name) for name in OBSERVATIONS},
        }

    def to_toml(self) -> str:
        """A `[fixed]` table for a study file, with the fit in comments."""
        rate, doubling = self.growth_rate, self.doubling_days
        lines = [f"# growth rate {rate:.4f} per day: cases double in {doubling:.2f} days"]
        if fit := self.fit:
            window = f"{fit.days} days, {_iso(fit.start)} to {_iso(fit.stop)}"
            lines.append(f"#   from log cumulative cases on {window}")
            if daily := fit.daily:
                lines.append(
                    f"# from the daily counts: {daily.rate:.4f} per day, "
                    f"95% interval {daily.low:.4f} to {daily.high:.4f}"
                )
        lines.append("[fixed]")
        origins = self._origins()
        settings = {name: f"{name} = {_short(value)}" for name, value in self.fixed.items()}
        width = max(map(len, settings.values()))
        lines += [
            f"{line:{width}}  # {origins.get(name, 'assumed')}" for name, line in settings.items()
        ]
        lines.append(
            f"# To vary R0 and still match the data, put growth_rate = {rate:.6g} "
            "in place of infectious_days."
        )
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return self.to_toml()

    def _origins(self) -> dict[str, str]:
        seen = self.observations
        fatality = seen["infection_fatality_rate"]
        origins = {
            "infectious_days": "from the growth rate, R0 and latent_days",
            "critical_fraction": f"from an infection fatality rate of {fatality:.2%}",
            "critical_days": "assumed; --icu-per-death derives it",
        }
        if "icu_per_death" in seen:
            origins["critical_days"] = f"from {seen['icu_per_death']:.3g} ICU patients per death"
        if self.day_zero:
            origins["initial_exposed_fraction"] = (
                f"on {_iso(self.day_zero)}; {seen['reported_fraction']:.0%} reported, "
                f"{seen['report_delay_days']:g} days late"
            )
        return origins


def _iso(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"


def _short(value: float) -> str:
    return f"{value:.0f}" if 1e6 <= value < 1e15 else f"{value:.6g}"
