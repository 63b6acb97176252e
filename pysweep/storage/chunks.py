"""How the variables are cut into chunks in the file.

Whole chunks make up a block, so that a worker can pack them. A dimension has one extent for all
variables, or dask arrays made from the file would not line up.
"""

from __future__ import annotations

import math

from pysweep.model.results import TIME
from pysweep.storage.layout import Layout, dtype_of
from pysweep.storage.tiling import Tiling

#: 256 KiB of float64: small enough to read for one value, large enough to hide HDF5's overhead.
_CHUNK_VALUES = 2**15
#: What may have to be read to get all of one result at one point.
_ONE_POINT_VALUES = 2**18
#: With fewer points, the chunks of the per-point results would be mostly overhead.
_FEWEST_CHUNK_POINTS = 1_024
#: Fewer times in a chunk would spread one trajectory over too many chunks.
_FEWEST_CHUNK_TIMES = 8
#: HDF5 stores a chunk whole where it overhangs the edge. With this weight, halving a chunk is
#: worth 3% of the file.
_PADDING_WEIGHT = 24
_CHUNK_ENTRY_BYTES = 256
_VARIABLE_HEADER_BYTES = 8_192


def chunk_extents(layout: Layout, block_shape: tuple[int, ...]) -> dict[str, int]:
    """A chunk's extent along each dimension, so that a trajectory and a map both read quickly.

    The points give up the map's axes last. Of a result's own dimensions, time is cut first.
    """
    own = dict.fromkeys(dim for result in layout.results.values() for dim in result.dims)
    block = {dim: layout.sizes[dim] for dim in own} | dict(
        zip(layout.dims, block_shape, strict=True)
    )
    chunk = dict(block)

    def shrink(dim: str, excess: float, fewest: int = 1) -> None:
        wanted = max(fewest, chunk[dim] / excess)
        if wanted < chunk[dim]:
            chunk[dim] = _chunk_extent(wanted, block[dim], layout.sizes[dim])

    def count(dims: tuple[str, ...]) -> int:
        return math.prod(chunk[dim] for dim in dims)

    largest = max(count(result.dims) for result in layout.results.values())
    most_points = max(_FEWEST_CHUNK_POINTS, _ONE_POINT_VALUES // largest)
    for dim in sorted(layout.dims, key=_map_dims(layout).__contains__):
        shrink(dim, count(layout.dims) / most_points)
    for dim in sorted(own, key=TIME.name.__ne__):
        values = max(count(layout.dims + r.dims) for r in layout.results.values() if dim in r.dims)
        shrink(dim, values / _CHUNK_VALUES, _FEWEST_CHUNK_TIMES if dim == TIME.name else 1)
    return chunk


def file_bytes(layout: Layout, block_shape: tuple[int, ...], *, compress: bool = True) -> int:
    """The size of the file at most: if deflating gains no more than what overhangs the edges."""
    total = sum(values.nbytes + _VARIABLE_HEADER_BYTES for values in layout.coordinates.values())
    extents = chunk_extents(layout, block_shape)
    for name in layout.results:
        chunk = tuple(extents[dim] for dim in layout.dims_of(name))
        shape = layout.shape + layout.own_shape(name)
        count = len(Tiling(shape, chunk))
        values = math.prod(shape) if compress else count * math.prod(chunk)
        total += values * dtype_of(name).itemsize + count * _CHUNK_ENTRY_BYTES
        total += _VARIABLE_HEADER_BYTES
    return total


def _map_dims(layout: Layout) -> list[str]:
    return [dim for dim in layout.map_axes if dim in layout.dims] or list(layout.dims[:2])


def _chunk_extent(wanted: float, block: int, size: int) -> int:
    """An extent near `wanted` that tiles the blocks and pads the axis little."""
    if block == size:
        parts = math.ceil(size / wanted)
        candidates = {1, *(math.ceil(size / n) for n in range(max(1, parts - 4), parts + 4))}
    else:
        small = [n for n in range(1, math.isqrt(block) + 1) if block % n == 0]
        candidates = {*small, *(block // n for n in small)}

    def cost(extent: int) -> float:
        padding = extent * math.ceil(size / extent) / size
        return abs(math.log(extent / wanted)) + _PADDING_WEIGHT * math.log(padding)

    return min(sorted(candidates), key=cost)
