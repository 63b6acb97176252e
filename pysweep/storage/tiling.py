"""Cuts an index space into numbered rectangular blocks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

Region = tuple[slice, ...]


@dataclass(frozen=True)
class Tiling:
    """Blocks of one shape, numbered in C order; those at the far edges may be smaller."""

    shape: tuple[int, ...]
    block_shape: tuple[int, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of blocks along each dimension."""
        return tuple(-(-n // step) for n, step in zip(self.shape, self.block_shape, strict=True))

    def __len__(self) -> int:
        return math.prod(self.counts)

    def region(self, block: int) -> Region:
        """The indices that a block covers."""
        parts = []
        for size, step in zip(reversed(self.shape), reversed(self.block_shape), strict=True):
            block, position = divmod(block, -(-size // step))
            parts.append(slice(position * step, min((position + 1) * step, size)))
        return tuple(reversed(parts))

    def regions(self) -> Iterator[Region]:
        """The region of each block in turn."""
        return map(self.region, range(len(self)))

    def block_at(self, position: tuple[int, ...]) -> int:
        """The number of the block at a position in the grid of blocks."""
        return int(np.ravel_multi_index(position, self.counts)) if position else 0


def shape_of(region: Region) -> tuple[int, ...]:
    """The shape of an array that fills `region`."""
    return tuple(part.stop - part.start for part in region)
