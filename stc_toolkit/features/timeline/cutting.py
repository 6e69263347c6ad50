"""Cut a log into windows. An event is in those that hold it, and a spell in those it overlaps."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.features.timeline.times import BadTime, Times, from_unix, read_times, require
from stc_toolkit.features.timeline.windows import SECOND, Duration, Grid, ranges
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import show_bytes
from stc_toolkit.tables.cells import where
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.record import Reading, count, show
from stc_toolkit.tables.rows import Rows

MOST_WINDOWS = 1_000_000  # Each takes a millisecond or more.
BYTES_PER_SPELL = 40  # In each of its windows, while the log is cut.
DAYS_IN_A_CENTURY = 36_525
# A window must lie within Python's dates. Databases write a far date for "no end yet".
FIRST_DATE, LAST_DATE, NO_END = np.array(["0001-02", "9999", "2200"], "M8[us]").view(np.int64)

_END_NAME = (
    r"((date|time|year|t|spell|tie|edge|valid))?(terminus|until|end|ended|stop|finish)"
    r"(date|time|timestamp|year|day|at|on)?|(valid|date|year)to|to(date|year)"
)
_COMPACT_DATES = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class TimelineOptions(NamedTuple):
    """The options that only a timeline has."""

    time: Hashable
    until: Hashable
    window: Duration
    step: Duration
    steady: float


class Cut(NamedTuple):
    """One group's rows in one window."""

    group: int
    number: int
    rows: np.ndarray


def find_time_columns(table: EdgeTable, time: Any, until: Any) -> tuple[Hashable, Hashable]:
    """Return the two names as the table spells them. Refuse to overlook a column of ends."""
    names = {"time": table.column(time, "time").name}
    if until is not None and until is not False:
        names["until"] = table.column(until, "until").name
    for option, name in names.items():
        if name in table.ends:
            raise InputError(
                f"{option} names the column {show(name)}, which is also taken for people. "
                f"Name the two columns of people with source and target."
            )
    for name, column in table.frame.items():
        is_end = re.fullmatch(_END_NAME, re.sub(r"[\W_]", "", str(name).lower()))
        if is_end and until is None and name not in (names["time"], *table.ends):
            cells = column.dropna().head(1000).astype(str)
            for cell in cells[cells.str.contains(r"\d")].head(1):
                raise InputError(
                    f"The column {show(name)} looks like the end of each tie, as in {show(cell)}. "
                    f"Pass until={show(name)} (--until) to keep a tie in every window up to its "
                    f"end, or until=False (--no-until) to count it only at its time."
                )
    return names["time"], names.get("until")


def cut_log(rows: Rows, options: TimelineOptions, memory: int) -> tuple[Grid, list[Cut]]:
    """Return the windows that hold a row, by group and then by time."""
    reading, size = rows.table.reading, len(rows.first)
    axis, values, is_given = _read_log(rows.table, options)
    is_open = ~is_given | np.isinf(values)
    if axis.kind == "datetime":
        is_open[size:] |= values[size:] >= NO_END
    grid = Grid.over(axis, values[~is_open], options.window, options.step)
    is_timed, positions = is_given[:size], np.arange(size)
    if untimed := size - int(is_timed.sum()):
        reading.warn_of(f"Left out {count(untimed, 'row')} with no time.")
    groups = [positions[used][is_timed[used]] for used in rows.groups]
    groups = [own[np.argsort(values[own], kind="stable")] for own in groups]
    if options.until is None:
        spans = [(firsts := values[own], firsts) for own in groups]
    else:
        values = values if grid.is_whole else values.astype(np.float64)
        spans = [_spells(values[own], values[size + own], is_open[size + own]) for own in groups]
    cuts, between = _cut_groups(grid, groups, spans, memory)
    if between:
        reading.note(f"Left out {count(between, 'row')} between windows, as the step is longer.")
    return grid, cuts


def _read_log(table: EdgeTable, options: TimelineOptions) -> Times:
    """Return the rows' times, and after them any ends. A refusal shows the cell."""
    size = len(table.frame)
    columns = [table.column(name) for name in (options.time, options.until) if name is not None]
    try:
        times = read_times(columns, table.reading)
        if not times.is_given[:size].any():
            raise InputError(f"time column {show(options.time)} is empty. Name another.")
        is_finite = np.isfinite(times.values[:size])
        require(is_finite, "which is infinite. Give it a time, or drop the row.")
        if times.axis.kind == "number" and {options.window.unit, options.step.unit} != {"number"}:
            times = _in_known_units(times, size, options, table.reading)
        _check_range(times, size, options)
    except BadTime as bad:
        is_end, row = divmod(bad.position, size)
        column, cell = columns[is_end], columns[is_end].iloc[row]
        raise InputError(
            f"{'until' if is_end else 'time'} column {show(column.name)} has "
            f"{show(cell) if isinstance(cell, str) else cell} at {where(column, row)}, {bad.fault}"
        ) from None
    return times


