"""All of a result file but its results: coordinates, variables and global attributes."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep._version import __version__
from pysweep.errors import InputError
from pysweep.model.parameters import AUTO
from pysweep.model.results import STATUS, Result
from pysweep.statuses import Status
from pysweep.study.definition import Study

#: Of the result file. Raise it whenever an older pysweep would misread one.
FORMAT_VERSION: Final = 1
#: What solved the points, which is known only once they all are.
ORIGIN_ATTRIBUTES: Final = ("pysweep_version", "cpu_level")


@dataclass(frozen=True)
class Layout:
    """What a study's file holds. It can be made from the study or read back from the file."""

    coordinates: Mapping[str, xr.Variable]
    dims: tuple[str, ...]
    parameter_names: tuple[str, ...]
    #: Every variable, `status` included.
    results: Mapping[str, Result]
    sizes: Mapping[str, int]
    attributes: Mapping[str, Any]
    #: What only the study's model knows: `Model.map_axes`, and the parameters that may be "auto".
    map_axes: tuple[str, ...] = ()
    automatic: tuple[str, ...] = ()

    @classmethod
    def of_study(cls, study: Study) -> Layout:
        """The layout that `study` is stored in."""
        coordinates = {
            # netCDF lists the coordinates that are no dimension with spaces between them.
            str(name) if name in study.dims else "_".join(str(name).split()): variable
            for name, variable in study.inputs.variables.items()
        }
        coordinates |= study.task.coordinates
        model, settings = study.model, study.task.settings
        if model.text:
            settings = {**settings, "model": hashlib.sha256(model.text.encode()).hexdigest()}
        attributes = {
            "Conventions": "CF-1.11",
            "title": study.title or "pysweep results",
            "source": "pysweep",
            # No date, so that equal studies give equal files.
            "history": f"computed by pysweep {__version__}",
            **({"references": model.reference} if model.reference else {}),
            "format_version": np.int32(FORMAT_VERSION),
            "study": study.text,
            "settings": json.dumps(settings),
            "parameters": " ".join(study.parameter_names),
            **model.attributes,
            **study.attributes,
        }
        return cls(
            coordinates,
            study.dims,
            study.parameter_names,
            {result.name: result for result in (*study.task.results, model.status)},
            {str(dim): n for variable in coordinates.values() for dim, n in variable.sizes.items()},
            attributes,
            model.map_axes,
            tuple(name for name, each in model.parameters.items() if each.default == AUTO),
        )

    @classmethod
    def of_dataset(cls, dataset: xr.Dataset) -> Layout:
        """The layout of a stored sweep."""
        dims = tuple(map(str, dataset[STATUS.name].dims))
        results = {
            str(name): Result(
                str(name),
                variable.attrs.get("units", "1"),
                variable.attrs.get("long_name", name),
                tuple(map(str, variable.dims[len(dims) :])),
                _flags(variable) if name == STATUS.name else (),
            )
            for name, variable in dataset.data_vars.items()
        }
        coordinates = {
            str(name): xr.Variable(coordinate.dims, coordinate.values, coordinate.attrs)
            for name, coordinate in dataset.coords.items()
        }
        sizes = {str(dim): size for dim, size in dataset.sizes.items()}
        names = tuple(dataset.attrs["parameters"].split())
        return cls(coordinates, dims, names, results, sizes, dict(dataset.attrs))

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of `dims`."""
        return tuple(self.sizes[dim] for dim in self.dims)

    @property
    def settings(self) -> dict[str, Any]:
        """The task's settings."""
        return dict(json.loads(self.attributes["settings"]))

    @property
    def inputs(self) -> dict[str, xr.Variable]:
        """The coordinates that belong to the points: parameters and labels."""
        return {
            name: variable
            for name, variable in self.coordinates.items()
            if name in self.parameter_names or set(variable.dims) <= set(self.dims)
        }

    @property
    def nbytes(self) -> int:
        """The size of all results before compression."""
        per_point = sum(self.blank(name, ()).nbytes for name in self.results)
        return math.prod(self.shape) * per_point

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for equal points, labels and settings, whatever the title or the study's text."""
        outline = [self.dims, self.shape, sorted(self.results), self.settings]
        digest = hashlib.sha256(json.dumps(outline, sort_keys=True).encode())
        for name, variable in sorted(self.inputs.items()):
            digest.update(json.dumps([name, variable.dims]).encode())
            values = comparable(variable)
            is_text = values.dtype.kind == "U"
            digest.update(json.dumps(values.tolist()).encode() if is_text else values.tobytes())
        return digest.hexdigest()

    def dims_of(self, name: str) -> tuple[str, ...]:
        """All dimensions of a result."""
        return self.dims + self.results[name].dims

    def own_shape(self, name: str) -> tuple[int, ...]:
        """The shape of a result at one point."""
        return tuple(self.sizes[dim] for dim in self.results[name].dims)

    def blank(self, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
        """A result over points of the given shape, all pending."""
        fill = Status.pending if name == STATUS.name else np.nan
        return np.full(shape + self.own_shape(name), fill, dtype_of(name))

    def with_origins(self, origins: Iterable[tuple[str, str]]) -> Layout:
        """Record each pysweep version and CPU level that solved some of the points."""
        pairs = list(origins)
        recorded = {
            name: " ".join(sorted({word for pair in pairs for word in pair[column].split()}))
            for column, name in enumerate(ORIGIN_ATTRIBUTES)
        }
        recorded["pysweep_version"] = recorded["pysweep_version"] or __version__
        return dataclasses.replace(self, attributes={**self.attributes, **recorded})

    def dataset(self, values: Callable[[str], Any]) -> xr.Dataset:
        """The labelled dataset whose results are `values(name)`."""
        variables = {
            name: xr.Variable(self.dims + result.dims, values(name), result.attributes)
            for name, result in self.results.items()
        }
        return xr.Dataset(variables, self.coordinates, self.attributes)


def _flags(status: xr.DataArray) -> tuple[Status, ...]:
    codes = np.ravel(status.attrs.get("flag_values", ())).tolist()
    return tuple(each for each in Status if each in codes)


def dtype_of(name: str) -> np.dtype[Any]:
    """The type in which a result is held and stored."""
    return np.dtype("i1" if name == STATUS.name else "<f8")


def comparable(variable: xr.Variable) -> NDArray[Any]:
    """A coordinate's values in a form that a trip through the file leaves unchanged."""
    values = np.asarray(variable.values)
    if values.dtype.kind in "biuf":
        # One bit pattern each for NaN and for zero.
        return np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8")
    if values.dtype.kind in "mM":
        values = values.astype(f"{values.dtype.char}8[us]")
    return values.astype(str)


def check_format(version: object, path: object, newest: int = FORMAT_VERSION) -> None:
    """Refuse what a later pysweep wrote in a format that this one does not know."""
    if not str(version).isdecimal() or int(str(version)) > newest:
        raise InputError(
            f"{path} has format version {version}, which is newer than pysweep {__version__} "
            f"can read (version {newest}). Upgrade pysweep."
        )
