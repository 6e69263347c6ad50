"""Open the table given as `people`."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from stc_toolkit.files.reading import read_file
from stc_toolkit.files.sniffing import sniff
from stc_toolkit.files.source import open_source
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.attributes import PEOPLE_PATH, vertex_table
from stc_toolkit.tables.column_types import id_columns
from stc_toolkit.tables.columns import is_nameless
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.read_options import ReadOptions


def open_people(people: object, edges: EdgeTable, by: tuple[object, ...]) -> pd.DataFrame:
    """Return a table whose ids are in a named index, or in the first column that is no key."""
    if isinstance(people, pd.Series):
        named = people.rename_axis("person") if people.index.names == [None] else people
        return named.to_frame("attribute" if people.name is None else people.name)
    if isinstance(people, pd.DataFrame):
        return people
    try:
        if not isinstance(people, str | os.PathLike):
            return _frame_of(from_object(people, NO_ENDS, NO_ENDS))
        if _is_grid(name := os.fsdecode(people)):
            frame = _read_grid(name, edges, by)
        else:
            frame = _frame_of(read_file(name, NO_ENDS, NO_ENDS, ReadOptions()))
    except InputError as error:
        raise InputError(f"people cannot be read. {error}") from None
    frame.attrs[PEOPLE_PATH] = os.path.abspath(os.path.expanduser(name))
    return frame


def _frame_of(table: EdgeTable) -> pd.DataFrame:
    return table.frame if table.graph is None else vertex_table(table.graph)


def _is_grid(name: str) -> bool:
    path = Path(name).expanduser()
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open_source(path) as content:
        return sniff(content.head, None) in ("csv", "xlsx")


def _read_grid(name: str, edges: EdgeTable, by: tuple[object, ...]) -> pd.DataFrame:
    """The first row is a header, unless it starts with the id of someone in the edges."""

    def read(header: bool) -> EdgeTable:
        return read_file(name, NO_ENDS, NO_ENDS, ReadOptions(header=header))

    def matches(ids: pd.Series) -> int:
        texts = number_people(ids, ids.iloc[:0], edges.composes)[0]
        return int(np.count_nonzero(positions_in(texts, edges.people[0]) >= 0))

    table = read(header=True)
    names = list(table.frame.columns)
    if matches(pd.Series(names[:1])):
        table = read(header=False)
        names = list(table.frame.columns)
        edges.reading.note("The file of people has no header, since its first row is a person's.")
    for doubt in table.reading.doubts:
        edges.reading.doubt(f"In the file of people: {doubt}")
    frame = table.frame.copy()
    free = [k for k, column in enumerate(names) if column not in by][:2]
    texts = [table.as_text(names[k]) for k in free]
    is_numbered = len(free) == 2 and _counts_rows(frame.iloc[:, free[0]]) and texts[1].is_unique
    if is_numbered and matches(texts[1]) >= max(1, matches(texts[0])):
        del frame[names[free[0]]], free[0], texts[0]
    for position, text in zip(free[:1], texts, strict=False):
        frame[names[position]] = id_columns([text], edges.reading)[0]
    return frame


def _counts_rows(column: pd.Series) -> bool:
    """Whether these may be the row numbers that pandas and R write."""
    return is_nameless(column.name) and column.dtype.kind == "i" and column.is_monotonic_increasing
