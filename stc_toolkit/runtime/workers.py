"""The one way to run things at once: a map over tasks, and the threads that serve it by default.

They are daemons, as the standard pool's threads would keep an interrupted program alive.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from math import inf
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, Protocol, Self, TypeVar

from stc_toolkit.runtime.cluster import Cluster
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
    seconds_left: Callable[[], float] = lambda: inf,
) -> Iterator[Value]:
    """Yield the function's value for each item, in order. By default, threads do the work.

    An item is drawn only when fewer than `at_once` tasks are unfinished, and fewer than `ahead`
    values wait for an earlier one. `check` is called all along, and stops the map by raising, as
    a clock's `left` does. A task whose worker dies is redone. After an error no new one starts.

    A cluster may be busy, or lose its workers. So once `seconds_left` has run out, the tasks that
    it has not answered are called here. They should read the same clock, and return at once.
    """
    if executor is not None:
        yield from _map_on(executor, function, items, at_once, check, ahead, seconds_left)
    elif at_once > 1:
        with Threads(at_once) as threads:
            yield from _map_on(threads, function, items, at_once, check, ahead, seconds_left)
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
    seconds_left: Callable[[], float],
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
        except WorkerError as death:
            if attempt == ATTEMPTS:
                raise WorkerError(f"{death.fate}, and so did the one before it") from None
            submit(position, item, attempt + 1)

    try:
        while not (isinstance(executor, Cluster) and executor.is_late(seconds_left())):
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
    finally:
        for future, _, _ in running.values():
            future.cancel()
    for position in range(turn, turn + len(values) + len(running)):
        yield values.pop(position) if position in values else function(running[position][1])
    yield from (function(item) for _, item in waiting)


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
                future.set_result(function(*arguments))
            except BaseException as error:
                future.set_exception(error)
