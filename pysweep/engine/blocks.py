"""Cuts a study into blocks, and solves one.

The kernel continues from point to point within a block, so the last bits of a result depend on
its block. That is why blocks follow from the study alone, and never from the workers.
"""

from __future__ import annotations

import math
import time
from collections.abc import Mapping

import numpy as np

from pysweep._version import __version__
from pysweep.kernel.extension import cpu_level
from pysweep.schema.results import STATUS
from pysweep.storage.batch import Batch, Job
from pysweep.storage.layout import dtype_of
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.study.definition import Study
from pysweep.tasks.base import Points, Task

#: The axes along which a solution moves least, the cheapest first. Blocks keep them whole.
_CHEAP_AXES = ("epsilon", "f0")


def tile(study: Study) -> Tiling:
    """The blocks of a study."""
    sizes = dict(zip(study.dims, study.shape, strict=True))
    return Tiling(study.shape, block_shape(sizes, study.task.block_points(study.size)))


def block_shape(sizes: Mapping[str, int], most_points: int) -> tuple[int, ...]:
    """A compact shape of at most so many points, which cuts each axis into near-equal parts."""
    extents = dict(sizes)
    costly = [dim for dim in sizes if dim not in _CHEAP_AXES]
    cheap = [[dim] for dim in reversed(_CHEAP_AXES) if dim in sizes]

    def fit(dim: str, at_most: int) -> None:
        extents[dim] = math.ceil(sizes[dim] / math.ceil(sizes[dim] / max(1, at_most)))

    for dims in (costly, *cheap):
        while dims and math.prod(extents.values()) > most_points:
            longest = max(dims, key=extents.__getitem__)
            if extents[longest] == 1:
                break
            fit(longest, extents[longest] * 9 // 10)
    # Shrinking overshoots, so let each axis grow into the room that is left.
    for dim in sorted(costly, key=extents.__getitem__) + [dims[0] for dims in reversed(cheap)]:
        fit(dim, most_points * extents[dim] // math.prod(extents.values()))
    return tuple(extents.values())


def job_points(study: Study, tiling: Tiling, job: Job) -> Points:
    """The inputs of a job: a grid where its points form one, or else a list."""
    region = tiling.region(job.block)
    points = study.points(region)
    if not job.selection:
        return points
    mask = job.mask(shape_of(region))
    used = [np.unique(along) for along in np.nonzero(mask)]
    is_grid = math.prod(map(len, used)) == job.points
    chosen = dict(points)
    for name, values in points.items():
        if values.ndim and is_grid:
            kept = [along if n > 1 else [0] for along, n in zip(used, values.shape, strict=True)]
            chosen[name] = values[np.ix_(*kept)]
        elif values.ndim:
            chosen[name] = np.broadcast_to(values, mask.shape)[mask]
    return chosen


def solve_job(task: Task, job: Job, points: Points) -> Batch:
    """Run the task. This is all that a worker does."""
    start = time.perf_counter()
    solved = task.evaluate(points, job.effort)
    seconds = time.perf_counter() - start
    names = [result.name for result in (*task.results, STATUS)]
    values = {name: np.asarray(solved.pop(name), dtype_of(name)).ravel() for name in names}
    return Batch(job, values, (__version__, cpu_level()), seconds)
