"""Loads a study file. `docs/study-file.md` describes the format."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pysweep.errors import InputError, NoSolutionError
from pysweep.limits import MAX_STUDY_BYTES
from pysweep.model.base import Model
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.results import STATUS
from pysweep.model.task import SOLVED_FOR_STUDY
from pysweep.study import checks
from pysweep.study.build import build_replay_study, build_study
from pysweep.study.calendar import START_DATE, check_start_date, dated_study
from pysweep.study.definition import Study
from pysweep.study.groups import as_grouped
from pysweep.study.keys import fitting_names, match_keys, match_name
from pysweep.study.points import read_points, table_path
from pysweep.study.request import check_tolerance
from pysweep.study.single import solve_point
from pysweep.study.syntax import OpenFloat, line_of, parse_toml
from pysweep.tables.numbers import parse_number
from pysweep.tables.text import as_path, decode, name_key, read_bytes

_log = logging.getLogger(__name__)

_HEADING = ("title", "model", START_DATE)
_TABLES = ("fixed", "grid", "points", "sample", "within", "tradeoff", "output", "cluster", "replay")
#: These may stand in [output] or above the first table.
_OPTIONS = ("time", "variables", "derivatives", "tolerance", "costates")
_DEEPEST_NESTING = 12

#: Gives the model for the value of the key `model`, or for None, and the study file's folder.
FindModel = Callable[[object, Path], Model]
#: Gives a `[replay]` table with schedules for their paths, and the date of day 0.
ReadTables = Callable[[dict[str, Any], Any, Path], tuple[dict[str, Any], Any]]


def read_study(
    path: str | os.PathLike[str],
    find_model: FindModel,
    changes: Mapping[str, object],
    other_model: Model | None = None,
    read_tables: ReadTables = lambda table, date, _: (table, date),
) -> Study:
    """Check a study file, with `changes` and `other_model` in place of what it says itself."""
    file = _StudyFile(as_path(path), find_model, other_model)
    model, replay = file.model, file.tables.get("replay")
    known = model.parameters if replay is None else model.world_parameters
    model.refuse_lacking(changes)
    checks.check_names(changes, known)
    parameters = _overridden(file.parameters(known), changes, known)
    options: dict[str, Any] = file.options() | {"title": file.title()}
    with file.at(START_DATE):
        date = check_start_date(file.top.get(START_DATE))
    with file.at():
        if replay is None:
            study = build_study(model, parameters, **options)
        else:
            replay, date = read_tables(replay, date, file.path.parent)
            study = _replay_study(model, replay, parameters, options)
        study = dated_study(study, date)
    text = study.text if changes or other_model else file.text
    return dataclasses.replace(
        study, text=text, cluster=file.tables.get("cluster"), files=file.paths()
    )


def _replay_study(
    model: Model, table: dict[str, Any], parameters: Mapping[str, object], options: dict[str, Any]
) -> Study:
    """The plan is the optimum for the fixed `parameters`, but for those in `[replay.plan]`."""
    for name in ("derivatives", "costates"):
        if options.pop(name, None):
            raise InputError(f"a replay gives no {name}. Remove {name}, or [replay].")
    known = model.parameters
    fixed = {
        name: value
        for name, value in parameters.items()
        if name in known and getattr(value, "dims", ()) == known[name].dims
        if known[name].over or not getattr(value, "ndim", 0)
    }
    rest = {key: value for key, value in table.items() if name_key(key) != "plan"}
    try:
        own = match_keys("key", {key: table[key] for key in table.keys() - rest.keys()}, ["plan"])
        assumed = match_keys("parameter", own.get("plan", {}), known)
        for name, value in assumed.items():
            if not known[name].over:
                checks.check_number(known[name], value)
        plan = solve_point(model, _overridden(fixed, assumed, known))
    except (InputError, NoSolutionError) as error:
        raise InputError(f"[replay.plan]: {error}") from None
    plan.encoding[SOLVED_FOR_STUDY] = True
    return build_replay_study(model, plan, rest, parameters, **options)


def _overridden(
    values: Mapping[str, object], changes: Mapping[str, object], known: Mapping[str, Parameter]
) -> dict[str, object]:
    """`values` with `changes`, and without those that a change stands in for."""
    replaced = {known[name].replaces for name in changes}
    kept = [name for name in values if name not in replaced and known[name].replaces not in changes]
    return {**{name: values[name] for name in kept}, **changes}


class _StudyFile:
    """A parsed file, which says where in it an error lies."""

    def __init__(self, path: Path, find_model: FindModel, model: Model | None) -> None:
        self.path = path
        self.text, encoding_assumed = decode(read_bytes(path, MAX_STUDY_BYTES), path)
        if encoding_assumed:
            _log.warning("%s is not UTF-8, and is read as Windows-1252.", path)
        document = parse_toml(self.text, str(path))
        if not document:
            raise InputError(f"{path} sets nothing. `pysweep init` writes a study to start from.")
        with self.at("model"):
            named = next((document[key] for key in document if name_key(key) == "model"), None)
            if not isinstance(named, str | None):
                raise InputError('model must name a file or a shipped model, as in model = "icu".')
            self.model = model or find_model(named, path.parent)
        self.top = self._matched(self._plain(document, ()), (*_HEADING, *_TABLES, *_OPTIONS))
        self.tables = {name: value for name, value in self.top.items() if name in _TABLES}
        for name, table in self.tables.items():
            if not isinstance(table, dict):
                with self.at(name):
                    raise InputError(f"{name} must be one table. Start it with the line [{name}].")
        if "within" in self.tables:
            self.model = self._within(self.tables["within"])
        if "tradeoff" in self.tables:
            with self.at("tradeoff"):
                if "replay" in self.tables:
                    raise InputError("a replay follows one plan. Remove [tradeoff], or [replay].")
                self.model = self.model.traded(self.tables["tradeoff"])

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

    def paths(self) -> tuple[Path, ...]:
        """This file, and any table of points."""
        named = [
            path for key, path in self.tables.get("points", {}).items() if name_key(key) == "file"
        ]
        return self.path, *(table_path(file, self.path) for file in named)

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
            section, reserved = self.tables["points"], self.model.reserved_names
            return read_points(section, self.path, known, parameters, reserved) | parameters

    def options(self) -> dict[str, Any]:
        """The keywords of `build_study` from [sample], [output] and the top level."""
        options: dict[str, Any] = {"sample": self.tables.get("sample")}
        output = self._matched(self.tables.get("output", {}), _OPTIONS, "output")
        for table, values in (((), self.top), (("output",), output)):
            for name in (name for name in _OPTIONS if name in values):
                with self.at(*table, name):
                    if name in options:
                        raise InputError(f"{name} is given above the tables too. Keep one.")
                    options[name] = _option(self.model, name, values[name])
        return options

    def _within(self, table: dict[str, Any]) -> Model:
        ranges = self._matched(table, self.model.parameters, "within")
        for name in ranges:
            with self.at("within", name):
                self.model.within({name: ranges[name]})
        with self.at("within"):
            return self.model.within(ranges)

    def _matched(
        self, values: dict[str, Any], known: Collection[str], *table: str
    ) -> dict[str, Any]:
        matched = {}
        for key, value in values.items():
            with self.at(*table, key):
                self.model.refuse_lacking([key])
                _refuse_misplaced(self.model, key, known)
                kind = "parameter" if table in (("fixed",), ("grid",), ("within",)) else "key"
                name = match_name(kind, key, known)
                if name in matched:
                    raise InputError(f"{name} is given twice, in different spellings. Keep one.")
                matched[name] = value
        return matched

    def _plain(self, value: Any, keys: tuple[str, ...], depth: int = 0) -> Any:
        """`value` with plain floats, after refusing a count such as `beds = 30.000`."""
        if depth > _DEEPEST_NESTING:
            raise InputError(f"{self.path}: {keys[0]} is nested too deeply. Flatten it.")
        if isinstance(value, dict):
            return {key: self._plain(item, (*keys, key), depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self._plain(item, keys, depth + 1) for item in value]
        if not isinstance(value, OpenFloat):
            return value
        known = self.model.parameters
        named = [name for key in keys for name in fitting_names(key, [*known, "num", "size"])]
        for name in (name for name in named if name not in known or known[name].is_count):
            with self.at(*keys):
                try:
                    parse_number(f"{value:.3f}", large=True)
                except InputError as error:
                    raise InputError(f"{name} = {error}") from None
        return float(value)


def _refuse_misplaced(model: Model, key: str, known: Collection[str]) -> None:
    homes = {
        "[fixed] or [grid]": model.parameters,
        "[output]": _OPTIONS,
        "the top of the file, above the first table": _HEADING,
    }
    for home, names in homes.items():
        if (fitting := fitting_names(key, names)) and not fitting_names(key, known):
            raise InputError(f"{fitting[0]} does not belong here. Move it to {home}.")


def _fixed(parameter: Parameter, value: object) -> object:
    if parameter.over and (array := as_grouped(parameter, value)).ndim == len(parameter.over):
        return array
    if isinstance(value, list | dict):
        raise InputError(f"{parameter.name} has several values. Move it to [grid], or give one.")
    checks.check_number(parameter, value)
    return value


def _axis(parameter: Parameter, value: object) -> object:
    if parameter.over:
        return as_grouped(parameter, value)
    if isinstance(value, str) and "," in value:
        raise InputError(
            f"{parameter.name} = {value[:40]} may be one number or several. "
            "Write a list with decimal points, such as [2.5, 3]."
        )
    if isinstance(value, str) and parameter.may_be_auto and name_key(value) == AUTO:
        return AUTO
    return checks.check_axis(parameter, value)


def _option(model: Model, name: str, value: object) -> object:
    if name == "time":
        return checks.check_time(value)
    if name == "tolerance":
        return check_tolerance(model, value)
    if name == "costates":
        return checks.check_switch(name, value)
    listed = checks.check_name_list(name, value)
    if name == "derivatives":
        return [match_name("parameter", item, model.parameters) for item in listed]
    results = [*model.results, STATUS.name]
    # A replay has results of its own, so other names are left for the study to check.
    return [
        match_name("variable", item, results) if fitting_names(item, results) else item
        for item in listed
    ]
