"""What the writers of GraphML and GEXF share: nodes and edges as escaped text."""

import re
from collections.abc import Collection, Iterator
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.plain_values import plain_column
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.record import count, show, warn

BATCH_ROWS = 50_000  # Turned into text at once. More save calls, and take more memory.

# Gephi or networkx take these names, in any letter case, for something other than an attribute.
NODE_NAMES = ("id", "label", "name", "timeset")
EDGE_NAMES = ("id", "source", "target", "key", "timeset")

Cells = list[tuple[int, str]]
"""The position and text of each attribute that is not missing."""

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


class Elements:
    """Nodes or edges: some `rows` of a table, whose columns are their attributes."""

    def __init__(self, table: pd.DataFrame, rows: np.ndarray, names: list[str]) -> None:
        self.names, self.rows = names, rows
        self.columns = [plain_column(column) for _, column in table.items()]

    def declarations(self) -> Iterator[tuple[int, str, str]]:
        """Yield each attribute's position, name and type."""
        for k, (name, column) in enumerate(zip(self.names, self.columns, strict=True)):
            yield k, _escaped(name, "A column's name"), _kind(column.type)

    def __iter__(self) -> Iterator[Cells]:
        for start in range(0, len(self.rows), BATCH_ROWS):
            batch = self.rows[start : start + BATCH_ROWS]
            taken = pa.array(batch, mask=batch < 0)
            texts = [
                _texts(column.take(taken).to_pylist(), f"A value of {show(name)}")
                for name, column in zip(self.names, self.columns, strict=True)
            ]
            for _, *row in zip(batch, *texts, strict=True):
                yield [(k, text) for k, text in enumerate(row) if text is not None]


class Network:
    """A table of edges with its nodes. `people` has ids in its first column, then attributes."""

    def __init__(self, flat: pd.DataFrame, ends: list[int], people: pd.DataFrame | None) -> None:
        ids, first, second = number_people(flat.iloc[:, ends[0]], flat.iloc[:, ends[1]])
        rows = np.flatnonzero((first >= 0) & (second >= 0))
        if len(rows) < len(flat):
            lost = count(len(flat) - len(rows), "row")
            warn([f"A graph has no place for the {lost} with an empty endpoint."])
        people = pd.DataFrame({"id": []}) if people is None else people
        listed, person, _ = number_people(people.iloc[:, 0], people.iloc[:0, 0])
        ids = pa.concat_arrays([ids, listed]).unique()
        self.ids = [_escaped(name, "An id") for name in ids.to_pylist()]
        values, row = people.iloc[:, 1:], positions_in(ids, listed.take(person))[:-1]
        self.nodes = Elements(values, row, _free_names(values, NODE_NAMES, "person_"))
        values = flat.drop(columns=flat.columns[ends])
        reserved = [*EDGE_NAMES, *["weight"] * _has_unfit_weight(values.iloc[rows])]
        self.edges = Elements(values, rows, _free_names(values, reserved, "tie_"))
        self._pairs = first[rows].tolist(), second[rows].tolist()

    def each_node(self) -> Iterator[tuple[str, Cells]]:
        return zip(self.ids, self.nodes, strict=True)

    def each_edge(self) -> Iterator[tuple[str, Cells]]:
        """Yield the XML attributes `source` and `target`, and the cells."""
        for u, v, cells in zip(*self._pairs, self.edges, strict=True):
            yield f'source="{self.ids[u]}" target="{self.ids[v]}"', cells


def _free_names(table: pd.DataFrame, reserved: Collection[str], prefix: str) -> list[str]:
    """Put the prefix before each name that is reserved, or repeats one in any letter case."""
    names, taken = [str(name) for name in table.columns], set(reserved)
    own = {name.lower() for name in names}
    for k, name in sorted(enumerate(names), key=lambda pair: not pair[1].islower()):
        while names[k].lower() in taken or (names[k] != name and names[k].lower() in own):
            names[k] = prefix + names[k]
        taken.add(names[k].lower())
    return names


def _has_unfit_weight(edges: pd.DataFrame) -> bool:
    """Gephi takes a column `weight` for the edges' own, and drops the edges that weigh 0."""
    for name in (name for name in edges.columns if name.lower() == "weight"):
        if edges[name].dtype.kind not in "iuf" or edges[name].eq(0).any():
            reason = "Gephi takes only numbers other than 0 as weights"
            warn([f"{reason}, so in this file the column {show(name)} has tie_ before its name."])
            return True
    return False


def _kind(kind: pa.DataType) -> str:
    if pa.types.is_integer(kind):
        return "int" if kind.bit_width < 32 else "long"
    return "double" if pa.types.is_floating(kind) else "boolean" if kind == pa.bool_() else "string"


def _texts(values: list[Any], what: str) -> list[str | None]:
    def text(value: Any) -> str:
        if isinstance(value, str):
            return _escaped(value, what)
        return str(value).lower().replace("inf", "Infinity")

    return [None if value is None else text(value) for value in values]


def _escaped(text: str, what: str) -> str:
    if _UNWRITABLE.search(text):
        raise InputError(
            f"{what}, {show(text)}, holds a control character, which GraphML and GEXF cannot "
            f"store. Remove it, or write .parquet or .csv."
        )
    return escape(text, _ENTITIES)
