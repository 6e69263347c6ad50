"""Shuffle an attribute: people trade all their values with those who are in the same networks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls import waves
from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.solver.arrays import Offsets


@dataclass(frozen=True, eq=False)
class Shuffle:
    """A *holder* is someone who has a value, in one network or more. Holders trade within a *pool*.

    A pool is those who have a value in exactly the same networks. So each network keeps its mix of
    values, each gap stays where it is, and what a person has in several waves stays together.
    """

    group: Offsets
    """By person of the `Joined`, as in `Attribute`."""
    places: Offsets
    """The people of the `Joined` who have a value, in the order of holder and then network."""
    sizes: Offsets
    """By holder: the number of their places."""
    pool: Offsets
    """By holder."""

    @classmethod
    def of(cls, group: Offsets, home: Offsets, who: Offsets) -> "Shuffle":
        """Person p of the `Joined` is in network `home[p]`. Those with equal `who` are one."""
        places = np.flatnonzero(group != LACKING)
        holder = pd.factorize(who[places])[0]
        places, sizes = places[np.argsort(holder, kind="stable")], np.bincount(holder)
        # Each network gets a random 64-bit mark, so that a sum of marks stands for a set.
        marks = np.random.default_rng(0).integers(2**64, size=home.max() + 1, dtype=np.uint64)
        networks = np.add.reduceat(marks[home[places]], sizes.cumsum() - sizes)
        return cls(group, places, sizes, pd.factorize(networks)[0])

    @property
    def spans_networks(self) -> bool:
        return bool((self.sizes > 1).any())

    @property
    def free_share(self) -> float:
        """The share of the values whose holder has someone to trade with."""
        return float(np.average(np.bincount(self.pool)[self.pool] > 1, weights=self.sizes))

    def draw(self, random: np.random.Generator) -> Offsets:
        """Return `group` after one shuffle."""
        givers, giver = random.permutation(len(self.pool)), np.empty_like(self.pool)
        by_pool = np.argsort(self.pool, kind="stable")
        giver[by_pool] = givers[np.argsort(self.pool[givers], kind="stable")]
        first = self.sizes.cumsum() - self.sizes
        given = np.arange(len(self.places)) + np.repeat(first[giver] - first, self.sizes)
        drawn = self.group.copy()
        drawn[self.places] = self.group[self.places[given]]
        return drawn


def plan_shuffle(attribute: Attribute, home: Offsets, clock: Clock) -> Shuffle:
    """An id is one person in all its networks, unless its values there are unrelated."""
    group, person = attribute.group, attribute.person
    together = Shuffle.of(group, home, person)
    places = together.places

    def repeats(values: Offsets) -> int:
        clock.left()
        return waves.repeats(person[places], values[places])

    observed = repeats(group)
    if observed == repeats(np.zeros_like(group)):  # Nobody's value changes.
        return together
    apart, random = Shuffle.of(group, home, np.arange(len(group))), np.random.default_rng(0)
    trials = (repeats(apart.draw(random)) for _ in range(waves.TRIALS))
    return together if waves.are_waves(observed, trials, len(places)) else apart
