"""What a run would take, from a short trial. Nothing is written."""

from __future__ import annotations

import math

from pysweep.engine import limits, resume
from pysweep.engine.blocks import block_shape, solve_job, tile
from pysweep.engine.options import Options
from pysweep.engine.workers import LocalThreads
from pysweep.storage.batch import Job
from pysweep.storage.chunks import file_bytes
from pysweep.storage.reading import folder_of
from pysweep.storage.tiling import Tiling, shape_of
from pysweep.storage.unfinished import Unfinished
from pysweep.study.definition import Study

_TRIAL_BLOCKS = 3
_SMALLEST_TRIAL = 64
#: A trial grows fourfold until it takes this long, by when its cold start matters little.
_TRIAL_SECONDS = 0.25
#: Packing by one worker, and saving and assembly by the driver, in bytes a second on a local disk.
_PACK_RATE = 250e6
_WRITE_RATE = 700e6


def dry_run(study: Study, options: Options) -> str:
    """Describe the run: its points, file size and time. It refuses what the run would refuse."""
    if (cluster := options.cluster_for(study)) is not None:
        from pysweep.engine.cluster import check_table

        check_table(cluster)
    folder = folder_of(options.output or "")
    limits.check_output(folder.output)
    start = resume.decide(study, folder, options)
    study, layout, tiling = start.study, start.layout, tile(study)
    left = study.size
    if start.manifest is None:
        left = 0
    elif start.manifest == start.present or not start.manifest.earlier_in_folder:
        sweep = Unfinished(folder, start.manifest, layout)
        left = sum(sweep.job(block, 0).points for block in range(len(sweep.tiling)))
        sweep.close()
    if start.manifest:
        limits.check_writable(folder.output)
        limits.check_disk(layout, folder, start.manifest, compress=options.compress)

    threads = min(LocalThreads(options.workers).threads, len(tiling))
    per_point, tried = _trial(study, tiling)
    solving = (per_point + layout.nbytes / study.size / _PACK_RATE) * left
    writing = layout.nbytes / _WRITE_RATE if start.manifest else 0.0
    axes = " x ".join(f"{n:,} {dim}" for dim, n in zip(layout.dims, layout.shape, strict=True))
    size = file_bytes(layout, tiling.block_shape, compress=options.compress)
    rows = {
        "points": f"{study.size:,}" + (f" ({axes})" if axes else ""),
        "left to solve": f"{left:,}",
        "blocks": f"{len(tiling):,} of up to {math.prod(tiling.block_shape):,} points",
        "file size": f"up to {limits.format_bytes(size)}, and "
        f"{limits.format_bytes(2 * size)} while it is assembled",
        "time": f"about {format_seconds(solving / threads + writing)} with {threads} "
        f"worker{'s' * (threads > 1)} on this machine",
        "solving": f"{format_seconds(solving)} of one core, from a trial of {tried:,} points",
    }
    return "\n".join(f"{label:<15}{text}" for label, text in rows.items())


def format_seconds(seconds: float) -> str:
    """A duration such as '4.2 s' or '35 min'."""
    for length, unit in ((86_400, "days"), (3_600, "h"), (60, "min")):
        if seconds >= 2 * length:
            return f"{seconds / length:.{int(seconds < 10 * length)}f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


def _trial(study: Study, tiling: Tiling) -> tuple[float, int]:
    """The seconds per point, and the points tried, in corners of blocks across the study."""
    spread = {(2 * i + 1) * len(tiling) // (2 * _TRIAL_BLOCKS) for i in range(_TRIAL_BLOCKS)}
    rates, tried, most = [], 0, _SMALLEST_TRIAL
    for block in sorted(spread):
        region = tiling.region(block)
        sizes = dict(zip(study.dims, shape_of(region), strict=True))
        while True:
            shape = block_shape(sizes, most, study.model.cheap_axes)
            corner = tuple(slice(r.start, r.start + n) for r, n in zip(region, shape, strict=True))
            job = Job(block, 0, math.prod(shape))
            seconds = solve_job(study.task, job, study.points(corner)).kernel_seconds
            if seconds > _TRIAL_SECONDS or most >= math.prod(sizes.values()):
                break
            most *= 4
        rates.append(seconds / job.points)
        tried += job.points
    return sum(rates) / len(rates), tried
