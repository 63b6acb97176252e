"""Keeps a number of jobs in a cluster's queue: it submits, watches, replaces and cancels them.

dask-jobqueue writes and submits each job. Its own scaling is not used, since that gives up on a
job whose submission failed, and does not notice the end of one with several processes.
"""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import logging
import os
import re
import secrets
import subprocess
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import dask.config
from dask.utils import parse_timedelta

from pysweep.engine.stopping import Halt
from pysweep.errors import InputError

logger = logging.getLogger(__name__)

_LOST_WORKER_KEY = "distributed.deploy.lost-worker-timeout"
_TICK_SECONDS = 0.25
#: The pause after a failed submission doubles from the first of these to the second.
_PAUSE_SECONDS = (1.0, 60.0)
#: With no job in the queue, a run stops after so many failures in a row: some ten minutes.
_MOST_FAILURES = 16
#: What a busy or restarting controller says. Any other refusal of the first job is final.
_PASSING_TROUBLE = re.compile(
    r"timed? ?out|temporar|try again|unable to (contact|connect)|can(no|')t connect|"
    r"connection (refused|reset|failure)|not responding|zero bytes|backup controller",
    re.IGNORECASE,
)
_ANOTHER_CLUSTER = re.compile(r"^#SBATCH.*\s(-M|--cluster)", re.MULTILINE)


@dataclass
class _Submitted:
    job: Any
    #: When one of its workers was last connected; None until the first is.
    last_seen: float | None = None


class JobKeeper:
    """Its coroutines run on the scheduler's event loop."""

    def __init__(
        self, count: int, make_job: Callable[[str], Any], workers: Callable[[], Collection[str]]
    ) -> None:
        """`make_job` is given a name; `workers` gives the names of those that are connected."""
        self._count, self._make_job, self._workers = count, make_job, workers
        self._prefix, self._numbers = f"pysweep-{secrets.token_hex(3)}", itertools.count()
        self._jobs: dict[str, _Submitted] = {}
        self._patience = parse_timedelta(dask.config.get(_LOST_WORKER_KEY))
        self._next_submission = self._next_look = 0.0
        self._failures, self._last_failure, self._was_accepted = 0, "", False
        #: The jobs that have ended without a worker, since the last that brought one.
        self._wasted = 0
        self._closing = False
        self._task: asyncio.Task[None] | None = None

    async def start(self) -> None:
        """Submit the first job, whose refusal is raised here, and the others in the background."""
        await self._submit()
        self._task = asyncio.create_task(self._keep())

    async def close(self) -> None:
        """Cancel all jobs, once a submission that is under way has ended."""
        self._closing = True
        if self._task:
            await asyncio.wait([self._task])
        for name in list(self._jobs):
            await self._cancel(name)

    def check(self) -> None:
        """Raise if no job is in the queue and none will be."""
        if self._task and self._task.done():
            self._task.result()

    async def _keep(self) -> None:
        while not self._closing:
            await self._drop_lost()
            await self._drop_ended()
            # Jobs that fail at once get one more round, lest a bad script flood the queue.
            if self._wasted > self._count and not self._jobs:
                reason = "the cluster's jobs ended before their workers connected"
                raise Halt(reason, "Check their logs and the `interface` in [cluster]")
            is_wanted = len(self._jobs) < self._count and self._wasted <= self._count
            if is_wanted and time.monotonic() >= self._next_submission:
                await self._submit()
            else:
                await asyncio.sleep(_TICK_SECONDS)

    async def _submit(self) -> None:
        # A submission that timed out may have succeeded, so no name is used twice.
        name = f"{self._prefix}-job{next(self._numbers)}"
        job = self._make_job(name)
        try:
            await job
        except (RuntimeError, ValueError, OSError) as error:
            self._note_failure(job, error)
        else:
            self._jobs[name] = _Submitted(job)
            self._failures, self._last_failure, self._was_accepted = 0, "", True

    def _note_failure(self, job: Any, error: Exception) -> None:
        command = job.submit_command.split()[0]
        if isinstance(error, ValueError):
            reply = str(error).partition("output is:")[2].strip()
            problem = f"{command} gave no job number, and printed {reply or 'nothing'}"
        else:
            printed = str(error).rpartition("stdout:")[2].replace("stderr:", "").split()
            problem = f"{command} refused the job: {' '.join(printed) or 'no reason given'}"
        if not (self._was_accepted or _PASSING_TROUBLE.search(problem)):
            raise InputError(f"[cluster]: {problem}\nThe job script was:\n{job.job_script()}")
        self._failures += 1
        if self._failures >= _MOST_FAILURES and not self._jobs:
            raise Halt(problem, "Wait until the queue takes jobs")
        first, longest = _PAUSE_SECONDS
        pause = min(first * 2 ** min(self._failures - 1, _MOST_FAILURES), longest)
        self._next_submission = time.monotonic() + pause
        if problem != self._last_failure:
            logger.warning("%s. Trying again.", problem.rstrip("."))
        self._last_failure = problem

    async def _drop_lost(self) -> None:
        """Give up the jobs whose workers have left, and not been restarted in time."""
        now = time.monotonic()
        # The workers of a job with several processes have a number added to its name.
        connected = {part for name in self._workers() for part in (name, name.rpartition("-")[0])}
        for name, each in list(self._jobs.items()):
            if name in connected:
                self._wasted = 0 if each.last_seen is None else self._wasted
                each.last_seen = now
            elif each.last_seen is not None and now - each.last_seen > self._patience:
                logger.info("job %s has lost its workers; replacing it.", each.job.job_id)
                # This job did work, so its place gets another try whatever befell the others.
                self._wasted = min(self._wasted, self._count)
                await self._cancel(name)

    async def _drop_ended(self) -> None:
        """Give up the jobs that have left the queue before a worker connected."""
        waiting = {name: each.job for name, each in self._jobs.items() if each.last_seen is None}
        if not waiting or time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + 2 * self._patience
        queued = await asyncio.to_thread(_queued_jobs, next(iter(waiting.values())))
        for name, job in waiting.items():
            if queued is not None and job.job_id not in queued:
                logger.warning("job %s ended before its worker connected.", job.job_id)
                self._wasted += 1
                await self._cancel(name)

    async def _cancel(self, name: str) -> None:
        job = self._jobs.pop(name).job
        if filters := [key for key in os.environ if re.fullmatch(r"SCANCEL_\w+", key)]:
            job.cancel_command = f"env -u {' -u '.join(filters)} {job.cancel_command}"
        with contextlib.suppress(OSError):
            await job.close()


def _queued_jobs(job: Any) -> set[str] | None:
    """The numbers of this user's jobs, or None if they cannot be known. Only SLURM is asked."""
    is_elsewhere = "SBATCH_CLUSTERS" in os.environ or _ANOTHER_CLUSTER.search(job.job_script())
    if job.default_config_name() != "slurm" or is_elsewhere:
        return None
    # Without --all, hidden partitions are left out; SQUEUE_STATES and its like hide more.
    command = ["squeue", "--all", "--noheader", "--format=%i", f"--user={os.getuid()}"]
    plain = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        listed = subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=30, env=plain
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return set(listed.stdout.split())
