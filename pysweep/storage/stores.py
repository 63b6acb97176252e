"""Where a run puts its batches: in memory, or in pieces and then the output."""

from __future__ import annotations

import contextlib
import errno
import logging
import math
from collections.abc import Iterator
from typing import Any, Protocol

import xarray as xr

from pysweep.model.results import STATUS
from pysweep.storage.batch import Batch, Job
from pysweep.storage.delivery import Delivery, Receipt, Saver
from pysweep.storage.layout import Layout
from pysweep.storage.packing import Packing
from pysweep.storage.pieces import PieceWriter
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.storage.unfinished import Unfinished

logger = logging.getLogger(__name__)

#: Shared file systems limit the number of files, so large sweeps put several blocks in a piece.
_MOST_PIECES = 128


class Store(Protocol):
    """Knows what is left to solve, and keeps what has been solved."""

    tiling: Tiling
    #: What a worker does to a batch before it hands it over.
    saver: Saver | None

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` still has to solve; perhaps none."""

    def save(self, batch: Delivery) -> None:
        """Keep a batch."""


class MemoryStore:
    """The store of a sweep without an output."""

    def __init__(self, layout: Layout, tiling: Tiling) -> None:
        self.tiling = tiling
        self.saver: Saver | None = None
        self._layout = layout
        self._values = {name: layout.blank(name, layout.shape) for name in layout.results}
        self._origins: set[tuple[str, str]] = set()

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` has to solve."""
        return Job.from_status(block, effort, self._values[STATUS.name][self.tiling.region(block)])

    def save(self, batch: Delivery) -> None:
        """Copy a batch into place."""
        assert isinstance(batch, Batch)
        region = self.tiling.region(batch.job.block)
        view: Any = (*region, ...)  # The ellipsis keeps a single point an array.
        for name, values in self._values.items():
            batch.job.place(batch.values[name], values[view], shape_of(region))
        self._origins.add(batch.origin)

    def dataset(self) -> xr.Dataset:
        """The results."""
        return self._layout.with_origins(self._origins).dataset(self._values.__getitem__)


class DiskStore:
    """The store of a sweep with an output. Its user holds the claim on that."""

    def __init__(self, sweep: Unfinished, packing: Packing) -> None:
        self.tiling, layout = sweep.tiling, sweep.layout
        results = {name: (layout.dims_of(name), layout.own_shape(name)) for name in layout.results}
        self._sweep, self._probe = sweep, sweep.folder.probe(sweep.manifest)
        pieces = sweep.folder.file(sweep.manifest), math.ceil(len(self.tiling) / _MOST_PIECES)
        self.saver: Saver | None = Saver(packing, self.tiling, results, *pieces, self._probe)
        self._writer = PieceWriter(*pieces)

    @contextlib.contextmanager
    def letting_workers_save(self) -> Iterator[None]:
        """Until the block ends, workers that see the folder write their own pieces."""
        with contextlib.suppress(OSError):  # Without the probe, they hand their batches over.
            self._probe.touch()
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                self._probe.unlink()

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that are not saved, or whose record is damaged."""
        if saved := self._sweep.records.get((block, effort)):
            path = saved[0].path
            saved[:] = [record for record in saved if record.is_intact()]
            if not saved:
                logger.warning("%s is damaged; solving that block again.", path)
        return self._sweep.job(block, effort)

    def save(self, batch: Delivery) -> None:
        """Append a batch to a piece, unless its worker has."""
        if isinstance(batch, Receipt):
            record = batch.record
            if not record.is_present():  # The worker may have seen only a copy of the folder.
                raise FileNotFoundError(errno.ENOENT, "a worker's piece is missing", record.path)
        else:
            record = self._writer.append(batch)
        self._sweep.records[batch.job.block, batch.job.effort] = [record]
