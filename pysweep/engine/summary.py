"""Counts by status and the ranges of the main results, read slab by slab."""

from __future__ import annotations

import logging
import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.base import Model
from pysweep.model.results import STATUS
from pysweep.statuses import Status
from pysweep.storage.netcdf import checked_values
from pysweep.storage.tiling import Tiling

#: Tasks list their results with the most important first.
_MAIN_RESULTS = 8
_BULKY_DIMS = frozenset({"time", "wrt"})
_SLAB_POINTS = 2**17


def count_statuses(dataset: xr.Dataset) -> dict[Status, int]:
    """How many points have each status."""
    counts = dict.fromkeys(Status, 0)
    for slab in _slabs(dataset.variables[STATUS.name]):
        for status in Status:
            counts[status] += int(np.count_nonzero(slab == status.value))
    return counts


def summarise(
    dataset: xr.Dataset, model: Model, *, ranges: bool = True, is_running: bool = False
) -> str:
    """A table of the statuses that occur, with remedies, and one of the main results."""
    counts = {status: count for status, count in count_statuses(dataset).items() if count}
    lines = [f"{'status':<22}{'points':>13}"]
    for status, count in counts.items():
        lines.append(f"{status.name:<22}{count:>13,}")
        if status is not Status.converged and not (is_running and status is Status.pending):
            is_failure = status is not Status.pending
            advice = str(model.advice(status, dataset) if is_failure else model.statuses[status])
            lines += textwrap.wrap(advice, 79, initial_indent="    ", subsequent_indent="    ")
    if ranges and Status.converged in counts:
        lines += _range_table(dataset)
    return "\n".join(lines)


def give_notices(dataset: xr.Dataset, model: Model) -> None:
    """Log what the model has to say about a finished run."""
    for notice in model.notices(dataset):
        logging.getLogger(__name__).warning("%s", notice)


def _range_table(dataset: xr.Dataset) -> list[str]:
    names = [
        name
        for name, variable in dataset.data_vars.items()
        if name != STATUS.name and _BULKY_DIMS.isdisjoint(variable.dims)
    ]
    lines = ["", f"{'result':<22}{'min':>13}{'max':>13}"] if names else []
    for name in names[:_MAIN_RESULTS]:
        low = high = np.nan
        for slab in _slabs(dataset.variables[name]):
            low = np.fmin(low, np.fmin.reduce(slab, axis=None))
            high = np.fmax(high, np.fmax.reduce(slab, axis=None))
        lines.append(f"{name!s:<22}{_number(low):>13}{_number(high):>13}")
    return lines


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else f"{value:.4g}"


def _slabs(variable: xr.Variable) -> Iterator[NDArray[Any]]:
    """The values in parts that are made of whole chunks, so that none is read twice."""
    chunks = variable.encoding.get("preferred_chunks", {})
    shape = [chunks.get(dim, size) for dim, size in variable.sizes.items()]
    for axis in reversed(range(len(shape))):
        shape[axis] = min(
            variable.shape[axis], shape[axis] * max(1, _SLAB_POINTS // math.prod(shape))
        )
    for region in Tiling(variable.shape, tuple(shape)).regions():
        yield checked_values(variable[region])
