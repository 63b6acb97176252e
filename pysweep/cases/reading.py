"""Reads a series of case counts from a file as its publisher saved it."""

from __future__ import annotations

import logging
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysweep.cases.dating import NO_REPORT, DateStyle
from pysweep.cases.layout import Cells, find_cells, shared_date_error
from pysweep.cases.window import Window, days_between, read_window
from pysweep.errors import InputError
from pysweep.tables import numbers
from pysweep.tables.reader import read_table
from pysweep.tables.table import cell_text, is_position
from pysweep.tables.text import as_path, name_key, refuse_all

_log = logging.getLogger(__name__)

_DAILY_NAME = re.compile(
    r"^new|new$|daily|neu(?!m)|nuovi|nuevos|nouveaux|t(ae|ä)glich|per(day|week)|weekly"
)
#: Corrections make a running total fall, but not on more than this share of days...
_FALLING_DAYS = 0.2
#: ...and only on this share if it loses `_DEEP_FALL` of its value within the window.
_FALLING_DAYS_IF_DEEP = 0.05
_DEEP_FALL = 0.25
#: Daily counts do not rise without a break for this many days.
_LONG_RISE = 30
#: A published total may exceed the sum of its parts by this share.
_UNASSIGNED_CASES = 0.02


def read_cases(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, object] | None = None,
    daily: bool | None = None,
    sum_rows: bool = False,
    count_rows: bool = False,
    start: object = None,
    stop: object = None,
    date_column: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    weeks: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read cumulative counts by date from a CSV, TSV or xlsx file, without the days not reported.

    `attrs["origin"]` of the result says which columns were used.

    Args:
        column: The counts, by name or by position from 1. Not needed if dates run across.
        where: Keeps the rows with these values, as in `{"Country": "Italy"}` or a list of them.
        daily: Whether the file has new cases. None takes running totals, if they look so.
        sum_rows: Add up the rows that share a date, in place of refusing them.
        count_rows: Each row is one case.
        start, stop: The days that matter. A fault on another day drops that day and is no error.
        date_column: The dates; or their parts, as "year,month,day" or "year,week".
        weeks: "iso" or "mmwr": how weeks are numbered. Each is dated by its last day.
        day_first, date_format, decimal, sheet, encoding: For a file that can be read in two ways.
    """
    if count_rows and (column is not None or daily is False):
        raise InputError(
            "--count-rows takes each row for one case. Drop --column and --cumulative."
        )
    window = read_window(start, stop, day_first)
    style = DateStyle(date_column, day_first, date_format, weeks)
    file = CaseFile(path, where, style, sum_rows, decimal, sheet, encoding)
    if count_rows:
        cells = file.cells(None, count_rows=True)
        counts = _rows_by_date(cells.dates)
    else:
        cells = file.cells(column)
        counts = file.counts(cells, window, daily)
    totals = running_total(counts, count_rows or daily, window, cells.table.source)
    totals.attrs["origin"] = cells.origin + ", rows added up" * (sum_rows and not count_rows)
    return totals


@dataclass(frozen=True)
class CaseFile:
    """A file of counts, and the options that hold for each of its columns."""

    path: str | os.PathLike[str]
    where: Mapping[str, object] | None
    style: DateStyle
    sum_rows: bool = False
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def cells(self, column: str | int | None, *, count_rows: bool = False) -> Cells:
        """Read the file, and find one series in it."""
        if self.decimal not in (None, *numbers.DECIMAL_MARKS):
            raise InputError("--decimal is the file's decimal mark: give '.' or ','.")
        selection = _selection(self.where)
        column = str(column) if isinstance(column, int) else column
        names = [name for name in (column, self.style.column, *selection) if name is not None]
        if not all(isinstance(name, str) for name in names):
            raise InputError(f'columns go by names or positions as text, like "2", not {names!r}.')
        table = read_table(
            as_path(self.path),
            [name for name in names if not is_position(name)],
            sheet=self.sheet,
            encoding=self.encoding,
            needs_header=False,
        )
        return find_cells(table, column, selection, self.style, count_rows=count_rows)

    def counts(self, cells: Cells, window: Window, daily: bool | None) -> pd.Series:
        """The numbers as they are written, one for each date, and NaN where there is no report."""
        # A running total rests on every earlier day.
        matters = (window._replace(start=None) if daily else window).holds(cells.dates)
        counts = pd.Series(_counts(cells, matters, self.decimal), cells.dates, name=cells.name)
        if self.sum_rows:
            return _summed(counts, daily, window, cells.table.source)
        shared = cells.dates.duplicated(keep=False)
        if (shared & matters).any():
            raise shared_date_error(cells, cells.dates[shared & matters].max(), counts.to_numpy())
        return counts[~shared]


def _rows_by_date(dates: pd.DatetimeIndex) -> pd.Series:
    """In a list of cases, a day or week without a row had no case."""
    every = pd.date_range(dates.min(), dates.max(), freq=f"{days_between(dates)}D", unit="s")
    return dates.value_counts().reindex(every, fill_value=0).astype(float).rename("cases")


def running_total(counts: pd.Series, daily: bool | None, window: Window, source: str) -> pd.Series:
    """Sort `counts` by date and add them up if they are daily, after checking that they are."""
    counts = counts.dropna().sort_index().rename_axis("date")
    if counts.empty:
        raise InputError(f"{source}: {counts.name!r} is empty. Check --column and --where.")
    changes = counts.diff().dropna()
    if daily:
        if len(changes) >= _LONG_RISE and changes.min() >= 0 < changes.max():
            _log.warning("%s never falls. For a running total, leave --daily out.", counts.name)
        return counts.cumsum()
    falls = changes[changes < 0]
    inside = falls[window.holds(falls.index)]
    is_deep = (-inside > _DEEP_FALL * counts.shift()[inside.index]).any()
    allowed = (
        _FALLING_DAYS_IF_DEEP * len(changes) if is_deep else max(1, _FALLING_DAYS * len(changes))
    )
    if daily is None and len(falls) > allowed:
        raise InputError(
            f"{source}: {counts.name!r} falls on {len(falls)} of {len(counts)} days, as on "
            f"{(inside if is_deep else falls).index[0]:%Y-%m-%d}, so it does not look like a "
            "running total. Give --daily for new cases per day, or --cumulative to insist."
        )
    if len(inside):
        _log.warning(
            "the running total falls on %s. That is taken for a correction; new cases per day "
            "need --daily.",
            f"{inside.index[0]:%Y-%m-%d}",
        )
    elif daily is None and _DAILY_NAME.search(name_key(str(counts.name))):
        _log.warning("%s is read as a running total. New cases per day need --daily.", counts.name)
    return counts


def _selection(where: object) -> dict[str, list[str]]:
    if not isinstance(where, Mapping | None):
        raise InputError('where maps columns to values, as in where={"Country": "Italy"}.')
    return {
        name: [str(each) for each in (value if isinstance(value, list | tuple | set) else [value])]
        for name, value in (where or {}).items()
    }


def _counts(cells: Cells, matters: NDArray[np.bool_], decimal: str | None) -> NDArray[np.float64]:
    written = cells.table.cells[cells.rows, cells.columns]
    # A workbook's fractions have no written mark to go by.
    texts = dict.fromkeys(cell_text(cell) for cell in written if not isinstance(cell, float))
    decimal = decimal or _decimal_mark(list(texts), cells.table.source)
    counts = np.full(len(written), math.nan)
    problems = []
    for index, cell in enumerate(written):
        try:
            if type(cell) in (int, float):
                counts[index] = cell
            elif (text := cell_text(cell)).casefold() not in NO_REPORT:
                counts[index] = numbers.parse_number(text, decimal=decimal, large=True)
        except InputError as error:
            if matters[index]:
                option = " Or give --decimal ',' or --decimal '.'." * bool(numbers.open_mark(text))
                problems.append(f"{cells.place(index)}: {error}{option}")
    refuse_all(problems)
    return counts


def _decimal_mark(texts: list[str], source: str) -> str | None:
    """The decimal mark, where the counts themselves leave one reading."""
    if shown := numbers.decimal_mark_shown(texts):
        return shown
    marked = [text for text in texts if numbers.open_mark(text)]
    marks = {numbers.open_mark(text) for text in marked}
    whole = [int(text) for text in texts if text.isdecimal() and len(text) < 16]
    # Counts that run 850, 990, 1.130: the mark starts just where the fourth digit does.
    if len(marks) == 1 and 100 <= max(whole, default=0) < 1000:
        mark = str(marks.pop())
        if min(numbers.parse_number(text) for text in marked) < 10:
            _log.warning(
                "%s: %s is read as %s. If %r is the decimal mark, give --decimal.",
                *(source, marked[0], marked[0].replace(mark, ""), mark),
            )
            return numbers.OTHER_MARK[mark]
    return None


def _summed(counts: pd.Series, daily: bool | None, window: Window, source: str) -> pd.Series:
    by_date = counts.groupby(level=0)
    totals = by_date.sum(min_count=1)
    inside = window.holds(totals.index)
    parts = by_date.count()[inside]
    total, largest = totals[inside].sum(), by_date.max()[inside].sum()
    if (parts > 2).any() and total == 2 * largest > 0:
        raise InputError(
            f"{source}: on each date one row is the total of the others, so --sum would count "
            "every case twice. Choose that row with --where."
        )
    if (parts > 2).any() and abs(total - 2 * largest) < _UNASSIGNED_CASES * largest:
        _log.warning("%s: one row may be the total of the others, which --sum doubles.", source)
    if not daily and parts.nunique() > 1:
        _log.warning(
            "%s: --sum adds %d rows on some dates and %d on others, so the total may jump.",
            *(source, parts.min(), parts.max()),
        )
    return totals
