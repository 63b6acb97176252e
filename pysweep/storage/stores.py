"""Where a run puts its batches: in memory, or in pieces and then the output."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import xarray as xr
from numpy.typing import NDArray

from pysweep.model.results import STATUS
from pysweep.storage.batch import Batch, Job
from pysweep.storage.files import replacing
from pysweep.storage.layout import Layout
from pysweep.storage.netcdf import write_file
from pysweep.storage.pieces import PieceWriter
from pysweep.storage.tiling import Region, Tiling
from pysweep.storage.unfinished import Unfinished

logger = logging.getLogger(__name__)

#: Shared file systems limit the number of files, so large sweeps put several blocks in a piece.
_MOST_PIECES = 128


class Store(Protocol):
    """Knows what is left to solve, and keeps what has been solved."""

    tiling: Tiling

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` still has to solve; perhaps none."""

    def save(self, batch: Batch) -> None:
        """Keep a batch."""


class MemoryStore:
    """The store of a sweep without an output."""

    def __init__(self, layout: Layout, tiling: Tiling) -> None:
        self.tiling = tiling
        self._layout = layout
        self._values = {name: layout.blank(name, layout.shape) for name in layout.results}
        self._origins: set[tuple[str, str]] = set()

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` has to solve."""
        return Job.from_status(block, effort, self._values[STATUS.name][self.tiling.region(block)])

    def save(self, batch: Batch) -> None:
        """Copy a batch into place."""
        region = self.tiling.region(batch.job.block)
        for name, values in self._values.items():
            batch.job.place(batch.values[name], values, region)
        self._origins.add(batch.origin)

    def dataset(self) -> xr.Dataset:
        """The results."""
        return self._layout.with_origins(self._origins).dataset(self._values.__getitem__)


class DiskStore:
    """The store of a sweep with an output. Its user holds the claim on that."""

    def __init__(self, sweep: Unfinished) -> None:
        self.tiling = sweep.tiling
        self._sweep = sweep
        records_per_piece = math.ceil(len(sweep.tiling) / _MOST_PIECES)
        self._writer = PieceWriter(sweep.folder.file(sweep.manifest), records_per_piece)

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that are not saved, or whose record is damaged."""
        if saved := self._sweep.records.get((block, effort)):
            path = saved[0].path
            saved[:] = [record for record in saved if record.is_intact()]
            if not saved:
                logger.warning("%s is damaged; solving that block again.", path)
        return self._sweep.job(block, effort)

    def save(self, batch: Batch) -> None:
        """Append a batch to a piece."""
        self._sweep.records[batch.job.block, batch.job.effort] = [self._writer.append(batch)]


def assemble(
    sweep: Unfinished, path: Path, report: Callable[[int], None], *, compress: bool
) -> None:
    """Write a sweep to `path`, whole or not at all.

    `report` is told how many bytes each step takes up, and may raise to give up.
    """

    def read(region: Region, name: str) -> NDArray[Any]:
        values = sweep.read(region, name)
        report(values.nbytes)
        return values

    with replacing(path, sweep.folder.file(sweep.manifest, ".draft")) as draft:
        write_file(draft, sweep.recorded_layout, sweep.tiling.block_shape, read, compress=compress)
