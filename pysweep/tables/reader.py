"""Finds the table in a file, among titles, comments, blank rows and notes."""

from __future__ import annotations

import dataclasses
import logging
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pysweep.errors import InputError
from pysweep.tables.dates import looks_like_date
from pysweep.tables.grids import Grid, read_grids
from pysweep.tables.numbers import is_number
from pysweep.tables.table import Table, cell_text
from pysweep.tables.text import name_key, refuse_all

_log = logging.getLogger(__name__)

_ROWS_SEARCHED = 200
_CELLS_SEARCHED = 100_000
_LONGEST_NAME = 200
#: A row with this many dates is a header with the dates across the columns.
DATES_IN_A_HEADER = 3
_COMMENT = re.compile(r"#(?!N/A|NAME\?|REF!|VALUE!|DIV/0!)")
#: A row with one of these is data, though it may hold nothing but words.
_MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NULL", "NaN"})
_NOTE = re.compile(r"[*(©]|.*:|(source|note|quelle|fonte)s?\b", re.IGNORECASE)


class _Header(NamedTuple):
    """A row that may be the header. The greatest is the likeliest."""

    expected_names: int
    is_uncommented: bool
    width: int
    row: int


def read_table(
    path: Path,
    expected: Collection[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    needs_header: bool = True,
) -> Table:
    """Read a CSV, TSV or xlsx table. `expected` column names help to find its header.

    Unless it `needs_header`, a table without one has columns called 1, 2 and so on.
    """
    keys = {name_key(name) for name in expected} - {""}
    found = []
    for grid in read_grids(path, keys, sheet, encoding):
        header = _find_header(grid, keys)
        if not needs_header and (first := _start_without_header(grid, header)) is not None:
            header, grid = _Header(0, False, 0, 0), _numbered(grid, first)
        if header:
            found.append((header, grid))
    if not found:
        raise InputError(
            f"{path} holds no table. It needs a row of column names with rows of numbers below."
        )
    most = max(header.expected_names for header, _ in found)
    (header, grid), *others = [each for each in found if each[0].expected_names == most]
    if others:
        _log.warning(
            "%s has tables on several sheets, and %r is read. The option `sheet` chooses another.",
            path,
            grid.sheet,
        )
    return _table_below(header.row, grid, path)


def _first_rows(grid: Grid) -> dict[int, list[str]]:
    """The filled cells of the first rows that have any."""
    most = min(_ROWS_SEARCHED, max(10, _CELLS_SEARCHED // max(grid.cells.shape[1], 1)))
    filled_rows = np.flatnonzero((grid.cells != "").any(axis=1))[:most]
    rows = {int(row): [*filter(None, map(cell_text, grid.cells[row]))] for row in filled_rows}
    return {row: cells for row, cells in rows.items() if cells}


def _start_without_header(grid: Grid, header: _Header | None) -> int | None:
    """The first row of data, if what was taken for the header is only a title or a note."""
    rows = _first_rows(grid)
    data = [
        row
        for row, cells in rows.items()
        if not _COMMENT.match(cells[0])
        and any(is_number(cell) or looks_like_date(cell) for cell in cells)
    ]
    if not data or (header and header.expected_names):
        return None
    usual_width = np.median([len(rows[row]) for row in data])
    if header and header.row < data[len(data) // 2] + (len(data) == 1):
        is_lone = header.width == 1 < usual_width and grid.cells[header.row, 0] != ""
        is_narrow_comment = _COMMENT.match(rows[header.row][0]) and header.width != usual_width
        if not is_lone and not is_narrow_comment:
            return None
    return data[0]


def _numbered(grid: Grid, first: int) -> Grid:
    """The rows from `first` on, below a header that counts the columns."""
    names = np.array([[str(count + 1) for count in range(grid.cells.shape[1])]], dtype=object)
    cells, lines = np.vstack([names, grid.cells[first:]]), np.append(0, grid.lines[first:])
    widths = grid.widths
    if widths is not None:
        # A row with more cells than most has a separator inside a value.
        widths = np.append(math.ceil(np.median(widths[first:])), widths[first:])
        cells[0, widths[0] :] = ""
    return dataclasses.replace(grid, cells=cells, lines=lines, widths=widths)


def _has_dates_above_counts(grid: Grid, row: int) -> bool:
    """Tells a header of dates from one case with its dates of onset, test and report."""
    dated = [looks_like_date(cell_text(cell)) for cell in grid.cells[row]]
    below = grid.cells[row + 1 : row + 6, dated][:, -50:]
    texts = [text for text in map(cell_text, below.flat) if re.search("[0-9]", text)]
    return 2 * sum(looks_like_date(text) and not is_number(text) for text in texts) <= len(texts)


def _find_header(grid: Grid, expected: set[str]) -> _Header | None:
    """The row with the most expected names, or else the widest above the first row of data."""
    rows = _first_rows(grid)
    usual_width = np.median([len(cells) for cells in rows.values()] or [0])
    candidates: list[_Header] = []
    in_data = False
    for row, cells in rows.items():
        is_comment = bool(_COMMENT.match(cells[0]))
        names = [cells[0].lstrip("# "), *cells[1:]]
        dates = sum(map(looks_like_date, names))
        numbers = sum(is_number(name) and not looks_like_date(name) for name in names)
        matches = len(expected.intersection(map(name_key, names)))
        is_names = not numbers and not (candidates and _MISSING.intersection(names))
        if is_names and dates:
            is_names = dates >= DATES_IN_A_HEADER and _has_dates_above_counts(grid, row)
        # Details above the header, such as a date of export, look like narrower data.
        in_data = in_data and not (is_names and len(names) > max(candidates).width)
        if (is_names and not in_data) or (matches and 2 * numbers < len(names)):
            fits = len(names) >= usual_width - 1
            candidates.append(_Header(matches, fits and not is_comment, len(names), row))
        elif candidates and not is_comment and len(names) >= usual_width:
            in_data |= max(candidates).width >= max(usual_width - 1, min(usual_width, 2))
    if not candidates:
        return None
    best = max(candidates)
    if best.expected_names:
        # The same names further down are a repeat, from files that were joined.
        return next(each for each in candidates if each[:3] == best[:3])
    return best if best.row < max(rows) else None


def _table_below(header_row: int, grid: Grid, path: Path) -> Table:
    header = [cell_text(cell)[:_LONGEST_NAME] for cell in grid.cells[header_row]]
    header[0] = header[0].lstrip("# ")
    source = str(path) if grid.sheet is None else f"{path}, sheet {grid.sheet!r}"
    below = slice(header_row + 1, None)
    unit = "line" if grid.sheet is None else "row"
    table = Table(
        source, tuple(header), grid.cells[below], grid.lines[below], unit, grid.encoding_assumed
    )
    is_repeat = (table.cells == grid.cells[header_row]).all(axis=1) & (grid.lines[header_row] > 0)
    table = _without_notes(_without_blanks_and_comments(table.rows(~is_repeat)))
    if not len(table):
        raise InputError(f"{source} has no rows below its header. Add at least one.")
    if grid.widths is not None:
        last_name = max((index for index, name in enumerate(header) if name), default=0)
        _refuse_long_rows(table, max(int(grid.widths[header_row]), last_name + 1))
    return table


def _without_blanks_and_comments(table: Table) -> Table:
    filled = table.cells != ""
    kept = filled.any(axis=1)
    for row, column in enumerate(filled.argmax(axis=1)):
        first = str(table.cells[row, column]).strip()
        if not first:
            kept[row] = any(map(cell_text, table.cells[row]))
        elif not column and _COMMENT.match(first):
            kept[row] = False
            if any(is_number(str(cell)) for cell in table.cells[row, 1:]):
                _log.warning(
                    "%s, %s %d starts with # and is skipped.",
                    *(table.source, table.unit, table.lines[row]),
                )
    return table.rows(kept)


def _without_notes(table: Table) -> Table:
    """Drop the notes at the end: rows without numbers that are set apart, or read like a note."""
    end = len(table)
    for row in range(len(table) - 1, 0, -1):
        cells = [*filter(None, map(cell_text, table.cells[row]))]
        is_note = bool(_NOTE.match(cells[0])) and not looks_like_date(cells[0])
        is_worded = not is_number(cells[0]) and not looks_like_date(cells[0]) and len(cells) == 1
        if is_note and not any(map(is_number, cells)):
            end = row
        elif not is_worded:
            break
        elif table.lines[row] > table.lines[row - 1] + 1 and " " in cells[0]:
            end = row
    if end < len(table):
        _log.warning(
            "%s: the text from %s %d on is taken for a note and skipped.",
            *(table.source, table.unit, table.lines[end]),
        )
    return table.rows(np.arange(len(table)) < end)


def _refuse_long_rows(table: Table, width: int) -> None:
    """A separator inside a value, as in 30,000, shifts the cells that follow it."""
    refuse_all(
        [
            f"{table.source}, line {table.lines[row]} has more cells than the {width} of the "
            "header. Put quotes around values that hold the separator, such as a decimal "
            "comma, or name the extra column."
            for row in np.flatnonzero((table.cells[:, width:] != "").any(axis=1))
            if any(map(cell_text, table.cells[row, width:]))
        ]
    )
