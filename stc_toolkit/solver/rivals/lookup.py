"""Tell rivals by looking up the tie that would close their wedge, in sorted lists of neighbors.

This is slower than the bit sets of `building.py`, and must agree with them. It stores nothing for
a wedge, so it serves networks that are too large for those.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from stc_toolkit.runtime.compiled import AHEAD, inline, jit, lowest_bit, pointers, prefetch
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Offsets
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import NONE, allows, bit, opposite

Value = TypeVar("Value")

PER_CALL = 1 << 16  # Ties or people. Then back to Python, which hears Ctrl-C.

LIST_OF_LABEL = np.zeros(256, np.uint64)
"""By label, of any value: the list that holds only that type."""
LIST_OF_LABEL[1:65] = np.uint64(1) << np.arange(64, dtype=np.uint64)


class Threading(NamedTuple):
    """How many threads share a pass over a network, and what they ask whether to stop."""

    workers: int = 1
    check: Callable[[], object] = float

    def map(self, function: Callable[[slice], Value], count: int, size: int = 0) -> list[Value]:
        """Call the function for consecutive parts of `range(count)`."""
        size = size or PER_CALL
        parts = [slice(first, min(first + size, count)) for first in range(0, count, size)]
        return list(map_tasks(function, parts, min(self.workers, len(parts)), self.check))

    def select(self, chosen: Callable[[slice], np.ndarray], count: int) -> Ids:
        """Return the positions at which `chosen` is not 0."""
        found = self.map(lambda at: (np.flatnonzero(chosen(at)) + at.start).astype(np.int32), count)
        return np.concatenate([np.zeros(0, np.int32), *found])


ONE_THREAD = Threading()


class Wedges(NamedTuple):
    """A network as the compiled steps read it."""

    start: Offsets  # As in Adjacency.
    neighbor: Ids
    tie: Ids
    person: Ids  # By end.
    layers: Bits
    words: int  # Of a tie's layers, or 0.
    may_close: bool  # Whether a triangle keeps two ties from being rivals.


def wedges_of(instance: Instance) -> Wedges:
    network = instance.network
    layers = np.zeros((0, 0)) if network.layers is None else network.layers
    flat = np.require(layers, np.uint64, ["C", "W"]).ravel()
    may_close = instance.problem == "stc"
    return Wedges(*network.adjacency, network.ends.ravel(), flat, layers.shape[1], may_close)


class _Held(NamedTuple):
    label: Labels  # By tie.
    strong: Ids  # By person: how many of their ties are strong,
    slot: Ids  # whose slots stand in rising order from the person's own first slot on,
    slot_label: Labels  # each with its label.


class StrongTies:
    """Each person's strong ties. `offer` changes `labels` in place."""

    def __init__(self, instance: Instance, labels: Labels, threading: Threading) -> None:
        labels = np.require(labels, np.int8, ["C", "W"])
        people, self.labels, self._threading = instance.network.people, labels, threading
        self._net = wedges_of(instance)
        room = np.empty(2 * len(labels), np.int32), np.empty(2 * len(labels), np.int8)
        self._held = _Held(labels, np.zeros(people, np.int32), *room)
        threading.map(lambda at: _gather(self._net, self._held, at.start, at.stop), people)

    def strike(self, ties: Ids | slice, lists: Bits) -> tuple[Bits, Ids]:
        """Return the ties' lists without the types that rivals hold, and one such rival or -1."""
        if isinstance(ties, slice):
            ties = np.arange(ties.start, ties.stop, dtype=np.int32)
        free, rivals = lists.copy(), np.empty(len(ties), np.int32)
        _strike_all(self._net, self._held, ties, free, rivals)
        return free, rivals

    def offer(self, ties: Ids, lists: Callable[[Ids], Bits]) -> None:
        """Give each weak one of `ties`, in order, the lowest free type of its list, if it can."""
        for first in range(0, len(ties), PER_CALL):
            self._threading.check()
            batch = ties[first : first + PER_CALL]
            _offer(self._net, self._held, batch, lists(batch))


@inline
def prefetch_neighbors(net: Wedges, person: int) -> None:
    prefetch(net.neighbor, net.start[person])
    prefetch(net.neighbor, net.start[person + 1] - 1)


