"""Grow a star one tie at a time. A tie fits if it is a rival of all the members."""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import counters, inline
from stc_toolkit.solver.arrays import Bits, Offsets
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.circles import NONE, Rivals, bit, opposite, tie_of, width, word_of

_count = counters(stars=np.int64)


class Growth(NamedTuple):
    """The ties that the star's members keep out: themselves and their mates."""

    places: Bits  # At a narrow person.
    leaves: Offsets  # At a wide one, by the far person: the last star that kept them out.
    begun: Any  # Counts the stars.


def new_growth(network: Network) -> Growth:
    places = np.empty(network.degree.max() // 64 + 1, np.uint64)
    return Growth(places, np.zeros(network.people, np.int64), _count())


@inline
def begin_star(net: Rivals, growth: Growth, person: int) -> None:
    growth.begun.stars += 1
    for word in range(width(net, person) if person < net.wide_start else 0):
        growth.places[word] = NONE


@inline
def fits_star(net: Rivals, growth: Growth, person: int, end: int) -> bool:
    if person >= net.wide_start:
        return growth.leaves[net.person[opposite(end)]] != growth.begun.stars
    return growth.places[word_of(net.place[end])] & bit(net.place[end]) == NONE


@inline
def join_star(net: Rivals, growth: Growth, person: int, end: int) -> int:
    """Add an end to the star. Return the steps that this took."""
    if person < net.wide_start:
        growth.places[word_of(net.place[end])] |= bit(net.place[end])
        for word in range(width(net, person)):
            growth.places[word] |= net.rows[net.row[end] + word]
        return 2 + (width(net, person) >> 1)
    leaf = net.person[opposite(end)]
    growth.leaves[leaf] = growth.begun.stars
    first, stop = net.start[leaf], net.start[leaf + 1 if net.triangles[tie_of(end)] else leaf]
    for slot in range(first, stop):
        growth.leaves[net.neighbor[slot]] = growth.begun.stars
    return (stop - first) >> 1
