"""What a sample of a table's rows says about each column: does it hold people?"""

import re
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.tables.cells import NO, YES, CellError, distinct
from stc_toolkit.tables.columns import is_nameless, plain_name
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.values import NO_VALUE

SURE_FROM_ROWS = 20
"""In fewer rows, columns of small numbers overlap, or fail to, by chance."""
SAMPLE_CELLS = 100_000
"""More cells find the people that two columns share in larger networks, and take longer."""
FEWEST_ROWS, MOST_ROWS = 200, 10_000

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_MOMENT = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)([T ]\d.*)?"
    r"|\d\d?:\d\d(:\d\d)?"
)
_MEASURES = re.compile(
    r"(.*_)?(weight|count|value|score|rating|rank|strength|closeness|freq(uency)?|amount|duration|"
    r"minutes|seconds|hours|age|grade|gender|sex|year|month|week|day|date|time(stamp)?|wave|layer|"
    r"relation|type|sign|strong|calls|goals|qty|quantity|price|distance)s?_?\d*"
)
_ROW_NAMES = re.compile(
    r"(edge|tie|row|record|response|message|msg|event|call|transaction)(id|no|number)|index|row"
)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def _text(value: Any) -> str:
    try:
        return id_text(value)
    except CellError:
        return repr(value)


class Profile:
    """One column of the sample, with each cell as the text of an id."""

    def __init__(self, name: Hashable, whole: pd.Series, rows: Any, split: Any) -> None:
        self.name, self._whole, self._rows, self._split = name, whole, rows, split
        self.stem = re.sub(r"[\W_]*\d+$", "", str(name).lower())
        self.words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())

    @cached_property
    def integers(self) -> np.ndarray | None:
        """The cells of a column of plain integers, which answer some questions sooner than text."""
        kind = self._whole.dtype
        is_plain = isinstance(kind, np.dtype) and kind.kind in "iu" and len(self._rows) > 0
        return self._whole.to_numpy()[self._rows] if is_plain else None

    @cached_property
    def cells(self) -> list[str]:
        codes, values = distinct(self._whole.iloc[self._rows])
        text = str if self._whole.dtype.kind in "iu" else _text
        return np.array([*map(text, values), ""], object)[codes].tolist()

    @cached_property
    def values(self) -> set[str]:
        cells = set(self.cells)
        if self._split:
            cells = {part.strip() for cell in cells for part in cell.split(self._split)}
        return cells - NO_VALUE

    @cached_property
    def is_numeric(self) -> bool:
        return self._whole.dtype.kind in "iu" or all(map(is_number, self.values))

    @cached_property
    def is_unique(self) -> bool:
        """A sorted column can look unique in a sample, so its first rows are asked too."""
        return len(self.values) == len(self.cells) and (
            len(self._whole) == len(self.cells)
            or self._whole.iloc[:MOST_ROWS].astype(str).is_unique
        )

    @cached_property
    def is_flag(self) -> bool:
        return len(self.values) <= 4 and {value.lower() for value in self.values} <= YES | NO

    @cached_property
    def is_mostly_flag(self) -> bool:
        """A row of totals, or a slip of the hand, leaves a column of 0 and 1 what it is."""
        is_both = {"0", "1"} <= self.values
        zeros_and_ones = self.cells.count("0") + self.cells.count("1")
        return self.is_flag or (is_both and zeros_and_ones >= 0.85 * len(self.cells))

    @cached_property
    def is_date(self) -> bool:
        may_be = self.integers is None and bool(self.values)
        return may_be and all(map(_MOMENT.fullmatch, self.values))

    @cached_property
    def is_measure(self) -> bool:
        """Whether its name, or a fraction in it, says that it describes a tie or a person."""
        return _MEASURES.fullmatch("_".join(self.words)) is not None or (
            self._whole.dtype.kind == "f" and any("." in value for value in self.values)
        )

    @cached_property
    def is_clock(self) -> bool:
        """Whether it counts seconds or milliseconds since 1970, in order."""
        are_times = all(re.fullmatch(r"[12]\d{9}(\d{3})?", cell) for cell in self.cells)
        return are_times and self.cells == sorted(self.cells)

    @cached_property
    def may_be_people(self) -> bool:
        numbers_rows = is_nameless(self.name) or _ROW_NAMES.fullmatch(plain_name(self.name))
        return bool(self.values) and not (
            self.is_date or self.is_measure or numbers_rows or self._whole.dtype.kind == "b"
        )

    def overlap(self, other: "Profile") -> float:
        """The share of the two columns' values that both have."""
        shared = len(self.values & other.values)
        return shared / max(1, len(self.values) + len(other.values) - shared)

    def full_overlap(self, other: "Profile") -> float:
        """The overlap in all rows, which a sample of a large network understates."""
        if len(self._whole) == len(self.cells):
            return self.overlap(other)
        ours, theirs = (pd.Series(distinct(c._whole)[1]).astype(str) for c in (self, other))
        shared = ours.isin(theirs).sum()
        return max(self.overlap(other), shared / max(1, len(ours) + len(theirs) - shared))


