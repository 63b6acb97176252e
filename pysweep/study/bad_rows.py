"""Lets a table's rows with unusable values end with a status, while the others are solved.

Such values are replaced by good ones wherever a study is checked or computed. The result file has
them as they were written.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.results import STATUS, Result
from pysweep.model.task import Points, Task
from pysweep.statuses import Status
from pysweep.study.definition import Study

_REPLACED = "replaced"


@dataclass(frozen=True, eq=False)
class _Replaced:
    """The unusable numbers of a column, NaN where there is none, and the value that stands in."""

    rows: NDArray[np.bool_]
    written: NDArray[np.float64]
    substitute: float


def with_substitutes(
    column: xr.DataArray, rows: NDArray[np.bool_], parameter: Parameter
) -> xr.DataArray:
    """`column` with its first good value in `rows`, and a record of that for `flag_bad_rows`."""
    if not rows.any():
        return column
    values = column.values.copy()
    written = values[rows].astype(float)
    if parameter.default == AUTO:
        # There, NaN would ask the solver for the value.
        written[np.isnan(written)] = -np.inf
    if rows.all():
        raise InputError(f"no row gives {parameter.name} a usable value. Correct the table.")
    values[rows] = good = values[~rows][0]
    replaced = _Replaced(rows, written, np.nan if good == AUTO else good)
    return column.copy(data=values).assign_attrs({_REPLACED: replaced})


def flag_bad_rows(study: Study, parameters: Mapping[str, object]) -> Study:
    """The study that was built from `parameters`, with their unusable values back in place."""
    inputs, substitutes = study.inputs, {}
    for stored in study.parameter_names:
        name = study.model.coordinate_parameters[stored].name
        if replaced := getattr(parameters.get(name), "attrs", {}).get(_REPLACED):
            values = inputs[stored].values.copy()
            values[replaced.rows] = replaced.written
            inputs = inputs.assign_coords({stored: inputs[stored].variable.copy(data=values)})
            substitutes[name] = np.unique(replaced.written), replaced.substitute
    if not substitutes:
        return study
    return dataclasses.replace(study, inputs=inputs, task=_FlaggingTask(study.task, substitutes))


@dataclass(frozen=True, eq=False)
class _FlaggingTask:
    """A task whose points are an `invalid_combination` wherever they have an unusable value."""

    task: Task
    #: For each parameter, its unusable values and the one that stands in for them.
    substitutes: Mapping[str, tuple[NDArray[np.float64], float]]

    @property
    def results(self) -> tuple[Result, ...]:
        return self.task.results

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        return self.task.coordinates

    @property
    def settings(self) -> dict[str, Any]:
        return self.task.settings

    def block_points(self, total_points: int) -> int:
        return self.task.block_points(total_points)

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        usable = dict(points)
        is_flagged: Any = np.False_
        for name, (unusable, substitute) in self.substitutes.items():
            values = points[name]
            is_unusable = np.isin(values, unusable) | (np.isnan(values) & np.isnan(unusable).any())
            usable[name] = np.where(is_unusable, substitute, values)
            is_flagged = is_flagged | is_unusable
        block = {}
        for name, values in self.task.evaluate(usable, effort).items():
            mask = is_flagged.reshape(is_flagged.shape + (1,) * (values.ndim - is_flagged.ndim))
            flag = np.int8(Status.invalid_combination) if name == STATUS.name else np.nan
            block[name] = np.where(mask, flag, values)
        return block
