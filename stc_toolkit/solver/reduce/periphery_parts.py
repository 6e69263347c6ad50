"""Theorem 3: the kernel for Multi-STC by the distance to degree c // 2 + 1.

A *part* is a component of the periphery in which someone knows no hub. Rules 4.1 to 4.5 each name
parts whose ties can all be strong, however the others are labeled. All five delete the people of
such a part who know no hub, and share one lift. Ties between people who stay may close triangles,
and are kept.
"""

from collections import deque

import numpy as np

from stc_toolkit.solver.arrays import Bits, Flags, Ids, Labels
from stc_toolkit.solver.instance import Instance, lowest_type
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.reduce.coloring import color_greedily
from stc_toolkit.solver.reduce.shape import (
    Forest,
    count,
    degree_limits,
    find_triangle_mates,
    flag,
    grow_forest,
    touching,
)
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties


def delete_parts(instance: Instance, rules: frozenset[str], far: Flags) -> Step | None:
    """Apply Rules 4.1 to 4.5. They see only the *fringe*: the ties of people who are no hubs.

    Each part is a tree of a forest, and is known by its root.
    """
    limit = degree_limits(instance.types)["theorem3"]
    is_low = instance.network.degree <= limit
    in_fringe = touching(instance.network, is_low)
    fringe, people = instance.network.subnetwork(in_fringe)
    far = far[people]
    forest = grow_forest(fringe, is_low[people], np.flatnonzero(far))
    waiting, counts = forest.root >= 0, []
    for rule, find_parts in _RULES.items():
        if rule in rules and waiting.any():
            new = waiting & flag(find_parts(fringe, forest, limit), fringe.people + 1)[forest.root]
            parts, ties = count(new & (forest.depth == 0)), count(touching(fringe, new & far))
            counts.append(RuleCount(rule, parts, count(new & far), ties))
            waiting &= ~new
    if not (taken := (forest.root >= 0) & ~waiting).any():
        return None
    keep = ~in_fringe
    keep[in_fringe] = ~touching(fringe, taken & far)

    def lift(labels: Labels) -> None:
        labels[in_fringe] = _lift_parts(fringe, forest, taken, instance.types, labels[in_fringe])

    return delete_ties(instance, keep, counts, lift)


def _odd_periphery(fringe: Network, forest: Forest, limit: int) -> Ids:
    """Rule 4.1: with 2 types or an odd number, every tie of a part has fewer than c rivals."""
    return forest.root


def _isolated_periphery(fringe: Network, forest: Forest, limit: int) -> Ids:
    """Rule 4.2: nobody in the part knows a hub."""
    first, second = forest.root[fringe.ends].T
    at_hub = flag(np.maximum(first, second)[first != second], fringe.people)
    return forest.root[~at_hub[forest.root]]


def _low_degree_periphery(fringe: Network, forest: Forest, limit: int) -> Ids:
    """Rule 4.3: someone in the part has fewer ties than the limit."""
    return forest.root[fringe.degree < limit]


def _triangle_periphery(fringe: Network, forest: Forest, limit: int) -> Ids:
    """Rule 4.4: a tie of the part is in a triangle, whose third person may be a hub."""
    ends = fringe.ends[~touching(fringe, forest.root < 0)]
    return forest.root[ends[find_triangle_mates(fringe, ends) >= 0, 0]]


def _cycle_periphery(fringe: Network, forest: Forest, limit: int) -> Ids:
    """Rule 4.5: the part has a cycle."""
    return forest.root[forest.closing >= 0]


_RULES = {
    "4.1": _odd_periphery,
    "4.2": _isolated_periphery,
    "4.3": _low_degree_periphery,
    "4.4": _triangle_periphery,
    "4.5": _cycle_periphery,
}


def _lift_parts(
    fringe: Network, forest: Forest, taken: Flags, types: int, labels: Labels
) -> Labels:
    """Label the ties among the `taken` people afresh, and make them all strong.

    Such a tie touches at most c others, so it finds a free type while one of them has none yet.
    Each part is therefore labeled from the outside in, toward a *seed* that can come last: a tie
    that touches fewer than c others, a tie in a triangle, or else the handle of a cycle.
    """
    ties = np.flatnonzero(~touching(fringe, ~taken))
    labels[ties] = 0
    has_slack = np.add(*fringe.degree[fringe.ends[ties]].T) - 2 < types
    if has_slack.all():
        color_greedily(fringe, types, labels, ties)
        return labels
    part, seed = forest.root[fringe.ends[ties, 0]], np.full(fringe.people, -1)
    seed[part[has_slack]] = ties[has_slack]
    tight, mate = seed[part] < 0, np.full(fringe.ties, -1)
    mate[ties[tight]] = find_triangle_mates(fringe, fringe.ends[ties[tight]])
    seed[part[mate[ties] >= 0]] = ties[mate[ties] >= 0]
    cyclic = np.unique(part[seed[part] < 0])
    cycles = [_find_cycle(fringe, forest, closing) for closing in forest.closing[cyclic]]
    openers = np.array([cycle[0] for cycle in cycles], int)
    seed[cyclic] = [cycle[-1] for cycle in cycles]
    seeds = seed[flag(part[~has_slack], fringe.people)]

    depth = grow_forest(fringe, taken, fringe.ends[seeds, 0]).depth
    early = ties[~has_slack & ~flag(np.concatenate([*cycles, seeds]), fringe.ties)[ties]]
    inward = early[np.argsort(-np.minimum(*depth[fringe.ends[early]].T), kind="stable")]
    free = color_greedily(fringe, types, labels, inward)
    labels[openers] = _spare_two_types(fringe, free, openers, seed[cyclic])
    color_greedily(fringe, types, labels, np.concatenate([*cycles, ties]))
    # A seed that found no type touches each type just once, so it can share that of its mate.
    stuck = seeds[labels[seeds] == 0]
    labels[stuck] = labels[mate[stuck]]
    return labels


def _find_cycle(fringe: Network, forest: Forest, closing: int) -> list[int]:
    """List the cycle that a tie closes, round from its top, and last a *handle*: a third tie there.

    The first cycle that a breadth-first search closes has no chord. Its top has a tie to a parent,
    or is the root, who knows no hub and has three ties or more. Either way there is a handle.
    """
    (left, right), cycle = fringe.ends[closing].tolist(), deque([closing])
    while left != right:  # Climb from both ends until the two ways meet.
        if forest.depth[left] > forest.depth[right]:
            cycle.appendleft(forest.parent[left])
            left = sum(fringe.ends[cycle[0]].tolist()) - left
        else:
            cycle.append(forest.parent[right])
            right = sum(fringe.ends[cycle[-1]].tolist()) - right
    start, neighbor, tie = fringe.adjacency
    inner = [tie[k] for k in range(start[left], start[left + 1]) if forest.root[neighbor[k]] >= 0]
    return [*cycle, next(own for own in reversed(inner) if cycle[0] != own != cycle[-1])]


def _spare_two_types(fringe: Network, free: Bits, openers: Ids, handles: Ids) -> Labels:
    """Choose for each cycle's first tie, from three free types, one that leaves its handle two.

    Going round, each tie of the cycle then has a type left, and the last takes at most one of
    the handle's two.
    """
    choices = np.bitwise_and(*free[fringe.ends[openers]].T)
    reserve = np.bitwise_and(*free[fringe.ends[handles]].T)
    for _ in range(2):
        lowest = reserve & -reserve
        choices, reserve = choices & ~lowest, reserve ^ lowest
    return lowest_type(choices)
