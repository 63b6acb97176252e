"""Builds a checked `Study` from parameters and options."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError, unknown_name
from pysweep.limits import MAX_POINTS
from pysweep.schema.parameters import AUTO, GROWTH_RATE, INPUTS, Parameter
from pysweep.schema.results import COSTATES, DERIVATIVES, STATUS, TRAJECTORIES
from pysweep.study import checks
from pysweep.study.definition import P_GIVEN, Study
from pysweep.study.record import study_text
from pysweep.study.scattered import as_labelled, scattered_variables
from pysweep.tasks.optimal import OptimalTask


class Inputs(NamedTuple):
    """The first three fields of a `Study`: `Study(*inputs, task)` makes one."""

    inputs: xr.Dataset
    dims: tuple[str, ...]
    parameter_names: tuple[str, ...]


def build_study(
    parameters: Mapping[str, object],
    *,
    time: object = None,
    tolerance: object = None,
    derivatives: object = (),
    variables: object = None,
    title: str = "",
    sample: Mapping[str, object] | None = None,
) -> Study:
    """Check a sweep of optimal plans. See `build_inputs` for the forms of a parameter.

    `sample` is a study file's `[sample]` table; its draws are crossed with the axes.
    """
    draws, attributes = draw_sample(sample, parameters)
    inputs = build_inputs({**draws, **parameters})
    task = OptimalTask(
        tolerance=checks.check_tolerance(tolerance),
        time=checks.check_time(time),
        derivatives=checks.check_derivatives(derivatives, inputs.parameter_names),
        solves_for_P="P" not in inputs.parameter_names,
    )
    if variables is not None:
        task = dataclasses.replace(task, variables=check_variables(variables, task))
    study = Study(*inputs, task, title=checks.check_text("title", title), attributes=attributes)
    return dataclasses.replace(study, text=study_text(study, parameters, sample))


def draw_sample(
    sample: Mapping[str, object] | None,
    given: Collection[str],
    known: Mapping[str, Parameter] = INPUTS,
) -> tuple[Mapping[str, xr.DataArray], Mapping[str, str]]:
    """The draws of a `[sample]` table, and the attributes that record its design."""
    if sample is None:
        return {}, {}
    from pysweep.study.sampling import sample_inputs

    drawn = sample_inputs(sample, known)
    for name in drawn.inputs:
        if name in given:
            raise InputError(f"{name} is sampled, and given a value as well. Keep one of the two.")
    return drawn.inputs, drawn.attributes


def build_inputs(
    parameters: Mapping[str, object],
    known: Mapping[str, Parameter] = INPUTS,
    defaults: Mapping[str, object] | None = None,
) -> Inputs:
    """Check `parameters` against the table `known`, and lay them out as coordinates.

    A number is fixed. A sequence, or a range as a dict, is an axis. DataArrays and Series are
    scattered values, which broadcast by dimension name. Dimensions keep the order given.
    A parameter that is left out takes its value from `defaults`, or else from its table.
    """
    variables, labels, dims = input_variables(parameters, known, defaults)
    return Inputs(xr.Dataset(coords=variables | labels), dims, tuple(variables))


def input_variables(
    parameters: Mapping[str, object],
    known: Mapping[str, Parameter] = INPUTS,
    defaults: Mapping[str, object] | None = None,
) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable], tuple[str, ...]]:
    """The parameters, labels and dimensions of `build_inputs`, without the cost of a dataset."""
    checks.check_names(parameters, known)
    variables: dict[str, xr.Variable] = {}
    arrays: dict[str, xr.DataArray] = {}
    for name, value in parameters.items():
        array = as_labelled(value)
        if array is not None and array.dims != (name,):
            arrays[name] = array
        else:
            variables[name] = _fixed_or_axis(known[name], value)
    axes = {name: variable for name, variable in variables.items() if variable.ndim}
    scattered, labels = scattered_variables(arrays, known, axes)
    variables |= scattered
    sizes = {str(dim): n for name in parameters for dim, n in variables[name].sizes.items()}
    _refuse_too_many(sizes)

    for name, parameter in known.items():
        default = (defaults or {}).get(name, parameter.default)
        if name in variables or default is None:
            continue
        if default is parameter.default:
            variables[name] = _fixed(
                parameter, np.array(np.nan if default == AUTO else default, float)
            )
        else:
            variables[name] = _fixed_or_axis(parameter, default)
    variables = _without_auto({name: variables[name] for name in known if name in variables})
    if GROWTH_RATE.name in variables and "infectious_days" in variables:
        del variables[GROWTH_RATE.name if "infectious_days" in parameters else "infectious_days"]
    return variables, labels, tuple(sizes)


def check_variables(variables: object, task: OptimalTask) -> tuple[str, ...]:
    """Check the results to store against those that `task` can give."""
    always_stored = {STATUS.name} | (set() if task.solves_for_P else {"P"})
    listed = checks.check_name_list("variables", variables)
    names = tuple(name for name in listed if name not in always_stored)
    options = (
        ("time", task.time, TRAJECTORIES | COSTATES),
        ("derivatives", task.derivatives, DERIVATIVES),
    )
    for option, is_given, dependants in options:
        wanted = [name for name in names if name in dependants]
        if wanted and not is_given:
            raise InputError(f"variables names {wanted[0]!r}, which needs {option}. Give that too.")
    for name in names:
        if name not in task.offered:
            raise unknown_name("variable", name, task.offered)
    for option, is_given, dependants in options:
        if is_given and dependants.keys().isdisjoint(names):
            raise InputError(
                f"{option} is given, but variables stores nothing that uses it. "
                f"Add a name such as {next(iter(dependants))!r}, or leave {option} out."
            )
    if not names:
        raise InputError("variables names no result. List some, or leave it out to store all.")
    return names


def _fixed_or_axis(parameter: Parameter, value: object) -> xr.Variable:
    is_sequence = isinstance(value, Sequence | Mapping) and not isinstance(value, str | bytes)
    if is_sequence or getattr(value, "ndim", 0) > 0:
        values = checks.check_axis(parameter, value)
        return xr.Variable(parameter.name, values, parameter.attributes)
    return _fixed(parameter, checks.check_values(parameter, value))


def _fixed(parameter: Parameter, value: NDArray[np.float64]) -> xr.Variable:
    return xr.Variable((), np.asarray(value), parameter.attributes, fastpath=True)


def _without_auto(variables: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
    """Leave the name `P` to the result wherever a point asks the solver for it."""
    weight = variables.get("P")
    if weight is not None and np.isnan(weight.values).any():
        del variables["P"]
        if weight.ndim:
            weight.attrs["long_name"] += " as given; NaN stands for auto"
            variables[P_GIVEN] = weight
    return variables


def _refuse_too_many(sizes: Mapping[str, int]) -> None:
    points = math.prod(sizes.values())
    if points > MAX_POINTS:
        shape = " x ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        gigabytes = points * 8 * len(OptimalTask().results) / 1e9
        raise InputError(
            f"the study has {points:,} points ({shape}), about {gigabytes:,.0f} GB of results; "
            f"the limit is {MAX_POINTS:,} points. Shorten an axis, or sample the space."
        )
