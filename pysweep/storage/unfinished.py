"""Reads a sweep that is running or stopped: earlier results, overlaid with saved pieces."""

from __future__ import annotations

import contextlib
import functools
import math
from collections import defaultdict
from typing import Any

import numpy as np
from isal.isal_zlib import crc32
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.results import STATUS
from pysweep.storage.batch import TAKEN_ON, Job
from pysweep.storage.earlier import Earlier
from pysweep.storage.folder import Folder, Manifest
from pysweep.storage.layout import Layout, dtype_of
from pysweep.storage.netcdf import open_file
from pysweep.storage.packing import Packing
from pysweep.storage.pieces import DamagedPieceError, Record, scan
from pysweep.storage.tiling import Tiling, shape_of


class Unfinished:
    """A sweep as its folder held it when the pieces were first looked at."""

    def __init__(self, folder: Folder, manifest: Manifest, layout: Layout) -> None:
        self.folder = folder
        self.manifest = manifest
        self.layout = layout
        self.tiling = Tiling(layout.shape, manifest.block_shape)
        self.earlier = Earlier(folder.earlier_file(manifest), layout) if manifest.earlier else None
        #: The bytes of the layout file and their packing, if this run has just made and kept them.
        self.definition: tuple[Packing, bytes] | None = None
        self._part_numbers = {name: i for i, name in enumerate(sorted(layout.results))}

    @classmethod
    def load(cls, folder: Folder) -> Unfinished | None:
        """The folder's sweep, or None if there is none or what it rests on is gone."""
        manifest = folder.read_manifest()
        if manifest is None:
            return None
        try:
            with open_file(folder.layout_file(manifest)) as dataset:
                layout = Layout.of_dataset(dataset)
            if layout.fingerprint != manifest.fingerprint:
                return None
            sweep = cls(folder, manifest, layout)
        except (InputError, RuntimeError, ValueError, KeyError, AttributeError):
            return None
        if sweep.earlier and sweep.earlier.stored.fingerprint != manifest.earlier:
            sweep.close()
            return None
        return sweep

    @functools.cached_property
    def records(self) -> dict[tuple[int, int], list[Record]]:
        """The saved records by block and effort. One that was redone has several."""
        records = defaultdict(list)
        for path in self.folder.pieces(self.manifest):
            for record in scan(path):
                records[record.job.block, record.job.effort].append(record)
        return records

    @property
    def recorded_layout(self) -> Layout:
        """The layout, with the versions and CPU levels that have solved points so far."""
        origins = {record.origin for saved in self.records.values() for record in saved}
        return self.layout.with_origins(
            origins | ({self.earlier.origin} if self.earlier else set())
        )

    def job(self, block: int, effort: int) -> Job:
        """What a pass at `effort` has to solve in a block, whatever later passes have saved."""
        if self.records.get((block, effort)):
            return Job(block, effort, 0)
        region = self.tiling.region(block)
        if effort == 0 and self.earlier is None:
            return Job(block, effort, math.prod(shape_of(region)))
        return Job.from_status(block, effort, self.read(block, STATUS.name, passes=effort))

    def read(self, block: int, name: str, passes: int = len(TAKEN_ON)) -> NDArray[Any]:
        """A result over a block, after so many passes; pending where nothing is saved."""
        layout, region = self.layout, self.tiling.region(block)
        if self.earlier:
            values = self.earlier.read(region, name)
        else:
            values = layout.blank(name, shape_of(region))
        for effort in range(passes):
            if saved := self.records.get((block, effort)):
                record, data = self._first_intact(saved, name)
                if record.packing:
                    dims = layout.dims_of(name)
                    values = record.packing.unpack(data, dims, values.shape, values.dtype)
                else:
                    record.job.place(np.frombuffer(data, dtype_of(name)), values, shape_of(region))
        return values

    def packed(self, block: int, name: str, packing: Packing) -> tuple[bytes, int]:
        """A result over a block as the file is to store it, and its CRC-32.

        If possible, it is what a worker packed.
        """
        for effort in reversed(range(len(TAKEN_ON))):
            if saved := self.records.get((block, effort)):
                record, data = self._first_intact(saved, name)
                if record.packing == packing:
                    return data, record.checksum(self._part_numbers[name])
                break
        data = packing.pack(self.read(block, name), self.layout.dims_of(name))
        return data, crc32(data)

    def close(self) -> None:
        """Close the file of earlier results."""
        if self.earlier:
            self.earlier.close()

    def _first_intact(self, saved: list[Record], name: str) -> tuple[Record, bytes]:
        for record in saved[:-1]:
            with contextlib.suppress(DamagedPieceError):
                return record, record.read(self._part_numbers[name])
        return saved[-1], saved[-1].read(self._part_numbers[name])
