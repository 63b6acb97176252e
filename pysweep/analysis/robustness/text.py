"""The analyses of a replay as text."""

from __future__ import annotations

import textwrap

import xarray as xr

from pysweep.catalog import model_of
from pysweep.model.parameters import AUTO
from pysweep.model.results import POLICY
from pysweep.policies import worlds
from pysweep.policies.choice import OWN_POLICIES
from pysweep.policies.replanning import Replanning

_WIDTH = 88
_FORMATS = {
    "overflow_probability": ".1%",
    "mean_overflow_days": ",.1f",
    "mean_unmet_bed_days": ",.0f",
    "mean_deaths": ",.0f",
    "mean_intervention_cost": ",.1f",
    "mean_regret": "z,.1f",
}


def format_heading(dataset: xr.Dataset) -> str:
    """What was planned for, and how the worlds differ."""
    settings = worlds.replay_settings(dataset)
    varied = worlds.varied_parameters(dataset)
    known, limits = model_of(dataset).parameters, settings.get(worlds.LIMITS)
    assumed = ", ".join(
        f"{name} = {value if value == AUTO else format(value, 'g')}"
        for name, value in settings["plan"].items()
        if not known[name].over and (name in ("R0", "C0", *varied) or value != known[name].default)
    )
    count = dataset.status.size
    text = f"The plan assumes {assumed}. It is" if assumed else "Each policy is"
    text += " followed in "
    text += f"{count:,} worlds that differ in {', '.join(varied)}." if varied else "one world."
    if limits:
        text += (
            f" The peak load is that of {', '.join(limits[:5])}{' and more' * (len(limits) > 5)}."
        )
    labels = set(map(str, dataset[POLICY.name].values))
    if limits is None:
        labels -= settings.get(OWN_POLICIES, {}).keys()
    replans = Replanning.label in labels and "fit" in settings
    if replans or (limits is None and any("feedback" in name for name in labels)):
        text += (
            f" {'Re-planning' if replans else 'Feedback'} decides every "
            f"{settings['decision_days']:g} days, from counts that are "
            f"{settings['reporting_delay_days']:g} days old"
        )
        noise = settings.get("dispersion")
        text += f" and noisy, with dispersion {noise:g}." if noise else "."
    return textwrap.fill(text, _WIDTH)


def format_comparison(comparison: xr.Dataset) -> str:
    """A row for each measure, and a column for each policy."""
    rows = [["", *map(str, comparison[POLICY.name].values)]]
    for name, measure in comparison.data_vars.items():
        is_count = measure.dtype.kind == "i"
        if measure.any() or not is_count:
            spec = "," if is_count else _FORMATS.get(str(name), ".2f")
            # A model file's results may be shares, of which two decimals show little.
            if str(name).startswith("mean_") and 0 < abs(measure).max() < 1:
                spec = ".4g"
            rows.append([measure.attrs["long_name"], *(format(v, spec) for v in measure.values)])
    return _aligned(rows)


def format_rules(rules: xr.Dataset) -> str:
    """The summary, and a row for each rule."""
    heading = textwrap.fill(f"{rules.attrs['policy']}: {rules.attrs['summary']}", _WIDTH)
    rows = [
        [f"  {rule}", f"{coverage:.0%}", f"{precision:.0%}"]
        for rule, coverage, precision in zip(
            rules.rule.values, rules.coverage.values, rules.precision.values, strict=True
        )
    ]
    return f"{heading}\n{_aligned([['', 'coverage', 'precision'], *rows])}" if rows else heading


def format_margin(margin: xr.Dataset) -> str:
    """What the search for a safety margin found."""
    return textwrap.fill(f"{margin.attrs['policy']}: {margin.attrs['summary']}", _WIDTH)


def _aligned(rows: list[list[str]]) -> str:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "   ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows
    )
