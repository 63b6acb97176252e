"""Reads `[points]`: one point for each row of a table."""

from __future__ import annotations

import difflib
import logging
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import AUTO, Parameter
from pysweep.study import checks
from pysweep.study.keys import fitting_names, match_keys, match_name
from pysweep.study.scattered import POINT
from pysweep.tables import numbers
from pysweep.tables.reader import read_table
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import as_path, name_key

_log = logging.getLogger(__name__)

_TEXT_KEYS = ("file", "label", "sheet", "encoding", "decimal")
_KEYS = (*_TEXT_KEYS, "columns", "ignore")
#: How alike a column's name and a parameter's must be to suggest a typing error.
_LIKENESS = 0.8
_TOTAL = re.compile(r"(grand )?total[es]?|summe|sum|(ins)?gesamt", re.IGNORECASE)


def read_points(
    section: Mapping[str, Any],
    study_path: Path,
    known: Mapping[str, Parameter],
    given: Collection[str],
    reserved: Collection[str],
) -> dict[str, xr.DataArray]:
    """The parameters of the table that `section` names.

    `given` are those set elsewhere, and `reserved` the names that labels must leave free.
    """
    keys = _checked_keys(section, known)
    mapped = keys["columns"]
    table = read_table(
        _table_path(keys["file"], study_path),
        [*known, *mapped.values(), *([keys["label"]] if "label" in keys else [])],
        sheet=keys.get("sheet"),
        encoding=keys.get("encoding"),
    )
    columns = {name: table.column(column) for name, column in mapped.items()}
    label = table.column(keys["label"]) if "label" in keys else None
    taken = {*columns.values(), label, *map(table.column, keys["ignore"])}
    spare = [index for index, name in enumerate(table.header) if name and index not in taken]
    for name in known:
        for index in [i for i in spare if name in fitting_names(table.header[i], known)]:
            match_name("column", table.header[index], known)  # Refuses one that fits two.
            if name in columns:
                raise InputError(
                    f"{table.source}: columns {table.header[columns[name]]!r} and "
                    f"{table.header[index]!r} both give {name}. Delete or `ignore` one."
                )
            columns[name] = index
            spare.remove(index)
    for name in columns:
        checks.refuse_grouped(known[name], "a column")
    _check_columns(table, columns, spare, known, given)

    if label is None:
        label = next((index for index in spare if _holds_words(table, index)), None)
    unused = [table.header[index] for index in spare if index != label]
    if unused:
        _log.warning(
            "%s: not used: %s. In [points], map columns to parameters with `columns`, "
            "or list them in `ignore`.",
            table.source,
            ", ".join(map(repr, unused)),
        )
    dim, labels = _labels(table, label, keys.get("label"), {*known, *reserved})
    decimal = keys.get("decimal") or numbers.decimal_mark_shown(
        (
            cell
            for name in columns
            if known[name].is_count
            for cell in _written(table, columns[name])
        ),
        by_grouping_only=True,
    )
    return {
        name: xr.DataArray(_values(table, index, known[name], decimal), labels, [dim])
        for name, index in columns.items()
    }


