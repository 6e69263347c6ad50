"""Burt's measures of structural holes, with every tie counted once (Burt 1992)."""

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Ids, Offsets, Weights
from stc_toolkit.solver.network import Network


def effective_size(network: Network, common: Ids) -> Weights:
    """Return each person's degree, less the mean number of ties from a neighbor to the others."""
    return network.degree - _sum_by_person(network, np.repeat(common, 2)) / network.degree


def constraint(network: Network) -> Weights:
    """Sum the squared shares of a person's ties that lead to each neighbor, in one step or two.

    igraph's `constraint` gives the same, in a time that grows with the square of a hub's degree.
    """
    indirect = np.zeros(network.ties)
    _pass_on(*network.adjacency, 1 / network.degree, indirect)
    shares = (1 + indirect[:, None]) / network.degree[network.ends]
    return _sum_by_person(network, shares.ravel() ** 2)


def _sum_by_person(network: Network, by_end: np.ndarray) -> Weights:
    return np.bincount(network.ends.ravel(), by_end, network.people).astype(np.float64)


@jit
def _pass_on(start: Offsets, neighbor: Ids, tie: Ids, share: Weights, indirect: Weights) -> None:
    """For each tie, add up the `share` of the common neighbors of its two people.

    People are numbered by rising degree, so reading the list of the lower one spares the hubs.
    """
    share_if_known = np.zeros(len(share))
    for person in range(len(share)):
        first, stop = start[person], start[person + 1]
        for other in neighbor[first:stop]:
            share_if_known[other] = share[other]
        for slot in range(first, stop):
            other = neighbor[slot]
            if other < person:
                for far in neighbor[start[other] : start[other + 1]]:
                    indirect[tie[slot]] += share_if_known[far]
        for other in neighbor[first:stop]:
            share_if_known[other] = 0
