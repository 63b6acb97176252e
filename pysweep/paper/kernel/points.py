"""Turns named inputs into the table of parameters that the kernel takes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.model.parameters import AUTO
from pysweep.paper.growth_rate import infectious_days_for_growth
from pysweep.paper.parameters import GROWTH_RATE, PARAMETERS

_DEFAULTS = {
    name: np.array(np.nan if parameter.default == AUTO else parameter.default, float)
    for name, parameter in PARAMETERS.items()
}


def parameter_table(points: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
    """Broadcast inputs and defaults to an array of shape (*points, parameter); NaN is P = "auto".

    Names that the model does not know take part in broadcasting only.
    """
    values = {**_DEFAULTS, **points}
    if GROWTH_RATE.name in values:
        values["infectious_days"] = infectious_days_for_growth(
            values[GROWTH_RATE.name], values["R0"], values["latent_days"]
        )
    shape = np.broadcast_shapes(*{np.shape(value) for value in points.values()})
    table = np.empty((*shape, len(PARAMETERS)))
    for column, name in enumerate(PARAMETERS):
        table[..., column] = values[name]
    return table
