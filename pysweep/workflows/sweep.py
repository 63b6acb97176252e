"""`pysweep.sweep`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.engine.running import RUN_OPTIONS, run_study
from pysweep.study.build import build_study
from pysweep.study.calendar import dated_study
from pysweep.study.outputs import refuse_overwriting
from pysweep.workflows.keywords import model_to_solve, split_keywords


def sweep(
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
    within: Mapping[str, Any] | None = None,
    time: Any = None,
    tolerance: float | None = None,
    derivatives: Sequence[str] = (),
    variables: Sequence[str] | None = None,
    costates: bool = False,
    sample: Mapping[str, Any] | None = None,
    title: str = "",
    start_date: object = None,
    output: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> xr.Dataset:
    """Find the optimal plan at every point, as in `sweep(R0=[2, 3, 4], C0=[1e4, 3e4], f0=0.3)`.

    A point without a solution gets its `status` and NaN; it raises nothing.

    Args:
        model: A model file's path, a shipped name or a loaded model; by default the paper's.
        parameters: Values by name, beside those given as keywords.
        within: Ranges of parameters in which each plan keeps the constraints, as for `solve`.
        time: Days at which to store trajectories. Without it, none is stored.
        tolerance: The relative error allowed, as for `solve`.
        derivatives: Parameters to differentiate by, which adds `d_deaths` and so on along `wrt`.
        variables: The results to keep. `status` always is.
        costates: Whether to add the co-states, as for `solve`. They need `time`.
        sample: A study file's `[sample]` table, for a sensitivity design.
        title: Recorded with the results.
        start_date: The date of day 0, as for `solve`.
        output: As for `run`.
        **keywords: Parameters, and the options of `run`: `workers`, `client`, `scheduler`,
            `cluster`, `shard`, `overwrite`, `extend`, `retry`, `max_time`, `compress`, `progress`.
            Of a parameter, a number is fixed, and a sequence is an axis. DataArrays broadcast by
            dimension name, which gives scattered points. The rest keep their defaults.
    """
    found = model_to_solve(model, within, keywords, parameters)
    refuse_overwriting(output, found.files)
    values, options = split_keywords(sweep, keywords, parameters, found.parameters, RUN_OPTIONS)
    study = build_study(
        found,
        values,
        time=time,
        tolerance=tolerance,
        derivatives=derivatives,
        variables=variables,
        costates=bool(costates),
        sample=sample,
        title=title,
    )
    return run_study(dated_study(study, start_date), output, **options)
