"""Picks one series out of a table that has its dates down the rows or across the columns."""

from __future__ import annotations

import logging
import re
import shlex
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysweep.errors import InputError, unknown_name
from pysweep.tables.dates import looks_like_date
from pysweep.tables.numbers import is_number, parse_number
from pysweep.tables.reader import DATES_IN_A_HEADER
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import name_key

_log = logging.getLogger(__name__)

_DATE_NAME = re.compile(r"date|datum|^data$|^day$|^tag$|^jour$|fecha|^time|^zeit")
_CELLS_SAMPLED = 50
_VALUES_SHOWN = 6

DateReader = Callable[[Sequence[object]], pd.DatetimeIndex]


class Cells(NamedTuple):
    """The cells of `table` that hold the series, each with its date."""

    table: Table
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    dates: pd.DatetimeIndex
    name: str

    def place(self, index: int) -> str:
        """Where one of the cells is, for a message."""
        return self.table.place(int(self.rows[index]), int(self.columns[index]))


def find_cells(
    table: Table,
    column: str | None,
    where: Mapping[str, Sequence[str]],
    date_column: str | None,
    read_dates: DateReader,
) -> Cells:
    """Keep the rows that `where` selects, and find the dates and the counts in them."""
    across = [index for index, name in enumerate(table.header) if looks_like_date(name)]
    if len(across) >= DATES_IN_A_HEADER and date_column is None:
        return _across(table, across, column, where, read_dates)
    dates_at = _date_column(table) if date_column is None else table.column(date_column)
    table = _selected(table, where)
    counts_at = _count_column(table, dates_at) if column is None else table.column(column)
    if counts_at == dates_at:
        raise InputError(
            f"{table.source}: {column!r} holds the dates. Name the counts in --column."
        )
    dates = _dates(table, table.cells[:, dates_at], read_dates)
    undated = np.flatnonzero(dates.isna())
    for row in map(int, undated):
        text = cell_text(table.cells[row, dates_at])
        if re.search("[0-9]", text) or undated.size == len(table):
            raise InputError(
                f"{table.place(row, dates_at)}: {text[:40]!r} is not a date. Correct it, or "
                "describe the dates with --date-format, such as %d/%m/%Y."
            )
    if undated.size:
        _log.warning(
            "%s: no date; %d such row(s) skipped.",
            table.place(int(undated[0]), dates_at),
            undated.size,
        )
    rows = np.flatnonzero(dates.notna())
    return Cells(table, rows, np.full_like(rows, counts_at), dates[rows], table.header[counts_at])


def shared_date_error(cells: Cells, date: pd.Timestamp, counts: NDArray[np.float64]) -> InputError:
    """The error for several rows on one date, with the option that would tell them apart."""
    table, on_date = cells.table, cells.dates == date
    rows = np.unique(cells.rows[on_date])
    if rows.size == 1:
        return InputError(f"{table.source}: two columns are dated {date:%Y-%m-%d}. Delete one.")
    lines = ", ".join(map(str, table.lines[rows[:3]])) + (", ..." if rows.size > 3 else "")
    message = (
        f"{table.source}: {rows.size} rows share the date {date:%Y-%m-%d} ({table.unit}s {lines})."
    )
    summing = "--sum adds them up, which is right only if none is a total of the others."
    # The row with the most cases is the likeliest to be wanted, so it makes the example.
    rows = cells.rows[on_date][np.argsort(-counts[on_date], kind="stable")]
    choices = []
    for column in sorted(set(range(len(table.header))) - set(cells.columns.tolist())):
        values = list(dict.fromkeys(map(cell_text, table.cells[rows, column])))
        if len(values) > 1 and table.header[column]:
            is_worded = any(value and not is_number(value) for value in values)
            choices.append((is_worded, len(values), -column, values))
    if not choices:
        return InputError(
            f"{message} No column tells them apart, so --where cannot choose: delete the rows "
            f"that are not wanted. Or {summing}"
        )
    *_, column, values = max(choices)
    name = table.header[-column]
    shown = ", ".join(map(repr, values[:_VALUES_SHOWN])) + ", ..." * (len(values) > _VALUES_SHOWN)
    return InputError(
        f"{message} They differ in {name!r}: {shown}. Choose with --where, as in "
        f"--where {shlex.quote(f'{name}={values[0]}')}. Or {summing}"
    )


