"""How long windows of time are, and where they lie.

Window k starts at k steps, and excludes its end.
"""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.times import Axis
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import count, show

SECOND, DAY = 10**6, 86_400 * 10**6  # In microseconds.
WEEK, MEAN_MONTH = 7 * DAY, 2_629_746 * SECOND
MONDAY = -3 * DAY  # The last one before 1970 began.
CALENDAR_DRIFT = 6 * DAY  # The most that a calendar moves an edge, against even steps in UTC.

Unit = Literal["number", "microsecond", "day", "week", "month"]

_MICROSECONDS = {"number": 0, "microsecond": 1, "day": DAY, "week": WEEK, "month": MEAN_MONTH}
_SPANS = {"hour": 3600 * SECOND, "minute": 60 * SECOND, "second": SECOND, "millisecond": 1000}
# What a Timedelta cannot read: it has no calendar, and ends at 292 years.
_NAMES: dict[str, tuple[Unit, int]] = {
    "d|days?": ("day", 1),
    "w|wk|weeks?": ("week", 1),
    "(?-i:M|MS|ME)|mon?|months?": ("month", 1),
    "q[se]?|quarters?": ("month", 3),
    "y[ser]?|years?": ("month", 12),
    **{f"{name}s?": ("microsecond", span) for name, span in _SPANS.items()},
}


class Duration(NamedTuple):
    """A plain number, a span of elapsed time, or calendar days, weeks or months."""

    size: Fraction
    unit: Unit

    @property
    def is_calendar(self) -> bool:
        return self.unit in ("day", "week", "month")

    @property
    def microseconds(self) -> int:
        """Its usual length: days and months vary."""
        return int(self.size * _MICROSECONDS[self.unit])

    def in_weeks(self) -> "Duration":
        """Seven days are a week, and so start on Monday."""
        is_weeks = self.unit == "day" and self.size % 7 == 0
        return Duration(self.size / 7, "week") if is_weeks else self

    def __str__(self) -> str:
        """Words that `parse_duration` reads back."""
        size = int(self.size)
        if self.unit == "number":
            return str(size if size == self.size else float(self.size))
        for name, span in _SPANS.items() if self.unit == "microsecond" else ():
            if size % span == 0:
                return count(size // span, name).replace(",", "")
        return count(size, self.unit).replace(",", "")


def parse_duration(name: str, value: Any) -> Duration:
    with suppress(ValueError, ArithmeticError), warnings.catch_warnings(action="ignore"):
        found = _parse(value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value)
        if found.size > 0 and found.microseconds <= 12_000 * MEAN_MONTH:
            return found
    raise InputError(
        f"{name} must be a number above 0, or a duration such as '15min', '1h', '1d', '1w' or "
        f"'1mo', of up to 1,000 years, not {show(value)}."
    )


def _parse(value: Any) -> Duration:
    is_span, text = isinstance(value, timedelta | np.timedelta64), str(value).strip()
    if not is_span:
        if re.fullmatch(r"[\d.]+(e[+-]?\d{1,3})?", text):
            return Duration(Fraction(text), "number")
        text = re.sub(r"^(?=[A-Za-z])", "1", text)
        for names, (unit, size) in _NAMES.items():
            if found := re.fullmatch(rf"(\d+) *(?:{names})", text, re.IGNORECASE):
                return Duration(Fraction(int(found[1]) * size), unit)
    span = pd.Timedelta(value if is_span else re.sub("(sec|min|hr)s", r"\1", text.lower()))
    has_months = re.search(r"\dM(?![A-Za-z])", text)  # A Timedelta would take them for minutes.
    if pd.isna(span) or span.nanoseconds or has_months:
        raise ValueError(text)
    length = Fraction(span.to_pytimedelta() // timedelta(microseconds=1))
    if is_span and length % DAY == 0:
        return Duration(length / DAY, "day")
    return Duration(length, "microsecond")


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
    def over(cls, axis: Axis, times: np.ndarray, window: Duration, step: Duration) -> "Grid":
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
        if axis.kind == "number":
            fits = int(np.abs(times).max()) + 3 * sum(grid._sizes) < 2**63
            return replace(grid, is_whole=fits and all(s.denominator == 1 for s in grid._sizes))
        offset = timedelta(0) if axis.zone is None else axis.shown([times.min()])[0].utcoffset()
        monday = MONDAY if axis.kind == "datetime" and step.microseconds % WEEK == 0 else 0
        return replace(grid, origin=monday - offset // timedelta(microseconds=1))

    @property
    def _sizes(self) -> list[Fraction]:
        """The window and the step, in the unit of the axis."""
        unit = SECOND if self.axis.kind == "number" else 1
        return [
            length.size if length.unit == "number" else Fraction(length.microseconds, unit)
            for length in (self.window, self.step)
        ]

    @property
    def _follows_calendar(self) -> bool:
        return self.axis.kind == "datetime" and self.step.is_calendar

    def edges(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the start and the end of these windows."""
        window, step = self._sizes
        if not self.is_whole:  # One division, so that three steps of 0.1 are 0.3.
            unit = step.denominator * window.denominator
            starts = numbers * float(step * unit)
            return starts / float(unit), (starts + float(window * unit)) / float(unit)
        if not self._follows_calendar:
            starts = numbers * int(step) + self.origin
            return starts, starts + int(window)
        wall = _later(np.array([MONDAY if self.step.unit == "week" else 0]), self.step, numbers)
        starts = self.axis.from_the_wall(wall)
        if self.window.is_calendar:
            return starts, self.axis.from_the_wall(_later(wall, self.window, 1))
        return starts, starts + int(window)

    def near(self, firsts: np.ndarray, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return runs of windows, by first number and length, that overlap some rising spans.

        They are exact for whole numbers. A calendar or rounding may move them a little.
        """
        window, step = self._sizes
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

    def numbers_in(self, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """List the windows of the runs from `near`, with those that may have been missed."""
        slack = 0 if self.is_whole else 1
        if self._follows_calendar:
            slack = 1 + CALENDAR_DRIFT // self.step.microseconds
        return np.unique(ranges(firsts - slack, lengths + 2 * slack))


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return runs of consecutive integers, one after another."""
    offsets = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
    return offsets + np.arange(len(offsets))


def _later(wall: np.ndarray, length: Duration, times: Any) -> np.ndarray:
    """Move midnights on by days or months. A month after 31 January is the end of February."""
    if length.unit != "month":
        return wall + times * length.microseconds
    month = wall.view("M8[us]").astype("M8[M]")
    later = month + np.asarray(times * int(length.size)).astype("m8[M]")
    same_day = later + (wall.view("M8[us]") - month)
    return np.minimum(same_day, later + np.timedelta64(1, "M")).view(np.int64)
