"""What `pysweep model` prints."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence

import numpy as np

from pysweep.model.base import Model
from pysweep.models.listing import as_written
from pysweep.models.messages import printable
from pysweep.models.model import FileModel
from pysweep.models.reading import read_problem, shipped_models

_LONGEST_CELL = 36


def list_shipped() -> str:
    """The name and title of each shipped model."""
    rows = [[name, read_problem(name).title] for name in shipped_models()]
    paper = ["paper", "The problem of Kantner and Koprucki, which is used where no model is named"]
    return _table([*rows, paper])


def describe(model: Model) -> str:
    """A model's parameters and, if it has a file, its equations and goal."""
    entries = tomllib.loads(model.text).get("parameters", {})
    rows = [["name", "default", "range", "units", "meaning"]]
    for name, parameter in model.parameters.items():
        entry = entries.get(name, {"default": parameter.default or "none"})
        entry = entry if isinstance(entry, dict) else {"default": entry}
        default = as_written(entry["default"])
        if len(default) > _LONGEST_CELL and parameter.over:
            default = f"{' x '.join(map(str, np.shape(entry['default'])))} values"
        words = {"min": "at least", "max": "at most"}
        bounds = [f"{words[key]} {as_written(entry[key])}" for key in words if key in entry]
        rows.append(
            [
                name + f" over {', '.join(entry.get('over', ()))}" * bool(parameter.over),
                default,
                " and ".join(bounds) if model.text else parameter.range_text,
                parameter.units * (parameter.units != "1"),
                parameter.long_name * (parameter.long_name != name),
            ]
        )
    parts = [model.title or model.reference, f"Parameters\n{_table(rows)}" * bool(rows[1:])]
    if isinstance(model, FileModel):
        problem = model.declared.problem
        groups = [[name, ", ".join(labels)] for name, labels in problem.groups.items()]
        parts += [f"Groups\n{_table(groups)}" * bool(groups), problem.listing]
    lines = "\n\n".join(filter(None, parts)).split("\n")
    return "\n".join(printable(line, 2_000) for line in lines)


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [min(max(map(len, column)), _LONGEST_CELL) for column in zip(*rows, strict=True)]
    return "\n".join(f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows)
