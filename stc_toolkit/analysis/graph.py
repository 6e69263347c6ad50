"""A labeled network as an igraph graph."""

from typing import TYPE_CHECKING

import numpy as np

from stc_toolkit.analysis.tables import first_rows
from stc_toolkit.solver.plan import Solution
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    import igraph


def to_igraph(ties: Ties, solution: Solution, strong_only: bool) -> "igraph.Graph":
    """Edges follow the table's rows. A graph that was passed in keeps its vertices and attributes.

    Ties whose rows were merged carry only their labels and weight.
    """
    import igraph

    original, options = ties.rows.table.graph, ties.rows.options
    order, rows = first_rows(ties)
    if strong_only:
        kept = solution.labels[order] != 0
        order, rows = order[kept], rows[kept]
    if original is not None and (options.source, options.target) == ("source", "target"):
        ends = np.array(original.get_edgelist(), np.int64).reshape(-1, 2)[rows]
        graph = igraph.Graph(n=original.vcount(), edges=ends)
        for name in original.attributes():
            graph[name] = original[name]
        for name in original.vs.attributes():
            graph.vs[name] = original.vs[name]
        for name in original.es.attributes() if ties.repeats == 0 else ():
            graph.es[name] = original.es[rows.tolist()][name]
    else:
        names = ties.rows.user_ids(ties.person)
        people = np.argsort(names.to_numpy() if names.dtype.kind in "iu" else ties.person)
        ends = np.argsort(people)[ties.instance.network.ends[order]]
        graph = igraph.Graph(n=len(people), edges=ends)
        graph.vs["name"] = names.iloc[people].tolist()
    labels = solution.labels[order].tolist()
    shown = [options.types.name(label) for label in range(options.types.count + 1)]
    strong, tie_type = label_names(options.prefix)
    graph.es[strong] = [label != 0 for label in labels]
    graph.es[tie_type] = [shown[label] for label in labels]
    if options.weight is not None:
        graph.es["weight"] = ties.scale.weights(ties.instance.weight[order]).tolist()
    return graph
