"""Stopping a run early, in a way that it can be resumed."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import time
from collections.abc import Iterator
from types import FrameType

from pysweep.errors import PysweepError

#: How long blocks that have begun may take to arrive. Whoever sent a signal is waiting, and
#: SLURM follows it with SIGKILL after 30 s.
_GRACE_AFTER_SIGNAL = 3.0
_GRACE_AFTER_TIME_LIMIT = 20.0


class StoppedError(PysweepError):
    """A sweep stopped before its end. The same command or call resumes it."""

    exit_code = 75


class Halt(Exception):
    """Ends a run early. The driver turns it into a `StoppedError` that says what is saved."""

    def __init__(self, reason: str, remedy: str = "") -> None:
        super().__init__(reason, remedy)
        self.reason = reason
        #: What must happen before resuming, as the start of a sentence.
        self.remedy = remedy


class StopRequest:
    """Tells a run whether to stop, and how long it may still wait for running blocks."""

    def __init__(self, max_time: float | None = None) -> None:
        self._time_limit = math.inf if max_time is None else time.monotonic() + max_time
        self._signal_time = math.inf
        self._signal_name = ""
        #: Until there is, a signal ends the process at once.
        self.has_work_to_save = False

    @property
    def reason(self) -> str:
        """Why no more blocks should begin; empty while they may."""
        if self._signal_name:
            return f"interrupted by {self._signal_name}"
        return "the time limit was reached" if time.monotonic() >= self._time_limit else ""

    @property
    def grace_is_over(self) -> bool:
        """Whether running blocks should be abandoned."""
        ends = self._signal_time + _GRACE_AFTER_SIGNAL, self._time_limit + _GRACE_AFTER_TIME_LIMIT
        return time.monotonic() >= min(ends)

    def halt_if_signalled(self) -> None:
        """For steps that cannot resume part-way, so that a time limit would never let them end."""
        if self._signal_name:
            raise Halt(self.reason)

    def halt_if_asked(self) -> None:
        """For waits, which a time limit ends as well."""
        if self.reason:
            raise Halt(self.reason)

    @contextlib.contextmanager
    def on_signals(self) -> Iterator[None]:
        """Take Ctrl-C, SIGTERM and SIGHUP as requests to stop. A second Ctrl-C exits at once."""
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # It is ignored under nohup.
            numbers.append(signal.SIGHUP)
        before = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _handle(self, number: int, _frame: FrameType | None) -> None:
        if not self._signal_name:
            self._signal_time = time.monotonic()
            self._signal_name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            if not self.has_work_to_save:
                _exit(f"{self.reason} while starting. Run the same command again.")
        # Wrappers such as timeout(1) deliver one signal twice, in quick succession.
        elif number == signal.SIGINT and time.monotonic() > self._signal_time + 0.1:
            _exit("stopped. Run the same command again to resume.")


def _exit(message: str) -> None:
    os.write(2, f"\npysweep: {message}\n".encode())
    os._exit(StoppedError.exit_code)
