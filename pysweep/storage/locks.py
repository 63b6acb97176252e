"""Keeps two runs off one output. These are flock(2) locks, which end with their process."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import logging
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from pysweep.errors import InputError
from pysweep.storage.folder import Folder

logger = logging.getLogger(__name__)

WHOLE_RUN = "run"
_SETUP = "setup"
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
    def taking(self) -> Iterator[None]:
        """Take the claim, and keep all other runs waiting until the block ends."""
        with self._setup():
            conflicting = None if self._name == WHOLE_RUN else (WHOLE_RUN, self._name)
            refuse_if_running(self._folder, conflicting)
            self._descriptor = _lock(self._path(self._name))
            holder = f"process {os.getpid()} on {socket.gethostname()}"
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, holder.encode())
            yield

    def others(self) -> tuple[str, ...]:
        """The names of all other claims, held or not."""
        return tuple(name for name in _names(self._folder) if name != self._name)

    def release(self) -> None:
        """Give the claim up, and remove the folder if no sweep is left in it."""
        with contextlib.suppress(OSError, InputError), self._setup():
            if self._descriptor is not None:
                self._path(self._name).unlink()
            if not self._folder.manifest_file.exists() and not running(self._folder):
                for name in (*_names(self._folder), _SETUP):
                    self._path(name).unlink()
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
        with contextlib.suppress(OSError):
            self._folder.path.rmdir()

    def _path(self, name: str) -> Path:
        return self._folder.path / f"{name}.lock"

    @contextlib.contextmanager
    def _setup(self) -> Iterator[None]:
        descriptor = _lock(self._path(_SETUP))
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
                holder = file.read(200).decode(errors="replace") or "a process that is starting"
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
    paths = [*folder.path.glob(f"{WHOLE_RUN}.lock"), *folder.path.glob("shard-*.lock")]
    return sorted(path.stem for path in paths)


def _lock(path: Path) -> int:
    """Wait for the lock on `path`, which a finishing run may delete meanwhile."""
    while True:
        path.parent.mkdir(exist_ok=True)
        with contextlib.suppress(FileNotFoundError), contextlib.ExitStack() as on_failure:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            on_failure.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            except OSError as error:
                if error.errno not in _NO_LOCKS:
                    raise
                _go_on_without_locks(path)
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                on_failure.pop_all()
                return descriptor


def _go_on_without_locks(path: Path) -> None:
    if os.environ.get(_LOCKING_VARIABLE, "").upper() not in ("FALSE", "0"):
        raise InputError(
            f"the file system of {path.parent.parent} has no file locks. Choose another, or set "
            f"{_LOCKING_VARIABLE}=FALSE and take care to start only one run on each output."
        )
    if path.stem != _SETUP:
        logger.warning("no file locks here, so a second run on this output would go unnoticed.")
