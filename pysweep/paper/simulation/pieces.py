"""Turns tables of contact levels into the piecewise cubics that the kernel follows."""

from __future__ import annotations

import math

import numpy as np

from pysweep.paper.kernel.forward import Control, Floats

# A plan's last few per cent of reduction fade over years. Measures count as over once no more
# than this share of the deepest reduction is left.
_LEFT_AT_THE_END = 0.1


def piecewise_control(
    days: Floats, levels: Floats, coefficients: Floats, horizon: float = math.inf
) -> Control:
    """The control that passes through `levels` on `days`, and then holds the last level.

    `coefficients` has a column per interval, highest power first, as SciPy's `PPoly.c` does.
    """
    pieces = np.zeros((len(days), 4))
    pieces[:-1, : len(coefficients)] = coefficients[::-1].T
    pieces[-1, 0] = levels[-1]
    restricted = np.flatnonzero(1 - levels > _LEFT_AT_THE_END * max(1 - levels.min(), 0))
    lifted = restricted.size and restricted[-1] + 1 < len(days)
    measures_end = days[restricted[-1] + 1] if lifted else math.inf
    return Control(days, pieces, measures_end, horizon=horizon)


def levels_on(control: Control, days: Floats) -> Floats:
    """The levels that the pieces of `control` give on days from its first knot on."""
    index = np.searchsorted(control.knots, days, side="right") - 1
    since = days - control.knots[index]
    return np.sum(control.pieces[index] * since[:, np.newaxis] ** np.arange(4), axis=1)
