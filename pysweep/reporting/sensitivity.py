"""The section with sensitivity indices."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import xarray as xr

from pysweep.analysis.indices.sensitivity import sensitivity
from pysweep.analysis.indices.table import (
    NO_PAIRS,
    blocks,
    has_pairs,
    is_constant,
    main_indices,
    matters,
    strongest_pairs,
)
from pysweep.catalog import model_of
from pysweep.errors import PysweepError
from pysweep.model.results import POLICY
from pysweep.reporting import content, points, thinning, words
from pysweep.reporting.content import Figure, Section, Table, View
from pysweep.statuses import Status
from pysweep.study.sampling import SAMPLE, stored_design

#: A design that was crossed with a grid has indices at each point of that grid.
_MOST_VIEWS = 60
_MOST_GRID_POINTS = 12
# Bootstrapping a design of a million points takes minutes. These keep it to some seconds: its
# time grows with the number of groups of points and, in a Sobol design, the square of their size.
_MOST_GROUPS = 8_192
_MOST_WORK = 4_096 * 18**2
_FEWEST_GROUPS = 128

_HEADING = "Which parameters matter"
_MOST_FINDINGS, _MOST_NAMED = 2, 3
_VARIANCE = (
    "The bars show how much of a result's variance is due to each parameter: alone, and together "
    "with the others. To narrow a result down, learn more about the parameter at the top."
)
_EXPLANATIONS = {
    "sobol": _VARIANCE,
    "grid": _VARIANCE,
    "morris": "The bars show how far a result moves when a parameter goes through its range.",
    "prcc": "Near 1, the result rises with a parameter, and near -1 it falls.",
}
#: Neither is the colour of a policy.
_BAR_COLOURS = ("#9DB2C8", "#44546A")
_BARS = {
    "first_order": "alone",
    "total_order": "with the others",
    "mu_star": "mean size of the effect",
    "sigma": "spread of the effect",
}


class Sensitivity(NamedTuple):
    """The section, and the parameters that matter to its first result, the foremost first."""

    section: Section | None
    foremost: tuple[str, ...] = ()


def sensitivity_of(dataset: xr.Dataset) -> Sensitivity:
    """The indices of a sampled design or a full grid, or why a design has none."""
    sampled = SAMPLE in dataset.dims and "sample_design" in dataset.attrs
    axes = [dim for dim in points.point_dims(dataset) if dataset.sizes[dim] > 1]
    is_grid = len(axes) > 1 and all(points.is_axis(dataset, dim) for dim in axes)
    if not (sampled or is_grid) or points.trade_off_dim(dataset):
        return Sensitivity(None)
    model = model_of(dataset)
    covered = model.main_results(list(map(str, dataset)))
    names = [name for name in words.main_results(model, dataset) if name in covered]
    try:
        analysed = _affordable_part(dataset)
        indices = sensitivity(analysed, names or None)
    except PysweepError as error:
        reason = [f"There are no indices: {error}"]
        return Sensitivity(Section("sensitivity", _HEADING, reason, folded=not sampled))

    paragraphs = [f"{_EXPLANATIONS[indices.attrs['method']]} {indices.attrs['title']}."]
    if analysed.status.size < dataset.status.size:
        paragraphs.append(
            f"To be quick, these rest on {analysed.status.size:,} of the {dataset.status.size:,} "
            "points, from the start of the design. `pysweep sensitivity` uses all of them."
        )
    views, findings, foremost = [], [], []
    for heading, block in itertools.islice(blocks(indices), _MOST_VIEWS):
        result = str(block["result"].item())
        name = content.shortened(content.meaning(dataset[result]) + heading[len(result) :], 120)
        if is_constant(block):
            views.append(View(name, note="This does not vary, and so has no indices."))
            continue
        views.append(_view(dataset, name, block))
        if (leading := block.isel(parameter=matters(block))).sizes["parameter"]:
            findings.append(_finding(dataset, name, leading))
            foremost.append(tuple(map(str, leading["parameter"].values)))
    if (total := indices["result_mean"].size) > len(views):
        paragraphs.append(f"The menu holds the first {len(views)} of {total:,} sets of indices.")
    section = Section(
        "sensitivity",
        _HEADING,
        paragraphs,
        views=views,
        menu="Result",
        findings=[] if points.is_replay(dataset) else findings[:_MOST_FINDINGS],
    )
    return Sensitivity(section, *foremost[:1])


def _labels(dataset: xr.Dataset, block: xr.Dataset) -> list[str]:
    names = map(str, block["parameter"].values)
    return [words.input_label(n, dataset[n]) if n in dataset.coords else n for n in names]


def _finding(dataset: xr.Dataset, name: str, leading: xr.Dataset) -> str:
    parts = _labels(dataset, leading)[:_MOST_NAMED]
    if "total_order" in leading:
        shares = (content.percent(min(share, 1)) for share in leading["total_order"].values)
        parts = [f"{label} with {share}" for label, share in zip(parts, shares, strict=False)]
        parts[0] += " of the variance"
        if leading["total_order"][:_MOST_NAMED].sum() > 1:
            parts[-1] += "; what they do together counts for each"
    return f"For {name}, what matters most is {', then '.join(parts)}."


def _affordable_part(dataset: xr.Dataset) -> xr.Dataset:
    """The leading groups of a large design, which form a design themselves."""
    design = stored_design(dataset)
    # Failed points are to be refused, not cut away.
    if design is None or (dataset.status != Status.converged).any():
        return dataset
    crossed = {dim: size for dim, size in dataset.status.sizes.items() if dim != SAMPLE}
    kept = thinning.share_out(crossed, _MOST_GRID_POINTS)
    places = math.prod(kept.values()) * dataset.sizes.get(POLICY.name, 1)
    groups = max(_FEWEST_GROUPS, min(_MOST_GROUPS, _MOST_WORK / design.group_size**2) / places)
    leading = slice(2 ** int(math.log2(groups)) * design.group_size)
    on_grid = {dim: thinning.evenly(crossed[dim], count) for dim, count in kept.items()}
    return dataset.isel({SAMPLE: leading, **on_grid})


def _view(dataset: xr.Dataset, name: str, block: xr.Dataset) -> View:
    """Only what stands out from the noise is drawn."""
    leading, rest = (block.isel(parameter=kept) for kept in (matters(block), ~matters(block)))
    notes = []
    if rest.sizes["parameter"]:
        others = content.in_words(list(map(str, rest["parameter"].values)), 20)
        notes.append(f"Too small an effect to tell or to rank: {others}.")
    pairs = [
        f"{names.replace(' x ', ' with ')} ({content.percent(float(pair['second_order']))})"
        for names, pair in strongest_pairs(block).items()
    ]
    if pairs:
        notes.append(f"Variance that needs two parameters together: {content.in_words(pairs)}.")
    elif has_pairs(block):
        notes.append(f"{NO_PAIRS.capitalize()}.")
    figures = (
        [_bars(leading, name, _labels(dataset, leading))] if leading.sizes["parameter"] else []
    )
    return View(name, figures, [_table(block)], " ".join(notes))


def _bars(indices: xr.Dataset, title: str, labels: list[str]) -> Figure:
    traces = []
    for name, colour in zip(main_indices(indices), _BAR_COLOURS, strict=False):
        trace = {
            "type": "bar",
            "orientation": "h",
            "name": _BARS.get(name) or content.meaning(indices[name]),
            "x": content.listed(indices[name]),
            "marker": {"color": colour},
            "hovertemplate": "%{x:.3g}",
        }
        if f"{name}_low" in indices:
            trace["error_x"] = {
                "array": content.listed(indices[f"{name}_high"] - indices[name]),
                "arrayminus": content.listed(indices[name] - indices[f"{name}_low"]),
                "thickness": 1,
            }
        traces.append(trace)
    return content.figure(
        title,
        traces,
        showlegend=True,
        height=130 + 60 * len(labels),
        xaxis={"tickformat": ".0%"} if "total_order" in indices else {},
        yaxis=content.label_axis(labels, content.LONGEST_LABEL, autorange="reversed"),
    )


def _table(indices: xr.Dataset) -> Table:
    names = [
        str(name)
        for name, values in indices.data_vars.items()
        if values.dims == ("parameter",) and not str(name).endswith(("_low", "_high"))
    ]

    def write(value: float) -> str:
        return content.result(value, 3) if "mu" in indices else f"{value:z.3f}"

    rows = []
    for position, parameter in enumerate(indices["parameter"].values):
        row = [content.shortened(parameter)]
        for name in names:
            value, *ends = (
                write(float(indices[key][position]))
                for key in (name, f"{name}_low", f"{name}_high")
                if key in indices
            )
            row.append(f"{value} ({' to '.join(ends)})" if ends else value)
        rows.append(row)
    header = ["Parameter", *(content.meaning(indices[name]) for name in names)]
    return Table("All indices", header, rows, range(1, len(header)), folded=True)
