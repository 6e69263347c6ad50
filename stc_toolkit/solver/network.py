"""People and the ties between them, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import AHEAD, jit, prefetch
from stc_toolkit.runtime.errors import too_many_ties
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Offsets, Weights
from stc_toolkit.solver.rivals.circles import opposite, tie_of

if TYPE_CHECKING:
    import igraph


MOST_TIES = 2**30 - 1  # A tie has two ends, which are numbered in 32 bits.
ENDS_PER_COUNT = 1 << 22  # numpy counts on a copy of twice the size.


class Adjacency(NamedTuple):
    """Person p meets `neighbor[k]` by `tie[k]`, for k from `start[p]` to `start[p + 1]`.

    Each person's neighbors are in rising order.
    """

    start: Offsets
    neighbor: Ids
    tie: Ids


@dataclass(frozen=True, eq=False)
class Network:
    """A simple undirected graph: tie e joins the two people `ends[e]`.

    There are no loops and no repeated ties. The arrays never change.
    """

    people: int
    ends: Ids
    layers: Bits | None = None
    """For each tie, a row of words with a bit for each layer that holds it."""

    def __post_init__(self) -> None:
        # One dtype and layout, so that each loop compiles once.
        ends = np.require(self.ends, np.int32, ["C", "W"]).reshape(-1, 2)
        object.__setattr__(self, "ends", ends)
        if len(ends) > MOST_TIES:
            raise too_many_ties(len(ends), MOST_TIES)
        if self.layers is not None and (self.layers == self.layers[:1]).all():
            object.__setattr__(self, "layers", None)  # Layers that are all alike are one network.

    def __reduce__(self) -> tuple[Any, ...]:
        ends = self.ends.astype(np.uint16) if self.people <= 1 << 16 else self.ends
        return Network, (self.people, ends, self.layers)

    @property
    def ties(self) -> int:
        return len(self.ends)

    @cached_property
    def degree(self) -> Offsets:
        degree, ends = np.zeros(self.people, np.int64), self.ends.ravel()
        size = max(self.people, ENDS_PER_COUNT)
        for first in range(0, len(ends), size):
            degree += np.bincount(ends[first : first + size], minlength=self.people)
        return degree

    @cached_property
    def adjacency(self) -> Adjacency:
        start = np.zeros(self.people + 1, np.int64)
        np.cumsum(self.degree, out=start[1:])
        neighbor, tie = (np.empty(2 * self.ties, np.int32) for _ in range(2))
        order = np.empty(0 if _are_in_order(self.ends) else 2 * self.ties, np.int32)
        _sort_ends(self.ends.ravel(), start[:-1].copy(), start[:-1].copy(), order, neighbor, tie)
        return Adjacency(start, neighbor, tie)

    @cached_property
    def graph(self) -> "igraph.Graph":
        """The same network in igraph, with the same numbers. Copy it before changing it."""
        import igraph

        return igraph.Graph(n=self.people, edges=self.ends)

    def subnetwork(self, keep: Flags) -> tuple["Network", Ids]:
        """Return the network of the kept ties, in order, and who its people are in this one."""
        ends = self.ends[keep]
        present = np.zeros(self.people, np.bool_)
        present[ends] = True
        people = np.flatnonzero(present).astype(np.int32)
        number = np.cumsum(present, dtype=np.int32) - 1
        layers = None if self.layers is None else self.layers[keep]
        return Network(len(people), number[ends], layers), people

    def sum_by_person(self, by_end: np.ndarray) -> Weights:
        """Add up each person's values, given one for each end of each tie."""
        return np.bincount(self.ends.ravel(), by_end, self.people).astype(np.float64)

    def find_ties(self, first: Ids, second: Ids) -> Ids:
        """Return the tie between each pair of people, or -1 where there is none."""
        found = np.empty(len(first), np.int32)
        first, second = (np.require(side, np.int32, ["C", "W"]) for side in (first, second))
        _find_ties(*self.adjacency, first, second, found)
        return found


def _are_in_order(ends: Ids) -> bool:
    """Whether the ties rise by their lower person, who comes first, and then by the other."""
    low, high = ends.T
    rises = (low[1:] > low[:-1]) | (low[1:] == low[:-1]) & (high[1:] > high[:-1])
    return bool(rises.all() and (low < high).all())


@jit
def _sort_ends(
    ends: Ids, first_pass: Offsets, second_pass: Offsets, order: Ids, neighbor: Ids, tie: Ids
) -> None:
    """Sort the tie ends by person, then by neighbor, with two counting sorts.

    Tie e has the ends 2e and 2e + 1. Ties that are in order need only the second sort, and then
    `order` is empty.
    """
    for end in range(len(order)):
        order[first_pass[ends[opposite(end)]]] = end
        first_pass[ends[opposite(end)]] += 1
    for k in range(len(ends)):
        if k + 2 * AHEAD < len(ends) and not len(order):
            prefetch(second_pass, ends[k + 2 * AHEAD])
            prefetch(neighbor, second_pass[ends[k + AHEAD]])
            prefetch(tie, second_pass[ends[k + AHEAD]])
        end = order[k] if len(order) else k
        slot = second_pass[ends[end]]
        neighbor[slot] = ends[opposite(end)]
        tie[slot] = tie_of(end)
        second_pass[ends[end]] += 1


@jit
def _find_ties(
    start: Offsets, neighbor: Ids, tie: Ids, first: Ids, second: Ids, found: Ids
) -> None:
    for k in range(len(first)):
        if k + 2 * AHEAD < len(first):
            prefetch(start, first[k + 2 * AHEAD])
            prefetch(neighbor, start[first[k + AHEAD] + 1] - 1)
            prefetch(tie, start[first[k + AHEAD] + 1] - 1)
        low, high = start[first[k]], start[first[k] + 1]
        stop = high
        while low < high:
            middle = (low + high) // 2
            if neighbor[middle] < second[k]:
                low = middle + 1
            else:
                high = middle
        found[k] = tie[low] if low < stop and neighbor[low] == second[k] else -1
