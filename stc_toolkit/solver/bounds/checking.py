"""Check prices that came from anywhere, and work out the bound that they prove."""

from typing import Literal

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import jit, pointers
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.runtime.memory import free_memory, show_bytes
from stc_toolkit.solver.arrays import Flags, Ids, Offsets, Weights
from stc_toolkit.solver.blocks.choosing import is_checked_by_lookup
from stc_toolkit.solver.bounds.clique_proof import prove_cliques
from stc_toolkit.solver.bounds.stars import Stars, joined
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import Rivals
from stc_toolkit.solver.rivals.growing import Growth, begin_star, fits_star, join_star, new_growth
from stc_toolkit.solver.rivals.lookup import Wedges, are_rivals, next_shared, seek, wedges_of
from stc_toolkit.solver.rivals.neighborhoods import Neighborhoods, bytes_of, neighborhoods_of

ROWS = 1 << 20  # Checked at once. More take more memory, and hear Ctrl-C later.
CLIQUE_TICKS, CLIQUE_TICKS_PER_TIE = 5e9, 2e5  # Past these, heaviest cliques are overestimated.

Flaw = Literal["price", "center", "tie", "rivals", "group", "twice"]


class FlawedStar(Exception):
    """The arguments are the position of a row of the certificate, and its `Flaw`."""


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


def proved_by_cliques(
    instance: Instance, center: Ids, leaf: Ids, price: Weights, clock: Clock
) -> float:
    """The same for prices on the ends of ties. An end that has no row has price 0."""
    network = instance.network
    _refuse(~(np.isfinite(price) & (price >= 0)), "price")
    tie = _ties_between(instance, center, leaf)
    end = 2 * tie + (network.ends[tie, 1] == center)
    _refuse(np.bincount(end)[end] > 1, "twice")
    by_end = np.bincount(end, price, 2 * network.ties)
    if not by_end.any():
        return 0.0
    is_priced = (by_end[::2] > 0) | (by_end[1::2] > 0)
    around = priced_neighborhoods(instance, is_priced, free_memory())
    return clique_bound(instance, around, by_end[around.end].astype(np.float64), clock)[0]


def priced_neighborhoods(instance: Instance, ties: Flags, memory: float) -> Neighborhoods:
    """Return those of some ties, or refuse if they would not fit."""
    needed = bytes_of(np.bincount(instance.network.ends[ties].ravel()))
    if needed > memory:
        raise InputError(
            f"A certificate of cliques for this network needs an estimated {show_bytes(needed)} "
            f"of memory, but there is room for {show_bytes(memory)}. Use one of stars."
        )
    return neighborhoods_of(instance, np.where(ties, 0, -1))


def clique_bound(
    instance: Instance, around: Neighborhoods, prices: Weights, clock: Clock
) -> tuple[float, Weights]:
    """Return what prices by slot prove in a certificate, and the prices as they were rounded."""
    ticks = CLIQUE_TICKS + CLIQUE_TICKS_PER_TIE * instance.network.ties
    parts, rounded = prove_cliques(instance, around, prices, ticks, clock)
    return float(parts.sum()), rounded


def _ties_between(instance: Instance, center: Ids, leaf: Ids) -> Ids:
    _refuse((center < 0) | (leaf < 0), "tie")
    tie = instance.network.find_ties(center, leaf)
    _refuse(tie < 0, "tie")
    return tie


def _checked(instance: Instance, star: Ids, center: Ids, leaf: Ids, price: Weights) -> Stars:
    network = instance.network
    starts = np.flatnonzero(np.append(True, np.diff(star) != 0))
    first = np.repeat(starts, np.diff(np.append(starts, len(star))))
    _refuse(~(np.isfinite(price) & (price >= 0)), "price")
    _refuse((center != center[first]) | (price != price[first]), "center")
    tie = _ties_between(instance, center, leaf)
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
