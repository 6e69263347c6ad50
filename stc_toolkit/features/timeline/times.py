"""Read a log's times: numbers, datetimes, dates, or text that holds any of these."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, timedelta, timezone
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.record import Reading, show

_NO_TIME = ["", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"]
# From which size on a number is Unix time in each unit. All four begin in 1973.
_UNIX = {"nanoseconds": 1e17, "microseconds": 1e14, "milliseconds": 1e11, "seconds": 1e8}
# Left to itself, pandas picks an order for each cell, ignores a zone's name, and makes up a missing
# date. So it gets the parts of a cell one by one. They repeat, which also makes a long log quick.
_PARTS = (
    r"(?s)^(?P<day>.*?)(?:(?:^|[T ,:_]+)(?P<clock>\d\d?:\d\d[\d:.]*(?:,\d+)?(?i:\pZ?[ap]m)?|\d{6})"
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
class BadTime(ValueError):
    """A cell that cannot be read, and the words that follow it in the refusal."""

    position: int
    fault: str


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise BadTime(int(np.argmin(holds)), fault)


class Axis(NamedTuple):
    """What kind of time a column holds. Datetimes and timedeltas are counted in microseconds."""

    kind: Literal["number", "datetime", "timedelta"]
    zone: Any = None

    def shown(self, values: Any) -> pd.Series:
        """Return counted times as the user has them."""
        if self.kind == "number":
            return pd.Series(values)
        times = pd.Series(np.asarray(values, np.int64).view(f"{self.kind}64[us]"))
        return times if self.zone is None else times.dt.tz_localize(UTC).dt.tz_convert(self.zone)

    def from_the_wall(self, values: np.ndarray) -> np.ndarray:
        """Return the first time at which the zone's clocks show each of these, or a later one."""
        if self.zone is None:
            return values
        wall, is_first = Axis("datetime").shown(values), np.ones(len(values), np.bool_)
        return microseconds(wall.dt.tz_localize(self.zone, is_first, "shift_forward"))

    def moment(self, value: Any) -> Any:
        """Count one time. If it has no zone, it is in that of the column."""
        is_dated, unseen = self.kind == "datetime", Reading("a moment")
        is_year = is_dated and re.fullmatch(r"\d{4}", str(value))
        try:
            times = read_times([pd.Series([f"{value}-01-01" if is_year else value])], unseen)
            times = from_unix(times, unseen) if is_dated else times
        except BadTime as bad:
            raise InputError(f"moment is {show(value)}, {bad.fault}") from None
        if not times.is_given[0] or times.axis.kind != self.kind:
            raise InputError(f"moment must be a {self.kind}, as the times are, not {show(value)}.")
        if times.axis.zone is not None and self.zone is None:
            raise InputError(f"moment {show(value)} has a time zone, and the times have none.")
        return (self.from_the_wall(times.values) if times.axis.zone is None else times.values)[0]


class Times(NamedTuple):
    """By row: its time, as int64 or float64, and whether it has one."""

    axis: Axis
    values: np.ndarray
    is_given: Flags


def microseconds(times: pd.Series) -> np.ndarray:
    """Count times from 1970, rounded down. No window begins between two microseconds."""
    if getattr(times.dtype, "tz", None) is not None:
        times = times.dt.tz_convert(None)
    return times.to_numpy().astype(f"{times.dtype.kind}8[us]").view(np.int64)


