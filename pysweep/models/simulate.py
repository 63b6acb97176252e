"""Given controls of a model file, followed in one world or in many."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pysweep.errors import InputError, NoSolutionError
from pysweep.limits import MAX_SIMULATION_BYTES
from pysweep.model.base import Model
from pysweep.model.results import STATUS, by_name
from pysweep.model.task import Request
from pysweep.models import diagnosis
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import Declarations
from pysweep.models.plans import sample_times
from pysweep.models.ranges import PointList
from pysweep.models.runs import (
    Names,
    first_plan,
    parted,
    read_policy,
    refuse_held_controls,
    run_results,
    run_worlds,
)
from pysweep.models.solving import Plan
from pysweep.policies.schedule import Schedule
from pysweep.statuses import Status
from pysweep.study.groups import group_coordinate
from pysweep.study.inputs import build_inputs, points_of, refuse_taken

_log = logging.getLogger(__name__)


def simulate(
    model: Model, policy: object, stated: Mapping[str, object], request: Request, horizon: object
) -> xr.Dataset:
    """Integrate by RK4; `pysweep.simulate` describes the arguments."""
    declared, transcription = declarations_of(model.text), transcription_of(model.text)
    given, planned = read_policy(model, policy, frozenset(stated))
    refuse_held_controls(declared, given, stated)
    worlds = build_inputs(model, _with_horizon(declared, stated, horizon), planned)
    listed = PointList.of(points_of(model, *worlds), model.world_parameters)
    values, constant = parted(declared, listed.at(0))
    is_single = not worlds.dims
    if is_single:
        diagnosis.refuse_invalid(transcription, values, is_run=True)
    end = transcription.constants.at(values, scaled=False).horizon.item()
    level = np.array([[constant.get(k, 0.0) for k in range(len(declared.problem.controls))]])
    followed = given or Plan(np.array([0.0, end if 0 < end < np.inf else 1.0]), level, level)
    plan = first_plan(followed)
    if is_single and not request.time:
        request = dataclasses.replace(request, time=tuple(sample_times(plan, end).tolist()))

    constraint = Names.of(declared).constraint
    replans = not isinstance(followed, Plan)
    results = run_results(declared, has_curves=bool(request.time), replans=replans)
    refuse_taken(worlds, [*results, constraint.name])
    _refuse_too_large(declared, listed.size, len(request.time))
    found = run_worlds(model.text, listed, followed, request)
    is_run = found[STATUS.name] != Status.invalid_combination
    if given is not None and not isinstance(policy, Schedule) and is_run.any():
        _warn_if_short(declared, parted(declared, listed.at(is_run))[0], plan)
    if is_single and found[STATUS.name].item() != Status.converged:
        is_constant = np.isin(range(level.size), list(constant))
        plan = Plan(plan.time, *(np.where(is_constant, level, each) for each in plan[1:]))
        advice = diagnosis.of_failed_run(declared.problem, values, plan)
        raise NoSolutionError(Status.not_converged, advice)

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


def _refuse_too_large(declared: Declarations, worlds: int, times: int) -> None:
    problem = declared.problem
    numbers = 2 + len(problem.results) + len(problem.constraints)
    size = 8 * worlds * (numbers + times * (len(problem.states) + len(problem.controls)))
    if size > MAX_SIMULATION_BYTES:
        raise InputError(
            f"the results of {worlds:,} runs would take {size / 1e9:,.0f} GB, and at most "
            f"{MAX_SIMULATION_BYTES / 1e9:g} GB are held. Ask for fewer worlds or times."
        )


def _warn_if_short(declared: Declarations, values: Mapping[str, Any], plan: Plan) -> None:
    problem = declared.problem
    (horizon,) = problem.graph.evaluate([problem.horizon], problem.parameter_leaves(values))
    if horizon.max() > plan.time[-1] * (1 + 1e-9):
        _log.warning(
            "The plan ends at t = %g, and its last controls hold after that.", plan.time[-1]
        )
