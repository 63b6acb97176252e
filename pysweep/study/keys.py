"""The keys of a study's tables, matched despite case and spacing where one name fits."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from pysweep.errors import InputError, unknown_name
from pysweep.tables.text import name_key


def fitting_names(name: object, known: Collection[str]) -> list[str]:
    """Those of `known` that `name` may spell: only itself, if it is one of them."""
    if str(name) in known:
        return [str(name)]
    return [other for other in dict.fromkeys(known) if name_key(other) == name_key(str(name))]


def match_name(kind: str, name: object, known: Collection[str]) -> str:
    """The one of `known` that `name` spells, or an error with the nearest."""
    fitting = fitting_names(name, known)
    if len(fitting) > 1:
        choice = " or ".join(map(repr, fitting))
        raise InputError(f"the {kind} {name!r} may be {choice}. Spell it exactly.")
    if not fitting:
        raise unknown_name(kind, name, known)
    return fitting[0]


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
