"""A labeled network as an igraph or networkx graph."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.labeling.tables import first_rows
from stc_toolkit.runtime.errors import import_extra
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.cells import is_missing
from stc_toolkit.tables.graphs import as_column, vertex_names
from stc_toolkit.tables.ids import locate
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.roster import Roster
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    import igraph


def to_igraph(
    ties: Ties, solution: Solution, roster: Roster, strong_only: bool = False
) -> "igraph.Graph":
    """Edges follow the table's rows. A graph that was passed in keeps its vertices and attributes.

    `roster` is that of this network. Ties whose rows were merged carry only labels, weight and
    layers.
    """
    import igraph

    original, options = ties.rows.table.graph, ties.rows.options
    order, rows = first_rows(ties)
    if strong_only:
        kept = solution.labels[order] != 0
        order, rows = order[kept], rows[kept]
    if original is not None and (options.source, options.target) == ("source", "target"):
        graph = original.as_undirected("each")
        graph.delete_edges(np.setdiff1d(np.arange(graph.ecount()), rows))
        for name in graph.es.attributes() if ties.repeats else ():
            del graph.es[name]
        if options.people is not None:
            _add_people(graph, roster)
    else:
        ends = roster.places[ties.instance.network.ends[order]]
        graph = igraph.Graph(n=len(roster.ids), edges=ends)
        graph.vs["name"] = roster.ids.tolist()
        for name, column in roster.attributes(taken=["name"]).items():
            graph.vs[str(name)] = _values(column)
    labels = solution.labels[order].tolist()
    shown = [options.types.name(label) for label in range(options.types.count + 1)]
    strong, tie_type = label_names(options.prefix)
    graph.es[strong] = [label != 0 for label in labels]
    graph.es[tie_type] = [shown[label] for label in labels]
    if options.is_weighted:
        graph.es["weight"] = ties.scale.weights(ties.instance.weight[order]).tolist()
    if ties.layers is not None:
        graph.es["layer"] = ties.layers.texts(order).tolist()
    return graph


def to_networkx(graph: "igraph.Graph") -> Any:
    """Nodes are the people's ids. A missing value is an attribute that is not there."""
    networkx = import_extra("networkx", "networkx", "to_networkx")

    def present(attributes: dict[str, Any], but: str | None = None) -> dict[str, Any]:
        return {k: value for k, value in attributes.items() if k != but and not is_missing(value)}

    names, copy = vertex_names(graph), networkx.Graph()
    copy.graph.update({name: graph[name] for name in graph.attributes()})
    copy.add_nodes_from((names[v.index], present(v.attributes(), but="name")) for v in graph.vs)
    copy.add_edges_from(
        (names[edge.source], names[edge.target], present(edge.attributes())) for edge in graph.es
    )
    return copy


def _add_people(graph: "igraph.Graph", roster: Roster) -> None:
    """Add what `people` says to the user's own graph, with a vertex for each person it lacks."""
    names = list(vertex_names(graph))
    vertex = locate(roster.ids, as_column(names))
    if (is_new := vertex < 0).any():
        vertex[is_new] = len(names) + np.arange(is_new.sum())
        graph.add_vertices(int(is_new.sum()))
        graph.vs["name"] = names + roster.ids[is_new].tolist()
    for name, column in roster.attributes(taken=["name"]).items():
        graph.vs[vertex.tolist()][str(name)] = _values(column)


def _values(column: pd.Series) -> list[Any]:
    return [None if is_missing(value) else value for value in column.tolist()]
