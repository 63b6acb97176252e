"""Sorts the variables of a dataset by how they relate to its points."""

from __future__ import annotations

import json
from collections.abc import Collection, Hashable
from typing import Any, Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.catalog import model_of
from pysweep.model.base import MODEL_ATTRIBUTE
from pysweep.model.results import POLICY, STATUS, TIME, WRT
from pysweep.model.task import REPLAY
from pysweep.models.declarations import ERROR_ESTIMATE, RIVAL_OBJECTIVE
from pysweep.models.tradeoff.model import TradeOffModel
from pysweep.paper.outcomes import COMPLIANCE

#: With its space, this is no name of a model.
PLAN: Final = "plan number"
#: The page's own status for the places that fill a short curve of a trade-off up.
NO_PLAN: Final = -1


def settings(dataset: xr.Dataset) -> dict[str, Any]:
    """The recorded settings of the task that made the results."""
    return dict(json.loads(dataset.attrs.get("settings", "{}")))


def is_replay(dataset: xr.Dataset) -> bool:
    """Whether the results are of policies replayed in many worlds, not of optimal plans."""
    return settings(dataset).get("task") == REPLAY


def is_simulation(dataset: xr.Dataset) -> bool:
    """Whether the results are those of `simulate`, which records no settings."""
    if settings(dataset):
        return False
    if MODEL_ATTRIBUTE not in dataset.attrs:
        return COMPLIANCE.name in dataset.coords
    return ERROR_ESTIMATE.name in dataset and RIVAL_OBJECTIVE.name not in dataset


def has_no_measures(dataset: xr.Dataset) -> bool:
    """Whether a simulation of the paper's model left contacts as usual throughout."""
    cost = dataset.get("intervention_cost")
    return cost is not None and bool(cost.max() == 0)


def trade_off_dim(dataset: xr.Dataset) -> str | None:
    """The dimension along which the plans of a trade-off lie."""
    model = model_of(dataset)
    dim = model.declared.free_name("plan") if isinstance(model, TradeOffModel) else None
    return dim if dim in dataset.dims else None


def with_a_point_per_plan(dataset: xr.Dataset) -> xr.Dataset:
    """Count each plan of a trade-off as a point of its own."""
    if (dim := trade_off_dim(dataset)) is None or dim in point_dims(dataset):
        return dataset
    status = dataset.status.variable.set_dims({**dataset.status.sizes, dim: dataset.sizes[dim]})
    traded = dataset.get(model_of(dataset).tradeoff["result"].lstrip("-"))
    if traded is not None:
        status = status.where((status != 0) | traded.variable.notnull().compute(), NO_PLAN)
    is_used = (status != NO_PLAN).any(point_dims(dataset)).values
    return with_row_numbers(dataset.assign(status=status)).isel({dim: is_used})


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
    is_group = any(POLICY.name in each.dims for each in model_of(dataset).results.values())
    if is_group or POLICY.name not in dataset.dims or POLICY.name in point_dims(dataset):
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


def is_label(values: xr.Variable | xr.DataArray) -> bool:
    """Whether values are names, with no scale."""
    return values.dtype.kind not in "fiu"


def is_row_number(name: str, values: xr.Variable) -> bool:
    """Whether a coordinate merely counts the points along its dimension."""
    return values.dims == (name,) and values.dtype.kind in "iu"


def is_status(dataset: xr.Dataset, name: Hashable) -> bool:
    """Whether a variable holds statuses: the point's own, or that of a replay's optimum."""
    return name == STATUS.name or (
        str(name).endswith("status") and name not in model_of(dataset).results
    )


def is_axis(dataset: xr.Dataset, dim: Hashable) -> bool:
    """Whether `dim` is one parameter's axis, rather than a list of points."""
    return dim in dataset.dims and dataset[dim].dtype.kind == "f"


def point_results(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """The results with one number a point, in their `elements`."""
    results = {}
    for name, array in dataset.data_vars.items():
        if is_status(dataset, name) or TIME.name in array.dims or is_label(array.variable):
            continue
        for label, part in elements(array, point_dims(dataset)).items():
            results[label] = part.set_dims(dict(dataset.status.sizes)).copy(deep=False)
            results[label].attrs = part.attrs
    return results


def is_filler(name: str, lowest: float) -> bool:
    """Whether one of the `elements` of a result has no value at any point."""
    return "[" in name and np.isnan(lowest)


def elements(array: xr.DataArray, kept: Collection[Hashable]) -> dict[str, xr.Variable]:
    """Split along all but the `kept` dimensions, into such as `S[young]` and `d_deaths_R0`."""
    own_dims = [dim for dim in array.dims if dim not in kept]
    labels = {dim: list(map(str, array[dim].values)) for dim in own_dims}
    parts = {}
    for position in np.ndindex(*(array.sizes[dim] for dim in own_dims)):
        index = dict(zip(own_dims, position, strict=True))
        keys = {dim: labels[dim][place] for dim, place in index.items()}
        part = array.variable.to_base_variable().isel(index).copy(deep=False)
        varied = keys.pop(WRT.name, "")
        if varied:
            long_name = str(array.attrs.get("long_name", array.name))
            part.attrs["long_name"] = long_name.replace("the parameter in wrt", varied)
        group = f"[{', '.join(keys.values())}]" * bool(keys)
        name = f"{array.name}{group}" + f"_{varied}" * bool(varied)
        parts[name] = part
    return parts


def grouped_inputs(dataset: xr.Dataset, *, varying: bool) -> dict[str, xr.DataArray]:
    """The parameters that are vectors or matrices, and that vary over the points or do not."""
    known, dims = model_of(dataset).coordinate_parameters, {*point_dims(dataset)}
    return {
        str(name): values
        for name, values in dataset.coords.items()
        if name in known and {*values.dims} - dims and varying != dims.isdisjoint(values.dims)
    }


def at(dataset: xr.Dataset, status: xr.DataArray, flat: NDArray[np.intp]) -> xr.Dataset:
    """The points at flat positions, along the one dimension PLAN."""
    if status.ndim == 0:
        return dataset
    positions = zip(status.dims, np.unravel_index(flat, status.shape), strict=True)
    return dataset.isel({dim: xr.Variable(PLAN, index) for dim, index in positions})
