"""Find the two columns that hold one population, or the other shape that a table has."""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.tables.cells import CellError, flag_value
from stc_toolkit.tables.columns import known_pairs, plain_name, usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.record import show
from stc_toolkit.tables.refusal import Refusal
from stc_toolkit.tables.sample import Profile, Sample, differ, repeats

SEARCHED_COLUMNS, MATRIX_CORNER = 30, 60
"""How far to look for people, and for a matrix. The time grows with the square of each."""
SOME, MANY, MOST = 0.3, 0.5, 0.6
"""The overlap that suggests one population among names, among numbers, and that settles it."""
SURE_FROM_ROWS = 20
"""In fewer rows, columns of small numbers overlap, or fail to, by chance."""

_ATTRIBUTE = re.compile(
    r"gender|sex|age|label|(first|last|full)?name|race|ethnicity|grade|e?mail|"
    r"class|role|department|dept|status|category|country|major|occupation"
)
_PERSON = re.compile(
    r"advis[eo]r|mentor|boss|supervisor|manager|leader|teacher|parent|mother|father|friend|partner|"
    r"contact|recruiter|hub|center|ego"
)

Columns = Sequence[Profile]


class Layout:
    """A table whose columns of people nobody named. `used` has the option that names a column.

    `usual` are the well-known names or the first two columns, and `best` the two that look most
    like people. `ends` are the best if they plainly are, and else the usual.
    """

    def __init__(self, table: EdgeTable, split: Any, used: Mapping[Hashable, str]) -> None:
        self.table, self.sample, self.used = table, Sample(table, split), used
        layers = {c.name for c in self.sample.columns if used.get(c.title) == "layer"}
        others = [name for name in table.frame.columns if name not in layers]
        names = (usual_endpoints(others) if layers & {*table.ends} else None) or table.ends
        self.usual = first, second = self.sample[names[0]], self.sample[names[1]]
        self.is_known = bool(known_pairs([first.title, second.title])) and not first.is_date
        self.unfit = [] if self.is_known else [c for c in self.usual if not self._may_fit(c)]
        are_years = self.is_known and all(c.has_only(r"(19|20)\d\d") for c in self.usual)
        self._own = 0 if self.unfit or are_years else first.overlap(second)
        is_settled = self._own > 0 and (self.is_known or not first.is_numeric)
        pairs = () if is_settled else combinations(self.candidates, 2)
        self.best = next(filter(self._outdoes_usual, pairs), self.usual)
        self.ends = self.best if self._is_plain(self.best) else self.usual

    @cached_property
    def candidates(self) -> list[Profile]:
        """The columns that may hold people."""
        columns = self.sample.columns[:SEARCHED_COLUMNS]
        return [column for column in columns if not column.is_flag and self._may_fit(column)]

    def _may_fit(self, column: Profile) -> bool:
        first, second = self.usual
        is_clock = column is first and first.has_only(r"[12]\d{9}(\d{3})?")  # Unix time.
        if is_clock and first.cells == sorted(first.cells) and not first.overlap(second):
            return False
        return column.may_be_people and column.title not in self.used

    def _dropped(self, pair: Columns) -> list[Profile]:
        """The usual columns that might have held people, and that a pair would replace."""
        return [column for column in self.usual if column not in pair and column not in self.unfit]

    def _outdoes_usual(self, pair: Columns) -> bool:
        """Whether two other columns share people, while the usual ones look like something else."""
        overlap, dropped = pair[0].overlap(pair[1]), self._dropped(pair)
        if pair == self.usual or not overlap or not differ(*pair):
            return False
        has_more = all(len(column.values) < _people_in(pair) for column in dropped)
        if len(dropped) == 2 or self.is_known:  # Not the teams or the scores of the usual two.
            is_larger = has_more if self.is_known else _are_labels(dropped, pair)
            if len(dropped) < 2 or not is_larger or overlap <= SOME:
                return False
        if not pair[0].is_numeric:
            return has_more or overlap > SOME
        if not dropped:
            is_next = self.usual[0] in self.unfit and list(pair) == self.candidates[:2]
            return is_next or overlap >= MANY
        return not self.is_known and self._are_no_counts(pair, dropped[0])

    def _are_no_counts(self, pair: Columns, dropped: Profile) -> bool:
        """Numbers overlap by chance, as the leaves of a star do with a column of counts."""
        (first, second), people = self.usual, _people_in(pair)
        counts_rows = dropped is first and first.is_unique and not _is_tree(first, second)
        if not dropped.is_numeric:
            is_suspect = people > max(3, len(dropped.values))
        elif self.sample.rows >= SURE_FROM_ROWS and people > 10:
            is_suspect = _are_labels([dropped], pair) or counts_rows or self._own <= 0.1
        else:  # Layer 1 beside person 1 gives numbered layers away, and row 1 row numbers.
            is_odd = counts_rows or (repeats(first, second) and 2 * len(dropped.values) <= people)
            is_suspect = bool(is_odd) and people > 4 and not repeats(*pair)
        is_suspect |= not self._own and self.sample.has_header and pair[0].stem == pair[1].stem
        if not is_suspect or second.is_unique:
            return False
        overlap = pair[0].overlap(pair[1], len(pair[0].values & pair[1].values) >= 30)
        return overlap > 1.5 * self._own and overlap >= (MANY if dropped.is_numeric else SOME)

    def _is_plain(self, pair: Columns) -> bool:
        """Whether only dates, row numbers or layers give way to a pair, so that nobody is asked."""
        dropped = self._dropped(pair)
        if len(dropped) != 1:
            return not dropped
        (column,), sample = dropped, self.sample
        is_layer = 2 * len(column.values) <= _people_in(pair)
        if not (column.is_numeric and pair[0].is_numeric):
            is_star = len(column.values) == 1 and any(other.is_unique for other in pair)
            return (is_layer and not is_star) or (column.is_numeric and column.is_unique)
        if (
            not sample.has_header
            or sample.rows < SURE_FROM_ROWS
            or 10 * repeats(*pair) > sample.rows
        ):
            return False
        if column.is_unique:
            return plain_name(column.title) == "id"
        return is_layer and len(column.values) > 1 and pair[0].overlap(pair[1], True) >= MOST


