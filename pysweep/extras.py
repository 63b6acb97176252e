"""Optional dependencies, imported where they are needed."""

from __future__ import annotations

import functools
import importlib
import os
import subprocess
from types import ModuleType

from pysweep.errors import PysweepError

#: scripts/pysweep names its set-up script here. Nothing is installed unless it is set.
SETUP_VARIABLE = "PYSWEEP_SETUP"


class MissingExtraError(PysweepError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    if script := os.environ.get(SETUP_VARIABLE):
        _set_up(script, extra)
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


@functools.cache
def _set_up(script: str, extra: str) -> None:
    """The script returns at once if the extra is there, and itself says why if it fails."""
    subprocess.run([script, "--only", extra], stdin=subprocess.DEVNULL, check=False)
    importlib.invalidate_caches()
