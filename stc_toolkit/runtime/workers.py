"""The one way to run things at once: a map over tasks, and the threads that serve it by default.

They are daemons, as the standard pool's threads would keep an interrupted program alive.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from functools import partial
from math import inf
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from stc_toolkit.runtime.errors import WorkerError

Item = TypeVar("Item")
Value = TypeVar("Value")
Call = Callable[[], Any]

POLL = 0.02  # Seconds between two checks. Shorter stops sooner, and takes time from the work.
ATTEMPTS = 2  # A second death at one task is no accident, and each attempt costs its time.


class Executor:
    """Runs the tasks of `map_tasks`: in threads, in processes, or on a cluster."""

    def submit(self, call: Call) -> Any:
        """Return a future, which has `add_done_callback`."""
        raise NotImplementedError

    def result(self, future: Any) -> Any:
        return future.result()

    def abandon(self, future: Any) -> None:
        """Hear that nobody waits for a task any more."""

    def is_late(self, seconds_left: float) -> bool:
        """Whether to stop waiting for tasks."""
        return False


def map_tasks(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    at_once: int,
    check: Call = float,
    executor: Executor | None = None,
    ahead: float = inf,
) -> Iterator[Value]:
    """Yield the function's value for each item, in order. By default, threads do the work.

    An item is drawn only when fewer than `at_once` tasks are unfinished, and fewer than `ahead`
    values wait for an earlier one. `check` is called all along, and stops the map by raising, as
    a clock's `left` does. A task whose worker dies is redone. After an error no new one starts.

    A cluster may be busy, or lose its workers. So there `check` must return the seconds left, and
    once those have run out, the open tasks are called here. They should then return at once.
    """
    calls = (partial(function, item) for item in items)
    if executor is not None:
        yield from _call_on(executor, calls, at_once, check, ahead)
    elif at_once > 1:
        with closing(_Threads(at_once)) as threads:
            yield from _call_on(threads, calls, at_once, check, ahead)
    for call in calls:
        check()
        yield call()


def _call_on(
    executor: Executor, calls: Iterator[Call], at_once: int, check: Call, ahead: float
) -> Iterator[Any]:
    """Yield the value of each call that is drawn. No more are, once the executor is late."""
    waiting, turn = enumerate(calls), 0
    running: dict[int, tuple[Any, Call, int]] = {}  # By position: future, call and attempt.
    ended: SimpleQueue[int] = SimpleQueue()
    values: dict[int, Any] = {}

    def submit(position: int, call: Call, attempt: int = 1) -> None:
        future = executor.submit(call)
        running[position] = future, call, attempt
        future.add_done_callback(lambda _: ended.put(position))

    def collect() -> None:
        try:
            position = ended.get(timeout=POLL)
        except Empty:
            return
        future, call, attempt = running.pop(position)
        try:
            values[position] = executor.result(future)
        except WorkerError as death:
            if attempt == ATTEMPTS:
                raise WorkerError(f"{death.fate}, and so did the one before it") from None
            submit(position, call, attempt + 1)

    try:
        while not executor.is_late(check()):
            has_room = len(running) < at_once and len(values) < ahead
            if has_room and ended.empty() and (drawn := next(waiting, None)):
                submit(*drawn)
            elif turn in values:
                yield values.pop(turn)
                turn += 1
            elif running:
                collect()
            else:
                return
    finally:
        for future, _, _ in running.values():
            executor.abandon(future)
    for position in sorted([*values, *running]):
        yield values.pop(position) if position in values else running[position][1]()


def start(call: Callable[[], Value]) -> Future[Value]:
    """Run one function beside the caller, in a thread of its own."""
    future: Future[Value] = Future()
    Thread(target=_settle, args=(future, call), daemon=True, name="stc_toolkit").start()
    return future


def _settle(future: Future[Value], call: Callable[[], Value]) -> None:
    try:
        future.set_result(call())
    except BaseException as error:
        future.set_exception(error)


class _Threads(Executor):
    """Up to `count` threads. Closing waits for them."""

    def __init__(self, count: int) -> None:
        self._count, self._servers = count, list[Future[None]]()
        self._tasks: SimpleQueue[tuple[Future[Any], Call] | None] = SimpleQueue()

    def submit(self, call: Callable[[], Value]) -> Future[Value]:
        future: Future[Value] = Future()
        self._tasks.put((future, call))
        if len(self._servers) < self._count:
            self._servers.append(start(self._serve))
        return future

    def close(self) -> None:
        for _ in self._servers:
            self._tasks.put(None)
        wait(self._servers)

    def _serve(self) -> None:
        while task := self._tasks.get():
            _settle(*task)
            del task  # An idle thread must not hold on to a task's arrays.
