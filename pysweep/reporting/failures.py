"""The section with counts by status, and with where the points without a result lie."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.catalog import model_of
from pysweep.reporting import content, points
from pysweep.reporting.content import Figure, Section, Table, View
from pysweep.statuses import Status

_MOST_BARS = 60
_BINS = 30
_EXAMPLES = 5
_ACCURATE = "The result is as accurate as was asked for."


def status_counts(dataset: xr.Dataset) -> dict[Status, int]:
    """The number of points of each status that occurs."""
    codes = dataset.status.values
    return {status: count for status in Status if (count := int((codes == status).sum()))}


def status_section(dataset: xr.Dataset) -> Section:
    """Count the points, and locate the others than `converged`, always from all points."""
    counts, advice = status_counts(dataset), model_of(dataset).statuses
    rows = [
        [
            status.name,
            f"{count:,}",
            content.percent(count / dataset.status.size),
            _ACCURATE if status is Status.converged else advice[status].meaning,
            "" if status is Status.converged else advice[status].remedy,
        ]
        for status, count in counts.items()
    ]
    header = ["Status", "Points", "Share", "Meaning", "Remedy"]
    table = Table("Counts by status", header, rows, numeric=[1, 2])
    failures: list[Status] = [status for status in counts if status is not Status.converged]
    masks = {status: dataset.status.variable == status for status in failures}
    inputs = {
        name: values.compute()
        for name, values in points.varying_inputs(dataset).items()
        if values.size > 1
    }
    heading = "Points without a result" if masks else "Status"
    if not masks or not inputs:
        return Section("status", heading, tables=[table], folded=not masks)

    profiles = [
        _profile(name, values, masks)
        for name, values in inputs.items()
        if values.size <= _MOST_BARS or values.dtype.kind == "f"
    ]
    where = View(figures=profiles, tables=[_extent_table(inputs, masks), _examples(inputs, masks)])
    return Section("status", heading, tables=[table], views=[where])


def _counts_at(values: xr.Variable, mask: xr.Variable) -> NDArray[Any]:
    """How many of the masked points have each element of `values`."""
    others = [dim for dim in mask.dims if dim not in values.dims]
    return np.ravel(mask.sum(others).transpose(*values.dims).values)


def _profile(name: str, values: xr.Variable, masks: dict[Status, xr.Variable]) -> Figure:
    """Stacked bars of the share of each status along one input."""
    flat = values.values.ravel()
    if points.is_label(values):
        bins, centres = np.arange(flat.size), np.arange(flat.size)
        x_axis = content.label_axis(list(flat))
    else:
        logarithmic = content.is_logarithmic(flat)
        centres, bins = np.unique(flat, return_inverse=True)
        if len(centres) > _MOST_BARS:
            edges = (np.geomspace if logarithmic else np.linspace)(
                np.nanmin(flat), np.nanmax(flat), _BINS + 1
            )
            centres, bins = (edges[:-1] + edges[1:]) / 2, np.digitize(flat, edges[1:-1])
        # Bars have no sensible width on a logarithmic axis, so they stand side by side.
        x_axis = content.axis(name)
        if logarithmic:
            step = max(1, len(centres) // 5)
            x_axis["tickvals"] = list(range(0, len(centres), step))
            x_axis["ticktext"] = [content.number(centre, 3) for centre in centres[::step]]
            centres = np.arange(len(centres))

    traces = []
    for status, mask in masks.items():
        counts = np.bincount(bins, _counts_at(values, mask), len(centres))
        totals = np.bincount(bins, minlength=len(centres)) * (mask.size // values.size)
        traces.append(
            {
                "type": "bar",
                "name": status.name,
                "x": content.listed(centres),
                "y": content.listed(100 * counts / np.maximum(totals, 1)),
                "hovertext": [f"{n:,.0f} of {of:,}" for n, of in zip(counts, totals, strict=True)],
                "hoverinfo": "text+name",
                "marker": {"color": content.STATUS_COLOURS[status]},
            }
        )
    return content.figure(
        f"Points without a result, by {name}",
        traces,
        barmode="stack",
        showlegend=True,
        xaxis=x_axis,
        yaxis=content.axis("share of points", ticksuffix="%"),
    )


def _extent_table(inputs: dict[str, xr.Variable], masks: dict[Status, xr.Variable]) -> Table:
    rows = []
    for name, values in inputs.items():
        row = [name]
        for mask in masks.values():
            met = values.values.ravel()[_counts_at(values, mask) > 0]
            if points.is_label(values):
                more = [f"{len(met) - _EXAMPLES:,} more"] * (len(met) > _EXAMPLES)
                row.append(", ".join([*map(content.cell, met[:_EXAMPLES]), *more]))
            else:
                row.append(content.range_of(xr.Variable("point", met)))
        rows.append(row)
    return Table("Where they lie", ["Input", *(status.name for status in masks)], rows)


def _examples(inputs: dict[str, xr.Variable], masks: dict[Status, xr.Variable]) -> Table:
    rows = []
    for status, mask in masks.items():
        for flat in np.flatnonzero(mask.values)[:_EXAMPLES]:
            at = dict(zip(mask.dims, np.unravel_index(flat, mask.shape), strict=True))
            found = [v.isel(at, missing_dims="ignore").values[()] for v in inputs.values()]
            rows.append([status.name, *map(content.cell, found)])
    return Table(
        f"The first of each status, up to {_EXAMPLES}", ["Status", *inputs], rows, folded=True
    )
