"""Given controls of a model file, followed in one world or in many."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError, NoSolutionError
from pysweep.kernel.direct import Runs
from pysweep.model.base import Model
from pysweep.model.parameters import Group
from pysweep.model.results import STATUS, Result, by_name
from pysweep.model.task import Request
from pysweep.models import diagnosis
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import ERROR_ESTIMATE, Declarations
from pysweep.models.plans import follow, sample_times
from pysweep.models.policies import read_plan
from pysweep.models.ranges import PointList, within_ranges
from pysweep.models.solving import Plan
from pysweep.statuses import Status
from pysweep.study.groups import group_coordinate
from pysweep.study.inputs import build_inputs, points_of, refuse_taken

_log = logging.getLogger(__name__)

_MOST_BYTES = 4e9
#: What the meshes and controls of the worlds that run together may take.
_BATCH_BYTES = 8 * 2**20


def simulate(
    model: Model, policy: object, stated: Mapping[str, object], request: Request, horizon: object
) -> xr.Dataset:
    """Integrate by RK4; `pysweep.simulate` describes the arguments."""
    declared, transcription = declarations_of(model.text), transcription_of(model.text)
    given, planned = read_plan(model, policy, frozenset(stated))
    worlds = build_inputs(model, _with_horizon(declared, stated, horizon), planned)
    listed = PointList.of(points_of(model, *worlds), model.world_parameters)
    values, constant = _parted(declared, listed.at(0))
    is_single = not worlds.dims
    if is_single:
        diagnosis.refuse_invalid(transcription, values, is_run=True)
    end = transcription.constants.at(values, scaled=False).horizon.item()
    level = np.array([[constant.get(k, 0.0) for k in range(len(declared.problem.controls))]])
    plan = given or Plan(np.array([0.0, end if 0 < end < np.inf else 1.0]), level, level)
    if is_single and not request.time:
        request = dataclasses.replace(request, time=tuple(sample_times(plan, end).tolist()))

    constraint = Group(declared.free_name("constraint"), _labels(declared))
    violation = Result(
        declared.free_name("violation"),
        "1",
        "most by which the constraint is passed, relative to its limit",
        (constraint.name,),
    )
    results = declared.outcomes | by_name(ERROR_ESTIMATE, *[violation] * bool(constraint.labels))
    results |= declared.controls | declared.states if request.time else {}
    refuse_taken(worlds, [*results, constraint.name])
    runs, status = _run_worlds(model, listed, plan, request, is_given=given is not None)
    if is_single and status.item() != Status.converged:
        is_constant = np.isin(range(level.size), list(constant))
        plan = Plan(plan.time, *(np.where(is_constant, level, each) for each in plan[1:]))
        advice = diagnosis.of_failed_run(declared.problem, values, plan)
        raise NoSolutionError(Status.not_converged, advice)

    # An equality is two inequalities, and a peak's bound has no label.
    labels = np.array(transcription.inequality_labels, dtype=object)
    passed = [
        runs.violations[:, labels == each].max(axis=1, initial=0) for each in constraint.labels
    ]
    found = {
        **declared.split(declared.outcomes, runs.values),
        **declared.split(declared.states | declared.controls, runs.curves),
        ERROR_ESTIMATE.name: runs.error,
        violation.name: np.transpose(passed),
        STATUS.name: status,
    }
    variables = {
        name: (
            worlds.dims + result.dims,
            found[name].reshape(listed.shape + found[name].shape[1:]),
            result.attributes,
        )
        for name, result in (results | by_name(model.status)).items()
    }
    coordinates = declared.coordinates(list(results.values()), request)
    if constraint.labels:
        coordinates[constraint.name] = group_coordinate(constraint)
    return xr.Dataset(variables, {**worlds.inputs.variables, **coordinates}, model.attributes)


def _labels(declared: Declarations) -> tuple[str, ...]:
    return tuple(each.label for each in declared.problem.constraints)


def _with_horizon(
    declared: Declarations, stated: Mapping[str, object], horizon: object
) -> Mapping[str, object]:
    if horizon is None:
        return stated
    name = declared.horizon_parameter
    if name is None or name in stated:
        raise InputError(
            "this model's horizon follows from its file and its parameters. Change those, and "
            "leave horizon_days out."
        )
    return {**stated, name: horizon}


def _parted(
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


def _run_worlds(
    model: Model, listed: PointList, plan: Plan, request: Request, *, is_given: bool
) -> tuple[Runs, NDArray[np.int8]]:
    declared, transcription = declarations_of(model.text), transcription_of(model.text)
    problem, time = declared.problem, np.array(request.time)
    curves = (len(problem.states) + len(problem.controls), len(time))
    shapes = ((1 + len(problem.results),), (), (len(transcription.inequality_labels),), curves)
    size = 8 * listed.size * sum(map(math.prod, shapes))
    if size > _MOST_BYTES:
        raise InputError(
            f"the results of {listed.size:,} runs would take {size / 1e9:,.0f} GB, and at most "
            f"{_MOST_BYTES / 1e9:g} GB are held. Ask for fewer worlds or times."
        )
    runs = Runs(*(np.full((listed.size, *shape), np.nan) for shape in shapes))
    status = np.full(listed.size, Status.invalid_combination, np.int8)
    per_world = 8 * (len(plan.time) + len(time) + 100) * transcription.compiled.n_curves
    step, longest = 8 * math.ceil(_BATCH_BYTES / per_world / 8), 0.0
    for first in range(0, listed.size, step):
        chosen = np.arange(first, min(first + step, listed.size))
        values, _ = _parted(declared, listed.at(chosen))
        constants = transcription.constants.at(values, scaled=False)
        is_valid = constants.is_valid & within_ranges(problem, values)
        if not (chosen := chosen[np.broadcast_to(is_valid, chosen.shape)]).size:
            continue
        longest = max(longest, constants.horizon[is_valid].max())
        values, constant = _parted(declared, listed.at(chosen))
        found = follow(transcription, values, plan, request.tolerance, time, constant, chosen.size)
        is_accurate = found.error <= request.tolerance
        status[chosen] = np.where(is_accurate, Status.converged, Status.not_converged)
        for whole, part in zip(runs, found, strict=True):
            whole[chosen[is_accurate]] = part[is_accurate]
    if is_given and longest > plan.time[-1] * (1 + 1e-9):
        _log.warning(
            "The plan ends at t = %g, and its last controls hold after that.", plan.time[-1]
        )
    return runs, status
