"""Find the two columns that hold one population, or the other shape that a table has."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.tables.columns import known_pairs, plain_name, usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.refusal import Refusal, call
from stc_toolkit.tables.sample import SURE_FROM_ROWS, Profile, Sample, differ, is_number

SEARCHED_COLUMNS, MATRIX_CORNER = 30, 60
"""How far to look for people, and for a matrix. The time grows with the square of each."""
SOME, MANY = 0.3, 0.5
"""Overlaps of two columns that suggest one population, and that even small numbers seldom reach."""

_ATTRIBUTE = re.compile(
    r"gender|sex|age|label|(first|last|full)?name|race|ethnicity|grade|e?mail|"
    r"class|role|department|dept|status|category|country|major|occupation"
)
_PERSON = re.compile(
    r"advis[eo]r|mentor|boss|supervisor|manager|leader|teacher|parent|mother|father|friend|partner|"
    r"contact|recruiter|hub|center|ego"
)

Columns = tuple[Profile, Profile]


class Claim(Enum):
    """How strongly two other columns claim to hold the people."""

    NONE, DOUBTFUL, SURE = range(3)


def _claim(is_plausible: object, is_sure: object) -> Claim:
    return Claim.NONE if not is_plausible else Claim.SURE if is_sure else Claim.DOUBTFUL


class Layout:
    """A table whose columns of people nobody named. `used` has the option that names a column.

    `usual` are the well-known names or the first two columns. They give way to two others that
    plainly hold the people, and two that only may hold them are the `rival` of `ends`.
    """

    def __init__(self, table: EdgeTable, split: Any, used: Mapping[Hashable, str]) -> None:
        self.table, self.sample, self.used = table, Sample(table, split), used
        first, second = (self.sample[name] for name in table.ends)
        others = [c.name for c in self.sample.columns if used.get(c.title) != "layer"]
        if first.name not in others or second.name not in others:
            ends = usual_endpoints(others) if self.sample.has_header else others[:2]
            first, second = (self.sample[n] for n in ends) if len(others) > 1 else (first, second)
        self.usual = self.ends = first, second
        names = first.title, second.title
        self.is_known = names in known_pairs(names) and not first.is_date
        self.rival: Columns | None = None
        if self.sample.rows >= 2:
            self._look_for_people()

    def _look_for_people(self) -> None:
        first, second = self.usual
        if self.is_known and not _are_years(first, second) and first.overlap(second) > 0:
            return
        for k, later in enumerate(self._candidates):
            for pair in ((earlier, later) for earlier in self._candidates[:k]):
                shares_people = pair != self.usual and pair[0].overlap(later) > 0
                claim = self._claim_of(pair) if shares_people else Claim.NONE
                if claim is not Claim.NONE and differ(*pair):
                    self.ends, self.rival = (
                        (pair, None) if claim is Claim.SURE else (self.usual, pair)
                    )
                    return

    @cached_property
    def _candidates(self) -> list[Profile]:
        columns = self.sample.columns[:SEARCHED_COLUMNS]
        return [c for c in columns if not c.is_flag and c not in self._unfit and self._may_fit(c)]

    def _may_fit(self, column: Profile) -> bool:
        return column.may_be_people and column.title not in self.used

    @cached_property
    def _unfit(self) -> list[Profile]:
        """The usual columns that hold no people by their name or form, or count Unix time."""
        first, second = self.usual
        is_clock = first.has_only(r"[12]\d{9}(\d{3})?") and first.cells == sorted(first.cells)
        is_clock = is_clock and first.overlap(second) == 0
        unfit = [c for c in self.usual if not self._may_fit(c) or (c is first and is_clock)]
        return [] if self.is_known else unfit

    def _claim_of(self, pair: Columns) -> Claim:
        """Weigh two columns that share values against the usual ones."""
        (first, second), people = self.usual, len(pair[0].values | pair[1].values)
        dropped = [c for c in self.usual if c not in pair and c not in self._unfit]
        # Layers, waves and schools have far fewer values than there are people.
        are_labels = all(3 * len(column.values) <= people for column in dropped)
        own, overlap, is_text = (
            first.overlap(second),
            pair[0].overlap(pair[1]),
            not pair[0].is_numeric,
        )
        if self.is_known:  # `source` may say where a record came from, and `from` may be a year.
            has_more = len(dropped) == 2 and len(pair[0].values) > len(first.values)
            return _claim(is_text and has_more and overlap > SOME, is_sure=False)
        if self._unfit:
            is_next = first in self._unfit and list(pair) == self._candidates[:2]
            return _claim(are_labels and (is_text or is_next or overlap >= MANY), is_sure=True)
        if len(dropped) == 2:
            return _claim(are_labels and overlap > SOME and people > (10 if own else 5), is_text)
        if not is_text:
            return self._claim_of_numbers(pair, dropped[0], are_labels)
        if own > 0 or set(pair[0].words) < set(pair[1].words):  # "mentor" and "former_mentor".
            return Claim.NONE
        has_more = people > len(dropped[0].values)
        return _claim(has_more or overlap > SOME, has_more or dropped[0].is_numeric)

    def _claim_of_numbers(self, pair: Columns, dropped: Profile, is_label: bool) -> Claim:
        """Numbers overlap by chance, as the leaves of a star do with a column of counts."""
        (first, second), people = self.usual, len(pair[0].values | pair[1].values)
        own, is_long = first.overlap(second), self.sample.rows >= SURE_FROM_ROWS and people > 10
        if not dropped.is_numeric:
            is_poor = is_plain = people > max(3, len(dropped.values))
        else:  # In a short table, layer 1 beside person 1 gives a column of numbered layers away.
            is_label = is_label and (
                is_long or (people > 5 and _loops(first, second) > _loops(*pair))
            )
            counts_rows = is_long and first.is_unique and not _is_tree(first, second)
            is_poor = is_label or counts_rows or (is_long and own <= 0.1)
            is_id = counts_rows and plain_name(first.title) == "id"
            is_plain = is_long and self.sample.has_header and (is_id or is_label)
        is_series = own == 0 and self.sample.has_header and pair[0].stem == pair[1].stem
        if not (is_poor or is_series) or second.is_unique:
            return Claim.NONE
        overlap = pair[0].overlap(pair[1], len(pair[0].values & pair[1].values) >= 30)
        is_plausible = overlap > 1.5 * own and overlap >= (MANY if dropped.is_numeric else SOME)
        is_ego_or_score = len(dropped.values) == 1 or 10 * _loops(*pair) > self.sample.rows
        return _claim(is_plausible, is_plain and overlap >= MANY and not is_ego_or_score)

    def grid(self) -> Refusal | None:
        """An adjacency matrix, or a table of 0 and 1 that says who belongs to what."""
        (first, second), columns = self.usual, self.sample.columns
        if self.sample.rows < 2 or (self.is_known and not re.search(r"\d$", str(first.name))):
            return None
        side = self._row_names()
        if side is not None or _is_square_of_numbers(self.table):
            named = {"source": side.name} if side is columns[-1] else {}
            problem = "This is an adjacency matrix, not a table with a row for each tie."
            return Refusal(problem, {"shape": "matrix", **named})
        if self.sample.rows < 4 or not (second.values and second.is_mostly_flag):
            return None
        flags = [c for c in columns if c.is_mostly_flag and not c.is_measure]
        others = [column for column in columns if column not in flags]
        if first.is_mostly_flag:  # The names are in a nameless or last column, or in the index.
            is_grid = len(flags) > 2 and len(others) < 2 and all(c.is_unique for c in others)
            named = {"source": others[0].title} if others else {}
        else:
            is_star = first.is_numeric and len(set(second.cells)) == 1
            is_grid, named = first.is_unique and len(flags) >= 2 + first.is_numeric + is_star, {}
        problem = "This is a table of 0 and 1 with a row for each person: memberships, not ties."
        return Refusal(problem, {"shape": "memberships", **named}) if is_grid else None

    def _row_names(self) -> Profile | None:
        """Return the column that names the rows as the header names the columns."""
        tops = {str(column.name).lower() for column in self.sample.columns}
        for column in self.sample.columns[0], self.sample.columns[-1]:
            shared = len(tops & {value.lower() for value in column.values})
            is_many = shared >= 3 and 2 * shared > max(len(tops), self.sample.rows)
            if is_many and column.is_unique and not column.is_numeric:
                return column
        return None

    def survey(self) -> Refusal | None:
        """Several columns that hold the people whom one column's people name."""
        sample, (source, target) = self.sample, self.ends
        if len(sample.columns) < 3 or sample.rows < 2:
            return None
        if source.stem == target.stem and not self.is_known:
            for column in self._candidates:  # Two answers, whose respondent is in another column.
                series = sample.series(column) if column.is_unique else []
                is_sure = len(series) > 2 or not column.is_numeric or column is self.usual[0]
                if target in series and is_sure:
                    return self._nominations(column)
        if target in sample.series(source):
            return self._nominations(source)
        if self.is_known or not source.is_unique or len(named := sample.named_by(source)) < 2:
            return None
        if target not in named and target.may_be_people and source.overlap(target) > 0:
            return None
        are_alike = all(2 * len(column.values) > len(named[0].values) > 3 for column in named)
        is_plain = not source.is_numeric or (len(named) > 2 and sample.rows >= 8 and are_alike)
        return self._nominations(source) if is_plain or sample.series(source) else None

    def _nominations(self, source: Profile) -> Refusal:
        targets = [column.title for column in self.sample.named_by(source)]
        return Refusal(
            f"Several columns hold the people whom {show(source.title)} names, as in a nomination "
            f"survey.",
            {"shape": "nominations", "source": source.title, "target": targets},
        )

    def whole_ties(self) -> Refusal | None:
        """Cytoscape's edge table has its people only inside names such as "ann (pp) bo"."""
        if self.is_known or self.ends[0].overlap(self.ends[1]) > 0:
            return None
        for column in self._candidates:
            if column.has_only(r".+ \([^()]+\) .+"):
                mark = re.findall(r"\([^()]+\)", column.cells[0] or min(column.values))[0]
                rows = [c.title for c in self.sample.columns if c is not column and c.is_unique]
                options = {"shape": "memberships", "source": column.title, "split": mark}
                return Refusal(
                    f"A cell of {show(column.title)}, such as {show(min(column.values))}, holds a "
                    f"whole tie, as Cytoscape writes it.",
                    options | {"target": rows[0]} if rows else None,
                )
        return None

    def table_of_people(self) -> Refusal | None:
        """A row for each person, whose second column says something about them."""
        (first, second), rows = self.ends, self.sample.rows
        if self.is_known or self.rival or rows < 4 or not first.is_unique or first in self._unfit:
            return None
        is_amount = second.is_measure and len(self._candidates) < 2
        is_sex = {value.lower() for value in second.values} in ({"f", "m"}, {"female", "male"})
        is_named = is_sex or _ATTRIBUTE.fullmatch(plain_name(second.title))
        is_nameless = not self.sample.has_header or str(second.name).isdigit()
        is_grouped = rows >= 8 and 1 < len(second.values) < rows and not is_nameless
        is_grouped = is_grouped and not any(map(_PERSON.fullmatch, second.words))
        if first.overlap(second) > 0:
            is_attribute = is_named and (second.is_measure or first.cells == second.cells)
        else:
            is_attribute = is_named or is_amount or (is_grouped and not first.overlap(second, True))
        problem = (
            f"This looks like a table of people, with a row for each person and no ties: "
            f"{show(second.title)}, with cells such as {show(second.cells[0])}, is an attribute. "
            f"Pass the table of their ties, or shape='memberships' to tie those who share it."
        )
        return Refusal(problem, None) if is_attribute else None

    def other_columns(self) -> Refusal | None:
        """The usual columns hold no people, or two others may hold them as well."""
        unfit = [column for column in self._unfit if column in self.ends]
        for column in (column for column in unfit if column.title in self.used):
            return Refusal(
                f"{self.used[column.title]} names the column {show(column.title)}, which would "
                f"also be taken for people, as one of the first two.",
                None,
                "Name the two columns of people with source and target.",
            )
        pair = self.rival or (self._candidates[:2] if unfit else [])
        if len(pair) == 2:
            problem = f"{names_of(pair)} look more like people than {names_of(self.ends)}"
            cells = " and ".join(show(column.cells[0], 30) for column in self.ends)
            return Refusal(f"{problem}, which start with {cells}.", _as_options(pair))
        if self.ends[0].is_date != self.ends[1].is_date:
            return Refusal(f"One of {names_of(self.ends)} holds dates, not people.", None)
        return None

    def two_kinds(self, given: dict[str, Any]) -> str | None:
        """Return the warning for columns with nobody in common, unless they are mere stars."""
        first, second = self.ends
        if self.is_known or self.sample.rows < 8 or len(first.values) < 3 or len(second.values) < 2:
            return None
        if (
            first.is_unique
            or second.is_unique
            or first.overlap(second)
            or first.overlap(second, True)
        ):
            return None
        return (
            f"{names_of(self.ends)} have nobody in common, so the network has no triangles. If the "
            f"second holds papers, clubs or events, use "
            f"{call(given | {'shape': 'memberships'} | _as_options(self.ends))}."
        )


