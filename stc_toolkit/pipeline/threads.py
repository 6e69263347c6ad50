"""The earlier names of what `model.workers` and `model.machine` provide."""

from collections.abc import Callable, Iterable

from stc_toolkit.model.machine import available_cores
from stc_toolkit.model.workers import Item, Value, map_tasks
from stc_toolkit.model.workers import start as Task

__all__ = ["Task", "available_cores", "map_in_threads"]


def map_in_threads(
    function: Callable[[Item], Value], items: Iterable[Item], workers: int
) -> list[Value]:
    return list(map_tasks(function, items, workers))
