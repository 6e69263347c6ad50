"""What a sample of a table's rows says about each column: does it hold people?"""

import re
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.tables.cells import NO, NO_ANSWER, YES, CellError, distinct, parts_of
from stc_toolkit.tables.columns import is_nameless, plain_name, words_of
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.ids import id_text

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
    r"round|period|phase|step|relation|type|sign|strong|calls|goals|qty|quantity|price|distance|onset|terminus)s?_?\d*"
)
_ORDINAL = re.compile(r"first|second(?!s)|third|fourth|fifth|\d+(st|nd|rd|th)?(?=\D*$)")
_ROW_NAMES = re.compile(
    r"(edge|tie|row|record|response|message|msg|event|call|transaction)(id|no|number)|index|row"
)


def _text(value: Any) -> str:
    try:
        return id_text(value)
    except CellError:
        return repr(value)


class Profile:
    """One column of the sample, with each cell as the text of an id.

    `title` is what a user calls the column, which is "column_2" in a file with no header.
    """

    def __init__(self, whole: pd.Series, title: Hashable, rows: Any, split: Any) -> None:
        self.whole, self.name, self.title = whole, whole.name, title
        self.rows, self._split, self.words = rows, split, words_of(title)
        self.stem = _ORDINAL.sub("", "_".join(self.words), 1).strip("_")

    @cached_property
    def cells(self) -> list[str]:
        codes, values = distinct(self.whole.iloc[self.rows])
        text = str if self.whole.dtype.kind in "iu" else _text
        return np.array([*map(text, values), ""], object)[codes].tolist()

    @cached_property
    def values(self) -> set[str]:
        cells = set(self.cells)
        if self._split:
            cells = {part for cell in cells for part in parts_of(cell, self._split)}
        return cells - NO_ANSWER

    @cached_property
    def is_numeric(self) -> bool:
        return self.whole.dtype.kind in "iu" or all(map(_NUMBER.fullmatch, self.values))

    @cached_property
    def is_unique(self) -> bool:
        """A sorted column can look unique in a sample, so its first rows are asked too."""
        is_once = len(self.values) == len(self.cells)
        return is_once and self.whole.iloc[:MOST_ROWS].astype(str).is_unique

    @cached_property
    def is_flag(self) -> bool:
        return len(self.values) <= 4 and {value.lower() for value in self.values} <= YES | NO

    @cached_property
    def is_mostly_flag(self) -> bool:
        """A row of totals, or a slip of the hand, leaves a column of 0 and 1 what it is."""
        zeros, ones = self.cells.count("0"), self.cells.count("1")
        return self.is_flag or (min(zeros, ones) > 0 and zeros + ones >= 0.85 * len(self.cells))

    @cached_property
    def is_date(self) -> bool:
        may_be = self.whole.dtype.kind not in "iu" and bool(self.values)
        return may_be and all(map(_MOMENT.fullmatch, self.values))

    @cached_property
    def is_measure(self) -> bool:
        """Whether its name, or a fraction in it, says that it describes a tie or a person."""
        is_named = _MEASURES.fullmatch("_".join(self.words)) is not None
        return is_named or (self.whole.dtype.kind == "f" and any("." in v for v in self.values))

    @cached_property
    def may_be_people(self) -> bool:
        numbers_rows = is_nameless(self.name) or _ROW_NAMES.fullmatch(plain_name(self.name))
        is_other = numbers_rows or self.whole.dtype.kind == "b" or self.is_measure or self.is_date
        return not is_other and bool(self.values)

    def has_only(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, value) for value in self.values)

    def overlap(self, other: "Profile", in_all_rows: bool = False) -> float:
        """The share of the two columns' values that both have. A sample understates it."""
        ours, theirs = self.values, other.values
        if in_all_rows and len(self.whole) > len(self.cells):
            ours, theirs = (set(map(_text, distinct(c.whole)[1])) for c in (self, other))
        shared = len(ours & theirs)
        return shared / max(1, len(ours) + len(theirs) - shared)


class Sample:
    """Rows spread evenly over a table. A column is looked at only when it is asked for."""

    def __init__(self, table: EdgeTable, split: Any = None) -> None:
        self.table, frame = table, table.frame
        most = min(MOST_ROWS, max(FEWEST_ROWS, SAMPLE_CELLS // max(1, frame.shape[1])))
        self.rows = min(len(frame), most)
        rows = np.linspace(0, len(frame) - 1, self.rows).round().astype(np.intp)
        self.columns = [
            Profile(column, name if table.has_header else f"column_{k}", rows, split)
            for k, (name, column) in enumerate(frame.items(), 1)
        ]

    def __getitem__(self, name: Hashable) -> Profile:
        return next(column for column in self.columns if column.name == name)

    def series(self, source: Profile) -> list[Profile]:
        """Return columns such as friend1, friend2 and friend3, that name the source's people."""
        by_stem: dict[str, list[Profile]] = {}
        for column in self.columns:
            by_stem.setdefault(column.stem, []).append(column)
        stems = {stem for stem, columns in by_stem.items() if _are_answers(columns, source)}
        return [column for column in self.columns if column.stem in stems]

    def named_by(self, source: Profile) -> list[Profile]:
        """Return the columns that hold the source's people. Mere numbers need more evidence."""
        series = self.series(source)
        if series and source.is_numeric:
            return series
        return [c for c in self.columns if c in series or (c is not source and _names(c, source))]


def _are_answers(columns: list[Profile], source: Profile) -> bool:
    if len(columns) < 2 or source in columns or all(column.is_flag for column in columns):
        return False
    named = set().union(*(column.values for column in columns))
    is_shared = len(named & source.values) > 0.3 * min(len(named), len(source.values))
    are_scores = source.is_numeric and 10 * len(named) < len(source.values)
    are_people = all(column.may_be_people or not column.values for column in columns)
    return are_people and is_shared and not are_scores and differ(source, *columns)


def _names(column: Profile, source: Profile) -> bool:
    """Whether most of a column's values are the source's people."""
    is_most = column.may_be_people and 2 * len(column.values & source.values) >= len(column.values)
    return is_most and not (column.is_numeric and column.is_flag) and differ(source, column)


def repeats(source: Profile, *columns: Profile) -> int:
    """Count the rows in which one of the source's people stands twice."""
    rows = zip(source.cells, *(column.cells for column in columns), strict=True)
    people = ([cell for cell in row if cell in source.values] for row in rows)
    return sum(len(row) > len(set(row)) for row in people)


def differ(source: Profile, *columns: Profile) -> bool:
    """People seldom name themselves, or somebody twice. Scores and copied columns often agree."""
    return repeats(source, *columns) <= 0.34 * len(source.cells)
