"""Where a run puts its batches: in memory, or in pieces and then the output."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import xarray as xr

from pysweep.model.results import STATUS
from pysweep.storage.batch import Batch, Job
from pysweep.storage.layout import Layout
from pysweep.storage.packing import Packing
from pysweep.storage.pieces import PieceWriter
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.storage.unfinished import Unfinished

logger = logging.getLogger(__name__)

#: Shared file systems limit the number of files, so large sweeps put several blocks in a piece.
_MOST_PIECES = 128


@dataclasses.dataclass(frozen=True)
class Packer:
    """Makes a batch ready for the file. It is small, as workers get a copy."""

    packing: Packing
    tiling: Tiling
    #: For each result, all of its dimensions and the shape that it has at one point.
    results: Mapping[str, tuple[tuple[str, ...], tuple[int, ...]]]

    def __call__(self, batch: Batch) -> Batch:
        """Pack a batch that holds a whole block. Part of a block cannot fill a chunk."""
        shape = shape_of(self.tiling.region(batch.job.block))
        if batch.job.selection or not shape:
            return batch
        values = {}
        for name, (dims, own_shape) in self.results.items():
            packed = self.packing.pack(batch.values.pop(name).reshape(shape + own_shape), dims)
            values[name] = np.frombuffer(packed, np.uint8)
        return dataclasses.replace(batch, values=values, packing=self.packing)


class Store(Protocol):
    """Knows what is left to solve, and keeps what has been solved."""

    tiling: Tiling
    #: What a worker does to a batch before it hands it over.
    packer: Packer | None

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` still has to solve; perhaps none."""

    def save(self, batch: Batch) -> None:
        """Keep a batch."""


class MemoryStore:
    """The store of a sweep without an output."""

    def __init__(self, layout: Layout, tiling: Tiling) -> None:
        self.tiling = tiling
        self.packer: Packer | None = None
        self._layout = layout
        self._values = {name: layout.blank(name, layout.shape) for name in layout.results}
        self._origins: set[tuple[str, str]] = set()

    def job(self, block: int, effort: int) -> Job:
        """The points of a block that a pass at `effort` has to solve."""
        return Job.from_status(block, effort, self._values[STATUS.name][self.tiling.region(block)])

    def save(self, batch: Batch) -> None:
        """Copy a batch into place."""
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
        self.packer: Packer | None = Packer(packing, sweep.tiling, results)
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
