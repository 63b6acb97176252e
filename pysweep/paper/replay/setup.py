"""Sets up the task of a replay from a plan and the keys of a `[replay]` table."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Final

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.model.results import STATUS
from pysweep.model.task import Replay, Request
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import OPTIMUM_STATUS, REGRETS
from pysweep.paper.replay.policies import CHOICE_KEYS, PolicyChoice
from pysweep.paper.replay.task import OFFERED, ReplayTask
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.simulation.pieces import levels_on
from pysweep.paper.simulation.plans import Plan, read_plan
from pysweep.study import checks
from pysweep.study.keys import match_keys, match_name
from pysweep.study.single import solve_point

#: The setting that tells apart plans whose u is not the optimum for their parameters.
EDITED_PLAN: Final = "edited_plan"
# Two solves of one plan differ in u by less than this, whatever their tolerances.
_SAME_PLAN = 1e-4


def set_up_replay(dataset: xr.Dataset, options: Mapping[str, object], request: Request) -> Replay:
    """Check the plan and the options, and derive each policy's control."""
    try:
        # A study file's `plan` is not among the options, but may be what a misspelt key meant.
        table = match_keys("key", options, (*CHOICE_KEYS, "regret", "plan"))
    except InputError as error:
        raise InputError(f"[replay]: {error}") from None
    choice = PolicyChoice.read(table)
    regret = checks.check_switch("regret", table.get("regret", True))
    plan = read_plan(dataset)
    task = ReplayTask(
        choice.controls(plan),
        {"plan": plan.parameters, **_edits(plan), **choice.table},
        request.tolerance,
        request.time,
        _stored_results(request.variables, regret, bool(request.time)),
    )
    return Replay(task, plan.parameters, {**choice.table, "regret": regret})


def _edits(plan: Plan) -> dict[str, str]:
    """A digest of u if it is not the optimum, so that a resumed run cannot mix two plans."""
    control = plan.control
    optimum = read_plan(solve_point(PAPER, plan.parameters)).control
    gap = np.abs(levels_on(optimum, control.knots) - control.pieces[:, 0]).max()
    if gap <= _SAME_PLAN and np.isclose(control.horizon, optimum.horizon):
        return {}
    numbers = np.concatenate([control.knots, control.pieces[:, 0], [control.horizon]])
    return {EDITED_PLAN: hashlib.sha256(numbers.tobytes()).hexdigest()}


def _stored_results(
    variables: tuple[str, ...] | None, regret: bool, has_times: bool
) -> tuple[str, ...]:
    against_optimum = {*REGRETS, OPTIMUM_STATUS.name}
    lacking = {
        **({} if regret else dict.fromkeys(against_optimum, "regret = true")),
        **({} if has_times else dict.fromkeys(TRAJECTORIES, "time")),
    }
    if variables is None:
        return tuple(name for name in OFFERED if name not in lacking)
    names = {match_name("variable", name, OFFERED) for name in variables if name != STATUS.name}
    for name in sorted(names & lacking.keys()):
        raise InputError(f"variables names {name!r}, which needs {lacking[name]}. Give that too.")
    if has_times and names.isdisjoint(TRAJECTORIES):
        raise InputError("time is given, but variables has no trajectory. Add one, such as 'u'.")
    if names & against_optimum:
        names.add(OPTIMUM_STATUS.name)
    # Every analysis of a replay rests on the peak.
    return tuple(name for name in OFFERED if name in names or name == "peak_critical")
