"""Reads `[points]`: one point for each row of a table."""

from __future__ import annotations

import dataclasses
import logging
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.limits import MAX_LABEL_CHARACTERS
from pysweep.model.parameters import AUTO, Parameter
from pysweep.study import checks
from pysweep.study.bad_rows import with_substitutes
from pysweep.study.columns import assign_columns
from pysweep.study.keys import fitting_names, match_keys
from pysweep.study.scattered import POINT
from pysweep.tables import numbers
from pysweep.tables.reader import read_table
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import all_problems, as_path, refuse_all

_log = logging.getLogger(__name__)

_TEXT_KEYS = ("file", "label", "sheet", "encoding", "decimal", "bad_rows")
_KEYS = (*_TEXT_KEYS, "columns", "ignore", "per")
_TOTAL = re.compile(r"(grand )?total[es]?|summe|sum|(ins)?gesamt", re.IGNORECASE)
_POPULATION = "population"
_PER = Parameter("per", None, "1", "people to whom a rate refers", is_count=True)
_RATE_NAME = re.compile(
    r"(?<![a-z])(per|pro|je|pour|por|ogni|rate|density)(?![a-z])|per(capita|mil|\d)|[/%‰]|100\s?k"
    r"|100[ .,_]?000",
    re.IGNORECASE,
)
#: A label of this length is taken in a table of any size.
_SHORT_LABEL = 200
_ROWS_NAMED = 40


def read_points(
    section: Mapping[str, Any],
    study_path: Path,
    known: Mapping[str, Parameter],
    given: Mapping[str, object],
    reserved: Collection[str],
) -> dict[str, xr.DataArray]:
    """The parameters of the table that `section` names. One error gives all its problems.

    `given` are those set elsewhere, and `reserved` the names that labels must leave free.
    """
    keys = _checked_keys(section, known)
    table = read_table(
        table_path(keys["file"], study_path),
        [*known, *keys["columns"].values(), *([keys["label"]] if "label" in keys else [])],
        sheet=keys.get("sheet"),
        encoding=keys.get("encoding"),
    )
    problems: list[str] = []
    columns, label = assign_columns(table, keys, known, given, reserved, problems)
    dim, labels = _labels(table, label, keys.get("label"), {*known, *reserved}, problems)
    counts = [index for name, index in columns.items() if known[name].is_count]
    decimal = keys.get("decimal") or numbers.decimal_mark_shown(
        (str(cell) for cell in table.cells[:, counts].flat if isinstance(cell, str)),
        by_grouping_only=True,
    )
    values, unusable, faults = {}, {}, []
    for name, index in columns.items():
        # A rate is checked against the parameter's range once it has become a count.
        parameter = known[name]
        if name in keys["per"]:
            parameter = dataclasses.replace(parameter, is_count=False, low=0, high=math.inf)
        values[name], own = _values(table, index, parameter, decimal)
        unusable[name] = np.isin(range(len(table)), list(own))
        # A column without a good value, or with an open decimal mark, is at fault as a whole.
        is_open = any(numbers.open_mark(str(table.cells[row, index])) for row in own)
        if len(own) == len(table) or (is_open and parameter.is_count and not decimal):
            problems += _by_message(table, index, own)
        else:
            faults += _by_message(table, index, own)
    if faults and keys["bad_rows"] != "flag":
        faults[-1] += ' Or add bad_rows = "flag" to [points]: such rows then get a status.'
        problems += faults
    refuse_all(problems)
    if faults:
        flagged = np.count_nonzero(np.any(list(unusable.values()), axis=0))
        _log.warning("%d row(s) will end as invalid_combination. %s", flagged, all_problems(faults))
    for name, people in keys["per"].items():
        values[name] = values[name] * _population(name, values, given) / people
        unusable[name] |= unusable.get(_POPULATION, False)
    _warn_of_scale(table, columns, values, known, {*given, *keys["per"]})
    return {
        name: with_substitutes(xr.DataArray(column, labels, [dim]), unusable[name], known[name])
        for name, column in values.items()
    }


def _checked_keys(section: Mapping[str, Any], known: Mapping[str, Parameter]) -> dict[str, Any]:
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
    keys["bad_rows"] = keys.get("bad_rows", "refuse").lower()
    if keys["bad_rows"] not in ("refuse", "flag"):
        raise InputError('bad_rows is "refuse" or "flag". Write one of the two.')
    if keys.get("decimal", ".") not in numbers.DECIMAL_MARKS:
        raise InputError('decimal is the table\'s decimal mark: write "." or ",".')
    try:
        columns = match_keys("parameter", keys.get("columns", {}), known)
    except InputError as error:
        raise InputError(f'{error} Write columns = {{ parameter = "column name" }}.') from None
    keys["columns"] = {name: checks.check_text(name, column) for name, column in columns.items()}
    keys["ignore"] = checks.check_name_list("ignore", keys.get("ignore"))
    try:
        rates = match_keys("parameter", keys.get("per", {}), known)
        keys["per"] = {name: checks.check_number(_PER, people) for name, people in rates.items()}
    except InputError as error:
        raise InputError(f"{error} Write a line such as per = {{ C0 = 100000 }}.") from None
    return keys


