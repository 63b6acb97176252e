"""A checked study: the points, and what to compute at each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from pysweep.model.base import Model
from pysweep.model.task import Points, Task
from pysweep.study.inputs import points_of


@dataclass(frozen=True)
class Study:
    """All that the engine needs to run, store and recognise a sweep."""

    #: The result file's coordinates, with their attributes: a scalar per fixed parameter, a
    #: dimension per axis, and scattered values and labels along their own dimensions.
    #: It lacks a parameter that is "auto" at every point.
    inputs: xr.Dataset
    #: The dimensions of a per-point result, in order.
    dims: tuple[str, ...]
    #: The coordinates of `inputs` that the task reads; the others are labels.
    parameter_names: tuple[str, ...]
    task: Task
    model: Model
    title: str = ""
    #: The study as TOML text, for the record.
    text: str = ""
    #: Global attributes that analysis needs later, such as the sampling design.
    attributes: Mapping[str, str] = field(default_factory=dict)
    #: The `[cluster]` table, which has no bearing on results.
    cluster: Mapping[str, Any] | None = None
    #: The study file and its table of points, which no output may replace.
    files: tuple[Path, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of `dims`."""
        return tuple(self.inputs.sizes[dim] for dim in self.dims)

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def points(self, region: tuple[slice, ...]) -> Points:
        """The inputs of a block, given as one slice for each of `dims`."""
        slices = dict(zip(self.dims, region, strict=True))
        return points_of(self.model, self.inputs, self.dims, self.parameter_names, slices)
