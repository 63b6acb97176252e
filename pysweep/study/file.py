"""Loads a study file. `docs/study-file.md` describes the format."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pysweep.errors import InputError
from pysweep.limits import MAX_STUDY_BYTES
from pysweep.schema.parameters import AUTO, INPUTS, Parameter
from pysweep.schema.simulation import WORLD_INPUTS
from pysweep.study import checks
from pysweep.study.build import build_study
from pysweep.study.definition import Study
from pysweep.study.keys import match_name
from pysweep.study.points import read_points
from pysweep.study.syntax import OpenFloat, line_of, parse_toml
from pysweep.tables.numbers import parse_number
from pysweep.tables.text import as_path, decode, name_key, read_bytes
from pysweep.tasks.optimal import OptimalTask

_log = logging.getLogger(__name__)

_TABLES = ("fixed", "grid", "points", "sample", "output", "cluster", "replay")
#: These may stand in [output] or above the first table.
_OPTIONS = ("time", "variables", "derivatives", "tolerance")
_DEEPEST_NESTING = 12


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study file, with the table of points that it names.

    Raises `InputError`, with the file, line and key, for anything that cannot be run.
    """
    file = _StudyFile(as_path(path))
    replay = file.tables.get("replay")
    parameters = file.parameters(INPUTS if replay is None else WORLD_INPUTS)
    options = file.options()
    with file.at():
        if replay is None:
            study = build_study(parameters, **options)
        else:
            from pysweep.robustness.study import build_replay_study

            study = build_replay_study(parameters, replay, **options)
    return dataclasses.replace(
        study, title=file.title(), text=file.text, cluster=file.tables.get("cluster")
    )


class _StudyFile:
    """A parsed file, which says where in it an error lies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text, encoding_assumed = decode(read_bytes(path, MAX_STUDY_BYTES), path)
        if encoding_assumed:
            _log.warning("%s is not UTF-8, and is read as Windows-1252.", path)
        document = parse_toml(self.text, str(path))
        if not document:
            raise InputError(f"{path} sets nothing. `pysweep init` writes a study to start from.")
        self.top = self._matched(self._plain(document, ()), ("title", *_TABLES, *_OPTIONS))
        self.tables = {name: value for name, value in self.top.items() if name in _TABLES}
        for name, table in self.tables.items():
            if not isinstance(table, dict):
                with self.at(name):
                    raise InputError(f"{name} must be one table. Start it with the line [{name}].")

    @contextlib.contextmanager
    def at(self, *keys: str) -> Iterator[None]:
        """Put the file, line and table of `keys` before the message of an InputError."""
        try:
            yield
        except InputError as error:
            line = line_of(self.text, keys)
            place = f"{self.path}, line {line}" if line else str(self.path)
            table = f", in [{keys[0]}]" if len(keys) > 1 else ""
            raise InputError(f"{place}{table}: {error}") from None

    def title(self) -> str:
        with self.at("title"):
            title = self.top.get("title", "")
            return checks.check_text("title", str(title) if type(title) in (int, float) else title)

    def parameters(self, known: Mapping[str, Parameter]) -> dict[str, object]:
        """The values of [points], [grid] and [fixed], in the order of the result's dimensions."""
        parameters: dict[str, object] = {}
        for table, check in (("grid", _axis), ("fixed", _fixed)):
            for name, value in self._matched(self.tables.get(table, {}), known, table).items():
                with self.at(table, name):
                    if name in parameters:
                        raise InputError(f"{name} is in [grid] too. Keep one of the two.")
                    parameters[name] = check(known[name], value)
                    checks.check_names(parameters, known)
        if "points" not in self.tables:
            return parameters
        with self.at("points"):
            return read_points(self.tables["points"], self.path, known, parameters) | parameters

    def options(self) -> dict[str, Any]:
        """The keywords of `build_study` from [sample], [output] and the top level."""
        options: dict[str, Any] = {"sample": self.tables.get("sample")}
        output = self._matched(self.tables.get("output", {}), _OPTIONS, "output")
        for table, values in (((), self.top), (("output",), output)):
            for name in (name for name in _OPTIONS if name in values):
                with self.at(*table, name):
                    if name in options:
                        raise InputError(f"{name} is given above the tables too. Keep one.")
                    options[name] = _option(name, values[name])
        return options

    def _matched(
        self, values: dict[str, Any], known: Collection[str], *table: str
    ) -> dict[str, Any]:
        matched = {}
        for key, value in values.items():
            with self.at(*table, key):
                _refuse_misplaced(key, known)
                kind = "parameter" if table in (("fixed",), ("grid",)) else "key"
                name = match_name(kind, key, known)
                if name in matched:
                    raise InputError(f"{name} is given twice, in different spellings. Keep one.")
                matched[name] = value
        return matched

    def _plain(self, value: Any, keys: tuple[str, ...], depth: int = 0) -> Any:
        """`value` with plain floats, after refusing a count such as `C0 = 30.000`."""
        if depth > _DEEPEST_NESTING:
            raise InputError(f"{self.path}: {keys[0]} is nested too deeply. Flatten it.")
        if isinstance(value, dict):
            return {key: self._plain(item, (*keys, key), depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self._plain(item, keys, depth + 1) for item in value]
        if not isinstance(value, OpenFloat):
            return value
        counted = checks.COUNTS | {"num", "size"}
        for name in (name for name in counted if name_key(name) in map(name_key, keys)):
            with self.at(*keys):
                try:
                    parse_number(f"{value:.3f}", large=True)
                except InputError as error:
                    raise InputError(f"{name} = {error}") from None
        return float(value)


def _refuse_misplaced(key: str, known: Collection[str]) -> None:
    homes = {
        "[fixed] or [grid]": INPUTS,
        "[output]": _OPTIONS,
        "the top of the file, above the first table": ("title",),
    }
    for home, names in homes.items():
        for name in names:
            if name not in known and name_key(name) == name_key(key):
                raise InputError(f"{name} does not belong here. Move it to {home}.")


def _fixed(parameter: Parameter, value: object) -> object:
    if isinstance(value, list | dict):
        raise InputError(f"{parameter.name} has several values. Move it to [grid], or give one.")
    checks.check_number(parameter, value)
    return value


def _axis(parameter: Parameter, value: object) -> object:
    if isinstance(value, str) and "," in value:
        raise InputError(
            f"{parameter.name} = {value[:40]} may be one number or several. "
            "Write a list with decimal points, such as [2.5, 3]."
        )
    if isinstance(value, str) and parameter.default == AUTO == name_key(value):
        return AUTO
    return checks.check_axis(parameter, value)


def _option(name: str, value: object) -> object:
    if name == "time":
        return checks.check_time(value)
    if name == "tolerance":
        return checks.check_tolerance(value)
    listed = checks.check_name_list(name, value)
    if name == "derivatives":
        return [match_name("parameter", item, INPUTS) for item in listed]
    every_result = OptimalTask(time=(0.0,), derivatives=("R0",)).offered
    by_key = {name_key(result): result for result in (*every_result, "status")}
    return [by_key.get(name_key(item), item) for item in listed]
