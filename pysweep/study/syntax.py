"""Parses a study file's TOML, and repairs the typing errors that have only one meaning."""

from __future__ import annotations

import logging
import re
import tomllib
from typing import Any

import tomli_w

from pysweep.errors import InputError
from pysweep.tables.numbers import is_number, open_mark
from pysweep.tables.text import name_key
from pysweep.tables.toml import read_fault, refuse_costly_toml

_log = logging.getLogger(__name__)

#: What word processors and web pages put in place of quotes, spaces and minus signs.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u200b\ufeff")
)
_ASSIGNMENT = re.compile(r"""([^=#\[]+)=((?:"[^"]*"|'[^']*'|[^#])*+)(#.*)?""")
_HEADER = re.compile(r"\s*\[([^\[\],=]+)\]\s*(#.*)?")
_WINDOWS_PATH = re.compile(r'(?i)^(\s*file\s*=\s*)"((?:[^"\'\\]|\\(?![\\"]|u[0-9a-f]{4}))*+)"')
#: [2,5, 3,5] is valid TOML, but hardly the four numbers that it stands for.
_DECIMAL_COMMA_LIST = re.compile(r"=\s*\[\s*(\d+(?:,\d+)?(?:,\s+\d+(?:,\d+)?)++),?\s*\]")
#: Errors quote names and values, so these stay short. Free text is not quoted, and may be longer.
_LONGEST_KEY, _LONGEST_VALUE = 200, 1_000
_FREE_TEXT = ("title", "cluster", "model")
#: A repair parses a line several times over, and nobody types more lines, or a longer one.
_MOST_REPAIRED = 20_000


class OpenFloat(float):
    """A float that was written like 30.000, and so may have been meant as thousands."""


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse `text`; errors name `source` and the line."""
    # A repair may turn typographic quotes and spaces into the parts of a key.
    refuse_costly_toml(text.translate(_TYPOGRAPHY), source)
    lines = text.split("\n")
    in_long_string = False
    for index, line in enumerate(lines[:_MOST_REPAIRED]):
        quotes = line.count('"""') + line.count("'''")
        if line and not in_long_string and not quotes:
            _refuse_decimal_comma_list(line, f"{source}, line {index + 1}")
            lines[index] = line if len(line) > _MOST_REPAIRED else _repaired(line)
        in_long_string ^= bool(quotes % 2) and (in_long_string or line.lstrip()[:1] != "#")
    _drop_title_line(lines, source)
    try:
        document = tomllib.loads("\n".join(lines), parse_float=_parse_float)
    except (ValueError, RecursionError) as error:
        raise _syntax_error(error, text.split("\n"), source) from None
    _refuse_long_text(document, source)
    return document


def _refuse_long_text(document: dict[str, Any], source: str) -> None:
    waiting: list[tuple[object, int]] = [
        ({key: None if name_key(key) in _FREE_TEXT else value}, 0)
        for key, value in document.items()
    ]
    while waiting:
        value, longest = waiting.pop()
        if isinstance(value, dict):
            waiting += [(key, _LONGEST_KEY) for key in value]
            value = list(value.values())
        if isinstance(value, list):
            waiting += [(item, _LONGEST_VALUE) for item in value]
        elif isinstance(value, str) and len(value) > longest:
            raise InputError(
                f"{source}: {value[:40]!r}... has more than {longest:,} characters. Shorten it."
            )


def line_of(text: str, keys: tuple[str, ...]) -> int | None:
    """The line that sets `keys`, such as ("output", "time"), or else the table around it."""
    table: tuple[str, ...] = ()
    best_line, best_fit = None, (0, len(keys))
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.fullmatch(line):
            path = table = _key_path(header[1])
        elif assignment := _ASSIGNMENT.match(line):
            path = table + _key_path(assignment[1])
        else:
            continue
        pairs = list(zip(path, keys, strict=False))
        # Of two names that differ only in case, the one that is spelt alike is meant.
        fit = (len(pairs), sum(found == wanted for found, wanted in pairs))
        if fit > best_fit and all(name_key(found) == name_key(wanted) for found, wanted in pairs):
            best_line, best_fit = number, fit
    return best_line


