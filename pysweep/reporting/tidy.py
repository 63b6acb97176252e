"""Writes results as a tidy CSV table: a row for each point, a column for each variable."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TextIO

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.errors import InputError, unknown_name
from pysweep.model.results import TIME
from pysweep.reporting import points
from pysweep.statuses import Status
from pysweep.study.calendar import dates_of, start_date_of

_ROWS_AT_ONCE = 2**17
#: A spreadsheet takes a cell for a formula if it starts with one of these.
_FORMULA_START = r"^(?=[\t\r]|\s*[=+\-@])"


def write_csv(
    dataset: xr.Dataset,
    file: TextIO,
    *,
    variables: Sequence[str] = (),
    trajectories: bool = False,
    fixed: bool = False,
    start_date: object = None,
) -> None:
    """Write `variables`, or all results, with a row for each time too if one is a trajectory."""
    date = start_date_of(dataset, start_date)
    dataset = points.with_a_point_per_policy(points.with_row_numbers(dataset))
    results = _choose_results(dataset, variables, trajectories)
    sizes = dict(dataset.status.sizes)
    columns = points.varying_inputs(dataset)
    grouped = points.grouped_inputs(dataset, varying=True)
    if fixed or not sizes:
        columns |= points.fixed_inputs(dataset)
        grouped |= points.grouped_inputs(dataset, varying=False)
    for array in grouped.values():
        columns |= points.elements(array, sizes)
    if any(TIME.name in values.dims for values in results.values()):
        sizes[TIME.name] = dataset.sizes[TIME.name]
        columns[TIME.name] = dataset[TIME.name].variable.to_base_variable()
        if date:
            name = "calendar date" if "date" in {*columns, *results} else "date"
            columns[name] = xr.Variable(TIME.name, dates_of(date, dataset[TIME.name].values))
    statuses = sorted((str(n) for n in dataset.data_vars if points.is_status(dataset, n)), key=len)
    columns |= {name: dataset[name].variable for name in statuses} | results

    header = list(_escape_formulas(pd.Series(list(columns))))
    for number, block in enumerate(_blocks(sizes)):
        shape = {dim: len(range(size)[block[dim]]) for dim, size in sizes.items()}
        table = pd.DataFrame(
            {name: _cells(values, block, shape) for name, values in columns.items()}
        )
        for name in statuses:
            table[name] = table[name].map({status.value: status.name for status in Status})
        # Under this line ending, which is the standard's, a label with either character is quoted.
        table.to_csv(file, header=number == 0 and header, index=False, lineterminator="\r\n")


def _choose_results(
    dataset: xr.Dataset, variables: Sequence[str], trajectories: bool
) -> dict[str, xr.Variable]:
    kept = (*points.point_dims(dataset), TIME.name)
    by_name = {
        n: points.elements(v, kept) for n, v in dataset.data_vars.items() if TIME.name in v.dims
    }
    curves = {label: part for parts in by_name.values() for label, part in parts.items()}
    if trajectories and not curves:
        raise InputError(
            "these results hold no trajectories. Set `time` in the study's [output] table, "
            "and run it again."
        )
    summaries = points.point_results(dataset)
    if not variables:
        return curves if trajectories else summaries
    offered = summaries | curves
    chosen = {}
    for name in variables:
        if name in offered:
            chosen[name] = offered[name]
        elif name in by_name:
            chosen |= by_name[name]
        elif name in dataset.data_vars:
            chosen |= points.point_results(dataset[list({name, "status"})])
        elif name not in dataset.coords:
            raise unknown_name("variable", name, offered)
    return chosen | curves if trajectories else chosen


def _blocks(sizes: Mapping[Hashable, int]) -> Iterator[dict[Hashable, slice]]:
    """Cut an array into runs of consecutive rows, none much longer than _ROWS_AT_ONCE."""
    lengths = list(sizes.values())
    steps = [max(1, _ROWS_AT_ONCE // math.prod(lengths[i + 1 :])) for i in range(len(lengths))]
    counts = [math.ceil(length / step) for length, step in zip(lengths, steps, strict=True)]
    for position in np.ndindex(*counts):
        yield {
            dim: slice(index * step, (index + 1) * step)
            for dim, index, step in zip(sizes, position, steps, strict=True)
        }


def _cells(
    values: xr.Variable, block: Mapping[Hashable, slice], shape: Mapping[Hashable, int]
) -> pd.Series:
    part = values.isel(block, missing_dims="ignore").compute()
    cells = pd.Series(part.set_dims(shape).values.ravel())
    return _escape_formulas(cells) if points.is_label(values) else cells


def _escape_formulas(labels: pd.Series) -> pd.Series:
    """Put an apostrophe before each label that a spreadsheet would evaluate."""
    return labels.astype(str).str.replace(_FORMULA_START, "'", regex=True)
