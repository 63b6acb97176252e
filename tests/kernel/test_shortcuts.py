"""What makes a sweep fast, mixed precision and guesses by extrapolation, changes no answer."""

import subprocess
import sys

import numpy as np
import pytest

from benchmarks.accuracy import ACCURACY
from pysweep import Status
from pysweep.paper.kernel import optimal
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.results import PHASES

pytestmark = pytest.mark.usefixtures("cpu_level")

LINES = {
    "cheap axes": {
        "f0": np.linspace(0.2, 0.4, 12)[:, None],
        "epsilon": np.geomspace(3e-3, 0.03, 20),
    },
    "short rows": {
        "C0": np.geomspace(2e4, 4e4, 96)[:, None],
        "R0": np.linspace(2.7, 2.71, 4),
    },
    "onto P = 0": {"C0": np.geomspace(1.5e5, 4e5, 300)},
    "uneven steps": {"R0": 2.5 + np.random.default_rng(0).exponential(0.003, 300).cumsum()},
    "given P": {"P": np.linspace(0, 3e-4, 300), "C0": 1e5},
    "given P, long horizon": {"P": 1e-3, "C0": np.linspace(4e3, 5e3, 300)},
    "the same plan": {"population": np.full(200, 83e6)},
}


def assert_accurate(points, values, by_scipy, samples=8):
    """Hold some of the points against tight solves of each alone, and two against SciPy."""
    shape, solved = values["status"].shape, []
    for flat in np.random.default_rng(1).choice(values["status"].size, samples, replace=False):
        at = np.unravel_index(flat, shape)
        point = {name: np.broadcast_to(value, shape)[at].item() for name, value in points.items()}
        alone = solve_points(point, tolerance=1e-7).values
        assert values["status"][at] == alone["status"], point
        for name, accuracy in ACCURACY.items():
            np.testing.assert_allclose(values[name][at], alone[name], rtol=accuracy, err_msg=name)
        if alone["status"] == Status.converged:
            solved.append((at, point))

    assert len(solved) >= 2
    for at, point in solved[:2]:
        for name, truth in by_scipy(point).items():
            assert values[name][at] == pytest.approx(truth, rel=ACCURACY[name]), (name, point)


@pytest.mark.parametrize("points", LINES.values(), ids=LINES)
def test_points_in_a_line_are_as_accurate_as_each_alone(points, by_scipy):
    values = solve_points(points).values
    assert (values["status"] == Status.converged).all()
    assert_accurate(points, values, by_scipy)


def test_a_fine_grid_takes_about_one_iteration_a_point():
    grid = {"R0": np.linspace(2.6, 2.8, 40)[:, None], "C0": np.geomspace(2e4, 3e4, 60)}
    assert solve_points(grid).work.iterations_per_point < 1.2


def test_points_scattered_in_their_periods_take_few_iterations():
    names = ("latent_days", "infectious_days", "hospital_days", "critical_days")
    periods = np.random.default_rng(0).uniform([2, 1.8, 3, 5], [4, 3.5, 6, 10], (600, 4))
    assert solve_points(dict(zip(names, periods.T, strict=True))).work.iterations_per_point < 2.35


def test_the_longest_meshes_fit_the_stack_of_a_small_thread():
    code = """
import threading, numpy as np
from pysweep.paper.kernel.optimal import solve_points

def work():
    # A lockdown is just appearing, which takes the finest meshes.
    points = {"R0": 2, "C0": np.geomspace(6e4, 1e5, 400)}
    solved = solve_points(points, tolerance=1e-6, time=[1], curves=["u"], derivatives=["R0"])
    print(solved.values["status"].max(), flush=True)

threading.stack_size(2**20)
threading.Thread(target=work).start()
"""
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True) == "0\n"


def test_phases_do_not_depend_on_the_precision_or_on_the_other_lanes(monkeypatch):
    R0, C0 = np.random.default_rng(2).uniform([1.8, 8e3], [4.5, 3e5], (40, 2)).T
    mixed = solve_points({"R0": R0, "C0": C0}, tolerance=1e-6).values
    monkeypatch.setattr(optimal, "_MIXED_POINTS", sys.maxsize)
    alone = [
        solve_points({"R0": r, "C0": c}, tolerance=1e-6).values for r, c in zip(R0, C0, strict=True)
    ]
    assert (mixed["status"] == Status.converged).all()
    assert 0 < mixed["three_phases"].sum() < len(R0)
    for name in PHASES:
        slack = 0.1 if name.endswith("day") or name == "relaxation_margin" else 1e-3
        expected = [values[name] for values in alone]
        np.testing.assert_allclose(mixed[name], expected, rtol=1e-3, atol=slack, err_msg=name)


def test_horizons_too_long_for_single_precision_are_solved_all_the_same(by_scipy):
    points = {"horizon_factor": np.geomspace(10, 100, 20), "C0": 3e3}
    values = solve_points(points).values
    assert values["horizon_days"].max() > 3e5
    assert_accurate(points, values, by_scipy, samples=4)


def test_a_line_across_a_fold_has_the_statuses_of_its_points_alone(by_scipy):
    points = {"P": np.geomspace(1e-3, 0.1, 60), "R0": 1.6}
    values = solve_points(points).values
    assert set(values["status"]) == {Status.converged, Status.beyond_fold}
    assert_accurate(points, values, by_scipy, samples=24)


def test_the_callers_arithmetic_keeps_its_subnormal_numbers():
    solve_points({"R0": np.linspace(2, 3, 20)})
    assert np.float64(sys.float_info.min) / 4 > 0
