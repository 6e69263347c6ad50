"""Find prices for the clique bound, by column generation inside an augmented Lagrangian.

In the relaxation, each center spreads a *mass* of as many as there are types over a pool of
cliques, and a tie is as strong as the lesser mass that covers it at its two ends. An end's price
is its *anchor* plus a penalty on the cover that it lacks. A visit to a center looks for cliques
that are worth more at these prices, shifts mass to them, and moves the anchors toward the prices.
None of this needs to be exact, since `clique_proof.py` proves what the prices are worth.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Pace
from stc_toolkit.runtime.compiled import (
    count_bits,
    counters,
    inline,
    jit,
    lowest_bit,
    pointers,
    subroutine,
)
from stc_toolkit.runtime.vectors import sum_where
from stc_toolkit.solver.arrays import Bits, Floats, Ids, Offsets, Weights
from stc_toolkit.solver.bounds.stars import Stars
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.chance import draw
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.circles import ONE, bit, word_of
from stc_toolkit.solver.rivals.climbing import (
    Climb,
    ascend,
    begin,
    enter,
    mark_worthy,
    new_climb,
    take_work,
)
from stc_toolkit.solver.rivals.neighborhoods import Neighborhoods, extent, offsets_of, slot_weights

STEP_TICKS, SLOWDOWN = 1.18, 0.15  # As measured. The second is a power of the size.
PROOF_TICKS = 1.5  # For each tick of pricing, at most. Few networks need a tenth of this.
PENALTIES = (2.0, 0.15)  # From first to last. High ones find the masses, and low ones exact prices.
HEAVIEST_PENALIZED = 4  # Typical weights. Heavier ties would make the prices around them swing.
ANCHOR_STEP = np.float32(0.2)  # Toward the price, at a visit. More is quicker, and less steady.
OVERSHOOT = 1.7  # Of a shift. From 2 on it would never settle.
CLIMBS, CLIMBS_PER_CLIQUE = 0.5, 0.06  # At a visit. More find more cliques, in fewer sweeps.
PATIENCE = 16  # Steps downhill in a climb. Fewer miss heavy cliques, which the proof then finds.
FORCED_PERCENT = 40  # Of the climbs begin by forcing a place in, which leads farther away.
SHIFTS = 3  # To a new clique. More give it its mass sooner.
LEAST_GAIN = 1e-4  # Of a new clique over its parent. Lower fills the pool with copies.
CLIQUES_PER_SLOT, SPARE_CLIQUES, MOST_CLIQUES = 3, 8, 4096  # In a pool: memory against the bound.
LEAST_PRICE = 0.01  # Of a weight. Lower prices earn little, and make the proof much slower.

_position = counters(center=np.int64, work=np.int64)


class _Pools(NamedTuple):
    """The cliques of all centers, and the ends' side of the relaxation."""

    first: Offsets  # By center: where its cliques start in `mass`,
    first_word: Offsets  # and in `cliques`.
    kept: Ids  # By center: its number of cliques.
    mass: Floats
    cliques: Bits
    weight: Floats  # By slot, in typical weights.
    scale: Floats  # By slot: what the penalty is multiplied by.
    anchor: Floats  # By slot.
    cover: Floats  # By slot.
    far: Floats  # By place at the center in hand: the other end's price, were the tie weak.
    worth: Floats  # By clique at the center in hand.
    random: Bits
    at: Any  # A `_position`.


