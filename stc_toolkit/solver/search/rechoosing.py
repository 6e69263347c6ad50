"""The circle move: choose one person's whole circle of a type anew, as a heavy clique.

What a tie evicts at its far end does not depend on the person's other ties. So each tie has a
score: its weight, less what it evicts there, plus the pull of its mates there, plus noise. Here a
tie may hold several types. It loses a *spare* one for free, which looks one move ahead.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Pace
from stc_toolkit.runtime.compiled import (
    AHEAD,
    count_bits,
    counters,
    inline,
    jit,
    lowest_bit,
    pointers,
    prefetch,
    subroutine,
    vectorized,
)
from stc_toolkit.runtime.vectors import sum_where
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Bits, Floats, Ids, Labels, Offsets
from stc_toolkit.solver.budget import between, slowdown
from stc_toolkit.solver.chance import NOISE, draw
from stc_toolkit.solver.instance import Instance, lowest_type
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

STEP_TICKS, SLOWDOWN = 1.6, 0.12  # As measured. The second is a power of the size.
TEMPERATURES = (0.4, 0.05)  # Of the noise, falling evenly. Hotter escapes more, and settles later.
JUMP_TEMPERATURES = (3.0, 0.05)  # Of a jump's loss, falling by a factor.
PULL = 0.45  # Times the root of the mates, falling to 0. More builds large circles, and evicts.
QUENCH_FROM, QUENCHED = 0.98, 0.02  # The share of the work from which only this noise is left.
SPARE_PULL = np.float32(0.5)  # Of the pull. A spare type makes nothing strong yet.
SPARE_NOISE = np.float32(0.01)  # Lets spare types come and go, and is too small to evict for.
NOISES = 4096  # A visit reads its noise from one of so many places in a table.

_position = counters(center=np.int64, work=np.int64)


class _Holding(NamedTuple):
    """A valid labeling with spare types, and what the move needs beside it.

    Here a type is a `kind`, which counts from 0.
    """

    held: Bits  # By slot: its tie's types.
    first_word: Offsets  # By center: the words of the centers before it.
    circles: Bits  # By center, type and word: the places that hold the type.
    sole: Bits  # By center, word and type: those that hold no other.
    sizes: Ids  # By center and type: the number of the latter.
    allowed: Bits  # By slot.
    weight: Floats  # By slot, in typical weights.
    scale: Floats  # By slot: what noise and pull are multiplied by.
    far_center: Ids  # By slot: that of the other end,
    far_row: Offsets  # and its row.
    near: Ids  # By type and place at the center in hand: the `sizes` at the other end,
    evicted: Ids  # the rivals among those,
    excess: Floats  # and what they weigh beyond the `usual`.
    chosen: Bits  # The new circle.
    noise: Floats
    types: int
    usual: np.float32  # The median weight. As a rule nearly all have it, and need only be counted.
    unusual: Bits  # By center and word: the places with another.
    random: Bits
    at: Any  # A `_position`.


def rechoose_circles(
    instance: Instance, around: Neighborhoods, typical: float, random: Bits, pace: Pace
) -> Labels:
    """Anneal from no labels at all. Return valid labels, with the ties of no slot weak."""
    types, ties, climb = instance.types, around.end // 2, new_climb(around)
    weight, first_word = slot_weights(instance, around, typical), offsets_of(around.words)
    usual = np.median(weight[: len(ties)])
    noise = np.random.default_rng(random).logistic(size=NOISES + len(climb.score))
    holding = _Holding(
        held=np.zeros(len(ties), np.uint64),
        first_word=first_word,
        circles=np.zeros(types * first_word[-1], np.uint64),
        sole=np.zeros(types * first_word[-1], np.uint64),
        sizes=np.zeros(types * len(around.degree), np.int32),
        allowed=instance.allowed[ties],
        weight=weight,
        scale=np.power(np.minimum(weight, tuning.HOTTEST_WEIGHT), tuning.TEMPERATURE_BY_WEIGHT),
        far_center=around.center[around.across],
        far_row=np.pad(around.row[around.across], (0, AHEAD)),
        excess=np.zeros(types * len(climb.score), np.float32),
        near=np.zeros(types * len(climb.score), np.int32),
        evicted=np.zeros(types * len(climb.score), np.int32),
        chosen=np.zeros_like(climb.best),
        noise=noise.astype(np.float32),
        types=types,
        usual=usual,
        unusual=around.sets_of(weight[: len(ties)] != usual),
        random=random,
        at=_position(),
    )
    due, step_ticks = 0, STEP_TICKS * slowdown(len(ties) // 2, SLOWDOWN)
    for share, ticks in pace.slices():
        due += int(ticks / step_ticks) + 1
        temperature = float(np.interp(share, (0, 1), TEMPERATURES))
        jump, pull = between(*JUMP_TEMPERATURES, share), PULL * (1 - share)
        if share > QUENCH_FROM:
            temperature, jump, pull = QUENCHED, 0.0, 0.0
        _rechoose(around, holding, climb, temperature, jump, pull, due)
    labels = np.zeros(instance.network.ties, np.int8)
    labels[ties] = lowest_type(holding.held)
    return labels


@subroutine
def _toggle(around: Neighborhoods, holding: _Holding, slot: int, kind: int) -> None:
    """Give a free type to a slot's tie, or take it away."""
    types, others = holding.types, holding.held[slot] & ~bit(kind)
    sign = -1 if holding.held[slot] & bit(kind) else 1
    for _ in range(2):
        center = around.center[slot]
        first, _, words = extent(around, center)
        at, place = types * holding.first_word[center], slot - first
        holding.held[slot] ^= bit(kind)
        holding.circles[at + kind * words + word_of(place)] ^= bit(place)
        if count_bits(others) <= 1:
            sole = lowest_bit(others) if others else kind
            holding.sole[at + word_of(place) * types + sole] ^= bit(place)
            holding.sizes[center * types + sole] += -sign if others else sign
        slot = around.across[slot]
    holding.at.work += 30


