"""The analyses of a replay as text."""

from __future__ import annotations

import textwrap

import xarray as xr

from pysweep.model.parameters import AUTO
from pysweep.model.results import POLICY
from pysweep.paper.parameters import INPUTS
from pysweep.paper.replay import worlds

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
    assumed = ", ".join(
        f"{name} = {value if value == AUTO else format(value, 'g')}"
        for name, value in settings["plan"].items()
        if name in ("R0", "C0", *varied) or value != INPUTS[name].default
    )
    count = dataset.status.size
    text = f"The plan assumes {assumed}. It is followed in "
    text += f"{count:,} worlds that differ in {', '.join(varied)}." if varied else "one world."
    if any("feedback" in name for name in dataset[POLICY.name].values):
        text += (
            f" Feedback decides every {settings['decision_days']:g} days, from counts that are "
            f"{settings['reporting_delay_days']:g} days old."
        )
    return textwrap.fill(text, _WIDTH)


def format_comparison(comparison: xr.Dataset) -> str:
    """A row for each measure, and a column for each policy."""
    rows = [["", *map(str, comparison[POLICY.name].values)]]
    for name, measure in comparison.data_vars.items():
        is_count = measure.dtype.kind == "i"
        if measure.any() or not is_count:
            spec = "," if is_count else _FORMATS.get(str(name), ".2f")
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
