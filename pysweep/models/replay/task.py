"""The replay of a model file: a few policies, each followed at every point."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.base import Model
from pysweep.model.parameters import Parameter
from pysweep.model.results import POLICY, STATUS, TIME, Result, by_name
from pysweep.model.task import REPLAY, SOLVED_FOR_STUDY, Points, Replay, Request
from pysweep.models.compiling import declarations_of
from pysweep.models.declarations import OBJECTIVE, Declarations
from pysweep.models.policies import read_plan
from pysweep.models.ranges import PointList
from pysweep.models.replay.replanning import Replanner
from pysweep.models.runs import (
    Names,
    first_plan,
    limit_labels,
    parted,
    read_policy,
    refuse_held_controls,
    run_results,
    run_worlds,
)
from pysweep.models.solving import Plan
from pysweep.models.task import DirectTask
from pysweep.policies.base import digest
from pysweep.policies.choice import OWN_POLICIES, Choice, read_choice
from pysweep.policies.replanning import Replanning
from pysweep.policies.worlds import LIMITS, LOAD, REGRET
from pysweep.statuses import Status
from pysweep.study.groups import group_coordinate
from pysweep.study.keys import match_name

_POLICIES = ("plan", Replanning.label)
#: The worlds of a block share each decision's cold starts, and a block takes minutes at most.
_BLOCK_POINTS = 128
_BLOCK_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class FileReplayTask:
    """Follows each policy in each world. Its fields are taken as already checked."""

    text: str
    known: Mapping[str, Parameter]
    policies: Mapping[str, Plan | Replanner]
    #: What the policies were made from, as JSON values.
    origin: Mapping[str, Any]
    request: Request
    results: tuple[Result, ...]

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        """`policy`; and `constraint`, `time` and the groups, where results have them."""
        declared = declarations_of(self.text)
        labels = xr.Variable(POLICY.name, np.array(list(self.policies), str), POLICY.attributes)
        coordinates = {POLICY.name: labels, **declared.coordinates(self.results, self.request)}
        constraint = Names.of(declared).constraint
        if any(constraint.name in each.dims for each in self.results):
            coordinates[constraint.name] = group_coordinate(constraint)
        return coordinates

    @property
    def settings(self) -> dict[str, Any]:
        """Whatever decides the results beside the points and the model."""
        return {
            "task": REPLAY,
            **self.origin,
            "tolerance": self.request.tolerance,
            "time": list(self.request.time),
            "variables": [result.name for result in self.results],
        }

    def block_points(self, total_points: int) -> int:
        """Few enough points for their curves to fit."""
        problem = declarations_of(self.text).problem
        curves = len(self.policies) * (len(problem.states) + len(problem.controls))
        return max(
            1, min(_BLOCK_POINTS, _BLOCK_BYTES // (8 * curves * (1 + len(self.request.time))))
        )

    def evaluate(self, points: Points, effort: int = 0) -> dict[str, NDArray[Any]]:
        """Replay one block. A point fails as a whole if any policy fails there."""
        declared, listed = declarations_of(self.text), PointList.of(points, self.known)
        runs = [run_worlds(self.text, listed, x, self.request) for x in self.policies.values()]
        status = np.max([run[STATUS.name] for run in runs], axis=0)
        found = {name: np.stack([run[name] for run in runs], 1) for name in runs[0]}
        regret, optimum_status = _regrets(declared)
        if optimum_status.name in by_name(*self.results):
            task = DirectTask(
                self.text, Request(self.request.tolerance, variables=(OBJECTIVE.name,))
            )
            best = task.evaluate(parted(declared, listed.at())[0], effort)
            found[regret.name] = found[OBJECTIVE.name] - best[OBJECTIVE.name].reshape(-1, 1)
            found[optimum_status.name] = best[STATUS.name] + np.zeros(listed.size)
        block = {result.name: found[result.name] for result in self.results}
        for values in block.values():
            values[status != Status.converged] = np.nan
        block[STATUS.name] = status
        return {name: x.reshape(listed.shape + x.shape[1:]) for name, x in block.items()}


def set_up_replay(
    model: Model, first: object, options: Mapping[str, object], request: Request
) -> Replay:
    """Check the policies and the options."""
    declared = declarations_of(model.text)
    if POLICY.name != declared.free_name(POLICY.name):
        raise InputError("a replay needs the name 'policy' for itself. Rename it in the model.")
    usual = _POLICIES[: 1 + any(str(key).lower() == "fit" for key in options)]
    choice = read_choice(first, options, _POLICIES, usual, ("fit", "observe"))
    planned = {}
    if choice.plan is not None:
        planned = read_plan(model, choice.plan, frozenset(declared.controls))[1]
    is_solved = choice.plan is not None and SOLVED_FOR_STUDY in choice.plan.encoding
    policies, digests = {}, {}
    for label, policy in _policies(choice).items():
        followed, own = read_policy(model, policy, frozenset(), planned)
        assert followed is not None
        policies[label] = followed
        # A study solves its plan anew, and the last digits of that depend on the machine.
        controls = (
            () if is_solved and isinstance(choice.policies[label], str) else first_plan(followed)
        )
        parameters = [(name, own[name].tolist()) for name in sorted(own)]
        rule = policy.table if isinstance(policy, Replanning) else None
        digests[label] = digest(parameters, model.ranges, rule, *controls)
    table = {**choice.table, "regret": choice.regret}
    plan = {name: np.asarray(value).tolist() for name, value in planned.items()}
    names = Names.of(declared)
    roles = {
        LOAD: names.peak_load.name,
        LIMITS: limit_labels(declared),
        REGRET: _regrets(declared)[0].name,
    }
    replans = any(isinstance(each, Replanner) for each in policies.values())
    task = FileReplayTask(
        model.text,
        model.world_parameters,
        policies,
        {"plan": plan, **choice.table, OWN_POLICIES: digests, **roles},
        request,
        _stored_results(declared, request, choice.regret, replans),
    )

    def check_worlds(worlds: Points) -> None:
        for each in policies.values():
            refuse_held_controls(declared, each, worlds)

    return Replay(task, plan, table, check_worlds)


def _policies(choice: Choice) -> dict[str, object]:
    named = [each for each in choice.policies.values() if isinstance(each, str)]
    if Replanning.label not in named and (choice.others or choice.reporting.dispersion):
        raise InputError(
            'fit, observe and dispersion are for the policy "re-planning". List it, or leave '
            "them out."
        )
    known: dict[str, Any] = {"plan": choice.plan}
    if Replanning.label in named:
        keywords: dict[str, Any] = {"fit": (), **choice.others, **choice.reporting.table}
        known[Replanning.label] = Replanning(known["plan"], **keywords)
    return {key: known[x] if isinstance(x, str) else x for key, x in choice.policies.items()}


def _regrets(declared: Declarations) -> tuple[Result, Result]:
    meaning = "objective above that of the optimal plan"
    return (
        Result(declared.free_name("regret"), "1", meaning, (POLICY.name,)),
        Result(declared.free_name("optimum_status"), "1", "status of the optimal plan"),
    )


def _stored_results(
    declared: Declarations, request: Request, has_regret: bool, replans: bool
) -> tuple[Result, ...]:
    loads = [Names.of(declared).peak_load] * bool(declared.problem.constraints)
    each_run = by_name(*loads) | run_results(
        declared, has_curves=bool(request.time), replans=replans
    )
    regrets = by_name(*_regrets(declared)) if has_regret else {}
    offered = {
        name: dataclasses.replace(result, dims=(POLICY.name, *result.dims))
        for name, result in each_run.items()
    } | regrets
    if request.variables is None:
        return tuple(offered.values())
    wanted = [name for name in request.variables if name != STATUS.name]
    for name in (
        x for x in wanted if x in declared.states | declared.controls and not request.time
    ):
        raise InputError(f"variables names {name!r}, which needs time. Give that too.")
    # Every analysis of a replay rests on the peak load.
    kept = {match_name("variable", name, offered) for name in wanted} | by_name(*loads).keys()
    if request.time and not any(TIME.name in offered[name].dims for name in kept):
        raise InputError("time is given, but variables has no curve. Add one, or leave time out.")
    if not kept:
        raise InputError("variables names no result. List some, or leave it out to store all.")
    kept |= regrets.keys() if kept & regrets.keys() else set()
    return tuple(result for name, result in offered.items() if name in kept)
