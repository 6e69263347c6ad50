"""The cores and memory that this process may use: a container or batch job gets only a share.

Linux keeps such limits in control groups. A process is bound by its own group and all above it.
"""

import os
from contextlib import suppress
from functools import cache
from math import ceil, inf
from pathlib import Path, PurePosixPath

ROOT = Path("/")

# The file of the limit, and the figures of memory.stat that cannot be freed: versions 2 and 1.
_MEMORY_FILES = {
    "memory.max": ("anon", "shmem"),
    "memory.limit_in_bytes": ("total_rss", "total_shmem"),
}
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    for group in _control_groups(ROOT, "cpu"):
        for names in _QUOTA_FILES:
            with suppress(ValueError):  # No such file, or "max".
                quota, period = map(int, " ".join(_read(group / name) for name in names).split())
                if quota > 0:
                    cores = min(cores, ceil(quota / period))
    return cores


def container_memory() -> float:
    """Return the bytes that are left under the tightest limit, or infinity if there is none."""
    left = inf
    for group in _control_groups(ROOT, "memory"):
        for name, figures in _MEMORY_FILES.items():
            with suppress(ValueError):
                limit = int(_read(group / name))
                used = dict(line.split() for line in _read(group / "memory.stat").splitlines())
                left = min(left, limit - sum(int(used.get(figure, 0)) for figure in figures))
    return left


@cache
def _control_groups(root: Path, controller: str) -> list[Path]:
    """Return the folder of this process's group, and of each group above it that it can see.

    A container sees its own group at the top, and nothing at the path that names it.
    """
    groups = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):  # Version 2 names none.
            own, mount = PurePosixPath(path.lstrip("/")), root / "sys/fs/cgroup"
            homes = {controllers, controller} if controllers else {""}
            groups += [mount / home / group for home in homes for group in (own, *own.parents)]
    return list(filter(os.path.isdir, groups))


def _read(file: Path) -> str:
    try:
        return file.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""
