"""The one check of what was guessed about a table, whatever its length and origin.

A table that is plainly something else is refused, with the call that reads it. A lesser doubt is
a warning. The tests look at a sample, and at all rows only to confirm a suspicion.
"""

import re
import shlex
from collections import Counter
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import NO
from stc_toolkit.tables.columns import Pair, known_pairs, list_names, plain_name
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.sample import SURE_FROM_ROWS, Profile, Sample, is_number
from stc_toolkit.tables.shapes import looks_like_matrix
from stc_toolkit.tables.values import NO_VALUE

QUICK_ROWS = 200_000
"""Up to here, counting all pairs of a table takes too little time to matter."""

_AS_GUESSED = "If each row is one tie after all, name its two columns with source and target."
_PERSONAL = re.compile(r"gender|sex|age|label|(first|last|full)?name|race|ethnicity|grade|e?mail")
_CATEGORY = re.compile(r"class|role|department|dept|status|category|country|major|occupation")
_DESCRIBES_PAIR = {"same", "both", "diff", "difference", "won", "win", "draw", "goals"}
_INTERVIEW = re.compile(r".*(ego|respondent|interview|participant)(uu)?(id)?")


class Check:
    """The doubts about one table. `given` has the options that a printed call must repeat."""

    def __init__(self, table: EdgeTable, given: dict[str, Any], split: Any = None) -> None:
        self.table, self.given, self.sample = table, given, Sample(table, split)
        self.first, self.second = self.sample[table.source], self.sample[table.target]

    def endpoints(self) -> Pair:
        """Return the columns of people, for a table whose columns nobody named."""
        guess = self.table.source, self.table.target
        is_known = self.sample.has_header and guess in known_pairs(self.table.frame.columns)
        if self.sample.rows < 2:
            return guess
        if not is_known or re.search(r"\d$", str(guess[0])):  # id1 and id2 may be two people.
            self._refuse_grid()
        if is_known and not self.first.is_date:
            if self.second in (series := self.sample.series(self.first)):
                self._refuse_nominations(self.first, series)
            self._check_known_names()
            return guess
        first, second = self._better_pair() or (self.first, self.second)
        self._check_nominations(first, second)
        if (first, second) == (self.first, self.second):
            self._check_two_kinds()
        else:
            self.table.reading.doubt(
                f"The people are taken from {self._names(first, second)}, which look more like "
                f"people than {self._names(self.first, self.second)}. To choose, pass source and "
                f"target."
            )
        return first.name, second.name

    def cells(self, options: ReadOptions, used: Collection[Hashable]) -> None:
        """Check that each row is one tie of two people. Other options name the `used` columns."""
        if options.split is None and self.second.integers is None:
            self._check_lists()
        if options.missing is None:
            self._check_missing(zero_too=options.shape == "nominations")
        if options.where is None and options.shape is None:
            self._check_all_pairs(used)
        self._check_interviews(used)

    # Which columns hold the people

    def _check_known_names(self) -> None:
        """`from` and `to` may be a span of years, and `source` where a record came from."""
        guess, (first, second) = (self.first, self.second), self.sample.columns[:2]
        if first in guess or second in guess or first.is_numeric or self.sample.rows < 8:
            return
        are_years = all(re.fullmatch(r"(19|20)\d\d", v) for column in guess for v in column.values)
        is_poor = are_years or self.first.overlap(self.second) == 0
        more_people = len(first.values) > len(self.first.values)
        if is_poor and more_people and self.sample.likeliest_pair() == (first, second):
            self._doubt_pair(first, second)

    def _better_pair(self) -> tuple[Profile, Profile] | None:
        """Return a pair that is clearly good, if the guessed one is plainly poor."""
        first, second = guess = self.first, self.second
        overlap, is_long = first.overlap(second), self.sample.rows >= SURE_FROM_ROWS
        is_plain = not all(c.may_be_people for c in guess) or (overlap == 0 and first.is_clock)
        counts_rows = is_long and self._counts_rows()
        is_poor = is_plain or counts_rows or overlap <= (0.1 if is_long else 0)
        is_narrow = is_long and 4 * len(first.values) <= len(second.values)  # Waves 1, 2 and 3.
        if not is_poor and not is_narrow:
            return None
        pair = self.sample.likeliest_pair(start=int(counts_rows))
        if pair is None or pair == guess:
            return self._beside_dates()
        if is_plain:
            return pair
        dropped = [column for column in guess if column not in pair]
        people, is_numeric = len(pair[0].values | pair[1].values), pair[0].is_numeric
        shared = pair[0].full_overlap(pair[1])
        if not is_numeric or not dropped[0].is_numeric:
            # "mentor" beside "former_mentor" are one kind of people, but no ties.
            is_variant = set(pair[0].words) < set(pair[1].words)
            is_apart = not any(dropped[0].overlap(column) for column in pair)
            is_clear = is_apart and not is_variant and people > (5 if is_numeric else 2)
        else:  # A star's leaves are unique, and may well overlap a column of counts.
            is_clear = is_long and people > 10 and shared >= 0.5 and not second.is_unique
            is_clear &= self.sample.has_header and not (counts_rows and self._may_be_tree())
        if is_poor and is_clear and len(dropped) == 1:
            return pair
        is_good = shared > (0.3 if is_poor else 0.7) and people > (2 if len(dropped) == 1 else 10)
        if is_long and is_good:
            is_sure = (
                is_poor and len(dropped) == 1 and len(first.values) > 2 and not second.is_unique
            )
            self._doubt_pair(*pair, refuse=is_sure and not self.sample.has_header)
        return None

    def _counts_rows(self) -> bool:
        """Whether a first column `id` numbers the rows, and so runs far past the people's ids."""
        first, second = self.first, self.second
        if plain_name(first.name) != "id" or not (first.is_numeric and second.is_numeric):
            return False
        last_row, last_person = (max(map(float, c.values), default=0) for c in (first, second))
        return first.is_unique and last_row > 2 * last_person

    def _may_be_tree(self) -> bool:
        """Whether each row names an earlier one, as people do their boss."""
        rows = zip(self.first.cells, self.second.cells, strict=True)
        return all(float(other) < float(own) for own, other in rows if other not in NO_VALUE)

    def _doubt_pair(self, first: Profile, second: Profile, refuse: bool = False) -> None:
        guess, call = self._names(self.first, self.second), self._ends(first, second)
        problem = f"{self._names(first, second)} look more like people than {guess}."
        if refuse:
            self._refuse(f"It has no header, and {problem}", call)
        else:
            self.table.reading.doubt(f"{problem} If they are, use {self._call(call)}.")

    def _beside_dates(self) -> tuple[Profile, Profile] | None:
        """Dates are no people, even where the other columns share too few to be sure of."""
        if self.first.is_date == self.second.is_date:
            return None
        others = [column for column in self.sample.columns[:30] if column.may_be_people][:2]
        if len(others) == 2 and others[0].overlap(others[1]) > 0:
            return others[0], others[1]
        return None

    def _refuse_grid(self) -> None:
        columns, side = self.sample.columns, self.sample.row_names()
        if side is not None or looks_like_matrix(self.table):
            problem = "This is an adjacency matrix, not a table with a row for each tie."
            named = {} if side in (None, columns[0]) else {"source": columns[-1].name}
            self._refuse(problem, {"shape": "matrix", **named})
        if self.sample.rows < 4 or not self.second.is_mostly_flag:
            return
        flags = sum(column.is_mostly_flag and not column.is_measure for column in columns)
        if not self.first.is_mostly_flag:
            is_star = self.first.is_numeric and len(set(self.second.cells)) == 1
            fewest = 3 + is_star if self.first.is_numeric else 2
            is_grid = self.first.is_unique and flags >= fewest
            named = {}
        elif columns[-1].is_unique and not columns[-1].is_numeric:
            is_grid, named = flags == len(columns) - 1 > 2, {"source": self._name(columns[-1])}
        else:
            is_grid, named = flags == len(columns) and self.table.frame.index.dtype.kind == "O", {}
        if is_grid:
            problem = (
                "This is a table of 0 and 1 with a row for each person: memberships, not ties."
            )
            self._refuse(problem, {"shape": "memberships", **named})

    def _check_nominations(self, source: Profile, target: Profile) -> None:
        if len(self.sample.columns) < 3:
            return
        if source.stem == target.stem:  # Two answers, whose respondent is in another column.
            for column in self.sample.columns[:30]:
                if column.is_unique and column.may_be_people:
                    series = self.sample.series(column)
                    is_sure = len(series) > 2 or not column.is_numeric
                    if target in series and (is_sure or column is self.first):
                        self._refuse_nominations(column, self.sample.named_by(column))
        series = self.sample.series(source)
        if target not in series and not source.is_unique:
            return
        named = self.sample.named_by(source)
        if len(named) < 2 or (target not in named and source.overlap(target) > 0):
            return
        is_alike = self.sample.has_header and set.intersection(*(set(c.words) for c in named))
        if source.is_numeric:
            is_plain = len(named) > 2 and self.sample.rows >= 8
            is_plain &= all(2 * len(c.values) > len(named[0].values) > 3 for c in named)
        else:
            is_plain = len(named) > 2 or bool(is_alike)
        if series or is_plain:
            self._refuse_nominations(source, named)
        elif not source.is_numeric:
            self.table.reading.doubt(
                f"More than two columns hold people, and only {self._names(source, target)} are "
                f"read. To read all, use {self._call(self._nominations(source, named))}."
            )

    def _refuse_nominations(self, source: Profile, named: list[Profile]) -> None:
        who = show(self._name(source))
        problem = f"Several columns hold the people whom {who} names, as in a nomination survey."
        self._refuse(problem, self._nominations(source, named))

    def _nominations(self, source: Profile, named: list[Profile]) -> dict[str, Any]:
        targets = [self._name(column) for column in named]
        return {"shape": "nominations", "source": self._name(source), "target": targets}

    def _check_two_kinds(self) -> None:
        """Look at a guessed pair that may be people and something else."""
        first, second = self.first, self.second
        if self.sample.rows < 4 or len(first.values) < 3:
            return
        names, is_apart = self._names(first, second), first.overlap(second) == 0
        describes = _PERSONAL.fullmatch(plain_name(second.name))
        is_sex = {value.lower() for value in second.values} in ({"f", "m"}, {"female", "male"})
        is_personal = describes and (is_apart or second.is_measure or first.cells == second.cells)
        is_category = len(self.sample.columns) > 2 and _CATEGORY.fullmatch(plain_name(second.name))
        # Stars and couples have no triangles either, but nothing in them looks like a group.
        is_nameless = not self.sample.has_header or str(second.name).isdigit()
        is_forest = second.is_unique or len(second.values) < 2 or (first.is_unique and is_nameless)
        if first.is_unique and (is_personal or (is_apart and (is_sex or is_category))):
            self._refuse(
                f"This looks like a table of people, with a row for each person and no ties: "
                f"{show(second.name)} is an attribute. Pass the table of their ties instead.",
                None,
            )
        elif first.is_date or second.is_date:
            self.table.reading.doubt(
                f"The people are taken from {names}, though one holds dates. To choose, pass "
                f"source and target."
            )
        elif (
            is_apart and not is_forest and self.sample.rows >= 8 and not first.full_overlap(second)
        ):
            call = self._call({"shape": "memberships", **self._ends(first, second)})
            self.table.reading.doubt(
                f"{names} have nobody in common, so the network has no triangles. If the second "
                f"holds papers, clubs or events, use {call}."
            )

    # What the cells mean

    def _check_lists(self) -> None:
        for mark in ";|,":
            lists = [cell for cell in self.second.values if mark in cell]
            if not lists or 2 * sum(mark in cell for cell in self.first.values) > len(lists):
                continue  # Such as "Doe, Jo" on both sides.
            parts = {part.strip() for cell in lists for part in cell.split(mark)} - {""}
            known = len(parts & (self.first.values | self.second.values))
            is_mail = all(re.fullmatch(r"\S+@\S+", part) for part in parts)
            if len(parts) > 1 and (is_mail or 2 * known > len(parts) or known >= 30):
                self._refuse(
                    f"A cell of {show(self.second.name)}, such as {show(min(lists), 40)}, holds "
                    f"several people.",
                    {"split": mark},
                    "If each cell is one person, pass split=False (--no-split).",
                )

    def _check_missing(self, zero_too: bool) -> None:
        ends, reading = (self.first, self.second), self.table.reading
        first, second = self.first.integers, self.second.integers
        if first is not None and second is not None:
            lowest, highest = int(second.min()), int(second.max())
            if lowest >= zero_too and highest <= 2 * int(first.max()):
                return  # No id lies far from the others.
        people = self.first.values | self.second.values
        if len(people) < 3:
            return
        if not all(column.is_numeric for column in ends):
            words = Counter(cell for cell in self.second.cells if cell and cell in NO_VALUE)
            if words.total() > 1 and not words.keys() & set(self.first.cells):
                call = self._call({"missing": sorted(words)})
                reading.doubt(
                    f"{list_names(sorted(words))} is taken for a person. If it stands for a "
                    f"missing answer, use {call}."
                )
            return
        sources, targets = (_no_values(self.table.column(end.name)) for end in ends)
        if found := sorted({*sources, *targets}):
            problem = f"All ids are numbers but {list_names(found)}, which looks like no answer."
            if targets or len(sources) > 1:
                otherwise = "If it is a person, pass missing=[] (--no-missing)."
                self._refuse(problem, {"missing": found}, otherwise)
            else:
                reading.doubt(f"{problem} If so, use {self._call({'missing': found})}.")
        times = Counter(self.second.cells)
        named = {cell for cell in self.second.values - self.first.values if times[cell] > 1}
        codes = {cell for cell in named if re.fullmatch(r"9+[789]|8{3,}|-\d+|0", cell)}
        if codes and (others := [float(cell) for cell in people - codes]):
            low, high = min(others), max(others)
            numbers = sorted(map(int, codes))
            odd = [n for n in numbers if n > 2 * high > 0 or n < 0 <= low or (n == 0 and zero_too)]
            if odd:
                reading.doubt(
                    f"{list_names(odd)} is taken for a person, but names nobody and lies outside "
                    f"the other ids. If it is a code for a missing answer, use "
                    f"{self._call({'missing': odd})}."
                )

    def _check_all_pairs(self, used: Collection[Hashable]) -> None:
        """A table that lists every pair must have a column that says which of them are ties."""
        others = [c for c in self.sample.columns[:30] if c not in (self.first, self.second)]
        if not others or self.table.is_labeled:
            return
        rows, people = len(self.table.frame), len(self.first.values | self.second.values)
        if people < 4 or (rows > QUICK_ROWS and people**2 > 3 * rows):
            return
        flags = [column for column in others if _marks_ties(column, people)]
        if not flags or not (group := _clique_size(self.table)):
            return
        flag = min(flags, key=lambda column: (column.name not in used, not column.is_flag))
        if flag.name in used and (group < 6 or not flag.values & NO):
            return  # Small cliques, or gaps in a column that the user knows, are no surprise.
        more = [column.name for column in flags if column is not flag]
        problem = (
            f"The table lists every pair of people, and {show(flag.name)} "
            f"{f'(or {list_names(more, 5)}) ' if more else ''}seems to say which pairs are ties."
        )
        weights = (c for c in others if "weight" in c.words or (c.name in used and c.is_numeric))
        all_weigh = any(NO.isdisjoint(c.cells) and all(c.cells) for c in weights)
        if flag.name in used or all_weigh or group < 5:
            call = self._call({"where": flag.name})
            self.table.reading.doubt(f"{problem} All count as ties. To change that, use {call}.")
        else:
            otherwise = "If all rows are ties, pass where=True (--all-rows)."
            self._refuse(problem, {"where": flag.name}, otherwise)

    def _check_interviews(self, used: Collection[Hashable]) -> None:
        for column in self.sample.columns:
            if column in (self.first, self.second) or column.name in used:
                continue
            if _INTERVIEW.fullmatch(plain_name(column.name)) and len(column.values) > 1:
                rows = zip(column.cells, self.first.cells, self.second.cells, strict=True)
                with_one = {ego for ego, *ends in rows if "1" in ends}
                if len(with_one) > max(1, len(column.values) / 2 if self.sample.is_whole else 0):
                    self.table.reading.doubt(
                        f"The people's numbers start again for each {show(column.name)}, so one "
                        f"number may be several people. To keep each ego network apart, use "
                        f"{self._call({'by': column.name})}."
                    )

    # Messages

    def _refuse(self, problem: str, call: dict[str, Any] | None, other: str = _AS_GUESSED) -> None:
        """A table that was labeled before always opens, so it gets a warning instead."""
        message = f"{problem} Read it with {self._call(call)}." if call else problem
        if not self.table.is_labeled:
            raise InputError(f"{message} {other}")
        self.table.reading.doubt(problem)

    def _call(self, options: dict[str, Any]) -> str:
        options = {**self.given, **options}
        arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
        return f"stc.solve(edges, {arguments}) ({' '.join(map(_flag, options.items()))})"

    def _name(self, column: Profile) -> Hashable:
        position = self.sample.columns.index(column) + 1
        return column.name if self.sample.has_header else f"column_{position}"

    def _names(self, first: Profile, second: Profile) -> str:
        return f"{show(self._name(first))} and {show(self._name(second))}"

    def _ends(self, first: Profile, second: Profile) -> dict[str, Hashable]:
        return {"source": self._name(first), "target": self._name(second)}