def table_path(file: str, study_path: Path) -> Path:
    """The file that a study names. A path that was written on Windows serves elsewhere too."""
    return study_path.parent / as_path(file.replace("\\", "/"))


def _labels(
    table: Table,
    column: int | None,
    chosen_name: str | None,
    taken: Collection[str],
    problems: list[str],
) -> tuple[str, dict[str, Any]]:
    """The dimension of the rows and its coordinates: the labels, if they tell the rows apart."""
    numbering = {POINT: np.arange(len(table))}
    if column is None:
        return POINT, numbering
    name = re.sub(r"\W+", "_", chosen_name or table.header[column].casefold()).strip("_")[:50]
    if not name or name in taken or name in (POINT, "sample"):
        name = f"{name}_label".lstrip("_")
    labels = np.array(table.texts(column), dtype=object)
    longest = max(_SHORT_LABEL, MAX_LABEL_CHARACTERS // len(table))
    faults = {
        row: f"a label in this table may have {longest:,} characters. Shorten it, or `ignore` "
        "the column."
        for row, label in enumerate(labels)
        if len(label) > longest
    }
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
        if chosen_name and not (label and first_rows.setdefault(label, row) == row):
            fault = "the label is empty"
            if label:
                fault = f"{label[:50]!r} is on {table.unit} {table.lines[first_rows[label]]} too"
            faults[row] = f"{fault}. Give each row its own label."
    problems += _by_message(table, column, faults)
    if all(labels) and len(set(labels)) == len(labels):
        return name, {name: labels}
    return POINT, numbering | {name: (POINT, labels)}


def _by_message(table: Table, column: int, faults: Mapping[int, str]) -> list[str]:
    """One problem for all the rows of a column that have the same fault."""
    lines: dict[str, list[str]] = {}
    for row, message in faults.items():
        lines.setdefault(message, []).append(str(table.lines[row]))
    return [
        f"{table.source}, {table.unit}{'s' * (len(own) > 1)} {', '.join(own[:_ROWS_NAMED])}"
        + f" and {len(own) - _ROWS_NAMED:,} more" * (len(own) > _ROWS_NAMED)
        + f", column {table.header[column]!r}: {message}"
        for message, own in lines.items()
    ]


def _population(name: str, values: Mapping[str, NDArray[Any]], given: Mapping[str, Any]) -> Any:
    population: Any = values.get(_POPULATION, given.get(_POPULATION))
    if name == _POPULATION or (_POPULATION not in values and np.size(population) != 1):
        population = None
    if population is None:
        raise InputError(
            f"`per` turns {name} into a count by the population. Give that as a column of counts, "
            "or as one number in [fixed]."
        )
    return population if _POPULATION in values else checks.check_values(_PER, population)


def _warn_of_scale(
    table: Table,
    columns: Mapping[str, int],
    values: Mapping[str, NDArray[Any]],
    known: Mapping[str, Parameter],
    settled: Collection[str],
) -> None:
    """Beds and people must be counts, and of the same region."""
    counts = [name for name in columns if known[name].is_count]
    for name in (name for name in counts if name not in settled and name != _POPULATION):
        heading = table.header[columns[name]]
        is_fractional = (values[name] % 1 > 0).any() and not (values[name] > 100).any()
        if _POPULATION in known and (_RATE_NAME.search(heading) or is_fractional):
            _log.warning(
                "%s: the column %r looks like a rate, but %s is a count. If it is per 100 000 "
                "people, add per = { %s = 100000 } to [points].",
                *(table.source, heading, name, name),
            )
    for name, parameter in known.items():
        is_default = name not in columns and name not in settled
        if counts and parameter.is_count and is_default and isinstance(parameter.default, float):
            _log.warning(
                "%s gives %s for each row, but not %s, which takes its default of %s in all of "
                "them. Add a column for it, or set it in [fixed].",
                *(table.source, counts[0], name, f"{parameter.default:,.0f}"),
            )


def _values(
    table: Table, column: int, parameter: Parameter, decimal: str | None
) -> tuple[NDArray[Any], dict[int, str]]:
    """A column's numbers, with "auto" where a row asks for it, and what is wrong in which row."""
    values, faults = table.cells[:, column].copy(), {}
    for row, cell in enumerate(values):
        try:
            if isinstance(cell, str):
                values[row] = _number(cell, parameter, decimal if parameter.is_count else None)
            number = checks.check_number(parameter, values[row])
            values[row] = AUTO if math.isnan(number) else number
        except InputError as error:
            faults[row] = str(error)
            if type(values[row]) not in (int, float):
                values[row] = math.nan
    return values if (values == AUTO).any() else values.astype(float), faults


def _number(cell: str, parameter: Parameter, decimal: str | None) -> float | str:
    text = cell_text(cell)
    if not text:
        default = "" if parameter.default is None else f" (the default is {parameter.default})"
        raise InputError(
            f"the cell is empty. Fill in {parameter.name}{default}, or delete the row."
        )
    try:
        return numbers.parse_number(text, decimal=decimal, large=parameter.is_count)
    except InputError as error:
        if numbers.open_mark(text):
            remedy = 'Or name the decimal mark in [points]: decimal = "," or decimal = ".".'
            raise InputError(f"{parameter.name} = {error} {remedy}") from None
    # The checks take "auto", and explain anything else.
    return text
