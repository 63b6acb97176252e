"""The `[cluster]` table, as far as it can be checked without a queue."""

import dask.config
import pytest

import pysweep
from pysweep import InputError
from pysweep.engine.cluster import cluster_arguments

pytest.importorskip("dask_jobqueue")

JOB = {"cores": 4, "memory": "2GB"}


@pytest.mark.parametrize(
    ("manager", "directive"),
    [("SLURM", "#SBATCH -p long"), ("pbs", "#PBS -q long"), ("sge", "#$ -q long")],
)
def test_the_table_reaches_the_job_script(manager, directive):
    table = JOB | {"Manager": manager, "jobs": 3, "queue": "long", "job-script-prologue": ["ml x"]}
    cluster_class, jobs, arguments = cluster_arguments(table)
    del arguments["scheduler_options"]
    script = cluster_class.job_cls("tcp://127.0.0.1:1", name="w", **arguments).job_script()
    assert jobs == 3
    for part in (directive, "\nml x\n", "--nthreads 4", "--dashboard-address 127.0.0.1:0"):
        assert part in script


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({}, ["-pe smp 4", "-l mem_free=477M"]),
        ({"job_extra_directives": ["-pe threads 4"]}, ["-l mem_free=477M", "-pe threads 4"]),
        ({"cores": 1, "resource_spec": "h_vmem=2G"}, []),
        ({"job_directives_skip": ["mem_free"]}, ["-pe smp 4"]),
    ],
)
def test_sge_is_asked_for_cores_and_memory_unless_the_table_does_that(table, expected):
    _, _, arguments = cluster_arguments(JOB | {"manager": "sge"} | table)
    assert arguments["job_extra_directives"] == expected


def test_dask_configuration_fills_in_what_the_table_leaves_out():
    configured = {"cores": 2, "memory": "1GB", "scheduler-options": {"host": "127.0.0.1"}}
    tls = {"distributed.comm.tls.worker.cert": "worker.pem"}
    with dask.config.set({"jobqueue.slurm": configured} | tls):
        _, jobs, arguments = cluster_arguments({})
    assert jobs == 1
    assert arguments["scheduler_options"]["host"] == "127.0.0.1"
    assert arguments["security"].tls_worker_cert == "worker.pem"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"cores": 4}, "needs memory"),
        (JOB | {"waltime": "1:00:00"}, "Did you mean 'walltime'"),
        (JOB | {"manager": "slurn"}, "Did you mean 'slurm'"),
        (JOB | {"jobs": 0}, "jobs is 0"),
        (JOB | {"cores": "four"}, "whole number"),
        (JOB | {"job_script_prologue": "module load x"}, "must be a list"),
        (JOB | {"security": "yes"}, "must be true"),
        (JOB | {"security": {"certificate": "a.pem"}}, "certificate"),
        (JOB | {"scheduler_options": 8786}, "must be a table"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        cluster_arguments(table)


def test_a_cluster_study_runs_locally_only_when_told_to(tmp_path, monkeypatch):
    study = tmp_path / "study.toml"
    study.write_text('[grid]\nR0 = [2, 3]\n[cluster]\ncores = 4\nmemory = "2GB"\n')
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"has no sbatch.*--workers"):
        pysweep.run(study)
    assert pysweep.run(study, workers=1).deaths.count() == 2
