"""One policy, followed in one world or in many."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from pysweep.errors import InputError, NoSolutionError
from pysweep.limits import MAX_SIMULATION_BYTES
from pysweep.model.parameters import Parameter
from pysweep.model.results import POLICY, STATUS, TIME
from pysweep.model.task import Request
from pysweep.paper.kernel.forward import MOST_STEPS, Control, Floats, simulate_points
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import OUTCOMES, REGRETS, WORLD_INPUTS
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.simulation.policies import unpack, warn_of_other_population
from pysweep.statuses import Status
from pysweep.study import checks
from pysweep.study.inputs import build_inputs, points_of, refuse_taken

_HORIZON = Parameter("horizon_days", None, "day", "length of the run")
# Days are sampled daily, or in powers of ten that keep their number in this range.
_SAMPLES = (50, 50_000)


class SimulationError(NoSolutionError):
    """A single run has no result; `status` says why."""

    def __str__(self) -> str:
        if self.status is Status.invalid_combination:
            return (
                "no simulation (invalid_combination): the values contradict each other. "
                "Keep f0 * f1_ratio <= 1 and growth_rate * latent_days < R0 - 1."
            )
        return (
            f"no simulation (not_converged): it needs more than {MOST_STEPS[-1]:,} steps. "
            "Lengthen the shortest period, or give a shorter horizon_days."
        )


def simulate(
    policy: object, parameters: Mapping[str, object], request: Request, horizon_days: object
) -> xr.Dataset:
    """Integrate by RK4; `pysweep.simulate` describes the arguments."""
    control, planned = unpack(policy)
    inputs = build_inputs(PAPER, parameters, planned)
    refuse_taken(inputs, (POLICY.name, *OUTCOMES, *REGRETS))
    points = points_of(PAPER, *inputs)
    warn_of_other_population(control, planned, points)
    days = np.array(request.time)
    control = _with_horizon(control, horizon_days, days)
    options: dict[str, Any] = {"tolerance": request.tolerance}
    _refuse_too_large(math.prod(inputs.inputs.sizes[dim] for dim in inputs.dims), len(days))

    if not inputs.dims:
        options["effort"] = 1
        if not request.time:
            days = default_days(
                _checked(simulate_points(control, points, **options))["horizon_days"]
            )
    curves = list(TRAJECTORIES) if len(days) else []
    values = _checked(simulate_points(control, points, time=days, curves=curves, **options))

    variables = {
        name: (inputs.dims + result.dims, values[name], result.attributes)
        for name, result in (OUTCOMES | TRAJECTORIES).items()
        if name in values
    }
    variables[STATUS.name] = (inputs.dims, values[STATUS.name], PAPER.status.attributes)
    times = {TIME.name: (TIME.name, days, TIME.attributes)} if curves else {}
    return xr.Dataset(variables, inputs.inputs.coords).assign_coords(times)


def default_days(horizon: ArrayLike) -> Floats:
    """Evenly spaced round days from 0, and then the horizon."""
    last = float(np.max(horizon))
    fewest, most = _SAMPLES
    power = min(max(0, math.ceil(math.log10(last / most))), math.floor(math.log10(last / fewest)))
    counts = np.arange(math.ceil(last / 10.0**power), dtype=float)
    # Dividing gives the float nearest to 0.3, as 3 * 0.1 does not.
    days = counts * 10.0**power if power >= 0 else counts / 10.0**-power
    return np.append(days[days < last], last)


def _with_horizon(control: Control, horizon_days: object, days: Floats) -> Control:
    if horizon_days is not None:
        return dataclasses.replace(control, horizon=checks.check_number(_HORIZON, horizon_days))
    if math.isinf(control.horizon) and len(control.knots) and control.pieces[-1, 0] != 1:
        if len(days):
            return dataclasses.replace(control, horizon=days[-1])
        raise InputError(
            f"the schedule ends at the level {control.pieces[-1, 0]:g}, which would hold, and "
            "cost, for ever. End it with the level 1, or give horizon_days."
        )
    return control


def _refuse_too_large(points: int, times: int) -> None:
    size = 8 * points * (len(WORLD_INPUTS) + len(OUTCOMES) + times * len(TRAJECTORIES))
    if size > MAX_SIMULATION_BYTES:
        raise InputError(
            f"{points:,} runs with {times:,} times need {size / 1e9:,.0f} GB of memory, and the "
            f"limit is {MAX_SIMULATION_BYTES / 1e9:g} GB. Ask for fewer, or use "
            "pysweep.replay, which streams to a file."
        )


def _checked(values: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    status = values[STATUS.name]
    if not status.ndim and status != Status.converged:
        raise SimulationError(Status(int(status)))
    return values
