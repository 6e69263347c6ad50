"""Draw labeled networks from a null model: shuffle the attribute, or rewire the ties.

The networks of `by` may be *waves* of the same people, or separate groups. Ids cannot tell: two
schools may share a pupil, or both number their pupils from 1. What matters is whether the networks
*repeat* each other, in their people's values or in their ties, more than draws that treat each
network apart do. If so, such draws would vary too little.
"""

from collections.abc import Generator
from contextlib import nullcontext
from functools import cache, partial
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np
import pandas as pd

from stc_toolkit.analysis.nulls.attribute import LACKING, Attribute
from stc_toolkit.analysis.nulls.rewiring import rewire
from stc_toolkit.labeling.joined import Joined
from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver import tuning
from stc_toolkit.solver.arrays import Labels, Offsets
from stc_toolkit.solver.budget import plan_memory
from stc_toolkit.solver.draws.runs import draw_labelings, share_out
from stc_toolkit.solver.groups import PROCESS_BYTES, label_networks
from stc_toolkit.solver.network import Network
from stc_toolkit.solver.plan import Plan

LABELINGS = 20  # Of each network. More steady a statistic, and call a user's own more often.
WALK = 0.15  # The share of a full walk that draws them. Longer, it would outlast solving.
TRIALS = 30  # Draws that show what chance gives. More make the verdict steadier, and take longer.
DEVIATIONS = 3.0  # Fewer take more separate groups for waves, and more miss faint repeats.
HARMLESS = 0.05  # Repeats for each value or tie that a draw moves. They widen a null by some 5%.


class Draw(NamedTuple):
    """Labeled ties among the people of a `Joined`."""

    network: Network
    labels: Labels
    """A row for each of the equally good labelings that a statistic is averaged over."""
    group: Offsets
    """Each person's value of the attribute, as a number, or LACKING."""
    dealt: Offsets | None = None
    """If the ties were rewired: the observed tie whose weight each has."""
    new_ties: int = 0
    """How many of the ties the observed network does not have."""
    was_cut_short: bool = False


class Shuffle:
    """A *holder* is someone who has a value, in one network or more. Holders trade within a *pool*.

    A pool is those who have a value in exactly the same networks. So each network keeps its mix of
    values, each gap stays where it is, and what a person has in several waves stays together.
    """

    def __init__(self, group: Offsets, home: Offsets, who: Offsets) -> None:
        """Person p of the `Joined` is in network `home[p]`. Those with equal `who` are one."""
        places = np.flatnonzero(group != LACKING)
        holder = pd.factorize(who[places])[0]
        self.group, self.places = group, places[np.argsort(holder, kind="stable")]
        self.sizes = np.bincount(holder)  # Each holder has so many of the places, from `first` on.
        self.first = self.sizes.cumsum() - self.sizes
        # Each network gets a random 64-bit mark, so that a sum of marks stands for a set.
        marks = np.random.default_rng(0).integers(2**64, size=home.max() + 1, dtype=np.uint64)
        self.pool = pd.factorize(np.add.reduceat(marks[home[self.places]], self.first))[0]
        self.spans_networks = bool((self.sizes > 1).any())
        has_partner = np.bincount(self.pool)[self.pool] > 1
        self.free_share = float(np.average(has_partner, weights=self.sizes))  # Of the values.

    def draw(self, random: np.random.Generator, clock: Clock) -> Offsets:
        """Return `group` after one shuffle."""
        clock.left()
        givers, giver = random.permutation(len(self.pool)), np.empty_like(self.pool)
        by_pool = np.argsort(self.pool, kind="stable")
        giver[by_pool] = givers[np.argsort(self.pool[givers], kind="stable")]
        given = np.arange(len(self.places)) + np.repeat(self.first[giver] - self.first, self.sizes)
        drawn = self.group.copy()
        drawn[self.places] = self.group[self.places[given]]
        return drawn


def plan_shuffle(attribute: Attribute, home: Offsets, clock: Clock) -> Shuffle:
    """An id is one person in all its networks, unless its values there are unrelated."""
    group, person = attribute.group, attribute.person
    together = Shuffle(group, home, person)
    places = together.places
    observed = _repeats(person[places], group[places])
    if observed == _repeats(person[places], person[places]):  # Nobody's value changes.
        return together
    apart, random = Shuffle(group, home, np.arange(len(group))), np.random.default_rng(0)
    trials = [_repeats(person[places], apart.draw(random, clock)[places]) for _ in range(TRIALS)]
    return together if _are_waves(observed, trials, len(places)) else apart


