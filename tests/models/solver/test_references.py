"""The direct solver against IPOPT on 800 Radau intervals, and its plans against SciPy."""

import itertools

import numpy as np
import pytest
import xarray as xr

import pysweep

WITH_ANSWERS = [
    "tuberculosis",
    "budget",
    "ceiling",
    "final_size",
    "least_peak",
    "fishing",
    "tumour",
    "icu",
    "vaccine",
    "ages",
]
FROM_THE_LITERATURE = ["malaria", "two_places", "discounting", "stages", "treasury"]


def assert_meets(result, row):
    assert result.status == pysweep.Status.converged
    assert result.objective.item() == pytest.approx(row["objective"], rel=1e-4)
    for name in row.keys() - {"model", "parameters", "objective"}:
        assert result[name].item() == pytest.approx(row[name], rel=5e-3), name


@pytest.mark.parametrize("name", WITH_ANSWERS)
def test_a_cold_solve_meets_each_answer(level, references, model_file, name):
    rows = [row for row in references if row["model"] == name]
    assert rows
    for row in rows:
        assert_meets(pysweep.solve(model=model_file(name), parameters=row["parameters"]), row)


@pytest.mark.parametrize("name", WITH_ANSWERS)
def test_a_sweep_meets_each_answer(level, references, model_file, name):
    model = pysweep.load_model(model_file(name))
    rows = [row for row in references if row["model"] == name]
    varied = {
        key: xr.DataArray(
            [row["parameters"].get(key, model.parameters[key].default) for row in rows], dims="row"
        )
        for key in itertools.chain(*(row["parameters"] for row in rows))
    }
    results = pysweep.sweep(model=model, parameters=varied)
    for place, row in enumerate(rows):
        assert_meets(results.isel(row=place, missing_dims="ignore"), row)


@pytest.mark.parametrize("name", WITH_ANSWERS + FROM_THE_LITERATURE)
def test_scipy_confirms_the_plan(follow, references, model_file, name):
    parameters = [{}, *(row["parameters"] for row in references if row["model"] == name)][-1]
    plan = pysweep.solve(model=model_file(name), parameters=parameters)
    results, violation = follow(model_file(name), plan, parameters)
    assert violation <= 1e-4
    for result, value in results.items():
        assert plan[result].item() == pytest.approx(value, rel=1e-4), result


def test_the_order_of_points_does_not_decide_between_two_minima(model_file):
    model = pysweep.load_model(model_file("vaccine"))
    weights = np.array([1, 1.5, 1.9, 2, 2.1, 2.2, 3, 5]) * 1e-4
    orders = (weights, weights[::-1], np.random.default_rng(0).permutation(weights))
    sweeps = [pysweep.sweep(model=model, P=order).sortby("P") for order in orders]
    alone = xr.concat([pysweep.solve(model=model, P=P, time=[0]) for P in weights], "P")
    for sweep in sweeps:
        np.testing.assert_allclose(sweep.objective, alone.objective, rtol=1e-4)
        np.testing.assert_allclose(sweep.deaths, alone.deaths, rtol=5e-3)
        # The references put the switch from mitigation to suppression between 2e-4 and 2.2e-4.
        assert sweep.deaths.sel(P=2e-4) > 1e5
        assert sweep.deaths.sel(P=2.2e-4, method="nearest") < 1e4
        assert sweep.rival_objective.sel(P=2e-4) == pytest.approx(107.94, abs=0.01)


@pytest.mark.parametrize(("P", "R0"), [(2.01e-4, 2.54), (2.05e-4, 2.58), (2.09e-4, 2.61)])
def test_cold_starts_reach_a_minimum_that_a_weak_penalty_hides(level, model_file, P, R0):
    # Suppression is up to 0.8% cheaper here, but starts that may overflow the ICUs all mitigate.
    plan = pysweep.solve(model=model_file("vaccine"), P=P, R0=R0, time=[0])
    assert plan.deaths < 1e4
    assert plan.rival_objective > plan.objective


def test_a_minimum_spreads_along_every_axis_of_a_grid(model_file):
    # Suppression exists only at the higher weights, so a walk along P alone would lose it.
    grid = pysweep.sweep(
        model=model_file("vaccine"), P=np.linspace(1.7e-4, 2.2e-4, 6), R0=[2.68, 2.69, 2.7, 2.71]
    )
    assert grid.objective.isel(P=-1).sel(R0=2.7) == pytest.approx(108.0631, rel=1e-4)
    assert (grid.deaths.isel(P=-1) < 1e4).all()
    assert (grid.deaths.isel(P=0) > 1e5).all()


@pytest.mark.parametrize(
    ("name", "centre"),
    [
        ("icu", {"R0": 2.6, "least_contacts": 0.4}),
        ("tuberculosis", {"beta1": 13, "B2": 500}),
        ("budget", {"beta": 0.5, "budget": 10}),
    ],
)
def test_points_solved_from_close_neighbours_are_as_accurate(model_file, name, centre):
    model = pysweep.load_model(model_file(name))
    grid = pysweep.sweep(model=model, **{k: x * 1.005 ** np.arange(9) for k, x in centre.items()})
    assert (grid.status == pysweep.Status.converged).all()
    for place in ((2, 5), (6, 3)):
        point = grid.isel(dict(zip(centre, place, strict=True)))
        given = {key: point[key].item() for key in centre}
        tight = pysweep.solve(model=model, tolerance=1e-6, time=[0], **given).objective.item()
        assert abs(point.objective.item() / tight - 1) <= 3 * point.error_estimate.item()


def test_controls_may_rest_on_a_bound_that_does_not_hold_them_back(model_file):
    # No epidemic can start, so the best plan is next to no measures, at the controls' upper bound.
    given = {"beta": 0.04595, "infectious_days": 1.2565, "latent_days": 1.8525, "P": 5.798e-5}
    plan = pysweep.sweep(model=model_file("ages"), least_contacts=0.2286, C0=15_646, **given)
    nothing = pysweep.simulate(model=model_file("ages"), u=1, time=[0], **given).objective.item()
    assert plan.status == pysweep.Status.converged
    assert 0.99 * nothing < plan.objective.item() < nothing
