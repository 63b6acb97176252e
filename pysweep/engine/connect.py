"""Reaches dask.distributed: through a client, a scheduler's address or file, or a job queue."""

from __future__ import annotations

import contextlib
import json
import logging
import math
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import dask.config
from dask.utils import parse_timedelta
from distributed import Client

from pysweep.engine.options import parse_duration
from pysweep.engine.remote import RemoteWorkers
from pysweep.engine.stopping import StopRequest
from pysweep.errors import InputError

logger = logging.getLogger(__name__)

_CONNECT_SECONDS = 10.0
_NOTICE_SECONDS = 2.0
#: How long a scheduler that others supply with workers may have none, or take to start.
_WORKER_TIMEOUT_KEY = "pysweep.worker-timeout"
_DEFAULT_WORKER_TIMEOUT = "10m"


@contextlib.contextmanager
def connect(
    client: Client | None,
    scheduler: str | os.PathLike[str] | None,
    cluster: Mapping[str, Any] | None,
    stop: StopRequest,
) -> Iterator[RemoteWorkers]:
    """The workers of the first that is given. What this opens, it closes."""
    with contextlib.ExitStack() as stack:
        if client is None:
            _filter_distributed_log(stack)
        check_jobs = None
        if client is not None:
            _check_client(client)
        elif scheduler is not None:
            client = _reach(scheduler, stack, stop)
        else:
            from pysweep.engine.cluster import job_queue

            started, keeper = stack.enter_context(job_queue(cluster or {}))
            client = _open_client(started, stack)
            check_jobs = keeper.check
        # A queue may hold a cluster's jobs for days.
        default = _DEFAULT_WORKER_TIMEOUT if client.cluster is None else None
        yield RemoteWorkers(client, _worker_timeout(default), check_jobs)


def _worker_timeout(default: str | None) -> float:
    given = dask.config.get(_WORKER_TIMEOUT_KEY, default)
    return parse_duration(given, _WORKER_TIMEOUT_KEY) or math.inf


def _filter_distributed_log(stack: contextlib.ExitStack) -> None:
    """Hide dask's tracebacks of lost connections, which pysweep reports in its own words."""

    def is_plain_warning(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING and not record.exc_info

    for handler in logging.getLogger("distributed").handlers:
        handler.addFilter(is_plain_warning)
        stack.callback(handler.removeFilter, is_plain_warning)


def _check_client(client: object) -> None:
    if not isinstance(client, Client):
        raise InputError(f"client is {client!r}. Give a dask.distributed.Client.")
    if client.asynchronous or client.status != "running":
        state = "asynchronous" if client.asynchronous else client.status
        raise InputError(f"the dask client is {state}. Give a blocking client that is connected.")


def _open_client(target: Any, stack: contextlib.ExitStack) -> Client:
    timeout = _connect_seconds(_CONNECT_SECONDS)
    try:
        client = Client(target, timeout=timeout, set_as_default=False, name="pysweep")
    except (OSError, RuntimeError, ValueError, TypeError, AssertionError) as error:
        cause = error.__cause__ or error
        raise InputError(
            f"cannot connect to the dask scheduler at {target}: {cause}. Check that it is "
            "running, and its address and TLS settings."
        ) from None
    stack.callback(_close, client)
    return client


def _close(client: Client) -> None:
    # The scheduler may be gone, and the results are saved in any case.
    with contextlib.suppress(OSError):
        client.close(timeout=2)


def _connect_seconds(ours: float) -> float:
    """The time to connect that dask is configured with; but `ours` in place of its default."""
    key = "distributed.comm.timeouts.connect"
    default = dask.config.get(key, config=dask.config.merge(*dask.config.defaults))
    chosen = dask.config.get(key)
    return ours if chosen == default else parse_timedelta(chosen)


def _reach(
    scheduler: str | os.PathLike[str], stack: contextlib.ExitStack, stop: StopRequest
) -> Client:
    """Connect to an address at once, or to the scheduler of a file once that is up.

    Its job may still be queued, and until then the file is absent or that of a former scheduler.
    """
    if isinstance(scheduler, str) and ":" in scheduler and not os.path.exists(scheduler):
        return _open_client(scheduler, stack)
    patience = _connect_seconds(_worker_timeout(_DEFAULT_WORKER_TIMEOUT))
    start, notice_time = time.monotonic(), _NOTICE_SECONDS
    while True:
        try:
            return _open_client(_address_in(Path(scheduler)), stack)
        except InputError as error:
            waited = time.monotonic() - start
            # Waiting mends neither a wrong folder nor wrong TLS settings.
            is_early = isinstance(error.__context__, OSError | json.JSONDecodeError)
            if waited > patience or not (is_early and os.path.isdir(Path(scheduler).parent)):
                raise
            if waited > notice_time:
                notice_time = math.inf
                logger.warning("%s Waiting for up to %.0f s.", error, patience)
        stop.halt_if_asked()
        time.sleep(0.2)


def _address_in(file: Path) -> str:
    try:
        return str(json.loads(file.read_bytes())["address"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = getattr(error, "strerror", "it names no address")
        raise InputError(
            f"cannot read the scheduler file {file}: {reason}. Give the file of "
            "`dask scheduler --scheduler-file`, or an address such as tcp://HOST:8786."
        ) from None