def names_of(pair: Columns | list[Profile]) -> str:
    return " and ".join(show(column.title) for column in pair)


def _as_options(pair: Columns | list[Profile]) -> dict[str, Any]:
    return {"source": pair[0].title, "target": pair[1].title}


def _are_years(*columns: Profile) -> bool:
    return all(column.has_only(r"(19|20)\d\d") for column in columns)


def _loops(first: Profile, second: Profile) -> int:
    return sum(a == b for a, b in zip(first.cells, second.cells, strict=True))


def _is_tree(first: Profile, second: Profile) -> bool:
    """Whether each row names an earlier one, as people do their boss."""
    rows = zip(first.cells, second.cells, strict=True)
    return all(float(b) < float(a) for a, b in rows if is_number(a) and is_number(b))


def _is_square_of_numbers(table: EdgeTable) -> bool:
    """Whether a matrix is left, without any names along the top and the side."""
    frame = table.frame
    rows, width = frame.shape
    if abs(rows - width) > 1:
        return False
    corner = Sample(replace(table, frame=frame.iloc[: MATRIX_CORNER + 1, : MATRIX_CORNER + 1]))
    grid = np.array([[cell[:30] for cell in column.cells] for column in corner.columns]).T
    for top, side in (0, 0), (0, 1), (1, 0), (1, 1):
        size = rows - top
        if size != width - side or size < 2 or (top and corner.has_header):
            continue
        cells = np.char.lower(grid[top:, side:][:MATRIX_CORNER, :MATRIX_CORNER])
        is_zero = np.isin(cells, ("0", "0.0", "", "-", ".", "na", "false"))
        is_one = np.isin(cells, ("1", "1.0", "x", "true"))
        if not all(map(is_number, cells[~is_zero & ~is_one])):
            continue
        tops = grid[0, side:] if top else frame.columns[side:]
        sides = grid[top:, 0] if top else frame.iloc[:, 0] if side else frame.index
        is_named = side or not (top or isinstance(sides, pd.RangeIndex))
        names = {str(name).removeprefix("X") for name in tops}  # R puts X before numbers.
        if is_named and len(names) == len(tops) > 2 and names == set(map(str, sides)):
            return True
        is_binary, is_symmetric = (is_zero | is_one).all(), (cells == cells.T).all()
        if size > 2 and is_zero.diagonal().all() and (is_binary or is_symmetric or size > 3):
            return True
        if size > 3 and (is_symmetric or (is_binary and not side)):
            return True
    return False
