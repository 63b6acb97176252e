"""Sorts the variables of a dataset by how they relate to its points."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from pysweep.model.results import POLICY, TIME
from pysweep.model.task import REPLAY


def settings(dataset: xr.Dataset) -> dict[str, Any]:
    """The recorded settings of the task that made the results."""
    return dict(json.loads(dataset.attrs.get("settings", "{}")))


def is_replay(dataset: xr.Dataset) -> bool:
    """Whether the results are of policies replayed in many worlds, not of optimal plans."""
    return settings(dataset).get("task") == REPLAY


def point_dims(dataset: xr.Dataset) -> tuple[Hashable, ...]:
    """The dimensions along which points lie, which are those of `status`."""
    return dataset.status.dims


def with_row_numbers(dataset: xr.Dataset) -> xr.Dataset:
    """Number the positions along each point dimension that has no coordinate."""
    return dataset.assign_coords(
        {
            dim: (dim, np.arange(dataset.sizes[dim]), {"long_name": "position in the file"})
            for dim in point_dims(dataset)
            if dim not in dataset.coords
        }
    )


def with_a_point_per_policy(dataset: xr.Dataset) -> xr.Dataset:
    """Count each policy of a replay as a point of its own."""
    if POLICY.name not in dataset.dims or POLICY.name in point_dims(dataset):
        return dataset
    sizes = {**dataset.status.sizes, POLICY.name: dataset.sizes[POLICY.name]}
    return dataset.assign(status=dataset.status.variable.set_dims(sizes))


def fixed_inputs(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """The coordinates that all points share."""
    return {str(name): c.variable for name, c in dataset.coords.items() if c.ndim == 0}


def varying_inputs(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """The axes, scattered values and labels, in the order of the dimensions."""
    dims = point_dims(dataset)
    found = [c for c in dataset.coords.values() if c.ndim and set(c.dims) <= set(dims)]
    found.sort(key=lambda c: (min(map(dims.index, c.dims)), not is_label(c.variable)))
    return {str(c.name): c.variable.to_base_variable() for c in found}


def is_label(values: xr.Variable) -> bool:
    """Whether values are names, with no scale."""
    return values.dtype.kind not in "fiu"


def is_row_number(name: str, values: xr.Variable) -> bool:
    """Whether a coordinate merely counts the points along its dimension."""
    return values.dims == (name,) and values.dtype.kind in "iu"


def is_status(name: Hashable) -> bool:
    """Whether a variable holds statuses: the point's own, or that of a replay's optimum."""
    return str(name).endswith("status")


def is_axis(dataset: xr.Dataset, dim: Hashable) -> bool:
    """Whether `dim` is one parameter's axis, rather than a list of points."""
    return dim in dataset.dims and dataset[dim].dtype.kind == "f"


def point_results(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """The results with one number a point. One along `wrt` gives `d_deaths_R0` and so on."""
    dims = point_dims(dataset)
    results = {}
    for name, array in dataset.data_vars.items():
        own_dims = [dim for dim in array.dims if dim not in dims]
        if is_status(name) or TIME.name in own_dims or is_label(array.variable):
            continue
        for position in np.ndindex(*(array.sizes[dim] for dim in own_dims)):
            part = array.isel(dict(zip(own_dims, position, strict=True)))
            keys = [str(part[dim].item()) for dim in own_dims if dim in part.coords]
            values = part.variable.set_dims(dict(dataset.status.sizes)).copy(deep=False)
            values.attrs = dict(array.attrs)
            if keys:
                long_name = str(array.attrs.get("long_name", name))
                values.attrs["long_name"] = long_name.replace("the parameter in wrt", keys[0])
            results["_".join([str(name), *keys])] = values
    return results
