"""Runs jobs on dask.distributed. Workers get the points, and need no file of the run."""

from __future__ import annotations

import collections
import functools
import inspect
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
from distributed import Client, Future, KilledWorker

from pysweep._version import __version__
from pysweep.engine import guard
from pysweep.engine.stopping import Halt
from pysweep.engine.workers import POLL_SECONDS, Channel, Solver
from pysweep.errors import InputError
from pysweep.model.task import Points
from pysweep.storage.batch import Job

logger = logging.getLogger(__name__)

#: One running and one waiting, so that no thread idles and the scheduler's load stays flat.
_JOBS_PER_THREAD = 2
#: dask gives a task up after four workers died under it, which walltimes alone can bring about.
_SUBMISSIONS = 3
_WATCH_SECONDS = 0.5
_SILENT_SCHEDULER_SECONDS = 60
_FIRST_NOTICE_SECONDS = 5.0
#: dask pauses a worker that is short of memory. After so long its blocks go to others, and
#: after the second time, if there are none, the run stops.
_PAUSE_SECONDS = 5.0
_LONGEST_PAUSE_SECONDS = 120.0
_GUARD_SOURCE = inspect.getsource(guard)
_SCHEDULER_LOST = ("the connection to the dask scheduler was lost", "Bring the scheduler back")


class RemoteWorkers:
    """The workers of a dask client, which may come and go."""

    def __init__(
        self, client: Client, worker_timeout: float, check_jobs: Callable[[], None] | None = None
    ) -> None:
        """Stop after so many seconds without a worker, or once `check_jobs` raises."""
        self._client = client
        self._worker_timeout = worker_timeout
        self._check_jobs = check_jobs
        self._threads = 0
        #: By address: the name of each worker, and since when each paused one has been paused.
        self._names: dict[str, object] = {}
        self._paused: dict[str, float] = {}
        #: The keys of the tasks that wait on paused workers.
        self._stuck: queue.SimpleQueue[object] = queue.SimpleQueue()

    def solve(
        self, solver: Solver, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        """Deliver a batch for each job."""
        finished = threading.Event()
        try:
            self._count_threads()
            self._check_workers()
            threading.Thread(target=self._watch, args=(channel, finished), daemon=True).start()
            self._submit_and_collect(solver, jobs, points, channel)
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise Halt(*_SCHEDULER_LOST) from error
            raise
        finally:
            finished.set()

    def _submit_and_collect(
        self, solver: Solver, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        waiting = collections.deque(jobs)
        running: dict[object, tuple[Future, Job]] = {}
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        losses: collections.Counter[int] = collections.Counter()
        try:
            while not channel.abandoned.is_set():
                while not self._stuck.empty():
                    if stuck := running.pop(self._stuck.get(), None):
                        stuck[0].release()
                        waiting.appendleft(stuck[1])
                most_running = max(1, _JOBS_PER_THREAD * self._threads)
                while waiting and len(running) < most_running and not channel.closing.is_set():
                    job = waiting.popleft()
                    future = self._submit(solver, job, points(job))
                    running[future.key] = future, job
                    future.add_done_callback(done.put)
                if not running or (channel.closing.is_set() and not self._threads):
                    return
                try:
                    future, job = running.pop(done.get(timeout=POLL_SECONDS).key)
                except (queue.Empty, KeyError):  # The latter was taken from a paused worker.
                    continue
                try:
                    channel.deliver(self._unwrap(future))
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

    def _submit(self, solver: Solver, job: Job, points: Points) -> Future:
        # As bytes, so that a scheduler needs no pysweep and a worker can check its own first.
        payload = cloudpickle.dumps((solver, (job, points)), pickle.HIGHEST_PROTOCOL)
        key = f"pysweep-{job.block}-{secrets.token_hex(8)}"
        return self._client.submit(_guarded(payload), key=key)

    def _unwrap(self, future: Future) -> Any:
        answer = future.result()
        if "problem" in answer:
            holders = self._client.who_has([future]).get(future.key) or ["an unknown address"]
            raise self._refusal(holders[0], answer["problem"])
        return answer["value"]

    def _check_workers(self) -> None:
        for address, answer in self._client.run(_guarded(None), on_error="ignore").items():
            if "problem" in answer:
                raise self._refusal(address, answer["problem"])

    def _refusal(self, address: str, problem: str) -> InputError:
        self._count_threads()
        name = self._names.get(address, address)  # A worker without a name has its address.
        worker = "the worker" if name == address else f"worker {name}"
        return InputError(f"{worker} at {address} {problem} or remove the worker, then run again.")

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            return self._client.sync(question, callback_timeout=_SILENT_SCHEDULER_SECONDS)
        except (OSError, RuntimeError, AttributeError, CancelledError) as error:
            raise Halt(*_SCHEDULER_LOST) from error

    def _count_threads(self) -> None:
        # `Client.scheduler_info` has no time limit, and in some versions lists only five workers.
        workers = self._ask(lambda: self._client.scheduler.identity())["workers"]
        paused = [address for address, each in workers.items() if each.get("status") == "paused"]
        self._names = {address: each["name"] for address, each in workers.items()}
        self._paused = {address: self._paused.get(address, time.monotonic()) for address in paused}
        self._threads = sum(
            each["nthreads"] for address, each in workers.items() if address not in self._paused
        )

    def _watch(self, channel: Channel, finished: threading.Event) -> None:
        """Follow the workers' number and state. This thread never waits on a worker."""
        last_busy, next_notice = time.monotonic(), _FIRST_NOTICE_SECONDS
        reported: set[str] = set()
        try:
            # A reply lists every worker, so a large cluster is asked less often.
            while not finished.wait(_WATCH_SECONDS * max(1, len(self._names) / 100)):
                self._count_threads()
                self._relieve_paused(reported)
                if self._threads:
                    last_busy, next_notice = time.monotonic(), _FIRST_NOTICE_SECONDS
                    continue
                idle = time.monotonic() - last_busy
                self._halt_if_hopeless(idle)
                if idle > next_notice and not self._paused:
                    logger.warning("no workers for %.0f s; waiting for some to connect.", idle)
                    next_notice *= 4
        except Exception as error:
            channel.fail(error)

    def _relieve_paused(self, reported: set[str]) -> None:
        now = time.monotonic()
        paused = [
            address for address, since in self._paused.items() if now - since > _PAUSE_SECONDS
        ]
        for address in set(paused) - reported:
            reported.add(address)
            name = self._names.get(address)
            logger.warning("dask has paused worker %s at %s: it is short of memory.", name, address)
        if paused and self._threads:
            held = self._ask(lambda: self._client.scheduler.processing())
            for address in paused:
                for key in held.get(address, ()):
                    self._stuck.put(key)

    def _halt_if_hopeless(self, idle: float) -> None:
        if self._check_jobs:
            self._check_jobs()
        if self._paused:
            paused = time.monotonic() - max(self._paused.values())
            if paused > min(self._worker_timeout, _LONGEST_PAUSE_SECONDS):
                reason = "dask has paused every worker, as they are short of memory"
                raise Halt(reason, "Give them more (`memory` in [cluster], or --memory-limit)")
        elif idle > self._worker_timeout:
            raise Halt(f"the scheduler has had no workers for {idle:.0f} s", "Start some")


def _guarded(payload: bytes | None) -> Callable[[], dict[str, Any]]:
    """`guard.answer` as a call that pickles to text and a built-in, which any Python can load."""
    names = {"source": _GUARD_SOURCE, "arguments": (guard.python_version(), __version__, payload)}
    return functools.partial(eval, "exec(source, globals()) or answer(*arguments)", names)
