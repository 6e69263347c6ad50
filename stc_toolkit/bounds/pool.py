"""The compiled steps of the ascent on star prices: repricing stars, and finding new ones.

Each tie has a level z = anchor + gain · (weight − cover), and x is z clipped to [0, 1]. Raising a
star's price lowers the level of its ties. A star is *settled* when its x sum to its capacity, or
to less at price 0. A round moves the anchor to x, settles the stars, adds new ones, settles all
again, drops those without a price, and works out the bound.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.model.arrays import Bits, Ids, Offsets, Weights
from stc_toolkit.model.circles import NONE, Wedges, bit, draw, width
from stc_toolkit.model.compiled import count_bits, inline, jit, pointers, subroutine
from stc_toolkit.model.stars import Stars, prove_bounds

BUCKETS = 64
SLACK = 1e-3  # A star must be over its capacity by this much to be kept.
MARGIN = 1.0  # Ties down to this far below level 0 join a new star, since they may rise.
DROP = 2.5  # A tie leaves a star if it would be this far below level 0 without it.
TRIES, PATIENCE = 64, 10  # Stars tried at a person in a round, and misses in a row.
LEFT_OUT, REQUIRED = -1e9, 1e9  # The levels of ties with x fixed at 0 and at 1.

STARS, WORK, TICK, PHASE, STAR, PERSON, VISITED = range(7)
ANCHOR, FIRST_SWEEP, SEPARATE, SECOND_SWEEP, TIDY = range(5)


class Pool(NamedTuple):
    """Star s holds the ties `member[first[s]:first[s + 1]]`. `cursor[STARS]` are in use."""

    first: Offsets
    member: Ids
    price: Weights
    capacity: Ids  # How many of its ties can be strong.
    weight: Weights  # By tie. Infinite for a required tie.
    softness: Weights  # By tie: its gain at a step size of 1.
    level: Weights
    gain: Weights
    cover: Weights  # By tie: the total price of its stars.
    allowed: Bits  # By tie. Empty for ties that stars leave out.
    component: Ids  # By tie.
    bound: Weights  # By component: the best so far.
    enough: Weights  # By component: the bound that ends the ascent.
    tally: np.ndarray
    levels: Weights  # From here on, scratch space for one person.
    gains: Weights
    bucket: Ids
    order: Ids
    counts: Ids
    blocked: Bits
    stamp: Offsets
    used: Offsets
    random: Bits
    cursor: Offsets
    mean_weight: float


@jit
def advance(arrays: Wedges, state: Pool, step_size: float, budget: int) -> bool:
    """Go on with the rounds for `budget` steps, or with none, just end the round.

    Return whether every component has reached the bound that is enough.
    """
    net, pool = pointers(arrays), pointers(state)
    ties, people = len(state.level), len(arrays.start) - 1
    pause = pool.cursor[WORK] + budget
    if budget == 0 and pool.cursor[PHASE] != ANCHOR:
        pool.cursor[PHASE] = TIDY
    while pool.cursor[WORK] < pause or pool.cursor[PHASE] == TIDY:
        phase = pool.cursor[PHASE]
        if phase == ANCHOR:
            _move_anchor(pool, ties, step_size)
            pool.cursor[STAR] = pool.cursor[VISITED] = 0
        elif phase == TIDY:
            _tidy(pool)
            pool.cursor[PHASE] = ANCHOR
            if _evaluate(state):
                return True
            continue
        elif phase == SEPARATE:
            pool.cursor[STAR], person = 0, pool.cursor[PERSON]
            has_room = _separate(net, pool, person, len(state.price), len(state.member))
            pool.cursor[PERSON] = person + 1 if person + 1 < people else 0
            pool.cursor[VISITED] += 1
            if has_room and pool.cursor[VISITED] < people:
                continue
        elif pool.cursor[STAR] < pool.cursor[STARS]:
            _settle(pool, pool.cursor[STAR])
            pool.cursor[STAR] += 1
            continue
        pool.cursor[PHASE] = phase + 1
    return False


@inline
def _move_anchor(pool: Pool, ties: int, step_size: float) -> None:
    for tie in range(ties):
        pool.gain[tie] = step_size * pool.softness[tie]
        pull = min(pool.gain[tie] * (pool.weight[tie] - pool.cover[tie]), REQUIRED)
        anchor = min(max(pool.level[tie], 0.0), 1.0)
        pool.level[tie] = anchor + pull if pool.allowed[tie] else LEFT_OUT
    pool.cursor[WORK] += 16 + ties


@subroutine
def _settle(pool: Pool, star: int) -> None:
    """Move a star's price to where it is settled, by Newton's method inside a bracket."""
    first, stop, floor = pool.first[star], pool.first[star + 1], -pool.price[star]
    size = 0
    for k in range(first, stop):
        level, gain = pool.level[pool.member[k]], pool.gain[pool.member[k]]
        pool.levels[size], pool.gains[size] = level, gain
        size += level > floor * gain  # The others have x = 0 at any price.
    low, high, step, floor_tried = floor, np.inf, 0.0, floor == 0
    for _ in range(40):
        excess, slope, drop = -float(pool.capacity[star]), 0.0, np.inf
        for k in range(size):
            level = pool.levels[k] - step * pool.gains[k]
            excess += min(max(level, 0.0), 1.0)
            slope += pool.gains[k] if 0 < level <= 1 else 0.0
        pool.cursor[WORK] += 4 + (size >> 1)
        if abs(excess) < 1e-4 or (excess < 0 and step <= floor):
            break
        if excess > 0:
            low, floor_tried = step, True
            if slope == 0:  # Go straight to where the first x leaves 1.
                for k in range(size):
                    if pool.levels[k] - step * pool.gains[k] > 1:
                        drop = min(drop, (pool.levels[k] - 1 + 1e-6) / pool.gains[k])
        else:
            high, drop = step, low
        step = step + excess / slope if slope else drop
        if not low < step < high:
            step, floor_tried = (
                (0.5 * (low + min(high, low + pool.mean_weight)) if floor_tried else low),
                True,
            )
    pool.cursor[WORK] += 8 + stop - first
    if step:
        pool.price[star] = max(step - floor, 0.0)
        for k in range(first, stop):
            pool.level[pool.member[k]] -= step * pool.gain[pool.member[k]]


@inline
def _tidy(pool: Pool) -> None:
    """Drop stars at price 0, and members that are covered well without them."""
    kept, size, first = 0, 0, 0
    for star in range(pool.cursor[STARS]):
        stop, price = pool.first[star + 1], pool.price[star]
        if price > 0:
            for k in range(first, stop):
                tie = pool.member[k]
                without = pool.level[tie] + price * pool.gain[tie]
                if without < -DROP:
                    pool.level[tie] = without
                else:
                    pool.member[size] = tie
                    size += 1
            pool.cursor[WORK] += 4 + stop - first
            if size > pool.first[kept]:
                pool.price[kept], pool.capacity[kept] = price, pool.capacity[star]
                pool.first[kept + 1] = size
                kept += 1
        first = stop
    pool.cursor[STARS] = kept


@inline
def _evaluate(pool: Pool) -> bool:
    """Raise each component's bound to what the prices prove. Return whether all have enough."""
    stars = Stars(pool.first, pool.member, pool.price, pool.capacity)
    prove_bounds(stars, pool.cursor[STARS], pool.weight, pool.component, pool.cover, pool.tally)
    pool.cursor[WORK] += len(pool.cover) + len(pool.bound)
    finished = True
    for k in range(len(pool.bound)):
        if pool.tally[k].bound > pool.bound[k]:
            pool.bound[k] = pool.tally[k].bound
        finished &= pool.bound[k] >= pool.enough[k]
    return finished


