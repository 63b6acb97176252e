"""Reads a schedule from a table of dates, or days, and levels."""

from __future__ import annotations

import os
from typing import Any, Final

import numpy as np
import pandas as pd

from pysweep.errors import InputError
from pysweep.policies.schedule import Schedule
from pysweep.study.calendar import check_start_date
from pysweep.tables.dates import looks_like_date, read_dates
from pysweep.tables.numbers import decimal_mark_shown, is_number, parse_number
from pysweep.tables.reader import read_table
from pysweep.tables.table import Table
from pysweep.tables.text import as_path, name_key, refuse_all, some_names

#: A policy's name with one of these endings is the path of a table.
TABLE_ENDINGS: Final = (".csv", ".tsv", ".txt", ".xlsx")
_DATES = ("date", "dates", "from")
_DAYS = ("day", "days", "time", "t")
#: Headings that name no control, and so suit a model that has just one.
_LEVELS = ("level", "levels", "value", "values", "contacts", "contactlevel")


def read_schedule(
    path: str | os.PathLike[str],
    *,
    start_date: object = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> Schedule:
    """Read a CSV, TSV or xlsx table with a column of dates or days, and one for each control.

    Each level holds until the next row. Day 0 is `start_date`, or else the first date.
    `day_first` settles dates such as 01/02/2021.
    """
    start = check_start_date(start_date)
    table = read_table(as_path(path), (*_DATES, *_DAYS, *_LEVELS, "u"), sheet=sheet)
    keys = [name_key(heading) for heading in table.header]
    columns = [k for k in range(len(keys)) if any(table.texts(k))]
    dated = [k for k in columns if keys[k] in _DATES or all(map(looks_like_date, table.texts(k)))]
    timed = dated + [k for k in columns if keys[k] in _DAYS]
    levels = [
        k for k in columns if k not in timed and keys[k] and any(map(is_number, table.texts(k)))
    ]
    if not timed or not levels or len(dated) > 1:
        raise InputError(
            f"{table.source} has the columns {some_names([*filter(None, table.header)])}. A "
            "schedule needs one called date or day, and one of numbers for each control."
        )
    decimal = decimal_mark_shown(text for k in levels for text in table.texts(k))
    if dated:
        dates = _dates(table, dated[0], day_first)
        days, first = (dates - dates.min()).days.to_numpy(float), dates.min().date()
    else:
        days, first = _numbers(table, timed[0], decimal), start
    order = np.argsort(days, kind="stable")
    refuse_all(
        [
            f"{table.place(row, timed[0])}: {table.texts(timed[0])[row]} is there twice. Keep one."
            for row in order[1:][np.diff(days[order]) == 0][:10]
        ]
    )
    named: Any = {
        table.header[k]: _numbers(table, table.column(table.header[k]), decimal)[order]
        for k in levels
    }
    if len(levels) == 1 and keys[levels[0]] in _LEVELS:
        (named,) = named.values()
    try:
        schedule = Schedule(days[order], named, start_date=first).counted_from(start)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    schedule.label = as_path(path).stem
    return schedule


def _dates(table: Table, column: int, day_first: bool | None) -> pd.DatetimeIndex:
    texts = table.texts(column)
    try:
        dates = read_dates(texts, day_first=day_first)
    except InputError as error:
        remedy = "Write dates as 2020-03-15, or give day_first to pysweep.read_schedule."
        cause = str(error).removesuffix("Give --day-first or --month-first.")
        raise InputError(f"{table.source}: {cause}{remedy}") from None
    refuse_all(
        [
            f"{table.place(row, column)}: {texts[row][:40]!r} is no date. Write it as 2020-03-15."
            for row in np.flatnonzero(dates.isna()).tolist()
        ]
    )
    return dates


def _numbers(table: Table, column: int, decimal: str | None) -> np.ndarray:
    numbers, problems = [], []
    for row, (cell, text) in enumerate(
        zip(table.cells[:, column], table.texts(column), strict=True)
    ):
        try:
            mark = decimal if isinstance(cell, str) else "."
            numbers.append(parse_number(text, decimal=mark, large=not text.endswith("%")))
        except InputError as error:
            problems.append(f"{table.place(row, column)}: {error}")
    refuse_all(problems)
    return np.array(numbers)