class Pricing:
    """Improves the `prices` on the slots of some neighborhoods."""

    def __init__(
        self,
        instance: Instance,
        around: Neighborhoods,
        prices: Weights,
        typical: float,
        random: Bits,
    ) -> None:
        self._around, self._typical, self._climb = around, typical, new_climb(around)
        weight = slot_weights(instance, around, typical)
        room = np.minimum(CLIQUES_PER_SLOT * around.degree + SPARE_CLIQUES, MOST_CLIQUES)
        first, first_word = offsets_of(room), offsets_of(room * around.words)
        self._pools = _Pools(
            first=first,
            first_word=first_word,
            kept=np.ones(len(room), np.int32),
            mass=np.zeros(first[-1], np.float32),
            cliques=np.zeros(first_word[-1], np.uint64),
            weight=weight,
            scale=weight.clip(1e-6, HEAVIEST_PENALIZED),
            anchor=np.minimum(prices / typical, weight[: len(prices)]).astype(np.float32),
            cover=np.zeros(len(prices), np.float32),
            far=np.zeros(around.degree.max(), np.float32),
            worth=np.zeros(room.max(), np.float32),
            random=random,
            at=_position(),
        )
        self._pools.mass[first[:-1]] = instance.types  # All is on the empty clique.

    @property
    def prices(self) -> Weights:
        """By slot."""
        anchor = self._pools.anchor.astype(np.float64)
        anchor[anchor < LEAST_PRICE * self._pools.scale[: len(anchor)]] = 0
        return (
            _within_weights(self._around, anchor, self._pools.weight[: len(anchor)]) * self._typical
        )

    @property
    def strength(self) -> Floats:
        """By slot: how strong the relaxation has the tie, from 0 to 1."""
        return np.minimum(self._pools.cover, self._pools.cover[self._around.across]).clip(0, 1)

    def rise(self, pace: Pace) -> None:
        due, slower = self._pools.at.work, slowdown(len(self._around.end) // 2, SLOWDOWN)
        for share, ticks in pace.slices():
            due += int(ticks / STEP_TICKS / slower) + 1
            _visit_centers(self._around, self._pools, self._climb, between(*PENALTIES, share), due)


def prices_of_stars(instance: Instance, around: Neighborhoods, stars: Stars) -> Weights:
    """By slot: the price of the stars there that hold the tie. Cliques prove no less with these."""
    ends = instance.network.ends
    each = np.repeat(stars.price, np.diff(stars.first))
    prices = np.bincount(stars.member_ends(ends), each, ends.size)[around.end].astype(np.float64)
    return _within_weights(around, prices, instance.weak_cost[around.end // 2])


def _within_weights(around: Neighborhoods, prices: Weights, weight: np.ndarray) -> Weights:
    """Scale down the two prices of each tie if they pass its weight, since that earns nothing."""
    both = prices + prices[around.across]
    return prices * np.divide(weight, both, out=np.ones(len(both)), where=both > weight)


@inline
def _reprice(pools: _Pools, climb: Climb, slot: int, place: int, penalty: np.float32) -> None:
    """The tie is as strong as makes its two prices add up to its weight, within 0 and 1."""
    zero, step, weight = np.float32(0), penalty * pools.scale[slot], pools.weight[slot]
    near, far = pools.anchor[slot] - step * pools.cover[slot], pools.far[place]
    lift = min((weight - near - far) * np.float32(0.5), weight - max(near, far))
    climb.score[place] = max(near + min(max(lift, zero), step), zero)


@subroutine
def _shift(
    around: Neighborhoods, pools: _Pools, climb: Climb, one: int, other: int, penalty: np.float32
) -> None:
    """Move mass between two cliques of the center, toward where they would be worth the same."""
    center = pools.at.center
    first, _, words = extent(around, center)
    ones, others = pools.first_word[center] + one * words, pools.first_word[center] + other * words
    gain, slope = 0.0, 0.0
    for word in range(words):
        losing, gaining = pools.cliques[ones + word], pools.cliques[others + word]
        gain += sum_where(climb.score, 64 * word, gaining) - sum_where(
            climb.score, 64 * word, losing
        )
        slope += sum_where(pools.scale, first + 64 * word, losing ^ gaining)
    one, other = pools.first[center] + one, pools.first[center] + other
    step = np.float32(OVERSHOOT * gain / (penalty * slope)) if slope else pools.mass[one]
    step = min(max(step, -pools.mass[other]), pools.mass[one])
    pools.at.work += 20 + 8 * words
    if step == 0:
        return
    pools.mass[one] -= step
    pools.mass[other] += step
    for word in range(words):
        gaining = pools.cliques[others + word]
        bits = pools.cliques[ones + word] ^ gaining
        pools.at.work += 6 + 4 * count_bits(bits)
        while bits:
            place = 64 * word + lowest_bit(bits)
            pools.cover[first + place] += step if gaining & bit(place) else -step
            _reprice(pools, climb, first + place, place, penalty)
            bits &= bits - ONE


@inline
def _find_clique(around: Neighborhoods, pools: _Pools, climb: Climb, penalty: np.float32) -> None:
    """Climb from a clique of the pool, and shift mass to the outcome if it is worth more."""
    center = pools.at.center
    (first, degree, words), count = extent(around, center), pools.kept[center]
    row, at, parent = around.row[first], pools.first_word[center], draw(pools.random, count)
    mark_worthy(climb, degree)
    begin(climb, row, words, pools.cliques, at + parent * words)
    gain, place = 0.0, draw(pools.random, degree)
    if draw(pools.random, 100) < FORCED_PERCENT and climb.open[word_of(place)] & bit(place):
        gain = enter(climb, row, words, place)
    if gain + ascend(climb, row, words, PATIENCE) > LEAST_GAIN:
        for word in range(words):
            pools.cliques[at + count * words + word] = climb.best[word]
        pools.mass[pools.first[center] + count], pools.kept[center] = 0, count + 1
        for _ in range(SHIFTS):
            _shift(around, pools, climb, parent, count, penalty)
            parent = draw(pools.random, count)


@inline
def _even_out(around: Neighborhoods, pools: _Pools, climb: Climb, penalty: np.float32) -> None:
    """Pair cliques that are worth less than the mean with ones worth more. Drop the empty ones."""
    center = pools.at.center
    words, count, mean = extent(around, center)[2], pools.kept[center], 0.0
    first, at, kept = pools.first[center], pools.first_word[center], 0
    for clique in range(count):
        worth = 0.0
        for word in range(words):
            worth += sum_where(climb.score, 64 * word, pools.cliques[at + clique * words + word])
        pools.worth[clique], mean = worth, mean + worth / count
    pools.at.work += count * (6 + 4 * words)
    high = draw(pools.random, count)
    for low in range(count):
        if pools.worth[low] < mean:
            for _ in range(count):
                high = high + 1 if high + 1 < count else 0
                if pools.worth[high] >= mean:
                    break
            if high != low:
                _shift(around, pools, climb, low, high, penalty)
    for clique in range(count):
        if pools.mass[first + clique] > 0:
            pools.mass[first + kept] = pools.mass[first + clique]
            for word in range(words):
                pools.cliques[at + kept * words + word] = pools.cliques[at + clique * words + word]
            kept += 1
    pools.kept[center] = kept


@jit
def _visit_centers(
    neighborhoods: Neighborhoods, all_pools: _Pools, climbing: Climb, rho: float, due: int
) -> None:
    """Visit the centers in turn with the penalty `rho`, until `due` steps are done."""
    around, pools, climb = pointers(neighborhoods), pointers(all_pools), pointers(climbing)
    penalty = np.float32(rho)
    while pools.at.work < due:
        center = pools.at.center
        first, degree, _ = extent(around, center)
        for place in range(degree):
            across, step = around.across[first + place], penalty * pools.scale[first + place]
            pools.far[place] = pools.anchor[across] - step * pools.cover[across]
            _reprice(pools, climb, first + place, place, penalty)
        climbs = CLIMBS + CLIMBS_PER_CLIQUE * pools.kept[center] + draw(pools.random, 64) / 64
        for _ in range(int(climbs)):
            if pools.first[center] + pools.kept[center] < pools.first[center + 1]:
                _find_clique(around, pools, climb, penalty)
        _even_out(around, pools, climb, penalty)
        for place in range(degree):
            anchor = pools.anchor[first + place]
            anchor += ANCHOR_STEP * (climb.score[place] - anchor)
            pools.anchor[first + place] = anchor if anchor > 1e-20 else 0  # Tinier floats are slow.
        pools.at.work += 30 + 6 * degree + take_work(climb)
        pools.at.center = center + 1 if center + 1 < len(all_pools.kept) else 0
