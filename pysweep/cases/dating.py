"""Dates the rows of a table: by a column of dates or weeks, or by several that hold their parts."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysweep.errors import InputError
from pysweep.tables import weeks
from pysweep.tables.dates import looks_like_date, read_dates
from pysweep.tables.numbers import is_number
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import name_key, refuse_all, some_names

_log = logging.getLogger(__name__)

#: How publishers mark a value that was not reported.
NO_REPORT = {"", "-", "--", "\u2013", "\u2014", ".", "..", "...", ":", "?", "na", "n/a", "n.a.",
             "#n/a", "nan", "null", "none", "k.a."}  # fmt: skip
_DATE_NAME = re.compile(r"date|datum|^data$|^day$|^tag$|^jour$|fecha|^time|^zeit")
_WEEK_NAME = re.compile(
    r"week(?!ly|day)|woche(?!nt)|semaine|semana(?!l)|settimana|^(kw|wk|se|sem)$"
)
_PART_NAMES = {
    "year": re.compile(r"year|jahr|jaar|ann[eé]e|anno|año|^ano|^(an|yr?|yyyy)$"),
    "month": re.compile(r"month|monat|maand|mois|^(mes|mês|mese|mo?|mm|mon)$"),
    "day": re.compile(r"(?<!week)day(ofmonth)?$|(?<!wochen)tag$|^(jour|giorno|d[ií]a|dag|dd?)$"),
    "week": _WEEK_NAME,
}
_PART_VALUES = {
    "year": re.compile(r"(19|20)\d\d"),
    "month": re.compile(r"0?[1-9]|1[0-2]|[^\W\d]{3,}\.?"),
    "day": re.compile(r"[0-2]?\d|3[01]"),
    "week": re.compile(r"(?i)([a-z]+ ?)?([0-4]?\d|5[0-3])"),
}
_MMWR_NAME = re.compile(r"mmwr|cdc|epi(demiological)?(week|wk)|semanaepi")
_CELLS_SAMPLED = 50
#: The share of a list of cases that may be skipped for dates that cannot be read.
_VAGUE_DATES = 0.05


@dataclass(frozen=True)
class DateStyle:
    """What the user has said about a file's dates."""

    column: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    weeks: str | None = None

    def __post_init__(self) -> None:
        if self.weeks is not None and str(self.weeks).lower() not in weeks.FIRST_WEEKDAY:
            raise InputError("--weeks is iso (Monday to Sunday) or mmwr (Sunday to Saturday).")

    def read(self, cells: Any, name: str, source: str) -> tuple[pd.DatetimeIndex, str]:
        """The date of each cell under the heading `name`, and a remark if they are weeks."""
        try:
            if self.date_format or not self.holds_weeks(
                [*map(_text, pd.unique(np.array(cells, object)))], name
            ):
                return read_dates(cells, day_first=self.day_first, date_format=self.date_format), ""
            system = (
                self.weeks or ("mmwr" if _MMWR_NAME.search(name_key(name)) else "iso")
            ).lower()
            return _week_ends(cells, system), f" as {system.upper()} weeks, each on its last day"
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def holds_weeks(self, texts: Sequence[str], name: str) -> bool:
        """Whether most texts are weeks. 2021-07 may be a month, unless something rules that out."""
        texts = [text for text in texts if re.search("[0-9]", text)]
        found = {text: week[1] for text in texts if (week := weeks.year_and_week(text))}
        return 2 * sum(text in found for text in texts) > len(texts) and bool(
            self.weeks
            or _WEEK_NAME.search(name_key(name))
            or any(map(weeks.is_marked_week, found))
            or any(12 < week <= 53 and not is_number(text) for text, week in found.items())
        )


