"""Real schedulers and workers, in processes of their own and all on loopback."""

import json
import pickle
import pickletools
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import dask.config
import distributed
import psutil
import pytest
import xarray as xr
from distributed import Client

import pysweep
from pysweep import InputError, StoppedError
from pysweep.engine import remote
from pysweep.storage.folder import Folder
from pysweep.storage.pieces import PieceWriter

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, spawn, folder, *options):
        self._spawn, self._options = spawn, (*LOOPBACK, *options)
        self.file = folder / "scheduler.json"
        self.file.unlink(missing_ok=True)
        self.scheduler = spawn(
            *DASK, "scheduler", "--port", 0, "--scheduler-file", self.file, *self._options
        )

    @property
    def address(self):
        self.scheduler.wait_for(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        return json.loads(self.file.read_text())["address"]

    def add_workers(self, *names, options=(), **environment):
        command = (*DASK, "worker", "--scheduler-file", self.file, "--no-nanny", "--nthreads", 1)
        workers = [
            self._spawn(*command, "--name", name, *self._options, *options, **environment)
            for name in names
        ]
        for worker in workers:
            worker.wait_for(lambda worker=worker: "Registered to" in worker.output)
        return workers


@pytest.fixture
def cluster(spawn, tmp_path):
    return Cluster(spawn, tmp_path)


def test_workers_die_and_are_replaced(cluster, spawn, run_command, out, uninterrupted):
    first, second = cluster.add_workers("first", "second")
    driver = spawn(*run_command, "--scheduler", cluster.address)
    driver.wait_for_pieces(out, 1)
    first.kill()
    driver.wait_for_pieces(out, 5)
    second.kill()
    assert not [c for c in psutil.net_connections() if (c.pid, c.status) == (driver.pid, "LISTEN")]
    cluster.add_workers("third")
    driver.ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_workers_save_their_own_blocks_if_they_see_the_folder(cluster, toy, axes, out, monkeypatch):
    study, handed_over, append = toy(**axes), [], PieceWriter.append
    monkeypatch.setattr(PieceWriter, "append", lambda *both: handed_over.append(1) or append(*both))
    cluster.add_workers("only")
    pysweep.run(study, out, scheduler=cluster.address).close()
    assert not handed_over

    # The same path means another folder to each process.
    monkeypatch.chdir(out.parent)
    monkeypatch.setattr(
        "pysweep.engine.driver.folder_of", lambda name: Folder(Path("/proc/self/cwd", name))
    )
    pysweep.run(study, "unseen.nc", scheduler=cluster.address).close()
    assert len(handed_over) == 6
    assert out.with_name("unseen.nc").read_bytes() == out.read_bytes()


def test_a_lost_scheduler_stops_the_run_and_it_resumes(
    cluster, spawn, run_command, study_file, out, uninterrupted
):
    cluster.add_workers("only")
    driver = spawn(*run_command, "--scheduler-file", cluster.file)
    driver.wait_for_pieces(out, 2)
    cluster.scheduler.kill()
    assert "scheduler was lost" in driver.ends_with(75)
    with pysweep.run(study_file, out) as result:
        assert 0 < result.encoding["solved_points"] < result.status.size
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_a_client_as_its_workers_change(cluster, toy, axes, out, tmp_path):
    study = toy(**axes)
    with (
        dask.config.set({"pysweep.worker-timeout": 0.2}),
        pytest.raises(StoppedError, match=r"no workers.*Start some, then run the same"),
    ):
        pysweep.run(study, out, scheduler=cluster.address)

    with Client(cluster.address, set_as_default=False) as client:
        cluster.add_workers("plain", PYSWEEP_CPU_LEVEL="baseline")
        result = pysweep.run(study, out, client=client)
        xr.testing.assert_equal(result, pysweep.run(study))
        assert result.cpu_level == "baseline"
        with pytest.raises(ZeroDivisionError):
            pysweep.run(toy(hook=lambda _: 1 / 0), client=client)
        cluster.scheduler.wait_for(
            lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )

        # Found first on this worker's path, and so the pysweep that it has.
        (tmp_path / "old").mkdir()
        (tmp_path / "old" / "pysweep.py").write_text("__version__ = '0.0.1'")
        (tmp_path / "old" / "sitecustomize.py").write_text(
            "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'sweep' not in repr(f)]"
        )
        cluster.add_workers("stale", PYTHONPATH=str(tmp_path / "old"))
        with pytest.raises(InputError, match=r"worker stale at tcp://.* has pysweep 0\.0\.1"):
            pysweep.run(study, client=client)


def test_what_a_worker_is_sent_holds_no_bytecode_and_checks_its_python():
    sent = pickle.dumps(remote._guarded(b"not even a pickle"))
    assert "CodeType" not in {argument for _, argument, _ in pickletools.genops(sent)}
    code = "import pickle, sys; sys.version_info = 3, 99; print(pickle.load(sys.stdin.buffer)())"
    printed = subprocess.check_output([sys.executable, "-I", "-S", "-c", code], input=sent)
    assert b"has Python 3.99, but this is Python 3." in printed


def test_a_late_worker_without_a_kernel_is_named(cluster, spawn, run_command):
    driver = spawn(*run_command, "--scheduler-file", cluster.file)
    driver.wait_for(lambda: "solving" in driver.output)
    cluster.add_workers("odd", PYSWEEP_CPU_LEVEL="sse9")
    assert re.search(r"worker odd at .* cannot load the kernel.*sse9", driver.ends_with(2))


def test_workers_that_are_paused_for_memory(spawn, tmp_path, toy, axes, out, monkeypatch, caplog):
    def fill_memory(_):
        # The first block pauses its worker, while a second one waits there.
        worker = distributed.get_worker()
        if worker.name == "small" and worker.memory_manager.memory_limit > 1:
            worker.memory_manager.memory_limit = 1
            time.sleep(1)

    monkeypatch.setattr(remote, "_PAUSE_SECONDS", 0)
    monkeypatch.setattr(remote, "_LONGEST_PAUSE_SECONDS", 1.5)
    # Or dask might happen to move the waiting block itself.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING", "False")
    cluster = Cluster(spawn, tmp_path)
    cluster.add_workers("small")
    study = toy(hook=fill_memory, **axes)
    with pytest.raises(StoppedError, match=r"paused every worker.*Give them more"):
        pysweep.run(study, out, scheduler=cluster.address)
    assert "dask has paused worker small" in caplog.text

    with Client(cluster.address, set_as_default=False) as client:
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", 2**40))
        cluster.add_workers("large")
        result = pysweep.run(study, client=client)
        assert "paused" in client.run(lambda dask_worker: dask_worker.status.name).values()
    xr.testing.assert_equal(result, pysweep.run(toy(**axes)))


def test_a_scheduler_file_is_waited_for(spawn, tmp_path, run_command):
    (tmp_path / "scheduler.json").touch()
    driver = spawn(*run_command, "--scheduler-file", tmp_path / "scheduler.json")
    driver.wait_for(lambda: "Waiting for up to 600 s" in driver.output)
    Cluster(spawn, tmp_path).add_workers("late")
    driver.ends_with(0)


def test_an_absent_scheduler_is_refused_and_leaves_nothing(toy, out):
    with dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        with pytest.raises(InputError, match=r"cannot connect .* tcp://127\.0\.0\.1:1"):
            pysweep.run(toy(), out, scheduler="tcp://127.0.0.1:1")
        with pytest.raises(InputError, match="cannot read the scheduler file"):
            pysweep.run(toy(), out, scheduler=out.with_name("scheduler.json"))
    assert not list(out.parent.iterdir())


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
def test_tls_settings_are_passed_through(spawn, tmp_path, run_command, out, uninterrupted):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -nodes -newkey rsa:2048 -days 1 -subj /CN=test"
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    tls = ("--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key)
    cluster = Cluster(spawn, tmp_path, *tls)
    assert cluster.address.startswith("tls://")
    cluster.add_workers("secure")
    with pytest.raises(InputError, match="TLS settings"):
        pysweep.run(run_command[4], out, scheduler=cluster.address)
    spawn(*run_command, "--scheduler", cluster.address, *tls).ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()
