"""Choosing a build, ordering a block, and solving blocks side by side."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pysweep
from pysweep.kernel import extension
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.kernel.ordering import walking_order
from pysweep.paper.kernel.points import parameter_table


def test_the_override_picks_the_build(cpu_level):
    assert extension.extension().__name__.endswith(cpu_level)


def test_an_unknown_level_is_refused(monkeypatch):
    monkeypatch.setenv(extension.OVERRIDE_VARIABLE, "neon")
    with pytest.raises(pysweep.InputError, match="choose from: baseline"):
        pysweep.solve()


def test_a_grid_is_walked_in_single_steps_with_the_cheap_axis_fastest():
    R0, epsilon = np.array([3.0, 2.0, 4.0]), np.array([0.012, 0.01, 0.013, 0.011])
    order = walking_order(parameter_table({"epsilon": epsilon[:, None], "R0": R0}))
    assert sorted(order) == list(range(12))
    ranks = np.column_stack([epsilon.argsort().argsort()[order // 3], R0[order % 3]])
    steps = np.abs(np.diff(ranks, axis=0))
    assert (steps.sum(axis=1) == 1).all()
    assert steps[:, 1].sum() == 2


def test_scattered_points_are_chained_to_near_neighbours():
    R0, C0 = np.random.default_rng(0).uniform([2, 1e4], [4, 4e4], (500, 2)).T
    R0[::50] = 0.5
    order = walking_order(parameter_table({"R0": R0, "C0": C0}))
    assert sorted(order) == list(range(500))
    assert np.abs(np.diff(R0[order])).mean() < np.abs(np.diff(R0)).mean() / 5


@pytest.mark.usefixtures("cpu_level")
def test_threads_give_the_same_bits_as_one():
    blocks = [{"R0": np.linspace(2, 3, 20) + shift} for shift in np.arange(6) / 3]

    def solve(block):
        return solve_points(block, time=[50.0], curves=["u"], derivatives=["C0"]).values

    with ThreadPoolExecutor(6) as pool:
        np.testing.assert_equal(list(pool.map(solve, blocks)), list(map(solve, blocks)))
