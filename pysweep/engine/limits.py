"""Refuses, before any computing, an output that cannot be written or results that cannot fit."""

from __future__ import annotations

import math
import os
from pathlib import Path

from pysweep.errors import InputError
from pysweep.storage.chunks import file_bytes
from pysweep.storage.files import free_bytes, size_of
from pysweep.storage.folder import Folder, Manifest
from pysweep.storage.layout import Layout

_SMALLER = "store fewer variables or times, or shorten an axis"


def check_output(output: Path) -> None:
    """Check that a file could be put at `output`."""
    if not os.path.isdir(output.parent):
        raise InputError(
            f"cannot write {output}: there is no folder {output.parent}. Create it, or choose "
            "another output."
        )
    if os.path.exists(output) and not os.path.isfile(output):
        kind = "a folder" if os.path.isdir(output) else "no ordinary file"
        raise InputError(f"cannot write {output}: it is {kind}. Name a file, such as results.nc.")


def check_writable(output: Path) -> None:
    """Check the permissions that putting a file at `output` needs."""
    for path in (output.parent, output):
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(
                f"cannot write {output}: {path} is read-only. Make it writable, or choose "
                "another output."
            )


def check_disk(layout: Layout, folder: Folder, manifest: Manifest) -> None:
    """Check for room for the pieces, and the file beside them while it is assembled."""
    output = folder.output
    # What the folder holds is either reused or deleted, and earlier results need no pieces.
    held = {*folder.path.glob("*"), *([folder.earlier_file(manifest)] if manifest.earlier else [])}
    size = file_bytes(layout, manifest.block_shape)
    needed = size + layout.nbytes - sum(map(size_of, held))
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
    import psutil

    free = psutil.virtual_memory().available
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
