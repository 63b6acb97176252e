"""What a dask worker runs first: it checks its own Python, pysweep and kernel.

The check travels as the text of this file. A pickled function would hold bytecode, which crashes
another version of Python, and one pickled by name would need the right pysweep to be there.
So this file imports nothing of pysweep at the top, and keeps to syntax that old Pythons know.
"""

from __future__ import annotations

import pickle
import sys
from typing import Any


def python_version() -> str:
    """The part of Python's version on which bytecode depends."""
    return ".".join(map(str, sys.version_info[:2]))


def answer(python: str, version: str, payload: bytes | None) -> dict[str, Any]:
    """Make the call in `payload`, or say what this worker has that is wrong."""
    problem = _problem(python, version)
    if problem:
        return {"problem": problem}
    if payload is None:
        return {"value": None}
    function, arguments = pickle.loads(payload)
    return {"value": function(*arguments)}


def _problem(python: str, version: str) -> str:
    if python_version() != python:
        return f"has Python {python_version()}, but this is Python {python}. Use that version there"
    try:
        import pysweep

        found = f"pysweep {pysweep.__version__}"
    except (ImportError, AttributeError):
        found = "no pysweep"
    if found != f"pysweep {version}":
        return f"has {found}, but this is pysweep {version}. Install that version there"
    try:
        from pysweep.kernel.extension import cpu_level

        cpu_level()
    except Exception as error:
        return (
            f"cannot load the kernel of {pysweep.__file__} ({error}). If that is a checkout, "
            "start the worker in another folder. Otherwise mend its installation"
        )
    return ""
