"""Count work, watch the time limit, and hear a request to stop.

Budgets are counted in *ticks* of work, so that a run does the same on any machine. A tick takes
about a nanosecond on a current processor. The clock matters only when a time limit is near.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import inf
from threading import Event
from time import perf_counter

from stc_toolkit.runtime.compiling import WATCH

TICKS_PER_SECOND = 1e9
LONGEST_SLICE = 30e6  # Ticks between two looks at the clock.
SHORTEST_SLICE = 40e3  # With fewer, Python's share of the time grows.
SLICES = 48  # Of a phase. Each has one temperature or step size, so more are smoother.
GRACE = 0.1  # The share of its time by which a phase may lag before the clock sets its pace.


class Cancelled(Exception):
    """The run was interrupted, and nobody waits for its result."""


@dataclass
class Status:
    """What the parts of a run share with each other and with the progress bar."""

    cancel: Event = field(default_factory=Event)
    stage: str = "starting"
    done: Callable[[], float] = float
    """Tells the share of the stage that is over."""
    squeezed: bool = False
    """Whether the time limit has cut some work short."""


class Clock:
    """The time limit of a run, or of a part of it. Time spent on compiling does not count.

    Each stage is handed a clock, and gives its own parts shares of it, which never outlast it. A
    clock that is sent to a worker arrives with the time that it had left.
    """

    def __init__(self, limit: float | None = None, status: Status | None = None) -> None:
        self.limit = inf if limit is None else limit
        self.status = status or Status()
        self._began = perf_counter() - WATCH.seconds()

    def __reduce__(self) -> tuple[type["Clock"], tuple[float]]:
        return Clock, (self._remaining(),)

    def elapsed(self) -> float:
        return perf_counter() - WATCH.seconds() - self._began

    def left(self) -> float:
        """Return the seconds until the limit, or raise Cancelled."""
        if self.status.cancel.is_set():
            raise Cancelled
        if (left := self._remaining()) <= 0:
            self.status.squeezed = True
        return left

    def within(self, seconds: float | None) -> "Clock":
        """Return the clock of a part of this run, which may take up to `seconds` from now."""
        return Clock(min(inf if seconds is None else seconds, self._remaining()), self.status)

    def beside(self, seconds: float | None) -> "Clock":
        """The same for one of many runs, which has a stage and a shortfall of its own."""
        return Clock(self.within(seconds).limit, Status(self.status.cancel))

    def shares(self, sizes: Sequence[float], at_once: int = 1) -> Iterator["Clock"]:
        """Yield a clock for each of some parts, which begin as they are drawn, `at_once` at a time.

        Each gets the share of what is left that its size is due, so time that one saves goes on.
        """
        waiting = sum(sizes)
        for size in sizes:
            yield self.within(self.left() * min(1, at_once * size / max(waiting, size)))
            waiting -= size

    def unlimited(self) -> "Clock":
        """Return the clock of work that must be finished however late it is. It hears Ctrl-C."""
        return Clock(None, self.status)

    def enter(self, stage: str, done: Callable[[], float] = float) -> None:
        self.status.stage, self.status.done = stage, done

    def _remaining(self) -> float:
        return inf if self.limit == inf else self.limit - self.elapsed()


class Pace:
    """One phase: `budget` ticks of work, squeezed into `seconds` or the time that is left."""

    def __init__(
        self, clock: Clock, budget: float, seconds: float = inf, stop: Event | None = None
    ) -> None:
        self.budget, self.spent, self.done = budget, 0.0, 0.0
        self._clock, self._stop = clock.within(seconds), stop
        self._seconds = self._clock.limit

    @property
    def ticks(self) -> float:
        """The work that is expected to fit."""
        return min(self.budget, self._seconds * TICKS_PER_SECOND)

    def slices(self, count: int = SLICES) -> Iterator[tuple[float, float]]:
        """Yield the share of the phase that is over, and the ticks to do next."""
        size = self.ticks / count
        size = min(max(size, SHORTEST_SLICE), LONGEST_SLICE, self.budget)
        while self.spent < self.budget and not (self._stop and self._stop.is_set()):
            left = self._clock.left()
            if left <= 0:
                return
            late = 0.0 if left == inf else (1 - left / self._seconds - GRACE) / (1 - GRACE)
            self.spent += size
            if late > self.spent / self.budget:
                self._clock.status.squeezed = True
            self.done = min(1.0, max(late, self.spent / self.budget))
            yield self.done, size
