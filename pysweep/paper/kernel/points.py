"""Turns named inputs into the table of parameters that the kernel takes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.model.parameters import AUTO
from pysweep.paper.growth_rate import infectious_days_for_growth
from pysweep.paper.horizon import auto_horizon_factor
from pysweep.paper.parameters import GROWTH_RATE, PARAMETERS


def _floats(value: ArrayLike | None) -> NDArray[np.float64]:
    return np.asarray(np.nan if isinstance(value, str) and value == AUTO else value, float)


_DEFAULTS = {name: _floats(parameter.default) for name, parameter in PARAMETERS.items()}


def parameter_columns(points: Mapping[str, ArrayLike]) -> dict[str, NDArray[np.float64]]:
    """The inputs, the defaults of the others, and the `infectious_days` of a growth rate."""
    values = _DEFAULTS | {name: _floats(value) for name, value in points.items()}
    if GROWTH_RATE.name in values:
        values["infectious_days"] = infectious_days_for_growth(
            values[GROWTH_RATE.name], values["R0"], values["latent_days"]
        )
    return values


def parameter_table(points: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
    """Broadcast inputs and defaults to an array of shape (*points, parameter).

    NaN is "auto": P stays so, and `horizon_factor` gets its value. Names that the model does not
    know take part in broadcasting only.
    """
    values = parameter_columns(points)
    if (is_auto := np.isnan(values["horizon_factor"])).any():
        with np.errstate(all="ignore"):
            factor = auto_horizon_factor(values)
        # A point without an epidemic has none, but can still be simulated.
        factor = np.where(np.isfinite(factor) & (factor > 0), factor, _DEFAULTS["horizon_factor"])
        values["horizon_factor"] = np.where(is_auto, factor, values["horizon_factor"])
    shape = np.broadcast_shapes(*{np.shape(value) for value in points.values()})
    table = np.empty((*shape, len(PARAMETERS)))
    for column, name in enumerate(PARAMETERS):
        table[..., column] = values[name]
    return table
