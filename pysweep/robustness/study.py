"""Builds the `Study` of a replay, from a `[replay]` table or from a plan."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Mapping
from typing import Any, Final

import numpy as np

import pysweep
from pysweep.errors import InputError, NoSolutionError
from pysweep.robustness.lineup import LINEUP_KEYS, Lineup
from pysweep.schema.parameters import AUTO, GROWTH_RATE, INPUTS
from pysweep.schema.results import STATUS, TRAJECTORIES
from pysweep.schema.simulation import OPTIMUM_STATUS, REGRETS, WORLD_INPUTS
from pysweep.simulation.pieces import levels_on
from pysweep.simulation.plans import Plan, read_plan
from pysweep.simulation.worlds import world_inputs
from pysweep.study import checks
from pysweep.study.build import draw_sample
from pysweep.study.definition import Study
from pysweep.study.keys import match_keys, match_name
from pysweep.study.record import study_text, toml_value
from pysweep.tasks.replay import OFFERED, ReplayTask

#: The setting that tells apart plans whose u is not the optimum for their parameters.
EDITED_PLAN: Final = "edited_plan"
# Two solves of one plan differ in u by less than this, whatever their tolerances.
_SAME_PLAN = 1e-4


def build_replay_study(
    parameters: Mapping[str, object],
    replay: Mapping[str, object],
    *,
    derivatives: object = (),
    **options: Any,
) -> Study:
    """The study of a file with a `[replay]` table; `options` are those of `replay_study`.

    The plan is the optimum for the fixed `parameters`, but for those in `[replay.plan]`.
    """
    if derivatives:
        raise InputError("a replay gives no derivatives. Remove derivatives, or [replay].")
    try:
        table = match_keys("key", replay, (*LINEUP_KEYS, "regret", "plan"))
        lineup = Lineup.read(table)
    except InputError as error:
        raise InputError(f"[replay]: {error}") from None
    try:
        assumed = match_keys("parameter", table.get("plan", {}), INPUTS)
        for name, value in assumed.items():
            checks.check_number(INPUTS[name], value)
        plan = read_plan(pysweep.solve(**_planned_for(parameters, assumed)))
    except (InputError, NoSolutionError) as error:
        raise InputError(f"[replay.plan]: {error}") from None
    return replay_study(plan, lineup, parameters, regret=table.get("regret", True), **options)


def replay_study(
    plan: Plan,
    lineup: Lineup,
    parameters: Mapping[str, object],
    *,
    sample: Mapping[str, object] | None = None,
    regret: object = True,
    time: object = None,
    tolerance: object = None,
    variables: object = None,
    title: str = "",
) -> Study:
    """Check a replay in the worlds that differ from the plan's by `parameters` and `sample`."""
    if not isinstance(regret, bool | np.bool_):
        raise InputError(f"regret must be true or false, not {regret!r}.")
    draws, attributes = draw_sample(sample, parameters, WORLD_INPUTS)
    worlds = world_inputs({**draws, **parameters}, plan.parameters)
    days = checks.check_time(time)
    origin = {"plan": plan.parameters, **_edits(plan), **lineup.table}
    task = ReplayTask(
        lineup.controls(plan),
        origin,
        checks.check_tolerance(tolerance),
        days,
        _stored_results(variables, bool(regret), bool(days)),
    )
    study = Study(*worlds, task, title=checks.check_text("title", title), attributes=attributes)
    assumed = {"P": AUTO} | plan.parameters
    table = {**lineup.table, "regret": bool(regret), "plan": assumed}
    lines = "".join(f"{key} = {toml_value(value)}\n" for key, value in table.items())
    text = f"{study_text(study, parameters, sample)}\n[replay]\n{lines}"
    return dataclasses.replace(study, text=text)


def _planned_for(parameters: Mapping[str, object], assumed: Mapping[str, object]) -> dict[str, Any]:
    fixed = {
        name: value
        for name, value in parameters.items()
        if name in INPUTS and not getattr(value, "ndim", 0)
    }
    # Either of these two sets the other.
    alternatives = {GROWTH_RATE.name, "infectious_days"}
    if alternatives & assumed.keys():
        fixed = {name: value for name, value in fixed.items() if name not in alternatives}
    return fixed | dict(assumed)


def _edits(plan: Plan) -> dict[str, str]:
    """A digest of u if it is not the optimum, so that a resumed run cannot mix two plans."""
    control = plan.control
    optimum = read_plan(pysweep.solve(**plan.parameters)).control
    gap = np.abs(levels_on(optimum, control.knots) - control.pieces[:, 0]).max()
    if gap <= _SAME_PLAN and np.isclose(control.horizon, optimum.horizon):
        return {}
    numbers = np.concatenate([control.knots, control.pieces[:, 0], [control.horizon]])
    return {EDITED_PLAN: hashlib.sha256(numbers.tobytes()).hexdigest()}


def _stored_results(variables: object, regret: bool, has_times: bool) -> tuple[str, ...]:
    against_optimum = {*REGRETS, OPTIMUM_STATUS.name}
    lacking = {
        **({} if regret else dict.fromkeys(against_optimum, "regret = true")),
        **({} if has_times else dict.fromkeys(TRAJECTORIES, "time")),
    }
    if variables is None:
        return tuple(name for name in OFFERED if name not in lacking)
    listed = checks.check_name_list("variables", variables)
    names = {match_name("variable", name, OFFERED) for name in listed if name != STATUS.name}
    for name in sorted(names & lacking.keys()):
        raise InputError(f"variables names {name!r}, which needs {lacking[name]}. Give that too.")
    if has_times and names.isdisjoint(TRAJECTORIES):
        raise InputError("time is given, but variables has no trajectory. Add one, such as 'u'.")
    if names & against_optimum:
        names.add(OPTIMUM_STATUS.name)
    # Every analysis of a replay rests on the peak.
    return tuple(name for name in OFFERED if name in names or name == "peak_critical")
