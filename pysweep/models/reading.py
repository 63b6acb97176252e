"""Reads a model from a file, a shipped name, a dict or its stored text."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pysweep.errors import InputError
from pysweep.models import limits
from pysweep.models.building import build_problem
from pysweep.models.document import Document, Field, path_text
from pysweep.models.formulas import declared_over
from pysweep.models.messages import quoted, suggestion
from pysweep.models.problem import Problem
from pysweep.models.soundness import check_problem
from pysweep.models.source import Place, Source, parse_toml, read_source
from pysweep.tables.text import as_path

_SHIPPED = Path(__file__).parent / "shipped"


def shipped_models() -> dict[str, Path]:
    """The file of each shipped model, by name."""
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.toml"))}


def read_problem(source: str | os.PathLike[str] | Mapping[str, Any]) -> Problem:
    """Read and check a model. Paths in a dict count from the working folder.

    Raises `InputError`, with the file, key, place and remedy, for any mistake.
    """
    return read_problem_and_files(source, Path())[0]


def read_problem_and_files(
    source: str | os.PathLike[str] | Mapping[str, Any], folder: Path
) -> tuple[Problem, tuple[Path, ...]]:
    """As `read_problem`, with paths that count from `folder`; and every file that was read."""
    if isinstance(source, Mapping):
        return _problem(Source("the model", folder=folder), source)
    file = read_source(_model_path(source, folder))
    return _problem(file, parse_toml(file))


def problem_from_text(text: str) -> Problem:
    """Read a model that needs no other file, such as a `Problem.text`. It may not name one."""
    source = Source("the model", text)
    return _problem(source, parse_toml(source))[0]


def _model_path(model: str | os.PathLike[str], folder: Path) -> Path:
    """A shipped name goes before a file of that name, which is then written ./NAME."""
    shipped = shipped_models()
    if isinstance(model, str) and model in shipped:
        return shipped[model]
    path = folder / as_path(model)
    if isinstance(model, str) and model.isidentifier() and not os.path.exists(path):
        remedy = suggestion(model, shipped, f"Name a file, or one of: {', '.join(shipped)}.")
        if os.path.isfile(f"{path}.toml"):
            remedy = f"Did you mean '{model}.toml'?"
        raise InputError(f"{quoted(model)} is neither a shipped model nor a file. {remedy}")
    return path


def _problem(source: Source, content: Mapping[str, Any]) -> tuple[Problem, tuple[Path, ...]]:
    document, chain = Document(source), _with_bases(source, content)
    for each_source, each_content in reversed(chain):
        document.update(each_content, each_source)
    files = (*(Path(each.name) for each, _ in chain if each.text), *_read_array_files(document))
    problem = build_problem(document)
    check_problem(problem, document)
    if len(problem.text.encode()) > limits.MAX_MODEL_BYTES:
        raise Place(source).error(
            f"with its files, the model exceeds {limits.MAX_MODEL_BYTES // 2**20} MiB. Cut it down."
        )
    return problem, files


def _with_bases(
    source: Source, content: Mapping[str, Any]
) -> list[tuple[Source, Mapping[str, Any]]]:
    """A model, the one that it extends, and so on."""
    chain = [(source, content)]
    while "extends" in content:
        place = Place(source, ("extends",))
        name = path_text(content["extends"], place)
        try:
            source = read_source(_model_path(name, source.folder or Path()))
        except InputError as error:
            raise place.error(str(error)) from None
        if any(each.text and os.path.samefile(each.name, source.name) for each, _ in chain):
            raise place.error(f"{source.name} ends up extending itself. Remove one `extends`.")
        size = len(source.text) + sum(len(each.text) for each, _ in chain)
        if len(chain) > limits.MAX_EXTENDED_FILES or size > limits.MAX_MODEL_BYTES:
            raise place.error(
                f"a model may extend {limits.MAX_EXTENDED_FILES} files, of "
                f"{limits.MAX_MODEL_BYTES // 2**20} MiB in all. Merge some, or cut them down."
            )
        content = parse_toml(source)
        chain.append((source, content))
    return chain


def _read_array_files(document: Document) -> list[Path]:
    """Replace each `file` with a `default`, and return their paths."""
    paths = []
    groups = {name: entry.get("labels") for name, entry in document.tables["groups"].items()}
    named = [item for item in document.tables["parameters"].items() if "file" in item[1].fields]
    for count, (name, entry) in enumerate(named, 1):
        # Imported here, as pandas is slow to load and few models need it.
        from pysweep.models.arrays import read_array

        file, place = entry.fields.pop("file")
        if count > limits.MAX_ARRAY_FILES:
            raise place.error(f"a model may name {limits.MAX_ARRAY_FILES} files. Use `default`.")
        if not (over := declared_over(entry, groups)):
            raise place.error('a file holds a vector or matrix. Add its groups, as over = "age".')
        path = (place.source.folder or Path()) / as_path(file)
        try:
            array = read_array(path, name, [groups[group] for group in over])
        except InputError as error:
            raise place.error(str(error)) from None
        entry.fields["default"] = Field(array.tolist(), place)
        paths.append(path)
    return paths
