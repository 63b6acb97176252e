"""The section that says what was run."""

from __future__ import annotations

import warnings

import dask
import numpy as np
import xarray as xr

from pysweep.reporting import points
from pysweep.reporting.content import (
    Ranges,
    Section,
    Table,
    cell,
    meaning,
    number,
    range_of,
    shortened,
)

_LABELS_LISTED = 6


def overview_section(dataset: xr.Dataset, ranges: Ranges) -> Section:
    """Tables of the inputs, and of the range of each result over all points."""
    tables = [_varying_table(dataset), _fixed_table(dataset), _ranges_table(dataset, ranges)]
    filled = [table for table in tables if table.rows]
    return Section("overview", "All inputs and results", tables=filled, folded=True)


def result_ranges(dataset: xr.Dataset) -> Ranges:
    """Over all points, whether or not the map holds them."""
    ranges = {}
    for name, values in points.point_results(dataset).items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a result may be NaN throughout
            low, high = dask.compute(np.nanmin(values.data), np.nanmax(values.data))
        ranges[name] = float(low), float(high)
    return ranges


def _varying_table(dataset: xr.Dataset) -> Table:
    rows = []
    for name, values in points.varying_inputs(dataset).items():
        if points.is_label(values):
            first = [shortened(label, 30) for label in values.values.flat[:_LABELS_LISTED]]
            span = ", ".join(first + ["\N{HORIZONTAL ELLIPSIS}"] * (values.size > len(first)))
        else:
            span = range_of(values)
        along = "" if values.dims == (name,) else f" along {', '.join(map(str, values.dims))}"
        rows.append([name, meaning(values), f"{values.size:,}{along}", span])
    for name, array in points.grouped_inputs(dataset, varying=True).items():
        along = f"{array.size:,} along {', '.join(map(str, array.dims))}"
        rows.append([name, meaning(array), along, range_of(array)])
    return Table("Varied", ["Name", "Meaning", "Values", "Range"], rows, numeric=[2, 3])


def _fixed_table(dataset: xr.Dataset) -> Table:
    rows = [
        [name, meaning(values), cell(values.values[()])]
        for name, values in points.fixed_inputs(dataset).items()
    ]
    for name, array in points.grouped_inputs(dataset, varying=False).items():
        listed = ", ".join(map(cell, array.values.flat[:_LABELS_LISTED]))
        more = ", \N{HORIZONTAL ELLIPSIS}" * (array.size > _LABELS_LISTED)
        rows.append([name, meaning(array), listed + more])
    return Table("Fixed", ["Name", "Meaning", "Value"], rows, numeric=[2])


def _ranges_table(dataset: xr.Dataset, ranges: Ranges) -> Table:
    rows = [
        [name, meaning(values), *(number(end, 4) for end in ranges[name])]
        for name, values in points.point_results(dataset).items()
        if not points.is_filler(name, ranges[name][0])
    ]
    return Table("Results", ["Name", "Meaning", "Lowest", "Highest"], rows, numeric=[2, 3])
