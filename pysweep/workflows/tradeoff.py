"""`pysweep.tradeoff`."""

from __future__ import annotations

from typing import Any

import xarray as xr

from pysweep.catalog import find_model
from pysweep.errors import NoSolutionError
from pysweep.model.results import STATUS
from pysweep.statuses import Status
from pysweep.workflows.sweep import sweep


def tradeoff(
    result: str,
    against: str,
    /,
    *,
    model: object = None,
    plans: int = 25,
    **keywords: Any,
) -> xr.Dataset:
    """Trace the least `result` that can be had for each value of `against`.

    The plans lie along the dimension `plan`, by ascending `against`. `jump_weight` is a number in
    the gaps, where the best plan for a weighted sum of the two jumps.

    Args:
        result: The name of a result to keep low, such as "deaths"; with a minus, to keep high.
        against: That of the result that is paid for it, such as "intervention_cost".
        model: A model file's path, a shipped name or a loaded model.
        plans: The most plans on a curve.
        **keywords: Parameters and options, as for `sweep`. Lists give a curve at each point, and
            `time` stores each plan's controls and states.

    Raises:
        InputError: If a name or a value cannot be used.
        NoSolutionError: If there is one point, and it has no curve.
    """
    traded = find_model(model).traded({"result": result, "against": against, "plans": plans})
    curves = sweep(model=traded, **keywords)
    if curves[STATUS.name].ndim:
        return curves
    if (status := Status(int(curves[STATUS.name]))) is not Status.converged:
        curves.close()
        raise NoSolutionError(status, traded.statuses[status])
    costs = curves[traded.tradeoff["against"].lstrip("-")]
    found_plans = curves.isel({costs.dims[0]: slice(int(costs.count()))})
    found_plans.set_close(curves.close)
    return found_plans