def _across(
    table: Table,
    across: list[int],
    column: str | None,
    where: Mapping[str, Sequence[str]],
    read_dates: DateReader,
) -> Cells:
    table = _selected(table, where)
    if column is not None:
        # Such tables often have a row for cases and one for deaths; `column` may name that row.
        labels = np.delete(table.cells, across, axis=1)
        named = [name_key(column) in (name_key(str(cell)) for cell in row) for row in labels]
        if any(named):
            table = table.rows(named)
        else:
            _log.warning(
                "%s has its dates across the columns, so --column is not used.", table.source
            )
    dates = _dates(table, [table.header[index] for index in across], read_dates)
    if dates.hasnans:
        raise InputError(
            f"{table.source}: the column name {table.header[across[dates.isna().argmax()]]!r} is "
            "not a date. Correct it, or describe the dates with --date-format."
        )
    rows, positions = np.indices((len(table), len(across))).reshape(2, -1)
    return Cells(table, rows, np.array(across)[positions], dates[positions], "cases")


def _dates(table: Table, cells: Any, read_dates: DateReader) -> pd.DatetimeIndex:
    try:
        return read_dates(cells)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None


def _selected(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    for name, wanted in where.items():
        texts = table.texts(table.column(name))
        distinct = dict.fromkeys(texts)
        kept = set()
        for value in wanted:
            matches = _matching(value, distinct)
            if not matches:
                complaint = str(unknown_name("value", value, distinct))
                complaint = textwrap.shorten(complaint, 300, placeholder=" ...")
                if table.encoding_assumed:
                    complaint += " The file is not UTF-8: if its text is garbled, give --encoding."
                raise InputError(f"{table.source}: no row has --where {name}={value}: {complaint}")
            kept |= matches
        table = table.rows([text in kept for text in texts])
    return table


def _matching(value: str, texts: Collection[str]) -> set[str]:
    """The texts that equal `value` but for case or, failing that, as numbers."""
    wanted = cell_text(value).casefold()
    matches = {text for text in texts if text.casefold() == wanted}
    if matches or not is_number(value):
        return matches
    return {text for text in texts if is_number(text) and parse_number(text) == parse_number(value)}


def _sampled(table: Table, column: int) -> list[str]:
    step = max(1, len(table) // _CELLS_SAMPLED)
    return [text for text in map(cell_text, table.cells[::step, column]) if text]


def _date_column(table: Table) -> int:
    samples = {column: _sampled(table, column) for column in range(len(table.header))}
    dated = [
        column
        for column, texts in samples.items()
        if 2 * sum(map(looks_like_date, texts)) > len(texts)
    ]
    # A date of publication, the same on every row, is not the date of the counts.
    dated = [column for column in dated if len(set(samples[column])) > 1] or dated
    named = [i for i, name in enumerate(table.header) if _DATE_NAME.search(name_key(name))]
    # A number such as 20200301 is as likely a population as a date, unless its name says so.
    dated = [i for i in dated if i in named or not is_number(samples[i][0])] or dated or named
    if not dated:
        raise InputError(
            f"{table.source}: no column holds dates with day, month and year. Name it with "
            "--date-column, and describe an unusual spelling with --date-format."
        )
    if any(samples[column] != samples[dated[0]] for column in dated):
        names = ", ".join(repr(table.header[column]) for column in dated)
        raise InputError(
            f"{table.source}: several columns hold dates ({names}). Choose with --date-column."
        )
    return dated[0]


def _count_column(table: Table, dates_at: int) -> int:
    numeric = [
        column
        for column, name in enumerate(table.header)
        if name and column != dates_at and any(map(is_number, _sampled(table, column)))
    ]
    if len(numeric) != 1:
        names = ", ".join(repr(table.header[column]) for column in numeric[:30]) or "none"
        raise InputError(
            f"{table.source}: name the counts with --column. Columns of numbers: {names}."
        )
    return numeric[0]
