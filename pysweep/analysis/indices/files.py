"""What `pysweep sensitivity` does with files: picks a part of a result, and saves indices."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from pysweep.catalog import model_of
from pysweep.errors import InputError, require_folder
from pysweep.storage.files import replacing
from pysweep.study.keys import match_name
from pysweep.tables.numbers import parse_number

_MOST_VALUES_SHOWN = 12


def select(dataset: xr.Dataset, choices: Iterable[str]) -> xr.Dataset:
    """Hold axes at the values that texts of the form AXIS=VALUE name."""
    for choice in choices:
        name, equals, wanted = choice.partition("=")
        if not equals:
            raise InputError(f"--at takes AXIS=VALUE, such as C0=30000, not {choice!r}.")
        axis = match_name("axis", name, [str(dim) for dim in dataset.dims])
        values = dataset[axis].values
        if values.dtype.kind in "iuf":
            parameter = model_of(dataset).coordinate_parameters.get(axis)
            number = parse_number(wanted, large=parameter is not None and parameter.is_count)
            texts = [f"{value:.10g}" for value in values]
            matches = np.isclose(values, number, rtol=1e-9, atol=0)
        else:
            texts = [str(value) for value in values]
            matches = np.array(texts) == wanted.strip()
        if not matches.any():
            more = ", ..." if len(texts) > _MOST_VALUES_SHOWN else ""
            shown = ", ".join(texts[:_MOST_VALUES_SHOWN]) + more
            raise InputError(f"{axis} has no value {wanted.strip()}. Choose from: {shown}.")
        dataset = dataset.isel({axis: int(np.argmax(matches))})
    return dataset


def check_output(path: Path) -> None:
    """Refuse a path that cannot take indices, or that holds anything else, such as the sweep."""
    if path.suffix.lower() != ".nc":
        raise InputError(f"indices are saved as netCDF, so {path} must end in .nc.")
    require_folder(path)
    if os.path.lexists(path) and not _holds_indices(path):
        raise InputError(f"{path} exists and holds no indices, so it stays. Choose another name.")


def save(indices: xr.Dataset, path: Path) -> None:
    """Write `indices` whole or not at all."""
    try:
        with replacing(path, path.with_name(f".pysweep-{os.getpid()}.partial")) as draft:
            indices.to_netcdf(draft, engine="netcdf4")
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError.
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {path}: {reason}. Choose another place.") from None


def _holds_indices(path: Path) -> bool:
    try:
        with xr.open_dataset(path, engine="netcdf4") as existing:
            return "method" in existing.attrs and "result_mean" in existing
    except (OSError, ValueError):
        return False
