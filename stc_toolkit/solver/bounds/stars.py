"""Priced stars, which prove a lower bound.

A star is a set of ties that meet at one person and are pairwise rivals, so only as many can be
strong as their lists hold types: its capacity. With cover(e) the total price of the stars that
hold e, every valid labeling costs at least

    Σ min(weight(e), cover(e)) − Σ price · capacity

for any prices of 0 or more.
"""

from typing import NamedTuple

import numpy as np

from stc_toolkit.runtime.compiled import jit
from stc_toolkit.solver.arrays import Ids, Offsets, Weights

ROUNDING = 2.3e-16  # More than one addition or product can be off, as a share of its result.


class Stars(NamedTuple):
    """Star s holds the ties `member[first[s]:first[s + 1]]`. No star is empty."""

    first: Offsets
    member: Ids
    price: Weights
    capacity: Ids

    def bound(self, weight: Weights) -> tuple[float, Weights]:
        """Return what the stars prove, and each tie's cover."""
        cover, tally = np.empty(len(weight)), new_tally(1)
        tally["best"] = -np.inf
        prove_bounds(self, len(self.price), weight, np.zeros(len(weight), np.int32), cover, tally)
        return float(tally["best"][0]), cover

    def member_ends(self, ends: Ids) -> Offsets:
        """Return for each member the end at its star's center, given the `ends` of a network."""
        starts, sizes = self.first[:-1], np.diff(self.first)
        one, other = ends[self.member[starts]], ends[self.member[self.first[1:] - 1]]
        center = np.where((one[:, :1] == other).any(axis=1), one[:, 0], one[:, 1])
        return 2 * self.member.astype(np.int64) + (ends[self.member, 1] == np.repeat(center, sizes))

    def take(self, stars: np.ndarray) -> "Stars":
        sizes = self.first[stars + 1] - self.first[stars]
        first = np.zeros(len(stars) + 1, np.int64)
        np.cumsum(sizes, out=first[1:])
        slots = np.arange(first[-1]) + np.repeat(self.first[stars] - first[:-1], sizes)
        return Stars(first, self.member[slots], self.price[stars], self.capacity[stars])


def joined(parts: list[Stars]) -> Stars:
    """Return a copy of the stars of all parts, which number the ties alike."""
    none = np.zeros(0, np.int32)
    parts = [Stars(np.zeros(1, np.int64), none, np.zeros(0), none), *parts]
    first = np.append(0, np.cumsum(np.concatenate([np.diff(part.first) for part in parts])))
    return Stars(first, *(np.concatenate(column) for column in list(zip(*parts, strict=True))[1:]))


_TALLY = np.dtype([(name, np.float64) for name in ("earned", "paid", "terms", "best")])


def new_tally(components: int) -> np.ndarray:
    """Return room for the sums of `prove_bounds`."""
    return np.zeros(components, _TALLY)


@jit
def prove_bounds(
    stars: Stars, count: int, weight: Weights, component: Ids, cover: Weights, tally: np.ndarray
) -> None:
    """Fill in `cover`, and raise each component's `best` to what the first `count` stars prove.

    Every bound from stars comes from here. It is lowered by all that rounding could have added.
    """
    for sums in tally:
        sums.earned = sums.paid = sums.terms = 0.0
    for tie in range(len(cover)):
        cover[tie] = 0.0
    for star in range(count):
        for k in range(stars.first[star], stars.first[star + 1]):
            cover[np.uint32(stars.member[k])] += stars.price[star]
        home = component[stars.member[stars.first[star]]]
        if home >= 0:
            tally[home].paid += stars.price[star] * stars.capacity[star]
            tally[home].terms += 1
    for tie in range(len(cover)):
        if component[tie] >= 0:
            tally[component[tie]].earned += min(weight[tie], cover[tie])
            tally[component[tie]].terms += 1
    for sums in tally:
        error = ROUNDING * (sums.earned + sums.paid) * (sums.terms + 4)
        if sums.earned - sums.paid - error > sums.best:
            sums.best = sums.earned - sums.paid - error