@inline
def _order_ends(net: Wedges, pool: Pool, person: int) -> tuple[int, int]:
    """Sort a person's slots by falling level, with jitter. Count them all, and those above 0."""
    first, stop = net.start[person], net.start[person + 1]
    total = 0.0
    for slot in range(first, stop):
        total += min(max(pool.level[net.end[slot] >> 1], 0.0), 1.0)
    pool.cursor[WORK] += 2 + stop - first
    if total <= 1 + SLACK:
        return 0, 0
    for key in range(BUCKETS + 2):
        pool.counts[key] = 0
    for slot in range(first, stop):
        level, key = pool.level[net.end[slot] >> 1], BUCKETS
        if level > 0:
            jittered = min(level, 1.0) * (1024 + draw(pool.random, 1024)) / 2048
            key = BUCKETS - 9 - int(np.sqrt(jittered) * (BUCKETS - 9))
        elif level > -MARGIN:
            key = BUCKETS - 8 + int(-level / MARGIN * 7.99)
        pool.bucket[slot - first] = key
        pool.counts[key + 1] += 1
    for key in range(BUCKETS):
        pool.counts[key + 1] += pool.counts[key]
    size, positive = pool.counts[BUCKETS], pool.counts[BUCKETS - 8]
    turn = draw(pool.random, stop - first)
    for k in range(stop - first):
        k = k + turn if k + turn < stop - first else k + turn - (stop - first)
        pool.order[pool.counts[pool.bucket[k]]] = net.end[first + k]
        pool.counts[pool.bucket[k]] += 1
    pool.cursor[WORK] += 16 + 3 * (stop - first)
    return size, positive


