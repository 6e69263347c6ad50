"""The six rules of reading. Each yields nothing, or a refusal that says how to settle it.

A rule looks at a sample of the rows or at the distinct ids, and at all rows only to confirm a
suspicion. Where the values cannot tell, a short list of names decides.
"""

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.cells import LIST_AS_TEXT, NO, parts_of, where
from stc_toolkit.tables.columns import list_names, plain_name, words_of
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.group_keys import group_numbers
from stc_toolkit.tables.ids import counting_order, ids_alike
from stc_toolkit.tables.option_checks import OneNetwork
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.population import SEARCHED_COLUMNS, Layout, Refusal, other_shapes, two_kinds
from stc_toolkit.tables.record import show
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
    r"household|family|team|firm|company|organi[sz]ation|colony|troop|camp|ward|hospital|cohort|"
    r"network|graph)"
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
    given: Options

    @cached_property
    def others(self) -> list[Profile]:
        """The columns beside the people."""
        return [c for c in Sample(self.table).columns if c.name not in self.table.ends]

    @cached_property
    def has_text(self) -> bool:
        return any(self.table.column(name).dtype.kind not in "biuf" for name in self.table.ends)

    def id(self, person: int) -> str:
        return self.table.people[0][person].as_py()

    @cached_property
    def clique_size(self) -> int:
        """The largest group, if the rows are nearly all pairs within groups; else 0."""
        import igraph

        ids, first, second = self.table.people
        if len(first) > QUICK_ROWS and len(ids) ** 2 > 3 * len(first):
            return 0
        times = pd.DataFrame({"first": first, "second": second})[self.table.is_tie].value_counts()
        if times.empty or (times == times.median()).mean() < 0.9:
            return 0  # A log of events, in which some pairs meet more often.
        if len(times) > QUICK_ROWS:
            return len(ids) if len(times) >= 0.45 * len(ids) ** 2 else 0
        graph = igraph.Graph(times.index.tolist()).simplify()
        return max(graph.coreness()) + 1 if graph.transitivity_undirected() >= 0.9 else 0


def columns(case: Case) -> Iterator[Refusal]:
    """No two columns hold one population, or the table has another shape."""
    if case.layout is not None and case.layout.rows:
        yield from other_shapes(case.layout)


def packed_cell(case: Case) -> Iterator[Refusal]:
    """A cell holds several people."""
    if (table := case.table).options.split is not None or not case.has_text:
        return
    ids, _, second = table.people
    marked = ids.filter(pc.invert(pc.ascii_is_alnum(ids)))  # Far quicker than a pattern.
    marked = marked.filter(pc.match_substring_regex(marked, r"[;|\n,/ \[]"))
    for mark in _MARKS if len(marked) else ():
        if (cell := _packed_id(marked, mark, table)) is not None:
            is_target = (second == pc.index(ids, cell).as_py()).any()
            swap = {} if is_target else {"source": table.target, "target": table.source}
            problem = f"A cell such as {show(cell)} holds a list of several people."
            otherwise = "If each cell is one person, pass split=False (--no-split)."
            yield Refusal(problem, {**swap, "split": mark}, otherwise)


def stranger(case: Case) -> Iterator[Refusal]:
    """An id, or a matrix's cell, is unlike the rest in form or range, and is named by many."""
    table, shape = case.table, case.table.options.shape
    if table.options.missing is not None:
        return
    found = map(case.id, strangers(table.people, is_survey=shape == "nominations"))
    codes: list[Any] = [int(id) if re.fullmatch(r"0|-?[1-9]\d*", id) else id for id in found]
    kind, meaning = "ids", "a person"
    if not codes and shape == "matrix" and table.frame["weight"].dtype.kind == "i":
        codes = odd_cells(table.frame["weight"].to_numpy()[table.is_tie])
        kind, meaning = "cells", "a weight"
    if codes:
        yield Refusal(
            f"Unlike the other {kind}, {list_names(codes)} may stand for no answer or for nobody.",
            {"missing": codes},
            f"If it is {meaning}, pass missing=[] (--no-missing).",
        )


