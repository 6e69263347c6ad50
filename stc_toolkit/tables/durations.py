"""The length of a window or a step: a number, a span of time, or calendar days or months."""

import re
from datetime import timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables import option_checks as check
from stc_toolkit.tables.reading import count, show

SECOND, DAY = 10**6, 86_400 * 10**6  # In microseconds.
MEAN_MONTH = 2_629_746 * SECOND
LONGEST = 12_000 * MEAN_MONTH

Unit = Literal["number", "microsecond", "day", "week", "month"]

_MICROSECONDS = {"microsecond": 1, "day": DAY, "week": 7 * DAY, "month": MEAN_MONTH}
_SPANS = {"hour": 3600 * SECOND, "minute": 60 * SECOND, "second": SECOND, "millisecond": 1000}
_NAMES: dict[str, tuple[Unit, int]] = {
    "us µs microsecond": ("microsecond", 1),
    "ms millisecond": ("microsecond", _SPANS["millisecond"]),
    "s sec second": ("microsecond", SECOND),
    "m t min minute": ("microsecond", _SPANS["minute"]),
    "h hr hour": ("microsecond", _SPANS["hour"]),
    "d day": ("day", 1),
    "w wk week": ("week", 1),
    "M MS ME mo mon month": ("month", 1),
    "q qs qe quarter": ("month", 3),
    "y ys ye yr year": ("month", 12),
}
_UNITS = {name: unit for names, unit in _NAMES.items() for name in names.split()}
_PART = r"\s*(\d+\.?\d*|\.\d+)?\s*([a-zA-Zµ]+)\s*"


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
    what = "a number above 0, or a duration such as '15min', '1h', '1d', '1w' or '1mo'"
    given = value.freqstr if isinstance(value, pd.offsets.BaseOffset) else value
    if isinstance(given, timedelta | np.timedelta64) and not pd.isna(given):
        size = Fraction(pd.Timedelta(given) // pd.Timedelta(1, "ns"), 1000)
        found = Duration(size, "microsecond") if size % DAY else Duration(size / DAY, "day")
    elif not isinstance(given, str):
        check.number(name, given, what)
        found = Duration(Fraction(str(given)), "number")
    elif re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?\s*", given):
        found = Duration(Fraction(given), "number")
    else:
        found = _from_words(given)
    if found.size <= 0:
        raise InputError(f"{name} must be {what}, not {show(value)}.")
    if found.unit != "number" and (found.size.denominator > 1 or found.microseconds > LONGEST):
        raise InputError(
            f"{name} must be whole microseconds or whole months, up to 1,000 years, not "
            f"{show(value)}."
        )
    return found


def _from_words(text: str) -> Duration:
    """Read "2 days" or "1h30min". Anything else has size 0."""
    parts, nothing = [], Duration(Fraction(0), "number")
    if re.sub(_PART, "", text):
        return nothing
    for number, word in re.findall(_PART, text):
        forms = word, word.lower(), word.lower().removesuffix("s")
        if not (known := [_UNITS[form] for form in forms if form in _UNITS]):
            return nothing
        unit, size = known[0]
        parts.append(Duration(Fraction(number or 1) * size, unit))
    if len(parts) == 1 and (parts[0].size.denominator == 1 or parts[0].unit == "month"):
        return parts[0]
    if any(part.unit == "month" for part in parts):
        return nothing
    return Duration(Fraction(sum(p.size * _MICROSECONDS[p.unit] for p in parts)), "microsecond")
