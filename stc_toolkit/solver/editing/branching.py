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
from stc_toolkit.solver.arrays import Flags
from stc_toolkit.solver.costs import sum_down
from stc_toolkit.solver.editing.grouping import kept_by, pivot
from stc_toolkit.solver.editing.problem import Edit, Problem, components, matrix
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan, Shortfall
from stc_toolkit.solver.rivals.building import rival_counts
from stc_toolkit.solver.stages import label_network

COST_BITS = 30  # Weights are scaled to a cost of this size, far from both ends of the floats.


def branch(
    whole: Instance, ties: Flags, kept: Flags, plan: Plan, clock: Clock
) -> tuple[Flags, float, list[Shortfall]]:
    """Return which of some `ties` the best cliques keep, a bound, and why it may be too low.

    The branch with the lowest bound goes first, until that proves the best cliques.
    """
    best, order, shortfalls = Edit(kept[ties]), count(), list[Shortfall]()
    instance, power = _scaled(_only(whole, ties), whole.weight[ties & ~kept].sum())
    network, problem, ended = instance.network, Problem(instance), []
    waiting = [(0.0, next(order), np.zeros(0, np.intp))]  # A bound, and the ties that are cut.
    while waiting and not problem.is_proved(best, waiting[0][0]) and clock.left() > 0:
        bound, _, cut = heappop(waiting)
        left = ~np.isin(np.arange(network.ties), cut)
        smaller = _only(instance, left)
        solution = label_network(smaller, plan, clock)
        bound = max(bound, sum_down([solution.lower_bound, *instance.weight[cut].tolist()]))
        shortfalls += solution.shortfalls
        strong = left.copy()
        # A tie of weight 0 is labeled weak even with no rival, and branching on it would not end.
        strong[left] = (solution.labels != 0) | (rival_counts(smaller) == 0)
        best = problem.better(best, Edit(kept_by(network, pivot(network, strong))))
        tie = None if solution.shortfalls else _most_missed(instance, left, strong, best.strong)
        if tie is None:
            ended.append(bound)
            continue
        for more in [tie], _rivals(network, left, tie):
            heappush(waiting, (bound, -next(order), np.append(cut, more)))
    return best.strong, ldexp(min(ended + [own[0] for own in waiting]), -power), shortfalls


def _scaled(instance: Instance, cost: float) -> tuple[Instance, int]:
    """Multiply weights that are not whole by a power of two, which is exact, and return the power.

    Bounds on tiny weights would underflow, and no branch would end. A tie that outweighs the
    `cost` of a known split is never cut, so its weight is capped.
    """
    if instance.weight_unit:
        return instance, 0
    power = COST_BITS - frexp(cost)[1]
    return replace(instance, weight=np.ldexp(np.minimum(instance.weight, 2 * cost), power)), power


def _most_missed(instance: Instance, left: Flags, strong: Flags, kept: Flags) -> int | None:
    """The weak tie whose people share the most strong neighbors, or None if none share any.

    Regions in which the strong ties outweigh the best cliques come first. Branching elsewhere
    would only go through labelings of equal cost.
    """
    network = instance.network
    region = components(network.people, network.ends[strong | kept])[network.ends[:, 0]]
    lead = np.bincount(region, instance.weight * strong - instance.weight * kept)[region]
    half = matrix(network.people, network.ends[strong])
    paths = ((half + half.T) @ (half + half.T)).tocoo()
    tie = network.find_ties(paths.row, paths.col)
    is_missed = (tie >= 0) & (left & ~strong)[tie]
    tie, shared = tie[is_missed], paths.data[is_missed]
    return int(tie[np.lexsort((shared, lead[tie]))[-1]]) if len(tie) else None


def _rivals(network: Network, left: Flags, tie: int) -> np.ndarray:
    """The ties from one of this tie's people to somebody whom the other does not know."""
    near = np.flatnonzero(left & (np.isin(network.ends, network.ends[tie]).sum(axis=1) == 1))
    far = network.ends[near][~np.isin(network.ends[near], network.ends[tie])]
    return near[np.bincount(far)[far] == 1]


def _only(instance: Instance, ties: Flags) -> Instance:
    network = instance.network.subnetwork(ties)[0]
    return Instance(network, 1, instance.weight[ties], instance.allowed[ties])
