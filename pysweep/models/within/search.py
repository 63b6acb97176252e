"""Solves for a few worlds, adds those in which the plan does worst, and repeats.

This is the exchange method of semi-infinite programming; docs/uncertainty.md describes it.
"""

from __future__ import annotations

import functools
import sys
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import NoSolutionError
from pysweep.kernel.direct import Cause
from pysweep.model.task import Points, Request
from pysweep.models import diagnosis
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.plans import follow, on_round_times
from pysweep.models.ranges import within_ranges
from pysweep.models.solving import Plan, Solved, solve_points
from pysweep.models.transcription import Transcription, transcribe
from pysweep.models.within import copies
from pysweep.models.within.box import Box
from pysweep.models.within.scan import local_maxima
from pysweep.statuses import Advice, Status

Floats = NDArray[np.float64]

MOST_WORLDS: Final = 32
#: In tolerances: by how much a constraint may be passed somewhere in the box.
MARGIN: Final = 10
_MOST_ROUNDS = 30
_MOST_NEW_WORLDS = 6
_WORLDS_AT_ONCE = 256


class SafePlan(NamedTuple):
    """The last solve, cut down to the point's own world, and what the search learnt."""

    solved: Solved
    plan: Plan
    informed_objective: float
    worst_violation: float
    #: The places of the worlds that bind, and (world, constraint): how far each is passed there.
    worlds: Floats
    violations: Floats


