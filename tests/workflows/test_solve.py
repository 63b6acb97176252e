"""`solve`, as a function and as a command."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep.cli import main
from pysweep.paper.parameters import PARAMETERS


def test_a_plan_is_labelled_and_can_be_saved(tmp_path):
    plan = pysweep.solve(R0=3.0, C0=20_000, derivatives=["R0"], costates=True)
    assert set(PARAMETERS) - set(plan.coords) == {"P"}
    for name, variable in plan.variables.items():
        assert variable.attrs["long_name"]
        assert ("units" in variable.attrs) != name.startswith("d_"), name
    plan.to_netcdf(tmp_path / "plan.nc")


def test_the_default_times_hold_whole_days_and_the_horizon(reference):
    plan, table = pysweep.solve(), reference("default_trajectory")
    assert (plan.time.diff("time") > 0).all()
    assert plan.time[-1] == plan.horizon_days
    assert float(plan.dead[-1]) == pytest.approx(float(plan.deaths), rel=1e-12)
    np.testing.assert_allclose(plan.u.sel(time=table.time.to_numpy()), table.u, atol=1e-3)


@pytest.mark.parametrize("arguments", ["R0=3", "model='ages', price=[0.2, 0.6, 0.2]"])
def test_a_plan_does_not_wait_for_dask_to_load(arguments):
    code = f"import sys, pysweep; pysweep.solve({arguments}); sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-P", "-c", code], check=False).returncode == 0


def test_a_plan_is_the_dataset_that_xarray_itself_would_make():
    plan = pysweep.solve(derivatives=["R0", "f0"], time=[0, 10, 20])
    rebuilt = xr.Dataset.from_dict(plan.to_dict())
    xr.testing.assert_identical(plan, rebuilt)
    assert plan.wrt.dtype.kind == "U"
    assert set(plan.xindexes) == {"time", "wrt"}
    assert plan.sel(time=10, wrt="f0").identical(rebuilt.isel(time=1, wrt=1))


def test_times_past_the_horizon_are_nan():
    assert pysweep.solve(time=[0, 3405, 3406]).u.isnull().values.tolist() == [False, False, True]


def test_a_given_weight_is_a_coordinate():
    assert pysweep.solve(P=1e-3).coords["P"] == 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"R0": [2, 3]}, "Use sweep"),
        ({"r0": 3}, "Did you mean 'R0'"),
        ({"f0": 31}, "at most 1"),
        ({"C0": float("nan")}, "C0"),
        ({"tolerance": 0}, "tolerance"),
        ({"derivatives": ["R1"]}, "R0"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(pysweep.InputError, match=message):
        pysweep.solve(**arguments)


def test_a_failure_survives_the_trip_between_processes():
    error = pickle.loads(pickle.dumps(pysweep.NoSolutionError(pysweep.Status.beyond_fold)))
    assert 'horizon_factor = "auto"' in str(error)


def test_the_command_prints_and_plots(capsys, tmp_path):
    assert main(["solve", "R0=2.7", "c0=2e4", "--plot", str(tmp_path / "plan.png")]) == 0
    rows = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines())
    assert float(rows["deaths"]) == pytest.approx(424_174.06, rel=1e-5)
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_gives_json_with_null_for_a_missing_phase(capsys):
    assert main(["solve", "C0=4e5", "P=auto", "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert (results["P"], results["plateau_start_day"]) == (0, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["R0"], "NAME=VALUE"),
        (["R0=two"], "R0"),
        (["R0=2", "R0=3"], "twice"),
        (["R0=0.8"], "no_epidemic"),
        (["--plot", "nowhere/plan.png"], "nowhere"),
    ],
)
def test_the_command_explains_bad_input(capsys, arguments, message):
    assert main(["solve", *arguments]) == 2
    assert message in capsys.readouterr().err
