"""Queues that misbehave, played by shell scripts. Their workers are real, and on loopback."""

import os
import sys

import dask.config
import pytest

import pysweep
from pysweep import InputError, StoppedError
from pysweep.engine import jobs

pytest.importorskip("dask_jobqueue")

TABLE = {"cores": 1, "memory": "1GB", "interface": "lo"}
TIMED_OUT = 'echo "sbatch: error: Socket timed out on send/recv operation" >&2; exit 1'
#: The job's number is the id of its process, which has a group of its own.
RUN_THE_JOB = 'cp "$1" job.sh; setsid bash job.sh >log 2>&1 & echo "Submitted batch job $!"'


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """Puts commands on the path. In each, $call counts its calls from 1."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(jobs, "_PAUSE_SECONDS", (0.01, 0.01))

    def install(**scripts):
        for name, script in ({"squeue": "exit 1", "scancel": 'kill -- "-$1"'} | scripts).items():
            count = f'echo "$@" >>{name}.calls; call=$(wc -l <{name}.calls)'
            (tmp_path / name).write_text(f"#!/bin/bash\n{count}\n{script}\n")
            (tmp_path / name).chmod(0o755)

    return install


def test_a_submission_that_times_out_is_shown_and_repeated(queue, toy, tmp_path, caplog):
    queue(sbatch=f'if [ "$call" -le 2 ]; then {TIMED_OUT}; fi; {RUN_THE_JOB}')
    # As in a checkout, where the job starts: these sources have no kernel.
    (tmp_path / "pysweep").mkdir()
    (tmp_path / "pysweep" / "__init__.py").write_text(f"__version__ = {pysweep.__version__!r}")
    result = pysweep.run(toy(R0=[2, 3]), cluster=TABLE | {"python": sys.executable})
    assert result["product"].count() == 2
    assert caplog.text.count("Socket timed out") == 1
    assert len((tmp_path / "scancel.calls").read_text().split()) == 1


def test_a_queue_that_stays_down_stops_the_run(queue, toy, out, monkeypatch):
    monkeypatch.setattr(jobs, "_MOST_FAILURES", 3)
    queue(sbatch=TIMED_OUT)
    with pytest.raises(StoppedError, match=r"Socket timed out.*Wait until the queue takes jobs"):
        pysweep.run(toy(), out, cluster=TABLE)


@pytest.mark.parametrize("manager", ["sge", "pbs"])
def test_an_empty_reply_is_explained(queue, toy, manager):
    queue(qsub="")
    with pytest.raises(InputError, match="qsub gave no job number, and printed nothing"):
        pysweep.run(toy(), cluster=TABLE | {"manager": manager})


def test_squeue_is_asked_for_all_jobs_and_a_bad_script_floods_no_queue(
    queue, toy, tmp_path, monkeypatch
):
    # The first job stays queued for three looks, and is seen only by a plain squeue --all.
    shown = '[ "$1" = --all ] && [ -z "$SQUEUE_STATES" ] && [ "$call" -le 3 ] && echo 1; true'
    queue(sbatch='cat squeue.calls >"looks.$call"; echo "$call"', squeue=shown, scancel="")
    monkeypatch.setenv("SQUEUE_STATES", "RUNNING")
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"}),
        pytest.raises(StoppedError, match="jobs ended before their workers connected"),
    ):
        pysweep.run(toy(), cluster=TABLE)
    assert len((tmp_path / "looks.2").read_text().splitlines()) == 4
    assert not (tmp_path / "looks.3").exists()
