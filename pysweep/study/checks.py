"""Checks of single values and options. Each returns its argument in the form that is used."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError, unknown_name
from pysweep.limits import MAX_AXIS_LENGTH, MAX_SCATTERED_POINTS, MAX_TIMES
from pysweep.model.parameters import AUTO, Parameter
from pysweep.model.results import TIME
from pysweep.study.ranges import expand_range
from pysweep.tables.numbers import parse_number

_TIME = Parameter(TIME.name, None, TIME.units, TIME.long_name, 0, math.inf, "[)")


class BadValueError(InputError):
    """One of several values is unusable; `index` is its place in the flattened array."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def check_names(names: Collection[str], known: Mapping[str, Parameter]) -> None:
    """Refuse an unknown parameter, and two that determine each other."""
    for name in names:
        if name not in known:
            raise unknown_name("parameter", name, known)
        if known[name].replaces in names:
            raise InputError(
                f"{name} and {known[name].replaces} are both given, but each determines the "
                "other. Give one of them."
            )


def check_switch(option: str, value: object) -> bool:
    """Check an option that is on or off."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{option} must be true or false, not {reprlib.repr(value)}.")
    return bool(value)


def refuse_grouped(parameter: Parameter, use: str) -> None:
    """Refuse a vector or a matrix where only a number will do."""
    if parameter.over:
        raise InputError(
            f"{parameter.name} has a value for each {parameter.dims[0]}, so it cannot be {use}. "
            "Multiply it by a parameter that is one number, and use that."
        )


def check_values(parameter: Parameter, values: object) -> NDArray[np.float64]:
    """Turn a number, or an array of any shape, into floats within the parameter's range.

    Numbers may be given as text. Where the parameter allows it, "auto" becomes NaN.
    """
    # One good number is the usual case, and takes a tenth of a `solve` if treated as an array.
    if type(values) is float and parameter.is_in_range(values):
        return np.array(values)
    array = _as_array(parameter, values)
    if array.dtype.kind in "iuf":
        floats = _widened(array)
        automatic: Any = np.False_
    else:
        items = array.ravel().tolist() if array.dtype.kind in "OUS" else list(array.ravel())
        converted = [_to_float(parameter, item, index) for index, item in enumerate(items)]
        floats = np.array(converted, dtype=np.float64).reshape(array.shape)
        automatic = np.array([item is None for item in converted], bool).reshape(array.shape)
    usable = parameter.is_in_range(floats) | automatic
    if not usable.all():
        index = int(np.argmin(usable))
        raise BadValueError(_range_complaint(parameter, float(floats.flat[index])), index)
    return floats


def check_number(parameter: Parameter, value: object) -> float:
    """Check a single value, as `check_values` does."""
    values = check_values(parameter, value)
    if values.ndim:
        raise InputError(f"{parameter.name} takes one number here, not {reprlib.repr(value)}.")
    return float(values)


def check_axis(
    parameter: Parameter, values: object, longest: int = MAX_AXIS_LENGTH
) -> NDArray[np.float64]:
    """Check a sequence of distinct numbers, or a range as `{start, stop, num}`; order is kept."""
    name = parameter.name
    if isinstance(values, Mapping):
        values = expand_range(name, values, longest, large=parameter.is_count)
    _refuse_longer(name, values, longest)
    axis = np.atleast_1d(check_values(parameter, values))
    if axis.ndim > 1:
        raise InputError(
            f"{name} has {axis.ndim} dimensions, but an axis has one. Give a flat list, or in "
            "Python an xarray.DataArray with named dimensions."
        )
    if not axis.size:
        raise InputError(f"{name} is an empty list. Give it at least one value, or leave it out.")
    if np.isnan(axis).any():
        raise InputError(
            f'"{AUTO}" cannot lie on an axis of {name}. Run one study with {name} = "{AUTO}" '
            "and one with the numbers, or give scattered points, which may mix the two."
        )
    distinct, counts = np.unique(axis, return_counts=True)
    if distinct.size < axis.size:
        raise InputError(
            f"{name} has the duplicate value {distinct[counts > 1][0]:.12g}. "
            "List each value of an axis once."
        )
    return axis


def check_time(time: object) -> tuple[float, ...]:
    """Check the days on which trajectories are wanted; None gives none."""
    if time is None:
        return ()
    days = check_axis(_TIME, time, MAX_TIMES)
    if (np.diff(days) < 0).any():
        raise InputError("time is not in order. List the days from the first to the last.")
    return tuple(days.tolist())


def check_name_list(option: str, names: object) -> tuple[str, ...]:
    """Check that an option is one name or a list of distinct names."""
    if names is None:
        return ()
    if isinstance(names, np.ndarray):
        names = names.tolist()
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"{option} is {reprlib.repr(names)}. Give a list of names in quotes.")
    seen = set()
    for name in listed:
        if name in seen:
            raise InputError(f"{option} has the duplicate name {name!r}. List each name once.")
        seen.add(name)
    return tuple(map(str, listed))


def check_text(option: str, text: object) -> str:
    """Check that `text` is a string that netCDF can store."""
    if not isinstance(text, str):
        raise InputError(f"{option} is {reprlib.repr(text)}, not text. Put it in quotes.")
    if "\0" in text or text.encode(errors="ignore").decode() != text:
        raise InputError(f"{option} holds a character that cannot be stored. Type it anew.")
    return text


def _refuse_longer(name: str, values: object, longest: int) -> None:
    try:
        length = len(values) if isinstance(values, Sized) and not isinstance(values, str) else 1
    except TypeError:  # An array without dimensions.
        length = 1
    except OverflowError:
        raise InputError(f"{name} has more than the limit of {longest:,} values.") from None
    if length > longest:
        raise InputError(f"{name} has {length:,} values; the limit is {longest:,}. Use fewer.")


def _as_array(parameter: Parameter, values: object) -> NDArray[Any]:
    _refuse_longer(parameter.name, values, MAX_SCATTERED_POINTS)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{parameter.name} has masked values. Fill them in or drop them.")
    if hasattr(values, "__array__") or type(values) is float:
        return np.asarray(values)
    try:
        # As objects, or NumPy would take the True in [True, 2.5] for 1.0.
        return np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{parameter.name} is ragged. Give a flat list of numbers.") from None


def _widened(array: NDArray[Any]) -> NDArray[np.float64]:
    """Copy to float64. A float32 goes by its decimals, so that 2.3 stays 2.3."""
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        array = array.astype(str)
    return array.astype(np.float64)


def _to_float(parameter: Parameter, item: object, index: int) -> float | None:
    """Convert one value; None stands for "auto"."""
    if isinstance(item, str):
        if parameter.may_be_auto and item.strip().lower() == AUTO:
            return None
        try:
            return parse_number(item, large=parameter.is_count)
        except InputError as error:
            hint = f' It may also be "{AUTO}".' if parameter.may_be_auto else ""
            raise BadValueError(f"{parameter.name}: {error}{hint}", index) from None
    if getattr(item, "shape", None) == () and hasattr(item, "item"):
        item = item.item() if np.asarray(item).dtype.kind in "iuf" else repr(item)
    if isinstance(item, numbers.Real | Decimal) and not isinstance(item, bool):
        try:
            return float(item)
        except OverflowError:
            return math.inf
    raise BadValueError(
        f"{parameter.name} is {reprlib.repr(item)}, which is not a number. "
        f"Give a number {parameter.range_text}, or a flat list of them.",
        index,
    )


def _range_complaint(parameter: Parameter, value: float) -> str:
    name, allowed = parameter.name, parameter.range_text
    if not math.isfinite(value):
        shown = "NaN" if math.isnan(value) else "infinite"
        return f"{name} is {shown}. Give a finite number {allowed}."
    complaint = f"{name} = {value:.12g} is out of range: it must be {allowed}."
    if parameter.high == 1 and 1 < value <= 100:
        return f"{complaint} It is a fraction: for {value:g}%, write {value / 100:g}."
    return complaint
