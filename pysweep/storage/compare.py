"""How a study differs from a stored one, and where the stored points lie in a wider study."""

from __future__ import annotations

import reprlib

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from pysweep.storage.layout import Layout, comparable


class NotWiderError(Exception):
    """A study does not hold all of the stored one; the text says why."""


def differences(old: Layout, new: Layout) -> list[str]:
    """Each difference in points, labels or settings, as a phrase."""
    found = _setting_differences(old, new)
    for name in {**old.inputs, **new.inputs}:
        before, after = old.inputs.get(name), new.inputs.get(name)
        if before is None or after is None or not _equal(before, after):
            found.append(_input_difference(name, before, after, new))
    if not found and (old.dims, old.shape) != (new.dims, new.shape):
        found.append(f"the axes were ({', '.join(old.dims)}) and are ({', '.join(new.dims)})")
    return found


def locate(old: Layout, new: Layout) -> dict[str, NDArray[np.intp]]:
    """For each dimension of `new`, the index in `old` of each value, or -1 where it is new."""
    if changed := _setting_differences(old, new):
        raise NotWiderError(changed[0])
    if lost := [dim for dim in old.dims if dim not in new.dims]:
        raise NotWiderError(f"{lost[0]} is no longer an axis")
    for name in {*old.parameter_names, *new.parameter_names}:
        before, after = old.inputs.get(name), new.inputs.get(name)
        if before is None or after is None or not _can_widen(before, after, old, new):
            raise NotWiderError(_input_difference(name, before, after, new))
    return {dim: _locate_along(dim, old, new) for dim in new.dims}


def _can_widen(before: xr.Variable, after: xr.Variable, old: Layout, new: Layout) -> bool:
    if after.ndim == 1 and after.dims[0] in new.dims:
        return before.dims == (after.dims if after.dims[0] in old.dims else ())
    return _equal(before, after)


def _locate_along(dim: str, old: Layout, new: Layout) -> NDArray[np.intp]:
    length = old.sizes[dim] if dim in old.dims else 1
    names = [name for name in new.parameter_names if dim in new.inputs[name].dims]
    if tables := [name for name in names if new.inputs[name].ndim > 1]:
        # These are unchanged, so their rows cannot have moved.
        if all(_equal(old.inputs[name], new.inputs[name]) for name in names):
            return np.arange(length)
        raise NotWiderError(f"{dim} changes under {tables[0]}, which has several dimensions")

    def rows(layout: Layout, count: int) -> pd.MultiIndex:
        # As bits, so that NaN ("auto") matches; numbered, so that equal rows pair off in order.
        columns = {name: comparable(layout.inputs[name]).reshape(-1).view("i8") for name in names}
        table = pd.DataFrame(columns, index=range(count))
        return pd.MultiIndex.from_frame(table.assign(repeat=table.groupby(names).cumcount()))

    indices = rows(old, length).get_indexer(rows(new, new.sizes[dim]))
    if dropped := length - np.count_nonzero(indices >= 0):
        raise NotWiderError(f"it drops {dropped} of the stored values along {dim}")
    return np.asarray(indices, np.intp)


def _setting_differences(old: Layout, new: Layout) -> list[str]:
    before, after = old.settings, new.settings
    found = []
    for key in {**before, **after}:
        was, now = before.get(key), after.get(key)
        if was == now:
            continue
        if isinstance(was, list) and isinstance(now, list):
            found.append(f"{key} {_list_difference(was, now)}")
        else:
            found.append(f"{key} was {reprlib.repr(was)} and is {reprlib.repr(now)}")
    if not found and old.results.keys() != new.results.keys():
        found.append(f"the variables {_list_difference(list(old.results), list(new.results))}")
    return found


def _input_difference(
    name: str, before: xr.Variable | None, after: xr.Variable | None, new: Layout
) -> str:
    if before is not None and after is not None and before.dims == after.dims != ():
        change = _list_difference(*(comparable(v).ravel().tolist() for v in (before, after)))
        return f"{name} {change}"
    absent = '"auto"' if name in new.automatic else "not set"
    was, now = (absent if values is None else _describe(values) for values in (before, after))
    return f"{name} was {was} and is {now}"


def _list_difference(was: list[object], now: list[object]) -> str:
    old, new = (dict.fromkeys(map(_text, values)) for values in (was, now))
    changes = [
        f"{verb} {', '.join(values[:4])}" + (f" and {len(values) - 4:,} more" if values[4:] else "")
        for verb, values in (
            ("gains", [value for value in new if value not in old]),
            ("loses", [value for value in old if value not in new]),
        )
        if values
    ]
    return "; ".join(changes) or "has the same values in another order or number"


def _describe(variable: xr.Variable) -> str:
    if variable.ndim:
        return f"{variable.size:,} values along {', '.join(map(str, variable.dims))}"
    return _text(comparable(variable).item())


def _text(value: object) -> str:
    if isinstance(value, float) and np.isnan(value):
        return '"auto"'
    return repr(value).removesuffix(".0") if isinstance(value, float) else reprlib.repr(value)


def _equal(before: xr.Variable, after: xr.Variable) -> bool:
    was, now = comparable(before), comparable(after)
    both_numbers = was.dtype.kind == now.dtype.kind == "f"
    return before.dims == after.dims and np.array_equal(was, now, equal_nan=both_numbers)
