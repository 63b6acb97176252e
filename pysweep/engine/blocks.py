"""Cuts a study into blocks, and solves one.

The kernel continues from point to point within a block, so the last bits of a result depend on
its block. That is why blocks follow from the study alone, and never from the workers.
"""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np

from pysweep._version import __version__
from pysweep.kernel.extension import cpu_level
from pysweep.model.base import Model
from pysweep.model.results import STATUS
from pysweep.model.task import Points, Task
from pysweep.storage.batch import Batch, Job
from pysweep.storage.delivery import Delivery, Saver
from pysweep.storage.layout import dtype_of
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.study.definition import Study


def tile(study: Study) -> Tiling:
    """The blocks of a study."""
    sizes = dict(zip(study.dims, study.shape, strict=True))
    most_points = study.task.block_points(study.size)
    return Tiling(study.shape, block_shape(sizes, most_points, study.model.cheap_axes))


def block_shape(
    sizes: Mapping[str, int], most_points: int, cheap_axes: Sequence[str]
) -> tuple[int, ...]:
    """A compact shape of at most so many points, which cuts each axis into near-equal parts.

    The `cheap_axes` are cut last, and the first of them last of all.
    """
    extents = dict(sizes)
    costly = [dim for dim in sizes if dim not in cheap_axes]
    cheap = [[dim] for dim in reversed(cheap_axes) if dim in sizes]

    def fit(dim: str, at_most: int) -> None:
        extents[dim] = math.ceil(sizes[dim] / math.ceil(sizes[dim] / max(1, at_most)))

    for dims in (costly, *cheap):
        while dims and math.prod(extents.values()) > most_points:
            longest = max(dims, key=extents.__getitem__)
            if extents[longest] == 1:
                break
            fit(longest, extents[longest] * 9 // 10)
    # Shrinking overshoots, so let each axis grow again as far as the limit allows.
    for dim in sorted(costly, key=extents.__getitem__) + [dims[0] for dims in reversed(cheap)]:
        fit(dim, most_points * extents[dim] // math.prod(extents.values()))
    return tuple(extents.values())


def job_points(everywhere: Points, model: Model, tiling: Tiling, job: Job) -> Points:
    """A job's part of the study's inputs: a grid where its points form one, or else a list."""
    region = tiling.region(job.block)
    points, own_shapes = dict(everywhere), {}
    for name, values in everywhere.items():
        if values.ndim > len(model.world_parameters[name].over):  # Else all points share it.
            own_shapes[name] = values.shape[len(region) :]
            along = zip(region, values.shape, strict=False)
            points[name] = values[tuple(part if n > 1 else slice(None) for part, n in along)]
    if not job.selection:
        return points
    mask = job.mask(shape_of(region))
    used = [np.unique(along) for along in np.nonzero(mask)]
    is_grid = math.prod(map(len, used)) == job.points
    for name, own_shape in own_shapes.items():
        values = points[name]
        if is_grid:
            kept = [along if n > 1 else [0] for along, n in zip(used, values.shape, strict=False)]
            points[name] = values[np.ix_(*kept)]
        else:
            points[name] = np.broadcast_to(values, mask.shape + own_shape)[mask]
    return points


def solve_job(task: Task, job: Job, points: Points, saver: Saver | None = None) -> Delivery:
    """Run the task, and save its results if they go to a file. This is all that a worker does."""
    start = time.perf_counter()
    solved = task.evaluate(points, job.effort)
    seconds = time.perf_counter() - start
    names = [result.name for result in (*task.results, STATUS)]
    values = {name: np.asarray(solved.pop(name), dtype_of(name)).ravel() for name in names}
    batch = Batch(job, values, (__version__, cpu_level()), seconds)
    return saver(batch) if saver else batch
