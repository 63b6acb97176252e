"""Resuming, refusing, extending, retrying and sharding, on a task with known answers."""

import errno
import fcntl
import shutil
import threading
import time
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import pysweep
from pysweep import InputError, Status, StoppedError
from pysweep.workflows.status import describe


def partial(out):
    return out.with_name("out.nc.partial")


def solved(study, out, **options):
    with pysweep.run(study, out, **options) as result:
        return result.encoding["solved_points"]


def pending(out):
    with pysweep.open(out) as result:
        return int((result.status == Status.pending).sum())


def test_a_resumed_run_solves_only_the_rest_and_gives_the_same_bytes(toy, axes, out, interrupted):
    study = toy(time=(0, 1), **axes)
    interrupted(study, out, 2)
    assert not out.exists()
    left = pending(out)
    assert 0 < left < 60
    assert solved(study, out) == left
    solved(study, out.with_name("whole.nc"))
    assert out.read_bytes() == out.with_name("whole.nc").read_bytes()
    assert not partial(out).exists()


def test_a_finished_sweep_is_left_as_it_is(toy, axes, out, caplog):
    solved(toy(**axes), out)
    before = out.stat()
    assert solved(toy(title="New", **axes), out, retry=True) == 0
    assert (out.stat().st_ino, out.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert "keeps its old title" in caplog.text
    assert solved(toy(title="New", **axes), out, extend=True) == 0
    assert pysweep.open(out).title == "New"
    assert solved(toy(**axes), out, overwrite=True) == 60


def test_the_time_limit_lets_running_blocks_finish(toy, axes, out, monkeypatch):
    clock = [0]
    monkeypatch.setattr("pysweep.engine.stopping.time", SimpleNamespace(monotonic=lambda: clock[0]))

    def outlast_the_limit(_):
        clock[0] = 2
        time.sleep(0.4)

    slow = toy(hook=outlast_the_limit, **axes)
    with pytest.raises(StoppedError, match=r"time limit.* of 60 points are saved.*same command"):
        pysweep.run(slow, out, workers=1, max_time=1)
    assert 0 < solved(toy(**axes), out) < 60


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"epsilon": 0.02}, "epsilon was 0.01 and is 0.02"),
        ({"f0": [0.2, 0.3, 0.5]}, "f0 gains 0.5; loses 0.4"),
        ({"f0": 0.2}, "f0 was 3 values along f0 and is 0.2"),
        ({"P": 1e-3}, 'P was "auto" and is 0.001'),
        ({"tolerance": 1e-6}, "tolerance was 1e-05 and is 1e-06"),
        ({"time": (0, 1)}, "time gains 0, 1"),
    ],
)
def test_a_different_study_is_refused(toy, axes, out, interrupted, finished, change, message):
    solved(toy(**axes), out) if finished else interrupted(toy(**axes), out, 2)
    before = pysweep.open(out).load()
    other = toy(**axes | change)
    for extend in (False, True):
        with pytest.raises(InputError, match=f"(?s){message}.*--overwrite"):
            pysweep.run(other, out, extend=extend)
    xr.testing.assert_identical(pysweep.open(out), before)
    xr.testing.assert_identical(pysweep.run(other, out, overwrite=True), pysweep.run(other))


def test_overwrite_keeps_the_old_file_until_the_end_and_resumes(toy, axes, out, interrupted):
    solved(toy(), out)
    before = out.read_bytes()
    interrupted(toy(**axes), out, 2, overwrite=True)
    assert out.read_bytes() == before
    assert 0 < solved(toy(**axes), out, overwrite=True) < 60


@pytest.mark.parametrize("kind", ["text", "foreign", "truncated", "newer"])
def test_other_files_are_left_alone(toy, out, kind):
    solved(toy(), out)
    if kind == "foreign":
        netCDF4.Dataset(out, "w").close()
    elif kind == "newer":
        with netCDF4.Dataset(out, "a") as file:
            file.format_version = 2
    else:
        out.write_bytes(b"my notes" if kind == "text" else out.read_bytes()[:2_000])
    before = out.read_bytes()
    with pytest.raises(InputError, match="--overwrite"):
        pysweep.run(toy(), out)
    assert out.read_bytes() == before
    assert solved(toy(), out, overwrite=True) == 1


