"""Theorem 3: the kernel for Multi-STC by the distance to degree c // 2 + 1.

A *part* is a component of the periphery in which someone knows no hub. Rules 4.1 to 4.5 each name
parts whose ties can all be strong, however the others are labeled. All five delete the people of
such a part who know no hub, and share one lift. Ties between people who stay may close triangles,
and are kept.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Flags, Ids, Labels
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.network import Adjacency, Network
from stc_toolkit.solver.reduce.coloring import color_greedily, lowest_type
from stc_toolkit.solver.reduce.shape import (
    count,
    find_periphery,
    find_triangle_mates,
    flag,
    touching,
)
from stc_toolkit.solver.reduce.step import RuleCount, Step, delete_ties


class _Forest(NamedTuple):
    """The parts, each searched breadth first from a root and known by that person's number."""

    part: Ids  # By person, or -1.
    parent: Ids  # By person: the tie that reached them.
    depth: Ids  # By person.
    closing: Ids  # By part: the first tie found to close a cycle, or -1.


def degree_limit(types: int) -> int:
    """The most ties that a person of the periphery has in Theorem 3."""
    return types // 2 + 1 if types >= 3 else 1


def delete_periphery_parts(instance: Instance, rules: frozenset[str]) -> Step | None:
    """Apply Rules 4.1 to 4.5. They see only the *fringe*: the ties of people who are no hubs."""
    types = instance.types
    periphery = find_periphery(instance.network, degree_limit(types))
    if not periphery.far.any():
        return None
    in_fringe = touching(instance.network, periphery.low)
    fringe, people = instance.network.subnetwork(in_fringe)
    far = periphery.far[people]
    forest = _search(fringe, periphery.low[people], np.flatnonzero(far))
    waiting, counts = forest.part >= 0, []
    for rule, find_parts in _RULES.items():
        if rule in rules and waiting.any():
            new = waiting & flag(find_parts(fringe, forest, types), fringe.people + 1)[forest.part]
            parts, ties = count(new & (forest.depth == 0)), count(touching(fringe, new & far))
            counts.append(RuleCount(rule, parts, count(new & far), ties))
            waiting &= ~new
    if not (taken := (forest.part >= 0) & ~waiting).any():
        return None
    keep = ~in_fringe
    keep[in_fringe] = ~touching(fringe, taken & far)

    def lift(labels: Labels) -> None:
        labels[in_fringe] = _lift_parts(fringe, forest, taken, types, labels[in_fringe])

    return delete_ties(instance, keep, counts, lift)


def _odd_periphery(fringe: Network, forest: _Forest, types: int) -> Ids:
    """Rule 4.1: with 2 types or an odd number, every tie of a part has fewer than c rivals."""
    return forest.part


def _isolated_periphery(fringe: Network, forest: _Forest, types: int) -> Ids:
    """Rule 4.2: nobody in the part knows a hub."""
    first, second = forest.part[fringe.ends].T
    at_hub = flag(np.maximum(first, second)[first != second], fringe.people)
    return forest.part[~at_hub[forest.part]]


def _low_degree_periphery(fringe: Network, forest: _Forest, types: int) -> Ids:
    """Rule 4.3: someone in the part has fewer ties than the limit."""
    return forest.part[fringe.degree < degree_limit(types)]


def _triangle_periphery(fringe: Network, forest: _Forest, types: int) -> Ids:
    """Rule 4.4: a tie of the part is in a triangle, whose third person may be a hub."""
    ends = fringe.ends[~touching(fringe, forest.part < 0)]
    return forest.part[ends[find_triangle_mates(fringe, ends) >= 0, 0]]


def _cycle_periphery(fringe: Network, forest: _Forest, types: int) -> Ids:
    """Rule 4.5: the part has a cycle."""
    return forest.part[forest.closing >= 0]


_RULES = {
    "4.1": _odd_periphery,
    "4.2": _isolated_periphery,
    "4.3": _low_degree_periphery,
    "4.4": _triangle_periphery,
    "4.5": _cycle_periphery,
}


