"""A model as it is written: its entries, checked for their form and merged with what it extends."""

from __future__ import annotations

import json
import logging
import math
import numbers
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pysweep.models import limits
from pysweep.models.messages import quoted, suggestion
from pysweep.models.source import Place, Source
from pysweep.models.syntax import is_name

_log = logging.getLogger(__name__)

SETTINGS = ("title", "horizon", "minimize")
#: The fields of each table's entries. `name = x` sets the first, except for a control.
FIELDS = {
    "groups": ("labels",),
    "parameters": ("default", "file", "over", "min", "max", "units", "meaning"),
    "states": ("initial", "over", "units", "meaning"),
    "controls": ("over", "min", "max", "every", "units", "meaning"),
    "define": ("value", "units", "meaning"),
    "flows": ("value",),
    "rates": ("value",),
    "constraints": ("value", "meaning"),
    "results": ("value", "units", "meaning"),
}
_ARROW = re.compile("->|→")


class Field(NamedTuple):
    """A value and where it was written. A formula is a float, a text or nested lists of them."""

    value: Any
    place: Place


@dataclass
class Entry:
    """One name in a table."""

    place: Place
    fields: dict[str, Field]

    def get(self, name: str, default: Any = "") -> Any:
        """The value of a field."""
        return self.fields[name].value if name in self.fields else default


@dataclass
class Document:
    """The settings and tables of a model. A flow's name is spelt `S -> I`, `S ->` or `-> I`."""

    source: Source
    settings: dict[str, Field] = field(default_factory=dict)
    tables: dict[str, dict[str, Entry]] = field(default_factory=lambda: {t: {} for t in FIELDS})

    def update(self, content: Mapping[Any, Any], source: Source) -> None:
        """Merge in the content of one source, key by key."""
        self.source = source
        for key, value, place in _items(content, Place(source), "the model"):
            if key in FIELDS:
                self._update_table(key, value, place)
            elif key in SETTINGS:
                check = _text if key == "title" else _scalar
                self.settings[key] = Field(check(value, place), place)
            elif key in ("maximize", "maximise"):
                raise place.error('a model has only minimize. Write minimize = "-(...)".')
            elif key != "extends":
                raise place.error(
                    f"unknown key. {suggestion(key, [*SETTINGS, 'extends', *FIELDS])}"
                )

    def _update_table(self, table: str, content: object, table_place: Place) -> None:
        entries, seen = self.tables[table], set()
        for key, value, place in _items(content, table_place, f"[{table}]"):
            name = _flow_name(key, place) if table == "flows" else _name(key, place)
            if name in seen:
                remedy = "Join the two expressions with +." if table == "flows" else "Keep one."
                raise place.error(f"{name} is given twice. {remedy}")
            seen.add(name)
            fields = _fields(table, name, value, place)
            entry = entries.setdefault(name, Entry(place, {}))
            if table == "flows" and entry.fields and entry.place.source.name != place.source.name:
                _log.warning(
                    "%s: [flows] %s replaces that flow of %s. To have both, write their sum.",
                    *(place.source.name, name, entry.place.source.name),
                )
            if "default" in fields or "file" in fields:
                entry.fields.pop("default", None)
                entry.fields.pop("file", None)
            entry.place = place
            entry.fields.update(fields)
        if sum(map(len, self.tables.values())) > limits.MAX_ENTRIES:
            raise table_place.error(
                f"a model may have {limits.MAX_ENTRIES:,} entries. Use [groups] for the copies."
            )

    def to_toml(self) -> str:
        """The model in one spelling, without comments or spare spaces."""
        settings = (key for key in SETTINGS if key in self.settings)
        lines = [f"{key} = {_toml(self.settings[key].value)}" for key in settings]
        for table, entries in self.tables.items():
            lines += ["", f"[{table}]"] if entries else []
            for name, entry in entries.items():
                keys = [key for key in FIELDS[table] if key in entry.fields]
                value = "{ " + ", ".join(f"{key} = {_toml(entry.get(key))}" for key in keys) + " }"
                if keys == [FIELDS[table][0]] and table != "controls":
                    value = _toml(entry.get(keys[0]))
                is_bare = name.isascii() and table != "flows"
                lines.append(f"{name if is_bare else _toml(name)} = {value}")
        return "\n".join(lines) + "\n"


def flow_ends(name: str) -> list[str]:
    """The state that a flow leaves and the one that it enters; "" for none."""
    return [end.strip() for end in _ARROW.split(name)]


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(" ".join(value.split()), ensure_ascii=False)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return f"[{', '.join(map(_toml, value))}]"


def _items(content: object, place: Place, what: str) -> Iterator[tuple[str, Any, Place]]:
    if not isinstance(content, Mapping):
        raise place.error(f"this must be one table. Start it with the line {what}.")
    if len(content) > limits.MAX_ENTRIES:
        raise place.error(f"a model may have {limits.MAX_ENTRIES:,} entries. Use [groups].")
    for key, value in content.items():
        if not isinstance(key, str):
            raise place.error(f"the key {quoted(key)} is not text. Put it in quotes.")
        yield unicodedata.normalize("NFC", key), value, place.at(key)


