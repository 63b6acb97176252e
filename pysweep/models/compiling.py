"""Reads and compiles each model's text once in a process."""

from __future__ import annotations

import functools
import threading

from pysweep.models.declarations import Declarations
from pysweep.models.reading import problem_from_text
from pysweep.models.transcription import Transcription, transcribe

_MODELS_KEPT = 8
# Worker threads begin together, and would each compile.
_COMPILING = threading.Lock()


@functools.lru_cache(_MODELS_KEPT)
def declarations_of(text: str) -> Declarations:
    """Always from the text, so that a file, a result and a worker all give the same bits."""
    return Declarations(problem_from_text(text))


def transcription_of(text: str) -> Transcription:
    """The model as the kernel takes it."""
    with _COMPILING:
        return _transcription(text)


@functools.lru_cache(_MODELS_KEPT)
def _transcription(text: str) -> Transcription:
    return transcribe(declarations_of(text).problem)
