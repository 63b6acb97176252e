"""Writes a study that was made in Python as TOML, for the result file's record."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import tomli_w

from pysweep.model.parameters import AUTO
from pysweep.model.task import Request
from pysweep.study.definition import Study
from pysweep.study.sampling import DESIGN_ATTRIBUTE

#: A longer axis is summarised. Its values are in the result file in any case.
_LONGEST_LISTED = 10_000
_OUTPUT_KEYS = ("tolerance", "time", "derivatives", "variables")


def study_text(
    study: Study, given: Iterable[str], request: Request, replay: Mapping[str, Any] | None = None
) -> str:
    """The study file that equals `study`, but for scattered values, which are summarised.

    `given` names the parameters that the user set; defaults are left out.
    """
    fixed: dict[str, Any] = {}
    grid: dict[str, Any] = {}
    summaries = ""
    stored = study.inputs.variables
    for name in given:
        parameter = study.model.world_parameters[name]
        variable = stored.get(parameter.stored_name, stored.get(parameter.given_name))
        if variable is None or (not variable.ndim and np.isnan(variable.values)):
            fixed[name] = AUTO
        elif variable.dims == parameter.dims:
            fixed[name] = variable.values.tolist()
        elif variable.dims == (parameter.stored_name,) and variable.size <= _LONGEST_LISTED:
            grid[name] = variable.values.tolist()
        else:
            numbers = variable.values[~np.isnan(variable.values)]
            extent = f" from {numbers.min():g} to {numbers.max():g}" if numbers.size else ""
            dims = ", ".join(map(str, variable.dims))
            summaries += f"# {name}: {variable.size} values{extent} along {dims}\n"
    document = {
        "title": study.title,
        "model": study.model.name if study.model.text else "",
        "fixed": fixed,
        "grid": grid,
        "within": study.model.ranges,
        "tradeoff": study.model.tradeoff,
        "sample": json.loads(study.attributes.get(DESIGN_ATTRIBUTE, "{}")),
        "output": _without_empty({key: getattr(request, key) for key in _OUTPUT_KEYS}),
        "replay": replay,
    }
    # tomli-w gives each item of a list a line of its own. It escapes the line breaks in text.
    text = re.sub(r"(?<=\[)\n +|,\n *(?=\])", "", tomli_w.dumps(_without_empty(document)))
    return summaries + re.sub(r",\n +", ", ", text)


def _without_empty(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value}
