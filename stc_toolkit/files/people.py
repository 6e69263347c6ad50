"""The people's attributes: the table given as `people`, and its copy in a labeled file."""

import os
from base64 import b64decode, b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.cells import unique_names
from stc_toolkit.files.parquet import parquet_bytes, read_parquet
from stc_toolkit.files.reading import read_file
from stc_toolkit.files.sniffing import sniff
from stc_toolkit.files.source import open_source
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.attributes import PEOPLE_PATH, Attributes, parse_people, vertex_table
from stc_toolkit.tables.column_types import id_columns
from stc_toolkit.tables.columns import is_nameless
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.read_options import ReadOptions, Request
from stc_toolkit.tables.reading import Reading

MOST_PACKED = 40_000_000  # Bytes. Parquet's readers refuse metadata that is much longer.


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


def pack_people(tables: Sequence[Attributes], notices: list[str]) -> list[dict[str, Any]]:
    """Return each table as JSON can hold it: a Parquet file of ids, keys and values, in base64."""
    packed, size = [], 0
    for known in tables:
        frame = pd.concat([known.ids, known.keys, known.values], axis=1)
        names, frame.attrs = list(frame.columns), {}
        content = parquet_bytes(frame.set_axis(unique_names(names, []), axis=1), notices)
        if (size := size + len(content)) > MOST_PACKED:
            notices.append(
                "The people's attributes are too large for the file's metadata, and are left out. "
                "Write Result.people() to a file of its own (--people-out)."
            )
            return []
        text = b64encode(content).decode()
        packed.append({"columns": names, "keys": known.keys.shape[1], "parquet": text})
    return packed


def unpack_people(packed: Sequence[dict[str, Any]], edges: EdgeTable) -> tuple[Attributes, ...]:
    def unpack(columns: list[Any], keys: int, parquet: str, **_: Any) -> Attributes:
        content = b64decode(parquet)
        request = Request(NO_ENDS, NO_ENDS, ReadOptions(), Reading("Parquet"), len(content))
        frame = read_parquet(content, request).frame
        names = [tuple(name) if isinstance(name, list) else name for name in columns]
        frame.columns = pd.Index(names, tupleize_cols=False)
        return parse_people(frame, edges, names[1 : 1 + keys])

    try:
        return tuple(unpack(**one) for one in packed)
    except (TypeError, ValueError, OSError, pa.ArrowException) as error:
        raise InputError(
            f"The people's attributes in {edges.path} cannot be read ({error}). Write the file "
            f"again, or pass it to stc.solve as start."
        ) from None
