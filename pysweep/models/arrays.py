"""Reads a vector or matrix from a table, with or without a header row and a column of labels."""

from __future__ import annotations

import io
import logging
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.models.limits import MAX_ARRAY_FILE_SPAN, MAX_MODEL_BYTES
from pysweep.models.messages import listed, quoted
from pysweep.models.source import read_regular_file
from pysweep.tables.grids import Grid, read_grids
from pysweep.tables.numbers import decimal_mark_shown, is_number, open_mark, parse_number
from pysweep.tables.table import cell_text
from pysweep.tables.text import decode, name_key, refuse_all

_log = logging.getLogger(__name__)

_Labels = Sequence[str]
_Cells = NDArray[np.object_]
#: A workbook's XML takes several times the room of the same numbers as text.
_MOST_UNPACKED_BYTES = 2 * MAX_MODEL_BYTES
_LONGEST_CELL = 200
#: All cells before one in column AAA or row 10000 would be filled in.
_FAR_CELL = re.compile(rb"""\sr=["']([A-Z]{3}|[A-Z]*[0-9]{5})""")


def read_array(path: Path, name: str, groups: Sequence[_Labels]) -> NDArray[np.float64]:
    """The parameter `name`, with the labels of its one or two groups.

    Rows and columns that bear the group's labels may come in any order. Others go by position.
    """
    sheet = read_sheet(path, name, [label for labels in groups for label in labels])
    return sheet.vector(name, groups[0]) if len(groups) == 1 else sheet.matrix(*groups)


def read_sheet(path: Path, name: str, labels: _Labels = ()) -> Sheet:
    """The only table of a file, or else the sheet called `name`."""
    _refuse_large(path)
    expected = {key for key in map(name_key, labels) if not is_number(key)}
    grids = [grid for grid in read_grids(path, expected, None, None) if (grid.cells != "").any()]
    if len(grids) > 1:
        grids = [grid for grid in grids if name_key(grid.sheet or "") == name_key(name)]
        if not grids:
            raise InputError(f"{path} has several sheets. Call one {name}, or save it as CSV.")
    if not grids:
        raise InputError(f"{path} is empty. Put the values of {name} in it.")
    return Sheet(path, grids[0])


def _refuse_large(path: Path) -> None:
    content = read_regular_file(path)
    if content.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = archive.infolist()
                is_large = sum(each.file_size for each in members) > _MOST_UNPACKED_BYTES or any(
                    _FAR_CELL.search(archive.read(each))
                    for each in members
                    if "sheet" in each.filename
                )
        except Exception:  # A damaged workbook fails anywhere; the reader of tables reports it.
            return
    elif content.startswith(b"\xd0\xcf"):
        return  # And that old Excel files cannot be read.
    else:
        lines = decode(content, path)[0].rstrip().split("\n")
        spans = (max(*map(line.count, ",;|\t"), len(line.split())) for line in lines)
        is_large = len(lines) > MAX_ARRAY_FILE_SPAN or max(spans) > MAX_ARRAY_FILE_SPAN
    if is_large:
        raise InputError(
            f"{path} is too large for a vector or matrix. Save just that as CSV, in at most "
            f"{MAX_ARRAY_FILE_SPAN} rows and columns."
        )


def _label_key(label: str) -> str:
    """The form in which labels are compared. NumPy writes the label 1 as 1.0 or 1.000e+00."""
    return f"{parse_number(label):.15g}" if is_number(label) else name_key(label)


def is_heading(cells: Sequence[str], labels: _Labels) -> bool:
    """Whether cells name rows or columns: by words, by the labels, or by counting from 0 or 1."""
    counts = [str(count) for count in range(len(cells) + 1)]
    keys = [*map(_label_key, cells)]
    is_count = len(cells) > 1 and keys in (counts[:-1], counts[1:])
    if is_count or sorted(keys) == sorted(map(_label_key, labels)):
        return True
    return (
        not all(is_number(cell) for cell in cells if cell)
        and sum(map(is_number, cells)) <= len(cells) / 2
    )


