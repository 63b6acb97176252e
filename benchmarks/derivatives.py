"""What four derivatives add to the time of a sweep, as ratios within one run."""

from __future__ import annotations

import time

import workloads

from pysweep.engine.blocks import tile
from pysweep.paper.kernel.optimal import solve_points

VARIED = ("R0", "C0", "f0", "epsilon")
REPEATS = 5


def main() -> int:
    ratios = []
    for workload in (workloads.quickstart, workloads.dense, workloads.scattered):
        study = workload(1)
        tiling = tile(study)
        points = study.points(tiling.region(len(tiling) // 2))
        seconds: dict[tuple[str, ...], list[float]] = {(): [], VARIED: []}
        for _ in range(REPEATS):
            for derivatives, taken in seconds.items():
                start = time.perf_counter()
                solve_points(points, derivatives=derivatives)
                taken.append(time.perf_counter() - start)
        ratios.append(min(seconds[VARIED]) / min(seconds[()]))
        print(f"{workload.__name__}: four derivatives take {ratios[-1]:.2f} x the time (at most 2)")
    return 0 if max(ratios) <= 2 else 1


if __name__ == "__main__":
    raise SystemExit(main())
