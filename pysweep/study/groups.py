"""Values of the parameters that are vectors or matrices over groups."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Group, Parameter
from pysweep.study.checks import check_values
from pysweep.study.scattered import as_labelled


def as_grouped(parameter: Parameter, value: object) -> xr.DataArray | NDArray[np.float64]:
    """`value` along any dimensions of points, and then the groups, in the order of their labels.

    One number stands for every element. A list of whole values is an axis, `NAME_number`.
    A single whole value stays a plain array, as xarray imports dask to make its first DataArray.
    """
    array = as_labelled(value)
    if array is not None:
        return in_group_order(parameter, array)

    shape = tuple(len(group.labels) for group in parameter.over)
    values = check_values(parameter, value)
    if values.shape in ((), shape):
        return np.full(shape, values)
    if values.shape[1:] != shape:
        raise InputError(
            f"{parameter.name} has {' x '.join(map(str, values.shape))} values, but takes "
            f"{' x '.join(map(str, shape))}, over {' and '.join(parameter.dims)}. "
            "Give that many, or a list of such values to sweep."
        )
    axis = f"{parameter.name}_number"
    return xr.DataArray(values, {axis: np.arange(len(values))}, (axis, *parameter.dims))


def in_group_order(parameter: Parameter, array: xr.DataArray) -> xr.DataArray:
    """`array` with the parameter's groups last, each in the order of its labels."""
    for group in parameter.over:
        array = _in_order(parameter, array, group)
    return array.transpose(..., *parameter.dims)


def group_coordinate(group: Group) -> xr.Variable:
    """The labels of a group, as a result stores them."""
    labels = np.array(group.labels, dtype=object)
    return xr.Variable(group.name, labels, {"units": "1", "long_name": group.name}, fastpath=True)


def _in_order(parameter: Parameter, array: xr.DataArray, group: Group) -> xr.DataArray:
    """Sort `array` by the group's labels if it has any, and drop its coordinates along them."""
    labels = [str(label) for label in array.indexes.get(group.name, group.labels)]
    if array.sizes.get(group.name) != len(labels) or sorted(labels) != sorted(group.labels):
        raise InputError(
            f"{parameter.name} needs a dimension {group.name!r} with the labels "
            f"{', '.join(group.labels)}. Give it that, or give a plain list in that order."
        )
    along = [name for name, coordinate in array.coords.items() if group.name in coordinate.dims]
    return array.drop_vars(along).isel({group.name: list(map(labels.index, group.labels))})
