"""Questions about the shape of a network that several rules ask."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.solver.arrays import Flags, Ids
from stc_toolkit.solver.network import Network

_LOOKUPS_PER_ROUND = 2_000_000  # More take more memory, and fewer take more rounds of Python.


class Periphery(NamedTuple):
    """Hubs have more than some number of ties, and serve as the paper's core.

    For each person: whether they are `low`, that is no hub; a `connector`, one of their ties to a
    hub if they are low, or -1; and whether they are `far`, which is to have ties but neither be
    nor know a hub.
    """

    low: Flags
    connector: Ids
    far: Flags


def find_periphery(network: Network, limit: int) -> Periphery:
    """Split the people into hubs, who have more than `limit` ties, and the rest."""
    low = network.degree <= limit
    first_low, second_low = low[network.ends].T
    crossing = np.flatnonzero(first_low != second_low)
    connector = np.full(network.people, -1, np.int32)
    connector[network.ends.ravel()[2 * crossing + second_low[crossing]]] = crossing
    return Periphery(low, connector, low & (connector < 0) & (network.degree > 0))


def touching(network: Network, people: Flags) -> Flags:
    """Flag the ties with at least one end among `people`."""
    first, second = people[network.ends].T
    return first | second


def flag(numbers: Ids, size: int) -> Flags:
    """Return `size` flags, of which those at `numbers` are set."""
    flags = np.zeros(size, np.bool_)
    flags[numbers] = True
    return flags


def count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


def find_triangle_mates(network: Network, pairs: Ids) -> Ids:
    """Return for each pair of people a tie from one of them to someone both know, or -1.

    The neighbors of the one with fewer ties are tried, a few for all open pairs at once.
    """
    start, neighbor, _ = network.adjacency
    near, far = np.take_along_axis(pairs, np.argsort(network.degree[pairs], axis=1), axis=1).T
    degree, mates = network.degree[near], np.full(len(pairs), -1, np.int32)
    waiting, tried = np.arange(len(pairs)), 0
    while len(waiting := waiting[(mates[waiting] < 0) & (degree[waiting] > tried)]):
        width = min(max(1, _LOOKUPS_PER_ROUND // len(waiting)), degree[waiting].max() - tried)
        nth = np.minimum(tried + np.arange(width), degree[waiting, None] - 1)
        third = neighbor[start[near[waiting], None] + nth]
        found = network.find_ties(np.repeat(far[waiting], width), third.ravel())
        mates[waiting], tried = found.reshape(-1, width).max(axis=1), tried + width
    return mates
