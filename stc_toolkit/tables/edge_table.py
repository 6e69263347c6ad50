"""A user's table, with its two endpoint columns found."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.solver.arrays import Flags
from stc_toolkit.tables.cells import flag_value, translate
from stc_toolkit.tables.columns import choose_endpoints, find_column, is_own_output, usual_endpoints
from stc_toolkit.tables.ids import People, number_people, without
from stc_toolkit.tables.read_options import ReadOptions
from stc_toolkit.tables.reading import Reading

if TYPE_CHECKING:
    import igraph

HINTS = "stc_toolkit"
"""The key in `DataFrame.attrs` for what was learned in reading and the columns do not show."""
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
    options: ReadOptions = field(default_factory=ReadOptions)
    """Its `where` and `missing` say which rows are no ties."""
    composes: bool = True
    """Whether the Unicode forms of a text are one person. Early stored files keep them apart."""

    @cached_property
    def people(self) -> People:
        """The sorted ids, and the two people of each row. A row that is no tie has a -1."""
        people = number_people(self.column(self.source), self.column(self.target), self.composes)
        where, missing = self.options.where, self.options.missing
        is_tie = None if isinstance(where, bool | None) else self.flags(where)
        return without(people, missing, is_tie) if missing or is_tie is not None else people

    @property
    def is_labeled(self) -> bool:
        return is_own_output(self.frame.columns)

    def flags(self, name: Hashable) -> Flags:
        """Tell for each row whether the column `where` is true, or a number other than 0."""
        column = self.column(name, "where")
        if column.dtype.kind in "biuf":
            return np.nan_to_num(column.to_numpy(np.float64, na_value=np.nan)) != 0
        return translate(column, "where", flag_value, 0.0, np.float64) != 0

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


def leave_hints(table: EdgeTable, is_named: bool, is_trusted: bool) -> None:
    """Mark a frame that we made, so that it gives the same ties when it is passed on alone."""
    hints: dict[str, object] = {}
    if is_named or (table.source, table.target) != usual_endpoints(list(table.frame.columns)):
        hints.update(source=table.source, target=table.target)
    options = table.options.meaning()
    hints |= {name: options[name] for name in ("where", "missing") if options[name] is not None}
    if table.reading.undirected:
        hints["undirected"] = True
    if is_trusted:
        hints["trusted"] = True
    if not table.composes:
        hints["composes"] = False
    if options["split"] is not None:
        hints["split"] = False  # Each cell is one person by now.
    table.frame.attrs.pop(HINTS, None)
    if hints:
        table.frame.attrs[HINTS] = hints
