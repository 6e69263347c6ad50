"""Where windows of time lie. Window k starts at k steps, and excludes its end."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from stc_toolkit.features.timeline.durations import DAY, SECOND, WEEK, Duration
from stc_toolkit.features.timeline.times import Axis, Times
from stc_toolkit.runtime.errors import InputError

MONDAY = -3 * DAY  # The last one before 1970 began.
CALENDAR_DRIFT = 6 * DAY  # The most that a calendar moves an edge, against even steps in UTC.


@dataclass(frozen=True)
class Grid:
    """Where each window starts and ends, in the counted times of an axis."""

    axis: Axis
    window: Duration
    step: Duration
    is_whole: bool = True
    """Whether the edges are integers."""
    origin: int = 0
    """Where window 0 starts, if steps are not days or months."""

    @classmethod
    def over(cls, times: Times, window: Duration, step: Duration) -> "Grid":
        axis, given = times.axis, times.values[times.is_given]
        for name, length in ("window", window), ("step", step):
            if length.unit == "number" and axis.kind != "number":
                raise InputError(
                    f"{name} is {length}, but the times are {axis.kind}s. Give it a unit, as in "
                    f"'{length}s' or '{length}d'."
                )
            if length.unit == "month" and axis.kind != "datetime":
                raise InputError(
                    f"{name} is {length}, but the times are {axis.kind}s, which have no calendar. "
                    f"Give a number or days, or convert them with pandas.to_datetime."
                )
        if window.unit == "month" and not step.is_calendar:
            raise InputError(f"A window of months needs a step of days or more, not {step}.")
        grid = cls(axis, window, step)
        if axis.kind != "number":
            first = given.min(keepdims=True)
            monday = MONDAY if axis.kind == "datetime" and step.microseconds % WEEK == 0 else 0
            return replace(grid, origin=int((first - axis.on_the_wall(first))[0]) + monday)
        sizes = [grid._size(length) for length in (window, step)]
        fits = int(np.abs(given).max()) + 3 * sum(sizes) < 2**63
        return replace(grid, is_whole=fits and all(size.denominator == 1 for size in sizes))

    def _size(self, length: Duration) -> Fraction:
        if length.unit == "number":
            return length.size
        return Fraction(length.microseconds, SECOND if self.axis.kind == "number" else 1)

    @property
    def _follows_calendar(self) -> bool:
        return self.axis.kind == "datetime" and self.step.is_calendar

    def edges(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the start and the end of these windows."""
        window, step = self._size(self.window), self._size(self.step)
        if not self.is_whole:  # One division, so that three steps of 0.1 are 0.3.
            unit = step.denominator * window.denominator
            starts = numbers * float(step * unit)
            return starts / float(unit), (starts + float(window * unit)) / float(unit)
        if not self._follows_calendar:
            starts = numbers * int(step) + self.origin
            return starts, starts + int(window)
        wall = _later(
            np.full(len(numbers), MONDAY * (self.step.unit == "week")), self.step, numbers
        )
        starts = self.axis.from_the_wall(wall)
        if self.window.is_calendar:
            return starts, self.axis.from_the_wall(_later(wall, self.window, 1))
        return starts, starts + int(window)

    def near(self, firsts: np.ndarray, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return runs of windows, by first number and length, that overlap some rising spans.

        They are exact for whole numbers. Else they may be off by `slack` windows.
        """
        window, step = self._size(self.window), self._size(self.step)
        if self.is_whole:
            firsts, lasts = ((own // 1).astype(np.int64) - self.origin for own in (firsts, lasts))
            first, last = (firsts - int(window)) // int(step) + 1, lasts // int(step)
        elif (np.abs([firsts, lasts]).max(initial=0) + float(window)) / float(step) > 2**51:
            raise InputError(
                f"A step of {self.step} is too fine for numbers as large as these times and this "
                f"window. Give a longer step, or subtract the first time from all."
            )
        else:
            first = np.floor((firsts - float(window)) / float(step)).astype(np.int64) + 1
            last = np.floor(lasts / float(step)).astype(np.int64)
        begins, ends = np.ones((2, len(first)), np.bool_)
        begins[1:] = ends[:-1] = first[1:] > last[:-1] + 1
        return first[begins], last[ends] - first[begins] + 1

    @property
    def slack(self) -> int:
        if self._follows_calendar:
            return 1 + CALENDAR_DRIFT // self.step.microseconds
        return 0 if self.is_whole else 1

    def numbers_in(self, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """List the windows of the runs from `near`, with those that may have been missed."""
        return np.unique(ranges(firsts - self.slack, lengths + 2 * self.slack))


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return runs of consecutive integers, one after another."""
    offsets = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
    return offsets + np.arange(len(offsets))


def _later(wall: np.ndarray, length: Duration, times: Any) -> np.ndarray:
    """Move midnights on by days or months. A month after 31 January is the end of February."""
    if length.unit != "month":
        return wall + times * length.microseconds

    def first_of(months: np.ndarray) -> np.ndarray:
        return months.astype("M8[us]").view(np.int64)

    month = wall.view("M8[us]").astype("M8[M]")
    later = month + np.asarray(times * int(length.size)).astype("m8[M]")
    return np.minimum(
        first_of(later) + wall - first_of(month), first_of(later + np.timedelta64(1, "M"))
    )
