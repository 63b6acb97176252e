"""`pysweep.replay`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from pysweep.catalog import find_model, model_of
from pysweep.engine.running import RUN_OPTIONS, run_study
from pysweep.policies.arguments import on_calendar, plan_of
from pysweep.study.build import build_replay_study
from pysweep.study.calendar import dated_study
from pysweep.study.outputs import refuse_overwriting
from pysweep.workflows.keywords import split_keywords


def replay(
    plan: object,
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
    policies: Sequence[object] | Mapping[str, object] | None = None,
    reporting_delay_days: float | None = None,
    decision_days: float | None = None,
    dispersion: float | None = None,
    seed: int | None = None,
    fit: Sequence[str] | Mapping[str, float] | None = None,
    observe: Sequence[str] | None = None,
    regret: bool = True,
    sample: Mapping[str, Any] | None = None,
    time: Any = None,
    tolerance: float | None = None,
    variables: Sequence[str] | None = None,
    title: str = "",
    start_date: object = None,
    output: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> xr.Dataset:
    """Follow a plan, and policies made from it, in worlds that differ from the plan's own.

    Results lie along the worlds' dimensions and `policy`. It runs as `sweep` does: on every core
    or a cluster, and with `output` streamed to a file and resumable.

    Args:
        plan: The result of `solve`, or one point of a sweep; or any other policy of `simulate`.
        model: The epidemic; by default the plan's, or else the paper's.
        policies: Names, policies, plans or paths of tables; as a dict, each with a name of yours.
            The paper's model has "none", "plan", "near-optimal", "case-feedback" and
            "icu-feedback", by default the plan and both kinds of feedback. A model file has "plan"
            and "re-planning", which is followed by default if `fit` is given.
        reporting_delay_days, decision_days, dispersion, seed, fit, observe: For the policies that
            are given by name, as for `Replanning`.
        regret: Whether to solve each world's optimal plan too, for `regret`, `excess_deaths` and
            `excess_cost`.
        parameters, sample, time, tolerance, variables, title, start_date, output: As for `sweep`.
        **keywords: The true worlds, as for `simulate`; and the options of `run`, such as
            `workers`, `client` and `overwrite`.
    """
    plan, policies, date = on_calendar(plan, policies, start_date)
    source = plan_of(plan)
    found = model_of(source) if model is None and source is not None else find_model(model)
    refuse_overwriting(output, found.files)
    known = found.world_parameters
    values, options = split_keywords(replay, keywords, parameters, known, RUN_OPTIONS)
    table = {
        "policies": policies,
        "reporting_delay_days": reporting_delay_days,
        "decision_days": decision_days,
        "dispersion": dispersion,
        "seed": seed,
        "fit": fit,
        "observe": observe,
    }
    study = build_replay_study(
        found,
        plan,
        {key: value for key, value in table.items() if value is not None} | {"regret": regret},
        values,
        sample=sample,
        time=time,
        tolerance=tolerance,
        variables=variables,
        title=title,
    )
    return run_study(dated_study(study, date), output, **options)
