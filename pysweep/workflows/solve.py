"""`pysweep.solve`."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.catalog import preload_default_solver
from pysweep.study.calendar import check_start_date, dated
from pysweep.study.single import solve_point
from pysweep.workflows.keywords import model_to_solve, split_keywords

# Loading the default model's code and kernel takes longer than ten plans, so it is done on import.
preload_default_solver()


def solve(
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
    within: Mapping[str, Any] | None = None,
    time: object = None,
    tolerance: float | None = None,
    derivatives: Sequence[str] = (),
    variables: Sequence[str] | None = None,
    costates: bool = False,
    verbose: bool = False,
    start_date: object = None,
    **keywords: Any,
) -> xr.Dataset:
    """Find the optimal plan for one set of parameters; those not given take their defaults.

    Args:
        model: A model file's path, a shipped name or a loaded model; by default the paper's.
        parameters: Values by name, beside those given as keywords.
        within: The lowest and highest value of up to four parameters of a model file, as in
            `{"R0": (2.5, 2.9)}`. The plan then keeps the constraints for all values between.
        time: The days at which to give the trajectories. By default these are all whole days up
            to the horizon, and more where the plan changes fast.
        tolerance: The relative error allowed in the main results, and in a model's constraints.
        derivatives: Parameters by which to differentiate the main results.
        variables: The results to keep. `status` always is.
        costates: Whether to add the co-states, as `costate_susceptible` and so on.
            They are NaN where the infected are under 1e-7 of their peak.
        verbose: Whether to print a line for each iteration of the solver to standard error.
        start_date: The date of day 0, such as "2020-03-15". Plots and tables then show dates.
        **keywords: One number for each parameter that is to differ from its default.

    Raises:
        InputError: If a name or a value cannot be used.
        NoSolutionError: If the point has no solution; its `status` says why.
    """
    found = model_to_solve(model, within, keywords, parameters)
    values, _ = split_keywords(solve, keywords, parameters, found.parameters)
    date = check_start_date(start_date)
    plan = solve_point(
        found,
        values,
        time=time,
        tolerance=tolerance,
        derivatives=derivatives,
        variables=variables,
        costates=bool(costates),
        verbose=bool(verbose),
    )
    for notice in found.notices(plan):
        logging.getLogger(__name__).warning("%s", notice)
    return dated(plan, date)