def matrix(layout: Layout) -> Refusal | None:
    """The header names the rows, or the numbers form a square."""
    columns, problem = layout.sample.columns, "This is an adjacency matrix, not a list of ties."
    if layout.is_known and not re.search(r"\d$", str(layout.usual[0].name)):
        return None
    for side, named in (columns[0], {}), (columns[-1], {"source": columns[-1].name}):
        tops = {str(column.name).lower() for column in columns if column is not side}
        shared = len(tops & {value.lower() for value in side.values})
        is_most = shared >= 3 and 2 * shared > max(len(tops), layout.sample.rows)
        if is_most and side.is_unique and not side.is_numeric:
            return Refusal(problem, {"shape": "matrix", **named})
    return Refusal(problem, {"shape": "matrix"}) if _is_square(layout) else None


def attendance(layout: Layout) -> Refusal | None:
    """A row for each person, and a column of 0 and 1 for each group."""
    (first, second), columns = layout.usual, layout.sample.columns
    if layout.is_known or layout.sample.rows < 4 or not (second.values and second.is_mostly_flag):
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


def survey(layout: Layout) -> Refusal | None:
    """Several columns hold the people whom one column's people name."""
    if (source := _respondents(layout)) is None:
        return None
    targets = [column.title for column in layout.sample.named_by(source)]
    return Refusal(
        f"Several columns hold the people whom {show(source.title)} names, as in a survey.",
        {"shape": "nominations", "source": source.title, "target": targets},
    )


def _respondents(layout: Layout) -> Profile | None:
    """Answers stand in a series such as friend1 and friend2, or beside a row for each person."""
    sample, (first, second) = layout.sample, layout.ends
    are_answers = first.stem == second.stem and not layout.is_known
    for source in [c for c in layout.candidates if are_answers and c.is_unique] + [first]:
        series = sample.series(source)
        is_first = source in (first, layout.usual[0])
        if second in series and (is_first or len(series) > 2 or not source.is_numeric):
            return source
    if layout.is_known or not first.is_unique or len(named := sample.named_by(first)) < 2:
        return None
    if second not in named and second.may_be_people and first.overlap(second):
        return None
    are_alike = all(2 * len(column.values) > len(named[0].values) > 3 for column in named)
    are_many = len(named) > 2 and sample.rows >= 5 and are_alike
    return first if not first.is_numeric or are_many or series else None


def whole_ties(layout: Layout) -> Refusal | None:
    """Cytoscape's edge table has its people only inside names such as "ann (pp) bo"."""
    if layout.is_known or layout.ends[0].overlap(layout.ends[1]):
        return None
    for column in layout.candidates:
        if column.has_only(r".+ \([^()]+\) .+"):
            mark = re.findall(r"\([^()]+\)", cell := min(column.values))[0]
            rows = [c.title for c in layout.sample.columns if c is not column and c.is_unique]
            options = {"shape": "memberships", "source": column.title, "split": mark}
            problem = f"A cell such as {show(cell)} holds a whole tie, as Cytoscape writes it."
            return Refusal(problem, options | {"target": rows[0]} if rows else None)
    return None


