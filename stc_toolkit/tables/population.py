"""Find the two columns that hold one population, or the other shape that a table has."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.tables.cells import CellError, flag_value
from stc_toolkit.tables.columns import known_pairs, plain_name, usual_endpoints
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show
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


class Refusal(NamedTuple):
    """What may be amiss, the options that read the table if so, and what to do if not."""

    problem: str
    call: dict[str, Any] | None = None
    otherwise: str = "If each row is one tie after all, name its columns with source and target."

    def message(self, given: Options) -> str:
        advice = "" if self.call is None else f" Read it with {given.as_call(self.call)}."
        return f"{self.problem}{advice} {self.otherwise}"


class Layout(Sample):
    """A table whose columns of people nobody named. `used` has the option that names a column.

    `usual` are the well-known names or the first two columns, and `best` the two that look most
    like people. `ends` are the best if they plainly are, and else the usual.
    """

    def __init__(self, table: EdgeTable, split: Any, used: Mapping[Hashable, str]) -> None:
        super().__init__(table, split)
        layers = {column.name for column in self.columns if used.get(column.title) == "layer"}
        others = [name for name in table.frame.columns if name not in layers]
        names = (usual_endpoints(others) if layers & {*table.ends} else None) or table.ends
        first, second = self[names[0]], self[names[1]]
        self.used, self.usual = used, (first, second)
        self.is_known = bool(known_pairs([first.title, second.title])) and not first.is_date
        self.unfit = [] if self.is_known else [c for c in self.usual if not self._may_fit(c)]
        has_choice = len(self.columns) > 2 + self.is_known  # Known names give way only together.
        is_open = has_choice and (not self._overlap or (first.is_numeric and not self.is_known))
        pairs = combinations(self.candidates, 2) if is_open else ()
        self.best = next(filter(self._outdoes_usual, pairs), self.usual)
        self.ends = self.best if self._is_plain(self.best) else self.usual

    @cached_property
    def _overlap(self) -> float:
        """How far the usual columns share people. From and to may share years."""
        are_years = self.is_known and all(c.has_only(r"(19|20)\d\d") for c in self.usual)
        return 0 if self.unfit or are_years else self.usual[0].overlap(self.usual[1])

    @cached_property
    def candidates(self) -> list[Profile]:
        """The columns that may hold people."""
        columns = self.columns[:SEARCHED_COLUMNS]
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
        if self.is_known:  # Only names outdo these, and not their teams or scores.
            return len(dropped) == 2 and not pair[0].is_numeric and has_more and overlap > SOME
        if len(dropped) == 2 and not (_are_labels(dropped, pair) and overlap > SOME):
            return False
        if not pair[0].is_numeric:
            return has_more or overlap > SOME
        if dropped:
            return self._are_no_counts(pair, dropped[0])
        return overlap >= MANY or (self.usual[0] in self.unfit and [*pair] == self.candidates[:2])

    def _are_no_counts(self, pair: Columns, dropped: Profile) -> bool:
        """Numbers overlap by chance, as the leaves of a star do with a column of counts."""
        (first, second), people = self.usual, _people_in(pair)
        counts_rows = dropped is first and first.is_unique and not _is_tree(first, second)
        if not dropped.is_numeric:
            is_suspect = people > max(3, len(dropped.values))
        elif self.rows >= SURE_FROM_ROWS and people > 10:
            is_suspect = _are_labels([dropped], pair) or counts_rows or self._overlap <= 0.1
        else:  # Layer 1 beside person 1 gives numbered layers away, and row 1 row numbers.
            is_odd = counts_rows or (repeats(first, second) and 2 * len(dropped.values) <= people)
            is_suspect = bool(is_odd) and people > 4 and not repeats(*pair)
        is_suspect |= not self._overlap and self.table.has_header and pair[0].stem == pair[1].stem
        if not is_suspect or second.is_unique:
            return False
        is_promising = len(pair[0].values & pair[1].values) >= 30  # Worth a look at all rows.
        overlap = pair[0].overlap(pair[1], in_all_rows=is_promising)
        return overlap > 1.5 * self._overlap and overlap >= (MANY if dropped.is_numeric else SOME)

    def _is_plain(self, pair: Columns) -> bool:
        """Whether only dates, row numbers or layers give way to a pair, so that nobody is asked."""
        dropped = self._dropped(pair)
        if len(dropped) != 1:
            return not dropped
        column = dropped[0]
        is_layer = 2 * len(column.values) <= _people_in(pair)
        if not (column.is_numeric and pair[0].is_numeric):
            is_star = len(column.values) == 1 and any(other.is_unique for other in pair)
            return (is_layer and not is_star) or (column.is_numeric and column.is_unique)
        is_telling = self.table.has_header and self.rows >= SURE_FROM_ROWS
        if not is_telling or 10 * repeats(*pair) > self.rows:
            return False
        if column.is_unique:
            return plain_name(column.title) == "id"
        return is_layer and len(column.values) > 1 and pair[0].overlap(pair[1], True) >= MOST


def other_shapes(layout: Layout) -> Iterator[Refusal]:
    """Say what else the table may be. Well-known names leave fewer doubts."""
    if not layout.is_known or re.search(r"\d$", str(layout.usual[0].name)):
        yield from _matrix(layout)
    doubts = (_attendance, _survey, _whole_ties, _table_of_people, _other_columns)
    for doubt in (_survey, _other_columns) if layout.is_known else doubts:
        yield from doubt(layout)


def _matrix(layout: Layout) -> Iterator[Refusal]:
    """The header names the rows, or the numbers form a square."""
    table, columns = layout.table, layout.columns
    problem = "This is an adjacency matrix, not a list of ties."
    for side, named in (columns[0], {}), (columns[-1], {"source": columns[-1].name}):
        tops = {str(column.name).lower() for column in columns if column is not side}
        shared = 0 if side.is_numeric else len(tops & {value.lower() for value in side.values})
        if shared >= 3 and 2 * shared > max(len(tops), layout.rows) and side.is_unique:
            yield Refusal(problem, {"shape": "matrix", **named})
    if _is_square(table.frame, top=0) or (not table.has_header and _is_square(table.frame, top=1)):
        yield Refusal(problem, {"shape": "matrix"})


def _is_square(frame: pd.DataFrame, top: int) -> bool:
    """Whether the cells look like a matrix, after `top` rows of names and any along the side."""
    size = len(frame) - top
    if size < 3 or (side := frame.shape[1] - size) not in (0, 1):
        return False
    corner = frame.iloc[top : top + MATRIX_CORNER, side : side + MATRIX_CORNER]
    try:
        cells = np.vectorize(flag_value)(corner.to_numpy(object))
    except CellError:
        return False
    tops = frame.iloc[0, side:] if top else frame.columns[side:]
    sides = frame.iloc[top:, 0] if side else frame.index
    names = {str(name).removeprefix("X") for name in tops}  # R puts an X before a number.
    if not isinstance(sides, pd.RangeIndex) and names == set(map(str, sides)):
        return True
    is_binary, is_symmetric = np.isin(cells, (0, 1)).all(), (cells == cells.T).all()
    signs = [not cells.diagonal().any(), is_symmetric or is_binary, size > 3]
    return bool(sum(signs) >= 2 and (signs[0] or is_symmetric or not side))


def _attendance(layout: Layout) -> Iterator[Refusal]:
    """A row for each person, and a column of 0 and 1 for each group."""
    first, second = layout.usual
    if layout.rows < 4 or not (second.values and second.is_mostly_flag):
        return
    flags = [c for c in layout.columns if c.is_mostly_flag and not c.is_measure]
    others = [column for column in layout.columns if column not in flags]
    if first.is_mostly_flag:  # The names are in a nameless or last column, or in the index.
        is_grid = len(flags) > 2 and len(others) < 2 and all(c.is_unique for c in others)
        named = {"source": others[0].title} if others else {}
    else:
        is_star = first.is_numeric and len(set(second.cells)) == 1
        is_grid, named = first.is_unique and len(flags) >= 2 + first.is_numeric + is_star, {}
    if is_grid:
        problem = "This is a table of 0 and 1 with a row for each person: memberships, not ties."
        yield Refusal(problem, {"shape": "memberships", **named})


def _survey(layout: Layout) -> Iterator[Refusal]:
    """Several columns hold the people whom one column's people name."""
    for source in _respondents(layout):
        name, targets = source.title, [column.title for column in layout.named_by(source)]
        problem = f"Several columns hold the people whom {show(name)} names, as in a survey."
        yield Refusal(problem, {"shape": "nominations", "source": name, "target": targets})


