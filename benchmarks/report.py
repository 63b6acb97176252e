"""Checks that a million points give a page of under 15 MB in under 30 s.

Usage: python benchmarks/report.py [--size SHARE] [RESULTS.nc]
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import workloads

import pysweep

MOST_MEGABYTES, MOST_SECONDS = 15, 30


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("results", nargs="?", type=Path, help="default: sweep the dense grid first")
    parser.add_argument("--size", type=float, default=1, help="share of the million points")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        results, page = arguments.results or Path(folder, "dense.nc"), Path(folder, "report.html")
        if arguments.results is None:
            pysweep.run(workloads.dense(arguments.size), results).close()
        start = time.perf_counter()
        command = [sys.executable, "-P", "-m", "pysweep", "report", results, "-o", page]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds, megabytes = time.perf_counter() - start, page.stat().st_size / 1e6
        with pysweep.open(results) as dataset:
            print(f"pysweep report on {dataset.status.size:,} points")
    print(f"  {megabytes:5.1f} MB  (target: under {MOST_MEGABYTES})")
    print(f"  {seconds:5.1f} s   (target: under {MOST_SECONDS})")
    return 0 if megabytes < MOST_MEGABYTES and seconds < MOST_SECONDS else 1


if __name__ == "__main__":
    raise SystemExit(main())
