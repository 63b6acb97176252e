"""Reads the TOML of a model file within bounded work, and finds the line of a key in it."""

from __future__ import annotations

import logging
import os
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pysweep.errors import InputError
from pysweep.models.limits import MAX_MODEL_BYTES, MAX_TOKENS
from pysweep.models.messages import printable, quoted
from pysweep.tables.text import decode, read_bytes
from pysweep.tables.toml import KEY_PART, read_fault, refuse_costly_toml

_log = logging.getLogger(__name__)

_KEY = rf"[ \t]*+{KEY_PART}[ \t]*+(?:\.[ \t]*+{KEY_PART}[ \t]*+)*+"
_HEADER_OR_ASSIGNMENT = re.compile(rf"[ \t]*+\[+(?P<header>{_KEY})\]|(?P<key>{_KEY})=")
#: Strings and comments, to be passed over, or else a key with letters beyond ASCII.
_FOREIGN_KEY = re.compile(
    r'''"""(?s:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:[^"\\\n]|\\.)*+"?|#.*'''
    r"""|'''(?s:.)*?(?:'{3,5}|\Z)|'[^'\n]*+'?"""
    r"|[a-zA-Z0-9_-]++(?!\w)|(?P<key>\w++)(?=[ \t]*+[=.\]])|\w++"
)


@dataclass(frozen=True, eq=False)
class Source:
    """A model's file, text or dict. Paths in it count from `folder`; without one it has none."""

    name: str
    text: str = ""
    folder: Path | None = None


class Place(NamedTuple):
    """A key in a source, such as ("controls", "u", "max")."""

    source: Source
    keys: tuple[str, ...] = ()

    def at(self, key: str) -> Place:
        """The place of a key within this one."""
        return Place(self.source, (*self.keys, key))

    def error(self, message: str) -> InputError:
        """The error for a mistake here."""
        return InputError(f"{self}: {message}")

    def __str__(self) -> str:
        parts = [self.source.name]
        if line := self._line():
            parts.append(f"line {line}")
        keys = [printable(key, 70) for key in self.keys]
        if len(keys) > 1:
            names = (f'"{key}"' if re.search(r"[^\w-]", key) else key for key in keys[1:])
            keys = [f"[{keys[0]}] {'.'.join(names)}"]
        return ", ".join(parts + keys)

    def _line(self) -> int | None:
        """The line that sets the key, or else the nearest table around it."""
        table: tuple[str, ...] = ()
        best_line, best_depth = None, 0
        for number, line in enumerate(self.source.text.split("\n") if self.keys else (), 1):
            if found := _HEADER_OR_ASSIGNMENT.match(line):
                parts = re.findall(KEY_PART, found["header"] or found["key"])
                path = tuple(part.strip("\"'") for part in parts)
                table, path = (path, path) if found["header"] else (table, table + path)
                depth = min(len(path), len(self.keys))
                if depth > best_depth and path[:depth] == self.keys[:depth]:
                    best_line, best_depth = number, depth
        return best_line


def read_regular_file(path: Path) -> bytes:
    """A file's content. A pipe or a device is refused, as it may never end."""
    if printable(str(path), 1000) != str(path):
        raise InputError(
            f"{quoted(str(path))} is too long or has a control character. Write a path with /."
        )
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is a folder, pipe or device. Name an ordinary file.")
    return read_bytes(path, MAX_MODEL_BYTES)


def read_source(path: Path) -> Source:
    """A model file, in any encoding that an editor marks."""
    text, encoding_assumed = decode(read_regular_file(path), path)
    if encoding_assumed:
        _log.warning("%s is not UTF-8, and is read as Windows-1252.", path)
    return Source(str(path), unicodedata.normalize("NFC", text), path.parent)


def parse_toml(source: Source) -> dict[str, Any]:
    """The tables of a source. It must be TOML, except that a name such as β needs no quotes."""
    text = source.text
    if len(text) > MAX_MODEL_BYTES or sum(map(text.count, ",.=\n")) > MAX_TOKENS:
        raise Place(source).error("too large for a model. Check that it is the right file.")
    refuse_costly_toml(text, source.name)
    if not text.isascii():
        text = _FOREIGN_KEY.sub(lambda found: f'"{found[0]}"' if found["key"] else found[0], text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(error, source) from None
    except (ValueError, RecursionError):
        raise Place(source).error("a value is too long or too deeply nested. Shorten it.") from None


def _syntax_error(error: tomllib.TOMLDecodeError, source: Source) -> InputError:
    reason, number, is_repeat = read_fault(error, source.text)
    line = source.text.rstrip().split("\n")[number - 1]
    is_flow = "->" in line.partition("=")[0]
    if is_repeat:
        advice = "This name is given twice. Keep one, or merge the two."
        if is_flow:
            advice = "This flow is given twice. Write one, and join the two expressions with +."
    elif odd := re.search("[\u00a0\u2000-\u200f\u2018-\u201f\u2212\u2013]", line.partition("#")[0]):
        advice = f"Replace its {unicodedata.name(odd[0]).lower()} with a plain quote, space or -."
    elif "\\" in line:
        advice = f"{printable(reason)}. Write a path with / in place of \\."
    else:
        example = '`"S -> I" = "beta * S * I"`' if is_flow else '`name = 0.31` or `name = "2 * a"`'
        advice = (
            f"{printable(reason)}. A model is TOML: write {example}, with each expression in "
            "quotes, close each bracket, and start comments with #."
        )
    return InputError(f"{source.name}, line {number}: cannot read {quoted(line)}. {advice}")
