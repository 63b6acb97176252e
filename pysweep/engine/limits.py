"""Refuses, before any computing, an output that cannot be written or results that cannot fit."""

from __future__ import annotations

import logging
import math
import os
import re
from pathlib import Path

from pysweep.engine.memory import free_memory
from pysweep.errors import InputError, require_folder
from pysweep.storage.chunks import file_bytes
from pysweep.storage.files import free_bytes, size_of
from pysweep.storage.folder import Folder, Manifest
from pysweep.storage.layout import Layout

logger = logging.getLogger(__name__)

_NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf", ".h5", ".hdf5")
_NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
#: People who give an output one of these expect another format.
_OTHER_SUFFIX = re.compile(
    r"\.(csv|tsv|tab|txt|xlsx?|ods|parquet|json|toml|html|np[yz]|mat|rds|pkl|zarr|png|pdf|svg)"
)
_SMALLER = "store fewer variables or times, or shorten an axis"


def check_output(output: Path) -> None:
    """Check that a file could be put at `output`."""
    require_folder(output)
    if os.path.exists(output) and not os.path.isfile(output):
        kind = "a folder" if os.path.isdir(output) else "no ordinary file"
        raise InputError(f"cannot write {output}: it is {kind}. Name a file, such as results.nc.")
    if output.suffix.lower() not in _NETCDF_SUFFIXES and _holds_other_data(output):
        raise InputError(
            f"{output} is no netCDF file, and may be an input of the study, so it is never "
            f"replaced. Choose another output, such as {output.stem}.nc."
        )
    if _OTHER_SUFFIX.fullmatch(output.suffix.lower()):
        logger.warning(
            "%s will be a netCDF file, whatever its name. For a table, give the output the "
            "ending .nc, and then use `pysweep export`.",
            output.name,
        )


def _holds_other_data(path: Path) -> bool:
    """Whether a file has content, and is not netCDF. One that cannot be read might have."""
    try:
        with path.open("rb") as file:
            start = file.read(len(_NETCDF_MARKS[0]))
    except OSError:
        return os.path.exists(path)
    return bool(start) and start not in _NETCDF_MARKS


def check_writable(output: Path) -> None:
    """Check the permissions that putting a file at `output` needs."""
    for path in (output.parent, output):
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(
                f"cannot write {output}: {path} is read-only. Make it writable, or choose "
                "another output."
            )


def check_disk(layout: Layout, folder: Folder, manifest: Manifest, *, compress: bool) -> None:
    """Check for room for the pieces, and the file beside them while it is assembled."""
    output = folder.output
    # What the folder holds is either reused or deleted, and earlier results need no pieces.
    held = {*folder.files(), *([folder.earlier_file(manifest)] if manifest.earlier else [])}
    size = file_bytes(layout, manifest.block_shape, compress=compress)
    needed = 2 * size - sum(map(size_of, held))
    free = free_bytes(output.parent)
    if needed > free:
        raise InputError(
            f"the results of {math.prod(layout.shape):,} points take up to "
            f"{format_bytes(size)}, and the run needs {format_bytes(needed)} of "
            f"disk space, but {output.parent} has {format_bytes(free)} free. Free some space, "
            f"choose another output, {_SMALLER}."
        )


def check_memory(layout: Layout) -> None:
    """Check for room for a sweep that is held in memory."""
    free = free_memory()
    if layout.nbytes > free:
        raise InputError(
            f"the results of {math.prod(layout.shape):,} points take "
            f"{format_bytes(layout.nbytes)}, but {format_bytes(free)} of memory is free. Give "
            f"output= to stream them to a file, {_SMALLER}."
        )


def format_bytes(size: float) -> str:
    """A size such as '1.6 GB'."""
    units = ("bytes", "kB", "MB", "GB", "TB", "PB")
    power = min(len(units) - 1, int(math.log10(max(size, 1)) // 3))
    value = size / 1000**power
    return f"{value:,.{1 if power and value < 10 else 0}f} {units[power]}"