def _name(name: str, place: Place) -> str:
    if name in (*SETTINGS[1:], "extends") and place.keys[0] not in ("parameters", "define"):
        raise place.error(f"{name} is a setting of the model. Move it above the first table.")
    if len(name) > limits.MAX_NAME_LENGTH:
        raise place.error(f"a name may have {limits.MAX_NAME_LENGTH} characters. Shorten it.")
    if not is_name(name):
        raise place.error(
            f"{quoted(name)} is not a name. Start with a letter, and use letters, digits and _."
        )
    return name


def _flow_name(key: str, place: Place) -> str:
    ends = flow_ends(key)
    if len(ends) != 2 or not any(ends) or not all(is_name(end) for end in ends if end):
        raise place.error('a flow has one arrow between states. Write "S -> I", "I ->" or "-> S".')
    if ends[0] == ends[1]:
        raise place.error("this flow enters the state that it leaves. Change one end.")
    return " -> ".join(end and _name(end, place) for end in ends).strip()


def _fields(table: str, name: str, content: object, place: Place) -> dict[str, Field]:
    known = FIELDS[table]
    if isinstance(content, Mapping) and len(known) > 1:
        given = list(_items(content, place, name))
    elif table == "controls":
        raise place.error(f"a control is a table. Write {name} = {{ min = 0, max = 1 }}.")
    else:
        given = [(known[0], content, place)]
    fields = {}
    for key, value, field_place in given:
        if key not in known:
            raise field_place.error(f"unknown key. {suggestion(key, known)}")
        fields[key] = Field(_checked(key, value, field_place), field_place)
    if "default" in fields and "file" in fields:
        raise place.error("default and file are both given. Keep one.")
    return fields


def _checked(key: str, value: Any, place: Place) -> Any:
    if key in ("units", "meaning"):
        return _text(value, place)
    if key == "file":
        return path_text(value, place)
    if key == "labels":
        return _labels(value, place)
    if key == "over":
        groups = [value] if isinstance(value, str) else value
        if not isinstance(groups, list | tuple) or len(groups) not in (1, 2):
            raise place.error('this names one group or two. Write "age" or ["age", "age"].')
        return tuple(_text(group, place) for group in groups)
    if isinstance(value, float) and value == {"min": -math.inf, "max": math.inf}.get(key):
        return value
    return _scalar(value, place) if key == "value" else _formula(value, place)


def path_text(value: Any, place: Place) -> str:
    """A path as it was written, with the \\ of Windows turned into /."""
    if not isinstance(value, str) and not hasattr(value, "__fspath__"):
        raise place.error(f"{quoted(value)} is not a name or path. Put one in quotes.")
    if place.source.folder is None:
        raise place.error("a stored model cannot name other files. Read it from a file instead.")
    return str(value).replace("\\", "/")


def _text(value: object, place: Place, longest: int = limits.MAX_TEXT_LENGTH) -> str:
    if not isinstance(value, str):
        raise place.error(f"{quoted(value)} is not text. Put it in quotes.")
    if len(value) > longest:
        raise place.error(f"{quoted(value)} has more than {longest:,} characters. Shorten it.")
    text = " ".join(unicodedata.normalize("NFC", value).split())
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise place.error(f"{quoted(value)} has a control character. Remove it.")
    return text


def _labels(value: Any, place: Place) -> tuple[str, ...]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple) or not 0 < len(value) <= limits.MAX_GROUP_LABELS:
        raise place.error(
            f'a group is a list of 1 to {limits.MAX_GROUP_LABELS} labels. Write ["young", "old"].'
        )
    texts = (quoted(label) if type(label) is int else label for label in value)
    labels = tuple(_text(text, place, limits.MAX_NAME_LENGTH) for text in texts)
    for index, label in enumerate(labels):
        if not label or label in labels[:index]:
            raise place.error(f"the label {label!r} is empty or given twice. Give each its own.")
    return labels


def _formula(value: Any, place: Place, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray) and value.size <= limits.MAX_PARAMETER_VALUES:
        value = value.tolist()
    if not isinstance(value, list | tuple) or depth == 2:
        return _scalar(value, place)
    if len(value) > limits.MAX_GROUP_LABELS:
        raise place.error(f"a list may have {limits.MAX_GROUP_LABELS} values. Merge some labels.")
    return [_formula(item, place, depth + 1) for item in value]


def _scalar(value: object, place: Place) -> float | str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e308):  # type: ignore[arg-type]
        raise place.error(
            f"{quoted(value)} is not a finite number or an expression. "
            'Write one such as 0.31 or "2 * beta".'
        )
    return float(value) + 0.0  # type: ignore[arg-type]
