"""Write GraphML and GEXF. igraph would change numbers and ids."""

import re
from collections.abc import Collection, Iterator
from itertools import repeat
from typing import NamedTuple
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

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


class Attribute(NamedTuple):
    """A column of the nodes or edges. Each has its row in `rows`, or -1 for none."""

    key: str
    name: str
    column: pa.Array
    rows: np.ndarray

    @property
    def kind(self) -> str:
        if pa.types.is_integer(kind := self.column.type):
            return "int" if kind.bit_width < 32 else "long"
        return {pa.bool_(): "boolean", pa.large_string(): "string"}.get(kind, "double")

    def marked_up(self, markup: str) -> Iterator[str]:
        """Yield the markup around each `{value}`, or nothing where that is missing."""
        before, after = markup.replace("{key}", self.key).split("{value}")
        what = f"A value of {show(self.name)}"
        for rows in np.split(self.rows, range(BATCH_ROWS, len(self.rows), BATCH_ROWS)):
            for value in self.column.take(pa.array(rows, mask=rows < 0)).to_pylist():
                yield "" if value is None else before + _escaped(value, what) + after


class Network:
    """A table of edges with its nodes. `people` has ids in its first column, then attributes."""

    def __init__(self, flat: pd.DataFrame, ends: list[int], people: pd.DataFrame | None) -> None:
        ids, first, second = number_people(flat.iloc[:, ends[0]], flat.iloc[:, ends[1]])
        rows = np.flatnonzero((first >= 0) & (second >= 0))
        if lost := len(flat) - len(rows):
            warn([f"A graph has no place for the {count(lost, 'row')} with an empty endpoint."])
        people = pd.DataFrame({"id": []}) if people is None else people
        listed, person, _ = number_people(people.iloc[:, 0], people.iloc[:0, 0])
        ids = pa.concat_arrays([ids, listed]).unique()
        self.ids = [_escaped(name, "An id") for name in ids.to_pylist()]
        pairs = zip(first[rows], second[rows], strict=True)
        self.ends = (f'source="{self.ids[u]}" target="{self.ids[v]}"' for u, v in pairs)
        own_rows = positions_in(ids, listed.take(person))[:-1]
        self.of_nodes = _attributes(people.iloc[:, 1:], own_rows, NODE_NAMES, "person_", "n")
        values = flat.drop(columns=flat.columns[ends])
        reserved = [*EDGE_NAMES, *["weight"] * _has_unfit_weight(values.iloc[rows])]
        self.of_edges = _attributes(values, rows, reserved, "tie_", "e")

    def graphml(self, directed: bool) -> Iterator[str]:
        """Edges are `directed` if the labels depend on the rows' direction, as with mutual."""
        markup = '<data key="{key}">{value}</data>'
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        yield '<key id="label" for="node" attr.name="label" attr.type="string"/>\n'
        yield '<key id="name" for="node" attr.name="name" attr.type="string"/>\n'
        for tag, attributes in ("node", self.of_nodes), ("edge", self.of_edges):
            for own in attributes:
                about = f'attr.name="{_escaped(own.name)}" attr.type="{own.kind}"'
                yield f'<key id="{own.key}" for="{tag}" {about}/>\n'
        yield f'<graph edgedefault="{"directed" if directed else "undirected"}">\n'
        for name, data in zip(self.ids, _cells(self.of_nodes, markup), strict=False):
            labels = f'<data key="label">{name}</data><data key="name">{name}</data>'
            yield f'<node id="{name}">{labels}{data}</node>\n'
        for ends, data in zip(self.ends, _cells(self.of_edges, markup), strict=False):
            yield f"<edge {ends}>{data}</edge>\n"
        yield "</graph>\n</graphml>\n"

    def gexf(self) -> Iterator[str]:
        """This is version 1.2, which every Gephi reads. A column `weight` is GEXF's own weight."""
        weight = [own for own in self.of_edges if own.name == "weight"]
        of_edges = [own for own in self.of_edges if own.name != "weight"]
        yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        yield '<graph defaultedgetype="undirected" mode="static">\n'
        for tag, attributes in ("node", self.of_nodes), ("edge", of_edges):
            yield f'<attributes class="{tag}" mode="static">\n'
            for own in attributes:
                kind = "integer" if own.kind == "int" else own.kind
                yield f'<attribute id="{own.key}" title="{_escaped(own.name)}" type="{kind}"/>\n'
            yield "</attributes>\n"
        yield "<nodes>\n"
        for name, values in zip(self.ids, _attvalues(self.of_nodes), strict=False):
            yield f'<node id="{name}" label="{name}">{values}</node>\n'
        yield "</nodes>\n<edges>\n"
        weights = _cells(weight, ' weight="{value}"')
        for number, (ends, values) in enumerate(zip(self.ends, _attvalues(of_edges), strict=False)):
            yield f'<edge id="{number}" {ends}{next(weights)}>{values}</edge>\n'
        yield "</edges>\n</graph>\n</gexf>\n"


def _cells(attributes: list[Attribute], markup: str) -> Iterator[str]:
    """Yield the values of each node or edge. Without attributes, that is "" without end."""
    return map("".join, zip(repeat(""), *(own.marked_up(markup) for own in attributes)))


def _attvalues(attributes: list[Attribute]) -> Iterator[str]:
    cells = _cells(attributes, '<attvalue for="{key}" value="{value}"/>')
    return (values and f"<attvalues>{values}</attvalues>" for values in cells)


def _attributes(
    table: pd.DataFrame, rows: np.ndarray, reserved: Collection[str], prefix: str, letter: str
) -> list[Attribute]:
    """Put the prefix before each name that is reserved, or repeats one in any letter case."""
    names, taken = [str(name) for name in table.columns], set(reserved)
    own = {name.lower() for name in names}
    for k, name in sorted(enumerate(names), key=lambda pair: not pair[1].islower()):
        while names[k].lower() in taken or (names[k] != name and names[k].lower() in own):
            names[k] = prefix + names[k]
        taken.add(names[k].lower())
    columns = (plain_column(column) for _, column in table.items())
    return [Attribute(f"{letter}{k}", names[k], column, rows) for k, column in enumerate(columns)]


def _has_unfit_weight(edges: pd.DataFrame) -> bool:
    """Gephi takes a column `weight` for the edges' own, and drops the edges that weigh 0."""
    for name, column in edges.items():
        if str(name).lower() == "weight" and (column.dtype.kind not in "iuf" or column.eq(0).any()):
            reason = "Gephi takes only numbers other than 0 as weights"
            warn([f"{reason}, so in this file the column {show(name)} has tie_ before its name."])
            return True
    return False


def _escaped(value: object, what: str = "A column's name") -> str:
    if not isinstance(value, str):
        return str(value).lower().replace("inf", "Infinity")
    if _UNWRITABLE.search(value):
        raise InputError(
            f"{what}, {show(value)}, holds a control character, which GraphML and GEXF cannot "
            f"store. Remove it, or write .parquet or .csv."
        )
    return escape(value, _ENTITIES)
