"""The six rules of reading. Each returns nothing, or a refusal that says how to settle its doubt.

A rule looks at a sample of the rows or at the distinct ids, and at all rows only to confirm a
suspicion. Where the values cannot tell, a short list of names decides.
"""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.tables.cells import LIST_AS_TEXT, NO, parts_of, where
from stc_toolkit.tables.columns import list_names, plain_name, words_of
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.groups import group_numbers
from stc_toolkit.tables.ids import ids_alike
from stc_toolkit.tables.layout import SEARCHED_COLUMNS, Layout
from stc_toolkit.tables.reading import show
from stc_toolkit.tables.refusal import Refusal
from stc_toolkit.tables.sample import Profile, Sample
from stc_toolkit.tables.strangers import odd_cells, strangers

QUICK_ROWS = 200_000
"""Up to here, counting all pairs of a table takes too little time to matter."""
TRIED_CELLS = 1_000
"""How many ids with a mark in them are split on trial, in Python."""

_MARKS = (";", "|", "\n", ",", " & ", " and ", "/", " ")  # Names seldom hold the first three.
_FLAG = re.compile(
    r"friend(ship)?s?|knows?|known|acquainted|tied?|edge|link(ed)?|connect(ed|ion)|advice|likes?|"
    r"nominated|chosen|present|exists?|contact|met|related|trusts?|weight|sign"
)
_SIGNED = re.compile(
    r"sign(ed)?|weight|rating|score|trust|sentiment|valence|polarity|vote|affect|affinity|"
    r"liking|strength|relation(ship)?|friend(ship)?s?"
)
_THIRD_COLUMN = ("value", "2", "column3", "v3")  # What programs call it when nobody names it.
_DESCRIBES = re.compile(
    r"same|both|mutual|common|shared|best|close|reciprocal|reciprocated|diff(erence)?|delta|change|"
    r"gap|lag|offset|won|win|draw|goals|lat(itude)?|lon(gitude)?|lng|temp(erature)?|x|y|z|log|"
    r"time|year|day|wave|layer|age|balance|type|strong|weak"
)
_NETWORK = re.compile(
    r"(.*(ego|respondent|interview|participant)|school|class(room)?|village|town|community|site|"
    r"household|family|team|firm|company|organi[sz]ation|colony|network|graph)"
    r"(uu)?(id|no|nr|number|name|code)?"
)


@dataclass(frozen=True, eq=False)
class Case:
    """A table with a row for each pair, and what its user has said about it."""

    table: EdgeTable
    layout: Layout | None
    """The table as it was read, if nobody named its columns of people."""
    used: Mapping[Hashable, str]
    """The columns that options name, each with its option."""
    by: Sequence[Hashable] | None
    """None if the question of several networks is settled, or not asked."""

    @cached_property
    def others(self) -> list[Profile]:
        """The columns beside the people."""
        columns = Sample(self.table).columns
        return [column for column in columns if column.name not in self.table.ends]

    def id(self, person: int) -> str:
        return self.table.people[0][person].as_py()


def columns(case: Case) -> Refusal | None:
    """No two columns hold one population, or the table has another shape."""
    if (layout := case.layout) is None:
        return None
    shape = layout.grid() or layout.survey() or layout.whole_ties()
    return shape or layout.table_of_people() or layout.other_columns()


def packed_cell(case: Case) -> Refusal | None:
    """A cell holds several people."""
    table = case.table
    if table.options.split is not None or not _has_text(table):
        return None
    ids, _, second = table.people
    marked = ids.filter(pc.match_substring_regex(ids, r"[;|\n,/ \[]"))
    for mark in _MARKS if len(marked) else ():
        if (cell := _packed_id(marked, mark, table)) is not None:
            is_target = (second == pc.index(ids, cell).as_py()).any()
            swap = {} if is_target else {"source": table.target, "target": table.source}
            return Refusal(
                f"A cell such as {show(cell)} holds a list of several people.",
                {**swap, "split": mark},
                "If each cell is one person, pass split=False (--no-split).",
            )
    return None


