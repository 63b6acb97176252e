"""Gathers the arguments of a closed form, and labels its result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from pysweep.errors import InputError
from pysweep.kernel.points import infectious_days_for_growth
from pysweep.schema.parameters import GROWTH_RATE, INPUTS, PARAMETERS
from pysweep.study.checks import check_names, check_values

#: A number, an array or a DataArray.
Values: TypeAlias = Any
Source: TypeAlias = xr.Dataset | xr.DataArray | None


class Model:
    """The parameters of one call as attributes: keywords, else the dataset's, else defaults."""

    def __init__(
        self, dataset: Source, keywords: Mapping[str, Values], argument: Values = None
    ) -> None:
        if dataset is None and isinstance(argument, xr.DataArray):
            dataset = argument
        given = _checked(keywords)
        stored = _stored(dataset)
        if "infectious_days" in given:
            stored.pop(GROWTH_RATE.name, None)
        self._values = {name: row.default for name, row in PARAMETERS.items()} | stored | given
        if GROWTH_RATE.name in self._values:
            days = infectious_days_for_growth(self.growth_rate, self.R0, self.latent_days)
            self._values["infectious_days"] = where(days > 0, days, np.nan)
        # Adding this gives a result the shape of every keyword, also of those it does not use.
        try:
            self._zero = sum((0.0 * values for values in given.values()), start=0.0)
            if argument is not None:
                self._zero = self._zero + 0.0 * np.isnan(argument)
        except ValueError as error:
            raise InputError(
                f"the arguments do not broadcast ({str(error).strip()}). "
                "Give arrays that fit each other, or DataArrays with named dimensions."
            ) from None

    def __getattr__(self, name: str) -> Values:
        if name not in INPUTS:
            raise AttributeError(name)
        return self._values[name]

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
    check_names(keywords)
    checked = {}
    for name, values in keywords.items():
        if name != "P":  # It may be "auto", and no closed form depends on it.
            checked[name] = numbers(name, values)
            check_values(INPUTS[name], checked[name])
    return checked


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
