"""Files of format version 1 stay readable, and their sweeps can go on."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status

DEFAULT_POINT = {"R0": 2.7, "C0": 3e4}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "copy")


def test_the_finished_file_is_read_and_recognised(folder):
    with pysweep.run(folder / "study.toml", folder / "finished.nc") as result:
        assert result.encoding["solved_points"] == 0
        assert (result.format_version, result.title) == (1, "Format version 1")
        assert result.deaths.sel(DEFAULT_POINT) == pytest.approx(424_454, rel=1e-5)


def test_the_finished_file_can_be_extended(folder):
    old = xr.load_dataset(folder / "finished.nc")
    study = folder / "study.toml"
    study.write_text(study.read_text().replace("5e4, num = 41", "5.1e4, num = 42"))
    with pysweep.run(study, folder / "finished.nc", extend=True) as new:
        assert new.encoding["solved_points"] == 51
        xr.testing.assert_equal(new.sel(C0=old.C0), old)


def test_the_interrupted_run_is_read_and_resumed(folder):
    finished = xr.load_dataset(folder / "finished.nc")
    before = pysweep.open(folder / "interrupted.nc").load()
    saved = before.status != Status.pending
    assert 0 < saved.sum() < saved.size
    xr.testing.assert_equal(before.u, finished.u.where(saved))

    with pysweep.run(folder / "study.toml", folder / "interrupted.nc") as after:
        assert after.encoding["solved_points"] == (~saved).sum()
        xr.testing.assert_equal(after.deaths.where(saved), before.deaths)
        np.testing.assert_allclose(after.deaths, finished.deaths, rtol=2e-5)


@pytest.mark.parametrize("name", ["design", "replay"])
def test_a_sampled_study_is_recognised_and_resumed(folder, name):
    study, stopped = folder / f"{name}.toml", folder / f"{name}-stopped.nc"
    with pysweep.run(study, folder / f"{name}.nc") as finished:
        assert finished.load().encoding["solved_points"] == 0
    before = pysweep.open(stopped).load()
    saved = before.status != Status.pending
    assert 0 < saved.sum() < saved.size
    xr.testing.assert_equal(before.deaths, finished.deaths.where(saved))

    with pysweep.run(study, stopped) as after:
        assert after.encoding["solved_points"] == (~saved).sum()
        xr.testing.assert_equal(after.deaths.where(saved), before.deaths)
        np.testing.assert_allclose(after.deaths, finished.deaths, rtol=2e-5)


def test_a_stored_design_and_replay_are_analysed(folder):
    shares = pysweep.sensitivity(folder / "design.nc").first_order
    assert float(shares.sum()) == pytest.approx(1, abs=0.02)
    peaks = pysweep.compare_policies(folder / "replay.nc").worst_peak_load
    assert peaks.sel(policy="plan") > peaks.sel(policy="case-feedback") > 1


def test_a_folder_that_gains_packed_records_says_so(folder):
    pysweep.run(folder / "study.toml", folder / "interrupted.nc", shard=(1, 1))
    manifest = json.loads((folder / "interrupted.nc.partial" / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["token"]) == (2, "d281d719229e")
    with pysweep.run(folder / "study.toml", folder / "interrupted.nc") as finished:
        assert (finished.encoding["solved_points"], finished.format_version) == (0, 1)
