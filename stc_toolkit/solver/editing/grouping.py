"""Search for cluster editing: anneal moves of single people, and then move whole groups.

igraph's Leiden has this objective too. But its generator is the user's, which cannot be seeded and
then put back, and it hears neither a time limit nor Ctrl-C outside the main thread.
"""

from typing import Any, NamedTuple

import numpy as np

from stc_toolkit.runtime.clock import Clock
from stc_toolkit.runtime.compiled import STEPS_PER_CALL, counters, inline, jit, pointers
from stc_toolkit.solver.arrays import Bits, Flags, Ids, Offsets, Weights
from stc_toolkit.solver.budget import slowdown
from stc_toolkit.solver.chance import draw, random_state
from stc_toolkit.solver.clustering.clique_moves import kept_by
from stc_toolkit.solver.clustering.search import blend, lacking, renumbered
from stc_toolkit.solver.editing.problem import (
    LEVELS,
    RELUCTANCE,
    SETTLING_SWEEPS,
    Edit,
    Problem,
    check_room,
    components,
    rounds,
)
from stc_toolkit.solver.network import Network

HOTTEST = 1.0  # In weights of a tie. Hotter melts larger groups, which take longer to form again.
STEP_TICKS, SLOWDOWN = 3.5, 0.2  # As measured. The second is a power of the size.
MOVE_STEPS = 6  # What a move takes, beside a step for each neighbor.
NOISES = 4096  # Quantiles of the Gumbel distribution, as each would take two logarithms to draw.
NOISE = -np.log(-np.log((np.arange(NOISES) + 0.5) / NOISES))


class _Movers(NamedTuple):
    """A mover is a person, or a group that moves as one. Two gain by being together: the `bond`
    of their ties, less the price of all their pairs."""

    start: Offsets  # As in Adjacency.
    neighbor: Ids
    bond: Weights  # The weight of the ties to each neighbor, plus the price that each one saves.
    people: Weights  # By mover.
    group: Ids
    size: Weights  # By group. There are twice as many numbers as movers, so empty ones abound.
    pull: Weights  # By group: its bonds with the mover in hand. All 0 between moves.
    numbers: int
    price: float
    random: Bits
    at: Any  # A `_tally`.


_tally = counters(turn=np.int64)


class Grouping:
    """Anneals cluster editing. It never gets worse than the cliques that it starts from."""

    def __init__(self, problem: Problem, cliques: Ids, seed: int) -> None:
        self._problem, self._group, self._random = problem, cliques, random_state(seed, 3)
        self._network, self._price = problem.instance.network, problem.price * RELUCTANCE

    @property
    def strong(self) -> Flags:
        return kept_by(self._network, self._group)

    def improve(self, ticks: float, clock: Clock) -> None:
        """Anneal in rounds, and keep the best groups of each."""
        network, instance = self._network, self._problem.instance
        step_ticks = STEP_TICKS * slowdown(network.ties, SLOWDOWN)
        start, neighbor, tie = network.adjacency
        bond, ones = instance.weight[tie] + self._price, np.ones(network.people)
        for pace in rounds(ticks, network.ties, clock):
            movers = self._movers(start, neighbor, bond, ones, self._group)
            for done, work in pace.slices(LEVELS):
                temperature = self._problem.temperature(HOTTEST, done)
                _move(movers, NOISE, temperature, int(work / step_ticks), 2**62)
            found = self._merged(_settled(movers, clock), clock)
            mixed = blend(instance, self._group, found, self._price)
            self._group = components(network.people, network.ends[kept_by(network, mixed)])

    def edit(self, memory: int) -> Edit:
        """Keep the ties inside the groups, and add those that they lack."""
        missing = lacking(self._network, self._group)
        check_room(int(missing.sum()), memory)
        return Edit(self.strong, _strangers(self._network, self._group, missing > 0))

    def _merged(self, group: Ids, clock: Clock) -> Ids:
        """Let whole groups join each other, level by level, as the Louvain method does."""
        from scipy.sparse import coo_array

        while clock.left() > 0:
            size, between = np.bincount(group).astype(np.float64), ~kept_by(self._network, group)
            bond = self._problem.instance.weight[between] + self._price
            half = coo_array((bond, group[self._network.ends[between]].T), (len(size),) * 2)
            links, alone = (half + half.T).tocsr(), np.arange(len(size), dtype=np.int32)
            movers = self._movers(links.indptr, links.indices, links.data, size, alone)
            joined = _settled(movers, clock)
            if joined.max() + 1 == len(size):
                break
            group = joined[group]
        return group

    def _movers(
        self, start: np.ndarray, neighbor: np.ndarray, bond: Weights, people: Weights, group: Ids
    ) -> _Movers:
        numbers = 2 * len(group)
        return _Movers(
            np.asarray(start, np.int64),
            np.asarray(neighbor, np.int32),
            bond,
            people,
            group=group.astype(np.int32),
            size=np.bincount(group, people, numbers).astype(np.float64),
            pull=np.zeros(numbers),
            numbers=numbers,
            price=self._price,
            random=self._random,
            at=_tally(),
        )


def _settled(movers: _Movers, clock: Clock) -> Ids:
    last = movers.at.turn + SETTLING_SWEEPS * len(movers.group)
    while movers.at.turn < last and clock.left() > 0:
        _move(movers, NOISE, 0.0, STEPS_PER_CALL, last)
    return renumbered(movers.group)


def _strangers(network: Network, group: Ids, is_lacking: Flags) -> Ids:
    """List the pairs of people who share one of the flagged groups, and have no tie."""
    members = np.flatnonzero(is_lacking[group]).astype(np.int32)
    members = members[np.argsort(group[members], kind="stable")]
    places = np.arange(len(members))
    later = np.searchsorted(group[members], group[members], side="right") - places - 1
    first = np.repeat(places, later)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    pairs = np.column_stack([members[first], members[second]])
    return pairs[network.find_ties(*pairs.T) < 0]


@jit
def _move(arrays: _Movers, noise: Weights, temperature: float, steps: int, last: int) -> None:
    """Give the movers their turns, in a circle, until the steps are spent or turn `last` comes."""
    movers = pointers(arrays)
    while steps > 0 and movers.at.turn < last:
        mover = movers.at.turn % len(arrays.group)
        movers.size[movers.group[mover]] -= movers.people[mover]
        movers.group[mover] = _choose_group(movers, mover, noise, temperature)
        movers.size[movers.group[mover]] += movers.people[mover]
        movers.at.turn += 1
        steps -= MOVE_STEPS + 2 * (movers.start[mover + 1] - movers.start[mover])


@inline
def _choose_group(movers: _Movers, mover: int, noise: Weights, temperature: float) -> int:
    """The group that gains most after Gumbel noise, which is a step of Gibbs sampling."""
    for slot in range(movers.start[mover], movers.start[mover + 1]):
        movers.pull[movers.group[movers.neighbor[slot]]] += movers.bond[slot]
    best, most = -1, temperature * noise[draw(movers.random, NOISES)]  # Staying alone gains 0.
    for slot in range(movers.start[mover], movers.start[mover + 1]):
        group = movers.group[movers.neighbor[slot]]
        if movers.pull[group] > 0:
            gain = movers.pull[group] - movers.price * movers.people[mover] * movers.size[group]
            gain += temperature * noise[draw(movers.random, NOISES)]
            if gain > most:
                best, most = group, gain
            movers.pull[group] = 0.0
    if best < 0:
        best = movers.group[mover]
        while movers.size[best] > 0:
            best = draw(movers.random, movers.numbers)
    return best