def stranger(case: Case) -> Refusal | None:
    """An id, or a matrix's cell, is unlike the rest in form or range, and is named by many."""
    table = case.table
    if table.options.missing is not None:
        return None
    found = [case.id(k) for k in strangers(table.people, table.options.shape == "nominations")]
    codes: list[Any] = [int(id) if re.fullmatch(r"0|-?[1-9]\d*", id) else id for id in found]
    kind, meaning = "ids", "a person"
    if not codes and table.options.shape == "matrix" and table.frame["weight"].dtype.kind == "i":
        _, first, second = table.people
        codes = odd_cells(table.frame["weight"].to_numpy()[first != second])
        kind, meaning = "cells", "a weight"
    if not codes:
        return None
    return Refusal(
        f"Unlike the other {kind}, {list_names(codes)} may stand for no answer or for nobody.",
        {"missing": codes},
        f"If it is {meaning}, pass missing=[] (--no-missing).",
    )


def look_alikes(case: Case) -> Refusal | None:
    """Two ids differ only in letter case, invisible characters, a display name or a leading @."""
    table = case.table
    if table.options.ids is not None or not _has_text(table):
        return None
    if not (alike := ids_alike(table.people[0])):
        return None
    return Refusal(
        f"The ids {show(alike[0])} and {show(alike[1])} look alike, and may be one person.",
        {"ids": "loose"},
        "If they are two, pass ids='exact' (--ids exact).",
    )


def no_tie(case: Case) -> Refusal | None:
    """A flag or a negative number may say that some rows are no ties."""
    options = case.table.options
    if options.where is not None or options.shape not in (None, "matrix"):
        return None
    for column in case.others:
        if any(map(_DESCRIBES.fullmatch, column.words)):
            continue
        if column.name not in case.used and (row := _negative_row(column, case)) is not None:
            doubt = "A negative number may stand for enemies, and not for a tie."
        elif _marks_ties(column, case):
            row = column.rows[[cell.lower() in NO or not cell for cell in column.cells].index(True)]
            doubt = "Such a row may be no tie."
            doubt += " The table lists every pair of people." * (_clique_size(case.table) > 4)
        else:
            continue
        cell = f"{show(column.whole.iloc[row])} at {where(column.whole, row)}"
        problem = f"The column {show(column.name)} has {cell}. {doubt}"
        otherwise = "If all rows are ties, pass where=True (--all-rows)."
        return Refusal(problem, {"where": column.name}, otherwise)
    return None


def several_networks(case: Case) -> Refusal | None:
    """The ids start again for each ego, school or village."""
    for column in case.others if case.by is not None else ():
        if column.name in case.used or not _NETWORK.fullmatch(plain_name(column.name)):
            continue
        by, has_keys = (
            list(case.by or ()),
            len(column.values) > 1 and not column.has_only(LIST_AS_TEXT),
        )
        if has_keys and (person := _reused_id(case.table, by, column)) is not None:
            return Refusal(
                f"The ids start again for each {show(column.name)}, so {show(case.id(person))} "
                f"may be several people, in separate networks.",
                {"by": [*by, column.name] if by else column.name},
                "If each id is one person, "
                + ("drop that column." if by else "pass by=False (--one-network)."),
            )
    return None


RULES = (columns, packed_cell, stranger, look_alikes, no_tie, several_networks)


def first_refusal(case: Case) -> Refusal | None:
    return next(filter(None, (rule(case) for rule in RULES)), None)


def may_raise_doubt(name: Hashable) -> bool:
    """Tell whether a column's name alone makes a rule look at its values."""
    is_listed = any(_FLAG.fullmatch(word) or _SIGNED.fullmatch(word) for word in words_of(name))
    return (
        is_listed or plain_name(name) in _THIRD_COLUMN or bool(_NETWORK.fullmatch(plain_name(name)))
    )


def _has_text(table: EdgeTable) -> bool:
    return any(table.column(name).dtype.kind not in "biuf" for name in table.ends)


