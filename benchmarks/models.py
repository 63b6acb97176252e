"""Measures pysweep on model files against IPOPT and fatrop, and prints each ratio and its target.

pysweep's time runs from the study to the finished file, on one worker. A peer's time is that of
its solver call alone: see peers/models/. The first run compiles the peers and searches for their
best settings; both are kept in build/peers/. The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Sequence
from unittest import mock

import model_workloads
from model_measurements import ModelMeasurements, Workload
from peers.models.stages import Scheme
from peers.models.tuning import SCHEMES
from table import Line, at_least, run_rows

from pysweep.kernel.extension import OVERRIDE_VARIABLE, available_levels
from pysweep.models.reading import shipped_models


def at_most(work: str, ratio: float, target: float) -> Line:
    return Line(work, f"{ratio:.2f} x", f"at most {target:g} x", ratio <= target)


def on_plain_mesh(work: str, ratio: float) -> Line:
    return Line(f"{work}, peers on equal intervals and less accurate", f"{ratio:.1f} x", "", True)


def speed_up(
    taken: ModelMeasurements,
    workload: Workload,
    share: float = 1,
    schemes: Sequence[Scheme] = SCHEMES,
) -> float:
    """The faster peer's time over ours. It solves a `share` of its usual number of points."""
    cases = taken.cases(workload, share)
    peer = taken.peers(list(cases.values()), schemes)
    taken.note_work(workload)
    return peer / taken.ours(workload, cases)


def icu(taken: ModelMeasurements) -> Iterator[Line]:
    cases = taken.cases(model_workloads.icu)
    peer, plain = taken.peers(list(cases.values())), taken.plain_peers(list(cases.values()), 100, 4)
    taken.note_work(model_workloads.icu)
    large = taken.usage(model_workloads.icu(taken.size), cases)
    small = taken.usage(model_workloads.icu(taken.size / 10), {})
    yield at_least("icu, dense grid", peer * large.rate, 30)
    yield on_plain_mesh("icu", plain * large.rate)
    yield at_most("icu, ten times the points: time a point", small.rate / large.rate, 1)
    growth = large.peak_mebibytes / small.peak_mebibytes
    yield at_most("icu, ten times the points: peak memory", growth, 1.25)


def tuberculosis(taken: ModelMeasurements) -> Iterator[Line]:
    cases = taken.cases(model_workloads.tuberculosis)
    peer, plain = taken.peers(list(cases.values())), taken.plain_peers(list(cases.values()), 50, 1)
    taken.note_work(model_workloads.tuberculosis)
    ours = taken.ours(model_workloads.tuberculosis, cases)
    yield at_least("tuberculosis, dense grid", peer / ours, 30)
    yield on_plain_mesh("tuberculosis", plain / ours)


def budget(taken: ModelMeasurements) -> Iterator[Line]:
    yield at_least("budget, dense grid", speed_up(taken, model_workloads.budget), 20)


def scattered(taken: ModelMeasurements) -> Iterator[Line]:
    yield at_least("icu, scattered in 6 parameters", speed_up(taken, model_workloads.scattered), 10)


def vaccine(taken: ModelMeasurements) -> Iterator[Line]:
    ratio = speed_up(taken, model_workloads.vaccine, 0.5)
    yield at_least("vaccine, across its two minima", ratio, 10)


def ages(taken: ModelMeasurements) -> Iterator[Line]:
    yield at_least("ages, 3 groups", speed_up(taken, model_workloads.ages, 0.5, SCHEMES[:3]), 10)


def nine_ages(taken: ModelMeasurements) -> Iterator[Line]:
    ratio = speed_up(taken, model_workloads.nine_ages, 0.2, SCHEMES[:1])
    yield at_least("ages, 9 groups", ratio, 3)


def solve(taken: ModelMeasurements) -> Iterator[Line]:
    for name in shipped_models():
        ours, peer = taken.cold_seconds(name)
        yield at_least(f"Cold solve of {name}, against cold IPOPT", peer / ours, 1)


def levels(taken: ModelMeasurements) -> Iterator[Line]:
    best, seconds = available_levels()[-1], {}
    for level in (best, "baseline"):
        with mock.patch.dict(os.environ, {OVERRIDE_VARIABLE: level}):
            # The first run at a level also loads its kernel, and may compile the model.
            runs = (taken.ours(lambda size: model_workloads.icu(size / 50), {}) for _ in range(2))
            seconds[level] = min(runs)
    yield at_least(f"{best} against baseline, icu", seconds["baseline"] / seconds[best], 2)


def intervals(taken: ModelMeasurements) -> Iterator[Line]:
    seconds = []
    for count in (50, 500):
        workload = functools.partial(model_workloads.held_tuberculosis, count)
        taken.note_work(workload)
        seconds.append(taken.ours(workload, {}))
    yield at_most("tuberculosis, ten times the intervals: time", seconds[1] / seconds[0], 12)


def within(taken: ModelMeasurements) -> Iterator[Line]:
    ratio = taken.seconds_in_worlds(12) / taken.seconds_in_worlds(3)
    yield Line("icu in 12 worlds against 3: time", f"{ratio:.1f} x", "", True)


SPEED_ROWS = (icu, tuberculosis, budget, scattered, vaccine, ages, nine_ages, solve)
ROWS = (*SPEED_ROWS, levels, intervals, within)

if __name__ == "__main__":
    raise SystemExit(run_rows(__doc__, ROWS, ModelMeasurements, peer_points=10))
