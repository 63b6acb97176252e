"""From a result to a labelled dataset of the indices that fit its design."""

from __future__ import annotations

import functools
import json
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Final

import numpy as np
import xarray as xr

from pysweep._version import __version__
from pysweep.analysis.indices import estimators
from pysweep.analysis.indices.failures import refuse_gaps
from pysweep.catalog import model_of
from pysweep.errors import InputError, unknown_name
from pysweep.model.parameters import Parameter
from pysweep.storage import reading
from pysweep.study.checks import check_name_list, check_number
from pysweep.study.request import check_tolerance
from pysweep.study.sampling import SAMPLE, Design, stored_design

_LONG_NAMES: Final = {
    "first_order": "share of variance from the parameter alone",
    "total_order": "share of variance from the parameter and its interactions",
    "second_order": "share of variance from the interaction of two parameters",
    "mu_star": "mean size of the elementary effects, in the result's units",
    "mu": "mean of the elementary effects, in the result's units",
    "sigma": "standard deviation of the elementary effects, in the result's units",
    "prcc": "partial rank correlation coefficient",
    "result_mean": "mean of the result, in its units",
    "result_sd": "standard deviation of the result, in its units",
}
_CONFIDENCE = Parameter("confidence", None, "1", "confidence level", 0, 1)
_ROUNDING = 1e-13


@dataclass(frozen=True)
class _Method:
    name: str
    title: str
    #: The dimensions that the indices sum up; any others stay.
    dims: list[str]
    parameters: list[str]
    estimate: Callable[[estimators.Array], estimators.Indices]


def sensitivity(
    dataset: xr.Dataset | str | os.PathLike[str],
    results: str | Iterable[str] | None = None,
    *,
    confidence: float = 0.95,
) -> xr.Dataset:
    """Say which parameters matter, for a finished sweep or its file.

    The design decides the indices. A Sobol design gives `first_order`, `total_order` and
    `second_order`, as does a full grid; Morris gives `mu_star`, `mu` and `sigma`; a Latin
    hypercube or random sample gives `prcc`. They lie along `result` and `parameter`, and along any
    axes that a sample was crossed with. Intervals at the level `confidence` are `NAME_low` and
    `NAME_high`. A result that varies by no more than the solver's error has NaN indices.

    `results` names the variables to analyse, which may be your own. If any point failed, an
    InputError says how many did and where.
    """
    confidence = check_number(_CONFIDENCE, confidence)
    if isinstance(dataset, str | os.PathLike):
        with reading.open(dataset) as opened:
            return sensitivity(opened, results, confidence=confidence)
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"expected a sweep's dataset or file, not {type(dataset).__name__}. "
            "To analyse one variable, name it in `results`."
        )

    names = _choose_results(dataset, results)
    design = stored_design(dataset)
    method = _sampled(dataset, design, confidence) if design else _gridded(dataset, names)
    refuse_gaps(dataset, names)
    rows = [_analyse(dataset[name], method, _noise(dataset, name)) for name in names]
    indices = xr.concat(xr.broadcast(*rows, exclude=("parameter", "other")), "result")
    indices = indices.transpose("result", "parameter", "other", ..., missing_dims="ignore")
    indices.attrs = {"title": method.title, "method": method.name}
    indices.attrs["source"] = f"pysweep {__version__}"
    if design:
        indices.attrs["confidence"] = confidence
    return _labelled(indices, dataset, names, method)


def _choose_results(dataset: xr.Dataset, results: object) -> list[str]:
    offered = [
        str(name)
        for name, values in dataset.data_vars.items()
        if name != "status" and values.dtype.kind in "biuf"
    ]
    if results is None:
        names = model_of(dataset).main_results(offered)
        names = names or [name for name in offered if not {"time", "wrt"} & set(dataset[name].dims)]
    else:
        names = list(check_name_list("results", results))
    for name in names:
        if name not in offered:
            raise unknown_name("result", name, offered)
    if not names:
        raise InputError(f"name a result to analyse. This dataset has: {', '.join(offered)}.")
    return names


