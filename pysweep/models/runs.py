"""Follows a policy of a model file in a list of worlds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.kernel.direct import Runs
from pysweep.model.base import MODEL_ATTRIBUTE, Model
from pysweep.model.parameters import Group, Parameter
from pysweep.model.results import STATUS, Result, by_name
from pysweep.model.task import Request
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import ERROR_ESTIMATE, Declarations
from pysweep.models.plans import follow
from pysweep.models.policies import read_plan
from pysweep.models.ranges import PointList, within_ranges
from pysweep.models.replay.replanning import Replanner
from pysweep.models.schedules import scheduled_plan
from pysweep.models.solving import Plan
from pysweep.policies.base import Policy
from pysweep.policies.replanning import Replanning
from pysweep.policies.schedule import Schedule
from pysweep.statuses import Status

#: What the meshes and controls of the worlds that run together may take.
_BATCH_BYTES = 8 * 2**20


class Names(NamedTuple):
    """What a run adds to a model's own names, each of which it leaves to the model if taken."""

    delay: Parameter
    constraint: Group
    violation: Result
    peak_load: Result
    failed_decisions: Result

    @classmethod
    def of(cls, declared: Declarations) -> Names:
        """The names for this model."""
        free, units = declared.free_name, declared.time_attributes["units"]
        labels = tuple(each.label for each in declared.problem.constraints)
        passed = "most by which the constraint is passed, relative to its limit"
        return cls(
            Parameter(
                free("start_delay_days"), None, units, "delay of the whole policy", ends="[)"
            ),
            Group(free("constraint"), labels),
            Result(free("violation"), "1", passed, (free("constraint"),)),
            Result(free("peak_load"), "1", "highest load, where 1 is the limit"),
            Result(free("failed_decisions"), "1", "decisions at which no new plan was found"),
        )


def read_policy(
    model: Model, policy: object, constant: frozenset[str], planned: Mapping[str, Any] | None = None
) -> tuple[Plan | Replanner | None, dict[str, Any]]:
    """What to follow, and the parameters that it was made for; a schedule's are `planned`.

    The controls in `constant` are set by each world, and if all are, nothing is left to follow.
    """
    declared = declarations_of(model.text)
    if isinstance(policy, Schedule):
        return scheduled_plan(declared.problem, policy, constant, planned or {}), {}
    if isinstance(policy, Replanning):
        if policy.plan.attrs[MODEL_ATTRIBUTE] != model.text:
            raise InputError(
                "re-planning needs a plan of this very model. Solve it, and give that."
            )
        plan, own = read_plan(model, policy.plan, frozenset())
        assert plan is not None
        return Replanner.of(model.text, policy, plan, own), own
    if isinstance(policy, Policy):
        raise InputError(
            f"{type(policy).__name__} is for the paper's model. A model file takes a plan, a "
            "Schedule or Replanning."
        )
    return read_plan(model, policy, constant)


def refuse_held_controls(declared: Declarations, policy: object, world: Mapping[str, Any]) -> None:
    """Re-planning could not tell a control that is held from one that does not work."""
    for name in declared.controls.keys() & world if isinstance(policy, Replanner) else ():
        raise InputError(f"re-planning sets every control. Leave {name} out.")


def run_results(declared: Declarations, *, has_curves: bool, replans: bool) -> dict[str, Result]:
    """What `run_worlds` gives beside `status` and the peak load."""
    names = Names.of(declared)
    added = [names.violation] * bool(names.constraint.labels) + [names.failed_decisions] * replans
    curves = declared.controls | declared.states if has_curves else {}
    return declared.outcomes | by_name(ERROR_ESTIMATE, *added) | curves


def parted(
    declared: Declarations, world: Mapping[str, NDArray[np.float64]]
) -> tuple[dict[str, Any], dict[int, Any]]:
    """The parameters by name, and the constant controls by their places in the problem."""
    constant, first = {}, 0
    for name, result in declared.controls.items():
        shape = declared.shape(result)
        if name in world:
            for place, index in enumerate(np.ndindex(shape), first):
                constant[place] = world[name][..., *index]
        first += math.prod(shape)
    return {name: x for name, x in world.items() if name in declared.parameters}, constant


def first_plan(policy: Plan | Replanner) -> Plan:
    """What a policy does unless a report changes that."""
    return policy if isinstance(policy, Plan) else Plan(policy.edges, policy.levels, policy.levels)


def run_worlds(
    text: str, listed: PointList, policy: Plan | Replanner, request: Request
) -> dict[str, NDArray[Any]]:
    """Each result by its name, with the worlds along the first axis."""
    declared, transcription = declarations_of(text), transcription_of(text)
    problem, time, names = declared.problem, np.array(request.time), Names.of(declared)
    curves = (len(problem.states) + len(problem.controls), len(time))
    shapes = ((1 + len(problem.results),), (), (len(transcription.inequality_labels),), curves)
    runs = Runs(*(np.full((listed.size, *shape), np.nan) for shape in shapes))
    status = np.full(listed.size, Status.invalid_combination, np.int8)
    failures = np.zeros(listed.size)
    plan = first_plan(policy)
    per_world = 8 * (len(plan.time) + len(time) + 100) * transcription.compiled.n_curves
    step = 8 * math.ceil(_BATCH_BYTES / per_world / 8)
    for first in range(0, listed.size, step):
        chosen = np.arange(first, min(first + step, listed.size))
        values, _ = parted(declared, listed.at(chosen))
        constants = transcription.constants.at(values, scaled=False)
        is_valid = constants.is_valid & within_ranges(problem, values)
        if not (chosen := chosen[np.broadcast_to(is_valid, chosen.shape)]).size:
            continue
        world = listed.at(chosen)
        values, constant = parted(declared, world)
        delay = np.broadcast_to(world.get(names.delay.name, 0.0), chosen.shape)
        if isinstance(policy, Replanner):
            plan, failures[chosen] = policy.applied(values, delay, request.tolerance)
        found = follow(
            transcription, values, plan, request.tolerance, time, constant, chosen.size, delay
        )
        is_accurate = found.error <= request.tolerance
        status[chosen] = np.where(is_accurate, Status.converged, Status.not_converged)
        for whole, part in zip(runs, found, strict=True):
            whole[chosen[is_accurate]] = part[is_accurate]

    passed = transcription.by_constraint(runs.violations)
    is_load = [each.label in limit_labels(declared) for each in problem.constraints]
    return {
        **declared.split(declared.outcomes, runs.values),
        **declared.split(declared.states | declared.controls, runs.curves),
        ERROR_ESTIMATE.name: runs.error,
        names.violation.name: np.maximum(passed, 0),
        names.peak_load.name: 1 + passed[:, is_load].max(axis=1, initial=-np.inf),
        names.failed_decisions.name: np.where(status == Status.converged, failures, np.nan),
        STATUS.name: status,
    }


def limit_labels(declared: Declarations) -> list[str]:
    """The constraints that the peak load is of: those that hold at all times, or else all."""
    constraints = declared.problem.constraints
    return [each.label for each in [x for x in constraints if x.is_path] or constraints]
