"""Checks what is asked of a model beside the points: accuracy, times, derivatives and results."""

from __future__ import annotations

from collections.abc import Collection

from pysweep.errors import InputError, unknown_name
from pysweep.model.base import Model
from pysweep.model.results import STATUS, TIME, WRT
from pysweep.model.task import Request
from pysweep.study import checks


def check_request(
    model: Model,
    coordinates: Collection[str],
    *,
    time: object = None,
    tolerance: object = None,
    derivatives: object = (),
    variables: object = None,
    costates: object = False,
    has_own_times: bool = False,
) -> Request:
    """The request for optimal plans at points whose parameters are stored as `coordinates`.

    `has_own_times` says that there are curves even without `time`, as for a single point.
    """
    accuracy = check_tolerance(model, tolerance)
    days = checks.check_time(time)
    varied = _check_derivatives(model, derivatives, coordinates)
    options = {TIME.name: ("time", days), WRT.name: ("derivatives", varied)}
    lacking = {dim: option for dim, (option, value) in options.items() if not value}
    if has_own_times:
        lacking.pop(TIME.name, None)
    # A parameter that the solver can find is no result where every point gives it.
    offered = [
        name
        for name, result in model.results.items()
        if name not in coordinates and lacking.keys().isdisjoint(result.dims)
    ]

    if variables is None:
        kept = {name for name in offered if name not in model.costates}
    else:
        kept = _check_variables(model, variables, offered, lacking)
    if costates is not None and checks.check_switch("costates", costates):
        if not model.costates:
            raise InputError(f"the model {model.name!r} gives no co-states. Leave costates out.")
        if TIME.name in lacking:
            raise InputError("costates are curves, and need time. Give that too.")
        kept.update(model.costates)

    for dim, (option, value) in options.items():
        if value and not any(dim in model.results[name].dims for name in kept):
            users = [name for name in offered if dim in model.results[name].dims]
            if not users:
                raise InputError(f"the model {model.name!r} has no use for {option}. Leave it out.")
            raise InputError(
                f"{option} is given, but variables stores nothing that uses it. "
                f"Add a name such as {users[0]!r}, or leave {option} out."
            )
    if not kept:
        raise InputError("variables names no result. List some, or leave it out to store all.")
    return Request(accuracy, days, varied, tuple(name for name in offered if name in kept))


def check_tolerance(model: Model, tolerance: object) -> float:
    """Check the relative accuracy; None gives the model's default."""
    parameter = model.tolerance
    return checks.check_number(parameter, parameter.default if tolerance is None else tolerance)


def _check_derivatives(
    model: Model, derivatives: object, coordinates: Collection[str]
) -> tuple[str, ...]:
    names = checks.check_name_list("derivatives", derivatives)
    if names and (model.ranges or model.tradeoff):
        option = "within" if model.ranges else "a trade-off"
        raise InputError(f"derivatives cannot be had with {option}. Sweep the parameter instead.")
    for name in names:
        if name not in model.parameters:
            raise InputError(f"derivatives: {unknown_name('parameter', name, model.parameters)}")
        parameter = model.parameters[name]
        checks.refuse_grouped(parameter, "differentiated by")
        if parameter.replaces and parameter.stored_name not in coordinates:
            raise InputError(
                f"derivatives names {name}, which has no value here. "
                f"Give {name}, or differentiate by {parameter.replaces}."
            )
    return names


def _check_variables(
    model: Model, variables: object, offered: Collection[str], lacking: dict[str, str]
) -> set[str]:
    names = set()
    for name in checks.check_name_list("variables", variables):
        if name in offered:
            names.add(name)
        elif name in model.results:
            for dim in lacking.keys() & model.results[name].dims:
                raise InputError(
                    f"variables names {name!r}, which needs {lacking[dim]}. Give that too."
                )
        elif name != STATUS.name:
            raise unknown_name("variable", name, offered)
    return names
