"""The outcome of a calibration, and the forms in which it is printed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pysweep.cases.growth import DailyFit, GrowthFit
from pysweep.paper.calibration.assumptions import ICU, OBSERVATIONS, PLAUSIBLE_DAYS
from pysweep.paper.calibration.state import State


@dataclass(frozen=True, repr=False)
class Calibration:
    """Parameters that match an outbreak's early growth: `pysweep.solve(**calibration.fixed)`."""

    #: The rate per day that the parameters rest on; if they rest on none, the recent trend.
    growth_rate: float
    #: The assumed and the derived parameters of the model.
    fixed: Mapping[str, float]
    #: The other figures that went in, such as `reported_fraction`.
    observations: Mapping[str, float]
    #: The fit to the counts; None if the growth rate was given.
    fit: GrowthFit | None = None
    #: The date of the model's day 0, to which the first state refers.
    day_zero: pd.Timestamp | None = None
    #: "totals" or "daily": the fit that gave `growth_rate`. None if neither did.
    rate_from: str | None = None
    #: For the model `icu`, how its first state came about.
    state: State | None = None
    #: The names in `fixed` that could have been derived, but were given.
    given: frozenset[str] = frozenset()

    @property
    def doubling_days(self) -> float:
        """The time in which cases double; negative if they halve."""
        return math.log(2) / self.growth_rate if self.growth_rate else math.inf

    @property
    def counts(self) -> pd.Series | None:
        """The cumulative cases that were read; None if the growth rate was given."""
        return self.fit.cases if self.fit else self.state.cases if self.state else None

    @property
    def doubts(self) -> dict[str, str]:
        """A warning for each derived period that no acute infection has."""
        return {
            name: f"{name} = {self.fixed[name]:.3g} is implausible: acute infections have "
            f"{least:g} to {most:g} days. Check that the window is one of unchecked growth, and "
            "check --column, --daily and the assumptions."
            for name, (least, most) in PLAUSIBLE_DAYS.items()
            if name not in self.given and not least <= self.fixed[name] <= most
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything as JSON values. What was not computed is None."""
        fit, counts, state = self.fit, self.counts, self.state
        daily = fit.daily if fit else None
        return {
            "growth_rate": self.growth_rate,
            "doubling_days": self.doubling_days if self.growth_rate else None,
            "rate_from": self.rate_from,
            "column": None if counts is None else str(counts.name),
            "counts": None if counts is None else counts.attrs.get("origin"),
            "totals_growth_rate": fit.rate if fit else None,
            "daily_growth_rate": daily.rate if daily else None,
            "daily_growth_rate_interval": [daily.low, daily.high] if daily else None,
            "start": _iso(fit.start) if fit else None,
            "stop": _iso(fit.stop) if fit else None,
            "days": fit.days if fit else None,
            "day_zero": _iso(self.day_zero) if self.day_zero else None,
            "model": ICU if state else "paper",
            "recent_growth_rate": state.trend.rate if state else None,
            "warnings": list(self.doubts.values()),
            "fixed": dict(self.fixed),
            "observations": {name: self.observations.get(name) for name in OBSERVATIONS},
        }

    def to_toml(self) -> str:
        """A `[fixed]` table for a study file, with the fit in comments."""
        lines = [f"# {line}" for line in self._fit_lines()]
        if self.state:
            lines += [*(f"# {line}" for line in self._state_lines(self.state)), f'model = "{ICU}"']
        lines.append("[fixed]")
        origins = self._origins()
        settings = {name: f"{name} = {_short(name, value)}" for name, value in self.fixed.items()}
        width = max(map(len, settings.values()))
        lines += [
            f"{line:{width}}  # {origins.get(name, 'assumed')}" for name, line in settings.items()
        ]
        if not self.state:
            lines.append(
                f"# To vary R0 and still match the data, put growth_rate = {self.growth_rate:.6g} "
                "in place of infectious_days."
            )
        return "\n".join(lines) + "\n"

    def _fit_lines(self) -> Iterator[str]:
        if self.rate_from or not self.state:
            rate, doubling = self.growth_rate, self.doubling_days
            yield f"growth rate {rate:.4f} per day: cases double in {doubling:.2f} days"
        if (fit := self.fit) and self.rate_from:
            window = f"{fit.days} days, {_iso(fit.start)} to {_iso(fit.stop)}"
            if fit.daily and self.rate_from == "daily":
                yield f"  from the daily counts on {window}, {_interval(fit.daily)}"
                reason = ", as they carry earlier cases" * fit.carries_earlier_cases
                yield f"not from log cumulative cases{reason}: {fit.rate:.4f} per day"
            else:
                yield f"  from log cumulative cases on {window}"
                if daily := fit.daily:
                    yield f"from the daily counts: {daily.rate:.4f} per day, {_interval(daily)}"
        if self.counts is not None and "origin" in self.counts.attrs:
            yield f"counts: {self.counts.attrs['origin']}"

    def _state_lines(self, state: State) -> Iterator[str]:
        seen, trend = self.observations, state.trend
        yield f"the state is that of {_iso(state.today)}, which is day 0 of a plan"
        yield (
            f"  assuming that {seen['reported_fraction']:.0%} of infections are reported, "
            f"{seen['report_delay_days']:g} days late (--reported-fraction, --report-delay-days)"
        )
        yield (
            f"  and that the trend since {_iso(state.trend_start)} goes on: "
            f"{trend.rate:+.4f} per day, {_interval(trend)}"
        )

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
        if self.state:
            origins |= self.state.origins
            if "critical_days" in self.given:
                del origins["critical_days"]
            if "infectious_days" in self.given or not self.rate_from:
                del origins["infectious_days"]
        elif self.day_zero:
            origins["initial_exposed_fraction"] = (
                f"on {_iso(self.day_zero)}; {seen['reported_fraction']:.0%} reported, "
                f"{seen['report_delay_days']:g} days late"
            )
        return origins | {name: f"IMPLAUSIBLE; {origins[name]}" for name in self.doubts}


def _iso(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"


def _interval(fit: DailyFit) -> str:
    return f"95% interval {fit.low:.4f} to {fit.high:.4f}"


def _short(name: str, value: float) -> str:
    if name.endswith("_now"):
        # With three decimals, a study would take the point for a mark between thousands.
        return f"{value:.0f}" if value >= 100 else f"{value:.2f}"
    return f"{value:.0f}" if 1e6 <= value < 1e15 else f"{value:.6g}"
