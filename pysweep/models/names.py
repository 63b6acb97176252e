"""The names that a model defines: which may be used, and in what order they are worked out."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping

from pysweep.models.document import Document
from pysweep.models.messages import listed

_BUILT_IN = {"t": "the time", "pi": "the number 3.14159..."}
_IN_EVERY_RESULT = ("status", "objective", "error_estimate", "rival_objective", "wrt")


def table_of_each_name(document: Document) -> dict[str, str]:
    """Where each name is defined. None may be defined twice, or be needed for something else."""
    derivatives = {f"d_{name}" for name in ("objective", *document.tables["results"])}
    tables: dict[str, str] = {}
    for table in ("groups", "parameters", "states", "controls", "define", "results"):
        for name, entry in document.tables[table].items():
            if name in _BUILT_IN:
                raise entry.place.error(f"{name} is {_BUILT_IN[name]}. Choose another name.")
            is_needed = name in _IN_EVERY_RESULT or name in derivatives
            if table != "define" and (is_needed or (name == "time" and table != "parameters")):
                raise entry.place.error(f"result files need the name {name}. Choose another.")
            if name in tables:
                first = document.tables[tables[name]][name].place
                raise entry.place.error(f"{name} is already defined at {first}. Rename one.")
            tables[name] = table
    return tables


def in_order(needs: Mapping[str, Iterable[str]], roots: Iterable[str]) -> list[str]:
    """`roots` in their order, each preceded by all that it needs. Raises `graphlib.CycleError`."""
    done: dict[str, None] = {}
    path = {"": iter(roots)}
    while path:
        name = next(reversed(path))
        needed = next((each for each in path[name] if each not in done), None)
        if needed is None:
            done[path.popitem()[0]] = None
        elif needed in path:
            cycle = [*list(path)[list(path).index(needed) :], needed]
            raise graphlib.CycleError(listed(cycle, " needs "), needed)
        else:
            path[needed] = iter(needs.get(needed, ()))
    return list(done)[:-1]
