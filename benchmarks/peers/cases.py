"""What a peer is given for one point: P, an adapted mesh, scales, and a neighbour's solution.

All of it comes from pysweep's own solutions, and so is better than a peer could find unaided.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

import pysweep
from peers.answers import ACCURACY, Array, crossings, refined
from peers.compiled import problem
from pysweep.paper.kernel.optimal import mesh_solution
from pysweep.paper.parameters import PARAMETERS

_TRUTH_TOLERANCE = 1e-8
_STATES = len(problem.states)
_GROWTH = problem.unknowns.index(problem.log_activity)
_CRITICAL = problem.unknowns.index(problem.limited_state)


class Solution:
    """pysweep's solution at a point, with the landmarks and scales that map it onto another."""

    def __init__(self, point: Mapping[str, float]) -> None:
        time, unknowns, _ = mesh_solution(point, _TRUTH_TOLERANCE)
        self.nodes = time[::2]
        self.spline = CubicSpline(time, unknowns.T, axis=1)

        time = refined(self.nodes, 16)
        y = self.spline(time)
        self.offset = np.append(y[:_STATES, 0], np.zeros(_STATES))
        self.scale = np.abs(y - self.offset[:, None]).max(axis=1)
        self.scale[_GROWTH] = y[_GROWTH].max() - y[_GROWTH, 0]
        self.scale[self.scale == 0] = 1
        # The ICUs fill as growth ends, and empty as the plateau ends.
        load = y[_CRITICAL] / y[_CRITICAL].max()
        self.landmarks = np.array([0, *crossings(time, load - 0.5)[[0, -1]], time[-1]])

    def scaled(self, like: Solution, time: Array) -> Array:
        """The scaled unknowns at the times that correspond to `time` in another solution."""
        y = self.spline(np.interp(time, like.landmarks, self.landmarks))
        return (y - self.offset[:, None]) / self.scale[:, None]


@dataclass(frozen=True)
class Case:
    point: Mapping[str, float]
    own: Solution
    neighbour: Solution

    @classmethod
    def beside(cls, point: Mapping[str, float], neighbours: Iterable[Mapping[str, float]]) -> Case:
        """The case that starts from whichever of `neighbours` has the most similar solution."""
        own = Solution(point)
        wanted = own.scaled(own, own.nodes)
        nearest = min(
            map(Solution, neighbours),
            key=lambda other: np.abs(other.scaled(own, own.nodes) - wanted).max(),
        )
        return cls(point, own, nearest)

    @cached_property
    def truth(self) -> dict[str, float]:
        """The results at a tolerance a thousand times tighter than the default."""
        plan = pysweep.solve(**self.point, tolerance=_TRUTH_TOLERANCE)
        return {name: float(plan[name]) for name in (*ACCURACY, "P")}

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Every parameter, in the model's order, with P given."""
        given = {**self.point, "P": self.truth["P"]}
        return {name: float(given.get(name, known.default)) for name, known in PARAMETERS.items()}

    @property
    def values(self) -> Array:
        return np.array(list(self.parameters.values()))

    @property
    def offset(self) -> Array:
        return self.own.offset

    @property
    def scale(self) -> Array:
        return self.own.scale

    def mesh(self, intervals: int) -> Array:
        """The point's own adapted mesh, with the same shape at any number of intervals."""
        nodes = self.own.nodes
        return np.interp(np.linspace(0, 1, intervals + 1), np.linspace(0, 1, len(nodes)), nodes)

    def guess(self, time: Array) -> Array:
        """The neighbour's unknowns, mapped onto this point's landmarks and scales."""
        return self.offset[:, None] + self.scale[:, None] * self.neighbour.scaled(self.own, time)
