"""A table with a header, whose errors name the file, the line and the column."""

from __future__ import annotations

import dataclasses
import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError, unknown_name
from pysweep.tables.text import name_key


@dataclass(frozen=True)
class Table:
    """Rows below a header. Columns go by position, as names may be empty or repeated."""

    #: The file, and the sheet if it has any.
    source: str
    header: tuple[str, ...]
    cells: NDArray[np.object_]
    lines: NDArray[np.int64]
    #: What the numbers in `lines` count: "line" or "row".
    unit: str = "line"
    encoding_assumed: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def column(self, name: str) -> int:
        """The position of the column called `name`; case and spacing count only in a tie.

        A number that is no column's name counts the columns from 1.
        """
        found = [index for index, own in enumerate(self.header) if own == name]
        found = found or [i for i, own in enumerate(self.header) if name_key(own) == name_key(name)]
        if not found and is_position(name) and int(name) <= len(self.header):
            return int(name) - 1
        if not found:
            names = [own[:50] for own in self.header if own][:40]
            raise InputError(f"{self.source}: {unknown_name('column', name[:100], names)}")
        if len(found) > 1:
            raise InputError(
                f"{self.source}: columns {found[0] + 1} and {found[1] + 1} are both called "
                f"{name!r}. Rename or delete one."
            )
        return found[0]

    def texts(self, column: int) -> list[str]:
        """A column as trimmed text."""
        return [cell_text(cell) for cell in self.cells[:, column]]

    def rows(self, kept: Sequence[bool] | NDArray[Any]) -> Table:
        """The table of the rows for which `kept` is true."""
        mask = np.asarray(kept, dtype=bool)
        return dataclasses.replace(self, cells=self.cells[mask], lines=self.lines[mask])

    def place(self, row: int, column: int) -> str:
        """Where a cell is, for a message."""
        return f"{self.source}, {self.unit} {self.lines[row]}, column {self.header[column]!r}"


def is_position(name: str) -> bool:
    """Whether `name` may be the number of a column."""
    return bool(re.fullmatch("[1-9][0-9]{0,2}", name))


def cell_text(cell: object) -> str:
    """A cell as one line of trimmed text."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return " ".join(text.split())