def look_alikes(case: Case) -> Iterator[Refusal]:
    """Two ids differ only in letter case, invisible characters, a display name or a leading @."""
    table = case.table
    if table.options.ids is None and case.has_text and (alike := ids_alike(table.people[0])):
        problem = f"The ids {' and '.join(map(show, alike))} look alike, and may be one person."
        yield Refusal(problem, {"ids": "loose"}, "If they are two, pass ids='exact' (--ids exact).")


def no_tie(case: Case) -> Iterator[Refusal]:
    """A flag or a negative number may say that some rows are no ties."""
    options = case.table.options
    if options.where is not None or options.shape not in (None, "matrix"):
        return
    for column in (c for c in case.others if not any(map(_DESCRIBES.fullmatch, c.words))):
        if column.name not in case.used and (row := _negative_row(column, case)) is not None:
            reason = "A negative number may stand for enemies, and not for a tie."
        elif _marks_ties(column, case):
            row = column.rows[[cell.lower() in NO or not cell for cell in column.cells].index(True)]
            reason = "Such a row may be no tie."
            reason += " The table lists every pair of people." * (case.clique_size > 4)
        else:
            continue
        cell = f"{show(column.whole.iloc[row])} at {where(column.whole, row)}"
        problem = f"The column {show(column.name)} has {cell}. {reason}"
        otherwise = "If all rows are ties, pass where=True (--all-rows)."
        yield Refusal(problem, {"where": column.name}, otherwise)


def several_networks(case: Case) -> Iterator[Refusal]:
    """The ids start again for each ego, school or village."""
    by = case.given.by
    for column in () if isinstance(by, OneNetwork) else case.others:
        if column.name not in case.used and (person := _reused_id(column, case)) is not None:
            otherwise = "drop that column" if by else "pass by=False (--one-network)"
            yield Refusal(
                f"The ids start again for each {show(column.name)}, so {show(case.id(person))} "
                f"may be several people, in separate networks.",
                {"by": [*by, column.name] if by else column.name},
                f"If each id is one person, {otherwise}.",
            )


RULES = (columns, packed_cell, stranger, look_alikes, no_tie, several_networks)


def apply_rules(case: Case) -> None:
    """Raise the first refusal. Two kinds of people get only a warning."""
    table = case.table
    if refusal := next((found for rule in RULES for found in rule(case)), None):
        raise InputError(f"{table.path}: " * bool(table.path) + refusal.message(case.given))
    for warning in two_kinds(case.layout) if case.layout else ():
        table.reading.warn_of(warning.message(case.given))


def is_asked_about(name: Hashable) -> bool:
    """Tell whether a column's name alone makes a rule look at its values."""
    is_flag = any(map(_FLAG.fullmatch, words_of(name)))
    return is_flag or _is_signed(name) or _NETWORK.fullmatch(plain_name(name)) is not None


def _is_signed(name: Hashable) -> bool:
    return any(map(_SIGNED.fullmatch, words_of(name))) or plain_name(name) in _THIRD_COLUMN


