"""Numbers as they are written: either decimal mark, grouped digits, per cent."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pysweep.errors import InputError

DECIMAL_MARKS = (".", ",")
OTHER_MARK = {".": ",", ",": "."}

#: The full-width digits and signs of East Asian keyboards, and the typographic minus.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
#: One mark before exactly three digits: 30.000 is thirty in London and thirty thousand in Berlin.
_OPEN = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
#: Groups of three, or the Indian 12,34,567.
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9][0-9]{0,2}(?P<group>[.,'\u2019_\s])"
    r"(([0-9]{3}(?P=group))*|([0-9]{2}(?P=group))*)[0-9]{3})"
    r"((?!(?P=group))[.,](?P<fraction>[0-9]*))?"
)


def parse_number(text: str, *, decimal: str | None = None, large: bool = False) -> float:
    """Read one number.

    `decimal` is the decimal mark, if known. If it is not, `30.000` is refused for a quantity that
    may be `large`, and is thirty for any other.
    """
    number = _trimmed(text)
    if number.endswith("%") and not large and is_number(number):
        return float(f"{parse_number(number.rstrip('% '), decimal=decimal) / 100:.15g}")
    if open_number := _OPEN.fullmatch(number):
        mark = open_number[1]
        grouped, fraction = float(number.replace(mark, "")), float(number.replace(mark, "."))
        if decimal is None and large:
            raise InputError(
                f"{number} may mean {grouped:g} or {fraction:g}. "
                f"Write it without a mark between the thousands, as {grouped:g}."
            )
        return grouped if decimal == OTHER_MARK[mark] else fraction
    if _PLAIN.fullmatch(number):
        return float(number.replace(",", "."))
    if parts := _GROUPED.fullmatch(number):
        return float(f"{parts['whole'].replace(parts['group'], '')}.{parts['fraction'] or 0}")
    raise InputError(f"{text[:40]!r} is not a number. Write one such as 30000, 0.31 or 83e6.")


def is_number(text: str) -> bool:
    """Whether `parse_number` can read `text`."""
    number = _trimmed(text).rstrip("% ")
    return bool(_PLAIN.fullmatch(number) or _GROUPED.fullmatch(number))


def open_mark(text: str) -> str | None:
    """The mark of a number such as 30.000, which can be read in two ways."""
    open_number = _OPEN.fullmatch(_trimmed(text))
    return open_number[1] if open_number else None


def decimal_mark_shown(texts: Iterable[str], *, by_grouping_only: bool = False) -> str | None:
    """The decimal mark that these numbers prove, as 0,5 and 1.250.000 do, unless they disagree."""
    shown = set()
    for number in map(_trimmed, texts):
        if _OPEN.fullmatch(number):
            continue
        if (parts := _GROUPED.fullmatch(number)) and parts["group"] in OTHER_MARK:
            shown.add(OTHER_MARK[parts["group"]])
        elif not by_grouping_only and _PLAIN.fullmatch(number):
            shown.update(mark for mark in DECIMAL_MARKS if mark in number)
    return shown.pop() if len(shown) == 1 else None


def _trimmed(text: str) -> str:
    """Drop spaces, quotes and the `="..."` with which spreadsheets keep a number as text."""
    text = text if text.isascii() else text.translate(_TO_ASCII)
    return text.strip().removeprefix('="').strip("\"' ")
