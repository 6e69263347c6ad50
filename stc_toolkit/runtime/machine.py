"""The cores and memory that this process may use: a container or batch job gets only a share.

Linux keeps such limits in control groups. A process is bound by its own group and all above it.
"""

import os
import re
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
    """Return the folder of this process's group, and of each group above it that it can see."""
    own, groups = {}, []
    for line in _read(root / "proc/self/cgroup").splitlines():
        with suppress(ValueError):
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _read(root / "proc/self/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind, _, options = system.partition(" ")
        if kind in own and (kind == "cgroup2" or controller in re.split("[ ,]", options)):
            top, place = map(_unescaped, mount.split()[3:5])
            is_inside = own[kind].is_relative_to(top) and ".." not in own[kind].parts
            below = own[kind].relative_to(top) if is_inside else PurePosixPath()
            groups += [root / place.lstrip("/") / group for group in (below, *below.parents)]
    return groups


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(file: Path) -> str:
    try:
        return file.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""
