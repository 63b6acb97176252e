"""The tracing of a curve, with an exact solver over a fine list of plans."""

import numpy as np
import pytest

from pysweep.models.tradeoff.front import Optimum, trace

X = np.linspace(0, 1, 4001)


def solver(x, y):
    def best(goal):
        k = np.argmin(np.where(x <= goal.x_limit, goal.x_weight * x + goal.y_weight * y, np.inf))
        return Optimum(goal, x[k], y[k], None)

    return lambda goals: [best(goal) for goal in goals]


def columns(steps):
    return np.transpose([(s.optimum.x, s.optimum.y, s.weight, s.jump_weight) for s in steps])


@pytest.mark.parametrize("seed", range(20))
def test_any_curve_in_any_units(seed):
    rng = np.random.default_rng(seed)
    slopes = np.exp(np.interp(X, np.linspace(0, 1, 6), rng.normal(size=6)))
    all_x, all_y = X * 10.0 ** rng.integers(-8, 8), -slopes.cumsum() * 10.0 ** rng.integers(-8, 8)
    count = rng.integers(5, 60)
    x, y, weights, jumps = columns(trace(solver(all_x, all_y), count, 1e-6))
    assert count / 2 <= len(x) <= count
    assert (np.diff(x) > 0).all()
    assert (np.diff(x) / np.ptp(all_x) - np.diff(y) / np.ptp(all_y)).max() < 8 / count
    for k in np.flatnonzero(np.isfinite(weights)):
        assert np.argmin(all_x + weights[k] * all_y) == np.searchsorted(all_x, x[k])
    for weight in np.unique(jumps[np.isfinite(jumps)]):
        first, last = np.flatnonzero(jumps == weight)[[0, -1]] + (0, 1)
        below, above = (all_x[np.argmin(all_x + weight * f * all_y)] for f in (0.99, 1.01))
        assert min(above, x[last]) - max(below, x[first]) > 0.8 * (x[last] - x[first])


@pytest.mark.parametrize("y", [(1 - X) ** 2, 1 - X])
def test_a_convex_or_straight_curve_has_no_gap(y):
    x, _, _, jumps = columns(trace(solver(X, y), 25, 1e-4))
    assert len(x) > 15
    assert np.isnan(jumps).all()


def test_two_plans_with_nothing_between_are_a_gap():
    x, _, _, jumps = columns(trace(solver(np.array([0, 1, 2.0]), np.array([4, 5, 0.0])), 9, 1e-4))
    assert x.tolist() == [0, 2]
    np.testing.assert_equal(jumps, [0.5, np.nan])


def test_a_failed_solve_is_not_taken_for_a_gap():
    exact = solver(X, 1 - X**2)

    def failing(goals):
        is_level = [
            g.x_limit == np.inf and 0.1 * g.x_weight < g.y_weight < 10 * g.x_weight for g in goals
        ]
        return [
            None if fails else found for fails, found in zip(is_level, exact(goals), strict=True)
        ]

    assert np.isfinite(columns(trace(exact, 9, 1e-4))[3][:-1]).all()
    assert np.isnan(columns(trace(failing, 9, 1e-4))[3]).all()


def test_costs_that_do_not_compete_give_one_plan():
    assert len(trace(solver(X, X), 25, 1e-4)) == 1
