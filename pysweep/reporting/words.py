"""Which results come first, and their names for a reader who does not know the model."""

from __future__ import annotations

import math
import tomllib
from typing import Final, NamedTuple

import xarray as xr

from pysweep.model.base import Model
from pysweep.models.declarations import OBJECTIVE
from pysweep.models.listing import as_written
from pysweep.models.model import FileModel
from pysweep.policies.worlds import LOAD
from pysweep.reporting import content, points

#: The parameters of an epidemic are never known to more digits.
_MOST_DIGITS = 3


class Wording(NamedTuple):
    """A result's name with its units, and a sentence with a place for its value or range."""

    label: str
    sentence: str


#: The main results of the paper's model, in the order in which they are told.
PAPER_WORDS: Final = {
    "deaths": Wording("deaths", "{} people die."),
    "intervention_cost": Wording(
        "cost of the measures (days of total isolation)",
        "The measures cost as much as {} days of total isolation.",
    ),
    "peak_critical": Wording(
        "most patients in intensive care", "At the peak, {} patients need intensive care."
    ),
    "overflow_days": Wording(
        "days with more patients than ICU beds", "There are more patients than beds on {} days."
    ),
    "critical_period_days": Wording(
        "days with the ICUs over half full", "The ICUs are over half full for {} days."
    ),
    "lockdown_days": Wording(
        "days of strict lockdown",
        "A lockdown strict enough to shrink any outbreak lasts {} days.",
    ),
    "u_min": Wording(
        "lowest level of contacts (1 = as usual)",
        "At their lowest, contacts are {} times the usual.",
    ),
}


def in_plain_words(model: Model, dataset: xr.Dataset) -> xr.Dataset:
    """Put words in the place of long names that are formulas, or mere names."""
    plain = dataset.copy()
    for name, values in plain.data_vars.items():
        attributes = values.variable.attrs
        if not model.text and name in PAPER_WORDS:
            attributes.update(long_name=PAPER_WORDS[str(name)].label, units="1")
        elif model.text and name == OBJECTIVE.name:
            attributes["long_name"] = "overall objective"
        elif isinstance(model, FileModel) and model.ranges and name == _price_of_safety(model):
            attributes["long_name"] = "what keeping the limits in all cases adds to the objective"
        elif attributes.get("long_name", name) == name:
            attributes["long_name"] = str(name).replace("_", " ")
    return plain


def _price_of_safety(model: FileModel) -> str:
    return model.declared.free_name("price_of_safety")


def goal_of(model: FileModel) -> str:
    """What the model's file says to minimise."""
    return as_written(tomllib.loads(model.text)["minimize"])


def main_results(model: Model, dataset: xr.Dataset) -> list[str]:
    """The stored results that answer the question, the foremost first. The rest are folded away."""
    names = list(PAPER_WORDS)
    if isinstance(model, FileModel):
        goal = goal_of(model)
        names = [name for name in model.summaries if name != OBJECTIVE.name]
        first = [name.lstrip("-") for name in (*model.tradeoff.values(),)[:2]] or [goal]
        last = [points.settings(dataset).get(LOAD, "")]
        last += [OBJECTIVE.name] * (goal not in names and not model.tradeoff)
        last += [_price_of_safety(model)] * bool(model.ranges)
        names = [*(name for name in first if name in model.summaries), *names, *last]
    stored = [name for name in dict.fromkeys(names) if name in dataset.data_vars]
    results = points.point_results(dataset)
    main = [each for name in stored for each in results if each.partition("[")[0] == name]
    return main or list(results)[:1]


def known_digits(dataset: xr.Dataset) -> int:
    """The significant digits to which main results are given."""
    tolerance = points.settings(dataset).get("tolerance", 10.0**-_MOST_DIGITS)
    return min(_MOST_DIGITS, math.floor(-math.log10(tolerance) + 1e-9))


def result_label(name: str, values: xr.Variable) -> str:
    """A result's meaning, with its group if it is one element of several."""
    group = name.partition("[")[2].rpartition("]")[0]
    return ", ".join(filter(None, (content.meaning(values), content.shortened(group)))) or name


def input_label(name: str, values: xr.Variable | xr.DataArray) -> str:
    """Such as "basic reproduction number (R0)"."""
    words = content.shortened(values.attrs.get("long_name", name))
    return name if words == name or points.is_label(values) else f"{words} ({name})"
