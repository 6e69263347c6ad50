"""Worker processes from loky, which end with their parent, however that ends."""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Lock
from typing import Any, Self

from stc_toolkit.runtime.errors import WorkerError
from stc_toolkit.runtime.workers import Executor, start

WATCH_SECONDS = 0.2  # Between a worker's looks at its parent.
_PR_SET_PDEATHSIG = 1
_KILLED = -9  # The status after SIGKILL.
_starting = Lock()


class Processes(Executor):
    """An executor of `count` processes. Leaving its `with` block kills them, whatever they do.

    If one dies, the tasks in hand fail with a WorkerError, and later ones get new processes.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None
        self._children: list[Any] = []

    def submit(self, call: Callable[[], Any]) -> Any:
        try:
            with _may_start_processes():
                if self._pool is not None:
                    with suppress(BrokenExecutor):
                        return self._pool.submit(call)
                self._pool = self._new_pool()
                return self._pool.submit(call)
        except OSError as error:
            raise WorkerError(f"could not start ({error.strerror})") from None

    def result(self, future: Any) -> Any:
        """Of a broken pool, say how the first process ended. loky kills the others."""
        if not isinstance(future.exception(), BrokenExecutor):
            return future.result()
        ended = [child.exitcode for child in self._children if child.exitcode]
        status = min(ended, key=lambda status: status == _KILLED, default=0)
        fate = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
        raise WorkerError(fate if status else "ended abruptly")

    def process_ids(self) -> list[int]:
        return [child.pid for child in self._children[-self._count :] if child.pid]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)

    def _new_pool(self) -> Any:
        from loky import ProcessPoolExecutor
        from loky.backend.context import LokyContext

        def noted_process(**settings: Any) -> Any:
            self._children.append(LokyContext.Process(**settings))
            return self._children[-1]

        context = LokyContext()
        context.Process = noted_process
        paths = os.pathsep.join(path or os.curdir for path in sys.path if isinstance(path, str))
        serving = partial(_serve, os.getpid())
        return ProcessPoolExecutor(
            self._count, context=context, initializer=serving, env={"PYTHONPATH": paths}
        )


@contextmanager
def _may_start_processes() -> Iterator[None]:
    """Let even a daemon, such as a Dask worker, have children, which ignore the current folder."""
    own = multiprocessing.current_process()
    with _starting:
        was_daemon, safe_path = own.daemon, os.environ.get("PYTHONSAFEPATH", "")
        own.daemon, os.environ["PYTHONSAFEPATH"] = False, "1"
        try:
            yield
        finally:
            own.daemon, os.environ["PYTHONSAFEPATH"] = was_daemon, safe_path
            if not safe_path:
                del os.environ["PYTHONSAFEPATH"]


def _serve(parent: int) -> None:
    """Make a new process a worker: silent, deaf to Ctrl-C, and bound to its parent's life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    if sys.platform == "linux":  # This works even while a library holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    start(partial(_end_with, parent))


def _end_with(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(1)
