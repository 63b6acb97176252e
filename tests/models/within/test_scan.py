"""The search for the worst worlds, on functions whose maxima are known."""

import numpy as np
import pytest

from pysweep.models.within.scan import local_maxima


@pytest.mark.parametrize("seed", range(12))
def test_the_top_of_a_tilted_ridge_is_found(seed):
    rng, sides = np.random.default_rng(seed), 1 + seed % 4
    top, shape = rng.uniform(size=sides), np.eye(sides) + 0.4 * rng.normal(size=(sides, sides))

    def evaluate(places):
        return -(((places - top) @ shape) ** 2).sum(axis=1, keepdims=True)

    _, heights = local_maxima(evaluate, np.empty((0, sides)))
    assert heights[0] > -1e-5


def test_a_bulge_between_two_worlds_is_found_though_the_grid_misses_it():
    pinned = np.array([[0.29, 0.5, 0.5, 1], [0.35, 0.5, 0.5, 1]])

    def evaluate(places):
        bulge = 1 - (np.linalg.norm(places - pinned.mean(axis=0), axis=1) / 0.03) ** 2
        return np.maximum(bulge, -places[:, 0])[:, None]

    places, heights = local_maxima(evaluate, pinned)
    assert heights[0] == pytest.approx(1, abs=1e-4)
    np.testing.assert_allclose(places[0], [0.32, 0.5, 0.5, 1], atol=1e-3)


def test_each_function_counts_and_an_idle_side_repeats_no_maximum():
    def evaluate(places):
        return np.transpose([places[:, 0], 0.5 - places[:, 0]])

    places, heights = local_maxima(evaluate, np.empty((0, 2)))
    assert heights.tolist() == [1, 0.5]
    assert places[:, 0].tolist() == [1, 0]