def _respondents(layout: Layout) -> Iterator[Profile]:
    """Answers stand in a series such as friend1 and friend2, or beside a row for each person."""
    first, second = layout.ends
    are_answers = first.stem == second.stem and not layout.is_known
    for source in [c for c in (layout.candidates if are_answers else ()) if c.is_unique] + [first]:
        series = layout.series(source)
        is_first = source in (first, layout.usual[0])
        if second in series and (is_first or len(series) > 2 or not source.is_numeric):
            yield source
    if layout.is_known or not first.is_unique or len(named := layout.named_by(first)) < 2:
        return
    is_tied = second not in named and second.may_be_people and first.overlap(second)
    are_alike = all(2 * len(column.values) > len(named[0].values) > 3 for column in named)
    are_many = len(named) > 2 and layout.rows >= 5 and are_alike
    if not is_tied and (not first.is_numeric or are_many or series):
        yield first


def _whole_ties(layout: Layout) -> Iterator[Refusal]:
    """Cytoscape's edge table has its people only inside names such as "ann (pp) bo"."""
    for column in () if layout.ends[0].overlap(layout.ends[1]) else layout.candidates:
        if column.has_only(r".+ \([^()]+\) .+"):
            mark = re.findall(r"\([^()]+\)", cell := min(column.values))[0]
            rows = [c.title for c in layout.columns if c is not column and c.is_unique]
            options = {"shape": "memberships", "source": column.title, "split": mark}
            problem = f"A cell such as {show(cell)} holds a whole tie, as Cytoscape writes it."
            yield Refusal(problem, options | {"target": rows[0]} if rows else None)


