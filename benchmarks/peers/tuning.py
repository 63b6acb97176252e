"""Finds the quickest settings at which a peer's answers are still right, and times it there."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from peers.answers import worst_error
from peers.cases import Case

#: A peer may get this share of the points wrong. They cost it nothing, and are reported.
_FORGIVEN = 0.1
_REPEATS = 3


class Peer(Protocol):
    name: str
    #: The settings to try, each from the cheapest to the dearest.
    intervals: Sequence[int]
    tolerances: Sequence[float]

    def prepare(self, case: Case, intervals: int, tolerance: float) -> Callable[[], Any]: ...

    def answer(self, case: Case, solution: Any) -> dict[str, float]: ...


@dataclass(frozen=True)
class Timing:
    """A peer's mean time for the points that it got right."""

    peer: str
    seconds: float
    intervals: int
    tolerance: float
    right: int
    tried: int

    def __str__(self) -> str:
        return (
            f"{self.peer}: {1e3 * self.seconds:.2f} ms a point on {self.intervals} intervals "
            f"at tolerance {self.tolerance:g}; {self.right} of {self.tried} answers right"
        )


def best_timing(peer: Peer, cases: Sequence[Case]) -> Timing | None:
    """The quickest of the two coarsest meshes that suffice, each at its loosest tolerance."""
    found = []
    for intervals in peer.intervals:
        timings = (_try(peer, cases, intervals, tolerance) for tolerance in peer.tolerances)
        if timing := next(filter(None, timings), None):
            found.append(timing)
        if len(found) == 2:
            break
    return min(found, key=lambda timing: timing.seconds, default=None)


def _try(peer: Peer, cases: Sequence[Case], intervals: int, tolerance: float) -> Timing | None:
    right, wrong = [], 0
    for case in cases:
        solve = peer.prepare(case, intervals, tolerance)
        with np.errstate(all="ignore"):
            error = worst_error(peer.answer(case, solve()), case.truth)
        if error <= 1:
            right.append(solve)
        elif (wrong := wrong + 1) > _FORGIVEN * len(cases):
            return None
    seconds = statistics.fmean(min(seconds_of(solve) for _ in range(_REPEATS)) for solve in right)
    return Timing(peer.name, seconds, intervals, tolerance, len(right), len(cases))


def seconds_of(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