def _flag(option: tuple[str, Any]) -> str:
    name, value = option
    if value is True:
        return "--all-rows" if name == "where" else f"--{name}"
    if value is False or value == []:
        return f"--no-{name}"
    text = shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
    return f"--{name}{'=' if text.startswith('-') else ' '}{text}"


def _no_values(column: pd.Series) -> list[str]:
    """Return the cells such as "NA" in a column of numbers as text. They may be in any row."""
    return column[column.isin(NO_VALUE - {""})].tolist() if column.dtype.kind == "O" else []


def _marks_ties(column: Profile, people: int) -> bool:
    """Whether a column is a flag, or a strength that is often 0."""
    if _DESCRIBES_PAIR.intersection(column.words):
        return False
    zeros = sum(cell.lower() in NO for cell in column.cells)
    if column.is_flag:
        return 0 < zeros + column.cells.count("") < len(column.cells) and any(
            value.lower() not in NO for value in column.values
        )
    return people > 5 and zeros >= 0.3 * len(column.cells) and all(map(is_number, column.values))


def _clique_size(table: EdgeTable) -> int:
    """If the rows are nearly all pairs within groups, each equally often, the largest; else 0."""
    ids, first, second = table.people
    is_pair = (first >= 0) & (second >= 0) & (first != second)
    first, second, size = first[is_pair].astype(np.int64), second[is_pair], len(ids)
    times = pd.Series(first * size + second).value_counts()
    if times.empty or (times == times.median()).mean() < 0.9:
        return 0  # A log of events, in which some pairs meet more often.
    first, second = np.divmod(times.index.to_numpy(), size)
    either_way = np.unique(np.minimum(first, second) * size + np.maximum(first, second))
    low, high = np.divmod(either_way, size)
    degree = np.bincount(np.append(low, high))
    is_core = (degree[low] > 2) & (degree[high] > 2)  # A mistyped id must not hide the rest.
    pairs, low, high = len(low), low[is_core], high[is_core]
    group = np.arange(size)  # In a clique, everyone's lowest neighbor is the same person.
    np.minimum.at(group, high, low)
    group = group[group]
    members = np.bincount(group)
    possible = (members * (members - 1) // 2)[members >= 4].sum()
    inside = np.count_nonzero((group[low] == group[high]) & (members[group[low]] >= 4))
    return int(members.max()) if pairs and inside >= max(0.9 * pairs, 0.92 * possible) else 0
