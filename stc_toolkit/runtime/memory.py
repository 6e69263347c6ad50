"""Amounts of memory: what is free, and how to show them."""

from stc_toolkit.runtime.machine import container_memory


def free_memory() -> int:
    """Return the bytes that this process could still use, in a container too."""
    import psutil

    return max(0, int(min(psutil.virtual_memory().available, container_memory())))


def show_bytes(amount: float) -> str:
    for size, name in (1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB"):
        if amount >= size:
            return f"{amount / size:,.1f} {name}"
    return f"{amount:.0f} bytes"
