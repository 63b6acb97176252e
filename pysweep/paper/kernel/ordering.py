"""Orders a block's points so that each starts from a near neighbour's solution."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pysweep.kernel.extension import extension


def walking_order(table: NDArray[np.float64]) -> NDArray[np.intp]:
    """Flat indices that snake through a table of shape (*points, parameter).

    Each dimension is toured from neighbour to neighbour, which sorts an axis and chains scattered
    points. The dimension with the smallest steps runs fastest.
    """
    shape = table.shape[:-1]
    tours = []
    for axis in range(len(shape)):
        middle = tuple(slice(None) if a == axis else size // 2 for a, size in enumerate(shape))
        tour, mean_step = extension().optimal_bindings.order_points(table[middle].T)
        tours.append((mean_step, axis, tour - 1))

    order = np.zeros(1, dtype=np.intp)
    for _, axis, tour in sorted(tours, key=lambda entry: -entry[0]):
        stride = int(np.prod(shape[axis + 1 :]))
        rows = order[:, None] + stride * tour.astype(np.intp)
        rows[1::2] = rows[1::2, ::-1]
        order = rows.ravel()
    return order
