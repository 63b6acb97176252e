"""The keys of a table in a study, which are forgiven their case and spacing."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from pysweep.errors import InputError, unknown_name
from pysweep.tables.text import name_key


def match_name(kind: str, name: object, known: Collection[str]) -> str:
    """The one of `known` that `name` spells, or an error with the nearest."""
    for candidate in known:
        if name_key(candidate) == name_key(str(name)):
            return candidate
    raise unknown_name(kind, name, known)


def match_keys(kind: str, table: object, known: Collection[str]) -> dict[str, Any]:
    """`table` with its keys spelt as in `known`."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys and values, not {reprlib.repr(table)}.")
    matched = {}
    for key, value in table.items():
        name = match_name(kind, key, known)
        if name in matched:
            raise InputError(f"{name} is given twice, in different spellings. Keep one.")
        matched[name] = value
    return matched