def _key_path(dotted: str) -> tuple[str, ...]:
    return tuple(key.strip().strip("\"'") for key in dotted.split("."))


def _parse_float(text: str) -> float:
    return OpenFloat(text) if open_mark(text) else float(text)


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _repaired(line: str) -> str:
    """`line` itself if it is valid or beyond repair, else what it must have meant."""
    # In double quotes, TOML would take the \r of data\regions.csv for a carriage return.
    line = _WINDOWS_PATH.sub(r"\1'\2'", line)
    plain = line.translate(_TYPOGRAPHY)
    if ("=" not in line and plain == line) or _is_toml(line):
        return line
    assignment = _ASSIGNMENT.fullmatch(plain)
    if _is_toml(plain) or not assignment:
        return plain
    key, value = assignment[1].strip(), assignment[2].strip().rstrip(";,").strip()
    if not _is_toml(f"{key} = 0"):
        key = _quoted(key)
    repaired = f"{key} = {_repaired_value(value)}"
    return repaired if _is_toml(repaired) else plain


def _repaired_value(value: str) -> str:
    """Quote what is bare, such as 0,31 or auto, for the checks to read as text."""
    if _is_toml(f"value = {value}"):
        return value
    inner = value[1:-1]
    if value[:1] + value[-1:] == "[]":
        items = [item.strip() for item in inner.split(";" if ";" in inner else ",") if item.strip()]
        # In [30,000] and [100 200] it is open where one number ends.
        if ";" in inner or not any(re.search(r"^0\d|\d\s+\d", item) for item in items):
            return f"[{', '.join(map(_quoted_if_bare, items))}]"
    elif value[:1] + value[-1:] == "{}":
        pairs = [pair.partition("=") for pair in re.split(r";|,(?!\d)", inner) if pair.strip()]
        repaired = (f"{key} = {_quoted_if_bare(item.strip())}" for key, _, item in pairs)
        return f"{{{', '.join(repaired)}}}"
    return _quoted_if_bare(value)


def _quoted(text: str) -> str:
    return tomli_w.dumps({"key": text}).removeprefix("key = ").rstrip("\n")


def _quoted_if_bare(value: str) -> str:
    is_bare = is_number(value) or not re.search(r"""["'\[\]{}=]""", value)
    return _quoted(value) if value and is_bare and not _is_toml(f"value = {value}") else value


def _refuse_decimal_comma_list(line: str, place: str) -> None:
    found = _DECIMAL_COMMA_LIST.search(line.partition("#")[0])
    if found and re.search(r"\d,\d", found[1]):
        raise InputError(
            f"{place}: in `{line.strip()[:80]}` it is open which commas part the values. Write "
            "decimal points and no mark between thousands, with a space after each comma."
        )


def _drop_title_line(lines: list[str], source: str) -> None:
    """Pass over a first line of plain words, as over a title above a table's header."""
    filled = [index for index, line in enumerate(lines) if line.strip()]
    if len(filled) > 1 and not re.search(r"[=\[\]#]", lines[filled[0]]):
        rest = "\n".join(lines[filled[0] + 1 :])
        if _is_toml(rest):
            _log.warning(
                '%s, line %d is not a setting and is ignored. To keep it, write title = "...".',
                source,
                filled[0] + 1,
            )
            lines[filled[0]] = ""


def _syntax_error(error: Exception, lines: list[str], source: str) -> InputError:
    if not isinstance(error, tomllib.TOMLDecodeError):
        return InputError(
            f"{source} has a value that is too long or too deeply nested. Shorten it."
        )
    reason, number, is_repeat = read_fault(error, "\n".join(lines))
    if is_repeat:
        advice = "This name is given twice. Keep one, or merge the two."
    else:
        advice = (
            f"{reason[:200]}. A study is TOML: write `name = 0.31`, `name = [10000, 30000]` or "
            '`name = "text"`, close each bracket and quote, and start comments with #.'
        )
    return InputError(f"{source}, line {number}: cannot read {lines[number - 1][:80]!r}. {advice}")