class Sample:
    """Rows spread evenly over a table. A column is looked at only when it is asked for."""

    def __init__(self, table: EdgeTable, split: Any = None) -> None:
        frame = table.frame
        most = min(MOST_ROWS, max(FEWEST_ROWS, SAMPLE_CELLS // max(1, frame.shape[1])))
        self.is_whole = len(frame) <= most
        self.rows = min(len(frame), most)
        rows = np.linspace(0, len(frame) - 1, self.rows).round().astype(np.intp)
        self.has_header = table.spelling is None or table.spelling.has_header
        self.columns = [Profile(name, column, rows, split) for name, column in frame.items()]

    def __getitem__(self, name: Hashable) -> Profile:
        return next(column for column in self.columns if column.name == name)

    def row_names(self) -> Profile | None:
        """Return the column that names the rows as the header names the columns, in a matrix."""
        tops = {str(column.name).lower() for column in self.columns}
        for column in self.columns[0], self.columns[-1]:
            shared = len(tops & {value.lower() for value in column.values})
            is_many = shared >= 3 and 2 * shared > max(len(tops), self.rows)
            if is_many and column.is_unique and not column.is_numeric:
                return column
        return None

    def series(self, source: Profile) -> list[Profile]:
        """Return columns such as friend1, friend2 and friend3, that name the source's people."""
        by_stem: dict[str, list[Profile]] = {}
        for column in self.columns if self.has_header else ():
            if column.stem != source.stem:
                by_stem.setdefault(column.stem, []).append(column)
        found = []
        for columns in by_stem.values():
            if len(columns) > 1 and all(c.may_be_people or not c.values for c in columns):
                named = set().union(*(column.values for column in columns))
                is_shared = len(named & source.values) > 0.3 * min(len(named), len(source.values))
                are_scores = source.is_numeric and 10 * len(named) < len(source.values)
                are_scores |= all(column.is_flag for column in columns)
                if is_shared and not are_scores and _differ(source, columns):
                    found += columns
        return [column for column in self.columns if column in found]

    def named_by(self, source: Profile) -> list[Profile]:
        """Return the columns that hold the source's people. Mere numbers need more evidence."""
        series = self.series(source)
        if series and source.is_numeric:
            return series
        return [c for c in self.columns if c in series or (c is not source and _names(c, source))]

    def likeliest_pair(self, start: int = 0) -> tuple[Profile, Profile] | None:
        """Return the first two columns that share many people, and are no copies of each other."""
        columns = [c for c in self.columns[start:30] if c.may_be_people and not c.is_flag]
        for a, b in ((a, b) for k, b in enumerate(columns) for a in columns[:k]):
            shared = len(a.values & b.values)
            is_good = a.overlap(b) > 0.3 or (shared >= 30 and not self.is_whole)
            if is_good and len(a.values | b.values) > 2 and _differ(a, [b]):
                return a, b
        return None


def _names(column: Profile, source: Profile) -> bool:
    """Whether most of a column's values are the source's people."""
    is_most = column.may_be_people and 2 * len(column.values & source.values) >= len(column.values)
    return is_most and not (column.is_numeric and column.is_flag) and _differ(source, [column])


def _differ(source: Profile, columns: list[Profile]) -> bool:
    """People seldom name themselves, or somebody twice. Scores and copied columns often agree."""
    repeats = 0
    for row in zip(source.cells, *(column.cells for column in columns), strict=True):
        people = [cell for cell in row if cell in source.values]
        repeats += len(people) > len(set(people))
    return repeats <= 0.34 * len(source.cells)