def test_a_file_that_appears_during_the_run_is_left_alone(toy, out):
    with pytest.raises(StoppedError, match="something else has written"):
        pysweep.run(toy(hook=lambda _: out.write_text("my notes")), out)
    assert out.read_text() == "my notes"
    out.unlink()
    assert solved(toy(), out) == 0


@pytest.mark.parametrize("name", ["my results (2).nc", "Zürich [1]#?.nc", "no-suffix", "a.partial"])
def test_any_name_will_do(toy, axes, out, name):
    path = out.with_name(name)
    assert [solved(toy(**axes), path, **options) for options in ({"shard": "1/2"}, {})] == [30, 30]
    assert list(out.parent.iterdir()) == [path]


def test_an_empty_file_and_a_link_serve_as_outputs(toy, out):
    out.touch()
    link = out.with_name("link.nc")
    link.symlink_to(out)
    assert solved(toy(), link) == 1
    assert link.is_symlink()
    assert out.stat().st_size


@settings(derandomize=True, deadline=None, max_examples=15)
@given(data=st.data())
def test_extend_solves_only_new_points_and_keeps_old_bits(toy, tmp_path_factory, data):
    values = {"R0": np.linspace(2, 3, 12), "C0": [1e4, 2e4, 3e4], "f0": [0.2, 0.3]}
    names = data.draw(st.permutations(list(values)))
    wide = {name: data.draw(st.permutations(list(values[name]))) for name in names}
    narrow = {
        name: data.draw(
            st.sampled_from(axis) | st.lists(st.sampled_from(axis), min_size=1, unique=True)
        )
        for name, axis in sorted(wide.items())
    }
    out = tmp_path_factory.mktemp("extend") / "out.nc"
    old = pysweep.run(toy(time=(0, 1), **narrow), out).load()
    new = pysweep.run(toy(time=(0, 1), **wide), out, extend=True)
    assert new.encoding["solved_points"] == 72 - old.status.size
    xr.testing.assert_equal(new.sel(narrow).transpose(*old.curve.dims), old)
    xr.testing.assert_equal(new.curve, pysweep.run(toy(time=(0, 1), **wide)).curve)


def test_extend_matches_scattered_rows_by_their_values(toy, out):
    def study(R0, P):
        return toy(R0=xr.DataArray(R0, dims="row"), P=xr.DataArray(np.array(P, object), dims="row"))

    old = pysweep.run(study([2.0, 3.0, 2.0], ["auto", 1e-3, "auto"]), out).load()
    with pytest.raises(InputError, match="Add --extend"):
        pysweep.run(wide := study([3.0, 3.0, 2.0, 2.0], ["auto", 1e-3, "auto", "auto"]), out)
    new = pysweep.run(wide, out, extend=True)
    assert new.encoding["solved_points"] == 1
    xr.testing.assert_equal(new.isel(row=[2, 1, 3]), old)


def test_an_interrupted_extension_shows_old_points_and_resumes(toy, axes, out, interrupted):
    wide = toy(**axes | {"f0": [0.2, 0.25, 0.3, 0.4]})
    solved(toy(**axes), out)
    twin = shutil.copy(out, out.with_name("twin.nc"))
    interrupted(wide, out, 2, extend=True)
    left = pending(out)
    assert 0 < left < 20
    assert solved(wide, out, extend=True) == left
    xr.testing.assert_identical(pysweep.open(out), pysweep.run(wide, twin, extend=True))


def test_an_unfinished_sweep_can_be_extended_too(toy, axes, out, interrupted):
    wide = toy(**axes | {"f0": [0.2, 0.25, 0.3, 0.4]})
    interrupted(toy(**axes), out, 3)
    left = pending(out) + 20
    interrupted(wide, out, 0, extend=True)
    assert solved(wide, out) == left
    xr.testing.assert_equal(pysweep.open(out)["product"], pysweep.run(wide)["product"])
    assert list(out.parent.iterdir()) == [out]