@inline
def _look_across(around: Neighborhoods, holding: _Holding, center: int) -> None:
    """Fill in `near`, `evicted` and `excess`. They go a little stale, which only costs."""
    (first, degree, _), types, work = extent(around, center), holding.types, 0
    for place in range(degree):
        prefetch(around.mates, holding.far_row[first + place + AHEAD])
        other, row = holding.far_center[first + place], holding.far_row[first + place]
        (start, _, words), at = extent(around, other), holding.first_word[other]
        for kind in range(types):
            holding.near[kind * degree + place] = holding.sizes[other * types + kind]
        for word in range(words):
            rivals, soles = ~around.mates[row + word], (at + word) * types
            for kind in range(types):
                count = count_bits(holding.sole[soles + kind] & rivals)
                holding.evicted[kind * degree + place] += count
            rivals &= holding.unusual[at + word]
            for kind in range(types if rivals else 0):
                bits = holding.sole[soles + kind] & rivals
                if bits:
                    weight = sum_where(holding.weight, start + 64 * word, bits)
                    holding.excess[kind * degree + place] += weight - holding.usual * count_bits(
                        bits
                    )
                    work += 12
        work += 8 + types * (1 + words)
    holding.at.work += work


@vectorized
def _score(
    holding: _Holding,
    climb: Climb,
    first: int,
    degree: int,
    kind: int,
    temperature: np.float32,
    pull: np.float32,
) -> None:
    """Work out what each of the center's ties would gain by the type, and clear the counts."""
    turn, zero, own, usual = draw(holding.random, NOISES), np.float32(0), bit(kind), holding.usual
    held, allowed, weight, scale = holding.held, holding.allowed, holding.weight, holding.scale
    near, evicted, excess = holding.near, holding.evicted, holding.excess
    noise, score = holding.noise, climb.score  # LLVM vectorizes only with all in local names.
    for place in range(degree):
        slot, at = first + place, kind * degree + place
        count, jitter = np.float32(evicted[at]), scale[slot] * noise[turn + place]
        far = (
            pull * scale[slot] * np.sqrt(np.float32(near[at]) - count) - usual * count - excess[at]
        )
        far += weight[slot] if held[slot] == own else zero  # It was counted as its own rival.
        needed = weight[slot] + far + temperature * jitter
        spare = min(far, SPARE_PULL * far) + SPARE_NOISE * (jitter - scale[slot])
        either = spare if held[slot] & ~own else needed
        score[place] = either if allowed[slot] & own else zero
        evicted[at], excess[at] = 0, zero


