"""The policies that `simulate` follows, beside a plan and doing nothing."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.paper import theory
from pysweep.paper.kernel.forward import Control, simulate_points
from pysweep.paper.simulation.feedback import OBSERVED, corrections
from pysweep.paper.simulation.pieces import piecewise_control
from pysweep.paper.simulation.plans import Plan, read_plan
from pysweep.policies.base import Policy
from pysweep.policies.replanning import Replanning
from pysweep.policies.reports import Reporting
from pysweep.policies.schedule import CONTACTS, UNNAMED, Schedule
from pysweep.study.checks import check_number, check_values
from pysweep.study.keys import match_name

_log = logging.getLogger(__name__)

_START_DAY = Parameter("start_day", None, "day", "first day of the rule", 0, math.inf, "[)")


class _FromPlan(Policy):
    """A policy in the kernel's terms, with the parameters that it was made for."""

    def __init__(self, plan: xr.Dataset | Plan) -> None:
        source = read_plan(plan)
        self.plan = plan if isinstance(plan, xr.Dataset) else None
        self.source, self.control = source, source.control


class NearOptimal(_FromPlan):
    """The paper's near-optimal rule: the plan's lockdown, then the stability boundary.

    From `start_day` on, u = N / (R0 S) until that reaches 1, so there is no final tightening.
    R0 is the plan's, whatever the true one. By default the rule starts where the plan's first
    stretch with R_eff < 1 ends, so that u is continuous.
    """

    label = "near-optimal"

    def __init__(self, plan: xr.Dataset | Plan, start_day: float | None = None) -> None:
        super().__init__(plan)
        source = self.source
        day = _lockdown_end(source) if start_day is None else check_number(_START_DAY, start_day)
        before = source.control.knots < day
        self.control = dataclasses.replace(
            source.control,
            knots=np.append(source.control.knots[before], day),
            pieces=np.vstack([source.control.pieces[before], [1.0, 0.0, 0.0, 0.0]]),
            measures_end=day,
            boundary_R0=source.parameters["R0"],
        )
        self.description = f"near-optimal rule from day {day:.4g}"


class Feedback(_FromPlan):
    """A plan that is corrected from reports of daily new `"cases"` or of the `"icu"` load.

    Every `decision_days`, the count of `reporting_delay_days` before is compared with the plan's
    for that day, and the plan's level of contacts is scaled until the next decision. Nothing else
    about the true world is known. docs/robustness.md has the rule. `dispersion` and `seed` make
    the counts noisy, as for `Replanning`.
    """

    def __init__(
        self,
        plan: xr.Dataset | Plan,
        observe: Literal["cases", "icu"] | str = "cases",
        *,
        reporting_delay_days: float = 3.0,
        decision_days: float = 7.0,
        dispersion: float | None = None,
        seed: int = 0,
    ) -> None:
        observed = match_name("observation", observe, OBSERVED)
        reporting = Reporting.checked(reporting_delay_days, decision_days, dispersion, seed)
        super().__init__(plan)
        self.control = dataclasses.replace(
            self.control, corrections=corrections(self.source, observed, reporting)
        )
        self.label = "case-feedback" if observed == "cases" else "icu-feedback"
        self.description = f"feedback from {observed} {reporting}"


def unpack(policy: object) -> tuple[Control, dict[str, float]]:
    """The control and the parameters of anything that `simulate` takes as a policy."""
    if policy is None:
        return Control(), {}
    if isinstance(policy, _FromPlan):
        return policy.control, policy.source.parameters
    if isinstance(policy, Schedule):
        return _scheduled(policy), {}
    if isinstance(policy, Replanning):
        raise InputError(
            "re-planning is for model files. Leave model out, and the plan's is taken."
        )
    if isinstance(policy, xr.Dataset):
        plan = read_plan(policy)
        return plan.control, plan.parameters
    raise InputError(
        f"this {type(policy).__name__} is not a policy. Give a plan from pysweep.solve, a table as "
        "pysweep.Schedule(times, values), NearOptimal(plan) or Feedback(plan). Parameters go by "
        "name, as in simulate(R0=3)."
    )


def warn_of_other_population(
    control: Control, planned: Mapping[str, float], worlds: Mapping[str, ArrayLike]
) -> None:
    """Feedback aims at the plan's counts of people, which suit no other population."""
    if not len(control.corrections.planned):
        return
    ratios = np.ravel(worlds["population"]) / planned["population"]
    if not np.allclose(furthest := ratios[abs(np.log(ratios)).argmax()], 1, rtol=0.01):
        _log.warning(
            "Feedback aims at the plan's own counts, which are for %.6g people and %.6g beds, but "
            "a world has %.6g people. Its beds may overflow many times. Solve a plan for that "
            "population and C0, and give feedback that one.",
            *(planned["population"], planned["C0"], furthest * planned["population"]),
        )


def _scheduled(schedule: Schedule) -> Control:
    for name in schedule.levels.keys() - {UNNAMED}:
        match_name("control", name, ["u"])
    if len(schedule.levels) > 1:
        raise InputError("the schedule has u twice, in different spellings. Keep one.")
    days, levels = schedule.times, check_values(CONTACTS, *schedule.levels.values())
    gaps = np.diff(days)
    slopes = np.zeros_like(gaps)
    if schedule.interpolation == "linear":
        np.divide(np.diff(levels), gaps, out=slopes, where=gaps > np.finfo(float).eps)
    return piecewise_control(days, levels, np.array([slopes, levels[:-1]]))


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
