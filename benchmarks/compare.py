"""Measures pysweep against its peers and against itself, and prints each ratio beside its target.

pysweep's time runs from the study to the finished file, with P = "auto", on one worker unless
the row says otherwise. A peer's time is that of its solver call alone: see peers/.
The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import rk4
import workloads
from measurements import Measurements, Workload
from peers.cases import Case
from table import Line, at_least, run_rows

from pysweep.kernel.extension import available_levels, cpu_level


def speed_up(taken: Measurements, workload: Workload, peer: str = "") -> float:
    """The time of the fastest peer whose name starts with `peer`, over ours."""
    run = taken.ours(workload)
    taken.note_work(workload)
    seconds = [each for name, each in taken.peers(workload).items() if name.startswith(peer)]
    return min(seconds, default=math.nan) * run.points / run.seconds


def quickstart(taken: Measurements) -> Iterator[Line]:
    ratio = speed_up(taken, workloads.quickstart, "solve_bvp")
    yield at_least("Quickstart grid, against solve_bvp", ratio, 25)


def dense(taken: Measurements) -> Iterator[Line]:
    yield at_least("Dense grid, against the fastest peer", speed_up(taken, workloads.dense), 200)


def plane(taken: Measurements) -> Iterator[Line]:
    yield at_least("R0 x C0 grid, against the fastest peer", speed_up(taken, workloads.plane), 60)


def scattered(taken: Measurements) -> Iterator[Line]:
    ratio = speed_up(taken, workloads.scattered)
    yield at_least("Scattered points, against the fastest peer", ratio, 100)


def solve(taken: Measurements) -> Iterator[Line]:
    first, later = taken.solve_seconds()
    # The peer starts from as near as it does on the dense grid.
    steps = {"R0": 2.75, "C0": 31_900.0, "f0": 0.326, "epsilon": 0.0113}
    case = Case.beside({}, ({name: value} for name, value in steps.items()))
    peer = min(taken.time_peers([case]).values())
    yield at_least("Cold solve(), first call, against a warm peer", peer / first, 1)
    yield at_least("Cold solve(), later calls, against a warm peer", peer / later, 1)


def levels(taken: Measurements) -> Iterator[Line]:
    best = available_levels()[-1]
    fast = taken.ours(workloads.dense, **({} if best == cpu_level() else {"level": best}))
    slow = taken.ours(workloads.dense, level="baseline")
    yield at_least(f"{best} against baseline, dense grid", slow.seconds / fast.seconds, 2)


def workers(taken: Measurements) -> Iterator[Line]:
    one, two = taken.by_workers(workloads.dense)
    yield at_least("Two workers against one, dense grid", one.seconds / two.seconds, 1.8)


def overhead(taken: Measurements) -> Iterator[Line]:
    run = taken.ours(workloads.dense)
    share = 1 - run.kernel_seconds / run.seconds
    yield Line("Time outside the kernel, dense grid", f"{share:.1%}", "under 10%", share < 0.1)


def ensembles(taken: Measurements) -> Iterator[Line]:
    ratio = rk4.measure(max(64, round(rk4.FULL_SIZE * taken.size)))
    yield at_least("RK4 ensembles, against Numba", ratio, 1)


def startup(taken: Measurements) -> Iterator[Line]:
    seconds, heavy = taken.help_seconds()
    yield Line("pysweep --help", f"{seconds:.2f} s", "under 0.3 s", seconds < 0.3)
    yield Line("pysweep --help imports dask or xarray", "yes" if heavy else "no", "no", not heavy)


ROWS = (quickstart, dense, plane, scattered, solve, levels, workers, overhead, ensembles, startup)

if __name__ == "__main__":
    raise SystemExit(run_rows(__doc__, ROWS, Measurements, peer_points=20))