def _table_of_people(layout: Layout) -> Iterator[Refusal]:
    """A row for each person, whose second column says something about them."""
    (first, second), rows = layout.usual, layout.rows
    if layout.best != layout.usual or first in layout.unfit or rows < 4 or not first.is_unique:
        return
    is_sex = {value.lower() for value in second.values} in ({"f", "m"}, {"female", "male"})
    is_named = is_sex or bool(_ATTRIBUTE.fullmatch(plain_name(second.title)))
    if first.overlap(second):
        is_attribute = is_named and (second.is_measure or first.cells == second.cells)
    else:
        is_amount = second.is_measure and len(layout.candidates) < 2
        has_name = layout.table.has_header and not str(second.name).isdigit()
        is_group = has_name and not any(map(_PERSON.fullmatch, second.words))
        is_group = is_group and rows >= 8 and 1 < len(second.values) < rows
        is_attribute = is_named or is_amount or (is_group and not first.overlap(second, True))
    if is_attribute:
        yield Refusal(
            f"This looks like a table of people, with a row for each person and no ties: "
            f"{show(second.title)}, with cells such as {show(second.cells[0])}, is an attribute. "
            f"Pass the table of their ties, or shape='memberships' to tie those who share it."
        )


def _other_columns(layout: Layout) -> Iterator[Refusal]:
    """The usual columns hold no people, or two others may hold them as well."""
    ends, unfit = layout.ends, [column for column in layout.unfit if column in layout.ends]
    for name in (column.title for column in unfit if column.title in layout.used):
        problem = f"{layout.used[name]} names {show(name)}, one of the first two columns."
        yield Refusal(problem, otherwise="Name the two columns of people with source and target.")
    pair = layout.best if layout.best != ends else layout.candidates[:2] if unfit else ()
    if len(pair) == 2:
        problem = f"{names_of(pair)} look more like people than {names_of(ends)}"
        cells = " and ".join(show(column.cells[0], 30) for column in ends)
        options = {"source": pair[0].title, "target": pair[1].title}
        yield Refusal(f"{problem}, which start with {cells}.", options)
    if ends[0].is_date != ends[1].is_date:
        yield Refusal(f"One of {names_of(ends)} holds dates, not people.")


def two_kinds(layout: Layout) -> Iterator[Refusal]:
    """The two columns have nobody in common, and are more than a few stars."""
    first, second = layout.ends
    if layout.is_known or layout.rows < 8 or len(first.values) < 3 or len(second.values) < 2:
        return
    is_plain = first.overlap(second) or first.is_unique or second.is_unique
    if not is_plain and not first.overlap(second, in_all_rows=True):
        yield Refusal(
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
