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
#: Quasi-random points for each side after the first. They are drawn this far beyond the cube and
#: moved onto it, so that many lie on its faces and edges.
_SCATTERED = 2_048
_OVERHANG = 0.5
_ON_A_SEGMENT = 7
#: Of each function, so many of the grid's local maxima are refined, and so many other points.
_MOST_STARTS = 16
#: Places count as near if they differ by at most this along each side.
_NEAR = 0.02
#: A maximum is located to this share of the grid's spacing.
_FINEST_STEP = 1 / 256
_MOST_STEPS = 40


def local_maxima(evaluate: Callable[[Floats], Floats], pinned: Floats) -> tuple[Floats, Floats]:
    """Their places and values, the highest first. `evaluate` gives (place, function).

    The functions were pushed down at the `pinned` places, and bulge between those on a scale that
    may be finer than the grid's.
    """
    from scipy.ndimage import maximum_filter

    sides = pinned.shape[1]
    count = _GRID_SIDES[sides]
    grid = np.indices([count] * sides).reshape(sides, -1).T / (count - 1)
    places = np.vstack([grid, _off_grid(pinned)]) if sides > 1 else grid
    values = evaluate(places)
    starts, functions = list[int](), list[int]()
    for function, column in enumerate(values.T):
        # The slight slope leaves one maximum of a plateau, as along a side that has no effect.
        cube = (column[: len(grid)] + 1e-12 * grid.sum(axis=1)).reshape([count] * sides)
        tops = np.flatnonzero(cube == maximum_filter(cube, 3, mode="nearest"))
        for candidates in (tops, np.arange(len(grid), len(places))):
            starts += candidates[_highest_apart(places[candidates], column[candidates])].tolist()
        functions += [function] * (len(starts) - len(functions))
    places, heights = _climb(
        evaluate, places[starts], values[starts, functions], np.array(functions), 0.5 / (count - 1)
    )
    distinct = _highest_apart(places, heights)
    return places[distinct], heights[distinct]


def _off_grid(pinned: Floats) -> Floats:
    """Quasi-random places, and those on the segment between each two pinned ones."""
    shares = np.linspace(0, 1, _ON_A_SEGMENT + 2)[1:-1, None]
    segments = [a + shares * (b - a) for a, b in itertools.combinations(pinned, 2)]
    return np.vstack([_scattered(pinned.shape[1]), *segments])


@functools.cache
def _scattered(sides: int) -> Floats:
    from scipy.stats import qmc

    unit = qmc.Halton(sides, scramble=False).random(_SCATTERED * (sides - 1))
    return np.unique(np.clip((1 + 2 * _OVERHANG) * unit - _OVERHANG, 0, 1), axis=0)


def _highest_apart(places: Floats, heights: Floats) -> list[int]:
    """The highest first, without those that are near a higher one or on a plateau with it."""
    left, chosen = np.argsort(-heights, kind="stable"), list[int]()
    while left.size and len(chosen) < _MOST_STARTS:
        chosen.append(top := left[0])
        is_far = abs(places[left] - places[top]).max(axis=1) > _NEAR
        left = left[is_far & (heights[left] < heights[top] - 1e-10)]
    return chosen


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
