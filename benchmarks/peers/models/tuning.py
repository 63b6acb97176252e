"""Finds the quickest mesh and settings at which a peer's answers are right, and times it there.

The choice is stored, and the search is repeated only if its answers are no longer right.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from peers.models.cases import TIGHT, Case, Discretisation
from peers.models.plans import ACCURACY, Outcome, follow
from peers.models.shooting import SOLVERS, Answer, Settings
from peers.models.stages import CACHE, Scheme

#: The first two are pysweep's.
SCHEMES = (
    Scheme(True, 4, 2),
    Scheme(True, 2, 2),
    Scheme(False, 2, 2),
    Scheme(True, 1, 1),
    Scheme(False, 1, 1),
    Scheme(True, 4, 4),
    Scheme(True, 8, 8),
)
_MESH_FACTORS = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)
_BARRIERS = (1e-7, 1e-9, 1e-8, 1e-6, 1e-5)
_TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
_MOST_ITERATIONS = 100
#: A mesh is dropped if a tight solve takes so many times as long as on the quickest.
_WORTH_TUNING = 2.5
#: A peer may get this share of the points wrong. They cost it nothing, and are reported.
_FORGIVEN = 0.1
_REPEATS = 3

Judge = Callable[[Case, Answer], bool]


@dataclass(frozen=True)
class Timing:
    """Means over the points that a peer got right. `error` is their median."""

    discretisation: Discretisation
    settings: Settings
    seconds: float
    iterations: float
    intervals: float
    error: float
    right: int
    tried: int

    def __str__(self) -> str:
        scheme, _, is_adapted = self.discretisation
        solver, tolerance, barrier, _ = self.settings
        return (
            f"{solver}: {1e3 * self.seconds:.2f} ms and {self.iterations:.1f} iterations a point "
            f"on {self.intervals:.0f} {'adapted' if is_adapted else 'equal'} intervals ({scheme}) "
            f"at tolerance {tolerance:g} from barrier {barrier:g}; error {self.error:.0e}; "
            f"{self.right} of {self.tried} answers count"
        )


def accurate_timings(cases: Sequence[Case], schemes: Sequence[Scheme] = SCHEMES) -> list[Timing]:
    """Each peer at its quickest among the settings that are as accurate as pysweep promises."""

    def is_right(case: Case, answer: Answer) -> bool:
        return case.error(answer) <= ACCURACY

    def coarsest_meshes() -> Iterable[Discretisation]:
        found: list[Timing] = []
        for scheme in schemes:
            tried = (_try(cases, Discretisation(scheme, x), TIGHT, is_right) for x in _MESH_FACTORS)
            found += itertools.islice(filter(None, tried), 1)
        found.sort(key=lambda timing: timing.seconds)
        yield from (
            x.discretisation for x in found if x.seconds <= _WORTH_TUNING * found[0].seconds
        )

    return _timings(cases, schemes, coarsest_meshes(), is_right)


def plain_timings(cases: Sequence[Case], discretisation: Discretisation) -> list[Timing]:
    """Each peer at its quickest on a given mesh, where it need only reach that mesh's optimum."""

    @functools.cache
    def optimum(case: Case) -> Outcome:
        return follow(case.equations, case.point, case.solve(discretisation, TIGHT).plan)

    def is_right(case: Case, answer: Answer) -> bool:
        found, best = follow(case.equations, case.point, answer.plan), optimum(case)
        is_as_good = abs(found.objective / best.objective - 1) <= ACCURACY
        return is_as_good and found.violation <= 1.1 * best.violation + ACCURACY

    return _timings(cases, discretisation, [discretisation], is_right)


def _timings(
    cases: Sequence[Case], choices: object, meshes: Iterable[Discretisation], is_right: Judge
) -> list[Timing]:
    key = repr([cases[0].text, [case.parameters for case in cases], choices])
    path = CACHE / f"settings_{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"

    def timed(chosen: list) -> list[Timing | None]:
        return [
            _try(cases, Discretisation(Scheme(*scheme), *mesh), Settings(*rest), is_right, _REPEATS)
            for (scheme, *mesh), rest in chosen
        ]

    timings = timed(json.loads(path.read_text())) if path.exists() else []
    if not (timings and all(timings)):
        chosen = [(x.discretisation, x.settings) for x in _search(cases, meshes, is_right)]
        path.write_text(json.dumps(chosen))
        timings = timed(chosen)
    return list(filter(None, timings))


def _search(
    cases: Sequence[Case], meshes: Iterable[Discretisation], is_right: Judge
) -> Iterable[Timing]:
    """For each mesh and first barrier parameter, the loosest tolerance that suffices."""
    best: dict[str, Timing] = {}
    for mesh, solver, barrier in itertools.product(meshes, SOLVERS, _BARRIERS):
        to_beat = best[solver].seconds if solver in best else math.inf
        for tolerance in _TOLERANCES:
            settings = Settings(solver, tolerance, barrier, _MOST_ITERATIONS)
            try:
                timing = _try(cases, mesh, settings, is_right, to_beat=to_beat)
            except _TooSlow:
                break
            if timing:
                best[solver] = timing if timing.seconds < to_beat else best[solver]
                break
    return best.values()


class _TooSlow(Exception):
    """These settings cannot win, and nor can a tighter tolerance."""


def _try(
    cases: Sequence[Case],
    mesh: Discretisation,
    settings: Settings,
    is_right: Judge,
    repeats: int = 0,
    to_beat: float = math.inf,
) -> Timing | None:
    rows, wrong = [], 0
    for case in cases:
        answer = case.solve(mesh, settings)
        if is_right(case, answer):
            again = [case.solve(mesh, settings) for _ in range(repeats)]
            seconds = min(each.seconds for each in (answer, *again))
            error = case.error(answer) if repeats else math.nan
            rows.append((seconds, answer.iterations, len(answer.plan.at_end), error))
            if sum(row[0] for row in rows) > to_beat * min(len(cases), 3 * len(rows)):
                raise _TooSlow
        elif (wrong := wrong + 1) > _FORGIVEN * len(cases):
            return None
    *figures, errors = np.transpose(rows)
    means = np.mean(figures, axis=1)
    return Timing(mesh, settings, *means, np.median(errors), len(rows), len(cases))
