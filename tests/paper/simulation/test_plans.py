import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, NoSolutionError, simulate

# The default plan, replayed by an independent integrator.
TRUE_R0 = [2.565, 2.673, 2.7, 2.727, 2.835, 2.97]
PEAKS = [56_200, 34_031, 30_000, 34_587, 59_101, 107_736]
DEATHS = [482_320, 433_416, 424_454, 440_799, 536_299, 643_398]


def test_replays_match_the_reference_table(plan):
    runs = simulate(plan, R0=TRUE_R0)
    np.testing.assert_allclose(runs.peak_critical, PEAKS, rtol=1e-4)
    np.testing.assert_allclose(runs.deaths, DEATHS, rtol=1e-4)
    assert (runs.horizon_days == float(plan.horizon_days)).all()


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"R0": 4.5, "C0": 4000, "epsilon": 0.1},
        {"R0": 1.8, "population": 5e6, "C0": 900, "f0": 0.4},
        {"P": 2e-3},
        {"growth_rate": 0.2, "R0": 3.2},
    ],
    ids=str,
)
def test_a_plan_comes_true_in_its_own_world(parameters):
    plan = pysweep.solve(**parameters)
    run = simulate(plan)
    for name in ("deaths", "intervention_cost", "peak_critical"):
        assert float(run[name]) == pytest.approx(float(plan[name]), rel=1e-4)
    assert run.overflow_days == 0
    assert run.second_wave_peak == 0


@pytest.mark.parametrize(
    "time", [None, [0, 100], np.linspace(0, 730, 147), np.linspace(0, 5e3, 99)]
)
def test_a_point_of_a_sweep_replays_as_well_as_a_solved_plan(time):
    plans = pysweep.sweep(R0=[2.7, 3], C0=[3e4], time=time, workers=1)
    run = simulate(plans.sel(R0=2.7), R0=2.727)
    assert float(run.peak_critical) == pytest.approx(34_587, rel=1e-4)


def test_a_saved_plan_replays(plan, tmp_path):
    plan.to_netcdf(tmp_path / "plan.nc")
    with xr.open_dataset(tmp_path / "plan.nc") as stored:
        assert simulate(stored).deaths == simulate(plan).deaths


@pytest.mark.parametrize("edit", [lambda u: u.clip(min=0.35), lambda u: u * 0.9995])
def test_an_edited_plan_is_followed_as_edited(plan, edit):
    edited = plan.assign(u=edit(plan.u))
    np.testing.assert_allclose(simulate(edited, time=plan.time.values).u, edited.u, atol=1e-7)


def test_what_is_no_plan_is_refused(plan):
    plans = pysweep.sweep(R0=[0.9, 2.7], time=[0, 50, 100], workers=1)
    with pytest.raises(InputError, match=r"isel\(R0=0\)"):
        simulate(plans)
    with pytest.raises(NoSolutionError, match="no_epidemic"):
        simulate(plans.sel(R0=0.9))
    with pytest.raises(InputError, match="does not span its horizon"):
        simulate(plans.assign(u=plans.u / 2).sel(R0=2.7))
    with pytest.raises(InputError, match="at least 0"):
        simulate(plan.assign(u=plan.u - 0.5))
    with pytest.raises(InputError, match="result of a simulation"):
        simulate(simulate())
    with pytest.raises(InputError, match="not a plan"):
        simulate(xr.Dataset())
