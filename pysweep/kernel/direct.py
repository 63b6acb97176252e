"""The direct solver: optimal plans of a compiled model, and given plans followed."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.kernel.extension import direct_extension

Floats = NDArray[np.float64]

TRACE_COLUMNS = (
    "start",
    "intervals",
    "objective",
    "infeasibility",
    "decrement",
    "barrier",
    "penalty",
    "shift",
    "step",
)
_TRACE_LINES = 20_000


class Cause(enum.IntEnum):
    """Why a point has no plan, in the order of fsrc/direct/causes.f90."""

    none = 0
    undefined = 1
    too_stiff = 2
    iterations = 3
    infeasible = 4
    mesh = 5


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """What fsrc/direct/transcriptions.f90 reads, and the sizes that shape the arrays."""

    lists: NDArray[np.intc]
    #: For each cold start: its constant controls, and its first barrier parameter and penalty.
    trials: Floats
    n_states: int
    n_simulated: int
    n_linear: int
    n_held: int
    n_path: int
    n_terminal: int
    n_results: int

    @property
    def n_decisions(self) -> int:
        """On each interval: the linear controls at its start and at its end, and the held ones."""
        return 2 * self.n_linear + self.n_held

    @property
    def n_outcomes(self) -> int:
        """The terminal constraints, the objective and the results."""
        return self.n_terminal + 1 + self.n_results

    @property
    def n_curves(self) -> int:
        """All states, and then all controls."""
        return self.n_simulated + self.n_linear + self.n_held


class Neighbourhood(NamedTuple):
    """How the points of a block lie to each other."""

    #: A row for each point: its coordinates, and its neighbours from the nearest on, or -1.
    places: Floats
    neighbours: NDArray[np.intp]
    #: These get cold starts whatever the others find.
    cold_points: NDArray[np.intp]


class Limits(NamedTuple):
    """The RK4 steps on an interval, and bounds on the work for one start."""

    steps: int
    most_intervals: int
    most_iterations: int


class Optima(NamedTuple):
    """A block's best plans. The first axis runs over the points; NaN stands for no plan."""

    cause: NDArray[np.intc]
    #: The objective, and then the results; and the same for each set of nearby constants.
    values: Floats
    nearby_values: Floats
    error: Floats
    rival: Floats
    #: If infeasible: by how much the closest plan passes each inequality, relative to its size.
    violations: Floats
    #: (point, curve, time), and (point, interval, its end and then its decisions).
    curves: Floats
    plans: Floats
    trace: Floats
    #: Iterations, their intervals, the lanes that those took up, and starts.
    work: Floats


class Runs(NamedTuple):
    """Plans that were followed, laid out as in `Optima`."""

    values: Floats
    error: Floats
    violations: Floats
    curves: Floats


def solve_block(
    model: CompiledModel,
    constants: Floats,
    neighbourhood: Neighbourhood,
    tolerance: float,
    limits: Limits,
    *,
    nearby: Floats | None = None,
    time: ArrayLike = (),
    keep_plans: bool = False,
    keep_trace: bool = False,
) -> Optima:
    """Solve the points whose constants are the rows of `constants`.

    `nearby` is (point, variant, constant), with variants in pairs.
    """
    count, times = len(constants), np.append(0.0, time)
    variants = constants[:, None] if nearby is None else np.hstack([constants[:, None], nearby])
    cause = np.empty(count, np.intc)
    summary = np.full((count, model.n_outcomes + 2 + model.n_path + model.n_terminal), np.nan)
    nearby_outcomes = np.full((count, variants.shape[1], model.n_outcomes), np.nan)
    curves = np.full((count, model.n_curves, len(times)), np.nan)
    plans = np.full((count, 1 + keep_plans * limits.most_intervals, 1 + model.n_decisions), np.nan)
    trace = np.full((1 + keep_trace * _TRACE_LINES, len(TRACE_COLUMNS)), np.nan)
    work = direct_extension().direct_bindings.solve_points(
        model.lists,
        constants.T,
        neighbourhood.neighbours.T + 1,
        neighbourhood.places.T,
        neighbourhood.cold_points + 1,
        model.trials.T,
        tolerance,
        *limits,
        variants.T,
        times,
        cause,
        summary.T,
        nearby_outcomes.T,
        curves.T,
        plans.T,
        trace.T,
    )
    first, last = model.n_terminal, model.n_outcomes
    return Optima(
        cause,
        summary[:, first:last],
        nearby_outcomes[:, 1:, first:],
        summary[:, last],
        summary[:, last + 1],
        summary[:, last + 2 :],
        curves[..., 1:],
        plans[:, 1:],
        trace[np.isfinite(trace[:, 0])],
        work,
    )


def simulate_block(
    model: CompiledModel,
    constants: Floats,
    plans: Floats,
    tolerance: float,
    most_steps: int,
    time: ArrayLike = (),
) -> Runs:
    """Follow a plan at each point. Intervals may be empty, and none has a switch day inside."""
    count, times = len(constants), np.append(0.0, time)
    summary = np.full((count, model.n_outcomes + 1 + model.n_path + model.n_terminal), np.nan)
    curves = np.full((count, model.n_curves, len(times)), np.nan)
    direct_extension().direct_bindings.simulate_points(
        model.lists, constants.T, plans.T, tolerance, most_steps, times, summary.T, curves.T
    )
    first, last = model.n_terminal, model.n_outcomes
    return Runs(summary[:, first:last], summary[:, last], summary[:, last + 1 :], curves[..., 1:])
