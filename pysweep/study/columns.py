"""Decides which column of a table of points gives which parameter, and which labels the rows."""

from __future__ import annotations

import difflib
import logging
import re
from collections.abc import Collection, Mapping
from typing import Any

from pysweep.errors import InputError
from pysweep.model.parameters import AUTO, Parameter
from pysweep.study import checks
from pysweep.study.keys import fitting_names, match_name
from pysweep.tables.numbers import is_number
from pysweep.tables.table import Table
from pysweep.tables.text import name_key, some_names

_log = logging.getLogger(__name__)

#: How alike a column's name and a parameter's must be for a slip of the finger, and for a hint.
_SLIP, _HINT = 0.9, 0.8
#: What may follow a name without changing its meaning: a unit in brackets, or a year.
_REMARK = re.compile(r"\s*[(\[].*|[\s_]+(19|20)\d\d$")
_MOST_GUESSED = 200


def assign_columns(
    table: Table,
    keys: Mapping[str, Any],
    known: Mapping[str, Parameter],
    given: Collection[str],
    reserved: Collection[str],
    problems: list[str],
) -> tuple[dict[str, int], int | None]:
    """The position of each parameter's column, and of the labels. Faults join `problems`."""
    found: dict[str, int] = {}
    for heading in dict.fromkeys([*keys["columns"].values(), keys.get("label"), *keys["ignore"]]):
        try:
            if heading is not None:
                found[heading] = table.column(heading)
        except InputError as error:
            problems.append(str(error))
    columns = {name: found[own] for name, own in keys["columns"].items() if own in found}
    spare = []
    spellings = set(map(name_key, known))
    for index, heading in enumerate(table.header):
        if not heading or index in found.values():
            continue
        if name_key(heading) not in spellings:
            spare.append(index)
        elif columns.setdefault(name := match_name("column", heading, known), index) != index:
            problems.append(
                f"{table.source}: columns {table.header[columns[name]]!r} and {heading!r} both "
                f"give {name}. Delete or `ignore` one."
            )
    for name, index in columns.items():
        checks.refuse_grouped(known[name], "a column")
        if name in given:
            problems.append(
                f"{name} is a column of {table.source}, and set in the study as well. "
                f'Keep one of the two, or add ignore = ["{table.header[index]}"].'
            )
    named = {*columns, *keys["columns"]}
    problems += [
        f"`per` names {name}, which is no column of {table.source}. Map it with `columns`."
        for name in keys["per"]
        if name not in named
    ]
    unset = [name for name in known if name not in named and name not in given]
    hints = _guesses(table, spare, unset, reserved, problems)
    if not named:
        problems.append(
            f"no column of {table.source} is a parameter: it has "
            f"{some_names([*filter(None, table.header)])}. Rename them, or map them with a line "
            f'such as columns = {{ {next(iter(known), "name")} = "its column" }}.'
        )
    label = found.get(keys.get("label", ""))
    if "label" not in keys:
        label = next((index for index in spare if _holds_words(table, index)), None)
    if (unused := [table.header[index] for index in spare if index != label]) and not problems:
        _log.warning(
            "%s: not used: %s.%s In [points], map columns to parameters with `columns`, "
            "or list them in `ignore`.",
            *(table.source, some_names(unused), "".join(hints[:3])),
        )
    return columns, label


def _guesses(
    table: Table, spare: list[int], unset: list[str], results: Collection[str], problems: list[str]
) -> list[str]:
    """Hints for columns that resemble a parameter which would take its default.

    A parameter's very name, with a slip or a unit, is a problem: every row would be wrong.
    """
    names = {name_key(name): name for name in unset}
    hints = []
    for index in spare[:_MOST_GUESSED]:
        heading = table.header[index]
        key = name_key(_REMARK.sub("", heading))
        near = difflib.get_close_matches(key, names, 1, _HINT)
        if len(key) == 2 and key.replace("o", "0") in names:
            near = [key := key.replace("o", "0")]
        if not near or fitting_names(heading, results) or _holds_words(table, index):
            continue
        name = names[near[0]]
        if difflib.SequenceMatcher(None, key, near[0]).ratio() < _SLIP:
            hints.append(f" {heading!r} is not read as {name}.")
        else:
            problems.append(
                f"{table.source}: is the column {heading!r} meant as {name}? Rename it, or add "
                f'columns = {{ {name} = "{heading}" }} or ignore = ["{heading}"].'
            )
    return hints


def _holds_words(table: Table, column: int) -> bool:
    texts = [text for text in table.texts(column) if text]
    return 2 * sum(is_number(text) or text == AUTO for text in texts) < len(texts)
