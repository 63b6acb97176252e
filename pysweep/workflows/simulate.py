"""`pysweep.simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from pysweep.catalog import find_model, model_of
from pysweep.model.task import Request
from pysweep.policies.arguments import on_calendar, plan_of
from pysweep.study.calendar import dated
from pysweep.study.checks import check_time
from pysweep.study.request import check_tolerance
from pysweep.workflows.keywords import split_keywords


def simulate(
    policy: object = None,
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
    time: ArrayLike | Mapping[str, object] | None = None,
    horizon_days: float | None = None,
    tolerance: float | None = None,
    start_date: object = None,
    **keywords: Any,
) -> xr.Dataset:
    """Integrate the model under a policy, by RK4.

    Args:
        policy: None for no intervention, a plan (from `solve`, or one point of a sweep), a
            `Schedule` or the path of its table, `NearOptimal` or `Feedback`. In place of the last
            two, a model file takes `Replanning`, or a Dataset of its controls along `time`.
        model: The epidemic; by default the plan's, or else the paper's.
        parameters: Values by name, beside those given as keywords.
        time: The days on which to give trajectories. By default a single run gives every day,
            and an ensemble none.
        horizon_days: When to stop. By default that is the plan's horizon, or else when the
            epidemic is over. A schedule that never returns to 1 needs this or `time`.
        tolerance: The relative error allowed in deaths, cost and peaks.
        start_date: The date of day 0; by default the plan's or the table's, if it has one.
        **keywords: The true world, where it differs from the plan's or the default one, with
            `start_delay_days` and `compliance`. As in `sweep`, a number is fixed, a sequence is
            an axis, and DataArrays broadcast by dimension name. A model file takes its own
            parameters, `start_delay_days`, and a constant for any control, such as `u=0`.

    Returns:
        `deaths`, `intervention_cost`, `peak_critical`, `peak_active`, `overflow_days`,
        `unmet_bed_days`, `second_wave_peak`, `herd_immunity_margin`, `horizon_days`, `status`
        and trajectories. A model file gives `objective`, its `[results]`, `error_estimate`,
        `violation` along `constraint`, `status` and trajectories.

    Raises:
        InputError: A value or the policy cannot be used.
        NoSolutionError: A single run has no result. In an ensemble it gets its status and NaN.
    """
    policy, _, date = on_calendar(policy, None, start_date)
    if model is None and (plan := plan_of(policy)) is not None:
        model = model_of(plan)
    found = find_model(model)
    values, _ = split_keywords(simulate, keywords, parameters, found.world_parameters)
    request = Request(check_tolerance(found, tolerance), check_time(time))
    return dated(found.simulate(policy, values, request, horizon_days), date)
