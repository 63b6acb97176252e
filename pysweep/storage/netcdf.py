"""Defines and opens the netCDF file. Workers never come here."""

from __future__ import annotations

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.results import STATUS
from pysweep.storage.files import free_bytes
from pysweep.storage.layout import ORIGIN_ATTRIBUTES, Layout, check_format, dtype_of
from pysweep.storage.library_lock import LIBRARY_LOCK
from pysweep.storage.packing import DEFLATE_LEVEL, Packing

#: For one pass over a file. HDF5's default would keep 16 MiB or more of each variable.
_STREAMING_CACHE_BYTES = 2**19
_NEARLY_FULL_BYTES = 2**20
#: HDF5 puts a dump of its state where the system has a few words.
_LONGEST_REASON = 80


def write_layout(path: Path, layout: Layout, packing: Packing) -> None:
    """Write a result file in which the results are defined, but have no values or origin."""
    with failures_as_os_errors(path), LIBRARY_LOCK, netCDF4.Dataset(path, "w") as file:
        _write_coordinates(file, layout, packing)
        for name in layout.results:
            _define(file, layout, name, packing)


def open_file(path: Path, *, streaming: bool = False) -> xr.Dataset:
    """Open a result file lazily. With `streaming`, what has been read is not kept."""
    try:
        with LIBRARY_LOCK, _small_chunk_cache() if streaming else contextlib.nullcontext():
            dataset = xr.open_dataset(
                path, engine="netcdf4", cache=not streaming, lock=LIBRARY_LOCK
            )
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read as a netCDF file ({reason}).") from None
    try:
        if "format_version" in dataset.attrs and "pysweep_version" in dataset.attrs:
            check_format(dataset.attrs["format_version"], path)
        needed = {"format_version", "settings", "parameters"}
        if STATUS.name not in dataset or not needed <= dataset.attrs.keys():
            raise InputError(f"{path} is a netCDF file, but not a result of pysweep.")
    except InputError:
        dataset.close()
        raise
    return dataset


def checked_values(variable: xr.Variable) -> NDArray[Any]:
    """Read part of a stored variable, and explain a checksum that fails."""
    try:
        return variable.values
    except RuntimeError as error:
        raise InputError(
            f"{variable.encoding.get('source', 'the result file')} is damaged ({error}). Restore "
            "it from a copy, or run its study again with --overwrite."
        ) from None


def _write_coordinates(file: netCDF4.Dataset, layout: Layout, packing: Packing) -> None:
    variables = {}
    for name, coordinate in layout.coordinates.items():
        variables[name] = coordinate.to_base_variable()
        variables[name].attrs = {"long_name": name, **coordinate.attrs}
        # Arrays of characters read everywhere; strings of variable length do not.
        is_text = coordinate.dtype.kind in "OU"
        variables[name].encoding = {"dtype": "S1"} if is_text else {"_FillValue": None}
        dims = tuple(map(str, coordinate.dims))
        if dims not in ((), (name,)) and set(dims) <= packing.extents.keys():
            # Cut like the results, since dask arrays take their chunks from the file.
            variables[name] = _chunked(variables[name], packing.chunk_shape(dims))
    # `to_netcdf` would import distributed, which takes as long as a small sweep.
    store = xr.backends.NetCDF4DataStore(file, lock=False)
    attributes = {k: v for k, v in layout.attributes.items() if k not in ORIGIN_ATTRIBUTES}
    xr.Dataset(variables, attrs=attributes).dump_to_store(store)
    # CF ties a coordinate only to variables that have its dimensions. xarray reads this too.
    grouped = [n for n, v in layout.inputs.items() if not set(v.dims) <= set(layout.dims)]
    if grouped:
        file.coordinates = " ".join(grouped)


def _chunked(variable: xr.Variable, shape: tuple[int, ...]) -> xr.Variable:
    if variable.dtype.kind in "OSU":  # The characters are one more dimension.
        texts = [x if isinstance(x, bytes) else str(x).encode() for x in variable.values.flat]
        shape = (*shape, max(1, *map(len, texts)))
    variable.encoding["chunksizes"] = shape
    return variable


def _define(file: netCDF4.Dataset, layout: Layout, name: str, packing: Packing) -> None:
    dims = layout.dims_of(name)
    for dim in dims:
        if dim not in file.dimensions:
            file.createDimension(dim, layout.sizes[dim])
    deflate = packing.deflate and bool(dims)
    variable = file.createVariable(
        name,
        dtype_of(name),
        dims,
        compression="zlib" if deflate else None,
        complevel=DEFLATE_LEVEL,
        shuffle=deflate,
        fletcher32=bool(dims),
        chunksizes=packing.chunk_shape(dims) or None,
        fill_value=None if name == STATUS.name else np.nan,
    )
    variable.setncatts(layout.results[name].attributes)
    auxiliary = [
        other
        for other, values in layout.inputs.items()
        if values.dims != (other,) and set(values.dims) <= set(dims)
    ]
    if auxiliary:
        variable.coordinates = " ".join(auxiliary)


@contextlib.contextmanager
def failures_as_os_errors(path: Path) -> Iterator[None]:
    """netCDF reports a full disk, or a missing folder, as "HDF error" or "Permission denied"."""
    try:
        yield
    except (RuntimeError, OSError) as error:
        if free_bytes(path.parent) < _NEARLY_FULL_BYTES:
            raise OSError(errno.ENOSPC, "No space left on device") from error
        if isinstance(error, RuntimeError):
            raise OSError(errno.EIO, f"{error}; is a quota used up?") from error
        if error.errno and error.errno > 0 and len(error.strerror or "") > _LONGEST_REASON:
            raise OSError(error.errno, os.strerror(error.errno)) from error
        raise


@contextlib.contextmanager
def _small_chunk_cache() -> Iterator[None]:
    before = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(_STREAMING_CACHE_BYTES)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*before)
