"""Open the table given as `people`, and find its column of ids."""

import os
import re
from collections.abc import Hashable

import pandas as pd

from stc_toolkit.files.formats import read_file
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.attributes import PEOPLE_PATH, vertex_table
from stc_toolkit.tables.column_types import id_columns
from stc_toolkit.tables.columns import is_nameless, list_names, plain_name
from stc_toolkit.tables.edge_table import NO_ENDS, EdgeTable
from stc_toolkit.tables.matching_ids import overlaps
from stc_toolkit.tables.objects import from_object
from stc_toolkit.tables.options import Options
from stc_toolkit.tables.record import show

_ID_NAMES = ("id", "person")


def open_people(people: object, edges: EdgeTable, by: tuple[Hashable, ...]) -> pd.DataFrame:
    """Return a table whose ids are in a named index, or in the first column that is no key."""
    keys = [edges.column(name, "by").name for name in by]
    if isinstance(people, pd.Series):
        named = people.rename_axis("person") if people.index.names == [None] else people
        return named.to_frame("attribute" if people.name is None else people.name)
    if isinstance(people, pd.DataFrame):
        return _ids_first(people, edges, keys)
    path = os.fsdecode(people) if isinstance(people, str | os.PathLike) else None
    try:
        table = from_object(people, NO_ENDS, NO_ENDS) if path is None else _read(path, edges)
    except InputError as error:
        raise InputError(f"people cannot be read. {error}") from None
    for warning in table.reading.warned_of:
        edges.reading.warn_of(f"In the file of people: {warning}")
    if table.spelling is not None:
        frame = _from_text(table, edges, keys)
    else:
        frame = table.frame if table.graph is None else vertex_table(table.graph)
        frame = _ids_first(frame, edges, keys)
    frame.attrs[PEOPLE_PATH] = path and os.path.abspath(os.path.expanduser(path))
    return frame


def _read(path: str, edges: EdgeTable) -> EdgeTable:
    """The first row of a text or a sheet is its header, unless it looks like a person's."""
    table = read_file(path, NO_ENDS, NO_ENDS, Options())
    if table.spelling is None:
        return table
    columns = [table.as_text(name) for name in table.frame.columns]
    scores = overlaps(columns, edges)
    ids = columns.pop(scores.index(max(scores)))
    is_person = any(overlaps([pd.Series([ids.name])], edges)[0]) or _is_like_its_cells(ids)
    is_alike = columns and all(map(_is_like_its_cells, columns))
    if plain_name(ids.name) in _ID_NAMES or not (is_person or is_alike):
        return table
    edges.reading.note("The file of people has no header, since its first row is a person's.")
    return read_file(path, NO_ENDS, NO_ENDS, Options(header=False))


def _is_like_its_cells(column: pd.Series) -> bool:
    """Whether a column's name comes up in it, but for other digits."""
    shapes = {re.sub(r"\d", "9", cell.strip()) for cell in column.dropna().unique()}
    return re.sub(r"\d", "9", str(column.name)) in shapes


def _from_text(table: EdgeTable, edges: EdgeTable, keys: list[Hashable]) -> pd.DataFrame:
    """Ids are kept as they are written, and other text loses stray spaces and R's NA."""
    texts = pd.DataFrame({name: table.as_text(name) for name in table.frame.columns})
    frame = table.frame[_ids_first(texts, edges, keys).columns].copy()
    for name in frame.columns[1:].difference(keys):
        if pd.api.types.infer_dtype(frame[name]) == "string":
            text = frame[name].str.strip()
            are_codes = text.dropna().str.fullmatch("[A-Z]{2}").all() and text.nunique() > 1
            frame[name] = text if are_codes else text.mask(text == "NA")  # NA is Namibia, too.
    frame[frame.columns[0]] = id_columns([texts[frame.columns[0]]], edges.reading)[0]
    return frame


def _ids_first(frame: pd.DataFrame, edges: EdgeTable, keys: list[Hashable]) -> pd.DataFrame:
    """Move the column that overlaps most with the edges to the front, and drop row numbers."""
    if set(frame.index.names) - {None, *keys}:
        return frame
    if frame.index.names == [None] and frame.index.inferred_type == "string":
        frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    columns = {k: frame.iloc[:, k] for k, name in enumerate(frame.columns) if name not in keys}
    score = dict(zip(columns, overlaps(list(columns.values()), edges), strict=True))
    named = [k for k in columns if plain_name(columns[k].name) in _ID_NAMES]
    numbers = [k for k in columns if _counts_rows(columns[k])]
    others = [k for k in columns if k not in numbers]
    # Row numbers overlap with numbered people by chance, so they are the last resort.
    has_ids = named or any(2 * score[k][0] > len(frame) and columns[k].is_unique for k in others)
    everyone = [k for k in numbers if score[k][0] == len(edges.people[0]) and not has_ids]
    if not (choices := others + everyone):
        raise InputError("people has no column of ids. Add one, or put them in a named index.")
    best = [k for k in choices if score[k] == max(map(score.__getitem__, choices))]
    first, *drawn = [k for k in best if k in named] or best
    if any(score[first]) and not all(columns[k].equals(columns[first]) for k in drawn):
        raise InputError(
            f"In people, the columns {list_names(frame.columns[best].tolist())} match the edges "
            f"equally well. Call only the one with the ids 'id', or make it a named index."
        )
    if first != choices[0]:
        edges.reading.note(f"The ids of people are in its column {show(columns[first].name)}.")
    return frame.iloc[:, [first, *(k for k in range(frame.shape[1]) if k not in (first, *numbers))]]


def _counts_rows(column: pd.Series) -> bool:
    """Whether these may be the row numbers that pandas and R write."""
    if not is_nameless(column.name):
        return False
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers.dtype.kind == "i" and numbers.is_monotonic_increasing
