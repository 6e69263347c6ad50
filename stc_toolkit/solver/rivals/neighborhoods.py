"""Each person's ties as a small graph of their own, in which a circle is a clique.

A *center* is a person within one component of the rival graph, and has a *slot* for each of their
ties in it. Unlike in `circles.py`, no other ties take room, and hubs have rows too. So memory grows
with the squares of the degrees, and this serves only the steps for dense networks.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import (
    STEPS_PER_CALL,
    count_bits,
    inline,
    jit,
    lowest_bit,
    pointers,
)
from stc_toolkit.solver.arrays import Bits, Flags, Floats, Ids, Offsets, pair_keys, stable_order
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rivals_of
from stc_toolkit.solver.rivals.circles import (
    ONE,
    Rivals,
    bit,
    mates,
    tie_of,
    width,
    word_of,
)

HEAVIEST = 1e6  # Typical weights. Beside a heavier tie, a float32 would lose the light ones.
BYTES_PER_SLOT, BYTES_PER_WORD = 100, 32  # A row, and three cliques of a pool for each slot.


class Neighborhoods(NamedTuple):
    """Center c has the slots from `first[c]` to `first[c + 1]`, as its places from 0."""

    first: Offsets
    center: Ids  # By slot.
    end: Ids  # By slot.
    across: Ids  # By slot: that of the tie's other end.
    row: Offsets  # By slot: where its words start in `mates`.
    mates: Bits

    @property
    def degree(self) -> Offsets:
        return np.diff(self.first)

    @property
    def words(self) -> Offsets:
        """By center: the words that hold a set of its places."""
        return (self.degree + 63) // 64

    def sets_of(self, chosen: Flags) -> Bits:
        """Return by center and word the places of the chosen slots."""
        starts = 64 * offsets_of(self.words)
        flags = np.zeros(starts[-1], np.bool_)
        flags[np.arange(len(chosen)) + (starts - self.first)[self.center]] = chosen
        return np.packbits(flags, bitorder="little").view("<u8")


def slot_weights(instance: Instance, around: Neighborhoods, typical: float) -> Floats:
    """The weights in `typical` ones, with room to read 64 from any slot. Heuristics use them."""
    with np.errstate(over="ignore"):
        weight = np.minimum(instance.weak_cost[around.end // 2] / typical, HEAVIEST)
    return np.pad(weight.astype(np.float32), (0, 64))


def bytes_of(degree: np.ndarray) -> int:
    """About what the neighborhoods of people with these degrees take, with the work on them."""
    return int((degree * (BYTES_PER_SLOT + BYTES_PER_WORD * ((degree + 63) // 64))).sum())


def offsets_of(sizes: np.ndarray) -> Offsets:
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def neighborhoods_of(instance: Instance, component: Ids) -> Neighborhoods:
    """Return those of the ties whose `component` is 0 or more. There must be one."""
    net = rivals_of(instance)
    ties = np.flatnonzero(component >= 0).astype(np.int32)
    lacking = net.triangles.max() - net.triangles[ties]
    ties = ties[stable_order(lacking)]  # Branching is quickest with the most triangles first.
    ties = ties[stable_order(component[ties])]
    ends = np.column_stack([2 * ties, 2 * ties + 1]).ravel()
    ends = ends[stable_order(net.person[ends])]
    keys = pair_keys(net.person[ends], component[ends // 2])
    first = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    slot = np.full(len(net.end), -1, np.int32)
    slot[ends] = np.arange(len(ends))
    degree = np.diff(first)
    center = np.repeat(np.arange(len(degree), dtype=np.int32), degree)
    row = offsets_of(((degree + 63) // 64)[center])
    around = Neighborhoods(first, center, ends, slot[ends ^ 1], row, np.zeros(row[-1], np.uint64))
    done, slot_at = 0, np.full(64 * np.diff(net.first_word).max(), -1, np.int32)
    while done < len(ends):
        done = _copy_mates(net, around, slot_at, done)
    return around


@inline
def extent(around: Neighborhoods, center: int) -> tuple[int, int, int]:
    """A center's first slot, the number of its slots, and the words that hold a set of them."""
    first = around.first[center]
    degree = around.first[center + 1] - first
    return first, degree, word_of(degree + 63)


@jit
def _copy_mates(rivals: Rivals, neighborhoods: Neighborhoods, slot_at: Ids, slot: int) -> int:
    """Fill in the rows from `slot` on, for a while. Return where to go on.

    `slot_at` has the slot for each place in `rivals`. Those from earlier centers are too low.
    """
    net, around, steps = pointers(rivals), pointers(neighborhoods), 0
    while slot < len(neighborhoods.end) and steps < STEPS_PER_CALL:
        end, (first, degree, _) = around.end[slot], extent(around, around.center[slot])
        for own in range(first, first + degree if slot == first else first):
            slot_at[net.place[around.end[own]]] = own
        row = around.row[slot]
        for word in range(width(net, net.person[end]) if net.triangles[tie_of(end)] else 0):
            bits = mates(net, end, word)
            steps += 1 + count_bits(bits)
            while bits:
                place = slot_at[np.uint64(64 * word + lowest_bit(bits))] - first
                if place >= 0:
                    around.mates[row + word_of(place)] |= bit(place)
                bits &= bits - ONE
        slot += 1
    return slot
