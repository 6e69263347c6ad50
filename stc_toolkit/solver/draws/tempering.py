"""Markov chains on valid labelings: a cold one among the best, and warm ones that feed it.

A chain at inverse temperature b gives a labeling a chance in proportion to exp(-b * cost). The cold
one never lets the cost rise, so alone it would stay on one island of best labelings. The warm ones
cross between islands, and each chain trades regions with the next. Every step can be undone with
the same chance, so in the long run the cold chain meets all that it can reach equally often.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import inline, jit, pointers, subroutine
from stc_toolkit.solver.arrays import Bits, Ids, Labels, Weights
from stc_toolkit.solver.chance import draw
from stc_toolkit.solver.instance import Instance
from stc_toolkit.solver.rivals.building import rival_counts, rivals_of
from stc_toolkit.solver.rivals.circles import (
    Circles,
    Rivals,
    allows,
    count_rivals,
    list_rivals,
    tie_of,
    toggle,
)
from stc_toolkit.solver.rivals.filling import completed, fill

# How many times as likely one more strong tie makes a labeling, in each chain. A warmer chain
# crosses higher barriers, and has fewer regions that are good enough to hand down.
FUGACITIES = (inf, 8.0, 2.0)
SWEEPS = 2  # Moves for each tie between two trades. With fewer, trading takes most of the time.
ROUNDING = 1e-15  # Sums of weights that differ by a smaller share are equal.


class _Walk(NamedTuple):
    """What the steps need beside the labelings."""

    ties: Ids  # Those that have a choice of labels.
    weight: Weights  # By tie, and infinite for one that must stay strong.
    allowed: Bits
    types: int
    random: Bits
    found: Ids  # Room for one tie's rivals, in two chains.
    region: Ids
    traded: Labels  # For each tie of the region, its labels in the two chains.
    seen: Labels  # By tie: 1 once it has been in a region.


class Chains:
    """The chains of one run. All begin at the same valid labeling."""

    def __init__(self, instance: Instance, start: Labels, random: Bits) -> None:
        contested = np.flatnonzero(instance.contested)
        has_choice = instance.contested & ((rival_counts(instance) > 0) | (instance.types > 1))
        self._instance = instance
        self._chains = tuple(completed(instance, start, contested) for _ in FUGACITIES)
        self._coldness = tuple(log(fugacity) / instance.mean_weight for fugacity in FUGACITIES)
        self._walk = _Walk(
            ties=np.flatnonzero(has_choice).astype(np.int32),
            weight=instance.weak_cost,
            allowed=np.where(instance.contested, instance.allowed, np.uint64(0)),
            types=instance.types,
            random=random,
            found=np.empty(4 * int(instance.network.degree.max()), np.int32),
            region=np.empty(len(start), np.int32),
            traded=np.empty(2 * len(start), np.int8),
            seen=np.empty(len(start), np.int8),
        )
        self.moves_per_round = len(FUGACITIES) * SWEEPS * len(self._walk.ties)

    def advance(self, rounds: int) -> None:
        """In each round, every chain moves by itself, and then trades with the next colder."""
        _advance(rivals_of(self._instance), self._chains, self._coldness, self._walk, rounds)

    def labels(self) -> Labels:
        """Return where the cold chain stands, once each weak tie with a free type has taken it."""
        fill(self._instance, self._chains[0], self._walk.ties)
        return self._chains[0].label.copy()


@jit
def _advance(
    rivals: Rivals,
    chains: tuple[Circles, ...],
    coldness: tuple[float, ...],
    state: _Walk,
    rounds: int,
) -> None:
    net, walk, ties = pointers(rivals), pointers(state), len(state.ties)
    for _ in range(rounds):
        for k in range(len(chains)):
            circles, cold = pointers(chains[k]), coldness[k]
            for _ in range(SWEEPS * ties):
                # In a fixed order of ties, an exchange would not be as likely as its reverse.
                _move(net, circles, walk, walk.ties[draw(walk.random, ties)], cold)
        for k in range(len(chains) - 1, 0, -1):
            colder, warmer = pointers(chains[k - 1]), pointers(chains[k])
            for tie in range(len(state.seen)):
                walk.seen[tie] = 0
            for first in range(len(state.seen)):
                if colder.label[first] != warmer.label[first] and not walk.seen[first]:
                    size = _find_region(net, colder, warmer, walk, first)
                    _trade(net, colder, warmer, walk, size, coldness[k - 1] - coldness[k])


@inline
def _move(net: Rivals, circles: Circles, walk: _Walk, tie: int, coldness: float) -> None:
    """Offer a tie another label. If just one rival holds that type, the two exchange labels."""
    held, label = circles.label[tie], draw(walk.random, walk.types)
    if label >= held:
        label += 1
    if label == 0:
        if _accepts(walk, walk.weight[tie], coldness):
            _relabel(net, circles, tie, 0)
    elif allows(walk.allowed[tie], label):
        count = _count_holders(net, circles, tie, label)
        if count == 0:
            _relabel(net, circles, tie, label)
        elif count == 1:
            _exchange(net, circles, walk, tie, label, coldness)


@subroutine
def _exchange(
    net: Rivals, circles: Circles, walk: _Walk, tie: int, label: int, coldness: float
) -> None:
    list_rivals(net, circles, tie, label, walk.found, 0)
    held, rival = circles.label[tie], tie_of(walk.found[0])
    if held:
        fits = allows(walk.allowed[rival], held) and _count_holders(net, circles, rival, held) == 1
    else:
        fits = _accepts(walk, walk.weight[rival] - walk.weight[tie], coldness)
    if fits:
        _relabel(net, circles, rival, 0)
        _relabel(net, circles, tie, label)
        _relabel(net, circles, rival, held)


@inline
def _find_region(net: Rivals, one: Circles, other: Circles, walk: _Walk, first: int) -> int:
    """Collect the ties whose labels must go along if two chains trade those of `first`."""
    walk.region[0], walk.seen[first], size, done = first, 1, 1, 0
    while done < size:
        tie, count, done = walk.region[done], 0, done + 1
        if one.label[tie]:
            count = list_rivals(net, other, tie, one.label[tie], walk.found, count)
        if other.label[tie]:
            count = list_rivals(net, one, tie, other.label[tie], walk.found, count)
        for k in range(count):
            rival = tie_of(walk.found[k])
            if not walk.seen[rival]:
                walk.region[size], walk.seen[rival] = rival, 1
                size += 1
    return size


@inline
def _trade(
    net: Rivals, colder: Circles, warmer: Circles, walk: _Walk, size: int, colder_by: float
) -> None:
    """Let two chains trade their labels in a region, with the chance of the heat-bath rule."""
    lost = won = 0.0  # By the colder chain.
    for k in range(size):
        tie = walk.region[k]
        walk.traded[2 * k], walk.traded[2 * k + 1] = colder.label[tie], warmer.label[tie]
        if warmer.label[tie] == 0:
            lost += walk.weight[tie]
        elif colder.label[tie] == 0:
            won += walk.weight[tie]
    odds_against = 1.0 if abs(lost - won) <= ROUNDING * lost else exp(colder_by * (lost - won))
    if _chance(walk) * (1 + odds_against) < 1:
        for k in range(size):  # All give theirs up first, so that no circle outgrows its room.
            _relabel(net, colder, walk.region[k], 0)
            _relabel(net, warmer, walk.region[k], 0)
        for k in range(size):
            _relabel(net, warmer, walk.region[k], walk.traded[2 * k])
            _relabel(net, colder, walk.region[k], walk.traded[2 * k + 1])


@inline
def _count_holders(net: Rivals, circles: Circles, tie: int, label: int) -> int:
    """Count a tie's rivals that hold a type which it lacks. May stop once there are two."""
    count = count_rivals(net, circles, 2 * tie, label, 1)
    return count if count > 1 else count + count_rivals(net, circles, 2 * tie + 1, label, 1)


@subroutine
def _relabel(net: Rivals, circles: Circles, tie: int, label: int) -> None:
    if circles.label[tie]:
        toggle(net, circles, tie, circles.label[tie])
    if label:
        toggle(net, circles, tie, label)


@inline
def _accepts(walk: _Walk, loss: float, coldness: float) -> bool:
    """Metropolis' rule."""
    return loss <= 0 or (coldness < inf and _chance(walk) < exp(-coldness * loss))


@inline
def _chance(walk: _Walk) -> float:
    """A random number between 0 and 1."""
    return (draw(walk.random, 1 << 30) + 0.5) / (1 << 30)
