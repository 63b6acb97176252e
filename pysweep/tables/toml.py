"""What studies and models share as TOML: limits on its cost, and where its faults lie."""

from __future__ import annotations

import re
import tomllib

from pysweep.errors import InputError
from pysweep.limits import MAX_KEY_PARTS, MAX_TOML_KEYS

KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+{KEY_PART}[ \t]*+){{{MAX_KEY_PARTS}}}")
#: Comments and strings are passed over, as a ruled line may hold any number of these signs.
_KEY_OR_TABLE = re.compile(
    r"""#.*|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|(=|^[ \t]*+\[)""", re.MULTILINE
)


def refuse_costly_toml(text: str, source: str) -> None:
    """Raise `InputError` for a key of very many dotted parts, or for very many keys."""
    if long_key := _LONG_KEY.search(text):
        number = text.count("\n", 0, long_key.start()) + 1
        raise InputError(
            f"{source}, line {number}: a key has more than {MAX_KEY_PARTS} dotted parts. "
            "Three are enough, as in grid.R0.start or controls.u.max."
        )
    if sum(map(bool, _KEY_OR_TABLE.findall(text))) > MAX_TOML_KEYS:
        raise InputError(
            f"{source} is too large: it has more than {MAX_TOML_KEYS:,} keys and tables. "
            "Check that it is the right file."
        )


def read_fault(error: tomllib.TOMLDecodeError, text: str) -> tuple[str, int, bool]:
    """tomllib's reason, the number of the line, and whether a name is given twice there."""
    reason, _, position = str(error).rpartition(" (at ")
    found, last = re.match(r"line (\d+)", position), text.rstrip().count("\n") + 1
    is_repeat = bool(re.search("overwrite|twice|Duplicate", reason))
    return reason, min(int(found[1]), last) if found else last, is_repeat
