"""ECS at one type: the strong ties are a matching of maximum weight."""

import numpy as np

from stc_toolkit.solver.exact.program import Outcome, Program

SAFE_SUM = 2**100  # rustworkx counts in 128 bits.


def solve_program(program: Program, seconds: float) -> Outcome:
    """The blossom algorithm cannot be interrupted, so only small programs run in the caller."""
    import rustworkx

    people, ends = np.unique(program.ends, return_inverse=True)
    weights = list(map(int, program.weight))
    bonus = sum(weights) + 1
    for tie in np.flatnonzero(program.required):
        weights[tie] += bonus
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(len(people)))
    graph.add_edges_from([(u, v, tie) for tie, (u, v) in enumerate(ends.reshape(-1, 2).tolist())])
    labels = np.zeros(len(weights), np.int8)
    for u, v in rustworkx.max_weight_matching(graph, weight_fn=weights.__getitem__):
        labels[graph.get_edge_data(u, v)] = 1
    return Outcome(labels if labels[program.required].all() else None, True)
