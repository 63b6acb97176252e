"""Draws are made once, and rounding noise makes no new point."""

import fcntl
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError
from pysweep.storage.folder import Folder
from pysweep.study.distributions import Distribution

STUDY = """
[sample]
design = "random"
size = 2600
seed = 1
R0 = { low = 2.6, high = 2.7 }
C0 = { distribution = "log-uniform", low = 2e4, high = 3e4 }
[output]
variables = ["deaths"]
"""
OTHER_DRAWS = {"another CPU": lambda x: np.nextafter(x, np.inf), "another NumPy": np.flip}


@pytest.fixture
def draw_otherwise(monkeypatch):
    def change(kind):
        original = Distribution.values_at
        monkeypatch.setattr(Distribution, "values_at", lambda *a: OTHER_DRAWS[kind](original(*a)))

    return change


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.mark.parametrize("kind", OTHER_DRAWS)
def test_a_node_that_draws_otherwise_uses_the_stored_draws(study, tmp_path, draw_otherwise, kind):
    whole, out = tmp_path / "whole.nc", tmp_path / "out.nc"
    pysweep.run(study, whole).close()
    pysweep.run(study, out, shard=(1, 2))
    draw_otherwise(kind)
    pysweep.run(study, out, shard=(2, 2))
    for _ in range(2):
        assert pysweep.run(study, out).encoding["solved_points"] == 0
    assert out.read_bytes() == whole.read_bytes()
    study.write_text(STUDY.replace("seed = 1", "seed = 2"))
    with pytest.raises(InputError, match="a different study"):
        pysweep.run(study, out)


def test_of_two_shards_without_locks_the_first_one_draws(
    study, tmp_path, draw_otherwise, monkeypatch
):
    ours, out, write = pysweep.load_study(study), tmp_path / "out.nc", Folder.write_manifest
    draw_otherwise("another CPU")
    theirs = pysweep.load_study(study)

    def be_overtaken(*arguments, **keywords):
        monkeypatch.setattr(Folder, "write_manifest", write)
        pysweep.run(theirs, out, shard=(2, 2))
        write(*arguments, **keywords)

    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(Folder, "write_manifest", be_overtaken)
    pysweep.run(ours, out, shard=(1, 2))
    result = pysweep.run(ours, out)
    assert result.encoding["solved_points"] == 0
    assert (result.C0.values == theirs.inputs.C0.values).all()


@pytest.mark.parametrize("name", ["design", "replay"])
def test_a_run_of_format_1_resumes_with_its_own_draws(tmp_path, draw_otherwise, name):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "copy")
    before = pysweep.open(folder / f"{name}-stopped.nc").load()
    draw_otherwise("another NumPy")
    after = pysweep.run(folder / f"{name}.toml", folder / f"{name}-stopped.nc")
    assert after.encoding["solved_points"] == (before.status == pysweep.Status.pending).sum()
    xr.testing.assert_equal(after.coords.to_dataset(), before.coords.to_dataset())


def test_extending_takes_noisy_values_as_the_stored_ones(tmp_path):
    out, noisy = tmp_path / "out.nc", np.arange(2, 2.45, 0.1)
    typed = [2.0, 2.1, 2.2, 2.3, 2.4, 2.5]
    assert noisy.tolist() != typed[:5]
    old = pysweep.sweep(R0=noisy, f0=0.1 + 0.2, output=out).load()
    with pytest.raises(InputError, match="Add --extend"):
        pysweep.sweep(R0=typed, f0=0.3, output=out)
    pysweep.sweep(R0=typed, f0=[0.3, 0.31], output=out, extend=True, shard=(2, 2))
    new = pysweep.sweep(R0=typed, f0=[0.3, 0.31], output=out, extend=True)
    assert new.encoding["solved_points"] == 7
    assert new.R0.values.tolist() == [*noisy, 2.5]
    xr.testing.assert_equal(new.sel(R0=noisy, f0=0.1 + 0.2), old)


def test_a_small_step_is_no_noise(tmp_path):
    pysweep.sweep(R0=[2.0, 2.3], output=tmp_path / "out.nc").close()
    with pytest.raises(InputError, match="drops 1 of the stored values"):
        pysweep.sweep(R0=[2.0, 2.3 + 1e-10], output=tmp_path / "out.nc", extend=True)
