"""`pysweep.replay`."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.engine.api import run
from pysweep.robustness.lineup import DEFAULT_POLICIES, LINEUP_KEYS, Lineup
from pysweep.robustness.study import replay_study
from pysweep.schema.simulation import WORLD_INPUTS
from pysweep.simulation.plans import read_plan
from pysweep.study.checks import check_names

_RUN_OPTIONS = tuple(inspect.signature(run).parameters)[2:]


def replay(
    plan: xr.Dataset,
    *,
    policies: Sequence[str] = DEFAULT_POLICIES,
    reporting_delay_days: float = 3.0,
    decision_days: float = 7.0,
    regret: bool = True,
    sample: Mapping[str, Any] | None = None,
    time: Any = None,
    tolerance: float | None = None,
    variables: Sequence[str] | None = None,
    title: str = "",
    output: str | os.PathLike[str] | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Follow a plan, and policies made from it, in worlds that differ from the plan's own.

    Results lie along the worlds' dimensions and `policy`. It runs as `sweep` does: on every core
    or a cluster, and with `output` streamed to a file and resumable.

    Args:
        plan: The result of `solve`, or one point of a sweep.
        policies: Any of "none", "plan", "near-optimal", "case-feedback" and "icu-feedback".
        reporting_delay_days, decision_days: As for `Feedback`.
        regret: Whether to solve each world's optimal plan too, for `regret`, `excess_deaths` and
            `excess_cost`.
        sample, time, tolerance, variables, title, output: As for `sweep`.
        **parameters: The true worlds, as for `simulate`; and the options of `run`, such as
            `workers`, `client` and `overwrite`.
    """
    check_names(parameters, [*WORLD_INPUTS, *_RUN_OPTIONS, *inspect.signature(replay).parameters])
    options = {name: parameters.pop(name) for name in _RUN_OPTIONS if name in parameters}
    chosen = dict(zip(LINEUP_KEYS, (policies, reporting_delay_days, decision_days), strict=True))
    study = replay_study(
        read_plan(plan),
        Lineup.read(chosen),
        parameters,
        sample=sample,
        regret=regret,
        time=time,
        tolerance=tolerance,
        variables=variables,
        title=title,
    )
    return run(study, output, **options)
