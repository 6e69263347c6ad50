"""Cut a log into windows of time. Window k starts at k steps, and excludes its end."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.durations import DAY, SECOND, Duration
from stc_toolkit.tables.reading import Reading
from stc_toolkit.tables.times import Axis, Times

MOST_WINDOWS = 1_000_000  # Each takes a millisecond or more.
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
    def over(cls, times: Times, window: Duration, step: Duration, reading: Reading) -> "Grid":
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
                    f"Give days, or convert them, as with pandas.to_datetime(column, unit='s')."
                )
        if window.unit == "month" and not step.is_calendar:
            raise InputError(f"A window of months needs a step of days or more, not {step}.")
        if axis.kind != "number":
            first = given.min(keepdims=True) if len(given) else np.zeros(1, np.int64)
            return cls(axis, window, step, origin=int((first - axis.on_the_wall(first))[0]))
        if {window.unit, step.unit} != {"number"}:
            _note_seconds(given, reading)
        sizes = [cls(axis, window, step)._size(length) for length in (window, step)]
        is_whole = all(size.denominator == 1 for size in sizes)
        is_whole &= int(np.abs(given).max(initial=0)) + 3 * sum(sizes) < 2**63
        return cls(axis, window, step, is_whole)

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

    def reach(self, ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return runs of windows, by first number and length, that hold the times.

        They are exact for whole numbers. Else they may be off by `slack` windows.
        """
        window, step = self._size(self.window), self._size(self.step)
        if self.is_whole:
            ordered = ordered if ordered.dtype.kind == "i" else np.floor(ordered).astype(np.int64)
            ordered = ordered - self.origin
            last, first = ordered // int(step), (ordered - int(window)) // int(step) + 1
        else:
            if (np.abs(ordered).max(initial=0) + float(window)) / float(step) > 2**51:
                raise InputError(
                    f"A step of {self.step} is too fine for numbers as large as these times and "
                    f"this window. Give a longer step, or subtract the first time from all."
                )
            last = np.floor(ordered / float(step)).astype(np.int64)
            first = np.floor((ordered - float(window)) / float(step)).astype(np.int64) + 1
        begins, ends = np.ones((2, len(ordered)), np.bool_)
        begins[1:] = ends[:-1] = first[1:] > last[:-1] + 1
        return first[begins], last[ends] - first[begins] + 1

    @property
    def slack(self) -> int:
        if self._follows_calendar:
            return 1 + CALENDAR_DRIFT // self.step.microseconds
        return 0 if self.is_whole else 1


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


def _note_seconds(given: np.ndarray, reading: Reading) -> None:
    reading.note("The times are numbers, and are taken as seconds.")
    if len(given) and given.min() > 1e11:
        reading.doubt(
            "The times are taken as seconds, but are as large as Unix milliseconds or finer. If "
            "they are, convert them, as with pandas.to_datetime(column, unit='ms')."
        )
    elif len(given) and given.min() > 1900_00_00 and given.max() < 2100_00_00:
        month, day = given // 100 % 100, given % 100
        if ((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
            reading.doubt(
                "The times are taken as seconds, but look like dates such as 20240131. If they "
                "are, convert them with pandas.to_datetime(column, format='%Y%m%d')."
            )


class Cut(NamedTuple):
    """One group's rows in one window. Cuts that overlap share the memory of their rows."""

    group: int
    number: int
    rows: np.ndarray


def cut_windows(grid: Grid, times: Times, groups: list[Any]) -> tuple[list[Cut], int]:
    """Return the windows that hold a row, by group and time, and how many rows lie between them."""
    positions, orders, reaches = np.arange(len(times.values)), [], []
    for used in groups:
        own = positions[used][times.is_given[used]]
        orders.append(own[np.argsort(times.values[own], kind="stable")])
        reaches.append(grid.reach(times.values[orders[-1]]))
    if (total := sum(int(lengths.sum()) for _, lengths in reaches)) > MOST_WINDOWS:
        raise InputError(
            f"A window of {grid.window} with a step of {grid.step} makes {total:,} windows that "
            f"hold rows, and the most is {MOST_WINDOWS:,}. Give a longer step."
        )
    cuts, between = [], 0
    for group, (order, (firsts, lengths)) in enumerate(zip(orders, reaches, strict=True)):
        firsts, lengths = firsts - grid.slack, lengths + 2 * grid.slack
        offsets = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
        numbers = np.unique(offsets + np.arange(len(offsets)))
        ordered = times.values[order]
        low, high = (np.searchsorted(ordered, edge) for edge in grid.edges(numbers))
        spans = zip(numbers.tolist(), low.tolist(), high.tolist(), strict=True)
        cuts += [Cut(group, number, order[a:b]) for number, a, b in spans if a < b]
        between += len(order) - int((high - np.maximum(low, np.append(0, high[:-1]))).sum())
    return cuts, between
