"""How a variable is cut up: into slabs to write it, and into chunks in the file.

Whole blocks make up a slab, and whole chunks too. So assembly reads each block once and writes
each chunk once, with one slab in memory.
"""

from __future__ import annotations

import math

from pysweep.model.results import TIME
from pysweep.storage.layout import Layout, dtype_of
from pysweep.storage.tiling import Tiling

_SLAB_VALUES = 2**19
#: 128 KiB of float64: small enough to read for one value, large enough to hide HDF5's overhead.
_CHUNK_VALUES = 2**14
#: Fewer times in a chunk would spread one trajectory over too many chunks.
_FEWEST_CHUNK_TIMES = 16
#: HDF5 stores a chunk whole where it overhangs the edge. With this weight, halving a chunk is
#: worth 3% of the file. Trajectories are deflated, which leaves little of their padding.
_PADDING_WEIGHT = 24
_DEFLATED_PADDING_WEIGHT = 4
_CHUNK_ENTRY_BYTES = 256
_VARIABLE_HEADER_BYTES = 8_192


def slabs(layout: Layout, name: str, block_shape: tuple[int, ...]) -> Tiling:
    """Unions of blocks, which grow along the axes of a map first."""
    extents = dict(zip(layout.dims, block_shape, strict=True))
    most_points = _SLAB_VALUES // math.prod(layout.own_shape(name))
    for dim in dict.fromkeys(reversed([*layout.dims, *_map_dims(layout)])):
        blocks = max(1, most_points // math.prod(extents.values()))
        extents[dim] = min(layout.sizes[dim], extents[dim] * blocks)
    return Tiling(layout.shape, tuple(extents.values()))


def chunk_shape(layout: Layout, name: str, block_shape: tuple[int, ...]) -> tuple[int, ...]:
    """Chunks from which both one trajectory and one map over two axes read quickly.

    They give up first the axes that neither runs along, then time, and the map's axes last.
    """
    dims = layout.dims + layout.results[name].dims
    shape = slabs(layout, name, block_shape).block_shape + layout.own_shape(name)
    slab = dict(zip(dims, shape, strict=True))
    weight = _DEFLATED_PADDING_WEIGHT if TIME.name in dims else _PADDING_WEIGHT
    chunk = {dim: _chunk_extent(slab[dim], slab[dim], layout.sizes[dim], weight) for dim in dims}
    kept = [dim for dim in (TIME.name, *_map_dims(layout)) if dim in dims]
    for dim in [*(dim for dim in dims if dim not in kept), *kept]:
        fewest = _FEWEST_CHUNK_TIMES if dim == TIME.name else 1
        wanted = max(fewest, _CHUNK_VALUES * chunk[dim] / math.prod(chunk.values()))
        if wanted < chunk[dim]:
            chunk[dim] = _chunk_extent(wanted, slab[dim], layout.sizes[dim], weight)
    return tuple(chunk.values())


def file_bytes(layout: Layout, block_shape: tuple[int, ...]) -> int:
    """The size of the file if nothing compresses."""
    total = sum(values.nbytes + _VARIABLE_HEADER_BYTES for values in layout.coordinates.values())
    for name in layout.results:
        chunk = chunk_shape(layout, name, block_shape)
        count = len(Tiling(layout.shape + layout.own_shape(name), chunk))
        each = math.prod(chunk) * dtype_of(name).itemsize + _CHUNK_ENTRY_BYTES
        total += count * each + _VARIABLE_HEADER_BYTES
    return total


def _map_dims(layout: Layout) -> list[str]:
    return [dim for dim in layout.map_axes if dim in layout.dims] or list(layout.dims[:2])


def _chunk_extent(wanted: float, slab: int, size: int, padding_weight: float) -> int:
    """An extent near `wanted` that tiles the slabs and pads the axis little."""
    if slab == size:
        parts = math.ceil(size / wanted)
        candidates = {1, *(math.ceil(size / n) for n in range(max(1, parts - 4), parts + 4))}
    else:
        small = [n for n in range(1, math.isqrt(slab) + 1) if slab % n == 0]
        candidates = {*small, *(slab // n for n in small)}

    def cost(extent: int) -> float:
        padding = extent * math.ceil(size / extent) / size
        return abs(math.log(extent / wanted)) + padding_weight * math.log(padding)

    return min(sorted(candidates), key=cost)
