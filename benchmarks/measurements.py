"""The timings from which compare.py forms its ratios. Each is taken once, and prints its detail."""

from __future__ import annotations

import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import workloads
from peers import answers, tuning
from peers.bvp import RefiningSolveBvp, SolveBvp
from peers.cases import Case
from peers.ipopt import Ipopt
from table import note

import pysweep
from pysweep.kernel.extension import OVERRIDE_VARIABLE, cpu_level
from pysweep.paper.kernel.optimal import solve_points
from pysweep.study.definition import Study

Workload = Callable[[float], Study]

#: A run shorter than this is repeated, and the quickest counts, as it does for the peers.
_SHORT_SECONDS = 10
_REPEATS = 3
_BLOCKS_COUNTED = 4
_TIME_SOLVES = """
import time
from pysweep import solve
for _ in range(30):
    start = time.perf_counter()
    solve()
    print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class Run:
    """One sweep, from study to finished file."""

    points: int
    seconds: float
    kernel_seconds: float


class Measurements:
    def __init__(self, size: float, peer_points: int) -> None:
        self.size, self.peer_points = size, peer_points
        self.ours = functools.cache(self._ours)
        self.peers = functools.cache(self._peers)
        self.cases = functools.cache(self._cases)

    @functools.cached_property
    def solvers(self) -> list[tuning.Peer]:
        return [SolveBvp(), RefiningSolveBvp(), Ipopt()]

    def _cases(self, workload: Workload) -> dict[tuple[int, ...], Case]:
        """Points drawn at random from a workload, by position."""
        study = workload(self.size)
        return {
            at: Case.beside(workloads.point_at(study, at), workloads.neighbours(study, at))
            for at in workloads.sampled_positions(study, self.peer_points)
        }

    def _peers(self, workload: Workload) -> dict[str, float]:
        return self.time_peers(list(self.cases(workload).values()))

    def time_peers(self, cases: list[Case]) -> dict[str, float]:
        """Seconds a point, for each peer that gets the answers right."""
        seconds = {}
        for peer in self.solvers:
            timing = tuning.best_timing(peer, cases)
            note(str(timing or f"{peer.name}: too many wrong answers at every setting"))
            if timing:
                seconds[peer.name] = timing.seconds
        if not seconds:
            raise SystemExit("no peer agrees with pysweep, so there is nothing to compare")
        return seconds

    def _ours(self, workload: Workload, level: str = "") -> Run:
        with mock.patch.dict(os.environ, {OVERRIDE_VARIABLE: level or cpu_level()}):
            runs = [self._run(workload)]
            while len(runs) < _REPEATS and runs[0].seconds < _SHORT_SECONDS:
                runs.append(self._run(workload))
            run = min(runs, key=lambda run: run.seconds)
            note(
                f"pysweep: {1e6 * run.seconds / run.points:.1f} us a point; {run.points:,} points "
                f"in {run.seconds:.2f} s, {cpu_level()}"
            )
        return run

    def by_workers(self, workload: Workload) -> tuple[Run, Run]:
        """The quickest runs on one worker and on two. They take turns, as a host's pace drifts."""
        pairs = [(self._run(workload, 1), self._run(workload, 2)) for _ in range(_REPEATS)]
        for one, two in pairs:
            note(
                f"pysweep: {one.seconds:.2f} s on one worker, {two.seconds:.2f} s on two; together "
                f"they took {two.kernel_seconds / one.kernel_seconds:.2f} x as long in the kernel"
            )
        one, two = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
        return one, two

    def _run(self, workload: Workload, workers: int = 1) -> Run:
        cases = self.cases(workload)
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            study = workload(self.size)
            results = pysweep.run(study, Path(folder, "out.nc"), workers=workers, progress=False)
            seconds = time.perf_counter() - start
            # Our answers are held to the same accuracy as the peers', without exception.
            with results:
                if failed := int((results.status != pysweep.Status.converged).sum()):
                    raise SystemExit(f"pysweep failed on {failed:,} points")
                for at, case in cases.items():
                    answer = {name: float(results[name][at]) for name in answers.ACCURACY}
                    if answers.worst_error(answer, case.truth) > 1:
                        raise SystemExit(f"pysweep is inaccurate at {case.point}: {answer}")
        return Run(study.size, seconds, results.encoding["kernel_seconds"])

    def note_work(self, workload: Workload) -> None:
        """Print Newton steps, intervals and lane occupancy over a few of the sweep's blocks."""
        blocks = workloads.sampled_blocks(workload(self.size), _BLOCKS_COUNTED)
        works = [solve_points(points).work for points in blocks]
        rounds, intervals, occupancy = np.mean([astuple(work) for work in works], axis=0)
        note(
            f"pysweep: {rounds:.2f} factorisations a point, each for two Newton steps, "
            f"on {intervals:.0f} intervals; lanes {occupancy:.0%} occupied"
        )

    def solve_seconds(self) -> tuple[float, float]:
        """`solve()` in a new process: its very first call, and the quickest later one."""
        runs = [list(map(float, _python("-c", _TIME_SOLVES).split())) for _ in range(_REPEATS)]
        first, later = min(run[0] for run in runs), min(min(run[1:]) for run in runs)
        note(
            f"pysweep: {1e3 * first:.2f} ms for the first call, {1e3 * later:.2f} ms for later ones"
        )
        return first, later

    def help_seconds(self) -> tuple[float, bool]:
        """The time of `pysweep --help`, and whether it imports dask or xarray."""
        seconds = min(
            tuning.seconds_of(lambda: _python("-m", "pysweep", "--help")) for _ in range(5)
        )
        imports = _python("-X", "importtime", "-m", "pysweep", "--help").split()
        return seconds, "dask" in imports or "xarray" in imports


def _python(*arguments: str) -> str:
    command = [sys.executable, "-P", *arguments]
    return subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
