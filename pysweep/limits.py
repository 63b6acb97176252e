"""Limits on input. Each lies well above real use, and is checked before the memory is taken."""

from __future__ import annotations

from typing import Final

MAX_POINTS: Final = 1_000_000_000
#: Unlike a grid's, the values of scattered points are all held in memory.
MAX_SCATTERED_POINTS: Final = 20_000_000
MAX_AXIS_LENGTH: Final = 1_000_000
MAX_TIMES: Final = 100_000
#: `simulate` holds all its results in memory.
MAX_SIMULATION_BYTES: Final = 4_000_000_000

MAX_STUDY_BYTES: Final = 4 * 2**20
#: For a workbook this bounds the unpacked size too.
MAX_TABLE_BYTES: Final = 256 * 2**20
#: Rows times columns. A cell takes about 60 bytes while a table is read.
MAX_TABLE_CELLS: Final = 50_000_000
MAX_TABLE_COLUMNS: Final = 20_000
MAX_LINE_LENGTH: Final = 1_000_000
#: NumPy pads labels to the longest. Rows times its length may reach this, if it is a long one.
MAX_LABEL_CHARACTERS: Final = 10_000_000
#: The time and memory that tomllib takes grow with the square of a key's parts.
MAX_KEY_PARTS: Final = 16
MAX_TOML_KEYS: Final = 40_000

#: The paper's solver ends a point as `not_converged` past these. A mesh has a lower cap, which
#: grows up to this one as the tolerance shrinks. `--retry` allows four times the iterations.
MAX_INTERVALS: Final = 8_000
MAX_NEWTON_ITERATIONS: Final = 600
