"""The one point of a result that a figure of curves shows."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import xarray as xr

from pysweep.errors import InputError
from pysweep.model.results import STATUS, TIME
from pysweep.statuses import Advice, Status


def drawable_point(
    dataset: xr.Dataset,
    curves: Sequence[str],
    statuses: Mapping[Status, Advice],
    groups: Collection[str] = (),
) -> xr.Dataset:
    """Check that `dataset` is one solved point, and keep its `curves`' times in their order."""
    axes = [str(dim) for dim in dataset[list(curves)].dims if dim not in (TIME.name, *groups)]
    if math.prod(dataset.sizes[dim] for dim in axes) != 1:
        choice = ", ".join(f"{dim}=0" for dim in axes)
        raise InputError(f"this figure shows one point. Choose it, as with .isel({choice}).")
    point = dataset.squeeze(axes).compute()
    if (status := Status(int(point.get(STATUS.name, Status.converged)))) is not Status.converged:
        raise InputError(f"nothing to draw ({status.name}): {statuses.get(status, status.meaning)}")
    return point.sortby(TIME.name).dropna(TIME.name, subset=curves)
