"""Expands `{start, stop, num}` into the values of an axis."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.study.keys import match_keys, match_name
from pysweep.tables.numbers import parse_number

_KEYS = ("start", "stop", "num", "step", "spacing")
_EXAMPLE = "{ start = 2, stop = 4, num = 21 }"
#: Few enough to turn 2.3000000000000003 into the 2.3 that users select by.
_DIGITS = 12
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])


def expand_range(
    name: str, table: Mapping[Any, object], longest: int, *, large: bool = False
) -> NDArray[np.float64]:
    """The values from `start` to `stop`, both included, rounded to short decimals."""
    try:
        keys = match_keys("key", table, _KEYS)
        spacing = match_name("spacing", keys.get("spacing", "linear"), ("linear", "log"))
        if "start" not in keys or "stop" not in keys or ("num" in keys) == ("step" in keys):
            raise InputError(f"a range needs start, stop, and either num or step: {_EXAMPLE}.")
        start, stop = _number(keys, "start", large), _number(keys, "stop", large)
        if "num" in keys:
            count = _count(_number(keys, "num", large=True), start, stop)
        elif spacing == "log":
            raise InputError('spacing = "log" needs num in place of step.')
        else:
            count, stop = _steps(_number(keys, "step", large), start, stop)
        if count > longest:
            raise InputError(
                f"the range has {count:,} values; the limit is {longest:,}. Use fewer."
            )
        return _spaced(start, stop, count, spacing)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _number(keys: Mapping[str, object], key: str, large: bool) -> float:
    value = keys[key]
    text = value if isinstance(value, str) else repr(np.asarray(value, dtype=object).tolist())
    try:
        number = parse_number(text, large=large and isinstance(value, str))
    except InputError as error:
        raise InputError(f"{key} = {error}") from None
    # Halved, so that the distance between two such numbers is finite too.
    if not abs(number) < np.finfo(float).max / 2:
        raise InputError(f"{key} is too large. Give a smaller number.")
    return number


def _count(num: float, start: float, stop: float) -> int:
    if num < 1 or not num.is_integer():
        raise InputError(f"num = {num:g} must be a whole number of at least 1, or use step.")
    if num == 1 and start != stop:
        raise InputError("num = 1 cannot reach from start to stop. Raise it, or give a list.")
    return int(num)


def _steps(step: float, start: float, stop: float) -> tuple[int, float]:
    """The number of values, and the last one that does not pass `stop`."""
    steps = abs((stop - start) / step) if step else math.inf
    if math.isinf(steps) or (step < 0 and stop > start):
        raise InputError(f"step = {step:g} never leads from start to stop. Give a larger step.")
    whole_steps = math.floor(steps + 1e-9)
    return whole_steps + 1, start + math.copysign(whole_steps * step, stop - start)


def _spaced(start: float, stop: float, count: int, spacing: str) -> NDArray[np.float64]:
    if spacing == "linear":
        values = np.linspace(start, stop, count)
        # Rounding to significant digits would keep the 1e-17 that stands for zero.
        values[1:-1][np.abs(values[1:-1]) < 1e-14 * abs(stop - start)] = 0
    elif start > 0 and stop > 0:
        values = np.geomspace(start, stop, count)
    else:
        raise InputError('spacing = "log" needs start and stop above 0.')
    return _rounded(values)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The floats that `values` would be if typed with `_DIGITS` significant digits."""
    decimals = _DIGITS - 1 - np.floor(np.log10(np.abs(np.where(values == 0, 1, values))))
    # Dividing by a power of ten rounds as typing does, while a float holds that power exactly.
    exact = (decimals >= 0) & (decimals < len(_POWERS_OF_TEN))
    scale = _POWERS_OF_TEN[np.where(exact, decimals, 0).astype(int)]
    rounded = np.round(values * scale) / scale
    rounded[~exact] = [float(f"{value:.{_DIGITS}g}") for value in values[~exact]]
    return rounded
