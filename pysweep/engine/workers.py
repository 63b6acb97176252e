"""Runs jobs in the background, and hands their batches to the thread that stores them."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Generator, Sequence
from multiprocessing.pool import ThreadPool
from typing import Protocol

import dask.system
import dask.threaded

from pysweep.engine.stopping import Halt, StopRequest
from pysweep.kernel.extension import cpu_level
from pysweep.model.task import Points
from pysweep.storage.batch import Job
from pysweep.storage.delivery import Delivery

#: All that a worker does with a job. It can be pickled.
Solver = Callable[[Job, Points], Delivery]

POLL_SECONDS = 0.1
#: Bounds the size of a graph. Workers idle at the end of each, for about one block in this many.
_GRAPH_TASKS_PER_THREAD = 512


class Channel:
    """Carries batches to the storing thread, and holds workers back when that lags."""

    def __init__(self) -> None:
        #: Once set, no more jobs begin.
        self.closing = threading.Event()
        #: Once set, nobody waits for batches any more.
        self.abandoned = threading.Event()
        self.arrivals: queue.SimpleQueue[Delivery | BaseException | None] = queue.SimpleQueue()
        self.free_slot = threading.Semaphore(1)

    def deliver(self, batch: Delivery) -> None:
        """Hand a batch over, once the one before it is stored."""
        while not self.abandoned.is_set():
            if self.free_slot.acquire(timeout=POLL_SECONDS):
                self.arrivals.put(batch)
                return

    def fail(self, error: BaseException) -> None:
        """Raise `error` in the storing thread."""
        self.arrivals.put(error)


class Workers(Protocol):
    """Somewhere to run jobs."""

    def solve(
        self, solver: Solver, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        """Deliver a batch for each job, and return when none is running or left to begin."""


class LocalThreads:
    """dask's threaded scheduler. The kernel releases the GIL, and no port is opened."""

    def __init__(self, threads: int | None) -> None:
        cpu_level()  # Refuses a bad PYSWEEP_CPU_LEVEL before any computing.
        self.threads = threads or dask.system.CPU_COUNT

    def solve(
        self, solver: Solver, jobs: Sequence[Job], points: Callable[[Job], Points], channel: Channel
    ) -> None:
        """Deliver a batch for each job."""

        def solve_block(number: int) -> None:
            if not channel.closing.is_set():
                channel.deliver(solver(jobs[number], points(jobs[number])))

        window = self.threads * _GRAPH_TASKS_PER_THREAD
        # This pool's threads are daemons, so an abandoned block does not delay the exit.
        with ThreadPool(min(self.threads, len(jobs))) as pool:
            for start in range(0, len(jobs), window):
                numbers = range(start, min(start + window, len(jobs)))
                graph = {f"pysweep-block-{jobs[n].block:09d}": (solve_block, n) for n in numbers}
                if not channel.closing.is_set():
                    dask.threaded.get(graph, list(graph), pool=pool)


def arrivals(
    solve: Callable[[Channel], None], stop: StopRequest
) -> Generator[Delivery | None, None, None]:
    """Run `solve` in the background and yield its batches, or None while none arrives."""
    channel = Channel()

    def work() -> None:
        try:
            solve(channel)
        except BaseException as error:
            channel.fail(error)
        channel.arrivals.put(None)

    if stop.reason:
        return
    threading.Thread(target=work, name="pysweep-scheduling", daemon=True).start()
    try:
        while not stop.grace_is_over:
            if stop.reason:
                channel.closing.set()
            try:
                arrival = channel.arrivals.get(timeout=POLL_SECONDS)
            except queue.Empty:
                yield None
                continue
            if arrival is None:
                return
            if isinstance(arrival, BaseException):
                raise arrival
            yield arrival
            del arrival
            channel.free_slot.release()
        raise Halt(stop.reason)
    finally:
        channel.closing.set()
        channel.abandoned.set()
