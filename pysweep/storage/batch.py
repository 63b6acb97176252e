"""What a worker is asked to do, and what it hands back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.statuses import Status
from pysweep.storage.packing import Packing

#: The status of the points that a pass at each effort takes on.
TAKEN_ON = (Status.pending, Status.not_converged)


@dataclass(frozen=True, slots=True)
class Job:
    """The points of one block that are to be solved."""

    block: int
    effort: int
    points: int
    #: One bit for each point of the block, in C order; empty if all are chosen.
    selection: bytes = b""

    @classmethod
    def from_status(cls, block: int, effort: int, status: NDArray[np.int8]) -> Job:
        """The job for those of a block's points that a pass at `effort` takes on."""
        chosen = np.asarray(status == TAKEN_ON[effort])
        selection = b"" if chosen.all() else np.packbits(chosen).tobytes()
        return cls(block, effort, int(chosen.sum()), selection)

    def mask(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Which points are chosen, for a block of this shape."""
        if not self.selection:
            return np.ones(shape, bool)
        bits = np.unpackbits(np.frombuffer(self.selection, np.uint8), count=math.prod(shape))
        return bits.astype(bool).reshape(shape)

    def place(self, solved: NDArray[Any], block: NDArray[Any], shape: tuple[int, ...]) -> None:
        """Copy a result of this job into `block`, whose points have this shape."""
        if self.selection:
            block[self.mask(shape)] = solved.reshape(-1, *block.shape[len(shape) :])
        else:
            block[...] = solved.reshape(block.shape)


@dataclass(frozen=True)
class Batch:
    """A solved job."""

    job: Job
    #: Each result, flat: the job's points in C order, then the result's own dimensions.
    #: With `packing`, the bytes that this makes of them.
    values: dict[str, NDArray[Any]]
    #: The pysweep version and the CPU level that solved it.
    origin: tuple[str, str]
    kernel_seconds: float
    packing: Packing | None = None
