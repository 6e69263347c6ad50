"""The clique bound, which prices on the ends of ties prove.

A person's strong ties lie in one clique for each of c types. So with ω(v) the highest price of a
clique at v, every valid labeling costs at least

    Σ min(weight(uv), price(u, v) + price(v, u)) − c · Σ ω(v)

for any prices of 0 or more. They are rounded down to whole numbers, and branch and bound finds
each ω, or stops with a number above it.
"""

from math import frexp, ldexp
from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import LONGEST_SLICE, TICKS_PER_SECOND, Clock
from stc_toolkit.runtime.compiled import counters, inline, jit, lowest_bit, pointers
from stc_toolkit.solver.arrays import Bits, Ids, Offsets, Weights
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import NONE, ONE, bit, word_of
from stc_toolkit.solver.rivals.neighborhoods import Neighborhoods, extent

STEP_TICKS = 3.5  # As measured.
PATIENCE = 8  # Times its share of the steps left, before a center settles for a higher ω.
CONCESSION = (
    64  # It then adds one part in this many, again and again. Fewer end sooner, and higher.
)
MOST_BRANCHES = 1 << 22  # On the stack. Only a clique of thousands needs more.

# The center in hand, the height of the stack, and the steps: in all, and at the next concession.
_position = counters(center=np.int64, top=np.int64, work=np.int64, due=np.int64)


class _Tree(NamedTuple):
    """The branch and bound. It can pause anywhere, so that the clock is heard."""

    price: Offsets  # By slot.
    heaviest: Offsets  # By center: no clique is heavier, but for those still on the stack.
    share: Weights  # By center: its share of the steps that the centers before it leave.
    candidates: Bits  # A row for each depth: the places that fit the clique so far.
    value: Offsets  # By depth: the price of that clique.
    unpaid: Offsets  # By place: the part of its price that no star has yet.
    left: Bits  # The places with some.
    star: Ids
    branch: Ids  # A stack of places to add,
    depth: Ids  # each with its depth,
    bound: Offsets  # and a bound on all that can follow from it and from those below it.
    at: Any  # A `_position`.


