"""Check stars that came from anywhere, and work out the bound that they prove."""

from typing import Literal

import numpy as np

from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.solver.arrays import Flags, Ids, Offsets, Weights
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Rivals
from stc_toolkit.solver.rivals.growing import Growth, begin_star, fits_star, join_star, new_growth

Flaw = Literal["price", "center", "tie", "rivals", "group"]


class FlawedStar(Exception):
    """The arguments are the position of a row of that star, and its `Flaw`."""


def proved_bound(instance: Instance, star: Ids, center: Ids, leaf: Ids, price: Weights) -> float:
    """The rows must be sorted by star. A person who is not in the network is -1."""
    if len(star) == 0:
        return 0.0
    network = instance.network
    starts = np.flatnonzero(np.append(True, np.diff(star) != 0))
    first = np.repeat(starts, np.diff(np.append(starts, len(star))))
    _refuse(~(np.isfinite(price) & (price >= 0)), "price")
    _refuse((center != center[first]) | (price != price[first]), "center")
    _refuse((center < 0) | (leaf < 0), "tie")
    tie = network.find_ties(center, leaf)
    _refuse(tie < 0, "tie")
    once = np.unique(first * network.ties + tie, return_index=True)[1]  # A repeat adds nothing.
    offsets = np.searchsorted(first[once], np.append(starts, len(star)))
    ends = (2 * tie + (network.ends[tie, 1] == center))[once].astype(np.int32)
    misfit = _find_misfit(rivals_of(instance), new_growth(network), offsets, ends)
    if misfit >= 0:
        raise FlawedStar(int(once[misfit]), "rivals")
    capacity = np.full(len(starts), instance.types, np.int32)
    return Stars(offsets, tie[once], price[starts], capacity).bound(instance.weight)[0]


def _refuse(flawed: Flags, flaw: Flaw) -> None:
    if flawed.any():
        raise FlawedStar(int(flawed.argmax()), flaw)


@jit
def _find_misfit(rivals: Rivals, star_growth: Growth, first: Offsets, ends: Ids) -> int:
    """Return the position of an end that is no rival of an earlier one in its star, or -1."""
    net, growth = pointers(rivals), pointers(star_growth)
    for star in range(len(first) - 1):
        person = net.person[ends[first[star]]]
        begin_star(net, growth, person)
        for k in range(first[star], first[star + 1]):
            if not fits_star(net, growth, person, ends[k]):
                return k
            join_star(net, growth, person, ends[k])
    return -1