def read_times(columns: list[pd.Series], reading: Reading) -> Times:
    """Read some columns by one rule, and return their times end to end."""
    columns = [_plain(column) for column in columns]
    if len({own.dtype for own in columns}) > 1 and any(c.dtype.kind not in "iuf" for c in columns):
        columns = [own.astype(object) for own in columns]
    column = pd.concat(columns, ignore_index=True).infer_objects()
    kind, is_given = column.dtype.kind, column.notna().to_numpy()
    if kind in "Mm":
        axis = Axis("datetime", column.dt.tz) if kind == "M" else Axis("timedelta")
        return Times(axis, microseconds(column), is_given)
    if kind in "iuf":
        is_whole = kind != "f" and not (is_given.any() and column.max() >= 2**63)
        values = column.to_numpy(np.int64 if is_whole else np.float64, na_value=0)
        return Times(Axis("number"), values, is_given)
    cells = column.astype("string[pyarrow]").str.strip()
    codes, texts = pd.factorize(cells.mask(cells.str.lower().isin(_NO_TIME)))
    try:
        axis, values = _read_texts(pd.Series(texts), reading)
    except BadTime as bad:
        raise BadTime(int(np.argmax(codes == bad.position)), bad.fault) from None
    return Times(axis, np.append(values, 0)[codes], codes >= 0)


def from_unix(times: Times, reading: Reading) -> Times:
    """Take numbers of the size of Unix time for datetimes. Other times stay as they are."""
    values, is_given = times.values, times.is_given & np.isfinite(times.values)
    if times.axis.kind != "number" or not is_given.any():
        return times
    typical = np.median(np.abs(values[is_given]))
    for unit, least in _UNIX.items():
        if typical >= least:
            is_coarser = (typical / 2000 < values) & (values < typical / 500) & (values >= 1e8)
            require(~is_coarser, f"among Unix {unit}. Give all times in one unit.")
            reading.note(f"The times are taken as Unix {unit}, and windows follow UTC.")
            counted = values // 1000 if least > 1e14 else values
            scale = max(1, round(1e14 / least))
            # The bounds lie beyond the year 9999, and keep a placeholder from overflowing.
            counted = np.clip(counted, -(10**18) // scale, 10**18 // scale) * scale
            return Times(Axis("datetime", UTC), counted.astype(np.int64), times.is_given)
    return times


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind in "Mm":
        return pa.chunked_array(pa.array(column)).to_pandas(date_as_object=False)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind == "f" and column.dtype.itemsize < 8:  # So that 0.7 is not below 0.7.
        return column.astype(str).where(column.notna()).astype(np.float64)
    return column


def _read_texts(texts: pd.Series, reading: Reading) -> tuple[Axis, np.ndarray]:
    cells = pa.chunked_array(pa.array(texts))
    is_utc = texts.str.endswith("Z").all()
    for kind in pa.int64(), pa.float64(), pa.timestamp("us", "UTC" if is_utc else None):
        with suppress(pa.ArrowInvalid):
            cells[:100].cast(kind)  # A cast that fails is slow.
            values = cells.cast(kind).to_numpy()
            if values.dtype.kind == "M":
                return Axis("datetime", UTC if is_utc else None), values.view(np.int64)
            return Axis("number"), values
    is_number = texts.str.fullmatch(r"[+-]?\d*\.?\d+").to_numpy(bool)
    if is_number.mean() >= 0.5:
        require(is_number, "among numbers. Correct or empty that cell.")
    with warnings.catch_warnings(action="ignore"):
        values, zone = _read_dates(cells, reading)
    return Axis("datetime", zone), values


def _read_dates(texts: pa.ChunkedArray, reading: Reading) -> tuple[np.ndarray, timezone | None]:
    """Return the times in microseconds, and their zone."""
    day, clock, year, zone, rest = pc.extract_regex(texts, _PARTS).combine_chunks().flatten()
    is_named = np.asarray(pc.match_substring_regex(rest, r"^ *[A-Z]{1,5}\b|^ *[+-]|[a-z]/"))
    require(~is_named, f"whose time zone is not an offset such as +01:00. {_ADVICE}")
    days = _days(pc.binary_join_element_wise(day, year, rest, pa.scalar("", day.type)), reading)
    wall = days + _since_midnight(clock, "1970-01-01 ")
    if not (has_zone := np.asarray(pc.not_equal(zone, ""))).any():
        return wall, None
    require(has_zone, "which has no time zone, though other cells do. Give all or none.")
    behind = _since_midnight(pc.replace_substring_regex(zone, "[ A-Z]", ""), "1970-01-01 00:00:00")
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
