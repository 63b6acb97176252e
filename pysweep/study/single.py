"""One point: checks it, has its model solve it, and labels the plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pysweep.errors import InputError, NoSolutionError
from pysweep.model.base import Model
from pysweep.model.results import STATUS, TIME
from pysweep.statuses import Status
from pysweep.study.inputs import input_variables
from pysweep.study.request import check_request


def solve_point(
    model: Model, parameters: Mapping[str, object], *, verbose: bool = False, **options: Any
) -> xr.Dataset:
    """The optimal plan for `parameters`; `options` are those of `check_request`."""
    inputs, labels, dims = input_variables(model, parameters)
    if dims:
        raise InputError(
            f"solve takes one value for each parameter, but there are several along {dims[0]!r}. "
            "Use sweep for more than one point."
        )
    request = check_request(model, inputs, has_own_times=True, **options)
    point = {model.coordinate_parameters[name].name: each.values for name, each in inputs.items()}
    model.check_points(point)
    values, coordinates = model.solve(point, dataclasses.replace(request, verbose=verbose))

    results = [model.results[name] for name in request.variables or ()]
    variables = {
        result.name: xr.Variable(result.dims, values[result.name], result.attributes, fastpath=True)
        for result in sorted(results, key=lambda result: TIME.name in result.dims)
    }
    converged = np.array(Status.converged, np.int8)
    variables[STATUS.name] = xr.Variable((), converged, model.status.attributes, fastpath=True)
    return xr.Dataset(variables, _indexed({**inputs, **labels, **coordinates}), model.attributes)


def _indexed(coordinates: Mapping[str, xr.Variable]) -> xr.Coordinates:
    """Coordinates with ready indexes. To make them itself, xarray would import dask."""
    variables = dict[Hashable, xr.Variable](coordinates.items())
    indexes: dict[Hashable, xr.Index] = {}
    for name, coordinate in coordinates.items():
        if coordinate.dims == (name,):
            labels = coordinate.values
            indexes[name] = xr.indexes.PandasIndex(pd.Index(labels), name, labels.dtype)
            variables |= indexes[name].create_variables({name: coordinate})
    return xr.Coordinates(variables, indexes)


def selected_plan(model: Model, dataset: xr.Dataset) -> xr.Dataset:
    """The only point of a result. Raises NoSolutionError if it has no plan."""
    statuses = dataset[STATUS.name]
    if several := [f"{dim}=0" for dim, size in statuses.sizes.items() if size != 1]:
        raise InputError(
            f"these are {statuses.size:,} plans. Select one, as in "
            f"plans.isel({', '.join(several)})."
        )
    if (status := Status(int(statuses.item()))) is not Status.converged:
        raise NoSolutionError(status, model.statuses.get(status))
    return dataset.squeeze(statuses.dims)
