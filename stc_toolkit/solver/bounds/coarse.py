"""A coarse bound in one pass over the whole network, for runs that have time for little else.

Each person, the best-connected first, sorts the ties that nobody has taken into stars, as in a
greedy coloring: a tie joins the first star that holds only rivals of it. No two stars share a tie,
so in each of them all ties are weak but as many as there are types.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stc_toolkit.runtime.compiled import inline, jit, lowest_bit, pointers
from stc_toolkit.solver import costs
from stc_toolkit.solver.arrays import Bits, Ids, Offsets, Weights
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import NONE, bit
from stc_toolkit.solver.rivals.lookup import Wedges, wedges_of

STARS_PER_PERSON = 64  # A set of them is one word. Later ones are too small to prove much.
ENDS_PER_CALL = 1 << 17  # More need more memory at once, and fewer more calls.
FAR_DEGREE = 4  # Times a person's own. Ties to better-connected people are slow to place.


class _Sorting(NamedTuple):
    weight: Weights  # By tie.
    is_free: NDArray[np.uint8]  # By tie: 1 while it may still join a star.
    star_bit: Bits  # By person: the star that holds their tie to the person in hand, if any.
    layer: Offsets  # By star of the person in hand: a layer that holds all of its ties.
    size: Offsets  # By such star.
    heaviest: Weights  # The `types` + 1 highest weights of one star, in falling order.


def greedy_stars(instance: Instance, check: Callable[[], object]) -> Iterator[Stars]:
    """Yield stars that share no tie, those of some people at a time. `check` may raise to stop."""
    net, types, stop = wedges_of(instance), instance.types, instance.network.people
    layer, size = np.zeros((2, STARS_PER_PERSON), np.int64)
    is_free, star_bit = instance.contested.astype(np.uint8), np.zeros(stop, np.uint64)
    state = _Sorting(instance.weak_cost, is_free, star_bit, layer, size, np.zeros(types + 1))
    while stop > 0:
        check()
        first = min(stop - 1, int(np.searchsorted(net.start, net.start[stop] - ENDS_PER_CALL)))
        ends = net.start[stop] - net.start[first]
        offsets, member = np.zeros(ends + 1, np.int64), np.empty(ends, np.int32)
        room = Stars(offsets, member, np.empty(ends), np.full(ends, types, np.int32))
        yield room.take(np.arange(_list_stars(net, state, types, first, stop, room)))
        stop = first


def proved_by(parts: list[Stars], instance: Instance) -> float:
    """Return the bound of stars that share no tie."""
    bounds = [0.0]
    for stars in parts:
        renumbered = stars._replace(member=np.arange(len(stars.member), dtype=np.int32))
        bounds.append(renumbered.bound(instance.weak_cost[stars.member])[0])
    return max(0.0, costs.sum_down(bounds))


@inline
def _a_layer_of(net: Wedges, tie: int) -> int:
    """The lowest layer that holds a tie, or 0 if there are no layers."""
    for word in range(net.words):
        if net.layers[tie * net.words + word] != NONE:
            return 64 * word + lowest_bit(net.layers[tie * net.words + word])
    return 0


@inline
def _barred(net: Wedges, state: _Sorting, far: int, layer: int, opened: int) -> np.uint64:
    """The stars that may hold a tie which is no rival of the one to `far`."""
    barred = NONE
    if net.words:
        for star in range(opened):
            if state.layer[star] != layer:
                barred |= bit(star)
    if net.may_close:
        for slot in range(net.start[far], net.start[far + 1]):
            if net.neighbor[slot] > far or barred == ~NONE:  # Later neighbors are in no star yet.
                break
            barred |= state.star_bit[net.neighbor[slot]]
    return barred


@inline
def _place_ties(net: Wedges, state: _Sorting, person: int) -> int:
    """Put each free tie into the first star that takes it, and return the number of stars."""
    low, high, opened = net.start[person], net.start[person + 1], 0
    for slot in range(low, high):
        tie, far = net.tie[slot], net.neighbor[slot]
        if state.is_free[tie] and net.start[far + 1] - net.start[far] <= FAR_DEGREE * (high - low):
            layer = _a_layer_of(net, tie)
            fitting = ~_barred(net, state, far, layer, opened)
            if fitting != NONE:
                star = lowest_bit(fitting)
                if star == opened:
                    state.layer[star], state.size[star], opened = layer, 0, opened + 1
                state.star_bit[far] = bit(star)
                state.size[star] += 1
    return opened


@inline
def _take_star(
    net: Wedges, state: _Sorting, person: int, star: int, types: int, member: Ids, top: int
) -> float:
    """List a star's ties from `top` on, and return the price that proves most.

    That is the weight of its heaviest tie after the first `types`.
    """
    for rank in range(types + 1):
        state.heaviest[rank] = 0.0
    for slot in range(net.start[person], net.start[person + 1]):
        if state.star_bit[net.neighbor[slot]] == bit(star):
            tie = net.tie[slot]
            member[top], state.is_free[tie], weight = tie, 0, state.weight[tie]
            top += 1
            for rank in range(types + 1):
                if weight > state.heaviest[rank]:
                    state.heaviest[rank], weight = weight, state.heaviest[rank]
    return state.heaviest[types]


@jit
def _list_stars(
    arrays: Wedges, sorting: _Sorting, types: int, first: int, stop: int, found: Stars
) -> int:
    """List those stars of some people that have more ties than types, and return their number."""
    net, state, stars, count = pointers(arrays), pointers(sorting), pointers(found), 0
    for person in range(stop - 1, first - 1, -1):
        for star in range(_place_ties(net, state, person)):
            if state.size[star] > types:
                top = stars.first[count]
                stars.price[count] = _take_star(net, state, person, star, types, stars.member, top)
                stars.first[count + 1] = top + state.size[star]
                count += 1
        for slot in range(net.start[person], net.start[person + 1]):
            state.star_bit[net.neighbor[slot]] = NONE
    return count