def _in_known_units(times: Times, size: int, options: TimelineOptions, reading: Reading) -> Times:
    """A duration needs the unit of numbers: that of Unix time, or else seconds."""
    if "number" in (options.window.unit, options.step.unit):
        raise InputError("window and step must both be numbers, or both have a unit.")
    is_finite = times.is_given & np.isfinite(times.values)
    given, first = times.values[is_finite], int(np.argmax(is_finite))
    _refuse_compact_dates(times.values[:size][is_finite[:size]], first)
    times = from_unix(times, reading)
    if times.axis.kind == "number":
        low, high = float(given.min()), float(given.max())
        window = options.window.microseconds / SECOND
        windows = high // window - low // window + 1
        if windows == 1 or (windows == 2 and high - low < DAYS_IN_A_CENTURY):
            raise BadTime(
                first,
                f"and as seconds the whole log would fall into {count(int(windows), 'window')} of "
                f"{options.window}. Give window as a number in the column's own unit, such as "
                f"window=1 for years, window=7 for weeks of days, or window={window:.15g} if they "
                f"are seconds. Or convert a spreadsheet's serial days with "
                f"pandas.to_datetime(column, unit='D', origin='1899-12-30').",
            )
        reading.note("The times are numbers, and are taken as seconds.")
    return times


def _refuse_compact_dates(numbers: np.ndarray, first: int) -> None:
    digits = pd.Series([f"{number:.0f}" for number in numbers[:: 1 + len(numbers) // 1000]])
    for length, form in _COMPACT_DATES.items():
        fits = digits.str.fullmatch(rf"(?:19|20)\d{{{length - 2}}}").all()
        if fits and pd.to_datetime(digits, format=form, errors="coerce").notna().all():
            raise BadTime(
                first,
                f"which looks like a date written as one number. Convert the column with "
                f"pandas.to_datetime(column, format='{form}'), or give window as a plain number.",
            )


def _check_range(times: Times, size: int, options: TimelineOptions) -> None:
    starts, has_start = times.values[:size], times.is_given[:size]
    if times.axis.kind == "datetime":
        reach = options.window.microseconds + options.step.microseconds
        fits = (FIRST_DATE + reach <= starts) & (starts < LAST_DATE - reach)
        fault = "which is too near the year 1 or 9999, or beyond, to have a window."
        require(fits | ~has_start, f"{fault} If it stands for no time, empty the cell.")
    is_early = (times.values.reshape(-1, size) < starts) & has_start
    fault = "which is before the row's time. Correct it, or empty it if the tie has not ended."
    require(~(is_early.ravel() & times.is_given), fault)


def _spells(starts: np.ndarray, ends: np.ndarray, is_open: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return each spell's first and last instant. An open one lasts as long as the log does."""
    just_before = ends - 1 if ends.dtype.kind == "i" else np.nextafter(ends, -np.inf)
    lasts = np.where(is_open, starts, np.maximum(starts, just_before))
    if is_open.any():
        lasts[is_open] = lasts.max()
    return starts, lasts


def _cut_groups(
    grid: Grid, groups: list[np.ndarray], spans: list[tuple[np.ndarray, np.ndarray]], memory: int
) -> tuple[list[Cut], int]:
    """Also count the rows between windows. A group's rows are in the order of their times."""
    runs = [grid.near(firsts, np.maximum.accumulate(lasts)) for firsts, lasts in spans]
    if (total := sum(int(lengths.sum()) for _, lengths in runs)) > MOST_WINDOWS:
        raise InputError(
            f"A window of {grid.window} with a step of {grid.step} makes {total:,} windows that "
            f"hold rows, and the most is {MOST_WINDOWS:,}. Give a longer step."
        )
    cuts, between, repeats = [], 0, 0
    for group, (own, (firsts, lasts), run) in enumerate(zip(groups, spans, runs, strict=True)):
        numbers = grid.numbers_in(*run)
        starts, ends = grid.edges(numbers)
        if lasts is firsts:  # A window's events lie side by side, so windows share their memory.
            low, high = np.searchsorted(firsts, starts), np.searchsorted(firsts, ends)
            between += len(own) - int((high - np.maximum(low, np.append(0, high[:-1]))).sum())
        else:
            first = np.searchsorted(ends, firsts, "right")
            lengths = np.searchsorted(starts, lasts, "right") - first
            between += int(np.count_nonzero(lengths == 0))
            repeats += int(lengths.sum())
            check_room(count(repeats, "spell"), BYTES_PER_SPELL * repeats, memory)
            window = ranges(first, lengths)
            own = np.repeat(own, lengths)[np.argsort(window, kind="stable")]
            high = np.cumsum(np.bincount(window, minlength=len(numbers)))
            low = np.append(0, high)[:-1]
        slices = zip(numbers.tolist(), low.tolist(), high.tolist(), strict=True)
        cuts += [Cut(group, number, own[a:b]) for number, a, b in slices if a < b]
    return cuts, between


def check_room(contents: str, needed: int, memory: int) -> None:
    """Refuse windows whose contents would not fit in memory."""
    if needed > memory:
        raise InputError(
            f"The windows hold {contents} together, which need {show_bytes(needed)} of memory, "
            f"but the limit is {show_bytes(memory)}. "
            f"Give a longer step, or raise memory_limit (--memory-limit)."
        )
