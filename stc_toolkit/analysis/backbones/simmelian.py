"""The score of the Simmelian backbone, in its form without parameters (Nick et al. 2013).

Everyone ranks the people they know by the number of neighbors they share with them. Those who draw
share the best of their ranks, and ranks count from 0. For a tie, take the people that each of its
two ranks at k or better, leaving out the two themselves. The score is the largest Jaccard
similarity of those two sets, over all k.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import STEPS_PER_CALL, inline, jit, pointers
from stc_toolkit.solver.arrays import Ids, Offsets, Weights
from stc_toolkit.solver.network import Network

STRANGER = -1


class Rankings(NamedTuple):
    """A network's adjacency with the rank of each neighbor, and room to compare two rankings."""

    start: Offsets
    neighbor: Ids
    tie: Ids
    rank: Ids
    within: Ids
    """At `start[p] + k`: how many people p ranks at k or better."""
    rank_here: Ids
    """By person: their rank with the person at hand, or STRANGER."""
    joining: Ids
    """By k: how many common neighbors of the tie at hand are in both sets from k on."""


def simmelian_scores(network: Network, common: Ids, clock: Clock) -> Weights:
    """Score each tie from 0 to 1, given the number of common neighbors of each."""
    start, neighbor, tie = network.adjacency
    owner = np.repeat(np.arange(network.people), network.degree)
    key = owner * (int(common.max(initial=0)) + 1) - common[tie]
    ranked, first = np.sort(key), start[owner]
    rank = (np.searchsorted(ranked, key, "left") - first).astype(np.int32)
    within = (np.searchsorted(ranked, ranked, "right") - first).astype(np.int32)
    rank_here = np.full(network.people, STRANGER, np.int32)
    joining, levels = np.zeros((2, network.people), np.int32)
    rankings = Rankings(start, neighbor, tie, rank, within, rank_here, joining)
    score, person = np.zeros(network.ties), 0
    while person < network.people:
        clock.left()
        person = _score_ties(rankings, common, levels, score, person)
    return score


@inline
def _set_size(net: Rankings, person: int, level: int, rank_of_other: int) -> int:
    slot = min(net.start[person] + level, net.start[person + 1] - 1)
    return net.within[slot] - (rank_of_other <= level)


@jit
def _score_ties(arrays: Rankings, common: Ids, levels: Ids, score: Weights, person: int) -> int:
    """Score each tie at the one of its people who knows more. Return where to go on.

    The similarity rises only at a k where a common neighbor joins, so only those are tried.
    """
    net, steps = pointers(arrays), 0
    while person < len(levels) and steps < STEPS_PER_CALL:
        first, stop = net.start[person], net.start[person + 1]
        for slot in range(first, stop):
            net.rank_here[net.neighbor[slot]] = net.rank[slot]
        for slot in range(first, stop):
            other, tie = net.neighbor[slot], net.tie[slot]
            known = net.start[other + 1] - net.start[other]
            if common[tie] == 0 or (known, other) > (stop - first, person):
                continue
            count, rank_back = 0, 0
            for theirs in range(net.start[other], net.start[other + 1]):
                third = net.neighbor[theirs]
                if third == person:
                    rank_back = net.rank[theirs]
                elif net.rank_here[third] != STRANGER:
                    level = max(net.rank_here[third], net.rank[theirs])
                    if net.joining[level] == 0:
                        levels[count] = level
                        count += 1
                    net.joining[level] += 1
            if count > 1:
                levels[:count].sort()
            shared = 0
            for level in levels[:count]:
                shared += net.joining[level]
                net.joining[level] = 0
                both = _set_size(net, person, level, net.rank[slot])
                both += _set_size(net, other, level, rank_back)
                score[tie] = max(score[tie], shared / (both - shared))
            steps += known + 8 * count
        for slot in range(first, stop):
            net.rank_here[net.neighbor[slot]] = STRANGER
        person += 1
    return person
