"""Sets up the standard streams: output that takes any text, and notices on standard error."""

from __future__ import annotations

import codecs
import contextlib
import io
import logging
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO

_ERRORS = "pysweep.escape"


def escape_what_cannot_be_printed() -> None:
    """Bytes of a file's name go out as they came in, and other letters as escapes."""

    def escape(error: Any) -> tuple[str | bytes, int]:
        try:
            return codecs.lookup_error("surrogateescape")(error)
        except UnicodeError:
            return codecs.backslashreplace_errors(error)

    codecs.register_error(_ERRORS, escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=_ERRORS)


def utf8_output() -> TextIO:
    """The standard output, for a file whose format is UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    return sys.stdout


def discard_output() -> None:
    """For when the reader, such as `head`, has left. Python would complain again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def notices(quiet: bool) -> Iterator[None]:
    """Show what the package logs on standard error; if `quiet`, only its warnings."""
    logger = logging.getLogger("pysweep")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("pysweep: %(message)s"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