def _packed_id(marked: pa.Array, mark: str, table: EdgeTable) -> str | None:
    """Return a printed list, or an id whose parts are people.

    Parts are people if they are other ids or addresses. If only one column has the mark, it is
    enough that they have the form of the other column's ids.
    """
    ids, *sides = table.people
    marked = marked.filter(pc.match_substring(marked, mark)) if mark != "," else marked
    cells = marked[:: len(marked) // TRIED_CELLS + 1].to_pylist()
    if lists := [cell for cell in cells if re.fullmatch(LIST_AS_TEXT, cell)]:
        return max(lists, key=len) if mark == "," else None
    parts = {cell: set(found) for cell in cells if len(found := parts_of(cell, mark)) > 1}
    if not (every := {part for found in parts.values() for part in found}):
        return None
    known = set(ids.filter(pc.is_in(ids, pa.array(list(every), ids.type))).to_pylist())
    known |= {part for part in every if _form(part) == "@"}
    has_mark, is_strong = np.append(pc.match_substring(ids, mark), False), mark in _MARKS[:3]
    for side in sides:
        if not has_mark[side].any() and (is_strong or len(parts) > 1):
            named = np.unique(side[side >= 0][:TRIED_CELLS])
            forms = set(map(_form, ids.take(named).to_pylist())) - ({"a"} if mark == " " else set())
            known |= {part for part in every if _form(part) in forms}
    if is_strong:
        return next((cell for cell in parts if parts[cell] & known), None)
    is_usual = 2 * len(known) > len(every) or (mark == "," and len(known) >= 30)
    return next((cell for cell in parts if is_usual and parts[cell] <= known), None)


def _form(text: str) -> str:
    """Return "@" for an address, and else the text with "a" for a word and "9" for a number."""
    if re.fullmatch(r"(.*<)?[^\s@]*@[^\s@]+", text):
        return "@"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def _negative_row(column: Profile, case: Case) -> int | None:
    """Return a row with a negative number, if the column's name or its scale says "sign"."""
    if column.whole.dtype.kind not in "if":
        return None
    if not _is_signed(column.name):
        is_rating = column is case.others[0] and column.has_only(r"-?(\d|10)")
        if not (is_rating or column.values <= {"-1", "0", "1"}):
            return None
    is_negative = column.whole.to_numpy(np.float64, na_value=np.nan) < 0
    return int(is_negative.argmax()) if is_negative.any() else None


def _marks_ties(column: Profile, case: Case) -> bool:
    """Whether it is a flag with a name such as `friends`, or often 0 in a table of all pairs."""
    is_listed = any(map(_FLAG.fullmatch, column.words)) or plain_name(column.name) == "value"
    is_searched = is_listed or column in case.others[:SEARCHED_COLUMNS]
    if (option := case.used.get(column.name)) not in (None, "weight") or not is_searched:
        return False
    rows, noes = len(column.cells), sum(cell.lower() in NO for cell in column.cells)
    if not 0 < noes + column.cells.count("") * column.is_flag < rows:
        return False
    if column.is_flag and noes and is_listed and option is None:
        return True
    if any("weight" in c.words and NO.isdisjoint(c.cells) for c in case.others):
        return False  # Every pair weighs something.
    if column.is_flag and option is None:
        return case.clique_size >= 5
    is_often = column.is_numeric and noes >= (0.5 if option else 0.3) * rows
    return is_often and case.clique_size >= 6


def _reused_id(column: Profile, case: Case) -> int | None:
    """Return an id that several groups use, if ids count from somewhere and most groups share.

    A column that only describes the first or the second person gives each of them one group.
    Under an unlisted name, the groups must come one after another and count off their people.
    """
    is_listed = _NETWORK.fullmatch(plain_name(column.name))
    if not is_listed and (column.is_measure or column.is_date or not _is_in_runs(column)):
        return None
    (ids, *sides), by = case.table.people, case.given.by
    is_numbered = 2 * pc.match_substring_regex(ids, r"\d$|^\pL$").true_count >= len(ids)
    if not is_numbered or len(column.values) < 2 or column.has_only(LIST_AS_TEXT):
        return None
    network, group = group_numbers(case.table, by), group_numbers(case.table, [*by, column.name])
    rows, place = pd.DataFrame({"network": network, "group": group}), counting_order(ids)
    ends = [rows.assign(person=side)[side >= 0].drop_duplicates() for side in sides]
    for uses in ends:
        is_reused = uses.duplicated(["network", "person"], keep=False)
        if not is_reused.groupby(uses["group"]).mean().median() >= 0.5:
            return None
    members = pd.concat(ends).drop_duplicates()
    places = pd.Series(place[members["person"]]).groupby(members["group"].to_numpy())
    last = places.max()[places.size() >= 0.9 * (places.max() + 1)]  # If hardly an id is skipped.
    is_uneven = last.max() - last.min() >= max(2, len(ids) / 10)
    counts_off = is_uneven and len(last) >= 0.7 * places.ngroups
    return int(uses["person"][is_reused].min()) if is_listed or counts_off else None


def _is_in_runs(column: Profile) -> bool:
    """Whether the rows of each value stand together, and are several."""
    return len(list(groupby(column.cells))) == len(column.values) <= len(column.cells) / 2
