"""Turns a file's bytes into text, and names into the form in which they are compared."""

from __future__ import annotations

import codecs
import functools
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from pysweep.errors import InputError

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_FENCE = re.compile(r"\A```\w*$|^```(?=\s*\Z)", re.MULTILINE)
_MOST_PROBLEMS = 30
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SEPARATORS_IN_NAMES = re.compile(r"[\s_\-\u200b-\u200f\ufeff]+")


def as_path(path: object) -> Path:
    """A user's path, with `~` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a whole file, unless it is larger than `limit`."""
    try:
        too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            # A pipe or a device has no size to go by.
            content = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Name a readable file.") from None
    if too_large or len(content) > limit:
        raise InputError(
            f"{path} is too large: the limit is {limit // 2**20} MiB. "
            "Check that it is the right file, or cut it down."
        )
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """Give the text, with `\\n` as line end, and whether Windows-1252 had to be assumed."""
    assumed = False
    try:
        text = content.decode(_marked_encoding(content) or encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}. Name one such as utf-8, cp1252 or cp1250."
        ) from None
    except ValueError:
        if encoding or _marked_encoding(content):
            raise InputError(
                f"{path} is not valid {_marked_encoding(content) or encoding}. Save it as UTF-8."
            ) from None
        text, assumed = _from_windows(content), True
    # Ctrl-Z is the end-of-file mark of DOS.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check its name, or save it as UTF-8 text.")
    return _CODE_FENCE.sub("", re.sub(r"\r\r?\n|\r", "\n", text)), assumed


@functools.lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """What is left of a name without its case, spaces, hyphens and underscores."""
    return _SEPARATORS_IN_NAMES.sub("", unicodedata.normalize("NFKC", name)).casefold()


def some_names(names: Sequence[str], most: int = 20) -> str:
    """The first few names for a message, each quoted and cut short."""
    shown = [repr(name if len(name) <= 50 else f"{name[:47]}...") for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def all_problems(problems: Sequence[str]) -> str:
    """A file's problems as one message of bounded length."""
    lines = [*problems[:_MOST_PROBLEMS]]
    lines += [f"and {len(problems) - len(lines):,} more."] * (len(problems) > len(lines))
    return f"{len(problems):,} problems: " * (len(problems) > 1) + "\n  ".join(lines)


def refuse_all(problems: Sequence[str]) -> None:
    """Raise one error for all of a file's problems, if it has any."""
    if problems:
        raise InputError(all_problems(problems))


def _from_windows(content: bytes) -> str:
    """Decode as Windows-1252: all of it, or the few bytes that were pasted into UTF-8."""
    text = content.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * strays:
        return content.decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero in every other byte.
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None
