"""`pysweep.open` and `pysweep status` on sweeps in each state."""

import json
import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, Status
from pysweep.cli import main


@pytest.fixture
def study(toy, axes):
    return toy(time=(0, 1, 2), **axes)


@pytest.fixture
def half(study, out):
    """Half of the study, lazily opened."""
    return pysweep.run(study, out, shard=(1, 2))


def test_pending_points_are_nan_and_the_rest_are_final(study, half):
    whole = pysweep.run(study)
    done = half.status == Status.converged
    assert int(done.sum()) == int((half.status == Status.pending).sum()) == 30
    xr.testing.assert_equal(half.drop_vars("status"), whole.drop_vars("status").where(done))
    assert half.attrs == whole.attrs


@pytest.mark.parametrize(
    "indexers",
    [
        {"R0": 4, "C0": -1, "f0": 0, "time": 1},
        {"R0": slice(None, None, -2), "time": [2, 0]},
        {"R0": [3, 0, 3], "C0": slice(1, 3)},
        {"R0": slice(0, 0)},
        {"R0": xr.Variable("pair", [0, 4]), "C0": xr.Variable("pair", [3, 0])},
    ],
)
def test_lazy_indexing_agrees_with_numpy(half, out, indexers):
    xr.testing.assert_identical(pysweep.open(out).isel(indexers), half.load().isel(indexers))


def test_an_unfinished_sweep_works_with_dask(half, out):
    assert pysweep.open(out).chunk(R0=2).curve.max().compute() == half.curve.max()


def test_reading_is_lazy_and_reports_damage(half, out, caplog):
    (piece,) = out.parent.glob("*/*-000000-*.piece")
    piece.write_bytes(piece.read_bytes()[:-20] + b"?" * 20)
    assert np.isfinite(half["product"].values).sum() == 30 - 12
    assert f"{piece} is damaged" in caplog.text


def test_a_dataset_outlives_the_end_of_its_run(study, half, out):
    whole = pysweep.run(study, out)
    xr.testing.assert_equal(half.curve, whole.curve.where(half.status == Status.converged))
    assert int(half["product"].count()) == 30


def test_a_deleted_sweep_is_reported(half, out):
    shutil.rmtree(f"{out}.partial")
    with pytest.raises(InputError, match="deleted since"):
        half.load()


def test_status_of_a_stopped_and_a_finished_sweep(study, half, out, capsys):
    assert main(["status", f"{out}.partial"]) == 0
    printed = capsys.readouterr().out
    assert "stopped; run the same command" in printed
    assert "30 of 60 points (50%)" in printed
    pysweep.run(study, out)
    assert main(["status", str(out)]) == 0
    assert "out.nc: finished" in capsys.readouterr().out


def test_status_of_nothing(out, capsys):
    assert main(["status", str(out)]) == 2
    assert "there is no sweep at" in capsys.readouterr().err


def test_a_newer_file_gets_a_clear_message(study, out):
    pysweep.run(study, out).close()
    with netCDF4.Dataset(out, "a") as file:
        file.format_version = 2
    with pytest.raises(InputError, match=r"format version 2.*Upgrade pysweep"):
        pysweep.open(out)


def test_a_newer_folder_is_neither_read_nor_resumed(study, half, out):
    (manifest,) = out.parent.glob("*/manifest.json")
    manifest.write_text(json.dumps({"format_version": 3}))
    for attempt in (lambda: pysweep.open(out), lambda: pysweep.run(study, out)):
        with pytest.raises(InputError, match=r"format version 3.*Upgrade pysweep"):
            attempt()
    assert len(list(manifest.parent.glob("*.piece"))) == 3


def test_a_flipped_bit_in_a_finished_file_is_noticed(toy, study, axes, out, capsys):
    pysweep.run(study, out, compress=False).close()
    data = bytearray(out.read_bytes())
    data[data.index(np.float64(2 * 4e4 * 0.2).tobytes())] ^= 1
    out.write_bytes(data)
    assert main(["status", str(out)]) == 2
    assert f"{out} is damaged" in capsys.readouterr().err
    with pytest.raises(InputError, match="is damaged"):
        pysweep.run(toy(time=(0, 1, 2), **axes | {"f0": [0.1, 0.2, 0.3, 0.4]}), out, extend=True)
