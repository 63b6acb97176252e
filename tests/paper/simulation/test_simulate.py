import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, NoSolutionError, Status, simulate
from pysweep.paper.results import TRAJECTORIES

WORLDS = [
    {"R0": 18.0},
    {"R0": 200.0, "infectious_days": 8},
    {"R0": 0.7, "initial_exposed_fraction": 0.01},
    {"R0": 1.05},
    {"latent_days": 0.05, "hospital_days": 0.1},
    {"infectious_days": 0.1, "latent_days": 0.1, "critical_days": 0.2},
    # Nobody recovers, so deaths undo herd immunity and a second wave comes.
    {"critical_days": 20, "mild_fraction": 0, "critical_fraction": 1, "f0": 0.2},
    {"C0": 1.0},
    {"C0": 1e9},
    {"C0": 3e5, "smoothing": 1e-5, "f1_ratio": 3},
    {"population": 5e4, "C0": 12},
]


@pytest.mark.parametrize("world", WORLDS, ids=str)
def test_a_free_epidemic_runs_to_its_end_and_matches_scipy(oracle, world):
    run = simulate(**world)
    oracle(**world).run_to(1.5 * float(run.horizon_days)).check(run)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7])
def test_the_tolerance_is_met(oracle, tolerance):
    oracle().run_to(400).check(simulate(tolerance=tolerance), tolerance)


def test_the_final_size_follows_the_closed_form():
    # Without deaths the population is constant, and log(S / S0) = -R0 (1 - S).
    runs = simulate(R0=[1.2, 2, 5], f0=1e-12)
    share = (1 - runs.herd_immunity_margin) / runs.R0
    np.testing.assert_allclose(np.log(share / (1 - 2.41e-7)), -runs.R0 * (1 - share), rtol=1e-5)


def test_a_single_run_gives_every_day_up_to_its_end(oracle):
    run = simulate(R0=3.0)
    assert run.time[-1] == run.horizon_days
    assert run.dead[-1] == run.deaths
    assert all(run[name].notnull().all() for name in TRAJECTORIES)
    assert all({"units", "long_name"} <= set(v.attrs) for v in run.variables.values())
    state = oracle(R0=3.0).run_to(50).state
    np.testing.assert_allclose(run[list(TRAJECTORIES)[2:]].sel(time=50).to_array(), state[:7], 3e-5)
    assert run.R_eff.sel(time=50) == pytest.approx(3 * state[0] / state[:6].sum(), rel=1e-5)


def test_unmet_bed_days_are_the_area_above_the_capacity():
    run = simulate(pysweep.Schedule([55, 150], [0.3, 1]), time=np.arange(0, 600, 0.01))
    area = (run.critical - run.C0).clip(min=0).integrate("time")
    assert float(run.unmet_bed_days) == pytest.approx(float(area), rel=1e-7)


def test_a_run_lasts_as_long_as_the_times_asked_for():
    run = simulate(time=[0, 5000])
    assert run.dead.sel(time=5000) == pytest.approx(float(run.deaths))


def test_trajectories_are_nan_past_a_horizon(oracle):
    run = simulate(horizon_days=60.5, time=[0, 60.5, 61])
    oracle().run_to(60.5).check(run)
    assert run.critical.isnull().values.tolist() == [False, False, True]


def test_sequences_are_axes_and_arrays_broadcast_by_name():
    beds = xr.DataArray([1e4, 5e4], coords={"region": ["north", "south"]})
    runs = simulate(R0=[3, 2], C0=beds, f0=beds / 2e5)
    assert runs.deaths.dims == ("R0", "region")
    assert "time" not in runs.dims
    alone = simulate(R0=2, C0=5e4, f0=0.25)
    assert runs.deaths.sel(R0=2, region="south") == alone.deaths
    curves = simulate(R0=[3, 2], C0=beds, f0=beds / 2e5, time=[30, 90]).critical
    assert curves.sel(R0=2, region="south", time=90) == alone.critical.sel(time=90)


def test_a_growth_rate_holds_for_every_R0():
    runs = simulate(R0=[2, 4], growth_rate=0.2, time=[15, 20])
    rates = np.log(runs.exposed).diff("time") / 5
    np.testing.assert_allclose(rates, 0.2, rtol=1e-3)


def test_a_bad_point_raises_alone_and_is_marked_in_an_ensemble():
    assert simulate(f0=[0.3, 0.6]).status.values.tolist() == [0, Status.invalid_combination]
    with pytest.raises(NoSolutionError, match="f1_ratio"):
        simulate(f0=0.6)
    with pytest.raises(NoSolutionError, match="shortest period"):
        simulate(latent_days=1e-9)


def test_a_result_can_be_saved(tmp_path):
    run = simulate(R0=[2, 3], time=[0, 10])
    run.to_netcdf(tmp_path / "run.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), run)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"r0": 3}, "Did you mean 'R0'"),
        ({"horizon": 300}, "Did you mean 'horizon_days'"),
        ({"R0": -1}, "out of range"),
        ({"compliance": 80}, "write 0.8"),
        ({"start_delay_days": float("nan")}, "NaN"),
        ({"horizon_days": 0}, "above 0"),
        ({"time": [5, 1]}, "not in order"),
        ({"policy": 3.0}, "not a policy"),
        ({"policy": {30: 0.5}}, "Schedule"),
        ({"policy": pysweep.Schedule([10], [0.5])}, "for ever"),
        ({"R0": xr.DataArray([2, 3], dims="peak_active")}, "Rename"),
        ({"R0": np.linspace(2, 3, 10**5), "time": np.arange(1e4)}, "GB of memory"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(**arguments)