def prove_cliques(
    instance: Instance, around: Neighborhoods, prices: Weights, ticks: float, clock: Clock
) -> tuple[Weights, Weights]:
    """Return by center its part of the bound, and by slot the prices as they were rounded.

    A tie counts at its first end. The unit of the prices is a power of two, and so large that
    floats hold every sum of these parts exactly.
    """
    weight = instance.weak_cost[around.end // 2]
    prices = np.fmin(prices, weight).clip(0, 1e290)  # More earns nothing, or could overflow.
    unit = ldexp(1.0, max(frexp(prices.sum())[1] + instance.types.bit_length() - 52, -1022))
    price = np.floor(prices / unit)
    with np.errstate(over="ignore"):
        earned = np.minimum(np.floor(weight / unit), price + price[around.across])
    parts = np.add.reduceat(np.where(around.end % 2, 0.0, earned), around.first[:-1])
    heaviest = _heaviest_cliques(around, price.astype(np.int64), ticks, clock)
    return np.asarray((parts - instance.types * heaviest) * unit, np.float64), price * unit


def _heaviest_cliques(around: Neighborhoods, price: Offsets, ticks: float, clock: Clock) -> Offsets:
    """Return for each center the price of its heaviest clique, or more if the work runs out."""
    degree, words, size = int(around.degree.max()), int(around.words.max()), around.degree**2.0
    room = min(degree**2, MOST_BRANCHES) + 2 * degree
    tree = _Tree(
        price=price,
        heaviest=np.zeros(len(size), np.int64),
        share=np.minimum(PATIENCE * size / np.cumsum(size[::-1])[::-1], 0.25),
        candidates=np.empty((degree + 1) * words, np.uint64),
        value=np.zeros(degree + 1, np.int64),
        unpaid=np.empty(degree, np.int64),
        left=np.empty(words, np.uint64),
        star=np.empty(degree, np.int32),
        branch=np.empty(room, np.int32),
        depth=np.empty(room, np.int32),
        bound=np.empty(room, np.int64),
        at=_position(),
    )
    while tree.at.center < len(size):
        left = min(ticks - tree.at.work * STEP_TICKS, clock.left() * TICKS_PER_SECOND)
        _branch(around, tree, max(left, 0.0) / STEP_TICKS)
    return tree.heaviest


@inline
def _push_branches(around: Neighborhoods, tree: _Tree, depth: int, best: int) -> None:
    """Pay the candidates' prices by stars, of which a clique holds one place each.

    Only the places that are paid off after the total has passed `best` need a branch.
    """
    first, _, words = extent(around, tree.at.center)
    bound, row, top, steps, low = tree.value[depth], around.row[first], tree.at.top, 8, 0
    for word in range(words):
        bits = tree.left[word] = tree.candidates[depth * words + word]
        while bits:
            place = 64 * word + lowest_bit(bits)
            tree.unpaid[place] = tree.price[first + place]
            bits &= bits - ONE
    while True:
        while low < words and tree.left[low] == NONE:
            low += 1
        if low == words:
            tree.at.top, tree.at.work = top, tree.at.work + steps
            return
        size, least = 0, 1 << 62
        for word in range(low, words):
            bits = tree.left[word]
            for k in range(size):
                bits &= ~around.mates[row + tree.star[k] * words + word]
            while bits:
                place = tree.star[size] = 64 * word + lowest_bit(bits)
                size, least = size + 1, min(least, tree.unpaid[place])
                bits &= (bits - ONE) & ~around.mates[row + place * words + word]
        bound, steps = bound + least, steps + 4 + size * (2 + words - low)
        for k in range(size):
            place = tree.star[k]
            tree.unpaid[place] -= least
            if tree.unpaid[place] == 0:
                tree.left[word_of(place)] ^= bit(place)
                if bound > best:
                    tree.branch[top], tree.depth[top], tree.bound[top] = place, depth, bound
                    top += 1


@jit
def _branch(neighborhoods: Neighborhoods, arrays: _Tree, steps_left: float) -> None:
    """Go on with the depth-first search for a while, center after center."""
    around, tree, at = pointers(neighborhoods), pointers(arrays), arrays.at
    began = at.work
    while at.center < len(arrays.heaviest) and (at.work - began) * STEP_TICKS < LONGEST_SLICE:
        first, degree, words = extent(around, at.center)
        allowance = int(max(steps_left - (at.work - began), 0.0) * tree.share[at.center])
        best, depth = tree.heaviest[at.center], 0
        if at.top == 0:
            at.due = at.work + allowance
            for word in range(words):
                tree.candidates[word] = NONE
            for place in range(degree):
                if tree.price[first + place]:
                    tree.candidates[word_of(place)] |= bit(place)
        else:
            at.top -= 1
            place, depth = tree.branch[at.top], tree.depth[at.top] + 1
            above, row = (depth - 1) * words, around.row[first + place]
            tree.candidates[above + word_of(place)] ^= bit(place)
            for word in range(words):
                tree.candidates[above + words + word] = (
                    tree.candidates[above + word] & around.mates[row + word]
                )
            tree.value[depth] = tree.value[depth - 1] + tree.price[first + place]
            best = max(best, tree.value[depth])
        _push_branches(around, tree, depth, best)
        at.due = min(at.due, at.work + allowance)  # Time may have run short.
        if at.work >= at.due and at.top:
            best, at.due = best + best // CONCESSION + 1, at.work + allowance // 4
        if at.top + degree > len(arrays.branch):
            best = max(best, tree.bound[at.top - 1])
        while at.top and tree.bound[at.top - 1] <= best:
            at.top -= 1
        tree.heaviest[at.center] = best
        if at.top == 0:
            at.center += 1
