"""Runs jobs on dask.distributed. Workers get the points and return arrays; they touch no file."""

from __future__ import annotations

import collections
import logging
import pickle
import queue
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import dask.config
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker

from pysweep._version import __version__
from pysweep.engine.blocks import solve_job
from pysweep.engine.stopping import Halt
from pysweep.engine.workers import POLL_SECONDS, Channel
from pysweep.errors import InputError
from pysweep.model.task import Points, Task
from pysweep.storage.batch import Job

logger = logging.getLogger(__name__)

#: One running and one waiting, so that no thread idles and the scheduler's load stays flat.
_JOBS_PER_THREAD = 2
#: dask gives a task up after four workers died under it, which walltimes alone can bring about.
_SUBMISSIONS = 3
_WATCH_SECONDS = 0.5
_SILENT_SCHEDULER_SECONDS = 60
_FIRST_NOTICE_SECONDS = 5.0
_LOST_WORKER_KEY = "distributed.deploy.lost-worker-timeout"
_SCHEDULER_LOST = ("the connection to the dask scheduler was lost", "Bring the scheduler back")


class RemoteWorkers:
    """The workers of a dask client, which may come and go."""

    def __init__(
        self, client: Client, worker_timeout: float, jobs_are_gone: Callable[[], bool] | None = None
    ) -> None:
        """Stop after so many seconds without a worker, or once no queued job can bring one."""
        self._client = client
        self._worker_timeout = worker_timeout
        self._jobs_are_gone = jobs_are_gone
        self._threads = 0
        self._call = _guarded_call()

    def solve(
        self, task: Task, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        """Deliver a batch for each job."""
        finished = threading.Event()
        try:
            self._count_threads()
            answers = self._client.run(self._call, __version__, None, on_error="ignore")
            for answer in answers.values():
                _unwrap(answer)
            threading.Thread(target=self._watch, args=(channel, finished), daemon=True).start()
            self._submit_and_collect(task, jobs, points, channel)
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise Halt(*_SCHEDULER_LOST) from error
            raise
        finally:
            finished.set()

    def _submit_and_collect(
        self, task: Task, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        waiting = collections.deque(jobs)
        running: dict[object, tuple[Future, Job]] = {}
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        losses: collections.Counter[int] = collections.Counter()
        try:
            while not channel.abandoned.is_set():
                most_running = max(1, _JOBS_PER_THREAD * self._threads)
                while waiting and len(running) < most_running and not channel.closing.is_set():
                    job = waiting.popleft()
                    future = self._submit(task, job, points(job))
                    running[future.key] = future, job
                    future.add_done_callback(done.put)
                if not running or (channel.closing.is_set() and not self._threads):
                    return
                try:
                    future, job = running.pop(done.get(timeout=POLL_SECONDS).key)
                except queue.Empty:
                    continue
                try:
                    channel.deliver(_unwrap(future.result()))
                except KilledWorker as error:
                    losses[job.block] += 1
                    if losses[job.block] == _SUBMISSIONS:
                        reason = f"workers keep dying, the last being {error.last_worker.name}"
                        raise Halt(reason, "Check their logs, memory and walltime") from None
                    waiting.append(job)
                finally:
                    future.release()
        finally:
            for future, _ in running.values():
                future.release()

    def _submit(self, task: Task, job: Job, points: Points) -> Future:
        # As bytes, so that a scheduler needs no pysweep and a worker can check its own first.
        payload = cloudpickle.dumps((solve_job, (task, job, points)), pickle.HIGHEST_PROTOCOL)
        key = f"pysweep-{job.block}-{secrets.token_hex(8)}"
        return self._client.submit(self._call, __version__, payload, key=key)

    def _count_threads(self) -> None:
        try:
            threads = self._client.nthreads(callback_timeout=_SILENT_SCHEDULER_SECONDS)
        except (OSError, RuntimeError, AttributeError, CancelledError) as error:
            raise Halt(*_SCHEDULER_LOST) from error
        self._threads = sum(threads.values())

    def _watch(self, channel: Channel, finished: threading.Event) -> None:
        """Follow the number of threads. This thread never waits on a worker."""
        try:
            while not finished.wait(_WATCH_SECONDS):
                self._count_threads()
                if not self._threads:
                    self._wait_for_workers(finished)
        except Halt as halt:
            channel.fail(halt)

    def _wait_for_workers(self, finished: threading.Event) -> None:
        # By then dask has replaced a job that it lost.
        look_interval = 2 * parse_timedelta(dask.config.get(_LOST_WORKER_KEY)) + 2
        start, next_notice, next_look = time.monotonic(), _FIRST_NOTICE_SECONDS, look_interval
        while not self._threads and not finished.wait(POLL_SECONDS):
            idle = time.monotonic() - start
            if idle > self._worker_timeout:
                raise Halt(f"the scheduler has had no workers for {idle:.0f} s", "Start some")
            if idle > next_notice:
                logger.warning("no workers for %.0f s; waiting for some to connect.", idle)
                next_notice *= 4
            if idle > next_look and self._jobs_are_gone:
                if self._jobs_are_gone():
                    reason = "the cluster's jobs ended before their workers connected"
                    raise Halt(reason, "Check their logs and the `interface` in [cluster]")
                next_look = idle + look_interval
            self._count_threads()


def _unwrap(answer: dict[str, Any]) -> Any:
    if "version" not in answer:
        return answer["value"]
    found = f"pysweep {answer['version']}" if answer["version"] else "no pysweep"
    raise InputError(
        f"worker {answer['name']} at {answer['address']} has {found}, but this is pysweep "
        f"{__version__}. Install that version there or remove the worker, then run again."
    )


def _guarded_call() -> Callable[[str, bytes | None], dict[str, Any]]:
    """The function that workers run.

    Being local, it travels by value, so it runs on a worker with any pysweep or none. It must
    use no global name.
    """

    def solve_block(version: str, payload: bytes | None, dask_worker: Any = None) -> dict[str, Any]:
        import pickle

        import distributed

        try:
            from pysweep import __version__ as found
        except ImportError:
            found = ""
        if found != version:
            worker = dask_worker or distributed.get_worker()
            return {"version": found, "name": worker.name, "address": worker.address}
        if payload is None:
            return {"value": None}
        function, arguments = pickle.loads(payload)
        return {"value": function(*arguments)}

    return solve_block
