"""Picks one series out of a table that has its dates down the rows or across the columns."""

from __future__ import annotations

import logging
import re
import shlex
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysweep.cases.dating import DateStyle, date_columns, row_dates, sampled
from pysweep.errors import InputError, unknown_name
from pysweep.tables.dates import looks_like_date
from pysweep.tables.numbers import is_number, parse_number
from pysweep.tables.reader import DATES_IN_A_HEADER
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import name_key, some_names
from pysweep.tables.weeks import year_and_week

_log = logging.getLogger(__name__)

_VALUES_SHOWN = 6
_NO_COUNT_NAME = re.compile(
    r"(.*[ _.])?(id|nr|no|code|zip|plz|fips|index|row|age|alter|edad|idade|eta|year|lat|lon|long)"
    r"|(case|patient|record|object|fall)[ _]?(id|no|nr|num|number)|(id|age)[ _].*|#|x|unnamed.*"
)
_COUNT_NAME = re.compile(
    r"cases|count(?!r|y)|deaths|f(ae|ä)lle|anzahl|summe|casi|casos"
    r"|^(n|cas|value|new|total|confirmed|positives?|infected|infections)$"
)
_DATE_PARTS = {"year", "month", "week", "day"}
_ONE_ROW_PER_CASE = "If each row is one case, give --count-rows."


class Cells(NamedTuple):
    """The cells of `table` that hold the series, each with its date."""

    table: Table
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    dates: pd.DatetimeIndex
    name: str
    #: Where the counts and their dates were found, in words.
    origin: str

    def place(self, index: int) -> str:
        """Where one of the cells is, for a message."""
        return self.table.place(int(self.rows[index]), int(self.columns[index]))


def find_cells(
    table: Table,
    column: str | None,
    where: Mapping[str, Sequence[str]],
    style: DateStyle,
    *,
    count_rows: bool = False,
) -> Cells:
    """Keep the rows that `where` selects, and find the dates and the counts in them.

    With `count_rows` there are no counts, and the cells are those of the dates.
    """
    across = [index for index, name in enumerate(table.header) if looks_like_date(name)]
    weekly = [index for index, name in enumerate(table.header) if year_and_week(name)]
    if len(weekly) > len(across) and style.holds_weeks([table.header[i] for i in weekly], ""):
        across = weekly
    if len(across) >= DATES_IN_A_HEADER and style.column is None:
        if count_rows:
            raise InputError(f"{table.source} has a column for each date. Leave --count-rows out.")
        return _across(table, across, column, where, style)
    dates_at = date_columns(table, style)
    table = _selected(table, where)
    dates, dated_by = row_dates(table, dates_at, style, is_list_of_cases=count_rows)
    rows = np.flatnonzero(dates.notna())
    if count_rows:
        _warn_of_counts(table, dates_at)
        columns = np.full_like(rows, dates_at[0])
        return Cells(table, rows, columns, dates[rows], "cases", f"one for each row, {dated_by}")
    counts_at = _count_column(table, dates_at) if column is None else table.column(column)
    if counts_at in dates_at:
        raise InputError(
            f"{table.source}: {column!r} holds the dates. Name the counts in --column."
        )
    _refuse_list_of_cases(table.rows(dates.notna()), counts_at, dates[rows], column is not None)
    name = table.header[counts_at] or str(counts_at + 1)
    origin = f"column {name!r}, {dated_by}"
    return Cells(table, rows, np.full_like(rows, counts_at), dates[rows], name, origin)


def _warn_of_counts(table: Table, dates_at: Collection[int]) -> None:
    for column, name in enumerate(table.header):
        if (
            column not in dates_at
            and _COUNT_NAME.search(name.casefold())
            and not _is_no_count(name)
        ):
            counts = set(filter(is_number, sampled(table, column)))
            if counts - {"0", "1"}:
                _log.warning(
                    "each row counts as one case. If %r holds numbers of cases, give --column, "
                    "--sum and --daily in place of --count-rows.",
                    name,
                )
                return


def _is_no_count(name: str) -> bool:
    return bool(_NO_COUNT_NAME.fullmatch(name.casefold().rstrip(".")))


def _refuse_list_of_cases(
    table: Table, column: int, dates: pd.DatetimeIndex, is_chosen: bool
) -> None:
    """Where each row is one case, its numbers are ages or IDs, and adding them up means nothing."""
    name, texts = table.header[column], table.texts(column)
    serials = {int(text) for text in texts if text.isdecimal() and len(text) < 16}
    is_serial = len(serials) == len(texts) > _VALUES_SHOWN and max(serials) - min(serials) < len(
        texts
    )
    is_no_count = _is_no_count(name) or (is_serial and dates.has_duplicates)
    if not dates.has_duplicates:
        is_refused = is_no_count and not is_chosen
    elif is_chosen:
        is_refused = is_no_count and not _is_by_group(table, column, dates)
    else:
        is_named = _COUNT_NAME.search(name.casefold())
        is_refused = is_no_count or not (is_named or _is_by_group(table, column, dates))
    if is_refused:
        raise InputError(
            f"{table.source}: the column {name!r} does not look like counts of cases. "
            f"{_ONE_ROW_PER_CASE} Otherwise name the counts with --column."
        )


def _is_by_group(table: Table, column: int, dates: pd.DatetimeIndex) -> bool:
    """Whether the same groups, such as regions, have one row each on most dates."""
    others = pd.DataFrame(np.delete(table.cells, column, axis=1))
    groups = others.loc[:, (others.groupby(dates.to_numpy()).nunique() > 1).any()]
    return not others.duplicated().any() and (
        len(table) >= 0.8 * len(groups.drop_duplicates()) * dates.nunique()
    )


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
    summing = (
        "--sum adds them up, which is right only if none is a total of the others. "
        + _ONE_ROW_PER_CASE
    )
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
    shown = some_names(values, _VALUES_SHOWN)
    return InputError(
        f"{message} They differ in {name!r}: {shown}. Choose with --where, as in "
        f"--where {shlex.quote(f'{name}={values[0][:100]}')}. Or {summing}"
    )


def _across(
    table: Table,
    across: list[int],
    column: str | None,
    where: Mapping[str, Sequence[str]],
    style: DateStyle,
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
    dates, kind = style.read([table.header[index] for index in across], "", table.source)
    if dates.hasnans:
        raise InputError(
            f"{table.source}: the column name {table.header[across[dates.isna().argmax()]]!r} is "
            "not a date. Correct it, or describe the dates with --date-format."
        )
    rows, positions = np.indices((len(table), len(across))).reshape(2, -1)
    origin = f"the columns {table.header[across[0]]!r} to {table.header[across[-1]]!r}{kind}"
    return Cells(table, rows, np.array(across)[positions], dates[positions], "cases", origin)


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


def _count_column(table: Table, dates_at: Collection[int]) -> int:
    numeric = [
        column
        for column, name in enumerate(table.header)
        if name and column not in dates_at and name_key(name) not in _DATE_PARTS
        if any(map(is_number, sampled(table, column)))
    ]
    if len(numeric) != 1:
        names = some_names([table.header[column] for column in numeric], 30) or "none"
        raise InputError(
            f"{table.source}: name the counts with --column. Columns of numbers: {names}. "
            + _ONE_ROW_PER_CASE
        )
    return numeric[0]
