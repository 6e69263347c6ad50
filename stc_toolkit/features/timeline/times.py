"""Read a log's times: numbers, datetimes, dates, or text that holds any of these."""

import re
from contextlib import suppress
from datetime import UTC
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.features.timeline.dates import BadTime, microseconds, parse_dates, require
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.cells import where
from stc_toolkit.tables.record import Reading, show

_NO_TIME = ["", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>"]
# From which size on a number is Unix time in each unit. All four begin in 1973.
_UNIX = {"nanoseconds": 1e17, "microseconds": 1e14, "milliseconds": 1e11, "seconds": 1e8}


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
        return (
            values if self.zone is None else microseconds(self.shown(values).dt.tz_localize(None))
        )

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
        times = read_times(pd.Series([f"{value}-01-01" if is_year else value]), unseen)
        times = from_unix(times, unseen) if is_dated else times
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


def read_times(column: pd.Series, reading: Reading, until: pd.Series | None = None) -> Times:
    """The times of `until` follow those of `column`. Both are read by one rule."""
    columns = [_plain(own) for own in (column, until) if own is not None]
    if len({own.dtype for own in columns}) > 1 and any(c.dtype.kind not in "iuf" for c in columns):
        columns = [own.astype(object) for own in columns]
    try:
        return _read(pd.concat(columns, ignore_index=True).infer_objects(), reading)
    except BadTime as bad:
        raise refusal(bad, column, until) from None


def refusal(bad: BadTime, column: pd.Series, until: pd.Series | None = None) -> InputError:
    """Show the cell that a fault was found in."""
    option, row = "time", bad.position
    if until is not None and row >= len(column):
        option, column, row = "until", until, row - len(column)
    cell = column.iloc[row]
    cell = show(cell) if isinstance(cell, str) else cell
    if column.name is None:
        return InputError(f"moment is {cell}, {bad.fault}")
    place = where(column, row)
    return InputError(f"{option} column {show(column.name)} has {cell} at {place}, {bad.fault}")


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


def _read(column: pd.Series, reading: Reading) -> Times:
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
    values, zone = parse_dates(cells, reading)
    return Axis("datetime", zone), values
