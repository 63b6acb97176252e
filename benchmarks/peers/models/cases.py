"""What a peer is given for one point: an adapted mesh, scales, and a neighbour's solution.

The mesh and the scales come from pysweep's solution of that very point. The neighbour's solution
and multipliers are IPOPT's own, on the same mesh.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from peers.models.equations import Array, Equations
from peers.models.plans import ACCURACY, follow, on_mesh, resampled, uniform_mesh
from peers.models.shooting import Answer, Settings, Shooting
from peers.models.stages import Scheme, Stages
from pysweep.models.compiling import transcription_of
from pysweep.models.reading import problem_from_text
from pysweep.models.solving import Plan, solve_points

#: For a start that is near, and an answer that the mesh alone limits.
TIGHT = Settings("IPOPT", 1e-8, 1e-7, most_iterations=100)


class Discretisation(NamedTuple):
    """`size` is a multiple of pysweep's intervals if `is_adapted`, and else a number of them."""

    scheme: Scheme
    size: float
    is_adapted: bool = True


@functools.cache
def equations_of(text: str) -> Equations:
    return Equations(problem_from_text(text))


@functools.cache
def stages_of(text: str, scheme: Scheme) -> Stages:
    return Stages(equations_of(text), scheme)


def our_plan(
    text: str, parameters: Mapping[str, float], tolerance: float = ACCURACY
) -> tuple[Plan, float]:
    """pysweep's plan and objective."""
    solved = solve_points(transcription_of(text), parameters, tolerance=tolerance, keep_plans=True)
    if solved.plans[0] is None or np.isnan(solved.values[0, 0]):
        raise SystemExit(f"pysweep has no plan at {parameters} and tolerance {tolerance:g}")
    return solved.plans[0], solved.values[0, 0]


class Case:
    """A point of the model with this text, and the neighbour whose plan is the most similar."""

    def __init__(
        self, text: str, parameters: Mapping[str, float], neighbours: Iterable[Mapping[str, float]]
    ) -> None:
        self.text, self.parameters, self.equations = text, parameters, equations_of(text)
        self.point = self.equations.at(parameters)
        plan, _ = our_plan(text, parameters)
        self.own = follow(self.equations, self.point, plan)
        _, self.truth = our_plan(text, parameters, ACCURACY / 10)

        def distance(other: Plan) -> float:
            return np.diff(plan.time) @ abs(on_mesh(other, plan.time).at_end - plan.at_end).sum(1)

        plans = [(self.equations.at(each), our_plan(text, each)[0]) for each in neighbours]
        self.beside, nearest = min(plans, key=lambda pair: distance(pair[1]))
        self.neighbour = follow(self.equations, self.beside, nearest)
        self.prepared = functools.cache(self._prepared)

    def _prepared(self, discretisation: Discretisation) -> tuple[Shooting, dict[str, Array]]:
        scheme, size, is_adapted = discretisation
        if is_adapted:
            mesh = resampled(self.point, self.own.plan.time, size)
        else:
            mesh = uniform_mesh(self.point, round(size))
        stages = stages_of(self.text, scheme)
        shooting = Shooting(stages, mesh, stages.scales(self.point, self.own, self.truth))
        start = shooting.start_from(self.beside, self.neighbour)
        return shooting, shooting.solve(self.beside, start, TIGHT).start

    def solve(self, discretisation: Discretisation, settings: Settings) -> Answer:
        """A peer's answer, from the neighbour's."""
        shooting, start = self.prepared(discretisation)
        return shooting.solve(self.point, start, settings)

    def error(self, answer: Answer) -> float:
        """The worst relative error in the objective or a constraint, as SciPy finds it."""
        return follow(self.equations, self.point, answer.plan).error(answer.objective, self.truth)
