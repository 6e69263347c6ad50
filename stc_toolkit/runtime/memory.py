"""Amounts of memory: what is free, how to free more, and how to show them."""

import ctypes
import sys
from contextlib import suppress

from stc_toolkit.runtime.machine import container_memory


def free_memory() -> int:
    """Return the bytes that this process could still use, in a container too."""
    import psutil

    return max(0, int(min(psutil.virtual_memory().available, container_memory())))


def give_back_memory() -> None:
    """Hand freed memory to the system. Arrow and glibc keep it, where numpy cannot use it."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Other C libraries keep little.
            ctypes.CDLL(None).malloc_trim(0)


def show_bytes(amount: float) -> str:
    for size, name in (1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if amount >= size:
            return f"{amount / size:,.1f} {name}"
    return f"{amount:.0f} bytes"
