"""Do the work in another thread, while this one shows progress and hears Ctrl-C."""

import sys
from collections.abc import Callable
from concurrent.futures import wait
from functools import cache
from importlib.util import find_spec
from time import perf_counter
from typing import Any, TypeVar

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiling import WATCH
from stc_toolkit.runtime.workers import start

Value = TypeVar("Value")

POLL = 0.1  # Seconds between two drawings of the bar.
BAR_AFTER = 2.0  # Seconds. A shorter run is over before anyone wonders about it.
WIND_DOWN = 0.3  # Seconds that interrupted work gets to end its child processes.


def watched(work: Callable[[Clock], Value], progress: bool | None) -> Value:
    """Return what `work` returns. With `progress` None, only a terminal or notebook gets a bar."""
    clock, compiled, began = Clock(), WATCH.compilations, perf_counter()
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    wants_bar = progress or (progress is None and (_in_notebook() or in_terminal))
    task, bar = start(lambda: work(clock)), None
    try:
        while not wait([task], POLL).done:
            if WATCH.compilations > compiled and progress is not False:
                _announce_compiling()
            if wants_bar and perf_counter() - began > BAR_AFTER:
                bar = _open_bar() if bar is None else bar
                bar.n = min(100, int(100 * clock.status.done()))
                bar.set_description_str(clock.status.stage.capitalize())
    except BaseException:
        clock.status.cancel.set()
        wait([task], WIND_DOWN)
        raise
    finally:
        if bar is not None:
            bar.close()
    return task.result()


@cache  # So that it is said only once.
def _announce_compiling() -> None:
    words = "stc_toolkit is compiling its solver. That takes some seconds, and is cached."
    print(words, file=sys.stderr, flush=True)


def _in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


def _open_bar() -> Any:
    from tqdm import tqdm

    if _in_notebook() and find_spec("ipywidgets"):
        from tqdm.notebook import tqdm  # type: ignore[no-redef]
    return tqdm(total=100, leave=False, bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}")
