"""`pysweep.replay`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.catalog import find_model, model_of
from pysweep.engine.running import RUN_OPTIONS, run_study
from pysweep.study.build import build_replay_study
from pysweep.workflows.keywords import split_keywords


def replay(
    plan: xr.Dataset,
    *,
    parameters: Mapping[str, Any] | None = None,
    policies: Sequence[str] | None = None,
    reporting_delay_days: float | None = None,
    decision_days: float | None = None,
    regret: bool = True,
    sample: Mapping[str, Any] | None = None,
    time: Any = None,
    tolerance: float | None = None,
    variables: Sequence[str] | None = None,
    title: str = "",
    output: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> xr.Dataset:
    """Follow a plan, and policies made from it, in worlds that differ from the plan's own.

    Results lie along the worlds' dimensions and `policy`. It runs as `sweep` does: on every core
    or a cluster, and with `output` streamed to a file and resumable.

    Args:
        plan: The result of `solve`, or one point of a sweep.
        policies: Any of "none", "plan", "near-optimal", "case-feedback" and "icu-feedback".
            By default the plan and both kinds of feedback.
        reporting_delay_days, decision_days: As for `Feedback`.
        regret: Whether to solve each world's optimal plan too, for `regret`, `excess_deaths` and
            `excess_cost`.
        parameters, sample, time, tolerance, variables, title, output: As for `sweep`.
        **keywords: The true worlds, as for `simulate`; and the options of `run`, such as
            `workers`, `client` and `overwrite`.
    """
    model = model_of(plan) if isinstance(plan, xr.Dataset) else find_model()
    known = model.world_parameters
    values, options = split_keywords(replay, keywords, parameters, known, RUN_OPTIONS)
    table = {
        "policies": policies,
        "reporting_delay_days": reporting_delay_days,
        "decision_days": decision_days,
    }
    study = build_replay_study(
        model,
        plan,
        {key: value for key, value in table.items() if value is not None} | {"regret": regret},
        values,
        sample=sample,
        time=time,
        tolerance=tolerance,
        variables=variables,
        title=title,
    )
    return run_study(study, output, **options)
