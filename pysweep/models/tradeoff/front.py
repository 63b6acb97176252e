"""Traces the plans at which two costs, x and y, cannot both fall. It knows nothing of models.

A weighted sum reaches the lower convex hull of that curve. Each long edge of the hull is split by
the weights that make it level. Where those find nothing new, the best plan jumps across the edge,
and limits on x reach the plans between.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

#: At the ends, the weight of the other cost, when both count in their ranges.
_TIE_BREAK = 1e-3
#: Plans that are nearer than this share of the spacing are the same.
_SAME_PLAN = 1 / 30
#: In tolerances: what two solves of one cost may differ by.
_NOISE = 3
_MOST_ROUNDS = 30


class Goal(NamedTuple):
    """Minimise x_weight x + y_weight y, with x at most `x_limit`."""

    x_weight: float
    y_weight: float
    x_limit: float = math.inf


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plan for a goal."""

    goal: Goal
    x: float
    y: float
    results: Any


class Step(NamedTuple):
    """A plan of the curve. It minimises x + `weight` y, unless that is NaN."""

    optimum: Optimum
    weight: float
    #: If the stretch to the next plan lies in a gap: the weight at which the best plan jumps it.
    jump_weight: float


Edge = tuple[Optimum, Optimum]
#: Gives the optimum of each goal, or None. The goals of one call have the same terms.
Solver = Callable[[Sequence[Goal]], list[Optimum | None]]


def trace(solve: Solver, count: int, tolerance: float) -> list[Step]:
    """At most `count` plans, by ascending x; none if either cost has no minimum by itself."""
    (least_x,), (least_y,) = solve([Goal(1, 0)]), solve([Goal(0, 1)])
    if least_x is None or least_y is None:
        return []
    if least_y.x - least_x.x <= _NOISE * tolerance * abs(least_y.x):
        return [Step(least_y, math.inf, math.nan)]
    if least_x.y - least_y.y <= _NOISE * tolerance * abs(least_x.y):
        return [Step(least_x, 0.0, math.nan)]
    # One cost alone leaves the other to chance wherever the controls do not move the first.
    x_weight, y_weight, _ = _level((least_x, least_y))
    first, last = solve(
        [Goal(x_weight, _TIE_BREAK * y_weight), Goal(_TIE_BREAK * x_weight, y_weight)]
    )
    front = _Front([first or least_x, last or least_y], count, tolerance)
    front.refine(solve)
    return front.steps()


class _Front:
    """Lengths are |dx| + |dy|, each as a share of its range, so the whole curve measures 2."""

    def __init__(self, ends: list[Optimum], count: int, tolerance: float) -> None:
        self.count, self.tolerance = count, tolerance
        self.spacing = 3 / (count - 1)
        self.plans = _undominated(ends)
        #: The edges whose level weights were tried, and whether the solver gave a plan for them.
        self.levelled: dict[Edge, bool] = {}

    def refine(self, solve: Solver) -> None:
        filled = set[Edge]()
        for _ in range(_MOST_ROUNDS):
            edges = [edge for edge in self._hull() if self._length(edge) > self.spacing]
            if fresh := [edge for edge in edges if edge not in self.levelled]:
                found = solve([_level(edge) for edge in fresh])
                self.levelled |= {e: x is not None for e, x in zip(fresh, found, strict=True)}
            elif fresh := [edge for edge in edges if edge not in filled]:
                found = solve([goal for edge in fresh for goal in self._limits(edge)])
                filled.update(fresh)
            else:
                return
            for new in filter(None, found):
                nearest = min(self._length((new, old)) for old in self.plans)
                if nearest > _SAME_PLAN * self.spacing:
                    self.plans = _undominated([*self.plans, new])

    def steps(self) -> list[Step]:
        gaps = [edge for edge in self._hull() if self._is_gap(edge)]
        plans, ends = self.plans.copy(), set(itertools.chain(*gaps))
        while len(plans) > self.count:
            # The plan whose neighbours are nearest goes first, and the ends of gaps go last.
            holes = [
                (plan in ends, self._length((before, after)))
                for before, plan, after in zip(plans, plans[1:], plans[2:], strict=False)
            ]
            del plans[1 + holes.index(min(holes))]
        steps = []
        for plan in plans:
            gap = next((edge for edge in gaps if edge[0].x <= plan.x < edge[1].x), None)
            is_chosen = plan.goal.x_limit == math.inf and (not gap or plan is gap[0])
            weight = _weight(plan.goal) if is_chosen else math.nan
            steps.append(Step(plan, weight, _weight(_level(gap)) if gap else math.nan))
        return steps

    def _hull(self) -> list[Edge]:
        """The edges of the lower convex hull, by Andrew's monotone chain."""
        hull: list[Optimum] = []
        for plan in self.plans:
            while len(hull) > 1 and _height(hull[-1], (hull[-2], plan)) >= 0:
                hull.pop()
            hull.append(plan)
        return list(itertools.pairwise(hull))

    def _length(self, edge: Edge) -> float:
        first, last = self.plans[0], self.plans[-1]
        if first is last:
            return 0.0
        a, b = edge
        return abs(a.x - b.x) / (last.x - first.x) + abs(a.y - b.y) / (first.y - last.y)

    def _limits(self, edge: Edge) -> list[Goal]:
        x_weight, y_weight, _ = _level(edge)
        count = math.ceil(1.5 * self._length(edge) / self.spacing)
        limits = np.linspace(edge[0].x, edge[1].x, count + 1)[1:-1]
        return [Goal(_TIE_BREAK * x_weight, y_weight, limit) for limit in limits.tolist()]

    def _is_gap(self, edge: Edge) -> bool:
        """Whether no weight chooses a plan between. On a straight stretch, one chooses them all."""
        (a, b), (x_weight, y_weight, _) = edge, _level(edge)
        noise = _NOISE * self.tolerance * (x_weight * abs(a.x) + y_weight * abs(a.y))
        heights = [_height(plan, edge) for plan in self.plans if a.x < plan.x < b.x]
        return self.levelled.get(edge, False) and max(heights, default=math.inf) > noise


def _level(edge: Edge) -> Goal:
    """The weights under which both ends are equally good."""
    first, last = edge
    return Goal(1 / (last.x - first.x), 1 / (first.y - last.y))


def _weight(goal: Goal) -> float:
    return goal.y_weight / goal.x_weight if goal.x_weight else math.inf


def _height(plan: Optimum, edge: Edge) -> float:
    """How far a plan lies above the line through an edge, under the edge's level weights."""
    x_weight, y_weight, _ = _level(edge)
    return x_weight * (plan.x - edge[0].x) + y_weight * (plan.y - edge[0].y)


def _undominated(plans: list[Optimum]) -> list[Optimum]:
    """By ascending x, those whose y is below that of all before."""
    kept: list[Optimum] = []
    for plan in sorted(plans, key=lambda plan: (plan.x, plan.y)):
        if not kept or plan.y < kept[-1].y:
            kept.append(plan)
    return kept
