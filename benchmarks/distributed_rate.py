"""Two single-thread dask.distributed workers against two local threads, on a million points.

Usage: python benchmarks/distributed_rate.py [--size SHARE]

Both times are of a whole `pysweep run`. Scheduler and workers are already up, on loopback, and
have run a tenth of the points, which also gives the memory to compare with.
The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import contextlib
import filecmp
import subprocess
import sys
import tempfile
from pathlib import Path

import workloads
from distributed import Client
from processes import check, measure_run, peak_mebibytes

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def start_dask(stack: contextlib.ExitStack, *arguments: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "dask", *arguments, *LOOPBACK]
    process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
    stack.callback(process.kill)
    return process


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", type=float, default=1, help="share of the million points")
    size = parser.parse_args().size
    small, large = workloads.dense(size / 10), workloads.dense(size)

    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        local = measure_run(large, folder / "local.nc", "--workers", "2")

        contact = ("--scheduler-file", str(folder / "scheduler.json"))
        scheduler = start_dask(stack, "scheduler", "--port", "0", *contact)
        for _ in range(2):
            start_dask(stack, "worker", "--nthreads", "1", "--no-nanny", *contact)
        with Client(scheduler_file=contact[1]) as client:
            client.wait_for_workers(2, timeout=60)
        runs, scheduler_peaks = [], []
        for study in (small, large):
            runs.append(measure_run(study, folder / "remote.nc", *contact))
            scheduler_peaks.append(
                peak_mebibytes(Path(f"/proc/{scheduler.pid}/status").read_text())
            )
        same = filecmp.cmp(folder / "local.nc", folder / "remote.nc", shallow=False)

    print(f"  local       {local.points:>9,} points {local.rate:8,.0f} a second")
    for run, peak in zip(runs, scheduler_peaks, strict=True):
        print(
            f"  distributed {run.points:>9,} points {run.rate:8,.0f} a second, "
            f"driver {run.peak_mebibytes:.0f} MiB, scheduler {peak:.0f} MiB"
        )
    print(f"  the two files are {'the same, byte for byte' if same else 'DIFFERENT'}")
    driver_growth = runs[1].peak_mebibytes / runs[0].peak_mebibytes
    scheduler_growth = scheduler_peaks[1] / scheduler_peaks[0]
    met = [
        check("distributed rate over local", runs[1].rate / local.rate, at_least=0.85),
        check("driver's memory, larger over smaller", driver_growth, at_most=1.25),
        check("scheduler's memory, larger over smaller", scheduler_growth, at_most=1.25),
    ]
    return 0 if same and all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
