"""A user's table, with its two endpoint columns found."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.cells import flag_value, translate
from stc_toolkit.tables.columns import (
    Pair,
    choose_endpoints,
    find_column,
    is_own_output,
    usual_endpoints,
)
from stc_toolkit.tables.ids import (
    People,
    loose_keys,
    merge_look_alikes,
    number_people,
    positions_in,
    without,
)
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import Reading

if TYPE_CHECKING:
    import igraph

HINTS = "stc_toolkit"
"""The key in `DataFrame.attrs` for what was learned in reading and the columns do not show."""
CARRIED = ("where", "missing", "ids")
"""The options that hints carry."""
NO_ENDS = object()
"""As source and target: the table is not one of edges, and needs no two columns of people."""


class Spelling(NamedTuple):
    """A text file's cells as they were written, kept until it is settled which columns hold ids."""

    columns: list[pa.ChunkedArray]
    sep: str
    has_header: bool


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """`frame` is the user's table, and is never changed."""

    frame: pd.DataFrame
    source: Hashable
    target: Hashable
    reading: Reading
    path: Path | None = None
    graph: "igraph.Graph | None" = None
    """The graph that the table came from, if any. Its edge i is row i."""
    spelling: Spelling | None = None
    options: Options = field(default_factory=Options)
    """Its `where` and `missing` say which rows are no ties, and `ids` who is one person."""
    composes: bool = True
    """Whether the Unicode forms of a text are one person. Early stored files keep them apart."""
    tie_rows: Flags | None = None
    """The rows that are ties, in place of `where`, if a stored file has settled that."""

    @cached_property
    def people(self) -> People:
        """The sorted ids, and the two people of each row. A row that is no tie has a -1."""
        people = number_people(self.column(self.source), self.column(self.target), self.composes)
        where, missing, is_tie = self.options.where, self.options.missing, self.tie_rows
        if is_tie is None and not isinstance(where, bool | None):
            is_tie = self.flags(where)
        if missing or is_tie is not None:
            people = without(people, missing, is_tie)
        return merge_look_alikes(people) if self.options.ids == "loose" else people

    @property
    def ends(self) -> Pair:
        return self.source, self.target

    @property
    def is_tie(self) -> Flags:
        """Whether each row has two different people."""
        _, first, second = self.people
        return (first >= 0) & (second >= 0) & (first != second)

    @property
    def has_header(self) -> bool:
        return self.spelling is None or self.spelling.has_header

    def own_spelling(self, ids: pd.Series) -> pd.Series:
        """Return ids from anywhere as `people` spells them. Only `ids="loose"` changes any."""
        if self.options.ids != "loose" or ids.dtype.kind in "biuf":
            return ids
        (texts, person, _), own = number_people(ids, ids.iloc[:0]), self.people[0]
        place = positions_in(loose_keys(texts), loose_keys(own))[person]
        spelled = own.take(pa.array(place, mask=place < 0)).to_numpy(zero_copy_only=False)
        return ids.astype(object).mask(place >= 0, spelled)

    @property
    def is_labeled(self) -> bool:
        return is_own_output(self.frame.columns)

    def flags(self, name: Hashable) -> Flags:
        """Tell for each row whether the column `where` is true, or a number above 0."""
        column = self.column(name, "where")
        if column.dtype.kind in "biuf":
            return column.to_numpy(np.float64, na_value=np.nan) > 0
        return translate(column, "where", flag_value, 0.0, np.float64) > 0

    def as_text(self, name: Hashable) -> pd.Series:
        """Return a column as its file spelled it, or as it is if it came from no text."""
        if self.spelling is None:
            return self.column(name)
        cells = self.spelling.columns[list(self.frame.columns).index(name)]
        return cells.to_pandas().rename(name)

    def column(self, name: object, option: str = "endpoint") -> pd.Series:
        """Return the column that an option names."""
        columns = list(self.frame.columns)
        return self.frame.iloc[:, columns.index(find_column(columns, name, option))]


def from_frame(
    frame: pd.DataFrame,
    source: Hashable,
    target: Hashable,
    reading: Reading,
    graph: "igraph.Graph | None" = None,
) -> EdgeTable:
    """Find the endpoints of a table: those named, those it was read with, or the usual ones."""
    if source is NO_ENDS:
        return EdgeTable(frame, None, None, reading, graph=graph)
    columns = list(frame.columns)
    hints = hints_of(frame)
    hinted = (hints.get("source"), hints.get("target"))
    usual = hinted if all(name in columns for name in hinted) else None
    ends = choose_endpoints(columns, source, target, usual)
    reading.undirected |= hints.get("undirected") is True
    return EdgeTable(frame, *ends, reading, graph=graph)


def hints_of(frame: pd.DataFrame) -> dict[str, Any]:
    hints = frame.attrs.get(HINTS)
    return hints if isinstance(hints, dict) else {}


def with_meaning(table: EdgeTable, options: Options) -> EdgeTable:
    """Say what the table means. Where the user says nothing, its hints do."""
    hints, columns = hints_of(table.frame), table.frame.columns
    meaning: dict[str, Any] = {name: hints.get(name) for name in (*CARRIED, "split")}
    if meaning["where"] is not True and meaning["where"] not in columns:
        meaning["where"] = None
    meaning |= {name: value for name, value in options.meaning().items() if value is not None}
    if not isinstance(meaning["where"], bool | None):
        meaning["where"] = find_column(columns, meaning["where"], "where")
    # An old file names a column of labels, and the rows that have one are its ties.
    is_marked = hints.get("tie_rows") in columns and meaning["where"] == hints.get("where")
    return replace(
        table,
        frame=table.frame.copy(deep=False),  # The user may reorder theirs.
        options=Options(**meaning),
        composes=hints.get("composes") is not False,
        spelling=None,
        tie_rows=table.column(hints["tie_rows"]).notna().to_numpy() if is_marked else None,
    )


def leave_hints(table: EdgeTable, is_named: bool, is_trusted: bool) -> None:
    """Mark a frame that we made, so that it gives the same ties when it is passed on alone."""
    options, old = table.options.meaning(), table.frame.attrs.pop(HINTS, None)
    hints = {name: options[name] for name in CARRIED} | {
        "split": None if options["split"] is None else False,  # Each cell is one person by now.
        "undirected": table.reading.undirected or None,
        "trusted": is_trusted or None,
        "composes": None if table.composes else False,
        "tie_rows": None if table.tie_rows is None else old["tie_rows"],
    }
    if is_named or table.ends != usual_endpoints(list(table.frame.columns)):
        hints.update(source=table.source, target=table.target)
    if hints := {name: value for name, value in hints.items() if value is not None}:
        table.frame.attrs[HINTS] = hints
