"""Who is in which clique: as counts, as a table and as igraph's clustering."""

from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np
import pandas as pd

from stc_toolkit.labeling.edited import Edited
from stc_toolkit.labeling.tables import first_rows
from stc_toolkit.tables.group_keys import with_keys
from stc_toolkit.tables.ids import id_text

if TYPE_CHECKING:
    import igraph


def cliques_by_size(edited: Edited) -> np.ndarray:
    """Count the cliques of each size, from 0. Somebody who kept no tie is a clique of 1."""
    sizes = [np.zeros(0, np.int64)]  # Of each person's clique.
    for ties, answer in edited.answers.items():
        inside = np.append(ties.instance.network.ends[answer.labels != 0], answer.added)
        sizes.append(1 + np.bincount(inside, minlength=len(ties.person)))
    members = np.bincount(np.concatenate(sizes), minlength=2)
    return members // np.arange(len(members)).clip(1)


def members_of(labeling: Edited) -> tuple[pd.DataFrame, "igraph.VertexClustering"]:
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


def _order_of_people(labeling: Edited) -> np.ndarray:
    """The roster's entries in its own order, or in that of a graph that was passed in."""
    graph, ids = labeling.rows.table.graph, labeling.roster.ids
    if graph is None or labeling.rows.options.by:
        return np.arange(len(ids))
    names = graph.vs["name"] if "name" in graph.vs.attributes() else graph.vs.indices
    place = {normalize("NFC", id_text(name)): k for k, name in enumerate(names)}
    places = [place.get(normalize("NFC", id_text(name)), len(names)) for name in ids]
    return np.argsort(places, kind="stable")
