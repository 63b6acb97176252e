"""The policies that `simulate` follows, beside a plan and doing nothing."""

from __future__ import annotations

import dataclasses
import math
from typing import Final, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from pysweep.errors import InputError
from pysweep.limits import MAX_TIMES
from pysweep.model.parameters import Parameter
from pysweep.paper import theory
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.simulation.feedback import OBSERVED, corrections
from pysweep.paper.simulation.pieces import piecewise_control
from pysweep.paper.simulation.plans import Plan, read_plan
from pysweep.study.checks import check_number, check_values
from pysweep.study.keys import match_name

REPORTING_DELAY: Final = Parameter(
    "reporting_delay_days", 3.0, "day", "age of a count when it is acted on", 0, math.inf, "[)"
)
DECISION_INTERVAL: Final = Parameter("decision_days", 7.0, "day", "time between decisions")

_TIMES = Parameter("times", None, "day", "days of a schedule", 0, math.inf, "[)")
# Above 1 is more contact than normal. The limit catches percentages.
_VALUES = Parameter("values", None, "1", "levels of contacts", 0, 5, "[]")
_START_DAY = Parameter("start_day", None, "day", "first day of the rule", 0, math.inf, "[)")


class Policy:
    """A way to set the level of contacts, with the parameters that it was made for."""

    def __init__(self, control: Control, parameters: dict[str, float], description: str) -> None:
        self._control = control
        self._parameters = parameters
        self._description = description

    def __repr__(self) -> str:
        return f"<pysweep policy: {self._description}>"


class Schedule(Policy):
    """A table of days and levels of contacts, where 1 is normal life and 0 total isolation.

    With `"steps"` each level holds until the next day in the table. With `"linear"` it moves
    evenly to the next level, and a day given twice makes a jump. The level is 1 before the first
    day, and the last level holds for ever.

    >>> lockdown = Schedule([40, 70, 200], [0.3, 0.6, 1.0])
    """

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike,
        interpolation: Literal["steps", "linear"] = "steps",
    ) -> None:
        kind = match_name("interpolation", interpolation, ("steps", "linear"))
        days = np.atleast_1d(check_values(_TIMES, times))
        levels = np.atleast_1d(check_values(_VALUES, values))
        if days.ndim > 1 or days.shape != levels.shape or not 0 < len(days) <= MAX_TIMES:
            raise InputError(
                f"the schedule has {days.size:,} times and {levels.size:,} values. Give two flat "
                f"lists of the same length, from 1 to {MAX_TIMES:,}."
            )
        gaps = np.diff(days)
        if np.any(gaps < 0):
            raise InputError("times is not in order. List the days from the first to the last.")
        if kind == "steps" and np.any(gaps == 0):
            raise InputError(f"times has day {days[1:][gaps == 0][0]:g} twice. Give it one level.")
        slopes = np.zeros_like(gaps)
        if kind == "linear":
            np.divide(np.diff(levels), gaps, out=slopes, where=gaps > np.finfo(float).eps)
        control = piecewise_control(days, levels, np.array([slopes, levels[:-1]]))
        super().__init__(control, {}, f"schedule of {len(days)} levels, {kind}")


class NearOptimal(Policy):
    """The paper's near-optimal rule: the plan's lockdown, then the stability boundary.

    From `start_day` on, u = N / (R0 S) until that reaches 1, so there is no final tightening.
    R0 is the plan's, whatever the true one. By default the rule starts where the plan's first
    stretch with R_eff < 1 ends, so that u is continuous.
    """

    def __init__(self, plan: xr.Dataset | Plan, start_day: float | None = None) -> None:
        source = read_plan(plan)
        day = _lockdown_end(source) if start_day is None else check_number(_START_DAY, start_day)
        before = source.control.knots < day
        control = dataclasses.replace(
            source.control,
            knots=np.append(source.control.knots[before], day),
            pieces=np.vstack([source.control.pieces[before], [1.0, 0.0, 0.0, 0.0]]),
            measures_end=day,
            boundary_R0=source.parameters["R0"],
        )
        super().__init__(control, source.parameters, f"near-optimal rule from day {day:.4g}")


class Feedback(Policy):
    """A plan that is corrected from reports of daily new `"cases"` or of the `"icu"` load.

    Every `decision_days`, the count of `reporting_delay_days` before is compared with the plan's
    for that day, and the plan's level of contacts is scaled until the next decision. Nothing else
    about the true world is known. docs/robustness.md has the rule.
    """

    def __init__(
        self,
        plan: xr.Dataset | Plan,
        observe: Literal["cases", "icu"] | str = "cases",
        *,
        reporting_delay_days: float = 3.0,
        decision_days: float = 7.0,
    ) -> None:
        observed = match_name("observation", observe, OBSERVED)
        delay = check_number(REPORTING_DELAY, reporting_delay_days)
        interval = check_number(DECISION_INTERVAL, decision_days)
        source = read_plan(plan)
        control = dataclasses.replace(
            source.control, corrections=corrections(source, observed, delay, interval)
        )
        description = f"feedback from {observed} every {interval:g} days, {delay:g} days late"
        super().__init__(control, source.parameters, description)


def unpack(policy: object) -> tuple[Control, dict[str, float]]:
    """The control and the parameters of anything that `simulate` takes as a policy."""
    if policy is None:
        return Control(), {}
    if isinstance(policy, Policy):
        return policy._control, policy._parameters
    if isinstance(policy, xr.Dataset):
        plan = read_plan(policy)
        return plan.control, plan.parameters
    raise InputError(
        f"this {type(policy).__name__} is not a policy. Give a plan from pysweep.solve, a table as "
        "pysweep.Schedule(times, values), NearOptimal(plan) or Feedback(plan). Parameters go by "
        "name, as in simulate(R0=3)."
    )


def _lockdown_end(plan: Plan) -> float:
    """The day on which R_eff returns to 1.

    With many beds it never does. Then this is the day by which cases are back to what the ICUs
    could bear for good.
    """
    days = plan.control.knots[plan.control.knots <= plan.control.horizon]
    curves = ["R_eff", "exposed", "infectious"]
    run = simulate_points(
        plan.control, plan.parameters, tolerance=1e-7, time=days, curves=curves, effort=1
    )
    crossings = CubicSpline(days, run["R_eff"]).solve(1.0, extrapolate=False)
    if len(crossings) > 1:
        return float(crossings[1])
    plateau = theory.plateau_state(**plan.parameters)
    within_capacity = run["exposed"] + run["infectious"] <= plateau.exposed + plateau.infectious
    settled = days[within_capacity & (run["R_eff"] < 1)]
    if not settled.size:
        raise InputError("this plan never brings the cases down. Give the rule a start_day.")
    return float(settled[0])
