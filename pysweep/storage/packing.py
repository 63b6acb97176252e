"""Turns a block's values into the very bytes that the result file stores, and back.

A chunk passes through netCDF's own filters in netCDF's order: a Fletcher-32 checksum is appended,
the bytes are shuffled, and all is deflated. Workers do that, so that assembly only has to copy.
A packed result is its chunks in C order, each after its length as a little-endian uint32.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from pysweep.storage.tiling import Region, Tiling, shape_of

DEFLATE_LEVEL: Final = 1
_LENGTH = struct.Struct("<I")
_CHECKSUM_BYTES = 4
_MODULUS = 2**16 - 1
_ROW_WORDS = 512


@dataclass(frozen=True, slots=True)
class Packing:
    """How a file stores its results."""

    #: A chunk's extent along each dimension.
    extents: Mapping[str, int]
    deflate: bool

    def chunk_shape(self, dims: Sequence[str]) -> tuple[int, ...]:
        """The chunks of a variable with these dimensions."""
        return tuple(self.extents[dim] for dim in dims)

    def pack(self, values: NDArray[Any], dims: Sequence[str]) -> bytes:
        """Pack a result over one block."""
        shape = self.chunk_shape(dims)
        size = math.prod(shape) * values.itemsize
        plain, shuffled = np.empty((2, size + _CHECKSUM_BYTES), np.uint8)
        chunk = plain[:size].view(values.dtype).reshape(shape)
        parts = []
        for region in Tiling(values.shape, shape).regions():
            if shape_of(region) != shape:  # HDF5 stores a chunk whole where it overhangs the edge.
                chunk.fill(0)
            chunk[_corner(region)] = values[region]
            plain[size:] = memoryview(_LENGTH.pack(fletcher32(plain[:size])))
            if self.deflate:
                planes = plain[:size].reshape(-1, values.itemsize).T
                shuffled[:size].reshape(planes.shape)[...] = planes
                shuffled[size:] = plain[size:]
                stored = isal_zlib.compress(shuffled.data, DEFLATE_LEVEL)
            else:
                stored = plain.tobytes()
            parts += [_LENGTH.pack(len(stored)), stored]
        return b"".join(parts)

    def unpack(
        self, packed: bytes, dims: Sequence[str], shape: tuple[int, ...], dtype: np.dtype[Any]
    ) -> NDArray[Any]:
        """The values, of this shape and type, that `pack` was given."""
        values, chunk_shape = np.empty(shape, dtype), self.chunk_shape(dims)
        for region, stored in zip(Tiling(shape, chunk_shape).regions(), split(packed), strict=True):
            data = isal_zlib.decompress(stored) if self.deflate else stored
            plain = np.frombuffer(data, np.uint8)[:-_CHECKSUM_BYTES]
            if self.deflate:
                plain = plain.reshape(dtype.itemsize, -1).T.ravel()
            values[region] = plain.view(dtype).reshape(chunk_shape)[_corner(region)]
        return values


def split(packed: bytes) -> Iterator[memoryview]:
    """The chunks of a packed result."""
    view, start = memoryview(packed), 0
    while start < len(view):
        (length,) = _LENGTH.unpack_from(view, start)
        start += _LENGTH.size + length
        yield view[start - length : start]


def packed_checksum(chunks: Iterable[bytes]) -> int:
    """The CRC-32 of the packed result that these chunks make up."""
    checksum = 0
    for chunk in chunks:
        checksum = isal_zlib.crc32(chunk, isal_zlib.crc32(_LENGTH.pack(len(chunk)), checksum))
    return checksum


def fletcher32(data: NDArray[np.uint8]) -> int:
    """HDF5's checksum. Of n big-endian words w, its halves are sum(w[i]) and sum((n - i) w[i]).

    Both are taken modulo 65535, in the range from 1 unless all words are zero. With the words in
    rows of length m, sum(i w[i]) = m sum(r row_sum[r]) + sum(c column_sum[c]).
    """
    count = -(-len(data) // 2)
    rows = np.zeros((-(-count // _ROW_WORDS), _ROW_WORDS), "<u2")
    rows.reshape(-1).view(np.uint8)[: len(data)] = data
    column_sums = rows.sum(0, np.uint32 if len(rows) <= _MODULUS else np.uint64)
    # Since 65536 is 1 modulo 65535, a pair of words counts as their sum.
    row_sums = rows.view("<u4").sum(1, np.uint64) % _MODULUS
    total = int(column_sums.sum())
    if not total:
        return 0
    moment = _ROW_WORDS * _moment(row_sums) + _moment(column_sums)
    # Swapping a word's bytes multiplies it by 256, again modulo 65535.
    low, high = ((256 * half - 1) % _MODULUS + 1 for half in (total, count * total - moment))
    return high << 16 | low


def _moment(sums: NDArray[Any]) -> int:
    return int(sums @ np.arange(len(sums), dtype=np.uint64))


def _corner(region: Region) -> Region:
    return tuple(slice(0, n) for n in shape_of(region))
