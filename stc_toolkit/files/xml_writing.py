"""What the writers of GraphML and GEXF share: nodes and edges as escaped text."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.files.cells import plain_column, unique_names
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.ids import number_people, positions_in
from stc_toolkit.tables.reading import count, show

BATCH_ROWS = 50_000
RESERVED = ("id", "label", "name")
"""Programs take a node's id or caption from these, so no attribute may have their names."""

Cells = list[tuple[int, str]]
"""The position and text of each attribute that is not missing."""

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


class Elements:
    """Nodes or edges: some `rows` of a table, whose columns are their attributes."""

    def __init__(self, table: pd.DataFrame, rows: np.ndarray, notices: list[str]) -> None:
        self.names, self.rows = unique_names(list(table.columns), notices), rows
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

    def __init__(
        self, flat: pd.DataFrame, ends: list[int], people: pd.DataFrame | None, notices: list[str]
    ) -> None:
        ids, first, second = number_people(flat.iloc[:, ends[0]], flat.iloc[:, ends[1]])
        rows = np.flatnonzero((first >= 0) & (second >= 0))
        if len(rows) < len(flat):
            lost = count(len(flat) - len(rows), "row")
            notices.append(f"A graph has no place for the {lost} with an empty endpoint.")
        people = pd.DataFrame({"id": []}) if people is None else people
        listed, person, _ = number_people(people.iloc[:, 0], people.iloc[:0, 0])
        ids = pa.concat_arrays([ids, listed]).unique()
        self.ids = [_escaped(name, "An id") for name in ids.to_pylist()]
        self.nodes = Elements(
            people.iloc[:, 1:], positions_in(ids, listed.take(person))[:-1], notices
        )
        self.edges = Elements(flat.drop(columns=flat.columns[ends]), rows, notices)
        self._pairs = first[rows].tolist(), second[rows].tolist()

    def each_node(self) -> Iterator[tuple[str, Cells]]:
        return zip(self.ids, self.nodes, strict=True)

    def each_edge(self) -> Iterator[tuple[str, Cells]]:
        """Yield the XML attributes `source` and `target`, and the cells."""
        for u, v, cells in zip(*self._pairs, self.edges, strict=True):
            yield f'source="{self.ids[u]}" target="{self.ids[v]}"', cells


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
