"""Keeps two runs off one output. These are flock(2) locks, which end with their process.

On some cluster file systems they exclude only the processes of one host. So they save wasted work
and give a clear refusal, but no result depends on them.
"""

from __future__ import annotations

import contextlib
import errno
import fcntl
import logging
import os
import socket
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from pysweep.errors import InputError
from pysweep.storage.files import delete, is_gone
from pysweep.storage.folder import Folder

logger = logging.getLogger(__name__)

WHOLE_RUN = "run"
_SETUP = "setup"
_POLL_SECONDS = 0.02
_NOTICE_SECONDS = 2.0
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
#: netCDF needs this on a file system without locks, so it serves as our switch too.
_LOCKING_VARIABLE = "HDF5_USE_FILE_LOCKING"


class Claim:
    """The right to work on an output: all of it, or one shard beside other shards."""

    def __init__(self, folder: Folder, name: str = WHOLE_RUN) -> None:
        self._folder = folder
        self._name = name
        self._descriptor: int | None = None

    @contextlib.contextmanager
    def taking(self, while_waiting: Callable[[], None]) -> Iterator[None]:
        """Take the claim, and keep all other runs waiting until the block ends.

        `while_waiting` is called again and again while another run does that, and may raise.
        """
        notice_time = time.monotonic() + _NOTICE_SECONDS

        def wait(path: Path) -> None:
            nonlocal notice_time
            if time.monotonic() > notice_time:
                notice_time = float("inf")
                logger.warning("waiting for %s, which holds %s.", _holder(path), path)
            while_waiting()

        with self._setup(wait):
            conflicting = None if self._name == WHOLE_RUN else (WHOLE_RUN, self._name)
            refuse_if_running(self._folder, conflicting)
            self._descriptor = _lock(self._path(self._name), wait)
            yield

    def others(self) -> tuple[str, ...]:
        """The names of all other claims, held or not."""
        return tuple(name for name in _names(self._folder) if name != self._name)

    def release(self) -> None:
        """Give the claim up, and remove the folder if no sweep is left in it."""
        # Whoever keeps the folder's lock for longer will tidy up in turn.
        deadline = time.monotonic() + (0 if self._descriptor is None else _NOTICE_SECONDS)

        def wait(_: Path) -> None:
            if time.monotonic() > deadline:
                raise TimeoutError

        with contextlib.suppress(OSError, InputError), self._setup(wait):
            if self._descriptor is not None:
                delete(self._path(self._name))
            if not self._folder.manifest_file.exists() and not running(self._folder):
                for name in (*_names(self._folder), _SETUP):
                    delete(self._path(name))
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
        with contextlib.suppress(OSError):
            self._folder.path.rmdir()

    def _path(self, name: str) -> Path:
        return self._folder.path / f"{name}.lock"

    @contextlib.contextmanager
    def _setup(self, wait: Callable[[Path], None]) -> Iterator[None]:
        descriptor = _lock(self._path(_SETUP), wait)
        try:
            yield
        finally:
            os.close(descriptor)


def running(folder: Folder, names: tuple[str, ...] | None = None) -> list[str]:
    """Who holds the named claims, or any: such as 'process 41 on node7'."""
    holders = []
    for name in _names(folder) if names is None else names:
        with contextlib.suppress(OSError), (folder.path / f"{name}.lock").open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                holder = _holder(Path(file.name))
                holders.append(holder if name == WHOLE_RUN else f"{name}, {holder}")
    return holders


def refuse_if_running(folder: Folder, names: tuple[str, ...] | None) -> None:
    """Raise if another run holds one of the named claims, or any."""
    if holders := running(folder, names):
        raise InputError(
            f"another run is already working on {folder.output} ({holders[0]}). "
            "Wait for it to end, stop it, or choose another output."
        )


def _names(folder: Folder) -> list[str]:
    locks = [path.stem for path in folder.files() if path.suffix == ".lock"]
    return [name for name in locks if name == WHOLE_RUN or name.startswith("shard-")]


def _holder(path: Path) -> str:
    with contextlib.suppress(OSError), path.open("rb") as file:
        if text := file.read(200).decode(errors="replace"):
            return text
    return "another process"


def _lock(path: Path, wait: Callable[[Path], None]) -> int:
    """Wait for the lock on `path`, which a finishing run may delete meanwhile, and sign it."""
    while True:
        path.parent.mkdir(exist_ok=True)
        try:
            with contextlib.ExitStack() as on_failure:
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
                on_failure.callback(os.close, descriptor)
                _take(descriptor, path)
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    os.ftruncate(descriptor, 0)
                    with contextlib.suppress(OSError):  # A full disk must not keep a run out.
                        holder = f"process {os.getpid()} on {socket.gethostname()}"
                        os.write(descriptor, holder.encode())
                    on_failure.pop_all()
                    return descriptor
        except OSError as error:
            if not (isinstance(error, BlockingIOError) or is_gone(error)):
                raise
        wait(path)
        time.sleep(_POLL_SECONDS)


def _take(descriptor: int, path: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        _go_on_without_locks(path)


def _go_on_without_locks(path: Path) -> None:
    if os.environ.get(_LOCKING_VARIABLE, "").upper() not in ("FALSE", "0"):
        raise InputError(
            f"the file system of {path.parent.parent} has no file locks. Choose another, or set "
            f"{_LOCKING_VARIABLE}=FALSE. A second run on one output then goes unnoticed."
        )
    if path.stem != _SETUP:
        logger.warning("no file locks here, so a second run on this output would go unnoticed.")
