"""The memory that this process may still use. A batch job or a container has less than its host."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

#: For cgroups of version 2 and 1: their folder, the files of limit and use, and the prefix of
#: the statistics that include the groups below.
_HIERARCHIES = {
    "": ("", "memory.max", "memory.current", ""),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def free_memory(root: Path = Path("/")) -> int:
    """The least of what is free on the host, and in each cgroup that the process belongs to."""
    import psutil

    return min([psutil.virtual_memory().available, *_free_in_cgroups(root)])


def _free_in_cgroups(root: Path) -> Iterator[int]:
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        for controller in _HIERARCHIES.keys() & controllers.split(","):
            mount, limit_file, use_file, prefix = _HIERARCHIES[controller]
            # SLURM sets the limit on the job, some levels above the process.
            for group in (own := Path(path.lstrip("/")), *own.parents):
                folder = root / "sys/fs/cgroup" / mount / group
                with contextlib.suppress(OSError, ValueError):  # No limit reads as "max".
                    limit, use = (int((folder / n).read_text()) for n in (limit_file, use_file))
                    yield max(0, limit - use + _cached_bytes(folder, prefix))


def _cached_bytes(folder: Path, prefix: str) -> int:
    """Cached files count as used, but the kernel drops them when memory is needed."""
    with contextlib.suppress(OSError, ValueError):
        words = (folder / "memory.stat").read_text().split()
        counts = dict(zip(words[::2], map(int, words[1::2]), strict=True))
        return sum(counts.get(f"{prefix}{state}_file", 0) for state in ("active", "inactive"))
    return 0
