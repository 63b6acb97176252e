"""`horizon_factor = "auto"` is long enough, and works wherever a number does."""

import json

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status
from pysweep.analysis.robustness.text import format_heading
from pysweep.paper.kernel.optimal import solve_points
from pysweep.paper.model import PAPER

MILD = {"R0": 1.3, "mild_fraction": 0.98}


def _factor(plan):
    return plan.horizon_days / pysweep.theory.critical_period(plan)


@pytest.mark.parametrize("point", [MILD, {"C0": 6e5}, {"R0": 1.1, "C0": 8e7}, {"P": 1e-2}, {}])
def test_a_longer_horizon_changes_nothing(point):
    plan = pysweep.solve(**point, horizon_factor="auto")
    longer = pysweep.solve(**point, horizon_factor=5 * float(_factor(plan)))
    for name in ("deaths", "intervention_cost"):
        assert float(plan[name]) == pytest.approx(float(longer[name]), rel=1e-4)
    assert plan.critical[-1] < 1


def test_it_is_long_enough_for_random_diseases():
    ends = {
        "R0": (1.1, 5),
        "C0": (3e3, 1e7),
        "epsilon": (1e-3, 0.05),
        "latent_days": (1, 8),
        "infectious_days": (1, 8),
        "critical_days": (3, 20),
        "mild_fraction": (0.85, 0.995),
    }
    shares = xr.DataArray(np.random.default_rng(0).random((len(ends), 100)), dims=("name", "point"))
    points = {
        name: a * (b / a) ** x for (name, (a, b)), x in zip(ends.items(), shares, strict=True)
    }
    plans = pysweep.sweep(**points, horizon_factor="auto")
    assert (plans.status == Status.converged).all()
    longer = solve_points({**points, "horizon_factor": 4 * _factor(plans)}, effort=1).values
    for name in ("deaths", "intervention_cost"):
        np.testing.assert_allclose(plans[name], longer[name], rtol=1e-4)


def test_derivatives_follow_differences():
    def deaths(R0, **options):
        return pysweep.solve(R0=R0, mild_fraction=0.98, horizon_factor="auto", **options)

    slope = (deaths(1.301).deaths - deaths(1.299).deaths) / 0.002
    assert deaths(1.3, derivatives=["R0"]).d_deaths.item() == pytest.approx(float(slope), rel=1e-3)


def test_a_table_may_mix_auto_with_numbers(tmp_path):
    (tmp_path / "points.csv").write_text("C0,horizon_factor\n600000,auto\n600000,10\n")
    (tmp_path / "study.toml").write_text('[points]\nfile = "points.csv"\n')
    with pysweep.run(tmp_path / "study.toml", output=tmp_path / "out.nc") as results:
        np.testing.assert_array_equal(results.horizon_factor, [np.nan, 10])
        np.testing.assert_allclose(results.deaths, [427_154, 422_234], rtol=1e-5)


def test_the_starter_study_uses_it_and_a_sweep_records_it(tmp_path):
    (tmp_path / "study.toml").write_text(PAPER.starter_study())
    results = pysweep.run(tmp_path / "study.toml")
    assert np.isnan(results.horizon_factor)
    assert (results.status == Status.converged).all()
    assert 'horizon_factor = "auto"' in pysweep.sweep(R0=[2, 3], horizon_factor="auto").study


def test_a_plan_is_simulated_and_replayed():
    plan = pysweep.sweep(**MILD, C0=[3e4], horizon_factor="auto").isel(C0=0)
    assert float(pysweep.simulate(plan).deaths) == pytest.approx(float(plan.deaths), rel=1e-4)
    worlds = pysweep.replay(plan, R0=[1.28, 1.3], policies=["plan", "icu-feedback"])
    assert json.loads(worlds.settings)["plan"]["horizon_factor"] == "auto"
    assert "horizon_factor = auto" in " ".join(format_heading(worlds).split())
    assert (worlds.optimum_status == Status.converged).all()
    assert abs(worlds.excess_deaths.sel(R0=1.3, policy="plan")) < 1e-4 * plan.deaths


def test_a_point_without_an_epidemic_keeps_its_status():
    results = pysweep.sweep(R0=[0.5, 1, 2], f0=[0.3, 0.6], horizon_factor="auto")
    no, invalid = Status.no_epidemic, Status.invalid_combination
    np.testing.assert_array_equal(results.status, [[no, no], [no, no], [0, invalid]])
