"""Read a column of times: numbers, datetimes, dates, or text that holds any of these."""

import re
import warnings
from datetime import UTC, timedelta, timezone
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.cells import where
from stc_toolkit.tables.reading import Reading, show

_NO_TIME = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>")
_NUMERIC_DATE = r"^(?:[A-Za-z]+,? +)?(\d\d?)[/.-] ?(\d\d?)[/.-] ?(\d{4}|\d\d)(?!\d),?(.*)$"
_ZONED = (
    r"(?i)^(?P<head>.*(?:\d:\d\d|T\d{4,6})(?:[.,]\d+)?(?: ?[AP]M)?) *"
    r"(?:Z|UTC|GMT|(?:UTC|GMT)? ?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)"
    r"(?P<year> \d{4})?(?: \([A-Z ]+\))?$"
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Without a year, or with a date in a form that was not settled, a parser would make one up.
_WHOLE_DATE = re.compile(
    rf"^\d{{4}}([/.-])\d\d?\1\d|^(?=.*{_MONTH})(?=.*(?<!\d)\d{{4}}(?!\d))"
    rf"|^\d\d?[ -]{_MONTH}[ -]\d\d(?!:)",
    re.IGNORECASE,
)
_ADVICE = (
    "Convert the column with pandas.to_datetime and a format, or write it as 2024-01-31 09:30."
)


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

    def on_the_wall(self, values: Any) -> np.ndarray:
        """Return what the zone's clocks show at these times."""
        return values if self.zone is None else _count(self.shown(values).dt.tz_localize(None))

    def from_the_wall(self, values: np.ndarray) -> np.ndarray:
        """Return the first time at which the zone's clocks show each of these, or a later one."""
        if self.zone is None:
            return values
        wall, is_first = Axis("datetime").shown(values), np.ones(len(values), np.bool_)
        return _count(wall.dt.tz_localize(self.zone, is_first, "shift_forward"))

    def moment(self, value: Any) -> Any:
        """Count one time. If it has no zone, it is in that of the column."""
        times = read_times(pd.Series([value], name="moment"), Reading("a moment"), "moment")
        if self.kind == "datetime" and isinstance(value, str) and re.fullmatch(r"\d{4}", value):
            return self.moment(f"{value}-01-01")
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


def read_times(column: pd.Series, reading: Reading, what: str | None = None) -> Times:
    what = what or f"time column {show(column.name)}"
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind in "Mm":
        plain = pa.chunked_array(pa.array(column)).to_pandas(date_as_object=False)
        column = plain.set_axis(column.index)
    column = column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    kind, is_given = column.dtype.kind, column.notna().to_numpy()
    if kind in "Mm":
        axis = Axis("datetime", column.dt.tz) if kind == "M" else Axis("timedelta")
        return Times(axis, _count(column), is_given)
    if kind in "iu" and not (is_given.any() and column.max() >= 2**63):
        return Times(Axis("number"), column.to_numpy(np.int64, na_value=0), is_given)
    if kind in "iuf":
        if column.dtype.itemsize < 8:  # So that a float32 of 0.7 is not below 0.7.
            column = column.astype(str).where(is_given).astype(np.float64)
        values = column.to_numpy(np.float64, na_value=0.0)
        for row in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError(f"{what} is infinite at {where(column, row)}. Drop or empty that row.")
        return Times(Axis("number"), values, is_given)
    return _Text(column, what, reading).times()


def _count(times: pd.Series) -> np.ndarray:
    """Microseconds, rounded down. No window begins between two of them."""
    if getattr(times.dtype, "tz", None) is not None:
        times = times.dt.tz_convert(None)
    return times.to_numpy().astype(f"{times.dtype.kind}8[us]").view(np.int64)


class _Text:
    """A column of text. Each distinct cell is read once, and all by the same rule."""

    def __init__(self, column: pd.Series, what: str, reading: Reading) -> None:
        self.column, self.what, self.reading = column, what, reading
        is_text = pd.api.types.infer_dtype(column) == "string"
        cells = column if is_text else column.astype(object).map(str, na_action="ignore")
        codes, distinct = pd.factorize(cells)
        texts = pc.utf8_trim_whitespace(pa.array(pd.Series(distinct), pa.large_string()))
        texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
        is_time = ~np.asarray(pc.is_in(pc.utf8_lower(texts), pa.array(_NO_TIME, texts.type)))
        self.codes = np.append(np.where(is_time, np.cumsum(is_time) - 1, -1), -1)[codes]
        self.texts = texts.filter(is_time)

    def times(self) -> Times:
        axis, values = self._read()
        return Times(axis, np.append(values, 0)[self.codes], self.codes >= 0)

    def _read(self) -> tuple[Axis, np.ndarray]:
        for number in pa.int64(), pa.float64():
            if (values := _cast(self.texts, number)) is not None:
                self._require(np.isfinite(values), "which is no time. Drop or empty that row.")
                return Axis("number"), values
        if (values := _cast(self.texts, pa.timestamp("us"))) is not None:
            return Axis("datetime"), values.view(np.int64)
        is_number = np.asarray(pc.match_substring_regex(self.texts, r"^[+-]?\d*\.?\d+$"))
        if is_number.mean() >= 0.5:
            self._require(is_number, "among numbers. Correct or empty that row.")
        parts = pc.extract_regex(self.texts, _ZONED)
        has_zone = np.asarray(parts.is_valid())
        if not has_zone.any():
            return Axis("datetime"), self._wall_times(self.texts)
        self._require(has_zone, "which has no time zone, though other rows do. Give all or none.")
        head, sign, hours, minutes, year = parts.flatten()
        hours, minutes = (
            _cast(pc.utf8_lpad(part, 1, "0"), pa.int64()) for part in (hours, minutes)
        )
        offset = (60 * hours + minutes) * np.where(np.asarray(pc.equal(sign, "-")), -1, 1)
        self._require(abs(offset) < 24 * 60, f"whose time zone does not exist. {_ADVICE}")
        wall = self._wall_times(pc.binary_join_element_wise(head, year, pa.scalar("", head.type)))
        zone = timezone(timedelta(minutes=int(offset[0])))
        if (offset != offset[0]).any():
            zone = UTC
            self.reading.note(
                "The times have several offsets from UTC and name no zone, so windows follow UTC. "
                "For local days, pass pandas.to_datetime(column, utc=True).dt.tz_convert(zone)."
            )
        return Axis("datetime", zone), wall - offset * 60_000_000

    def _wall_times(self, plain: pa.Array) -> np.ndarray:
        if (values := _cast(plain, pa.timestamp("us"))) is not None:
            return values.view(np.int64)
        texts = self._year_first(pd.Series(plain.to_pylist(), dtype=object))
        has_name = texts.str.contains(r"\d:\d\d.*\b(?![AP]M\b)[A-Z]{1,5}\b|\d:\d\d.*[+-]\d")
        self._require(~has_name, f"whose time zone is not an offset such as +01:00. {_ADVICE}")
        with warnings.catch_warnings(action="ignore"):
            times = pd.to_datetime(texts, format="ISO8601", errors="coerce")
            values, is_read = _count(times), times.notna().to_numpy(copy=True)
            is_read &= texts.str.match(r"\d{4}").to_numpy(bool)  # Not "now" or "today".
            rest = ~is_read & texts.map(_WHOLE_DATE.search).notna().to_numpy()
            rest &= ~texts.str.match(r"\d{4}[/.-](?:1[3-9]|[2-9]\d)").to_numpy(bool)  # No month.
            if rest.any():
                times = pd.to_datetime(texts[rest], format="mixed", errors="coerce")
                values[rest], is_read[rest] = _count(times), times.notna()
        self._require(is_read, f"which is no number and no date with a year. {_ADVICE}")
        return values

    def _year_first(self, texts: pd.Series) -> pd.Series:
        """Rewrite dates such as 31/01/2024, in the one order that fits the whole column."""
        parts = texts.str.extract(_NUMERIC_DATE).dropna()
        if parts.empty:
            return texts
        first, second, year = (parts[k].astype(int) for k in range(3))
        day_first, month_first = first > 12, second > 12
        if day_first.any() and month_first.any():
            one, other = (self._cell(fits.idxmax()) for fits in (day_first, month_first))
            raise InputError(
                f"{self.what} has the day first in {one}, and the month first in {other}. {_ADVICE}"
            )
        if not (day_first | month_first).any() and (first != second).any():
            why = "which could have the day or the month first, and no other date settles it."
            self._refuse((first != second).idxmax(), f"{why} {_ADVICE}")
        day, month = (first, second) if day_first.any() else (second, first)
        order = "day/month/year" if day_first.any() else "month/day/year"
        self.reading.note(f"Dates are read as {order}.")
        if (year < 100).any():
            self.reading.doubt(
                f"{self.what} has years of two digits. They are taken to come last ({order}), and "
                f"to lie from 1969 to 2068. If they do not: {_ADVICE[0].lower()}{_ADVICE[1:]}"
            )
            year = year + np.select([year < 69, year < 100], [2000, 1900], 0)
        texts = texts.copy()
        texts[parts.index] = [
            f"{y}-{m:02}-{d:02}{rest}"
            for y, m, d, rest in zip(year, month, day, parts[3], strict=True)
        ]
        return texts

    def _require(self, holds: Any, fault: str) -> None:
        if not np.all(holds):
            self._refuse(int(np.argmin(holds)), fault)

    def _refuse(self, code: int, fault: str) -> NoReturn:
        raise InputError(f"{self.what} has {self._cell(code)}, {fault}")

    def _cell(self, code: int) -> str:
        row = int(np.argmax(self.codes == code))
        place = f" at {where(self.column, row)}" if len(self.column) > 1 else ""
        return show(self.column.iloc[row]) + place


def _cast(texts: pa.Array, kind: pa.DataType) -> Any:
    try:
        texts[:100].cast(kind)  # A cast that fails is slow.
        return texts.cast(kind).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
