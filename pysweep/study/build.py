"""Builds a checked `Study`, of optimal plans or of a replay, from parameters and options."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping

import xarray as xr

from pysweep.errors import InputError
from pysweep.model.base import Model
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.task import Request
from pysweep.study import checks
from pysweep.study.bad_rows import flag_bad_rows
from pysweep.study.definition import Study
from pysweep.study.inputs import build_inputs, points_of, refuse_taken
from pysweep.study.record import study_text
from pysweep.study.request import check_request, check_tolerance
from pysweep.study.rounding import warn_of_rounding_noise
from pysweep.study.sampling import sample_inputs


def build_study(
    model: Model,
    parameters: Mapping[str, object],
    *,
    time: object = None,
    tolerance: object = None,
    derivatives: object = (),
    variables: object = None,
    costates: object = False,
    title: str = "",
    sample: Mapping[str, object] | None = None,
) -> Study:
    """Check a sweep of optimal plans. See `build_inputs` for the forms of a parameter.

    `sample` is a study file's `[sample]` table; its draws are crossed with the axes.
    """
    model.refuse_lacking(sample if isinstance(sample, Mapping) else ())
    draws, attributes = _draw(sample, parameters, model.parameters)
    inputs = build_inputs(model, {**draws, **parameters})
    model.check_points(points_of(model, *inputs))
    request = check_request(
        model,
        inputs.parameter_names,
        time=time,
        tolerance=tolerance,
        derivatives=derivatives,
        variables=variables,
        costates=costates,
    )
    title = checks.check_text("title", title)
    study = Study(*inputs, model.task(request), model, title, attributes=attributes)
    if variables is None and not costates:
        request = dataclasses.replace(request, variables=None)
    return _finished(study, parameters, study_text(study, parameters, request))


def build_replay_study(
    model: Model,
    plan: object,
    options: Mapping[str, object],
    parameters: Mapping[str, object],
    *,
    time: object = None,
    tolerance: object = None,
    variables: object = None,
    title: str = "",
    sample: Mapping[str, object] | None = None,
) -> Study:
    """Check a replay in the worlds that differ from the plan's by `parameters` and `sample`.

    `options` are the keys of a `[replay]` table, but for `plan`.
    """
    listed = None if variables is None else checks.check_name_list("variables", variables)
    request = Request(check_tolerance(model, tolerance), checks.check_time(time), (), listed)
    task, planned, table, check_worlds = model.replay(plan, options, request)
    draws, attributes = _draw(sample, parameters, model.world_parameters)
    worlds = build_inputs(model, {**draws, **parameters}, planned)
    check_worlds(points_of(model, *worlds))
    stored = tuple(result.name for result in task.results)
    refuse_taken(worlds, [*task.coordinates, *stored])

    title = checks.check_text("title", title)
    study = Study(*worlds, task, model, title, attributes=attributes)
    automatic = {name: AUTO for name, each in model.parameters.items() if each.default == AUTO}
    replay = {**table, "plan": {**automatic, **planned}}
    text = study_text(study, parameters, dataclasses.replace(request, variables=stored), replay)
    return _finished(study, parameters, text)


def _finished(study: Study, parameters: Mapping[str, object], text: str) -> Study:
    warn_of_rounding_noise(study)
    return flag_bad_rows(dataclasses.replace(study, text=text), parameters)


def _draw(
    sample: Mapping[str, object] | None, given: Collection[str], known: Mapping[str, Parameter]
) -> tuple[Mapping[str, xr.DataArray], Mapping[str, str]]:
    """The draws of a `[sample]` table, and the attributes that record its design."""
    if sample is None:
        return {}, {}
    drawn = sample_inputs(sample, known)
    for name in drawn.inputs:
        if name in given:
            raise InputError(f"{name} is sampled, and given a value as well. Keep one of the two.")
    return drawn.inputs, drawn.attributes
