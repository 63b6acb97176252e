"""`beyond_fold` means a fold: where SciPy's continuation turns back, and nowhere else."""

import numpy as np
import pytest

import pysweep
from benchmarks.paper_equations import largest_weight, solve_again
from pysweep import Status
from pysweep.paper.kernel.optimal import solve_points


@pytest.mark.parametrize(
    ("point", "start"),
    [
        ({}, 5.6e-3),
        ({"R0": 1.8, "C0": 1e4, "f0": 0.2, "smoothing": 0.03, "horizon_factor": 6}, 5.7e-3),
    ],
)
def test_the_status_changes_where_scipy_turns_back(point, start):
    fold = largest_weight(pysweep.solve(**point, P=start, costates=True))
    assert solve_points({**point, "P": 0.998 * fold}).values["status"] == Status.converged
    for factor in (1.001, 1.01, 1.1, 2, 100):
        solved = solve_points({**point, "P": factor * fold})
        assert solved.values["status"] == Status.beyond_fold
        assert solved.work.iterations_per_point < 60


@pytest.mark.parametrize("point", [{"horizon_factor": 3}, {"f1_ratio": 1}, {"f1_ratio": 1.05}])
def test_a_fold_before_the_auto_weight_is_found_quickly(point):
    solved = solve_points(point)
    assert solved.values["status"] == Status.beyond_fold
    assert solved.work.iterations_per_point < 60


def test_a_weight_far_below_auto_is_no_fold():
    plan = pysweep.solve(C0=50_000, P=6.606025632300839e-05, costates=True)
    truth = solve_again(plan)
    for name in ("deaths", "intervention_cost"):
        assert float(plan[name]) == pytest.approx(truth[name], rel=1e-5)


def test_cold_starts_and_sweeps_agree_below_auto():
    random = np.random.default_rng(0)
    beds = random.uniform(3e4, 1e5, 200)
    weights = solve_points({"C0": beds}).values["P"] * random.uniform(0.05, 0.25, beds.size)
    swept = solve_points({"C0": beds, "P": weights}).values
    cold = [solve_points({"C0": C0, "P": P}).values for C0, P in zip(beds, weights, strict=True)]
    assert (swept["status"] == Status.converged).all()
    np.testing.assert_allclose([each["deaths"] for each in cold], swept["deaths"], rtol=1e-5)


def test_a_narrow_layer_that_overflows_is_no_fold():
    """Coarse meshes of these have folds, which the plans themselves lack."""
    points = {
        "R0": np.repeat([4.3, 5.5, 6.5], 8),
        "C0": 1e4,
        "smoothing": 0.004,
        "P": np.repeat([1.0, 2, 3], 8) * np.tile(np.geomspace(6e-4, 2e-3, 8), 3),
    }
    for values in zip(*np.broadcast_arrays(*points.values()), strict=True):
        solved = solve_points(dict(zip(points, values, strict=True)))
        assert solved.values["status"] != Status.beyond_fold


def test_a_mesh_at_its_cap_is_no_fold():
    assert solve_points({"C0": 3}).values["status"] == Status.not_converged
    deaths = float(pysweep.solve(C0=3, variables=["deaths"]).deaths)
    assert deaths == pytest.approx(pysweep.theory.minimum_deaths(), rel=0.01)


def test_the_weights_of_figure_5_all_converge():
    weights = pysweep.sweep(C0=[1e4, 2e4, 3e4, 4e4, 5e4], P=np.geomspace(1e-5, 5e-3, 80))
    is_solved = (weights.status == Status.converged).values
    assert (np.diff(is_solved.astype(int), axis=1) <= 0).all()
    assert is_solved[:, :70].all()