class Sheet:
    """The filled cells of a file, without comments, titles and notes."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.path = path
        filled = grid.cells != ""
        rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        if max(len(rows), len(columns)) > MAX_ARRAY_FILE_SPAN:
            raise InputError(f"{path} is too large for a vector or matrix. Save just that as CSV.")
        self.raw = grid.cells[np.ix_(rows, columns)]
        texts = np.frompyfunc(lambda cell: cell_text(cell)[:_LONGEST_CELL], 1, 1)(self.raw)
        kept = [
            index
            for index, row in enumerate(texts)
            if any(row)
            and not (row[0].startswith("#") and not re.match("#[A-Z]{1,5}[/!?]", row[0]))
        ]
        # A title or a note is a lone cell of words, above or below the rest.
        for end in (0, -1):
            while kept and len(words := [*filter(None, texts[kept[end]])]) == 1:
                if is_number(words[0]):
                    break
                kept.pop(end)
        used = (texts[kept] != "").any(axis=0)
        self.cells: _Cells = texts[kept][:, used]
        self.raw = self.raw[kept][:, used]
        self.lines, self.columns = grid.lines[rows][kept], columns[used] + 1

    def matrix(self, row_labels: _Labels, column_labels: _Labels) -> NDArray[np.float64]:
        cells, height, width = self.cells, len(row_labels), len(column_labels)
        top, left = len(cells) - height, cells.shape[1] - width
        if top in (0, 1) and left in (0, 1):
            header, side = list(cells[0, left:]), list(cells[top:, 0])
            if top and left and not cells[0, -1]:
                # R writes no cell above the labels.
                header = list(cells[0, :-1])
            has_corner = top and left and not is_number(cells[0, 0])
            if has_corner or (
                (not top or is_heading(header, column_labels))
                and (not left or is_heading(side, row_labels))
            ):
                is_turned = (top and header == [*row_labels]) or (left and side == [*column_labels])
                if is_turned and sorted(row_labels) != sorted(column_labels):
                    raise InputError(
                        f"{self.path} has rows for columns. Swap the groups in `over`."
                    )
                rows = self._order(side if left else None, row_labels)
                columns = self._order(header if top else None, column_labels)
                return self.numbers(rows + top, columns + left)
        raise self._misfit(f"{height} rows of {width} numbers")

    def vector(self, name: str, labels: _Labels) -> NDArray[np.float64]:
        # Two labels above two numbers also have the shape of a column with its labels.
        is_row = len(self.cells) == 2 and not any(map(is_number, self.cells[0]))
        for is_column in (not is_row, is_row):
            cells = self.cells if is_column else self.cells.T
            top = len(cells) - len(labels)
            if (
                top not in (0, 1)
                or not cells.size
                or (top and is_number(cells[0, -1]) and cells[0, 0])
            ):
                continue
            side = list(cells[top:, 0])
            has_side = cells.shape[1] > 1 and (
                is_heading(side, labels) or (top and cells.shape[1] == 2)
            )
            named = [
                i for i, cell in enumerate(cells[0]) if top and name_key(cell) == name_key(name)
            ]
            chosen = named or list(range(bool(has_side), cells.shape[1]))
            if len(chosen) == 1:
                places = self._order(side if has_side and chosen[0] else None, labels) + top
                indices = (places, np.array(chosen))
                return self.numbers(*(indices if is_column else indices[::-1])).ravel()
        raise self._misfit(f"one row or column of {len(labels)} numbers, or one headed {name}")

    def _misfit(self, needed: str) -> InputError:
        return InputError(
            f"{self.path} has {len(self.cells)} rows and {self.cells.shape[1]} columns. It needs "
            f"{needed}, with or without a header and labels. Change the file or [groups]."
        )

    def _order(self, found: _Labels | None, labels: _Labels) -> NDArray[np.int64]:
        """The position in the file of each label."""
        if found is not None:
            for key in (str, _label_key):
                keys, wanted = [*map(key, found)], [*map(key, labels)]
                if sorted(keys) == sorted(wanted) and len(set(keys)) == len(keys):
                    return np.array([keys.index(label) for label in wanted])
            if any(own != label and own in wanted for own, label in zip(keys, wanted, strict=True)):
                raise InputError(
                    f"{self.path} has the labels {listed(map(quoted, found))}, but the group has "
                    f"{listed(map(quoted, labels))}. Make them the same."
                )
            _log.warning(
                "%s: its labels %s are taken, in this order, for %s.",
                *(self.path, listed(map(quoted, found)), listed(map(quoted, labels))),
            )
        return np.arange(len(labels))

    def numbers(
        self, rows: NDArray[np.int64], columns: NDArray[np.int64], mark: str | None = None
    ) -> NDArray[np.float64]:
        """The numbers in these rows and columns, with the decimal `mark` if it is known."""
        cells = self.raw[np.ix_(rows, columns)]
        mark = mark or decimal_mark_shown(
            str(cell)[:_LONGEST_CELL] for cell in cells.flat if isinstance(cell, str)
        )
        texts = (cell for cell in cells.flat if isinstance(cell, str) and len(cell) < _LONGEST_CELL)
        if mark is None and (
            doubtful := next((t for t in texts if open_mark(str(t)) == "."), None)
        ):
            _log.warning(
                "%s: the point in %s is read as a decimal point.", self.path, quoted(doubtful)
            )
        numbers, problems = np.empty(cells.shape), []
        for (row, column), cell in np.ndenumerate(cells):
            try:
                numbers[row, column] = _number(cell, mark)
            except InputError as error:
                place = f"line {self.lines[rows[row]]}, column {self.columns[columns[column]]}"
                problems.append(f"{self.path}, {place}: {error}")
        refuse_all(problems)
        return numbers


def _number(cell: object, mark: str | None) -> float:
    text = cell_text(cell)
    if len(text) > _LONGEST_CELL:
        raise InputError(f"{quoted(text)} is too long for a number. Write one such as 0.31.")
    if not isinstance(cell, str):
        mark = "."
    # Unless the file shows otherwise, 1.234 is read as in a model file, and 1,234 is refused.
    number = parse_number(text, decimal=mark, large=mark is None and open_mark(text) == ",")
    if not abs(number) < 1e308:
        raise InputError(f"{quoted(text)} is too large. Stay below 1e308.")
    return number + 0.0