def _sampled(dataset: xr.Dataset, design: Design, confidence: float) -> _Method:
    parameters = list(design.distributions)
    known = model_of(dataset).world_parameters
    stored = [known[name].stored_name if name in known else name for name in parameters]
    missing = [name for name in stored if name not in dataset.variables]
    if missing:
        raise InputError(f"the sampled {', '.join(missing)} were dropped. Pass the whole result.")
    draws = np.column_stack([dataset[name].values for name in stored])
    name, title, estimator = {
        "sobol": ("sobol", "Sobol indices", estimators.sobol),
        "morris": ("morris", "Morris measures", estimators.morris),
    }.get(design.name, ("prcc", "Partial rank correlations", estimators.prcc))
    title += f" from {len(draws):,} points, with {100 * confidence:g}% confidence intervals"
    estimate = functools.partial(estimator, design, draws, confidence=confidence)
    return _Method(name, title, [SAMPLE], parameters, estimate)


def _gridded(dataset: xr.Dataset, names: list[str]) -> _Method:
    parameters = {
        *model_of(dataset).coordinate_parameters,
        *dataset.attrs.get("parameters", "").split(),
    }
    scattered = {
        dim
        for name, values in dataset.coords.items()
        if name in parameters and name not in dataset.dims
        for dim in values.dims
    }
    axes = [
        str(dim)
        for dim in dataset["status" if "status" in dataset else names[0]].dims
        if dim not in (*scattered, SAMPLE, "time")
        and dataset.sizes[dim] > 1
        and dataset[dim].dtype.kind in "iuf"
    ]
    if not axes:
        raise InputError(
            "these points form neither a grid nor a sampling design, so they give no indices. "
            "Run a study with [sample], or with a [grid] axis of two or more values."
        )
    points = math.prod(dataset.sizes[dim] for dim in axes)
    title = f"Variance decomposition of a grid of {points:,} points"
    return _Method("grid", title, axes, axes, estimators.grid)


def _noise(dataset: xr.Dataset, name: str) -> float:
    """The relative spread up to which a result counts as constant."""
    model = model_of(dataset)
    if name not in model.summaries:
        return _ROUNDING
    settings = json.loads(dataset.attrs.get("settings", "{}"))
    return check_tolerance(model, settings.get("tolerance"))


def _analyse(result: xr.DataArray, method: _Method, noise: float) -> xr.Dataset:
    """Apply the estimator once for each place along the dimensions that it does not sum up."""
    lacking = [dim for dim in method.dims if dim not in result.dims]
    if lacking:
        raise InputError(f"{result.name} has no dimension {lacking[0]}. Choose another result.")
    kept = [dim for dim in result.dims if dim not in method.dims]
    values = np.asarray(result.transpose(*kept, *method.dims), dtype=float)
    shape = values.shape[: len(kept)]
    found = [_estimate(values[place], method, noise) for place in np.ndindex(shape)]
    variables = {}
    for name, first in found[0].items():
        stacked = np.reshape([indices[name] for indices in found], (*shape, *first.shape))
        variables[name] = ((*kept, *("parameter", "other")[: first.ndim]), stacked)
    return xr.Dataset(variables)


def _estimate(values: estimators.Array, method: _Method, noise: float) -> estimators.Indices:
    if np.ptp(values) > noise * np.abs(values).max():
        indices = method.estimate(values)
    else:
        # Any varying values tell the names and shapes of the indices.
        stand_in = np.arange(values.size, dtype=float).reshape(values.shape)
        indices = {name: index * np.nan for name, index in method.estimate(stand_in).items()}
    return indices | {"result_mean": np.array(values.mean()), "result_sd": np.array(values.std())}


def _labelled(
    indices: xr.Dataset, dataset: xr.Dataset, names: list[str], method: _Method
) -> xr.Dataset:
    for key, variable in indices.variables.items():
        name, _, end = str(key).rpartition("_")
        long_name = _LONG_NAMES.get(str(key)) or f"{end} end of the interval of {name}"
        variable.attrs = {"units": "1", "long_name": long_name}
    labels = {
        "result": (names, "result that is analysed"),
        "parameter": (method.parameters, "parameter that is varied"),
        "other": (method.parameters, "second parameter of an interaction"),
    }
    coordinates = {
        dim: xr.Variable(dim, np.array(values, dtype=str), {"units": "1", "long_name": long_name})
        for dim, (values, long_name) in labels.items()
        if dim in indices.dims
    }
    for key, values in dataset.coords.items():
        if set(values.dims) <= set(indices.dims) and key not in coordinates:
            coordinates[str(key)] = xr.Variable(values.dims, values.values, values.attrs)
    return indices.assign_coords(coordinates)
