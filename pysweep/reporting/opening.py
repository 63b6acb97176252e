"""The sentences with which a page opens: what was asked, and what was found."""

from __future__ import annotations

import math
import re
import tomllib
from typing import Any

import numpy as np
import xarray as xr

from pysweep.model.base import Model
from pysweep.model.results import POLICY
from pysweep.models.listing import as_written
from pysweep.models.model import FileModel
from pysweep.reporting import content, failures, points, words
from pysweep.reporting.content import Ranges, in_words
from pysweep.statuses import Status
from pysweep.study.sampling import SAMPLE

_MOST_FINDINGS = 8
_MOST_SYMBOLS = 16


def default_title(model: Model, dataset: xr.Dataset) -> str:
    """For results to which the user gave none."""
    if points.is_replay(dataset):
        return "How the policies fare if the assumptions are wrong"
    if points.is_simulation(dataset):
        no_measures = not model.text and points.has_no_measures(dataset)
        return "An epidemic without measures" if no_measures else "What given measures lead to"
    if model.tradeoff:
        return "A trade-off between two results"
    return model.title or ("Optimal plans" if dataset.status.size > 1 else "An optimal plan")


def question(model: Model, dataset: xr.Dataset) -> str:
    """What the task asked of the model, and for which values."""
    if points.is_replay(dataset):
        asked = (
            "What happens if the epidemic is not the one that was planned for? Each policy was "
            "followed in worlds that may be the true one."
        )
    elif points.is_simulation(dataset):
        asked = "What happens under measures that were set beforehand? Nothing was optimised here."
        if not model.text and points.has_no_measures(dataset):
            asked = "How does the epidemic run if nothing is done against it?"
    elif isinstance(model, FileModel):
        asked = _file_question(model, dataset)
    else:
        asked = "How should contacts be reduced over time, to reach herd immunity " + (
            "with few deaths and at the least cost, without overfilling the intensive care units "
            "(ICUs)?"
            if "P" not in dataset.coords
            else "with the best balance of deaths and the cost of the measures? Deaths have a "
            "given weight, so the intensive care units (ICUs) may overflow."
        )
    return f"{asked} {_extent(model, dataset)}".strip()


def _file_question(model: FileModel, dataset: xr.Dataset) -> str:
    def meaning(name: str) -> str:
        result = (model.declared.controls | model.declared.outcomes).get(name)
        return words.input_label(name, xr.Variable((), 0, result.attributes)) if result else name

    controls = in_words([meaning(name) for name in model.declared.controls])
    if model.tradeoff:
        aims = [
            f"a {'high' if name.startswith('-') else 'low'} value of {meaning(name.lstrip('-'))}"
            for name in (model.tradeoff["result"], model.tradeoff["against"])
        ]
        asked = (
            f"One aim is {aims[0]}, and the other {aims[1]}. How much of one must be given up for "
            f"the other? The plans set {controls}."
        )
    else:
        goal = content.shortened(meaning(words.goal_of(model)), 200)
        asked = f"Which plan over time is best? It sets {controls}. It is to minimise {goal}."
    if limits := _limits(model):
        signs = (limit.replace("<=", "≤").replace(">=", "≥") for limit in limits)
        asked += f" It must keep {in_words([content.shortened(limit) for limit in signs])}"
        ranges = [f"{name} from {content.span(*ends)}" for name, ends in model.ranges.items()]
        asked += f", for every {in_words(ranges)}." if ranges else "."
    return asked


def _limits(model: FileModel) -> list[str]:
    entries = tomllib.loads(model.text).get("constraints", {}).values()
    return [as_written(each["value"] if isinstance(each, dict) else each) for each in entries]


