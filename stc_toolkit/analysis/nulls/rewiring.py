"""Rewire a network so that everyone keeps their number of ties into each group.

Two ties ab and cd between the same two groups become ad and cb, unless that makes a loop or a
repeated tie. A swap is as likely to be proposed as the one that undoes it, and a refused one counts
as a step, so in the long run all networks with those numbers are equally likely.

igraph's `rewire` makes the same swaps. But it draws from one generator for the whole process, which
threads would share, and which cannot be read and so cannot be put back as the user had set it.
"""

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import inline, jit
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Offsets
from stc_toolkit.solver.chance import draw
from stc_toolkit.solver.network import Network

SWEEPS = 15  # Each tries a swap for every tie. More forget the start better, and take longer.
MOST_RETRIES = 10  # Dense groups refuse most swaps, and get up to this many times the tries.
EMPTY = -1


def rewire(
    network: Network, group: Offsets, random: np.random.Generator, clock: Clock
) -> tuple[Network, Offsets]:
    """Return a rewired network, and for each of its ties the old one whose weight it is dealt.

    `group` numbers each person's group from 0. Ties are dealt at random within each pair of
    groups, and come in the order of their (lower, higher) people, as those of a table do.
    """
    sizes = np.bincount(group)
    is_turned = group[network.ends[:, 0]] > group[network.ends[:, 1]]
    ends = np.where(is_turned[:, None], network.ends[:, ::-1], network.ends)
    pair = group[ends[:, 0]].astype(np.int64) * len(sizes) + group[ends[:, 1]]
    order = np.argsort(pair, kind="stable")
    pairs, first, ties = np.unique(pair[order], return_index=True, return_counts=True)
    one, other = np.divmod(pairs, len(sizes))
    is_inside = one == other
    room = sizes[one] * np.where(is_inside, (sizes[one] - 1) / 2, sizes[other])
    tries = (ties / np.maximum(1 - ties / room, 1 / MOST_RETRIES)).astype(np.int64)

    ends = np.ascontiguousarray(ends[order])
    present = np.full(4 << network.ties.bit_length(), EMPTY, np.int64)
    _enter_all(present, ends)
    state = random.integers(2**64, size=1, dtype=np.uint64)
    for _ in range(SWEEPS):
        clock.left()
        _sweep(present, ends, first, ties, tries, is_inside, state)

    dealt = random.permutation(network.ties)
    dealt = dealt[np.argsort(pair[dealt], kind="stable")]
    ends.sort(axis=1)
    order = np.lexsort(ends.T[::-1])
    return Network(network.people, ends[order]), dealt[order]


@jit
def _sweep(
    present: Offsets,
    ends: Ids,
    first: Offsets,
    ties: Offsets,
    tries: Offsets,
    is_inside: Flags,
    state: Bits,
) -> None:
    """Try swaps within each pair of groups, whose ties all have the same group at their end 0."""
    for pair in range(len(first)):
        for _ in range(tries[pair]):
            one = first[pair] + draw(state, ties[pair])
            other = first[pair] + draw(state, ties[pair])
            side = draw(state, 2) if is_inside[pair] else 0
            a, b, c, d = ends[one, 0], ends[one, 1], ends[other, side], ends[other, 1 - side]
            if a == d or c == b or _has(present, _key(a, d)) or _has(present, _key(c, b)):
                continue
            _remove(present, _key(a, b))
            _remove(present, _key(c, d))
            present[_slot(present, _key(a, d))] = _key(a, d)
            present[_slot(present, _key(c, b))] = _key(c, b)
            ends[one, 1], ends[other, 1 - side] = d, b


# `present` is the set of ties: a hash table with linear probing, whose size is a power of two.


@jit
def _enter_all(present: Offsets, ends: Ids) -> None:
    for tie in range(len(ends)):
        key = _key(ends[tie, 0], ends[tie, 1])
        present[_slot(present, key)] = key


@inline
def _key(one: int, other: int) -> int:
    return min(one, other) << 32 | max(one, other)


@inline
def _home(key: int, mask: int) -> int:
    return np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask  # type: ignore


@inline
def _slot(present: Offsets, key: int) -> int:
    """Where the key is, or else where it would go."""
    mask = len(present) - 1
    slot = _home(key, mask)
    while present[slot] != EMPTY and present[slot] != key:
        slot = (slot + 1) & mask
    return slot


@inline
def _has(present: Offsets, key: int) -> bool:
    return present[_slot(present, key)] == key


@inline
def _remove(present: Offsets, key: int) -> None:
    """Take a key out, and close the hole with any later key that had to pass it."""
    mask = len(present) - 1
    hole = _slot(present, key)
    slot = (hole + 1) & mask
    while present[slot] != EMPTY:
        if (slot - _home(present[slot], mask)) & mask >= (slot - hole) & mask:
            present[hole], hole = present[slot], slot
        slot = (slot + 1) & mask
    present[hole] = EMPTY
