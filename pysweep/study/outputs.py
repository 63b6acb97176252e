"""Keeps an output from replacing a file that the same call reads."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from pysweep.errors import InputError


def refuse_overwriting(output: object, inputs: Iterable[object], kind: str = "the input") -> None:
    """Raise if `output` is one of the `inputs`, by any name. What is no path is passed over."""
    if any(_is_same_file(output, each) for each in inputs):
        raise InputError(f"the output {output} is {kind} itself. Choose another output.")


def _is_same_file(one: Any, other: Any) -> bool:
    try:
        return os.path.samefile(os.path.expanduser(one), os.path.expanduser(other))
    except (OSError, TypeError, ValueError):
        return False
