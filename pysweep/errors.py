"""Errors that users meet. Each message names the cause and the remedy."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from pysweep.schema.statuses import Status


class PysweepError(Exception):
    """Base of every error that the command line reports without a traceback."""

    exit_code = 2


class InputError(PysweepError, ValueError):
    """A value, name, file or option cannot be used."""


class NoSolutionError(PysweepError, RuntimeError):
    """A point has no optimal plan; `status` says why."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
        self.exit_code = 3 if status is Status.not_converged else 2

    def __str__(self) -> str:
        return f"no solution ({self.status.name}): {self.status.meaning} {self.status.remedy}"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest known one or else all of them."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).strip().lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return InputError(f"unknown {kind} {name!r}. Did you mean {by_lower_case[nearest[0]]!r}?")
    return InputError(f"unknown {kind} {name!r}. Choose from: {', '.join(by_lower_case.values())}.")
