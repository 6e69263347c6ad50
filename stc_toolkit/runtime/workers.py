"""The one way to run things at once: a map over tasks, and the executors that serve it.

No worker outlives the program, however that ends. The standard pools do not promise this: their
threads keep an interrupted program alive, and their processes survive a killed parent, run the
user's script again, and cannot be started from a daemon such as a Dask worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue
from threading import Lock, Thread, get_ident
from typing import IO, Any, Protocol, Self, TypeVar, cast

from stc_toolkit.runtime.errors import WorkerError

Item = TypeVar("Item")
Value = TypeVar("Value")

POLL = 0.02  # Seconds between two checks. Shorter stops sooner, and takes time from the work.
ATTEMPTS = 2  # A second death at one task is no accident, and each attempt costs its time.


class Executor(Protocol):
    """Runs tasks. Its futures have `add_done_callback`, `cancel` and `result`."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


def map_tasks(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    at_once: int,
    check: Callable[[], object] = float,
    executor: Executor | None = None,
    ahead: float = inf,
) -> Iterator[Value]:
    """Yield the function's value for each item, in order. By default, threads do the work.

    An item is drawn only when fewer than `at_once` tasks are unfinished, and fewer than `ahead`
    values wait for an earlier one. `check` is called all along, and stops the map by raising, as
    a clock's `left` does. A task whose worker dies is redone. After an error no new one starts.
    """
    if executor is not None:
        yield from _map_on(executor, function, items, at_once, check, ahead)
    elif at_once > 1:
        with Threads(at_once) as threads:
            yield from _map_on(threads, function, items, at_once, check, ahead)
    else:
        for item in items:
            check()
            yield function(item)


def _map_on(
    executor: Executor,
    function: Callable[[Item], Value],
    items: Iterable[Item],
    at_once: int,
    check: Callable[[], object],
    ahead: float,
) -> Iterator[Value]:
    waiting, turn = enumerate(items), 0
    running: dict[int, tuple[Any, Item, int]] = {}  # By position: future, item and attempt.
    ended: SimpleQueue[int] = SimpleQueue()
    values: dict[int, Value] = {}

    def submit(position: int, item: Item, attempt: int = 1) -> None:
        future = executor.submit(function, item)
        running[position] = future, item, attempt
        future.add_done_callback(lambda _: ended.put(position))

    def collect(position: int) -> None:
        future, item, attempt = running.pop(position)
        try:
            values[position] = future.result()
        except _Died as death:
            if attempt == ATTEMPTS:
                raise WorkerError(f"{death}, and so did the one before it") from None
            submit(position, item, attempt + 1)

    try:
        while True:
            check()
            has_room = len(running) < at_once and len(values) < ahead
            if has_room and ended.empty() and (drawn := next(waiting, None)):
                submit(*drawn)
            elif turn in values:
                yield values.pop(turn)
                turn += 1
            elif not running:
                return
            elif (position := _next_within(ended, POLL)) is not None:
                collect(position)
    except BrokenExecutor as error:  # Such a pool takes no more tasks.
        raise WorkerError("ended abruptly") from error
    finally:
        for future, _, _ in running.values():
            future.cancel()


def _next_within(queue: SimpleQueue[int], seconds: float) -> int | None:
    try:
        return queue.get(timeout=seconds)
    except Empty:
        return None


def start(function: Callable[[], Value]) -> Future[Value]:
    """Run one function beside the caller, in a thread of its own."""
    threads = Threads(1)
    future = threads.submit(function)
    threads.dismiss()
    return future


class Threads:
    """An executor of up to `count` threads. Leaving its `with` block waits for them."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._threads: list[Thread] = []
        self._tasks: SimpleQueue[tuple[Future[Any], Callable[..., Any], Any] | None] = SimpleQueue()

    def submit(self, function: Callable[..., Value], /, *arguments: Any) -> Future[Value]:
        future: Future[Value] = Future()
        self._tasks.put((future, function, arguments))
        if len(self._threads) < self._count:
            thread = Thread(target=self._serve, daemon=True, name="stc_toolkit")
            thread.start()
            self._threads.append(thread)
        return future

    def dismiss(self) -> None:
        """Let the threads end when the tasks given so far are done."""
        for _ in self._threads:
            self._tasks.put(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.dismiss()
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        while task := self._tasks.get():
            self._settle(*task)
            del task  # An idle thread must not hold on to a task's arrays.

    def _settle(self, future: Future[Any], function: Callable[..., Any], arguments: Any) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(self._call(function, arguments))
            except BaseException as error:
                future.set_exception(error)

    def _call(self, function: Callable[..., Value], arguments: Any) -> Value:
        return function(*arguments)


class Processes(Threads):
    """An executor whose threads each hand their tasks to a process of their own.

    Tasks and values travel as pickles, so a function must be importable. What a process prints is
    dropped. Leaving the `with` block kills the processes, whatever they are doing.
    """

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._children: dict[int, subprocess.Popen[bytes]] = {}  # By thread.
        self._lock, self._is_closed = Lock(), False

    def process_ids(self) -> list[int]:
        with self._lock:
            return [child.pid for child in self._children.values()]

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._is_closed = True
            for child in self._children.values():
                child.kill()
        super().__exit__()
        for child in self._children.values():
            _bury(child)

    def _call(self, function: Callable[..., Value], arguments: Any) -> Value:
        question = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        with self._lock:
            if self._is_closed:
                raise _Died("was dismissed")
            if is_new := get_ident() not in self._children:
                self._children[get_ident()] = _spawn()
            child = self._children[get_ident()]
        questions, answers = cast(IO[bytes], child.stdin), cast(IO[bytes], child.stdout)
        try:
            while is_new and answers.readline() not in (_READY, b""):
                pass  # A site's own start-up code may print.
            _send(question, questions)
            del question
            answer = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            with self._lock:
                del self._children[get_ident()]
            raise _Died(_bury(child)) from None
        value, error = pickle.loads(answer)
        if error is not None:
            raise error
        return value


class _Died(Exception):
    """A worker process ended before it answered. The text says how."""


_READY = b"stc_toolkit worker\n"
_PR_SET_PDEATHSIG = 1


def _spawn() -> subprocess.Popen[bytes]:
    paths = [path or os.curdir for path in sys.path if isinstance(path, str)]  # As import does.
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _work; _work()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        )
    except OSError as error:
        raise _Died(f"could not start ({error.strerror})") from None


def _bury(child: subprocess.Popen[bytes]) -> str:
    """Free what a dead or dying process holds, and say how it ended."""
    for pipe in child.stdin, child.stdout:
        with suppress(OSError):
            cast(IO[bytes], pipe).close()
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)
    child.kill()
    status = child.wait()
    return f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"


def _send(message: bytes, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _work() -> None:
    """Be a worker process: answer the parent's questions for as long as it lives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to hear.
    if sys.platform == "linux":  # This works even while a library holds the interpreter's lock.
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a task prints stays out of the answers.
    answers.write(b"\n" + _READY)
    answers.flush()
    questions: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)  # The pipe closes when the parent ends.

    Thread(target=listen, daemon=True).start()
    while True:
        _send(_answer(questions.get()), answers)


def _answer(question: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(question)
        del question
        return pickle.dumps((function(*arguments), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        with suppress(Exception):
            pickle.loads(answer := pickle.dumps((None, error)))  # Not every error survives this.
            return answer
        return pickle.dumps((None, RuntimeError(traceback.format_exc())))
