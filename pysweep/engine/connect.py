"""Reaches dask.distributed: through a client, a scheduler's address or file, or a job queue."""

from __future__ import annotations

import contextlib
import functools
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
from pysweep.errors import InputError

_CONNECT_SECONDS = 10.0
#: How long a scheduler that others supply with workers may have none.
_WORKER_TIMEOUT_KEY = "pysweep.worker-timeout"
_DEFAULT_WORKER_TIMEOUT = "10m"


@contextlib.contextmanager
def connect(
    client: Client | None,
    scheduler: str | os.PathLike[str] | None,
    cluster: Mapping[str, Any] | None,
) -> Iterator[RemoteWorkers]:
    """The workers of the first that is given. What this opens, it closes."""
    with contextlib.ExitStack() as stack:
        if client is None:
            _filter_distributed_log(stack)
        jobs_are_gone = None
        if client is not None:
            _check_client(client)
        elif scheduler is not None:
            client = _open_client(_address_of(scheduler), stack)
        else:
            from pysweep.engine.cluster import job_queue, jobs_have_left

            started = stack.enter_context(job_queue(cluster or {}))
            client = _open_client(started, stack)
            jobs_are_gone = functools.partial(jobs_have_left, started)
        # A queue may hold a cluster's jobs for days.
        default = _DEFAULT_WORKER_TIMEOUT if client.cluster is None else None
        timeout = parse_duration(dask.config.get(_WORKER_TIMEOUT_KEY, default), _WORKER_TIMEOUT_KEY)
        yield RemoteWorkers(client, timeout or math.inf, jobs_are_gone)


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
    try:
        client = Client(target, timeout=_connect_seconds(), set_as_default=False, name="pysweep")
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


def _connect_seconds() -> float:
    """Less than dask's default, so that a wrong address is soon reported, unless set otherwise."""
    key = "distributed.comm.timeouts.connect"
    default = dask.config.get(key, config=dask.config.merge(*dask.config.defaults))
    chosen = dask.config.get(key)
    return _CONNECT_SECONDS if chosen == default else parse_timedelta(chosen)


def _address_of(scheduler: str | os.PathLike[str]) -> str:
    if isinstance(scheduler, str) and ":" in scheduler and not os.path.exists(scheduler):
        return scheduler
    # A job script starts the scheduler and pysweep together, so the file may be a moment late.
    deadline = time.monotonic() + _connect_seconds()
    while True:
        try:
            return str(json.loads(Path(scheduler).read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                reason = getattr(error, "strerror", "it names no address")
                raise InputError(
                    f"cannot read the scheduler file {scheduler}: {reason}. Give the file of "
                    "`dask scheduler --scheduler-file`, or an address such as tcp://HOST:8786."
                ) from None
        time.sleep(0.2)
