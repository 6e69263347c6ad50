"""Split a table's networks into cliques, and show those as igraph's clustering."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stc_toolkit.analysis.graph import to_igraph
from stc_toolkit.analysis.labeling import Labeling
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.clustering.splitting import split_networks
from stc_toolkit.tables.graphs import as_column
from stc_toolkit.tables.groups import with_keys
from stc_toolkit.tables.labels import label_names
from stc_toolkit.tables.rows import Rows
from stc_toolkit.tables.ties import Ties

if TYPE_CHECKING:
    import igraph


def find_cliques(rows: Rows, networks: list[Ties], clock: Clock) -> Labeling:
    """Return a labeling at one type, whose strong ties are those inside the cliques."""
    began, instances = clock.elapsed(), [ties.instance for ties in networks]
    plan, limited = rows.options.plan(), clock.within(rows.options.time_limit or inf)
    solutions = split_networks(instances, plan, limited) if instances else []
    return Labeling(rows, networks, solutions, clock.elapsed() - began)


def cliques_by_size(labeling: Labeling) -> np.ndarray:
    """Count the cliques of each size, from 0. Somebody who kept no tie is a clique of 1."""
    members = np.zeros(2, np.int64)
    for ties, solution in labeling:
        network = ties.instance.network
        kept = np.bincount(network.ends[solution.labels != 0].ravel(), minlength=network.people)
        own = np.bincount(kept + 1, minlength=len(members))
        own[: len(members)] += members
        members = own
    return members // np.maximum(np.arange(len(members)), 1)


def members_of(labeling: Labeling) -> tuple[pd.DataFrame, "igraph.VertexClustering"]:
    """Return each person's clique as a table and as a clustering, in the same order."""
    import igraph

    graphs = [to_igraph(ties, solution, strong_only=False) for ties, solution in labeling]
    people = [
        person
        for graph in graphs
        for person in (graph.vs["name"] if "name" in graph.vs.attributes() else graph.vs.indices)
    ]
    whole = graphs[0] if len(graphs) == 1 else igraph.Graph().disjoint_union(graphs)
    strong, tie_type = label_names(labeling.rows.options.prefix)
    kept = whole.es[strong] if whole.ecount() else []
    for name in {strong, tie_type} & set(whole.es.attributes()):
        del whole.es[name]
    whole.es[f"{labeling.rows.options.prefix}kept"] = kept
    inside = whole.subgraph_edges(np.flatnonzero(kept).tolist(), delete_vertices=False)
    component = np.array(inside.connected_components().membership, np.int64)
    clique = np.argsort(np.argsort(-np.bincount(component), kind="stable"))[component]
    group = np.repeat(np.arange(len(graphs)), [graph.vcount() for graph in graphs])
    table = pd.DataFrame({"person": as_column(people), "clique": clique})
    weights = {"weights": "weight"} if labeling.rows.options.weight and whole.ecount() else {}
    return (
        with_keys(table, labeling.rows.keys, group),
        igraph.VertexClustering(whole, clique.tolist(), modularity_params=weights),
    )
