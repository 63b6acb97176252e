"""Workers save their own blocks where they see the run's folder, and else hand them over."""

import errno
import os
import threading

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep.storage.pieces import PieceWriter


@pytest.fixture
def appends(monkeypatch):
    """Who has appended each record. `on_worker` is called with each that a worker appends."""

    class Appends(list):
        on_worker = staticmethod(lambda _: None)

    found, original = Appends(), PieceWriter.append

    def append(writer, batch):
        is_worker = threading.current_thread() is not threading.main_thread()
        record = original(writer, batch)
        if is_worker:
            found.on_worker(record)
        found.append("worker" if is_worker else "run")
        return record

    monkeypatch.setattr(PieceWriter, "append", append)
    return found


def assert_gives_the_results(study, out):
    xr.testing.assert_identical(pysweep.run(study, out, workers=2), pysweep.run(study))
    assert list(out.parent.iterdir()) == [out]


def test_local_workers_save_their_blocks(toy, axes, out, appends):
    assert_gives_the_results(toy(**axes), out)
    assert appends == ["worker"] * 6


def test_workers_of_another_user_hand_their_blocks_over(toy, axes, out, appends, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert_gives_the_results(toy(**axes), out)
    assert appends == ["run"] * 6


def test_workers_that_cannot_write_hand_their_blocks_over(toy, axes, out, appends):
    def refuse(record):
        os.truncate(record.path, 20)
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    appends.on_worker = refuse
    assert_gives_the_results(toy(**axes), out)
    assert appends == ["run"] * 6


@pytest.mark.parametrize("hide", [os.unlink, lambda path: os.truncate(path, 20)])
def test_a_block_that_the_run_does_not_see_saved_is_solved_again(toy, axes, out, appends, hide):
    appends.on_worker = lambda record: hide(record.path)
    assert_gives_the_results(toy(**axes), out)
    assert "worker" in appends
    assert appends.count("run") == 6


def test_a_worker_saves_nothing_once_its_run_has_ended(toy, out, appends):
    calls, ended, late = iter(range(2)), threading.Event(), []

    def fail_or_linger(_):
        if next(calls):
            raise ZeroDivisionError
        late.append(threading.current_thread())
        ended.wait(60)

    with pytest.raises(ZeroDivisionError):
        pysweep.run(toy(most_points=1, hook=fail_or_linger, R0=[2, 3]), out, workers=2)
    ended.set()
    late[0].join(60)
    assert appends == []


def test_each_worker_puts_many_blocks_in_a_piece(toy, out):
    study = toy(most_points=1, R0=np.linspace(2, 3, 256))
    pysweep.run(study, out, shard=(1, 1), workers=3)
    assert 128 <= len(list(out.parent.glob("*/*.piece"))) <= 128 + 3
    assert pysweep.run(study, out).encoding["solved_points"] == 0
