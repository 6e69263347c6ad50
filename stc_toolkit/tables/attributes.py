"""What is known about the people: a table of the user's, or the vertices of a graph."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.edge_table import EdgeTable
from stc_toolkit.tables.graphs import as_column, vertex_names
from stc_toolkit.tables.group_keys import key_codes
from stc_toolkit.tables.ids import id_text, is_somebody, number_people, positions_in, renumbered
from stc_toolkit.tables.matching_ids import as_in_edges
from stc_toolkit.tables.record import count, show

if TYPE_CHECKING:
    import igraph

MOST_EXAMPLES = 3
PEOPLE_PATH = "stc_toolkit_path"
"""The key in `DataFrame.attrs` for the file that a table of people came from."""
_NAMING = ("name", "label", "id")  # Graph files repeat a person's id under these names.


class Attributes(NamedTuple):
    """Row r of `values` is about the person `ids[r]`, in the groups that have the key `keys[r]`."""

    ids: pd.Series
    texts: pa.Array
    """The ids as the text that says who is who."""
    keys: pd.DataFrame
    """Those of the `by` columns that the people's table has."""
    values: pd.DataFrame


def attributes_of(
    table: EdgeTable, people: pd.DataFrame | None, keys: pd.DataFrame
) -> tuple[Attributes, ...]:
    """Check the table that was given as `people`, and add the vertices if the edges are a graph."""
    found = []
    if people is not None:
        found.append(parse_people(people, table, list(keys.columns)))
        _check_matches(found[0], table, keys)
    if table.graph is not None and (table.source, table.target) == ("source", "target"):
        vertices = vertex_table(table.graph)
        if table.options.ids == "loose":  # Of vertices that are one person, the first counts.
            is_repeated = table.own_spelling(vertices.index.to_series()).duplicated()
            vertices = vertices[~is_repeated.to_numpy()]
        found.append(parse_people(vertices, table, []))
    return tuple(found)


def vertex_table(graph: "igraph.Graph") -> pd.DataFrame:
    """Return a graph's vertex attributes, with the ids as the index."""
    names = vertex_names(graph)

    def repeats_ids(name: str) -> bool:
        pairs = zip(graph.vs[name], names, strict=True)
        return name in _NAMING and all(a == b or str(a) == id_text(b) for a, b in pairs)

    columns = {n: as_column(graph.vs[n]) for n in graph.vs.attributes() if not repeats_ids(n)}
    index = pd.Index(as_column(names), name="person", tupleize_cols=False)
    return pd.DataFrame(columns, pd.RangeIndex(len(names))).set_axis(index)


def parse_people(frame: pd.DataFrame, table: EdgeTable, by: Sequence[Hashable]) -> Attributes:
    """The ids are in a named index, or else the first column. Those of `by` are keys, not ids."""
    levels = [name for name in frame.index.names if name is not None]
    for name in (name for name in levels if list(frame.columns).count(name) == 1):
        if frame.index.get_level_values(name).tolist() == frame[name].tolist():
            frame = frame.drop(columns=name)  # An index that was set with drop=False.
    frame = frame.reset_index(levels, allow_duplicates=True).reset_index(drop=True)
    names, frame.attrs = list(frame.columns), {}
    keyed = [names.index(name) for name in by if name in names]
    if not (others := [k for k in range(len(names)) if k not in keyed]):
        raise InputError("people has no column of ids. Put them first, or in a named index.")
    ids, keys = frame.iloc[:, others[0]], frame.iloc[:, keyed]
    texts, person, _ = number_people(ids, ids.iloc[:0], table.composes, "people's id")
    if table.options.ids == "loose":
        merged = as_in_edges(texts, table, "people").dictionary_encode()
        texts, person = merged.dictionary, renumbered(person, merged.indices)
    if (lacks_id := (person < 0) & frame.notna().any(axis=1).to_numpy()).any():
        raise InputError(
            f"people has no id in row {int(lacks_id.argmax()) + 1:,} of its column "
            f"{show(ids.name)}. Give that person an id, or drop the row."
        )
    kept = np.flatnonzero(is_somebody(texts, table.options.missing)[person])
    parts = (part.iloc[kept].reset_index(drop=True) for part in (keys, frame.iloc[:, others[1:]]))
    found = Attributes(ids.iloc[kept].reset_index(drop=True), texts.take(person[kept]), *parts)
    _refuse_repeats(found, person[kept], kept, by)
    return found


def _refuse_repeats(
    found: Attributes, person: np.ndarray, rows: np.ndarray, by: Sequence[Hashable]
) -> None:
    entry = pd.Series(key_codes(found.keys)[0] * (person.max(initial=0) + 1) + person)
    if len(repeats := np.flatnonzero(entry.duplicated())):
        first, again = rows[entry == entry[repeats[0]]][:2] + 1
        advice = " If they differ by group, add the by columns." * (len(by) > found.keys.shape[1])
        raise InputError(
            f"people repeats an id in {count(len(repeats), 'row')} of its column "
            f"{show(found.ids.name)}: {show(found.ids.iloc[repeats[0]])} is in rows {first:,} and "
            f"{again:,}. Give each person one row, with the id that the edges use.{advice}"
        )


def _check_matches(found: Attributes, table: EdgeTable, keys: pd.DataFrame) -> None:
    """An id that is in no edge is a person with no tie, or a slip. Only the user can tell."""
    ids, texts, column = table.people[0], found.texts.unique(), show(found.ids.name)
    as_in_edges(texts, table, "people")
    strangers = texts.filter(positions_in(texts, ids)[:-1] < 0)
    unlisted = ids.filter(positions_in(ids, texts)[:-1] < 0)
    own, theirs = key_codes(found.keys, keys[found.keys.columns])
    lost = np.flatnonzero(~np.isin(own, theirs))
    if len(unlisted) == len(ids) > 0:
        raise InputError(
            f"people matches nobody in the edges: its column {column} has "
            f"{_examples(texts) or 'no ids'}, and the edges have {_examples(ids)}. Give it a "
            f"column, or a named index, with the same ids."
        )
    if len(lost) and len(ids):
        key = ", ".join(map(show, found.keys.iloc[lost[0]]))
        fault = f"In {count(len(lost), 'row')} of people, the key is no group's, as {key}."
        if len(lost) == len(own):
            raise InputError(f"{fault} Write the by columns as the edges do.")
        table.reading.warn_of(fault)
    lacking = f"no row for {count(len(unlisted), 'id')} of the edges, such as {_examples(unlisted)}"
    if len(strangers):
        table.reading.warn_of(
            f"In the column {column} of people, {count(len(strangers), 'id')} "
            f"{'matches' if len(strangers) == 1 else 'match'} nobody in the edges, such as "
            f"{_examples(strangers)}. Each is kept as a person with no tie."
            + (f" And people has {lacking}." if len(unlisted) else "")
        )
    elif len(unlisted):
        table.reading.note(f"The table of people has {lacking}.")


def _examples(ids: pa.Array) -> str:
    return ", ".join(show(text, 30) for text in ids[:MOST_EXAMPLES].to_pylist())
