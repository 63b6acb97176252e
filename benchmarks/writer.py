"""What storing costs: two workers against one, trajectories against none, and the serial part.

Usage: python benchmarks/writer.py [--size SHARE] [--folder DIR] [--repeats N]

Each time is that of `pysweep.run` on 200 000 points, from the study to the finished file, and the
least of its repeats. The work that only one process can do is all of a run whose workers take no
time: setting up, saving each block, assembling, checking and tidying. The runs need 5 GB of disk.
The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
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
from pysweep.paper.model import PAPER
from pysweep.storage.files import sync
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


def time_serial_part(study: Study, output: Path, repeats: int) -> tuple[float, float]:
    """A run whose workers hand over what they solved before, and a synced copy of its file."""
    batches, solve_job, copy = {}, driver.solve_job, output.with_name("copy.nc")

    def solve_once(task, job, points, packer):
        if job.block not in batches:
            batches[job.block] = solve_job(task, job, points, packer)
        return batches[job.block]

    runs, copies = [], []
    with mock.patch.object(driver, "solve_job", solve_once):
        time_run(study, output, workers=2)
        for _ in range(repeats):
            runs.append(time_run(study, output, workers=1))
            copies.append(seconds_of(lambda: sync(shutil.copyfile(output, copy)), copy))
    copy.unlink()
    return min(runs), min(copies)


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
            fixed, _ = time_serial_part(single, output, 2 * arguments.repeats)
            alone, copy = time_serial_part(study, output, 2 * arguments.repeats)
            pairs = [[time_run(study, output, n) for n in (1, 2)] for _ in range(arguments.repeats)]
            one[label], two[label] = np.min(pairs, axis=0)
            serial[label], size = alone / copy, output.stat().st_size
            print(f"{study.size:,} points {label} trajectories: {size / 1e6:,.0f} MB")
            rows = {"one worker": one[label], "two workers": two[label], "serial part": alone}
            for name, seconds in (rows | {"of that, fixed": fixed, "synced copy": copy}).items():
                print(f"  {name:<16}{seconds:8.3f} s {1e6 * seconds / study.size:8.2f} us a point")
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
