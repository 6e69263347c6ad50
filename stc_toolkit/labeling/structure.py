"""What a network's structure says about each tie, whatever its label."""

from dataclasses import replace

import numpy as np

from stc_toolkit.solver.arrays import Ids, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.building import rivals_of

DISCOUNT = 0.5


def overlap(instance: Instance) -> Weights:
    """Return the share of the two people's other neighbors that both know; 0 if they have none."""
    return overlap_scores(instance.network, common_neighbors(instance))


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
    total = np.bincount(network.ends.ravel(), np.repeat(shared, 2), network.people)
    usual = total / np.maximum(network.degree, 1)
    ratio = shared / (usual[network.ends[:, 0]] * usual[network.ends[:, 1]]) ** discount
    return ratio / (1 + ratio)


def overlap_scores(network: Network, common: Ids) -> Weights:
    """Return the common neighbors, as a share of the others whom either person knows."""
    return common / np.maximum(network.degree[network.ends].sum(axis=1) - 2 - common, 1)