def table_of_people(layout: Layout) -> Refusal | None:
    """A row for each person, whose second column says something about them."""
    (first, second), rows = layout.usual, layout.sample.rows
    if layout.is_known or layout.best != layout.usual or first in layout.unfit:
        return None
    if rows < 4 or not first.is_unique:
        return None
    is_sex = {value.lower() for value in second.values} in ({"f", "m"}, {"female", "male"})
    is_named = is_sex or bool(_ATTRIBUTE.fullmatch(plain_name(second.title)))
    if first.overlap(second):
        is_attribute = is_named and (second.is_measure or first.cells == second.cells)
    else:
        is_amount = second.is_measure and len(layout.candidates) < 2
        has_name = layout.sample.has_header and not str(second.name).isdigit()
        is_group = has_name and not any(map(_PERSON.fullmatch, second.words))
        is_group = is_group and rows >= 8 and 1 < len(second.values) < rows
        is_attribute = is_named or is_amount or (is_group and not first.overlap(second, True))
    problem = (
        f"This looks like a table of people, with a row for each person and no ties: "
        f"{show(second.title)}, with cells such as {show(second.cells[0])}, is an attribute. "
        f"Pass the table of their ties, or shape='memberships' to tie those who share it."
    )
    return Refusal(problem, None) if is_attribute else None


def other_columns(layout: Layout) -> Refusal | None:
    """The usual columns hold no people, or two others may hold them as well."""
    ends, unfit = layout.ends, [column for column in layout.unfit if column in layout.ends]
    if taken := [column.title for column in unfit if column.title in layout.used]:
        problem = f"{layout.used[taken[0]]} names {show(taken[0])}, one of the first two columns."
        return Refusal(problem, None, "Name the two columns of people with source and target.")
    pair = layout.best if layout.best != ends else layout.candidates[: 2 if unfit else 0]
    if len(pair) == 2:
        problem = f"{names_of(pair)} look more like people than {names_of(ends)}"
        cells = " and ".join(show(column.cells[0], 30) for column in ends)
        options = {"source": pair[0].title, "target": pair[1].title}
        return Refusal(f"{problem}, which start with {cells}.", options)
    if ends[0].is_date != ends[1].is_date:
        return Refusal(f"One of {names_of(ends)} holds dates, not people.", None)
    return None


OTHER_SHAPES = (matrix, attendance, survey, whole_ties, table_of_people, other_columns)


def two_kinds(layout: Layout) -> Refusal | None:
    """The two columns have nobody in common, and are more than a few stars."""
    (first, second), rows = layout.ends, layout.sample.rows
    if layout.is_known or rows < 8 or len(first.values) < 3 or len(second.values) < 2:
        return None
    if first.overlap(second) or first.is_unique or second.is_unique or first.overlap(second, True):
        return None
    return Refusal(
        f"{names_of(layout.ends)} have nobody in common, so the network has no triangles. The "
        f"second may hold papers, clubs or events.",
        {"shape": "memberships", "source": first.title, "target": second.title},
    )


def names_of(pair: Columns) -> str:
    return " and ".join(show(column.title) for column in pair)


def _people_in(pair: Columns) -> int:
    return len(pair[0].values | pair[1].values)


def _are_labels(columns: Columns, pair: Columns) -> bool:
    """Layers, waves and schools have far fewer values than there are people."""
    return all(3 * len(column.values) <= _people_in(pair) for column in columns)


def _is_tree(first: Profile, second: Profile) -> bool:
    """Whether each row names an earlier one, as people do their boss."""
    own, named = (pd.to_numeric(column.cells, errors="coerce") for column in (first, second))
    return not (named >= own).any()


def _is_square(layout: Layout) -> bool:
    """Whether the cells look like a matrix, after any names along the top and the side."""
    frame = layout.table.frame
    for top in (0,) if layout.sample.has_header else (0, 1):
        size = len(frame) - top
        if size < 3 or (side := frame.shape[1] - size) not in (0, 1):
            continue
        corner = frame.iloc[top : top + MATRIX_CORNER, side : side + MATRIX_CORNER]
        try:
            cells = np.vectorize(flag_value)(corner.to_numpy(object))
        except CellError:
            continue
        tops = frame.iloc[0, side:] if top else frame.columns[side:]
        sides = frame.iloc[top:, 0] if side else frame.index
        names = {str(name).removeprefix("X") for name in tops}  # R puts an X before a number.
        if not isinstance(sides, pd.RangeIndex) and names == set(map(str, sides)):
            return True
        is_binary, is_symmetric = np.isin(cells, (0, 1)).all(), (cells == cells.T).all()
        signs = [not cells.diagonal().any(), is_symmetric or is_binary, size > 3]
        if sum(signs) >= 2 and (signs[0] or is_symmetric or not side):
            return True
    return False
