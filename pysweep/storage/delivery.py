"""What a worker does with a batch that goes to a file: it packs it, and saves it if it can."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pysweep.storage.batch import Batch, Job
from pysweep.storage.packing import Packing
from pysweep.storage.pieces import PieceWriter, Record
from pysweep.storage.tiling import Tiling, shape_of


@dataclass(frozen=True)
class Receipt:
    """Stands for a batch that its worker has saved."""

    record: Record
    kernel_seconds: float

    @property
    def job(self) -> Job:
        """What was solved."""
        return self.record.job


#: What a worker hands back.
Delivery = Batch | Receipt


@dataclass(frozen=True)
class Saver:
    """Packs and saves batches. It is small, as workers get a copy."""

    packing: Packing
    tiling: Tiling
    #: For each result, all of its dimensions and the shape that it has at one point.
    results: Mapping[str, tuple[tuple[str, ...], tuple[int, ...]]]
    #: How the paths of the pieces begin.
    stem: Path
    records_per_piece: int
    #: An empty file with a random name, which is in the folder while the run waits for batches.
    probe: Path

    def __call__(self, batch: Batch) -> Delivery:
        """Save a batch if this worker sees the run's folder, and runs as the same user."""
        batch = self.pack(batch)
        # After a failure the run tries the write itself, and reports what is wrong.
        with contextlib.suppress(OSError):
            if self.probe.stat().st_uid == os.geteuid():
                thread = self.probe, threading.get_ident()
                writer = _writer_of(thread, self.stem, self.records_per_piece)
                return Receipt(writer.append(batch), batch.kernel_seconds)
        return batch

    def pack(self, batch: Batch) -> Batch:
        """Pack a batch that holds a whole block. Part of a block cannot fill a chunk."""
        shape = shape_of(self.tiling.region(batch.job.block))
        if batch.job.selection or not shape:
            return batch
        values = {}
        for name, (dims, own_shape) in self.results.items():
            packed = self.packing.pack(batch.values.pop(name).reshape(shape + own_shape), dims)
            values[name] = np.frombuffer(packed, np.uint8)
        return dataclasses.replace(batch, values=values, packing=self.packing)


@functools.lru_cache(maxsize=1024)
def _writer_of(_thread: tuple[Path, int], stem: Path, records_per_piece: int) -> PieceWriter:
    """One writer for each run and thread, which outlasts a task so that its blocks share pieces."""
    return PieceWriter(stem, records_per_piece)
