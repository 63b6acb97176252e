"""Checks the parameters of a call or a study, and lays them out as a result's coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.limits import MAX_POINTS
from pysweep.model.base import Model
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.task import Points
from pysweep.study import checks
from pysweep.study.groups import as_grouped, group_coordinate
from pysweep.study.scattered import as_labelled, scattered_variables


class Inputs(NamedTuple):
    """The first three fields of a `Study`: `Study(*inputs, task, model)` makes one."""

    inputs: xr.Dataset
    dims: tuple[str, ...]
    parameter_names: tuple[str, ...]


def build_inputs(
    model: Model, parameters: Mapping[str, object], planned: Mapping[str, object] | None = None
) -> Inputs:
    """Check `parameters`, and lay them out as coordinates.

    A number is fixed. A sequence, or a range as a dict, is an axis. DataArrays and Series are
    scattered values, which broadcast by dimension name. Dimensions keep the order given.
    A parameter that is left out takes its default. With `planned`, the points are worlds in which
    a policy is followed, and those values come before the defaults.
    """
    variables, labels, dims = input_variables(model, parameters, planned)
    return Inputs(xr.Dataset(coords=variables | labels), dims, tuple(variables))


def input_variables(
    model: Model, parameters: Mapping[str, object], planned: Mapping[str, object] | None = None
) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable], tuple[str, ...]]:
    """The parameters, labels and dimensions of `build_inputs`, without the cost of a dataset."""
    known = model.parameters if planned is None else model.world_parameters
    checks.check_names(parameters, known)
    variables: dict[str, xr.Variable] = {}
    arrays: dict[str, xr.DataArray] = {}
    for name, value in _with_defaults(known, parameters, planned or {}).items():
        parameter = known[name]
        if parameter.over:
            grouped = as_grouped(parameter, value)
            if isinstance(grouped, xr.DataArray):
                arrays[name] = grouped
            else:
                variables[name] = _fixed(parameter, grouped)
        elif value is parameter.default is not None:
            variables[name] = _fixed(parameter, np.array(np.nan if value == AUTO else value, float))
        elif (array := as_labelled(value)) is not None and array.dims != (parameter.stored_name,):
            arrays[name] = array
        else:
            variables[name] = _fixed_or_axis(parameter, value)
    axes = {
        known[name].stored_name: axis
        for name, axis in variables.items()
        if axis.dims != known[name].dims
    }
    scattered, labels = scattered_variables(arrays, known, axes, model.reserved_names)
    variables |= scattered
    groups = (group for name in variables for group in known[name].over)
    labels |= {group.name: group_coordinate(group) for group in groups}

    sizes = {
        str(dim): size
        for name in parameters
        for dim, size in variables[name].sizes.items()
        if dim not in known[name].dims
    }
    _refuse_too_many(model, sizes)
    return _by_stored_name(known, variables), labels, tuple(sizes)


def points_of(
    model: Model,
    inputs: xr.Dataset,
    dims: tuple[str, ...],
    parameter_names: Iterable[str],
    region: Mapping[str, slice] | None = None,
) -> Points:
    """The parameters as arrays that broadcast along `dims`, within `region` if there is one."""
    points = {}
    for name in parameter_names:
        parameter = model.coordinate_parameters[name]
        values = inputs.variables[name].to_base_variable().isel(region, missing_dims="ignore")
        if values.dims != parameter.dims:
            values = values.set_dims(dims + parameter.dims)
        points[parameter.name] = np.asarray(values.values, dtype=np.float64)
    return points


def refuse_taken(worlds: Inputs, names: Iterable[str]) -> None:
    """Refuse a label or dimension of the points that has one of the results' `names`."""
    for name in names:
        coordinate = worlds.inputs.coords.get(name)
        if name in worlds.dims or (coordinate is not None and {*coordinate.dims} <= {*worlds.dims}):
            raise InputError(f"a dimension or label is called {name!r}, as a result is. Rename it.")


def _with_defaults(
    known: Mapping[str, Parameter], given: Mapping[str, object], planned: Mapping[str, object]
) -> dict[str, object]:
    """A value for each parameter that has one. Of two that determine each other, one is kept."""
    values = dict(given)
    for name, parameter in known.items():
        if (default := planned.get(name, parameter.default)) is not None:
            values.setdefault(name, default)
    for name, parameter in known.items():
        if name in values and parameter.replaces in values:
            del values[name if parameter.replaces in given else parameter.replaces]
    return values


def _fixed_or_axis(parameter: Parameter, value: object) -> xr.Variable:
    is_sequence = isinstance(value, Sequence | Mapping) and not isinstance(value, str | bytes)
    if is_sequence or getattr(value, "ndim", 0) > 0:
        values = checks.check_axis(parameter, value)
        return xr.Variable(parameter.stored_name, values, parameter.attributes)
    return _fixed(parameter, checks.check_values(parameter, value))


def _fixed(parameter: Parameter, value: NDArray[np.float64]) -> xr.Variable:
    return xr.Variable(parameter.dims, np.asarray(value), parameter.attributes, fastpath=True)


def _by_stored_name(
    known: Mapping[str, Parameter], variables: Mapping[str, xr.Variable]
) -> dict[str, xr.Variable]:
    """Leave a parameter's name to the result wherever a point asks the solver for it."""
    stored, mixed = {}, {}
    for name, parameter in known.items():
        if (variable := variables.get(name)) is None:
            continue
        has_auto = parameter.may_be_auto and np.isnan(variable.values).any()
        if has_auto:
            variable.attrs["long_name"] += " as given; NaN stands for auto"
        if not has_auto or parameter.takes_auto:
            stored[parameter.stored_name] = variable
        elif variable.ndim:
            mixed[parameter.given_name] = variable
    return stored | mixed


def _refuse_too_many(model: Model, sizes: Mapping[str, int]) -> None:
    points = math.prod(sizes.values())
    if points > MAX_POINTS:
        shape = " x ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        gigabytes = points * 8 * sum(not result.dims for result in model.results.values()) / 1e9
        raise InputError(
            f"the study has {points:,} points ({shape}), about {gigabytes:,.0f} GB of results; "
            f"the limit is {MAX_POINTS:,} points. Shorten an axis, or sample the space."
        )
