"""The timings from which models.py forms its ratios. Each prints its detail."""

from __future__ import annotations

import functools
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import workloads
import xarray as xr
from peers.models import tuning
from peers.models.cases import Case, Discretisation, our_plan, stages_of
from peers.models.plans import ACCURACY
from peers.models.shooting import cold_answers
from peers.models.stages import Scheme
from processes import Usage, measure_run
from table import note

import pysweep
from pysweep.kernel.extension import cpu_level
from pysweep.models.compiling import transcription_of
from pysweep.models.reading import read_problem
from pysweep.models.solving import solve_points
from pysweep.models.transcription import transcribe
from pysweep.models.within.copies import in_world, with_worlds
from pysweep.study.definition import Study

Workload = Callable[[float], Study]

_BLOCKS_COUNTED = 2
# The first solve loads the libraries. The second model is read and compiled within its time.
_TIME_SOLVE = """
import sys, time, pysweep
pysweep.solve(model={
    "horizon": 1, "minimize": "total(x^2 + u^2)", "states": {"x": 1}, "rates": {"x": "u"},
    "controls": {"u": {"min": -1, "max": 1}},
})
start = time.perf_counter()
pysweep.solve(model=sys.argv[1])
print(time.perf_counter() - start)
"""


class ModelMeasurements:
    def __init__(self, size: float, peer_points: int) -> None:
        self.size, self.peer_points = size, peer_points
        self.cases = functools.cache(self._cases)

    def _cases(self, workload: Workload, share: float = 1) -> dict[tuple[int, ...], Case]:
        """Points drawn at random from a workload, by position."""
        study = workload(self.size)
        return {
            at: Case(
                study.model.text, workloads.point_at(study, at), workloads.neighbours(study, at)
            )
            for at in workloads.sampled_positions(study, math.ceil(share * self.peer_points))
        }

    def ours(self, workload: Workload, cases: dict[tuple[int, ...], Case]) -> float:
        """Seconds a point, from study to finished file on one worker."""
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            study = workload(self.size)
            with pysweep.run(study, Path(folder, "out.nc"), workers=1, progress=False) as results:
                seconds = time.perf_counter() - start
                _check(results, cases, seconds)
        return seconds / study.size

    def usage(self, study: Study, cases: dict[tuple[int, ...], Case]) -> Usage:
        """The same as a process of its own, with its start-up and its memory."""
        with tempfile.TemporaryDirectory() as folder:
            usage = measure_run(study, Path(folder, "out.nc"), "--workers", "1")
            with pysweep.open(Path(folder, "out.nc")) as results:
                _check(results, cases, usage.seconds)
        note(f"pysweep: at most {usage.peak_mebibytes:.0f} MiB")
        return usage

    def note_work(self, workload: Workload) -> float:
        """Print the work in a block or two of the sweep, and return the mean intervals."""
        study = workload(self.size)
        transcription, points, work = transcription_of(study.model.text), 0, np.zeros(4)
        count = _BLOCKS_COUNTED if study.size > 5_000 else 1
        for block in workloads.sampled_blocks(study, count):
            solved = solve_points(transcription, block, tolerance=ACCURACY)
            points, work = points + len(solved.cause), work + solved.work
        iterations, intervals, lane_intervals, starts = work / points
        note(
            f"pysweep: {iterations:.1f} iterations from {starts:.2f} starts a point, on "
            f"{intervals / iterations:.0f} intervals; lanes {intervals / lane_intervals:.0%} "
            "occupied"
        )
        return intervals / iterations

    def peers(self, cases: Sequence[Case], schemes: Sequence[Scheme] = tuning.SCHEMES) -> float:
        """Seconds a point of the faster peer, as accurate as pysweep."""
        return _quickest(tuning.accurate_timings(cases, schemes))

    def plain_peers(self, cases: Sequence[Case], intervals: int, steps: int) -> float:
        """The same with constant controls on equal intervals, and limits at the nodes only."""
        mesh = Discretisation(Scheme(False, steps, 1), intervals, is_adapted=False)
        return _quickest(tuning.plain_timings(cases, mesh))

    def cold_seconds(self, name: str) -> tuple[float, float]:
        """Of `solve` from the file, and of IPOPT's quickest start that reaches the same minimum."""
        command = [sys.executable, "-P", "-c", _TIME_SOLVE, name]
        ours = min(float(subprocess.check_output(command)) for _ in range(2))
        text = pysweep.load_model(name).text
        plan, objective = our_plan(text, {})
        answers = [
            answer
            for stages in (stages_of(text, scheme) for scheme in tuning.SCHEMES[:2])
            for answer in cold_answers(stages, stages.equations.at({}), plan.time, 1e-7)
        ]
        seconds = [
            answer.seconds
            for answer in answers
            if answer.has_converged and abs(answer.objective / objective - 1) <= 10 * ACCURACY
        ]
        listed = ", ".join(f"{1e3 * each:.0f} ms" for each in sorted(seconds))
        note(
            f"{name}: pysweep {1e3 * ours:.0f} ms; IPOPT, on pysweep's mesh, succeeds from "
            f"{len(seconds)} of {len(answers)} starts: {listed}"
        )
        return ours, min(seconds, default=math.nan)

    def seconds_in_worlds(self, count: int) -> float:
        """Of one cold solve that keeps `icu`'s limits for so many values of R0, as in `within`."""
        fortnightly = {"controls": {"u": {"every": 14}}, "parameters": {"days": 1120}}
        problem = with_worlds(read_problem({"extends": "icu", **fortnightly}), ["R0"], count - 1)
        names = ["R0", *(in_world("R0", world) for world in range(count - 1))]
        values = dict(zip(names, np.linspace(2.65, 2.75, count), strict=True))
        start = time.perf_counter()
        solved = solve_points(transcribe(problem), values, tolerance=ACCURACY)
        seconds = time.perf_counter() - start
        if solved.cause.any():
            raise SystemExit(f"pysweep has no plan for {count} worlds")
        note(f"{count} worlds: {seconds:.1f} s, {solved.work[0]:.0f} iterations")
        return seconds


def _check(results: xr.Dataset, cases: dict[tuple[int, ...], Case], seconds: float) -> None:
    """Print a sweep's time. Our answers are held to the same accuracy as the peers'."""
    points = results.status.size
    failed = int((results.status != pysweep.Status.converged).sum())
    note(
        f"pysweep: {1e3 * seconds / points:.3f} ms a point; {points:,} points in {seconds:.1f} s, "
        f"{cpu_level()}; {failed:,} not converged"
    )
    if failed > points / 200:
        raise SystemExit(f"pysweep failed on {failed:,} points")
    for at, case in cases.items():
        objective = float(results.objective[at])
        if not max(abs(objective / case.truth - 1), case.own.violation) <= ACCURACY:
            raise SystemExit(
                f"pysweep is inaccurate at {case.parameters}: {objective} for {case.truth}, "
                f"with a limit passed by {case.own.violation:.1e}"
            )


def _quickest(timings: Sequence[tuning.Timing]) -> float:
    for line in timings or ["no peer has enough right answers at any setting"]:
        note(str(line))
    return min((timing.seconds for timing in timings), default=math.nan)
