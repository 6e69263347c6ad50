"""Local search for a heavy clique at one center, which both the bound and the search need.

Each place has a `score`, and a `gain`: its score less those of its rivals in the clique. A step
takes the place of the highest gain and evicts those rivals, which may not come back. Gains are
kept up to date 64 at a time. They are rough, but only the bit sets say what is a clique.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import counters, inline, lowest_bit, subroutine
from stc_toolkit.runtime.vectors import add_where, at_least, copy_from, max_where
from stc_toolkit.solver.arrays import Bits, Floats
from stc_toolkit.solver.rivals.circles import NONE, ONE, bit, word_of
from stc_toolkit.solver.rivals.neighborhoods import Neighborhoods

LEAST_SCORE = 1e-6  # A place with less is in no clique.

_work = counters(work=np.int64)


class Climb(NamedTuple):
    """A clique at the center in hand."""

    mates: Bits  # As in Neighborhoods. The steps take the center's first `row`, and its `words`.
    score: Floats
    gain: Floats
    worthy: Bits  # The places with a score above 0.
    inside: Bits
    open: Bits  # The places that may still enter.
    best: Bits  # The heaviest clique of the last climb.
    done: Any  # Counts the `work`, in steps of about a tick.


def new_climb(around: Neighborhoods) -> Climb:
    words = int(around.words.max())
    score, gain = np.zeros((2, 64 * words), np.float32)
    worthy, inside, may_enter, best = np.zeros((4, words), np.uint64)
    return Climb(around.mates, score, gain, worthy, inside, may_enter, best, _work())


@inline
def take_work(climb: Climb) -> int:
    """Return the steps done since the last call."""
    work, climb.done.work = climb.done.work, 0
    return work


@inline
def mark_worthy(climb: Climb, degree: int) -> None:
    """Take note of new scores."""
    for word in range(word_of(degree + 63)):
        climb.worthy[word] = at_least(climb.score, 64 * word, LEAST_SCORE)
    if degree % 64:
        climb.worthy[word_of(degree)] &= bit(degree) - ONE


@inline
def _charge_rivals(climb: Climb, row: int, words: int, place: int, amount: float) -> None:
    for word in range(words):
        add_where(climb.gain, 64 * word, ~climb.mates[row + place * words + word], amount)


@subroutine
def begin(climb: Climb, row: int, words: int, cliques: Bits, at: int) -> None:
    """Start from the worthy places of the clique at `cliques[at]`."""
    for word in range(words):
        copy_from(climb.gain, 64 * word, climb.score)
    climb.done.work += 46 + 8 * words
    for word in range(words):
        bits = climb.inside[word] = cliques[at + word] & climb.worthy[word]
        climb.open[word] = climb.worthy[word] ^ bits
        while bits:
            place = 64 * word + lowest_bit(bits)
            _charge_rivals(climb, row, words, place, -climb.score[place])
            climb.done.work += 4 + 2 * words
            bits &= bits - ONE


@subroutine
def enter(climb: Climb, row: int, words: int, place: int) -> float:
    """Add a place that is outside, and evict its rivals. Return the gain."""
    gain = climb.gain[place]
    for word in range(words):
        bits = climb.inside[word] & ~climb.mates[row + place * words + word]
        climb.inside[word] ^= bits
        while bits:
            rival = 64 * word + lowest_bit(bits)
            _charge_rivals(climb, row, words, rival, climb.score[rival])
            bits &= bits - ONE
    _charge_rivals(climb, row, words, place, -climb.score[place])
    climb.inside[word_of(place)] |= bit(place)
    climb.open[word_of(place)] &= ~bit(place)
    climb.done.work += 20 + 10 * words
    return gain


@subroutine
def ascend(climb: Climb, row: int, words: int, patience: int) -> float:
    """Take the best steps, `patience` of them downhill. Return what `best` has gained."""
    gained, record = 0.0, -np.inf
    while True:
        if gained > record:
            record = gained
            for word in range(words):
                climb.best[word] = climb.inside[word]
        most, where = np.float32(-np.inf), 0
        for word in range(words):
            highest = max_where(climb.gain, 64 * word, climb.open[word])
            if highest > most:
                most, where = highest, word
        bits = at_least(climb.gain, 64 * where, most) & climb.open[where]
        if most <= 0:
            patience -= 1
        if bits == NONE or patience < 0:
            return record
        gained += enter(climb, row, words, 64 * where + lowest_bit(bits))
