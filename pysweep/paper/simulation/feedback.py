"""Sets up fsrc/paper/forward/feedback.f90: what it aims for, and how hard it corrects."""

from __future__ import annotations

import numpy as np

from pysweep.errors import InputError
from pysweep.paper import theory
from pysweep.paper.kernel.forward import MOST_STEPS, Corrections, simulate_points
from pysweep.paper.kernel.points import parameter_table
from pysweep.paper.parameters import PARAMETERS
from pysweep.paper.simulation.pieces import levels_on
from pysweep.paper.simulation.plans import Plan
from pysweep.policies.reports import Reporting

#: What can be observed, and the curve that holds it.
OBSERVED = {"cases": "new_cases", "icu": "critical"}

# Tight, so that in the planned world feedback finds nothing to correct.
_TOLERANCE = 1e-7
# A decision costs two steps, and must leave room for the others.
_MOST_DECISIONS = MOST_STEPS[0] // 4


def corrections(plan: Plan, observe: str, reporting: Reporting) -> Corrections:
    """Feedback that decides on every multiple of the interval, from one late count."""
    delay, interval = reporting.reporting_delay_days, reporting.decision_days
    control = plan.control
    if control.horizon / interval > _MOST_DECISIONS:
        raise InputError(
            f"decision_days = {interval:g} makes more than {_MOST_DECISIONS:,} decisions in the "
            f"plan's {control.horizon:,.0f} days. Decide less often."
        )
    first_day = -delay % interval
    count_days = first_day + interval * np.arange(max(0, control.horizon - delay) // interval)
    curve = OBSERVED[observe]
    run = simulate_points(
        control, plan.parameters, tolerance=_TOLERANCE, time=count_days, curves=[curve], effort=1
    )
    # Once the plan's measures are over, its falling counts are no set point. Feedback then only
    # keeps the load within capacity, and never raises u above the plan.
    tracks = count_days + delay < control.measures_end
    plateau = theory.plateau_state(**plan.parameters)
    full = plateau.infection_rate if observe == "cases" else plateau.critical
    # The plan's lowest level until the next decision bounds how much there is to lift.
    levels = np.minimum(*(levels_on(control, count_days + delay + days) for days in (0, interval)))
    return Corrections(
        observes_cases=observe == "cases",
        timing=(first_day, interval, delay),
        gains=_gains(plan, observe, delay, interval),
        planned=np.where(tracks, run[curve], full),
        least_correction=np.where(tracks, np.log(np.clip(levels, 1e-9, 1)), 0),
        noise=reporting if reporting.dispersion else None,
    )


def _gains(plan: Plan, observe: str, delay: float, interval: float) -> tuple[float, float, float]:
    """Skogestad's SIMC tuning for a process that integrates, from the plan's periods alone.

    A lasting change of x in log u changes the logarithm of the cases by x per generation.
    """
    period = dict(zip(PARAMETERS, parameter_table(plan.parameters).tolist(), strict=True))
    generation = period["latent_days"] + period["infectious_days"]
    # A decision holds for a whole interval, so on average it is half of one older.
    dead_time = delay + interval / 2
    cancelled_lag = 0.0
    if observe == "icu":
        # The longer stay is undone by the derivative term; the shorter counts as dead time.
        shorter, cancelled_lag = sorted((period["hospital_days"], period["critical_days"]))
        dead_time += shorter
    response = dead_time + max(dead_time, generation)
    gain, reset = generation / response, 4 * response
    return (
        gain * (1 + cancelled_lag / reset),
        gain * interval / reset,
        gain * cancelled_lag / interval,
    )
