"""The distributions that a `[sample]` table can give a parameter."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.model.parameters import Parameter
from pysweep.study.checks import check_number, refuse_grouped
from pysweep.study.keys import match_keys, match_name

_KEYS = {
    "uniform": ("low", "high"),
    "log-uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "truncated-normal": ("mean", "sd", "low", "high"),
    "log-normal": ("median", "sigma", "low", "high"),
}
_OTHER_NAMES = {"normal": "truncated-normal"}
#: These may leave out `low` and `high`, and then end where the parameter's range does.
_WITH_TAILS = ("truncated-normal", "log-normal")
_SPREADS = ("sd", "sigma")

# A design may hold the quantile 0, which a tail would turn into an infinite value.
_LEAST_QUANTILE = 1e-12


@dataclasses.dataclass(frozen=True)
class Distribution:
    """A checked distribution: its name, and a number for each of its keys."""

    name: str
    numbers: Mapping[str, float]

    @property
    def table(self) -> dict[str, object]:
        """The entry of a `[sample]` table that gives this distribution."""
        finite = {key: number for key, number in self.numbers.items() if math.isfinite(number)}
        return {"distribution": self.name, **finite}

    def values_at(self, quantiles: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of the cumulative distribution function."""
        inverse = _INVERSES[self.name]
        with np.errstate(divide="ignore", over="ignore"):
            values = inverse(quantiles.clip(_LEAST_QUANTILE, 1 - _LEAST_QUANTILE), **self.numbers)
        return np.clip(values, self.numbers["low"], self.numbers["high"])


def read_distribution(parameter: Parameter, entry: object) -> Distribution:
    """Check one entry of a `[sample]` table against the range of its parameter."""
    refuse_grouped(parameter, "sampled")
    if not isinstance(entry, Mapping):
        raise InputError(
            f"expected a distribution, such as {parameter.name} = {{ low = ..., high = ... }}, "
            f"not {entry!r}. A single value belongs in [fixed], and a list of values in [grid]."
        )
    given = match_keys("key", entry, ["distribution", *sum(_KEYS.values(), ())])
    name = match_name("distribution", given.pop("distribution", "uniform"), [*_KEYS, *_OTHER_NAMES])
    name = _OTHER_NAMES.get(name, name)
    keys = _KEYS[name]
    numbers = {key: _number(parameter, key, value) for key, value in given.items()}
    if name in _WITH_TAILS:
        least = max(parameter.low, 0.0) if name == "log-normal" else parameter.low
        numbers = {"low": least, "high": parameter.high} | numbers
    if numbers.keys() != set(keys):
        wrong = [f"{key} is missing" for key in keys if key not in numbers]
        wrong += [f"{key} does not belong" for key in numbers if key not in keys]
        raise InputError(
            f"a {name} distribution takes {', '.join(keys)}, but {' and '.join(wrong)}. "
            f"Mend the keys, or set `distribution` to one of: {', '.join(_KEYS)}."
        )
    _check_numbers(name, numbers)
    return Distribution(name, {key: numbers[key] for key in keys})


def _number(parameter: Parameter, key: str, value: object) -> float:
    if key in _SPREADS:
        return check_number(Parameter(key, None, "1", key), value)
    # An end may lie on a bound that values must not reach, since no draw falls on it.
    ends = "[]" if key in ("low", "high") else parameter.ends
    try:
        return check_number(dataclasses.replace(parameter, default=None, ends=ends), value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _check_numbers(name: str, numbers: Mapping[str, float]) -> None:
    low, high = numbers["low"], numbers["high"]
    if name.startswith("log-") and (low < 0 or numbers.get("median", low) <= 0):
        raise InputError(f"a {name} distribution holds positive values only. Raise its numbers.")
    if low >= high:
        raise InputError(
            f"low ({low:g}) must be below high ({high:g}). A single value belongs in [fixed]."
        )
    for key in ("mode", "mean", "median"):
        if not low <= numbers.get(key, low) <= high:
            raise InputError(f"{key} is {numbers[key]:g}, but must lie from {low:g} to {high:g}.")


def _uniform(quantiles: NDArray[np.float64], low: float, high: float) -> NDArray[np.float64]:
    return low + (high - low) * quantiles


def _log_uniform(quantiles: NDArray[np.float64], low: float, high: float) -> NDArray[np.float64]:
    return np.exp(_uniform(quantiles, np.log(low), np.log(high)))


def _triangular(
    quantiles: NDArray[np.float64], low: float, mode: float, high: float
) -> NDArray[np.float64]:
    from scipy import stats

    return stats.triang.ppf(quantiles, (mode - low) / (high - low), low, high - low)


def _truncated_normal(
    quantiles: NDArray[np.float64], mean: float, sd: float, low: float, high: float
) -> NDArray[np.float64]:
    from scipy import stats

    return stats.truncnorm.ppf(quantiles, (low - mean) / sd, (high - mean) / sd, mean, sd)


def _log_normal(
    quantiles: NDArray[np.float64], median: float, sigma: float, low: float, high: float
) -> NDArray[np.float64]:
    return np.exp(_truncated_normal(quantiles, np.log(median), sigma, np.log(low), np.log(high)))


_INVERSES: dict[str, Callable[..., NDArray[np.float64]]] = {
    "uniform": _uniform,
    "log-uniform": _log_uniform,
    "triangular": _triangular,
    "truncated-normal": _truncated_normal,
    "log-normal": _log_normal,
}
