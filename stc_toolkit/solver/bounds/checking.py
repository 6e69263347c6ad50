"""Check stars that came from anywhere, and work out the bound that they prove."""

from typing import Literal

import numpy as np

from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.solver.arrays import Flags, Ids, Offsets, Weights
from stc_toolkit.solver.blocks.choosing import is_checked_by_lookup
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Rivals
from stc_toolkit.solver.rivals.growing import Growth, begin_star, fits_star, join_star, new_growth
from stc_toolkit.solver.rivals.lookup import Wedges, are_rivals, next_shared, seek, wedges_of

ROWS = 1 << 20  # Checked at once. More take more memory, and hear Ctrl-C later.

Flaw = Literal["price", "center", "tie", "rivals", "group"]


class FlawedStar(Exception):
    """The arguments are the position of a row of that star, and its `Flaw`."""


def proved_bound(instance: Instance, star: Ids, center: Ids, leaf: Ids, price: Weights) -> float:
    """The rows must be sorted by star. A person who is not in the network is -1.

    Poor prices, such as those whose sum overflows, still prove 0.
    """
    if len(star) == 0:
        return 0.0
    parts, first = [], 0
    while first < len(star):  # Whole stars at a time, since checking takes many bytes a row.
        stop = int(np.searchsorted(star, star[min(first + ROWS, len(star)) - 1], "right"))
        at = slice(first, stop)
        try:
            parts.append(_checked(instance, star[at], center[at], leaf[at], price[at]))
        except FlawedStar as flaw:
            raise FlawedStar(first + flaw.args[0], flaw.args[1]) from None
        first = stop
    return max(0.0, joined(parts).bound(instance.weight)[0])


def _checked(instance: Instance, star: Ids, center: Ids, leaf: Ids, price: Weights) -> Stars:
    network = instance.network
    starts = np.flatnonzero(np.append(True, np.diff(star) != 0))
    first = np.repeat(starts, np.diff(np.append(starts, len(star))))
    _refuse(~(np.isfinite(price) & (price >= 0)), "price")
    _refuse((center != center[first]) | (price != price[first]), "center")
    _refuse((center < 0) | (leaf < 0), "tie")
    tie = network.find_ties(center, leaf)
    _refuse(tie < 0, "tie")
    once = np.unique(first * network.people + leaf, return_index=True)[1]  # A repeat adds nothing.
    offsets = np.searchsorted(first[once], np.append(starts, len(star)))
    if is_checked_by_lookup(network):
        leaves = leaf[once].astype(np.int32)
        misfit = _look_up_misfit(wedges_of(instance), offsets, tie[once], leaves)
    else:
        ends = (2 * tie + (network.ends[tie, 1] == center))[once].astype(np.int32)
        misfit = _find_misfit(rivals_of(instance), new_growth(network), offsets, ends)
    if misfit >= 0:
        raise FlawedStar(int(once[misfit]), "rivals")
    return Stars(offsets, tie[once], price[starts], np.full(len(starts), instance.types, np.int32))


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


@jit
def _look_up_misfit(arrays: Wedges, first: Offsets, tie: Ids, leaf: Ids) -> int:
    """The same without bit sets. Each star's leaves rise."""
    net = pointers(arrays)
    for star in range(len(first) - 1):
        for own in range(first[star] + 1, first[star + 1]):
            far, slot = leaf[own], net.start[leaf[own]]
            if net.words:
                for k in range(first[star], own):
                    slot = seek(net.neighbor, slot, net.start[far + 1], leaf[k])
                    if not are_rivals(net, tie[own], tie[k], far, slot, leaf[k]):
                        return own
            elif net.may_close and next_shared(net, far, slot, leaf, first[star], own)[1] < own:
                return own
    return -1
