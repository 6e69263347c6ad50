"""Prove the best cliques by branch and bound, with the exact one-type solver as the bound.

Any split into cliques either cuts a tie, or keeps it and cuts all of its rivals. A tie that is cut
closes no triangle, so each branch is the same problem on a smaller network, with more rivals. A
branch ends once its bound reaches the best cost, at the latest when its strong ties form cliques.
"""

from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from math import frexp, ldexp

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Flags, Ids
from stc_toolkit.solver.clustering.clique_moves import kept_by
from stc_toolkit.solver.clustering.search import cut_weight, pivot, renumbered
from stc_toolkit.solver.costs import is_proved, sum_down
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan, Shortfall
from stc_toolkit.solver.rivals.building import rival_counts
from stc_toolkit.solver.stages import label_network

COST_BITS = 30  # Weights are scaled to a cost of this size, far from both ends of the floats.


def prove(
    instance: Instance, clique: Ids, plan: Plan, clock: Clock
) -> tuple[Ids, float, list[Shortfall]]:
    """Return cliques that are no worse, a lower bound, and the reasons why it may be too low."""
    network, clique = instance.network, clique.astype(np.int64)
    component = np.array(network.graph.connected_components().membership)[network.ends[:, 0]]
    bounds, shortfalls = [], list[Shortfall]()
    numbers, cut = np.unique(component[~kept_by(network, clique)], return_counts=True)
    for number in numbers[np.argsort(cut, kind="stable")]:  # So that a hard one holds up no other.
        if clock.left() <= 0:
            break
        part, people = _only(instance, component == number)
        best = renumbered(clique[people])
        part, power = _scaled(part, cut_weight(part, best))
        found, bound = _branch(part, best, plan, clock, shortfalls)
        clique[people] = clique.max() + 1 + found
        bounds.append(ldexp(bound, -power))
    return renumbered(clique), sum_down(bounds), shortfalls


def _scaled(instance: Instance, cost: float) -> tuple[Instance, int]:
    """Multiply weights that are not whole by a power of two, which is exact, and return the power.

    Bounds on tiny weights would underflow, and no branch would end. A tie that outweighs the
    `cost` of a known split is never cut, so its weight is capped.
    """
    if instance.weight_unit or cost == 0:
        return instance, 0
    power = COST_BITS - frexp(cost)[1]
    return replace(instance, weight=np.ldexp(np.minimum(instance.weight, 2 * cost), power)), power


def _branch(
    instance: Instance, best: Ids, plan: Plan, clock: Clock, shortfalls: list[Shortfall]
) -> tuple[Ids, float]:
    """Work on the branch with the lowest bound, until that proves the best cliques."""
    network, cost, order = instance.network, cut_weight(instance, best), count()
    waiting = [(0.0, next(order), np.zeros(0, np.intp))]  # A bound, and the ties that are cut.
    ended = []
    while waiting and not is_proved(instance.weight_unit, cost, waiting[0][0]) and clock.left() > 0:
        bound, _, cut = heappop(waiting)
        left = np.ones(network.ties, np.bool_)
        left[cut] = False
        smaller = _only(instance, left)[0]
        solution = label_network(smaller, plan, clock)
        bound = max(bound, sum_down([solution.lower_bound, *instance.weight[cut].tolist()]))
        shortfalls += solution.shortfalls
        strong = left.copy()
        # A tie of weight 0 is labeled weak even with no rival, and branching on it would not end.
        strong[left] = (solution.labels != 0) | (rival_counts(smaller) == 0)
        found = pivot(network, strong)
        if cut_weight(instance, found) < cost:
            best, cost = found, cut_weight(instance, found)
        tie = None if solution.shortfalls else _most_missed(instance, left, strong, best)
        if tie is None:
            ended.append(bound)
            continue
        for more in [tie], _rivals(network, left, tie):
            heappush(waiting, (bound, -next(order), np.append(cut, more)))
    return best, min(ended + [bound for bound, _, _ in waiting])


def _most_missed(instance: Instance, left: Flags, strong: Flags, best: Ids) -> int | None:
    """The weak tie whose people share the most strong neighbors, or None if none share any.

    Regions in which the strong ties outweigh the best cliques come first. Branching elsewhere
    would only go through labelings of equal cost.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    network, kept = instance.network, kept_by(instance.network, best)

    def matrix(ties: Flags) -> coo_array:
        half = coo_array((np.ones(ties.sum()), network.ends[ties].T), (network.people,) * 2)
        return half + half.T

    region = connected_components(matrix(strong | kept))[1][network.ends[:, 0]]
    lead = np.bincount(region, instance.weight * strong - instance.weight * kept)[region]
    paths = (matrix(strong) @ matrix(strong)).tocoo()
    tie = network.find_ties(paths.row, paths.col)
    is_missed = (tie >= 0) & (left & ~strong)[tie]
    tie, shared = tie[is_missed], paths.data[is_missed]
    return int(tie[np.lexsort((shared, lead[tie]))[-1]]) if len(tie) else None


def _rivals(network: Network, left: Flags, tie: int) -> np.ndarray:
    """The ties from one of this tie's people to somebody whom the other does not know."""
    near = np.flatnonzero(left & (np.isin(network.ends, network.ends[tie]).sum(axis=1) == 1))
    far = network.ends[near][~np.isin(network.ends[near], network.ends[tie])]
    return near[np.bincount(far)[far] == 1]


def _only(instance: Instance, ties: Flags) -> tuple[Instance, Ids]:
    network, people = instance.network.subnetwork(ties)
    return Instance(network, 1, instance.weight[ties], instance.allowed[ties]), people
