"""How far a network is from the easy cases of the paper: ξ_t and λ_c, exact or within bounds."""

from collections import defaultdict
from math import floor, isfinite
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.exact.highs import pack
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.ecs_rules import IN_COVER, find_cover
from stc_toolkit.solver.reduce.flows import SINK, SOURCE, max_flow

MOST_CHOICES = 150_000  # HiGHS keeps to its time limit on programs up to about this size.
MOST_PEOPLE = 500  # For an exact λ_c.


class Range(NamedTuple):
    lower: int
    upper: int


def deletion_distance(network: Network, limit: int, clock: Clock) -> Range:
    """ξ_t: the fewest ties to delete so that nobody has more than `limit`.

    The ties that stay are a largest b-matching. A hub does best to keep its ties to other people
    first. Among the hubs, a flow gives a fractional answer, which is rounded; an integer program
    closes what gap is left.
    """
    is_hub = network.degree > limit
    hubs_of = is_hub[network.ends].sum(axis=1)
    outward = np.bincount(network.ends[hubs_of == 1].ravel(), minlength=network.people) * is_hub
    kept = int((hubs_of == 0).sum() + np.minimum(outward, limit).sum())
    room = np.maximum(limit - outward, 0) * is_hub
    inner, people = network.subnetwork(np.logical_and(*(room[network.ends] > 0).T))
    least, most = _largest_b_matching(inner, room[people], clock) if inner.ties else (0, 0)
    return Range(network.ties - kept - most, network.ties - kept - least)


def _largest_b_matching(network: Network, room: Offsets, clock: Clock) -> Range:
    """Each person is a giver and a taker in a flow, where each way of a tie counts as a half."""
    size, ends = network.people, network.ends
    giver, taker = 2 + np.arange(2 * size).reshape(2, size)
    ways = giver[ends.ravel()], taker[ends[:, ::-1].ravel()], 1
    flow, _ = max_flow([ways, (SOURCE, giver, room), (taker, SINK, room)])
    halves = flow[: ends.size].reshape(-1, 2).sum(axis=1)
    # Along an Euler tour of the half ties, every other one can be kept. That is at least half of
    # them, except on a closed tour of odd length.
    loose = Network(size, ends[halves == 1])
    tour = np.array(loose.graph.connected_components().membership)
    is_closed = np.bincount(tour, loose.degree % 2) == 0
    length = np.bincount(tour, loose.degree) // 2
    least = int((halves == 2).sum() + ((length + ~is_closed) // 2).sum())
    component = np.array(network.graph.connected_components().membership)
    most = int((np.bincount(component[ends[:, 0]], halves) // 2).sum())
    if least < most and network.ties <= MOST_CHOICES and clock.left() > 0:
        start, _, tie = network.adjacency
        chosen, bound = _most_chosen(start, tie, room, network.ties, clock)
        least, most = max(least, int(chosen.sum())), min(most, bound)
    return Range(least, most)


def component_distance(network: Network, largest: int, clock: Clock) -> Range:
    """λ_c: the fewest people to delete so that no component has more than `largest` people.

    Someone must go from each connected set of one more. Such sets are added as they are needed.
    """
    piece, lower = find_cover(network, largest)
    upper = int((piece == IN_COVER).sum())
    sets: set[tuple[int, ...]] = set()
    staying = np.ones(network.people, np.bool_)
    while lower < upper and network.people <= MOST_PEOPLE and clock.left() > 0:
        broken = _connected_sets(network, staying, largest + 1)
        if not broken:
            upper = min(upper, int((~staying).sum()))
            break
        sets |= broken
        member = np.array(sorted(sets), np.int32).ravel()
        first = np.arange(0, len(member) + 1, largest + 1)
        staying, most = _most_chosen(first, member, largest, network.people, clock)
        lower = max(lower, network.people - most)
    return Range(lower, upper)


def _connected_sets(network: Network, staying: Flags, size: int) -> set[tuple[int, ...]]:
    """Grow a connected set of staying people from each of their ties."""
    neighbors, found = defaultdict(list), set()
    ties = network.ends[staying[network.ends].all(axis=1)].tolist()
    for u, v in ties:
        neighbors[u].append(v)
        neighbors[v].append(u)
    for people in ties:
        for person in people:
            people += [other for other in neighbors[person] if other not in people]
            if len(people) >= size:
                found.add(tuple(sorted(people[:size])))
                break
    return found


def _most_chosen(
    first: Offsets, member: Ids, room: Offsets | int, choices: int, clock: Clock
) -> tuple[Flags, int]:
    """Choose the most things, with at most `room` from each set. Also return an upper bound."""
    found = pack(np.ones(choices), first, member, room, clock.left())
    dual = found.get("mip_dual_bound")
    bound = floor(1e-3 - dual) if dual is not None and isfinite(dual) else choices
    return np.zeros(choices, np.bool_) if found.x is None else found.x > 0.5, bound
