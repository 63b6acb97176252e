"""Puts a sweep's packed chunks into a result file, and checks that file before it is published.

netCDF defines the file, but has no call to store a chunk that is already filtered. HDF5, on which
netCDF-4 rests, has one.
"""

from __future__ import annotations

import contextlib
import errno
import itertools
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py

from pysweep.storage.files import sync
from pysweep.storage.library_lock import LIBRARY_LOCK
from pysweep.storage.netcdf import failures_as_os_errors, write_layout
from pysweep.storage.packing import Packing, packed_checksum, split
from pysweep.storage.unfinished import Unfinished

_DEFLATED = [h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]


def assemble(
    sweep: Unfinished, path: Path, packing: Packing, report: Callable[[int], None]
) -> None:
    """Write a sweep to `path`, and read all of its chunks back.

    `report` is told of each block of each result that is written, and may raise to give up.
    """
    write_layout(path, sweep.recorded_layout, packing)
    corners = _Corners(sweep, packing)
    with failures_as_os_errors(path), ThreadPoolExecutor(1) as disk:
        written, syncs = {}, [disk.submit(sync, path)]
        with _opened(path, "r+") as file:
            for name in sweep.layout.results:
                written[name] = _copy(sweep, name, _variable(file, name), packing, corners, report)
                if syncs[-1].done():  # The disk works while the next result is copied.
                    syncs.append(disk.submit(sync, path))
        syncs.append(disk.submit(sync, path))
        with _opened(path, "r") as file:
            for name, checksums in written.items():
                report(0)
                if checksums and _read_back(_variable(file, name), name, corners) != checksums:
                    raise OSError(errno.EIO, f"{name} did not read back as it was written")
        for each in syncs:
            each.result()


class _Corners:
    """Where the chunks begin, in the order in which they are packed."""

    def __init__(self, sweep: Unfinished, packing: Packing) -> None:
        self._layout, self._extents = sweep.layout, packing.extents
        steps = packing.chunk_shape(sweep.layout.dims)
        self._blocks = [
            [range(part.start, part.stop, step) for part, step in zip(region, steps, strict=True)]
            for region in sweep.tiling.regions()
        ]

    def of_result(self, name: str) -> Iterator[Iterator[tuple[int, ...]]]:
        """For each block, the first index of each of its chunks."""
        dims = self._layout.results[name].dims
        own = [range(0, self._layout.sizes[dim], self._extents[dim]) for dim in dims]
        return (itertools.product(*block, *own) for block in self._blocks)


def _copy(
    sweep: Unfinished,
    name: str,
    variable: Any,
    packing: Packing,
    corners: _Corners,
    report: Callable[[int], None],
) -> list[int]:
    """Fill one variable, and return the checksum of each of its blocks."""
    if not sweep.layout.dims_of(name):  # A scalar has no chunks.
        value = sweep.read(0, name)
        with LIBRARY_LOCK:
            variable.write(h5py.h5s.ALL, h5py.h5s.ALL, value)
        report(1)
        return []
    with LIBRARY_LOCK:
        creation = variable.get_create_plist()
        filters = [creation.get_filter(i)[0] for i in range(creation.get_nfilters())]
    if filters != (_DEFLATED if packing.deflate else _DEFLATED[:1]):
        raise OSError(errno.EIO, "this netCDF library orders its filters in an unknown way")
    checksums = []
    for block, inside in enumerate(corners.of_result(name)):
        packed, checksum = sweep.packed(block, name, packing)
        with LIBRARY_LOCK:
            for corner, chunk in zip(inside, split(packed), strict=True):
                variable.write_direct_chunk(corner, chunk)
        checksums.append(checksum)
        report(1)
    return checksums


def _read_back(variable: Any, name: str, corners: _Corners) -> list[int]:
    with LIBRARY_LOCK:
        return [
            packed_checksum(variable.read_direct_chunk(corner)[1] for corner in inside)
            for inside in corners.of_result(name)
        ]


def _variable(file: h5py.File, name: str) -> Any:
    with LIBRARY_LOCK:
        return h5py.h5d.open(file.id, unicodedata.normalize("NFC", name).encode())


@contextlib.contextmanager
def _opened(path: Path, mode: str) -> Iterator[h5py.File]:
    # A build of h5py may share its HDF5 with netCDF, and so needs the same lock.
    with LIBRARY_LOCK:
        file = h5py.File(path, mode, locking=False)  # No other process knows a draft.
    try:
        yield file
    finally:
        with LIBRARY_LOCK:
            file.close()
