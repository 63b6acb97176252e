"""File systems whose locks exclude no other host, and whose files go stale.

A second run is let in at a chosen step of the first, so that each race is certain to happen.
"""

import errno
import fcntl
import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep import Status, StoppedError
from pysweep.engine import driver, resume
from pysweep.storage import assembly, pieces
from pysweep.storage.folder import Folder

STEPS = {
    "setting up": (resume, "write_layout"),
    "claiming the folder": (Folder, "write_manifest"),
    "saving": (pieces.PieceWriter, "append"),
    "defining the file": (assembly, "_define"),
    "copying": (assembly._Draft, "copy"),
    "checking": (assembly._Draft, "read_back"),
    "tidying": (Folder, "clear"),
}


@pytest.fixture(autouse=True)
def useless_locks(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)


@pytest.fixture
def before(monkeypatch):
    """Has `action` happen just before the first call of a function, which has to come."""
    waiting = []

    def arrange(owner, name, action):
        original, actions = getattr(owner, name), [action]
        waiting.append(actions)

        def preceded(*arguments, **keywords):
            if actions:
                actions.pop()()
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, name, preceded)

    yield arrange
    assert not any(waiting)


def go_stale():
    raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))


def assert_finished(study, out):
    xr.testing.assert_identical(xr.load_dataset(out), pysweep.run(study))
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("options", [{}, {"overwrite": True}], ids=["plain", "overwrite"])
@pytest.mark.parametrize("step", STEPS)
def test_a_run_that_another_overtakes_ends_well(toy, axes, out, before, step, options):
    study = toy(time=(0, 1), **axes)
    before(*STEPS[step], lambda: pysweep.run(study, out, **options).close())
    pysweep.run(study, out, **options).close()
    assert_finished(study, out)


@pytest.mark.parametrize("step", list(STEPS)[:3])
def test_a_shard_that_another_overtakes_keeps_the_work_of_both(toy, axes, out, before, step):
    study = toy(**axes)
    before(*STEPS[step], lambda: pysweep.run(study, out, shard=(2, 2)))
    pysweep.run(study, out, shard=(1, 2))
    assert pysweep.run(study, out).encoding["solved_points"] == 0
    assert_finished(study, out)


@pytest.mark.parametrize("step", [(resume, "_save_former"), (resume, "assemble")])
def test_two_shards_extend_an_unfinished_sweep_at_once(toy, axes, out, before, step):
    wide = toy(**axes | {"f0": [0.2, 0.25, 0.3, 0.4]})
    pysweep.run(toy(**axes), out, shard=(1, 1))
    before(*step, lambda: pysweep.run(wide, out, shard=(2, 2), extend=True))
    assert pysweep.run(wide, out, shard=(1, 2), extend=True).encoding["solved_points"] < 20
    assert pysweep.run(wide, out).encoding["solved_points"] == 0
    xr.testing.assert_equal(pysweep.open(out)["product"], pysweep.run(wide)["product"])


def test_tidying_up_spares_the_pieces_of_another_study(toy, axes, out, before):
    other = toy(**axes)
    before(*STEPS["tidying"], lambda: pysweep.run(other, out, shard=(1, 2), overwrite=True))
    pysweep.run(toy(), out).close()
    assert pysweep.run(other, out, overwrite=True).encoding["solved_points"] == 30


def test_a_finished_study_spares_another_that_cannot_be_read_just_now(toy, axes, out):
    pysweep.run(toy(), out).close()
    pysweep.run(toy(**axes), out, shard=(1, 2), overwrite=True)
    next(out.parent.glob("*/*.layout")).unlink()
    pysweep.run(toy(), out).close()
    assert pysweep.run(toy(**axes), out, overwrite=True).encoding["solved_points"] == 30


@pytest.fixture(params=[0, 2**60], ids=["bulky", "small"])
def any_size(request, monkeypatch):
    """Assembly hands only bulky results to other threads."""
    monkeypatch.setattr(assembly, "_BULKY_VALUES", request.param)


def test_a_piece_that_is_damaged_late_is_not_copied(toy, axes, out, before, any_size):
    def damage():
        piece = max(out.parent.glob("*/*.piece"))
        piece.write_bytes(piece.read_bytes()[:-1] + b"?")

    before(*STEPS["copying"], damage)
    with pytest.raises(StoppedError, match="piece is damaged"):
        pysweep.run(toy(**axes), out)
    assert not out.exists()
    assert pysweep.run(toy(**axes), out).encoding["solved_points"] <= 12
    assert_finished(toy(**axes), out)


def test_a_file_that_reads_back_wrong_is_not_published(toy, axes, out, before):
    def flip_a_bit():
        (draft,) = out.parent.glob("*/*.draft")
        place = draft.read_bytes().index(np.float64(2 * 4e4 * 0.2).tobytes())
        with draft.open("r+b") as file:
            os.pwrite(file.fileno(), b"\x01", place)

    before(*STEPS["checking"], flip_a_bit)
    with pytest.raises(StoppedError, match="product did not read back"):
        pysweep.run(toy(**axes), out, compress=False)
    assert not out.exists()
    assert pysweep.run(toy(**axes), out).encoding["solved_points"] == 0


def test_pieces_stay_if_the_published_file_is_not_the_verified_one(toy, axes, out, monkeypatch):
    def overwrite_output(folder):
        if folder == out.parent:
            out.write_text("broken")

    monkeypatch.setattr("pysweep.storage.files.sync_folder", overwrite_output)
    with pytest.raises(StoppedError, match="something else has written"):
        pysweep.run(toy(**axes), out)
    assert (pysweep.open(out).status == Status.converged).all()


@pytest.mark.parametrize(
    "step",
    [
        *STEPS.values(),
        *((os, name) for name in ("pread", "fsync", "fstat", "listdir", "ftruncate")),
        *((Path, name) for name in ("open", "replace", "unlink", "read_bytes", "stat")),
    ],
    ids=lambda step: step[1],
)
def test_a_stale_handle_costs_nothing_that_was_saved(toy, axes, out, before, step):
    study = toy(**axes)
    is_new = step in (STEPS["setting up"], STEPS["claiming the folder"])
    if not is_new:
        pysweep.run(study, out, shard=(1, 2))
    before(*step, go_stale)
    with pysweep.run(study, out, workers=1) as result:
        assert result.encoding["solved_points"] <= (60 if is_new else 30)
    assert_finished(study, out)


def test_handles_that_stay_stale_stop_the_run(toy, axes, out, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(driver, "assemble", lambda *_: go_stale())
        with pytest.raises(StoppedError, match=r"keep changing.* 60 of 60 points are saved"):
            pysweep.run(toy(**axes), out)
    assert pysweep.run(toy(**axes), out).encoding["solved_points"] == 0