def symbols(model: Model, dataset: xr.Dataset) -> str:
    """What the names in the question's formulas mean, as far as the model's file says."""
    if (
        not isinstance(model, FileModel)
        or points.is_replay(dataset)
        or points.is_simulation(dataset)
    ):
        return ""
    declared, goal = model.declared, words.goal_of(model)
    is_formula = not model.tradeoff and goal not in declared.outcomes
    used = re.findall(r"\w+", " ".join([goal] * is_formula + _limits(model)))
    known: dict[str, Any] = {**declared.parameters, **declared.states, **declared.outcomes}
    meanings = [
        f"{name}: {content.shortened(known[name].long_name)}."
        for name in dict.fromkeys(used)
        if name in known and known[name].long_name != name
    ]
    return " ".join(meanings[:_MOST_SYMBOLS])


def _extent(model: Model, dataset: xr.Dataset) -> str:
    """How many points there are, and in what they differ."""
    varied = {
        name: values
        for name, values in points.varying_inputs(dataset).items()
        if values.size > 1 and not points.is_row_number(name, values) and name != POLICY.name
    }
    # What comes with a label, such as each region's population, goes without saying.
    labelled = {dim for values in varied.values() if points.is_label(values) for dim in values.dims}
    parts = [
        name
        if points.is_label(values)
        else f"{words.input_label(name, values)} from {content.range_of(values, 3)}"
        for name, values in varied.items()
        if points.is_label(values) or labelled.isdisjoint(values.dims)
    ] + list(points.grouped_inputs(dataset, varying=True))
    if dataset.status.size == 1:
        fixed = points.fixed_inputs(dataset)
        known = model.coordinate_parameters
        stated = [
            f"{words.input_label(name, values)} = {content.cell(values.values[()])}"
            for name, values in fixed.items()
            if name in known
            and (
                name in ("R0", "C0", "population")
                or (known[name].default is not None and values.values != known[name].default)
            )
        ]
        return f"It assumes {in_words(stated)}." if stated else ""
    kind = "worlds" if points.is_replay(dataset) else "sets of assumptions"
    if SAMPLE in dataset.dims:
        kind = f"sampled {kind}"
    differ = f", which differ in {in_words(parts, 4)}" if parts else ""
    return f"There are {dataset.status.size:,} {kind}{differ}."


def result_findings(model: Model, dataset: xr.Dataset, ranges: Ranges) -> list[str]:
    """The value or the range of each main result."""
    results, digits = points.point_results(dataset), words.known_digits(dataset)
    found = []
    for name in words.main_results(model, dataset)[:_MOST_FINDINGS]:
        low, high = ranges[name]
        if math.isnan(low):
            continue
        span = content.span(content.rounded(low, digits), content.rounded(high, digits))
        if model.text or name not in words.PAPER_WORDS:
            found.append(f"{words.result_label(name, results[name])}: {span}")
        elif high > 0 or name not in ("intervention_cost", "lockdown_days"):
            found.append(words.PAPER_WORDS[name].sentence.format(span))
    return found + _ends_of_curve(model, dataset)


def _ends_of_curve(model: Model, dataset: xr.Dataset) -> list[str]:
    """What one end of a single trade-off costs against the other."""
    names = [name.lstrip("-") for name in (*model.tradeoff.values(),)[:2]]
    dim = points.trade_off_dim(dataset)
    if not dim or not 1 < dataset.sizes[dim] == dataset.status.size or {*names} - {*dataset}:
        return []
    digits = words.known_digits(dataset)
    moves = [
        f"{content.meaning(dataset[name])} goes from "
        + " to ".join(content.result(x, digits) for x in np.ravel(dataset[name])[[0, -1]])
        for name in names
    ]
    return [f"From one end of the curve to the other, {', while '.join(moves)}."]


def status_findings(model: Model, dataset: xr.Dataset) -> list[str]:
    """How many points have no result, and why."""
    return [
        f"There is no result for {count:,} of the {dataset.status.size:,}. "
        + model.statuses[status].meaning
        for status, count in failures.status_counts(dataset).items()
        if status is not Status.converged
    ]


def caveat(dataset: xr.Dataset) -> str:
    """That it is a model."""
    text = "These figures come from a model. They show what its assumptions imply, and are not a "
    text += "forecast or advice."
    if points.is_replay(dataset) or points.is_simulation(dataset):
        return text
    return f"{text} A plan is the best that the search found, and a better one may exist."
