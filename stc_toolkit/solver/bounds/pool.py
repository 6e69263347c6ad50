"""The stars of the ascent, and how each is priced.

Each tie has a level z = anchor + gain · (weight − cover), and x is z clipped to [0, 1]. Raising a
star's price lowers the level of its ties. A star is *settled* when its x sum to its capacity, or
to less at price 0.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, subroutine
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Weights
from stc_toolkit.solver.bounds.stars import Stars

LEFT_OUT, REQUIRED = -1e9, 1e9  # The levels of ties with x fixed at 0 and at 1.
NEWTON_STEPS, SETTLED = 40, 1e-4


class Relaxation(NamedTuple):
    """The ties' side of the ascent. All arrays but the last two are by tie."""

    weight: Weights  # Infinite for a required tie.
    allowed: Bits  # Empty for ties that stars leave out.
    cover: Weights  # The total price of its stars, as of the last round.
    level: Weights
    gain: Weights
    star_level: Weights  # Those of the star that is being settled, side by side.
    star_gain: Weights
    mean_weight: float
    at: Any  # Where the ascent stands: see `ascent.py`.


@inline
def share(level: float) -> float:
    """A tie's x: how strong the relaxation has it."""
    return min(max(level, 0.0), 1.0)


@inline
def move_anchor(ties: Relaxation, count: int, step_size: float) -> None:
    """Make each tie's x its anchor."""
    for tie in range(count):
        ties.gain[tie] = step_size / min(max(ties.weight[tie], 1e-290), 1e9 * ties.mean_weight)
        pull = min(ties.gain[tie] * (ties.weight[tie] - ties.cover[tie]), REQUIRED)
        ties.level[tie] = share(ties.level[tie]) + pull if ties.allowed[tie] else LEFT_OUT
    ties.at.work += 16 + count


@subroutine
def settle(stars: Stars, ties: Relaxation, star: int) -> None:
    """Move a star's price to where it is settled, by Newton's method inside a bracket."""
    first, stop, floor = stars.first[star], stars.first[star + 1], -stars.price[star]
    size = 0
    for k in range(first, stop):
        level, gain = ties.level[stars.member[k]], ties.gain[stars.member[k]]
        ties.star_level[size], ties.star_gain[size] = level, gain
        if level > floor * gain:  # The others have x = 0 at any price.
            size += 1
    low, high, step, floor_tried = floor, np.inf, 0.0, floor == 0
    for _ in range(NEWTON_STEPS):
        excess, slope, drop = -float(stars.capacity[star]), 0.0, np.inf
        for k in range(size):
            level = ties.star_level[k] - step * ties.star_gain[k]
            excess += share(level)
            slope += ties.star_gain[k] if 0 < level <= 1 else 0.0
        ties.at.work += 4 + (size >> 1)
        if abs(excess) < SETTLED or (excess < 0 and step <= floor):
            break
        if excess > 0:
            low, floor_tried = step, True
            for k in range(size if slope == 0 else 0):  # Go to where the first x leaves 1.
                if ties.star_level[k] - step * ties.star_gain[k] > 1:
                    drop = min(drop, (ties.star_level[k] - 1 + 1e-6) / ties.star_gain[k])
        else:
            high, drop = step, low
        step = step + excess / slope if slope else drop
        if not low < step < high:
            step = 0.5 * (low + min(high, low + ties.mean_weight)) if floor_tried else low
            floor_tried = True
    ties.at.work += 8 + stop - first
    if step:
        stars.price[star] = max(step - floor, 0.0)
        for k in range(first, stop):
            ties.level[stars.member[k]] -= step * ties.gain[stars.member[k]]


@inline
def tidy(stars: Stars, ties: Relaxation) -> None:
    """Drop stars at price 0, and members that are covered well without them."""
    kept, size, first = 0, 0, 0
    for star in range(ties.at.stars):
        stop, price = stars.first[star + 1], stars.price[star]
        if price > 0:
            for k in range(first, stop):
                tie = stars.member[k]
                without = ties.level[tie] + price * ties.gain[tie]
                if without < -tuning.LEAVE_BELOW:
                    ties.level[tie] = without
                else:
                    stars.member[size] = tie
                    size += 1
            ties.at.work += 4 + stop - first
            if size > stars.first[kept]:
                stars.price[kept], stars.capacity[kept] = price, stars.capacity[star]
                stars.first[kept + 1] = size
                kept += 1
        first = stop
    ties.at.stars = kept