class Rewiring:
    """Rewire each network, and draw its labelings as those of the observed one were drawn.

    The network is rewired once, and each draw is rewired from there (Besag and Clifford 1989). As
    the swaps can be run backward, the observed network is then just one more draw if the null
    holds. So p is valid even where the swaps have not forgotten their start.

    A rewired network's labelings all come from one run, since each run costs a solve. They have the
    chances that the observed ones have, but are more alike. That can only widen the null.
    """

    def __init__(self, joined: Joined, group: Offsets, null: str, seed: int, clock: Clock) -> None:
        self.joined, self.group, self.seed = joined, group, seed
        # The groups into which everyone keeps their number of ties. None spans networks.
        self.kept = joined.home_of_people()
        if null == "mixing":
            self.kept = np.unique(self.kept * (group.max() + 2) + group + 1, return_inverse=True)[1]
        random = np.random.default_rng([seed, 0])
        self.start, self.start_dealt = rewire(joined.network, self.kept, random, clock)

    def ties_recur(self, person: Offsets, clock: Clock) -> bool:
        """Whether the networks are waves, whose common ties rewiring each apart would lose."""

        def repeats(network: Network) -> int:
            return _repeats(*np.sort(person[network.ends], axis=1).T)

        if len(self.joined.instances) == 1 or (observed := repeats(self.joined.network)) == 0:
            return False
        random, trials = np.random.default_rng(0), []
        for _ in range(TRIALS):
            network, _ = rewire(self.joined.network, self.kept, random, clock)
            trials.append(repeats(network))
        return _are_waves(observed, trials, self._new_ties(network))

    def draws(
        self, n: int, plan: Plan, time_limit: float | None, clock: Clock
    ) -> Generator[Draw, None, None]:
        """Under a limit they take turns: the same time is the same effort only on equal cores."""
        network = self.joined.network
        at_once, each = share_out(plan, network, n if time_limit is None else 1)
        needed = PROCESS_BYTES + plan_memory(network.ties, network.people, 2**62).bytes
        are_many = n * len(self.joined.instances) >= tuning.PROCESSES_FROM
        is_apart = at_once > 1 and are_many and each.memory >= 2 * needed
        with Processes(at_once) if is_apart else nullcontext() as processes:
            solve = partial(self._draw, each, time_limit, None if is_apart else clock)
            yield from map_tasks(solve, range(1, n + 1), at_once, clock.left, processes, at_once)

    def _draw(self, plan: Plan, limit: float | None, test: Clock | None, number: int) -> Draw:
        """`test` is the clock that hears Ctrl-C. A worker process has none, and is killed."""
        test, random = test or Clock(), np.random.default_rng([self.seed, number])
        network, dealt = rewire(self.start, self.kept, random, test)
        dealt = self.start_dealt[dealt]
        instances = list(self.joined.with_ties(network.ends, self.joined.weight[dealt]))
        seed = int(np.random.default_rng([self.seed, number, 1]).integers(2**31))
        # A solve is needed only if the run's own proves nothing. Under a limit it has its own time.
        solved = cache(lambda: label_networks(instances, plan, test.beside(limit)))
        causes = {short.cause for one in solved() for short in one.shortfalls} if limit else set()
        drawn = draw_labelings(
            instances, solved, LABELINGS, seed, plan, test.beside(limit), WALK, in_one_run=True
        )
        is_short = "time" in causes or drawn.was_cut_short
        return Draw(network, drawn.labels, self.group, dealt, self._new_ties(network), is_short)

    def _new_ties(self, rewired: Network) -> int:
        return int((self.joined.network.find_ties(*rewired.ends.T) < 0).sum())


def _repeats(one: Offsets, other: Offsets) -> int:
    """Count the pairs of positions at which both arrays of numbers from 0 agree."""
    cells = one.astype(np.int64) * (int(other.max(initial=0)) + 1) + other
    times = np.unique(cells, return_counts=True)[1]
    return int((times * (times - 1) // 2).sum())


def _are_waves(observed: int, apart: list[int], moved: float) -> bool:
    """Whether the observed repeats exceed those of the draws, beyond chance and enough to matter.

    `moved` is how many values or ties a draw moves.
    """
    return observed - fmean(apart) > max(DEVIATIONS * stdev(apart), HARMLESS * moved)
