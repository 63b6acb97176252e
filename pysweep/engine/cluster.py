"""Turns a `[cluster]` table into a dask-jobqueue cluster that replaces the jobs it loses."""

from __future__ import annotations

import contextlib
import inspect
import ipaddress
import logging
import os
import shutil
import socket
import subprocess
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urlsplit

import dask.config
from distributed import Security
from distributed.core import Status

from pysweep.engine.options import check_count
from pysweep.errors import InputError
from pysweep.extras import require
from pysweep.study.keys import match_keys, match_name

logger = logging.getLogger(__name__)

_CLASS_NAMES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}
_MAX_JOBS = 10_000
#: Arguments of dask-jobqueue that make sense only in Python, or that `jobs` replaces.
_WITHHELD = {"self", "scheduler", "loop", "asynchronous", "job_cls", "scheduler_cls", "n_workers"}
#: Schedulers and workers serve HTTP on every interface even without a dashboard.
_PRIVATE_HTTP = "127.0.0.1:0"


@contextlib.contextmanager
def job_queue(table: Mapping[str, Any]) -> Iterator[Any]:
    """Start a scheduler in this process, and keep the table's jobs in the queue until the end."""
    cluster_class, jobs, arguments = cluster_arguments(table)
    command = cluster_class.job_cls.submit_command.split()[0]
    if shutil.which(command) is None:
        raise InputError(
            f"the study is to run on a cluster, but this machine has no {command}. Start it on "
            "a login node, or give --workers to run it on this machine's cores."
        )
    try:
        cluster = cluster_class(**arguments)
    except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
        raise InputError(f"[cluster]: cannot start: {error.__cause__ or error}") from None
    with cluster:
        _warn_about_reach(cluster.scheduler_address)
        try:
            cluster.sync(_submit, cluster, jobs)
        except RuntimeError as error:
            refusal = str(error).rpartition("stderr:")[2].strip()
            raise InputError(
                f"[cluster]: {command} refused the job: {refusal}\n"
                f"The job script was:\n{cluster.job_script()}"
            ) from None
        # Unlike `scale`, this replaces a job that is cancelled or reaches its walltime.
        cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)
        logger.info("scheduler at %s; jobs submitted: %d.", cluster.scheduler_address, jobs)
        yield cluster


def jobs_have_left(cluster: Any) -> bool:
    """Whether the queue holds none of the cluster's jobs. Only SLURM is asked.

    dask replaces a job only if its worker once connected, and waits for any other for ever.
    """
    ours = {job.job_id for job in list(cluster.workers.values())}
    if cluster.job_cls.config_name != "slurm" or not ours:
        return False
    command = ["squeue", "--noheader", "--format=%i", f"--user={os.getuid()}"]
    try:
        queued = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return False
    return ours.isdisjoint(queued.stdout.split())


def cluster_arguments(table: Mapping[str, Any]) -> tuple[Any, int, dict[str, Any]]:
    """Check a table, and return the cluster's class, the number of jobs and its arguments."""
    if not isinstance(table, Mapping):
        raise InputError(f"cluster is {table!r}. Give a table such as {{'cores': 8, 'jobs': 4}}.")
    jobqueue = require("dask_jobqueue", "cluster")
    named = [value for key, value in table.items() if str(key).strip().lower() == "manager"]
    manager = match_name("[cluster] manager", named[0] if named else "slurm", _CLASS_NAMES)
    cluster_class = getattr(jobqueue, _CLASS_NAMES[manager])
    accepted = {
        name
        for owner in (cluster_class, cluster_class.job_cls, jobqueue.core.Job)
        for name, parameter in inspect.signature(owner.__init__).parameters.items()
        if parameter.kind is not parameter.VAR_KEYWORD and name not in _WITHHELD
    }
    # dask's own configuration spells these keys with hyphens.
    spelt = {str(key).replace("-", "_"): value for key, value in table.items()}
    arguments = match_keys("[cluster] key", spelt, ["manager", "jobs", *sorted(accepted)])
    arguments.pop("manager", None)
    jobs = check_count("[cluster] jobs", arguments.pop("jobs", 1), _MAX_JOBS)
    section = f"jobqueue.{arguments.get('config_name', manager)}"

    def setting(name: str) -> Any:
        return arguments.get(name, dask.config.get(f"{section}.{name}", None))

    for name, example in (("cores", "8"), ("memory", '"4GB"')):
        if setting(name) is None:
            raise InputError(
                f"[cluster] needs {name}, for each job, such as {name} = {example}. Put it in "
                f"the table, or under {section} in dask's configuration."
            )
    check_count("[cluster] cores", setting("cores"), _MAX_JOBS)
    for name in ("worker_extra_args", "job_extra_directives", "job_script_prologue"):
        if not isinstance(setting(name) or [], list | tuple):
            raise InputError(f'[cluster] {name} must be a list, such as ["{setting(name)}"].')
    # The kernel releases the GIL, so one process serves all of a job's cores.
    arguments["processes"] = setting("processes") or 1
    arguments["worker_extra_args"] = [
        *("--no-dashboard", "--dashboard-address", _PRIVATE_HTTP),
        *(setting("worker_extra_args") or ()),
    ]
    arguments["scheduler_options"] = _scheduler_options(
        setting("scheduler_options") or {}, setting("interface")
    )
    arguments["security"] = _security(arguments.get("security"))
    if arguments["security"] is True:  # Workers read its throw-away keys from a shared folder.
        arguments["shared_temp_directory"] = setting("shared_temp_directory") or os.getcwd()
    return cluster_class, jobs, arguments


def _scheduler_options(given: object, interface: str | None) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError("[cluster] scheduler_options must be a table, such as { port = 8786 }.")
    options = {"dashboard": "dashboard_address" in given, "dashboard_address": _PRIVATE_HTTP}
    if not (interface or {"host", "interface"} & given.keys()):
        options["host"] = socket.gethostname()  # dask would listen on every interface.
    return options | dict(given)


def _security(given: object) -> Security | bool | None:
    """dask's TLS settings, from the table or else from its configuration."""
    if given is True or isinstance(given, Security):
        return given
    if isinstance(given, Mapping):
        try:
            return Security(**{"require_encryption": True, **given})
        except TypeError as error:
            raise InputError(f"[cluster] security: {error}.") from None
    if given not in (None, False):
        raise InputError("[cluster] security must be true, or a table of dask's TLS settings.")
    configured = Security()
    uses_tls = configured.require_encryption or configured.get_tls_config_for_role("worker")["cert"]
    return configured if uses_tls else None


async def _submit(cluster: Any, jobs: int) -> None:
    """Like `cluster.scale`, but a refusal by the queue is raised, where that only logs it."""
    for _ in range(jobs):
        cluster.worker_spec.update(cluster.new_worker_spec())
        try:
            await cluster
        except RuntimeError:
            # A cluster cannot close while it knows of a job that never started.
            for job in cluster.workers.values():
                job.status = Status.failed
            raise


def _warn_about_reach(address: str) -> None:
    parts = urlsplit(address)
    with contextlib.suppress(OSError, ValueError):
        if ipaddress.ip_address(socket.gethostbyname(parts.hostname or "")).is_loopback:
            logger.warning(
                "the scheduler listens on %s, which other nodes cannot reach. On a cluster of "
                "several nodes, set `interface` in [cluster].",
                address,
            )
            return
    if parts.scheme != "tls":
        logger.warning(
            "whoever can reach %s can run code as you. Set `security = true` in [cluster].", address
        )