def sampled(table: Table, column: int) -> list[str]:
    """Some of the distinct reported cells of a column, from all its length."""
    cells = pd.unique(table.cells[:, column])
    texts = map(_text, cells[:: max(1, len(cells) // _CELLS_SAMPLED)])
    return [text for text in texts if text.casefold() not in NO_REPORT]


def date_columns(table: Table, style: DateStyle) -> list[int]:
    """The column of dates or weeks, or those of year and week, or of year, month and day."""
    if style.column is not None:
        is_one = name_key(style.column) in map(name_key, table.header)
        names = [style.column] if is_one else re.split("[,+]", style.column)
        columns = [table.column(name.strip()) for name in names]
        return (len(columns) > 1 and not style.date_format and _parts(table, columns)) or columns
    everything = range(len(table.header))
    samples = [sampled(table, column) for column in everything]
    weekly = [i for i in everything if style.holds_weeks(samples[i], table.header[i])]
    dated = [
        column
        for column, texts in enumerate(samples)
        if 2 * sum(map(looks_like_date, texts)) > len(texts) and column not in weekly
    ]
    named = [i for i in everything if _DATE_NAME.search(name_key(table.header[i]))]
    # A number such as 20200301 is as likely a population as a date, unless its name says so.
    sure = [i for i in dated if i in named or not is_number(samples[i][0])]
    # A date of publication, the same on every row, is not the date of the counts.
    for kind in (sure, weekly, None, dated):
        if kind is None and (parts := _parts(table, everything)):
            return parts
        if varying := [column for column in kind or () if len(set(samples[column])) > 1]:
            break
    else:
        varying = sure or weekly or dated or named
    if not varying:
        raise InputError(
            f"{table.source}: no column holds dates with day, month and year. Name it with "
            "--date-column, or several as year,month,day or year,week. Describe an unusual "
            "spelling with --date-format; weeks such as 202107 need --weeks iso or --weeks mmwr."
        )
    if (table.cells[:, varying] != table.cells[:, varying[:1]]).any():
        found = some_names([table.header[column] for column in varying])
        raise InputError(
            f"{table.source}: several columns hold dates ({found}). Choose with --date-column."
        )
    return varying[:1]


def row_dates(
    table: Table, columns: list[int], style: DateStyle, *, is_list_of_cases: bool = False
) -> tuple[pd.DatetimeIndex, str]:
    """The date of each row, NaT where it has none, and how they were found in words."""
    names = [table.header[column] for column in columns]
    cells: Any = table.cells[:, columns[0]]
    if len(columns) > 1:
        cells = [_joined([*map(_text, row)], style) for row in table.cells[:, columns]]
    dates, kind = style.read(cells, " ".join(names), table.source)
    undated = np.flatnonzero(dates.isna())
    if undated.size == len(table):
        faulty = undated[:1].tolist()
    else:
        faulty = [row for row in undated.tolist() if re.search("[0-9]", _text(cells[row]))]
    # Lists that are typed case by case have the odd "before 3 March".
    if not is_list_of_cases or len(faulty) > _VAGUE_DATES * (len(table) - undated.size):
        refuse_all(
            [
                f"{table.place(row, columns[0])}: {_text(cells[row])[:40]!r} is not a date. "
                "Correct it, or describe the dates with --date-format, such as %d/%m/%Y. Weeks "
                "such as 2021-07 need --weeks."
                for row in faulty
            ]
        )
    if undated.size:
        _log.warning(
            "%s: no date; %d such row(s) skipped.",
            *(table.place(int(undated[0]), columns[0]), undated.size),
        )
    return dates, f"dated by {some_names(names)}{kind}"


def _text(cell: object) -> str:
    """pandas saves whole numbers as 2021.0 if their column has a gap."""
    return unicodedata.normalize("NFKC", cell_text(cell)).removesuffix(".0")


def _parts(table: Table, columns: Sequence[int]) -> list[int]:
    """Those of `columns` whose names and values make up a date, the year first."""
    fitting: dict[str, list[int]] = {part: [] for part in _PART_NAMES}
    for part, name in _PART_NAMES.items():
        for column in (i for i in columns if name.search(name_key(table.header[i]))):
            texts = sampled(table, column)
            if 2 * sum(bool(_PART_VALUES[part].fullmatch(text)) for text in texts) > len(texts):
                fitting[part].append(column)
    for parts in (("year", "month", "day"), ("year", "week")):
        if all(fitting[part] for part in parts):
            found = [column for part in parts for column in fitting[part]]
            if len(found) > len(parts):
                raise InputError(
                    f"{table.source}: several columns hold parts of dates "
                    f"({some_names([table.header[column] for column in found])}). "
                    f"Choose with --date-column {','.join(parts).upper()}."
                )
            return found
    return []


def _joined(parts: list[str], style: DateStyle) -> str:
    if any(part.casefold() in NO_REPORT for part in parts) or parts[0].casefold() == "total":
        return ""
    if len(parts) == 2 and not style.date_format and _PART_VALUES["week"].fullmatch(parts[1]):
        return f"{parts[0]}-W{re.sub('[^0-9]', '', parts[1])}"
    return " ".join(parts)


def _week_ends(cells: Any, system: str) -> pd.DatetimeIndex:
    codes, distinct = pd.factorize(np.array([*map(_text, cells)], dtype=object))
    days = []
    for text in distinct:
        week = weeks.year_and_week(text)
        days.append(week and weeks.last_day(*week, system))
        if week and days[-1] is None:
            others = [other for other in weeks.FIRST_WEEKDAY if weeks.last_day(*week, other)]
            remedy = f"Give --weeks {others[0]}." if others else "Correct the year or the week."
            raise InputError(f"{week[0]} has no {system.upper()} week {week[1]}. {remedy}")
    return pd.DatetimeIndex(days).as_unit("s")[codes]
