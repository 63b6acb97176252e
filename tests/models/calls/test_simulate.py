"""`simulate` on model files."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq

import pysweep
from pysweep import InputError, NoSolutionError, Status


def test_a_plan_gives_its_own_results_and_needs_no_file(plan, tmp_path, caplog):
    plan.to_netcdf(tmp_path / "plan.nc")
    with xr.open_dataset(tmp_path / "plan.nc") as stored:
        run = pysweep.simulate(stored)
    assert run.beta == 0.7
    assert run.objective == pytest.approx(plan.objective.item(), rel=1e-5)
    assert run.violation.max() < 1e-4
    assert not caplog.text


def test_other_worlds_say_by_how_much_each_limit_is_passed(plan):
    worlds = pysweep.simulate(plan, beta=[0.6, 0.8], budget=[8, 20])
    passed = (worlds.peak_infectious / 0.145 - 1).clip(0)
    assert passed.max() > 0.1
    np.testing.assert_allclose(worlds.violation.sel(constraint="ceiling"), passed, atol=1e-6)
    overspent = worlds.violation.sel(constraint="within_budget")
    np.testing.assert_allclose(overspent, [[0.25, 0]] * 2, atol=2e-4)


def test_constant_controls_give_the_final_size_equation():
    runs = pysweep.simulate(model="sir", u=[0, 0.2], horizon_days=600)
    for u, infected in zip(runs.u_given.values, runs.infected.values, strict=True):
        left = brentq(lambda s, u=u: np.log(s / 0.99) + 2 * (1 - u) * (1 - s), 0.01, 0.9)
        assert infected == pytest.approx(0.99 - left, rel=1e-4)


def test_defaults_keep_following_and_invalid_worlds_get_their_status(steering):
    runs = pysweep.simulate(pysweep.solve(model=steering), size=[9, 2], time=[2])
    assert runs.status.values.tolist() == [Status.invalid_combination, Status.converged]
    np.testing.assert_allclose(runs.x.squeeze(), [[np.nan, np.nan], [1, 2]], atol=1e-3)


def test_a_table_of_controls_is_read_by_its_labels_and_its_last_values_hold(steering, caplog):
    u = xr.DataArray([[0, -2], [1, 1]], {"place": ["Zürich", "coast"], "time": [0, 1]})
    run = pysweep.simulate(xr.Dataset({"u": u}), model=steering)
    np.testing.assert_allclose(run.x.sel(time=2), [1 + 2, 2 - 1 - 2])
    assert "last controls hold" in caplog.text


def test_each_world_has_its_own_switch_day_and_one_control_may_be_replaced(sir):
    model = sir(
        parameters={"day": 10},
        states={"V": 0},
        controls={"v": {"min": 0, "max": 1, "every": 50}},
        rates={"V": "v * after(day)"},
        results={"doses": "final(V)"},
    )
    runs = pysweep.simulate(pysweep.solve(model=model), day=[-1, 33.3, 200], v=2)
    np.testing.assert_allclose(runs.doses, [200, 2 * 66.7, 0])


def test_a_point_of_a_sweep_is_solved_again_or_its_coarse_times_are_pointed_out(plan, caplog):
    swept = pysweep.sweep(model="sir", beta=[0.7, 3], time=range(0, 101, 10))
    point = swept.sel(beta=0.7)
    again = pysweep.simulate(point.drop_dims("time"))
    assert again.objective == pytest.approx(plan.objective.item(), rel=1e-4)
    assert not caplog.text
    pysweep.simulate(point)
    assert "too coarse" in caplog.text
    with pytest.raises(InputError, match="end at 50, before its horizon"):
        pysweep.simulate(point.sel(time=slice(50)))
    with pytest.raises(InputError, match=r"isel\(beta=0\)"):
        pysweep.simulate(swept)
    with pytest.raises(NoSolutionError, match="infeasible"):
        pysweep.simulate(swept.sel(beta=3))


def test_what_cannot_be_followed_is_refused(plan, sir):
    with pytest.raises(InputError, match="such as u=0"):
        pysweep.simulate(model="sir")
    with pytest.raises(InputError, match="cannot follow this list"):
        pysweep.simulate([1, 0.5], model="sir")
    with pytest.raises(InputError, match="finite numbers"):
        pysweep.simulate(plan.assign(u=plan.u.where(plan.time != 3)))
    with pytest.raises(NoSolutionError, match=r"sqrt\(50 - t\) is NaN"):
        pysweep.simulate(model=sir(rates={"S": "1e-9 * sqrt(50 - t)"}), u=0)