def _packed_id(marked: pa.Array, mark: str, table: EdgeTable) -> str | None:
    """Return a printed list, or an id whose parts are people: other ids, or addresses."""
    ids, *sides = table.people
    marked = marked.filter(pc.match_substring(marked, mark)) if mark != "," else marked
    cells = marked[:: len(marked) // TRIED_CELLS + 1].to_pylist()
    if lists := [cell for cell in cells if re.fullmatch(LIST_AS_TEXT, cell)]:
        return max(lists, key=len) if mark == "," else None
    parts = {cell: set(found) for cell in cells if len(found := parts_of(cell, mark)) > 1}
    times = Counter(part for found in parts.values() for part in found)
    if not times:
        return None
    known = set(ids.filter(pc.is_in(ids, pa.array(list(times), ids.type))).to_pylist())
    known |= {part for part in times if re.fullmatch(r"(.*<)?[^\s@]*@[^\s@]+", part)}
    is_strong = mark in _MARKS[:3]
    if is_strong or mark == ",":
        # Those whom a column names need not be in the other, if only this one has the mark.
        has_mark = np.append(pc.match_substring(ids, mark), False)
        if not all(has_mark[side].any() for side in sides) and len(parts) > 1:
            known |= {p for p in times if p.isdigit() or (is_strong and times[p] > 1)}
    is_usual = 2 * len(known) > len(times) or (mark == "," and len(known) >= 30)
    fits = (
        c
        for c, found in parts.items()
        if (is_usual and found <= known) or (is_strong and found & known)
    )
    return next(fits, None)


def _negative_row(column: Profile, case: Case) -> int | None:
    """Return a row with a negative number, if the column's name or its scale says "sign"."""
    if column.whole.dtype.kind not in "if":
        return None
    is_named = any(map(_SIGNED.fullmatch, column.words)) or plain_name(column.name) in _THIRD_COLUMN
    if not is_named:
        is_rating = column is case.others[0] and column.has_only(r"-?(\d|10)")
        if not (is_rating or column.values <= {"-1", "0", "1"}):
            return None
    is_negative = column.whole.to_numpy(np.float64, na_value=np.nan) < 0
    return int(is_negative.argmax()) if is_negative.any() else None


def _marks_ties(column: Profile, case: Case) -> bool:
    """Whether it is a flag with a name such as `friends`, or often 0 in a table of all pairs."""
    option, is_listed = case.used.get(column.name), any(map(_FLAG.fullmatch, column.words))
    is_listed |= plain_name(column.name) == "value"
    if option not in (None, "weight") or not (
        is_listed or column in case.others[:SEARCHED_COLUMNS]
    ):
        return False
    rows, noes = len(column.cells), sum(cell.lower() in NO for cell in column.cells)
    if not 0 < noes + column.cells.count("") * column.is_flag < rows:
        return False
    if column.is_flag and noes and is_listed and option is None:
        return True
    if any("weight" in c.words and NO.isdisjoint(c.cells) for c in case.others):
        return False  # Every pair weighs something.
    if column.is_flag and option is None:
        return _clique_size(case.table) >= 5
    is_often = column.is_numeric and noes >= (0.5 if option else 0.3) * rows
    return is_often and _clique_size(case.table) >= 6


def _clique_size(table: EdgeTable) -> int:
    """If the rows are nearly all pairs within groups, each equally often, the largest; else 0."""
    ids, first, second = table.people
    if len(first) > QUICK_ROWS and len(ids) ** 2 > 3 * len(first):
        return 0
    is_pair = (first >= 0) & (second >= 0) & (first != second)
    first, second, size = first[is_pair].astype(np.int64), second[is_pair], len(ids)
    times = pd.Series(first * size + second).value_counts()
    if times.empty or (times == times.median()).mean() < 0.9:
        return 0  # A log of events, in which some pairs meet more often.
    pairs = np.unique(np.minimum(first, second) * size + np.maximum(first, second))
    low, high = np.divmod(pairs, size)
    degree = np.bincount(np.append(low, high))
    is_core = (degree[low] > 2) & (degree[high] > 2)  # A mistyped id must not hide the rest.
    low, high = low[is_core], high[is_core]
    group = np.arange(size)  # In a clique, everyone's lowest neighbor is the same person.
    np.minimum.at(group, high, low)
    group = group[group]
    members = np.bincount(group)
    possible = (members * (members - 1) // 2)[members >= 4].sum()
    inside = np.count_nonzero((group[low] == group[high]) & (members[group[low]] >= 4))
    return int(members.max()) if inside >= max(0.9 * len(pairs), 0.92 * possible) else 0


def _reused_id(table: EdgeTable, by: list[Hashable], column: Profile) -> int | None:
    """Return an id that several groups use, if ids count from somewhere and most groups share.

    A column that only describes the first or the second person gives each of them one group.
    """
    ids, *sides = table.people
    if 2 * pc.match_substring_regex(ids, r"\d$|^\pL$").true_count < len(ids):
        return None
    network, group = group_numbers(table, by), group_numbers(table, [*by, column.name])
    for side in sides:
        uses = pd.DataFrame({"network": network, "group": group, "person": side})[side >= 0]
        uses = uses.drop_duplicates()
        is_reused = uses.duplicated(["network", "person"], keep=False)
        if not is_reused.groupby(uses["group"]).mean().median() >= 0.5:
            return None
    return int(uses["person"][is_reused].min())
