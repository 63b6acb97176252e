"""Sweeps through a real SLURM, which scripts/slurm-test sets up."""

import os
import signal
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
    return slurm("squeue", "--all", "--noheader", "--format=%i")


def listening_hosts(*pids):
    return {c.laddr.ip for c in psutil.net_connections() if c.pid in pids and c.status == "LISTEN"}


def write_study(folder, text):
    (folder / "study.toml").write_text(text)
    return sys.executable, "-m", "pysweep", "run", folder / "study.toml"


def test_jobqueue_replaces_cancelled_jobs(spawn, tmp_path, out):
    keys = tmp_path / "my keys"
    keys.mkdir()
    tls = f'security = true\nshared_temp_directory = "{keys}"\n'
    command = write_study(tmp_path, GRID + CLUSTER + tls)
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


def test_a_job_of_two_processes_from_dasks_configuration_is_replaced(
    spawn, run_command, tmp_path, out, uninterrupted
):
    configuration = tmp_path / "jobqueue.yaml"
    configuration.write_text(
        "jobqueue: {slurm: {cores: 2, processes: 2, memory: 2GB, interface: lo}}"
    )
    driver = spawn(*run_command, "--cluster", "slurm", DASK_CONFIG=str(configuration), **IMPATIENT)
    driver.wait_for_pieces(out, 1)
    driver.send_signal(signal.SIGSTOP)
    slurm("scancel", *jobs())
    driver.wait_for(lambda: not jobs())
    driver.send_signal(signal.SIGCONT)
    assert "has lost its workers; replacing it" in driver.ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_a_queued_job_is_waited_for_and_replaced_if_cancelled(spawn, tmp_path, out):
    table = CLUSTER.replace("jobs = 2", 'queue = "hidden"\njob_extra_directives = ["--hold"]')
    command = write_study(tmp_path, "[grid]\nR0 = [2, 3]\n" + table)
    filters = {"SQUEUE_STATES": "RUNNING", "SQUEUE_PARTITION": "test"}
    driver = spawn(*command, "-o", out, **IMPATIENT, **filters)
    driver.wait_for(lambda: "no workers for" in driver.output)
    assert "ended before" not in driver.output
    (first,) = jobs()
    slurm("scancel", first)
    driver.wait_for(lambda: set(jobs()) - {first})
    slurm("scontrol", "release", *jobs())
    assert f"job {first} ended before its worker connected" in driver.ends_with(0)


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
    (shards,) = slurm(*submit, "--array=1-3", "--hold", *arguments)
    slurm("scancel", f"{shards}_3")
    slurm("scontrol", "release", f"{shards}_1,{shards}_2")
    (third,) = slurm(*submit, "--array=3", f"--dependency=afterany:{shards}", *arguments)
    (last,) = slurm(*submit, f"--dependency=afterany:{third}", *arguments)
    watcher = spawn("sh", "-c", 'while [ -n "$(squeue --noheader)" ]; do sleep 0.3; done')
    watcher.ends_with(0)
    assert "Shard 3/3" in (tmp_path / f"slurm-{third}_3.out").read_text()
    assert "nothing was left to solve" in (tmp_path / f"slurm-{last}.out").read_text()
    assert out.read_bytes() == uninterrupted.read_bytes()
    assert list(out.parent.iterdir()) == [out]
