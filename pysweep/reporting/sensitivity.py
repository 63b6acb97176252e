"""The section with sensitivity indices."""

from __future__ import annotations

import itertools
import math

import xarray as xr

from pysweep.analysis.indices.sensitivity import sensitivity
from pysweep.analysis.indices.table import blocks, is_constant, main_indices
from pysweep.drawing.style import COLOURS
from pysweep.errors import PysweepError
from pysweep.model.results import POLICY
from pysweep.reporting import content, points, thinning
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


def sensitivity_section(dataset: xr.Dataset) -> Section | None:
    """The indices of a sampled design or a full grid, or why a design has none."""
    sampled = SAMPLE in dataset.dims and "sample_design" in dataset.attrs
    axes = [dim for dim in points.point_dims(dataset) if dataset.sizes[dim] > 1]
    if not sampled and not (len(axes) > 1 and all(points.is_axis(dataset, d) for d in axes)):
        return None
    try:
        analysed = _affordable_part(dataset)
        indices = sensitivity(analysed)
    except PysweepError as error:
        return Section("sensitivity", "Sensitivity", [f"There are no indices: {error}"])

    paragraphs = [f"{indices.attrs['title']}."]
    if analysed.status.size < dataset.status.size:
        paragraphs.append(
            f"To be quick, these rest on {analysed.status.size:,} of the {dataset.status.size:,} "
            "points, from the start of the design. `pysweep sensitivity` uses all of them."
        )
    views = [_view(*block) for block in itertools.islice(blocks(indices), _MOST_VIEWS)]
    if (total := indices["result_mean"].size) > len(views):
        paragraphs.append(f"The menu holds the first {len(views)} of {total:,} sets of indices.")
    return Section("sensitivity", "Sensitivity", paragraphs, views=views, menu="Result")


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


def _view(heading: str, block: xr.Dataset) -> View:
    name = content.shortened(heading)
    if is_constant(block):
        return View(name, tables=[Table(f"{name} does not vary, and so has no indices.", [], [])])
    figures = [_bars(block, name)]
    if "second_order" in block and block.sizes["parameter"] > 1:
        figures.append(_pairs(block["second_order"].sel(other=block["parameter"].values)))
    return View(name, figures, [_table(block)])


def _bars(indices: xr.Dataset, title: str) -> Figure:
    traces = []
    for name, colour in zip(main_indices(indices), COLOURS.values(), strict=False):
        trace = {
            "type": "bar",
            "orientation": "h",
            "name": content.chart_text(content.meaning(indices[name])),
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
    parameters = content.label_axis(list(indices["parameter"].values), autorange="reversed")
    return content.figure(title, traces, showlegend=True, yaxis=parameters, margin={"t": 80})


def _pairs(second_order: xr.DataArray) -> Figure:
    labels = list(second_order["parameter"].values)
    trace = {
        "type": "heatmap",
        "z": content.listed(second_order),
        "colorscale": "Viridis",
        "hoverongaps": False,
        "hovertemplate": "%{x} and %{y}: %{z:.3g}<extra></extra>",
    }
    return content.figure(
        content.meaning(second_order),
        [trace],
        xaxis=content.label_axis(labels, showgrid=False),
        yaxis=content.label_axis(labels, showgrid=False, autorange="reversed"),
    )


def _table(indices: xr.Dataset) -> Table:
    names = [
        str(name)
        for name, values in indices.data_vars.items()
        if values.dims == ("parameter",) and not str(name).endswith(("_low", "_high"))
    ]
    rows = []
    for position, parameter in enumerate(indices["parameter"].values):
        row = [content.shortened(parameter)]
        for name in names:
            value, *ends = (
                content.number(float(indices[key][position]), 3)
                for key in (name, f"{name}_low", f"{name}_high")
                if key in indices
            )
            row.append(f"{value} ({' to '.join(ends)})" if ends else value)
        rows.append(row)
    header = ["Parameter", *(content.meaning(indices[name]) for name in names)]
    return Table("Indices", header, rows, numeric=range(1, len(header)))
