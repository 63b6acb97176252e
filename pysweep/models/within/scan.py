"""Finds the local maxima of some functions over the unit cube: a dense scan, then refinement."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: The points along each side of the grid, by the number of sides. Its faces, edges and corners
#: are those of the cube, where the maxima of nearly monotone functions lie.
_GRID_SIDES = {1: 513, 2: 49, 3: 15, 4: 8}
#: Of each function, so many of the grid's local maxima are refined.
_MOST_MAXIMA = 16
#: A maximum is located to this share of the grid's spacing.
_FINEST_STEP = 1 / 256
_MOST_STEPS = 40


def local_maxima(evaluate: Callable[[Floats], Floats], sides: int) -> tuple[Floats, Floats]:
    """Their places and values, the highest first. `evaluate` gives (place, function)."""
    from scipy.ndimage import maximum_filter

    count = _GRID_SIDES[sides]
    grid = np.indices([count] * sides).reshape(sides, -1).T / (count - 1)
    values = evaluate(grid)
    starts, functions = list[int](), list[int]()
    for function, column in enumerate(values.T):
        # The slight slope leaves one maximum of a plateau, as along a side that has no effect.
        cube = (column + 1e-12 * grid.sum(axis=1)).reshape([count] * sides)
        tops = np.flatnonzero(cube == maximum_filter(cube, 3, mode="nearest"))
        tops = tops[np.argsort(-column[tops], kind="stable")[:_MOST_MAXIMA]]
        starts += tops.tolist()
        functions += [function] * len(tops)
    places, heights = _climb(
        evaluate, grid[starts], values[starts, functions], np.array(functions), 0.5 / (count - 1)
    )
    order = np.argsort(-heights, kind="stable")
    return places[order], heights[order]


def _climb(
    evaluate: Callable[[Floats], Floats],
    places: Floats,
    heights: Floats,
    functions: NDArray[np.intp],
    first_step: float,
) -> tuple[Floats, Floats]:
    """A pattern search from each place at once, whose step halves where no direction rises."""
    steps = np.full(len(places), first_step)
    directions = _directions(places.shape[1])
    for _ in range(_MOST_STEPS):
        if not (left := np.flatnonzero(steps > _FINEST_STEP * first_step)).size:
            break
        tried = np.clip(places[left, None] + steps[left, None, None] * directions, 0, 1)
        distinct, back = np.unique(tried.reshape(-1, places.shape[1]), axis=0, return_inverse=True)
        found = evaluate(distinct)[back.reshape(len(left), -1), functions[left, None]]
        best = found.argmax(axis=1)
        rises = found.max(axis=1) > heights[left] + 1e-12
        places[left[rises]] = tried[rises, best[rises]]
        heights[left[rises]] = found[rises, best[rises]]
        steps[left] *= np.where(rises, 1.5, 0.5)
    return places, heights


@functools.cache
def _directions(sides: int) -> Floats:
    """Along each side and each diagonal of two, so that the search can follow a ridge."""
    every = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=sides)))
    return every[np.isin(np.count_nonzero(every, axis=1), (1, 2))]