class Search:
    """The search at one point. Its methods raise `NoSolutionError` where there is no plan."""

    def __init__(self, text: str, box: Box, point: Points, request: Request) -> None:
        self.text, self.box, self.point, self.request = text, box, point, request
        self.single = transcription_of(text)
        self.problem = problem = self.single.problem
        self.moved = tuple(copies.moved_parameters(problem, box.names, point))
        differing = copies.differing_constraints(
            problem, copies.differing_nodes(problem, self.moved)
        )
        self.at_risk = np.array([each in differing for each in problem.constraints], bool)
        self.margin = MARGIN * request.tolerance

    def run(self) -> SafePlan:
        """The first round has no world but the point's own, so it gives the informed objective."""
        worlds, objectives = np.empty((0, len(self.box.names))), []
        while True:
            solved, plan = self._solve(worlds)
            objectives.append(float(solved.values[0, 0]))
            places, heights = self._worst_worlds(plan, worlds)
            worst = float(heights.max(initial=-np.inf))
            if self.request.verbose:
                line = f"objective {objectives[-1]:.7g}, constraints passed by {worst:.2g}"
                print(f"{len(worlds):>2} more worlds: {line}", file=sys.stderr)
            violations = self._violations(plan, worlds)
            binds = violations[:, self.at_risk].max(axis=1, initial=-np.inf) > -self.margin / 2
            if worst <= self.margin:
                # The worlds that were solved for lie in the box too.
                worst = violations[:, self.at_risk].max(initial=worst)
                return SafePlan(
                    solved, plan, objectives[0], worst, worlds[binds], violations[binds]
                )
            # To drop worlds only when the objective is at a record keeps the rounds from cycling.
            if objectives[-1] > max(objectives[:-1], default=-np.inf):
                worlds = worlds[binds]
            if len(worlds) == MOST_WORLDS or len(objectives) == _MOST_ROUNDS:
                raise NoSolutionError(Status.not_converged, self._unfinished(places[0], worst))
            room = min(_MOST_NEW_WORLDS, MOST_WORLDS - len(worlds))
            new = places[heights > self.margin][:room]
            worlds = np.unique([*worlds, *new], axis=0)

    def _solve(self, worlds: Floats) -> tuple[Solved, Plan]:
        joint = _joint(self.text, self.moved, len(worlds)) if len(worlds) else self.single
        values = dict(self.point)
        for number, place in enumerate(worlds):
            leaves = self.problem.parameter_leaves({**self.point, **self.box.values(place)})
            for parameter in map(self.problem.parameters.__getitem__, self.moved):
                value = np.reshape([leaves[x] for x in parameter.leaves], parameter.default.shape)
                values[copies.in_world(parameter.name, number)] = value
        tolerance, time = self.request.tolerance, self.request.time
        for effort in (0, 1):
            solved = solve_points(
                joint, values, tolerance=tolerance, effort=effort, time=time, keep_plans=True
            )
            if solved.cause.item() not in (Cause.iterations, Cause.mesh):
                break
        if solved.cause.item() != Cause.none or (plan := solved.plans[0]) is None:
            raise self._failure(joint, values, solved, worlds)
        copied = range(len(self.problem.states), len(joint.problem.states))
        return solved._replace(curves=np.delete(solved.curves, copied, 1)), on_round_times(plan)

    def _worst_worlds(self, plan: Plan, worlds: Floats) -> tuple[Floats, Floats]:
        if not self.at_risk.any():
            return worlds[:0], np.empty(0)
        return local_maxima(lambda places: self._violations(plan, places)[:, self.at_risk], worlds)

    def _violations(self, plan: Plan, places: Floats) -> Floats:
        """(world, constraint): the most by which it is passed, relative to its limit."""
        violations = np.empty((len(places), len(self.problem.constraints)))
        for first in range(0, len(places), _WORLDS_AT_ONCE):
            some = slice(first, first + _WORLDS_AT_ONCE)
            violations[some] = self.single.by_constraint(self._follow(plan, places[some]))
        return violations

    def _follow(self, plan: Plan, places: Floats) -> Floats:
        values, tolerance = {**self.point, **self.box.values(places)}, self.request.tolerance
        is_valid = self.single.constants.at(values).is_valid & within_ranges(self.problem, values)
        if is_valid.all():
            runs = follow(self.single, values, plan, tolerance, np.empty(0))
            is_valid = (runs.error <= tolerance) & ~np.isnan(runs.violations).any(axis=1)
            if is_valid.all():
                return runs.violations
        place = places[np.argmin(is_valid)]
        world = {**self.point, **self.box.values(place)}
        try:
            diagnosis.refuse_invalid(self.single, world)
            status, advice = (
                Status.not_converged,
                diagnosis.of_failed_run(self.problem, world, plan),
            )
        except NoSolutionError as error:
            status, advice = error.status, error.advice
        meaning = f"In the world with {self.box.world_text(place)}: {advice.meaning}"
        raise NoSolutionError(status, Advice(meaning, f"{advice.remedy} Or narrow within."))

    def _failure(
        self, joint: Transcription, values: Points, solved: Solved, worlds: Floats
    ) -> NoSolutionError:
        is_infeasible = solved.cause.item() == Cause.infeasible
        meaning, remedy = diagnosis.of_failed_search(joint, values, solved)
        for number, place in reversed(list(enumerate(worlds))):
            meaning = meaning.replace(
                copies.in_world("", number), f" (where {self.box.world_text(place)})"
            )
        if len(worlds):
            meaning = (
                f"The point's own world has a plan, but not with the others in within. {meaning}"
            )
            remedy = f"{remedy} Or narrow within."
        status = Status.infeasible if is_infeasible else Status.not_converged
        return NoSolutionError(status, Advice(meaning, remedy))

    def _unfinished(self, place: Floats, worst: float) -> Advice:
        return Advice(
            f"With as many worlds and rounds as the search allows, a constraint is still passed "
            f"by {100 * worst:.2g}% where {self.box.world_text(place)}.",
            "Raise tolerance, narrow within, or fix one of its parameters at its worst value.",
        )


@functools.lru_cache(2 * MOST_WORLDS)
def _joint(text: str, moved: tuple[str, ...], count: int) -> Transcription:
    return transcribe(copies.with_worlds(declarations_of(text).problem, moved, count))
