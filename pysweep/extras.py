"""Optional dependencies, imported where they are needed."""

from __future__ import annotations

import importlib
from types import ModuleType

from pysweep.errors import PysweepError


class MissingExtraError(PysweepError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        distribution = {"sklearn": "scikit-learn"}.get(package, package.replace("_", "-"))
        raise MissingExtraError(
            f"this needs {distribution}, which is not installed. Run `pip install {distribution}`, "
            f'or `pip install ".[{extra}]"` in a checkout of pysweep.'
        ) from None
