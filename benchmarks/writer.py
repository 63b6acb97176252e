"""What storing costs: two workers against one, trajectories against none, and the serial part.

Usage: python benchmarks/writer.py [--size SHARE] [--folder DIR] [--repeats N]

Each time is that of `pysweep.run` on 200 000 points, from the study to the finished file, and the
least of its repeats. The runs need 5 GB of disk. The exit code is 1 if a target is missed.

The serial part is the work that only one process can do, with whatever threads. It is all of a run
whose workers take no time: setting up, handing out the blocks, finding each one saved, assembling,
syncing, reading back, deleting the pieces, opening the result and looking for notices. It leaves
out what workers do, on any host that sees the output's folder: solving, packing, and writing and
syncing the pieces. "Handed over" is the same for workers that do not see it, whose pieces the one
process writes too. "Fixed" is the serial part of a study of one point.
"""

from __future__ import annotations

import argparse
import dataclasses
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np
from processes import check

import pysweep
from pysweep.engine import driver
from pysweep.engine.blocks import solve_job
from pysweep.model.task import Points, Task
from pysweep.paper.model import PAPER
from pysweep.storage.batch import Batch, Job
from pysweep.storage.delivery import Delivery, Receipt, Saver
from pysweep.storage.files import sync
from pysweep.storage.pieces import PieceWriter, Record
from pysweep.study.build import build_study
from pysweep.study.definition import Study

TIMES = np.linspace(0, 730, 147)
MOST_SERIAL = 3


def grid(size: float, time: np.ndarray | None) -> Study:
    axes = {
        "R0": np.linspace(2, 4.5, max(2, round(50 * size))),
        "C0": np.geomspace(5e3, 1e5, 40),
        "f0": np.linspace(0.15, 0.45, 10),
        "epsilon": np.geomspace(0.003, 0.03, 10),
    }
    return build_study(PAPER, axes, time=time)


def seconds_of(work: Callable[[], object], target: Path) -> float:
    """The time to make `target`, on a disk that has nothing else left to do."""
    target.unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_run(study: Study, output: Path, workers: int) -> float:
    return seconds_of(
        lambda: pysweep.run(study, output, workers=workers, progress=False).close(), output
    )


class InstantWorkers:
    """Stands in for `solve_job`, with what the workers of a first run solved and packed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._batches: dict[int, Batch] = {}
        self._saved: dict[int, Record] = {}

    def __call__(self, task: Task, job: Job, points: Points, saver: Saver) -> Delivery:
        if record := self._saved.pop(job.block, None):
            piece = saver.stem.with_name(record.path.name)
            if not piece.exists():
                record.path.rename(piece)
            return Receipt(dataclasses.replace(record, path=piece), 0)
        if job.block not in self._batches:
            self._batches[job.block], self._saver = saver.pack(solve_job(task, job, points)), saver
        return self._batches[job.block]

    def save_pieces(self) -> None:
        """Write anew what the next run's workers would, so that it has real files to delete."""
        writer = PieceWriter(self._folder / self._saver.stem.name, self._saver.records_per_piece)
        self._saved = {
            block: writer.append(self._batches[block]) for block in sorted(self._batches)
        }


def time_serial_part(study: Study, output: Path, repeats: int) -> dict[str, float]:
    """Runs whose workers take no time, and a synced copy of their file."""
    workers, copy, times = InstantWorkers(output.parent), output.with_name("copy.nc"), []
    with mock.patch.object(driver, "solve_job", workers):
        time_run(study, output, workers=2)
        for _ in range(repeats):
            workers.save_pieces()
            serial = time_run(study, output, workers=1)
            with pysweep.open(output) as results:
                notices = seconds_of(lambda: study.model.notices(results), copy)
            copied = seconds_of(lambda: sync(shutil.copyfile(output, copy)), copy)
            copy.unlink()
            times.append((serial, notices, copied, time_run(study, output, workers=1)))
    return dict(zip(("serial", "notices", "copy", "handed over"), np.min(times, 0), strict=True))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", type=float, default=1, help="share of the 200 000 points")
    parser.add_argument("--folder", help="where to write (default: the temporary folder)")
    parser.add_argument("--repeats", type=int, default=2, help="how often to time each run")
    arguments = parser.parse_args()
    studies = {"without": grid(arguments.size, None), "with": grid(arguments.size, TIMES)}

    one, two, serial = {}, {}, {}
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        output = Path(folder, "results.nc")
        for label, study in studies.items():
            single = build_study(
                PAPER,
                {dim: study.inputs[dim].values[:1] for dim in study.dims},
                time=TIMES if label == "with" else None,
            )
            fixed = time_serial_part(single, output, 2 * arguments.repeats)["serial"]
            times = time_serial_part(study, output, 2 * arguments.repeats)
            alone, copy = times["serial"], times["copy"]
            pairs = [[time_run(study, output, n) for n in (1, 2)] for _ in range(arguments.repeats)]
            one[label], two[label] = np.min(pairs, axis=0)
            serial[label], size = alone / copy, output.stat().st_size
            print(f"{study.size:,} points {label} trajectories: {size / 1e6:,.0f} MB")
            rows = {
                "one worker": one[label],
                "two workers": two[label],
                "serial part": alone,
                "of that, fixed": fixed,
                "of that, notices": times["notices"],
                "handed over": times["handed over"],
                "synced copy": copy,
            }
            for name, seconds in rows.items():
                print(f"  {name:<18}{seconds:8.3f} s {1e6 * seconds / study.size:8.2f} us a point")
            # A billion points are 5 000 such files; each of 1 000 cores solves a thousandth.
            scale = 1e9 / study.size
            print(
                f"  a billion points: {one[label] * scale / 1e3:,.0f} s on each of 1 000 cores, "
                f"{(alone - fixed) * scale / 60:,.1f} min in one process, "
                f"{size * scale / 1e9:,.0f} GB"
            )

    print("Ratios")
    met = [
        check(
            "two workers against one, with trajectories", one["with"] / two["with"], at_least=1.8
        ),
        check("with against without, on two workers", two["with"] / two["without"], at_most=4),
        check("with against without, on one worker", one["with"] / one["without"], at_most=4),
        *(
            check(f"serial part against copy, {label}", ratio, at_most=MOST_SERIAL)
            for label, ratio in serial.items()
        ),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
