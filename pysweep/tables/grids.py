"""Reads a delimited text file or a workbook into grids of cells, with no header yet."""

from __future__ import annotations

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysweep.errors import InputError, unknown_name
from pysweep.limits import MAX_LINE_LENGTH, MAX_TABLE_BYTES, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from pysweep.tables.dates import looks_like_date
from pysweep.tables.numbers import is_number
from pysweep.tables.text import decode, name_key, read_bytes

_SPACES = " "
#: Stands for no separator at all: a table of one column.
_NONE = "\x1f"
#: Where two fit equally well, the earlier is taken.
_SEPARATORS = ("\t", ";", "|", ",", _SPACES, _NONE)
_LINES_SAMPLED = 200
_CHARACTERS_SAMPLED = 500_000
#: 20210301,15 and 202107,15 pass for numbers with a decimal comma.
_DATE_AND_COUNT = re.compile(r"(19|20)\d\d(\d\d){1,2},\d+")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """Cells, "" where empty. They are text, but for a workbook's numbers and dates."""

    cells: NDArray[np.object_]
    #: The line or row of the file on which each row of cells starts.
    lines: NDArray[np.int64]
    sheet: str | None = None
    #: For text, the most cells that each row can have been written with.
    widths: NDArray[np.int64] | None = None
    encoding_assumed: bool = False


def read_grids(
    path: Path, expected: set[str], sheet: str | None, encoding: str | None
) -> list[Grid]:
    """One grid for a text file, or one for each sheet. The content decides, not the name.

    `expected` holds the `name_key` of columns that the caller looks for.
    """
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if content.startswith(_ZIP):
        return _workbook_grids(content, path, sheet)
    return [_text_grid(content, path, expected, encoding)]


def _text_grid(content: bytes, path: Path, expected: set[str], encoding: str | None) -> Grid:
    text, encoding_assumed = decode(content, path, encoding)
    _refuse_many_cells(path, text.count("\n"), 1)
    lines = text.rstrip().split("\n")
    if (longest := max(map(len, lines))) > MAX_LINE_LENGTH:
        raise InputError(
            f"{path} is too wide: line {[*map(len, lines)].index(longest) + 1} has {longest:,} "
            f"characters, and the limit is {MAX_LINE_LENGTH:,}. Check that it is the right file."
        )
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\t]*', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines, expected)
    if separator == _SPACES:
        lines = [line.strip() for line in lines]
        widths = np.array([len(line.split()) for line in lines])
    else:
        widths = np.array([line.count(separator) + 1 for line in lines])
    width = max(int(widths.max()), 1)
    _refuse_many_cells(path, len(lines), width)
    # A lone quote in a comment would swallow the lines below it.
    lines = [line.replace('"', "") if _is_comment(line) else line for line in lines]
    try:
        cells = pd.read_csv(
            # pandas takes the width from the first line, so one of full width goes before.
            io.StringIO("\n".join([separator.join("-" * width), *lines, ""])),
            sep=r"\s+" if separator == _SPACES else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        ).to_numpy()[1:]
    except ValueError:
        unclosed = next((n for n, line in enumerate(lines, 1) if line.count('"') % 2), 1)
        raise InputError(
            f"{path}, line {unclosed}: a quote is not closed. Close it, or remove it."
        ) from None
    starts = np.arange(len(cells))
    if len(cells) < len(lines):
        breaks = np.cumsum(["".join(row).count("\n") for row in cells])
        starts[1:] += breaks[:-1]
    return Grid(cells, starts + 1, None, widths[starts], encoding_assumed)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _separator(lines: list[str], expected: set[str]) -> str:
    sample = [line for line in lines[:_LINES_SAMPLED] if line.strip() and not _is_comment(line)]
    sample = sample[: max(3, _CHARACTERS_SAMPLED // max(map(len, sample), default=1))]
    # The commas of a title would mislead, so the sample starts at the header if that shows.
    names = [len(expected & set(map(name_key, re.split('[\t;|,"]', line)))) for line in sample]
    header = names.index(max(names)) if names else 0
    return max(_SEPARATORS, key=lambda separator: _fit(sample[header:], separator))


def _fit(sample: list[str], separator: str) -> float:
    """High if `separator` cuts most lines into equally many cells that are numbers or dates."""
    if separator == _NONE:
        if all(map(_DATE_AND_COUNT.fullmatch, sample)):
            return 0.1
        numbers = sum(map(is_number, sample))
        return 1.2 * (numbers + 1) if numbers else 0.1
    rows: list[list[str]] = []
    for line in sample:
        with contextlib.suppress(csv.Error):  # A cell is longer than the csv module takes.
            rows += csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    cells = [cell for row in rows if len(row) == width for cell in row[:50]]
    numeric = [cell for cell in cells if re.search("[0-9][,;|]|[,;|][0-9]|^[^a-zA-Z]+$", cell)]
    whole = sum(cell[-1] != "," and (is_number(cell) or looks_like_date(cell)) for cell in numeric)
    fit = count * (0.25 + whole / max(len(numeric), 1))
    return fit * 0.7 if separator == _SPACES else fit


def _workbook_grids(content: bytes, path: Path, sheet: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
                raise InputError(
                    f"{path} is too large: it unpacks to more than the limit of "
                    f"{MAX_TABLE_BYTES // 2**20} MiB. Save the sheet that is needed as CSV."
                )
        # openpyxl warns of styles and extensions that it skips, none of which matter here.
        with (
            warnings.catch_warnings(action="ignore"),
            pd.ExcelFile(io.BytesIO(content), engine="openpyxl") as workbook,
        ):
            return [_sheet_grid(workbook, name, path) for name in _sheet_names(workbook, sheet)]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zipfile, XML or openpyxl.
        raise InputError(
            f"{path} is not a readable xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None


def _sheet_names(workbook: Any, sheet: str | None) -> list[str]:
    if sheet is None:
        return [each.title for each in workbook.book.worksheets if each.sheet_state == "visible"]
    names = [name for name in workbook.sheet_names if name_key(name) == name_key(sheet)]
    if not names:
        raise unknown_name("sheet", sheet, workbook.sheet_names)
    return names[:1]


def _sheet_grid(workbook: Any, name: str, path: Path) -> Grid:
    # One stray cell in the far corner would make pandas fill in all that lies before it.
    worksheet = workbook.book[name]
    _refuse_many_cells(path, worksheet.max_row or 0, worksheet.max_column or 0)
    frame = workbook.parse(name, header=None, dtype=object, na_filter=False)
    cells = frame.to_numpy(dtype=object, copy=True)
    # pandas turns only a cell with a formula error into NaN.
    cells[pd.isna(cells)] = "#N/A"
    return Grid(cells, np.arange(len(cells)) + 1, name)


def _refuse_many_cells(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(
            f"{path} is too large: it spans {rows * columns:,} cells, and the limit is "
            f"{MAX_TABLE_CELLS:,}. Delete the rows and columns that are not needed."
        )
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{path} is too wide: it has {columns:,} columns, and the limit is "
            f"{MAX_TABLE_COLUMNS:,}. Delete those that are not needed."
        )
