"""Pieces: the files in which solved blocks wait for assembly.

A piece has one writer, which only ever appends records to it. A record is

    magic | header length | header CRC-32 | JSON header | selection | one array per result

where the header gives the length and CRC-32 of each part that follows. So a reader can tell
whole records from torn or damaged ones without the writer's help. If the header has a `packing`,
the results are chunks that are ready for the file; else they are plain arrays.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import secrets
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from isal.isal_zlib import crc32
from numpy.typing import NDArray

from pysweep.storage.batch import Batch, Job
from pysweep.storage.files import reopening, sync_folder
from pysweep.storage.packing import Packing

SUFFIX = ".piece"
_MAGIC = b"pysweep\x02"
_READABLE = (b"pysweep\x01", _MAGIC)
_PREFIX = struct.Struct("<8sII")
_LONGEST_HEADER = 2**20


class DamagedPieceError(Exception):
    """Saved bytes do not match their checksum."""


@dataclass(frozen=True, slots=True)
class Record:
    """Where a saved batch lies. Its parts are the selection, then the results by name."""

    path: Path
    job: Job
    origin: tuple[str, str]
    #: A row for each result: its offset in the piece, its length and its checksum.
    parts: NDArray[np.int64]
    packing: Packing | None

    @reopening
    def read(self, part: int) -> bytes:
        """The bytes of one result."""
        offset, length, checksum = self.parts[part].tolist()
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            data = os.pread(descriptor, length, offset)
        finally:
            os.close(descriptor)
        if crc32(data) != checksum:
            raise DamagedPieceError(self.path)
        return data

    def checksum(self, part: int) -> int:
        """The CRC-32 that one result had when it was saved."""
        return int(self.parts[part, 2])

    @reopening
    def is_present(self) -> bool:
        """Whether the piece reaches to the record's end. NFS tells that only of an opened file."""
        with self.path.open("rb", buffering=0) as file:
            return os.fstat(file.fileno()).st_size >= int(self.parts[-1, :2].sum())

    def is_intact(self) -> bool:
        """Whether every result matches its checksum."""
        try:
            for part in range(len(self.parts)):
                self.read(part)
        except (DamagedPieceError, FileNotFoundError):
            return False
        return True


class PieceWriter:
    """Saves batches, and starts a new piece after every `records_per_piece` of them."""

    def __init__(self, stem: Path, records_per_piece: int) -> None:
        self._stem = stem
        self._records_per_piece = records_per_piece
        self._path = stem
        self._records_left = 0

    def append(self, batch: Batch) -> Record:
        """Save a batch; it is on the disk when this returns."""
        job = batch.job
        arrays = [batch.values[name].data.cast("B") for name in sorted(batch.values)]
        parts = [memoryview(job.selection), *arrays]
        header = {
            "block": job.block,
            "effort": job.effort,
            "points": job.points,
            "origin": batch.origin,
            "parts": [(len(part), crc32(part)) for part in parts],
            "packing": batch.packing and dataclasses.asdict(batch.packing),
        }
        text = json.dumps(header).encode()
        is_new = not self._records_left
        if is_new:
            self._path = Path(f"{self._stem}-{job.block:06d}-{secrets.token_hex(4)}{SUFFIX}")
        # After a failed write, the next batch must not follow a torn record.
        left, self._records_left = self._records_left or self._records_per_piece, 0
        try:
            with self._path.open("ab") as file:
                file.write(_PREFIX.pack(_MAGIC, len(text), crc32(text)) + text + job.selection)
                start = file.tell()
                file.writelines(arrays)
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            if is_new:
                with contextlib.suppress(OSError):
                    self._path.unlink()
            raise
        if is_new:
            sync_folder(self._path.parent)
        self._records_left = left - 1
        return _record(self._path, header, job.selection, start)


def scan(path: Path) -> list[Record]:
    """The records of a piece, up to the first that is cut short or has a damaged header."""
    try:
        return _scan(path)
    except FileNotFoundError:
        return []


@reopening
def _scan(path: Path) -> list[Record]:
    records = []
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
            magic, length, checksum = _PREFIX.unpack(prefix)
            text = file.read(min(length, _LONGEST_HEADER))
            if magic not in _READABLE or not text or crc32(text) != checksum:
                break
            header = json.loads(text)
            selection = file.read(header["parts"][0][0])
            record = _record(path, header, selection, file.tell())
            end = file.seek(int(record.parts[:, 1].sum()), os.SEEK_CUR)
            if end > size or crc32(selection) != header["parts"][0][1]:
                break
            records.append(record)
    return records


def _record(path: Path, header: dict[str, Any], selection: bytes, start: int) -> Record:
    lengths, checksums = np.array(header["parts"][1:], np.int64).T
    parts = np.column_stack([start + np.cumsum(lengths) - lengths, lengths, checksums])
    job = Job(header["block"], header["effort"], header["points"], selection)
    version, cpu_level = header["origin"]
    packing = Packing(**header["packing"]) if header.get("packing") else None
    return Record(path, job, (version, cpu_level), parts, packing)
