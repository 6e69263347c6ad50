"""Check stars that came from anywhere, and work out the bound that they prove."""

import numpy as np

from stc_toolkit.model.arrays import Ids, Offsets, Weights
from stc_toolkit.model.compiled import jit
from stc_toolkit.model.instance import Instance
from stc_toolkit.model.stars import Stars


class FlawedStar(Exception):
    """The arguments are the position of a row of that star, and what is wrong with it."""


def proved_bound(instance: Instance, star: Ids, center: Ids, leaf: Ids, price: Weights) -> float:
    """The rows must be sorted by star. A person who is not in the network is -1."""
    if len(star) == 0:
        return 0.0
    network = instance.network
    starts = np.flatnonzero(np.append(True, np.diff(star) != 0))
    first = np.repeat(starts, np.diff(np.append(starts, len(star))))
    _refuse(~(np.isfinite(price) & (price >= 0)), "needs a price of 0 or more")
    _refuse((center != center[first]) | (price != price[first]), "needs one center and one price")
    _refuse((center < 0) | (leaf < 0), "holds a tie that is not in the network")
    tie = network.find_ties(center, leaf)
    _refuse(tie < 0, "holds a tie that is not in the network")
    if instance.problem == "stc":
        start, neighbor, _ = network.adjacency
        stamp = np.full(network.people, -1, np.int64)
        row = _find_acquaintance(start, neighbor, np.append(starts, len(star)), leaf, stamp)
        _refuse(np.arange(len(star)) == row, "has two leaves who know each other")
    # A repeated row adds nothing.
    once = np.unique(first * network.ties + tie, return_index=True)[1]
    offsets = np.searchsorted(first[once], np.append(starts, len(star)))
    capacity = np.full(len(starts), instance.types, np.int32)
    return Stars(offsets, tie[once], price[starts], capacity).bound(instance.weight)[0]


def _refuse(flawed: np.ndarray, why: str) -> None:
    if flawed.any():
        raise FlawedStar(int(flawed.argmax()), why)


@jit
def _find_acquaintance(
    start: Offsets, neighbor: Ids, first: Offsets, leaf: Ids, stamp: Offsets
) -> int:
    """Return a row whose leaf knows another leaf of its star, or -1.

    A leaf's neighbors are scanned if they are few, and searched for the other leaves if not.
    """
    for star in range(len(first) - 1):
        for row in range(first[star], first[star + 1]):
            stamp[leaf[row]] = star
        for row in range(first[star], first[star + 1]):
            known = neighbor[start[leaf[row]] : start[leaf[row] + 1]]
            if len(known) <= 16 * (first[star + 1] - first[star]):
                for person in known:
                    if stamp[person] == star:
                        return row
                continue
            for other in leaf[first[star] : first[star + 1]]:
                if known[min(np.searchsorted(known, other), len(known) - 1)] == other:
                    return row
    return -1
