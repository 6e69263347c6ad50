"""Give ties types that no other tie of the same two people has: greedily, or by Vizing fans."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, jit, lowest_bit, pointers, subroutine
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels, Offsets
from stc_toolkit.solver.instance import every_type
from stc_toolkit.solver.network import Network

_FANS_PER_CALL = 4096  # More save calls, and fewer let Python hear Ctrl-C sooner.


class _Coloring(NamedTuple):
    """A network's adjacency, with each tie's label and the types that are `free` at each person."""

    start: Offsets
    neighbor: Ids
    tie: Ids
    label: Labels
    free: Offsets


def color_greedily(network: Network, types: int, labels: Labels, order: np.ndarray) -> Bits:
    """Give each weak tie of `order` in turn the lowest type free at both its ends, if any.

    Return the types that are then free at each person.
    """
    free = np.full(network.people, every_type(types), np.uint64)
    order = np.ascontiguousarray(order, np.int32)
    _color_greedily(network.ends.ravel(), order, labels, free.view(np.int64))
    return free


def color_by_fans(network: Network, types: int, ties: Flags, pivots: Flags, labels: Labels) -> None:
    """Make the weak `ties` strong, as in the proof of Vizing's theorem. No tie turns weak.

    Each of them needs an end among `pivots`. A pivot, and everyone it has a strong tie or one of
    `ties` to, must have fewer such ties than there are types.
    """
    free = color_greedily(network, types, labels, np.flatnonzero(ties))
    if labels[ties].all():
        return
    in_play = ties | (labels > 0)  # Without the weak ties nobody has more ties than types.
    part, people = network.subnetwork(in_play)
    coloring = _Coloring(*part.adjacency, labels[in_play], free[people].view(np.int64))
    # The paths of a pair of types are disjoint, so one taken at random is short on average. In a
    # fixed order, one growing path could be walked again for every tie.
    order = np.random.RandomState(0).permutation(np.flatnonzero(coloring.label == 0))
    first, second = part.ends[order].T
    pivot = np.where(pivots[people[first]], first, second)
    fan = np.empty(types + 1, np.int32)
    for low in range(0, len(order), _FANS_PER_CALL):
        batch = slice(low, low + _FANS_PER_CALL)
        _insert_ties(coloring, order[batch], pivot[batch], fan)
    labels[in_play] = coloring.label


@jit
def _color_greedily(ends: Ids, order: Ids, labels: Labels, free: Offsets) -> None:
    for end in range(len(ends)):
        if labels[end >> 1] > 0:
            free[ends[end]] &= ~(1 << (labels[end >> 1] - 1))
    for k in range(len(order)):
        first, second = ends[2 * order[k]], ends[2 * order[k] + 1]
        common = free[first] & free[second]
        if common != 0 and labels[order[k]] == 0:
            labels[order[k]] = lowest_bit(common) + 1
            free[first] ^= common & -common
            free[second] ^= common & -common


@jit
def _insert_ties(arrays: _Coloring, order: Offsets, pivots: Ids, fan: Ids) -> None:
    """Make room for each tie by passing types down a fan of ties at its pivot.

    `fan` holds slots of the pivot: first the new tie, then each time the tie that has a type
    which is free at the far end of the one before.
    """
    coloring = pointers(arrays)
    start, neighbor, tie = coloring.start, coloring.neighbor, coloring.tie
    label, free = coloring.label, coloring.free
    for k in range(len(order)):
        pivot = pivots[k]
        slot = start[pivot]
        while tie[slot] != order[k]:
            slot += 1
        size = followed = 0
        while True:
            fan[size] = slot
            size += 1
            choices = free[neighbor[slot]]
            wanted = lowest_bit(choices & free[pivot] if choices & free[pivot] else choices)
            if (free[pivot] | followed) >> wanted & 1:
                break
            followed |= 1 << wanted
            slot = _slot_of_type(coloring, pivot, wanted + 1)
        if not free[pivot] >> wanted & 1:
            _swap_along_path(coloring, pivot, wanted)
        free[pivot] ^= 1 << wanted
        for position in range(size):  # Shift types down the fan, as far as `wanted` is taken.
            person, moved = neighbor[fan[position]], tie[fan[position]]
            is_last = free[person] >> wanted & 1
            if position > 0:
                free[person] |= 1 << (label[moved] - 1)
            label[moved] = wanted + 1 if is_last else label[tie[fan[position + 1]]]
            free[person] &= ~(1 << (label[moved] - 1))
            if is_last:
                break


@inline
def _slot_of_type(coloring: _Coloring, person: int, label: int) -> int:
    slot = coloring.start[person]
    while coloring.label[coloring.tie[slot]] != label:
        slot += 1
    return slot


@subroutine
def _swap_along_path(coloring: _Coloring, person: int, taken: int) -> None:
    """Free type `taken` + 1 at a person, by trading it for a free one along their joint path."""
    other = lowest_bit(coloring.free[person])
    both = (1 << taken) | (1 << other)
    slot = _slot_of_type(coloring, person, taken + 1)
    coloring.free[person] ^= both
    while slot >= 0:
        person, crossed = coloring.neighbor[slot], coloring.tie[slot]
        is_last = coloring.free[person] >> other & 1
        slot = -1 if is_last else _slot_of_type(coloring, person, other + 1)
        coloring.label[crossed] = other + 1
        taken, other = other, taken
    coloring.free[person] ^= both
