"""Split a table's networks into cliques, and show those as igraph's clustering."""

from math import inf
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np
import pandas as pd

from stc_toolkit.labeling.edited import added_pairs
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.tables import first_rows
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.clustering.splitting import split_networks
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.ids import id_text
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
    for (ties, solution), added in zip(labeling, added_pairs(labeling), strict=True):
        network = ties.instance.network
        inside = np.append(network.ends[solution.labels != 0], added)
        kept = np.bincount(inside, minlength=network.people)
        own = np.bincount(kept + 1, minlength=len(members))
        own[: len(members)] += members
        members = own
    return members // np.maximum(np.arange(len(members)), 1)


def members_of(labeling: Labeling) -> tuple[pd.DataFrame, "igraph.VertexClustering"]:
    """Return each person's clique as a table and as a clustering, in the same order."""
    import igraph

    roster, options = labeling.roster, labeling.rows.options
    order = _order_of_people(labeling)
    first = np.cumsum([0, *(len(ties.person) for ties in labeling.networks)])  # By group.
    is_tied, vertex = roster.member >= 0, np.empty(first[-1], np.int64)
    vertex[(first[roster.group] + roster.member)[is_tied]] = np.argsort(order)[is_tied]
    ends, kept, weight = [np.zeros((0, 2), np.int64)], [], []
    for group, (ties, solution) in enumerate(labeling):
        shown = first_rows(ties)[0]
        ends.append(vertex[first[group] + ties.instance.network.ends[shown]])
        kept += (solution.labels[shown] != 0).tolist()
        weight += ties.scale.weights(ties.instance.weight[shown]).tolist()
    graph = igraph.Graph(n=len(order), edges=np.concatenate(ends))
    inside = graph.subgraph_edges(np.flatnonzero(kept).tolist(), delete_vertices=False)
    component = np.array(inside.connected_components().membership, np.int64)
    clique = np.argsort(np.argsort(-np.bincount(component), kind="stable"))[component]

    table = with_keys(pd.DataFrame({"person": roster.ids.array[order]}), roster.keys, order)
    about = roster.attributes(taken=[*table.columns, "clique"]).iloc[order].reset_index(drop=True)
    table = pd.concat([table, pd.DataFrame({"clique": clique}), about], axis=1)
    graph.vs["name"] = table["person"].tolist()
    for name, column in table.drop(columns=["person", "clique"]).items():
        graph.vs["person_name" if name == "name" else str(name)] = column.tolist()
    graph.es["kept"] = kept
    if options.weight is not None:
        graph.es["weight"] = weight
    weights = {"weights": "weight"} if options.weight is not None and any(weight) else {}
    return table, igraph.VertexClustering(graph, clique.tolist(), modularity_params=weights)


def _order_of_people(labeling: Labeling) -> np.ndarray:
    """The roster's entries in its own order, or in that of a graph that was passed in."""
    graph, ids = labeling.rows.table.graph, labeling.roster.ids
    if graph is None or labeling.rows.options.by:
        return np.arange(len(ids))
    names = graph.vs["name"] if "name" in graph.vs.attributes() else graph.vs.indices
    place = {normalize("NFC", id_text(name)): k for k, name in enumerate(names)}
    places = [place.get(normalize("NFC", id_text(name)), len(names)) for name in ids]
    return np.argsort(places, kind="stable")
