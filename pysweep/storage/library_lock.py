"""Lets one thread at a time into the netCDF library, which crashes if there are two."""

from __future__ import annotations

import threading

from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK


class _LibraryLock:
    """xarray's own lock, made re-entrant.

    xarray holds it while it reads values, but not while it opens a file. This one can be held
    around the opening, and so keeps sweeps in different threads of a program apart.
    """

    def __init__(self) -> None:
        self._thread = threading.local()

    def acquire(self, blocking: bool = True) -> bool:
        depth = getattr(self._thread, "depth", 0)
        if not depth and not NETCDF4_PYTHON_LOCK.acquire(blocking):
            return False
        self._thread.depth = depth + 1
        return True

    def release(self) -> None:
        self._thread.depth -= 1
        if not self._thread.depth:
            NETCDF4_PYTHON_LOCK.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        # Open datasets refer to the lock, and must stay easy to copy and to pickle.
        return "LIBRARY_LOCK"


LIBRARY_LOCK = _LibraryLock()
