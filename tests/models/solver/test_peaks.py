"""Peaks whose time hardly matters, so that each gap between two rows could hold them."""

import numpy as np
import pytest

import pysweep

#: Every plan passes s = 4, so the peak is always `height`, and the best u is `free`.
CROSSING = {
    "horizon": 10,
    "minimize": "peak(height * exp(-k * (s - 4)^2)) + price * effort",
    "parameters": {"height": 1, "free": 0.3, "k": 2, "price": 1e-2},
    "states": {"s": 0},
    "controls": {"u": {"min": -0.5, "max": 1}},
    "rates": {"s": "1 + u"},
    "results": {"effort": "total((u - free)^2)"},
}
#: Measures are at their bound around the peak, and cheap ones before it only delay it.
LOWEST_PEAK = {
    "horizon": 100,
    "minimize": "peak(I) + 3.6e-4 * total(u^2)",
    "parameters": {"beta": 0.567},
    "states": {"S": 1, "I": 5.4e-4},
    "controls": {"u": {"min": 0, "max": 0.35}},
    "flows": {"S -> I": "beta * (1 - u) * S * I", "I ->": "0.2 * I"},
}


@pytest.mark.parametrize("k", [0.3, 2])
@pytest.mark.parametrize("free", [-0.3, 0, 0.2])
def test_a_peak_is_moved_to_its_best_time(free, k):
    plan = pysweep.solve(model=CROSSING, free=free, k=k)
    assert plan.objective.item() == pytest.approx(1, rel=1e-4)


def test_a_peak_follows_its_best_time_along_a_grid():
    grid = pysweep.sweep(model=CROSSING, free=np.linspace(0.2, 0.8, 60))
    np.testing.assert_allclose(grid.objective, 1, rtol=1e-4)


def test_the_lowest_peak_is_the_same_from_a_neighbour_and_alone():
    grid = pysweep.sweep(model=LOWEST_PEAK, beta=np.linspace(0.54, 0.6, 21))
    for point in (grid.isel(beta=place) for place in range(1, 21, 4)):
        alone = pysweep.solve(model=LOWEST_PEAK, beta=point.beta.item(), time=[0])
        assert point.objective.item() == pytest.approx(alone.objective.item(), rel=1e-4)


def test_a_peak_that_the_mesh_holds_leaves_only_the_derivative_of_the_objective():
    plan = pysweep.solve(model=CROSSING, derivatives=["height"])
    assert plan.d_objective.item() == pytest.approx(1, rel=1e-3)
    assert np.isnan(plan.d_effort).all()
