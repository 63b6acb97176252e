"""Chooses the kernel build for this CPU. No other module imports an extension."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
from types import ModuleType

from pysweep.errors import InputError, PysweepError

#: From the slowest to the fastest; a CPU that runs one runs those before it.
LEVELS = ("baseline", "avx2", "avx512")
OVERRIDE_VARIABLE = "PYSWEEP_CPU_LEVEL"


@functools.cache
def available_levels() -> tuple[str, ...]:
    """The levels that this CPU can run and that are built."""
    return tuple(
        level
        for level in _runnable_levels()
        if importlib.util.find_spec(f"pysweep.kernel._{level}")
    )


def cpu_level() -> str:
    """The level in use: the fastest available, unless PYSWEEP_CPU_LEVEL names another."""
    runnable, available = _runnable_levels(), available_levels()
    level = os.environ.get(OVERRIDE_VARIABLE, "").strip().lower() or (available or runnable)[-1]
    if level not in runnable:
        raise InputError(
            f"{OVERRIDE_VARIABLE} is {level!r}, which this machine cannot run. "
            f"Unset it, or choose from: {', '.join(runnable)}."
        )
    if level not in available:
        raise InputError(
            f"the kernel is not built for the CPU level {level}. Run scripts/setup in the "
            "checkout, which builds every level, as `pip install` does by default."
        )
    return level


def extension(*, one_point: bool = False, mixed: bool = False) -> ModuleType:
    """The f2py module of the build in use; if `mixed`, the one in mixed precision.

    Empty lanes only slow `one_point`, so it has a build of its own, unless the override names one.
    """
    level = cpu_level()
    if one_point and level != "baseline" and not os.environ.get(OVERRIDE_VARIABLE):
        return _import("avx2_one_lane")
    return _import(f"{level}_mixed" if mixed else level)


def direct_extension() -> ModuleType:
    """The f2py module of the direct solver, for the level in use."""
    return _import(f"direct_{cpu_level()}")


@functools.cache
def _runnable_levels() -> tuple[str, ...]:
    return LEVELS[: _import("cpu").platform_bindings.best_cpu_level() + 1]


@functools.cache
def _import(build: str) -> ModuleType:
    try:
        return importlib.import_module(f"pysweep.kernel._{build}")
    except ImportError as error:
        raise PysweepError(
            f"the compiled kernel cannot be loaded ({error}). If Python started in a checkout, "
            "its sources hide the installed package: change directory, or use the checkout's .venv."
        ) from error
