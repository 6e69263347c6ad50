"""Questions about the shape of a network that several rules ask.

A *hub* has more ties than a theorem's limit. The hubs serve as the paper's core.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Flags, Ids
from stc_toolkit.solver.network import Adjacency, Network

_LOOKUPS_PER_ROUND = 2_000_000  # More take more memory, and fewer take more rounds of Python.
_FIRST_TRIES = 8  # Of a pair's neighbors. More are wasted on pairs that are soon answered.


def degree_limits(types: int) -> dict[str, int]:
    """For each theorem that has hubs, the most ties of a person who is none."""
    return {"theorem1": types - 1, "theorem3": types // 2 + 1 if types >= 3 else 1, "theorem4": 2}


def find_far(network: Network, limit: int) -> Flags:
    """Flag the *far* people: those who have ties, but neither are nor know a hub."""
    is_hub = network.degree > limit
    at_hubs = network.ends.compress(touching(network, is_hub), axis=0)
    return (network.degree > 0) & ~flag(at_hubs, network.people)


def touching(network: Network, people: Flags) -> Flags:
    """Flag the ties with at least one end among `people`."""
    return np.logical_or(*people.take(network.ends).T)


def flag(numbers: Ids, size: int) -> Flags:
    """Return `size` flags, of which those at `numbers` are set."""
    flags = np.zeros(size, np.bool_)
    flags[numbers] = True
    return flags


def count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


def find_triangle_mates(network: Network, pairs: Ids) -> Ids:
    """Return for each pair of people a tie from one of them to someone both know, or -1.

    The neighbors of the one with fewer ties are tried, in growing batches for all open pairs.
    """
    start, neighbor, _ = network.adjacency
    near, far = np.take_along_axis(pairs, np.argsort(network.degree[pairs], axis=1), axis=1).T
    degree, mates = network.degree[near], np.full(len(pairs), -1, np.int32)
    waiting, tried = np.arange(len(pairs)), 0
    while len(waiting := waiting[(mates[waiting] < 0) & (degree[waiting] > tried)]):
        most = min(_FIRST_TRIES + tried, degree[waiting].max() - tried)
        width = np.clip(_LOOKUPS_PER_ROUND // len(waiting), 1, most)
        nth = np.minimum(tried + np.arange(width), degree[waiting, None] - 1)
        third = neighbor[start[near[waiting], None] + nth]
        found = network.find_ties(np.repeat(far[waiting], width), third.ravel())
        mates[waiting], tried = found.reshape(-1, width).max(axis=1), tried + width
    return mates


class Forest(NamedTuple):
    """Trees of people, each searched breadth first from its root."""

    root: Ids  # By person, or -1.
    parent: Ids  # By person: the tie that reached them.
    depth: Ids  # By person.
    closing: Ids  # By root: the first tie found to close a cycle, or -1.


def grow_forest(network: Network, among: Flags, roots: np.ndarray, most: int = 0) -> Forest:
    """Grow a tree of flagged people from each root not yet reached, and stop at `most` if given."""
    forest = Forest(*np.full((4, network.people), -1, np.int32))
    queue = np.empty(most or network.people + 1, np.int32)
    _grow(network.adjacency, among, roots.astype(np.int32), forest, queue)
    return forest


@jit
def _grow(adjacency: Adjacency, among: Flags, roots: Ids, forest: Forest, queue: Ids) -> None:
    (start, neighbor, tie), (tree, parent, depth, closing) = adjacency, forest
    for root in roots:
        if tree[root] >= 0:
            continue
        tree[root], depth[root], queue[0] = root, 0, root
        scanned, found = 0, 1
        while scanned < found < len(queue):
            person = queue[scanned]
            scanned += 1
            for slot in range(start[person], start[person + 1]):
                other = neighbor[slot]
                if among[other] and tree[other] < 0 and found < len(queue):
                    tree[other], parent[other], depth[other] = root, tie[slot], depth[person] + 1
                    queue[found] = other
                    found += 1
                elif tree[other] == root and tie[slot] != parent[person] and closing[root] < 0:
                    closing[root] = tie[slot]
