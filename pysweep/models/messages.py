"""Quotes a model's own text in messages, briefly and without control characters."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable

_LONGEST_QUOTE = 70
_MOST_NAMES = 14


def quoted(value: object) -> str:
    """A value as a short literal."""
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "...")
    try:
        return reprlib.repr(value)[:_LONGEST_QUOTE]
    except ValueError:  # Python refuses to write an integer of thousands of digits.
        return "a huge number"


def printable(text: str, length: int = 200) -> str:
    """Text on one line, with its middle left out if it is longer than `length`."""
    if len(text) > length:
        text = f"{text[: length // 2]}...{text[-length // 2 :]}"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def listed(names: Iterable[str], joint: str = ", ") -> str:
    """The first few names."""
    names = list(names)
    return joint.join(names if len(names) <= _MOST_NAMES else [*names[:_MOST_NAMES], "..."])


def suggestion(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: the nearest known one, or `otherwise`, or a list."""
    known, name = list(known), name[:_LONGEST_QUOTE]
    if other_case := [each for each in known if each.casefold() == name.casefold()]:
        return f"Letter case counts: did you mean {other_case[0]!r}?"
    if nearest := difflib.get_close_matches(name, known, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return otherwise or f"Choose from: {listed(known)}."
