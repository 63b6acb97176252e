"""Errors that users meet. Each message names the cause and the remedy."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable
from pathlib import Path

from pysweep.statuses import Advice, Status


class PysweepError(Exception):
    """Base of every error that the command line reports without a traceback."""

    exit_code = 2


class InputError(PysweepError, ValueError):
    """A value, name, file or option cannot be used."""


class NoSolutionError(PysweepError, RuntimeError):
    """A point has no optimal plan; `status` says why."""

    def __init__(self, status: Status, advice: Advice | None = None) -> None:
        super().__init__(status)
        self.status = status
        self.advice = advice or Advice(status.meaning, status.remedy)
        self.exit_code = 3 if status is Status.not_converged else 2

    def __str__(self) -> str:
        return f"no solution ({self.status.name}): {self.advice}"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest known one or else all of them."""
    names = list(dict.fromkeys(known))
    lowered = [candidate.lower() for candidate in names]
    nearest = difflib.get_close_matches(str(name).strip().lower(), lowered, n=1, cutoff=0.5)
    if nearest:
        meant = " or ".join(repr(other) for other in names if other.lower() == nearest[0])
        return InputError(f"unknown {kind} {name!r}. Did you mean {meant}?")
    return InputError(f"unknown {kind} {name!r}. Choose from: {', '.join(names)}.")


def require_folder(path: Path, target: Path | None = None) -> None:
    """Refuse an output whose folder does not exist. `target` is where a link at `path` leads."""
    if not os.path.isdir((target or path).parent):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it first.")
