"""The section that compares the policies of a replay."""

from __future__ import annotations

import numpy as np
import xarray as xr

from pysweep.analysis.robustness.comparison import compare_policies, looks_of
from pysweep.analysis.robustness.rules import LEAST_WORLDS, overflow_rules
from pysweep.errors import PysweepError
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY
from pysweep.policies.worlds import LIMITS, has_load, open_replay, peak_load
from pysweep.reporting import content, points, words
from pysweep.reporting.content import Figure, Section, Table, View

_QUANTILES = np.linspace(0, 1, 201)
_HEADING = "The policies compared"
_EXPERTS_MEASURES = ("regret", "second_wave", "failed_decisions")


def robustness_section(dataset: xr.Dataset) -> Section | None:
    """How each policy fares over all worlds, and in which worlds it overflows the ICUs."""
    if not points.is_replay(dataset):
        return None
    try:
        dataset = open_replay(dataset)
        comparison = compare_policies(dataset)
    except PysweepError as error:
        return Section("robustness", _HEADING, [f"The policies are not compared: {error}"])

    is_file = MODEL_ATTRIBUTE in dataset.attrs
    figures, rules = [], []
    if has_load(dataset):
        title = "peak over the limit" if is_file else "ICU patients per bed at the peak"
        figures.append(_exceedance(dataset, peak_load(dataset), title))
        rules = [_rules_table(dataset, str(policy)) for policy in dataset[POLICY.name].values]
    if (cost := "objective" if is_file else "intervention_cost") in dataset:
        figures.append(_exceedance(dataset, dataset[cost], content.meaning(dataset[cost])))
    others = [n for n in map(str, comparison) if any(part in n for part in _EXPERTS_MEASURES)]
    tables = [
        _measures("Over all worlds", dataset, comparison.drop_vars(others)),
        _measures("Further measures", dataset, comparison[others], folded=True),
    ]
    return Section(
        "robustness",
        _HEADING,
        tables=[table for table in tables if table.rows],
        views=[View(figures=figures, tables=rules)],
        findings=[_finding(dataset, comparison.sel(policy=x)) for x in comparison.policy.values],
    )


def _finding(dataset: xr.Dataset, measures: xr.Dataset) -> str:
    worlds, digits, parts = dataset.status.size, words.known_digits(dataset), []
    if has_load(dataset):
        count = round(float(measures.overflow_probability) * worlds)
        load = float(measures.worst_peak_load)
        # An overflow is a thousandth or more, which must not be rounded away.
        worst = content.result(load, 4 if content.rounded(load, digits) == 1 else digits)
        limits = content.in_words(points.settings(dataset).get(LIMITS, []))
        event = f"the limit {limits} is passed" if limits else "the ICUs overflow"
        parts.append(
            f"{event} in {count:,} of {worlds:,} worlds, and the highest peak is {worst} times "
            f"the {'limit' if limits else 'beds'}."
        )
    means = [
        f"{content.meaning(dataset[result])} = {content.result(float(measures[name]), digits)}"
        for name in map(str, measures)
        if (result := name.removeprefix("mean_")) in dataset
        and (MODEL_ATTRIBUTE in dataset.attrs or result in ("deaths", "intervention_cost"))
    ]
    # A model's own results say more than its objective, which comes first.
    if means := (means[1:] if "mean_objective" in measures else means)[:2] or means:
        parts.append(f"{'On' if parts else 'on'} average, {content.in_words(means)}.")
    return f"Under “{content.shortened(measures.policy.item())}”, {' '.join(parts)}"


def _measures(
    caption: str, dataset: xr.Dataset, comparison: xr.Dataset, *, folded: bool = False
) -> Table:
    """A row for each measure, and a column for each policy."""
    rows, digits = [], words.known_digits(dataset)
    for name, values in comparison.data_vars.items():
        label = content.meaning(values).replace("over C0", "in patients per bed")
        if (result := str(name).removeprefix("mean_")) in dataset:
            label = f"{content.meaning(dataset[result])}, mean"
        if name == "overflow_probability":
            cells = list(map(content.percent, values.values))
        else:
            cells = [content.result(x, digits if x.dtype.kind == "f" else 9) for x in values.values]
        rows.append([label, *cells])
    header = ["", *map(content.shortened, dataset[POLICY.name].values)]
    return Table(caption, header, rows, numeric=range(1, len(header)), folded=folded)


def _exceedance(dataset: xr.Dataset, values: xr.DataArray, title: str) -> Figure:
    """For each policy, the share of worlds in which a result is above a level."""
    traces = [
        {
            "x": content.listed(
                np.quantile(values.sel({POLICY.name: policy}), _QUANTILES, method="inverted_cdf")
            ),
            "y": content.listed(100 * (1 - _QUANTILES)),
            "mode": "lines",
            "name": content.chart_text(policy),
            "line": {"color": look["color"]},
            "hovertemplate": "above %{x:.3g} in %{y:.3g} of worlds",
        }
        for policy, look in looks_of(dataset).items()
    ]
    # Plotly would end the axis on the outermost lines, and hide them.
    low, high = float(values.min()), float(values.max())
    room = 0.04 * (high - low or abs(high) or 1)
    return content.figure(
        f"How often a level is exceeded: {title}",
        traces,
        showlegend=True,
        xaxis=content.axis(title, range=content.listed([low - room, high + room])),
        yaxis=content.axis("share of worlds above", ticksuffix="%"),
    )


def _rules_table(dataset: xr.Dataset, policy: str) -> Table:
    caption = f"Where the policy {content.shortened(policy)} overflows"
    try:
        rules = overflow_rules(dataset, policy=policy, least_worlds=LEAST_WORLDS)
    except PysweepError as error:
        return Table(caption, [], [], note=f"There are no rules: {error}", folded=True)
    rows = [
        [str(rule), f"{size:,}", content.percent(precision), content.percent(coverage)]
        for rule, size, precision, coverage in zip(
            *(rules[name].values for name in ("rule", "worlds", "precision", "coverage")),
            strict=True,
        )
    ]
    header = ["Rule", "Worlds", "Of these overflow (precision)", "Of all overflows (coverage)"]
    return Table(caption, header, rows, [1, 2, 3], rules.attrs["summary"], folded=True)
