"""Limits on a model. Each lies well above real use, and is checked before the work is done."""

from __future__ import annotations

from typing import Final

#: For a model with all the files that it extends, and for each file of numbers.
MAX_MODEL_BYTES: Final = 2 * 2**20
MAX_EXTENDED_FILES: Final = 16
MAX_ARRAY_FILES: Final = 32
#: Rows, and columns, in a file of numbers.
MAX_ARRAY_FILE_SPAN: Final = 500
MAX_ENTRIES: Final = 5_000
#: netCDF allows 256 bytes in a name.
MAX_NAME_LENGTH: Final = 60
#: For a title, a meaning or units.
MAX_TEXT_LENGTH: Final = 1_000
MAX_GROUP_LABELS: Final = 200

#: These count each element of a vector or matrix.
MAX_STATES: Final = 1_000
MAX_CONTROLS: Final = 200
MAX_PARAMETER_VALUES: Final = 50_000
MAX_CONSTRAINTS: Final = 1_000
MAX_RESULTS: Final = 1_000
#: For each of `total`, `final`, `peak` and `after`.
MAX_DISTINCT_CALLS: Final = 1_000

MAX_EXPRESSION_LENGTH: Final = 20_000
MAX_NESTING: Final = 50
#: Names, numbers and brackets in all expressions together; also lines and values in a file.
MAX_TOKENS: Final = 200_000
#: Operations on single numbers, once vectors and matrices are written out.
MAX_OPERATIONS: Final = 400_000
#: Operations in the goal and constraints, each counted once for every peak that it depends on.
MAX_PEAK_TERMS: Final = 50_000
