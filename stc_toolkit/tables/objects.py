"""Take edges from other libraries' objects. None of these libraries is imported here."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.arrow import to_frame
from stc_toolkit.tables.edge_table import EdgeTable, from_frame
from stc_toolkit.tables.graphs import as_igraph, by_attribute, graph_table, naming_fault
from stc_toolkit.tables.record import Reading


def from_object(edges: Any, source: Hashable, target: Hashable) -> EdgeTable:
    """Convert a graph, a sparse matrix, or a table that offers the Arrow stream interface."""
    for module, name, convert in (
        ("igraph", "Graph", _from_igraph),
        ("networkx", "Graph", _from_networkx),
        ("scipy.sparse", "sparray", _from_sparse),
        ("scipy.sparse", "spmatrix", _from_sparse),
    ):
        if isinstance(edges, getattr(sys.modules.get(module), name, ())):
            return convert(edges, source, target)
    if hasattr(type(edges), "__arrow_c_stream__") and not isinstance(edges, pd.Series):
        return from_frame(_from_stream(edges), source, target, Reading("an Arrow table"))
    raise InputError(
        f"edges must be a DataFrame, an igraph or networkx graph, a sparse matrix, an Arrow "
        f"table or a path, not a {type(edges).__name__}. Wrap pairs in pandas.DataFrame and an "
        f"adjacency matrix in scipy.sparse.coo_array, and collect a lazy query first."
    )


def _from_stream(edges: Any) -> pd.DataFrame:
    try:
        return to_frame(edges if isinstance(edges, pa.Table) else pa.table(edges))
    except (pa.ArrowException, TypeError) as error:
        raise InputError(
            f"This {type(edges).__name__} cannot be read as a table ({error}). Pass a table with "
            f"two columns of people."
        ) from error


def _from_igraph(graph: Any, source: Hashable, target: Hashable) -> EdgeTable:
    """People are their `name` attribute, or else their vertex number."""
    if "name" in graph.vs.attributes() and (fault := naming_fault(graph.vs["name"])):
        raise InputError(
            f"The graph's vertices cannot be told apart by name: {fault}. Give each its own "
            f"name, or delete the attribute 'name' to use vertex numbers."
        )
    ends, ties = graph.get_edgelist(), {name: graph.es[name] for name in graph.es.attributes()}
    return graph_table(graph, ends, ties, source, target, Reading("an igraph graph"))


def _from_networkx(graph: Any, source: Hashable, target: Hashable) -> EdgeTable:
    people = list(graph)
    if (fault := naming_fault(people)) is not None:
        raise InputError(
            f"The graph's nodes cannot be told apart by their text: {fault}. Rename them with "
            f"networkx.relabel_nodes."
        )
    number = {person: place for place, person in enumerate(people)}
    edges = list(graph.edges(data=True))
    ends = [(number[u], number[v]) for u, v, _ in edges]
    nodes, ties = by_attribute(list(graph.nodes.values())), by_attribute([e[2] for e in edges])
    if graph.is_multigraph():  # Only its key tells a row from the others of its pair.
        ties["multigraph_key" if "key" in ties else "key"] = [key for *_, key in graph.edges]
    copy = as_igraph(people, nodes, ends, ties, graph.graph, graph.is_directed())
    return graph_table(copy, ends, ties, source, target, Reading("a networkx graph"))


def _from_sparse(matrix: Any, source: Hashable, target: Hashable) -> EdgeTable:
    """Make a row of each stored entry, or of each tie if it is symmetric. People count from 0."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"The matrix has shape {matrix.shape}, but an adjacency matrix is square. If its rows "
            f"and columns are different things (a bipartite network), project it with m @ m.T."
        )
    if matrix.format in ("bsr", "dia"):  # These pad their blocks with zeros that nobody stored.
        matrix = matrix.tocsr(copy=True)
        matrix.eliminate_zeros()
    entries, own, turned = matrix.tocoo(), matrix.tocoo().tocsr(), matrix.T.tocoo().tocsr()
    parts = ("indptr", "indices", "data")
    is_symmetric = all(np.array_equal(getattr(own, p), getattr(turned, p), True) for p in parts)
    kept = (entries.row <= entries.col) | (not is_symmetric)
    frame = pd.DataFrame({"source": entries.row[kept], "target": entries.col[kept]}, dtype=np.int64)
    reading = Reading("a sparse matrix", undirected=is_symmetric)
    return from_frame(frame.assign(weight=entries.data[kept]), source, target, reading)
