"""Worker processes from loky, which end with their parent, however that ends."""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from functools import partial
from threading import Lock, Thread
from typing import Any, Self

from stc_toolkit.runtime.errors import WorkerError

WATCH_SECONDS = 0.2  # Between a worker's looks at its parent.
_PR_SET_PDEATHSIG = 1
_starting = Lock()


class Processes:
    """An executor of `count` processes. Leaving its `with` block kills them, whatever they do.

    If one dies, the tasks in hand fail with a WorkerError, and later ones get new processes.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None
        self._children: list[Any] = []

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        try:
            with _may_start_processes():
                task = self._submit(partial(function, *arguments))
        except OSError as error:
            raise WorkerError(f"could not start ({error.strerror})") from None
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # A task ends only with its process.
        task.add_done_callback(partial(_hand_over, future, self._children))
        return future

    def process_ids(self) -> list[int]:
        return [child.pid for child in self._children if child.pid]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)

    def _submit(self, call: Callable[[], Any]) -> Any:
        from loky import ProcessPoolExecutor
        from loky.backend.context import LokyContext

        if self._pool is not None:
            with suppress(BrokenExecutor):
                return self._pool.submit(call)
        paths = os.pathsep.join(path or os.curdir for path in sys.path if isinstance(path, str))
        context, self._children = LokyContext(), []
        context.Process = partial(_noted, context.Process, self._children)
        self._pool = ProcessPoolExecutor(
            self._count,
            context=context,
            initializer=_serve,
            initargs=(os.getpid(),),
            env={"PYTHONPATH": paths},
        )
        return self._pool.submit(call)


def _noted(make_process: Callable[..., Any], children: list[Any], **settings: Any) -> Any:
    children.append(make_process(**settings))
    return children[-1]


def _hand_over(future: Future[Any], children: list[Any], task: Any) -> None:
    """Pass on a task's value or error. Of a broken pool, say how the first process ended."""
    error = task.exception()
    if isinstance(error, BrokenExecutor):
        status = max((child.exitcode for child in children if child.exitcode), default=0)
        fate = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
        error = WorkerError(fate if status else "ended abruptly")
    if error is None:
        future.set_result(task.result())
    else:
        future.set_exception(error)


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
    Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(1)
