"""Sorts the keywords of a public call into parameters and options."""

from __future__ import annotations

import difflib
import inspect
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pysweep.catalog import find_model
from pysweep.errors import InputError, unknown_name
from pysweep.model.base import Model


def as_parameters(parameters: object) -> dict[str, Any]:
    """Check the option `parameters`."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(
            f"parameters is {reprlib.repr(parameters)}. Give a dictionary of values by name."
        )
    return dict(parameters)


def model_to_solve(
    model: object, within: object, keywords: Mapping[str, Any], parameters: object
) -> Model:
    """The model that `solve` or `sweep` is given, unless its parameters call for a shipped one."""
    found = find_model(model) if within is None else find_model(model).within(within)
    found.refuse_lacking([*keywords, *as_parameters(parameters)])
    return found


def split_keywords(
    call: Callable[..., object],
    keywords: Mapping[str, Any],
    parameters: object,
    known: Collection[str],
    run_options: Collection[str] = (),
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters, given in `parameters` or as further `keywords`, and the `run_options`.

    A keyword that is an option of `call` is never a parameter.
    """
    values, options = as_parameters(parameters), {}
    for name, value in keywords.items():
        if name in run_options:
            options[name] = value
        elif name in values:
            raise InputError(f"{name} is given as a keyword and in parameters. Keep one.")
        elif name in known:
            values[name] = value
        else:
            raise _misspelt(name, call, known, run_options)
    return values, options


def _misspelt(
    name: str, call: Callable[..., object], known: Collection[str], run_options: Collection[str]
) -> InputError:
    *own, _ = inspect.signature(call).parameters
    options = [*own, *run_options]
    names = [*options, *map(str.lower, known)]
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.7)
    if nearest and nearest[0] in options:
        return unknown_name("option", name, options)
    return unknown_name("parameter", name, known)
