"""Reads the controls to follow, and the world that they were made for, from a dataset."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.base import MODEL_ATTRIBUTE, Model
from pysweep.model.results import STATUS, TIME
from pysweep.models.compiling import declarations_of, transcription_of
from pysweep.models.declarations import ERROR_ESTIMATE, OBJECTIVE
from pysweep.models.plans import follow, plan_through
from pysweep.models.solving import Plan
from pysweep.study.groups import in_group_order
from pysweep.study.single import selected_plan, solve_point

_log = logging.getLogger(__name__)

#: A replay in the plan's own world that is off by more has not followed the plan that was solved.
_SAME_PLAN = 1e-3
_SOLVE_AGAIN = "To have the plan solved again, give plan.drop_dims('time')."


def read_plan(
    model: Model, dataset: object, constant: frozenset[str]
) -> tuple[Plan | None, dict[str, Any]]:
    """The plan in the result of `solve`, a point of a sweep or a table, and its parameters.

    The controls in `constant` need not be in it, and if they are all, there is no plan.
    A result without curves is solved again.
    """
    declared = declarations_of(model.text)
    point = xr.Dataset() if dataset is None else _one_point(model, dataset)
    planned = {
        name: in_group_order(each, point[each.stored_name]).values
        for name, each in model.parameters.items()
        if each.stored_name in point.coords
    }
    is_own = point.attrs.get(MODEL_ATTRIBUTE) == model.text
    needed = [name for name in declared.controls if name not in constant]
    if not needed:
        return None, planned
    if is_own and point.keys().isdisjoint(declared.controls):
        point = _solved_again(model, point, planned)
    for name in (name for name in needed if name not in point.data_vars):
        raise InputError(
            f"nothing sets the control {name}. Give a plan that stores it, or a constant such as "
            f"{name}=0."
        )
    stored = [name for name in declared.controls if name in point.data_vars]
    time, samples = _samples(model, point, stored)
    is_held = np.array([control.every is not None for control in declared.problem.controls])
    plan = plan_through(time, samples, is_held)
    if is_own:
        _check_resolved(model, point, planned, plan, is_whole=len(stored) == len(declared.controls))
    return plan, planned


def _one_point(model: Model, dataset: object) -> xr.Dataset:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"a model file cannot follow this {type(dataset).__name__}. Give the result of "
            "pysweep.solve, one point of a sweep, a Schedule, or a Dataset of controls along time."
        )
    return selected_plan(model, dataset) if STATUS.name in dataset else dataset


def _solved_again(model: Model, point: xr.Dataset, planned: dict[str, Any]) -> xr.Dataset:
    solved = solve_point(model, planned)
    found = float(solved[OBJECTIVE.name])
    if _differs(point, found):
        _log.warning(
            "Solved again, this point has the objective %.6g in place of the stored %.6g, and that "
            "plan is followed. To follow the stored one, sweep with many values of time.",
            *(found, float(point[OBJECTIVE.name])),
        )
    return solved


def _samples(
    model: Model, point: xr.Dataset, names: list[str]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The times, and (time, control) without the NaN past the horizon."""
    declared = declarations_of(model.text)
    columns = []
    for name, result in declared.controls.items():
        if name not in names:
            columns.append(np.zeros((point.sizes.get(TIME.name, 0), *declared.shape(result))))
        elif set(point[name].dims) != set(result.dims) or TIME.name not in point.coords:
            raise InputError(
                f"the plan's {name} must lie along {' and '.join(result.dims)}, with the times as "
                "a coordinate. Select one plan, and keep all its times."
            )
        else:
            columns.append(in_group_order(model.world_parameters[name], point[name]).values)
    time = point[TIME.name].values
    if all(each.dtype.kind in "iuf" for each in (time, *columns)) and time.size > 1:
        samples = np.hstack([each.reshape(len(time), -1) for each in columns]).astype(float)
        stored = len(np.trim_zeros(~np.isnan(samples).any(axis=1), "b"))
        time, samples = time[:stored].astype(float), samples[:stored]
        is_ascending = stored > 1 and time[0] == 0 and (np.diff(time) > 0).all()
        if is_ascending and np.isfinite(samples).all() and np.isfinite(time[-1]):
            return time, samples
    raise InputError(
        "the plan's controls must be finite numbers, at two or more times that ascend from 0. "
        + _SOLVE_AGAIN * (MODEL_ATTRIBUTE in point.attrs)
    )


def _check_resolved(
    model: Model, point: xr.Dataset, planned: dict[str, Any], plan: Plan, *, is_whole: bool
) -> None:
    """The samples must give the stored objective, and keep the constraints, in their own world."""
    transcription = transcription_of(model.text)
    horizon = transcription.constants.at(planned).horizon.item()
    if plan.time[-1] < horizon * (1 - 1e-9):
        raise InputError(
            f"the plan's times end at {plan.time[-1]:g}, before its horizon of {horizon:g}. "
            + _SOLVE_AGAIN
        )
    if not is_whole:
        return
    run = follow(transcription, planned, plan, _SAME_PLAN / 10, np.empty(0))
    passed = transcription.by_constraint(run.violations).max(initial=0)
    is_simulation = declarations_of(model.text).free_name("violation") in point
    if _differs(point, run.values[0, 0]) or (passed > _allowance(point) and not is_simulation):
        _log.warning(
            "The stored controls are not the plan that was solved: their times are too coarse, or "
            "they were edited. They are followed as they are. In the plan's own world they give "
            "the objective %.6g in place of %.6g, and pass the constraints by up to %.2g%%. %s",
            *(run.values[0, 0], float(point.get(OBJECTIVE.name, np.nan)), 100 * passed),
            _SOLVE_AGAIN,
        )


def _allowance(point: xr.Dataset) -> float:
    return max(_SAME_PLAN, 3 * float(point.get(ERROR_ESTIMATE.name, 0)))


def _differs(point: xr.Dataset, objective: float) -> bool:
    stored = float(point.get(OBJECTIVE.name, objective))
    return not np.isclose(objective, stored, rtol=_allowance(point))
