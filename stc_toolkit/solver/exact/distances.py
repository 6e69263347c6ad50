"""How far a network is from the easy cases of the paper: ξ_t and λ_c, exact or within bounds."""

from collections import defaultdict
from math import floor, isfinite
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags, Ids, Offsets
from stc_toolkit.solver.network import Network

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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    size, (first, second) = network.people, network.ends.T
    everyone = np.arange(size, dtype=np.int32)
    source, sink = np.full(size, 2 * size, np.int32), np.full(size, 2 * size + 1, np.int32)
    tails = np.concatenate([first, second, source, everyone + size])
    heads = np.concatenate([second + size, first + size, everyone, sink])
    capacity = np.concatenate([np.ones(2 * network.ties), room, room]).astype(np.int32)
    arcs = csr_array((capacity, (tails, heads)), shape=(2 * size + 2, 2 * size + 2))
    flow = csr_array(maximum_flow(arcs, 2 * size, 2 * size + 1).flow)
    flow.sum_duplicates()  # Lets the look-ups bisect.
    halves = np.ravel(flow[first, second + size]) + np.ravel(flow[second, first + size])
    # Along an Euler tour of the half ties, every other one can be kept. That is at least half of
    # them, except on a closed tour of odd length.
    loose = Network(size, network.ends[halves == 1])
    tour = np.array(loose.graph.connected_components().membership)
    is_closed = np.bincount(tour, loose.degree % 2) == 0
    length = np.bincount(tour, loose.degree) // 2
    least = int((halves == 2).sum() + ((length + ~is_closed) // 2).sum())
    component = np.array(network.graph.connected_components().membership)
    most = int((np.bincount(component[first], halves) // 2).sum())
    if least < most and network.ties <= MOST_CHOICES and clock.left() > 0:
        start, _, tie = network.adjacency
        chosen, bound = _most_chosen(start, tie, room, network.ties, clock)
        least, most = max(least, int(chosen.sum())), min(most, bound)
    return Range(least, most)


def component_distance(network: Network, largest: int, known: Range, clock: Clock) -> Range:
    """λ_c: the fewest people to delete so that no component has more than `largest` people.

    Someone must go from each connected set of one more. Such sets are added as they are needed.
    """
    lower, upper = known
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
        staying, most = _most_chosen(
            first, member, np.full(len(sets), largest), len(staying), clock
        )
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
    first: Offsets, member: Ids, room: Offsets, choices: int, clock: Clock
) -> tuple[Flags, int]:
    """Choose the most things, with at most `room` from each set. Also return an upper bound."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    rows = (np.ones(len(member)), member, first.astype(np.int32))
    found = milp(
        -np.ones(choices),
        constraints=LinearConstraint(csr_array(rows, shape=(len(room), choices)), ub=room),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0.0, "time_limit": min(max(clock.left(), 0.01), 1e9)},
    )
    dual = found.get("mip_dual_bound")
    bound = floor(1e-3 - dual) if dual is not None and isfinite(dual) else choices
    return np.zeros(choices, np.bool_) if found.x is None else found.x > 0.5, bound
