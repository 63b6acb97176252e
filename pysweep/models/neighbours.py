"""Says which points of a block are neighbours, and which get cold starts."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from pysweep.kernel.direct import Neighbourhood

#: Every point has one with cold starts whose parameters are all within this logarithm of its own.
_COLD_START_REACH = 0.35
#: The first so many are chosen for this shorter reach, as a coarse grid may step over a minimum.
_FIRST_COLD_POINTS, _FIRST_REACH = 16, 0.08
#: In a block of no more points, each gets cold starts.
_FEW_POINTS = 8
#: Beyond the first so many, only this share of the points does. A minimum that any of them finds
#: spreads to the others, which costs a fifth as much.
_AMPLE_COLD_POINTS, _COLD_SHARE = 64, 1 / 8
_MOST_NEIGHBOURS = 8


def neighbourhood(
    parameters: NDArray[np.float64], *, all_cold: bool = False, are_near: bool = False
) -> Neighbourhood:
    """Of the points whose parameters are these rows. Places are logarithms where they can be."""
    varied = parameters[:, np.ptp(parameters, axis=0) > 0]
    if not varied.size:
        varied = np.ones((len(parameters), 1))
    is_positive = (varied > 0).all(axis=0)
    places = np.where(is_positive, np.log(np.where(is_positive, varied, 1)), varied)
    places /= np.where(is_positive, 1, abs(varied).max(axis=0))
    is_all = all_cold or len(places) <= _FEW_POINTS
    cold_points = np.arange(len(places)) if is_all else _cold_points(places, are_near)
    return Neighbourhood(places, _neighbours(places), cold_points)


def _neighbours(places: NDArray[np.float64]) -> NDArray[np.intp]:
    """The nearest by the ranks of their values, so that a grid has neighbours along every axis."""
    if len(places) == 1:
        return np.full((len(places), 1), -1)
    ranks = dict.fromkeys(
        np.unique(column, return_inverse=True)[1].tobytes() for column in places.T
    )
    found = _nearest(tuple(ranks))
    distances = abs(places[found] - places[:, None]).sum(axis=2)
    distances[found == np.arange(len(places))[:, None]] = np.inf
    return np.take_along_axis(found, np.argsort(distances, kind="stable")[:, :-1], axis=1)


@functools.lru_cache(maxsize=8)
def _nearest(ranks: tuple[bytes, ...]) -> NDArray[np.intp]:
    """Each point and its neighbours. The blocks of a grid have the same ranks again and again."""
    from scipy.spatial import KDTree

    table = np.array([np.frombuffer(column, np.intp) for column in ranks]).T
    count = min(2 * len(ranks), _MOST_NEIGHBOURS, len(table) - 1)
    return np.asarray(KDTree(table).query(table, count + 1)[1])


def _cold_points(places: NDArray[np.float64], are_near: bool) -> NDArray[np.intp]:
    """Always the point that is farthest from those chosen, until all are within reach."""
    chosen = [int(np.argmin(places.sum(axis=1)))]
    distances, columns = np.full(len(places), np.inf), np.ascontiguousarray(places.T)
    while True:
        to_last = abs(columns - places[chosen[-1], :, None]).max(axis=0)
        distances = np.minimum(distances, to_last)
        is_ample = len(chosen) >= max(_AMPLE_COLD_POINTS, _COLD_SHARE * len(places))
        reach = _FIRST_REACH if len(chosen) < _FIRST_COLD_POINTS else _COLD_START_REACH
        if are_near or is_ample or distances.max() <= (reach if chosen[1:] else 0):
            return np.array(chosen)
        chosen.append(int(np.argmax(distances)))