def test_retry_solves_only_the_not_converged_points(toy, axes, out, interrupted):
    study = toy(**axes | {"R0": [2.0, 3.25, 0.5, 4.0]})
    first = pysweep.run(study, out).load()
    hard = first.status == Status.not_converged
    interrupted(study, out, 1, retry=True)
    second = pysweep.run(study, out, retry=True)
    assert 0 < second.encoding["solved_points"] < hard.sum() == 12
    assert (second.status.sel(R0=3.25) == Status.converged).all()
    xr.testing.assert_equal(second.where(~hard), first.where(~hard))
    xr.testing.assert_identical(second, pysweep.run(study, retry=True))


@pytest.mark.parametrize("numbers", [(1, 2, 3, 4), (0, 1, 2, 3)])
def test_shards_share_the_work_and_a_last_run_assembles(toy, axes, out, numbers):
    study = toy(**axes)
    assert sum(solved(study, out, shard=(number, 4)) for number in numbers) == 60
    assert not out.exists()
    assert solved(study, out) == 0
    xr.testing.assert_identical(pysweep.open(out), pysweep.run(study))
    assert solved(study, out, shard=(1, 4)) == 0
    assert list(out.parent.iterdir()) == [out]


@pytest.fixture
def held(toy, axes, out):
    """Starts a run in a thread, which stays in its first block until the test ends."""
    inside, release, threads = threading.Event(), threading.Event(), []

    def start(**options):
        study = toy(hook=lambda _: (inside.set(), release.wait(60)), **axes)
        threads.append(threading.Thread(target=solved, args=(study, out), kwargs=options))
        threads[0].start()
        assert inside.wait(60)

    yield start
    release.set()
    threads[0].join()


def test_a_second_run_is_refused(toy, axes, out, held):
    held()
    for options in ({}, {"overwrite": True}, {"shard": (1, 2)}):
        with pytest.raises(InputError, match=r"already working on .*process \d+ on"):
            pysweep.run(toy(**axes), out, **options)
    assert "running (process" in describe(out)


def test_a_shard_admits_only_other_shards_of_its_study(toy, axes, out, held):
    held(shard=(1, 2))
    for study, options in [
        (toy(**axes), {}),
        (toy(**axes), {"shard": (1, 2)}),
        (toy(), {"shard": (2, 2), "overwrite": True}),
    ]:
        with pytest.raises(InputError, match=r"already working on .*shard-1-of-2"):
            pysweep.run(study, out, **options)
    assert solved(toy(**axes), out, shard=(2, 2)) == 30


def test_a_file_system_without_locks_gets_a_remedy_that_works(toy, out, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    with pytest.raises(InputError, match="HDF5_USE_FILE_LOCKING=FALSE"):
        pysweep.run(toy(), out)
    monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "FALSE")
    assert solved(toy(), out) == 1


@pytest.mark.parametrize("pattern", ["*-000000-*.piece", "manifest.json", "*.layout"])
@pytest.mark.parametrize("damage", ["emptied", "truncated", "first byte", "last byte", "deleted"])
def test_damage_costs_at_most_the_damaged_block(toy, axes, out, pattern, damage):
    study = toy(**axes)
    solved(study, out, shard=(1, 1))
    (path,) = partial(out).glob(pattern)
    data = path.read_bytes()
    damaged = {"truncated": data[:-9], "first byte": b"?" + data[1:], "last byte": data[:-1] + b"?"}
    path.unlink() if damage == "deleted" else path.write_bytes(damaged.get(damage, b""))
    assert solved(study, out) == (12 if path.suffix == ".piece" else 0)
    xr.testing.assert_identical(pysweep.open(out), pysweep.run(study))


def test_many_blocks_share_few_pieces(toy, out):
    study = toy(most_points=1, R0=np.linspace(2, 3, 600))
    solved(study, out, shard=(1, 1), workers=1)
    assert len(list(partial(out).iterdir())) < 135
    piece = min(partial(out).glob("*.piece"))
    piece.write_bytes(piece.read_bytes()[:-1])
    assert solved(study, out) == 1
    xr.testing.assert_identical(pysweep.open(out), pysweep.run(study))


def test_an_unreadable_sweep_of_another_study_is_not_discarded(toy, axes, out):
    solved(toy(**axes), out, shard=(1, 1))
    (partial(out) / "manifest.json").write_text("")
    with pytest.raises(InputError, match=r"part of another sweep.*--overwrite"):
        pysweep.run(toy(), out)
    assert solved(toy(**axes), out) == 0