def _lift_parts(
    fringe: Network, forest: _Forest, taken: Flags, types: int, labels: Labels
) -> Labels:
    """Label the ties among the `taken` people afresh, and make them all strong.

    Such a tie touches at most c others, so it finds a free type while one of them has none yet.
    Each part is therefore labeled from the outside in, toward a *seed* that can come last: a tie
    that touches fewer than c others, a tie in a triangle, or else the handle of a cycle.
    """
    ties = np.flatnonzero(~touching(fringe, ~taken)).astype(np.int32)
    labels[ties] = 0
    has_slack = np.add(*fringe.degree[fringe.ends[ties]].T) - 2 < types
    if has_slack.all():
        color_greedily(fringe, types, labels, ties)
        return labels
    part, seed = forest.part[fringe.ends[ties, 0]], np.full(fringe.people, -1, np.int32)
    seed[part[has_slack]] = ties[has_slack]
    tight, mate = seed[part] < 0, np.full(fringe.ties, -1)
    mate[ties[tight]] = find_triangle_mates(fringe, fringe.ends[ties[tight]])
    seed[part[mate[ties] >= 0]] = ties[mate[ties] >= 0]
    cyclic = np.unique(part[seed[part] < 0])
    openers, cycles, seed[cyclic] = _find_cycles(fringe, forest, forest.closing[cyclic])
    seeds = seed[flag(part[~has_slack], fringe.people)]

    depth = _search(fringe, taken, fringe.ends[seeds, 0]).depth
    early = ties[~has_slack & ~flag(np.concatenate([cycles, seeds]), fringe.ties)[ties]]
    inward = early[np.argsort(-np.minimum(*depth[fringe.ends[early]].T), kind="stable")]
    free = color_greedily(fringe, types, labels, inward)
    labels[openers] = _spare_two_types(fringe, free, openers, seed[cyclic])
    for last in cycles, ties:  # Round the cycles, and then the seeds.
        color_greedily(fringe, types, labels, last[labels[last] == 0])
    # A seed that found no type touches each type just once, so it can share that of its mate.
    stuck = seeds[labels[seeds] == 0]
    labels[stuck] = labels[mate[stuck]]
    return labels


def _spare_two_types(fringe: Network, free: np.ndarray, openers: Ids, handles: Ids) -> Labels:
    """Choose for each opener, from three free types, one that leaves its handle two.

    Going round, each tie of the cycle then has a type left, and the last takes at most one of
    the handle's two.
    """
    choices = np.bitwise_and(*free[fringe.ends[openers]].T)
    reserve = np.bitwise_and(*free[fringe.ends[handles]].T)
    for _ in range(2):
        lowest = reserve & -reserve
        choices, reserve = choices & ~lowest, reserve ^ lowest
    return lowest_type(choices)


def _search(fringe: Network, among: Flags, roots: np.ndarray) -> _Forest:
    """Search the flagged people from each root that no earlier one has reached."""
    forest = _Forest(*np.full((4, fringe.people), -1, np.int32))
    _grow_trees(fringe.adjacency, among, roots.astype(np.int32), forest, np.empty_like(forest.part))
    return forest


@jit
def _grow_trees(
    adjacency: Adjacency, among: Flags, roots: Ids, forest: _Forest, queue: Ids
) -> None:
    start, neighbor, tie = adjacency
    part, parent, depth, closing = forest
    for root in roots:
        if part[root] >= 0:
            continue
        part[root], depth[root], queue[0] = root, 0, root
        scanned, found = 0, 1
        while scanned < found:
            person = queue[scanned]
            scanned += 1
            for slot in range(start[person], start[person + 1]):
                other = neighbor[slot]
                if among[other] and part[other] < 0:
                    part[other], parent[other], depth[other] = root, tie[slot], depth[person] + 1
                    queue[found] = other
                    found += 1
                elif among[other] and tie[slot] != parent[person] and closing[root] < 0:
                    closing[root] = tie[slot]


def _find_cycles(fringe: Network, forest: _Forest, closing: Ids) -> tuple[Ids, Ids, Ids]:
    """Return the first ties of the cycles that `closing` closes, all their ties, and *handles*.

    A handle is a further tie at the person where the first and the last tie of a cycle meet.
    """
    openers, handles = np.empty((2, len(closing)), np.int32)
    cycles, way = np.empty((2, fringe.people + 2), np.int32)
    if len(closing) == 0:
        return openers, closing, handles
    found = openers, cycles, handles
    used = _walk_cycles(fringe.adjacency, fringe.ends.ravel(), forest, closing, way, found)
    return openers, cycles[:used], handles


@jit
def _walk_cycles(
    adjacency: Adjacency, ends: Ids, forest: _Forest, closing: Ids, way: Ids, found: tuple[Ids, ...]
) -> int:
    """Climb from both ends of each closing tie until the two ways meet, at the cycle's top.

    The first cycle that a breadth-first search closes has no chord. Its top has a tie to a parent,
    or is the root, who knows no hub and has three ties or more. Either way there is a handle.
    """
    (start, neighbor, tie), (openers, cycles, handles), used = adjacency, found, 0
    for k in range(len(closing)):
        left, right = ends[2 * closing[k]], ends[2 * closing[k] + 1]
        low = high = len(way) // 2  # The cycle grows both ways from its closing tie.
        way[low] = closing[k]
        while left != right:
            if forest.depth[left] > forest.depth[right]:
                low -= 1
                way[low] = forest.parent[left]
                left = ends[2 * way[low]] ^ ends[2 * way[low] + 1] ^ left
            else:
                high += 1
                way[high] = forest.parent[right]
                right = ends[2 * way[high]] ^ ends[2 * way[high] + 1] ^ right
        openers[k] = way[low]
        for position in range(low, high + 1):
            cycles[used] = way[position]
            used += 1
        for slot in range(start[left], start[left + 1]):
            if forest.part[neighbor[slot]] >= 0 and way[low] != tie[slot] != way[high]:
                handles[k] = tie[slot]
    return used
