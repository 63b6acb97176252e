"""Time per point and peak memory at ten times the points, and how quickly the file reads.

Usage: python benchmarks/scaling.py [--size SHARE] [--folder DIR]

Each run is a whole `pysweep run` on two workers. The run with trajectories needs 5 GB of disk.
The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import workloads
import xarray as xr
from processes import check, measure_run

from pysweep.paper.model import PAPER
from pysweep.study.build import build_study
from pysweep.study.definition import Study

TIMES = np.linspace(0, 730, 147)


def with_trajectories(size: float) -> Study:
    grid = workloads.dense(size)
    return build_study(PAPER, {dim: grid.inputs[dim].values for dim in grid.dims}, time=TIMES)


def compare(small: Study, large: Study, output: Path) -> bool:
    runs = [measure_run(study, output, "--workers", "2") for study in (small, large)]
    for run in runs:
        print(
            f"  {run.points:>9,} points {run.seconds:6.1f} s {1e6 / run.rate:7.1f} us a point "
            f"{run.peak_mebibytes:6.0f} MiB"
        )
    print(f"  the larger file has {output.stat().st_size / 1e6:,.0f} MB")
    growth = runs[1].peak_mebibytes / runs[0].peak_mebibytes
    met = [
        check("time per point, larger over smaller", runs[0].rate / runs[1].rate, at_most=1),
        check("peak memory, larger over smaller", growth, at_most=1.25),
        check("peak memory in GiB", runs[1].peak_mebibytes / 1024, at_most=1),
    ]
    return all(met)


def time_read(label: str, output: Path, select: Callable[[xr.Dataset], xr.DataArray]) -> None:
    """From a newly opened file, so that only the system's cache can help."""
    with xr.open_dataset(output) as dataset:
        start = time.perf_counter()
        select(dataset).load()
        print(f"  reading {label:<36}{1e3 * (time.perf_counter() - start):8.1f} ms")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", type=float, default=1, help="share of the full number of points")
    parser.add_argument("--folder", help="where to write (default: the temporary folder)")
    arguments = parser.parse_args()
    size, cheap = arguments.size, {"f0": 1, "epsilon": 1}

    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        output = Path(folder, "results.nc")
        print("Per-point results")
        met = compare(workloads.dense(0.1 * size), workloads.dense(size), output)
        time_read("an R0 x C0 map of deaths", output, lambda d: d.deaths.isel(cheap))

        print(f"With all nine trajectories at {len(TIMES)} times")
        met &= compare(with_trajectories(0.02 * size), with_trajectories(0.2 * size), output)
        time_read("one point's u(t)", output, lambda d: d.u.isel(cheap, drop=True)[1, 1])
        time_read("an R0 x C0 map of u on one day", output, lambda d: d.u.isel(cheap)[..., 20])
        time_read("all of u", output, lambda d: d.u)
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
