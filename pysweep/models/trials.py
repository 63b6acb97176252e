"""The constant controls from which the direct solver's cold starts begin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class _Trial(NamedTuple):
    """A scaled control for each number of bounds, and the first barrier parameter and penalty."""

    levels: tuple[float, float, float]
    barrier: float
    penalty: float


#: A weak penalty lets the first steps pass limits. With ten times as much, starts that overflow an
#: ICU took two to four times the iterations. But so smooth a problem may merge two minima.
_INNER = [_Trial(each, 0.1, 1) for each in ((0, 1, 0.5), (0.1, 10, 0.7), (-0.1, 1000, 0.3))]
_LOW, _HIGH = _Trial((-1, 0.01, 0.1), 0.012, 10), _Trial((1, 0.1, 0.9), 0.012, 10)
#: Doing next to nothing may be the only way to keep the limits. These starts are slow, so a penalty
#: of 0 tells the kernel to take one only if it is the first trial that keeps them.
_AT_BOUNDS = [_Trial((0, 1e-3, 1e-3), 0.012, 0), _Trial((0, 1e-6, 0.999), 0.012, 0)]
_MOST_SPLITS, _SPLIT_PENALTY = 3, 1e3


def cold_trials(bounds: Sequence[int]) -> NDArray[np.float64]:
    """A row for each start: its controls, of so many `bounds` each, and then its mu and rho.

    Where controls compete for a resource, each way to share it out may be a minimum. So those with
    bounds are also split into low and high ones, by each binary digit of their place among them.
    """

    def levels(trial: _Trial) -> NDArray[np.float64]:
        return np.take(trial.levels, bounds)

    def row(trial: _Trial) -> list[float]:
        return [*levels(trial), trial.barrier, trial.penalty]

    rows = [row(each) for each in (*_INNER, _LOW, _HIGH)]
    is_bounded = np.array(bounds) > 0
    places = np.cumsum(is_bounded) - 1
    for digit in range(min(int(places.max(initial=0)).bit_length(), _MOST_SPLITS)):
        for side in (0, 1):
            split = np.where((places >> digit) % 2 == side, levels(_HIGH), levels(_LOW))
            rows.append([*(split * is_bounded), _LOW.barrier, _SPLIT_PENALTY])
    return np.array(rows + [row(each) for each in _AT_BOUNDS])
