"""Writing files so that a crash leaves the old state or the new, and saying why a write failed."""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_STALE_TRIES = 3
_REMEDIES = {
    errno.ENOSPC: "Free some space",
    errno.EDQUOT: "Free some of your quota",
    errno.EFBIG: "Raise the limit on file size (ulimit -f)",
    errno.EROFS: "Make the folder writable",
    errno.EACCES: "Make the folder writable",
    errno.EPERM: "Make the folder writable",
}


def remedy_for(error: OSError) -> str:
    """What to do about a failed write, as the start of a sentence."""
    return _REMEDIES.get(error.errno or 0, "Check the disk")


def reopening(read: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Repeat a read that fails with ESTALE, and in the end take its file to be gone.

    NFS gives that error for a file that another host has replaced or deleted. Looking the name up
    again finds the new file, or none.
    """

    @functools.wraps(read)
    def repeated(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for _ in range(_STALE_TRIES):
            try:
                return read(*arguments, **keywords)
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ESTALE))

    return repeated


def is_gone(error: BaseException) -> bool:
    """Whether an error means that a file was deleted or replaced, on this host or another."""
    return isinstance(error, OSError) and error.errno in (errno.ENOENT, errno.ESTALE)


def delete(path: Path) -> None:
    """Delete a file, unless that has been done already."""
    with contextlib.suppress(FileNotFoundError):
        reopening(path.unlink)()


@contextlib.contextmanager
def replacing(path: Path, draft: Path) -> Iterator[Path]:
    """Yield `draft` to be written, then put it at `path` in one step."""
    try:
        yield draft
        sync(draft)
        draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    sync_folder(path.parent)


def sync(path: Path) -> None:
    """Wait until a file is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    """Wait until a folder's names are on the disk, on file systems that can tell."""
    with contextlib.suppress(OSError):
        sync(folder)


def free_bytes(folder: Path) -> int:
    """The space left for this user on the file system of `folder`."""
    return shutil.disk_usage(folder).free


def identity(path: Path) -> tuple[int, int] | None:
    """A value that changes when the file is replaced or written to; None if there is none."""
    try:
        found = reopening(path.stat)()
    except FileNotFoundError:
        return None
    return found.st_ino, found.st_mtime_ns


def size_of(path: Path) -> int:
    """The size of a file; 0 if there is none."""
    try:
        return reopening(path.stat)().st_size
    except FileNotFoundError:
        return 0
