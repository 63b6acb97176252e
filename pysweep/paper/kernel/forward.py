"""Follows one policy in a block of worlds, by the RK4 kernel."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.kernel.extension import extension
from pysweep.model.results import OVERFLOW_THRESHOLD
from pysweep.paper.kernel.points import parameter_table
from pysweep.paper.outcomes import COMPLIANCE, CURVES, OUTCOMES, START_DELAY
from pysweep.policies.reports import Reporting

Floats = NDArray[np.float64]

#: The work limit per point, by effort. An epidemic takes some hundreds of steps, a plan thousands.
MOST_STEPS: Final = (2_000_000, 30_000_000)
# Python sees Ctrl-C only between calls.
_POINTS_PER_CALL = 512
_DRAWS_PER_CALL = 2**21


@dataclass(frozen=True, eq=False)
class Corrections:
    """Feedback in the kernel's terms; fsrc/paper/forward/feedback.f90 has the rule."""

    observes_cases: bool = False
    #: The day of the first count, the days between counts, and from a count to its decision.
    timing: tuple[float, float, float] = (0.0, 0.0, 0.0)
    #: Proportional, integral and derivative, per decision.
    gains: tuple[float, float, float] = (0.0, 0.0, 0.0)
    #: By decision: the count to aim for, and the lowest correction; 0 is the plan itself.
    planned: Floats = field(default_factory=lambda: np.empty(0))
    least_correction: Floats = field(default_factory=lambda: np.empty(0))
    #: Unless the counts are exact.
    noise: Reporting | None = None


@dataclass(frozen=True, eq=False)
class Control:
    """A policy in the kernel's terms. The default takes no measures."""

    #: From knots[k] on, u is the cubic pieces[k] in the days since then, lowest power first.
    #: It is 1 before the first knot, and the last piece is constant.
    knots: Floats = field(default_factory=lambda: np.empty(0))
    pieces: Floats = field(default_factory=lambda: np.empty((0, 4)))
    #: A wave after this day is a second wave.
    measures_end: float = math.inf
    #: If positive, u follows the stability boundary of this R0 from the last knot on.
    boundary_R0: float = 0.0
    corrections: Corrections = field(default_factory=Corrections)
    #: Infinite runs until the epidemic is over, which needs the last piece to be 1.
    horizon: float = math.inf


def simulate_points(
    control: Control,
    points: Mapping[str, ArrayLike],
    *,
    tolerance: float,
    time: Sequence[float] | Floats = (),
    curves: Sequence[str] = (),
    effort: int = 0,
    fixed_step: float = 0.0,
) -> dict[str, NDArray[Any]]:
    """Every outcome, `status`, and the `curves` on the days in `time`, for inputs that broadcast.

    `fixed_step` turns the error control off; it is there to measure the method's order.
    """
    table = parameter_table(points)
    shape = table.shape[:-1]
    table = table.reshape(-1, table.shape[-1])
    delay, compliance = (
        np.broadcast_to(points.get(parameter.name, parameter.default or 0.0), shape).ravel()
        for parameter in (START_DELAY, COMPLIANCE)
    )
    shared = _shared_arguments(control, time, curves) | {
        "tolerance": tolerance,
        "fixed_step": fixed_step,
        "most_steps": MOST_STEPS[min(effort, len(MOST_STEPS) - 1)],
    }
    outcomes = np.empty((len(OUTCOMES), len(table)))
    trajectories = np.empty((len(curves), len(table), len(time)))
    status = np.empty(len(table), np.int8)
    integrate = extension().forward_bindings.integrate
    draws = 2 * len(control.corrections.planned) * bool(control.corrections.noise)
    step = max(1, min(_POINTS_PER_CALL, _DRAWS_PER_CALL // max(draws, 1)))
    for start in range(0, len(table), step):
        part = slice(start, start + step)
        part_outcomes = np.empty(outcomes[:, part].shape)
        part_curves = np.empty(trajectories[:, part].size + 1)
        status[part] = integrate(
            table[part].T,
            delay[part],
            compliance[part],
            noise=_noise(control.corrections, table[part], delay[part], compliance[part]),
            outcomes=part_outcomes.T,
            trajectories=part_curves,
            **shared,
        )
        outcomes[:, part] = part_outcomes
        trajectories[:, part] = part_curves[:-1].reshape(trajectories[:, part].shape)
    return {
        **{name: row.reshape(shape) for name, row in zip(OUTCOMES, outcomes, strict=True)},
        **{n: row.reshape(*shape, len(time)) for n, row in zip(curves, trajectories, strict=True)},
        "status": status.reshape(shape),
    }


def _noise(corrections: Corrections, *worlds: Floats) -> Floats:
    """By world and decision, what makes a count negative binomial; and the spare last entry."""
    noise, draws = corrections.noise, []
    if noise and noise.dispersion:
        size, count = noise.dispersion, len(corrections.planned)
        for world in np.nan_to_num(np.column_stack(worlds)):
            random = noise.generator(world)
            pairs = random.gamma(size, 1 / size, count), random.standard_normal(count)
            draws.append(np.column_stack(pairs))
    return np.append(draws, 0.0)


def _shared_arguments(
    control: Control, time: Sequence[float] | Floats, curves: Sequence[str]
) -> dict[str, Any]:
    """What all points share. Tables get the spare last entry that the binding wants."""
    corrections = control.corrections
    return {
        "knots": np.append(control.knots, 0.0),
        "pieces": np.vstack([control.pieces, np.zeros(4)]).T,
        "boundary_r0": control.boundary_R0,
        "highest_level": control.pieces[:, 0].max(initial=1.0),
        "measures_end": control.measures_end,
        "observes_cases": corrections.observes_cases,
        "timing": corrections.timing,
        "gains": corrections.gains,
        "planned": np.append(corrections.planned, 0.0),
        "least_correction": np.append(corrections.least_correction, 0.0),
        "horizon": control.horizon,
        "earliest_end": time[-1] if len(time) else 0.0,
        "overflow_threshold": OVERFLOW_THRESHOLD,
        "times": np.append(time, 0.0),
        "curves": [*(list(CURVES).index(name) + 1 for name in curves), 0],
    }
