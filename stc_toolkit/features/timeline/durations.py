"""The length of a window or a step: a number, a span of time, or calendar days or months."""

import re
import warnings
from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import count, show

SECOND, DAY = 10**6, 86_400 * 10**6  # In microseconds.
WEEK, MEAN_MONTH = 7 * DAY, 2_629_746 * SECOND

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
    if (
        pd.isna(span) or span.nanoseconds or re.search(r"\dM(?![A-Za-z])", text)
    ):  # Not "1.5M" as minutes.
        raise ValueError(text)
    length = Fraction(span.to_pytimedelta() // timedelta(microseconds=1))
    if is_span and length % DAY == 0:
        return Duration(length / DAY, "day")
    return Duration(length, "microsecond")
