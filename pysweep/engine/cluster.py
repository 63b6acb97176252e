"""Turns a `[cluster]` table into a dask-jobqueue cluster that replaces the jobs it loses."""

from __future__ import annotations

import contextlib
import copy
import inspect
import ipaddress
import logging
import math
import os
import re
import shlex
import shutil
import socket
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from urllib.parse import urlsplit

import dask.config
from dask.utils import parse_bytes
from distributed import Security

from pysweep.engine.jobs import JobKeeper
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
#: Prints a node's own address on the way to a host. Connecting a UDP socket sends nothing.
_PRINT_HOST = (
    "import socket as s, sys; family, *_, to = min(s.getaddrinfo(sys.argv[1], 9)); "
    "udp = s.socket(family, s.SOCK_DGRAM); udp.connect(to); ip = udp.getsockname()[0]; "
    'print(ip if family == s.AF_INET else f"[{ip}]")'
)


@contextlib.contextmanager
def job_queue(table: Mapping[str, Any]) -> Iterator[tuple[Any, JobKeeper]]:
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
        address = cluster.scheduler.contact_address or cluster.scheduler.address
        options = _quoted_for_shell(cluster.new_spec["options"])
        options["worker_extra_args"] = _with_host(options, urlsplit(address).hostname or "")
        keeper = JobKeeper(
            jobs,
            lambda name: cluster.job_cls(address, name=name, **options),
            lambda: [str(worker.name) for worker in cluster.scheduler.workers.values()],
        )
        try:
            cluster.sync(keeper.start)
            logger.info("scheduler at %s; jobs to keep in the queue: %d.", address, jobs)
            yield cluster, keeper
        finally:
            cluster.sync(keeper.close)


def check_table(table: Mapping[str, Any]) -> None:
    """Refuse a table from which no job could be made. Nothing is started or written."""
    cluster_class, _, arguments = cluster_arguments(table)
    of_jobs = _keywords(cluster_class.job_cls, require("dask_jobqueue.core", "cluster").Job)
    options = {key: value for key, value in arguments.items() if key in of_jobs}
    # A job makes its log folder at once.
    options |= {"security": None, "log_directory": os.curdir}
    try:
        cluster_class.job_cls("tcp://scheduler", **options)
    except (ValueError, TypeError, RuntimeError, OSError) as error:
        raise InputError(f"[cluster]: cannot start: {error}") from None


def cluster_arguments(table: Mapping[str, Any]) -> tuple[Any, int, dict[str, Any]]:
    """Check a table, and return the cluster's class, the number of jobs and its arguments."""
    if not isinstance(table, Mapping):
        raise InputError(f"cluster is {table!r}. Give a table such as {{'cores': 8, 'jobs': 4}}.")
    jobqueue = require("dask_jobqueue", "cluster")
    named = [value for key, value in table.items() if str(key).strip().lower() == "manager"]
    manager = match_name("[cluster] manager", named[0] if named else "slurm", _CLASS_NAMES)
    cluster_class = getattr(jobqueue, _CLASS_NAMES[manager])
    accepted = _keywords(cluster_class, cluster_class.job_cls, jobqueue.core.Job)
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
    arguments["processes"] = check_count(
        "[cluster] processes", setting("processes") or 1, setting("cores")
    )
    arguments["worker_extra_args"] = [
        *("--no-dashboard", "--dashboard-address", _PRIVATE_HTTP),
        *(setting("worker_extra_args") or ()),
    ]
    # Jobs start in the current folder. Without -P, a checkout there would hide the installed
    # pysweep, which alone has the kernel.
    arguments["python"] = f"{setting('python') or shlex.quote(sys.executable)} -P"
    if manager == "sge":
        arguments["job_extra_directives"] = _sge_directives(setting)
    arguments["scheduler_options"] = _scheduler_options(
        setting("scheduler_options") or {}, setting("interface")
    )
    arguments["security"] = _security(arguments.get("security"))
    if arguments["security"] is True:  # Workers read its throw-away keys from a shared folder.
        arguments["shared_temp_directory"] = setting("shared_temp_directory") or os.getcwd()
    return cluster_class, jobs, arguments


def _keywords(*classes: Any) -> set[str]:
    return {
        name
        for owner in classes
        for name, parameter in inspect.signature(owner.__init__).parameters.items()
        if parameter.kind is not parameter.VAR_KEYWORD and name not in _WITHHELD
    }


def _sge_directives(setting: Callable[[str], Any]) -> list[str]:
    """dask-jobqueue asks SGE for neither cores nor memory, as sites differ in how to ask."""
    given = [str(directive) for directive in setting("job_extra_directives") or ()]
    text, cores, added = " ".join(given), setting("cores"), []
    if cores > 1 and not re.search(r"(^|\s)-pe\s", text):
        added.append(f"-pe smp {cores}")
    if not (setting("resource_spec") or re.search(r"\w*(mem|h_data|h_rss)\w*=", text)):
        try:
            # SGE counts memory for each slot.
            added.append(
                f"-l mem_free={math.ceil(parse_bytes(setting('memory')) / cores / 2**20)}M"
            )
        except (ValueError, AttributeError) as error:
            raise InputError(f"[cluster] memory: {error}") from None
    skipped = setting("job_directives_skip") or ()
    return [line for line in added if not any(part in line for part in skipped)] + given


def _with_host(options: Mapping[str, Any], scheduler_host: str) -> list[str]:
    """A worker that is told no address listens on all, so its job works one out."""
    given = list(options["worker_extra_args"])
    is_told = re.search(r"--(host|interface|listen-address)\b", " ".join(map(str, given)))
    if options.get("interface") or is_told:
        return given
    command = f"{options['python']} -c '{_PRINT_HOST}' {shlex.quote(scheduler_host)}"
    # Backquotes, since csh lacks $(...) and HTCondor takes that for a macro of its own.
    return [*given, "--host", f"`{command}`"]


def _quoted_for_shell(options: Mapping[str, Any]) -> dict[str, Any]:
    """dask-jobqueue puts paths into the job script as they are."""

    def quoted(path: str) -> str:
        # A variable that is not set here is left for the job's shell.
        expanded = os.path.expanduser(os.path.expandvars(path))
        return path if "$" in expanded and not os.path.exists(path) else shlex.quote(expanded)

    options = dict(options)
    if security := options.get("security"):
        options["security"] = security = copy.copy(security)
        for field in ("tls_ca_file", "tls_worker_cert", "tls_worker_key"):
            if path := getattr(security, field):
                setattr(security, field, quoted(path))
    return options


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
