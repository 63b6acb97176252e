"""The section that compares the policies of a replay."""

from __future__ import annotations

import itertools

import numpy as np
import xarray as xr

from pysweep.analysis.robustness.comparison import compare_policies
from pysweep.analysis.robustness.rules import overflow_rules
from pysweep.drawing.style import COLOURS
from pysweep.errors import PysweepError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY
from pysweep.policies.worlds import has_load, open_replay, peak_load
from pysweep.reporting import content, points
from pysweep.reporting.content import Figure, Section, Table, View

_QUANTILES = np.linspace(0, 1, 201)


def robustness_section(dataset: xr.Dataset) -> Section | None:
    """How each policy fares over all worlds, and in which worlds it overflows the ICUs."""
    if not points.is_replay(dataset):
        return None
    try:
        dataset = open_replay(dataset)
        comparison = compare_policies(dataset)
    except PysweepError as error:
        return Section("robustness", "Robustness", [f"The policies are not compared: {error}"])

    is_file = MODEL_ATTRIBUTE in dataset.attrs
    figures, rules = [], []
    if has_load(dataset):
        title = "peak load / limit" if is_file else "peak ICU load / capacity"
        figures.append(_exceedance(peak_load(dataset), title))
        rules = [_rules_table(dataset, str(policy)) for policy in dataset[POLICY.name].values]
    if is_file and "objective" in dataset:
        figures.append(_exceedance(dataset["objective"], "objective"))
    elif not is_file and "intervention_cost" in dataset:
        figures.append(_exceedance(dataset["intervention_cost"], "intervention cost (days)"))
    return Section(
        "robustness",
        "Robustness",
        ["Each point is a world that may be the true one. Every policy was run in each."],
        [_table("Policies over all worlds", comparison, POLICY.name, across=True)],
        [View(figures=figures, tables=rules)],
    )


def _exceedance(values: xr.DataArray, title: str) -> Figure:
    """For each policy, the share of worlds in which a result is above a level."""
    traces = [
        {
            "x": content.listed(np.quantile(values.sel({POLICY.name: policy}).values, _QUANTILES)),
            "y": content.listed(100 * (1 - _QUANTILES)),
            "mode": "lines",
            "name": content.chart_text(policy),
            "line": {"color": colour},
            "hovertemplate": "above %{x:.3g} in %{y:.3g} of worlds",
        }
        for policy, colour in zip(values[POLICY.name].values, itertools.cycle(COLOURS.values()))
    ]
    return content.figure(
        "Share of worlds above a level",
        traces,
        showlegend=True,
        xaxis=content.axis(title),
        yaxis=content.axis("share of worlds", ticksuffix="%"),
    )


def _rules_table(dataset: xr.Dataset, policy: str) -> Table:
    try:
        rules = overflow_rules(dataset, policy=policy)
    except PysweepError as error:
        return Table(f"No rules for where the policy {policy} overflows: {error}", [], [])
    return _table(f"Where the policy {policy} overflows. {rules.attrs['summary']}", rules, "rule")


def _table(caption: str, summary: xr.Dataset, dim: str, *, across: bool = False) -> Table:
    """A row for each element of `dim` and a column for each variable, or `across` the other way."""
    if summary.sizes[dim] == 0:
        return Table(caption, [], [])
    columns = [[dim, *map(str, summary[dim].values)]]
    for values in summary.data_vars.values():
        columns.append([content.meaning(values), *(content.number(v, 3) for v in values.values)])
    header, *rows = columns if across else list(map(list, zip(*columns, strict=True)))
    return Table(caption, header, rows, numeric=range(1, len(header)))
