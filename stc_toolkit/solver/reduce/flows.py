"""A maximum flow, for the matchings in which a person may take several partners."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from stc_toolkit.solver.arrays import Flags, Ids

SOURCE, SINK = 0, 1


def max_flow(arcs: Iterable[tuple[Any, Any, Any]]) -> tuple[Ids, Flags]:
    """Return the flow on each arc, and the nodes to which the source could still send more.

    The arcs come in groups of tails, heads and capacities, each an array or one number for all.
    """
    from scipy.sparse import csgraph, csr_array

    tails, heads, room = np.hstack([np.broadcast_arrays(*group) for group in arcs], dtype=np.int32)
    nodes = heads.max() + 1
    capacity = csr_array((room, (tails, heads)), shape=(nodes, nodes))
    flow = csr_array(csgraph.maximum_flow(capacity, SOURCE, SINK).flow)
    reached = csgraph.breadth_first_order((capacity - flow) > 0, SOURCE)[0]
    flow.sum_duplicates()  # Lets the look-up below bisect.
    return np.ravel(flow[tails, heads]), np.isin(np.arange(nodes), reached)
