"""What a network's structure says about each tie and each person, whatever the labels."""

from dataclasses import replace

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Ids, Offsets, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.building import rivals_of

DISCOUNT = 0.5  # At 0, strength follows the plain count of common neighbors.


def common_neighbors(instance: Instance) -> Ids:
    """Count them over all layers together."""
    network = instance.network
    if network.ties == 0:
        return np.zeros(0, np.int32)
    flat = network if network.layers is None else replace(network, layers=None)
    return rivals_of(replace(instance, network=flat, problem="stc")).triangles


def tie_strength(instance: Instance, discount: float = DISCOUNT) -> Weights:
    """Return r / (1 + r), where r compares a tie's common neighbors with what is usual nearby.

    r is 1 + the common neighbors, over the geometric mean of that figure's averages at the tie's
    two people. So 0.5 is a typical tie for them. Ten shared friends say little among people who
    share ten with everyone.
    """
    network = instance.network
    shared = 1.0 + common_neighbors(instance)
    usual = network.sum_by_person(np.repeat(shared, 2)) / np.maximum(network.degree, 1)
    ratio = shared / (usual[network.ends[:, 0]] * usual[network.ends[:, 1]]) ** discount
    return ratio / (1 + ratio)


def overlap_scores(network: Network, common: Ids) -> Weights:
    """Return the common neighbors, as a share of the others whom either person knows, or 0."""
    return common / np.maximum(network.degree[network.ends].sum(axis=1) - 2 - common, 1)


def effective_size(network: Network, common: Ids) -> Weights:
    """Burt (1992): the degree, less the mean number of ties from a neighbor to the others."""
    return network.degree - network.sum_by_person(np.repeat(common, 2)) / network.degree


def constraint(network: Network) -> Weights:
    """Burt (1992): sum the squared shares of ties that lead to each neighbor, in one or two steps.

    igraph's `constraint` gives the same, in a time that grows with the square of a hub's degree.
    """
    indirect = np.zeros(network.ties)
    _pass_on(*network.adjacency, 1 / network.degree, indirect)
    shares = (1 + indirect[:, None]) / network.degree[network.ends]
    return network.sum_by_person(shares.ravel() ** 2)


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
