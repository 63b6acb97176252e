"""Sets up the task of a replay from a plan and the keys of a `[replay]` table."""

from __future__ import annotations

import dataclasses
import hashlib
import math
from collections.abc import Mapping
from typing import Final

import numpy as np

from pysweep.errors import InputError
from pysweep.model.results import STATUS
from pysweep.model.task import Points, Replay, Request
from pysweep.paper.kernel.forward import Control
from pysweep.paper.model import PAPER
from pysweep.paper.outcomes import OPTIMUM_STATUS, REGRETS
from pysweep.paper.replay.policies import DEFAULT_POLICIES, POLICIES, named_control
from pysweep.paper.replay.task import OFFERED, ReplayTask
from pysweep.paper.results import TRAJECTORIES
from pysweep.paper.simulation.pieces import levels_on
from pysweep.paper.simulation.plans import Plan, read_plan
from pysweep.paper.simulation.policies import unpack, warn_of_other_population
from pysweep.policies.base import digest
from pysweep.policies.choice import OWN_POLICIES, read_choice
from pysweep.study.keys import match_name
from pysweep.study.single import solve_point

#: The setting that tells apart plans whose u is not the optimum for their parameters.
EDITED_PLAN: Final = "edited_plan"
# Two solves of one plan differ in u by less than this, whatever their tolerances.
_SAME_PLAN = 1e-4


def set_up_replay(first: object, options: Mapping[str, object], request: Request) -> Replay:
    """Check the policies and the options, and derive each policy's control."""
    for key in (key for key in ("fit", "observe") if key in options):
        raise InputError(f'{key} is for re-planning, which needs a model file such as "icu".')
    choice = read_choice(first, options, POLICIES, DEFAULT_POLICIES)
    plan = None if choice.plan is None else read_plan(choice.plan)
    planned = plan.parameters if plan else {}
    controls, made_for, own = {}, {}, {}
    for label, policy in choice.policies.items():
        if isinstance(policy, str):
            controls[label], made_for[label] = (
                named_control(policy, plan, choice.reporting),
                planned,
            )
        else:
            control, made_for[label] = unpack(policy)
            controls[label] = _with_an_end(control, label, plan)
        if not (isinstance(policy, str) and policy == label):
            own[label] = _digest(controls[label])
    task = ReplayTask(
        controls,
        {"plan": planned, **(_edits(plan) if plan else {}), **choice.table}
        | ({OWN_POLICIES: own} if own else {}),
        request.tolerance,
        request.time,
        _stored_results(request.variables, choice.regret, bool(request.time)),
    )

    def check_worlds(worlds: Points) -> None:
        feedback = [label for label, each in controls.items() if len(each.corrections.planned)]
        for label in {made_for[label]["population"]: label for label in feedback}.values():
            warn_of_other_population(controls[label], made_for[label], worlds)

    return Replay(task, planned, {**choice.table, "regret": choice.regret}, check_worlds)


def _with_an_end(control: Control, label: str, plan: Plan | None) -> Control:
    """A schedule that never returns to 1 ends with the plan."""
    if math.isfinite(control.horizon) or control.pieces[-1, 0] == 1:
        return control
    if plan is None:
        raise InputError(
            f"{label} ends at the level {control.pieces[-1, 0]:g}, which would hold, and cost, for "
            "ever. End it with the level 1."
        )
    return dataclasses.replace(control, horizon=plan.control.horizon)


def _digest(control: Control) -> str:
    parts = vars(control) | vars(control.corrections)
    return digest(*(value for name, value in parts.items() if name != "corrections"))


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