@inline
def seek(values: Ids, low: int, stop: int, wanted: int) -> int:
    """The first position from `low` on with at least the wanted value. Near ones are quickest."""
    high, stride = low, 1
    while high < stop and values[high] < wanted:
        low, high, stride = high + 1, high + stride, 2 * stride
    high = min(high, stop)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def next_shared(net: Wedges, person: int, slot: int, people: Ids, k: int, stop: int) -> tuple:
    """Go on to where a person's `slot` meets `people[k]`, which rise. At the end, k is `stop`."""
    last = net.start[person + 1]
    while k < stop:
        slot = seek(net.neighbor, slot, last, people[k])
        if slot == last:
            return slot, stop
        if net.neighbor[slot] == people[k]:
            break
        k = seek(people, k, stop, net.neighbor[slot])
    return slot, k


@inline
def are_rivals(net: Wedges, one: int, other: int, far: int, slot: int, other_far: int) -> bool:
    """Whether two ties that meet are rivals. `slot` is where `far` would list `other_far`."""
    is_closed = net.may_close and slot < net.start[far + 1] and net.neighbor[slot] == other_far
    for word in range(net.words):
        both = net.layers[one * net.words + word] & net.layers[other * net.words + word]
        if both & ~net.layers[net.tie[slot] * net.words + word] if is_closed else both:
            return True
    return net.words == 0 and not is_closed


@inline
def _strike(net: Wedges, held: _Held, tie: int, options: np.uint64) -> tuple[np.uint64, int]:
    rival = -1
    for end in range(2 * tie, 2 * tie + 2):
        if options == NONE:
            break
        person, far = net.person[end], net.person[opposite(end)]
        slot = net.start[far]
        for k in range(net.start[person], net.start[person] + held.strong[person]):
            other, other_far = net.tie[held.slot[k]], net.neighbor[held.slot[k]]
            if other_far != far and allows(options, held.slot_label[k]):
                slot = seek(net.neighbor, slot, net.start[far + 1], other_far)
                if are_rivals(net, tie, other, far, slot, other_far):
                    options, rival = options & ~bit(held.slot_label[k] - 1), other
                    if options == NONE:
                        break
    return options, rival


@inline
def _prefetch_strike(net: Wedges, held: _Held, ties: Ids, k: int) -> None:
    """Load for later ties, in three stages, what `_strike` will read."""
    if k + AHEAD < len(ties):
        prefetch(net.person, 2 * ties[k + AHEAD])
        for side in range(2):
            person = net.person[2 * ties[k + AHEAD // 2] + side]
            prefetch(net.start, person)
            prefetch(held.strong, person)
            first = net.start[net.person[2 * ties[k + AHEAD // 4] + side]]
            prefetch(net.neighbor, first)
            prefetch(held.slot, first)
            prefetch(held.slot_label, first)


@jit
def _gather(arrays: Wedges, state: _Held, first: int, stop: int) -> None:
    net, held = pointers(arrays), pointers(state)
    for person in range(first, stop):
        top = net.start[person]
        for slot in range(net.start[person], net.start[person + 1]):
            prefetch(held.label, net.tie[min(slot + 2 * AHEAD, len(arrays.tie) - 1)])
            held.slot[top], held.slot_label[top] = slot, held.label[net.tie[slot]]
            if held.label[net.tie[slot]]:
                top += 1
        held.strong[person] = top - net.start[person]


@jit
def _strike_all(arrays: Wedges, state: _Held, ties: Ids, free: Bits, rivals: Ids) -> None:
    net, held = pointers(arrays), pointers(state)
    for k in range(len(ties)):
        _prefetch_strike(net, held, ties, k)
        free[k], rivals[k] = _strike(net, held, ties[k], free[k])


@jit
def _offer(arrays: Wedges, state: _Held, ties: Ids, lists: Bits) -> None:
    net, held = pointers(arrays), pointers(state)
    for k in range(len(ties)):
        _prefetch_strike(net, held, ties, k)
        tie = ties[k]
        free = NONE if held.label[tie] else _strike(net, held, tie, lists[k])[0]
        if free == NONE:
            continue
        held.label[tie] = lowest_bit(free) + 1
        for end in range(2 * tie, 2 * tie + 2):
            person = net.person[end]
            first = net.start[person]
            slot = seek(net.neighbor, first, net.start[person + 1], net.person[opposite(end)])
            at = first + held.strong[person]
            while at > first and held.slot[at - 1] > slot:
                held.slot[at], held.slot_label[at] = held.slot[at - 1], held.slot_label[at - 1]
                at -= 1
            held.slot[at], held.slot_label[at] = slot, held.label[tie]
            held.strong[person] += 1
