"""Writes and opens the netCDF file. Workers never come here."""

from __future__ import annotations

import contextlib
import errno
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.results import STATUS, TIME
from pysweep.storage.chunks import chunk_shape, slabs
from pysweep.storage.files import free_bytes
from pysweep.storage.layout import Layout, check_format, dtype_of
from pysweep.storage.library_lock import LIBRARY_LOCK
from pysweep.storage.tiling import Region

#: For one pass over a file. HDF5's default would keep 16 MiB or more of each variable.
_STREAMING_CACHE_BYTES = 2**19
_NEARLY_FULL_BYTES = 2**20


def write_file(
    path: Path,
    layout: Layout,
    block_shape: tuple[int, ...],
    read: Callable[[Region, str], NDArray[Any]] | None = None,
    *,
    compress: bool = True,
) -> None:
    """Write a result file from `read(region, name)`, or with None just its layout."""
    with _failures_as_os_errors(path), _created(path) as file:
        _write_coordinates(file, layout)
        for name in layout.results:
            with LIBRARY_LOCK:
                variable = _define(file, layout, name, block_shape, compress)
            if read is None:
                continue
            for region in slabs(layout, name, block_shape).regions():
                values = read(region, name)
                with LIBRARY_LOCK:
                    variable[(*region, ...)] = values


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


def _write_coordinates(file: netCDF4.Dataset, layout: Layout) -> None:
    variables = {}
    for name, coordinate in layout.coordinates.items():
        variables[name] = coordinate.to_base_variable()
        variables[name].attrs = {"long_name": name, **coordinate.attrs}
        # Arrays of characters read everywhere; strings of variable length do not.
        is_text = coordinate.dtype.kind in "OU"
        variables[name].encoding = {"dtype": "S1"} if is_text else {"_FillValue": None}
    # `to_netcdf` would import distributed, which takes as long as a small sweep.
    with LIBRARY_LOCK:
        store = xr.backends.NetCDF4DataStore(file, lock=False)
        xr.Dataset(variables, attrs=layout.attributes).dump_to_store(store)
        # CF ties a coordinate only to variables that have its dimensions. xarray reads this too.
        grouped = [n for n, v in layout.inputs.items() if not set(v.dims) <= set(layout.dims)]
        if grouped:
            file.coordinates = " ".join(grouped)


def _define(
    file: netCDF4.Dataset, layout: Layout, name: str, block_shape: tuple[int, ...], compress: bool
) -> netCDF4.Variable:
    dims = layout.dims + layout.results[name].dims
    for dim in dims:
        if dim not in file.dimensions:
            file.createDimension(dim, layout.sizes[dim])
    # Deflate takes a quarter off float64 at about 50 MB/s. That is worth its time only for
    # trajectories, which decide a file's size; on the rest it would keep all workers waiting.
    deflate = compress and bool(dims) and (name == STATUS.name or TIME.name in dims)
    variable = file.createVariable(
        name,
        dtype_of(name),
        dims,
        compression="zlib" if deflate else None,
        complevel=1,
        shuffle=deflate,
        fletcher32=bool(dims),
        chunksizes=chunk_shape(layout, name, block_shape) if dims else None,
        fill_value=None if name == STATUS.name else np.nan,
    )
    if dims:
        variable.set_var_chunk_cache(size=_STREAMING_CACHE_BYTES)
    variable.set_auto_maskandscale(False)
    variable.setncatts(layout.results[name].attributes)
    auxiliary = [
        other
        for other, values in layout.inputs.items()
        if values.dims != (other,) and set(values.dims) <= set(dims)
    ]
    if auxiliary:
        variable.coordinates = " ".join(auxiliary)
    return variable


@contextlib.contextmanager
def _created(path: Path) -> Iterator[netCDF4.Dataset]:
    path.unlink(missing_ok=True)
    with LIBRARY_LOCK:
        file = netCDF4.Dataset(path, "w")
    try:
        yield file
    finally:
        with LIBRARY_LOCK:
            file.close()


@contextlib.contextmanager
def _failures_as_os_errors(path: Path) -> Iterator[None]:
    """netCDF reports a full disk as "HDF error" or "Permission denied"."""
    try:
        yield
    except (RuntimeError, PermissionError) as error:
        if free_bytes(path.parent) < _NEARLY_FULL_BYTES:
            raise OSError(errno.ENOSPC, "No space left on device") from error
        if isinstance(error, RuntimeError):
            raise OSError(errno.EIO, f"{error}; is a quota used up?") from error
        raise


@contextlib.contextmanager
def _small_chunk_cache() -> Iterator[None]:
    before = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(_STREAMING_CACHE_BYTES)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*before)
