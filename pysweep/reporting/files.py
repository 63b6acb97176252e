"""Reads results, and writes a text file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import dask
import xarray as xr
from dask.array.core import normalize_chunks

from pysweep.errors import InputError, require_folder
from pysweep.storage import files as storage
from pysweep.storage.reading import open as open_results

Results = xr.Dataset | str | os.PathLike[str]

_PIECE_BYTES = 2**24


@contextlib.contextmanager
def reading(results: Results) -> Iterator[xr.Dataset]:
    """Open `results` if it is a path. All reading happens in this thread, as netCDF needs."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(scheduler="synchronous"))
        if isinstance(results, str | os.PathLike):
            results = stack.enter_context(open_results(results))
        if not isinstance(results, xr.Dataset) or "status" not in results.data_vars:
            raise InputError(
                "these are not the results of a sweep, which are a Dataset with a `status`. "
                "Give the file or the dataset that `run` or `sweep` made."
            )
        if results.status.size == 0:
            raise InputError("these results hold no points. Select at least one.")
        if results.status.dtype.kind == "f" and results.status.isnull().any():
            raise InputError(
                "these results have masked points. Select with sel or isel, not where."
            )
        yield results.assign({n: _in_pieces(v.variable) for n, v in results.data_vars.items()})


def _in_pieces(values: xr.Variable) -> xr.Variable:
    """Have dask read a stored variable in whole chunks: quick to pick from, and in flat memory."""
    stored = values.encoding.get("preferred_chunks")
    if not stored:
        return values
    previous = tuple(min(stored.get(dim, size), size) for dim, size in values.sizes.items())
    chunks = normalize_chunks("auto", values.shape, _PIECE_BYTES, values.dtype, previous)
    return values.chunk(dict(zip(values.dims, chunks, strict=True)), name=uuid.uuid4().hex)


@contextlib.contextmanager
def replacing(path: Path, endings: tuple[str, ...]) -> Iterator[TextIO]:
    """Write under a temporary name, then rename. Only a file with one of `endings` is replaced."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'out'}{endings[0]}.")
    target = Path(os.path.realpath(path))
    if os.path.exists(path) and target.suffix.lower() not in endings:
        raise InputError(
            f"{path} exists and does not end in {endings[0]}, so it is not replaced. "
            "Choose another name."
        )
    require_folder(path, target)
    try:
        with (
            storage.replacing(target, target.with_name(f".{uuid.uuid4().hex}.partial")) as draft,
            open(draft, "w", encoding="utf-8", errors="replace", newline="") as file,
        ):
            yield file
    except OSError as error:
        remedy = f"{storage.remedy_for(error)}, or choose another place."
        raise InputError(f"cannot write {path}: {error.strerror}. {remedy}") from None