def _checked_keys(section: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    for key in section:
        if fitting_names(key, known) and not fitting_names(key, _KEYS):
            raise InputError(
                f"{key} cannot stand in [points]. Take it from the table with "
                f'columns = {{ {key} = "column name" }}, or move it to [fixed] or [grid].'
            )
    keys = match_keys("key", section, _KEYS)
    if "file" not in keys:
        raise InputError('[points] needs a table: add a line such as file = "regions.csv".')
    for key in keys.keys() & _TEXT_KEYS:
        keys[key] = checks.check_text(key, keys[key]).strip()
    if keys.get("decimal", ".") not in numbers.DECIMAL_MARKS:
        raise InputError('decimal is the table\'s decimal mark: write "." or ",".')
    try:
        columns = match_keys("parameter", keys.get("columns", {}), known)
    except InputError as error:
        raise InputError(f'{error} Write columns = {{ parameter = "column name" }}.') from None
    keys["columns"] = {name: checks.check_text(name, column) for name, column in columns.items()}
    keys["ignore"] = checks.check_name_list("ignore", keys.get("ignore"))
    return keys


def _table_path(file: str, study_path: Path) -> Path:
    """A study that was written on Windows runs elsewhere too."""
    return study_path.parent / as_path(file.replace("\\", "/"))


def _check_columns(
    table: Table,
    columns: Mapping[str, int],
    spare: list[int],
    known: Collection[str],
    given: Collection[str],
) -> None:
    for name in columns.keys() & set(given):
        raise InputError(
            f"{name} is a column of {table.source}, and set in the study as well. "
            f'Keep one of the two, or add ignore = ["{table.header[columns[name]]}"].'
        )
    # Left unread, a misspelt column would give every row the default.
    unset = {name_key(name): name for name in known if name not in columns and name not in given}
    for index in spare:
        column = table.header[index]
        first_word = re.split(r"[\s(\[]", column)[0]
        spellings = (name_key(column), name_key(first_word), name_key(column).replace("o", "0"))
        for spelling in spellings:
            near = difflib.get_close_matches(spelling, unset, 1, _LIKENESS)
            if near and not _holds_words(table, index):
                raise InputError(
                    f"{table.source}: is the column {column!r} meant as {unset[near[0]]}? Rename "
                    f'it, or add columns = {{ {unset[near[0]]} = "{column}" }} or '
                    f'ignore = ["{column}"].'
                )
    if not columns:
        raise InputError(
            f"no column of {table.source} is a parameter: it has "
            f"{', '.join(repr(name) for name in table.header[:20] if name)}. Rename them, or map "
            f'them with a line such as columns = {{ {next(iter(known), "name")} = "its column" }}.'
        )


def _holds_words(table: Table, column: int) -> bool:
    texts = [text for text in table.texts(column) if text]
    return 2 * sum(numbers.is_number(text) or text == AUTO for text in texts) < len(texts)


def _labels(
    table: Table, column: int | None, chosen_name: str | None, taken: Collection[str]
) -> tuple[str, dict[str, Any]]:
    """The dimension of the rows and its coordinates: the labels, if they tell the rows apart."""
    numbering = {POINT: np.arange(len(table))}
    if column is None:
        return POINT, numbering
    name = re.sub(r"\W+", "_", chosen_name or table.header[column].casefold()).strip("_")[:50]
    if not name or name in taken or name in (POINT, "sample"):
        name = f"{name}_label".lstrip("_")
    labels = np.array(table.texts(column), dtype=object)
    if table.encoding_assumed and not "".join(labels).isascii():
        _log.warning(
            "%s is not UTF-8, and is read as Windows-1252. If its labels come out wrong, "
            'add a line such as encoding = "cp1250" to [points].',
            table.source,
        )
    if _TOTAL.fullmatch(labels[-1]):
        _log.warning(
            "%s: %r is run as a point like any other.", table.place(-1, column), labels[-1]
        )
    first_rows: dict[str, int] = {}
    for row, label in enumerate(labels):
        if label and first_rows.setdefault(label, row) == row:
            continue
        if chosen_name is None:
            return POINT, numbering | {name: (POINT, labels)}
        problem = "the label is empty"
        if label:
            problem = f"{label!r} is on {table.unit} {table.lines[first_rows[label]]} too"
        raise InputError(f"{table.place(row, column)}: {problem}. Give each row its own label.")
    return name, {name: labels}


def _written(table: Table, column: int) -> list[str]:
    return [cell for cell in table.cells[:, column] if isinstance(cell, str)]


def _values(table: Table, column: int, parameter: Parameter, decimal: str | None) -> NDArray[Any]:
    """A column's checked numbers, with "auto" where a row asks for it."""
    values = table.cells[:, column].copy()
    try:
        for row, cell in enumerate(values):
            if isinstance(cell, str):
                values[row] = _number(cell, parameter, decimal if parameter.is_count else None, row)
        checked = checks.check_values(parameter, values)
    except checks.BadValueError as error:
        raise InputError(f"{table.place(error.index, column)}: {error}") from None
    return values if np.isnan(checked).any() else checked


def _number(cell: str, parameter: Parameter, decimal: str | None, row: int) -> float | str:
    text = cell_text(cell)
    if not text:
        default = "" if parameter.default is None else f" (the default is {parameter.default})"
        message = f"the cell is empty. Fill in {parameter.name}{default}, or delete the row."
        raise checks.BadValueError(message, row)
    try:
        return numbers.parse_number(text, decimal=decimal, large=parameter.is_count)
    except InputError as error:
        if numbers.open_mark(text):
            remedy = 'Or name the decimal mark in [points]: decimal = "," or decimal = ".".'
            raise checks.BadValueError(f"{parameter.name} = {error} {remedy}", row) from None
    # The checks take "auto", and explain anything else.
    return text