@inline
def _is_blocked(net: Wedges, pool: Pool, person: int, end: int) -> bool:
    if person >= net.wide_start:
        return pool.stamp[net.person[end ^ 1]] == pool.cursor[TICK]
    return pool.blocked[net.place[end] >> 6] & bit(net.place[end]) != NONE


@inline
def _block_mates(net: Wedges, pool: Pool, person: int, end: int) -> None:
    """Keep the leaf of `end`, and all who know that leaf, out of the star being built."""
    leaf = net.person[end ^ 1]
    if person >= net.wide_start:
        pool.stamp[leaf] = pool.cursor[TICK]
        if net.triangles[end >> 1]:
            for slot in range(net.start[leaf], net.start[leaf + 1]):
                pool.stamp[net.neighbor[slot]] = pool.cursor[TICK]
            pool.cursor[WORK] += (net.start[leaf + 1] - net.start[leaf]) >> 1
    else:
        pool.blocked[net.place[end] >> 6] |= bit(net.place[end])
        for word in range(width(net, person)):
            pool.blocked[word] |= net.rows[net.row[end] + word]
        pool.cursor[WORK] += 2 + (width(net, person) >> 1)


@inline
def _separate(net: Wedges, pool: Pool, person: int, most_stars: int, most_members: int) -> bool:
    """Add a person's stars whose x sum to more than their capacity, and price each at once.

    Return False if the pool is full.
    """
    size, positive = _order_ends(net, pool, person)
    began, tried, misses = pool.cursor[TICK], 0, 0
    for first in range(positive):
        lead, star = pool.order[first], pool.cursor[STARS]
        if pool.used[net.person[lead ^ 1]] > began or pool.level[lead >> 1] <= 0:
            continue
        if tried == TRIES or misses == PATIENCE:
            break
        if star == most_stars or pool.first[star] + size > most_members:
            return False
        tried, misses, top, total = tried + 1, misses + 1, pool.first[star], 0.0
        pool.cursor[TICK] += 1
        if person < net.wide_start:
            for word in range(width(net, person)):
                pool.blocked[word] = NONE
        # Ties whose lists hold few types make a star of smaller capacity among themselves.
        options, within = NONE, pool.allowed[lead >> 1] if draw(pool.random, 2) else ~NONE
        for k in range(-1, size):
            if k == positive and total <= count_bits(options) + SLACK:
                break
            end = lead if k < 0 else pool.order[k]
            if _is_blocked(net, pool, person, end):
                continue
            level, allowed = pool.level[end >> 1], pool.allowed[end >> 1]
            if allowed & ~within or (level <= 0 and k < positive):
                continue
            options |= allowed
            within = options if k + 1 >= positive else within
            _block_mates(net, pool, person, end)
            pool.used[net.person[end ^ 1]], pool.member[top] = pool.cursor[TICK], end >> 1
            top, total = top + 1, total + min(max(level, 0.0), 1.0)
        pool.cursor[WORK] += 4 + (positive if total <= count_bits(options) + SLACK else size)
        if total > count_bits(options) + SLACK:
            pool.first[star + 1], pool.price[star] = top, 0.0
            pool.capacity[star] = count_bits(options)
            pool.cursor[STARS] += 1
            _settle(pool, star)
            misses = 0
    return True
