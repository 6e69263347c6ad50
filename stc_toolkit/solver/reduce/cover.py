"""A cover for Theorem 2: people without whom no component has more than c people."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, jit
from stc_toolkit.solver.arrays import Ids, Offsets
from stc_toolkit.solver.network import Network

_IN_COVER, _UNSEEN = -1, -2


class Cover(NamedTuple):
    """`piece` names each person's component by one of its people, and is -1 in the cover.

    `packed` disjoint connected sets of c + 1 people were found. Every cover needs a person of
    each, and this one holds nobody else, so it is at most c + 1 times the least.
    """

    piece: Ids
    packed: int


def find_cover(network: Network, largest: int) -> Cover:
    """Find a saturated cover that leaves pieces of at most `largest` people."""
    start, neighbor, _ = network.adjacency
    piece = np.full(network.people, _UNSEEN, np.int32)
    size = np.zeros(network.people, np.int32)
    rising = np.argsort(network.degree, kind="stable").astype(np.int32)
    packed = _pack(start, neighbor, rising, piece, size, np.empty(largest + 1, np.int32))
    _release(start, neighbor, rising, largest, piece, size, np.full(network.people, -1, np.int32))
    return Cover(piece, packed)


@jit
def _pack(start: Offsets, neighbor: Ids, order: Ids, piece: Ids, size: Ids, found: Ids) -> int:
    """Grow a connected set from each person. If it fills `found`, it joins the cover."""
    packed = 0
    for root in order:
        if piece[root] != _UNSEEN:
            continue
        piece[root], found[0] = root, root
        scanned, count = 0, 1
        while scanned < count < len(found):
            for slot in range(start[found[scanned]], start[found[scanned] + 1]):
                if piece[neighbor[slot]] == _UNSEEN and count < len(found):
                    piece[neighbor[slot]], found[count] = root, neighbor[slot]
                    count += 1
            scanned += 1
        size[root] = count
        if count == len(found):
            packed += 1
            for k in range(count):
                piece[found[k]] = _IN_COVER
    return packed


@jit
def _release(
    start: Offsets, neighbor: Ids, order: Ids, largest: int, piece: Ids, size: Ids, seen_by: Ids
) -> None:
    """Let a person leave the cover if the pieces they would join stay small. This saturates it."""
    for person in order:
        if piece[person] != _IN_COVER:
            continue
        joined = 1
        for slot in range(start[person], start[person + 1]):
            root = _root(piece, neighbor[slot])
            if root != _IN_COVER and seen_by[root] != person:
                seen_by[root] = person
                joined += size[root]
                if joined > largest:
                    break
        if joined <= largest:
            piece[person], size[person] = person, joined
            for slot in range(start[person], start[person + 1]):
                root = _root(piece, neighbor[slot])
                if root != _IN_COVER:
                    piece[root] = person
    for person in order:
        piece[person] = _root(piece, person)


@inline
def _root(piece: Ids, person: int) -> int:
    while person != _IN_COVER and piece[person] != person:
        person = piece[person]
    return person
