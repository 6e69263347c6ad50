"""Turn a graph into an edge table, which keeps the graph for its people and their attributes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stc_toolkit.tables.cells import CellError
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.ids import id_text
from stc_toolkit.tables.record import Reading, show

if TYPE_CHECKING:
    import igraph

Ends = Sequence[tuple[int, int]]
Attributes = Mapping[Any, list[Any]]

BOTH_WAYS = "runs_both_ways"
"""A column of flags, for a network in which only some ties have a direction."""
_UNDIRECTED = ["Undirected", "undirected", "UNDIRECTED"]


def vertex_names(graph: "igraph.Graph") -> Sequence[Any]:
    return graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())


def graph_table(
    graph: "igraph.Graph", ends: Ends, ties: Attributes, source: Any, target: Any, reading: Reading
) -> EdgeTable:
    """Make a row of each tie. `ends` has its people in their own order, which igraph may swap."""
    first, second = np.array(ends, np.intp).reshape(-1, 2).T
    ids = as_column(vertex_names(graph)).array
    reading.undirected = not graph.is_directed()
    frame = edge_frame(ids.take(first), ids.take(second), ties, reading)
    return from_frame(frame, source, target, reading, graph)


def as_igraph(
    names: Sequence[Any], people: Attributes, ends: Ends, ties: Attributes, about: Any, arcs: bool
) -> "igraph.Graph":
    """Build a graph with the attributes `about`, directed if its ties are `arcs`.

    An attribute `name` that does not name the people is kept as `node_name`.
    """
    import igraph

    attributes = {str(name): values for name, values in people.items()}
    if "name" in attributes and list(map(str, attributes["name"])) != list(map(str, names)):
        attributes["node_name"] = attributes["name"]
    return igraph.Graph(
        n=len(names),
        edges=ends,
        directed=arcs,
        graph_attrs={str(name): value for name, value in about.items()},
        vertex_attrs={**attributes, "name": list(names)},
        edge_attrs={str(name): values for name, values in ties.items()},
    )


def runs_both_ways(table: EdgeTable, rows: Any) -> NDArray[np.bool_]:
    """Tell which rows BOTH_WAYS or Gephi's `Type` marks. `rows` is a slice, or their positions."""
    flags = np.zeros(len(table.frame.index[rows]), np.bool_)
    for name, column in table.frame.items():
        if name == BOTH_WAYS:
            flags |= column.iloc[rows].isin([True]).to_numpy(np.bool_)
        elif str(name).lower() == "type" and table.tie_rows is None:  # Older files ignored it.
            flags |= column.iloc[rows].isin(_UNDIRECTED).to_numpy(np.bool_)
    return flags


def naming_fault(names: Sequence[Any]) -> str | None:
    """Say why the names would lose or merge people, if they would."""
    try:
        texts = Counter(map(id_text, names))
    except CellError:
        return "some names are neither text nor exact numbers"
    if "" in texts:
        return f"{texts['']:,} of them lack a name"
    if len(texts) < len(names):
        text, times = texts.most_common(1)[0]
        return f"{times:,} are named {show(text)}"
    return None


def as_column(values: Sequence[Any]) -> pd.Series:
    """Give Python values the dtype that fits them, with no integer turned into a float."""
    column = pd.Series(list(values), dtype=object)
    kind = pd.api.types.infer_dtype(column)
    with suppress(OverflowError, TypeError, UnicodeError):
        if kind in ("integer", "boolean") and column.isna().any():
            return column.astype("Int64" if kind == "integer" else "boolean")
        is_mixed = kind == "mixed-integer-float"
        if not (is_mixed and any(type(value) is int and abs(value) > 2**53 for value in values)):
            return column.infer_objects()
    return column


def by_attribute(records: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """Turn records into columns, with None where a record lacks an attribute."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def edge_frame(first: Any, second: Any, attributes: Attributes, reading: Reading) -> pd.DataFrame:
    """Return the columns source and target, then the attributes."""
    columns = {"source": first, "target": second}
    for name, values in attributes.items():
        free = name
        while free in columns or (free != name and free in attributes):
            free = f"edge_{free}"
        if free != name:
            reading.note(f"The tie attribute {name!r} is in the column {free!r}.")
        columns[free] = as_column(values)
    return pd.DataFrame(columns)
