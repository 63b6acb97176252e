"""Scattered points: values along dimensions that the user named, with their labels."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.errors import InputError
from pysweep.limits import MAX_SCATTERED_POINTS
from pysweep.model.parameters import Parameter
from pysweep.study.checks import BadValueError, check_text, check_values

#: The dimension of scattered points that have no name for it.
POINT = "point"

_NETCDF_NAME = re.compile(r"\w([^/\x00-\x1f\x7f]{0,60}[^/\x00-\x20\x7f])?")


def as_labelled(value: object) -> xr.DataArray | None:
    """`value` as a DataArray if it has named dimensions or an index, else None."""
    if isinstance(value, pd.Series):
        index = value.index
        if isinstance(index, pd.MultiIndex):
            levels = index.to_frame(index=False).add_prefix("")
            labels = {name: (POINT, levels[name].to_numpy()) for name in levels}
            return xr.DataArray(value.to_numpy(), labels, [POINT])
        dim = POINT if index.name is None else str(index.name)
        return xr.DataArray(value.to_numpy(), {dim: index.to_numpy()}, [dim])
    if isinstance(value, xr.Variable):
        value = xr.DataArray(value)
    if not isinstance(value, xr.DataArray) or not value.ndim:
        return None
    stacked = [dim for dim in value.dims if isinstance(value.indexes.get(dim), pd.MultiIndex)]
    return value.reset_index(stacked) if stacked else value


def scattered_variables(
    arrays: Mapping[str, xr.DataArray],
    known: Mapping[str, Parameter],
    axes: Mapping[str, xr.Variable],
    reserved: Collection[str],
) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    """Check arrays that broadcast by dimension name; give their values and their labels."""
    values: dict[str, xr.Variable] = {}
    labels: dict[str, xr.Variable] = {}
    sizes = {name: axis.size for name, axis in axes.items()}
    stored = {parameter.stored_name for parameter in known.values()}
    taken = {*stored, *reserved}
    for name, array in arrays.items():
        _check_dimensions(name, array, taken, {*axes, *known[name].dims}, sizes)
        for dim in map(str, array.dims):
            if (first := axes.get(dim, labels.get(dim))) is not None and dim in array.indexes:
                array = _in_order(name, array, dim, first)
        values[name] = xr.Variable(array.dims, _checked(known[name], array), known[name].attributes)
        for label, coordinate in array.coords.items():
            # Values taken from an earlier result carry its parameters, which do not hold here.
            if label not in {*stored, *axes, *labels} and coordinate.ndim:
                check_label_name(label, taken)
                labels[str(label)] = _label_variable(str(label), coordinate)
    return values, labels


def check_label_name(name: object, taken: Collection[str]) -> None:
    """Refuse a name for a dimension or label that is taken, or that netCDF cannot store."""
    if name in taken:
        raise InputError(
            f"a dimension or label is called {name!r}, as a parameter or result is. Rename it."
        )
    if not isinstance(name, str) or not _NETCDF_NAME.fullmatch(name):
        raise InputError(
            f"netCDF cannot store a dimension or label called {name!r}. "
            "Rename it with letters, digits and underscores."
        )


def _check_dimensions(
    name: str,
    array: xr.DataArray,
    taken: Collection[str],
    axes: Collection[str],
    sizes: dict[str, int],
) -> None:
    if not 0 < math.prod(array.shape) <= MAX_SCATTERED_POINTS:
        raise InputError(
            f"{name} has {array.size:,} scattered values. Give at least one, and no more than "
            f"the limit of {MAX_SCATTERED_POINTS:,}."
        )
    if len(set(array.dims)) < array.ndim:
        raise InputError(f"{name} has a dimension twice. Give each its own name.")
    for dim, size in array.sizes.items():
        if dim not in axes:
            check_label_name(dim, taken)
        if sizes.setdefault(str(dim), size) != size:
            raise InputError(
                f"{name} has {size} values along {dim!r}, but another parameter has "
                f"{sizes[str(dim)]}. Give them the same length, or dimensions of different names."
            )


def _in_order(name: str, array: xr.DataArray, dim: str, first: xr.Variable) -> xr.DataArray:
    """Put `array` in the order of the labels that `dim` already has."""
    own, wanted = pd.Index(_label_variable(dim, array[dim]).values), pd.Index(first.values)
    if own.equals(wanted):
        return array
    if own.is_unique and wanted.is_unique and (order := own.get_indexer(wanted)).min() >= 0:
        return array.isel({dim: order})
    raise InputError(
        f"{name} has other labels along {dim!r} than an earlier parameter. "
        "Align them first, for instance with xarray.align."
    )


def _checked(parameter: Parameter, array: xr.DataArray) -> Any:
    try:
        return check_values(parameter, array.values)
    except BadValueError as error:
        indices = np.unravel_index(error.index, array.shape)
        place = ", ".join(
            f"{dim} {array[dim].values[index]}"
            for dim, index in zip(array.dims, indices, strict=True)
        )
        raise InputError(f"at {place}: {error}") from None


def _label_variable(name: str, coordinate: xr.DataArray) -> xr.Variable:
    """The labels in a type that netCDF stores, with `long_name` and `units`."""
    labels = np.asarray(coordinate.values)
    if labels.dtype.kind not in "iufM":
        texts = [check_text(f"a label of {name}", str(label)) for label in labels.ravel().tolist()]
        labels = np.array(texts, dtype=object).reshape(labels.shape)
    attributes = {"long_name": name} | ({} if labels.dtype.kind == "M" else {"units": "1"})
    for key in attributes.keys() & coordinate.attrs.keys():
        attributes[key] = str(coordinate.attrs[key])
    return xr.Variable(coordinate.dims, labels, attributes)
