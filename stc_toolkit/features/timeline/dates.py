"""Parse dates with `pandas.to_datetime`, in each order of day, month and year."""

import warnings
from dataclasses import dataclass
from datetime import UTC, date, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.tables.record import Reading

# Left to itself, pandas picks an order for each cell, ignores a zone's name, and makes up a missing
# date. So it gets the parts of a cell one by one. They repeat, which also makes a long log quick.
_PARTS = (
    r"^(?P<day>.*?)(?:(?:^|[T ,:_]+)(?P<clock>\d\d?:\d\d[\d:.]*(?:,\d+)?(?i:\pZ?[ap]m)?|\d{6})"
    r"(?P<year> \d{4}\b)?(?P<zone> *(?:(?:UTC|GMT)? ?[+-]\d\d?:?(?:\d\d)?|Z|UTC|GMT)\b)?"
    r"(?: \(.*\))?(?P<rest>\D.*)?)?$"
)
_WEEKDAY = r"(?i)^ *(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
# These need no order: a month by name, or no day, as in 2024-03.
_PLAIN_DATE = r"[A-Za-z]{3}.*\d|^\d\d?/\d{4}$|^\d{4}(?:[/-]\d\d?|\d{4}|-?Q\d|[ -][A-Za-z]+)?$"
_ORDERS = {
    "%Y-%m-%d": "year-month-day",
    "%d-%m-%Y": "day/month/year",
    "%m-%d-%Y": "month/day/year",
    "%d-%m-%y": "day/month/year",
    "%m-%d-%y": "month/day/year",
    "%y-%m-%d": "year-month-day",
    "%G-W%V-%u": "ISO weeks",
}
_ADVICE = "Write times as 2024-01-31 09:30, or convert them with pandas.to_datetime and a format."


@dataclass
class BadTime(Exception):
    """A cell that cannot be read, and the words that follow it in the refusal."""

    position: int
    fault: str


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise BadTime(int(np.argmin(holds)), fault)


def microseconds(times: pd.Series) -> np.ndarray:
    """Count times from 1970, rounded down. No window begins between two microseconds."""
    if getattr(times.dtype, "tz", None) is not None:
        times = times.dt.tz_convert(None)
    return times.to_numpy().astype(f"{times.dtype.kind}8[us]").view(np.int64)


def parse_dates(texts: pa.ChunkedArray, reading: Reading) -> tuple[np.ndarray, timezone | None]:
    """Return the times in microseconds, and their zone."""
    parts = pc.extract_regex(texts, f"(?s){_PARTS}").combine_chunks()
    day, clock, year, zone, rest = parts.flatten()
    is_named = np.asarray(pc.match_substring_regex(rest, r"^ *[A-Z]{1,5}\b|^ *[+-]|[a-z]/"))
    require(~is_named, f"whose time zone is not an offset such as +01:00. {_ADVICE}")
    with warnings.catch_warnings(action="ignore"):
        days = _days(pc.binary_join_element_wise(day, year, rest, pa.scalar("", day.type)), reading)
        wall = days + _since_midnight(clock, "1970-01-01 ")
        has_zone = np.asarray(pc.not_equal(zone, ""))
        if not has_zone.any():
            return wall, None
        require(has_zone, "which has no time zone, though other cells do. Give all or none.")
        offsets = pc.replace_substring_regex(zone, "[ A-Z]", "")
        behind = _since_midnight(offsets, "1970-01-01 00:00:00")
    if (behind == behind[0]).all():
        return wall + behind, timezone(timedelta(microseconds=-int(behind[0])))
    reading.note(
        "The times have several offsets from UTC and name no zone, so windows follow UTC. "
        "For local days, pass pandas.to_datetime(column, utc=True).dt.tz_convert(zone)."
    )
    return wall + behind, UTC


def _since_midnight(texts: pa.Array, prefix: str) -> np.ndarray:
    codes, distinct = pd.factorize(texts.to_pandas())
    cells = pc.replace_substring(pa.array(distinct), ",", ".")
    cells = pc.replace_substring_regex(cells, r"\pZ", " ").to_pandas()
    times = pd.to_datetime(prefix + cells, format="mixed", errors="coerce", utc=True)
    require(times.notna().to_numpy()[codes], f"whose hour or time zone does not exist. {_ADVICE}")
    return microseconds(times)[codes]


def _days(texts: pa.Array, reading: Reading) -> np.ndarray:
    """Return the midnights. The orders that fit every date in numbers must agree."""
    codes, distinct = pd.factorize(texts.to_pandas())
    days = pd.Series(distinct, dtype=object).str.replace(_WEEKDAY, "", regex=True)
    numbers = days.replace([r"[/. ]+", r"-?(W\d\d)$"], ["-", r"-\1-1"], regex=True)
    has_order = numbers.str.fullmatch(r"\d+-W?\d+-\d+").to_numpy(bool)
    is_plain = days.str.contains(_PLAIN_DATE) & ~numbers.str.contains(r"^\d+-\d+-\d")
    others = pd.to_datetime(days.where(is_plain), format="mixed", errors="coerce", utc=True)
    fault = f"which is no date with a year, and a month in numbers or in English. {_ADVICE}"
    require((has_order | (others.dt.year > 1).to_numpy())[codes], fault)  # 1 stands for none.

    orders = {form: pd.to_datetime(numbers, format=form, errors="coerce") for form in _ORDERS}
    fits = {form: (~has_order | orders[form].notna().to_numpy())[codes] for form in _ORDERS}
    best = max(_ORDERS, key=lambda form: fits[form].sum())
    require(fits[best], f"which is no date in the order {_ORDERS[best]}. {_ADVICE}")
    for form in _ORDERS:
        if fits[form].all():
            agree = (~has_order | (orders[form] == orders[best]).to_numpy())[codes]
            both = f"{_ORDERS[best]} or {_ORDERS[form]}"
            require(agree, f"which could be {both}, and no other date settles it. {_ADVICE}")
    if best != "%Y-%m-%d":
        reading.note(f"Dates are read as {_ORDERS[best]}.")

    found = np.where(has_order, microseconds(orders[best]), microseconds(others))
    is_short = ~days.str.contains(r"\d{4}").to_numpy(bool)
    if is_short.any():
        is_past = found.view("M8[us]") < np.datetime64(str(date.today().year + 2))
        fault = f"whose year of two digits could be in the past or the future. {_ADVICE}"
        require((is_past | ~is_short)[codes], fault)
        reading.note("Years of two digits are taken to lie in the last hundred years.")
    return found[codes]
