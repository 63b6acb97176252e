"""Gathers the arguments of a closed form, and labels its result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.paper.growth_rate import infectious_days_for_growth
from pysweep.paper.parameters import GROWTH_RATE, INPUTS, PARAMETERS
from pysweep.study.checks import check_names, check_values

#: A number, an array or a DataArray.
Values: TypeAlias = Any
Source: TypeAlias = xr.Dataset | xr.DataArray | None


class Arguments:
    """The values of one call as attributes: keywords, else the dataset's, else the defaults.

    `state` holds the closed form's own argument, such as `u`, if it has one.
    """

    def __init__(self, dataset: Source, keywords: Mapping[str, Values], **state: Values) -> None:
        if dataset is None:
            dataset = next((x for x in state.values() if isinstance(x, xr.DataArray)), None)
        stored = _stored(dataset)
        given = _checked(keywords) | {name: numbers(name, x) for name, x in state.items()}
        if dataset is not None or any(isinstance(x, xr.DataArray) for x in given.values()):
            given = {name: _with_axis(name, values) for name, values in given.items()}
        if "infectious_days" in given:
            stored.pop(GROWTH_RATE.name, None)

        # Adding this gives a result the shape of every keyword, also of those it does not use.
        try:
            zeros = (0.0 * np.isnan(values) for values in given.values())
            self._zero: Values = sum(zeros, start=0.0 if dataset is None else xr.DataArray(0.0))
        except ValueError as error:
            raise InputError(
                f"the arguments do not broadcast ({str(error).strip()}). "
                "Give arrays that fit each other, or DataArrays with named dimensions."
            ) from None
        self._values = {name: row.default for name, row in PARAMETERS.items()} | stored | given
        if GROWTH_RATE.name in self._values:
            days = infectious_days_for_growth(self.growth_rate, self.R0, self.latent_days)
            self._values["infectious_days"] = where(days > 0, days, np.nan)

    def __getattr__(self, name: str) -> Values:
        try:
            return self.__dict__["_values"][name]
        except KeyError:
            raise AttributeError(name) from None

    def result(self, values: Values, name: str, units: str, long_name: str) -> Values:
        """Broadcast `values` over the keywords, and label them."""
        return labelled(values + self._zero, name, units, long_name)


def labelled(values: Values, name: str, units: str, long_name: str) -> Values:
    """Name a DataArray, in place of the attributes that it inherited; other values pass."""
    if not isinstance(values, xr.DataArray):
        return values
    values = values.rename(name)
    values.attrs = {"units": units, "long_name": long_name}
    return values


def numbers(name: str, values: Values) -> Values:
    """Make `values` fit for arithmetic, keeping a DataArray's labels."""
    try:
        if isinstance(values, xr.DataArray):
            return values.astype(float)
        return np.asarray(values, dtype=float)[()]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number, an array or a DataArray, not {type(values).__name__}."
        ) from None


def where(condition: Values, chosen: Values, otherwise: Values) -> Values:
    """Choose by element; numbers stay numbers and DataArrays keep their labels."""
    values = xr.where(condition, chosen, otherwise)
    return values if isinstance(values, xr.DataArray) else values[()]


def _checked(keywords: Mapping[str, Values]) -> dict[str, Values]:
    check_names(keywords, INPUTS)
    checked = {}
    for name, values in keywords.items():
        if not INPUTS[name].may_be_auto:  # No closed form depends on P or the horizon.
            checked[name] = numbers(name, values)
            check_values(INPUTS[name], checked[name])
    return checked


def _with_axis(name: str, values: Values) -> Values:
    """Give a plain list a dimension of its own, so that it can broadcast with labelled values."""
    if isinstance(values, xr.DataArray) or values.ndim == 0:
        return values
    if values.ndim > 1:
        raise InputError(
            f"{name} has {values.ndim} unnamed dimensions. Beside a dataset or a DataArray, "
            "give a flat list or a DataArray."
        )
    return xr.DataArray(values, {name: values}, name)


def _stored(dataset: Source) -> dict[str, Values]:
    if dataset is None:
        return {}
    if not isinstance(dataset, xr.Dataset | xr.DataArray):
        raise InputError(
            f"expected a dataset of results, not {type(dataset).__name__}. "
            "Give parameters by name, such as R0=3."
        )
    names = dataset.variables if isinstance(dataset, xr.Dataset) else dataset.coords
    return {name: dataset[name] for name in INPUTS if name in names}
