import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import dask.callbacks
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, Status
from pysweep.engine.options import parse_duration
from pysweep.engine.summary import summarise
from pysweep.paper.model import PAPER


def test_every_point_gets_its_own_result(toy, axes):
    result = pysweep.run(toy(time=(0, 1, 5), **axes))
    expected = result.R0 * result.C0 * result.f0
    assert result["product"].dims == ("R0", "C0", "f0")
    assert result.R0.values.tolist() == axes["R0"]
    xr.testing.assert_equal(result["product"], expected)
    xr.testing.assert_equal(result.curve, expected * result.time)
    assert result.encoding["solved_points"] == 60


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_the_file_equals_the_result_in_memory_for_any_workers(toy, axes, out, workers):
    study = toy(time=(0, 1), title='Zürich, "=1+1"', **axes)
    pysweep.run(study, out, workers=workers).close()
    with xr.open_dataset(out) as stored:
        xr.testing.assert_identical(stored, pysweep.run(study, workers=1))
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("parameters", [{}, {"R0": [2.0]}, {"time": (0, 1)}])
def test_a_single_point_is_a_sweep_too(toy, out, parameters):
    in_memory = pysweep.run(toy(**parameters), retry=True)
    xr.testing.assert_identical(pysweep.run(toy(**parameters), out, retry=True), in_memory)
    assert in_memory["product"].item() == in_memory.R0.item() * 30_000 * 0.31


@pytest.mark.parametrize(
    "labels",
    [
        ["NA", "Côte d'Ivoire", ""],
        [7, 3, 5],
        [True, False, True],
        pd.date_range("2020-03-01", periods=3),
        np.array(["a", None, 1.5], object),
    ],
)
def test_labels_of_any_type_are_stored_and_recognised(toy, out, labels):
    R0 = xr.DataArray(
        [2.0, 3.0, 4.0], coords={"region": labels, "full name": ("region", labels)}, dims="region"
    )
    study = toy(R0=R0, f0=[0.2, 0.3])
    with pysweep.run(study, out) as stored:
        xr.testing.assert_equal(stored, pysweep.run(study))
    assert pysweep.run(study, out).encoding["solved_points"] == 0


def test_blocks_are_dask_tasks_and_run_side_by_side(toy, axes):
    together = threading.Barrier(2, timeout=30)
    keys = []
    with dask.callbacks.Callback(pretask=lambda key, *_: keys.append(key)):
        pysweep.run(toy(hook=lambda _: together.wait(), **axes), workers=2)
    assert len(keys) == 6


def test_sweeps_in_several_threads_do_not_crash_netcdf(toy, axes, out):
    def total(number):
        with pysweep.run(toy(**axes), out.with_name(f"{number}.nc")) as result:
            return result["product"].sum().item()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(16))) == [pytest.approx(15 * 1e5 * 0.9)] * 16


def test_a_stored_result_can_be_pickled(toy, axes, out):
    result = pysweep.run(toy(**axes), out)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(result)), result)


def test_a_local_sweep_does_not_load_distributed(tmp_path):
    code = "import sys, pysweep; pysweep.sweep(R0=[2, 3], output='a.nc'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert "dask.threaded" in modules
    assert "distributed" not in modules


def test_sweep_finds_the_known_optimum(out):
    result = pysweep.sweep(R0=[0.9, 2.7], C0=[3e4], time=[0, 100], output=out)
    assert result.status.values.tolist() == [[Status.no_epidemic], [Status.converged]]
    assert result.deaths.sel(R0=2.7).item() == pytest.approx(424_454, rel=1e-5)
    assert result.u.dims == ("R0", "C0", "time")
    assert result.encoding["kernel_seconds"] > 0


def test_sweep_stores_only_the_chosen_variables():
    assert set(pysweep.sweep(R0=[2, 3], variables=["deaths"])) == {"deaths", "status"}


def test_sweep_tells_a_misspelt_option_from_a_parameter():
    with pytest.raises(InputError, match="Did you mean 'workers'"):
        pysweep.sweep(R0=[2, 3], worker=2)
    with pytest.raises(InputError, match="Did you mean 'epsilon'"):
        pysweep.sweep(epsilom=[0.01])


def never(shape):
    pytest.fail("a refused run computed something")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers is 0"),
        ({"workers": 1.5}, "whole number"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "only one"),
        ({"client": "tcp://127.0.0.1:1"}, "dask.distributed.Client"),
        ({"extend": True, "overwrite": True}, "only one"),
        ({"shard": "5/4"}, "from 1 to N"),
        ({"shard": (1, 0)}, "from 1 to N"),
        ({"max_time": "soon"}, "55m"),
        ({"max_time": -1}, "above 0"),
        ({"output": None, "shard": (1, 2)}, "Give output"),
        ({"output": None, "max_time": 5}, "Give output"),
        ({"output": ""}, "path of a netCDF file"),
        ({"output": 3}, "path of a netCDF file"),
        ({"output": "missing/out.nc"}, "there is no folder"),
        ({"output": "../results"}, "it is a folder"),
        ({"output": "x" * 250 + ".nc"}, "File name too long"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(toy, out, monkeypatch, options, message):
    monkeypatch.chdir(out.parent)
    with pytest.raises(InputError, match=message):
        pysweep.run(toy(hook=never), **{"output": out} | options)
    assert not list(out.parent.iterdir())


def test_results_that_cannot_fit_are_refused_with_their_size(toy, out):
    axis = np.linspace(0.1, 0.5, 1_000)
    study = toy(R0=2 + axis, C0=1e4 * axis, f0=axis, time=range(100_000), hook=never)
    with pytest.raises(InputError, match=r"80\d TB.*disk space"):
        pysweep.run(study, out)
    with pytest.raises(InputError, match=r"800 TB.*memory is free. Give output="):
        pysweep.run(study)
    assert not list(out.parent.iterdir())


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        (2.5, 2.5),
        ("90s", 90),
        ("55m", 3_300),
        ("1.5 h", 5_400),
        (".5h", 1_800),
        ("2 Min", 120),
        ("1e3", 1_000),
        ("2d", 172_800),
        ("1-02:03:04", 93_784),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "h", "-5", "0s", "1 30", "1h30m", "nan", "5 years", True])
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InputError, match="Give seconds above 0"):
        parse_duration(text)


def test_progress_goes_to_standard_error_and_only_when_due(toy, axes, capsys):
    pysweep.run(toy(**axes), progress=False)
    assert capsys.readouterr() == ("", "")
    pysweep.run(toy(**axes), progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    assert all(part in printed.err for part in ("100% 60/60", "points/s", "left"))


def test_the_summary_has_counts_remedies_and_ranges(toy, out):
    R0 = np.r_[0.5, np.linspace(2, 3, 399)]
    study = toy(most_points=5_000, R0=R0, C0=np.linspace(1e4, 2e4, 400), f0=0.5)
    summary = summarise(pysweep.run(study, out), PAPER)
    rows = {words[0]: words[1:] for words in map(str.split, summary.splitlines()) if words}
    assert (rows["converged"], rows["no_epidemic"]) == (["159,600"], ["400"])
    assert rows["product"] == ["10,000", "30,000"]
    assert Status.no_epidemic.remedy in summary
    assert "pending" not in summary
