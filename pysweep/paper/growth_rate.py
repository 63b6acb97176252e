"""The infectious period that follows from a given growth rate."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pysweep.paper.parameters import GROWTH_RATE, PARAMETERS


def infectious_days_for_growth(
    growth_rate: ArrayLike, R0: ArrayLike, latent_days: ArrayLike
) -> NDArray[np.float64]:
    """Solve (1 + rate * latent) (1 + rate * infectious) = R0; not positive if R0 is too low."""
    return np.divide(np.divide(R0, 1 + np.multiply(growth_rate, latent_days)) - 1, growth_rate)


def infectious_days_slopes(
    table: NDArray[np.float64], rate: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """The derivatives of `infectious_days_for_growth`, at a table's rows and their growth rates."""
    column = dict(zip(PARAMETERS, table.T, strict=True))
    latent, infectious = column["latent_days"], column["infectious_days"]
    with np.errstate(all="ignore"):  # rows with no positive period have no results anyway
        total = latent + infectious
        by_infectious = rate * (1 + rate * latent)
        return {
            "R0": 1 / by_infectious,
            "latent_days": -rate * (1 + rate * infectious) / by_infectious,
            GROWTH_RATE.name: -(total + 2 * rate * latent * infectious) / by_infectious,
        }
