"""Sweeps through a real SLURM, which scripts/slurm-test sets up."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import pysweep

pytestmark = pytest.mark.skipif(
    not os.environ.get("PYSWEEP_TEST_SLURM"), reason="run by scripts/slurm-test"
)

ARRAY_SCRIPT = Path(__file__).parents[2] / "studies" / "shards.sbatch"
GRID = """
[grid]
R0 = { start = 2.0, stop = 3.5, num = 20 }
C0 = { start = 1e4, stop = 4e4, num = 20 }
f0 = { start = 0.2, stop = 0.39, num = 20 }
epsilon = { start = 0.005, stop = 0.02, num = 10 }
"""
CLUSTER = """
[cluster]
manager = "slurm"
jobs = 2
cores = 1
memory = "2GB"
interface = "lo"
log_directory = "logs"
"""
IMPATIENT = {"DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "1s"}


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True).split()


def jobs():
    return slurm("squeue", "--noheader", "--format=%i")


def listening_hosts(*pids):
    return {c.laddr.ip for c in psutil.net_connections() if c.pid in pids and c.status == "LISTEN"}


def write_study(folder, text):
    (folder / "study.toml").write_text(text)
    return sys.executable, "-m", "pysweep", "run", folder / "study.toml"


def test_jobqueue_replaces_cancelled_jobs(spawn, tmp_path, out):
    command = write_study(tmp_path, GRID + CLUSTER + "security = true\n")
    driver = spawn(*command, "-o", out, **IMPATIENT)

    def registered():
        return sum("Registered to" in log.read_text() for log in tmp_path.glob("logs/*.err"))

    driver.wait_for(lambda: registered() == 2)
    first, second = jobs()
    workers = [int(pid) for pid in slurm("scontrol", "listpids", first)[5::5]]
    assert listening_hosts(driver.pid) == listening_hosts(*workers) == {"127.0.0.1"}
    driver.wait_for_pieces(out, 1)
    slurm("scancel", first)
    driver.wait_for_pieces(out, len(list(out.parent.glob("*/*.piece"))) + 2)
    # With both gone, only a replacement can finish the sweep.
    slurm("scancel", second)
    assert "tls://127.0.0.1" in driver.ends_with(0)
    assert registered() > 2
    assert not slurm("squeue", "--noheader", "--states=PENDING,RUNNING")

    pysweep.run(tmp_path / "study.toml", tmp_path / "local.nc", workers=2).close()
    assert out.read_bytes() == (tmp_path / "local.nc").read_bytes()


def test_dask_configuration_alone_sets_a_cluster_up(
    spawn, run_command, tmp_path, out, uninterrupted
):
    configuration = tmp_path / "jobqueue.yaml"
    configuration.write_text("jobqueue: {slurm: {cores: 2, memory: 2GB, interface: lo}}")
    spawn(*run_command, "--cluster", "slurm", DASK_CONFIG=str(configuration)).ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_a_job_that_the_queue_refuses_is_reported(spawn, tmp_path, out):
    command = write_study(tmp_path, GRID + CLUSTER + 'queue = "nowhere"\n')
    printed = spawn(*command, "-o", out).ends_with(2)
    assert "sbatch refused the job" in printed
    assert "invalid partition specified: nowhere" in printed
    assert not list(out.parent.iterdir())


def test_jobs_that_fail_at_once_do_not_leave_the_run_waiting(spawn, tmp_path, out):
    command = write_study(tmp_path, GRID + CLUSTER + 'job_script_prologue = ["exit 1"]\n')
    printed = spawn(*command, "-o", out, **IMPATIENT).ends_with(75)
    assert "jobs ended before their workers connected" in printed


def test_the_example_array_job(spawn, study_file, tmp_path, out, uninterrupted):
    submit = ("sbatch", "--parsable", "--cpus-per-task=1", f"--chdir={tmp_path}")
    arguments = (ARRAY_SCRIPT, study_file, out)
    (shards,) = slurm(*submit, "--array=1-3", *arguments)
    (last,) = slurm(*submit, f"--dependency=afterany:{shards}", *arguments)
    watcher = spawn("sh", "-c", 'while [ -n "$(squeue --noheader)" ]; do sleep 0.3; done')
    watcher.ends_with(0)
    assert "nothing was left to solve" in (tmp_path / f"slurm-{last}.out").read_text()
    assert out.read_bytes() == uninterrupted.read_bytes()
    assert list(out.parent.iterdir()) == [out]