@inline
def _choose(
    holding: _Holding, climb: Climb, row: int, degree: int, circle: int, jump: float
) -> None:
    """Climb from the circle. Then force one more place in, climb again, and keep that if good."""
    words, outside = word_of(degree + 63), 0
    begin(climb, row, words, holding.circles, circle)
    ascend(climb, row, words, 0)
    for word in range(words):
        holding.chosen[word] = climb.inside[word]
        outside += count_bits(climb.worthy[word] & ~climb.inside[word])
    if outside > 1:
        skipped, place = draw(holding.random, outside), 0
        for word in range(words):
            bits = climb.worthy[word] & ~climb.inside[word]
            while bits and skipped >= 0:
                place, skipped = 64 * word + lowest_bit(bits), skipped - 1
                bits &= bits - ONE
        gain = enter(climb, row, words, place)
        for word in range(words):
            climb.open[word] = (
                climb.worthy[word] & ~climb.inside[word] & climb.mates[row + place * words + word]
            )
        gain += ascend(climb, row, words, 0)
        if gain + jump * NOISE[draw(holding.random, len(NOISE))] > 0:
            for word in range(words):
                holding.chosen[word] = climb.best[word]
    holding.at.work += 2 * degree + take_work(climb)


@inline
def _take(around: Neighborhoods, holding: _Holding, center: int, kind: int) -> None:
    """Make the chosen places the circle, and evict their rivals at the far ends."""
    first, _, words = extent(around, center)
    circle = holding.types * holding.first_word[center] + kind * words
    for word in range(words):
        bits = holding.circles[circle + word] ^ holding.chosen[word]
        while bits:
            slot = first + 64 * word + lowest_bit(bits)
            bits &= bits - ONE
            if not holding.held[slot] & bit(kind):
                across = around.across[slot]
                start, _, far_words = extent(around, around.center[across])
                far_circle = holding.types * holding.first_word[around.center[across]]
                far_circle += kind * far_words
                for far_word in range(far_words):
                    rivals = (
                        holding.circles[far_circle + far_word]
                        & ~around.mates[around.row[across] + far_word]
                    )
                    while rivals:
                        _toggle(around, holding, start + 64 * far_word + lowest_bit(rivals), kind)
                        rivals &= rivals - ONE
            _toggle(around, holding, slot, kind)


@jit
def _rechoose(
    neighborhoods: Neighborhoods,
    state: _Holding,
    climbing: Climb,
    temperature: float,
    jump: float,
    pull: float,
    due: int,
) -> None:
    """Choose each circle of each center anew, in turn, until `due` steps are done."""
    around, holding, climb = pointers(neighborhoods), pointers(state), pointers(climbing)
    while holding.at.work < due:
        center = holding.at.center
        holding.at.center = center + 1 if center + 2 < len(neighborhoods.first) else 0
        first, degree, words = extent(around, center)
        _look_across(around, holding, center)
        turn = draw(holding.random, holding.types)
        for k in range(holding.types):
            kind = (turn + k) % holding.types
            _score(holding, climb, first, degree, kind, np.float32(temperature), np.float32(pull))
            mark_worthy(climb, degree)
            circle = holding.types * holding.first_word[center] + kind * words
            _choose(holding, climb, around.row[first], degree, circle, jump)
            _take(around, holding, center, kind)
