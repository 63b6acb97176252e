"""The solver against solutions that were computed elsewhere."""

import numpy as np
import pytest
import xarray as xr

import pysweep
from benchmarks.accuracy import ACCURACY
from benchmarks.paper_equations import solve_again
from pysweep.paper.kernel.optimal import mesh_solution
from pysweep.paper.parameters import PARAMETERS

ROUNDING = 5e-8


def inputs_of(table):
    inputs = table[list(PARAMETERS)].astype(object)
    inputs.loc[table.P_mode == "auto", "P"] = "auto"
    return inputs


def by_solve(table, **options):
    plans = [
        pysweep.solve(**row, time=[0], **options) for row in inputs_of(table).to_dict("records")
    ]
    return {
        name: np.array([plan[name] for plan in plans]) for name in [*ACCURACY, "error_estimate"]
    }


def by_sweep(table, **options):
    columns = {name: xr.DataArray(list(c), dims="row") for name, c in inputs_of(table).items()}
    results = pysweep.sweep(**columns, **options)
    assert (results.status == 0).all()
    return {name: results[name].values for name in [*ACCURACY, "error_estimate"]}


def assert_scipy_confirms(by_scipy, points, found, exact):
    """Hold `exact` against SciPy, at the point where each result in `found` is furthest off."""
    assert (found.status == 0).all()
    assert (exact.status == 0).all()
    for name in ("deaths", "intervention_cost", "peak_critical"):
        worst = abs(found[name] / exact[name] - 1).argmax(...)
        truth = by_scipy(
            {key: float(found[key].isel(worst, missing_dims="ignore")) for key in points}
        )
        assert float(exact[name][worst]) == pytest.approx(truth[name], rel=2e-7), name


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize("method", [by_solve, by_sweep])
def test_every_row_is_accurate_and_its_estimate_honest(reference, method):
    table = reference("optimal")
    found = method(table)
    for name, accuracy in ACCURACY.items():
        np.testing.assert_allclose(found[name], table[name], rtol=accuracy, err_msg=name)
    assert (found["error_estimate"] <= 1e-5).all()
    for name in ("deaths", "intervention_cost"):
        assert (abs(found[name] / table[name] - 1) <= 3 * found["error_estimate"] + ROUNDING).all()


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize("method", [by_solve, by_sweep])
def test_a_tighter_tolerance_gives_more_digits(reference, method):
    table = reference("optimal")
    found = method(table, tolerance=1e-7)
    for name in ("deaths", "intervention_cost"):
        np.testing.assert_allclose(found[name], table[name], rtol=2e-7, err_msg=name)


@pytest.mark.usefixtures("cpu_level")
@pytest.mark.parametrize("method", [pysweep.solve, pysweep.sweep])
def test_the_default_trajectory(reference, method):
    table = reference("default_trajectory")
    plan = method(time=table.pop("time").to_numpy())
    for name, column in table.items():
        np.testing.assert_allclose(plan[name], column, atol=1e-3 * column.max(), err_msg=name)


@pytest.mark.parametrize("R0", [1.06, 1.1, 1.14])
def test_a_plan_of_tiny_cost_has_an_accurate_cost(R0, by_scipy):
    # Such a cost is a thousandth of a day, and hangs on co-states that other plans can neglect.
    points = {"R0": R0, "C0": np.geomspace(1500, 5000, 6), "epsilon": (R0 - 1) * np.array([0.5, 1])}
    found, exact = pysweep.sweep(**points), pysweep.sweep(**points, tolerance=1e-8)
    assert_scipy_confirms(by_scipy, points, found, exact)
    np.testing.assert_allclose(found.intervention_cost, exact.intervention_cost, rtol=1e-5)


def test_the_error_of_a_cheap_plan_at_capacity_is_within_its_estimate(by_scipy):
    points = {
        "R0": 1.05,
        "population": 181e6,
        "f0": 0.356,
        "epsilon": 0.0562,
        "f1_ratio": 1.41,
        "mild_fraction": 0.884,
        "critical_fraction": 0.34,
        "smoothing": 0.0283,
        "latent_days": 4.43,
        "infectious_days": 1.81,
        "hospital_days": 2.72,
        "critical_days": 9.15,
        "horizon_factor": 50.7,
        "initial_exposed_fraction": 3.45e-7,
        "C0": 6310 * np.geomspace(0.9, 1.1, 64),
    }
    found, exact = pysweep.sweep(**points), pysweep.sweep(**points, tolerance=1e-7)
    error = abs(found.intervention_cost / exact.intervention_cost - 1)
    assert_scipy_confirms(by_scipy, points, found, exact)
    assert (found.P > 0).all()
    assert (error < found.error_estimate).all()


def test_the_error_in_a_thin_transition_layer_is_within_its_estimate(by_scipy):
    # Newton contracts slowly there, while its first two steps suggest that it is done.
    points = {
        "f0": 0.14,
        "epsilon": 0.0843,
        "mild_fraction": 0.8566,
        "smoothing": 0.0019,
        "horizon_factor": 28,
        "latent_days": 2.14,
        "infectious_days": 1.89,
        "hospital_days": 2.52,
        "critical_days": 4.83,
        "R0": np.linspace(3.97, 4.36, 20),
        "C0": np.geomspace(600e3, 724e3, 30),
    }
    found, exact = pysweep.sweep(**points), pysweep.sweep(**points, tolerance=1e-7)
    error = abs(found.intervention_cost / exact.intervention_cost - 1)
    assert_scipy_confirms(by_scipy, points, found, exact)
    assert (error < 0.7 * found.error_estimate).all()


def test_an_overflow_through_a_thin_transition_layer_is_accurate(by_scipy):
    # With a low P the load crosses the whole layer within hours, which a mesh can step over.
    points = {
        "f0": 0.2846,
        "epsilon": 0.02284,
        "mild_fraction": 0.9353,
        "smoothing": 0.0005815,
        "horizon_factor": 31.63,
        "latent_days": 4.059,
        "infectious_days": 1.592,
        "hospital_days": 4.835,
        "critical_days": 8.623,
        "P": 0.0001437,
        "R0": np.linspace(2.625, 2.83, 20),
        "C0": np.geomspace(73998, 229103, 30),
    }
    exact = pysweep.sweep(**points, tolerance=1e-7)
    for tolerance in (1e-3, 1e-4, 1e-5):
        found = pysweep.sweep(**points, tolerance=tolerance)
        assert_scipy_confirms(by_scipy, points, found, exact)
        for name in ("deaths", "intervention_cost", "peak_critical"):
            np.testing.assert_allclose(found[name], exact[name], rtol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    "point",
    [
        {},
        {"R0": 4.4, "C0": 12e3, "f0": 0.2, "latent_days": 4.1, "critical_days": 5.2},
        {"R0": 1.7, "epsilon": 0.08, "f1_ratio": 1.4, "smoothing": 0.02, "hospital_days": 7},
        {"R0": 3.3, "P": 1.5e-4},
    ],
)
def test_scipy_agrees_on_the_papers_own_equations(point):
    times = mesh_solution(point, tolerance=1e-6)[0]
    plan = pysweep.solve(**point, time=times, costates=True)
    for name, value in solve_again(plan).items():
        assert float(plan[name]) == pytest.approx(value, rel=1e-5), name
