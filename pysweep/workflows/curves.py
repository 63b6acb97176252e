"""The curves of a result's points, computed again where it stores none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.model.base import Model
from pysweep.model.task import Request
from pysweep.study.request import check_tolerance


def solve_curves(
    model: Model, inputs: xr.Dataset, count: int, names: Sequence[str], time: Sequence[float]
) -> list[NDArray[np.float64]]:
    """The named curves of `count` points, whose `inputs` are fixed or lie along one dimension."""
    points = {}
    for name, parameter in model.coordinate_parameters.items():
        if name in inputs.coords:
            values = inputs[name].transpose(..., *parameter.dims)
            own_shape = [values.sizes[dim] for dim in parameter.dims]
            points[parameter.name] = np.broadcast_to(values, (count, *own_shape))
    request = Request(check_tolerance(model, None), tuple(time), variables=tuple(names))
    solved = model.task(request).evaluate(points)
    return [solved[name] for name in names]
