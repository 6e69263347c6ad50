"""Find the stars at a person whose x sum to more than their capacity."""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import count_bits, inline
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Ids, Offsets
from stc_toolkit.solver.bounds.pool import Relaxation, settle, share
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.chance import draw
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.rivals.circles import NONE, Rivals, opposite, tie_of
from stc_toolkit.solver.rivals.growing import Growth, begin_star, fits_star, join_star

BUCKETS, POSITIVE_BUCKETS = 64, 56


class Candidates(NamedTuple):
    """One person's ends, sorted into buckets by level."""

    order: Ids
    bucket: Ids  # By slot.
    counts: Ids  # By bucket.
    used: Offsets  # By the far person: the last star that took their tie.
    random: Bits
    most_stars: int  # The room in the pool.
    most_members: int


def new_candidates(network: Network, stars: Stars, random: Bits) -> Candidates:
    order, bucket = np.empty((2, network.degree.max()), np.int32)
    counts, used = np.empty(BUCKETS + 2, np.int32), np.zeros(network.people, np.int64)
    return Candidates(order, bucket, counts, used, random, len(stars.price), len(stars.member))


@inline
def _sort_ends(net: Rivals, ties: Relaxation, ends: Candidates, person: int) -> tuple[int, int]:
    """Sort a person's ends by falling level, with jitter. Count them all, and those above 0."""
    first, degree, total = net.start[person], net.start[person + 1] - net.start[person], 0.0
    for k in range(degree):
        total += share(ties.level[tie_of(net.end[first + k])])
    ties.at.work += 2 + degree
    if total <= 1 + tuning.LEAST_EXCESS:
        return 0, 0
    for key in range(BUCKETS + 2):
        ends.counts[key] = 0
    for k in range(degree):
        level, key = ties.level[tie_of(net.end[first + k])], BUCKETS
        if level > 0:
            jittered = min(level, 1.0) * (1024 + draw(ends.random, 1024)) / 2048
            key = POSITIVE_BUCKETS - 1 - int(np.sqrt(jittered) * (POSITIVE_BUCKETS - 1))
        elif level > -tuning.JOIN_BELOW:
            key = POSITIVE_BUCKETS - int(level / tuning.JOIN_BELOW * 7.99)
        ends.bucket[k] = key
        ends.counts[key + 1] += 1
    for key in range(BUCKETS):
        ends.counts[key + 1] += ends.counts[key]
    size, positive, turn = (
        ends.counts[BUCKETS],
        ends.counts[POSITIVE_BUCKETS],
        draw(ends.random, degree),
    )
    for k in range(degree):
        k = k + turn if k + turn < degree else k + turn - degree
        ends.order[ends.counts[ends.bucket[k]]] = net.end[first + k]
        ends.counts[ends.bucket[k]] += 1
    ties.at.work += 16 + 3 * degree
    return size, positive


@inline
def find_stars(
    net: Rivals, stars: Stars, ties: Relaxation, ends: Candidates, growth: Growth, person: int
) -> bool:
    """Grow a star greedily from each high tie that none has yet, and price those that are over.

    Return False if the pool is full.
    """
    size, positive = _sort_ends(net, ties, ends, person)
    began, tried, misses = growth.begun.stars, 0, 0
    for first in range(positive):
        lead, star = ends.order[first], ties.at.stars
        if ends.used[net.person[opposite(lead)]] > began or ties.level[tie_of(lead)] <= 0:
            continue
        if tried == tuning.STAR_TRIES or misses == tuning.STAR_MISSES:
            break
        if star == ends.most_stars or stars.first[star] + size > ends.most_members:
            return False
        tried, misses, top, total = tried + 1, misses + 1, stars.first[star], 0.0
        begin_star(net, growth, person)
        # Ties whose lists hold few types make a star of smaller capacity among themselves.
        options, within = NONE, ties.allowed[tie_of(lead)] if draw(ends.random, 2) else ~NONE
        for k in range(-1, size):
            if k == positive and total <= count_bits(options) + tuning.LEAST_EXCESS:
                break
            end = lead if k < 0 else ends.order[k]
            if not fits_star(net, growth, person, end):
                continue
            level, allowed = ties.level[tie_of(end)], ties.allowed[tie_of(end)]
            if allowed & ~within or (level <= 0 and k < positive):
                continue
            options |= allowed
            within = options if k + 1 >= positive else within
            ties.at.work += join_star(net, growth, person, end)
            ends.used[net.person[opposite(end)]], stars.member[top] = (
                growth.begun.stars,
                tie_of(end),
            )
            top, total = top + 1, total + share(level)
        is_over = total > count_bits(options) + tuning.LEAST_EXCESS
        ties.at.work += 4 + (size if is_over else positive)
        if is_over:
            stars.first[star + 1], stars.price[star] = top, 0.0
            stars.capacity[star] = count_bits(options)
            ties.at.stars += 1
            settle(stars, ties, star)
            misses = 0
    return True
