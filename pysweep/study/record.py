"""Writes a study that was made in Python as TOML, for the result file's record."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

import numpy as np

from pysweep.schema.parameters import AUTO
from pysweep.study.definition import P_GIVEN, Study

#: A longer axis is summarised. Its values are in the result file in any case.
_LONGEST_LISTED = 10_000


def study_text(
    study: Study, given: Iterable[str], sample: Mapping[str, object] | None = None
) -> str:
    """The study file that equals `study`, but for scattered values, which are summarised.

    `given` names the parameters that the user set; defaults are left out.
    """
    fixed, grid, summaries = [], [], []
    for name in given:
        variable = study.inputs.variables.get(name, study.inputs.variables.get(P_GIVEN))
        if variable is None:
            fixed.append(f"{name} = {toml_value(AUTO)}")
        elif not variable.ndim:
            fixed.append(f"{name} = {toml_value(variable.values.item())}")
        elif variable.dims == (name,) and variable.size <= _LONGEST_LISTED:
            grid.append(f"{name} = {toml_value(variable.values.tolist())}")
        else:
            numbers = variable.values[~np.isnan(variable.values)]
            extent = f" from {numbers.min():g} to {numbers.max():g}" if numbers.size else ""
            dims = ", ".join(map(str, variable.dims))
            summaries.append(f"# {name}: {variable.size} values{extent} along {dims}")
    output = [
        f"{option} = {toml_value(value)}"
        for option in ("tolerance", "time", "derivatives", "variables")
        if (value := getattr(study.task, option, None))
    ]
    tables = {"fixed": fixed, "grid": grid, "sample": _assignments(sample or {}), "output": output}
    sections = [
        [f"title = {toml_value(study.title)}"] if study.title else [],
        summaries,
        *([f"[{name}]", *lines] for name, lines in tables.items() if lines),
    ]
    return "\n".join("\n".join(lines) + "\n" for lines in sections if lines)


def toml_value(value: object) -> str:
    """Text, a number, or a list or table of these, as TOML."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float):
        return repr(value)
    # TOML spells the rest as JSON does, but for the delete character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _assignments(table: Mapping[str, object]) -> list[str]:
    return [
        f"{key if str(key).isidentifier() else toml_value(str(key))} = {toml_value(value)}"
        for key, value in table.items()
        if value is not None
    ]
