"""Cut a block out of the whole network, as an ordinary instance."""

import numpy as np

from stc_toolkit.runtime.compiled import AHEAD, jit, pointers, prefetch
from stc_toolkit.solver.arrays import Ids, Offsets
from stc_toolkit.solver.blocks.dividing import Division
from stc_toolkit.solver.instance import Instance, Known
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.lookup import Wedges, next_shared, prefetch_neighbors


def slots_of(net: Wedges, division: Division, block: int) -> tuple[Ids, Ids]:
    """Return a slot of each of the block's inner ties, and its own of each border tie."""
    people = division.people(block)
    inner, border = np.empty((2, (net.start[people + 1] - net.start[people]).sum()), np.int32)
    inner_count, border_count = _list_slots(net, division.block, people, inner, border)
    return inner[:inner_count], border[:border_count]


def closing_ties(net: Wedges, slots: Ids) -> Ids:
    """Return the ties that close a triangle with two of these slots, which go person by person."""
    far = net.neighbor[slots]
    one, other = net.person.reshape(-1, 2)[net.tie[slots]].T
    person = np.where(one == far, other, one)
    first = np.flatnonzero(np.diff(person, prepend=-1, append=-1))
    stop = np.repeat(first[1:], np.diff(first))
    closing, found, own = far[:0], np.empty(8 * len(far), np.int32), 0
    while own < len(far):
        own, count = _list_closing(net, far, stop, own, found)
        closing = np.sort(np.append(closing, found[:count]))
        closing = closing[np.diff(closing, prepend=-1) != 0]
    return closing


def instance_of(whole: Instance, division: Division, block: int, ties: Ids) -> Instance:
    """Return the instance of these ties alone. People of other blocks get the last numbers."""
    network, size = whole.network, len(division.people(block))
    ends = network.ends.take(ties, axis=0)
    is_outside, number = division.block.take(ends) != block, division.place.take(ends)
    outsiders, place = np.unique(ends[is_outside], return_inverse=True)
    number[is_outside] = size + place
    layers = None if network.layers is None else network.layers[ties]
    return Instance(
        Network(size + len(outsiders), number, layers),
        whole.types,
        whole.weight.take(ties) if whole.has_weights else np.ones(len(ties)),
        whole.allowed.take(ties) if whole.has_lists else np.full(len(ties), whole.allowed[0]),
        whole.problem,
        required=None if whole.required is None else whole.required[ties],
        start=None if whole.start is None else whole.start[ties],
    )


def known_in(known: Known, ties: Ids, types: int) -> Known:
    """Return what is known of these ties, with one claim for each."""
    weak, wanted = known.weak[ties], known.wanted[ties]
    claimed = np.flatnonzero(weak | (wanted != 0)).astype(np.int32)
    row, shift = np.nonzero(wanted[claimed, None] >> np.arange(types, dtype=np.uint64) & 1)
    return Known(weak, wanted, claimed, wanted[claimed], claimed[row], (shift + 1).astype(np.int8))


@jit
def _list_slots(
    arrays: Wedges, block: Ids, people: Ids, inner: Ids, border: Ids
) -> tuple[int, int]:
    net, inner_count, border_count, last = pointers(arrays), 0, 0, len(people) - 1
    for k, person in enumerate(people):
        prefetch_neighbors(net, people[min(k + AHEAD // 2, last)])
        soon = people[min(k + AHEAD // 4, last)]
        for slot in range(net.start[soon], net.start[soon + 1]):
            prefetch(block, net.neighbor[slot])
        for slot in range(net.start[person], net.start[person + 1]):
            is_inside = block[net.neighbor[slot]] == block[person]
            inner[inner_count] = border[border_count] = slot
            inner_count += is_inside & (person < net.neighbor[slot])
            border_count += not is_inside
    return inner_count, border_count


@jit
def _list_closing(arrays: Wedges, far: Ids, stop: Offsets, own: int, found: Ids) -> tuple[int, int]:
    """Pair each end from `own` on with its person's later ones, which go up to its `stop`.

    Return where to go on once `found` is full, and how many ties it holds.
    """
    net, count = pointers(arrays), 0
    while own < len(far) and count + stop[own] - own <= len(found):
        slot, k = next_shared(net, far[own], net.start[far[own]], far, own + 1, stop[own])
        while k < stop[own]:
            found[count] = net.tie[slot]
            count += 1
            slot, k = next_shared(net, far[own], slot, far, k + 1, stop[own])
        own += 1
    return own, count
