"""Puts a sweep's packed chunks into a result file, and checks that file before it is published.

netCDF defines the file, but has no call to store a chunk that is already filtered. HDF5, on which
netCDF-4 rests, has one.
"""

from __future__ import annotations

import collections
import contextlib
import errno
import itertools
import math
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pysweep.storage.files import sync
from pysweep.storage.layout import ORIGIN_ATTRIBUTES
from pysweep.storage.library_lock import LIBRARY_LOCK
from pysweep.storage.netcdf import failures_as_os_errors, write_layout
from pysweep.storage.packing import Packing, packed_checksum, split
from pysweep.storage.unfinished import Unfinished

#: From this size on, a block of a result repays being handed to another thread.
_BULKY_VALUES = 2**15
_BLOCKS_AHEAD = 2
#: The disk works during the copy. Each sync also commits the journal, so they are not frequent.
_BYTES_PER_SYNC = 2**25
_DEFLATED = [h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]


def assemble(
    sweep: Unfinished, path: Path, packing: Packing, report: Callable[[int], None]
) -> None:
    """Write a sweep to `path`, and read all of its chunks back.

    `report` is told of each block of each result that is written, and may raise to give up.
    """
    recorded = sweep.recorded_layout.attributes
    _define(sweep, path, packing)
    with failures_as_os_errors(path), ThreadPoolExecutor(2) as pool:
        draft = _Draft(sweep, path, packing, pool)
        with _opened(path, "r+") as file:
            with LIBRARY_LOCK:
                for name in ORIGIN_ATTRIBUTES:  # As bytes, these are netCDF's plain text.
                    file.attrs[name] = np.bytes_(recorded[name].encode())
            written = {
                name: draft.copy(name, _variable(file, name), report)
                for name in sweep.layout.results
            }
        draft.start_sync()
        with _opened(path, "r") as file:
            for name, checksums in written.items():
                report(0)
                if checksums and draft.read_back(name, _variable(file, name)) != checksums:
                    raise OSError(errno.EIO, f"{name} did not read back as it was written")
        for each in draft.syncs:
            each.result()


def _define(sweep: Unfinished, path: Path, packing: Packing) -> None:
    if sweep.definition and sweep.definition[0] == packing:
        path.write_bytes(sweep.definition[1])
    else:
        write_layout(path, sweep.layout, packing)


class _Draft:
    """A file that is being filled.

    HDF5 takes one thread at a time, so the calling thread does little else. Other threads
    read and check the pieces, and wait for the disk, none of which holds the GIL.
    """

    def __init__(self, sweep: Unfinished, path: Path, packing: Packing, pool: Executor) -> None:
        self._sweep, self._path, self._packing, self._pool = sweep, path, packing, pool
        steps = packing.chunk_shape(sweep.layout.dims)
        self._blocks = [
            [range(part.start, part.stop, step) for part, step in zip(region, steps, strict=True)]
            for region in sweep.tiling.regions()
        ]
        self._unsynced_bytes = 0
        self.syncs: list[Future[None]] = []

    def copy(self, name: str, variable: Any, report: Callable[[int], None]) -> list[int]:
        """Fill one variable, and return the checksum of each of its blocks."""
        sweep, packing = self._sweep, self._packing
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
        checksums, blocks = [], self._packed(name)
        for corners, (packed, checksum) in zip(self._corners(name), blocks, strict=True):
            with LIBRARY_LOCK:
                for corner, chunk in zip(corners, split(packed), strict=True):
                    variable.write_direct_chunk(corner, chunk)
            checksums.append(checksum)
            self._unsynced_bytes += len(packed)
            if self._unsynced_bytes > _BYTES_PER_SYNC and (not self.syncs or self.syncs[-1].done()):
                self.start_sync()
            report(1)
        return checksums

    def start_sync(self) -> None:
        """Have what is written so far go to the disk."""
        self.syncs.append(self._pool.submit(sync, self._path))
        self._unsynced_bytes = 0

    def read_back(self, name: str, variable: Any) -> list[int]:
        """The checksum of each block of a variable, as a reader of the file finds it."""
        with LIBRARY_LOCK:
            return [
                packed_checksum(variable.read_direct_chunk(corner)[1] for corner in corners)
                for corners in self._corners(name)
            ]

    def _corners(self, name: str) -> Iterator[Iterator[tuple[int, ...]]]:
        """For each block, the first index of each of its chunks, in the order of their packing."""
        layout, extents = self._sweep.layout, self._packing.extents
        own = [range(0, layout.sizes[dim], extents[dim]) for dim in layout.results[name].dims]
        return (itertools.product(*block, *own) for block in self._blocks)

    def _packed(self, name: str) -> Iterator[tuple[bytes, int]]:
        """Each block of a result with its checksum. The pool reads a bulky one ahead."""
        sweep, blocks = self._sweep, range(len(self._blocks))
        if math.prod(sweep.tiling.block_shape + sweep.layout.own_shape(name)) < _BULKY_VALUES:
            yield from (sweep.packed(block, name, self._packing) for block in blocks)
            return
        ahead: collections.deque[Future[tuple[bytes, int]]] = collections.deque()
        for block in blocks:
            ahead.append(self._pool.submit(sweep.packed, block, name, self._packing))
            if len(ahead) > _BLOCKS_AHEAD:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)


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
